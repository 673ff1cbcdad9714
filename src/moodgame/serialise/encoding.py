"""Any Python value as nested lists that JSON can hold, and back, with shared references intact.

A number, a text or None stands for itself. Every other value becomes a *node*: a list that begins
with a tag, such as `["set", [1, 2]]`. Objects are taken apart by Python's `__reduce_ex__`, as
`pickle` does. Code is never encoded: classes and functions stay behind in a list of their own.
"""

import base64
import copyreg
import random
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from types import BuiltinFunctionType, CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from moodgame.game.game import Game
from moodgame.settings import Settings
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Rule, State, Strategy

type Node = list[Any]

_PLAIN = frozenset((type(None), bool, int, float, str))
_COLLECTIONS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
_MAPPINGS: dict[str, Any] = {"dict": dict, "Counter": Counter}
_FACTORIES = {kind.__name__: kind for kind in (int, float, list, set, dict)}
_DEEPEST = 8  # Deeper nodes are stored apart, since a file may only nest so far.


def _is_kept_whole(value: object) -> bool:
    """Code, and immutable things that are large. A method, such as `log.append`, is neither."""
    if isinstance(value, BuiltinFunctionType):
        owner = value.__self__
        return isinstance(owner, ModuleType | None) or not hasattr(owner, value.__name__)
    return isinstance(value, type | FunctionType | ModuleType | np.ufunc | Game | Graph | Settings)


