"""Eq. 1 for two minimal forms, with its caches. The plain twin is `exact.py`.

Both caches are keyed by content and have a fixed size. A score is the same to the last bit
whatever they hold, since every sum runs in an order that the two forms alone decide.
"""

import numba
import numpy as np
from numba.core import types

from moodgame.compiled import FLOATS, Struct, boxing, kernel, leaf, new_struct, struct, vector
from moodgame.strategy.hash_kernel import add_product, slot
from moodgame.strategy.pool_kernel import (
    BLOCKS,
    CARE,
    FORM,
    FORM_KEY,
    FORM_SIZE,
    FORM_STATE,
    LINKS,
    MOOD,
    POOL,
    REACTION,
    RULE,
    RULES,
    SOURCE,
    STATE,
    WANT,
)

# `scores` has the score of the form with the smaller key first.
ENTRY = np.dtype([("tag", np.int64), ("scores", np.float64, 2)])
LANES = 8
_EVEN = 0x5851F42D4C957F2E  # Keys are odd, so no tag is 0, which marks an empty slot.
# The rows of `scorer.joint` and of `scorer.flows`.
FIRST, SECOND, INDEX = range(3)
ENDING, LEAVING, VISITS = range(3)


@struct
class ScorerType(types.StructRef):
    pass


SCORER = ScorerType(
    [
        ("pool", POOL),
        ("end_probability", types.float64),
        ("payoffs", vector(types.float64, 2)),
        ("chances", vector(types.float64, 3)),  # [seat, behaviour, outcome]; the two multiply.
        ("table", vector(numba.from_dtype(ENTRY))),
        ("reactions", vector(types.int64, 2)),  # A tag, and an offset into `odds`.
        ("odds", FLOATS),  # For two reactions, the chance of each pair of blocks.
        ("odds_used", types.int64),
        ("outcomes", vector(types.uint32, 2)),  # As each seat sees them.
        ("blocks", vector(types.uint32, 2)),
        ("sums", FLOATS),
        ("joint", vector(types.int64, 2)),
        ("flows", vector(types.float64, 2)),
        ("lists", vector(types.uint32, 2)),
        ("matrix", vector(types.float64, 2)),  # All zero between solves.
    ]
)


@boxing
def new_scorer(
    pool: Struct,
    end_probability: float,
    payoffs: np.ndarray,
    chances: np.ndarray,
    table: np.ndarray,
    reactions: np.ndarray,
    odds: np.ndarray,
    outcomes: np.ndarray,
    sums: np.ndarray,
    joint: np.ndarray,
    flows: np.ndarray,
    matrix: np.ndarray,
) -> Struct:
    scorer = new_struct(SCORER)
    scorer.pool, scorer.end_probability = pool, end_probability
    scorer.payoffs, scorer.chances, scorer.table = payoffs, chances, table
    scorer.reactions, scorer.odds, scorer.odds_used = reactions, odds, 1
    odds[0] = 1.0  # For two states that each have a single block.
    scorer.outcomes, scorer.blocks, scorer.sums = outcomes, outcomes.copy(), sums
    scorer.joint, scorer.flows, scorer.matrix = joint, flows, matrix
    scorer.lists = np.empty((2, joint.shape[1]), np.uint32)
    return scorer


@leaf
def _label(
    arena: np.ndarray, genotype: int, entry: int, outcomes: np.ndarray, blocks: np.ndarray
) -> None:
    """Find each outcome's block in one state. Earlier rules overwrite later ones."""
    source = genotype + arena[entry + SOURCE]
    links, rules = genotype + arena[entry + LINKS] + arena[entry + BLOCKS], arena[source + RULES]
    otherwise = max(0, arena[links + rules])  # If it has no block, what is left cannot happen.
    for k in range(len(outcomes)):
        blocks[k] = otherwise
    for rule in range(rules - 1, -1, -1):
        at, block = source + STATE + RULE * rule, np.uint32(arena[links + rule])
        care, want = np.uint32(arena[at + CARE]), np.uint32(arena[at + WANT])
        for k in range(len(outcomes) if arena[links + rule] >= 0 else 0):
            blocks[k] = block if np.uint32(outcomes[k] & care) == want else blocks[k]


