"""A sweep's estimates against its settings. Each function takes a table from `cell_table`."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import offset_copy

from moodgame.plots.style import literal
from moodgame.settings.flags import shown

_TITLES = {
    "emerged_share": "share of runs in which cooperation emerged",
    "median_emerged_at": "median generation of emergence",
    "mean_cooperation": "mean cooperation after emergence",
    "final_cooperation": "final cooperation, over all runs",
    "final_score": "final mean score, over all runs",
}
_SYMBOLS = {"end_probability": "r", "mistake_rate": "ε", "replacement": "δ"}
_MARKERS = "osDvPX"
_LONGEST_LABEL, _MOST_TICKS, _MOST_KEYS = 28, 10, 24
_WIDE = 20  # A ratio of largest to smallest that calls for a logarithmic axis.


class _Scale(NamedTuple):
    """Where each value of a setting stands. Names stand at 0, 1, 2 and so on."""

    values: list[Any]
    places: np.ndarray
    numeric: bool


def _scale(column: pd.Series) -> _Scale:
    values = column.drop_duplicates().tolist()
    if column.dtype.kind not in "iuf":
        return _Scale(values, np.arange(len(values)), False)
    return _Scale(sorted(values), np.sort(values).astype(float), True)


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


def _name(setting: str) -> str:
    return f"{setting.replace('_', ' ')} {_SYMBOLS.get(setting, '')}".strip()


def _label(value: Any) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else shown(value)
    half = _LONGEST_LABEL // 2  # File names differ at their ends.
    return literal(text if len(text) <= _LONGEST_LABEL else f"{text[: half - 1]}…{text[-half:]}")


def _ticks(axis: Axis, places: np.ndarray, scale: _Scale) -> None:
    step = -(-len(places) // _MOST_TICKS) if scale.numeric else -(-len(places) // _MOST_KEYS)
    labels = [_label(value) for value in scale.values[::step]]
    crowded = axis.axis_name == "x" and max(map(len, labels)) * len(labels) > 44  # type: ignore[attr-defined]
    slant: Any = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axis.set_ticks(places[::step], labels, **slant)
    axis.set_minor_locator(NullLocator())


def _quantities(cells: pd.DataFrame) -> list[str]:
    if cells["final_cooperation"].isna().all():
        return ["final_score"]
    unscaled = (cells["final_cooperation"].isna() & cells["final_score"].notna()).any()
    return [*list(_TITLES)[:3], "final_score" if unscaled else "final_cooperation"]


def _panels(cells: pd.DataFrame, title: str) -> tuple[Figure, dict[str, Axes]]:
    names = _quantities(cells)
    side = 2 if len(names) > 1 else 1
    figure = Figure(figsize=(10, 7.5) if side > 1 else (6.5, 4.5), layout="constrained")
    if title:
        figure.suptitle(literal(title))
    panels = dict(zip(names, figure.subplots(side, side, squeeze=False).flat, strict=True))
    for name, ax in panels.items():
        ax.set_title(_TITLES[name], fontsize="medium")
    return figure, panels


def _label_bottom_row(panels: dict[str, Axes]) -> None:
    for ax in list(panels.values())[:-2]:
        ax.tick_params(axis="x", which="both", labelbottom=False)
        ax.set_xlabel("")


def means_figure(
    cells: pd.DataFrame, x: str | None = None, lines: str | None = None, *, title: str = ""
) -> Figure:
    """Estimates with their intervals against the setting `x`, a line for each value of `lines`."""
    figure, panels = _panels(cells, title)
    column = cells[x] if x else pd.Series("all runs", cells.index)
    scale = _scale(column)
    cells = cells.assign(place=column.map(dict(zip(scale.values, scale.places, strict=True))))
    cells = cells.sort_values("place")
    series = _scale(cells[lines].sort_index()).values if lines else [None]
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(series))) if lines else ["black"]
    keys = []
    for i, (value, colour) in enumerate(zip(series, colours, strict=True)):
        style: Any = {"color": colour, "marker": _MARKERS[i % len(_MARKERS)], "markersize": 5}
        keys.append(Line2D([], [], label=_label(value), **style))
        aside = (i - (len(series) - 1) / 2) * min(4, 14 / len(series))  # So that bars do not hide.
        for name, ax in panels.items():
            part = cells[cells[lines] == value] if lines else cells
            _draw_estimates(ax, part, name, style | {"ls": "-" if scale.numeric else ""}, aside)
    for name, ax in panels.items():
        _dress_x(ax, scale, _name(x or ""))
        _dress_y(ax, cells, name)
    _label_bottom_row(panels)
    if lines:
        keys = keys[:: -(-len(keys) // _MOST_KEYS)]
        figure.legend(handles=keys, title=_name(lines), loc="outside right center", frameon=False)
    note = f"Bars are 95% intervals, from up to {cells['runs'].max():,} runs a point."
    if np.isinf(cells["median_emerged_at_high"]).any():
        note += " △: later than the end of the runs; a dotted bar has no upper end."
    figure.supxlabel(note, fontsize="small", color="0.3")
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


def _dress_x(ax: Axes, scale: _Scale, name: str) -> None:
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
        _ticks(ax.xaxis, places, scale)
    ax.set_xlabel(name)


def _dress_y(ax: Axes, cells: pd.DataFrame, name: str) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    if name == "median_emerged_at":
        medians = cells[name].clip(upper=cells["ended_at"]).dropna()
        if medians.max() > _WIDE * medians.min() > 0:
            ax.set_yscale("log")
            return
        ax.set_ylim(0, 1.05 * max(1, ax.dataLim.y1))
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    elif name != "final_score":
        # A wide interval from a few runs should not squash the scale.
        values = [0, 1, *cells[name].dropna()]
        ax.set_ylim(min(values) - 0.08, max(values) + 0.08)
    if cells[name].isna().all():
        ax.text(0.5, 0.5, "no such run", ha="center", color="0.4", transform=ax.transAxes)


def phase_figure(cells: pd.DataFrame, x: str, y: str, *, title: str = "") -> Figure:
    """A tile for each cell, coloured by its estimate. Tiles are evenly spaced."""
    figure, panels = _panels(cells, title)
    across, up = _scale(cells[x]), _scale(cells[y])
    tiles = pd.MultiIndex.from_product([up.values, across.values])
    ordered = cells.set_index([y, x]).reindex(tiles)
    for name, ax in panels.items():
        values = ordered[name].to_numpy(float).reshape(len(up.values), -1)
        finite = np.ma.masked_invalid(values)
        colours = colormaps["viridis_r" if name == "median_emerged_at" else "viridis"]
        norm = _norm(name, finite.compressed(), cells["ended_at"].max())
        edges = (np.arange(size + 1) - 0.5 for size in values.shape[::-1])
        mesh = ax.pcolormesh(*edges, finite, cmap=colours.with_extremes(bad="0.88"), norm=norm)
        figure.colorbar(mesh, ax=ax)
        for (row, column), value in np.ndenumerate(values) if max(values.shape) <= 8 else ():
            dark = np.isfinite(value) and colours(norm(value))[1] < 0.6
            options: dict[str, Any] = {"size": 7 if values.shape[1] > 5 else 9, "va": "center"}
            text = _tile_text(name, value)
            ax.text(column, row, text, ha="center", color="white" if dark else "black", **options)
        _ticks(ax.xaxis, np.arange(len(across.values)), across)
        _ticks(ax.yaxis, np.arange(len(up.values)), up)
        ax.set(xlabel=_name(x), ylabel=_name(y))
    _label_bottom_row(panels)
    note = f"Up to {cells['runs'].max():,} runs a tile."
    if not np.isfinite(ordered[list(panels)]).all(axis=None):
        note += " Grey: later than the end of the runs, or no run to average."
    figure.supxlabel(note, fontsize="small", color="0.3")
    return figure


def _norm(name: str, values: np.ndarray, end: float) -> Normalize:
    if name == "median_emerged_at":
        wide = len(values) and values.max() > _WIDE * values.min() > 0
        return LogNorm(values.min(), values.max()) if wide else Normalize(0, max(1, end))
    if name == "final_score" and len(values):
        return Normalize(values.min(), values.max())
    return Normalize(values.min(initial=0), values.max(initial=1))


def _tile_text(name: str, value: float) -> str:
    if not np.isfinite(value):
        return "later" if np.isinf(value) else "–"
    if name == "median_emerged_at":
        return f"{value:,.0f}" if value < 1e6 else f"{value / 1e6:.3g}M"
    return f"{value:z.3f}" if name == "final_score" else f"{value:z.2f}"
