"""moodgame's plots in a SolaraViz of your own. Run `solara run examples/solara_viz.py`."""

import solara
import solara.server.settings
from mesa.visualization import Slider, SolaraViz

from moodgame import MoodModel
from moodgame.server.components import AgentMap, Leaders, ScorePlot, SharesPlot, SizePlot

# Or Solara reports each visit, and the first one calls solara.dev.
solara.server.settings.telemetry.mixpanel_enable = False
solara.server.settings.main.mode = "production"

# SolaraViz's Reset makes a model from `model_params` alone, so the fixed settings go there too.
FIXED = {"grid": "20x20", "start": ["trigger=0.3", "NashSeek"], "seed": 1}
PARAMETERS = {**FIXED, "mistake_rate": Slider("mistake rate", 0.0, 0.0, 0.05, 0.001, float)}


@solara.component
def Page():
    model = solara.use_memo(lambda: MoodModel(**FIXED), [])  # One for each browser tab.
    # Mesa's slider has only odd stops, and would move 10 to 11. So the two count as equal.
    interval = solara.use_memo(
        lambda: solara.Reactive(10, equals=lambda a, b: a // 2 == b // 2), []
    )
    components = [SharesPlot, AgentMap, ScorePlot, SizePlot, (Leaders, 1)]
    SolaraViz(model, components=components, model_params=PARAMETERS, render_interval=interval)
