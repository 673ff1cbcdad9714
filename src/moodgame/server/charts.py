"""The live charts, in the colours of the run folder's figures."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from html import escape

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from moodgame.game.game import Game
from moodgame.history.columns import RATE
from moodgame.history.timeline import OPENING
from moodgame.plots.history import Stretch, class_shares, levels_over, running_means
from moodgame.plots.maps import EMPTY
from moodgame.plots.style import CLASS_COLOURS, CLASS_LABELS, SERIES_COLOURS, mood_colour
from moodgame.server import guide
from moodgame.server.injections import TrackedInjection
from moodgame.server.svg import Chart, chip, key
from moodgame.server.view import Period, RunView
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.minimal import minimise
from moodgame.strategy.reading import label

_BANDS, _NAMED = 40, 8
_REST, _GREY, _INK = "#EEEEEE", "#B0B0B0", "#111111"


def injections_html(injections: Iterable[TrackedInjection]) -> str:
    """A line for each injection, which begins with the flag that marks it on the chart."""
    return "".join(
        f'<p><b class="mg-flag">▼{i.number}</b><b>{escape(i.name)}</b><span>{i}</span></p>'
        for i in injections
    )


def changes_html(view: RunView, most: int) -> str:
    """A line for each of the latest changes of the settings, which begins with its flag."""
    return "".join(
        f'<p><b class="mg-flag">{flag}</b><span>From generation {it.start:,}: {escape(it.changes)}'
        "</span></p>"
        for flag, it in _changes(view)[-most:]
    )


def _changes(view: RunView) -> list[tuple[str, Stretch]]:
    changes = (it for it in view.stretches if it.changes)
    return [(f"◆{number}", it) for number, it in enumerate(changes, 1)]


def _mark_changes(chart: Chart, view: RunView) -> None:
    for flag, stretch in _changes(view):
        chart.event(stretch.start, flag)


def map_key(classes: np.ndarray) -> str:
    """The map's own legend, since the chart beside it may show moods."""
    keys = [(CLASS_LABELS[name], colour) for name, colour in CLASS_COLOURS.items()]
    if (classes == EMPTY).any():
        keys.append(("empty", "#FFFFFF"))
    return "".join(f"<span>{chip('', colour)} {name}</span>" for name, colour in keys)


def _shares_html(chart: Chart, view: RunView, by: str, keys: Iterable[str]) -> str:
    for injection in view.injections:
        chart.event(injection.entered, f"▼{injection.number}")
    _mark_changes(chart, view)
    axis = "share of the rounds" if by == "mood" else "share of the population"
    return chart.html(f"shares by {by}", axis, "z.0%", keys)


def _by_class(view: RunView, period: Period) -> str:
    generations, shares = period.table["generation"], np.asarray(class_shares(period.table), float)
    chart = Chart(generations, 0, 1)
    chart.stack(generations, shares.T, list(CLASS_COLOURS.values()), edged=False)
    now = zip(CLASS_COLOURS.items(), shares[-1], strict=True)
    keys = [
        key(CLASS_LABELS[name], colour, f"{share:.0%}", gloss=guide.CLASSES[name])
        for (name, colour), share in now
    ]
    return _shares_html(chart, view, "class", reversed(keys))


def _sampled_chart(period: Period) -> Chart:
    generations, first = period.table["generation"], period.samples[0].generation
    chart = Chart(generations, 0, 1)
    if first > generations.iloc[0]:
        chart.remark(f"These shares are known only from generation {first:,} on.")
    return chart


def _by_mood(view: RunView, period: Period) -> str:
    generations, names = [s.generation for s in period.samples], view.game.names
    shares = np.array([[s.moods.get(name, 0.0) for s in period.samples] for name in names])
    chart = _sampled_chart(period)
    chart.stack(generations, shares, [mood_colour(name) for name in names], edged=False)
    keys = [
        key(n, mood_colour(n), f"{s[-1]:.0%}", tip=guide.BEHAVIOURS.get(n, ""))
        for n, s in zip(names, shares, strict=True)
    ]
    return _shares_html(chart, view, "mood", reversed(keys))


@lru_cache(maxsize=256)
def _minimal_label(strategy: Strategy, game: Game, mistakes: bool) -> str:
    return label(minimise(strategy, game, mistakes), game)


