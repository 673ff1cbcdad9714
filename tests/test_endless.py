"""The endless game, r = 0, in scores, analyses, runs and commands."""

import json
from pathlib import Path

import numpy as np
import pytest

from moodgame import MoodgameError, MoodModel, best_reply, make_game, score
from moodgame.analysis.equilibria import equilibria
from moodgame.analysis.invasion import contest, tournament
from moodgame.analysis.traits import traits
from moodgame.scoring.exact import truncated_score
from moodgame.scoring.played import played_score
from moodgame.scoring.scorer import Scorer

DILEMMA = make_game("prisoners-dilemma")
ENDLESS = "--end-probability", 0
ONCE_FRIENDLY = "C[*>1] N"


@pytest.mark.parametrize(
    ("a", "b", "mistake_rate", "expected"),
    [
        ("tit-for-tat", "suspicious-tit-for-tat", 0, (2.5, 2.5)),  # They take turns for ever.
        ("C[*>1] C[*>2] N[*>0]", "C[*>1] N[*>0]", 0, (2, 17 / 6)),  # The period is 6.
        ("tit-for-tat", "tit-for-tat", 1e-30, (2.25, 2.25)),  # However rare mistakes are.
        ("trigger", "trigger", 1e-30, (1, 1)),
        (ONCE_FRIENDLY, "NashSeek", 0, (1, 1)),
    ],
)
def test_scores_in_the_dilemma(a, b, mistake_rate, expected):
    for found in (
        score(a, b, 0, mistake_rate, DILEMMA),
        Scorer(0, mistake_rate, DILEMMA).score(a, b),
    ):
        assert found == pytest.approx(expected, abs=1e-14)


def test_closed_classes_count_by_the_chance_of_entering_them():
    # NashSeek's action matches MaxCoop in 849 rounds of 1120, and the first round decides.
    judge, chance = "C[C>1, *>2] C N", 849 / 1120
    expected = np.array([chance, 1 - chance]) @ [score(mood, "N", 1) for mood in "CN"]
    assert score(judge, "N", 0) == pytest.approx(expected, abs=1e-15)
    assert Scorer(0).score(judge, "N") == pytest.approx(expected, abs=1e-15)


def test_passing_rounds_leave_nothing():
    game = make_game("donation(3,1)")
    scores = tournament([ONCE_FRIENDLY, "N"], 0, game=game)
    assert (scores.any(), contest(scores, 1, 0).effect) == (False, "neutral")
    assert Scorer(0, game=game).score(ONCE_FRIENDLY, "N") == (0, 0)
    assert traits("trigger", 0).moods_against_nashseek == {"NashSeek": 1}
    found = best_reply(ONCE_FRIENDLY, 0, game=game)
    assert (found.score, found.gain, found.doubt, found.departures) == (0, 0, None, ())


@pytest.mark.parametrize("among", ["behaviours", "any"])
def test_one_round_can_decide_a_best_reply(among):
    # Defect once, cooperate twice, and defect for ever.
    found = best_reply("C[~C>1] N[C>2] N[C>3, *>1] C", 0, game=DILEMMA, among=among)
    assert (found.score, found.best) == pytest.approx((3, 5), abs=1e-14)
    assert [(it.state, it.gain) for it in found.departures] == [(0, pytest.approx(2))]


def test_no_equilibrium_is_strict():
    assert best_reply("NashSeek", 1e-6, 0.01, DILEMMA).strict
    found = best_reply("NashSeek", 0, 0.01, DILEMMA)
    assert (found.equilibrium, found.strict) == (True, False)


@pytest.mark.parametrize("benefit", [1.9, 2.1])
def test_win_stay_lose_shift_needs_twice_the_cost(benefit):
    found = best_reply("win-stay-lose-shift", 0, 1e-9, f"donation({benefit},1)")
    assert found.gain == pytest.approx(max(0, benefit / 2 - (benefit - 1)), abs=1e-7)


def test_too_large_a_search_is_refused():
    with pytest.raises(MoodgameError, match="limit of 2,000,000 for an endless game"):
        equilibria(4, 0)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: played_score("C", "N", 0),
        lambda: truncated_score("C", "N", 0, rounds=5),
        lambda: MoodModel(end_probability=0, scoring="played"),
        lambda: MoodModel(end_probability=0, scoring="agents"),
    ],
)
def test_playing_it_out_is_refused(attempt):
    with pytest.raises(MoodgameError, match="an endless game cannot be played out"):
        attempt()


@pytest.mark.parametrize("place", [{"agents": 10}, {"population": "replicator"}, {"grid": "3x3"}])
def test_a_population_scores_by_it(place):
    start = {"start": ["C[*>1] N[*>0]"], "game": "prisoners-dilemma", "mutation_rate": 0}
    model = MoodModel(end_probability=0, seed=1, **start, **place)
    model.run(2)
    assert model.census().mean_score == pytest.approx(2, abs=1e-14)


@pytest.mark.usefixtures("no_pictures")
def test_the_commands_take_it(cli, tmp_path):
    def result(*arguments):
        done = cli(*arguments, *ENDLESS, "--game", "prisoners-dilemma", "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    assert result("score", "trigger", "N")["scores"] == [1, 1]
    assert result("classify", "trigger")[0]["nashseek_against_it"] == 1
    assert result("best-reply", "C")["gain"] == 2
    assert result("mutants", "trigger")["resists"]
    assert result("invade", "trigger", "N")["scores"] == [[3, 1], [1, 1]]
    assert (
        cli("run", *ENDLESS, "--generations", 20, "--seed", 1, "--out", tmp_path / "a").status == 0
    )
    assert (
        json.loads(Path(tmp_path, "a", "run.json").read_text())["settings"]["end_probability"] == 0
    )
