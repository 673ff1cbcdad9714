"""Rules and starts with chances, in every form and in both implementations."""

import json
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from moodgame import (
    BASIC,
    MoodgameError,
    MoodModel,
    Rule,
    State,
    Strategy,
    load_strategy,
    make_game,
    minimise,
    mutate,
    play_alike,
    played_score,
    score,
    to_json,
    to_text,
)
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.memory import CALLS
from moodgame.strategy.mutants import mutants
from moodgame.strategy.pool import Pool

REFERENCE = json.loads(Path(__file__).with_name("chance.json").read_text())
PD = make_game("prisoners-dilemma")


def random_strategy(rng):
    size, names = rng.integers(1, 5), [behaviour.name for behaviour in BASIC[:4]]

    def side():
        return {str(name): bool(rng.integers(2)) for name in rng.choice(names, rng.integers(2))}

    def rule():
        return Rule(int(rng.integers(size)), side(), side(), rng.choice([1, 1, 0.5, 0.1, 0]))

    rules = ([rule() for _ in range(rng.integers(4))] for _ in range(size))
    states = [State(str(rng.choice(names[:2])), it) for it in rules]
    return Strategy(states, rng.multinomial(4, np.ones(size) / size) / 4)


STRATEGIES = [random_strategy(np.random.default_rng(seed)) for seed in range(60)]


@pytest.mark.parametrize("case", REFERENCE)
def test_scores_agree_with_an_independent_derivation(case):
    game, pair = (
        make_game(case["game"]),
        [it if isinstance(it, str) else json.dumps(it) for it in map(case.get, "ab")],
    )
    rates = case["end_probability"], case["mistake_rate"]
    assert score(*pair, *rates, game) == pytest.approx(case["scores"], abs=1e-10)
    assert Scorer(*rates, game).score(*pair) == pytest.approx(case["scores"], abs=1e-10)


@pytest.mark.parametrize(("mistakes", "misreading"), [(0, 0), (0.02, 0), (0.02, 0.1)])
def test_the_kernels_agree_with_the_reference(mistakes, misreading):
    scorer = Scorer(0.01, mistakes, perception_error=misreading)
    for a, b in zip(STRATEGIES[::2], STRATEGIES[1::2], strict=True):
        expected = score(a, b, 0.01, mistakes, perception_error=misreading)
        assert scorer.score(a, b) == pytest.approx(expected, abs=1e-12)


def test_every_form_reads_back_and_the_minimal_automaton_plays_alike():
    pool = Pool()
    for strategy in STRATEGIES:
        assert load_strategy(to_text(strategy)) == load_strategy(to_json(strategy)) == strategy
        handle, minimal = pool.add(strategy), minimise(strategy)
        assert pool.strategy(handle) == strategy
        assert play_alike(strategy, minimal)
        assert pool.sizes(handle, minimal=True) == len(minimal.states)
        scores = [score(it, "contrite", 0.1, 0.1) for it in (strategy, minimal)]
        assert scores[0] == pytest.approx(scores[1])


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        ("C[~C>1(0.25)] N", "C[C>0(0.75), ~C|N>2(0.25), ~C|~N>1(0.25)] N N", True),
        ("C[~C>1] N", ">(0.5)C[~C>2(0.3), ~C>2] >(0.5)C[*>0(0), ~C>2] N[*>2(0.1)]", True),
        (">(0.25)C >(0.75)N", ">(0.75)N >(0.25)C", True),
        (">(0.25)C >(0.75)N", ">(0.75)C >(0.25)N", False),
        ("C[~C>1(0.25)] N", "C[~C>1(0.26)] N", False),
    ],
)
def test_automata_that_play_alike_have_one_key_and_one_score_to_the_last_bit(one, other, alike):
    pair, pool = [load_strategy(one), load_strategy(other)], Pool()
    assert play_alike(*pair) == alike
    assert (len({int(pool.minimal_keys(pool.add(it))) for it in pair}) == 1) == alike
    assert (len({Scorer(0.01, 0.01).score(it, "contrite") for it in pair}) == 1) == alike


def test_games_that_are_played_out_agree():
    a, b = ">(0.3)C[~C>1(0.4)] >(0.7)N[C>0(0.5), *>0(0.1)]", "reactive(0.9,0.2,0.5)"
    exact = score(a, b, 0.2, 0.05, PD)
    played = played_score(a, b, 0.2, 0.05, PD, games=5000, rng=1)
    assert played.scores == pytest.approx(exact, abs=4 * max(played.errors))
    settings = {"game": PD, "end_probability": 0.2, "mistake_rate": 0.05, "mutation_rate": 0}
    for scoring in ("played", "agents"):
        model = MoodModel(start=[a], agents=6000, scoring=scoring, seed=1, **settings)
        error = model.scores.std() / 3000**0.5
        assert model.mean_score == pytest.approx(score(a, a, 0.2, 0.05, PD)[0], abs=4 * error)


