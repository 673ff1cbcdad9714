"""The memory families, for kernels. `strategy/memory.py` has the reference: the same as automata.

A member's record is the header, followed by the bits of its chances of cooperating. Two members'
chain runs over what both remember, so its shape is the same for all pairs and comes as tables.
"""

from typing import Protocol

import numpy as np

from moodgame.compiled import (
    Floats,
    Floats2D,
    Integers,
    Integers2D,
    Stream,
    call,
    inline,
    kernel,
    uniform,
    with_room,
)
from moodgame.families.family_kernel import FamilyStruct
from moodgame.scoring.cache_kernel import ScorerStruct, recall, remember
from moodgame.scoring.solver_kernel import (
    OPENING,
    ChainStruct,
    add_reward,
    add_transition,
    begin_chain,
    mean_reward,
    solve_chain,
)
from moodgame.strategy.hash_kernel import mix, pair_tag
from moodgame.strategy.mutation_kernel import CHANGE_CHANCE
from moodgame.strategy.pool_kernel import (
    CHANCE,
    CLASS,
    CONDITIONS,
    FIRST,
    GENOME_KEY,
    HEADER,
    LENGTH,
    MINIMAL,
    MINIMAL_KEY,
    MOVED,
    RULE,
    RULES,
    SERIAL,
    SIZE,
    START,
    STATE,
    SURE,
    PoolStruct,
    as_bits,
    as_float,
    log_birth,
)
from moodgame.strategy.random_kernel import below

UNIFORM, U_SHAPED, SMALL_STEPS = range(3)  # The values of the setting `mutant_chances`.


class MemoryScorer(ScorerStruct, Protocol):
    """A cache of scores, and the shape of a pair's chain. The first state is the `OPENING`.

    `moves` and `rewards` have four rows for each state: for the moods CC, CD, DC and DD.
    """

    chain: ChainStruct
    entries: Integers2D  # [state, player]: which of its chances the player goes by.
    targets: Integers2D  # [state, outcome of the round]: the next state, as the chain numbers it.
    moves: Floats2D  # The chance of each outcome.
    rewards: Floats2D  # Each player's expected payoff.


class MemoryStruct(FamilyStruct, Protocol):
    draft: Floats  # The chances of the member that is being made. The last is for the first round.
    pure: bool  # Whether each is 0 or 1.
    draw: int  # How a mutant gets them: UNIFORM, U_SHAPED or SMALL_STEPS.
    step: float  # The longest of those steps.
    # A member's automaton, a state a row. A rule's CHANCE is one more than the index of a chance.
    template: Integers2D


@inline
def _mixed(table: Floats2D, state: int, column: int, moods: tuple[float, ...]) -> float:
    """The mean of an entry, given the chances of the four pairs of moods."""
    row = 4 * state
    first = moods[0] * table[row, column] + moods[1] * table[row + 1, column]
    return first + (moods[2] * table[row + 2, column] + moods[3] * table[row + 3, column])


@kernel
def solve(scorer: MemoryScorer, a: int, b: int, _: bool) -> int:
    """Put the scores of two handles in the cache."""
    arena, chain, entries, targets = scorer.pool.arena, scorer.chain, scorer.entries, scorer.targets
    key_a, key_b = arena[a + MINIMAL_KEY], arena[b + MINIMAL_KEY]
    tag = pair_tag(key_a, key_b)
    if recall(scorer, tag):
        return 0
    if key_a > key_b:
        a, b = b, a
    moves, rewards = scorer.moves, scorer.rewards
    begin_chain(chain, len(entries) - 1, 2)
    for state in range(len(entries)):
        p = as_float(arena[a + HEADER + entries[state, 0]])
        q = as_float(arena[b + HEADER + entries[state, 1]])
        moods, number = (
            (p * q, p * (1.0 - q), (1.0 - p) * q, (1.0 - p) * (1.0 - q)),
            OPENING + state,
        )
        for outcome in range(targets.shape[1]):
            add_transition(
                chain, number, targets[state, outcome], _mixed(moves, state, outcome, moods)
            )
        for player in range(2):
            add_reward(chain, number, player, _mixed(rewards, state, player, moods))
    solve_chain(chain)
    remember(scorer, tag, mean_reward(chain, 0), mean_reward(chain, int(key_a != key_b)))
    return 0