def _by_strategy(view: RunView, period: Period) -> str:
    """Shares by strategy. A band has its class's colour, and the largest also get a letter."""
    samples, areas, known = period.samples, Counter[int](), {}
    for sample in samples:
        areas.update(sample.shares)
        known.update(sample.strategies)
    named = list(dict.fromkeys([*list(samples[-1].shares)[:3], *dict(areas.most_common(_NAMED))]))
    drawn = {*named, *dict(areas.most_common(_BANDS))}
    kinds = list(CLASS_COLOURS)
    order = sorted((k for k in known if k in drawn), key=lambda k: kinds.index(known[k].kind))
    generations = [s.generation for s in samples]
    shares = np.array([[s.shares.get(k, 0.0) for s in samples] for k in order])
    colours = [CLASS_COLOURS[known[k].kind] for k in order]
    chart, keys = _sampled_chart(period), []
    rest = np.clip(1 - shares.sum(axis=0), 0, 1)
    chart.stack(generations, np.vstack([shares, rest]), [*colours, _REST], edged=True)
    middles = np.cumsum(shares, axis=0) - shares / 2
    layers = [layer for layer, k in enumerate(order) if k in named[:_NAMED]]
    for letter, layer in zip("abcdefgh", reversed(layers), strict=False):
        strategy, band = known[order[layer]].strategy, shares[layer]
        name = strategy.name or _minimal_label(strategy, view.game, view.terms.mistakes)
        keys.append(key(name, colours[layer], f"{band[-1]:.0%}", letter))
        if band.max() > 0.07:
            thick = np.flatnonzero(band > 0.8 * band.max())
            at = thick[len(thick) // 2]
            chart.mark(generations[at], middles[layer, at], letter, colours[layer])
    return _shares_html(chart, view, "strategy", [key("all the rest", _REST), *keys])


SHARES = {"class": _by_class, "mood": _by_mood, "strategy": _by_strategy}


def shares_chart(by: str, view: RunView, period: Period) -> str:
    if by != "class" and not period.samples:
        return "<p>These generations were run earlier, and only their classes were kept.</p>"
    return SHARES[by](view, period)


def rate_chart(view: RunView, period: Period) -> str:
    generations, rates = period.table["generation"], period.table[RATE]
    chart, means = Chart(generations, -0.03, 1.03), running_means(period.table, [RATE])
    colour = _INK if means is None else _GREY
    chart.line("rate", generations, rates, colour)
    keys = [key("cooperation rate", colour, f"{rates.iloc[-1]:.1%}")]
    if means is not None:
        chart.line("mean rate", generations, means[RATE], _INK)
        keys.append(key("running mean", _INK, f"{means[RATE].iloc[-1]:.1%}"))
    _mark_changes(chart, view)
    return chart.html("cooperation rate", "actions", "z.0%", keys)


def lines_chart(view: RunView, period: Period, labels: dict[str, str], name: str) -> str:
    """A line for each of some columns of at most 1. The keys have their last values."""
    table, means = period.table, running_means(period.table, list(labels))
    lowest = min(0, table[[*labels]].min().min())
    chart, keys = Chart(table["generation"], lowest - 0.03, 1.03), []
    many = map(to_hex, colormaps["turbo"](np.linspace(0, 1, len(labels))))
    colours = SERIES_COLOURS if len(labels) <= len(SERIES_COLOURS) else many
    for (column, words), colour in zip(labels.items(), colours, strict=False):
        chart.line(column, table["generation"], (table if means is None else means)[column], colour)
        short = words.removeprefix("after ").removesuffix(" round").replace(" for game ", " → ")
        keys.append(key(short, colour, f"{table[column].iloc[-1]:z.2f}".replace("nan", "none")))
    _mark_changes(chart, view)
    return chart.html(name, name if means is None else "running mean", "zg", keys)


def score_chart(view: RunView, period: Period) -> str:
    table = period.table
    generations, scores = table["generation"].to_numpy(), table["mean_score"].to_numpy()
    times, levels = levels_over(view.stretches, generations[-1])
    lows, highs = (np.asarray(table.get(name, scores)) for name in ("lowest", "highest"))
    # In a long run the first generations' climb would flatten all that follows.
    counted = generations > (OPENING if generations[-1] > 5 * OPENING else -1)
    low, high = min(levels.min(), lows[counted].min()), max(levels.max(), highs[counted].max())
    chart = Chart(generations, low - 0.1 * (high - low), high + 0.1 * (high - low))
    keys = []
    chart.band(generations, lows, highs, _GREY)
    _mark_changes(chart, view)
    for end, (line, name) in enumerate(zip(levels, ("NashSeek", "MaxCoop"), strict=True)):
        chart.level(times, line, mood_colour(name))
        gloss = "" if np.isnan(view.census.cooperation) else f"this is cooperation {end}"
        keys.append(key(f"if all play {name}", mood_colour(name), f"{line[-1]:.4f}", gloss=gloss))
    chart.line("score", generations, scores, _INK)
    keys.insert(1, key("population", _INK, f"{scores[-1]:.4f}"))
    return chart.html("mean score", "payoff a round", "z.3g", reversed(keys))


def size_chart(view: RunView, period: Period) -> str:
    table, keys = period.table, []
    chart = Chart(table["generation"], 0, max(2, 1.1 * table["inherited_states"].max()))
    for column, name, colour, gloss in (
        ("inherited_states", "as inherited", _GREY, "with states that change nothing"),
        ("mean_states", "minimal form", _INK, "the fewest that play the same"),
    ):
        chart.line(column, table["generation"], table[column], colour)
        keys.append(key(name, colour, f"{table[column].iloc[-1]:.1f}", gloss=gloss))
    return chart.html("size of the automata", "states", "zg", keys)
