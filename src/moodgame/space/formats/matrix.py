"""Adjacency matrices: the entry in row i and column j is the weight of the edge from i to j."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from moodgame.errors import MoodgameError, quoted
from moodgame.space.formats.columns import is_number, named_columns
from moodgame.space.formats.rows import SAMPLE_ROWS, Row, Table, shown
from moodgame.space.listing import Listing, check_counts, mirrored, number

_WIDEST_EDGE_LIST = 4  # Source, target, weight and time.
_DOUBTFUL_SIZE = 8


class Matrix(NamedTuple):
    labels: list[str]
    top: bool  # Whether the first row holds the labels,
    side: bool  # and whether the first column does.


def find_matrix(sample: list[Row]) -> Matrix | None:
    """The matrix that starts with the first of these rows, if they look like one."""
    rows = [row.cells for row in sample]
    first, below = rows[0], rows[1:]

    def fills(body: list[list[str]], size: int) -> bool:
        return len(body) == size or (len(sample) > SAMPLE_ROWS // 2 and size > len(body))

    for labels in (first[1:], first):
        down = [row[0] for row in below]
        if len(labels) > 1 and down and fills(below, len(labels)):
            # With a number in the corner, "0 1 2 / 1 2 1 / 2 0 1" is an edge list.
            corner = labels is first or not is_number(first[0])
            same = len(set(down)) == len(down) and set(down) <= set(labels)
            numbers = all(is_number(cell) for row in below for cell in row[1:] if cell.strip("-"))
            full = labels is not first or all(len(row) == len(labels) + 1 for row in below)
            if same and corner and numbers and full:
                return Matrix(labels, top=True, side=True)
    size = len(first)
    if size < 3 or any(len(row) != size for row in rows):
        return _with_side_only(rows) if fills(rows, size - 1) else None
    counting = first in ([str(i + base) for i in range(size)] for base in (0, 1))
    words = not any(map(is_number, first)) and not named_columns(first)
    if (counting or words) and fills(below, size) and _is_matrix(below):
        return Matrix(first, top=True, side=False)
    if fills(rows, size) and _is_matrix(rows):
        return Matrix([str(i) for i in range(size)], top=False, side=False)
    return _with_side_only(rows) if fills(rows, size - 1) else None


def _with_side_only(rows: list[list[str]]) -> Matrix | None:
    size = len(rows[0]) - 1
    square = size == len(rows) > 2 and all(len(row) == size + 1 for row in rows)
    if square and not is_number(rows[0][0]) and _is_matrix([row[1:] for row in rows]):
        return Matrix([row[0] for row in rows], top=False, side=True)
    return None


def _is_matrix(body: list[list[str]]) -> bool:
    if not all(is_number(cell) for row in body for cell in row):
        return False
    if len(body[0]) > _WIDEST_EDGE_LIST:
        return True
    values = [[number(cell) for cell in row] for row in body]
    hollow = all(row[i] == 0 for i, row in enumerate(values))
    return hollow or {value for row in values for value in row} <= {0, 1}


def read_matrix(rows: Iterable[Row], matrix: Matrix, listing: Listing) -> None:
    labels, top, side = matrix
    listing.how["format"] = "adjacency matrix"
    size = len(labels)
    if "" in labels or len(set(labels)) < size:
        raise MoodgameError("each column of an adjacency matrix needs a name of its own")
    if not side and size <= _DOUBTFUL_SIZE:
        listing.doubts.append(
            "read as an adjacency matrix. If it is an edge list, put a header above it: "
            "source, target, weight"
        )
    for label in labels:
        listing.node(label)
    body, unread = iter(rows), dict.fromkeys(labels)
    if top:
        next(body)
    for count, (line, cells) in enumerate(body):
        source = cells.pop(0) if side else labels[min(count, size - 1)]
        if source not in unread or len(cells) > size:
            raise MoodgameError(f"line {line} does not fit an adjacency matrix of {size} nodes")
        del unread[source]
        for target, cell in zip(labels, cells, strict=False):
            if cell in ("0", "", "-") or number(cell) == 0:
                continue
            if not is_number(cell):
                raise MoodgameError(f"line {line}: the matrix entry {quoted(cell)} is no number")
            listing.edge(source, target, cell, None)
    if unread:
        raise MoodgameError(f"the adjacency matrix has no row for {quoted(next(iter(unread)))}")
    if not mirrored(size, *map(np.asarray, (listing.sources, listing.targets, listing.weights))):
        listing.point_all(True)


def read_matrix_market(table: Table, rows: Iterator[Row], listing: Listing) -> None:
    listing.how["format"] = "Matrix Market"
    banner, (_, sizes) = table.preamble[0].casefold().split(), next(rows)
    size = number(sizes[0])
    if "coordinate" not in banner or len(sizes) != 3 or not size == number(sizes[1]) >= size // 1:
        raise MoodgameError("a Matrix Market file must hold a square matrix in coordinate form")
    check_counts(size, number(sizes[2]))
    for node in range(int(size)):
        listing.node(str(node + 1))
    for line, cells in rows:
        if len(cells) < 2 or not all(end in listing.nodes for end in cells[:2]):
            raise MoodgameError(f"line {line}, {shown(cells)}, is not an entry of the matrix")
        weight = cells[2] if len(cells) > 2 else None
        listing.edge(cells[0], cells[1], weight, "general" in banner)
    if len(listing.sources) != number(sizes[2]):
        raise MoodgameError(f"{len(listing.sources)} entries follow, not {quoted(sizes[2])}")
