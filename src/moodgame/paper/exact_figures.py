"""Figures 1 to 3, which are about one round."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure

from moodgame.game.game import UNIFORM
from moodgame.paper import payoff_region, st_plane
from moodgame.plots.style import mood_colour

# The palette's hues stand for classes and moods, so the games are told apart by greys.
_SHADES = {
    "Harmony": "#FFFFFF",
    "Coordination": "#F0F0F0",
    "Stag Hunt": "#DCDCDC",
    "Prisoner's Dilemma": "#B8B8B8",
    "Chicken": "#DCDCDC",
    "Leader": "#F0F0F0",
    "Battle of the Sexes": "#DCDCDC",
}
_MARKED_PAIRS = (
    ("MaxCoop", "MaxCoop", "o"),
    ("NashSeek", "NashSeek", "P"),
    ("Generous", "Optimistic", "s"),
    ("Discriminate", "AntiDiscriminate", "D"),
    ("Sorry", "Hurting", "^"),
)


def _plane(axes: Axes, extent: tuple[float, float], colour: str, width: float) -> None:
    """The borders of the regions, with T across and S up."""
    for level in (0, 1):
        axes.axhline(level, color=colour, linewidth=width)
        axes.axvline(level, color=colour, linewidth=width)
    axes.plot(extent, extent, color=colour, linewidth=width)
    ticks = np.arange(np.ceil(extent[0]), np.floor(extent[1]) + 1)
    axes.set(xlim=extent, ylim=extent, xticks=ticks, yticks=ticks, aspect="equal")
    axes.set(xlabel="temptation $T$", ylabel="sucker's payoff $S$")


def figure1() -> Figure:
    """The twelve regions of the S-T plane, each with its game and its order of payoffs."""
    figure = Figure(figsize=(7.5, 7.6), layout="constrained")
    axes = figure.subplots()
    extent = (-1.1, 2.1)
    t, s = np.meshgrid(*[np.linspace(*extent, 801)] * 2)
    regions = np.full(s.shape, np.nan)
    for index, region in enumerate(st_plane.REGIONS):
        inside = st_plane.inside(region, s, t)
        regions[inside] = index
        place = t[inside].mean(), s[inside].mean()
        name = st_plane.game_name(region).replace(" of the ", " of\nthe ")
        axes.annotate(name, place, ha="center", va="bottom", fontsize=10.5, weight="bold")
        order = f"${'{<}'.join(region)}$"
        axes.annotate(order, place, (0, -4), textcoords="offset points", ha="center", va="top")
    shades = ListedColormap([_SHADES[st_plane.game_name(region)] for region in st_plane.REGIONS])
    axes.imshow(regions, shades, origin="lower", extent=(*extent, *extent), interpolation="none")
    _plane(axes, extent, "black", 1.1)
    axes.set_title("Symmetric games, rescaled so that $R = 1$ and $P = 0$")
    return figure


def figure2(quick: bool) -> Figure:
    """The density of (S, T): sampled, from the formula, and both along three lines."""
    bins, millions = (50, 2) if quick else (100, 20)
    extent = st_plane.EXTENT
    edges, step = np.linspace(*extent, bins + 1, retstep=True)
    middles = edges[:-1] + step / 2
    sampled = st_plane.sampled_counts(bins, millions) / (millions * 10**6 * step**2)
    fine = np.linspace(*extent, 501)
    formula = st_plane.density(fine[:, None], fine)

    figure = Figure(figsize=(13, 4.3), layout="constrained")
    *maps, cuts = figure.subplots(1, 3)
    titles = (
        f"(a) {millions} million sampled games",
        r"(b) $(\max\{S,T,1\} - \min\{S,T,0\})^{-3}\,/\,6$",
    )
    norm = LogNorm(formula.min(), formula.max())
    for axes, values, title in zip(maps, (sampled, formula), titles, strict=True):
        image = axes.imshow(values, "viridis", norm, origin="lower", extent=(*extent, *extent))
        _plane(axes, extent, "white", 0.6)
        axes.set_title(title)
    figure.colorbar(image, ax=maps, label="probability density", shrink=0.9, pad=0.02)

    for level, marker, shade in ((-0.5, "s", "0.35"), (0.5, "o", "0"), (2.0, "^", "0.6")):
        row = np.searchsorted(edges, level + step / 2) - 1
        s = middles[row]
        cuts.plot(fine, st_plane.density(s, fine), color=shade, linewidth=1)
        label = f"$S = {s:.4g}$"
        cuts.plot(middles, sampled[row], marker, color=shade, markersize=3, label=label)
    cuts.set(xlim=extent, xlabel="temptation $T$", ylabel="probability density", yscale="log")
    cuts.yaxis.set(ticks_position="right", label_position="right")
    cuts.set_title("(c) sample (marks) and formula (lines)")
    cuts.legend(frameon=False, loc="lower center")
    return figure


def figure3(quick: bool) -> Figure:
    """The region of expected payoffs, the part that the nine behaviours reach, and the circle."""
    border = payoff_region.border(360 if quick else 1440)
    border = np.vstack((border, border[:1]))
    angles = np.linspace(0, 2 * np.pi, 361)
    circle = payoff_region.CENTRE + payoff_region.RADIUS * np.array(
        [np.cos(angles), np.sin(angles)]
    )

    figure = Figure(figsize=(11.5, 6.8), layout="constrained")
    panels = figure.subplot_mosaic([["region", "radius"], ["region", "key"]], width_ratios=(3, 2))
    axes = panels["region"]
    share = f"reached by the nine behaviours ({payoff_region.reached_share():.0%} of the area)"
    axes.fill(*payoff_region.reached().T, color="0.87", label=share)
    axes.plot(*border.T, color="black", linewidth=1.2, label="border of all that can be reached")
    axes.plot(
        *circle, color="0.5", linewidth=2.5, linestyle=(0, (1, 3)), label="circle of radius 0.3"
    )
    axes.plot(*payoff_region.behaviour_pairs().T, ".", color="0.35", label="the 81 pairs")
    _mark_pairs(axes)
    axes.set(xlabel="expected payoff of player A", ylabel="expected payoff of player B")
    axes.set(aspect="equal", adjustable="datalim", title="(a) what two players can earn together")

    _radius(panels["radius"], border[:-1])
    panels["key"].legend(*axes.get_legend_handles_labels(), frameon=False, loc="center left")
    panels["key"].set_axis_off()
    return figure


def _mark_pairs(axes: Axes) -> None:
    table = UNIFORM.payoffs()
    for first, second, marker in _MARKED_PAIRS:
        i, j = UNIFORM.names.index(first), UNIFORM.names.index(second)
        payoffs = np.array([table[i, j], table[j, i]])
        label, colour = f"{first} and {second}", mood_colour(first)
        axes.plot(
            payoffs, payoffs[::-1], marker, label=label, color=colour, mec="black", markersize=9
        )


def _radius(axes: Axes, border: np.ndarray) -> None:
    x, y = (border - payoff_region.CENTRE).T
    degrees = np.degrees(np.arctan2(y, x)) % 360
    order = np.argsort(degrees)
    axes.plot(degrees[order], np.hypot(x, y)[order], color="black", linewidth=1.2)
    axes.axhline(payoff_region.RADIUS, color="0.5", linewidth=2.5, linestyle=(0, (1, 3)))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(xlim=(0, 360), xticks=range(0, 361, 90), title="(b) the border against the circle")
    axes.set(xlabel="direction from (0.5, 0.5), in degrees", ylabel="distance from (0.5, 0.5)")
