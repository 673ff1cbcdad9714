"""What all figures share: one meaning for each colour, and safe text and saving."""

import io
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator

from moodgame.errors import MoodgameError
from moodgame.files import replacing

# Okabe and Ito's palette for colour-blind readers. The keys are the columns of a census, in
# stacking order, with `exploiters` standing for those other than plain NashSeek.
CLASS_COLOURS = {
    "reciprocators": "#0072B2",
    "cooperators": "#56B4E9",
    "exploiters": "#D55E00",
    "nashseek": "#E69F00",
    "others": "#999999",
}
CLASS_LABELS = {
    "reciprocators": "reciprocators",
    "cooperators": "exploitable cooperators",
    "exploiters": "other exploiters",
    "nashseek": "plain NashSeek",
    "others": "others",
}
# MaxCoop and NashSeek have the colours of the classes that they belong to. The rest are Tol's.
_MOOD_COLOURS = {
    "MaxCoop": CLASS_COLOURS["cooperators"],
    "NashSeek": CLASS_COLOURS["nashseek"],
    "Cooperate": CLASS_COLOURS["reciprocators"],
    "Defect": CLASS_COLOURS["exploiters"],
    "Punish": "#882255",
    "Optimistic": "#F0E442",
    "Generous": "#117733",
    "Sorry": "#44AA99",
    "Hurting": "#332288",
    "Discriminate": "#CC6677",
    "AntiDiscriminate": "#AA4499",
}
# Tints, those of cooperation and NashSeek from their moods' colours.
ERA_COLOURS = {
    "cooperation": "#AAD9F4",
    "half-way": "#D3DDB4",
    "NashSeek": "#F5D48C",
    "defection": "#F5D48C",
    "conflict": "#CCCCCC",
    "no scale": "#EEEEEE",
}
# For a few chances or games, which are neither classes nor moods. Tol's bright palette.
SERIES_COLOURS = ("#228833", "#EE6677", "#CCBB44", "#AA3377", "#BBBBBB")
FORMATS = (".png", ".svg", ".pdf")


class ShownFigure(Figure):
    """A figure that shows itself: in a notebook, or in a window with `show()`.

    It is made without pyplot, which keeps all its figures alive and works in one thread only.
    """

    def join_pyplot(self) -> None:
        """Become one of the figures that `plt.show()` shows."""
        from matplotlib import pyplot

        find_fonts(self)
        if self.canvas.manager is None or not pyplot.fignum_exists(self.canvas.manager.num):
            pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]

    def show(self, warn: bool = True) -> None:
        from matplotlib import pyplot

        self.join_pyplot()
        pyplot.show()

    def _repr_mimebundle_(self, **_: object) -> dict[str, bytes]:
        """A notebook is showing it. Leave pyplot, which would show it again at the cell's end."""
        if self.canvas.manager is not None:
            from matplotlib import pyplot

            pyplot.close(self)
        return {}

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        find_fonts(self)
        self.savefig(picture, format="png")
        return picture.getvalue()


def mood_colour(behaviour: str) -> str:
    return _MOOD_COLOURS.get(behaviour, "#DDDDDD")


def count_ticks(axis: Axis, most: int) -> None:
    """Put ticks at whole numbers, written with commas."""
    axis.set_major_locator(MaxNLocator(most, integer=True))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))


def literal(text: str, longest: int | None = None) -> str:
    """A user's text, perhaps cut, and escaped so that matplotlib does not read mathematics."""
    text = text[: longest - 1] + "…" if longest and len(text) > longest else text
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def find_fonts(figure: Figure) -> None:
    """Give each text the installed fonts that it needs, as for names in Chinese or Japanese."""
    for text in _texts(figure):
        if not (content := text.get_text()).isascii():
            font = get_font(findfont(text.get_fontproperties()))
            lacking = [
                c for c in dict.fromkeys(content) if c > " " and not font.get_char_index(ord(c))
            ]
            families = [*text.get_fontfamily(), *filter(None, map(_family_with, lacking))]
            text.set_fontfamily(list(dict.fromkeys(families)))


def _texts(artist: Artist) -> Iterator[Text]:
    if isinstance(artist, Text):
        yield artist
    # Asking a hidden axis for its children would make all its ticks, which is slow.
    if not isinstance(artist, Axis) or artist.axes.axison:
        for child in artist.get_children():
            yield from _texts(child)


@lru_cache(maxsize=4096)
def _family_with(character: str) -> str | None:
    upright = {
        f.fname: f.name for f in fontManager.ttflist if f.style == "normal" and f.weight == 400
    }
    for path, name in sorted(upright.items(), key=lambda font: ("Sans" not in font[1], font[1])):
        # matplotlib's own last resort has a box for every character.
        with suppress(OSError, RuntimeError):
            if "Last Resort" not in name and get_font(path).get_char_index(ord(character)):
                return name
    return None


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise MoodgameError(f"{path}: a picture's name must end in {', '.join(FORMATS)}")
    find_fonts(figure)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)
