"""matplotlib's drawings of automata and maps, as addresses that an <img> can show."""

import base64
import io
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Transform

from moodgame.game.game import Game
from moodgame.plots.automaton import automaton_figure
from moodgame.plots.maps import draw_map, node_at
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Strategy


def _address(figure: Figure, dpi: int) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, pil_kwargs={"compress_level": 1})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


@lru_cache(maxsize=32)
def automaton_picture(strategy: Strategy, game: Game) -> str:
    figure = automaton_figure(strategy, game, title="")
    return _address(figure, dpi=min(150, int(2_000 / max(figure.get_size_inches()))))


class MapPicture(NamedTuple):
    address: str
    graph: Graph
    to_data: Transform

    def node(self, across: float, down: float) -> int:
        """The node nearest to a point, given as fractions of the picture."""
        return node_at(self.graph, *self.to_data.transform((across, 1 - down)))


def map_picture(graph: Graph, classes: np.ndarray, node: int | None) -> MapPicture:
    shape = graph.grid.height / graph.grid.width if graph.grid else 1
    figure = Figure(figsize=(6, 6 * float(np.clip(shape, 0.2, 1))))
    ax = figure.add_axes((0.015, 0.015, 0.97, 0.97))
    draw_map(ax, graph, classes, node)
    ax.set_axis_off()
    address = _address(figure, dpi=110)
    return MapPicture(address, graph, figure.transFigure + ax.transData.inverted())
