"""A user's own measures: taking them from a model, and telling whether they have changed."""

import dis
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from numbers import Real
from operator import attrgetter, methodcaller
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from moodgame.errors import MoodgameError, quoted
from moodgame.evolution.census import Census
from moodgame.runs.parallel import is_users
from moodgame.runs.store import digest, failure

# A function of the model, or the name of an attribute, a method or a column of its census.
type Measure = Callable[[Any], float | None] | str

_WRITING = {"STORE_GLOBAL", "STORE_DEREF", "STORE_SUBSCR", "append", "add", "setdefault", "update"}


def measured(name: str, how: Measure, model: Any) -> float | None:
    """None stands for an empty cell."""
    try:
        if isinstance(how, str):
            in_census = how in Census._fields and not hasattr(model, how)
            value = getattr(model.census() if in_census else model, how)
            value = value() if callable(value) else value
        else:
            value = how(model)
    except Exception as error:
        raise MoodgameError(f"the measure {name}: {failure(error)['error']}") from error
    if value is None:
        return None
    if not isinstance(value, Real | np.bool_) or math.isinf(value):
        raise MoodgameError(f"the measure {name} must give a finite number, not {quoted(value)}")
    return None if math.isnan(value) else float(value)


def measure_digest(how: Measure) -> str:
    """From its code, and from the values and the user's own functions that it refers to."""
    return digest(_described(how, set()))


def _described(thing: Any, seen: set[int]) -> Any:
    def each(*things: Any) -> list[Any]:
        return [_described(part, seen | {id(thing)}) for part in things if id(part) not in seen]

    if isinstance(thing, Real | str | bytes | attrgetter | methodcaller | None):
        return repr(thing)
    if isinstance(thing, tuple | list | dict):
        return each(*(thing.items() if isinstance(thing, dict) else thing))
    if isinstance(thing, set | frozenset):
        return sorted(each(*thing), key=str)
    if isinstance(thing, np.ndarray):
        return each(thing.tolist())
    if isinstance(thing, partial):
        return each(thing.func, thing.args, thing.keywords)
    if isinstance(thing, MethodType):
        return each(thing.__func__, thing.__self__)
    if isinstance(thing, CodeType):
        return each(thing.co_code, thing.co_names, thing.co_consts)
    if isinstance(thing, FunctionType) and is_users(thing.__module__):
        return each(thing.__code__, thing.__defaults__, thing.__kwdefaults__, _used(thing))
    if isinstance(call := vars(type(thing)).get("__call__"), FunctionType):
        return each(call, getattr(thing, "__dict__", None))
    return getattr(thing, "__name__", type(thing).__name__)


def _used(function: FunctionType) -> list[Any]:
    steps = [*_instructions(function.__code__)]
    used = [function.__globals__.get(s.argval) for s in steps if s.opname == "LOAD_GLOBAL"]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # It has no value yet.
            used.append(cell.cell_contents)
    if any({step.opname, str(step.argval)} & _WRITING for step in steps):
        # A counter or a cache of its own differs from one call to the next.
        return [value for value in used if not isinstance(value, int | list | dict | set)]
    return used


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        yield from _instructions(inner) if isinstance(inner, CodeType) else ()
