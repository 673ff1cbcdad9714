"""Networks made by networkx from a short text, such as `small-world:n=500,k=6,p=0.1`."""

import inspect
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from moodgame.errors import MoodgameError, choose, folded, quoted
from moodgame.space.graph import Graph
from moodgame.space.listing import SimpleEdges, check_counts, number

if TYPE_CHECKING:
    import networkx as nx


def names_generator(spec: str) -> bool:
    return folded(spec.partition(":")[0]) in map(folded, GENERATORS)


def generate(spec: str, nodes: int | None, seed: int) -> Graph:
    name, _, text = spec.partition(":")
    name = choose(name, GENERATORS, "network generator")
    known = [key for key in inspect.signature(GENERATORS[name]).parameters if key != "seed"]
    parameters = _parameters(text, known)
    if nodes is not None:
        parameters.setdefault("n", nodes)
    if "n" not in parameters:
        raise MoodgameError(f"give the number of nodes, as in {name}:n=100")
    n = _whole("n", parameters.pop("n"), 2)
    check_counts(n)
    g = GENERATORS[name](n, int(seed), **parameters)
    if isinstance(g, Graph):
        return g
    ends = g if isinstance(g, np.ndarray) else np.fromiter(g.edges(), np.dtype((np.int32, 2)))
    edges = SimpleEdges(ends[:, 0], ends[:, 1], np.empty(0), directed=False)
    return Graph.from_edges([str(node) for node in range(n)], edges)


def _parameters(text: str, known: list[str]) -> dict[str, float]:
    parameters: dict[str, float] = {}
    for part in filter(str.strip, re.split("[,/:;]", text)):
        key, _, value = part.partition("=")
        if np.isnan(number(value)):
            raise MoodgameError(f"{quoted(part)} is not a parameter with a number, such as n=100")
        key = choose(key, known, "parameter")
        if key in parameters:
            raise MoodgameError(f"{key} is given twice")
        parameters[key] = number(value)
    if not 0 <= parameters.get("p", 0) <= 1:
        raise MoodgameError("p must be a probability from 0 to 1")
    return parameters


def _whole(name: str, value: float, least: int) -> int:
    if not (value >= least and value % 1 == 0):
        raise MoodgameError(f"{name} must be a whole number of at least {least}, not {value:g}")
    return int(value)


def _degree(name: str, value: float, n: int, *, even: bool = False) -> int:
    degree = _whole(name, value, 2 if even else 1)
    if degree >= n:
        raise MoodgameError(f"{name} = {value:g} must be less than the number of nodes, {n}")
    if even and degree % 2:
        raise MoodgameError(f"{name} must be even: half of the neighbours are on each side")
    return degree


def _networkx(n: int, edges: float) -> Any:
    """Check the size, and only then import networkx, which is slow to load."""
    check_counts(n, edges)
    import networkx

    return networkx


