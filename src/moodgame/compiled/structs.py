"""Structs: named fields behind one pointer, which Python and kernels both read and write.

A struct is declared once, as a `Protocol` with annotated fields. mypy checks the kernels against
that class, `numba_type` derives the memory layout from it, and `new_struct` makes one.
"""

import ctypes
import operator
from collections.abc import Callable, Iterable
from functools import cache
from typing import Annotated, Any, Self, TypeAliasType, get_args, get_origin, get_type_hints

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.np import arrayobj
from numba.np.numpy_support import as_dtype

from moodgame.compiled.cache import CHECKED


class Vector(types.Array):
    """The numba type of an array without gaps between its items, and without negative indices.

    Its indexing is generated below, and is quicker than numba's, which allows for both.
    """

    def __init__(self, dtype: types.Type, ndim: int = 1) -> None:
        super().__init__(dtype, ndim, "C", name=f"vector({dtype}, {ndim})")
        self.numpy_dtype = as_dtype(dtype)

    def copy(self, *arguments: Any, **changes: Any) -> Any:
        plain = super().copy(*arguments, **changes)
        return Vector(plain.dtype, plain.ndim) if plain.layout == "C" else plain


INTEGERS, FLOATS = Vector(types.int64), Vector(types.float64)

# Annotations for fields that are arrays. Any other kind of array is annotated in the same way.
type Integers = Annotated[np.ndarray, INTEGERS]
type Floats = Annotated[np.ndarray, FLOATS]
type Booleans = Annotated[np.ndarray, Vector(types.boolean)]
type Integers2D = Annotated[np.ndarray, Vector(types.int64, 2)]
type Floats2D = Annotated[np.ndarray, Vector(types.float64, 2)]

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}


class StructType(types.Type):
    """The type of a struct. A field is a number, a `Vector`, a struct, or a tuple of these."""

    def __init__(self, name: str, fields: Iterable[tuple[str, types.Type]]) -> None:
        self.fields = dict(fields)
        super().__init__(name)

    def new(self, **values: object) -> Any:
        """A number that is left out is 0, and a vector is empty."""
        empty = {
            name: np.empty((0,) * kind.ndim, kind.numpy_dtype)
            for name, kind in self.fields.items()
            if isinstance(kind, Vector) and name not in values
        }
        struct = _Struct(self)
        for name, value in (empty | values).items():
            setattr(struct, name, value)
        return struct


@cache
def numba_type(annotation: Any) -> Any:
    """The numba type of a struct's declaration, or of the annotation of a field.

    A field is an int, a float, a bool, `Annotated` with its numba type, a tuple or `NamedTuple` of
    these, or another struct. Inherited fields come first, so a struct can stand in for its base.
    """
    if isinstance(annotation, types.Type):
        return annotation
    if annotation in _NUMBERS:
        return _NUMBERS[annotation]
    if isinstance(annotation, TypeAliasType):
        return numba_type(annotation.__value__)
    if get_origin(annotation) is Annotated:
        return get_args(annotation)[1]
    if get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([*map(numba_type, get_args(annotation))])
    hints = get_type_hints(annotation, include_extras=True) if isinstance(annotation, type) else {}
    if not hints:
        raise TypeError(f"a struct cannot have a field of type {annotation}")
    fields = {name: numba_type(hint) for name, hint in hints.items()}
    if issubclass(annotation, tuple):
        return types.BaseTuple.from_types([*fields.values()], annotation)
    return StructType(f"{annotation.__module__}.{annotation.__name__}", fields.items())


def new_struct[Declared](declaration: Callable[..., Declared], /, **values: object) -> Declared:
    """A struct of a declared class. A number that is left out is 0, and an array is empty."""
    return numba_type(declaration).new(**values)


