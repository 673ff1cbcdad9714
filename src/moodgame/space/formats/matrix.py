"""Matrices: the entry in row i and column j is the weight of the edge from i to j."""

import math
import re
from collections.abc import Iterable
from io import BytesIO

import numpy as np

from moodgame.errors import MoodgameError, option, quoted
from moodgame.space.formats.columns import MISSING, is_number, named_columns, pattern
from moodgame.space.formats.rows import SAMPLE_ROWS, Row
from moodgame.space.listing import TRUTHS, Listing, check_counts, mirrored, number

_NO_ENTRY = {"0", "", "-", "0.0", "FALSE", "False"}
# R writes the column for node 7 as V7 or X7, and a space as a full stop.
_ADDED_BY_R = re.compile(r"^[VX](?=\d)|\W")
_WIDEST_EDGE_LIST = 4  # Source, target, weight and time.


def add_entries(
    listing: Listing, source: int, entries: Iterable[tuple[int, str]], arrow: bool | None = None
) -> None:
    for target, cell in entries:
        if cell in _NO_ENTRY or (value := number(TRUTHS.get(cell, cell))) == 0:
            continue
        if not math.isnan(value):
            listing.link(source, target, cell, arrow)
        elif cell in MISSING:
            listing.missing += 1
        else:
            raise MoodgameError(f"the matrix entry {quoted(cell)} in row {source + 1} is no number")


def name_nodes(listing: Listing, rows: list[str], columns: Iterable[str] = ()) -> None:
    """Name the nodes of edges that were linked by number. `columns` are of a second mode."""
    names = [*rows, *columns]
    if not set(rows).isdisjoint(columns):
        names = [f"row {name}" for name in rows] + [f"column {name}" for name in columns]
    check_counts(len(names))
    listing.nodes = {name: node for node, name in enumerate(names)}
    if "" in listing.nodes or len(listing.nodes) < len(names):
        raise MoodgameError("each row and column of a matrix needs a name of its own")


def split_modes(listing: Listing) -> None:
    """Make the sources and the targets of a list two kinds of node, even where names agree."""
    (sources, targets, _, arrows), names = listing.arrays(), list(listing.nodes)
    second = np.unique(targets)
    first = np.union1d(sources, np.setdiff1d(np.arange(len(names)), second))
    name_nodes(listing, [names[i] for i in first], [names[i] for i in second])
    sources[:] = np.searchsorted(first, sources)
    targets[:] = np.searchsorted(second, targets) + len(first)
    arrows[:] = 0
    listing.how["format"] = "two-mode list"


def point_matrix(listing: Listing, two_mode: bool) -> None:
    *edges, arrows = listing.arrays()
    arrows[:] = 0 if two_mode else -1 if mirrored(len(listing.nodes), *edges) else 1


def _values(rows: list[list[str]]) -> set[float] | None:
    """The numbers in these rows, if they hold nothing else but gaps."""
    cells = {TRUTHS.get(cell, cell) for cell in set().union(*rows) - {"", *MISSING}}
    return set(map(number, cells)) if all(map(is_number, cells)) else None


def _fills(rows: int, size: int) -> bool:
    """Whether so many rows are all those of a square, or as many as a sample holds."""
    return rows == size or SAMPLE_ROWS // 2 < rows < size


def _is_square(rows: list[list[str]], size: int) -> bool:
    """Whether rows without labels are the start of an adjacency matrix, and no edge list."""
    even = size > 2 and _fills(len(rows), size) and set(map(len, rows)) == {size}
    if not even or not (values := _values(rows)):
        return False
    return size > _WIDEST_EDGE_LIST or _is_hollow(rows) or values <= {0, 1}


def _is_hollow(rows: list[list[str]]) -> bool:
    return _values([row[i : i + 1] for i, row in enumerate(rows)]) in ({0}, set())


def _spelt_as(labels: list[str], down: list[str]) -> list[str]:
    """Column labels in the rows' letter case, if that is all that tells them from the rows'."""
    rows, plain = {name.casefold(): name for name in down}, [name.casefold() for name in labels]
    if len(rows) == len(down) and len(set(plain)) == len(plain) and rows.keys() <= set(plain):
        return [rows.get(key, name) for key, name in zip(plain, labels, strict=True)]
    return labels


def is_pairs(rows: list[list[str]]) -> bool:
    """Whether the second column names nodes: it is all words, or the last and not just 0 and 1."""
    values = [_values([row[1:2]]) for row in rows if row[1:]]
    binary = all(value is not None and value <= {0, 1} for value in values)
    return not binary and (max(map(len, rows)) == 2 or all(value is None for value in values))


def _counts(labels: list[str]) -> bool:
    return any(labels == [str(i + base) for i in range(len(labels))] for base in (0, 1))


