"""The files of an analysis: where they may go, and those of an invasion report."""

import os
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from moodgame.errors import MoodgameError, option
from moodgame.files import folder_path, spreadsheet_text
from moodgame.reports.tables import write_csv

if TYPE_CHECKING:
    from moodgame.analysis.invasion_report import InvasionReport

_PICTURES = [f"{name}.{kind}" for name in ("invasion", "simplex") for kind in ("png", "pdf")]
INVASION_FILES = ("tournament.csv", "invasions.csv", "stationary.csv", *_PICTURES)


def refuse_unforced(path: Path, force: bool) -> None:
    if not force and os.path.lexists(path):
        raise MoodgameError(
            f"{path} exists already. Choose another name, or remove it. "
            f"Or add {option('force', True)} to replace it."
        )


def check_out_file(path: Path, suffixes: Sequence[str], force: bool) -> None:
    """Refuse a file to write that has none of these endings, or that exists."""
    if path.suffix.lower() not in suffixes:
        raise MoodgameError(f"{option('out')}: the name must end in {', '.join(suffixes)}")
    refuse_unforced(path, force)


def results_folder(given: str | Path, names: Iterable[str], force: bool) -> Path:
    """The folder, once it is known that these files may be written there. Nothing is made yet."""
    folder = folder_path(given)
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise MoodgameError(f"{option('out')}: {nearest} is a file, not a folder")
    for name in names:
        refuse_unforced(folder / name, force)
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise MoodgameError(
            f"{folder}: cannot write here: {error.strerror}. Choose a folder with {option('out')}"
        ) from None
    return folder


def write_invasion(report: "InvasionReport", out: str | Path, force: bool = False) -> Path:
    """Write an invasion report's tables and figures.

    Args:
        report: the result of `invasion_report`.
        out: the folder, which is made if need be.
        force: replace files of these names, instead of refusing.

    Returns:
        The folder.
    """
    from moodgame.plots.invasion import report_figures
    from moodgame.plots.style import save

    folder, data = results_folder(out, INVASION_FILES, force), report.as_dict()
    names, invasions = report.names, [*report.invasions()]
    folder.mkdir(parents=True, exist_ok=True)
    rows = ([name, *row] for name, row in zip(names, data["scores"], strict=True))
    write_csv(folder / "tournament.csv", ["strategy", *map(spreadsheet_text, names)], rows)
    write_csv(folder / "invasions.csv", list(invasions[0]), ([*x.values()] for x in invasions))
    keys = ("strategies", "classes", "stationary", "log10_stationary", "cooperation_rates")
    header = ("strategy", "class", "share", "log10_share", "cooperation_rate")
    write_csv(folder / "stationary.csv", header, zip(*(data[key] for key in keys), strict=True))
    figures = report_figures(report)
    for path in (folder / name for name in _PICTURES):
        if path.stem in figures:
            save(figures[path.stem], path)
        else:  # One from an earlier set of strategies would mislead.
            path.unlink(missing_ok=True)
    return folder