@kernel
def store(family: MemoryStruct) -> int:
    """Add the draft to the pool, and return its handle."""
    pool, draft, key = family.scorer.pool, family.draft, 0
    handle, length = pool.top, HEADER + len(draft)
    arena = pool.arena = with_room(pool.arena, handle, length)
    for k in range(len(draft)):
        arena[handle + HEADER + k] = as_bits(draft[k])
        key = mix(key, arena[handle + HEADER + k])
    arena[handle + LENGTH] = arena[handle + MINIMAL] = length
    arena[handle + GENOME_KEY] = arena[handle + MINIMAL_KEY] = key
    arena[handle + SIZE] = len(family.template)
    arena[handle + START] = arena[handle + CONDITIONS] = 0
    arena[handle + CLASS], arena[handle + MOVED], arena[handle + SERIAL] = -1, 0, pool.serial
    pool.top, pool.serial = handle + length, pool.serial + 1
    return handle


@kernel
def mutant(family: MemoryStruct, parent: int, generation: int, rng: Stream) -> int:
    """A fresh draw from the family, or a small step from the parent."""
    pool, draft, last = family.scorer.pool, family.draft, len(family.draft) - 1
    flipped = below(rng, last) if family.pure and family.draw == SMALL_STEPS else -1
    for k in range(last + 1 - family.pure):
        old = as_float(pool.arena[parent + HEADER + k])
        if flipped >= 0:
            draft[k] = 1.0 - old if k == flipped else old
        elif family.pure:
            draft[k] = uniform(rng) < 0.5
        elif family.draw == UNIFORM:
            draft[k] = uniform(rng)
        elif family.draw == U_SHAPED:  # The arcsine distribution.
            draft[k] = np.sin(np.pi / 2 * uniform(rng)) ** 2
        else:
            draft[k] = min(1.0, max(0.0, old + family.step * (2.0 * uniform(rng) - 1.0)))
    if family.pure:  # It opens as it plays after cooperation.
        draft[last] = draft[0]
    child = store(family)
    log_birth(pool, child, pool.arena[parent + SERIAL], generation, CHANGE_CHANCE)
    return child


@kernel
def to_automata(family: MemoryStruct, members: Integers, automata: PoolStruct) -> None:
    """Empty a pool of automata, add each member's to it, and put its handle in `members`."""
    arena, template, draft = family.scorer.pool.arena, family.template, automata.draft
    automata.top = automata.pinned
    for i in range(len(members)):
        chances = members[i] + HEADER
        for state in range(len(template)):
            for k in range(template.shape[1]):
                draft[state, k] = template[state, k]
            for rule in range(template[state, RULES]):
                at = STATE + RULE * rule + CHANCE
                if template[state, at]:
                    draft[state, at] = arena[chances + template[state, at] - 1] ^ SURE
        first = as_float(arena[chances + len(family.draft) - 1])
        draft[0, FIRST], draft[1, FIRST] = as_bits(first), as_bits(1.0 - first)
        members[i] = call(automata.store, automata, len(template), int(first == 0.0))


@kernel
def mean_chances(family: MemoryStruct, members: Integers, weights: Floats) -> None:
    """Put the members' mean chances in the draft. Summing in order makes every processor agree."""
    arena, draft = family.scorer.pool.arena, family.draft
    for k in range(len(draft)):
        total = whole = 0.0
        for i in range(len(members)):
            total += weights[i] * as_float(arena[members[i] + HEADER + k])
            whole += weights[i]
        draft[k] = total / whole
