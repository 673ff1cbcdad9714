"""The geometry of a grid: who neighbours whom, and where each cell lies."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moodgame import limits
from moodgame.errors import MoodgameError, choose, quoted
from moodgame.space.adjacency import Adjacency

# Steps (dx, dy) from a cell in an even row. A hexagonal grid's odd rows mirror them, as in Mesa.
NEIGHBOURHOODS = {
    "moore": [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)],
    "von-neumann": [(-1, 0), (0, -1), (0, 1), (1, 0)],
    "hexagonal": [(-1, 0), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)],
}
HEXAGON_ROW_HEIGHT = 3**0.5 / 2
_CELL = re.compile(r"\s*\(?\s*(\d{1,9})\s*[,\s]\s*(\d{1,9})\s*\)?\s*")


class GridShape(NamedTuple):
    """A grid's size and neighbourhood. The cell (x, y) is node `x * height + y`."""

    width: int
    height: int
    neighbourhood: str
    torus: bool


def check_size(width: int, height: int) -> None:
    if not all(isinstance(side, int | np.integer) and side > 0 for side in (width, height)):
        raise MoodgameError("a grid's width and height must be whole numbers of at least 1")
    if int(width) * int(height) > limits.NODES:
        raise MoodgameError(f"the grid has more cells than the limit of {limits.NODES:,}")


def checked_shape(width: int, height: int, neighbourhood: str, torus: bool) -> GridShape:
    check_size(width, height)
    neighbourhood = choose(neighbourhood, NEIGHBOURHOODS, "neighbourhood")
    if neighbourhood == "hexagonal" and torus and (width % 2 or height % 2):
        raise MoodgameError(
            f"a hexagonal torus needs an even width and height, and {width}x{height} has not. "
            f"Take {width + width % 2}x{height + height % 2}, or turn the torus off."
        )
    return GridShape(int(width), int(height), neighbourhood, bool(torus))


def neighbours(shape: GridShape) -> Adjacency:
    width, height, neighbourhood, torus = shape
    size, steps = width * height, NEIGHBOURHOODS[neighbourhood]
    xs, ys = np.arange(width, dtype=np.int32)[:, None], np.arange(height, dtype=np.int32)
    mirror = 1 - 2 * (ys % 2) if neighbourhood == "hexagonal" else 1
    table = np.empty((size, len(steps)), np.int32)
    for column, (dx, dy) in enumerate(steps):
        x, y = xs + dx * mirror, ys + dy
        if torus:
            x, y = x % width, y % height
        inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        table[:, column] = np.where(inside, x * height + y, -1).ravel()
    table.sort(axis=1)
    # On a narrow torus, steps can lead back to the cell itself or twice to one neighbour.
    keep = (table >= 0) & (table != np.arange(size)[:, None])
    keep[:, 1:] &= table[:, 1:] != table[:, :-1]
    starts = np.zeros(size + 1, np.int64)
    np.cumsum(keep.sum(axis=1), out=starts[1:])
    return Adjacency(starts, table[keep], np.empty(0))


def centres(shape: GridShape) -> np.ndarray:
    """Each cell's centre, with side-by-side cells one unit apart."""
    x, y = np.divmod(np.arange(shape.width * shape.height), shape.height)
    if shape.neighbourhood == "hexagonal":
        return np.column_stack([x - y % 2 / 2, y * HEXAGON_ROW_HEIGHT])
    return np.column_stack([x, y]).astype(float)


def cell_index(shape: GridShape, label: str) -> int:
    if match := _CELL.fullmatch(" ".join(label.split())):
        x, y = map(int, match.groups())
        if x < shape.width and y < shape.height:
            return x * shape.height + y
    raise MoodgameError(
        f"the grid has no cell {quoted(label)}. "
        f"Cells are named x,y from 0,0 to {shape.width - 1},{shape.height - 1}."
    )


class CellLabels(Sequence[str]):
    """The names "x,y" of a grid's cells, made when they are asked for."""

    def __init__(self, shape: GridShape) -> None:
        self._height = shape.height
        self._nodes = range(shape.width * shape.height)

    def __len__(self) -> int:
        return len(self._nodes)

    def __getitem__(self, node: Any) -> Any:
        if isinstance(node, slice):
            return [self[i] for i in self._nodes[node]]
        return "{},{}".format(*divmod(self._nodes[node], self._height))
