"""64-bit hashing. Arithmetic goes through unsigned integers, whose overflow is defined."""

import numpy as np

from moodgame.compiled import kernel


@kernel
def add_product(total: int, a: int, b: int) -> np.int64:
    return np.int64(np.uint64(total) + np.uint64(a) * np.uint64(b))


@kernel
def mix(a: int, b: int) -> np.int64:
    """An odd hash of an ordered pair, through the finaliser of SplitMix64."""
    x = np.uint64(a) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(b)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((x ^ (x >> np.uint64(31))) | np.uint64(1))


@kernel
def slot(key: int, size: int) -> np.uint64:
    """Where a hash goes in a table whose size is a power of two."""
    return np.uint64((key >> 24) & (size - 1))


@kernel
def group(keys: np.ndarray, count: int, labels: np.ndarray, firsts: np.ndarray) -> int:
    """Number the distinct keys in order of appearance, and return how many there are."""
    size = 4
    while size < 2 * count:
        size *= 2
    table = np.zeros(size, np.int32)
    groups = 0
    for i in range(count):
        at = np.int64(slot(keys[i], size))
        while table[at] and keys[firsts[table[at] - 1]] != keys[i]:
            at = (at + 1) & (size - 1)
        if not table[at]:
            firsts[groups] = i
            groups += 1
            table[at] = groups
        labels[i] = table[at] - 1
    return groups
