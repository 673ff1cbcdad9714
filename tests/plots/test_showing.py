"""Figures come onto the screen in the ways that matplotlib's users know."""

import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib import pyplot

from moodgame import MoodModel
from moodgame.plots.automaton import automaton_figure


@pytest.fixture
def open_figures():
    pyplot.switch_backend("agg")
    pyplot.close("all")
    yield lambda: [pyplot.figure(number) for number in pyplot.get_fignums()]
    pyplot.close("all")


def test_pyplot_knows_a_models_plot_until_a_notebook_has_shown_it(open_figures):
    model = MoodModel(agents=4, seed=1)
    model.run(2)
    figure = model.plot()
    assert open_figures() == [figure]
    assert "image/png" in DisplayFormatter().format(figure)[0]
    assert open_figures() == []


def test_any_figure_shows_itself_once_and_again_after_closing(open_figures, monkeypatch):
    shown = []
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(open_figures()))
    figure = automaton_figure("trigger")
    assert open_figures() == []
    figure.show()
    figure.show()
    pyplot.close(figure)
    figure.show()
    assert shown == [[figure]] * 3
