"""What kernels are made of, and how they are compiled.

Kernels live in files named `*_kernel.py`, and take code and constants only from each other and
from here. They count no references: Python owns all memory, through structs. They check indices
only in checked mode. docs/architecture.md walks through one kernel.

What each part gains, as the time without it over the time with it:

    Part                             In place of          Work                            Ratio
    optimising a kernel as a whole   numba's pipeline     compiling: default run; grid    1.6; 1.2
    `Vector`'s indexing              numba's own          default run; 100 × 100 grid     1.2; 1.5
    `prefetch`                       no hints             500 with mistakes; a million    1.2; 1.7
    drawing from a PCG64's memory    numpy's C interface  default run                     1.1
    `state_keeper`, copying bytes    numpy's `state`      `step()` and `census()`         1.2
    `bound`                          numba's type check   the same                        1.25

Each part was switched off in a copy of the source. The two copies took turns at short stretches of
one run, and the figure is the median ratio of processor time, on a shared AMD EPYC with numba 0.68.
Two equal copies differ by up to 2%. Compiling was timed three times each.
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
