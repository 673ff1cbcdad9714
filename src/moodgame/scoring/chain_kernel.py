"""The chain of two minimal automata, and their scores. The reference is `chain.py`.

A *joint state* is a state of each. Joint states are numbered in an order that the two automata
alone decide, so a score is the same to the last bit whatever the caches hold.
"""

from typing import Protocol

import numpy as np

from moodgame.compiled import Floats2D, Integers2D, call, inline, kernel
from moodgame.scoring.cache_kernel import (
    ScorerStruct,
    recall,
    remember,
)
from moodgame.scoring.solver_kernel import (
    ChainStruct,
    add_reward,
    add_start,
    add_transition,
    begin_chain,
    mean_reward,
    solve_chain,
)
from moodgame.scoring.transitions_kernel import (
    TransitionsStruct,
    cell_steps,
    clear_if_full,
    find_cells,
    prefetch_slot,
)
from moodgame.strategy.hash_kernel import pair_tag
from moodgame.strategy.pool_kernel import (
    BLOCKS,
    LINKS,
    MINIMAL_KEY,
    MINIMAL_SIZE,
    MOOD,
    OPENS,
    STARTS,
    WHOLE,
    minimal_state,
)

# The rows of `scorer.joint`. For each joint state: where its two states are in the arena, and its
# transition probabilities in `cells`. NUMBER gives the joint state of states i and j, at
# i × (the second automaton's size) + j.
FIRST, SECOND, CELLS, NUMBER = range(4)
JOINT_ROWS = 4
_FEW = 128  # With mistakes, nearly all of so few pairs of states are reached.


class AutomataScorer(ScorerStruct, Protocol):
    """A cache of scores, with all that is needed to score two automata."""

    transitions: TransitionsStruct
    chain: ChainStruct
    mistakes: bool  # Whether players can make any.
    payoffs: Floats2D  # [own behaviour, opponent's]: the expected payoff of a round.
    joint: Integers2D  # The joint states of the pair in hand.


@inline
def _list_all(scorer: AutomataScorer, a: int, b: int) -> int:
    """Take every pair of states as a joint state, which saves the search. Returns their number."""
    arena, joint, transitions, count = scorer.pool.arena, scorer.joint, scorer.transitions, 0
    for i in range(arena[a + MINIMAL_SIZE]):
        for j in range(arena[b + MINIMAL_SIZE]):
            first, second = minimal_state(arena, a, i), minimal_state(arena, b, j)
            joint[FIRST, count], joint[SECOND, count], joint[NUMBER, count] = first, second, count
            prefetch_slot(transitions, arena, first, second)
            count += 1
    for k in range(count):
        joint[CELLS, k] = find_cells(transitions, arena, a, b, joint[FIRST, k], joint[SECOND, k])
    return count


@inline
def _list_reachable(scorer: AutomataScorer, a: int, b: int) -> int:
    """Find the joint states that play can reach, breadth first. Returns their number."""
    arena, joint, transitions = scorer.pool.arena, scorer.joint, scorer.transitions
    width = arena[b + MINIMAL_SIZE]
    for pair in range(arena[a + MINIMAL_SIZE] * width):
        joint[NUMBER, pair] = 0  # A pair that is never reached keeps it, and adds a chance of 0.
    count = done = 0
    for i in range(arena[a + STARTS]):
        for j in range(arena[b + STARTS]):
            joint[NUMBER, i * width + j] = count
            joint[FIRST, count] = minimal_state(arena, a, i)
            joint[SECOND, count] = minimal_state(arena, b, j)
            count += 1
    while done < count:
        first, second = joint[FIRST, done], joint[SECOND, done]
        start = joint[CELLS, done] = find_cells(transitions, arena, a, b, first, second)
        down, across = cell_steps(arena, first, second)
        for row in range(arena[first + BLOCKS]):
            for column in range(arena[second + BLOCKS]):
                i = arena[a + arena[first + LINKS] + row]
                j = arena[b + arena[second + LINKS] + column]
                possible = transitions.cells[start + row * down + column * across] > 0
                if possible and i + j and not joint[NUMBER, i * width + j]:
                    joint[NUMBER, i * width + j] = count
                    joint[FIRST, count] = minimal_state(arena, a, i)
                    joint[SECOND, count] = minimal_state(arena, b, j)
                    count += 1
        done += 1
    return count


@kernel
def _build_chain(scorer: AutomataScorer, a: int, b: int, rewards: int) -> None:
    """Fill in the start and the transitions of two handles' chain, with room for its rewards."""
    arena, joint, chain = scorer.pool.arena, scorer.joint, scorer.chain
    width = arena[b + MINIMAL_SIZE]
    clear_if_full(scorer.transitions)
    if scorer.mistakes and arena[a + MINIMAL_SIZE] * width <= _FEW:
        count = _list_all(scorer, a, b)
    else:
        count = _list_reachable(scorer, a, b)
    begin_chain(chain, count, rewards)
    for i in range(arena[a + STARTS]):
        for j in range(arena[b + STARTS]):
            chance = arena[minimal_state(arena, a, i) + OPENS] / WHOLE
            chance *= arena[minimal_state(arena, b, j) + OPENS] / WHOLE
            add_start(chain, joint[NUMBER, i * width + j], chance)
    cells = scorer.transitions.cells
    for state in range(count):
        first, second, start = joint[FIRST, state], joint[SECOND, state], joint[CELLS, state]
        rows, columns = arena[first + BLOCKS], arena[second + BLOCKS]
        links_a, links_b = a + arena[first + LINKS], b + arena[second + LINKS]
        down, across = cell_steps(arena, first, second)
        for row in range(rows):
            for column in range(columns):
                target = joint[NUMBER, arena[links_a + row] * width + arena[links_b + column]]
                add_transition(chain, state, target, cells[start + row * down + column * across])


@kernel
def solve(scorer: AutomataScorer, a: int, b: int, moods: bool) -> int:
    """Put the scores of two handles in the cache.

    With `moods`, leave the cache alone, and solve the chain with a reward for each mood of `a`.
    """
    arena, joint, chain, payoffs = scorer.pool.arena, scorer.joint, scorer.chain, scorer.payoffs
    key_a, key_b = arena[a + MINIMAL_KEY], arena[b + MINIMAL_KEY]
    tag = pair_tag(key_a, key_b)
    if not moods:
        if recall(scorer, tag):
            return 0
        if key_a > key_b:
            a, b = b, a
    _build_chain(scorer, a, b, len(payoffs) if moods else 2)
    for state in range(chain.size):
        mine, theirs = arena[joint[FIRST, state] + MOOD], arena[joint[SECOND, state] + MOOD]
        if moods:
            add_reward(chain, state, mine, 1.0)
        else:
            add_reward(chain, state, 0, payoffs[mine, theirs])
            add_reward(chain, state, 1, payoffs[theirs, mine])
    solve_chain(chain)
    if not moods:  # Against itself, an automaton gets one score to the last bit.
        remember(scorer, tag, mean_reward(chain, 0), mean_reward(chain, int(key_a != key_b)))
    return 0


@kernel
def add_moods(
    scorer: AutomataScorer, players: np.ndarray, weights: np.ndarray, moods: np.ndarray
) -> None:
    """Add up the shares of rounds that the first handle of each row spends in each mood."""
    for game in range(len(players)):
        call(scorer.solve, scorer, players[game, 0], players[game, 1], True)
        for mood in range(len(moods)):
            moods[mood] += weights[game] * mean_reward(scorer.chain, mood)