@kernel
def _fill_odds(scorer: Struct, a: int, b: int, first: int, second: int) -> int:
    """Sum the chance of each pair of blocks of two states, and return where the sums are."""
    arena, odds, sums = scorer.pool.arena, scorer.odds, scorer.sums
    down, across = scorer.blocks[0], scorer.blocks[1]
    _label(arena, a, first, scorer.outcomes[0], down)
    _label(arena, b, second, scorer.outcomes[1], across)
    columns = np.uint32(arena[second + BLOCKS])
    cells = arena[first + BLOCKS] * arena[second + BLOCKS]
    if scorer.odds_used + cells > len(odds):
        reactions = scorer.reactions
        for i in range(len(reactions)):
            reactions[i, 0] = 0
        scorer.odds_used = 1
    # Each cell has several running sums, so that an addition need not wait for the one before.
    for k in range(len(down)):
        down[k] = (down[k] * columns + across[k]) * LANES + (k & (LANES - 1))
    for k in range(cells * LANES):
        sums[k] = 0.0
    mine, theirs = scorer.chances[0, arena[first + MOOD]], scorer.chances[1, arena[second + MOOD]]
    for k in range(len(down)):
        sums[down[k]] += mine[k] * theirs[k]
    start = scorer.odds_used
    for cell in range(cells):
        total = 0.0
        for lane in range(LANES):
            total += sums[cell * LANES + lane]
        odds[start + cell] = total
    scorer.odds_used = start + cells
    return start


@kernel
def _build(scorer: Struct, a: int, b: int) -> int:
    """List the joint states that can be reached, with the chances of moving between them.

    Returns their number, or 0 if the matrix is too small for them.
    """
    arena, joint, matrix = scorer.pool.arena, scorer.joint, scorer.matrix
    reactions, odds, going_on = scorer.reactions, scorer.odds, 1.0 - scorer.end_probability
    form_a, form_b, width = a + arena[a + FORM], b + arena[b + FORM], arena[b + FORM_SIZE]
    for i in range(arena[a + FORM_SIZE] * width):
        joint[INDEX, i] = -1
    joint[FIRST, 0], joint[SECOND, 0], joint[INDEX, 0] = form_a, form_b, 0
    count, done = 1, 0
    while done < count:
        first, second = joint[FIRST, done], joint[SECOND, done]
        rows, columns, start = arena[first + BLOCKS], arena[second + BLOCKS], 0
        # The odds are kept once for both seatings, with the smaller reaction in the first seat.
        swapped = arena[first + REACTION] > arena[second + REACTION]
        down, across = (1, rows) if swapped else (columns, 1)
        if rows * columns > 1:
            tag = pair_tag(arena[first + REACTION], arena[second + REACTION])
            at = slot(tag, len(reactions))
            if reactions[at, 0] != tag:
                seated = (b, a, second, first) if swapped else (a, b, first, second)
                reactions[at, 1] = _fill_odds(scorer, *seated)
                reactions[at, 0] = tag
            start = reactions[at, 1]
        links_a, links_b = a + arena[first + LINKS], b + arena[second + LINKS]
        for row in range(rows):
            for column in range(columns):
                chance = odds[start + row * down + column * across]
                if chance == 0.0:
                    continue
                next_a, next_b = arena[links_a + row], arena[links_b + column]
                goal = joint[INDEX, next_a * width + next_b]
                if goal < 0:
                    if count == len(matrix):
                        return 0
                    goal = joint[INDEX, next_a * width + next_b] = count
                    joint[FIRST, goal] = form_a + FORM_STATE * next_a
                    joint[SECOND, goal] = form_b + FORM_STATE * next_b
                    count += 1
                matrix[done, goal] = going_on * chance
        done += 1
    return count


