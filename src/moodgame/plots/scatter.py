"""The figures of a sweep whose cells are scattered, as in a Latin hypercube, and fill no grid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from moodgame.plots import sweep
from moodgame.plots.style import ShownFigure, count_ticks, literal

_GROUPS, _FEWEST_IN_A_GROUP = 8, 4
_MOST_ACROSS = 5


def effects_figure(cells: pd.DataFrame, swept: Sequence[str], measures: Sequence[str]) -> Figure:
    """Each estimate against each setting: a point for each cell, and a line for the trend."""
    across = min(len(swept), _MOST_ACROSS)
    down = -(-len(swept) // across)
    size = 1 + 3 * across, 0.5 + len(measures) * (0.3 + 2.4 * down)
    figure = ShownFigure(figsize=size, layout="constrained")
    ink = float(np.clip(8 / np.sqrt(len(cells)), 0.1, 0.8))
    bands = figure.subfigures(len(measures), squeeze=False).flat
    for band, name in zip(bands, measures, strict=True):
        band.suptitle(literal(sweep.estimate_title(name)), fontsize="medium")
        panels = [band.add_subplot(down, across, place + 1) for place in range(len(swept))]
        late = np.isinf(cells[name])
        value = cells[name].mask(late, cells["ended_at"])
        for ax, setting in zip(panels, swept, strict=True):
            x = _places(cells[setting])
            ax.plot(x[~late], value[~late], "o", ms=3, mew=0, color="C0", alpha=ink)
            ax.plot(x[late], value[late], "^", ms=4, mfc="white", color="C0", alpha=ink)
            if not late.any():
                _draw_trend(ax, x, value, cells[setting].dtype.kind in "iuf")
            _dress(ax, "x", cells[setting])
            sweep.dress_y(ax, cells, name)
    note = f"A point for each cell, from {_runs(cells)}.\n"
    note += "Black: the mean of neighbouring cells, over which the other settings vary."
    if np.isinf(cells[list(measures)]).any(axis=None):
        note += "\n△: later than the end of the runs."
    sweep.footnote(figure, note)
    return figure


def _draw_trend(ax: Axes, x: pd.Series, value: pd.Series, numeric: bool) -> None:
    groups = x
    if numeric and x.nunique() > _GROUPS:
        count = min(_GROUPS, len(x) // _FEWEST_IN_A_GROUP)
        groups = pd.qcut(x, count, labels=False, duplicates="drop")
    line = "s-" if numeric else "s"
    ax.plot(x.groupby(groups).median(), value.groupby(groups).mean(), line, c="k", lw=1.2, ms=3.5)


def points_figure(cells: pd.DataFrame, x: str, y: str, measures: Sequence[str]) -> Figure:
    """The plane of two settings, with a point for each cell, coloured by its estimate."""
    figure, panels = sweep.lettered_panels([*map(sweep.estimate_title, measures)], "")
    area = np.clip(8_000 / len(cells), 6, 120)
    for ax, name in zip(panels, measures, strict=True):
        values = np.ma.masked_invalid(cells[name].to_numpy(float))
        colours, norm = sweep.colour_scale(name, values.compressed(), cells["ended_at"].max())
        places = _places(cells[x]), _places(cells[y])
        points = ax.scatter(*places, area, values, cmap=colours, norm=norm, plotnonfinite=True)
        figure.colorbar(points, ax=ax)
        _dress(ax, "x", cells[x])
        _dress(ax, "y", cells[y])
    note = f"A point for each cell, from {_runs(cells)}."
    if not np.isfinite(cells[list(measures)]).all(axis=None):
        note += "\nGrey: later than the end of the runs, or no run to average."
    sweep.footnote(figure, note)
    return figure


def bundle_figure(curves: pd.DataFrame, swept: Sequence[str], name: str) -> Figure:
    """Every cell's mean curve, in a panel for each setting, coloured by that setting's value."""
    figure, panels = sweep.lettered_panels([f"by {sweep.setting_label(n)}" for n in swept], "")
    cells = curves.groupby(list(swept), sort=False)
    lines = [cell[["generation", name]].to_numpy()[:: 1 + len(cell) // 500] for _, cell in cells]
    for ax, setting in zip(panels, swept, strict=True):
        scale, places = sweep.scale_of(curves[setting]), _places(cells.head(1)[setting])
        norm = LogNorm() if _is_logarithmic(scale) else Normalize()
        bundle = LineCollection(lines, array=places, cmap=colormaps["viridis"], norm=norm, lw=0.7)
        bar = figure.colorbar(ax.add_collection(bundle), ax=ax)
        if not scale.numeric:
            sweep.set_ticks(bar.ax.yaxis, scale.places, scale)
        ax.autoscale()
        ax.set(xlabel="generation", ylabel=name.replace("_", " "))
        count_ticks(ax.xaxis, 4)
    note = f"A curve for each cell, from {_runs(curves)}."
    sweep.footnote(figure, note)
    return figure


def _runs(table: pd.DataFrame) -> str:
    return f"up to {most:,} runs" if (most := table["runs"].max()) > 1 else "one run"


def _places(column: pd.Series) -> pd.Series:
    scale = sweep.scale_of(column)
    return column.map(dict(zip(scale.values, scale.places, strict=True))).astype(float)


def _is_logarithmic(scale: sweep.Scale) -> bool:
    """Whether the middle value is nearer the middle of a logarithmic axis than of a plain one."""
    low, middle, high = np.quantile(scale.places, [0, 0.5, 1])
    if low <= 0 or high < 10 * low:
        return False
    plain, logged = (middle - low) / (high - low), np.log(middle / low) / np.log(high / low)
    return bool(abs(logged - 0.5) < abs(plain - 0.5))


def _dress(ax: Axes, which: str, column: pd.Series) -> None:
    scale, axis = sweep.scale_of(column), getattr(ax, f"{which}axis")
    if not scale.numeric:
        sweep.set_ticks(axis, scale.places, scale)
        ax.set(**{f"{which}lim": (-0.5, len(scale.places) - 0.5)})
    elif _is_logarithmic(scale):
        ax.set(**{f"{which}scale": "log"})
    else:
        ax.locator_params(which, nbins=5)  # type: ignore[arg-type]
    axis.set_label_text(literal(sweep.setting_label(str(column.name))))