def test_mutation_keeps_chances_and_changes_them_only_if_asked():
    parent, rng = ">(0.25)C[~C>1(0.5), *>2] >(0.25)N[C>0] >(0.5)P", np.random.default_rng(1)
    listed = Counter()
    for mutant in mutants(parent):
        listed[mutant.strategy] += mutant.probability
    assert all(mutate(parent, rng) in listed for _ in range(300))
    only = {kind.kind: 0 for kind in mutants(parent)} | {"change-chance": 1}
    drawn = [
        mutate("C[~C>1(0.5)] N", rng, weights=only).states[0].rules[0].chance for _ in range(400)
    ]
    assert drawn.count(1) == pytest.approx(200, abs=40)
    assert np.mean([p for p in drawn if p < 1]) == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("C[~C>1(1.5)] N", "from 0 to 1, not '1.5'"),
        ("C[~C>1(often)] N", "not a chance"),
        ("C[~C>1(1/0)] N", "not a chance"),
        ("C[~C>1(nan)] N", "from 0 to 1"),
        (">(0.3)C >(0.3)N", "add up to 0.6"),
        (
            '{"start": [0.5], "states": [{"behaviour": "C"}, {"behaviour": "N"}]}',
            "each of 2 states",
        ),
        ('{"states": [{"behaviour": "C", "rules": [{"to": 0, "chance": -1}]}]}', "from 0 to 1"),
        ('{"states": [{"behaviour": "C", "rules": [{"to": 0, "chance": true}]}]}', "not a chance"),
        ("memory-one(1,0,1)", "takes 4 chances"),
        ("reactive(1,4/3)", "from 0 to 1"),
    ],
)
def test_a_bad_chance_is_named(text, cause):
    with pytest.raises(MoodgameError, match=cause):
        load_strategy(text)


# Memory strategies, against published closed forms.


def test_extortion_enforces_press_and_dysons_relation():
    """With a factor of 3 in the game 3,0,5,1: its surplus over P is thrice the opponent's."""
    for chances in np.random.default_rng(1).random((10, 4)):
        opponent = f"memory-one({','.join(map(str, chances))})"
        mine, theirs = score("memory-one(11/13,1/2,7/26,0)", opponent, 0, game=PD)
        assert mine - 1 == pytest.approx(3 * (theirs - 1), abs=1e-12)


def test_reactive_strategies_score_by_nowaks_closed_form():
    p, q, other_p, other_q = map(Fraction, ("0.9", "0.3", "0.6", "0.1"))
    both = 1 - (p - q) * (other_p - other_q)
    gives, gets = (q + (p - q) * other_q) / both, (other_q + (other_p - other_q) * q) / both
    found = score("reactive(0.9,0.3)", "reactive(0.6,0.1,0)", 0, game="donation(3,1)")
    assert found == pytest.approx([3 * gets - gives, 3 * gives - gets], abs=1e-12)


@pytest.mark.parametrize("excess", [-0.01, 0, 0.01])
def test_generosity_pays_up_to_one_minus_c_over_b(excess):
    game, generous = "donation(3,1)", f"reactive(1,{2 / 3 + excess})"
    gain = score("ALLD", generous, 0, game=game)[0] - score(generous, generous, 0, game=game)[0]
    assert gain == pytest.approx(3 * excess, abs=1e-12)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("game", [PD, make_game()])
def test_an_automaton_gives_back_its_chances_exactly(name, game):
    memory = CALLS[name]
    chances = (0.0, 1.0, *np.random.default_rng(1).random(memory.histories - 1).tolist())
    strategy = load_strategy(memory.text(chances), game)
    assert memory.chances(strategy, game) == chances


def test_classic_automata_are_recognised_as_memory_strategies():
    one, reactive = CALLS["memory-one"], CALLS["reactive"]
    assert one.chances(load_strategy("win-stay-lose-shift"), PD) == (1, 0, 0, 1, 1)
    assert reactive.chances(load_strategy("tit-for-tat"), make_game()) == (1, 0, 1)
    assert reactive.chances(load_strategy("win-stay-lose-shift"), PD) is None
    assert one.chances(load_strategy("trigger"), PD) is None
    assert one.chances(load_strategy("trigger"), PD, mistakes=False) == (1, 0, 0, 0, 1)
    assert one.chances(load_strategy("Punish"), make_game()) is None


@pytest.mark.parametrize(
    "payoffs",
    ["4,0,3,2", "3,1,4,0", "3,2,9,0", "3,2,1,0", "1,0,0,1", "1,3,2,1", "0,1,4,3", "0,0,0,0"],
)
def test_allc_and_alld_exist_in_every_symmetric_game(payoffs):
    reward, sucker, temptation, punishment = map(float, payoffs.split(","))
    if reward < punishment:  # Then action 1 cooperates.
        reward, sucker, temptation, punishment = punishment, temptation, sucker, reward
    assert score("ALLC", "ALLD", 0.5, game=payoffs) == pytest.approx((sucker, temptation))
    assert score("reactive(1,0)", "ALLC", 0.5, game=payoffs) == pytest.approx((reward, reward))
    assert score("ALLD", "ALLD", 0.5, game=payoffs) == pytest.approx((punishment, punishment))
