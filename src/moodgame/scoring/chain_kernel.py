"""The chain of two minimal automata, and their scores. The reference is `chain.py`.

A *joint state* is a state of each, and the game that they are in. Joint states are numbered in an
order that the two automata alone decide, so a score is the same to the last bit whatever the caches
hold.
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

# The rows of `scorer.joint`. For each joint state: where its two states are in the arena, its game,
# and its transition probabilities in `cells`. NUMBER gives the joint state at each `_place`.
FIRST, SECOND, GAME, CELLS, NUMBER = range(5)
JOINT_ROWS = 5
_FEW = 128  # With mistakes, nearly all of so few pairs of states are reached.


class AutomataScorer(ScorerStruct, Protocol):
    """A cache of scores, with all that is needed to score two automata."""

    transitions: TransitionsStruct
    chain: ChainStruct
    mistakes: bool  # Whether players can make any.
    payoffs: Floats2D  # [own behaviour, opponent's]: a round's mean payoff, game below game.
    joint: Integers2D  # The joint states of the pair in hand.


@inline
def _place(scorer: AutomataScorer, b: int, i: int, j: int, game: int) -> int:
    """Where the number is of the joint state of states i and j, if the second automaton is `b`."""
    return (i * scorer.pool.arena[b + MINIMAL_SIZE] + j) * scorer.transitions.games + game


@inline
def _list(scorer: AutomataScorer, a: int, b: int, i: int, j: int, game: int, number: int) -> int:
    """Give a joint state its number, and return the next."""
    arena, joint = scorer.pool.arena, scorer.joint
    joint[FIRST, number], joint[SECOND, number] = (
        minimal_state(arena, a, i),
        minimal_state(arena, b, j),
    )
    joint[GAME, number], joint[NUMBER, _place(scorer, b, i, j, game)] = game, number
    return number + 1


@inline
def _find_cells(scorer: AutomataScorer, a: int, b: int, state: int) -> None:
    """Note where a joint state's cells are. Those for each next game follow each other."""
    arena, joint, transitions = scorer.pool.arena, scorer.joint, scorer.transitions
    first, second = joint[FIRST, state], joint[SECOND, state]
    before = joint[GAME, state] * transitions.games * arena[first + BLOCKS] * arena[second + BLOCKS]
    joint[CELLS, state] = find_cells(transitions, arena, a, b, first, second) + before


@inline
def _list_all(scorer: AutomataScorer, a: int, b: int) -> int:
    """Take every joint state, which saves the search. Returns their number."""
    arena, joint, count = scorer.pool.arena, scorer.joint, 0
    for i in range(arena[a + MINIMAL_SIZE]):
        for j in range(arena[b + MINIMAL_SIZE]):
            for game in range(scorer.transitions.games):
                count = _list(scorer, a, b, i, j, game, count)
            prefetch_slot(
                scorer.transitions, arena, joint[FIRST, count - 1], joint[SECOND, count - 1]
            )
    for state in range(count):
        _find_cells(scorer, a, b, state)
    return count


@inline
def _list_reachable(scorer: AutomataScorer, a: int, b: int) -> int:
    """Find the joint states that play can reach, breadth first. Returns their number."""
    arena, joint, transitions = scorer.pool.arena, scorer.joint, scorer.transitions
    for place in range(_place(scorer, b, arena[a + MINIMAL_SIZE], 0, 0)):
        joint[NUMBER, place] = 0  # One that is never reached keeps it, and adds a chance of 0.
    count = done = 0
    for i in range(arena[a + STARTS]):
        for j in range(arena[b + STARTS]):
            count = _list(scorer, a, b, i, j, 0, count)
    while done < count:
        _find_cells(scorer, a, b, done)
        first, second, start = joint[FIRST, done], joint[SECOND, done], joint[CELLS, done]
        rows, columns = arena[first + BLOCKS], arena[second + BLOCKS]
        down, across = cell_steps(arena, first, second)
        for game in range(transitions.games):
            for row in range(rows):
                for column in range(columns):
                    i = arena[a + arena[first + LINKS] + row]
                    j = arena[b + arena[second + LINKS] + column]
                    place = _place(scorer, b, i, j, game)
                    possible = transitions.cells[start + row * down + column * across] > 0
                    if possible and place and not joint[NUMBER, place]:
                        count = _list(scorer, a, b, i, j, game, count)
            start += rows * columns
        done += 1
    return count


@kernel
def _build_chain(scorer: AutomataScorer, a: int, b: int, rewards: int) -> None:
    """Fill in the start and the transitions of two handles' chain, with room for its rewards."""
    arena, joint, chain = scorer.pool.arena, scorer.joint, scorer.chain
    clear_if_full(scorer.transitions)
    if scorer.mistakes and _place(scorer, b, arena[a + MINIMAL_SIZE], 0, 0) <= _FEW:
        count = _list_all(scorer, a, b)
    else:
        count = _list_reachable(scorer, a, b)
    begin_chain(chain, count, rewards)
    for i in range(arena[a + STARTS]):
        for j in range(arena[b + STARTS]):
            chance = arena[minimal_state(arena, a, i) + OPENS] / WHOLE
            chance *= arena[minimal_state(arena, b, j) + OPENS] / WHOLE
            add_start(chain, joint[NUMBER, _place(scorer, b, i, j, 0)], chance)
    cells, games, width = (
        scorer.transitions.cells,
        scorer.transitions.games,
        arena[b + MINIMAL_SIZE],
    )
    for state in range(count):
        first, second, start = joint[FIRST, state], joint[SECOND, state], joint[CELLS, state]
        rows, columns = arena[first + BLOCKS], arena[second + BLOCKS]
        links_a, links_b = a + arena[first + LINKS], b + arena[second + LINKS]
        down, across = cell_steps(arena, first, second)
        for game in range(games):
            for row in range(rows):
                for column in range(columns):
                    place = (arena[links_a + row] * width + arena[links_b + column]) * games + game
                    chance = cells[start + row * down + column * across]
                    add_transition(chain, state, joint[NUMBER, place], chance)
            start += rows * columns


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
    behaviours = payoffs.shape[1]
    _build_chain(scorer, a, b, behaviours if moods else 2)
    for state in range(chain.size):
        mine, theirs = arena[joint[FIRST, state] + MOOD], arena[joint[SECOND, state] + MOOD]
        if moods:
            add_reward(chain, state, mine, 1.0)
        else:
            above = joint[GAME, state] * behaviours
            add_reward(chain, state, 0, payoffs[above + mine, theirs])
            add_reward(chain, state, 1, payoffs[above + theirs, mine])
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
