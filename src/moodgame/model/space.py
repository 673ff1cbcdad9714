"""A run's grid or network as one of Mesa's discrete spaces, through which it can be changed."""

from collections.abc import Iterator, MutableMapping, Sequence
from contextvars import ContextVar
from random import Random
from typing import Any, NoReturn

import numpy as np
from mesa import discrete_space
from mesa.discrete_space import Cell

from moodgame.errors import MoodgameError
from moodgame.evolution.engine import Engine
from moodgame.model.mesa_adapter import forget_neighbourhoods, property_layers, set_property_layer
from moodgame.space.graph import Graph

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
        """A cell that is copied alone, as by Mesa's collector, is joined to nothing."""
        bare = Cell(self.coordinate, random=self.random)
        bare.properties = self.properties
        return bare.__getstate__()

    def connect(self, other: Cell, key: Any = None) -> None:
        (Cell.connect if _building.get() else _refuse_edge)(self, other, key)

    def disconnect(self, other: Cell) -> None:
        (Cell.disconnect if _building.get() else _refuse_edge)(self, other)


class _EdgeData(dict[str, Any]):
    """An edge's attributes in networkx. The games would not follow a change to its weight."""

    def __setitem__(self, name: str, value: Any) -> None:
        if name == "weight" and value != self.get(name):
            raise MoodgameError(
                "an edge's weight cannot change during a run. Keep yours under another name, and "
                "use it in interact() or reproduce()"
            )
        super().__setitem__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    # A dictionary's own would not go through `__setitem__`.
    update, setdefault = MutableMapping.update, MutableMapping.setdefault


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
        for a, b, data in [*g.edges(data=True)]:
            g._adj[a][b] = getattr(g, "_pred", g._adj)[b][a] = _EdgeData(data)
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


def _weighted_edges(graph: Graph) -> set[tuple[int, int, float]]:
    sources, targets, weights, _ = graph.edges()
    weights = weights if graph.weighted else np.ones(len(sources))
    return {*zip(sources.tolist(), targets.tolist(), weights.tolist(), strict=True)}


class SpaceView:
    """Shows the engine's graph and the agents' places as a Mesa space, and passes edits back."""

    def __init__(self, engine: Engine, random: Random, agents: Sequence[Any]) -> None:
        first = engine.structure.graph
        assert first is not None
        self._engine, self._habitat, self._agents = engine, engine.population.habitat, agents
        self.space, self.cells = to_mesa(first, random)
        for part in (self.space, *self.cells):
            part.view = self
        self._g: Any = getattr(self.space, "G", None)
        if self._g is not None:  # networkx's own dictionaries: its methods take thrice as long.
            self._out, self._in = self._g._adj, self._g._pred if first.directed else self._g._adj
        self._nodes = {cell.coordinate: node for node, cell in enumerate(self.cells)}
        # A grid's own connections are known by their direction, and keep their place in the order.
        self._first_keys: dict[int, dict[Any, Cell]] = {}
        self._weighted = first.weighted
        self._places: list[int | None] = [None] * len(agents)
        self._standard = {*vars(self.space), "all_cells"}
        self.follow(first)

    # What a user keeps on the space, for `state`. A place is such as `("edge", 3, 7)`.

    def _stores(self) -> Iterator[tuple[tuple[Any, ...], dict[Any, Any]]]:
        """Each dictionary in which a user may keep something, after its place."""
        yield from ((("properties", node), cell.properties) for node, cell in enumerate(self.cells))
        if self._g is not None:
            yield ("graph",), self._g.graph
            yield from ((("node", node), data) for node, data in self._g.nodes(data=True))
            yield from ((("edge", a, b), data) for a, b, data in self._g.edges(data=True))

    def kept(self) -> dict[tuple[Any, ...], dict[Any, Any]]:
        layers = {name: layer.data for name, layer in property_layers(self.space).items()}
        on_grid = {name: it for name, it in vars(self.space).items() if name not in self._standard}
        stores = {place: store for place, store in self._stores() if store}
        return {("layer",): layers, ("grid",): on_grid, **stores}

    def parts(self, with_stores: bool) -> Iterator[tuple[tuple[Any, ...], object]]:
        """All that `part` finds, but for the cells."""
        yield from ((("layer", name), layer) for name, layer in property_layers(self.space).items())
        yield from [(("grid",), self.space), (("cells",), self.cells)]
        yield from [] if self._g is None else [(("G",), self._g)]
        yield from self._stores() if with_stores else ()

    def part(self, kind: str, *at: Any) -> Any:
        match kind, at:
            case "cell" | "properties", [node]:
                return self.cells[node] if kind == "cell" else self.cells[node].properties
            case "layer", [name]:
                return property_layers(self.space)[name]
            case "node", [node]:
                return self._g.nodes[node]
            case "edge", [a, b]:
                return self._out[a][b]
            case "graph", []:
                return self._g.graph
        return {"grid": self.space, "cells": self.cells, "G": self._g}[kind]

    def put(self, place: tuple[Any, ...], name: Any, value: Any) -> None:
        if place == ("layer",):
            set_property_layer(self.space, name, value)
        else:
            (vars(self.space) if place == ("grid",) else self.part(*place))[name] = value

    def remove(self, place: tuple[Any, ...], name: Any) -> None:
        if place == ("layer",):
            self.space.remove_property_layer(name)
        else:
            del (vars(self.space) if place == ("grid",) else self.part(*place))[name]

    # Edges and places.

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
            data = _EdgeData(weight=weight) if self._weighted else _EdgeData()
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
            agent.model._changed()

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
            old, new = _weighted_edges(shown), _weighted_edges(habitat.graph)
            # An edge that went and came back may weigh something else.
            for edge in sorted(old - new):
                self._show_edge(*edge[:2], False)
            for a, b, weight in sorted(new - old):
                self._show_edge(a, b, True, weight)
        if habitat.sparse or self._places[0] is None:
            for index, node in enumerate(map(habitat.place_of, range(len(self._agents)))):
                if node != self._places[index]:
                    self._show_place(index, node)
