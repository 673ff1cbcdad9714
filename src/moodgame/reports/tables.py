"""Tables as files: CSV for programs and spreadsheets, Markdown and LaTeX for papers."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from moodgame.files import replacing, spreadsheet_text

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "−": "$-$", "–": "--"},
}


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file. None and NaN are left empty, and no text can be taken for a formula."""
    with (
        replacing(path) as draft,
        open(draft, "w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if value != value:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return spreadsheet_text(value) if isinstance(value, str) else value


def _one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def markdown(rows: list[list[str]]) -> str:
    """A Markdown table with aligned columns. The first row is the header."""
    cells = [[re.sub(r"([\\|*_<`]|\](?=\())", r"\\\1", _one_line(c)) for c in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(str.ljust, row, widths))} |\n" for row in cells)


def latex(rows: list[list[str]], caption: str) -> str:
    """A table for the booktabs package. The first row is the header."""

    def escaped(text: str) -> str:
        guard = "{}" if text.startswith(("[", "*")) else ""  # The line before would take these.
        return guard + "".join(_LATEX.get(c, c) for c in _one_line(text))

    header, *body = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    lines = [
        *(r"\begin{table}", r"\centering\footnotesize", rf"\caption{{{escaped(caption)}}}"),
        *(rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}", r"\toprule", header, r"\midrule"),
        *(*body, r"\bottomrule", r"\end{tabular}", r"\end{table}"),
    ]
    return "\n".join(lines) + "\n"
