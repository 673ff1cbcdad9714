"""The compiled scorer, minimiser and census against their reference implementations."""

import itertools

import numpy as np
import pytest
from generators import game_with_own_behaviour, random_strategy, strategies
from hypothesis import given
from reference_scores import CASES

from moodgame import (
    CLASSES,
    LIBRARY,
    MoodModel,
    Rule,
    State,
    Strategy,
    classify,
    make_game,
    minimise,
    mutate,
    play_alike,
    score,
)
from moodgame.compiled import source_digest
from moodgame.game.game import UNIFORM
from moodgame.scoring.chain import joint_chain
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.pool import Pool


def test_reference_scores():
    for rates, games in CASES.items():
        scorer = Scorer(*rates)
        for a, b, *expected in games:
            assert scorer.score(a, b) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("end_probability", [1, 0.01, 1e-6, 1e-12, 0])
@pytest.mark.parametrize("mistake_rate", [0, 1e-6, 0.05, 1])
def test_random_automata_score_as_the_reference_has_it(end_probability, mistake_rate):
    rng, scorer = np.random.default_rng(1), Scorer(end_probability, mistake_rate)
    for states in (1, 2, 3, 5, 7, 10):
        a, b = (random_strategy(rng, states, 4) for _ in range(2))
        assert scorer.score(a, b) == pytest.approx(
            score(a, b, end_probability, mistake_rate), abs=1e-12
        )


@pytest.mark.parametrize("game", ["3,0,5,1", "1,0,1.85,0", "2*chicken + stag-hunt", None])
def test_other_games(game):
    game = make_game(game) if game else game_with_own_behaviour()
    rng, scorer = np.random.default_rng(2), Scorer(0.01, 0.02, game)
    last = game.names[-1]
    own = Strategy(
        [State(last, [Rule(1, own={last: False})]), State("MaxCoop", [Rule(0, {last: True})])]
    )
    for a in [own, *(random_strategy(rng, 4, 3) for _ in range(4))]:
        b = random_strategy(rng, 5, 3)
        assert scorer.score(a, b) == pytest.approx(score(a, b, 0.01, 0.02, game), abs=1e-11)


def counter(states):
    """Counts departures from MaxCoop, and plays NashSeek at the last."""
    moods = ["MaxCoop"] * (states - 1) + ["NashSeek"]
    return Strategy(
        State(m, [Rule((i + 1) % states, {"MaxCoop": False})]) for i, m in enumerate(moods)
    )


@pytest.mark.parametrize("sizes", [(1, 5), (2, 3), (7, 9), (8, 16), (3, 43), (17, 19)])
def test_chains_that_fill_a_row_are_searched_or_outgrow_the_matrix(sizes):
    a, b = map(counter, sizes)
    assert Scorer(1e-4, 0.1).score(a, b) == pytest.approx(score(a, b, 1e-4, 0.1), abs=1e-12)


@pytest.mark.heavy
def test_scores_are_the_same_to_the_last_bit_whatever_the_caches_hold():
    rng = np.random.default_rng(3)
    many = [random_strategy(rng, 6, 4) for _ in range(40)]
    roomy = Scorer(1e-4, 0.01).tournament(many, many)
    cramped = Scorer(1e-4, 0.01, capacity=2).tournament(many[::-1], [minimise(s) for s in many])
    assert np.array_equal(roomy[0], cramped[0][::-1])
    assert np.array_equal(roomy[0], roomy[1].T)


@pytest.mark.parametrize("mistake_rate", [0, 0.01])
def test_scores_are_the_same_to_the_last_bit_however_an_automaton_is_written(mistake_rate):
    def written(*rules):
        back = [Rule(0, {"Punish": True}), Rule(2, {"Sorry": False})]
        return Strategy([State("MaxCoop", rules), State("Sorry", back), State("Punish", back)])

    first, second = Rule(1, {"Hurting": True}), Rule(2, {"Hurting": False, "Generous": True})
    rng = np.random.default_rng(7)
    opponents = [random_strategy(rng, 5, 3) for _ in range(10)]
    one, other = (
        Scorer(1e-4, mistake_rate).tournament([strategy], opponents)
        for strategy in (written(first, second), written(second, first))
    )
    assert np.array_equal(one, other)


