"""Nodes and edges as a source lists them, and their reduction to a simple graph."""

import math
import re
import unicodedata
import warnings
from array import array
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moodgame import limits
from moodgame.errors import MoodgameError, MoodgameWarning, quoted
from moodgame.space.adjacency import merge_repeats

if TYPE_CHECKING:
    import networkx as nx

# Sums of weights times payoffs must stay finite.
LARGEST_WEIGHT = 1e100
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[,.]\d{3}")


class SimpleEdges(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray  # Empty in an unweighted graph.
    directed: bool


class Dropped(NamedTuple):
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
    """What a reader found. Weights are judged only if they come to be used."""

    def __init__(self, form: str) -> None:
        self.how: dict[str, object] = {"format": form}
        self.doubts: list[str] = []
        self.nodes: dict[str, int] = {}
        self.names: dict[str, str] = {}  # For nodes that have a name beside their id.
        self.sources, self.targets, self.weights = array("i"), array("i"), array("d")
        self.arrows = array("b")  # 1: one way; 0: both ways; -1: the source does not say.
        self.has_weights = False
        self.bad_weight = ""
        self._marks: dict[str, str] = {}  # A weight that shows each use of "," and ".".

    def node(self, name: str) -> int:
        found = self.nodes.get(name)
        if found is None:
            found = self.nodes[name] = len(self.nodes)
            check_counts(found + 1)
        return found

    def declare(self, name: str, label: str | None) -> None:
        self.node(name)
        if label := unicodedata.normalize("NFC", label or "").strip():
            self.names[name] = label

    def edge(self, source: str, target: str, weight: str | None, arrow: bool | None) -> None:
        if len(self.sources) >= limits.EDGES:
            check_counts(0, len(self.sources) + 1)
        self.sources.append(self.node(source))
        self.targets.append(self.node(target))
        self.arrows.append(-1 if arrow is None else arrow)
        self.weights.append(1.0 if weight is None else self._weight(source, target, weight))

    def point_all(self, arrow: bool) -> None:
        self.arrows = array("b", [arrow]) * len(self.sources)

    def check_declared(self, declared: set[str]) -> None:
        for name in self.nodes:
            if name not in declared:
                raise MoodgameError(f"an edge ends at {quoted(name)}, but no node has that id")

    def _weight(self, source: str, target: str, text: str) -> float:
        self.has_weights |= bool(text)
        value = number(text)
        if not 0 <= value <= LARGEST_WEIGHT and not self.bad_weight:
            found = f"the weight {quoted(text)}" if text else "no weight"
            self.bad_weight = (
                f"the edge from {quoted(source)} to {quoted(target)} has {found}. "
                f"A weight must be a number from 0 to {LARGEST_WEIGHT:g}."
            )
        if mark := "," if "," in text else "." if "." in text else "":
            self._marks.setdefault(mark + "?" if _THOUSANDS.fullmatch(text) else mark, text)
        return value

    def check_weights(self) -> None:
        if self.bad_weight:
            raise MoodgameError(self.bad_weight)
        # 1,250 is a decimal only beside the like of 0,5; 1.250 is one unless commas are.
        marks = self._marks
        if "," in marks:
            unclear = marks.get(".?") if "." not in marks else marks.get(",?")
        else:
            unclear = marks.get(",?")
        if unclear:
            raise MoodgameError(
                f"the weight {quoted(unclear)} may be a decimal or have a thousands separator. "
                "Write weights with a decimal point and no other mark."
            )

    def warn(self, source: object) -> None:
        for doubt in self.doubts:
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
    if not listing.nodes:
        raise MoodgameError("the network has no nodes")
    sources, targets = np.asarray(listing.sources), np.asarray(listing.targets)
    weights, arrows = np.asarray(listing.weights), np.asarray(listing.arrows)
    weighted, directed = _settle_use(listing, weighted, directed)
    loops = sources == targets
    zeros = (weights == 0) & ~loops & weighted
    keep = ~(loops | zeros)
    sources, targets, arrows = sources[keep], targets[keep], arrows[keep]
    weights = weights[keep] if weighted else np.empty(0)
    size = len(listing.nodes)
    if directed:
        back = arrows == 0
        sources, targets = np.r_[sources, targets[back]], np.r_[targets, sources[back]]
        weights = np.r_[weights, weights[back]] if weighted else weights
    listed = summed = len(sources)
    if weighted and not directed and mirrored(size, sources, targets, weights):
        once = sources < targets
        sources, targets, weights = sources[once], targets[once], weights[once]
        summed = len(sources)
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    sources, targets, weights = merge_repeats(size, sources, targets, weights)
    if weighted and summed > len(sources):
        listing.doubts.append("the weights of repeated edges are added up")
    dropped = Dropped(int(loops.sum()), listed - len(sources), int(zeros.sum()))
    return SimpleEdges(sources, targets, weights, directed), dropped


def _settle_use(listing: Listing, weighted: bool, directed: bool) -> tuple[bool, bool]:
    """Whether weights and direction are both asked for and there."""
    arrows = np.asarray(listing.arrows)
    if weighted and listing.has_weights:
        listing.check_weights()
    elif weighted:
        listing.doubts.append("there are no weights, so all edges count alike")
    elif np.any(np.asarray(listing.weights) != 1) and listing.has_weights:
        listing.doubts.append("the edges' weights are ignored (--weighted uses them)")
    if directed and not arrows.any():
        listing.doubts.append("the edges have no direction, so each goes both ways")
    elif not directed and np.any(arrows == 1):
        listing.doubts.append("the edges' direction is ignored (--directed uses it)")
    return weighted and listing.has_weights, directed and bool(arrows.any())


def mirrored(size: int, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> bool:
    """Whether every edge is listed from both ends with the same weight."""
    there = merge_repeats(size, sources, targets, weights)
    back = merge_repeats(size, targets, sources, weights)
    return all(map(np.array_equal, there, back))