class Encoder:
    """Encodes values. All that one encoder is given may share objects.

    Args:
        part_of: Gives the node for a part of the model, such as `["agent", 3]`, and else None.
            A part is only referred to, since it is made anew with its model.
    """

    def __init__(self, part_of: Callable[[Any], Node | None] = lambda _: None) -> None:
        self.shared: list[Node] = []  # What stands in several places, as `["shared", index]`.
        self.objects: list[Any] = []  # Code, and what cannot be taken apart: `["object", index]`.
        self.constructors: list[Any] = []  # Those of `objects` that decoding would call.
        self.uncopyable: list[Any] = []  # Those that have a state, such as an open file.
        self._part_of = part_of
        self._seen: dict[int, tuple[object, Node]] = {}  # Holding an object keeps its id unique.
        self._places: dict[int, int] = {}
        self._depth = 0

    def encode(self, value: Any) -> Any:
        if type(value) in _PLAIN:
            return value
        if part := self._part_of(value):
            return part
        if id(value) in self._seen:
            return self._share(self._seen[id(value)][1])
        node: Node = []
        if type(value) not in (tuple, frozenset, Strategy) and not _is_kept_whole(value):
            self._seen[id(value)] = value, node
        depth = self._depth
        self._depth = (depth + 1) % _DEEPEST
        content = self._node(value)
        self._depth = depth
        if depth + 1 == _DEEPEST:
            self._share(node)
        if node:  # It was shared while its content was being encoded.
            self.shared[node[1]] = content
        else:
            node += content
        return node

    def _share(self, node: Node) -> Node:
        """Move a node's content to `shared`, and leave a reference in its place."""
        if node[:1] != ["shared"]:
            self.shared.append(node[:])
            node[:] = "shared", len(self.shared) - 1
        return node

    def _each(self, values: Iterable[Any]) -> list[Any]:
        values = list(values)
        return values if _PLAIN.issuperset(map(type, values)) else [*map(self.encode, values)]

    def _object(self, thing: object) -> Node:
        if self._places.setdefault(id(thing), len(self.objects)) == len(self.objects):
            self.objects.append(thing)
        return ["object", self._places[id(thing)]]

    def _node(self, value: Any) -> Node:
        kind, each = type(value), self._each
        if kind in (list, tuple):
            return [kind.__name__, each(value)]
        if kind in (set, frozenset):  # Sorted, since their order differs between processes.
            return [kind.__name__, sorted(each(value), key=repr)]
        if kind in _MAPPINGS.values():
            return [kind.__name__, each(value), each(value.values())]
        if kind is defaultdict and value.default_factory in _FACTORIES.values():
            factory = value.default_factory.__name__
            return ["defaultdict", each(value), each(value.values()), factory]
        if kind is deque:
            return ["deque", each(value), value.maxlen]
        if kind is bytes:
            return ["bytes", base64.b64encode(value).decode()]
        if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind not in "OVT":
            return self._array(value)
        if kind is Strategy:
            states = [
                [s.behaviour, [[r.to, r.opponent, r.own, r.chance] for r in s.rules]]
                for s in value.states
            ]
            start = list(value.start) if isinstance(value.start, tuple) else int(value.start)
            return ["Strategy", states, start, value.name]
        if kind is np.random.Generator and isinstance(value.bit_generator, np.random.PCG64):
            bits: Any = value.bit_generator
            return ["Generator", bits.state, self.encode(bits.seed_seq.state)]
        if kind is random.Random:
            return ["Random", self.encode(value.getstate())]
        if isinstance(value, Enum):
            return self._reduced(kind, (value.value,))
        if kind is FunctionType and (captured := self._captured_parts(value)):
            return ["function", self._object(value), each(captured), each(captured.values())]
        if kind is MethodType:
            return self._reduced(_bound, (value.__func__, value.__self__))
        if _is_kept_whole(value):
            return self._object(value)
        try:
            reducer = copyreg.dispatch_table.get(kind)
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:  # Such as an open file, a lock or a generator.
            self.uncopyable.append(value)
            return self._object(value)
        return self._object(value) if isinstance(reduced, str) else self._reduced(*reduced)

    def _array(self, array: Any) -> Node:
        shape, base = list(array.shape) if type(array) is np.ndarray else None, array.base
        if type(base) is np.ndarray and base.flags.c_contiguous and array.size:
            start = array.ctypes.data - base.ctypes.data
            return ["view", self.encode(base), array.dtype.str, shape, start, list(array.strides)]
        return ["array", base64.b64encode(array.tobytes()).decode(), array.dtype.str, shape]

    def _reduced(self, maker: Any, arguments: Any, *more: Any) -> Node:
        """The node for what `__reduce_ex__` returns."""
        state, items, pairs, setter = [*more, None, None, None, None][:4]
        if setter:
            return self._reduced(_made_with_setter, (maker, arguments, setter, state))
        if maker is copyreg.__newobj__:  # type: ignore[attr-defined]
            tag, maker, arguments = "new", arguments[0], arguments[1:]
        else:
            tag = "call"
            self.constructors.append(maker)
        made = [tag, self.encode(maker), self._each(arguments), self.encode(state)]
        return [*made, self._each(items or ()), self._each(pairs or ())]

    def _captured_parts(self, function: FunctionType) -> dict[str, Any]:
        """The variables through which a function reaches its model, as `lambda: self.tax` does.

        In a copy of the model they must lead to the copy.
        """
        code = function.__code__
        variables = {name: function.__globals__.get(name) for name in code.co_names}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            variables[name] = cell.cell_contents if cell != CellType() else None
        return {
            name: value
            for name, value in variables.items()
            if self._part_of(value.__self__ if isinstance(value, MethodType) else value)
        }


