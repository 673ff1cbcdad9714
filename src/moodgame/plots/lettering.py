"""Text as outlines in data coordinates, so that a diagram's lettering scales with the diagram."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextToPath

CAP_HEIGHT = 0.73  # Of DejaVu Sans, which comes with matplotlib, at size 1.
_FONT = FontProperties(family="DejaVu Sans", size=TextToPath.FONT_SCALE)


class Lettering(NamedTuple):
    """A line of text as an outline, at size 1 and with its baseline on y = 0."""

    outline: Path
    width: float

    def at(self, x: float, y: float, size: float, align: float = 0.0) -> Path:
        """The outline with its middle at height y. `align` is 0 for left, 0.5 centre, 1 right."""
        corner = np.array([x - align * self.width * size, y - CAP_HEIGHT * size / 2])
        return Path(np.asarray(self.outline.vertices) * size + corner, self.outline.codes)


@lru_cache(maxsize=1024)
def _glyph(character: str, overlined: bool) -> Lettering:
    converter = TextToPath()
    width = converter.get_text_width_height_descent(character, _FONT, ismath=False)[0]
    width /= converter.FONT_SCALE
    if character == " ":
        return Lettering(Path(np.empty((0, 2))), width)
    vertices, codes = converter.get_text_path(_FONT, character, ismath=False)
    outline = Path(np.reshape(vertices, (-1, 2)) / converter.FONT_SCALE, codes)
    if overlined:
        corners = [(0.07, 0.86), (width - 0.05, 0.86), (width - 0.05, 0.96), (0.07, 0.96), (0, 0)]
        outline = Path.make_compound_path(outline, Path(corners, closed=True))
    return Lettering(outline, width)


def lettered(pieces: Iterable[str | tuple[str, bool]]) -> Lettering:
    """A line from pieces of text, each of which may be paired with whether to overline it."""
    outlines, width = [], 0.0
    for piece in pieces:
        text, overlined = (piece, False) if isinstance(piece, str) else piece
        for character in text:
            glyph = _glyph(character, overlined)
            if character != " ":
                outlines.append(glyph.at(width, CAP_HEIGHT / 2, 1))
            width += glyph.width
    return Lettering(Path.make_compound_path(*outlines), width)
