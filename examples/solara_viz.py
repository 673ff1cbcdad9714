"""moodgame's plots in a SolaraViz of your own. Run `solara run examples/solara_viz.py`."""

import solara
import solara.server.settings
from mesa.visualization import Slider, SolaraViz

from moodgame import MoodModel
from moodgame.server.components import AgentMap, Leaders, ScorePlot, SharesPlot, SizePlot

solara.server.settings.telemetry.mixpanel_enable = False  # Or Solara reports each visit.

# SolaraViz's Reset makes a model from `model_params` alone, so the fixed settings go there too.
FIXED = {"grid": "20x20", "start": ["trigger=0.3", "NashSeek"], "seed": 1}
PARAMETERS = {**FIXED, "mistake_rate": Slider("mistake rate", 0.0, 0.0, 0.05, 0.001, float)}


@solara.component
def Page():
    model = solara.use_memo(lambda: MoodModel(**FIXED), [])  # One for each browser tab.
    components = [SharesPlot, AgentMap, ScorePlot, SizePlot, (Leaders, 1)]
    SolaraViz(model, components=components, model_params=PARAMETERS, render_interval=10)
