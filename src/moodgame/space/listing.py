"""Nodes and edges as a source lists them, and their reduction to a simple graph."""

import math
import re
import unicodedata
import warnings
from array import array
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from moodgame import limits
from moodgame.errors import MoodgameError, MoodgameWarning, option, quoted
from moodgame.space.adjacency import merge_repeats

if TYPE_CHECKING:
    import networkx as nx

LARGEST_WEIGHT = 1e100  # Sums of weights times payoffs must stay finite.
TRUTHS = {"TRUE": "1", "True": "1", "FALSE": "0", "False": "0"}  # As R and pandas write them.
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[,.]\d{3}")


class SimpleEdges(NamedTuple):
    """The edges of a graph without self-loops or repeats, as parallel arrays."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray  # Empty in an unweighted graph.
    directed: bool


class Dropped(NamedTuple):
    """How many of the listed edges were left out, for each reason."""

    self_loops: int
    repeats: int
    zero_weights: int


def check_counts(nodes: float, edges: float = 0) -> None:
    if nodes > limits.NODES:
        raise MoodgameError(f"the network has more nodes than the limit of {limits.NODES:,}")
    if edges > limits.EDGES:
        raise MoodgameError(f"the network has more edges than the limit of {limits.EDGES:,}")


def number(text: str) -> float:
    """The number written with a decimal point or comma, or NaN."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


class Listing:
    """The nodes and edges that a reader found, with its `doubts`, which become warnings.

    Bad weights are refused only if the weights are used.
    """

    def __init__(self, fmt: str) -> None:
        self.how: dict[str, Any] = {"format": fmt}
        self.doubts: list[str] = []
        self.nodes: dict[str, int] = {}
        self.names: dict[str, str] = {}  # By id, each declared node's label, or "".
        self.relations: set[str] = set()
        self.sources, self.targets, self.weights = array("i"), array("i"), array("d")
        self.arrows = array("b")  # 1: one way; 0: both ways; -1: the source does not say.
        self.has_weights = self.zero_is_no_edge = False
        self.missing = 0  # Entries of a matrix such as NA.
        self._bad_weight: tuple[int, str] | None = None
        self._marks: dict[str, str] = {}  # A weight that shows each use of "," and ".".

    def node(self, name: str) -> int:
        found = self.nodes.get(name)
        if found is None:
            found = self.nodes[name] = len(self.nodes)
            check_counts(found + 1)
        return found

    def declare(self, name: str | None, label: str | None) -> None:
        if name is None or name in self.names:
            raise MoodgameError(f"node {len(self.names) + 1} needs an id of its own")
        self.node(name)
        self.names[name] = unicodedata.normalize("NFC", label or "").strip()

    def edge(
        self, source: str | None, target: str | None, weight: str | None, arrow: bool | None
    ) -> None:
        if source is None or target is None:
            raise MoodgameError(f"edge {len(self.sources) + 1} lacks a source or a target")
        known = self.nodes.get  # A look-up is much faster than a call.
        i, j = known(source) or self.node(source), known(target) or self.node(target)
        self.link(i, j, weight, arrow)

    def link(self, source: int, target: int, weight: str | None, arrow: bool | None) -> None:
        if len(self.sources) >= limits.EDGES:
            check_counts(0, len(self.sources) + 1)
        self.weights.append(1.0 if weight is None else self._weight(weight))
        self.sources.append(source)
        self.targets.append(target)
        self.arrows.append(-1 if arrow is None else arrow)

    def arrays(self) -> list[np.ndarray]:
        """The sources, targets, weights and arrows, as views that can be written to."""
        return [np.asarray(a) for a in (self.sources, self.targets, self.weights, self.arrows)]

    def _weight(self, text: str) -> float:
        self.has_weights = self.has_weights or text != ""
        try:
            value = float(text)
        except ValueError:
            value = number(TRUTHS.get(text, text))
        if not 0 <= value <= LARGEST_WEIGHT and not self._bad_weight:
            self._bad_weight = len(self.sources), text
        if (mark := "," if "," in text else "." if "." in text else "") and mark not in self._marks:
            self._marks.setdefault(mark + "?" if _THOUSANDS.fullmatch(text) else mark, text)
        return value

    def check_weights(self) -> None:
        if self._bad_weight:
            (edge, text), labels = self._bad_weight, list(self.nodes)
            source, target = (quoted(labels[ends[edge]]) for ends in (self.sources, self.targets))
            found = f"the weight {quoted(text)}" if text else "no weight"
            raise MoodgameError(
                f"the edge from {source} to {target} has {found}. "
                f"A weight must be a number from 0 to {LARGEST_WEIGHT:g}."
            )
        # 1,250 is a decimal only beside the like of 0,5; 1.250 is one unless commas are.
        commas = "," in self._marks and "." not in self._marks
        if unclear := self._marks.get(".?" if commas else ",?"):
            raise MoodgameError(
                f"the weight {quoted(unclear)} may be a decimal or have a thousands separator. "
                "Write weights with a decimal point and no other mark."
            )

    def warn(self, source: object) -> None:
        for doubt in dict.fromkeys(self.doubts):
            warnings.warn(f"{source}: {doubt}", MoodgameWarning, stacklevel=3)


