"""Figures 4 to 7: a mutation, typical runs, the cycle, and an evolved strategy."""

import pandas as pd
from matplotlib.figure import Figure

from moodgame.evolution.census import Census
from moodgame.game.game import UNIFORM
from moodgame.history.timeline import Timeline
from moodgame.paper.design import COMPARED, EPSILON, R
from moodgame.paper.episodes import is_cycle
from moodgame.paper.experiment import Result
from moodgame.paper.leader import last_leader
from moodgame.paper.store import Results
from moodgame.paper.table import rate_name
from moodgame.plots.automaton import automaton_figure, draw_automaton
from moodgame.plots.history import (
    Stretch,
    draw_classes,
    draw_score,
    draw_size,
    legend_beside,
    time_axis,
)
from moodgame.plots.style import CLASS_COLOURS, CLASS_LABELS
from moodgame.scoring.exact import score
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.mutants import mutants

_FORGIVING = 0.9


def _notice(text: str) -> Figure:
    """A figure with only a text, in place of one of something that did not happen."""
    figure = Figure(figsize=(7, 2))
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return figure


def figure4() -> Figure:
    """Tit-for-tat before and after the mutation that copies its second state."""
    parent = LIBRARY["tit-for-tat"]
    child = next(
        mutant.strategy
        for mutant in mutants(parent)
        if mutant.kind == "add-state" and mutant.strategy.states[0] == parent.states[0]
    )
    change = max(abs(score(child, other, R)[0] - score(parent, other, R)[0]) for other in LIBRARY)
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    titles = ("(a) a reciprocator", "(b) with its NashSeek state copied")
    panels = figure.subplots(1, 2)
    for axes, strategy, title in zip(panels, (parent, child), titles, strict=True):
        draw_automaton(axes, strategy)
        axes.set_title(title, y=1)
    # One scale for both, so that the states are the same size.
    width, height = (
        max(high - low for low, high in limits)
        for limits in ([a.get_xlim() for a in panels], [a.get_ylim() for a in panels])
    )
    for axes in panels:
        x, y = sum(axes.get_xlim()) / 2, sum(axes.get_ylim()) / 2
        axes.set(xlim=(x - width / 2, x + width / 2), ylim=(y - height / 2, y + height / 2))
    figure.supxlabel(
        "C = MaxCoop, N = NashSeek. A rule reads opponent's action | own action; an overlined "
        "letter must not match, and * is anything.\nAgainst the "
        f"{len(LIBRARY)} built-in strategies, the mutation changes no score by more than "
        f"{max(change, 1e-15):.0e}.",
        fontsize=9,
    )
    return figure


def figure5(results: Results) -> Figure:
    """The run with the median payoff after emergence, without and with mistakes."""
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    grid = figure.subplots(3, 2, sharex="col", sharey="row", height_ratios=(3, 2, 2))
    most = 1.0
    for (payoff, classes, size), rate, letter in zip(grid.T, COMPARED, "ab", strict=True):
        (run,), runs = results["typical", rate], results["grid", R, rate]
        rows = (Census(*row) for row in pd.DataFrame(run["trace"]).itertuples(index=False))
        table, (low, high) = Timeline.of(rows).table(), UNIFORM.scale(rate)
        draw_score(payoff, table, [Stretch(0, (low, high))])
        payoff.set_ylim(low - 0.2 * (high - low), high + 0.1 * (high - low))
        draw_classes(classes, table)
        draw_size(size, table)
        most = max(most, table["inherited_states"].max())
        size.set(xlabel="generation", ylim=(0, 1.05 * most))
        count = sum(run["emerged_at"] is not None for run in runs)
        chosen = f"{count} of {len(runs)} runs found cooperation; this has the median payoff"
        payoff.set_title(
            f"({letter}) {f'with mistakes, ε = {rate_name(rate)}' if rate else 'without mistakes'}"
            f"\n{chosen if count else 'no run found cooperation; this is the first'}",
            fontsize="medium",
        )
    for axes in grid[:, 1]:
        axes.set_ylabel("")
        legend_beside(axes, reverse=True)
    return figure


def figure6(results: Results) -> Figure:
    """Of the dips without mistakes after which the punishers returned, that of median length."""
    if ("cycle",) not in results:
        return _notice("In these runs there was no dip after which the punishers returned.")
    table = pd.DataFrame(results["cycle",][0]["trace"])
    falls = [fall for run in results["grid", R, 0.0] for fall in run.get("falls", ())]
    figure = Figure(figsize=(10, 6), layout="constrained")
    shares, payoff = figure.subplots(2, sharex=True)
    labels = CLASS_LABELS | {"exploiters": "exploiters"}
    for name, width in (("cooperators", 1.0), ("reciprocators", 1.5), ("exploiters", 2.8)):
        line = {"color": CLASS_COLOURS[name], "lw": width, "label": labels[name]}
        shares.plot(table["generation"], table[name], **line)
    shares.set(ylim=(-0.02, 1.02), ylabel="share of the population")
    chosen = f"the punishers returned after {sum(map(is_cycle, falls))} of {len(falls)} dips"
    shares.set_title(f"(a) {chosen}; this one is of median length", loc="left")
    draw_score(payoff, table, [Stretch(0, UNIFORM.scale())])
    time_axis(payoff, table, ticks=7)
    payoff.set_xlabel("generation")
    payoff.set_title("(b) the mean score meanwhile", loc="left")
    for axes in (shares, payoff):
        legend_beside(axes, reverse=True)
    return figure


def forgiving(runs: list[Result]) -> list[Result]:
    """The runs' last reciprocators that make peace again with a copy after a mistake, by size."""
    found = [x for x in map(last_leader, runs) if x and (x["recovers"] or 0) > _FORGIVING]
    return sorted(found, key=lambda leader: (leader["states"], len(leader["strategy"])))


def figure7(results: Results) -> Figure:
    """Of the forgiving reciprocators that evolved with mistakes, that of median size."""
    if not (found := forgiving(results["grid", R, EPSILON])):
        return _notice("No forgiving reciprocator evolved in these runs.")
    leader = found[(len(found) - 1) // 2]
    title = (
        f"Evolved at ε = {rate_name(EPSILON)}. With a copy, {leader['recovers']:.0%} of quarrels "
        f"end, in {leader['recovers_after']:.1f} rounds"
    )
    return automaton_figure(leader["strategy"], title=title)
