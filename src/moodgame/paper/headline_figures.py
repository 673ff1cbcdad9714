"""Two figures that the paper lacks: do small mistake rates stabilise cooperation?"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from moodgame.analysis.intervals import mean
from moodgame.game.game import UNIFORM
from moodgame.paper import design as plan
from moodgame.paper.design import Design, R
from moodgame.paper.experiment import AGES, Result
from moodgame.paper.measures import emerged, events, later, leaders, rate_name
from moodgame.paper.mechanism_claims import pressures
from moodgame.paper.store import Results

# The palette's hues stand for classes and moods, so groups are told apart by greys and marks.
_MARKS = dict(zip(plan.SMALL_RATES, ("o", "s", "^"), strict=True))
_SHADES = dict(zip(plan.SMALL_RATES, ("white", "0.6", "black"), strict=True))


def _emergence(runs: list[Result]) -> tuple[float, str]:
    return len(emerged(runs)) / len(runs), f"{len(emerged(runs))} of {len(runs)}"


def _payoff(runs: list[Result]) -> tuple[float, str]:
    value, low, _ = mean(later(runs, "scores"))
    return value, f"{value:.3f}" + ("\none run" if math.isnan(low) else f"\n± {value - low:.3f}")


def _collapses(runs: list[Result]) -> tuple[float, str]:
    count, at_risk = np.reshape(events(runs, "collapses"), (-1, 2)).sum(axis=0)
    rate = 1e6 * count / at_risk if at_risk else math.nan
    return rate, f"{rate:.1f}\n({count:.0f} seen)"


def _map(
    axes: Axes,
    results: Results,
    measure: Callable[[list[Result]], tuple[float, str]],
    colours: str,
    limits: tuple[float, float],
) -> None:
    rows, columns = plan.END_PROBABILITIES, plan.MISTAKE_RATES
    cells = [[measure(results["grid", r, rate]) for rate in columns] for r in rows]
    values = np.array([[value for value, _ in row] for row in cells])
    image = axes.imshow(values, colours, origin="lower", vmin=limits[0], vmax=limits[1])
    for (y, x), value in np.ndenumerate(values):
        dark = not math.isnan(value) and np.mean(image.to_rgba(value)[:3]) < 0.45
        text = "–" if math.isnan(value) else cells[y][x][1]
        axes.text(x, y, text, ha="center", va="center", size=9, c="white" if dark else "black")
    axes.set_xticks(range(len(columns)), map(rate_name, columns))
    axes.set_yticks(range(len(rows)), map(rate_name, rows))
    axes.set(xlabel="mistake rate ε", ylabel="end probability r")


def map_figure(results: Results, design: Design) -> Figure:
    figure = Figure(figsize=(13.5, 4.2), layout="constrained")
    panels = (
        ("(a) runs in which cooperation emerged", _emergence, "viridis", (0, 1)),
        ("(b) mean payoff afterwards, with 95% interval", _payoff, "viridis", UNIFORM.scale()),
        ("(c) collapses per million cooperative generations", _collapses, "viridis_r", (0, 20)),
    )
    for axes, (title, *drawing) in zip(figure.subplots(1, 3), panels, strict=True):
        _map(axes, results, *drawing)  # type: ignore[arg-type]
        axes.set_title(title, fontsize="medium")
    low, high = UNIFORM.scale()
    figure.supxlabel(
        f"Each run waits up to {plan.WAIT * design.unit:,} generations for cooperation and is then "
        f"followed for as long again. NashSeek earns {low:.3f} and MaxCoop {high:.3f}. "
        "Lighter is more cooperative; – marks no cooperation.",
        fontsize=9,
    )
    return figure


def _survival(axes: Axes, results: Results, age: str, horizon: int) -> None:
    for origin in plan.CROSSED:
        for rate in plan.CROSSED:
            if not (runs := results.get(("crossed", age, origin, rate))):
                continue
            # All are censored at the horizon, so this is Kaplan and Meier's curve.
            times = sorted(run["ended_at"] for run in runs if run["collapsed"])
            left = 1 - np.arange(len(times) + 1) / len(runs)
            words = ["with" if value else "without" for value in (origin, rate)]
            line: dict[str, Any] = {"c": "black" if origin else "0.6", "ls": "-" if rate else ":"}
            label = f"evolved {words[0]}, run {words[1]} (n = {len(runs)})"
            axes.step([0, *times, horizon], [*left, left[-1]], where="post", label=label, **line)
    axes.set(xlim=(0, horizon), ylim=(0, 1.35), yticks=np.linspace(0, 1, 6), xlabel="generation")
    axes.set_ylabel("share that has not collapsed")
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    if axes.lines:
        axes.legend(frameon=False, fontsize=9, loc="upper right")


def _payoffs(axes: Axes, results: Results) -> None:
    rates = (0.0, *plan.SMALL_RATES)
    for place, rate in enumerate(rates):
        scores = later(results["grid", R, rate], "scores")
        axes.plot(place + np.linspace(-0.25, 0.05, len(scores)), scores, ".", color="0.6")
        value, low, _ = mean(scores)
        axes.errorbar(place + 0.2, value, value - low, fmt="o", color="black", capsize=3)
    for level, name in zip(UNIFORM.scale(), ("NashSeek", "MaxCoop"), strict=True):
        axes.axhline(level, color="0.6", lw=0.8, ls="--")
        axes.text(-0.45, level, f"all {name}", va="bottom", size=8)
    axes.set_xticks(range(len(rates)), map(rate_name, rates))
    axes.set(xlim=(-0.5, len(rates) - 0.5), xlabel="mistake rate ε", ylabel="mean payoff")


def _balance(axes: Axes, results: Results) -> None:
    floor, ceiling = 1e-8, 1e-1
    for rate, mark in _MARKS.items():
        found = [pressures(x) for x in leaders(results["grid", R, rate]) if x["forgets"]]
        removal, inflow = np.reshape(found, (-1, 2)).T
        style: dict[str, Any] = {"mfc": _SHADES[rate], "mec": "black", "mew": 0.6, "ms": 5}
        label = f"ε = {rate_name(rate)}"
        axes.plot(inflow, removal.clip(floor), mark, label=label, clip_on=False, **style)
    axes.plot([floor, ceiling], [floor, ceiling], color="0.4", lw=1, label="in balance")
    smallest = min([1e-5, *(x for line in axes.lines[:-1] for x in np.ravel(line.get_xdata()))])
    axes.set(xscale="log", yscale="log", xlim=(smallest / 2, 1e-3), ylim=(floor, ceiling))
    axes.set_xlabel("rate at which mutation makes them")
    axes.set_ylabel("relative loss (at the foot: less, or a gain)")
    axes.legend(frameon=False, fontsize=9, ncols=2, loc="upper left")


def stability_figure(results: Results, design: Design) -> Figure:
    figure = Figure(figsize=(11, 8.4), layout="constrained")
    survivals, (payoffs, balance) = figure.subplots(2, 2)
    for axes, age, letter in zip(survivals, AGES, "ab", strict=True):
        _survival(axes, results, age, plan.FOLLOW_PLANTED * design.unit)
        title = f"({letter}) {age} populations ({AGES[age] * design.unit:,.0f} generations of "
        axes.set_title(f"{title}cooperation)", fontsize="medium")
    _payoffs(payoffs, results)
    payoffs.set_title("(c) after emergence: runs, means and 95% intervals", fontsize="medium")
    _balance(balance, results)
    balance.set_title("(d) mutants that forget to punish, one point a run", fontsize="medium")
    figure.suptitle(
        f"r = {rate_name(R)}; in (a) and (b), with mistakes means ε = {rate_name(plan.EPSILON)}",
        fontsize="medium",
    )
    return figure
