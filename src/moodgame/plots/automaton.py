"""An automaton drawn as in the paper, with its rules in a table if the arrows are crowded."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Circle, FancyBboxPatch
from matplotlib.path import Path

from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import as_game
from moodgame.plots.automaton_layout import RADIUS, Arrow, arrows, place_labels, ring
from moodgame.plots.lettering import Lettering, lettered
from moodgame.plots.style import ShownFigure, literal, mood_colour
from moodgame.strategy.automaton import Conditions, Rule, Strategy, in_game_order, letter
from moodgame.strategy.reading import StrategyLike, label, load_strategy
from moodgame.strategy.transitions import asked_in, rules_of
from moodgame.strategy.words import short_chance

_INK = "#222222"
_ARROW_INK = "#555555"
_TEXT = 0.26  # The size of a rule's lettering, in the layout's units.
_ROW = 1.45 * _TEXT
_MOST_RULES_ON_ARROWS = 14
_MOST_NUMBERED_ARROWS = 100
_INCHES_PER_UNIT = 0.68
_MOST_INCHES = 30
_WEIGHTS = "The heavier an arrow, the more often its rules fire. Those of a pale one never do."


def automaton_figure(
    strategy: StrategyLike,
    game: Game | str = UNIFORM,
    title: str | None = None,
    *,
    firing: Sequence[Sequence[float]] | None = None,
) -> ShownFigure:
    """A figure that fits the automaton, with a key to its letters.

    Args:
        strategy: a `Strategy`, a built-in name, the notation or a file.
        game: gives the behaviours' letters.
        title: by default the strategy's name.
        firing: how often each rule fires, as `cognition` gives it, for the weights of the arrows.
    """
    game = as_game(game)
    strategy = load_strategy(strategy, game)
    figure = ShownFigure()
    ax = figure.add_axes((0, 0, 1, 1))
    draw_automaton(ax, strategy, game)
    span = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    width, height = span * min(_INCHES_PER_UNIT, _MOST_INCHES / span.max())
    width = max(width, 5.0)
    columns = int(8 * width)
    if title is None:
        title = label(strategy, game)
        if not strategy.name and len(title) > columns:
            title = ""  # The picture says it better than lines of notation.
    heading = textwrap.wrap(title, columns, max_lines=4, placeholder=" …")
    key = _key(strategy, game, int(14 * width))
    if firing is not None:
        key += textwrap.wrap(_WEIGHTS, int(14 * width))
    above, below = 0.15 + 0.25 * len(heading), 0.2 + 0.17 * len(key)
    total = above + height + below
    figure.set_size_inches(width, total)
    ax.set_position((0, below / total, 1, height / total))
    _scale_lines(ax)
    if firing is not None:
        _weigh_arrows(ax, strategy, firing)
    if heading:
        figure.suptitle("\n".join(map(literal, heading)), y=1 - 0.12 / total, fontsize=13)
    key_text = "\n".join(map(literal, key))
    figure.text(0.5, 0.12 / total, key_text, ha="center", va="bottom", size=8.5, color=_ARROW_INK)
    return figure


def _key(strategy: Strategy, game: Game, columns: int) -> list[str]:
    used = {state.behaviour for state in strategy.states} | asked_in(strategy)
    letters = [f"{b.letter}\0=\0{b.name}" for b in game.behaviours if b.name in used]
    letters += [f"{it}\0=\0game\0{it[1:]}\0comes\0next" for it in game.signals if it in used]
    signs = "Thick ring: the start."
    if len(strategy.starts) > 1:
        signs = "Thick rings: the possible starts, with their chances."
    if rules_of(strategy):
        signs += (
            " A rule reads opponent's action\0|\0own action; a letter must match, an overlined"
            " letter must not, and * is anything. The first rule that holds is followed."
        )
    if any(state.stochastic for state in strategy.states):
        signs += " One with a chance in brackets is passed over unless that chance comes up."
    # `literal` turns the \0, at which no line breaks, into a space.
    return textwrap.wrap(",  ".join(letters), columns) + textwrap.wrap(signs, columns)


def draw_automaton(ax: Axes, strategy: StrategyLike, game: Game | str = UNIFORM) -> None:
    """Draw into axes of any size: the lettering scales with the diagram."""
    game = as_game(game)
    strategy = load_strategy(strategy, game)
    if not _draw_with_rules_on_arrows(ax, strategy, game):
        _draw_with_table(ax, strategy, game)
    (left, bottom), (right, top) = ax.dataLim.padded(0.2).get_points()
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    _scale_lines(ax)


def _scale_lines(ax: Axes) -> None:
    """Fit the arrows' width to the axes. It alone is in points, and not in data units."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    pixels = min(box.width / np.ptp(ax.get_xlim()), box.height / np.ptp(ax.get_ylim()))
    for collection in ax.collections:
        if isinstance(collection, LineCollection):
            collection.set_linewidth(0.024 * pixels * 72 / ax.figure.dpi)


