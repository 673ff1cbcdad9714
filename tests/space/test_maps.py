import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.font_manager import fontManager
from PIL import Image, ImageColor

from moodgame.errors import MoodgameError
from moodgame.plots.maps import draw_map, map_figure, node_at, save_animation
from moodgame.plots.style import CLASS_COLOURS, save
from moodgame.space.graph import Graph
from moodgame.space.grid import make_grid

COLOURS = np.array([ImageColor.getrgb(colour) for colour in CLASS_COLOURS.values()])
GRAPHS = {
    "square": make_grid(23, 17),
    "hexagons": make_grid(7, 5, "hexagonal", torus=False),
    "bricks": make_grid(102, 100, "hexagonal"),
    "names": Graph.from_networkx(nx.path_graph([r"$\frac$", "<b>", "Åby", "x" * 99])),
    "arrows": Graph.from_networkx(nx.cycle_graph(5, nx.DiGraph), directed=True),
}


def rendered(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


def at_nodes(pixels, figure, graph):
    x, y = figure.axes[0].transData.transform(graph.positions()).T
    return pixels[(len(pixels) - y).astype(int), x.astype(int)]


@pytest.mark.heavy
@pytest.mark.parametrize("name", GRAPHS)
def test_each_node_shows_its_class_in_the_map_and_the_animation(name, tmp_path):
    graph = GRAPHS[name]
    frames = list(enumerate(np.random.default_rng(0).integers(0, 5, (3, graph.size))))
    figure = map_figure(graph, frames[0][1], r"$\frac$")
    assert np.array_equal(at_nodes(rendered(figure), figure, graph), COLOURS[frames[0][1]])
    save_animation(tmp_path / "map.gif", graph, frames)
    with Image.open(tmp_path / "map.gif") as gif:
        captions = set()
        for generation, classes in frames:
            gif.seek(generation)
            pixels = np.array(gif.convert("RGB"))
            assert np.array_equal(at_nodes(pixels, figure, graph), COLOURS[classes])
            captions.add(pixels[:25].tobytes())
    assert len(captions) == 3
    assert all(np.all(pixels[-60:] == colour, axis=2).any() for colour in COLOURS)


@pytest.mark.parametrize("name", GRAPHS)
def test_a_click_finds_the_node(name):
    graph = GRAPHS[name]
    assert [node_at(graph, *graph.positions()[node] + 0.05) for node in range(4)] == [0, 1, 2, 3]


def test_the_selected_node_is_ringed():
    graph = GRAPHS["square"]
    classes = np.zeros(graph.size, int)
    figure = map_figure(graph, classes, "")
    plain = rendered(figure)
    draw_map(figure.axes[0], graph, classes, selected=graph.index("9,4"))
    rows, columns = np.any(rendered(figure) != plain, axis=2).nonzero()
    centre = figure.axes[0].transData.inverted().transform((columns.mean(), 640 - rows.mean()))
    assert centre == pytest.approx((9, 4), abs=0.2)


@pytest.mark.parametrize("frames", [[], [(0, [0])], [(0, [0, 1, 2, 6])], [(0, [0, 1, 2, -1])]])
def test_bad_frames_write_nothing(frames, tmp_path):
    with pytest.raises(MoodgameError):
        save_animation(tmp_path / "map.gif", GRAPHS["names"], frames)
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("error:Glyph")
def test_names_in_other_scripts_are_drawn_in_a_font_that_has_them(tmp_path):
    if not any("CJK" in font.name for font in fontManager.ttflist):
        pytest.skip("no font for Chinese and Japanese is installed")
    graph = Graph.from_networkx(nx.path_graph(["北京", "さくら", "Zoë"]))
    save(map_figure(graph, np.zeros(3, int), "東京"), tmp_path / "map.png")
    save_animation(tmp_path / "map.gif", graph, [(0, np.zeros(3, int))])
    with pytest.raises(UserWarning, match="Glyph"):  # The default font lacks them.
        map_figure(graph, np.zeros(3, int), "").savefig(tmp_path / "boxes.png")
