"""A round of one game as HTML, told for someone who is learning the model."""

from html import escape

from moodgame.game.game import Game
from moodgame.plots.style import mood_colour
from moodgame.scoring.played import Round, Turn
from moodgame.server.svg import chip
from moodgame.strategy.automaton import Strategy, letter
from moodgame.strategy.words import condition_words, dice_words

_STRIP = 16


def transcript_html(rounds: list[Round], a: Strategy, b: Strategy, game: Game) -> str:
    """The last of the rounds in full, under the moods of those before it."""
    last = rounds[-1]
    sides = _side("AB", last.a, last.b, a, game) + _side("BA", last.b, last.a, b, game)
    world = "".join(
        f"<b>This is game {last.game}, and game {signal[1:]} comes next.</b> "
        for signal in last.a.signals
    )
    return (
        f'{_strip(rounds, game)}<div class="mg-round">{_matrix(last)}<p class="mg-hint">{world}'
        "Each cell has A’s payoff, then B’s. Each player sees which behaviours would have chosen "
        "the other’s action, but never the other’s mood.</p></div>"
        f'<div class="mg-sides">{sides}</div>'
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


def _side(seats: str, turn: Turn, other: Turn, strategy: Strategy, game: Game) -> str:
    """A player's round, with the matches that its rules read."""
    seat, other_seat = seats[0], seats[1]

    def mood(name: str) -> str:
        return chip(name, mood_colour(name))

    plays = f"plays {turn.action}"
    if turn.mistake:
        plays = f"means {1 - turn.action}, <b>plays {turn.action} by mistake</b>"
    rules = strategy.states[turn.state].rules
    read = {f"{other_seat}’s action": other.matches}
    seen = tuple(name for name in game.names if (name in other.matches) != turn.misread)
    thrown = dice_words(strategy.states[turn.state], turn.rule, seen, turn.matches + turn.signals)
    if turn.misread:
        read = {f"It <b>misreads</b> {other_seat}’s action as one that": seen}
    if any(rule.own for rule in rules):
        read["Its own action"] = turn.matches
    matches = "".join(
        f'<p class="mg-matches">{whose} matches '
        + "".join(
            mood(n) if n in names else f'<s class="mg-chip">{escape(n)}</s>' for n in game.names
        )
        + "</p>"
        for whose, names in read.items()
    )
    if turn.rule is None:
        reason = f"No {'other ' * bool(thrown)}rule holds." if rules else "This state has no rules."
    else:
        reason = f"Rule {turn.rule + 1} fires: {escape(condition_words(rules[turn.rule], game))}."
    reason = " ".join([*thrown, reason])
    move = "Stays in" if turn.next_state == turn.state else "<b>Moves to</b>"
    return (
        f'<div data-seat="{seat}"><p><b>{seat}</b> in mood {mood(turn.behaviour)} {plays} and '
        f"earns {turn.payoff:z.3f}.</p>{matches}"
        f"<p>{reason} {move} {mood(turn.next_behaviour)} (state {turn.next_state}).</p></div>"
    )
