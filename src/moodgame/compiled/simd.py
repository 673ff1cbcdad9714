"""Arithmetic on WIDTH numbers at once, where the compiler would not find it by itself.

The order of every operation is fixed, so results are the same on any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from moodgame.compiled.structs import check_index

WIDTH = 8
_NUMBERS = ir.VectorType(ir.DoubleType(), WIDTH)
_LANES = ir.VectorType(cgutils.int32_t, WIDTH)


def aligned_floats(length: int) -> np.ndarray:
    """An empty array in which no group of WIDTH numbers straddles two lines of the CPU's cache."""
    array = np.empty(length + WIDTH)
    return array[-array.ctypes.data // array.itemsize % WIDTH :][:length]


def _group(context: Any, builder: Any, kind: Any, vector: Any, at: Any) -> Any:
    """A pointer to `vector[at : at + WIDTH]`."""
    array = context.make_array(kind)(context, builder, vector)
    for index in (at, builder.add(at, at.type(WIDTH - 1))):
        check_index(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [at]), _NUMBERS.as_pointer())


def _load(builder: Any, group: Any) -> Any:
    return builder.load(group, align=8)


def _in_every_lane(builder: Any, value: Any) -> Any:
    lanes = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    for lane in range(WIDTH):
        lanes = builder.insert_element(lanes, value, cgutils.int32_t(lane))
    return lanes


def _add_scaled(_: Any, vector: Any, to: Any, at: Any, factor: Any) -> Any:
    """`vector[to + k] += factor * vector[at + k]` for k below WIDTH, and rounded just as that."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, source = (_group(context, builder, vector, values[0], i) for i in values[1:3])
        added = builder.fmul(_in_every_lane(builder, values[3]), _load(builder, source))
        new = builder.fadd(_load(builder, target), added)
        builder.store(new, target, align=8)

    return types.void(vector, types.int64, types.int64, types.float64), generate


def _sum_between(_: Any, vector: Any, at: Any, low: Any, high: Any) -> Any:
    """The sum of `vector[at + low : at + high]`. It reads whole groups of WIDTH, from `at` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, start, low, high = values
        lows, highs = (_in_every_lane(builder, limit) for limit in (low, high))
        total = cgutils.alloca_once_value(builder, _NUMBERS(None))
        with cgutils.for_range_slice(builder, low.type(0), high, low.type(WIDTH)) as (offset, _):
            group = _group(context, builder, vector, array, builder.add(start, offset))
            places = builder.add(_in_every_lane(builder, offset), lows.type([*range(WIDTH)]))
            inside = builder.and_(
                builder.icmp_signed(">=", places, lows), builder.icmp_signed("<", places, highs)
            )
            numbers = builder.select(inside, _load(builder, group), _NUMBERS(None))
            builder.store(builder.fadd(builder.load(total), numbers), total)
        sums = builder.load(total)
        for step in (4, 2, 1):  # Fold the upper half onto the lower, until one lane is left.
            partners = _LANES([lane ^ step for lane in range(WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
        return builder.extract_element(sums, cgutils.int32_t(0))

    return types.float64(vector, types.int64, types.int64, types.int64), generate


add_scaled: Any = intrinsic(_add_scaled)
sum_between: Any = intrinsic(_sum_between)
