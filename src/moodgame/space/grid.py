"""Grids, from a size and a neighbourhood."""

import re

from moodgame.errors import MoodgameError, quoted
from moodgame.space.graph import Graph
from moodgame.space.lattice import check_size, checked_shape

_SIZE = re.compile(r"(\d[\d_]{0,30})\s*[x×*]\s*(\d[\d_]{0,30})", re.IGNORECASE)


def parse_size(text: str) -> tuple[int, int]:
    match = _SIZE.fullmatch(text.strip())
    if not match:
        raise MoodgameError(f"{quoted(text)} is not a grid size. Write WIDTHxHEIGHT, as in 50x50.")
    width, height = (int(side.replace("_", "")) for side in match.groups())
    check_size(width, height)
    return width, height


def make_grid(width: int, height: int, neighbourhood: str = "moore", torus: bool = True) -> Graph:
    """A grid whose cells have the same neighbours as in Mesa's grid of that kind."""
    return Graph.from_shape(checked_shape(width, height, neighbourhood, torus))