def list_networkx(g: "nx.Graph") -> Listing:
    listing = Listing("networkx")
    names = {node: unicodedata.normalize("NFC", str(node)) for node in g}
    for name in names.values():
        if name in listing.nodes:
            raise MoodgameError(f"two nodes of the network are both written {quoted(name)}")
        listing.node(name)
    arrow = g.is_directed()
    for source, target, weight in g.edges(data="weight"):
        listing.edge(names[source], names[target], None if weight is None else str(weight), arrow)
    return listing


def simplify(listing: Listing, weighted: bool, directed: bool) -> tuple[SimpleEdges, Dropped]:
    """The edges without self-loops and repeats. What goes unused is added to the doubts."""
    if not (size := len(listing.nodes)):
        raise MoodgameError("the network has no nodes")
    sources, targets, weights, arrows = listing.arrays()
    loops = sources == targets
    zeros = (weights == 0) & ~loops & (weighted or listing.zero_is_no_edge)
    if weighted and listing.has_weights:
        listing.check_weights()
    elif weighted:
        listing.doubts.append("there are no weights, so all edges count alike")
    elif listing.has_weights and np.any(weights[~zeros & ~loops] != 1):
        listing.doubts.append(
            f"the edges' weights are ignored ({option('weighted', True)} uses them)"
        )
    if zeros.any() and not weighted:
        listing.doubts.append(f"a weight of 0 or none is read as no edge ({zeros.sum():,} times)")
    if directed and not arrows.any():
        listing.doubts.append("the edges have no direction, so each goes both ways")
    elif not directed and np.any(arrows == 1):
        listing.doubts.append(
            f"the edges' direction is ignored ({option('directed', True)} uses it)"
        )
    weighted, directed = weighted and listing.has_weights, directed and bool(arrows.any())
    sources, targets, weights, arrows = (part[~(loops | zeros)] for part in listing.arrays())
    weights = weights if weighted else np.empty(0)
    if directed:
        back = arrows == 0
        sources, targets = np.r_[sources, targets[back]], np.r_[targets, sources[back]]
        weights = np.r_[weights, weights[back]] if weighted else weights
    listed = summed = len(sources)
    if weighted and not directed and mirrored(size, sources, targets, weights):
        once = sources < targets
        sources, targets, weights, summed = sources[once], targets[once], weights[once], once.sum()
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    sources, targets, weights = merge_repeats(size, sources, targets, weights)
    if weighted and summed > len(sources):
        listing.doubts.append("the weights of repeated edges are added up")
    dropped = Dropped(int(loops.sum()), listed - len(sources), int(zeros.sum()))
    return SimpleEdges(sources, targets, weights, directed), dropped


def mirrored(size: int, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> bool:
    """Whether every edge is listed from both ends with the same weight."""
    there = merge_repeats(size, sources, targets, weights)
    return all(map(np.array_equal, there, merge_repeats(size, targets, sources, weights)))
