"""The gene pool as Python sees it: strategies in, handles out, and back."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numba import int64

from moodgame import limits
from moodgame.compiled import address_of, bound, stream_of
from moodgame.errors import MoodgameError, quoted
from moodgame.game.game import UNIFORM, Game
from moodgame.strategy import pool_kernel as layout
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.minimal_kernel import WORK_ROWS, store
from moodgame.strategy.mutation_kernel import Mutations, mutant
from moodgame.strategy.records import NO_PARENT, Genome, Records, bits_of, float_of


def _bit_sets(flags: np.ndarray) -> np.ndarray:
    """Booleans packed into 64-bit words, along the last axis."""
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % 64)]
    return np.packbits(np.pad(flags, padding), axis=-1, bitorder="little").view("<i8")


def seen_outcomes(game: Game) -> np.ndarray:
    """Every outcome as the bits that a rule tests, for the first seat and for the second."""
    own, opponent = game.outcomes.own, game.outcomes.opponent
    return np.array([opponent | own << layout.OWN_SHIFT, own | opponent << layout.OWN_SHIFT])


@lru_cache(maxsize=16)
def _outcome_sets(game: Game, mistakes: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fields `matches`, `possible` and `salts` of a `PoolStruct`."""
    holds = (seen_outcomes(game)[0] >> np.arange(2 * layout.OWN_SHIFT)[:, None] & 1).astype(bool)
    matches, possible = _bit_sets(holds), _bit_sets(holds[layout.OWN_SHIFT :] | mistakes)
    # A bit generator's raw stream is the same in every numpy, and so then are the keys.
    return matches, possible, np.random.PCG64(0).random_raw(4 * matches.shape[1]).view(np.int64)


def encode(strategy: Strategy, game: Game) -> Genome:
    """A strategy as a genome."""
    bits = {name: bit for bit, name in enumerate(game.names + game.signals)}
    genome = [min(strategy.starts)]
    firsts = strategy.start if isinstance(strategy.start, tuple) else [0.0] * len(strategy.states)
    try:
        for state, first in zip(strategy.states, firsts, strict=True):
            genome += [bits[state.behaviour], len(state.rules), bits_of(first)]
            for rule in state.rules:
                care = want = 0
                for shift, conditions in ((0, rule.opponent), (layout.OWN_SHIFT, rule.own)):
                    for name, wanted in conditions:
                        bit = 1 << bits[name] + shift
                        care, want = care | bit, want | bit * bool(wanted)
                genome += [care, want, rule.to, bits_of(rule.chance) ^ layout.SURE]
    except KeyError as error:
        raise MoodgameError(f"this game has no behaviour {quoted(error.args[0])}") from None
    return tuple(genome)


def _rows(genome: Genome) -> Iterator[tuple[int, ...]]:
    """Each state of a genome, with its rules."""
    at = 1
    while at < len(genome):
        end = at + layout.STATE + layout.RULE * max(0, genome[at + layout.RULES])
        yield genome[at:end]
        at = end


@lru_cache(maxsize=4096)
def _state(row: Genome, game: Game) -> State:
    def conditions(care: int, want: int) -> dict[str, bool]:
        return {
            b: bool(want >> bit & 1)
            for bit, b in enumerate(game.names + game.signals)
            if care >> bit & 1
        }

    rules = []
    for at in range(layout.STATE, len(row), layout.RULE):
        care, want, to, chance = row[at : at + layout.RULE]
        own = conditions(care >> layout.OWN_SHIFT, want >> layout.OWN_SHIFT)
        rules.append(Rule(to, conditions(care, want), own, float_of(chance ^ layout.SURE)))
    return State(game.names[row[layout.BEHAVIOUR]], rules)


@lru_cache(maxsize=4096)
def decode(genome: Genome, game: Game, name: str = "") -> Strategy:
    """A genome as a strategy."""
    rows = [*_rows(genome)]
    firsts = [float_of(row[layout.FIRST]) for row in rows if len(row) > layout.FIRST]
    return Strategy([_state(row, game) for row in rows], firsts if any(firsts) else genome[0], name)


def template(strategy: Strategy, game: Game, chances: list[float]) -> np.ndarray:
    """Its states as the rows of a draft, with each rule's chance given by its number from 1."""
    rows = [*_rows(encode(strategy, game))]
    table = np.zeros((len(rows), max(map(len, rows))), np.int64)
    for line, row, state in zip(table, rows, strategy.states, strict=True):
        numbers = [0 if r.chance == 1 else chances.index(r.chance) + 1 for r in state.rules]
        line[: len(row)] = row
        line[layout.STATE + layout.CHANCE : len(row) : layout.RULE] = numbers
    return table


def with_chances(old: Genome) -> Genome:
    """A genome of formats 1 and 2, whose states and rules each lack their last number."""
    new, at = [old[0]], 1
    while at < len(old):
        new += [*old[at : at + 2], 0]
        rules, at = old[at + 1], at + 2
        for _ in range(min(rules, limits.RULES)):
            new, at = [*new, *old[at : at + 3], 0], at + 3
    return tuple(new)


class Pool(Records):
    """The records of automata, each with its minimal automaton.

    With `mistakes`, a minimal automaton keeps the states that only a player's own mistake leads to.
    """

    def __init__(self, game: Game = UNIFORM, mistakes: bool = True) -> None:
        self.game, self.mistakes = game, mistakes
        matches, possible, salts = _outcome_sets(game, mistakes)
        draft = np.empty((2 * limits.STATES, layout.STATE + layout.RULE * limits.RULES), np.int64)
        work = np.zeros((WORK_ROWS, max(limits.STATES + 1, limits.RULES + 1, len(salts))), np.int64)
        super().__init__(
            store=address_of(store, layout.PoolStruct, int, int),
            matches=matches,
            possible=possible,
            salts=salts,
            draft=draft,
            hashes=np.empty((limits.STATES, limits.RULES + 1), np.int64),
            left=np.empty(len(game.outcomes.own), np.int64),
            work=work,
        )
        self._store = bound(store, self.struct, int64, int64)
        for behaviour in ("MaxCoop", "NashSeek"):  # A census classifies against these.
            self.add(Strategy([State(behaviour)]))
        self.struct.pinned = self.struct.top

    def add(self, strategy: Strategy, parent: int = NO_PARENT, generation: int = 0) -> int:
        """Store a strategy, whose parent's serial number may be given, and return its handle."""
        genome, draft = encode(strategy, self.game), self.struct.draft
        for state, row in enumerate(_rows(genome)):
            draft[state, : len(row)] = row
        handle = self._store(len(strategy.states), int(genome[0]))
        self.log_birth(handle, parent, generation)
        if strategy.name:
            self.names[genome] = strategy.name
        return handle

    def mutant(
        self, handle: int, mutations: Mutations, generation: int, rng: np.random.Generator
    ) -> int:
        """A handle one mutation away, or the same one if the kind that is drawn cannot apply."""
        return mutant(self.struct, handle, mutations, generation, stream_of(rng))

    def strategy(self, handle: int) -> Strategy:
        """The automaton of a handle, as inherited."""
        genome = self.genome(handle)
        return decode(genome, self.game, self.names.get(genome, ""))
