"""How kernels are compiled, and where the result is kept.

Kernels live in files named `*_kernel.py`, and take code and constants only from each other.
numba's cache misses an edit to a callee in another file, so the cache folder is named after a
digest of all of them.
"""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock
from numba.core import types
from numba.experimental import structref
from platformdirs import user_cache_path

type Struct = Any  # Named fields behind one pointer, which kernels pass cheaply.

# Only kernels can call it, and with other arguments than its annotations say.
new_struct: Any = structref.new


def source_digest(package: Path = Path(__file__).parent) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__} {sys.version}".encode())
    for path in [package / "compiled.py", *sorted(package.rglob("*_kernel.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _cache_folder() -> Path:
    chosen = os.environ.get("MOODGAME_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen or user_cache_path("moodgame")) / source_digest()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        print(
            f"Cannot write to {folder}. Set MOODGAME_CACHE to keep compiled code.", file=sys.stderr
        )
        folder = Path(tempfile.mkdtemp(prefix="moodgame-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


CACHE = _cache_folder()
_lock = FileLock(CACHE / "lock")
_announced = threading.Event()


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


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)  # type: ignore[attr-defined]
    try:
        options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
        dispatcher: Any = numba.njit(cache=True, nogil=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # numba's index of its cache is not safe from two processes that compile at once.
        dispatcher.compile = _locked(dispatcher.compile)
        dispatcher._compiler.compile = _announcing()(dispatcher._compiler.compile)
    return dispatcher


def _locked(compile: Callable[..., Any]) -> Callable[..., Any]:
    def locked(signature: object) -> object:
        # numba's own lock comes first, so that threads take the two in one order.
        with numba.core.compiler_lock.global_compiler_lock, _lock:
            return compile(signature)

    return locked


def struct(kind: type[types.StructRef]) -> Any:
    """Register a subclass of `StructRef`, so that Python can hold and pass its instances."""
    structref.register(kind)
    structref.define_boxing(kind, structref.StructRefProxy)
    return kind


def vector(dtype: Any, dimensions: int = 1) -> types.Array:
    return types.Array(dtype, dimensions, "C")


INTEGERS = vector(types.int64)
FLOATS = vector(types.float64)
