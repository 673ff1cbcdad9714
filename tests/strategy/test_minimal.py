from dataclasses import replace

import numpy as np
import pytest
from generators import strategies
from hypothesis import given
from hypothesis import strategies as st

from moodgame.game.game import UNIFORM
from moodgame.game.spec import make_game
from moodgame.scoring.exact import score
from moodgame.strategy.automaton import Rule, State, Strategy, to_text
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.minimal import minimise, play_alike
from moodgame.strategy.notation import from_text
from moodgame.strategy.transitions import transition_table


def alike_by_search(a, b, mistakes):
    """Walk both automata through every history, with no partition refinement."""
    opponent, own = UNIFORM.outcomes.opponent, UNIFORM.outcomes.own
    next_a, next_b = (transition_table(s, opponent, own, UNIFORM) for s in (a, b))
    seen = [(a.start, b.start)]
    for i, j in seen:
        behaviour = a.states[i].behaviour
        if behaviour != b.states[j].behaviour:
            return False
        possible = mistakes | (own >> UNIFORM.names.index(behaviour) & 1 == 1)
        seen.extend(set(zip(next_a[i, possible], next_b[j, possible], strict=True)) - set(seen))
    return True


def renumbered(strategy, order):
    states = [
        State(state.behaviour, [replace(rule, to=order.index(rule.to)) for rule in state.rules])
        for state in (strategy.states[old] for old in order)
    ]
    return Strategy(states, order.index(strategy.start))


def with_copy(strategy, index):
    """The neutral addition of a state in the paper's Fig. 4."""
    states, copy = list(strategy.states), len(strategy.states)
    state = states[index]
    rules = [replace(rule, to=copy) if rule.to == index else rule for rule in state.rules]
    states[index] = State(state.behaviour, [*rules, Rule(copy)])
    return Strategy([*states, state], strategy.start)


@pytest.mark.parametrize(
    ("text", "minimal"),
    [
        ("N >C[~C>0] P", "C[~C>1] N"),
        ("C[~C>2, *>1] C[~C>2] N", "C[~C>1] N"),
        ("C[~C>1, ~CN>2] N P", "C[~C>1] N"),
        ("C[~C>1, C>0] N[O>1]", "C[~C>1] N"),
        ("C[~CN>1, ~C~N>1] N", "C[~C>1] N"),
        ("C[PG>1] N", "C"),  # Punish is always the opposite of Generous.
        ("C[O>0, ~C>1] N", "C[O>0, ~C>1] N"),
        ("C[*>1] C[*>2] N", "C[*>1] C[*>2] N"),
    ],
)
def test_examples(text, minimal):
    assert to_text(minimise(from_text(text))) == minimal


def test_own_mistakes_count_only_if_asked():
    strategy = from_text("C[*|~C>2, ~C|C>1] N G")
    assert len(minimise(strategy).states) == 3
    assert minimise(strategy, mistakes=False) == LIBRARY["trigger"]
    assert not play_alike(strategy, LIBRARY["trigger"])
    assert play_alike(strategy, LIBRARY["trigger"], mistakes=False)


def test_the_game_decides_what_can_happen():
    on_nashseek = from_text("C[N>1] N")
    assert play_alike(on_nashseek, LIBRARY["trigger"], make_game("3,0,5,1"))
    assert not play_alike(on_nashseek, LIBRARY["trigger"])


@given(strategies(6, 4), strategies(3, 2), st.booleans())
def test_play_and_scores_are_kept(strategy, opponent, mistakes):
    minimal = minimise(strategy, mistakes=mistakes)
    assert alike_by_search(strategy, minimal, mistakes)
    assert play_alike(strategy, minimal, mistakes=mistakes)
    rates = (1e-4, 0.01 * mistakes)
    expected = pytest.approx(score(strategy, opponent, *rates), abs=1e-12)
    assert score(minimal, opponent, *rates) == expected


@given(strategies(5, 4), st.booleans())
def test_nothing_more_can_go(strategy, mistakes):
    minimal = minimise(strategy, mistakes=mistakes)
    assert minimise(minimal, mistakes=mistakes) == minimal
    for index, state in enumerate(minimal.states):
        for other in range(index):
            starts = (Strategy(minimal.states, start) for start in (index, other))
            assert not alike_by_search(*starts, mistakes)
        for k in range(len(state.rules)):
            states = list(minimal.states)
            states[index] = State(state.behaviour, state.rules[:k] + state.rules[k + 1 :])
            assert not alike_by_search(minimal, Strategy(states), mistakes)


@given(strategies(6, 4), st.booleans(), st.data())
def test_state_order_is_canonical(strategy, mistakes, data):
    grown = with_copy(strategy, data.draw(st.integers(0, len(strategy.states) - 1)))
    shuffled = renumbered(grown, data.draw(st.permutations(range(len(grown.states)))))
    a, b = (minimise(s, mistakes=mistakes) for s in (strategy, shuffled))
    assert len(a.states) == len(b.states)
    for start in range(len(a.states)):
        assert alike_by_search(Strategy(a.states, start), Strategy(b.states, start), mistakes)


@given(strategies(4, 3), st.booleans(), st.integers(0, 1000))
def test_play_alike_agrees_with_a_search(strategy, mistakes, seed):
    rng = np.random.default_rng(seed)
    states = list(strategy.states)
    index = rng.integers(len(states))
    states[index] = State(states[index].behaviour, states[index].rules[:0:-1])
    other = Strategy(states, strategy.start)
    expected = alike_by_search(strategy, other, mistakes)
    assert play_alike(strategy, other, mistakes=mistakes) == expected
