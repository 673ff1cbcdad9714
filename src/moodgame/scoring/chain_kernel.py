"""Eq. 1 for two minimal forms, with its cache. The plain twin is `exact.py`.

The cache is keyed by content and has a fixed size. A score is the same to the last bit whatever
it holds, since every sum runs in an order that the two forms alone decide.
"""

import numba
import numpy as np
from numba.core import types

from moodgame.compiled import (
    FLOATS,
    INTEGERS,
    Layout,
    Struct,
    Vector,
    call,
    kernel,
    leaf,
    prefetch,
    trailing_zeros,
    with_room,
)
from moodgame.scoring.odds_kernel import ODDS, odds_of
from moodgame.strategy.hash_kernel import entry_of, pair_tag
from moodgame.strategy.pool_kernel import (
    BLOCKS,
    FORM,
    FORM_KEY,
    FORM_SIZE,
    FORM_STATE,
    LINKS,
    MOOD,
    POOL,
    REACTION,
)

# The form with the smaller key is the FIRST, here and in the rows of `scorer.joint`.
ENTRY = np.dtype([("tag", np.int64), ("scores", np.float64, 2)])
FIRST, SECOND, INDEX, GOALS, SOURCES = range(5)
ENDING, LEAVING, VISITS = range(3)  # The rows of `scorer.flows`.

SCORER = Layout(
    "scorer",
    [
        ("pool", POOL),
        ("odds", ODDS),
        ("solve", types.int64),  # The address of that kernel.
        ("end_probability", types.float64),
        ("payoffs", Vector(types.float64, 2)),
        ("table", Vector(numba.from_dtype(ENTRY))),
        ("joint", Vector(types.int64, 2)),
        ("flows", Vector(types.float64, 2)),
        (
            "room",
            types.int64,
        ),  # For so many joint states. The next two are all zero between solves.
        ("matrix", FLOATS),
        ("moves", INTEGERS),  # For each state two sets of bits: where it leads, and whence.
        ("census", INTEGERS),  # For a census to work in.
    ],
)


@kernel
def _words(room: int) -> int:
    return (room + 63) >> 6


@kernel
def _make_room(scorer: Struct, room: int) -> None:
    scorer.room, bits = 0, 2 * room * _words(room)  # There may be too little memory.
    matrix = scorer.matrix = with_room(scorer.matrix, 0, room * room)
    moves = scorer.moves = with_room(scorer.moves, 0, bits)
    for i in range(room * room):
        matrix[i] = 0.0
    for i in range(bits):
        moves[i] = 0
    scorer.room = room


@kernel
def _build(scorer: Struct, a: int, b: int) -> int:
    """List the joint states that can be reached, with the chances of moving between them.

    Returns their number, or 0 if there is no room for them.
    """
    arena, joint, matrix, moves = scorer.pool.arena, scorer.joint, scorer.matrix, scorer.moves
    odds, going_on, room = scorer.odds, 1.0 - scorer.end_probability, scorer.room
    form_a, form_b, width = a + arena[a + FORM], b + arena[b + FORM], arena[b + FORM_SIZE]
    cells, index, words = odds.cells, odds.index, _words(room)
    for i in range(arena[a + FORM_SIZE] * width):
        joint[INDEX, i] = -1
    joint[FIRST, 0], joint[SECOND, 0], joint[INDEX, 0] = form_a, form_b, 0
    count, done = 1, 0
    while done < count:
        first, second = joint[FIRST, done], joint[SECOND, done]
        start = odds_of(odds, arena, a, b, first, second)
        if done + 1 < count:  # The next one's slot has arrived by now.
            tag = pair_tag(
                arena[joint[FIRST, done + 1] + REACTION], arena[joint[SECOND, done + 1] + REACTION]
            )
            at = entry_of(tag, len(index))
            prefetch(cells, index[at + (index[at + 1, 0] == tag), 1])
        rows, columns = arena[first + BLOCKS], arena[second + BLOCKS]
        swapped = arena[first + REACTION] > arena[second + REACTION]
        down, across = (1, rows) if swapped else (columns, 1)
        links_a, links_b = a + arena[first + LINKS], b + arena[second + LINKS]
        for row in range(rows):
            for column in range(columns):
                chance = cells[start + row * down + column * across]
                if chance == 0.0:
                    continue
                next_a, next_b = arena[links_a + row], arena[links_b + column]
                goal = joint[INDEX, next_a * width + next_b]
                if goal < 0:
                    if count == room:
                        return 0
                    goal = joint[INDEX, next_a * width + next_b] = count
                    one = joint[FIRST, goal] = form_a + FORM_STATE * next_a
                    other = joint[SECOND, goal] = form_b + FORM_STATE * next_b
                    tag = pair_tag(arena[one + REACTION], arena[other + REACTION])
                    prefetch(index, 2 * entry_of(tag, len(index)))
                    count += 1
                matrix[done * room + goal] = going_on * chance
                moves[2 * done * words + (goal >> 6)] |= 1 << (goal & 63)
                moves[(2 * goal + 1) * words + (done >> 6)] |= 1 << (done & 63)
        done += 1
    return count


@leaf
def _list_below(moves: np.ndarray, at: int, limit: int, joint: np.ndarray, row: int) -> int:
    """List the bits below `limit` of the set that begins `at` a word, and count them."""
    count = 0
    for word in range(_words(limit)):
        bits = moves[at + word]
        if limit - 64 * word < 64:
            bits &= ~(-1 << (limit & 63))
        while bits:
            joint[row, count] = 64 * word + trailing_zeros(bits)
            bits, count = bits & np.int64(np.uint64(bits) - np.uint64(1)), count + 1
    return count


