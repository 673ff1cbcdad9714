"""Charts over time as light HTML and SVG. matplotlib would hold the GIL for far too long.

The SVG stretches to any size, and the lettering is HTML laid over it, which does not.
"""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

SIDE = 1000


def ink_on(colour: str) -> str:
    return "#000" if np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) > 0.5 else "#fff"


def chip(text: str, colour: str) -> str:
    style = f"background:{colour};color:{ink_on(colour)}"
    return f'<span class="mg-chip" style="{style}">{escape(text)}</span>'


def key(
    text: str, colour: str, value: str = "", mark: str = "", gloss: str = "", tip: str = ""
) -> str:
    """A line of a legend. The `gloss` stands under the text, and the `tip` under the pointer."""
    name, small = escape(text), f"<small>{escape(gloss)}</small>" if gloss else ""
    title = escape(tip) or name
    return f'<li title="{title}">{chip(mark, colour)}<span>{name}</span><b>{value}</b>{small}</li>'


class Chart:
    """A chart over generations. Add shapes and labels to it, and then call `html`."""

    def __init__(self, generations: ArrayLike, low: float, high: float) -> None:
        times = np.asarray(generations)
        self._first, self._last = times[0], max(times[-1], times[0] + 1)
        self._single = times[0] == times[-1]
        self._low, self._high = low, high if high > low else low + 1
        self._shapes: list[str] = []
        self._labels: list[str] = []

    def _x(self, generations: ArrayLike) -> np.ndarray:
        return (np.asarray(generations, float) - self._first) / (self._last - self._first)

    def _y(self, values: ArrayLike) -> np.ndarray:
        return (self._high - np.asarray(values, float)) / (self._high - self._low)

    def _points(self, generations: ArrayLike, values: ArrayLike, step: int = 1) -> str:
        x, y = self._x(generations), np.clip(self._y(values), -1, 2)
        if self._single:  # A single generation is drawn across the chart.
            x, y = np.array([0.0, 1.0]), y[[0, -1]]
        numbers = np.rint(SIDE * np.column_stack([x, y])[::step]).astype(int)
        return ("%d,%d " * len(numbers)) % tuple(numbers.ravel().tolist())

    def line(self, name: str, generations: ArrayLike, values: ArrayLike, colour: str) -> None:
        """It has a gap wherever a value is NaN."""
        times, values = np.asarray(generations), np.asarray(values, float)
        for part in np.ma.clump_unmasked(np.ma.masked_invalid(values)):
            points = self._points(times[part], values[part])
            self._shapes.append(
                f'<polyline data-series="{name}" stroke="{colour}" points="{points}"/>'
            )

    def band(self, generations: ArrayLike, lows: ArrayLike, highs: ArrayLike, colour: str) -> None:
        points = self._points(generations, highs) + self._points(generations, lows, -1)
        self._shapes.append(f'<polygon fill="{colour}" points="{points}"/>')

    def stack(
        self, generations: ArrayLike, shares: np.ndarray, colours: Sequence[str], edged: bool
    ) -> None:
        """`shares` has a row for each layer, the lowest first. Each covers the one above it."""
        left = round(SIDE * float(self._x(generations)[0]))
        edge = ' stroke="#fff"' if edged else ""
        for layer, top in reversed(list(enumerate(np.cumsum(shares, axis=0)))):
            if shares[layer].any():
                points = f"{left},{SIDE} {self._points(generations, top)}{SIDE},{SIDE}"
                self._shapes.append(f'<polygon fill="{colours[layer]}"{edge} points="{points}"/>')

    def level(self, generations: ArrayLike, values: ArrayLike, colour: str) -> None:
        """Dashed level lines. Each takes two of the generations, and the first of two values."""
        xs = np.rint(SIDE * np.clip(self._x(generations), 0, 1)).astype(int).reshape(-1, 2)
        for (x1, x2), y in zip(xs, np.rint(SIDE * self._y(values)[::2]).astype(int), strict=True):
            self._shapes.append(f'<line stroke="{colour}" x1="{x1}" x2="{x2}" y1="{y}" y2="{y}"/>')

    def mark(self, generation: float, value: float, text: str, colour: str) -> None:
        left = np.clip(self._x(generation), 0.02, 0.98)
        style = f"left:{left:.1%};top:{self._y(value):.1%}"
        self._labels.append(f'<b class="mg-mark" style="{style}">{chip(text, colour)}</b>')

    def remark(self, text: str) -> None:
        self._labels.append(f'<span class="mg-remark">{escape(text)}</span>')

    def event(self, generation: int, text: str) -> None:
        """An upright line with a flag, if the generation is on the chart."""
        if 0 <= (x := float(self._x(generation))) <= 1:
            self._labels.append(
                f'<i class="mg-event" style="left:{x:.2%}"><b>{escape(text)}</b></i>'
            )

    def html(self, name: str, axis: str, form: str, keys: Iterable[str]) -> str:
        """`axis` is the label of the vertical axis, and `form` the format of its numbers."""
        labels = [
            *self._labels,
            f'<span class="mg-y-label">{axis}</span><span class="mg-x-label">generation</span>',
        ]
        steps = [1, 2, 5, 10]
        for tick in MaxNLocator(4, steps=steps).tick_values(self._low, self._high):
            if -1e-9 <= (y := float(self._y(tick))) <= 1 + 1e-9:
                labels.append(f'<span class="mg-y" style="top:{y:.1%}">{tick:{form}}</span>')
        for tick in MaxNLocator(6, steps=steps, integer=True).tick_values(self._first, self._last):
            if 0 <= (x := float(self._x(tick))) <= 1:
                labels.append(f'<span class="mg-x" style="left:{x:.1%}">{tick:z,.0f}</span>')
        return (
            f'<div class="mg-plot"><svg role="img" aria-label="{name}" viewBox="0 0 {SIDE} {SIDE}" '
            f'preserveAspectRatio="none">{"".join(self._shapes)}</svg>{"".join(labels)}</div>'
            f'<ul class="mg-keys">{"".join(keys)}</ul>'
        )
