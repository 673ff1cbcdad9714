"""A run over time. Each function takes a table with the columns of a census."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from moodgame.history.columns import RATE, chance_columns, game_columns, shows_rate
from moodgame.history.eras import Era
from moodgame.history.timeline import OPENING, Timeline
from moodgame.plots.style import (
    CLASS_COLOURS,
    CLASS_LABELS,
    ERA_COLOURS,
    SERIES_COLOURS,
    ShownFigure,
    count_ticks,
    literal,
    mood_colour,
)

_JUMPY, _WINDOWS = 0.03, 25  # The mean step of a line that is smoothed; windows to a chart.
_MOST_CAPTIONS = 6


class Stretch(NamedTuple):
    """A part of a run under the same settings. It lasts until the next one starts."""

    start: int
    scale: tuple[float, float]  # What NashSeek and MaxCoop earn against themselves.
    changes: str = ""  # The new values with which it began.


def levels_over(stretches: Sequence[Stretch], last: int) -> tuple[np.ndarray, np.ndarray]:
    """The corners of the scale's two lines up to a generation: their times, and a row for each."""
    begun = [stretch for stretch in stretches if stretch.start <= last]
    times = np.repeat([*(stretch.start for stretch in begun), max(last, 1)], 2)[1:-1]
    return times, np.repeat([stretch.scale for stretch in begun], 2, axis=0).T


def time_axis(ax: Axes, table: pd.DataFrame, ticks: int = 5) -> None:
    generations = table["generation"]
    first = generations.iloc[0] if len(table) else 0
    ax.set_xlim(first, max(generations.iloc[-1] if len(table) else 0, first + 1))
    count_ticks(ax.xaxis, ticks)


def legend_beside(ax: Axes, **options: Any) -> None:
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, **options)


