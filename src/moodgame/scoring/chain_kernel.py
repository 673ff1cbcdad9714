"""Eq. 1 for two minimal forms, with its cache. The plain twin is `exact.py`.

The cache is keyed by content and has a fixed size. A score is the same to the last bit whatever
it holds, since every sum runs in an order that the two forms alone decide.
"""

from typing import Protocol

import numpy as np

from moodgame.compiled import (
    WIDTH,
    Floats,
    Floats2D,
    Integers2D,
    add_scaled,
    call,
    kernel,
    with_room,
)
from moodgame.scoring.cache_kernel import (  # noqa: F401
    SCORER,
    ScorerStruct,
    recall,
    remember,
    score_by_keys,
    score_pair,
)
from moodgame.scoring.odds_kernel import OddsStruct, odds_of, prefetch_odds
from moodgame.strategy.hash_kernel import pair_tag
from moodgame.strategy.pool_kernel import (
    BLOCKS,
    LINKS,
    MINIMAL,
    MINIMAL_KEY,
    MINIMAL_SIZE,
    MINIMAL_STATE,
    MOOD,
    REACTION,
)

# The form with the smaller key is the FIRST, here and in the rows of `scorer.joint`.
FIRST, SECOND, INDEX, PARENT, SOURCES = range(5)
ENDING, LEAVING, VISITS = range(3)  # The rows of `scorer.flows`.
_FEW = 128  # Of so many pairs of states, most are reached.


class AutomataScorer(ScorerStruct, Protocol):
    odds: OddsStruct
    end_probability: float
    payoffs: Floats2D
    joint: Integers2D
    flows: Floats2D
    matrix: Floats


@kernel
def _build(scorer: AutomataScorer, a: int, b: int, room: int) -> int:
    """List the joint states that can be reached, with the chances of moving between them.

    Returns their number, or 0 if that is not below `room`, the length of the matrix's rows.
    """
    arena, joint, odds = scorer.pool.arena, scorer.joint, scorer.odds
    matrix = scorer.matrix = with_room(scorer.matrix, 0, room * room)
    form_a, form_b, width = a + arena[a + MINIMAL], b + arena[b + MINIMAL], arena[b + MINIMAL_SIZE]
    cells, going_on, most = (
        odds.cells,
        1.0 - scorer.end_probability,
        arena[a + MINIMAL_SIZE] * width,
    )
    for i in range(most):
        joint[INDEX, i] = -1
    joint[FIRST, 0], joint[SECOND, 0], joint[INDEX, 0] = form_a, form_b, 0
    count, done = 1, 0
    while done < count:
        first, second = joint[FIRST, done], joint[SECOND, done]
        rows, columns = arena[first + BLOCKS], arena[second + BLOCKS]
        if min(count + rows * columns, most) >= room:
            return 0
        start = odds_of(odds, arena, a, b, first, second)
        swapped = arena[first + REACTION] > arena[second + REACTION]
        down, across = (1, rows) if swapped else (columns, 1)
        links_a, links_b = a + arena[first + LINKS], b + arena[second + LINKS]
        for j in range(room):
            matrix[done * room + j] = 0.0
        row = column = 0
        while row < rows:  # Without branches, which the processor would guess wrong half the time.
            chance = cells[start + row * down + column * across]
            next_a, next_b = arena[links_a + row], arena[links_b + column]
            known = joint[INDEX, next_a * width + next_b]
            unknown = known >> 63  # All ones or none.
            new = unknown & int(np.ceil(0.5 * chance))  # 1 if it is also possible.
            joint[INDEX, next_a * width + next_b] = known + new * (count + 1)
            joint[FIRST, count] = form_a + MINIMAL_STATE * next_a
            joint[SECOND, count], joint[PARENT, count] = form_b + MINIMAL_STATE * next_b, done
            matrix[done * room + known + (unknown & (count + 1))] = going_on * chance
            count += new
            last = int(column + 1 == columns)
            row, column = row + last, (column + 1) & (last - 1)
        done += 1
    return count


