"""A round of one game as HTML, told for someone who is learning the model."""

from html import escape

from moodgame.game.game import Game
from moodgame.plots.style import mood_colour
from moodgame.scoring.played import Round, Turn
from moodgame.server.svg import chip
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.notation import letter
from moodgame.strategy.words import condition_words

_STRIP = 16


def transcript_html(rounds: list[Round], a: Strategy, b: Strategy, game: Game) -> str:
    """The last of the rounds in full, under the moods of those before it."""
    last = rounds[-1]
    sides = _side("A", last.a, a, game) + _side("B", last.b, b, game)
    return (
        f'{_strip(rounds, game)}<div class="mg-round">{_matrix(last)}<p class="mg-hint">Each cell '
        "has A’s payoff, then B’s. Each player sees which behaviours would have chosen the other’s "
        f'action, but never the other’s mood.</p></div><div class="mg-sides">{sides}</div>'
    )


def _strip(rounds: list[Round], game: Game) -> str:
    rows = []
    for seat, turns in (("A", [r.a for r in rounds]), ("B", [r.b for r in rounds])):
        moods = (chip(letter(t.behaviour, game), mood_colour(t.behaviour)) for t in turns[-_STRIP:])
        total = sum(turn.payoff for turn in turns)
        rows.append(f"<div><b>{seat}</b>{''.join(moods)}<span>total {total:z.2f}</span></div>")
    return f'<div class="mg-strip">{"".join(rows)}</div>'


def _matrix(played: Round) -> str:
    def cell(i: int, j: int) -> str:
        chosen = ' class="mg-played"' if (i, j) == (played.a.action, played.b.action) else ""
        return f"<td{chosen}>{played.a.payoffs[i][j]:z.3f}, {played.b.payoffs[i][j]:z.3f}</td>"

    rows = "".join(f"<tr><th>A plays {i}</th>{cell(i, 0)}{cell(i, 1)}</tr>" for i in (0, 1))
    return (
        f'<table class="mg-matrix"><tr><th>Round {played.number:,}</th><th>B plays 0</th>'
        f"<th>B plays 1</th></tr>{rows}</table>"
    )


def _side(seat: str, turn: Turn, strategy: Strategy, game: Game) -> str:
    def mood(name: str) -> str:
        return chip(name, mood_colour(name))

    plays = f"plays {turn.action}"
    if turn.mistake:
        plays = f"means {1 - turn.action}, <b>plays {turn.action} by mistake</b>"
    matches = "".join(
        mood(name) if name in turn.matches else f'<s class="mg-chip">{escape(name)}</s>'
        for name in game.names
    )
    rules = strategy.states[turn.state].rules
    if turn.rule is None:
        reason = "No rule holds." if rules else "This state has no rules."
    else:
        reason = f"Rule {turn.rule + 1} fires: {escape(condition_words(rules[turn.rule], game))}."
    move = "Stays in" if turn.next_state == turn.state else "<b>Moves to</b>"
    return (
        f'<div data-seat="{seat}"><p><b>{seat}</b> in mood {mood(turn.behaviour)} {plays} and '
        f'earns {turn.payoff:z.3f}.</p><p class="mg-matches">That matches {matches}</p>'
        f"<p>{reason} {move} {mood(turn.next_behaviour)} (state {turn.next_state}).</p></div>"
    )
