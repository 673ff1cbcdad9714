"""A sweep's estimates against its settings, and its mean curves against time."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullLocator
from matplotlib.transforms import offset_copy

from moodgame.errors import MoodgameError, MoodgameWarning, choose
from moodgame.estimates.replicates import (
    AVERAGE_RATE,
    ESTIMATES,
    custom_measures,
    idle_estimates,
    leading_estimates,
    usual_measures,
)
from moodgame.plots.style import ShownFigure, count_ticks, literal
from moodgame.settings.flags import shown

_TITLES = {
    AVERAGE_RATE: "cooperation rate, averaged over time and all runs",
    "emerged_share": "share of runs in which cooperation emerged",
    "median_emerged_at": "median generation of emergence",
    "mean_cooperation": "mean cooperation after emergence",
    "restricted_mean_emerged_at": "mean generation of emergence, or of the end",
    "collapses": "collapses after emergence",
    "average_cooperation": "cooperation, averaged over time and all runs",
    "average_score": "score, averaged over time and all runs",
    "final_cooperation": "final cooperation, over all runs",
    "final_score": "final mean score, over all runs",
}
_SYMBOLS = {"end_probability": "r", "mistake_rate": "ε", "replacement": "δ"}
_EMERGENCE = ("emerged_share", "median_emerged_at", "mean_cooperation")
_TIMES = ("median_emerged_at", "restricted_mean_emerged_at")
_LEVELS = (
    "emerged_share",
    "mean_cooperation",
    "final_cooperation",
    "average_cooperation",
    AVERAGE_RATE,
)
_AFTER_EMERGENCE = ("mean_cooperation", "collapses")
_MOST_LETTERED = 8  # Tiles a side that still have room for numbers.
_MARKERS = "osDvPX"
_LONGEST_LABEL, _MOST_TICKS, _MOST_KEYS, _MOST_POINTS = 28, 10, 24, 2_000
_WIDE = 20  # A ratio of largest to smallest that calls for a logarithmic axis.


class Scale(NamedTuple):
    """Where each value of a setting stands. Names stand at 0, 1, 2 and so on."""

    values: list[Any]
    places: np.ndarray
    numeric: bool


def scale_of(column: pd.Series) -> Scale:
    values = column.drop_duplicates().tolist()
    if column.dtype.kind not in "iuf":
        return Scale(values, np.arange(len(values)), False)
    return Scale(sorted(values), np.sort(values).astype(float), True)


def is_logarithmic(values: np.ndarray) -> bool:
    """Whether sorted values span a wide range, and are more evenly spread in their logarithms."""
    positive = values[values > 0]
    if values[0] < 0 or len(positive) < 2:
        return False
    if len(values) > len(positive) == 2:
        return bool(positive[1] / positive[0] >= 5)
    if positive[-1] / positive[0] < _WIDE / 2:
        return False
    plain, logged = (np.diff(v).min() / np.ptp(v) for v in (positive, np.log(positive)))
    return bool(logged >= plain)


def setting_label(setting: str) -> str:
    return f"{setting.replace('_', ' ')} {_SYMBOLS.get(setting, '')}".strip()


def estimate_title(name: str) -> str:
    return _TITLES.get(name, name.replace("_", " "))


def _label(value: Any) -> str:
    return literal(_short(value))


def _short(value: Any) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else shown(value)
    half = _LONGEST_LABEL // 2  # File names differ at their ends.
    return text if len(text) <= _LONGEST_LABEL else f"{text[: half - 1]}…{text[-half:]}"


def set_ticks(axis: Axis, places: np.ndarray, scale: Scale) -> None:
    step = -(-len(places) // _MOST_TICKS) if scale.numeric else -(-len(places) // _MOST_KEYS)
    labels = [_label(value) for value in scale.values[::step]]
    crowded = axis.axis_name == "x" and max(map(len, labels)) * len(labels) > 44  # type: ignore[attr-defined]
    slant: Any = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axis.set_ticks(places[::step], labels, **slant)
    axis.set_minor_locator(NullLocator())


def drawable(cells: pd.DataFrame, measures: str | Sequence[str] | None = None) -> list[str]:
    """The chosen estimates, or the usual ones, without those that no cell has a value for."""
    if measures:
        given = [measures] if isinstance(measures, str) else measures
        known = [*(name for name in ESTIMATES if name in cells), *custom_measures(cells)]
        names = [name if name in known else choose(name, known, "estimate") for name in given]
    else:
        averaged = "average_score" in cells and cells["average_score"].notna().all()
        level, score = (
            f"{'average' if averaged else 'final'}_{n}" for n in ("cooperation", "score")
        )
        names = leading_estimates(cells, level)
        unscaled = (cells[names].isna().all(axis=1) & cells[score].notna()).any()
        names += [*[score] * int(unscaled), *usual_measures(cells)]
        idle = idle_estimates(cells) if cells["emerged"].any() else _EMERGENCE
        names += [name for name in _EMERGENCE if name not in idle]
    return [name for name in dict.fromkeys(names) if np.isfinite(cells[name].astype(float)).any()]


def _estimate_panels(
    cells: pd.DataFrame, measures: str | Sequence[str] | None, title: str
) -> tuple[Figure, dict[str, Axes]]:
    if not (names := drawable(cells, measures)):
        raise MoodgameError("no cell has a value to draw")
    if measures and not isinstance(measures, str) and len(names) < len(set(measures)):
        message = f"only {', '.join(names)} can be drawn: no cell has a value for the rest"
        warnings.warn(message, MoodgameWarning, stacklevel=3)
    figure, panels = lettered_panels([*map(estimate_title, names)], title)
    return figure, dict(zip(names, panels, strict=True))


def lettered_panels(titles: list[str], title: str) -> tuple[Figure, list[Axes]]:
    """A figure with a lettered panel for each title, in rows of two or three."""
    count = len(titles)
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    rows = -(-count // columns)
    size = (6.5, 4.5) if count == 1 else (1 + 4.5 * columns, 0.7 + 3.4 * rows)
    figure = ShownFigure(figsize=size, layout="constrained")
    if title:
        figure.suptitle(literal(title))
    panels = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for place, (ax, text) in enumerate(zip(panels, titles, strict=True)):
        letter = chr(ord("a") + place % 26) * (place // 26 + 1)
        ax.set_title(f"({letter}) " * (count > 1) + literal(text), fontsize="medium", loc="left")
    return figure, panels


def footnote(figure: Figure, text: str) -> None:
    figure.supxlabel(text, fontsize="small", color="0.3")


def _colours(count: int) -> Any:
    return colormaps["viridis"](np.linspace(0, 0.85, count)) if count > 1 else ["black"]


def _legend(figure: Figure, keys: list[Line2D], setting: str) -> None:
    keys = keys[:: -(-len(keys) // _MOST_KEYS)]
    figure.legend(
        handles=keys, title=setting_label(setting), loc="outside right center", frameon=False
    )


def means_figure(
    cells: pd.DataFrame,
    x: str | None = None,
    lines: str | None = None,
    *,
    measures: str | Sequence[str] | None = None,
    title: str = "",
) -> Figure:
    """Draw estimates, with their intervals, against a setting.

    Args:
        cells: A table from `cell_table`.
        x: The setting along the horizontal axis.
        lines: A second setting, each of whose values gets a line.
        measures: The estimates that get a panel, such as `average_cooperation`.
        title: Of the whole figure.
    """
    figure, panels = _estimate_panels(cells, measures, title)
    column = cells[x] if x else pd.Series("all runs", cells.index)
    scale = scale_of(column)
    cells = cells.assign(place=column.map(dict(zip(scale.values, scale.places, strict=True))))
    cells = cells.sort_values("place")
    series = scale_of(cells[lines].sort_index()).values if lines else [None]
    keys = []
    for i, (value, colour) in enumerate(zip(series, _colours(len(series)), strict=True)):
        style: Any = {"color": colour, "marker": _MARKERS[i % len(_MARKERS)], "markersize": 5}
        keys.append(Line2D([], [], label=_label(value), **style))
        aside = (i - (len(series) - 1) / 2) * min(4, 14 / len(series))  # So that bars do not hide.
        for name, ax in panels.items():
            part = cells[cells[lines] == value] if lines else cells
            _draw_estimates(ax, part, name, style | {"ls": "-" if scale.numeric else ""}, aside)
    for name, ax in panels.items():
        _dress_x(ax, scale, setting_label(x or ""))
        dress_y(ax, cells, name)
    if lines:
        _legend(figure, keys, lines)
    note = f"Bars are 95% intervals, from up to {cells['runs'].max():,} runs a point."
    if "median_emerged_at" in panels and np.isinf(cells["median_emerged_at_high"]).any():
        note += " △: later than the end of the runs; a dotted bar has no upper end."
    footnote(figure, note)
    return figure


def _draw_estimates(
    ax: Axes, cells: pd.DataFrame, name: str, style: dict[str, Any], aside: float
) -> None:
    x, end, colour = cells["place"], cells["ended_at"], style["color"]
    value, low, high = (cells[name + part] for part in ("", "_low", "_high"))
    late, open_ended = np.isinf(value), np.isinf(high)
    artists = [
        *ax.plot(x, value.mask(late), lw=1, **style),
        *ax.plot(x[late], end[late], "^", color=colour, markerfacecolor="white", zorder=3),
        ax.vlines(x[~open_ended], low[~open_ended], high[~open_ended], color=colour, lw=1),
        ax.vlines(x[open_ended], low[open_ended], end[open_ended], color=colour, lw=1, ls=":"),
    ]
    for artist in artists:
        artist.set_transform(offset_copy(ax.transData, ax.figure, x=aside, units="points"))  # type: ignore[arg-type]


def _dress_x(ax: Axes, scale: Scale, name: str) -> None:
    places = scale.places
    logarithmic = scale.numeric and is_logarithmic(places)
    if logarithmic and places[0] > 0:
        ax.set_xscale("log")
    elif logarithmic:  # Zero stands a step to the left of the smallest other value.
        ax.set_xscale("symlog", linthresh=places[1], linscale=0.8)
    transform = ax.xaxis.get_transform()
    drawn = transform.transform(places.reshape(-1, 1).astype(float)).ravel()
    margin = 0.06 * np.ptp(drawn) if scale.numeric and len(places) > 1 else 0.5
    ax.set_xlim(
        *transform.inverted().transform([[drawn[0] - margin], [drawn[-1] + margin]]).ravel()
    )
    if not scale.numeric or len(places) == 1 or np.diff(drawn).min() > np.ptp(drawn) / 12:
        set_ticks(ax.xaxis, places, scale)
    ax.set_xlabel(name)


def dress_y(ax: Axes, cells: pd.DataFrame, name: str) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    if name in _TIMES:
        medians = cells[name].clip(upper=cells["ended_at"]).dropna()
        if medians.max() > _WIDE * medians.min() > 0:
            ax.set_yscale("log")
            return
        ax.set_ylim(0, 1.05 * max(1, ax.dataLim.y1))
        count_ticks(ax.yaxis, 5)
    elif name in _LEVELS:
        # An interval from a few runs may be wide. Only one wider than the data is cut off.
        values = [0, 1, *cells[name].dropna()]
        low, high = min(values), max(values)
        values += [max(cells[f"{name}_low"].min(), 2 * low - high)]
        values += [min(cells[f"{name}_high"].max(), 2 * high - low)]
        ax.set_ylim(min(values) - 0.08, max(values) + 0.08)


def phase_figure(
    cells: pd.DataFrame,
    x: str,
    y: str,
    *,
    measures: str | Sequence[str] | None = None,
    title: str = "",
) -> Figure:
    """Draw a tile for each cell, coloured by its estimate, and hatched if that is uncertain.

    Args:
        cells: A table from `cell_table`.
        x: The setting along the horizontal axis.
        y: The setting along the vertical axis.
        measures: The estimates that get a panel, such as `average_cooperation`.
        title: Of the whole figure.
    """
    figure, panels = _estimate_panels(cells, measures, title)
    across, up = scale_of(cells[x]), scale_of(cells[y])
    tiles = pd.MultiIndex.from_product([up.values, across.values])
    ordered, most = cells.set_index([y, x]).reindex(tiles), cells["runs"].max()
    for name, ax in panels.items():
        values, low, high = (
            ordered[name + part].to_numpy(float).reshape(len(up.values), -1)
            for part in ("", "_low", "_high")
        )
        finite = np.ma.masked_invalid(values)
        colours, norm = colour_scale(name, finite.compressed(), cells["ended_at"].max())
        edges = (np.arange(size + 1) - 0.5 for size in values.shape[::-1])
        mesh = ax.pcolormesh(*edges, finite, cmap=colours, norm=norm)
        figure.colorbar(mesh, ax=ax)
        counted = ordered["emerged" if name in _AFTER_EMERGENCE else "runs"].to_numpy(float)
        uncertain = _is_wide(low, high, norm) | (counted.reshape(values.shape) < min(2, most))
        for (row, column), value in np.ndenumerate(values):
            fill = mesh.cmap(norm(value) if np.isfinite(value) else np.nan)
            ink = "white" if fill[1] < 0.6 else "black"
            if np.isfinite(value) and uncertain[row, column]:
                corner = column - 0.5, row - 0.5
                ax.add_artist(Rectangle(corner, 1, 1, fill=False, hatch="//", ec=ink, lw=0))
            if max(values.shape) <= _MOST_LETTERED:
                text, ends = _tile_text(name, value), (low[row, column], high[row, column])
                if values.shape[1] <= (3 if name in _TIMES else 4) and np.isfinite(value + ends[0]):
                    text += "\n[{}, {}]".format(*(_tile_text(name, end) for end in ends))
                size, box = 7 if values.shape[1] > 3 else 8, {"fc": fill, "lw": 0, "pad": 1}
                ax.text(column, row, text, ha="center", va="center", c=ink, size=size, bbox=box)
        set_ticks(ax.xaxis, np.arange(len(across.values)), across)
        set_ticks(ax.yaxis, np.arange(len(up.values)), up)
        ax.set(xlabel=setting_label(x), ylabel=setting_label(y))
    note = "One run a tile, so chance may decide any of them."
    if most > 1:
        note = (
            f"Up to {most:,} runs a tile. Hatched: one run, or a 95% interval wider than a third "
            "of the colour scale."
        )
    if not np.isfinite(ordered[list(panels)]).all(axis=None):
        note += "\nGrey: later than the end of the runs, or no run to average."
    footnote(figure, note)
    return figure


def colour_scale(name: str, values: np.ndarray, end: float) -> tuple[Colormap, Normalize]:
    colours = colormaps["viridis_r" if name in _TIMES else "viridis"]
    return colours.with_extremes(bad="0.88"), _norm(name, values, end)


def _norm(name: str, values: np.ndarray, end: float) -> Normalize:
    if name in _TIMES:
        wide = len(values) and values.max() > _WIDE * values.min() > 0
        return LogNorm(values.min(), values.max()) if wide else Normalize(0, max(1, end))
    if name not in _LEVELS:
        return Normalize(values.min(), values.max())
    return Normalize(values.min(initial=0), values.max(initial=1))


def _is_wide(low: np.ndarray, high: np.ndarray, norm: Any) -> np.ndarray:
    """Which intervals span more than a third of the colour scale."""
    if isinstance(norm, LogNorm):
        return high > low * (norm.vmax / norm.vmin) ** (1 / 3)  # type: ignore[operator]
    return high > low + (norm.vmax - norm.vmin) / 3


def _tile_text(name: str, value: float) -> str:
    if not np.isfinite(value):
        return "later" if np.isinf(value) else "–"
    if name in _TIMES:
        return f"{value:,.0f}" if value < 1e6 else f"{value / 1e6:.3g}M"
    if name in _LEVELS:
        return f"{value:z.2f}"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:z.3g}"


def curves_figure(
    curves: pd.DataFrame, lines: str | None = None, panels: str | None = None, *, title: str = ""
) -> Figure:
    """Draw mean curves against time, with their intervals as bands.

    Args:
        curves: A table from `mean_curves`.
        lines: A setting, each of whose values gets a curve.
        panels: A second setting, each of whose values gets a panel.
        title: Of the whole figure.
    """
    name = next(column for column in curves.columns if f"{column}_low" in curves)
    if not len(curves := curves[curves[name].notna()]):
        raise MoodgameError(f"no run has a value for {name}")
    if curves.duplicated([c for c in (lines, panels, "generation") if c]).any():
        raise MoodgameError(
            "several cells would share a curve: give lines and panels, or fewer rows"
        )
    series, parts = (scale_of(curves[c]).values if c else [None] for c in (lines, panels))
    titles = [f"{setting_label(panels)} = {_short(part)}" if panels else "" for part in parts]
    figure, axes = lettered_panels(titles, title)
    styles = list(zip(series, _colours(len(series)), strict=True))
    for part, ax in zip(parts, axes, strict=True):
        rows = curves[curves[panels] == part] if panels else curves
        for value, colour in styles:
            curve = rows[rows[lines] == value] if lines else rows
            curve = curve.iloc[:: max(1, len(curve) // _MOST_POINTS)]
            x, low, high = (curve[c] for c in ("generation", f"{name}_low", f"{name}_high"))
            ax.plot(x, curve[name], color=colour, lw=1.2)
            ax.fill_between(x, low, high, color=colour, alpha=0.2, lw=0)
        ax.sharey(axes[0])
        ax.set(xlabel="generation", ylabel=name.replace("_", " "))
        ax.spines[["top", "right"]].set_visible(False)
        count_ticks(ax.xaxis, 4)
    if lines:
        _legend(figure, [Line2D([], [], color=c, label=_label(v)) for v, c in styles], lines)
    note = f"Means of up to {curves['runs'].max():,} runs. Bands are 95% intervals."
    footnote(figure, note)
    return figure
