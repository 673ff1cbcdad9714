"""METIS graphs: a line of counts, and then a line of neighbours for each node in turn."""

import re

from moodgame.errors import MoodgameError, option, quoted
from moodgame.space.formats.matrix import name_nodes
from moodgame.space.listing import Listing, check_counts, mirrored

# Nodes and edges; switches for nodes' sizes, nodes' weights and edges' weights; weights a node.
_COUNTS = re.compile(r"\s*+(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,9}))?)?\s*")


def _lines(text: str) -> list[str]:
    """Without comments. Blank lines stay, since each is a node with no neighbours."""
    return re.sub(r"(?m)^[%#].*\n?", "", text).strip().split("\n")


def may_be_metis(text: str) -> bool:
    """False for other tables that are named `.graph`, whose even rows no first line counts."""
    first, *rest = lines = _lines(text)
    counts, widths = _COUNTS.fullmatch(first), {len(line.split()) for line in lines} - {0}
    return counts is not None and (len(widths) > 1 or len(rest) == int(counts[1]))


def read_metis(text: str) -> Listing:
    first, *lines = _lines(text)
    if not (counts := _COUNTS.fullmatch(first)):
        raise _unfit(f"its first line, {quoted(first)}, does not count nodes and edges")
    nodes, edges = int(counts[1]), int(counts[2])
    check_counts(nodes, 2 * edges)
    if len(lines) > nodes:
        raise _unfit(f"{len(lines):,} lines follow a count of {nodes:,} nodes")
    sizes, node_weights, weighted = map(int, (counts[3] or "").zfill(3))
    skipped = sizes + node_weights * int(counts[4] or 1)
    listing = Listing("METIS")
    name_nodes(listing, [str(i + 1) for i in range(nodes)])
    for source, line in enumerate(lines):
        cells = iter(line.split()[skipped:])
        for name in cells:
            if (target := listing.nodes.get(name)) is None:
                raise _unfit(f"node {source + 1}'s neighbour {quoted(name)} is not in 1 to {nodes}")
            listing.link(source, target, next(cells, "") if weighted else None, None)
    if len(listing.sources) != 2 * edges or not mirrored(nodes, *listing.arrays()[:3]):
        raise _unfit(f"it does not list {edges:,} edges, each alike from both ends")
    return listing


def _unfit(cause: str) -> MoodgameError:
    return MoodgameError(
        f"this cannot be read as METIS: {cause}. If a row is an edge, give "
        + option("network_format", "edge-list")
    )
