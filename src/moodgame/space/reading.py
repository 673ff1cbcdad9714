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
from moodgame.space.formats.numbered import read_dl, read_pajek
from moodgame.space.formats.packed import unpack
from moodgame.space.formats.records import read_gml, read_json, read_xml
from moodgame.space.formats.tables import read_table
from moodgame.space.graph import Graph
from moodgame.space.listing import Dropped, Listing, number, simplify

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
_OTHER_ENDINGS = (".csv", ".tsv", ".net", ".gexf", ".json", ".dl", ".mtx", ".xlsx")
# The endings that a copy of a file keeps of its name.
ENDINGS = tuple(
    ending + packed
    for ending in (*FORMAT_OF_ENDING, *_OTHER_ENDINGS)
    for packed in ("", ".gz", ".bz2", ".xz", ".zip")
)
# How each format opens, comments aside, and its reader. All else is a table.
_READERS = {
    "matrix-market": (r"\A\s*+%+MatrixMarket", read_matrix_market),
    "graphml": (r"\A\s*+<(?:\?xml|!|[\w:]*graphml|html)", read_xml),
    "gexf": (r"\A\s*+<gexf", read_xml),
    "json": (r'\A\s*+(?:\{\s*+"|\[\s*+[\[{])', read_json),
    "dl": (r"\A\s*+dl[\s,]++(?:n[rcm]?[\s=]++\d|format\b)", read_dl),
    "pajek": (r"^[ \t]*+\*vertices\b", read_pajek),
    "gml": (r'\A\s*+(?:\w++\s++(?:"[^"]*+"|[^\s\[]++)\s++)*?graph\s*+\[\s*+[a-z\]#]', read_gml),
}
_NOT_READ = r"\s*+(?:strict\s++)?(?:di)?graph\b[^\n{]{0,100}+\s*+\{(?!['}])|nodedef>"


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
    """
    form = None if format is None else parse_format(format)
    names = [] if columns is None else parse_columns(columns)
    with naming(path):
        text, ending, sheets = unpack(Path(path))
        form = form or _find_format(text[:100_000], FORMAT_OF_ENDING.get(ending))
        if names and form not in (None, "edge-list"):
            raise MoodgameError(
                f"{option('network_columns')} is for edge lists, and this is {form}"
            )
        listing = _READERS[form][1](text) if form in _READERS else read_table(text, form, names)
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


def _find_format(opening: str, by_ending: str | None) -> str | None:
    if by_ending == "adjacency-list":
        return by_ending
    opening = re.sub(r"(?im)^(?!%+MatrixMarket)[#%].*", "", opening)
    if re.match(_NOT_READ, opening, re.I):
        raise MoodgameError("DOT and GDF are not read. Export it as an edge list or GraphML.")
    return next((f for f in _READERS if re.search(_READERS[f][0], opening, re.I | re.M)), by_ending)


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
        return whole if "list" in listing.how["format"] or len(set(whole)) == len(ids) else ids
    return ids