class Decoder:
    """Makes values from an `Encoder`'s nodes. An unsound node raises ValueError or the like.

    Args:
        shared, objects: The encoder's.
        part: Gives the part of a model that a node refers to.
        may_call: Whether one of the `objects` may be called with stored arguments.
    """

    def __init__(
        self,
        shared: Sequence[Node] = (),
        objects: Sequence[Any] = (),
        part: Callable[[Node], Any] | None = None,
        may_call: Callable[[Any], bool] = lambda _: False,
    ) -> None:
        self._shared, self._objects, self._part, self._may_call = shared, objects, part, may_call
        self._made: dict[int, Any] = {}

    def decode(self, node: Any, place: int = -1) -> Any:
        """`place` is the node's in `shared`, if it has one."""

        def each(nodes: list[Any]) -> list[Any]:
            plain = _PLAIN.issuperset(map(type, nodes))
            return list(nodes) if plain else [*map(self.decode, nodes)]

        def made(value: Any) -> Any:
            """Known before it is filled, since it may contain itself."""
            self._made[place] = value
            return value

        match node:
            case _ if type(node) in _PLAIN:
                return node
            case ["shared", index]:
                if index not in self._made:
                    self._made[index] = self.decode(self._shared[index], index)
                return self._made[index]
            case ["object", index]:
                return self._objects[index]
            case ["list" | "deque" as tag, items, *longest]:
                value = made(deque(maxlen=longest[0]) if tag == "deque" else [])
                value += each(items)
            case ["tuple" | "set" | "frozenset" as tag, items]:
                value = _COLLECTIONS[tag](each(items))
            case ["dict" | "Counter" | "defaultdict" as tag, keys, values, *factory]:
                value = made(defaultdict(_FACTORIES[factory[0]]) if factory else _MAPPINGS[tag]())
                dict.update(value, zip(each(keys), each(values), strict=True))
            case ["bytes", text]:
                value = base64.b64decode(text)
            case ["array", items, dtype, shape] if not np.dtype(dtype).hasobject:
                if isinstance(items, str):  # Format 2 lists them.
                    items = np.frombuffer(base64.b64decode(items), dtype)
                value = np.array(items, dtype)
                value = value[0] if shape is None else value.reshape(shape)
            case ["view", base, dtype, shape, start, strides] if not np.dtype(dtype).hasobject:
                value = np.ndarray(shape, dtype, self.decode(base), start, strides)
            case ["Strategy", states, start, name]:
                moods = (State(mood, [Rule(*rule) for rule in rules]) for mood, rules in states)
                value = Strategy(moods, start, name)
            case ["Generator", state, *seed]:  # Format 2 has no seed, which only `spawn` reads.
                origin = self.decode(*seed) if seed else {"entropy": 0}
                value = np.random.default_rng(np.random.SeedSequence(**origin))
                value.bit_generator.state = state
            case ["Random", state]:
                (value := random.Random()).setstate(self.decode(state))
            case ["function", function, names, values] if self._may_call(self.decode(function)):
                value = _rebound(self.decode(function), dict(zip(names, each(values), strict=True)))
            case ["new" | "call" as tag, maker, arguments, state, items, pairs]:
                maker, arguments = self.decode(maker), each(arguments)
                if tag == "call" and not self._may_call(maker):
                    raise ValueError
                value = made(
                    maker(*arguments) if tag == "call" else maker.__new__(maker, *arguments)
                )
                if state is not None:
                    set_state(value, self.decode(state))
                for item in each(items):
                    value.append(item)
                for key, item in each(pairs):
                    value[key] = item
            case [str(), *_] if self._part:
                value = self._part(node)
            case _:
                raise ValueError
        return value


def copied[Value](value: Value) -> Value:
    """A deep copy that shares what cannot be copied."""
    node = (encoder := Encoder()).encode(value)
    return Decoder(encoder.shared, encoder.objects, may_call=lambda _: True).decode(node)


def attributes_of(thing: object) -> dict[str, Any]:
    """An object's attributes as `pickle` would take them, also those in slots."""
    return _by_name(thing.__getstate__() or {})


def _by_name(state: Any) -> dict[str, Any]:
    """A state's attributes. With slots it is a pair: those in `__dict__`, and those in slots."""
    return {**(state[0] or {}), **state[1]} if isinstance(state, tuple) else state


def set_state(thing: Any, state: Any) -> None:
    """Give an object that has just been made its state, as `pickle` would."""
    if hasattr(type(thing), "__setstate__"):
        thing.__setstate__(state)
        return
    for name, value in _by_name(state).items():
        if hasattr(getattr(type(thing), name, None), "__objclass__"):  # A slot.
            object.__setattr__(thing, name, value)
        else:
            vars(thing)[name] = value


def _bound(function: Any, owner: object) -> MethodType:
    return MethodType(function, owner)


def _made_with_setter(maker: Any, arguments: Any, setter: Any, state: Any) -> Any:
    setter(made := maker(*arguments), state)
    return made


def _rebound(function: FunctionType, variables: dict[str, Any]) -> FunctionType:
    """The same function, with other values for some of the variables that it captures."""
    code, names = function.__code__, function.__globals__
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    closure = tuple(CellType(variables.pop(n)) if n in variables else cell for n, cell in cells)
    names = names | variables if variables else names
    copy = FunctionType(code, names, function.__name__, function.__defaults__, closure)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
