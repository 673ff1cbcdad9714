"""Drawing from a numpy generator in kernels.

A PCG64, numpy's default, is advanced directly in its memory. Any other is called through numpy's C
interface, as is a PCG64 whose memory is not laid out as expected.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

# A generator as kernels take it. For a PCG64, the address of its state; for another, the addresses
# of its function and of its state. As a field of a struct it is a run's generator, a PCG64.
type Stream = Annotated[int | tuple[int, int], STREAM]
type Keeper = tuple[Callable[[], Any], Callable[[Any], None]]

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


def _core(bits: Any) -> int:
    """The address of a PCG64's 128-bit state, which its increment follows."""
    # numpy's pcg64_state: a pointer to the state and the increment, and then a spare half draw.
    return ctypes.c_void_p.from_address(bits.ctypes.state_address).value or 0


def _by_memory(bits: Any) -> Keeper:
    """`state_keeper` for a PCG64, by copying its bytes, which is quicker than numpy's `state`."""
    core = (ctypes.c_char * 32).from_address(_core(bits))
    after_pointer = bits.ctypes.state_address + ctypes.sizeof(ctypes.c_void_p)
    spare = (ctypes.c_char * 8).from_address(after_pointer)

    def put(state: tuple[bytes, bytes]) -> None:
        core.raw, spare.raw = state

    return lambda: (core.raw, spare.raw), put


@cache
def _layout_is_known() -> bool:
    """Whether this numpy keeps a PCG64 in memory as `_core` and `_by_memory` assume.

    The pointer must lead to the two numbers, in the generator's own object, and a saved state must
    come back. Where C has no 128-bit integers, their halves are the other way round.
    """
    rng = np.random.default_rng(1)
    bits = rng.bit_generator
    if not id(bits) < _core(bits) <= id(bits) + type(bits).__basicsize__ - 32:
        return False
    (get, put), _ = _by_memory(bits), rng.integers(9, dtype=np.uint32)
    before, saved = bits.state, get()
    rng.integers(9, size=3, dtype=np.uint32)
    put(saved)
    numbers = b"".join(before["state"][name].to_bytes(16, "little") for name in ("state", "inc"))
    return bits.state == before and saved[0] == numbers


def _is_known(bits: Any) -> bool:
    return type(bits) is np.random.PCG64 and _layout_is_known()


def state_keeper(rng: np.random.Generator) -> Keeper:
    """A function that gives the generator's state, and one that puts it back."""
    bits = rng.bit_generator
    if _is_known(bits):
        return _by_memory(bits)
    return lambda: bits.state, lambda state: setattr(bits, "state", state)


def stream_of(rng: np.random.Generator) -> Stream:
    """A generator as kernels take it. The caller keeps `rng` alive while they use it."""
    bits = rng.bit_generator
    if _is_known(bits):
        return _core(bits)
    draw = ctypes.cast(bits.ctypes.next_double, ctypes.c_void_p).value
    return int(draw or 0), int(bits.ctypes.state_address)


STREAM = types.int64 if _layout_is_known() else types.UniTuple(types.int64, 2)  # Of a run.


def _next_double(builder: Any, address: Any) -> Any:
    """O'Neill's PCG XSL RR 128/64: a linear step, then the halves' difference, rotated."""
    wide, word = ir.IntType(128), ir.IntType(64)
    place = builder.inttoptr(address, wide.as_pointer())
    last, increment = (builder.load(builder.gep(place, [word(k)]), align=8) for k in range(2))
    state = builder.add(builder.mul(last, wide(_MULTIPLIER)), increment)
    builder.store(state, place, align=8)
    high = builder.trunc(builder.lshr(state, wide(64)), word)
    folded = builder.xor(high, builder.trunc(state, word))
    kind = ir.FunctionType(word, [word] * 3)
    rotate = cgutils.get_or_insert_function(builder.module, kind, "llvm.fshr.i64")
    drawn = builder.call(rotate, [folded, folded, builder.lshr(high, word(58))])
    whole = builder.sitofp(builder.lshr(drawn, word(11)), ir.DoubleType())
    return builder.fmul(whole, ir.DoubleType()(2.0**-53))


def _uniform(_: Any, stream: Any) -> Any:
    """`rng.random()`, in a kernel."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if isinstance(stream, types.Integer):
            return _next_double(builder, arguments[0])
        draw, state = cgutils.unpack_tuple(builder, arguments[0])
        kind = ir.FunctionType(ir.DoubleType(), [cgutils.voidptr_t]).as_pointer()
        given = [builder.inttoptr(state, cgutils.voidptr_t)]
        return builder.call(builder.inttoptr(draw, kind), given)

    return types.float64(stream), generate


uniform: Any = intrinsic(_uniform)
