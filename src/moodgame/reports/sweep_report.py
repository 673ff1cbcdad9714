"""What a finished sweep leaves for people: a table of its cells, and its figures."""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from moodgame.errors import MoodgameError, MoodgameWarning, choose
from moodgame.estimates.replicates import (
    AVERAGE_RATE,
    ESTIMATES,
    idle_estimates,
    leading_estimates,
    mean_curves,
    usual_measures,
)
from moodgame.evolution.census import Census
from moodgame.files import write_text
from moodgame.history.columns import RATE
from moodgame.plots.scatter import bundle_figure, effects_figure, points_figure
from moodgame.plots.style import save
from moodgame.plots.sweep import curves_figure, drawable, means_figure, phase_figure
from moodgame.reports.tables import latex, markdown, write_csv
from moodgame.settings.flags import shown

_SUFFIXES = ("png", "pdf")
NAMES = (
    *("cells.csv", "table.md", "table.tex"),
    *(f"{a}{b}.{c}" for a in ("means", "phase") for b in ("", "-[0-9]*") for c in _SUFFIXES),
)
_MOST_FIGURES = 12
# For each estimate in the table: its heading, its numbers' format, and its note in the caption.
_COLUMNS = {
    AVERAGE_RATE: (
        "cooperation rate",
        ".3f",
        "The cooperation rate is the share of actions that cooperate, averaged from generation "
        "{burn_in:,} to the end.",
    ),
    "emerged_share": ("emerged", ".0%", ""),
    "median_emerged_at": (
        "median generation",
        ",.0f",
        "The median generation of emergence counts the runs in which cooperation did not emerge "
        "as censored.",
    ),
    "mean_cooperation": (
        "cooperation after",
        ".3f",
        "Cooperation after emergence is a mean over the runs in which it emerged.",
    ),
    "collapses": ("collapses", ".1f", "Collapses are a mean over the runs that had cooperation."),
    "final_score": ("final score", ".4f", ""),
    "average_cooperation": (
        "average cooperation",
        ".3f",
        "Average cooperation is over all runs, from generation {burn_in:,} to the end.",
    ),
}


def _tabled(cells: pd.DataFrame) -> dict[str, tuple[str, str, str]]:
    """The columns that have something to say about these cells."""
    filled = {"final_score", *cells.dropna(axis=1, how="all")} - set(idle_estimates(cells))
    filled -= {"average_cooperation"} - set(leading_estimates(cells))
    custom = {name: (name, ".4g", "") for name in usual_measures(cells)}
    return {name: column for name, column in _COLUMNS.items() if name in filled} | custom


def caption(cells: pd.DataFrame, burn_in: int) -> str:
    notes = [note.format(burn_in=burn_in) for _, _, note in _tabled(cells).values() if note]
    return " ".join(["Estimates over replicate runs, with 95% intervals in brackets.", *notes])


def chosen_estimates(
    given: Sequence[str], measures: Iterable[str], averages: Callable[[], list[str]]
) -> list[str]:
    known = [*ESTIMATES, *measures]
    known += averages() if set(given) - set(known) else []
    return [name if name in known else choose(str(name), known, "estimate") for name in given]


def write_sweep_reports(
    folder: Path,
    cells: pd.DataFrame,
    swept: Sequence[str],
    plot: Sequence[str] = (),
    burn_in: int = 0,
) -> None:
    write_csv(folder / "cells.csv", list(cells), cells.itertuples(index=False))
    rows = paper_table(cells, swept)
    write_text(folder / "table.md", f"{markdown(rows)}\n{caption(cells, burn_in)}\n")
    write_text(folder / "table.tex", latex(rows, caption(cells, burn_in)))
    _write_figures(folder, cells.drop_duplicates(swept or None), swept, plot)


def paper_table(cells: pd.DataFrame, swept: Sequence[str]) -> list[list[str]]:
    """The cells as text, under a header."""
    columns = _tabled(cells)
    header = [*swept, *(heading for heading, _, _ in columns.values())]
    rows = [[name.replace("_", " ") for name in header]]
    if _is_scattered(cells, swept):  # Drawn values have 16 digits.
        drawn = (name for name in swept if cells[name].dtype.kind == "f")
        cells = cells.assign(**{n: cells[n].map("{:.4g}".format).map(float) for n in drawn})
    for cell in cells.to_dict("records"):
        texts = {name: _estimate(cell, name, spec) for name, (_, spec, _) in columns.items()}
        if texts.get("emerged_share", "–") != "–":
            texts["emerged_share"] = f"{cell['emerged']}/{cell['runs']}, {texts['emerged_share']}"
        if cell["failed"]:
            texts[next(iter(texts))] += f"; {cell['failed']} failed"
        rows.append([*(shown(cell[name]) for name in swept), *texts.values()])
    return rows


def _estimate(cell: dict[Any, Any], name: str, spec: str) -> str:
    def text(value: float) -> str:
        if math.isinf(value):
            return f">{cell['ended_at']:,.0f}"
        return "–" if math.isnan(value) else format(value, f"z{spec}").replace("-", "−")

    value, low, high = (cell[name + part] for part in ("", "_low", "_high"))
    bare = math.isnan(low) or (math.isinf(value) and low >= cell["ended_at"])
    return text(value) if bare else f"{text(value)} [{text(low)}, {text(high)}]"


