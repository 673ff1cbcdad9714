"""The attributes that a user's code has added to a model and its agents: copying and storing."""

import io
import pickle
import random
import zlib
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import mesa
import numpy as np
from mesa.discrete_space import Cell, DiscreteSpace

from moodgame.game.game import Game
from moodgame.settings import Settings
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Rule, State, Strategy

_AGENTS_OWN = frozenset(("model", "unique_id", "pos", "index"))
_NOT_COPIED = (
    *(type, FunctionType, BuiltinFunctionType, ModuleType, mesa.Model, mesa.Agent),
    *(Cell, DiscreteSpace, Game, Graph, Settings, Strategy),
)
_DEEPEST = 8


def added_to(thing: object, standard: frozenset[str]) -> dict[str, Any]:
    return {name: value for name, value in vars(thing).items() if name not in standard}


def added_to_agents(agents: Sequence[Any]) -> dict[int, dict[str, Any]]:
    if sum(map(len, map(vars, agents))) == len(_AGENTS_OWN) * len(agents):
        return {}
    return {index: added_to(agent, _AGENTS_OWN) for index, agent in enumerate(agents)}


def put_back(thing: object, standard: frozenset[str], added: dict[str, Any]) -> None:
    for name in vars(thing).keys() - standard - added.keys():
        del vars(thing)[name]
    vars(thing).update(added)


def put_back_on_agents(agents: Sequence[Any], added: dict[int, dict[str, Any]]) -> None:
    for index in added or added_to_agents(agents):
        put_back(agents[index], _AGENTS_OWN, added.get(index, {}))


# Copying.


def _shared(index: int) -> Any:
    """Stands in a pickle for `Frozen.shared.__getitem__`."""


class Frozen(pickle.Pickler):
    """A deep copy that can be compared. It shares `kept`, code, agents and all it cannot copy.

    The pickle never leaves memory. It is many times quicker than `copy.deepcopy`.
    """

    def __init__(self, value: object, kept: Sequence[object] = ()) -> None:
        buffer = io.BytesIO()
        super().__init__(buffer, protocol=4)
        self.shared: list[object] = []
        self._kept = {*map(id, kept)}
        self.dump(value)
        self.clear_memo()
        self.data = buffer.getvalue()

    def reducer_override(self, thing: Any) -> Any:
        if thing is _shared:
            return NotImplemented
        if not (isinstance(thing, _NOT_COPIED) or id(thing) in self._kept):
            try:
                reduced = thing.__reduce_ex__(4)
            except Exception:  # Such as an open file or a lock.
                pass
            else:
                if not isinstance(reduced, str):
                    return reduced
        self.shared.append(thing)
        return _shared, (len(self.shared) - 1,)

    def same_as(self, other: "Frozen") -> bool:
        return self.data == other.data and [*map(id, self.shared)] == [*map(id, other.shared)]

    def thaw(self) -> Any:
        thawer = _Thawer(io.BytesIO(self.data))
        thawer.shared = self.shared
        return thawer.load()


class _Thawer(pickle.Unpickler):
    shared: list[object]

    def find_class(self, module: str, name: str) -> Any:
        ours = (module, name) == (__name__, _shared.__name__)
        return self.shared.__getitem__ if ours else super().find_class(module, name)


# Storing, as JSON. All but the plainest values become a list that begins with a tag.

_SEQUENCES = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
_MAPPINGS: dict[str, Any] = {"dict": dict, "Counter": Counter}
_FACTORIES = {kind.__name__: kind for kind in (int, float, list, set, dict)}


def encoded(value: Any, agents: Sequence[Any], depth: int = 0) -> Any:
    """Raises TypeError if the value is not plain data, a strategy, a generator or an agent."""

    def each(values: Any) -> list[Any]:
        return [encoded(item, agents, depth + 1) for item in values]

    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if depth > _DEEPEST:
        raise TypeError
    if kind in _SEQUENCES.values():
        return [kind.__name__, each(value)]
    if kind in _MAPPINGS.values():
        return [kind.__name__, each(value), each(value.values())]
    if kind is defaultdict and value.default_factory in _FACTORIES.values():
        return ["defaultdict", each(value), each(value.values()), value.default_factory.__name__]
    if kind is deque:
        return ["deque", each(value), value.maxlen]
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in "biufU":
        shape = list(value.shape) if kind is np.ndarray else None
        return ["array", np.ravel(value).tolist(), value.dtype.str, shape]
    if kind is Strategy:
        states = [(s.behaviour, [(r.to, r.opponent, r.own) for r in s.rules]) for s in value.states]
        return ["Strategy", states, int(value.start), value.name]
    if kind is np.random.Generator and isinstance(value.bit_generator, np.random.PCG64):
        return ["Generator", value.bit_generator.state]
    if kind is random.Random:
        return ["Random", encoded(value.getstate(), agents)]
    if isinstance(value, mesa.Agent) and hasattr(value, "index"):
        return ["agent", value.index]
    raise TypeError


def decoded(stored: Any, agents: Sequence[Any]) -> Any:
    def each(values: list[Any]) -> list[Any]:
        return [decoded(item, agents) for item in values]

    match stored:
        case [tag, items] if tag in _SEQUENCES:
            return _SEQUENCES[tag](each(items))
        case [tag, keys, values] if tag in _MAPPINGS:
            return _MAPPINGS[tag](dict(zip(each(keys), each(values), strict=True)))
        case ["defaultdict", keys, values, factory]:
            return defaultdict(_FACTORIES[factory], zip(each(keys), each(values), strict=True))
        case ["deque", items, most]:
            return deque(each(items), most)
        case ["array", items, dtype, shape]:
            array = np.array(items, dtype)
            return array[0] if shape is None else array.reshape(shape)
        case ["Strategy", states, start, name]:
            moods = (State(mood, [Rule(*rule) for rule in rules]) for mood, rules in states)
            return Strategy(moods, start, name)
        case ["Generator", state]:
            generator = np.random.default_rng()
            generator.bit_generator.state = state
            return generator
        case ["Random", state]:
            (source := random.Random()).setstate(decoded(state, agents))
            return source
        case ["agent", index]:
            return agents[index]
        case list() | dict():
            raise ValueError
    return stored


def stored(
    added: dict[str, Any], agents: Sequence[Any], kept: Sequence[object], unsaved: dict[str, int]
) -> dict[str, Any]:
    """Those that can be stored. The others go in `unsaved`, with a checksum that shows a change."""
    found = {}
    for name, value in added.items():
        if any(value is thing for thing in kept):
            continue
        try:
            found[name] = encoded(value, agents)
        except TypeError:
            unsaved[name] = zlib.crc32(Frozen(value, kept).data, unsaved.get(name, 0))
    return found
