"""What the page's controls do and say, without a browser."""

from contextlib import closing

import numpy as np
import pytest

from moodgame.game.game import UNIFORM
from moodgame.model.model import MoodModel
from moodgame.server import pictures
from moodgame.server.builder import unreachable
from moodgame.server.card import reply_to
from moodgame.server.draft import Draft
from moodgame.server.live_run import LiveRun
from moodgame.server.view import Terms
from moodgame.settings import Settings
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.reading import parse_strategy


@pytest.fixture
def ui(open_ui):
    """The controls of a run of 100 NashSeek."""
    ui = open_ui()
    ui.edit(Draft.blank({"seed": "1", "start": "NashSeek", "mutation_rate": "0"}))
    ui.reset()
    return ui


def named(notation, name):
    return Strategy(parse_strategy(notation).states, name=name)


def test_a_message_goes_with_its_strategy(ui):
    def drop(name):
        ui.inject(LIBRARY[name], ui.view().terms)
        ui.view()
        return ui.entrant.value, ui.inject_message.value[0]

    assert drop("trigger") == ("trigger", "Dropped in trigger at 10%.")
    assert drop("Punish") == ("trigger", "")  # As a best reply, from a card.
    ui.choose_share("0.001")
    assert drop("trigger") == ("trigger", "Dropped in trigger at 1%.")
    ui.choose_share("7")
    assert ui.inject_message.value[0] == ""
    assert drop("Sorry") == ("Sorry", "Not dropped in: mend the share first.")
    assert (ui.tab.value, len(ui.view().injections)) == ("Drop in", 3)


def test_strategies_that_differ_get_names_that_differ(ui):
    drops = [("P", "NashSeek"), ("P", "NashSeek"), ("C", "mine"), ("G", "mine"), ("S", "x" * 100)]
    for notation, name in [*drops, ("H", "x" * 100), ("N", "NashSeek")]:
        ui.inject(named(notation, name), ui.view().terms)
    assert [drop.name for drop in ui.view().injections] == [
        *("NashSeek (2)", "NashSeek (2)", "mine", "mine (2)"),
        *("x" * 100, "x" * 90 + " (2)", "NashSeek"),
    ]


def test_the_builder_drops_the_name_with_the_strategy_and_undoes_both(ui):
    ui.rebuild(LIBRARY["trigger"])
    ui.built_name.set("mine")
    ui.build(LIBRARY["Punish"])
    assert (ui.built.value, ui.built_name.value) == (LIBRARY["Punish"], "")
    ui.undo()
    assert (ui.built.value, ui.built_name.value) == (LIBRARY["trigger"], "mine")
    for _ in range(2):
        ui.undo()
    assert ui.built.value == LIBRARY["MaxCoop"]


@pytest.mark.parametrize(
    ("notation", "states"),
    [
        ("C[~C>0] N", [1]),
        ("C[*>0, C>1] N[*>2] P", [1, 2]),
        ("C >N[C>2] P", [0]),
        ("C[|~C>1] N", []),
    ],
)
def test_states_that_cannot_be_reached(notation, states):
    assert unreachable(parse_strategy(notation), MoodModel().game) == states


@pytest.mark.parametrize(
    ("changes", "share", "entered"),
    [
        ({}, 0.001, 0.01),
        ({}, 0.126, 0.13),
        ({"grid": "3x3"}, 0.5, 4 / 9),
        ({"population": "replicator"}, 0.02, 0.02),
    ],
)
def test_a_drops_line_says_what_entered_and_whom_it_counts(changes, share, entered):
    drops = [f"1:trigger={share}", f"2:NashSeek={share}"]
    settings = Settings(seed=1, start="NashSeek", mutation_rate=0, inject=drops, **changes)
    with closing(LiveRun(Draft.of(settings))) as live:
        live.advance(2)
        stranger, resident = live.tracker.injections
    assert (stranger.replaced, stranger.peak) == pytest.approx((entered, entered))
    assert str(resident).startswith(f"{100 * entered:.3g}% entered at generation 2. With all who")


def test_the_best_reply_is_one_that_the_run_admits():
    model = MoodModel(behaviours="C,G,P", start="Generous")
    terms, generous = Terms.of(model.settings, model.game), LIBRARY["Generous"]
    reply, line = reply_to(generous, terms)
    assert reply == max(
        (LIBRARY[name] for name in terms.allowed), key=lambda it: terms.score(it, generous)[0]
    )
    assert "among this run’s behaviours" in line
    model.inject(reply, 0.1)
    assert reply_to(LIBRARY["trigger"], terms) == (
        None,
        "No best reply: this run leaves out NashSeek, which it uses.",
    )


def test_what_may_be_tested_for_is_apart_from_what_may_be_played():
    terms = Terms.of(Settings(behaviours="C,N", tests="P"), UNIFORM)
    assert terms.left_out(parse_strategy("C[P>1] N")) == ""
    assert terms.left_out(LIBRARY["harsh-trigger"]) == "Punish, tests for MaxCoop"
    assert "tests" in Draft.blank({"tests": "Q"}).problems()


def test_entries_on_one_line():
    texts = {"start": "trigger=0.1 NashSeek MaxCoop\nC N=10 %", "inject": "5:Sorry=1 9:Punish=1"}
    settings = Draft.blank(texts).settings()
    assert settings.start == ("trigger=0.1", "NashSeek", "MaxCoop", "C N=0.1")
    assert settings.inject == ("5:Sorry=1.0", "9:Punish=1.0")
    assert Draft.blank({"start": "C[~C>1] N=0.1 NashSeek"}).problems() == {
        "start": "put each strategy on a line of its own"
    }


@pytest.mark.parametrize("edges", ["{0},b\nb,c\nc,{1}", "{0},{1}\n{1},{2}\n{2},{3}\n{3},{0}"])
def test_long_labels_are_whole_on_the_map(edges, tmp_path, monkeypatch):
    names = [f"Wilhelmina Maximiliane von Wunderbar-{n}" for n in range(4)]
    (path := tmp_path / "edges.csv").write_text(edges.format(*names))
    figures, address = [], pictures._address
    monkeypatch.setattr(
        pictures, "_address", lambda it, *a, **k: figures.append(it) or address(it, *a, **k)
    )
    graph = MoodModel(network=str(path), seed=1).graph
    pictures.map_picture(graph, np.zeros(graph.size, int), None)
    (figure,) = figures
    labels = figure.axes[0].texts
    assert ["".join(it.get_text().split()) for it in labels] == [
        name.replace(" ", "") for name in graph.labels
    ]
    for label in labels:
        assert all(figure.bbox.contains(*corner) for corner in label.get_window_extent().corners())
