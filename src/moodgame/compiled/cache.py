"""The disk cache of compiled code, made safe from other processes and from Ctrl-C.

numba's cache misses an edit to a callee in another file, so the folder is named after a digest of
all the code that a kernel can hold.
"""

import atexit
import gc
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from moodgame.errors import MoodgameError
from moodgame.files import can_lock
from moodgame.interrupts import deliver, uninterrupted

# In checked mode, kernels raise IndexError for an index that is out of range.
CHECKED = os.environ.get("MOODGAME_CHECKED", "") not in ("", "0")

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise MoodgameError(
        "moodgame's kernels cannot run as plain Python, so NUMBA_DISABLE_JIT must not be set. To "
        "debug them, use the checked mode, MOODGAME_CHECKED=1, which checks every index."
    )


def source_digest(package: Path = Path(__file__).parents[1]) -> str:
    """A hash of all kernel files, of `compiled/`, and of the versions that compile them."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__} {sys.version}".encode())
    for path in sorted([*package.glob("compiled/*.py"), *package.rglob("*_kernel.py")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _cache_folder() -> tuple[Path, bool]:
    """The folder, and whether other processes may use it too."""
    chosen = os.environ.get("MOODGAME_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    name = source_digest() + ("-checked" if CHECKED else "")
    folder = Path(chosen or user_cache_path("moodgame")) / name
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


def keep_on_disk(dispatcher: Any) -> None:
    """Have a kernel load its code from the cache, or compile it and save it there."""
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)  # type: ignore[attr-defined]
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]
    dispatcher.compile = partial(_load_or_compile, dispatcher.overloads, dispatcher.compile)
    dispatcher._compiler.compile = _compiling()(dispatcher._compiler.compile)
    cache = dispatcher._cache
    cache.load_overload = partial(_load, cache, cache.load_overload)


def let_signals_through() -> None:
    """Deliver a waiting signal. Call it only where compiling can be given up."""
    deliver(within=uninterrupted)


def _load_or_compile(loaded: dict[Any, Any], compile: Callable[..., Any], signature: Any) -> object:
    """A dispatcher's `compile`, with signals held back and the cache locked."""
    if signature in loaded:  # Another process may hold the lock for long.
        return loaded[signature].entry_point
    # numba's own lock comes first, so that threads take the two in one order.
    with uninterrupted, numba.core.compiler_lock.global_compiler_lock, ExitStack() as stack:
        if _SHARED:  # numba's index is not safe from two processes. A lock must not outlive a fork.
            stack.enter_context(_turn(FileLock(CACHE / "lock")))
        let_signals_through()
        return compile(signature)


def _turn(lock: FileLock) -> AbstractContextManager[object]:
    """Take the cache's lock. Loading a kernel holds it for a moment, and compiling for seconds."""
    while True:
        try:
            return lock.acquire(timeout=1)
        except Timeout:
            _say_once(f"Waiting for another moodgame process, which is compiling into {CACHE}")
            let_signals_through()


@lru_cache
def _say_once(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def _compiling() -> Iterator[None]:
    """Say once that code is being compiled, and pause the garbage collector meanwhile."""
    _say_once("Compiling. This takes some seconds, and later runs reuse it.")
    collecting = gc.isenabled()
    gc.disable()  # It would go through numba's many objects again and again.
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _load(cache: Any, load: Callable[..., Any], *arguments: object) -> object:
    """A cache's `load_overload`, for which a damaged file is a miss."""
    try:
        return load(*arguments)
    except Exception:  # A damaged file can raise nearly anything. Compile again.
        cache.flush()
        return None