def find_matrix(rows: list[list[str]], told: bool) -> tuple[list[str], bool] | None:
    """If these rows start a matrix: its column labels, if any, and whether rows have labels."""
    first, *below = rows
    down, inner = [row[0] for row in below], [row[1:] for row in below]
    short = set(map(len, inner)) == {len(first)}  # R's write.table leaves the corner out.
    labels, corner = (first, "") if short else (first[1:], first[0])
    values, size = _values(inner), len(labels)
    labelled = values is not None and len(set(down)) == len(down) > 1 and size > 1
    binary, wide = values in ({0}, {1}, {0, 1}), size > _WIDEST_EDGE_LIST
    across = set(_spelt_as(labels, down))
    same = labelled and _fills(len(down), size) and set(down) <= across
    # Names in both margins show a matrix even if an entry is spoilt, which reading then names.
    same |= not corner and len({*down} & across) == len(down) > 2 and _values([down]) is None
    # With a number in the corner, "0 1 2 / 1 2 1 / 2 0 1" is an edge list.
    if same and (not is_number(corner) or (binary and wide)):
        return labels, True
    # id1, id2, id3 are nodes, though id1 and id2 alone are the ends of an edge.
    named = not told and named_columns(first) and (size < 2 or len(set(map(pattern, labels))) > 1)
    words = not named and _values([first]) is None and not any(map(is_number, first))
    ids = not named and len({*first}.difference(*below)) == len(first) and _is_hollow(below)
    if first[0] and (words or ids or _counts(first)) and _is_square(below, len(first)):
        return first, False
    if _is_square(rows, len(first)):
        return [], False
    if _values([first[:1]]) is None and _is_square([first[1:], *inner], len(first) - 1):
        return [], True
    top = not corner or _values([labels]) is None or (not is_number(corner) and _counts(labels))
    if labelled and top and not named:
        entries = sum(cell not in _NO_ENTRY for row in inner for cell in row)
        worded = not all(map(is_number, down))
        sparse = wide and 2 * entries < len(down) * size
        ties = sparse or (binary and (worded or size > 3 + bool(corner)))
        if ties or (not corner and (worded or _is_square(inner, size))):
            return labels, True
    side = not corner or _values([down]) is None or (top and labelled and len(down) > 2)
    return ((labels if side else first) if top else [], side) if told else None


def read_matrix(
    rows: Iterable[Row], across: list[str], side: bool, fmt: str | None, listing: Listing
) -> None:
    """Read the rows below the column labels, and then see whether they name the same nodes."""
    down: list[str] = []
    width = len(across)
    for line, cells in rows:
        down.append(cells.pop(0) if side else str(len(down)))
        if len(cells) > len(across) > 0:
            raise MoodgameError(f"line {line} does not fit a matrix of {width} columns")
        width = max(width, len(cells))
        add_entries(listing, len(down) - 1, enumerate(cells))
    sources, targets, weights, _ = listing.arrays()
    if fmt == "two-mode":
        labels = None
    elif len(down) == width and not (side and across):
        labels = across or down
    else:
        labels = _shared_labels(down, _spelt_as(across, down), listing, told=bool(fmt))
    if labels is None:
        name_nodes(listing, down, across or [str(len(down) + i) for i in range(width)])
        targets += len(down)
    else:
        name_nodes(listing, labels)
        if side and set(down) == set(labels):  # The rows may come in another order.
            sources[:] = np.array([listing.nodes[name] for name in down])[sources]
    point_matrix(listing, two_mode=labels is None)
    listing.how["format"] = name = "adjacency matrix" if labels else "two-mode table"
    if fmt == "two-mode" and width + side <= _WIDEST_EDGE_LIST and np.any(weights != 1):
        listing.doubts.append(
            "read as a table with a column for each node. If a row is an edge, add "
            + option("network_columns", "1,2")
        )
    if not fmt and ((not side and width <= 8) or (not labels and np.any(weights != 1))):
        listing.doubts.append(
            f"read as {'an' if labels else 'a'} {name}. If it is an edge list, give "
            + option("network_format", "edge-list")
        )


def _shared_labels(
    down: list[str], across: list[str], listing: Listing, told: bool
) -> list[str] | None:
    """The labels if rows and columns are the same nodes, and None if they are plainly not."""
    sources, targets, weights, _ = listing.arrays()
    square, apart = len(down) == len(across), set(down).isdisjoint(across)
    left, top = ([_ADDED_BY_R.sub("", n).casefold() for n in names] for names in (down, across))
    counted = _counts(left) or _counts(top)
    hollow = np.all(sources != targets)
    likely = square and (hollow or mirrored(len(down), sources, targets, weights))
    if square and (set(down) == set(across) or left == top):
        # pandas writes a list of two or three edges just like a matrix.
        if told or hollow or not counted or len(down) > 3 or np.all(weights <= 1):
            return across if set(down) == set(across) else down
    elif square and apart and (told or (counted and likely)):
        return across if _counts(left) and not _counts(top) else down
    elif across and apart and not (told or likely or (square and counted)):
        return None
    odd = min(set(down) ^ set(across), default=min(down, default=""))
    raise MoodgameError(
        f"it is unclear if the {len(down)} rows and the columns are the same nodes: see "
        f"{quoted(odd)}. Mend the labels, or give {option('network_format', 'matrix')}, "
        f"{option('network_format', 'two-mode')} or {option('network_columns')}."
    )


def read_matrix_market(text: str) -> Listing:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array, tril

    listing = Listing("Matrix Market")
    data = re.sub(r"(?i)\A\s*%+MatrixMarket", "%%MatrixMarket", text + "\n").encode()
    try:
        rows, columns, entries, layout, field, symmetry = mminfo(BytesIO(data))
        check_counts(rows + columns * (rows != columns), entries if layout != "array" else 0)
        if entries > len(data) or not rows * columns or (symmetry != "general" and rows != columns):
            raise ValueError("its sizes do not fit its entries")
        matrix = coo_array(mmread(BytesIO(data)).real)
    except (ValueError, OverflowError) as error:
        raise MoodgameError(f"this Matrix Market file cannot be read: {error}") from None
    matrix = matrix if symmetry == "general" else tril(matrix)
    offset, listing.zero_is_no_edge = rows * (rows != columns), True
    for i, j, value in zip(*(a.tolist() for a in (*matrix.coords, matrix.data)), strict=True):
        weight = None if field == "pattern" else str(value)
        listing.link(i, j + offset, weight, symmetry == "general" and not offset)
    name_nodes(listing, [str(i + 1) for i in range(offset + columns)])
    return listing
