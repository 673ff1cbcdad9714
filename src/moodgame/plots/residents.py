"""Where a memory family's strategies lie: in the p-q square, or chance by chance."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from moodgame.history.columns import chance_columns
from moodgame.plots.style import CLASS_COLOURS, ShownFigure, literal

_CORNERS = {"ALLD": (0, 0), "tit-for-tat": (1, 0), "ALLC": (1, 1)}
_BINS = 20


def residents_figure(tables: Mapping[str, pd.DataFrame], title: str) -> ShownFigure:
    """A panel for each table, under its key. A table has columns of chances, and a `weight`."""
    height = max(5.5, *(0.2 * len(table.columns) for table in tables.values()))
    figure = ShownFigure(figsize=(3 + 4.5 * len(tables), height), layout="constrained")
    panels = figure.subplots(1, len(tables), squeeze=False)[0]
    for ax, (heading, table) in zip(panels, tables.items(), strict=True):
        draw = _draw_square if "chance_C" in table else _draw_histograms
        draw(ax, table, table["weight"].to_numpy() / table["weight"].sum())
        ax.set_title(heading, fontsize="medium")
    figure.suptitle(literal(title), fontsize="medium", wrap=True)
    return figure


def _draw_square(ax: Axes, table: pd.DataFrame, shares: np.ndarray) -> None:
    spots = table.assign(share=shares).groupby(["chance_C", "chance_D"], as_index=False).sum()
    p, q, areas = spots["chance_C"], spots["chance_D"], 3 + 1_500 * spots["share"]
    ax.scatter(p, q, areas, CLASS_COLOURS["reciprocators"], alpha=0.5, lw=0)
    for name, (x, y) in _CORNERS.items():
        ax.text(x, 1.06 if y else -0.06, name, ha="center", va="center", size=9, color="0.3")
    ax.fill([0, 1, 1, 0], [0, 0, 1, 1], color="0.95", zorder=0)
    ax.set(xlim=(-0.1, 1.1), ylim=(-0.1, 1.1), aspect="equal")
    ax.set_xlabel("p, the chance of cooperating after C\n(a dot's area grows with its share)")
    ax.set_ylabel("q, the chance of cooperating after D")


def _draw_histograms(ax: Axes, table: pd.DataFrame, shares: np.ndarray) -> None:
    names = chance_columns(table)
    counts = [np.histogram(table[n].clip(0, 1), _BINS, (0, 1), weights=shares)[0] for n in names]
    rows, edges = np.arange(len(names)), np.linspace(0, 1, _BINS + 1)
    mesh = ax.pcolormesh(edges, np.arange(len(names) + 1) - 0.5, counts, cmap="Blues", vmin=0)
    ax.hlines(rows[1:] - 0.5, 0, 1, color="white", lw=3)
    means = shares @ table[list(names)].to_numpy()
    ax.plot(means, rows, "o", color=CLASS_COLOURS["exploiters"], mec="white", clip_on=False)
    ax.set_yticks(rows, names.values())
    ax.invert_yaxis()
    ax.set_xlabel("chance of cooperating (the dot is the mean)")
    ax.figure.colorbar(mesh, ax=ax, label="share")