@kernel
def _eliminate(scorer: AutomataScorer, count: int, room: int) -> None:
    """Put x = r (I - (1 - r) M)^-1 x0 in the row VISITS.

    Grassmann, Taksar and Heyman's elimination never subtracts, so a small r costs no accuracy.
    As the states were found breadth first, none before a state's parent ever leads to it.
    """
    matrix, flows, joint = scorer.matrix, scorer.flows, scorer.joint
    for k in range(count):
        flows[ENDING, k] = scorer.end_probability
    for k in range(count - 1, 0, -1):
        leaving, sources = flows[ENDING, k], 0
        for j in range(k):
            leaving += matrix[k * room + j]
        for i in range(joint[PARENT, k], k):
            joint[SOURCES, sources], flows[VISITS, i] = i, matrix[i * room + k]
            sources += matrix[i * room + k] > 0.0
        stay = flows[LEAVING, k] = 1.0 / leaving
        for m in range(sources):
            i, j = joint[SOURCES, m], 0
            share = flows[VISITS, i] * stay
            flows[ENDING, i] += share * flows[ENDING, k]
            while j < k:  # It spoils some columns from k on, which are no longer read.
                add_scaled(matrix, i * room + j, matrix, k * room + j, share)
                j += WIDTH
        for i in range(joint[PARENT, k], k):  # The row is free now, and keeps the column.
            matrix[k * room + i] = flows[VISITS, i]
    flows[VISITS, 0] = scorer.end_probability / flows[ENDING, 0]
    for k in range(1, count):
        entering = 0.0
        for i in range(joint[PARENT, k], k):
            entering += flows[VISITS, i] * matrix[k * room + i]
        flows[VISITS, k] = entering * flows[LEAVING, k]


@kernel
def solve(scorer: AutomataScorer, a: int, b: int, anew: bool) -> int:
    """Put the scores of two handles in their `entry_of`, and what it held in the next entry.

    With `anew` it returns the number of joint states, and leaves the share of rounds in each.
    """
    arena, joint, flows, payoffs = scorer.pool.arena, scorer.joint, scorer.flows, scorer.payoffs
    key_a, key_b = arena[a + MINIMAL_KEY], arena[b + MINIMAL_KEY]
    if key_a > key_b:
        a, b = b, a
    tag = pair_tag(key_a, key_b)
    if not anew and recall(scorer, tag):
        return 0
    pairs = arena[a + MINIMAL_SIZE] * arena[b + MINIMAL_SIZE]
    if pairs <= _FEW:
        prefetch_odds(scorer.odds, arena, a, b)
    count, room = 0, _FEW // 2
    while count == 0:  # A power of two would crowd a column into few lines of the cache.
        room = min((pairs // WIDTH + 1) * WIDTH, 2 * room + WIDTH)
        count = _build(scorer, a, b, room)
    _eliminate(scorer, count, room)
    score_a = score_b = 0.0
    for k in range(count):
        mine, theirs = arena[joint[FIRST, k] + MOOD], arena[joint[SECOND, k] + MOOD]
        score_a += flows[VISITS, k] * payoffs[mine, theirs]
        score_b += flows[VISITS, k] * payoffs[theirs, mine]
    remember(scorer, tag, score_a, score_a if key_a == key_b else score_b)
    return count


@kernel
def add_moods(
    scorer: AutomataScorer, players: np.ndarray, weights: np.ndarray, moods: np.ndarray
) -> None:
    """Add up the rounds that the first handle of each row spends in each mood."""
    arena, joint, flows = scorer.pool.arena, scorer.joint, scorer.flows
    for game in range(len(players)):
        a, b = players[game, 0], players[game, 1]
        seat = SECOND if arena[a + MINIMAL_KEY] > arena[b + MINIMAL_KEY] else FIRST
        for k in range(call(scorer.solve, scorer, a, b, True)):
            moods[arena[joint[seat, k] + MOOD]] += weights[game] * flows[VISITS, k]
