from itertools import product

import pytest

from moodgame import Rule, State, Strategy, best_reply, load_strategy, make_game, minimise
from moodgame.analysis.equilibria import SearchSpace, equilibria
from moodgame.game.game import UNIFORM
from moodgame.strategy.minimal import _canonical

DONATION, MOODS = make_game("donation(3,1)"), ("MaxCoop", "NashSeek")


def every_automaton(size, tests, mistakes):
    """The space of the search, one by one and with all its repeats."""
    states = []
    for mood, test in product(MOODS, tests):
        owns = [{mood: True}, {mood: False}] if mistakes else [{}]
        cases = list(product(({test: True}, {test: False}), owns))
        for targets in product(range(size), repeat=len(cases)):
            states.append(State(mood, [Rule(to, *x) for to, x in zip(targets, cases, strict=True)]))
    return map(Strategy, product(states, repeat=size))


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("size", "r", "mistake_rate", "game", "tests"),
    [
        (2, 1e-4, 1e-3, DONATION, MOODS[:1]),
        pytest.param(3, 0.1, 0, DONATION, MOODS[:1], marks=pytest.mark.slow),
        (2, 1e-12, 0, UNIFORM, MOODS),
        (2, 0, 0, UNIFORM, MOODS),
        pytest.param(2, 0, 1e-3, DONATION, MOODS[:1], marks=pytest.mark.slow),
        pytest.param(2, 1e-4, 1e-3, UNIFORM, MOODS, marks=pytest.mark.slow),
        pytest.param(3, 1e-2, 0, UNIFORM, MOODS, marks=pytest.mark.slow),
    ],
)
def test_the_search_finds_what_trying_each_finds(size, r, mistake_rate, game, tests):
    def way(strategy):
        return tuple(_canonical(strategy, game, mistake_rate > 0))

    ways = {way(x): x for x in every_automaton(size, tests, mistake_rate > 0)}
    replies = {key: best_reply(x, r, mistake_rate, game) for key, x in ways.items()}
    expected = {key: reply.score for key, reply in replies.items() if reply.equilibrium}
    found = equilibria(size, r, mistake_rate, game)
    assert len(found) == len(expected) > 2
    assert {way(x.strategy): x.score for x in found} == pytest.approx(expected, abs=1e-12)
    scores = [x.score for x in found]
    assert scores == pytest.approx(sorted(scores, reverse=True), abs=1e-12)


def test_a_truce_is_found_and_each_way_of_playing_once():
    found = [x.strategy for x in equilibria(2, 1e-4, 1e-3, behaviours="C,N,Punish")]
    assert {load_strategy(x) for x in ("C[~C>1, *|~C>1] N[*>0]", "N")} <= {*found}
    assert len({tuple(_canonical(x, UNIFORM, True)) for x in found}) == len(found)
    for strategy in found[::10]:
        assert best_reply(strategy, 1e-4, 1e-3).equilibrium
        assert len(minimise(strategy).states) == len(strategy.states)


def test_the_space_and_the_progress_are_told():
    assert SearchSpace(2, "C,N", 0.01, DONATION).count == 2 + (2 * 2**4) ** 2
    assert SearchSpace(100, "N", 0.01, UNIFORM).count == 1
    seen = []
    equilibria(2, 0.1, progress=lambda batches: seen.extend(batches) or batches)
    assert len(seen) == 2


def test_three_states_are_minimal_and_distinct():
    found = [x.strategy for x in equilibria(3, 0.1, 0, DONATION)]
    ways = [_canonical(x, DONATION, False) for x in found]
    assert [len(way) - 1 for way in ways] == [len(x.states) for x in found]
    assert len({*map(tuple, ways)}) == len(found) > 100
    assert all(best_reply(x, 0.1, 0, DONATION).equilibrium for x in found)
