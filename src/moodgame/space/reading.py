"""Reading a network file: finds its format, and reports how it was read."""

import csv
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodgame.errors import MoodgameError, choose, option, quoted
from moodgame.files import naming
from moodgame.space.formats.evidence import check_listing
from moodgame.space.formats.matrix import read_matrix_market
from moodgame.space.formats.metis import may_be_metis, read_metis
from moodgame.space.formats.numbered import read_dl, read_pajek
from moodgame.space.formats.packed import unpack
from moodgame.space.formats.records import read_gml, read_json, read_xml
from moodgame.space.formats.tables import read_table
from moodgame.space.graph import Graph
from moodgame.space.listing import Dropped, Listing, number, simplify

FORMATS = (
    *("edge-list", "adjacency-list", "matrix", "two-mode", "matrix-market"),
    *("graphml", "gexf", "gml", "json", "pajek", "dl", "metis"),
)
# The content shows the format of any other file. A broken one gets a better message by its ending.
FORMAT_OF_ENDING = {
    ".adjlist": "adjacency-list",
    ".graphml": "graphml",
    ".gml": "gml",
    ".paj": "pajek",
    ".graph": "metis",
    ".metis": "metis",
}
_OTHER_ENDINGS = (".csv", ".tsv", ".net", ".gexf", ".json", ".dl", ".mtx", ".xlsx")
_ENDINGS_NOT_READ = {".tgf": "TGF", ".lgl": "LGL"}
# The endings that a copy of a file keeps of its name.
ENDINGS = tuple(
    ending + packed
    for ending in (*FORMAT_OF_ENDING, *_OTHER_ENDINGS, *_ENDINGS_NOT_READ)
    for packed in ("", ".gz", ".bz2", ".xz", ".zip")
)
# The reader of each format that is no table.
_READERS = {
    "matrix-market": read_matrix_market,
    "graphml": read_xml,
    "gexf": read_xml,
    "json": read_json,
    "dl": read_dl,
    "pajek": read_pajek,
    "gml": read_gml,
    "metis": read_metis,
}
# How each format opens, comments aside.
_MARKS = {
    "matrix-market": r"\A\s*+%+MatrixMarket",
    "graphml": r"\A\s*+<(?:\?xml|!|[\w:]*graphml|html)",
    "gexf": r"\A\s*+<gexf",
    "json": r'\A\s*+(?:\{\s*+"|\[\s*+[\[{])',
    "dl": r"\A\s*+dl[\s,]++(?:n[rcm]?[\s=]++\d|format\b)",
    "pajek": r"^[ \t]*+\*vertices\b",
    "gml": r'\A\s*+(?:\w++\s++(?:"[^"]*+"|[^\s\[]++)\s++)*?graph\s*+\[\s*+[a-z\]#]',
}
# Formats that would be misread as tables.
_NOT_READ = {
    "DOT": r"(?:strict\s++)?(?:di)?graph\b[^\n{]{0,100}+\s*+\{(?!['}])",
    "GDF": "nodedef>",
    "DIMACS": r"(?:c\b.*+\s++)*+p [a-z]++ ++\d++ ++\d++\s++[acen]\s",
    "LEDA": r"LEDA\.GRAPH",
    "Tulip": r'\(tlp "',
}


class Reading(NamedTuple):
    """A graph from a file, with how the file was read and what was left out."""

    graph: Graph
    how: dict[str, object]  # The format, and for a table its separator, header and columns.
    dropped: Dropped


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


