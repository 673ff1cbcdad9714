"""The records of a gene pool as Python sees them, whatever the family of strategies."""

import struct
from typing import Any, NamedTuple

import numpy as np

from moodgame.compiled import new_struct
from moodgame.strategy import pool_kernel as layout

NO_PARENT = -1

type Genome = tuple[int, ...]  # An automaton's start, followed by its states as in a record.


class Birth(NamedTuple):
    """A new record. `kind` indexes the kinds of mutation, and is -1 for any other origin."""

    serial: int
    parent: int
    generation: int
    kind: int
    genome: Genome


def bits_of(number: float) -> int:
    """A float as a record holds it."""
    return int.from_bytes(struct.pack("<d", number), "little", signed=True)


def float_of(bits: int) -> float:
    return struct.unpack("<d", bits.to_bytes(8, "little", signed=True))[0]


def _genome(array: np.ndarray, record: int) -> Genome:
    states = array[record + layout.HEADER : record + array[record + layout.MINIMAL]]
    return (int(array[record + layout.START]), *states.tolist())


class Records:
    """Strategies in the form that kernels take, each known by a handle: its record's offset."""

    def __init__(self, **work_space: object) -> None:
        self.struct = new_struct(layout.PoolStruct, full=layout.SPARE, **work_space)
        self.names: dict[Genome, str] = {}  # Kept for good, as a strategy may arise again.
        self._logging = False

    @property
    def _arena(self) -> np.ndarray:
        return self.struct.arena

    def genome(self, handle: int) -> Genome:
        """The numbers that a strategy inherits."""
        return _genome(self._arena, handle)

    def log_birth(self, handle: int, parent: int, generation: int) -> None:
        """For a record that no mutation has made."""
        if self._logging:
            layout.log_birth(self.struct, handle, parent, generation, -1)

    def compact(self, handles: np.ndarray | None = None) -> None:
        """Make room if it is needed. Only `handles` are kept, and they are updated in place."""
        if self.struct.top >= self.struct.full:
            layout.compact(self.struct, np.empty(0, np.int64) if handles is None else handles)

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

    def conditions(self, handles: Any) -> Any:
        """The number of conditions in all rules, as inherited."""
        return self._arena[handles + layout.CONDITIONS]

    def set_classes(self, handles: Any, classes: Any, minimal_sizes: Any) -> None:
        self._arena[handles + layout.CLASS] = classes
        self._arena[handles + layout.MINIMAL_SIZE] = minimal_sizes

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

    def carry_on(self, old: "Records", handles: np.ndarray, serials: np.ndarray) -> None:
        """Go on with another pool's names and family tree. `handles` are copies of its records."""
        pool, was = self.struct, old.struct
        self._arena[handles + layout.SERIAL], self.names = serials, old.names
        pool.serial, pool.births, pool.logged = was.serial, was.births, was.logged
        pool.logging = self._logging = old._logging

    def take_births(self) -> list[Birth]:
        """The births since the last call. The log is off until the first."""
        pool = self.struct
        log, end, pool.logged = pool.births, pool.logged, 0
        pool.logging = self._logging = True
        births, at = [], 0
        while at < end:
            length, parent, generation, kind = log[at : at + layout.BIRTH].tolist()
            record = at + layout.BIRTH
            serial = int(log[record + layout.SERIAL])
            births.append(Birth(serial, parent, generation, kind, _genome(log, record)))
            at += length
        return births
