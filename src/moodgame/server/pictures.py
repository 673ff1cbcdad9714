"""matplotlib's drawings of automata and maps, as data URLs for an <img>."""

import base64
import io
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, Transform

from moodgame.game.game import Game
from moodgame.plots.automaton import automaton_figure
from moodgame.plots.maps import draw_map, node_at
from moodgame.plots.style import find_fonts
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Strategy

_MOST_WIDENINGS = 20


def _address(figure: Figure, kind: str, **options: Any) -> str:
    buffer = io.BytesIO()
    find_fonts(figure)
    figure.savefig(buffer, format=kind.removesuffix("+xml"), **options)
    return f"data:image/{kind};base64," + base64.b64encode(buffer.getvalue()).decode()


@lru_cache(maxsize=32)
def automaton_picture(strategy: Strategy, game: Game) -> str:
    """As SVG, which stays sharp when it is enlarged."""
    return _address(automaton_figure(strategy, game, title=""), "svg+xml")


class MapPicture(NamedTuple):
    """A drawn map, with what is needed to turn a click on it into a node."""

    address: str
    graph: Graph
    to_data: Transform

    def node(self, across: float, down: float) -> int:
        """The node nearest to a point, given as fractions of the picture."""
        return node_at(self.graph, *self.to_data.transform((across, 1 - down)))


def _make_room_for_labels(figure: Figure, ax: Axes) -> None:
    """Widen the view until no label is cut off. They keep their size as the network shrinks."""
    find_fonts(figure)
    for _ in range(_MOST_WIDENINGS):
        ax.apply_aspect()
        boxes = Bbox.union([label.get_window_extent() for label in ax.texts])
        if all(figure.bbox.contains(*corner) for corner in boxes.corners()):
            return
        wider = ax.viewLim.expanded(1.1, 1.1)
        ax.set(xlim=wider.intervalx, ylim=wider.intervaly)


def map_picture(graph: Graph, classes: np.ndarray, node: int | None) -> MapPicture:
    shape = graph.grid.height / graph.grid.width if graph.grid else 1
    figure = Figure(figsize=(6, 6 * float(np.clip(shape, 0.2, 1))))
    ax = figure.add_axes((0.015, 0.015, 0.97, 0.97))
    draw_map(ax, graph, classes, node)
    ax.set_axis_off()
    if ax.texts:  # The labels of a small network, which may reach beyond its axes.
        _make_room_for_labels(figure, ax)
    address = _address(figure, "png", dpi=110, pil_kwargs={"compress_level": 1})
    return MapPicture(address, graph, figure.transFigure + ax.transData.inverted())
