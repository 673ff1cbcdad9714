"""A run's habitat as one of Mesa's discrete spaces, through which it can be changed."""

from collections.abc import Sequence
from contextvars import ContextVar
from random import Random
from typing import Any, NoReturn

import numpy as np
from mesa import discrete_space
from mesa.discrete_space import Cell

from moodgame.errors import MoodgameError
from moodgame.model.mesa_adapter import forget_neighbourhoods, property_layers
from moodgame.space.graph import Graph

type Extras = tuple[list[Any], dict[int, Any]]

_COPY_OF = "copy of node"
_building = ContextVar("building", default=False)


def _refuse_edge(*_: object, **__: object) -> NoReturn:
    raise MoodgameError("change edges by the space's add_connection and remove_connection")


class _Cell(Cell):
    """A network's cell lists its connections when they are asked for, not at every edit."""

    __slots__ = ("listed", "view")
    listed: dict[Any, Cell] | None
    view: "SpaceView"

    @property
    def connections(self) -> dict[Any, Cell]:
        if self.listed is None:
            self.listed = self.view.connections(self.coordinate)
        return self.listed

    @connections.setter
    def connections(self, connections: dict[Any, Cell]) -> None:
        self.listed = connections

    def __getstate__(self) -> Any:
        """A copy is joined to nothing, and knows which cell it stands for."""
        node = {_COPY_OF: self.view.node(self)} if hasattr(self, "view") else {}
        bare = Cell(self.coordinate, random=self.random)
        bare.properties = self.properties | node
        return bare.__getstate__()

    def connect(self, other: Cell, key: Any = None) -> None:
        (Cell.connect if _building.get() else _refuse_edge)(self, other, key)

    def disconnect(self, other: Cell) -> None:
        (Cell.disconnect if _building.get() else _refuse_edge)(self, other)


def copied_node(thing: object) -> int | None:
    """The node, if this is a copy of one of a model's cells."""
    return thing.properties.get(_COPY_OF) if isinstance(thing, Cell) else None


class _Edits:
    """Passes the changes of a Mesa space on to the engine."""

    view: "SpaceView"

    def add_connection(self, cell1: Cell, cell2: Cell) -> None:
        self.view.set_edge(cell1, cell2, True)

    def remove_connection(self, cell1: Cell, cell2: Cell) -> None:
        self.view.set_edge(cell1, cell2, False)

    def add_cell(self, cell: Cell) -> NoReturn:
        raise MoodgameError("a run keeps its cells: only connections can be added or removed")

    remove_cell = add_cell


class _Network(_Edits, discrete_space.Network): ...


class _Moore(_Edits, discrete_space.OrthogonalMooreGrid): ...


class _VonNeumann(_Edits, discrete_space.OrthogonalVonNeumannGrid): ...


class _Hexagons(_Edits, discrete_space.HexGrid): ...


_GRIDS: dict[str, Any] = {"moore": _Moore, "von-neumann": _VonNeumann, "hexagonal": _Hexagons}


def to_mesa(graph: Graph, random: Random) -> tuple[Any, list[Any]]:
    """Mesa's own space for this graph, and its cells in node order.

    A network's cells have the node numbers as coordinates, because Mesa cannot draw other
    names. The labels are in `space.G.nodes[number]["label"]`.
    """
    token = _building.set(True)
    try:
        if graph.grid:
            kind, size = _GRIDS[graph.grid.neighbourhood], graph.grid[:2]
            space = kind(size, torus=graph.grid.torus, random=random, cell_klass=_Cell)
            cells = [space[cell] for cell in np.ndindex(*size)]
            for cell in cells if 1 in size else ():  # So narrow a torus joins each to itself.
                cell.disconnect(cell)
            return space, cells
        g = graph.to_networkx(numbered=True)
        g.add_nodes_from((node, {"label": label}) for node, label in enumerate(graph.labels))
        # Left to itself, Mesa computes a spring layout, which takes minutes on a large network.
        layout = dict(enumerate(graph.positions()))
        space = _Network(g, random=random, cell_klass=_Cell, layout=layout)
        for name in dir(g):
            if name.startswith(("add_", "remove_", "clear")):
                setattr(g, name, _refuse_edge)
        return space, [space[node] for node in range(graph.size)]
    finally:
        _building.reset(token)


def _insert(row: dict[int, Any], node: int, data: object) -> None:
    """In the order of the nodes, so that a resumed run sees what this one does."""
    row[node] = data
    for later in [*row]:
        if later > node:
            row[later] = row.pop(later)


