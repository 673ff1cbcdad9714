"""Saving and restoring a PCG64's state, ten times as quickly as by its `state` property."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

type Keeper = tuple[Callable[[], Any], Callable[[Any], None]]


def _by_memory(rng: np.random.Generator) -> Keeper:
    # numpy's pcg64_state: a pointer to the state and the increment, and then a spare half draw.
    address = rng.bit_generator.ctypes.state_address
    core = (ctypes.c_char * 32).from_address(ctypes.c_void_p.from_address(address).value or 0)
    spare = (ctypes.c_char * 8).from_address(address + ctypes.sizeof(ctypes.c_void_p))

    def put(state: tuple[bytes, bytes]) -> None:
        core.raw, spare.raw = state

    return lambda: (core.raw, spare.raw), put


@cache
def _layout_is_known() -> bool:
    """The pointer must lead into the generator's own object, and a saved state must come back."""
    rng = np.random.default_rng(1)
    bits = rng.bit_generator
    target = ctypes.c_void_p.from_address(bits.ctypes.state_address).value or 0
    if not id(bits) < target <= id(bits) + type(bits).__basicsize__ - 32:
        return False
    (get, put), _ = _by_memory(rng), rng.integers(9, dtype=np.uint32)
    before, saved = bits.state, get()
    rng.integers(9, size=3, dtype=np.uint32)
    put(saved)
    return bits.state == before


def state_keeper(rng: np.random.Generator) -> Keeper:
    """A function that gives the generator's state, and one that puts it back."""
    bits = rng.bit_generator
    if type(bits) is np.random.PCG64 and _layout_is_known():
        return _by_memory(rng)
    return lambda: bits.state, lambda state: setattr(bits, "state", state)
