import json

import pytest
from generators import strategies
from hypothesis import given

from moodgame import (
    MoodgameError,
    Rule,
    State,
    Strategy,
    play,
    played_score,
    score,
    truncated_score,
)
from moodgame.analysis.neighbours import one_step

TRUCE = "C[~C>1, *|~C>1] N[*>2] N[*>3] N[*>0]"
# Computed independently of this package: a, b, r, the mistake rate, the perception error, scores.
REFERENCE = [
    ("NashSeek", "contrite", 0.01, 0, 0.01, (0.664716175442, 0.659305011915)),
    ("trigger", "tit-for-tat", 0.01, 0, 0.01, (0.708974365731, 0.662902930651)),
    ("trigger", TRUCE, 0.01, 0, 0.01, (0.701813707598, 0.663900684617)),
    ("tit-for-tat", "contrite", 0.01, 0, 0.01, (0.70650269904, 0.710589823928)),
    ("contrite", "contrite", 0.01, 0, 0.01, (0.688703882474, 0.688703882474)),
    (TRUCE, TRUCE, 0.01, 0, 0.01, (0.708017145629, 0.708017145629)),
    ("trigger", "trigger", 0.001, 0.01, 0.05, (0.657795930645, 0.657795930645)),
    ("trigger", "contrite", 0.001, 0.01, 0.05, (0.66088066907, 0.655234254451)),
    ("tit-for-tat", "tit-for-tat", 0.001, 0.01, 0.05, (0.699997875208, 0.699997875208)),
    ("tit-for-tat", TRUCE, 0.001, 0.01, 0.05, (0.689583371532, 0.700237977143)),
    ("contrite", TRUCE, 0.001, 0.01, 0.05, (0.687122279582, 0.674545500207)),
]


@pytest.mark.parametrize(("a", "b", "r", "mistake_rate", "misreading", "scores"), REFERENCE)
def test_reference(a, b, r, mistake_rate, misreading, scores):
    for method in (score, truncated_score):
        found = method(a, b, r, mistake_rate, perception_error=misreading)
        assert found == pytest.approx(scores, abs=1e-11)


@given(strategies(), strategies())
def test_always_misreading_is_asking_the_opposite(a, b):
    def contrary(strategy):
        def rules(state):
            return [Rule(x.to, {k: not v for k, v in x.opponent}, x.own) for x in state.rules]

        return Strategy([State(x.behaviour, rules(x)) for x in strategy.states], strategy.start)

    expected = score(contrary(a), contrary(b), 0.1, 0.05)
    assert score(a, b, 0.1, 0.05, perception_error=1) == pytest.approx(expected)


@pytest.mark.heavy
def test_played_games_agree_with_the_chain():
    match = "harsh-trigger", "tit-for-tat", 0.2, 0.02
    found = played_score(*match, games=20_000, rng=1, perception_error=0.2)
    margin = 4 * max(found.errors)
    assert found.scores == pytest.approx(score(*match, perception_error=0.2), abs=margin)
    assert found.scores != pytest.approx(score(*match), abs=2 * margin)


def test_a_transcript_shows_misreadings(cli):
    rounds = play("tit-for-tat", "MaxCoop", 2000, rng=1, perception_error=0.1)
    assert all(x.a.misread == (x.a.next_behaviour == "NashSeek") for x in rounds)
    assert sum(x.b.misread for x in rounds) == pytest.approx(200, abs=55)
    assert "B MISREADS" in cli("play", "C", "C", "--perception-error", 1, "--rounds", 1).out


def test_the_commands_take_it(cli):
    flags = "--perception-error", 0.01, "--end-probability", 0.01, "--json"
    found = json.loads(cli("score", "trigger", "trigger", *flags).out)
    assert found["scores"] == pytest.approx([0.678851794589] * 2, abs=1e-11)
    found = json.loads(cli("invade", "trigger", "N", *flags).out)
    assert found["scores"][1][0] == pytest.approx(0.66417782667, abs=1e-11)
    with pytest.raises(MoodgameError, match="perception error must be"):
        score("C", "N", 0.1, perception_error=1.5)


def test_mutants_are_not_scored_with_a_perception_error_that_is_no_probability():
    with pytest.raises(MoodgameError, match="perception error must be"):
        one_step("trigger", 0.1, perception_error=1.5)
