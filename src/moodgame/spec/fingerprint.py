"""A digest of a user's source code and of the values that it reads, to tell if they change."""

import dataclasses
import hashlib
import importlib
import inspect
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial
from numbers import Number
from pathlib import PurePath
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import networkx as nx
import numpy as np
from mesa.experimental.scenarios import Scenario

from moodgame.game.game import Game
from moodgame.serialise.classes import is_users
from moodgame.serialise.encoding import Encoder, attributes_of
from moodgame.settings import Settings
from moodgame.space.graph import Graph
from moodgame.spec.source import definition, dotted_names, imported_names, outline, written_names
from moodgame.strategy.automaton import Strategy, to_text

_LITERAL = Number | str | bytes | range | Enum | None
_NO_SOURCE = "no source"
_ADDED = ("observables", "_datasets", "_abc_impl", "_make")  # To a class, by Mesa or by Python.


class Verdict(Enum):
    """How two fingerprints compare."""

    SAME, DIFFERENT = range(2)
    DOUBTFUL = 2  # Only values differ that can change by themselves.
    UNKNOWN = 3  # One of them could not be taken.


def digest(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def fingerprint(*things: Any) -> str:
    """Of classes, functions or values, without comments, docstrings or line numbers.

    A second digest has what may differ though the user changed nothing: what the code itself writes
    to, such as a log or a cache, and the inner state of a library's objects.
    """
    written: set[str] = set()
    homes = {thing.__module__ for thing in things if isinstance(thing, type)}
    try:
        _Reader(homes, written).read(things)  # Only then is it known what is written to.
        parts = (reader := _Reader(homes, written)).read(things)
        changing = _Reader(homes, None).read(reader.changing)
    except RecursionError:
        return _NO_SOURCE
    return _NO_SOURCE if reader.lacks_source else f"{digest(parts)}/{digest(changing)}"


def compare(recorded: str | None, now: str) -> Verdict:
    """Whether two fingerprints are of the same. Format 2 has digests of bytecode, or none."""
    if "/" not in (recorded or "") or now == _NO_SOURCE:
        return Verdict.UNKNOWN
    if recorded == now:
        return Verdict.SAME
    same_code = str(recorded).partition("/")[0] == now.partition("/")[0]
    return Verdict.DOUBTFUL if same_code else Verdict.DIFFERENT


class _Reader:
    """Turns a thing into nested lists of text: its `parts`, their parts, and so on."""

    def __init__(self, homes: set[str], written: set[str] | None) -> None:
        self.homes = homes  # The user's modules, even if installed.
        self.written = written  # Names whose values are set aside. With None, nothing is.
        self.seen: set[int] = set()
        self.changing: list[Any] = []  # What was set aside.
        self.lacks_source = False

    def is_custom(self, module: str | None) -> bool:
        return module in self.homes or is_users(module)

    def read(self, thing: Any) -> Any:
        if isinstance(thing, _LITERAL):
            return repr(thing.item() if isinstance(thing, np.generic) else thing)
        if id(thing) in self.seen:
            return "again"
        self.seen.add(id(thing))
        parts = [*map(self.read, self.parts(thing))]
        # A value is read each time that it is met, since equal values may be one object, or two.
        if not isinstance(thing, type | FunctionType | ModuleType):
            self.seen.remove(id(thing))
        return sorted(parts, key=repr) if isinstance(thing, set | frozenset) else parts

    def parts(self, thing: Any) -> Iterator[Any]:
        match thing:
            case type() if self.is_custom(thing.__module__):
                yield from (*thing.__bases__, *self.named(_members(thing)))
            case FunctionType() if self.is_custom(thing.__globals__.get("__name__")):
                yield from self.function(thing)
            case ModuleType() if self.is_custom(thing.__name__):
                yield from self.named({n: it for n, it in vars(thing).items() if n[0] != "_"})
            case type() | FunctionType() | ModuleType():
                yield from (thing.__name__, getattr(thing, "__wrapped__", None))
                yield getattr(thing, "registry", None) if type(thing) is FunctionType else None
            case Mapping():
                yield from thing.items()
            case tuple() | list() | set() | frozenset() | Scenario():
                yield from thing
            case partial():
                yield from (thing.func, thing.args, thing.keywords)
            case property() | cached_property():
                yield from (getattr(thing, name, None) for name in ("fget", "fset", "func"))
            case MethodType():
                yield from (thing.__func__, thing.__self__)
            case Settings():  # A later release may have more.
                yield thing.changed()
            case Strategy():
                yield to_text(thing, None)
            case PurePath():
                yield thing.as_posix()
            case Game():
                transitions = getattr(thing, "transitions", None)
                yield from (thing.names, thing.round_payoffs().round(9), transitions)
            case Graph():
                yield from thing.edges()
            case nx.Graph():
                yield from ([*thing.nodes(data=True)], [*thing.edges(data=True)])
            case _ if hasattr(type(thing), "__array__"):
                yield repr(np.asarray(thing).tolist())
            case _ if dataclasses.is_dataclass(thing):
                fields = (field.name for field in dataclasses.fields(thing) if field.compare)
                yield from (type(thing), *self.named({n: getattr(thing, n, None) for n in fields}))
            case _ if isinstance(thing, SimpleNamespace) or self.is_custom(type(thing).__module__):
                yield from (type(thing), *self.named(attributes_of(thing)))
            case _ if hasattr(thing, "__wrapped__"):  # Such as a static method or a cache.
                yield thing.__wrapped__
            case _:
                yield from self.library_object(thing)

    def named(self, values: Mapping[str, Any]) -> Iterator[Any]:
        for name, value in values.items():
            if callable(value) or name not in (self.written or ()):
                yield name, value
            else:
                self.changing.append(value)

    def library_object(self, thing: Any) -> Iterator[Any]:
        """Its name, and any code of the user's within it."""
        yield getattr(thing, "__name__", type(thing).__name__)
        # Many hold numpy's global generator, which differs in every process.
        encoder = Encoder(lambda it: ["global"] if it is np.random.mtrand._rand else None)
        state = json.dumps([encoder.encode(thing), encoder.shared])
        self.changing.append(state)
        yield state if self.written is None else None
        yield from (
            it
            for it in encoder.objects
            if isinstance(it, FunctionType) and self.is_custom(it.__module__)
        )

    def function(self, function: FunctionType) -> Iterator[Any]:
        """Its source, its defaults, and what the names in it stand for."""
        if (tree := definition(function.__code__)) is None:
            self.lacks_source = True
            return
        if self.written is not None:
            self.written |= written_names(tree)
        code = function.__code__
        scope = {
            n: it
            for n, it in function.__globals__.items()
            if n not in (*code.co_varnames, *code.co_cellvars)
        }
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # It has no value yet.
                scope[name] = cell.cell_contents
        for name, (module, *within) in imported_names(tree).items():
            with suppress(Exception):  # The function itself will raise it, if it gets there.
                found = importlib.import_module(module, function.__globals__.get("__package__"))
                scope[name] = getattr(found, *within) if within else sys.modules.get(name, found)
        yield from (repr(outline(tree)), function.__defaults__, function.__kwdefaults__)
        for name, *attributes in sorted(dotted_names(tree)):
            value = scope.get(name)
            if value is None or name.startswith("__"):
                continue
            while attributes and isinstance(value, ModuleType) and self.is_custom(value.__name__):
                value = getattr(value, name := attributes.pop(0), None)
            yield from self.named({name: value})


def _members(kind: type) -> dict[str, Any]:
    """What a class's source defines, without what Python or Mesa have added to it."""
    if issubclass(kind, Enum):
        methods = {
            n: it for n, it in vars(kind).items() if n[0] != "_" and not isinstance(it, kind)
        }
        return methods | {name: member.value for name, member in kind.__members__.items()}

    def is_added(name: str, member: Any) -> bool:
        code = getattr(inspect.unwrap(member), "__code__", None) if callable(member) else None
        if name.startswith("__") or (code and issubclass(kind, tuple)):
            # A dataclass's methods, and a named tuple's, are compiled under other names.
            return code is None or "annotate" in name or kind.__name__ not in code.co_qualname
        return name in _ADDED

    return {name: it for name, it in sorted(vars(kind).items()) if not is_added(name, it)}