class _Struct(int):
    """A C struct that kernels read and write in place.

    It subclasses `int`, its address, so that numba can take it without unboxing. It keeps each
    field's value alive in a list of one, where `with_room` may put a longer array.
    """

    def __new__(cls, layout: StructType) -> Self:
        memory = _c_type(layout, whole=True)()
        struct = super().__new__(cls, ctypes.addressof(memory))
        # numba reads the type at every call. In a property it would swallow a Ctrl-C.
        vars(struct).update(_numba_type_=layout, _memory=memory, _holders={})
        return struct

    def __reduce_ex__(self, _: object) -> Any:
        raise TypeError("a struct cannot be copied: kernels know it by its address")

    def __setattr__(self, name: str, value: Any) -> None:
        holder, holders = [value], self._holders
        packed = _packed(self._numba_type_.fields[name], value, holder=holder)
        holders[name] = [holders.get(name), holder]  # Either may be in use after a Ctrl-C.
        setattr(self._memory, name, packed)
        holders[name] = holder

    def __getattr__(self, name: str) -> Any:
        kind = None if name.startswith("_") else self._numba_type_.fields.get(name)
        if kind is None:
            raise AttributeError(name)
        if type(kind) is not Vector:
            return getattr(self._memory, name)
        holder = self._holders[name]
        if type(holder[0]) is bytearray:
            holder[0] = np.frombuffer(holder[0], kind.numpy_dtype)
        return holder[0]


@cache
def _c_type(kind: Any, whole: bool = False) -> Any:
    """The ctypes type of a field. With `whole`, that of a struct's memory and not its pointer."""
    if isinstance(kind, Vector):
        return ctypes.c_ssize_t * (5 + 2 * kind.ndim)
    if whole or isinstance(kind, types.BaseTuple):
        members = kind.fields.items() if whole else enumerate(kind)
        fields = [(str(name), _c_type(member)) for name, member in members]
        return type("Fields", (ctypes.Structure,), {"_fields_": fields})
    if isinstance(kind, StructType):
        return ctypes.c_void_p
    return np.ctypeslib.as_ctypes_type(as_dtype(kind))


def _packed(kind: Any, value: Any, *, holder: list[Any]) -> Any:
    """A value as ctypes takes it for a field. An array gets `holder` as its parent."""
    if isinstance(value, np.ndarray):
        assert (value.dtype, value.ndim) == (kind.numpy_dtype, kind.ndim)
        assert value.flags.c_contiguous
        # As numba has it: no count of references, the parent, and then the array's own facts.
        facts = value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides
        return 0, id(holder), *facts
    if isinstance(value, tuple):
        return tuple(_packed(*member, holder=holder) for member in zip(kind, value, strict=True))
    return value


# How numba types structs and vectors, and the code that it generates for them.

extending.register_model(StructType)(extending.models.OpaqueModel)
extending.register_model(Vector)(extending.models.ArrayModel)
extending.typeof_impl.register(_Struct)(lambda struct, _: struct._numba_type_)


@extending.unbox(StructType)
def _unbox(_: StructType, struct: Any, c: Any) -> Any:
    return extending.NativeValue(c.pyapi.long_as_voidptr(struct))


@extending.infer_getattr
class _Fields(AttributeTemplate):
    """Tells numba the type of each of a struct's fields."""

    key = StructType

    def generic_resolve(self, layout: StructType, name: str) -> Any:  # type: ignore[override]
        return layout.fields.get(name)


def _check_index(context: Any, builder: Any, index: Any, length: Any) -> None:
    """In checked mode, raise IndexError unless 0 <= index < length."""
    if CHECKED:
        with builder.if_then(builder.icmp_unsigned(">=", index, length), likely=False):
            message = f"an index is out of range in the kernel {builder.module.name}"
            context.call_conv.return_user_exc(builder, IndexError, (message,))


def _field(context: Any, builder: Any, layout: StructType, struct: Any, name: str) -> Any:
    """A pointer to a field of a struct."""
    place = builder.gep(struct, [cgutils.intp_t(getattr(_c_type(layout, True), name).offset)])
    return builder.bitcast(place, context.get_value_type(layout.fields[name]).as_pointer())


