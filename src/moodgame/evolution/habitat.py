"""Where the agents are, on graphs whose edges may change."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from moodgame.errors import MoodgameError
from moodgame.evolution import habitat_kernel as kernels
from moodgame.evolution.finite_kernel import AdjacencyArrays
from moodgame.evolution.structure import Structure
from moodgame.space.adjacency import Adjacency
from moodgame.space.graph import Graph
from moodgame.space.listing import SimpleEdges

NOBODY = -1


class HabitatState(NamedTuple):
    """The graphs and the agents' places at one moment. Nothing in it is written to afterwards."""

    structure: Structure
    places: np.ndarray | None  # Each agent's node. None where agent i is on node i.


def _room(rows: int, edges: int, weighted: bool) -> AdjacencyArrays:
    return np.empty(rows + 1, np.int64), np.empty(edges, np.int32), np.empty(edges * weighted)


class Habitat:
    """The graphs as they are now, and each agent's node on them.

    Edits are gathered, and applied together when the `state` is next asked for.
    """

    _state: HabitatState
    _edits: dict[int, int]  # The latest for each edge, as `edit_edges` takes them.
    _moved: bool
    _places: np.ndarray

    def __init__(self, structure: Structure, agents: int) -> None:
        self._first, self._agents = structure, agents
        self._directed = structure.graph is not None and structure.graph.directed
        self._nodes = structure.graph.size if structure.graph else 0
        self.sparse = agents < self._nodes
        self.watcher: Callable[[Graph], object] | None = None  # Called after `return_to`.
        self._take(HabitatState(structure, np.arange(agents) if self.sparse else None))

    @property
    def graph(self) -> Graph:
        """As it is now."""
        graph = self.state().structure.graph
        assert graph is not None
        return graph

    def state(self) -> HabitatState:
        if self._edits:
            edited = self._with_graph(self._edited(), self._state.structure)
            self._state, self._edits = HabitatState(edited, self._state.places), {}
        if self._moved:
            self._state, self._moved = self._state._replace(places=self._places.copy()), False
        return self._state

    def return_to(self, state: HabitatState) -> None:
        """Take on a state, and give the `watcher` the graph as it was before."""
        if state is not (before := self.state()):
            self._take(state)
            if self.watcher and before.structure.graph:
                self.watcher(before.structure.graph)

    def _take(self, state: HabitatState) -> None:
        self._state, self._moved = state, False
        self._edits = {}
        if state.places is not None:
            self._places, self._occupants = state.places.copy(), np.full(self.graph.size, NOBODY)
            self._occupants[self._places] = np.arange(self._agents)

    def settle(self, wanted: list[int], rng: Generator) -> None:
        """Spread the agents at random, but so that the `wanted` nodes are taken."""
        if self.sparse:
            if len(taken := np.unique(np.array(wanted, np.int64))) > self._agents:
                raise MoodgameError(f"{len(taken):,} cells cannot be filled by {self._agents:,}")
            free = np.setdiff1d(np.arange(self.graph.size), taken)
            others = rng.choice(free, self._agents - len(taken), replace=False)
            self.return_to(self._state._replace(places=np.sort(np.append(taken, others))))

    # Who is where.

    def place_of(self, agent: int) -> int:
        return int(self._places[agent]) if self.sparse else agent

    def agent_at(self, node: int) -> int:
        """`NOBODY` if it is empty."""
        return int(self._occupants[node]) if self.sparse else node

    def on_nodes(self, values: np.ndarray, empty: object) -> np.ndarray:
        """The agents' values in the order of the nodes."""
        if not self.sparse:
            return values
        return np.where(self._occupants == NOBODY, np.array(empty), values[self._occupants])

    def move(self, agent: int, node: int) -> None:
        if self.agent_at(node) != NOBODY:
            raise MoodgameError(f"an agent cannot move to {self.graph.labels[node]}: it is taken")
        self._occupants[self._places[agent]], self._occupants[node] = NOBODY, agent
        self._places[agent], self._moved = node, True

    # Edges.

    def set_edge(self, source: int, target: int, present: bool) -> None:
        """In a weighted graph, a new edge weighs 1."""
        edge = 2 * (source * self._nodes + target)
        self._edits[edge] = edge + present
        if not self._directed:
            edge = 2 * (target * self._nodes + source)
            self._edits[edge] = edge + present

    def _edited(self) -> Graph:
        graph = self._state.structure.graph
        assert graph is not None
        edits = np.fromiter(self._edits.values(), np.int64, len(self._edits))
        edits.sort()
        old = graph.adjacency("out")
        starts, nodes, weights = new = _room(
            graph.size, len(old.nodes) + len(edits), graph.weighted
        )
        count = kernels.edit_edges(tuple(old), edits, new)
        return graph.rewired(Adjacency(starts, nodes[:count], weights[:count]))

    @staticmethod
    def _with_graph(graph: Graph, structure: Structure) -> Structure:
        return Structure(*(graph if role is structure.graph else role for role in structure))

    def adjacency(self, graph: Graph | None, direction: str) -> AdjacencyArrays:
        """The neighbours of each agent, as agents. Without a graph, no rows."""
        if graph is None:
            return np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0)
        starts, nodes, weights = graph.adjacency(direction)
        if not self.sparse:
            return starts, nodes, weights
        new = _room(self._agents, len(nodes), graph.weighted)
        count = kernels.among_agents((starts, nodes, weights), self._places, self._occupants, new)
        return new[0], new[1][:count], new[2][:count]

    # Saving.

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Only what the settings do not give."""
        structure, places = self.state()
        arrays = {} if places is None else {"places": places}
        if structure.graph is not self._first.graph:
            arrays |= dict(zip(SimpleEdges._fields[:3], self.graph.edges()[:3], strict=True))
        return arrays

    def from_arrays(self, arrays: dict[str, np.ndarray]) -> HabitatState:
        """Raises ValueError or LookupError if they are not sound: kernels check no bounds."""
        first, places, structure = self._first.graph, None, self._first
        if first is not None and self.sparse:
            places = arrays["places"].astype(np.int64, casting="safe")
            distinct = np.unique(places[(places >= 0) & (places < first.size)])
            if not places.shape == distinct.shape == (self._agents,):
                raise ValueError
        if first is not None and "sources" in arrays:
            edges = {name: arrays[name] for name in SimpleEdges._fields[:3]}
            structure = self._with_graph(first.with_edges(**edges), structure)
        return HabitatState(structure, places)
