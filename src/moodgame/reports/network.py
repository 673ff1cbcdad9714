"""A run's final network for other programs, and its islands."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from moodgame import limits
from moodgame.files import replacing
from moodgame.model.model import MoodModel
from moodgame.reports.tables import write_csv
from moodgame.scoring.classes import CLASSES
from moodgame.space.generators import island_of
from moodgame.space.graph import Graph

GRAPHML, ISLANDS = "network.graphml", "islands.csv"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_KEYS = {"label": "string", "class": "string", "score": "double", "strategy": "string"}


def write_graphml(folder: Path, graph: Graph, agents: Mapping[int, Sequence[object]]) -> None:
    """`agents` has the class, score and strategy on each node that is not empty."""
    if graph.edge_count <= limits.GRAPHML_EDGES:
        with replacing(folder / GRAPHML) as draft, open(draft, "w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in _graphml(graph, agents))


def _graphml(graph: Graph, agents: Mapping[int, Sequence[object]]) -> Iterator[str]:
    # Line by line: networkx would first build the graph, and then a tree of it.
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for name, kind in _KEYS.items():
        yield f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>'
    yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>'
    yield f'<graph edgedefault="{"directed" if graph.directed else "undirected"}">'
    for node, label in enumerate(graph.labels):
        values = zip(_KEYS, (label, *agents.get(node, ())), strict=False)
        data = "".join(_data(key, value) for key, value in values if value == value)
        yield f'<node id="{node}">{data}</node>'
    sources, targets, weights, _ = graph.edges()
    for edge, (source, target) in enumerate(zip(sources.tolist(), targets.tolist(), strict=True)):
        data = _data("weight", weights[edge]) if graph.weighted else ""
        yield f'<edge source="{source}" target="{target}">{data}</edge>'
    yield "</graph></graphml>"


def _data(key: str, value: object) -> str:
    text = escape(_NOT_IN_XML.sub("\ufffd", str(value)), {"\r": "&#13;"})
    return f'<data key="{key}">{text}</data>'


def write_islands(folder: Path, model: MoodModel, scores: np.ndarray, classed: bool) -> None:
    """On a network of islands, a row for each: its mean score and its share of each class.

    `scores` is NaN for an agent that has nobody to play. The shares are NaN unless `classed`.
    """
    settings, structure, population = model.settings, model.structure, model.population
    graphs = (
        (settings.network, structure.playing),
        (settings.reproduction_network, structure.reproducing),
    )
    for spec, graph in graphs:
        if graph and (islands := island_of(spec, graph)) is not None:
            homes = islands[[*map(population.habitat.place_of, range(len(scores)))]]
            total = partial(np.bincount, homes, minlength=islands.max() + 1)
            sizes, classes, playing = total(), model.classes(), ~np.isnan(scores)
            with np.errstate(invalid="ignore"):  # An island may have no agents.
                means = total(np.where(playing, scores, 0)) / total(playing)
                shares = [total(classes == kind) / sizes for kind in range(len(CLASSES))]
            shares = np.where(classed, shares, np.nan).tolist()
            rows = zip(range(len(sizes)), sizes, means, *shares, strict=True)
            write_csv(folder / ISLANDS, ("island", "agents", "mean_score", *CLASSES), rows)
            return
