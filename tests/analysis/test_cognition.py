"""How often rules fire, and what tests are worth."""

import json

import numpy as np
import pytest

from moodgame import MoodModel, cognition, make_game, play, run, score
from moodgame.plots.automaton import automaton_figure

PD = "prisoners-dilemma"


def test_a_trigger_fires_once_and_its_test_saves_it_from_being_exploited():
    found = cognition("trigger", "ALLD", 0.1, game=PD)
    assert found.firing == [[pytest.approx(0.1)], []]
    # Without its test it defects from the second round on, and so only loses among cooperators.
    assert found.losses == {"MaxCoop": 0}
    mixed = cognition("trigger", {"ALLD": 1, "trigger": 3}, 0.1, game=PD)
    without = score("C[*>1] N", "trigger", 0.1, game=PD)[0]
    assert mixed.losses == {"MaxCoop": pytest.approx(0.75 * (3 - without))}
    assert mixed.firing[0] == [pytest.approx(0.025)]


def test_dead_weight_never_fires_and_is_not_read():
    found = cognition("C[~C>1, ~CP>2] N[C>0] P[S>0]", "tit-for-tat", 0.01, 0.01)
    assert (found.firing[0][1], found.firing[2]) == (0, [0])
    assert (found.reads, found.losses["Punish"], found.losses["Sorry"]) == (["MaxCoop"], 0, 0)


@pytest.mark.parametrize(
    "game", [make_game(), make_game("uniform | chicken", transitions="1,0,0,1,0.5,0")]
)
def test_rules_fire_as_often_as_in_a_game_played_out(game):
    strategy, errors = "C[~C>1(0.6), N|~C>1] N[C>0, *>0(0.2)]", {"perception_error": 0.1}
    found = cognition(strategy, "contrite", 0, 0.05, game, **errors)
    turns = [it.a for it in play(strategy, "contrite", 10_000, 0.05, game, rng=1, **errors)]
    counted = [[sum((t.state, t.rule) == (s, k) for t in turns) for k in (0, 1)] for s in (0, 1)]
    assert np.array(found.firing) == pytest.approx(np.array(counted) / len(turns), abs=0.012)


def test_the_command_takes_a_runs_last_generation_and_its_rates(cli, tmp_path, no_pictures):
    model = MoodModel(
        game=PD,
        start=["trigger=0.75", "ALLD=0.25"],
        population="replicator",
        end_probability=0.5,
        change=["1:end_probability=0.1"],
        mutation_rate=0,
        generations=2,
    )
    run(model, tmp_path / "run")
    found = json.loads(cli("reads", "--run", tmp_path / "run", "--json").out)
    expected = cognition("trigger", model.shares(), 0.1, game=PD)
    assert found["losses"] == pytest.approx(expected.losses)
    assert found["reads"] == ["MaxCoop"]
    assert "Drop --mistake-rate" in cli("reads", "--run", tmp_path, "--mistake-rate", 0).err


def test_arrows_are_as_heavy_as_their_rules_fire(cli, tmp_path):
    strategy = "C[~C>1, N>2] N[*>0] P[*>0]"
    figure = automaton_figure(strategy, firing=[[0.4, 0.1], [0.4], [0]])
    (arrows,) = (it for it in figure.axes[0].collections if it.get_label() == "_arrows")
    often, seldom, back, never = arrows.get_linewidth()
    assert often == back > seldom > never
    assert "never" in cli("reads", strategy, "ALLD", "--game", PD, "--out", tmp_path / "a.svg").out
    assert (tmp_path / "a.svg").exists()
