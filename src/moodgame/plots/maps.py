"""Maps of a grid or network, each agent in the colour of its class."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.ticker import MaxNLocator
from PIL import Image, ImageDraw, ImageFont

from moodgame.errors import MoodgameError
from moodgame.files import replacing
from moodgame.plots.style import CLASS_COLOURS, CLASS_LABELS, ShownFigure, find_fonts, literal
from moodgame.space.graph import Graph
from moodgame.space.lattice import HEXAGON_ROW_HEIGHT, GridShape

EMPTY = len(CLASS_COLOURS)  # In place of a class, for a cell without an agent.
_COLOURS = np.round(255 * to_rgba_array([*CLASS_COLOURS.values(), "white"])).astype(np.uint8)
_LABELLED_NODES = 40
_LABEL_WIDTH, _LABEL_LINES = 16, 4
_ARROWS = 100
_DRAWN_EDGES = 5_000
_DRAWN_HEXAGONS = 10_000  # Beyond this a cell is a few pixels wide, and is drawn as a brick.
_FRAME_MILLISECONDS = 120
_GREYS = 16


def draw_map(ax: Axes, graph: Graph, classes: np.ndarray, selected: int | None = None) -> None:
    """Draw the map, with a ring round the `selected` node.

    `classes[node]` is a position in CLASS_COLOURS, or EMPTY.
    """
    _draw(ax, graph, _COLOURS[_checked(graph, classes)])
    if selected is not None:
        x, y = graph.positions()[selected]
        for colour, width in (("white", 4), ("black", 2)):
            ax.plot(x, y, "o", ms=19, mfc="none", mec=colour, mew=width, zorder=5, clip_on=False)


def map_figure(graph: Graph, classes: np.ndarray, title: str) -> Figure:
    figure, ax = _figure(title)
    draw_map(ax, graph, classes)
    return figure


def node_at(graph: Graph, x: float, y: float) -> int:
    """The node nearest to a point, in the data coordinates of `draw_map`."""
    points = graph.positions()
    return int(np.argmin((points[:, 0] - x) ** 2 + (points[:, 1] - y) ** 2))


def save_animation(
    path: Path,
    graph: Graph,
    frames: Sequence[tuple[int, np.ndarray]],
    rewired: Mapping[int, Graph] | None = None,
) -> None:
    """A looping GIF from (generation, classes) pairs. `rewired` has the graphs that differ."""
    if not frames:
        raise MoodgameError(f"{path}: an animation needs at least one frame")
    # The classes come first, so that a class is its own place in the palette.
    greys = np.linspace(0, 255, _GREYS).astype(np.uint8).repeat(3)
    palette, black = _COLOURS[:, :3].tobytes() + greys.tobytes(), len(_COLOURS)
    font, images, drawn = ImageFont.truetype(findfont("DejaVu Sans"), 17), [], None
    for generation, classes in frames:
        if (now := (rewired or {}).get(generation, graph)) is not drawn:
            drawn, (backdrop, owners) = now, _backdrop_and_owners(now)
            pixels = black + np.round(backdrop.mean(axis=2) / 255 * (_GREYS - 1)).astype(np.uint8)
            for place, colour in enumerate(_COLOURS):
                pixels[np.all(backdrop == colour[:3], axis=2)] = place
            shown = owners >= 0
            nodes = owners[shown]
        pixels[shown] = _checked(graph, classes)[nodes]
        image = Image.frombytes("P", pixels.shape[::-1], pixels.tobytes())
        image.putpalette(palette)
        top = image.width / 2, 14
        ImageDraw.Draw(image).text(top, f"generation {generation:,}", black, font, anchor="mm")
        images.append(image)
    with replacing(Path(path)) as draft:
        options = {"duration": _FRAME_MILLISECONDS, "loop": 0, "optimize": False}
        images[0].save(draft, "GIF", save_all=True, append_images=images[1:], **options)


def _backdrop_and_owners(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """The map without its agents, and for each pixel the node that covers it, or -1.

    Drawing once with each node's number as its colour makes every frame a table look-up.
    """
    figure, ax = _figure(" ")
    canvas = FigureCanvasAgg(figure)
    codes = (np.arange(graph.size) | 0xFF000000).astype("<u4")
    agents = _draw(ax, graph, codes.view(np.uint8).reshape(-1, 4), smooth=False)
    agents.set_visible(False)
    find_fonts(figure)
    canvas.draw()
    backdrop = np.array(canvas.buffer_rgba())[..., :3]
    renderer = canvas.get_renderer()
    renderer.clear()
    agents.set_visible(True)
    agents.draw(renderer)
    drawn = np.array(canvas.buffer_rgba()).view("<u4")[..., 0].astype(np.int64)
    return backdrop, np.where(drawn >= 0xFF000000, drawn & 0xFFFFFF, -1)


def _checked(graph: Graph, classes: np.ndarray) -> np.ndarray:
    classes = np.asarray(classes)
    whole = classes.shape == (graph.size,) and classes.dtype.kind in "iu"
    if not (whole and classes.min() >= 0 and classes.max() < len(_COLOURS)):
        raise MoodgameError(
            f"a map needs a class from 0 to {len(_COLOURS) - 1} for each of {graph.size} nodes"
        )
    return classes


def _figure(title: str) -> tuple[Figure, Axes]:
    figure = ShownFigure(figsize=(6, 6.4), dpi=100, layout="constrained")
    figure.suptitle(literal(title))
    keys = [Patch(color=colour, label=CLASS_LABELS[name]) for name, colour in CLASS_COLOURS.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure, figure.add_subplot()


def _draw(ax: Axes, graph: Graph, colours: np.ndarray, smooth: bool = True) -> Artist:
    """Draw the map with a uint8 RGBA colour for each node. Returns what shows the agents."""
    ax.set_aspect("equal")
    if graph.grid is None:
        return _draw_network(ax, graph, colours, smooth)
    if graph.grid.neighbourhood == "hexagonal":
        return _draw_hexagons(ax, graph, graph.grid, colours, smooth)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    ax.set_frame_on(False)
    cells = colours.reshape(graph.grid.width, graph.grid.height, 4).swapaxes(0, 1)
    return ax.imshow(cells, origin="lower", interpolation="nearest")


def _draw_hexagons(
    ax: Axes, graph: Graph, grid: GridShape, colours: np.ndarray, smooth: bool
) -> Artist:
    ax.set_axis_off()
    if graph.size > _DRAWN_HEXAGONS:
        halves = colours.reshape(grid.width, grid.height, 4).swapaxes(0, 1).repeat(2, axis=1)
        bricks = np.zeros((grid.height, 2 * grid.width + 1, 4), np.uint8)
        bricks[::2, 1:], bricks[1::2, :-1] = halves[::2], halves[1::2]
        rise = HEXAGON_ROW_HEIGHT
        extent = (-1, grid.width - 0.5, -rise / 2, rise * (grid.height - 0.5))
        return ax.imshow(bricks, origin="lower", interpolation="nearest", extent=extent)
    angles = np.radians(np.arange(30, 360, 60))
    corners = graph.positions()[:, None] + np.c_[np.cos(angles), np.sin(angles)] / 3**0.5
    hexagons = PolyCollection(list(corners), fc=colours / 255, lw=0, antialiased=False, snap=False)
    if smooth and max(grid.width, grid.height) <= 50:
        hexagons.set(edgecolor="white", linewidth=0.4, antialiased=True)
    ax.add_collection(hexagons)
    ax.margins(0.01)
    ax.autoscale_view()
    return hexagons


def _draw_network(ax: Axes, graph: Graph, colours: np.ndarray, smooth: bool) -> Artist:
    ax.set_axis_off()
    points = graph.positions()
    # Once edges are too many to follow, the dots grow to fill the picture.
    area = float(np.clip((30_000 if graph.size < 3_000 else 70_000) / graph.size, 1, 160))
    sources, targets, _, directed = graph.edges()
    # More lines than this merge into a blot, so an even sample stands for them.
    step = len(sources) // _DRAWN_EDGES + 1
    lines = np.stack([points[sources[::step]], points[targets[::step]]], axis=1)
    if directed and len(lines) <= _ARROWS:
        for start, end in lines:
            style = {"arrowstyle": "-|>", "mutation_scale": 10, "shrinkB": area**0.5 / 2}
            ax.add_patch(FancyArrowPatch(start, end, color="0.6", lw=0.8, **style))
    else:
        width = float(np.clip(15 / (len(lines) + 1) ** 0.5, 0.15, 1))
        ax.add_collection(LineCollection(list(lines), colors="0.7", linewidths=width, zorder=1))
    if graph.size <= _LABELLED_NODES:
        for label, point in zip(graph.labels, points, strict=True):
            rows = textwrap.wrap(label, _LABEL_WIDTH, max_lines=_LABEL_LINES, placeholder="…")
            wrapped = "\n".join(map(literal, rows))
            font: dict[str, Any] = {"ha": "center", "size": 12 if graph.size <= 20 else 9}
            ax.annotate(wrapped, point, (0, 13), textcoords="offset points", **font)
    low, high = points.min(axis=0), points.max(axis=0)
    margin = (0.1 if graph.size <= _LABELLED_NODES else 0.06) * max(*(high - low), 1)
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    x, y = points.T
    return ax.scatter(x, y, s=area, c=colours / 255, lw=0, antialiased=smooth, zorder=2)