@leaf
def _eliminate(
    matrix: np.ndarray, flows: np.ndarray, lists: np.ndarray, count: int, end_probability: float
) -> None:
    """Put x = r (I - (1 - r) M)^-1 x0 in the row VISITS.

    Grassmann, Taksar and Heyman's elimination never subtracts, so a small r costs no accuracy.
    """
    for k in range(count):
        flows[ENDING, k] = end_probability
    for k in range(count - 1, 0, -1):
        goals = sources = 0
        for j in range(k):  # Most moves are impossible. List the others, without a branch.
            lists[0, goals], lists[1, sources], flows[VISITS, goals] = j, j, matrix[k, j]
            goals += matrix[k, j] != 0.0
            sources += matrix[j, k] != 0.0
        leaving = flows[ENDING, k]
        for n in range(goals):
            leaving += flows[VISITS, n]
        stay = flows[LEAVING, k] = 1.0 / leaving
        for m in range(sources):
            i = lists[1, m]
            share = matrix[i, k] * stay
            flows[ENDING, i] += share * flows[ENDING, k]
            for n in range(goals):
                matrix[i, lists[0, n]] += share * flows[VISITS, n]
    flows[VISITS, 0] = end_probability / flows[ENDING, 0]
    for k in range(1, count):
        entering = 0.0
        for i in range(k):
            entering += flows[VISITS, i] * matrix[i, k]
        flows[VISITS, k] = entering * flows[LEAVING, k]
    for i in range(count):
        for j in range(count):
            matrix[i, j] = 0.0


@kernel
def visit(scorer: Struct, a: int, b: int) -> int:
    """Find the share of rounds spent in each joint state, and return the number of states."""
    while True:
        count = _build(scorer, a, b)
        if count:
            break
        size = min(2 * len(scorer.matrix), scorer.joint.shape[1])
        scorer.matrix = np.zeros((size, size))
    _eliminate(scorer.matrix, scorer.flows, scorer.lists, count, scorer.end_probability)
    return count


@kernel
def pair_tag(key_a: int, key_b: int) -> int:
    return add_product(min(key_a, key_b), max(key_a, key_b), _EVEN)


@kernel
def solve(scorer: Struct, a: int, b: int) -> None:
    """Put the scores of two genotypes in their slot of the table."""
    arena, joint, flows, payoffs = scorer.pool.arena, scorer.joint, scorer.flows, scorer.payoffs
    key_a, key_b = arena[a + FORM_KEY], arena[b + FORM_KEY]
    if key_a > key_b:
        a, b = b, a
    score_a = score_b = 0.0
    for k in range(visit(scorer, a, b)):
        mine, theirs = arena[joint[FIRST, k] + MOOD], arena[joint[SECOND, k] + MOOD]
        score_a += flows[VISITS, k] * payoffs[mine, theirs]
        score_b += flows[VISITS, k] * payoffs[theirs, mine]
    tag, table = pair_tag(key_a, key_b), scorer.table
    entry = table[slot(tag, len(table))]
    entry.tag, entry.scores[0] = tag, score_a
    entry.scores[1] = score_a if key_a == key_b else score_b


@kernel
def score_games(scorer: Struct, members: np.ndarray, seats: np.ndarray, scores: np.ndarray) -> None:
    """Score the members in `seats`, where 2k and 2k + 1 meet, into `scores`."""
    arena, table = scorer.pool.arena, scorer.table
    for k in range(len(seats) // 2):
        a, b = members[np.uint64(seats[2 * k])], members[np.uint64(seats[2 * k + 1])]
        key_a, key_b = arena[np.uint64(a + FORM_KEY)], arena[np.uint64(b + FORM_KEY)]
        tag = pair_tag(key_a, key_b)
        entry = table[slot(tag, len(table))]
        if entry.tag != tag:
            solve(scorer, a, b)
        side = np.int64(key_a > key_b)
        scores[2 * k], scores[2 * k + 1] = entry.scores[side], entry.scores[1 - side]


@kernel
def score_pair(scorer: Struct, a: int, b: int) -> tuple[float, float]:
    arena, table = scorer.pool.arena, scorer.table
    key_a, key_b = arena[a + FORM_KEY], arena[b + FORM_KEY]
    tag = pair_tag(key_a, key_b)
    entry = table[slot(tag, len(table))]
    if entry.tag != tag:
        solve(scorer, a, b)
    side = np.int64(key_a > key_b)
    return entry.scores[side], entry.scores[1 - side]


@kernel
def add_moods(
    scorer: Struct, first: np.ndarray, second: np.ndarray, weights: np.ndarray, moods: np.ndarray
) -> None:
    """Add up the rounds that the genotypes `first` spend in each mood against `second`."""
    arena, joint, flows = scorer.pool.arena, scorer.joint, scorer.flows
    for game in range(len(first)):
        for k in range(visit(scorer, first[game], second[game])):
            moods[arena[joint[FIRST, k] + MOOD]] += weights[game] * flows[VISITS, k]