def _is_scattered(table: pd.DataFrame, swept: Sequence[str]) -> bool:
    """Whether its cells lack some combinations of their values."""
    combinations = math.prod(table[name].nunique() for name in swept)
    return len(swept) > 1 and len(table.drop_duplicates(swept)) < combinations


def _figure_parts(
    table: pd.DataFrame, swept: Sequence[str]
) -> Iterator[tuple[pd.DataFrame, list[str], str, str]]:
    """Two settings share a figure. Each combination of any others gets figures of its own.

    Scattered cells all share one. Yields each figure's rows, its settings, its title, and the
    ending of its name.
    """
    varying = [name for name in swept if table[name].nunique() > 1] or list(swept[:1])
    # Numbers make the better horizontal axis, and few values the better set of lines.
    varying.sort(key=lambda name: (table[name].dtype.kind not in "iuf", -table[name].nunique()))
    drawn, others = varying[:2], varying[2:]
    if _is_scattered(table, swept):
        drawn, others = [name for name in swept if name in varying], []
    groups = table.groupby(others, sort=False) if others else [((), table)]
    if len(groups) > _MOST_FIGURES:
        message = f"only {_MOST_FIGURES} of {len(groups):,} figures are drawn. cells.csv has all"
        warnings.warn(message, MoodgameWarning, stacklevel=2)
    for number, (values, part) in enumerate(islice(groups, _MOST_FIGURES), 1):
        fixed = zip(others, values, strict=True)
        title = ", ".join(f"{name.replace('_', ' ')} = {shown(value)}" for name, value in fixed)
        yield part, drawn, title, f"-{number}" if others else ""


def _save(figure: Figure | None, folder: Path, name: str, ending: str) -> None:
    """Save a figure, and remove those left from before the sweep grew. None only removes."""
    for suffix in _SUFFIXES:
        for numbered in () if ending else folder.glob(f"{name}-[0-9]*.{suffix}"):
            numbered.unlink()
        for stale in {name, name + ending} if figure is None else {name} - {name + ending}:
            (folder / f"{stale}.{suffix}").unlink(missing_ok=True)
        if figure is not None:
            save(figure, folder / f"{name}{ending}.{suffix}")


def _write_figures(
    folder: Path, cells: pd.DataFrame, swept: Sequence[str], plot: Sequence[str]
) -> None:
    for part, drawn, title, ending in _figure_parts(cells, swept):
        present = [name for name in plot if name in part]
        names = drawable(part, present) if present or not plot else []
        for name in (name for name in plot if name not in names):
            message = f"{name} is not drawn{title and f' for {title}'}: no cell has a value for it"
            warnings.warn(message, MoodgameWarning, stacklevel=2)
        means = phase = None
        if names and _is_scattered(part, drawn):
            means = effects_figure(part, drawn, names)
            phase = points_figure(part, drawn[0], drawn[1], names) if len(drawn) == 2 else None
        elif names:
            means = means_figure(part, *drawn, measures=names, title=title)
            if len(drawn) == 2:
                phase = phase_figure(part, *drawn, measures=names, title=title)
        _save(means, folder, "means", ending)
        _save(phase, folder, "phase", ending)


def read_histories(runs: pd.DataFrame, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """The histories of many runs as one long table. `runs` has the `path` of each.

    A column that a run lacks is empty in its rows.
    """
    kinds, tables = defaultdict(lambda: float, Census.__annotations__), []
    for run in runs.to_dict("records"):
        path = run.pop("path")
        try:
            table = pd.read_csv(path, dtype=kinds)
            if tuple(table)[: len(Census._fields)] != Census._fields:
                raise ValueError
        except ValueError:
            message = "it is damaged. Delete it, and give the sweep's command again"
            raise MoodgameError(f"{path}: {message}") from None
        table = table.reindex(columns=columns).rename(columns={n: f"history_{n}" for n in run})
        tables.append(pd.concat([pd.DataFrame(run, table.index), table], axis=1))
    return pd.concat(tables, ignore_index=True)


def write_curves(
    folder: Path, runs: pd.DataFrame, swept: Sequence[str], plot: Sequence[str]
) -> None:
    """Draw the mean curves: of the first that all runs have of the rate, cooperation and score."""
    asked = plot[0].rpartition("_")[2] if plot and plot[0].startswith(("average", "final")) else ""
    first = {"cooperation": 1, "score": 2}.get(asked, 0)
    for part, drawn, title, ending in _figure_parts(runs, swept) if len(runs) else ():
        for column in (RATE, "cooperation", "mean_score")[first:]:
            cells = part.groupby(drawn, sort=False) if drawn else [((), part)]
            tables = (read_histories(cell, ["generation", column]) for _, cell in cells)
            curves = pd.concat(mean_curves(table, drawn, column) for table in tables)
            if curves[column].notna().all():
                break
        if _is_scattered(part, drawn):
            figure = bundle_figure(curves, drawn, column)
        else:
            figure = curves_figure(curves, *drawn, title=title)
        _save(figure, folder, "histories", ending)