def _weigh_arrows(ax: Axes, strategy: Strategy, firing: Sequence[Sequence[float]]) -> None:
    if [*map(len, firing)] != [len(state.rules) for state in strategy.states]:
        raise MoodgameError("firing: give a list for each state, with a number for each rule")
    drawn = arrows(strategy, ring(strategy, 3.0))  # Their order is the same for any spacing.
    shares = np.array([sum(firing[arrow.source][k] for k in arrow.rules) for arrow in drawn])
    weights = np.sqrt(shares / (shares.max(initial=0) or 1))  # The root keeps rare ones in sight.
    for collection in ax.collections:
        if isinstance(collection, LineCollection | PolyCollection):
            collection.set_color([_ARROW_INK if share else "#D5D5D5" for share in shares])
        if isinstance(collection, LineCollection):
            collection.set_linewidth(
                [*np.ravel(collection.get_linewidth())[0] * (0.6 + 3 * weights)]
            )


def _rule_line(number: int, rule: Rule, game: Game) -> Lettering:
    def side(conditions: Conditions) -> list[tuple[str, bool]]:
        ordered = in_game_order(conditions, game)
        return [(letter(name, game), not match) for name, match in ordered] or [("*", False)]

    chance = f"  ({short_chance(rule.chance)})" if rule.chance < 1 else ""
    return lettered([f"{number}:  ", *side(rule.opponent), " | ", *side(rule.own), chance])


def _draw_with_rules_on_arrows(ax: Axes, strategy: Strategy, game: Game) -> bool:
    """Draw nothing, and return False, unless every rule finds a free spot beside its arrow."""
    if len(rules_of(strategy)) > _MOST_RULES_ON_ARROWS:
        return False
    for spacing in (2.8, 3.5):
        centres = ring(strategy, spacing)
        all_arrows = arrows(strategy, centres)
        labels = [
            [_rule_line(k + 1, strategy.states[arrow.source].rules[k], game) for k in arrow.rules]
            for arrow in all_arrows
        ]
        sizes = [(max(line.width for line in lines) * _TEXT, len(lines) * _ROW) for lines in labels]
        halves = np.reshape(sizes, (-1, 2)) / 2 + [0.04, 0]
        spots, all_free = place_labels(all_arrows, centres, halves, beside=True)
        if all_free:
            _draw_graph(ax, strategy, game, centres, all_arrows)
            outlines = [
                line.at(x - half[0] + 0.04, y + half[1] - (row + 0.55) * _ROW, _TEXT)
                for lines, (x, y), half in zip(labels, spots, halves, strict=True)
                for row, line in enumerate(lines)
            ]
            _fill(ax, outlines, _INK, "rules")
            return True
    return False


def _draw_with_table(ax: Axes, strategy: Strategy, game: Game) -> None:
    links = sum(len({rule.to for rule in state.rules}) for state in strategy.states)
    size = len(strategy.states)
    tightest = 1.8 if size > 12 else max(3.0 if size <= 6 else 2.5, min(links / 16, 4.5))
    # The ring grows until the arrows have room for their rules' numbers. The table alone will do
    # for a tangle that has none.
    for spacing in (tightest, 1.25 * tightest):
        centres = ring(strategy, spacing)
        all_arrows = arrows(strategy, centres)
        if links > _MOST_NUMBERED_ARROWS or _number_arrows(ax, centres, all_arrows):
            break
    _draw_graph(ax, strategy, game, centres, all_arrows)
    _draw_table(ax, strategy, game)


def _number_arrows(ax: Axes, centres: np.ndarray, all_arrows: list[Arrow]) -> bool:
    """Draw nothing, and return False, unless every arrow has room for its rules' numbers."""
    size = 0.85 * _TEXT
    numbers = [[str(k + 1) for k in arrow.rules] for arrow in all_arrows]
    lines = [lettered(",".join(n if len(n) <= 4 else [*n[:3], "…"])) for n in numbers]
    halves = np.array([(line.width * size / 2 + 0.06, 0.62 * size) for line in lines])
    spots, all_free = place_labels(all_arrows, centres, halves, beside=False)
    if not all_free:
        return False
    for spot, half in zip(spots, halves, strict=True):
        _draw_tag(ax, spot, half, "#EEEEEE", 2.5)
    outlines = [line.at(x, y, size, 0.5) for line, (x, y) in zip(lines, spots, strict=True)]
    _fill(ax, outlines, _INK, "numbers")
    return True