class SpaceView:
    """The Mesa space. All that it shows follows from the habitat's state, not from its past."""

    def __init__(self, model: Any, first: Graph, agents: Sequence[Any]) -> None:
        self._model, self._agents = model, agents
        self._engine, self._habitat = model._engine, model.population.habitat
        self.space, self.cells = to_mesa(first, model.random)
        for part in (self.space, *self.cells):
            part.view = self
        self._g: Any = getattr(self.space, "G", None)
        if self._g is not None:  # networkx's own dictionaries: its methods take thrice as long.
            self._out, self._in = self._g._adj, self._g._pred if first.directed else self._g._adj
        self._nodes = {cell.coordinate: node for node, cell in enumerate(self.cells)}
        # A grid's own connections are known by their direction, and keep their place in the order.
        self._first_keys: dict[int, dict[Any, Cell]] = {}
        self._weights = first.weighted
        self._places: list[int | None] = [None] * len(agents)
        self.follow(first)

    def extras(self) -> Extras:
        """What a user has put on the space. The rest is made anew in a copy of the model."""
        layers = [layer for layer in property_layers(self.space) if layer.name != "empty"]
        return layers, {node: c.properties for node, c in enumerate(self.cells) if c.properties}

    def take_extras(self, extras: Extras) -> None:
        for layer in extras[0]:
            self.space.add_property_layer(layer)
        for node, properties in extras[1].items():
            self.cells[node].properties = properties

    def node(self, cell: Cell) -> int:
        try:
            return self._nodes[cell.coordinate]
        except (AttributeError, KeyError):
            raise MoodgameError(f"{cell!r} is not a cell of this model's space") from None

    def connections(self, node: Any) -> dict[Any, Cell]:
        return {other: self.cells[other] for other in self._out[node]}

    def set_edge(self, one: Cell, other: Cell, present: bool) -> None:
        try:  # Quicker than two calls of `node`, which has the message.
            a, b = self._nodes[one.coordinate], self._nodes[other.coordinate]
        except (AttributeError, KeyError):
            a, b = self.node(one), self.node(other)
        if a == b:
            raise MoodgameError("a cell cannot be connected to itself: use self_play")
        if self._g is None:
            there = self.cells[b] in self.cells[a].connections.values()
        else:
            there = b in self._out[a]
        if there != present:
            self._habitat.set_edge(a, b, present)
            self._engine.changes += 1
            self._show_edge(a, b, present)
        elif not present:
            raise MoodgameError(f"{one.coordinate} has no connection to {other.coordinate}")

    def _show_edge(self, a: int, b: int, present: bool, weight: float = 1.0) -> None:
        one, other = self.cells[a], self.cells[b]
        forget_neighbourhoods()
        if self._g is None:
            self._show_on_grid(a, other, present)
            self._show_on_grid(b, one, present)
            return
        if present:
            data = {"weight": weight} if self._weights else {}
            _insert(self._out[a], b, data)
            _insert(self._in[b], a, data)
        else:
            del self._out[a][b], self._in[b][a]
        one.listed = other.listed = None
        self._g.__networkx_cache__.clear()

    def _show_on_grid(self, node: int, other: Cell, present: bool) -> None:
        cell = self.cells[node]
        first = self._first_keys.setdefault(node, cell.connections)
        now = {*cell.connections.values()} - {other} | ({other} if present else set())
        added = sorted(now - {*first.values()}, key=self.node)
        cell.connections = {key: it for key, it in first.items() if it in now}
        cell.connections |= {("to", *it.coordinate): it for it in added}

    def move(self, agent: Any, cell: Cell) -> None:
        if (node := self.node(cell)) != self._habitat.place_of(agent.index):
            self._habitat.move(agent.index, node)
            self._show_place(agent.index, node)
            self._model._changed()

    def _show_place(self, index: int, node: int) -> None:
        agent, old = self._agents[index], self._places[index]
        if old is not None:
            self.cells[old].remove_agent(agent)
        self.cells[node].add_agent(agent)
        self._places[index] = node

    def follow(self, shown: Graph) -> None:
        """Show the habitat, in place of the state in which its graph was `shown`."""
        habitat = self._habitat
        habitat.watcher = self.follow
        if shown is not habitat.graph:
            now = habitat.graph.edges()
            old, new = (e.sources * np.int64(shown.size) + e.targets for e in (shown.edges(), now))
            weights = now.weights if len(now.weights) else np.ones(len(new))
            # An edge that went and came back may weigh something else.
            for key in (old if self._weights else np.setdiff1d(old, new)).tolist():
                self._show_edge(key // shown.size, key % shown.size, False)
            for at in np.flatnonzero(self._weights | ~np.isin(new, old)):
                self._show_edge(
                    int(now.sources[at]), int(now.targets[at]), True, float(weights[at])
                )
        if habitat.sparse or self._places[0] is None:
            for index, node in enumerate(map(habitat.place_of, range(len(self._agents)))):
                if node != self._places[index]:
                    self._show_place(index, node)
