"""The gene pool as Python sees it: strategies in, handles out, and back."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba import int64

from moodgame import limits
from moodgame.compiled import address_of, bound, new_struct, stream_of
from moodgame.errors import MoodgameError, quoted
from moodgame.game.game import UNIFORM, Game
from moodgame.strategy import pool_kernel as layout
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.minimal_kernel import WORK_ROWS, store
from moodgame.strategy.mutation_kernel import Mutations, mutant

NO_PARENT = -1

type Genome = tuple[int, ...]  # An automaton's start, followed by its states as in a record.


class Birth(NamedTuple):
    """A new record. `kind` indexes the kinds of mutation, and is -1 for any other origin."""

    serial: int
    parent: int
    generation: int
    kind: int
    genome: Genome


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
    bits = {name: bit for bit, name in enumerate(game.names)}
    genome = [strategy.start]
    try:
        for state in strategy.states:
            genome += [bits[state.behaviour], len(state.rules)]
            for rule in state.rules:
                care = want = 0
                for shift, conditions in ((0, rule.opponent), (layout.OWN_SHIFT, rule.own)):
                    for name, wanted in conditions:
                        bit = 1 << bits[name] + shift
                        care, want = care | bit, want | bit * bool(wanted)
                genome += [care, want, rule.to]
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
        return {b: bool(want >> bit & 1) for bit, b in enumerate(game.names) if care >> bit & 1}

    rules = []
    for at in range(layout.STATE, len(row), layout.RULE):
        care, want, to = row[at : at + layout.RULE]
        own = conditions(care >> layout.OWN_SHIFT, want >> layout.OWN_SHIFT)
        rules.append(Rule(to, conditions(care, want), own))
    return State(game.names[row[layout.BEHAVIOUR]], rules)


@lru_cache(maxsize=4096)
def decode(genome: Genome, game: Game, name: str = "") -> Strategy:
    """A genome as a strategy."""
    return Strategy([_state(row, game) for row in _rows(genome)], genome[0], name)


def _genome(array: np.ndarray, record: int) -> Genome:
    states = array[record + layout.HEADER : record + array[record + layout.MINIMAL]]
    return (int(array[record + layout.START]), *states.tolist())


class Pool:
    """Automata packed for kernels, each known by a handle: the offset of its record.

    With `mistakes`, a minimal automaton keeps the states that only a player's own mistake leads to.
    """

    def __init__(self, game: Game = UNIFORM, mistakes: bool = True) -> None:
        self.game, self.mistakes = game, mistakes
        matches, possible, salts = _outcome_sets(game, mistakes)
        draft = np.empty((2 * limits.STATES, layout.STATE + layout.RULE * limits.RULES), np.int64)
        work = np.zeros((WORK_ROWS, max(limits.STATES, limits.RULES + 1, len(salts))), np.int64)
        self.struct = new_struct(
            layout.PoolStruct,
            full=layout.SPARE,
            store=address_of(store, layout.PoolStruct, int, int),
            matches=matches,
            possible=possible,
            salts=salts,
            draft=draft,
            hashes=np.empty((limits.STATES, limits.RULES + 1), np.int64),
            work=work,
        )
        self._store = bound(store, self.struct, int64, int64)
        self.names: dict[Genome, str] = {}  # Kept for good, as an automaton may arise again.
        self._logging = False
        for behaviour in ("MaxCoop", "NashSeek"):  # A census classifies against these.
            self.add(Strategy([State(behaviour)]))
        self.struct.pinned = self.struct.top

    @property
    def _arena(self) -> np.ndarray:
        return self.struct.arena

    def add(self, strategy: Strategy, parent: int = NO_PARENT, generation: int = 0) -> int:
        """Store a strategy, whose parent's serial number may be given, and return its handle."""
        genome, draft = encode(strategy, self.game), self.struct.draft
        for state, row in enumerate(_rows(genome)):
            draft[state, : len(row)] = row
        handle = self._store(len(strategy.states), int(strategy.start))
        if self._logging:
            layout.log_birth(self.struct, handle, parent, generation, -1)
        if strategy.name:
            self.names[genome] = strategy.name
        return handle

    def mutant(
        self, handle: int, mutations: Mutations, generation: int, rng: np.random.Generator
    ) -> int:
        """A handle one mutation away, or the same one if the kind that is drawn cannot apply."""
        return mutant(self.struct, handle, mutations, generation, stream_of(rng))

    def compact(self, handles: np.ndarray | None = None) -> None:
        """Make room if it is needed. Only `handles` are kept, and they are updated in place."""
        if self.struct.top >= self.struct.full:
            layout.compact(self.struct, np.empty(0, np.int64) if handles is None else handles)

    def strategy(self, handle: int) -> Strategy:
        """The automaton of a handle, as inherited."""
        genome = _genome(self._arena, handle)
        return decode(genome, self.game, self.names.get(genome, ""))

    # Each of these takes a handle, or an array of them.

    def minimal_keys(self, handles: Any) -> Any:
        """Hashes of the minimal automata, which are the same for all that play alike."""
        return self._arena[handles + layout.MINIMAL_KEY]

    def genome_keys(self, handles: Any) -> Any:
        """Hashes of the inherited automata, which are the same for equal ones."""
        return self._arena[handles + layout.GENOME_KEY]

    def serials(self, handles: Any) -> Any:
        """Serial numbers. They rise from parent to child, and no two births share one."""
        return self._arena[handles + layout.SERIAL]

    def classes(self, handles: Any) -> Any:
        """Indices into `CLASSES`, once a `Classifier` has found them."""
        return self._arena[handles + layout.CLASS]

    def sizes(self, handles: Any, minimal: bool = False) -> Any:
        """The number of states, as inherited or in the minimal automaton."""
        return self._arena[handles + (layout.MINIMAL_SIZE if minimal else layout.SIZE)]

    def group(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where each distinct key first appears, and for each key the number of its group."""
        labels, firsts = np.empty_like(keys), np.empty_like(keys)
        return firsts[: layout.group(self.struct, keys, len(keys), labels, firsts)], labels

    def genomes(self, handles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Many genomes end to end, and where each one ends."""
        lengths = self._arena[handles + layout.MINIMAL] - layout.HEADER + 1
        ends = np.cumsum(lengths)
        places = np.arange(ends[-1]) + np.repeat(
            handles + layout.HEADER - 1 - (ends - lengths), lengths
        )
        places[ends - lengths] = handles + layout.START
        return self._arena[places], ends

    def take_births(self) -> list[Birth]:
        """The births since the last call. The log is off until the first."""
        struct = self.struct
        log, end, struct.logged = struct.births, struct.logged, 0
        struct.logging = self._logging = True
        births, at = [], 0
        while at < end:
            length, parent, generation, kind = log[at : at + layout.BIRTH].tolist()
            record = at + layout.BIRTH
            serial = int(log[record + layout.SERIAL])
            births.append(Birth(serial, parent, generation, kind, _genome(log, record)))
            at += length
        return births