@kernel
def _eliminate(scorer: Struct, count: int) -> None:
    """Put x = r (I - (1 - r) M)^-1 x0 in the row VISITS.

    Grassmann, Taksar and Heyman's elimination never subtracts, so a small r costs no accuracy.
    """
    matrix, moves, flows, joint = scorer.matrix, scorer.moves, scorer.flows, scorer.joint
    room, words = scorer.room, _words(scorer.room)
    for k in range(count):
        flows[ENDING, k] = scorer.end_probability
    for k in range(count - 1, 0, -1):
        out, into, used = 2 * k * words, (2 * k + 1) * words, _words(k)
        goals = _list_below(moves, out, k, joint, GOALS)
        sources = _list_below(moves, into, k, joint, SOURCES)
        leaving = flows[ENDING, k]
        for n in range(goals):
            j = joint[GOALS, n]
            flows[VISITS, n] = matrix[k * room + j]
            leaving += matrix[k * room + j]
            for word in range(used):
                moves[(2 * j + 1) * words + word] |= moves[into + word]
        stay = flows[LEAVING, k] = 1.0 / leaving
        for m in range(sources):
            i = joint[SOURCES, m]
            share = matrix[i * room + k] * stay
            flows[ENDING, i] += share * flows[ENDING, k]
            for n in range(goals):
                matrix[i * room + joint[GOALS, n]] += share * flows[VISITS, n]
            for word in range(used):
                moves[2 * i * words + word] |= moves[out + word]
    flows[VISITS, 0] = scorer.end_probability / flows[ENDING, 0]
    for k in range(1, count):
        entering = 0.0
        for m in range(_list_below(moves, (2 * k + 1) * words, k, joint, SOURCES)):
            entering += flows[VISITS, joint[SOURCES, m]] * matrix[joint[SOURCES, m] * room + k]
        flows[VISITS, k] = entering * flows[LEAVING, k]
    for i in range(count):
        for j in range(count):
            matrix[i * room + j] = 0.0
    for i in range(2 * count * words):
        moves[i] = 0


@kernel
def solve(scorer: Struct, a: int, b: int, anew: bool) -> int:
    """Put the scores of two genotypes in their `entry_of`, and what it held in the next entry.

    With `anew` it returns the number of joint states, and leaves the share of rounds in each.
    """
    arena, joint, flows, payoffs = scorer.pool.arena, scorer.joint, scorer.flows, scorer.payoffs
    key_a, key_b = arena[a + FORM_KEY], arena[b + FORM_KEY]
    if key_a > key_b:
        a, b = b, a
    tag, table = pair_tag(key_a, key_b), scorer.table
    entry, spare = table[entry_of(tag, len(table))], table[entry_of(tag, len(table)) + 1]
    known, score_a, score_b = spare.tag == tag, spare.scores[0], spare.scores[1]
    if entry.tag != tag:
        spare.tag, spare.scores[0], spare.scores[1] = entry.tag, entry.scores[0], entry.scores[1]
    if known and not anew:
        entry.tag, entry.scores[0], entry.scores[1] = tag, score_a, score_b
        return 0
    while (count := _build(scorer, a, b) if scorer.room else 0) == 0:
        _make_room(scorer, min(2 * scorer.room + 56, joint.shape[1]))
    _eliminate(scorer, count)
    score_a = score_b = 0.0
    for k in range(count):
        mine, theirs = arena[joint[FIRST, k] + MOOD], arena[joint[SECOND, k] + MOOD]
        score_a += flows[VISITS, k] * payoffs[mine, theirs]
        score_b += flows[VISITS, k] * payoffs[theirs, mine]
    entry.tag, entry.scores[0] = tag, score_a
    entry.scores[1] = score_a if key_a == key_b else score_b
    return count


@leaf
def score_by_keys(scorer: Struct, a: int, b: int, key_a: int, key_b: int) -> tuple[float, float]:
    table = scorer.table
    tag = pair_tag(key_a, key_b)
    entry = table[entry_of(tag, len(table))]
    if entry.tag != tag:
        call(scorer.solve, scorer, a, b, False)
    side = np.int64(key_a > key_b)
    return entry.scores[side], entry.scores[1 - side]


@leaf
def score_pair(scorer: Struct, a: int, b: int) -> tuple[float, float]:
    arena = scorer.pool.arena
    return score_by_keys(scorer, a, b, arena[a + FORM_KEY], arena[b + FORM_KEY])


@kernel
def score_games(scorer: Struct, players: np.ndarray, scores: np.ndarray) -> None:
    for k in range(len(players)):
        scores[k, 0], scores[k, 1] = score_pair(scorer, players[k, 0], players[k, 1])


@kernel
def add_moods(scorer: Struct, players: np.ndarray, weights: np.ndarray, moods: np.ndarray) -> None:
    """Add up the rounds that the first genotype of each row spends in each mood."""
    arena, joint, flows = scorer.pool.arena, scorer.joint, scorer.flows
    for game in range(len(players)):
        a, b = players[game, 0], players[game, 1]
        seat = SECOND if arena[a + FORM_KEY] > arena[b + FORM_KEY] else FIRST
        for k in range(call(scorer.solve, scorer, a, b, True)):
            moods[arena[joint[seat, k] + MOOD]] += weights[game] * flows[VISITS, k]
