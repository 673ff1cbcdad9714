"""How kernels are compiled, and where the result is kept.

Kernels live in files named `*_kernel.py`, and take code and constants only from each other.
numba's cache misses an edit to a callee in another file, so the cache folder is named after a
digest of all of them.
"""

import atexit
import ctypes
import hashlib
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock
from llvmlite import ir
from numba.core import types
from numba.experimental import structref
from numba.extending import intrinsic
from platformdirs import user_cache_path

from moodgame.files import can_lock
from moodgame.interrupts import deliver_overdue, uninterrupted

type Struct = Any  # Named fields behind one pointer, which kernels pass cheaply.
type Stream = tuple[int, int]  # The addresses of a generator's function and of its state.

# Only kernels can call it, and with other arguments than its annotations say.
new_struct: Any = structref.new


def source_digest(package: Path = Path(__file__).parent) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__} {sys.version}".encode())
    for path in [package / "compiled.py", *sorted(package.rglob("*_kernel.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _cache_folder() -> tuple[Path, bool]:
    """The folder, and whether other processes may use it too."""
    chosen = os.environ.get("MOODGAME_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen or user_cache_path("moodgame")) / source_digest()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if can_lock(folder):
            return folder, True
        problem = "lock files in"
    except OSError:
        problem = "write to"
    print(f"Cannot {problem} {folder}. Set MOODGAME_CACHE to keep compiled code.", file=sys.stderr)
    folder, owner = Path(tempfile.mkdtemp(prefix="moodgame-")), os.getpid()
    atexit.register(lambda: os.getpid() == owner and shutil.rmtree(folder, ignore_errors=True))
    return folder, False


CACHE, _SHARED = _cache_folder()
_announced = threading.Event()
_compiling: list[Any] = []  # The kernels in hand, each waiting for the next.


@contextmanager
def _announcing() -> Iterator[None]:
    if not _announced.is_set():
        _announced.set()
        print("Compiling. This takes up to a minute, and later runs reuse it.", file=sys.stderr)
    yield


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on its first call, without the GIL, and keep the result on disk."""
    return _compiled(function, _nrt=True)


def leaf(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing and takes no struct, so it need not count references."""
    return _compiled(function, _nrt=False, forceinline=True)


def boxing(function: Callable[..., Any]) -> Any:
    """A kernel that hands Python an array or a struct, for which numba calls Python itself."""
    dispatcher = kernel(function)

    def whole(*arguments: object) -> Any:
        with uninterrupted:
            return dispatcher(*arguments)

    return whole


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)  # type: ignore[attr-defined]
    try:
        options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
        dispatcher: Any = numba.njit(cache=True, nogil=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]
    dispatcher.compile = partial(_compile, dispatcher, dispatcher.compile)
    dispatcher._compiler.compile = _announcing()(dispatcher._compiler.compile)
    cache = dispatcher._cache
    cache.load_overload = partial(_load, cache, cache.load_overload)
    return dispatcher


def _compile(dispatcher: Any, compile: Callable[..., Any], signature: object) -> object:
    # numba's own lock comes first, so that threads take the two in one order.
    with uninterrupted, numba.core.compiler_lock.global_compiler_lock, ExitStack() as stack:
        if _SHARED and not _compiling:
            # numba's index is not safe from two processes. A lock must not outlive a fork.
            stack.enter_context(FileLock(CACHE / "lock"))
        _compiling.append(dispatcher)
        stack.callback(_compiling.pop)
        deliver_overdue(own=len(_compiling))
        return compile(signature)


def _load(cache: Any, load: Callable[..., Any], *arguments: object) -> object:
    try:
        return load(*arguments)
    except Exception:  # A damaged file can raise nearly anything. Compile again.
        cache.flush()
        return None


class _Proxy(structref.StructRefProxy):
    # A slot, not a property: numba reads it at every call, and would swallow a Ctrl-C there.
    _numba_type_ = structref.StructRefProxy._type  # type: ignore[attr-defined]


def struct(kind: type[types.StructRef]) -> Any:
    """Register a subclass of `StructRef`, so that Python can hold and pass its instances."""
    structref.register(kind)
    structref.define_boxing(kind, _Proxy)
    return kind


def vector(dtype: Any, dimensions: int = 1) -> types.Array:
    return types.Array(dtype, dimensions, "C")


INTEGERS = vector(types.int64)
FLOATS = vector(types.float64)
STREAM = types.UniTuple(types.int64, 2)


def stream_of(rng: np.random.Generator) -> Stream:
    """A generator as kernels take it. The caller keeps `rng` alive while they use it."""
    interface = rng.bit_generator.ctypes
    draw = ctypes.cast(interface.next_double, ctypes.c_void_p).value
    return int(draw or 0), int(interface.state_address)


def _uniform(_: Any, stream: Any) -> Any:
    """`rng.random()`, in a kernel."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        draw, state = (builder.extract_value(arguments[0], k) for k in range(2))
        pointer = ir.IntType(8).as_pointer()
        function = ir.FunctionType(ir.DoubleType(), [pointer]).as_pointer()
        return builder.call(builder.inttoptr(draw, function), [builder.inttoptr(state, pointer)])

    return types.float64(STREAM), generate


def bound(kernel: Any, *arguments: Any) -> Callable[..., Any]:
    """A kernel with its first arguments, and the types of the others, to call at little cost.

    Working out the type of a struct takes numba longer than a whole stage of 100 agents.
    """
    given = [argument for argument in arguments if not isinstance(argument, types.Type)]
    signature = (*map(numba.typeof, given), *arguments[len(given) :])
    return partial(kernel.compile(signature), *given)


def address_of(stage: Any, *arguments: types.Type) -> int:
    """Compile a kernel that returns an integer, for `call` with arguments of just these types."""
    stage.compile(arguments)
    compiled = stage.overloads[arguments]
    assert compiled.signature.return_type == types.int64
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def _call(_: Any, address: Any, *arguments: Any) -> Any:
    """Call a kernel by its address. The caller then need not be compiled again for each callee."""
    kinds = [types.unliteral(kind) for kind in arguments]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        function = convention.get_function_type(types.int64, kinds).as_pointer()
        given = [builder.extract_value(values[1], k) for k in range(len(kinds))]
        status, result = convention.call_function(
            builder, builder.inttoptr(values[0], function), types.int64, kinds, given
        )
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(types.int64, types.StarArgTuple(kinds)), generate


uniform: Any = intrinsic(_uniform)
call: Any = intrinsic(_call)
