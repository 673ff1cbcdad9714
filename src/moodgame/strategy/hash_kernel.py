"""64-bit hashing. Arithmetic goes through unsigned integers, whose overflow is defined."""

import numpy as np

from moodgame.compiled import kernel


@kernel
def add_product(total: int, a: int, b: int) -> np.int64:
    """total + a × b, modulo 2⁶⁴."""
    return np.int64(np.uint64(total) + np.uint64(a) * np.uint64(b))


@kernel
def mix(a: int, b: int) -> np.int64:
    """An odd hash of an ordered pair, through the finaliser of SplitMix64."""
    x = np.uint64(a) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(b)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((x ^ (x >> np.uint64(31))) | np.uint64(1))


@kernel
def slot(key: int, size: int) -> int:
    """Where a hash goes in a table whose size is a power of two."""
    return (key >> 24) & (size - 1)


@kernel
def entry_of(key: int, size: int) -> int:
    """The first of two slots, in a table that gives each hash two."""
    return (key >> 24) & (size - 2)


@kernel
def pair_tag(key_a: int, key_b: int) -> int:
    """A hash of two odd keys in either order. It is never 0, which marks an empty slot."""
    low, high = (key_a, key_b) if key_a < key_b else (key_b, key_a)
    return add_product(low, high, 0x5851F42D4C957F2E)