@pytest.mark.parametrize("mistake_rate", [0, 0.01])
def test_moods_are_the_shares_of_rounds_in_the_reference_chain(mistake_rate):
    rng, scorer = np.random.default_rng(8), Scorer(0.01, mistake_rate)
    a, b, expected = random_strategy(rng, 5, 3), random_strategy(rng, 6, 3), np.zeros(9)
    for weight, (own, opponent) in ((1, (a, b)), (2, (b, a))):
        chain = joint_chain(own, opponent, mistake_rate)
        moods = [UNIFORM.names.index(own.states[state].behaviour) for state, _ in chain.pairs]
        expected += weight * np.bincount(moods, chain.shares(0.01), 9)
    first, second = scorer.pool.add(a), scorer.pool.add(b)
    found = scorer.moods(np.array([[first, second], [second, first]]), np.array([1.0, 2.0]))
    assert found == pytest.approx(expected, abs=1e-13)


@given(strategies())
def test_a_stored_automaton_comes_back_and_shares_its_minimal_form(strategy):
    for mistakes in (True, False):
        pool, minimal = Pool(mistakes=mistakes), minimise(strategy, mistakes=mistakes)
        stored, stored_minimal = pool.add(strategy), pool.add(minimal)
        assert pool.strategy(stored) == strategy
        assert pool.sizes(stored, minimal=True) == len(minimal.states)
        assert pool.minimal_keys(stored) == pool.minimal_keys(stored_minimal)


@pytest.mark.heavy
@pytest.mark.parametrize("mistakes", [True, False])
def test_keys_are_equal_exactly_for_those_that_play_alike(mistakes):
    rng, pool, walk = np.random.default_rng(4), Pool(mistakes=mistakes), [LIBRARY["contrite"]]
    for _ in range(400):
        parent = walk[-1] if len(walk) % 20 else walk[0]
        walk.append(mutate(parent, rng, own_conditions=True))
    verdicts = []
    for a, b in itertools.pairwise(walk):
        verdicts.append(play_alike(a, b, mistakes=mistakes))
        keys = pool.minimal_keys(np.array([pool.add(a), pool.add(b)]))
        assert (keys[0] == keys[1]) == verdicts[-1]
    assert 50 < sum(verdicts) < 350


@pytest.mark.parametrize("mistake_rate", [0, 0.01])
def test_the_census_classifies_as_the_reference_does(mistake_rate):
    rng = np.random.default_rng(5)
    slips = Strategy([State("NashSeek", [Rule(1, own={"NashSeek": False})]), State("Sorry")])
    many = [slips, *LIBRARY.values(), *(random_strategy(rng, 3, 2) for _ in range(40))]
    model = MoodModel(agents=len(many), start=many, mistake_rate=mistake_rate, seed=1)
    expected = [classify(agent.strategy, 1e-4) for agent in model.agents]
    assert [CLASSES[kind] for kind in model.classes()] == expected
    assert set(expected) == set(CLASSES)
    census, minimal = model.census(), [minimise(s, mistakes=mistake_rate > 0) for s in many]
    assert census.exploiters * len(many) == pytest.approx(
        expected.count("exploiters") + expected.count("nashseek")
    )
    assert census.mean_states == pytest.approx(np.mean([len(s.states) for s in minimal]))


def test_compiled_play_agrees_with_the_exact_score():
    rng, scorer = np.random.default_rng(6), Scorer(0.2, 0.1)
    for _ in range(4):
        a, b = (random_strategy(rng, 5, 3) for _ in range(2))
        players = np.tile([scorer.pool.add(a), scorer.pool.add(b)], (40_000, 1))
        totals = scorer.play(players, rng)
        error = totals.std(axis=0) / 200
        assert np.all(np.abs(totals.mean(axis=0) - score(a, b, 0.2, 0.1)) < 4 * error)


def test_an_edit_to_any_kernel_changes_the_cache_folder(tmp_path):
    (tmp_path / "part").mkdir()
    (tmp_path / "part" / "callee_kernel.py").write_text("x = 1")
    before = source_digest(tmp_path)
    (tmp_path / "part" / "callee_kernel.py").write_text("x = 2")
    assert source_digest(tmp_path) != before