def _draw_table(ax: Axes, strategy: Strategy, game: Game) -> None:
    """Each state with its rules and their targets, in columns to the right of what is drawn."""
    blocks = [
        [_rule_line(number, rule, game) for number, rule in enumerate(state.rules, 1)]
        for state in strategy.states
    ]
    rule_width = max(line.width for lines in blocks for line in lines) * _TEXT
    pitch = rule_width + 2.2
    heights = [max(len(lines) * _ROW, 0.55) + 0.25 for lines in blocks]
    # As tall as the ring, unless that would make the table much wider than it is tall.
    room = max(ax.dataLim.height, math.sqrt(sum(heights) * pitch))
    aim = sum(heights) / math.ceil(sum(heights) / (1.15 * room))
    x, top = ax.dataLim.x1 + 0.9, aim / 2
    used, outlines = 0.0, []
    for index, (lines, height) in enumerate(zip(blocks, heights, strict=True)):
        if used > 0 and used + height / 2 > aim:
            x, used = x + pitch, 0.0
        y = top - used - 0.3
        _draw_state(ax, strategy, game, index, np.array([x, y - 0.06]), 0.29)
        for row, (line, rule) in enumerate(zip(lines, strategy.states[index].rules, strict=True)):
            outlines.append(line.at(x + 0.5, y - row * _ROW, _TEXT))
            target = lettered(f"→ {rule.to}")
            outlines.append(target.at(x + 0.65 + rule_width, y - row * _ROW, _TEXT))
        if not lines:
            outlines.append(lettered("no rules").at(x + 0.5, y - 0.06, _TEXT))
        used += height
    _fill(ax, outlines, _INK, "table")


def _draw_graph(
    ax: Axes, strategy: Strategy, game: Game, centres: np.ndarray, all_arrows: list[Arrow]
) -> None:
    shafts, heads = [], []
    for arrow in all_arrows:
        tip = arrow.points[-1]
        neck = np.flatnonzero(np.linalg.norm(arrow.points - tip, axis=1) > 0.17)[-1]
        back = arrow.points[neck] - tip
        back *= 0.2 / np.linalg.norm(back)
        wing = 0.33 * back[::-1] * [-1, 1]
        shafts.append(arrow.points[: neck + 1])
        heads.append([tip, tip + back + wing, tip + back - wing])
    ax.add_collection(LineCollection(shafts, colors=_ARROW_INK, label="_arrows"))
    ax.add_collection(PolyCollection(heads, facecolors=_ARROW_INK, linewidths=0, zorder=2))
    for index, centre in enumerate(centres):
        _draw_state(ax, strategy, game, index, centre, RADIUS, strategy.starts.get(index, 1.0))


def _draw_state(
    ax: Axes,
    strategy: Strategy,
    game: Game,
    index: int,
    centre: np.ndarray,
    radius: float,
    first: float = 1.0,
) -> None:
    """The behaviour's letter and the state's number, over any chance of being the `first`."""
    behaviour = strategy.states[index].behaviour
    colour = mood_colour(behaviour)
    # The white line sets the start's thick border off from a dark mood.
    inside = [(0.8, "white"), (0.75, colour)] if index in strategy.starts else [(0.955, colour)]
    x, y = centre
    for share, fill in [(1, _INK), *inside]:
        ax.add_patch(Circle((x, y), share * radius, facecolor=fill, linewidth=0, zorder=3))
    name, number = lettered(letter(behaviour, game)), lettered(str(index))
    large, small = (0.88 * radius, 0.55 * radius) if index < 10 else (0.8 * radius, 0.5 * radius)
    split = x + (name.width * large - number.width * small) / 2
    outlines = [
        name.at(split, y + 0.04 * radius, large, 1),
        number.at(split, y - 0.24 * radius, small),
    ]
    dark = np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) < 0.48
    _fill(ax, outlines, "white" if dark else "black", f"state {index}")
    if first < 1:
        chance, size, y = lettered(short_chance(first)), 0.7 * _TEXT, y - 0.9 * radius
        half = np.array([chance.width * size / 2 + 0.06, 0.62 * size])
        _draw_tag(ax, np.array([x, y]), half, _INK, 3.5)
        _fill(ax, [chance.at(x, y, size, 0.5)], "white", f"start {index}")


def _draw_tag(ax: Axes, centre: np.ndarray, half: np.ndarray, colour: str, layer: float) -> None:
    """The rounded box behind a number."""
    (x, y), (width, height) = centre - half, 2 * half
    box = FancyBboxPatch((x, y), width, height, "round,pad=0,rounding_size=0.11")
    box.set(facecolor=colour, linewidth=0, zorder=layer)
    ax.add_patch(box)


def _fill(ax: Axes, outlines: list[Path], colour: str, name: str) -> None:
    letters = PathCollection(outlines, facecolors=colour, linewidths=0, zorder=4, label=f"_{name}")
    letters.set_snap(False)
    ax.add_collection(letters, autolim=False)
    for outline in outlines:
        drawn = np.asarray(outline.vertices)[outline.codes != Path.CLOSEPOLY]
        ax.update_datalim([drawn.min(axis=0), drawn.max(axis=0)])