def _ring(n: int, seed: int, k: float = 2) -> "nx.Graph":
    k = _degree("k", k, n, even=True)
    return _networkx(n, n * k / 2).circulant_graph(n, range(1, k // 2 + 1))


def _regular(n: int, seed: int, k: float = 4) -> "nx.Graph":
    k = _degree("k", k, n)
    if n * k % 2:
        raise MoodgameError(f"no network has {n} nodes of degree {k}: n times k must be even")
    nx = _networkx(n, n * k / 2)
    # networkx pairs stubs and starts again when stuck, which in a dense graph is nearly always.
    if 2 * k > n:
        return nx.complement(nx.random_regular_graph(n - 1 - k, n, seed=seed))
    return nx.random_regular_graph(k, n, seed=seed)


def _random(n: int, seed: int, k: float | None = None, p: float | None = None) -> "nx.Graph":
    if p is None:
        k = 4 if k is None else k
        if not 0 <= k <= n - 1:
            raise MoodgameError(f"the mean degree k = {k:g} must be from 0 to n - 1 = {n - 1}")
        p = k / (n - 1)
    elif k is not None:
        raise MoodgameError("give the mean degree k or the probability p, not both")
    nx = _networkx(n, p * n * (n - 1) / 2)
    # networkx divides by log(1 - p).
    return nx.empty_graph(n) if 1 - p == 1 else nx.fast_gnp_random_graph(n, p, seed=seed)


def _small_world(n: int, seed: int, k: float = 4, p: float = 0.1) -> "nx.Graph":
    k = _degree("k", k, n, even=True)
    return _networkx(n, n * k / 2).watts_strogatz_graph(n, k, p, seed=seed)


def _scale_free(n: int, seed: int, m: float = 2) -> "nx.Graph":
    m = _degree("m", m, n)
    return _networkx(n, (n - m) * m).barabasi_albert_graph(n, m, seed=seed)


def _complete(n: int, seed: int) -> np.ndarray:
    """The pairs themselves: as a networkx graph, a few thousand nodes would take gigabytes."""
    check_counts(n, n * (n - 1) / 2)
    return np.column_stack(np.triu_indices(n, 1))


def _star(n: int, seed: int) -> "nx.Graph":
    return _networkx(n, n - 1).star_graph(n - 1)


def _islands(n: int, seed: int, count: float = 2, migration: float = 0.01, k: float = 50) -> Graph:
    """Equal islands, on each of which a node has up to k neighbours. Labels are `island-place`.

    Each node is also joined to the node in its place on up to k other islands. Those edges have a
    share `migration` of its weight.
    """
    size, left = divmod(n, count := _whole("count", count, 2))
    if left or size < 2:
        raise MoodgameError(f"{n} nodes do not make {count} equal islands of at least 2")
    if not 0 <= migration < 1:
        raise MoodgameError(f"migration must be at least 0 and below 1, not {migration:g}")
    if (k := _whole("k", k, 2)) % 2:
        raise MoodgameError(f"k must be even, not {k}")
    at_home, abroad = min(size - 1, k), min(count - 1, k)
    check_counts(n, n * (at_home + abroad) / 2)
    nodes, rng = np.arange(n).reshape(count, size), np.random.default_rng(seed)
    within = [nodes[:, ends].ravel() for ends in _pairs(size, k, rng)]
    between = [nodes[ends].ravel()[: None if migration else 0] for ends in _pairs(count, k, rng)]
    weight = migration / (1 - migration) * at_home / abroad
    weights = np.repeat([1.0, weight], [len(within[0]), len(between[0])])
    sources, targets = map(np.concatenate, zip(within, between, strict=True))
    labels = [f"{island}-{place}" for island, place in np.ndindex(count, size)]
    return Graph.from_edges(labels, SimpleEdges(sources, targets, weights, directed=False))


def _pairs(n: int, k: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """All pairs of n; or, if that gives each over k partners, those at random steps on a ring."""
    if n - 1 <= k:
        return np.triu_indices(n, 1)
    steps = [1, *rng.choice(np.arange(2, (n + 1) // 2), k // 2 - 1, replace=False)]
    return np.arange(n).repeat(len(steps)), (np.arange(n)[:, None] + steps).ravel() % n


def island_of(spec: str | None, graph: Graph) -> np.ndarray | None:
    """Each node's island, if the graph came from this text and that names the generator."""
    if folded(str(spec).partition(":")[0]) != "islands":
        return None
    return np.array([int(label.partition("-")[0]) for label in graph.labels])


# Each takes the number of nodes and a seed. A user may give its other parameters.
GENERATORS: dict[str, Callable[..., "nx.Graph | np.ndarray | Graph"]] = {
    "ring": _ring,
    "regular": _regular,
    "random": _random,
    "small-world": _small_world,
    "scale-free": _scale_free,
    "complete": _complete,
    "star": _star,
    "islands": _islands,
}
