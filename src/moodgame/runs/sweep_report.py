"""What a finished sweep leaves for people: a table of its cells, and its figures."""

import math
import warnings
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from moodgame.errors import MoodgameWarning
from moodgame.files import write_text
from moodgame.plots.style import save
from moodgame.plots.sweep import means_figure, phase_figure
from moodgame.runs.tables import latex, markdown, write_csv
from moodgame.settings.flags import shown

NAMES = (
    *("cells.csv", "table.md", "table.tex"),
    *(f"{a}{b}.{c}" for a in ("means", "phase") for b in ("", "-[0-9]*") for c in ("png", "pdf")),
)
CAPTION = (
    "Estimates over replicate runs, with 95% intervals in brackets. The median generation of "
    "emergence counts the runs in which cooperation did not emerge as censored. Cooperation after "
    "emergence, and collapses, are means over the runs in which it did."
)
_MOST_FIGURES = 12


def write_sweep_reports(folder: Path, cells: pd.DataFrame, swept: Sequence[str]) -> None:
    write_csv(folder / "cells.csv", list(cells), cells.itertuples(index=False))
    rows = paper_table(cells, swept)
    write_text(folder / "table.md", f"{markdown(rows)}\n{CAPTION}\n")
    write_text(folder / "table.tex", latex(rows, CAPTION))
    _write_figures(folder, cells, swept)


def paper_table(cells: pd.DataFrame, swept: Sequence[str]) -> list[list[str]]:
    """The cells as text, under a header."""
    header = ["emerged", "median generation", "cooperation after", "collapses", "final score"]
    rows = [[*(name.replace("_", " ") for name in swept), *header]]
    for cell in cells.to_dict("records"):
        share = _estimate(cell, "emerged_share", ".0%")
        failed = f"; {cell['failed']} failed" if cell["failed"] else ""
        rows.append(
            [
                *(shown(cell[name]) for name in swept),
                (share if share == "–" else f"{cell['emerged']}/{cell['runs']}, {share}") + failed,
                _estimate(cell, "median_emerged_at", ",.0f"),
                _estimate(cell, "mean_cooperation", ".3f"),
                _estimate(cell, "collapses", ".1f"),
                _estimate(cell, "final_score", ".4f"),
            ]
        )
    return rows


def _estimate(cell: dict[Any, Any], name: str, form: str) -> str:
    def text(value: float) -> str:
        if math.isinf(value):
            return f">{cell['ended_at']:,.0f}"
        return "–" if math.isnan(value) else format(value, f"z{form}").replace("-", "−")

    value, low, high = (cell[name + part] for part in ("", "_low", "_high"))
    bare = math.isnan(low) or (math.isinf(value) and low >= cell["ended_at"])
    return text(value) if bare else f"{text(value)} [{text(low)}, {text(high)}]"


def _write_figures(folder: Path, cells: pd.DataFrame, swept: Sequence[str]) -> None:
    """Two settings share a figure. Each combination of any others gets figures of its own."""
    varying = [name for name in swept if cells[name].nunique() > 1] or list(swept[:1])
    # Numbers make the better horizontal axis, and few values the better set of lines.
    varying.sort(key=lambda name: (cells[name].dtype.kind not in "iuf", -cells[name].nunique()))
    drawn, others = varying[:2], varying[2:]
    groups = cells.groupby(others, sort=False) if others else [((), cells)]
    if len(groups) > _MOST_FIGURES:
        message = f"only {_MOST_FIGURES} of {len(groups):,} figures are drawn. cells.csv has all"
        warnings.warn(message, MoodgameWarning, stacklevel=2)
    for number, (values, part) in enumerate(islice(groups, _MOST_FIGURES), 1):
        fixed = zip(others, values, strict=True)
        title = ", ".join(f"{name.replace('_', ' ')} = {shown(value)}" for name, value in fixed)
        figures = {"means": means_figure(part, *drawn, title=title)}
        if len(drawn) == 2:
            figures["phase"] = phase_figure(part, *drawn, title=title)
        for name, figure in figures.items():
            for suffix in ("png", "pdf"):
                save(figure, folder / f"{name}{f'-{number}' if others else ''}.{suffix}")
