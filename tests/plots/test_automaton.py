import io
from itertools import combinations

import numpy as np
import pytest
from generators import game_with_own_behaviour, random_strategy
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from moodgame.plots.automaton import automaton_figure, draw_automaton
from moodgame.plots.automaton_layout import RADIUS, arrows, ring
from moodgame.plots.lettering import CAP_HEIGHT, lettered
from moodgame.plots.style import mood_colour
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.library import LIBRARY


def pixels(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[:, :, :3] / 255


def lettering(figure, *kinds):
    labels = [f"_{kind}" for kind in kinds]
    collections = [c for c in figure.axes[0].collections if c.get_label() in labels]
    return [path for collection in collections for path in collection.get_paths()]


@pytest.mark.parametrize("start", [0, 1])
def test_states_have_their_colour_and_the_start_a_thick_ring(start):
    strategy = Strategy(LIBRARY["tit-for-tat"].states, start)
    figure = automaton_figure(strategy)
    image = pixels(figure)

    def colour_at(point):
        x, y = figure.axes[0].transData.transform(point)
        return image[round(len(image) - y), round(x)]

    for index, centre in enumerate(ring(strategy, 2.8)):
        mood = pytest.approx(to_rgb(mood_colour(strategy.states[index].behaviour)), abs=0.02)
        assert colour_at(np.add(centre, (0, 0.62 * RADIUS))) == mood
        assert (colour_at(np.add(centre, (0, 0.88 * RADIUS))).max() < 0.3) == (index == start)


def test_no_match_is_overlined():
    plain, barred = (lettered([("N", bar)]).outline.get_extents().y1 for bar in (False, True))
    assert plain == pytest.approx(CAP_HEIGHT, abs=0.01)
    assert barred > plain + 0.1
    (match,), (no_match,) = (
        lettering(automaton_figure(text), "rules") for text in ("C[N>1] N", "C[~N>1] N")
    )
    assert len(no_match.vertices) == len(match.vertices) + 5


@pytest.mark.heavy
@pytest.mark.parametrize(("states", "rules"), [(1, 3), (2, 4), (3, 2), (6, 2), (8, 3), (10, 4)])
def test_every_rule_is_shown_and_no_lettering_overlaps(states, rules):
    strategy = random_strategy(np.random.default_rng(states), states, rules)
    figure = automaton_figure(strategy)
    on_arrows, table = lettering(figure, "rules"), lettering(figure, "table")
    assert (len(on_arrows), len(table)) in [(states * rules, 0), (0, 2 * states * rules)]
    links = arrows(strategy, ring(strategy, 3))
    assert len(lettering(figure, "numbers")) == (len(links) if table else 0)
    paths = lettering(figure, "rules", "table", "numbers")
    # The corners of the outlines' control points are much quicker to find than their extents.
    boxes = [(v.min(axis=0), v.max(axis=0)) for v in (p.vertices[p.codes == 2] for p in paths)]
    for (low, high), (other_low, other_high) in combinations(boxes, 2):
        assert (high <= other_low).any() or (other_high <= low).any()
    image = pixels(figure)
    assert image[:, [0, -1]].min() == image[[0, -1]].min() == 1


@pytest.mark.parametrize("states", [2, 5, 10, 30])
def test_arrows_join_their_states_and_miss_the_others(states):
    strategy = random_strategy(np.random.default_rng(0), states, 5)
    centres = ring(strategy, 2.5)
    for arrow in arrows(strategy, centres):
        assert {strategy.states[arrow.source].rules[k].to for k in arrow.rules} == {arrow.target}
        distances = np.linalg.norm(arrow.points[:, None] - centres, axis=2)
        assert distances[0, arrow.source] < RADIUS + 0.1
        assert distances[-1, arrow.target] < RADIUS + 0.1
        assert distances.min() > RADIUS


@pytest.mark.parametrize("name", [r"$\frac$", "<script>alert(1)</script>", "x" * 200])
def test_names_stay_text(name):
    figure = automaton_figure(Strategy(LIBRARY["trigger"].states, name=name))
    picture = io.StringIO()
    figure.savefig(picture, format="svg")
    assert figure.get_suptitle().replace(r"\$", "$").startswith(name[:30])
    assert "<script>" not in picture.getvalue().replace(f"<!-- {name} -->", "")


def test_own_behaviours_are_in_the_key():
    figure = automaton_figure("K[~K>1] N", game_with_own_behaviour())
    assert "K = Cautious" in figure.texts[-1].get_text()


def test_drawing_into_small_axes_of_another_figure():
    figure = Figure(figsize=(4, 2), layout="constrained")
    for ax, name in zip(figure.subplots(1, 2), ("contrite", "Punish"), strict=True):
        draw_automaton(ax, name)
    image = pixels(figure)
    for half, mood in ((image[:, :200], "Generous"), (image[:, 200:], "Punish")):
        assert np.isclose(half, to_rgb(mood_colour(mood)), atol=0.01).all(axis=2).sum() > 100