def read_network(
    path: str | Path,
    *,
    weighted: bool = False,
    directed: bool = False,
    format: str | None = None,
    columns: str | None = None,
) -> Reading:
    """Read a file. Whatever was guessed or left unused is reported as a MoodgameWarning.

    `format` is one of FORMATS, and `columns` an edge list's `SOURCE,TARGET[,WEIGHT]`.

    Text may be UTF-8, UTF-16, Windows-1252 or what an XML file declares. Nodes go by their labels,
    or all by their ids if two share one. Several relations, or nested graphs, become one network.

    A weight is a number from 0 to 1e100, and may have a decimal comma. Outside tables a missing one
    is 1. Weight 0 is no edge. That holds without `weighted` too in a matrix, in a column that is
    named as the weight, and where every pair is listed with zeros among them. In a directed
    network, an edge that the file marks as undirected goes both ways.
    """
    fmt = None if format is None else parse_format(format)
    names = [] if columns is None else parse_columns(columns)
    with naming(path):
        text, ending, sheets = unpack(Path(path))
        fmt = _find_format(text, ending, fmt)
        if names and fmt not in (None, "edge-list", "two-mode"):
            raise MoodgameError(f"{option('network_columns')} is for edge lists, and this is {fmt}")
        listing = _READERS[fmt](text) if fmt in _READERS else read_table(text, fmt, names)
        if sheets:
            listing.how.pop("separator", None)
            listing.how["sheet"] = sheets[0]
            listing.doubts += [f"only the sheet {quoted(sheets[0])} is read"] * (len(sheets) > 1)
        check_listing(listing)
        labels = _put_in_order(listing)
        edges, dropped = simplify(listing, weighted, directed)
    listing.warn(path)
    used = [f"{role} in column {name!r}" for role, name in listing.how.get("columns", {}).items()]
    graph = Graph.from_edges(labels, edges).described(f"{path} ({listing.how['format']})", *used)
    return Reading(graph, listing.how, dropped)


def _find_format(text: str, ending: str, given: str | None) -> str | None:
    """The format that the user, the content or the name's ending gives. None is some table."""
    opening = re.sub(r"(?im)^(?!%+MatrixMarket)[#%].*", "", text[:100_000])
    marked = next((f for f, mark in _MARKS.items() if re.search(mark, opening, re.I | re.M)), None)
    if marked and given in ("two-mode", "matrix", "metis"):
        raise MoodgameError(f"the file says what it is. Leave out {option('network_format')}")
    by_ending = FORMAT_OF_ENDING.get(ending)
    if given or by_ending == "adjacency-list":
        return given or by_ending
    other = next((f for f, mark in _NOT_READ.items() if re.match(mark, opening.lstrip(), re.I)), "")
    if other := other or _ENDINGS_NOT_READ.get(ending, ""):
        raise MoodgameError(f"{other} files are not read. Export it as an edge list or GraphML.")
    return marked or (None if by_ending == "metis" and not may_be_metis(text) else by_ending)


def _put_in_order(listing: Listing) -> list[str]:
    """Number the nodes by label, so that a run depends on neither the format nor the row order."""
    labels = _labels(listing)
    distinct = sorted(set(labels))
    distinct.sort(key=lambda label: number(label) if label.isdecimal() else np.inf)
    listing.nodes = {label: node for node, label in enumerate(distinct)}
    new = np.array([listing.nodes[label] for label in labels], np.int32)
    for ends in listing.arrays()[:2]:
        ends[:] = new[ends]
    return distinct


def _labels(listing: Listing) -> list[str]:
    ids = list(listing.nodes)
    if any(listing.names.values()):
        labels = [listing.names.get(name) or name for name in ids]
        label, uses = Counter(labels).most_common(1)[0]
        if uses == 1:
            return labels
        listing.doubts.append(f"{uses} nodes are labelled {quoted(label)}, so ids serve as labels")
    # numpy and pandas write whole numbers as 1.000e+00 or 1.0, even in one column of two.
    floats = any(re.fullmatch(r"\d+\.(?:0+|\d+[eE]\+\d+)", name) for name in ids if "." in name)
    if floats and all(number(name) % 1 == 0 and abs(number(name)) < 2**53 for name in ids):
        whole = [str(int(number(name))) for name in ids]
        may_merge = listing.how["format"] in ("edge list", "adjacency list")
        return whole if may_merge or len(set(whole)) == len(ids) else ids
    return ids
