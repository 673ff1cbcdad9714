"""Games with a state."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from moodgame import (
    Game,
    MoodgameError,
    MoodModel,
    StochasticGame,
    best_reply,
    classify,
    load_run,
    load_strategy,
    make_game,
    minimise,
    play,
    played_score,
    resume,
    run,
    score,
    to_json,
    to_text,
)
from moodgame.scoring.scorer import Scorer

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no effect|are one in this)")
REFERENCE = json.loads(Path(__file__).with_name("stateful.json").read_text())
COMMONS = {"game": "donation(2,1) | donation(1.2,1)", "transitions": "1,0,0,0.5,0.2,0"}
THREE = np.random.default_rng(1).dirichlet(np.ones(3), (3, 3))
GAMES = [
    make_game(**COMMONS),
    make_game("uniform | chicken", transitions=[0.9, 0.5, 0, 1, 0.3, 0]),
    StochasticGame(["stag-hunt", "3,2,9,0", make_game("prisoners-dilemma")], THREE),
]
INFORMED = "C[~C|#1>1, *|~#1>2(0.3)] N[C>0, *|#0>2] >(0.5)P[*>0] >(0.5)C[~C>1]"


@pytest.mark.parametrize("case", REFERENCE)
def test_scores_agree_with_an_independent_derivation(case):
    game = make_game(case["game"], transitions=case["transitions"])
    pair, rates = (case["a"], case["b"]), (case["end_probability"], case["mistake_rate"])
    assert score(*pair, *rates, game) == pytest.approx(case["scores"], abs=1e-10)
    assert Scorer(*rates, game).score(*pair) == pytest.approx(case["scores"], abs=1e-10)


@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize(("mistakes", "misreading"), [(0, 0), (0.05, 0.1)])
def test_the_kernel_the_reference_and_played_games_agree(game, mistakes, misreading):
    errors = {"mistake_rate": mistakes, "game": game, "perception_error": misreading}
    scorer = Scorer(0.2, **errors)
    for other in ("NashSeek", INFORMED, "contrite"):
        exact = score(INFORMED, other, 0.2, **errors)
        assert scorer.score(INFORMED, other) == pytest.approx(exact, abs=1e-12)
    played = played_score(INFORMED, "contrite", 0.2, **errors, games=3000, rng=1)
    assert played.scores == pytest.approx(exact, abs=4 * max(played.errors))


@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize("r", [0, 0.3])
def test_the_table_of_behaviours_has_their_scores(game, r):
    expected = [score(name, "Punish", r, 0.01, game)[0] for name in game.names]
    assert game.payoffs(0.01, r)[:, game.names.index("Punish")] == pytest.approx(expected)
    assert classify("MaxCoop", r, game) in ("cooperators", "reciprocators")


def test_a_transcript_follows_the_transitions():
    game = make_game("donation(2,1) | donation(1.2,1)", transitions="1,0,0,1,0,0")
    rounds = play("C[*|#1>1] N[*>0]", "N[*>1] C", 5, game=game)
    assert [it.game for it in rounds] == [0, 1, 1, 0, 0]
    assert [it.a.behaviour for it in rounds] == ["MaxCoop", "NashSeek", *["MaxCoop"] * 3]


def test_an_informed_strategy_reads_back_and_loses_tests_that_cannot_matter():
    game = GAMES[0]
    strategy = load_strategy(INFORMED, game)
    assert load_strategy(to_text(strategy, game), game) == strategy
    assert load_strategy(to_json(strategy), game) == strategy
    # After two defections the poor game is sure.
    assert len(minimise(load_strategy("C[~C|~C#0>1] N", game), game).states) == 1


@pytest.mark.parametrize("name", ["memory-1", "reactive-2", "pure-memory-1", "automata"])
@pytest.mark.parametrize("informed", [False, True])
def test_evolving_strategies_score_as_their_automata_and_use_the_game_if_informed(name, informed):
    rates = {"end_probability": 0.01, "mistake_rate": 0.02, "perception_error": 0.01}
    model = MoodModel(
        strategies=name,
        informed=informed,
        agents=20,
        mutation_rate=1,
        selection=0,
        seed=1,
        **COMMONS,
        **rates,
    )
    model.run(30)
    members = model.agents.get("strategy")
    for a, b in model.pairs[:4]:
        expected = score(members[a], members[b], game=model.game, **rates)
        assert model.scores[[a, b]] == pytest.approx(expected, abs=1e-11)
    assert any("#" in to_text(it, model.game) for it in members) == informed
    model.set_strategy(0, members[1])
    assert model.strategy_of(0) == members[1]


def test_the_history_has_the_share_of_rounds_in_each_game():
    """Cooperators with mistakes of 0.1 both cooperate in 81% of rounds, which brings game 0."""
    settings = COMMONS | {"transitions": "1,0,0,1,0,0", "end_probability": 0, "mistake_rate": 0.1}
    row = MoodModel(start="ALLC", update="fermi", **settings).census()
    assert (row.cooperation_rate, row.game_0, row.game_1) == pytest.approx((0.9, 0.81, 0.19))


@pytest.mark.parametrize("game", [Game(), make_game("stag-hunt")])
def test_a_game_with_one_state_gives_the_history_of_the_plain_game(game):
    games = game, StochasticGame([game], [[[1], [1], [1]]])
    models = [MoodModel(game=it, mutation_rate=0.05, mistake_rate=0.01, seed=1) for it in games]
    for model in models:
        model.run(100)
    assert models[0].history.equals(models[1].history)


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize(
    "space", [{"grid": "4x4"}, {"population": "replicator"}, {"population": "rare-mutation"}]
)
def test_a_run_resumes(space, tmp_path):
    settings = COMMONS | space | {"informed": True, "fitness": "exponential", "mutation_rate": 0.1}
    (whole := MoodModel(seed=1, **settings)).run(30)
    run(MoodModel(seed=1, generations=13, **settings), tmp_path / "out")
    resume(tmp_path / "out", 30)
    np.testing.assert_allclose(load_run(tmp_path / "out"), whole.history, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: make_game("chicken | stag-hunt"), "2 games need 6 chances, not 0"),
        (lambda: make_game("chicken | stag-hunt", transitions="1,0,0"), "not 3"),
        (lambda: make_game("chicken | stag-hunt", transitions="1,0,0,2,0,0"), "not from 0 to 1"),
        (lambda: make_game("chicken", transitions="1,0,0,1,0,0"), "need several games"),
        (lambda: make_game("|".join(["chicken"] * 5)), "limit of 4"),
        (lambda: StochasticGame(["chicken"] * 2, np.full((2, 3, 2), 0.4)), "add up to 0.8"),
        (lambda: StochasticGame(["chicken"] * 2, [[1, 0]]), "for each of 2 games"),
        (lambda: MoodModel(game="chicken | uniform", transitions="1"), "^transitions: 2 games"),
        (lambda: MoodModel(scoring="played", update="fermi", **COMMONS), "needs a single game"),
        (lambda: load_strategy("C[*|#1>1] N"), "there is only one"),
        (lambda: load_strategy("C[*|#2>1] N", GAMES[0]), "they are #0, #1"),
        (lambda: load_strategy("C[#1>1] N", GAMES[0]), "goes with the own conditions"),
    ],
)
def test_what_does_not_fit_is_named(call, cause):
    with pytest.raises(MoodgameError, match=cause):
        call()


@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize("r", [0, 0.2])
@pytest.mark.parametrize("resident", ["C[~C|#1>1] N[C>0, *|#0>0]", "memory-one(0.9,0.2,0.7,0.4)"])
def test_the_best_reply_earns_what_it_says_and_no_informed_rival_earns_more(game, r, resident):
    found = best_reply(resident, r, 0.05, game)
    assert found.score == pytest.approx(score(resident, resident, r, 0.05, game)[0])
    assert found.best == pytest.approx(score(found.reply, resident, r, 0.05, game)[0])
    # Each rival has a behaviour for each game that may come next, and each last action.
    rules = "[C|#0>0, ~C|#0>1, C>2, *>3]"
    rivals = (" ".join(mood + rules for mood in moods) for moods in product("CN", repeat=4))
    assert max(score(it, resident, r, 0.05, game)[0] for it in rivals) <= found.best + 1e-12


def test_a_commons_makes_unconditional_cooperation_an_equilibrium():
    # A defector gets 2 once, and from then on 0.5 where a cooperator gets 1: 2r + 0.5(1 - r) = 1.
    lasting = make_game("donation(2,1) | 0.4,-1,0.5,0", transitions="1,0,0,0,0,0")
    assert best_reply("ALLC", 0.33, game=lasting).equilibrium
    assert not best_reply("ALLC", 0.34, game=lasting).equilibrium


@pytest.mark.parametrize("command", ["table", "equilibria", "best-reply ALLC --among any"])
def test_commands_that_need_a_single_game_say_so(cli, command):
    result = cli(*command.split(), *(f"--{name}={text}" for name, text in COMMONS.items()))
    assert result.status == 2
    assert "needs a single game" in result.err
