"""Who neighbours whom: one array-backed class for grids, generated networks and files."""

import json
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from moodgame.errors import MoodgameError, quoted, suggestion
from moodgame.space import lattice
from moodgame.space.adjacency import Adjacency, from_pairs
from moodgame.space.lattice import GridShape
from moodgame.space.listing import SimpleEdges, list_networkx, simplify

if TYPE_CHECKING:
    import networkx as nx

_SUGGESTION_CANDIDATES = 5_000


@dataclass(frozen=True, eq=False)
class Graph:
    """A graph without self-loops or repeated edges, on nodes numbered from 0."""

    labels: Sequence[str] = field(repr=False)
    _out: Adjacency = field(repr=False)
    directed: bool = False
    grid: GridShape | None = None
    description: str = ""  # How it was read or generated, in one line.
    _original: "Graph | None" = field(default=None, repr=False)  # From which it was rewired.

    @classmethod
    def from_shape(cls, shape: GridShape) -> Self:
        return cls(lattice.CellLabels(shape), lattice.neighbours(shape), grid=shape)

    @classmethod
    def from_edges(cls, labels: Sequence[str], edges: SimpleEdges) -> Self:
        sources, targets, weights, directed = edges
        out = from_pairs(len(labels), sources, targets, weights, both_ways=not directed)
        return cls(tuple(labels), out, directed)

    @classmethod
    def from_networkx(cls, g: "nx.Graph", weighted: bool = False, directed: bool = False) -> Self:
        """The graph with `g`'s nodes in `g`'s order. Weights are the edges' `weight` attribute."""
        listing = list_networkx(g)
        edges, _ = simplify(listing, weighted, directed)
        listing.warn("the networkx graph")
        return cls.from_edges(list(listing.nodes), edges)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def described(self, source: object, *details: str) -> Self:
        """A copy with a `description`, the line that tells a user what was made of `source`."""
        counts = f"{self.size:,} nodes", f"{self.edge_count:,} edges"
        uses = ["directed"] * self.directed + ["weighted"] * self.weighted
        return replace(self, description=f"{source}: {', '.join([*counts, *uses, *details])}")

    def rewired(self, out: Adjacency) -> Self:
        """Other edges among the same nodes, which are drawn where they were."""
        first = self._original or self
        return type(self)(self.labels, out, self.directed, self.grid, self.description, first)

    def with_edges(self, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> Self:
        """Rewired to stored edges. Raises ValueError if they are not sound."""
        _check_edges(self.size, sources, targets, weights)
        both_ways = not self.directed
        return self.rewired(from_pairs(self.size, sources, targets, weights, both_ways=both_ways))

    @property
    def is_rewired(self) -> bool:
        return self._original is not None

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def edge_count(self) -> int:
        return len(self._out.nodes) // (1 if self.directed else 2)

    @property
    def weighted(self) -> bool:
        return len(self._out.weights) > 0

    def index(self, label: object) -> int:
        """The number of the node with this label. Letter case counts only where it has to."""
        name = unicodedata.normalize("NFC", str(label))
        if self.grid:
            return lattice.cell_index(self.grid, name)
        if name in self._numbers:
            return self._numbers[name]
        plain = name.strip().casefold()
        alike = [node for node, known in enumerate(self.labels) if known.casefold() == plain]
        if len(alike) == 1:
            return alike[0]
        # Comparing with a million labels would take a minute.
        few = self.size <= _SUGGESTION_CANDIDATES
        near = (known for known in self.labels if few or known.casefold()[:2] == plain[:2])
        hint = suggestion(name, islice(near, _SUGGESTION_CANDIDATES))
        raise MoodgameError(f"the network has no node {quoted(name)}. {hint}".rstrip())

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {label: node for node, label in enumerate(self.labels)}

    def edges(self) -> SimpleEdges:
        """Every edge once. An undirected one goes from its lower node to its higher."""
        starts, targets, weights = self._out
        sources = np.repeat(np.arange(self.size, dtype=np.int32), np.diff(starts))
        keep = slice(None) if self.directed else sources < targets
        weights = weights[keep] if self.weighted else weights
        return SimpleEdges(sources[keep], targets[keep], weights, self.directed)

    def adjacency(self, direction: str = "both") -> Adjacency:
        """For each node, those it has an edge to ("out"), an edge from ("in"), or either.

        With "both", the weights of two opposite edges add up.
        """
        if direction not in ("in", "out", "both"):
            raise MoodgameError(f"a direction is 'in', 'out' or 'both', not {quoted(direction)}")
        if direction == "out" or not self.directed:
            return self._out
        return self._in if direction == "in" else self._both

    @cached_property
    def _in(self) -> Adjacency:
        sources, targets, weights, _ = self.edges()
        return from_pairs(self.size, targets, sources, weights, both_ways=False)

    @cached_property
    def _both(self) -> Adjacency:
        sources, targets, weights, _ = self.edges()
        return from_pairs(self.size, sources, targets, weights, both_ways=True)

    def positions(self) -> np.ndarray:
        """Where to draw each node, as float[N, 2]."""
        return (self._original or self)._positions

    @cached_property
    def _positions(self) -> np.ndarray:
        if self.grid:
            return lattice.centres(self.grid)
        from moodgame.space.layout import lay_out

        return lay_out(self.adjacency("both"))

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Plain data for `np.savez`, from which `from_arrays` makes the same graph."""
        if self.grid:
            return {"grid": _packed(self.grid)}
        edges = {name: np.asarray(value) for name, value in self.edges()._asdict().items()}
        return {"labels": _packed(self.labels), "description": _packed(self.description), **edges}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        try:
            if "grid" in arrays:
                return cls.from_shape(lattice.checked_shape(*json.loads(arrays["grid"].tobytes())))
            labels = [str(label) for label in json.loads(arrays["labels"].tobytes())]
            sources, targets, weights, directed = (arrays[name] for name in SimpleEdges._fields)
            _check_edges(len(labels), sources, targets, weights)
            edges = SimpleEdges(sources, targets, weights, bool(directed))
            described = json.loads(bytes(arrays.get("description", b'""')))
            return replace(cls.from_edges(labels, edges), description=str(described))
        except (KeyError, TypeError, ValueError, RecursionError):
            raise MoodgameError("the saved graph is damaged") from None

    def to_networkx(self, numbered: bool = False) -> "nx.Graph":
        """A networkx graph whose nodes are the labels, or else their numbers."""
        import networkx as nx

        names = range(self.size) if numbered else list(self.labels)
        g = nx.DiGraph() if self.directed else nx.Graph()
        g.add_nodes_from(names)
        sources, targets, weights, _ = self.edges()
        ends = [[names[node] for node in end.tolist()] for end in (sources, targets)]
        if self.weighted:
            g.add_weighted_edges_from(zip(*ends, weights.tolist(), strict=True))
        else:
            g.add_edges_from(zip(*ends, strict=True))
        return g


def _check_edges(size: int, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> None:
    """Compiled code does not check its indices."""
    ends = np.stack([sources, targets]).astype(np.int64, casting="safe")
    sound = size and np.all((ends >= 0) & (ends < size) & (sources != targets))
    if not (sound and np.all(np.isfinite(weights) & (weights > 0))):
        raise ValueError


def _packed(value: Any) -> np.ndarray:
    """JSON as bytes: an array of strings would pad every label to the longest."""
    return np.frombuffer(json.dumps(value).encode(), np.uint8)
