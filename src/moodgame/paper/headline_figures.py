"""Figures that the paper lacks, drawn from the table of runs alone."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from moodgame.estimates.intervals import mean
from moodgame.game.game import UNIFORM
from moodgame.paper import design as plan
from moodgame.paper.claim import (
    CHANGE,
    CONDITIONAL,
    FAILS,
    HOLDS,
    LEVEL,
    PAYOFF,
    RATIO,
    SHARE,
    STATES,
    UNDECIDED,
    WITHIN,
    Claim,
    Effect,
    Scale,
)
from moodgame.paper.design import EPSILON, FOUND, LATTICE_RATE, Design
from moodgame.paper.mechanism_claims import pressures
from moodgame.paper.table import Runs, emerged, rate_name, select

# The palette's hues stand for classes and moods, so all else is told apart by greys and marks.
_RATES = dict(zip(plan.SMALL_RATES, (("o", "white"), ("s", "0.6"), ("^", "black")), strict=True))
_VERDICTS = {
    HOLDS: ("o", "black"),
    CONDITIONAL: ("o", "0.6"),
    UNDECIDED: ("o", "white"),
    FAILS: ("X", "black"),
}
_RANGES = {
    **{RATIO: (0.03, 12), PAYOFF: (-0.045, 0.015), CHANGE: (-1.6, 0.9)},
    **{SHARE: (0, 1.02), LEVEL: (0, 1.02), STATES: (-0.5, 2)},
}
_CLAIMED = "0.9"


def _mark(marker: str, fill: str, size: float = 5) -> dict[str, Any]:
    return {"marker": marker, "mfc": fill, "mec": "black", "mew": 0.7, "ms": size, "ls": ""}


def _forest(axes: Axes, scale: Scale, rows: list[tuple[Claim, Effect]]) -> None:
    left, right = _RANGES[scale]
    for y, (claim, (estimate, _, side, margin)) in enumerate(rows):
        edge = scale.threshold if margin is None else margin
        span = (-edge, edge) if side == WITHIN else (edge, right if side > 0 else left)
        axes.fill_betweenx([y - 0.42, y + 0.42], *span, color=_CLAIMED, lw=0)
        if math.isnan(estimate.value):
            axes.text(scale.threshold, y, "  too few data", va="center", size=8, style="italic")
            continue
        value, low, high = np.clip(estimate, left, right)
        axes.plot([low, high], [y, y], color="black", lw=1.2)
        for end, marker, past in (
            (left, "<", estimate.low < left),
            (right, ">", estimate.high > right),
        ):
            if past:
                axes.plot(end, y, marker, color="black", ms=4, clip_on=False)
        axes.plot(value, y, clip_on=False, **_mark(*_VERDICTS[claim.verdict], 7))
    axes.axvline(scale.threshold, color="0.4", lw=0.8)
    if scale == RATIO:
        axes.set_xscale("log")
        axes.set_xticks(ticks := [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10], map(str, ticks))
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set_yticks(range(len(rows)), [claim.claim for claim, _ in rows])
    axes.set(xlim=(left, right), ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel(scale.label, size=9, labelpad=1)
    axes.tick_params(labelsize=9, left=False)


def effects_figure(claims: list[Claim]) -> Figure:
    """Every estimate of the main table, with a panel for each scale."""
    found = [(claim, claim.effect) for claim in claims if claim.main and claim.effect]
    panels = {scale: [row for row in found if row[1].scale == scale] for scale in _RANGES}
    figure = Figure(figsize=(10.5, 11.5), layout="constrained")
    grid = figure.subplots(len(panels), height_ratios=[len(rows) for rows in panels.values()])
    for axes, (scale, rows) in zip(grid, panels.items(), strict=True):
        _forest(axes, scale, rows)
    keys = [Line2D([], [], label=name, **_mark(*mark, 7)) for name, mark in _VERDICTS.items()]
    band = Patch(color=_CLAIMED, label="as claimed, by at least the margin")
    figure.legend(
        handles=[*keys, band], loc="outside upper center", ncols=5, frameon=False, fontsize=9
    )
    figure.supxlabel("Lines are 95% intervals; an arrowhead marks one that goes on.", fontsize=9)
    return figure


def _emergence(runs: Runs) -> tuple[float, str]:
    return runs["emerged_at"].notna().mean(), f"{len(emerged(runs))} of {len(runs)}"


def _payoff(runs: Runs) -> tuple[float, str]:
    value, low, _ = mean(emerged(runs)["score"])
    return value, f"{value:.3f}" + ("\none run" if math.isnan(low) else f"\n± {value - low:.3f}")


def _collapses(runs: Runs) -> tuple[float, str]:
    count, at_risk = runs["collapses"].sum(), runs["at_risk"].sum()
    rate = 1e6 * count / at_risk if at_risk else math.nan
    return rate, f"{rate:.1f}\n({count:.0f} seen)"


def _map(
    axes: Axes,
    runs: Runs,
    measure: Callable[[Runs], tuple[float, str]],
    colours: str,
    limits: tuple[float, float],
) -> None:
    rows, columns = plan.END_PROBABILITIES, plan.MISTAKE_RATES
    cells = [[measure(select(runs, "grid", rate, r)) for rate in columns] for r in rows]
    values = np.array([[value for value, _ in row] for row in cells])
    image = axes.imshow(values, colours, origin="lower", vmin=limits[0], vmax=limits[1])
    for (y, x), value in np.ndenumerate(values):
        dark = not math.isnan(value) and np.mean(image.to_rgba(value)[:3]) < 0.45
        text = "–" if math.isnan(value) else cells[y][x][1]
        text = text if len(select(runs, "grid", columns[x], rows[y])) else "not run"
        axes.text(x, y, text, ha="center", va="center", size=9, c="white" if dark else "black")
    axes.set_xticks(range(len(columns)), map(rate_name, columns))
    axes.set_yticks(range(len(rows)), map(rate_name, rows))
    axes.set(xlabel="mistake rate ε", ylabel="end probability r")


def map_figure(runs: Runs, design: Design) -> Figure:
    figure = Figure(figsize=(13.5, 4.2), layout="constrained")
    panels = (
        ("(a) runs in which cooperation emerged", _emergence, "viridis", (0, 1)),
        ("(b) mean payoff afterwards, with 95% interval", _payoff, "viridis", UNIFORM.scale()),
        ("(c) collapses per million generations at risk", _collapses, "viridis_r", (0, 20)),
    )
    for axes, (title, *drawing) in zip(figure.subplots(1, 3), panels, strict=True):
        _map(axes, runs, *drawing)  # type: ignore[arg-type]
        axes.set_title(title, fontsize="medium")
    low, high = UNIFORM.scale()
    figure.supxlabel(
        f"Each run waits up to {plan.WAIT * design.unit:,} generations for cooperation and is then "
        f"followed for as long again. NashSeek earns {low:.3f} and MaxCoop {high:.3f}. "
        "Lighter is more cooperative; – marks no cooperation.",
        fontsize=9,
    )
    return figure


def _each_run(axes: Axes, runs: Runs, group: str, rate: float) -> None:
    for epsilon, fill, line in ((0.0, "white", "--"), (rate, "black", "-")):
        found, label = select(runs, group, epsilon), f"ε = {rate_name(epsilon)}"
        time, collapses = found["above"] / 1e6, found["collapses"]
        axes.plot(time, collapses, label=label, clip_on=False, in_layout=False, **_mark("o", fill))
        if time.sum():
            axes.axline((0, 0), slope=collapses.sum() / time.sum(), color="0.4", lw=1, ls=line)
    axes.set(xlim=0, ylim=0, xlabel="million generations above 0.7", ylabel="collapses")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(fontsize=9)


def _balance(axes: Axes, runs: Runs) -> None:
    floor, ceiling = 1e-8, 1e-1
    for rate, mark in _RATES.items():
        removal, inflow = pressures(select(runs, "grid", rate).dropna(subset="edge"))
        label = f"ε = {rate_name(rate)}"
        if len(inflow):
            axes.plot(inflow, removal.clip(floor), label=label, clip_on=False, **_mark(*mark))
    axes.plot([floor, ceiling], [floor, ceiling], color="0.4", lw=1, label="in balance")
    smallest = min([1e-5, *(x for line in axes.lines[:-1] for x in np.ravel(line.get_xdata()))])
    axes.set(xscale="log", yscale="log", xlim=(smallest / 2, 1e-3), ylim=(floor, ceiling))
    axes.set_xlabel("rate at which mutation makes them")
    axes.set_ylabel("relative loss (at the foot: less, or a gain)")
    axes.legend(frameon=False, fontsize=9, ncols=2, loc="upper left")


def stability_figure(runs: Runs) -> Figure:
    figure = Figure(figsize=(11, 8), layout="constrained")
    *panels, balance = figure.subplots(2, 2).ravel()
    groups = (
        ("(a) the paper's population", "headline", EPSILON),
        ("(b) the same at threshold 0.003", "low-threshold", EPSILON),
        ("(c) a lattice under strong selection", FOUND, LATTICE_RATE),
    )
    for axes, (title, group, rate) in zip(panels, groups, strict=True):
        _each_run(axes, runs, group, rate)
        axes.set_title(title, fontsize="medium")
    _balance(balance, runs)
    balance.set_title("(d) mutants that forget to punish", fontsize="medium")
    figure.supxlabel(
        "Each point is a run. In (a) to (c) a line's slope is the rate of all runs together, "
        "dashed without mistakes.",
        fontsize=9,
    )
    return figure
