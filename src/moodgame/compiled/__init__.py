"""What kernels are made of, and how they are compiled.

Kernels live in files named `*_kernel.py`, and take code and constants only from each other and
from here. They count no references: Python owns all memory, through structs. They check indices
only in checked mode. docs/architecture.md walks through one kernel.
"""

from moodgame.compiled.cache import source_digest
from moodgame.compiled.kernels import (
    address_of,
    bound,
    call,
    inline,
    kernel,
    prefetch,
)
from moodgame.compiled.streams import STREAM, Stream, state_keeper, stream_of, uniform
from moodgame.compiled.structs import (
    FLOATS,
    INTEGERS,
    Booleans,
    Floats,
    Floats2D,
    Integers,
    Integers2D,
    Vector,
    new_struct,
    numba_type,
    with_room,
)

__all__ = [
    "FLOATS",
    "INTEGERS",
    "STREAM",
    "Booleans",
    "Floats",
    "Floats2D",
    "Integers",
    "Integers2D",
    "Stream",
    "Vector",
    "address_of",
    "bound",
    "call",
    "inline",
    "kernel",
    "new_struct",
    "numba_type",
    "prefetch",
    "source_digest",
    "state_keeper",
    "stream_of",
    "uniform",
    "with_room",
]
