"""Network files: finds the format, and tells how the file was read."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodgame import limits
from moodgame.errors import MoodgameError, quoted
from moodgame.files import naming, read_text
from moodgame.space.formats.edge_list import read_edge_list
from moodgame.space.formats.gml import read_gml
from moodgame.space.formats.graphml import read_graphml
from moodgame.space.formats.pajek import read_pajek
from moodgame.space.graph import Graph
from moodgame.space.listing import Dropped, Listing, number, simplify

_OPENING = 100_000
_BY_CONTENT = {
    r"\A\s*+<(?:\?xml|!|[\w:]*graphml|gexf|html)": read_graphml,
    r"^[ \t]*+\*vertices\b": read_pajek,
    r"(?:^|\s)graph\s*+\[": read_gml,
}
# .net is missing because many plain edge lists have that ending.
_BY_ENDING = {".graphml": read_graphml, ".gml": read_gml, ".paj": read_pajek}
_NOT_READ = {
    r'\A\s*+(?:\{\s*+"|\[\s*+[\[{])': "JSON",
    r"\A\s*+(?:strict\s++)?(?:di)?graph\b[^\n{]{0,100}+\s*+\{": "Graphviz's DOT",
    r"\A\s*+dl[\s,]++n\w{0,2}\s*+=": "UCINET's DL",
    r"\Anodedef>": "GDF",
}


class Reading(NamedTuple):
    graph: Graph
    how: dict[str, object]  # The format, and for a table its separator, header and columns.
    dropped: Dropped


def read_network(path: str | Path, *, weighted: bool = False, directed: bool = False) -> Reading:
    """Read a file. Whatever was guessed or left unused is reported as a MoodgameWarning."""
    text = read_text(path, limits.NETWORK_FILE_BYTES)
    with naming(path):
        listing = _reader(text[:_OPENING], Path(path).suffix.lower())(text)
        labels = _put_in_order(listing)
        edges, dropped = simplify(listing, weighted, directed)
    listing.warn(path)
    return Reading(Graph.from_edges(labels, edges), listing.how, dropped)


def _reader(opening: str, ending: str) -> Callable[[str], Listing]:
    opening = re.sub(r"(?m)^[#%].*", "", opening)
    for pattern, name in _NOT_READ.items():
        if re.search(pattern, opening, re.IGNORECASE):
            raise MoodgameError(
                f"this looks like {name}. Export it as an edge list, CSV, GraphML, GML or Pajek."
            )
    for pattern, reader in _BY_CONTENT.items():
        if re.search(pattern, opening, re.IGNORECASE | re.MULTILINE):
            return reader
    if ending == ".adjlist":
        raise MoodgameError("adjacency lists are not read. Write one edge a row.")
    return _BY_ENDING.get(ending, read_edge_list)


def _put_in_order(listing: Listing) -> list[str]:
    """Number the nodes by label, so that a run depends on neither the format nor the row order."""
    labels = _labels(listing)
    distinct = sorted(set(labels))
    distinct.sort(key=lambda label: number(label) if label.isdecimal() else np.inf)
    listing.nodes = {label: node for node, label in enumerate(distinct)}
    new = np.array([listing.nodes[label] for label in labels], np.int32)
    for ends in (np.asarray(listing.sources), np.asarray(listing.targets)):
        ends[:] = new[ends]
    return distinct


def _labels(listing: Listing) -> list[str]:
    ids = list(listing.nodes)
    if listing.names:
        labels = [listing.names.get(name, name) for name in ids]
        label, uses = Counter(labels).most_common(1)[0]
        if uses == 1:
            return labels
        listing.doubts.append(f"{uses} nodes are labelled {quoted(label)}, so ids serve as labels")
    # numpy and pandas write whole numbers as 1.000e+00 or 1.0, even in one column of two.
    floats = any(re.fullmatch(r"\d+\.(?:0+|\d+[eE]\+\d+)", name) for name in ids if "." in name)
    if floats and all(number(name) % 1 == 0 and abs(number(name)) < 2**53 for name in ids):
        return [str(int(number(name))) for name in ids]
    return ids