@extending.lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, layout: StructType, struct: Any, name: str) -> Any:
    return builder.load(_field(context, builder, layout, struct, name))


@extending.lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    layout, kind = signature.args
    value = context.cast(builder, values[1], kind, layout.fields[name])
    builder.store(value, _field(context, builder, layout, values[0], name))


def _item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A pointer to an item, or None if the index picks more than one."""
    (vector, index), (array, given) = signature.args[:2], values[:2]
    kinds = getattr(index, "types", [index])
    if not all(isinstance(kind, types.Integer) for kind in kinds):
        return None
    parts = cgutils.unpack_tuple(builder, given) if isinstance(index, types.BaseTuple) else [given]
    model, place = context.data_model_manager[vector], None
    for axis, (part, kind) in enumerate(zip(parts, kinds, strict=True)):
        part = context.cast(builder, part, kind, types.intp)
        length = builder.extract_value(model.get(builder, array, "shape"), axis)
        _check_index(context, builder, part, length)
        place = builder.add(builder.mul(place, length), part) if axis else part
    if len(kinds) < vector.ndim:
        return None
    return builder.gep(model.get(builder, array, "data"), [place], inbounds=True)


@extending.lower_builtin(operator.getitem, Vector, types.Integer)
@extending.lower_builtin(operator.getitem, Vector, types.BaseTuple)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if (item := _item(context, builder, signature, values)) is not None:
        return context.unpack_value(builder, signature.args[0].dtype, item)
    several = isinstance(signature.args[1], types.BaseTuple)
    plain = arrayobj.getitem_array_tuple if several else arrayobj.getitem_arraynd_intp
    return plain(context, builder, signature, values)


@extending.lower_builtin(operator.setitem, Vector, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> None:
    dtype, item = signature.args[0].dtype, _item(context, builder, signature, values)
    if item is None or not isinstance(dtype, types.Number):
        raise TypeError("a kernel sets one number at a time")
    builder.store(context.cast(builder, values[2], signature.args[2], dtype), item)


@extending.lower_builtin(len, Vector)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    shape = context.data_model_manager[signature.args[0]].get(builder, values[0], "shape")
    return builder.extract_value(shape, 0)


def _with_room(_: Any, vector: Any, used: Any, needed: Any) -> Any:
    """A struct's vector if it has room for `needed` items after `used`, or else a longer copy.

    Store the result in the same field, since the old vector is freed. No Python code runs
    meanwhile, and so no signal handler can raise.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(vector)(context, builder, values[0])
        api = context.get_python_api(builder)
        _check_index(context, builder, values[1], builder.add(array.nitems, cgutils.intp_t(1)))
        whole = builder.add(values[1], values[2])

        def c_call(name: str, *arguments: Any) -> Any:
            kind = ir.FunctionType(cgutils.voidptr_t, [argument.type for argument in arguments])
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, name), arguments
            )

        with builder.if_then(builder.icmp_signed(">", whole, array.nitems), likely=False):
            length, lock = builder.add(whole, whole), api.gil_ensure()
            size = builder.mul(length, array.itemsize)
            memory = c_call("PyByteArray_FromStringAndSize", cgutils.voidptr_t(None), size)
            with builder.if_then(cgutils.is_null(builder, memory), likely=False):
                api.err_clear()
                api.gil_release(lock)
                context.call_conv.return_user_exc(builder, MemoryError)
            data = builder.bitcast(c_call("PyByteArray_AsString", memory), array.data.type)
            cgutils.raw_memcpy(builder, data, array.data, values[1], array.itemsize)
            api.list_setitem(array.parent, cgutils.intp_t(0), memory)
            api.gil_release(lock)
            array.data, array.nitems = data, length
            array.shape = cgutils.pack_array(builder, [length])
        return array._getvalue()

    return vector(vector, types.int64, types.int64), generate


with_room: Any = extending.intrinsic(_with_room)
