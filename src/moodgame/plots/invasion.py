"""Figures of invasion among a set of strategies."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from moodgame.analysis.fixation import from_log
from moodgame.analysis.invasion_report import InvasionReport
from moodgame.analysis.simplex import neutral_edges, rest_points, velocity
from moodgame.plots.style import CLASS_COLOURS, CLASS_LABELS, ShownFigure, literal

_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, 3**0.5 / 2]])
_FILLS = {"stable": "black", "neutral": "0.6", "unstable": "white"}
_LONGEST_NAME = 34
_MOST_LETTERED = 12  # Strategies whose cells still have room for numbers.
# Tol's purple and green, which no class has.
_CHANCES = LinearSegmentedColormap.from_list("chances", ["#9970AB", "#F7F7F7", "#5AAE61"])


def report_figures(report: InvasionReport) -> dict[str, Figure]:
    """The figure "invasion", and for three strategies "simplex"."""
    setting = f"Game: {textwrap.shorten(report.game, 200)}; {report.rate_words}"
    figures = {"invasion": invasion_figure(report, f"{setting}; {report.process_words}")}
    if len(report.names) == 3:
        title = f"The replicator flow. {setting}"
        figures["simplex"] = simplex_figure(report.names, report.scores, title)
    return figures


def invasion_figure(report: InvasionReport, title: str) -> Figure:
    """Fixation probabilities, white at the neutral one, beside the stationary distribution."""
    shown, count = report.shown, len(report.shown)
    log_fixations, log_shares = report.log_fixations[np.ix_(shown, shown)], report.log_shares[shown]
    if count < len(report.names):
        title = f"The {count} commonest of the {len(report.names)} in {report.family}. {title}"
    side = min(3.5 + 0.55 * count, 7 + 0.15 * count)
    figure = ShownFigure(figsize=(side + 5, side), layout="constrained")
    table, bars = figure.subplots(1, 2, sharey=True, width_ratios=[side, 3])
    neutral = float(np.exp(log_fixations[0, 0]))
    chances = np.maximum(np.exp(log_fixations), neutral**2 / 2)
    image = table.imshow(chances, cmap=_CHANCES, norm=LogNorm(neutral**2, 1), aspect="auto")
    bar = figure.colorbar(image, ax=table, extend="min")
    bar.ax.set_title("chance", size="medium")
    ticks = {neutral**2: "", neutral: "\n(neutral)", 1.0: ""}
    bar.set_ticks(list(ticks), labels=[f"{x:.3g}{note}" for x, note in ticks.items()])
    bar.minorticks_off()
    if count <= _MOST_LETTERED:
        for (row, column), value in np.ndenumerate(log_fixations):
            table.text(column, row, from_log(value), ha="center", va="center", size="x-small")
    labels = [literal(report.names[it], _LONGEST_NAME) for it in shown]
    table.set_xticks(range(count), labels, rotation=35, ha="right", rotation_mode="anchor")
    table.set_yticks(range(count), labels)
    table.set(xlabel="resident", ylabel="mutant", title="the chance that one mutant takes over")
    if not (settled := not np.isnan(log_shares).any()):
        bars.text(0.5, 0.5, "the start decides", ha="center", transform=bars.transAxes)
    for kind, colour in CLASS_COLOURS.items():
        if rows := [row for row in range(count) if report.classes[shown[row]] == kind and settled]:
            drawn = bars.barh(
                rows, np.exp(log_shares[rows]), color=colour, label=CLASS_LABELS[kind]
            )
            bars.bar_label(drawn, [from_log(x) for x in log_shares[rows]], padding=3, size="small")
    if report.family and settled:
        title += f"; cooperation rate {report.cooperation_rate:.3g}"
    bars.set(
        xlim=(0, 1.25), xticks=[0, 0.5, 1], xlabel="share of time", title="under rare mutation"
    )
    if settled:
        figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.suptitle(textwrap.fill(literal(title), 100))
    return figure


def draw_simplex(ax: Axes, names: Sequence[str], scores: np.ndarray) -> None:
    """The replicator flow among three strategies, darker where it is faster."""
    points = rest_points(scores)
    x, y = np.meshgrid(np.linspace(0, 1, 201), np.linspace(0, _CORNERS[2, 1], 175))
    top = y / _CORNERS[2, 1]
    shares = np.stack([1 - x - top / 2, x - top / 2, top], axis=-1)
    u, v = np.moveaxis(velocity(scores, shares) @ _CORNERS, -1, 0)
    speed = np.ma.masked_where(shares.min(axis=-1) < 0, np.hypot(u, v))
    still = neutral_edges(scores)
    if len(still) < 3:  # Otherwise nothing moves but rounding errors.
        u, v = (np.ma.masked_where(speed.mask, part / speed.max()) for part in (u, v))
        shade = LinearSegmentedColormap.from_list("speed", ["0.7", "0.1"])
        ax.streamplot(x, y, u, v, color=speed, cmap=shade, density=1.3, linewidth=0.9)
    ax.fill(*_CORNERS.T, fill=False, color="black", lw=1)
    for number, pair in enumerate(still):
        label = None if number else "every mix at rest"
        ax.plot(*_CORNERS[list(pair)].T, color=_FILLS["neutral"], lw=5, label=label)
    for stability, fill in _FILLS.items():
        if found := [point.shares for point in points if point.stability == stability]:
            places = np.array(found) @ _CORNERS
            ax.plot(*places.T, "o", ms=9, mfc=fill, mec="black", zorder=3, label=stability)
    for name, corner, (lift, align) in zip(
        names, _CORNERS, [(-10, "top"), (-10, "top"), (10, "bottom")], strict=True
    ):
        short = literal(name, _LONGEST_NAME)
        ax.annotate(short, corner, (0, lift), textcoords="offset points", ha="center", va=align)
    ax.set(xlim=(-0.2, 1.2), ylim=(-0.08, 0.95), aspect="equal")
    ax.set_axis_off()
    ax.legend(loc="upper right", frameon=False)


def simplex_figure(names: Sequence[str], scores: np.ndarray, title: str) -> Figure:
    figure = ShownFigure(figsize=(8, 6.3), layout="constrained")
    draw_simplex(figure.subplots(), names, scores)
    figure.suptitle(textwrap.fill(literal(title), 70))
    return figure
