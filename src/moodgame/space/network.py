"""A network from the text of `--network`: a generator, or a file and what is said of its form."""

import csv
import os
import re
from dataclasses import replace
from pathlib import Path

from moodgame.errors import MoodgameError, choose, quoted, suggestion
from moodgame.files import naming
from moodgame.space.generators import GENERATORS, generate, names_generator
from moodgame.space.graph import Graph

FORMATS = (
    *("edge-list", "adjacency-list", "matrix", "two-mode", "matrix-market"),
    *("graphml", "gexf", "gml", "json", "pajek", "dl"),
)
# The content shows the format of any other file. A broken one gets a better message by its ending.
FORMAT_OF_ENDING = {
    ".adjlist": "adjacency-list",
    ".graphml": "graphml",
    ".gml": "gml",
    ".paj": "pajek",
}
# What a copy of a file keeps of its name.
ENDINGS = tuple(
    ending + packed
    for ending in (
        *FORMAT_OF_ENDING,
        ".csv",
        ".tsv",
        ".net",
        ".gexf",
        ".json",
        ".dl",
        ".mtx",
        ".xlsx",
    )
    for packed in ("", ".gz", ".bz2", ".xz", ".zip")
)


def parse_format(text: str) -> str:
    """The one of FORMATS that `text` spells."""
    return choose(text, FORMATS, "network format")


def parse_columns(text: str) -> list[str]:
    """The names or numbers in `SOURCE,TARGET[,WEIGHT]`. A name with a comma is in quotes."""
    try:
        names = [name.strip() for name in next(csv.reader([text], skipinitialspace=True))]
    except csv.Error:
        names = []
    if len(names) not in (2, 3) or not all(name.strip("0") for name in names):
        raise MoodgameError(
            f"write SOURCE,TARGET or SOURCE,TARGET,WEIGHT, by name or by number from 1, "
            f"not {quoted(text)}"
        )
    if len(set(names)) < len(names):
        raise MoodgameError(f"{quoted(text)} names one column twice")
    return names


def is_generator(spec: str | Path) -> bool:
    """Whether `spec` is meant as a generator, even a misspelt one. No file is looked at."""
    if not isinstance(spec, str):
        return False
    return names_generator(spec) or bool(re.match(r"[\w -]{2,}:\s*\w+\s*=", spec))


def described(graph: Graph, source: object, *details: str) -> Graph:
    """The graph, with the line that tells a user what was made of `source`."""
    counts = f"{graph.size:,} nodes", f"{graph.edge_count:,} edges"
    uses = ["directed"] * graph.directed + ["weighted"] * graph.weighted
    return replace(graph, description=f"{source}: {', '.join([*counts, *uses, *details])}")


def load_network(
    spec: str | Path,
    *,
    nodes: int | None,
    seed: int,
    weighted: bool = False,
    directed: bool = False,
    format: str | None = None,
    columns: str | None = None,
) -> Graph:
    """`nodes` and `seed` matter to generators only. The rest is for files: see `read_network`."""
    if is_generator(spec):
        with naming(spec):
            return described(generate(str(spec), nodes, seed), spec)
    if re.fullmatch(r"[\w -]+", str(spec)) and not os.path.lexists(spec):
        hint = suggestion(str(spec), GENERATORS)
        raise MoodgameError(f"{spec}: there is no such file or network generator. {hint}")
    from moodgame.space.reading import read_network

    return read_network(
        spec, weighted=weighted, directed=directed, format=format, columns=columns
    ).graph
