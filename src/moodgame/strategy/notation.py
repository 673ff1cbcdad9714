"""Reading the one-line notation.

`C[~C>1] N` plays MaxCoop until the opponent does not, and then NashSeek. A chance stands in
round brackets, after a rule or after the `>` that marks a start: `>(0.5)C[~C>1(2/3)] >(0.5)N`.
"""

import re

from moodgame import limits
from moodgame.errors import MoodgameError, choose, folded, quoted, suggestion
from moodgame.files import naming
from moodgame.game.game import UNIFORM, Game, behaviour_index
from moodgame.strategy.automaton import Rule, State, Strategy, checked_chance

_WORD = r"[^\W\d](?:\w|-(?!>)){0,100}+(?!\w)"
_STATE = re.compile(rf"\s*+(>\s*+(?:\([^()]*+\))?\s*+)?({_WORD})\s*+(?:\[([^\[\]]*+)\])?\s*+")
_CONDITION = re.compile(rf"\s*+(~?)\s*+({_WORD}|#[0-9])\s*+")
# What word processors and other notations put in place of our signs.
_SIGNS = str.maketrans({"!": "~", "¬": "~", "\u223c": "~", "\u02dc": "~", "→": ">"})


def from_text(text: str, game: Game = UNIFORM) -> Strategy:
    """Read the notation. Letters and full names of behaviours may be in any letter case."""
    text = text.translate(_SIGNS).strip()
    states: list[State] = []
    starts: dict[int, float] = {}
    position = 0
    while position < len(text):
        if len(states) == limits.STATES:
            raise MoodgameError(f"there are more states than the limit of {limits.STATES}")
        match = _STATE.match(text, position)
        if not match:
            raise MoodgameError(_stuck(text[position:]))
        if match[1]:
            with naming(f"state {len(states)}"):
                starts[len(states)] = read_chance(match[1].strip(">() \t\n") or "1")
        states.append(_state(len(states), match[2], match[3] or "", game))
        position = match.end()
    if len(sure := [state for state, chance in starts.items() if chance == 1]) > 1:
        raise MoodgameError(f"states {sure[0]} and {sure[1]} are both marked as the start")
    return Strategy(states, [starts.get(i, 0) for i in range(len(states))] if starts else 0)


def read_chance(text: str) -> float:
    """A chance from a decimal, or from a fraction such as 1/3."""
    try:
        above, slash, below = text.partition("/")
        chance = float(above) / float(below) if slash else float(above)
    except (ValueError, ZeroDivisionError):
        raise MoodgameError(f"{quoted(text.strip())} is not a chance, such as 0.7 or 1/3") from None
    return checked_chance(chance)


def _stuck(rest: str) -> str:
    if rest.startswith("[") and rest.count("[") > rest.count("]"):
        return f"the bracket in {quoted(rest)} is not closed"
    return (
        f"cannot read {quoted(rest)}: states are separated by spaces, and each is a behaviour "
        "with its rules in brackets, as in 'C[~C>1] N'"
    )


def _state(index: int, word: str, body: str, game: Game) -> State:
    with naming(f"state {index}"):
        behaviour = behaviour_named(word, game)
        texts = body.strip().removesuffix(",").split(",", limits.RULES) if body.strip() else []
        if len(texts) > limits.RULES:
            raise MoodgameError(f"there are more rules than the limit of {limits.RULES}")
    rules = []
    for number, text in enumerate(texts, 1):
        with naming(f"rule {number} of state {index}"):
            rules.append(_rule(text.strip(), game))
    return State(behaviour, rules)


def behaviour_named(word: str, game: Game) -> str:
    """The full name of the behaviour that a letter or a name stands for."""
    return _letters(game).get(word.casefold()) or choose(word, game.names, "behaviour")


def condition_named(word: str, game: Game) -> str:
    """The same, or one of the game's `signals`."""
    if not word.startswith("#"):
        return behaviour_named(word, game)
    behaviour_index(word, game)  # It refuses an unknown one.
    return word


def _letters(game: Game) -> dict[str, str]:
    return {behaviour.letter.casefold(): behaviour.name for behaviour in game.behaviours}


def _rule(text: str, game: Game) -> Rule:
    conditions, _, target = text.partition(">")
    opponent, _, own = conditions.removesuffix("-").partition("|")
    if not (ending := re.fullmatch(r"\s*([0-9]{1,9})\s*(?:\(([^()]*)\))?", target)):
        raise MoodgameError(
            f"{quoted(text)} must end in '>' and the number of a state, as in '~C>1', or with a "
            "chance '~C>1(0.7)' (commas separate rules)"
        )
    chance = 1.0 if ending[2] is None else read_chance(ending[2])
    return Rule(int(ending[1]), _side(opponent.strip(), game), _side(own.strip(), game), chance)


def _side(text: str, game: Game) -> dict[str, bool]:
    conditions: dict[str, bool] = {}
    position = 0
    while text != "*" and position < len(text):
        match = _CONDITION.match(text, position)
        if not match:
            raise MoodgameError(
                f"cannot read {quoted(text[position:])}: write 'C' for a match, '~C' for no match, "
                "or '*' alone for anything"
            )
        for place, name in enumerate(_behaviours_in(match[2], game)):
            if name in conditions:
                raise MoodgameError(f"{quoted(text)} asks about {name} twice")
            conditions[name] = place > 0 or not match[1]
        position = match.end()
    return conditions


def _behaviours_in(word: str, game: Game) -> list[str]:
    """The behaviours in a word, which is a full name, a run of letters, or a game's signal."""
    if word.startswith("#"):
        return [condition_named(word, game)]
    # What `to_text` writes is always read as letters, even if it also spells a name.
    if word == "".join(b.letter for b in game.behaviours if b.letter in word):
        return [behaviour_named(character, game) for character in word]
    letters, key = _letters(game), folded(word)
    # "Nash" is a name cut short, though N, A, S and H are all letters.
    cut_short = [name for name in game.names if len(key) > 2 and key in folded(name)]
    if not cut_short and key and all(character in letters for character in key):
        return [letters[character] for character in key]
    if cut_short and key not in map(folded, game.names):
        hint = suggestion(word, cut_short)
        raise MoodgameError(f"unknown behaviour {quoted(word)}. {hint}")
    return [choose(word, game.names, "behaviour")]