def running_means(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame | None:
    """Of columns that jump too much to be read, as under rare mutation. None if they do not."""
    values = table[list(names)]
    if len(table) < 4 * _WINDOWS or values.diff().abs().mean().max() < _JUMPY:
        return None
    times = table["generation"].to_numpy()  # Rows may be unevenly spaced.
    half = np.ptp(times) / _WINDOWS / 2
    starts, ends = times.searchsorted(times - half), times.searchsorted(times + half, "right")
    sums, counts = (
        np.cumsum(np.vstack([np.zeros(len(names)), it]), axis=0)
        for it in (values.fillna(0), values.notna())
    )
    return pd.DataFrame(sums[ends] - sums[starts], columns=names) / (counts[ends] - counts[starts])


def draw_rate(ax: Axes, table: pd.DataFrame) -> None:
    generations, means = table["generation"], running_means(table, [RATE])
    style: Any = {"c": "black", "lw": 1.2} if means is None else {"c": "0.75", "lw": 0.5}
    ax.plot(generations, table[RATE], label="share of actions\nthat cooperate", **style)
    if means is not None:
        ax.plot(generations, means[RATE], color="black", lw=1.2, label="running mean")
    ax.set(ylim=(-0.03, 1.03), ylabel="cooperation rate")
    time_axis(ax, table)


def draw_shares(ax: Axes, table: pd.DataFrame, labels: dict[str, str], name: str) -> None:
    """Columns from 0 to 1: a line for each, or if they are many, a band that is darker for more."""
    means = running_means(table, list(labels))
    values, generations = table[list(labels)] if means is None else means, table["generation"]
    if len(labels) <= len(SERIES_COLOURS):
        for (column, label), colour in zip(labels.items(), SERIES_COLOURS, strict=False):
            dashes = "--" if column == "chance_first" else "-"  # It may lie on another line.
            ax.plot(generations, values[column], dashes, color=colour, lw=1.2, label=label)
        ax.set_ylim(-0.03, 1.03)
    else:
        edges, rows = [*generations, generations.iloc[-1] + 1], np.arange(len(labels) + 1) - 0.5
        colours = ax.pcolormesh(edges, rows, values.T, cmap="Blues", vmin=0, vmax=1).cmap
        ax.set_yticks(range(len(labels)), labels.values(), size=7)
        ax.invert_yaxis()
        for level in (0, 0.25, 0.5, 0.75, 1):
            ax.fill([], [], fc=colours(float(level)), ec="0.6", label=f"{level:g}")
    ax.set_ylabel(name + "\n(running mean)" * (means is not None))
    time_axis(ax, table)


def draw_score(
    ax: Axes, table: pd.DataFrame, stretches: Sequence[Stretch], zoom: bool = True
) -> None:
    """The mean score between its two levels. `zoom` leaves out the first generations' climb."""
    generations, scores = table["generation"], table["mean_score"]
    times, levels = levels_over(stretches, max(generations, default=0))
    for line, name in zip(levels, ("NashSeek", "MaxCoop"), strict=True):
        ax.plot(times, line, color=mood_colour(name), lw=2, ls="--", label=f"all {name}")
    scale = levels[0].min(), levels[1].max()
    if "lowest" in table:
        extremes = table["lowest"], table["highest"]
        ax.fill_between(
            generations, *extremes, color="0.6", lw=0, step="post", label="its highs and lows"
        )
    ax.plot(generations, scores, color="black", lw=1, label="population")
    late = table[generations > OPENING]
    if zoom and len(late) > 1 and scale[0] < scale[1]:
        low = min(scale[0], late.get("lowest", late["mean_score"]).min())
        high = max(scale[1], late.get("highest", late["mean_score"]).max())
        ax.set_ylim(low - 0.12 * (high - low), high + 0.12 * (high - low))
    ax.set_ylabel("mean score")
    time_axis(ax, table)


def class_shares(table: pd.DataFrame) -> pd.DataFrame:
    """The five classes, which add up to 1: plain NashSeek is taken out of the exploiters."""
    others = (table["exploiters"] - table["nashseek"]).clip(lower=0)
    return table.assign(exploiters=others)[list(CLASS_COLOURS)]


def draw_classes(ax: Axes, table: pd.DataFrame) -> None:
    ax.stackplot(
        table["generation"],
        np.asarray(class_shares(table), float).T,
        colors=list(CLASS_COLOURS.values()),
        labels=list(CLASS_LABELS.values()),
        lw=0,
    )
    ax.set(ylim=(0, 1), ylabel="share of the population")
    time_axis(ax, table)


def draw_size(ax: Axes, table: pd.DataFrame) -> None:
    ax.plot(
        table["generation"], table["inherited_states"], color="0.65", lw=1, label="as inherited"
    )
    ax.plot(
        table["generation"], table["mean_states"], color="black", lw=1, label="minimal automaton"
    )
    ax.set(ylim=(0, None), ylabel="mean number of states")
    time_axis(ax, table)


def draw_eras(ax: Axes, eras: Sequence[Era], width: float) -> None:
    """A strip of eras, each with its number and name if they fit in the axes' `width` in inches."""
    named = set()
    for number, era in enumerate(eras, 1):
        key = None if era.kind in named else era.kind
        named.add(era.kind)
        ax.axvspan(
            era.start, max(era.end, era.start + 1), fc=ERA_COLOURS[era.kind], lw=0, label=key
        )
        inches = width * max(1, era.end - era.start) / max(1, eras[-1].end - eras[0].start)
        for text in (f"era {number}: {era.kind}", f"era {number}", str(number)):
            if inches > 0.075 * len(text) + 0.03:
                middle = (era.start + max(era.end, era.start + 1)) / 2
                ax.text(middle, 0.45, text, ha="center", va="center", size=9)
                break
    ax.set_yticks([])
    ax.set_ylabel("era", rotation=0, ha="right", va="center")


type _Drawer = Callable[[Axes, pd.DataFrame], None]


def _drawers(table: pd.DataFrame, score: _Drawer) -> list[_Drawer]:
    """What draws each panel of the overview, from the top down."""
    if not shows_rate(table):
        return [score, draw_classes, draw_size]
    chances = chance_columns(table)
    further = {"share of the rounds": game_columns(table), "mean chance of C": chances}
    shares = [partial(draw_shares, labels=it, name=name) for name, it in further.items() if it]
    # A memory family's members differ in their chances, not in their size.
    return [draw_rate, *shares, score, draw_classes, *[draw_size] * (not chances)]


def draw_changes(column: Sequence[Axes], stretches: Sequence[Stretch], captions: bool) -> None:
    """A line through a column of panels at each change. The top one says what changed."""
    first, last = column[0].get_xlim()
    shown = [it for it in stretches if it.changes and first <= it.start <= last]
    for ax in column if shown else ():
        starts, across = [it.start for it in shown], ax.get_xaxis_transform()
        key = "settings change" if ax is column[0] else ""
        ax.vlines(starts, 0, 1, "black", ":", label=key, lw=1.2, transform=across)
    for number, it in enumerate(shown if captions and len(shown) <= _MOST_CAPTIONS else ()):
        side = -1 if it.start > (first + last) / 2 else 1
        column[0].annotate(
            literal(textwrap.shorten(f"{it.start:,}: {it.changes}", 55, placeholder=" …")),
            (it.start, 1),
            (4 * side, -4 - 14 * number),
            xycoords=column[0].get_xaxis_transform(),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="top",
            size=9,
            bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
            in_layout=False,
        )


def overview_figure(
    timeline: Timeline, stretches: Sequence[Stretch], title: str, eras: Sequence[Era] = ()
) -> ShownFigure:
    """The run at a glance, with its first generations enlarged beside it if it is long."""
    whole, opening = timeline.table(), timeline.opening()
    split = len(opening) > 2 and whole["generation"].iloc[-1] > 5 * OPENING
    split = split and not chance_columns(whole)  # A memory family has no opening to speak of.
    tables = [opening, whole] if split else [whole]
    drawers = _drawers(whole, partial(draw_score, stretches=stretches, zoom=split))
    ratios, heights = [1, 4] if split else [1], [1] * bool(eras) + [8] * len(drawers)
    if chances := len(chance_columns(whole)):  # Each needs room for its label.
        heights[-3] = max(8, chances // 2)
    inches = 1.5 + sum(heights[-len(drawers) :]) / 4
    figure = ShownFigure(figsize=(12, inches), layout="constrained")
    panels = figure.subplots(
        len(heights),
        len(tables),
        sharex="col",
        squeeze=False,
        width_ratios=ratios,
        height_ratios=heights,
    )
    grid = panels[-len(drawers) :]
    for column, table in zip(grid.T, tables, strict=True):
        for ax, draw in zip(column, drawers, strict=True):
            draw(ax, table)
        column[-1].set_xlabel("generation")
        draw_changes(column, stretches, captions=table is whole)
    for ax in grid[:, -1]:
        legend_beside(ax, reverse=True)
    if split:
        panels[0, 0].set_title("the first generations", fontsize="medium")
        panels[0, 1].set_title("the whole run", fontsize="medium")
        grid[-1, 0].set_ylim(grid[-1, 1].get_ylim())
        time_axis(grid[-1, 0], opening, ticks=3)
        for left, right in grid:
            if right.get_ylabel() == left.get_ylabel():  # One may be of running means.
                right.set_ylabel("")
    if eras:
        draw_eras(strip := panels[0, -1], eras, width=6.5 if split else 8.5)
        legend_beside(strip, fontsize=8, ncols=2, columnspacing=1)
        for era in eras[1:]:
            grid[0, -1].axvline(era.start, color="0.8", lw=0.6, zorder=0)
        if split:
            panels[0, 0].set_axis_off()
    figure.suptitle(literal(title))
    return figure
