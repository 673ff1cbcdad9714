"""A run over time. Each function takes a table with the columns of a census."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from moodgame.history.eras import Era
from moodgame.history.timeline import OPENING, Timeline
from moodgame.plots.style import (
    CLASS_COLOURS,
    CLASS_LABELS,
    ERA_COLOURS,
    ShownFigure,
    count_ticks,
    literal,
    mood_colour,
)


def time_axis(ax: Axes, table: pd.DataFrame, ticks: int = 5) -> None:
    generations = table["generation"]
    first = generations.iloc[0] if len(table) else 0
    ax.set_xlim(first, max(generations.iloc[-1] if len(table) else 0, first + 1))
    count_ticks(ax.xaxis, ticks)


def legend_beside(ax: Axes, **options: Any) -> None:
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, **options)


def draw_score(
    ax: Axes, table: pd.DataFrame, scale: tuple[float, float], zoom: bool = True
) -> None:
    """The mean score between its two levels. `zoom` leaves out the first generations' climb."""
    for level, name in zip(scale, ("NashSeek", "MaxCoop"), strict=True):
        ax.axhline(level, color=mood_colour(name), lw=2, ls="--", label=f"all {name}")
    generations, scores = table["generation"], table["mean_score"]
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


def overview_figure(
    timeline: Timeline, scale: tuple[float, float], title: str, eras: Sequence[Era] = ()
) -> ShownFigure:
    """The run at a glance, with its first generations enlarged beside it if it is long."""
    whole, opening = timeline.table(), timeline.opening()
    split = len(opening) > 2 and whole["generation"].iloc[-1] > 5 * OPENING
    tables = [opening, whole] if split else [whole]
    figure = ShownFigure(figsize=(12, 7.5), layout="constrained")
    ratios, heights = [1, 4] if split else [1], [1, 8, 8, 8] if eras else [1, 1, 1]
    panels = figure.subplots(
        len(heights),
        len(tables),
        sharex="col",
        squeeze=False,
        width_ratios=ratios,
        height_ratios=heights,
    )
    grid = panels[-3:]
    for (score, classes, size), table in zip(grid.T, tables, strict=True):
        draw_score(score, table, scale, zoom=split)
        draw_classes(classes, table)
        draw_size(size, table)
        size.set_xlabel("generation")
    for ax in grid[:, -1]:
        legend_beside(ax, reverse=True)
    if split:
        panels[0, 0].set_title("the first generations", fontsize="medium")
        panels[0, 1].set_title("the whole run", fontsize="medium")
        grid[2, 0].set_ylim(grid[2, 1].get_ylim())
        time_axis(grid[2, 0], opening, ticks=3)
        for ax in grid[:, 1]:
            ax.set_ylabel("")
    if eras:
        draw_eras(strip := panels[0, -1], eras, width=6.5 if split else 8.5)
        legend_beside(strip, fontsize=8, ncols=2, columnspacing=1)
        for era in eras[1:]:
            grid[0, -1].axvline(era.start, color="0.8", lw=0.6, zorder=0)
        if split:
            panels[0, 0].set_axis_off()
    figure.suptitle(literal(title))
    return figure
