"""Arithmetic on several numbers at once, where the compiler would not find it by itself."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from moodgame.compiled.structs import set_apart

WIDTH = 8
_NUMBERS = ir.VectorType(ir.DoubleType(), WIDTH)


def _add_scaled(_: Any, target: Any, to: Any, source: Any, at: Any, factor: Any) -> Any:
    """`target[to + k] += factor * source[at + k]` for k below WIDTH, and rounded just as that."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def place(k: int) -> Any:
            data = context.make_array(signature.args[k])(context, builder, values[k]).data
            return builder.bitcast(builder.gep(data, [values[k + 1]]), _NUMBERS.as_pointer())

        factors = _NUMBERS(ir.Undefined)
        for k in range(WIDTH):
            factors = builder.insert_element(factors, values[4], cgutils.int32_t(k))
        old, added = (set_apart(builder.load(place(k), align=8), types.float64) for k in (0, 2))
        new = builder.fadd(old, builder.fmul(factors, added))
        set_apart(builder.store(new, place(0), align=8), types.float64)

    return types.void(target, types.int64, source, types.int64, types.float64), generate


add_scaled: Any = intrinsic(_add_scaled)
