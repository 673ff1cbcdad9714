"""Reading finite-state machines as Axelrod and axelrod-dojo print them.

A transition is a state, the opponent's action, the next state and the next action.

    0:C:0_C_0_C:0_D_0_D                              axelrod-dojo: the start, then the transitions
    FSM Player: ((0, C, 0, C), (0, D, 0, D)), 0, C   a player: the transitions, then the start
    ((0, C, 0, C), (0, D, 0, D))                     starts in the first state listed, with C
"""

import re

from moodgame.errors import MoodgameError, quoted
from moodgame.game.game import Game
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.axelrod_machines import Position, finite_state

_PAIR = r"\s*+([0-9]{1,9})\s*+[,:_]\s*+['\"]?([CD])['\"]?\s*+"  # A state and an action.
_TRANSITION = re.compile(rf"{_PAIR}[,_]{_PAIR}", re.IGNORECASE)
_START = re.compile(_PAIR, re.IGNORECASE)
_DOJO = re.compile(r"[0-9]++\s*+:")
_TUPLES = re.compile(r"([\w ]++[:=]\s*+)?(?=[(\[][\s(\[]*+[0-9]++\s*+,)")
# After its start, an evolvable player prints its size, its mutation rate and its seed.
_TRAINING = re.compile(r"(?:,\s*+[0-9][0-9.e-]*+){1,3}$")


def from_printed(text: str, game: Game) -> Strategy | None:
    """The strategy of a printed machine. None if the text is of another kind."""
    if _DOJO.match(text):
        state, action, *rows = text.split(":")
        start = f"{state}:{action}"
    elif heading := _TUPLES.match(text):
        *rows, start = re.split(r"[)\]][\s,]*+[(\[]|[)\]][\s,)\]]*+", text[heading.end() :])
        rows = [re.sub(r"^[\s(\[]++", "", row) for row in rows]
        if text.count("(") + text.count("[") != text.count(")") + text.count("]"):
            raise MoodgameError("the machine's brackets do not pair up: is a part of it missing?")
        if text.startswith("Evolvable"):
            start = _TRAINING.sub("", start)
    else:
        return None
    table = _table(rows)
    if start and not _START.fullmatch(start):
        raise MoodgameError(f"the machine's start, {quoted(start)}, must be a state and C or D")
    first = _position(*_START.findall(start)[0]) if start else (next(iter(table))[0], True)
    return finite_state(table, first).automaton(*game.cooperate_and_defect)


def _table(rows: list[str]) -> dict[Position, Position]:
    table: dict[Position, Position] = {}
    for number, row in enumerate(rows, 1):
        if not (match := _TRANSITION.fullmatch(row)):
            raise MoodgameError(
                f"transition {number} of the machine, {quoted(row.strip())}, must be a state, the "
                "opponent's C or D, the next state, and the next C or D"
            )
        asked, answer = _position(match[1], match[2]), _position(match[3], match[4])
        if table.setdefault(asked, answer) != answer:
            raise MoodgameError(
                f"state {asked[0]} has two transitions for the opponent's {match[2].upper()}"
            )
    return table


def _position(state: str, action: str) -> Position:
    return int(state), action in "Cc"
