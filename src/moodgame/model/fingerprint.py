"""A digest of a user's code and of the values that it reads, to tell whether either has changed."""

import dataclasses
import dis
import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cache, cached_property, partial
from importlib import metadata
from numbers import Number
from operator import attrgetter, methodcaller
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

_LITERAL = Number | str | bytes | range | PurePath | Enum | attrgetter | methodcaller | None
_CHANGING = {"append", "extend", "insert", "add", "update", "setdefault", "pop", "remove", "clear"}


def digest(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def fingerprint(*things: Any) -> str:
    """Of classes or functions, without comments, docstrings or line numbers.

    What the code itself writes to, such as a counter, a log or a cache, is left out.
    """
    written: set[str] = set()
    homes = {thing.__module__ for thing in things if isinstance(thing, type)}
    # Only once all has been read is it known what is written to.
    parts = [_Reader(homes, written).read(things) for _ in range(2)]
    return digest(parts[-1])


class _Reader:
    def __init__(self, homes: set[str], written: set[str]) -> None:
        self.homes, self.written = homes, written
        self.seen: set[int] = set()

    def is_own(self, thing: Any) -> bool:
        return thing.__module__ in self.homes or is_users(thing.__module__)

    def read(self, thing: Any) -> Any:
        if isinstance(thing, _LITERAL):
            return repr(thing)
        if id(thing) in self.seen:
            return "again"
        self.seen.add(id(thing))
        parts = [*map(self.read, self.parts(thing))]
        if not isinstance(thing, type | FunctionType):  # Equal values may be one object, or two.
            self.seen.remove(id(thing))
        return sorted(parts, key=repr) if isinstance(thing, set | frozenset) else parts

    def parts(self, thing: Any) -> Iterator[Any]:
        if isinstance(thing, type) and self.is_own(thing):
            members = sorted(vars(thing).items())
            yield from thing.__bases__
            yield from self.named({n: m for n, m in members if n[:2] != "__" or callable(m)})
        elif isinstance(thing, FunctionType) and self.is_own(thing):
            yield from self.function(thing)
        elif isinstance(thing, type | FunctionType | ModuleType):
            yield from (thing.__name__, getattr(thing, "__wrapped__", None))
        elif isinstance(thing, tuple | list | set | frozenset | Mapping):
            yield from thing.items() if isinstance(thing, Mapping) else thing
        elif isinstance(thing, partial):
            yield from (thing.func, thing.args, thing.keywords)
        elif isinstance(thing, property | cached_property):
            yield thing.fget if isinstance(thing, property) else thing.func
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif hasattr(type(thing), "__array__"):
            yield repr(np.asarray(thing).tolist())
        elif dataclasses.is_dataclass(thing):
            yield type(thing)
            fields = (field.name for field in dataclasses.fields(thing) if field.compare)
            yield from self.named({name: getattr(thing, name, None) for name in fields})
        elif isinstance(thing, SimpleNamespace) or self.is_own(type(thing)):
            yield type(thing)
            yield from self.named(getattr(thing, "__dict__", {}))
        else:  # A static method or a cached function is known by what it wraps.
            yield getattr(thing, "__name__", type(thing).__name__)
            yield getattr(thing, "__wrapped__", None)

    def named(self, values: Mapping[str, Any]) -> Iterator[Any]:
        return (item for item in values.items() if callable(item[1]) or item[0] not in self.written)

    def function(self, function: FunctionType) -> Iterator[Any]:
        steps = [*_instructions(function.__code__)]
        self.written |= _written(steps)
        names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
        used = {name: function.__globals__.get(name) for name in names}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # It has no value yet.
                used[name] = cell.cell_contents
        for step in steps:
            jump = "JUMP" in step.opname or step.opname == "FOR_ITER"
            yield step.opname, None if jump or isinstance(step.argval, CodeType) else step.argval
        yield from (function.__defaults__, function.__kwdefaults__, *self.named(used))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    for step in dis.get_instructions(code):
        if step.opname not in ("NOP", "EXTENDED_ARG"):
            yield step
        if isinstance(step.argval, CodeType):
            yield from _instructions(step.argval)


def _written(steps: list[dis.Instruction]) -> set[str]:
    """The names in `name = …`, and in the like of `name[key] = …` or `self.name.append(…)`."""

    def start(step: dis.Instruction) -> object:
        return step.positions and (step.positions.lineno, step.positions.col_offset)

    stores = ("STORE_SUBSCR", "STORE_SLICE", "DELETE_SUBSCR", "STORE_ATTR")
    calls = [step for step in steps if step.opname == "LOAD_ATTR" and step.argval in _CHANGING]
    targets = {*map(start, calls), *(start(step) for step in steps if step.opname in stores)}
    loads = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_ATTR")
    return {
        step.argval
        for step in steps
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF")
        or (step.opname in loads and start(step) in targets)
    }


def is_users(module: str | None) -> bool:
    """Whether a module is a file of the user's own, a script or a notebook, and not installed."""
    top = (module or "__main__").partition(".")[0]
    if top == "__main__" or top not in sys.modules:
        return True
    file = getattr(sys.modules.get(module or top), "__dict__", {}).get("__file__")
    return top != "moodgame" and isinstance(file, str) and _is_loose(top, file)


@cache
def _is_loose(package: str, file: str) -> bool:
    if not file.endswith(".py") or file.startswith(_installed_under()):
        return False
    return not any(metadata.distributions(name=package))


@cache
def _installed_under() -> tuple[str, ...]:
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return tuple(home + os.sep for home in homes)
