"""The strategy file: JSON, read as people type it."""

import json
import re
from collections.abc import Callable
from typing import Any

from moodgame import limits
from moodgame.errors import MoodgameError, choose, folded, quoted
from moodgame.files import check_nesting, naming
from moodgame.game.game import UNIFORM, Game
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.notation import behaviour_named, condition_named, read_chance

_LONGEST_NAME = 200
_MOST_BRACKETS = 3 + _LONGEST_NAME + limits.STATES * (2 + 3 * limits.RULES)


class _Object(tuple):
    """A JSON object as its (key, value) pairs, so that a repeated key is seen."""


def to_json(strategy: Strategy) -> str:
    """The text of a strategy file, with a state on each line.

    It names behaviours in full, and so needs no game. `load_strategy` reads it back.
    """
    name = f'"name": {json.dumps(strategy.name, ensure_ascii=False)}, ' if strategy.name else ""
    states = ",\n".join(
        "  " + json.dumps(_state_data(state), ensure_ascii=False) for state in strategy.states
    )
    start = list(strategy.start) if isinstance(strategy.start, tuple) else strategy.start
    return f'{{{name}"start": {start}, "states": [\n{states}]}}\n'


def _state_data(state: State) -> dict[str, object]:
    rules = [
        {"opponent": dict(rule.opponent), "own": dict(rule.own), "to": rule.to}
        | ({"chance": rule.chance} if rule.chance < 1 else {})
        for rule in state.rules
    ]
    return {"behaviour": state.behaviour, "rules": rules}


def from_json(text: str, game: Game = UNIFORM) -> Strategy:
    """A strategy from the text of a strategy file."""
    fields = _fields(_parse(text), "a strategy", ("states",), ("start", "name"))
    states = _list(fields["states"], "states", limits.STATES)
    name = fields.get("name", "")
    if not isinstance(name, str) or len(name) > _LONGEST_NAME:
        raise MoodgameError(f'"name" must be text of at most {_LONGEST_NAME} characters')
    return Strategy(
        [_state(state, index, game) for index, state in enumerate(states)],
        _start(fields.get("start", 0)),
        printable(name),
    )


def printable(name: str) -> str:
    """A name without line ends or terminal escapes. The joiners that some scripts need stay."""
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in name).strip()


def _parse(text: str) -> object:
    if text.count("{") + text.count("[") > _MOST_BRACKETS:
        raise MoodgameError(
            f"this holds more than the limit of {limits.STATES} states of {limits.RULES} rules each"
        )
    check_nesting(text)
    try:
        return json.loads(text.removeprefix("\ufeff"), object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise MoodgameError(f"this is not valid JSON: {place}: {_cause(error)}") from None
    except ValueError:
        raise MoodgameError("a number has too many digits") from None


def _cause(error: json.JSONDecodeError) -> str:
    """The usual slips in hand-typed JSON by name, else the parser's own words."""
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if rest.startswith(("'", "“", "”", "\u2018", "’")):
        return 'use straight double quotes (")'
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if rest.startswith(("True", "False")):
        return "write true and false in lower case"
    if re.match(r",\s*[\]}]", rest) or (before.endswith(",") and rest.startswith(("]", "}"))):
        return "remove the comma before the closing bracket"
    return error.msg if rest else "the text ends too soon"


def _state(data: object, index: int, game: Game) -> State:
    with naming(f"state {index}"):
        fields = _fields(data, "a state", ("behaviour",), ("rules",))
        if not isinstance(fields["behaviour"], str):
            raise MoodgameError(f'"behaviour" must be a name, not {_shown(fields["behaviour"])}')
        behaviour = behaviour_named(fields["behaviour"].strip()[:_LONGEST_NAME], game)
        items = _list(fields.get("rules", []), "rules", limits.RULES)
    rules = []
    for number, item in enumerate(items, 1):
        with naming(f"rule {number} of state {index}"):
            fields = _fields(item, "a rule", ("to",), ("opponent", "own", "chance"))
            opponent, own = (_conditions(fields, side, game) for side in ("opponent", "own"))
            chance = _chance(fields.get("chance", 1))
            rules.append(Rule(_state_number(fields["to"], "to"), opponent, own, chance))
    return State(behaviour, rules)


def _conditions(rule: dict[str, Any], side: str, game: Game) -> dict[str, bool]:
    data = rule.get(side, _Object())
    given = _pairs(data, f'"{side}"', lambda key: condition_named(key, game))
    conditions = {}
    for name, value in given.items():
        spelt = str(value).strip().casefold() if isinstance(value, bool | str) else None
        if spelt not in ("true", "false"):
            raise MoodgameError(
                f"{name} must be true (a match) or false (no match), not {_shown(value)}; "
                "leave it out to ignore it"
            )
        conditions[name] = spelt == "true"
    return conditions


def _pairs(data: object, what: str, spell: Callable[[str], str]) -> dict[str, Any]:
    if not isinstance(data, _Object):
        raise MoodgameError(f"{what} must be an object in {{braces}}, not {_shown(data)}")
    result = {}
    for typed, value in data:
        key = spell(typed.strip()[:_LONGEST_NAME])
        if key in result:
            raise MoodgameError(f'"{key}" is given twice')
        result[key] = value
    return result


def _fields(
    data: object, what: str, required: tuple[str, ...], optional: tuple[str, ...]
) -> dict[str, Any]:
    def spell(key: str) -> str:
        british = "behaviour" if folded(key) == "behavior" else key
        return choose(british, required + optional, "key")

    # Other programs write null for what is empty. No number is empty, so none is guessed.
    fields = {
        key: value
        for key, value in _pairs(data, what, spell).items()
        if value is not None or key in ("start", "to", "chance")
    }
    for key in required:
        if key not in fields:
            raise MoodgameError(f'"{key}" is missing')
    return fields


def _list(data: object, key: str, limit: int) -> list[object]:
    if not isinstance(data, list):
        raise MoodgameError(f'"{key}" must be a list in [brackets], not {_shown(data)}')
    if len(data) > limit:
        raise MoodgameError(f"{len(data)} {key} are more than the limit of {limit}")
    return data


def _start(value: object) -> int | list[float]:
    if not isinstance(value, list):
        return _state_number(value, "start")
    with naming("start"):
        return [*map(_chance, value)]


def _chance(value: object) -> float:
    """A number, or text such as "1/3"."""
    return read_chance(value if isinstance(value, str) else _shown(value))


def _state_number(value: object, key: str) -> int:
    spelt = str(value).strip() if isinstance(value, int | float | str) else ""
    if match := re.fullmatch(r"(-?[0-9]{1,9})(\.0+)?", spelt):
        return int(match[1])
    raise MoodgameError(f'"{key}" must be the number of a state, not {_shown(value)}')


def _shown(value: object) -> str:
    if isinstance(value, _Object | list):
        return "a list" if isinstance(value, list) else "an object"
    return quoted(value) if isinstance(value, str) else json.dumps(value)[:60]
