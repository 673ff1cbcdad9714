"""What all figures share: one meaning for each colour, and safe text and saving."""

import io
from pathlib import Path

from matplotlib.figure import Figure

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
    "cooperators": "unconditional cooperators",
    "exploiters": "other exploiters",
    "nashseek": "plain NashSeek",
    "others": "others",
}
# MaxCoop and NashSeek have the colours of the classes that they belong to. The rest are Tol's.
_MOOD_COLOURS = {
    "MaxCoop": CLASS_COLOURS["cooperators"],
    "NashSeek": CLASS_COLOURS["nashseek"],
    "Punish": "#882255",
    "Optimistic": "#F0E442",
    "Generous": "#117733",
    "Sorry": "#44AA99",
    "Hurting": "#332288",
    "Discriminate": "#CC6677",
    "AntiDiscriminate": "#AA4499",
}
FORMATS = (".png", ".svg", ".pdf")


class ShownFigure(Figure):
    """A figure that a notebook shows even if pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def mood_colour(behaviour: str) -> str:
    return _MOOD_COLOURS.get(behaviour, "#DDDDDD")


def literal(text: str) -> str:
    """A user's text, escaped so that matplotlib does not read it as mathematics."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise MoodgameError(f"{path}: a picture's name must end in {', '.join(FORMATS)}")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)
