"""A Muller plot: every band opens inside the band that it came from."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy import sparse

from moodgame.history.muller import Muller
from moodgame.plots.history import time_axis
from moodgame.plots.style import CLASS_COLOURS, CLASS_LABELS, ShownFigure, literal


def strip_order(parents: list[int | None]) -> list[int]:
    """The bands from the bottom up. Each comes twice, with all its descendants in between."""
    children: dict[int | None, list[int]] = {}
    for band, parent in enumerate(parents):
        children.setdefault(parent, []).append(band)
    order, stack = [], [(band, False) for band in reversed(children[None])]
    while stack:
        band, opened = stack.pop()
        order.append(band)
        if not opened:
            stack += [(band, True), *((child, False) for child in children.get(band, []))]
    return order


def draw_muller(ax: Axes, muller: Muller) -> None:
    generations, order = muller.generations, strip_order(muller.parents)
    halves = sparse.csr_array(muller.shares[order] / 2)
    level, strips, colours, borders = np.zeros(len(generations)), [], [], []
    opened = set()
    for place, band in enumerate(order):
        row = slice(*halves.indptr[place : place + 2])
        samples, lower = halves.indices[row], level.copy()
        level[samples] += halves.data[row]
        if len(samples):
            span = slice(max(0, samples.min() - 1), samples.max() + 2)
            below, above = (np.column_stack([generations[span], y[span]]) for y in (lower, level))
            strips.append(np.concatenate([below, above[::-1]]))
            colours.append(CLASS_COLOURS[muller.classes[band]])
            if not muller.minor[band]:
                border = np.column_stack([generations, level if band in opened else lower])
                borders.append(border[samples.min() : samples.max() + 1].copy())
        opened.add(band)
    # Smoothing would leave seams between the strips.
    ax.add_collection(PolyCollection(strips, facecolors=colours, lw=0, antialiased=False))
    ax.add_collection(LineCollection(borders, colors="black", lw=0.3, alpha=0.5))
    ax.set(ylim=(0, 1), xlabel="generation", ylabel="share of the population")
    time_axis(ax, pd.DataFrame({"generation": generations}))


def muller_figure(muller: Muller, title: str, marks: Mapping[int, str] | None = None) -> Figure:
    """`marks` are generations to point out, with their captions."""
    figure = ShownFigure(figsize=(12, 5.5), layout="constrained")
    ax = figure.subplots()
    draw_muller(ax, muller)
    if marks:
        captions = [literal(text) for text in marks.values()]
        ax.secondary_xaxis("top").set_xticks(list(marks), captions, size="small")
    handles = [Patch(color=CLASS_COLOURS[c], label=text) for c, text in CLASS_LABELS.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)
    figure.suptitle(literal(title))
    return figure
