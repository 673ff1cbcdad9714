"""A strategy as an immutable finite-state automaton, and how it is written in the notation."""

import math
import pkgutil
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Real
from typing import Any

from moodgame import limits
from moodgame.errors import MoodgameError, quoted
from moodgame.game.game import UNIFORM, Game, behaviour_index
from moodgame.game.spec import as_game

type Conditions = tuple[tuple[str, bool], ...]
type Dice = Callable[[], float]  # Each call draws a uniform number, as `rng.random` does.

_ROUNDING = 1e-9  # By so much the chances of a start may fail to add up to 1.


def checked_chance(chance: object) -> float:
    if isinstance(chance, bool) or not (isinstance(chance, Real) and 0 <= chance <= 1):  # type: ignore[operator]
        raise MoodgameError(f"a chance must be a number from 0 to 1, not {quoted(chance)}")
    return abs(float(chance))


@dataclass(frozen=True, init=False)
class Rule:
    """Go to state `to` if each named behaviour matches (True) or does not match (False).

    Args:
        to: the number of a state, from 0.
        opponent: conditions on the opponent's action, such as {"MaxCoop": False}.
        own: conditions on the player's own action, as it was played. In a game with a state,
            {"#1": True} among them asks whether game 1 comes next.
        chance: that it fires when its conditions hold. If it does not, the later rules are tried.
    """

    to: int
    opponent: Conditions
    own: Conditions
    chance: float = 1.0

    def __init__(
        self,
        to: int,
        opponent: Mapping[str, bool] | Conditions = (),
        own: Mapping[str, bool] | Conditions = (),
        chance: float = 1.0,
    ) -> None:
        object.__setattr__(self, "to", to)
        object.__setattr__(self, "opponent", tuple(sorted(dict(opponent).items())))
        object.__setattr__(self, "own", tuple(sorted(dict(own).items())))
        if self.opponent and self.opponent[0][0].startswith("#"):
            raise MoodgameError("a test of the next game goes with the own conditions: C|#1>0")
        if chance != 1 or chance is True:
            object.__setattr__(self, "chance", checked_chance(chance))

    def replace(self, **changes: Any) -> "Rule":
        """A copy with another `to`, `opponent`, `own` or `chance`."""
        return Rule(**vars(self) | changes)

    def holds(self, opponent: Container[str], own: Container[str]) -> bool:
        """Whether the rule holds, given the behaviours that matched each player's action."""
        return all((name in opponent) == wanted for name, wanted in self.opponent) and all(
            (name in own) == wanted for name, wanted in self.own
        )


@dataclass(frozen=True, init=False)
class State:
    """A state of an automaton, which the paper calls a mood.

    Args:
        behaviour: the full name of the behaviour that is played.
        rules: after a round the first that fires names the next state. If none does, it stays.
    """

    behaviour: str
    rules: tuple[Rule, ...]

    def __init__(self, behaviour: str, rules: Iterable[Rule] = ()) -> None:
        object.__setattr__(self, "behaviour", behaviour)
        object.__setattr__(self, "rules", tuple(rules))

    @property
    def stochastic(self) -> bool:
        """Whether any of its rules has a chance."""
        return any(rule.chance < 1 for rule in self.rules)

    def first_rule(
        self, opponent: Container[str], own: Container[str], dice: Dice | None = None
    ) -> int | None:
        """The index of the first rule that fires, or None if the state stays.

        The `dice` are thrown for each rule that holds and has a chance.
        """
        for index, rule in enumerate(self.rules):
            if rule.holds(opponent, own):
                if rule.chance < 1 and dice is None:
                    raise MoodgameError("a rule has a chance, and this needs rules that are sure")
                if dice is None or rule.chance == 1 or dice() < rule.chance:
                    return index
        return None


@dataclass(frozen=True, init=False, repr=False)
class Strategy:
    """A finite-state automaton. It prints as its notation, and a notebook shows its drawing.

    A run keeps chances to about 18 decimals. Two automata that write the same chances in different
    ways, such as 0.3 to stay and 0.7 to leave, may count there as two strategies.

    Args:
        states: from 1 to 100, each with at most 100 rules.
        start: the number of the first round's state, or a chance for each state.
        name: only a label. Equality is by shape.
    """

    states: tuple[State, ...]
    start: int | tuple[float, ...]  # Chances only if several states can be the first.
    name: str = field(compare=False)

    def __init__(
        self, states: Iterable[State], start: int | Sequence[float] = 0, name: str = ""
    ) -> None:
        object.__setattr__(self, "states", tuple(states))
        if isinstance(start, Iterable):
            start = _drawn_start([*map(checked_chance, start)], len(self.states))
        object.__setattr__(self, "start", start)
        object.__setattr__(self, "name", name)
        self._check()

    @property
    def starts(self) -> dict[int, float]:
        """The chance of each state that can be the first."""
        if not isinstance(self.start, tuple):
            return {self.start: 1.0}
        total = math.fsum(self.start)
        return {state: chance / total for state, chance in enumerate(self.start) if chance}

    @property
    def likeliest_start(self) -> int:
        return max(starts := self.starts, key=starts.__getitem__)

    @property
    def stochastic(self) -> bool:
        """Whether its start or any of its rules has a chance."""
        return isinstance(self.start, tuple) or any(state.stochastic for state in self.states)

    def first_state(self, dice: Dice) -> int:
        """The state in which a game begins. The dice are only thrown if the start has chances."""
        *others, (last, _) = self.starts.items()
        draw = dice() if others else 0.0
        for state, chance in others:
            if (draw := draw - chance) < 0:
                return state
        return last

    def __str__(self) -> str:
        try:
            return to_text(self)
        except MoodgameError:  # A custom behaviour, whose letter only its game knows.
            return to_text(self, None)

    def __repr__(self) -> str:
        return f"<Strategy {self.name}: {self}>" if self.name else f"<Strategy {self}>"

    def _repr_png_(self) -> bytes | None:
        # A notebook asks the object itself for its picture. `plots` is built on this module, and
        # loads matplotlib, so the function is looked up by name and only when it is needed.
        automaton_figure = pkgutil.resolve_name("moodgame.plots.automaton:automaton_figure")
        try:
            return automaton_figure(self)._repr_png_()
        except MoodgameError:  # As in `__str__`. The notebook then shows the text.
            return None

    def _check(self) -> None:
        size = len(self.states)
        if size == 0:
            raise MoodgameError("a strategy needs at least one state, and this has no states")
        if size > limits.STATES:
            raise MoodgameError(f"{size} states are more than the limit of {limits.STATES}")
        known = "the only state is 0" if size == 1 else f"the states are 0 to {size - 1}"
        if not (isinstance(self.start, tuple) or 0 <= self.start < size):
            raise MoodgameError(f"the start, state {self.start}, does not exist: {known}")
        for index, state in enumerate(self.states):
            if len(state.rules) > limits.RULES:
                raise MoodgameError(
                    f"state {index} has {len(state.rules)} rules, "
                    f"more than the limit of {limits.RULES}"
                )
            for number, rule in enumerate(state.rules, 1):
                if not 0 <= rule.to < size:
                    raise MoodgameError(
                        f"rule {number} of state {index} goes to state {rule.to}, "
                        f"which does not exist: {known}"
                    )


def _drawn_start(chances: list[float], size: int) -> int | tuple[float, ...]:
    if len(chances) != size:
        raise MoodgameError(
            f"the start needs a chance for each of {size} states, not {len(chances)}"
        )
    if abs((total := math.fsum(chances)) - 1) > _ROUNDING:
        raise MoodgameError(f"the chances of the start add up to {total:.12g}, and not to 1")
    possible = [state for state, chance in enumerate(chances) if chance]
    return possible[0] if len(possible) == 1 else tuple(chances)


def chance_text(chance: float) -> str:
    """A decimal, or a fraction such as 1/3, that reads back as this very number."""
    decimal, fraction = repr(chance).removesuffix(".0"), Fraction(chance).limit_denominator(1000)
    return str(fraction) if len(decimal) > 12 and float(fraction) == chance else decimal


def letter(behaviour: str, game: Game = UNIFORM) -> str:
    """The letter that stands for a behaviour in the notation."""
    index = behaviour_index(behaviour, game)
    return behaviour if behaviour in game.signals else game.behaviours[index].letter


def to_text(strategy: Strategy, game: Game | str | None = UNIFORM) -> str:
    """A strategy in the notation, such as `C[~C>1] N`, which `load_strategy` reads back.

    Args:
        strategy: the automaton. A start other than state 0 is marked with `>`. Chances stand in
            round brackets, as in `>(0.5)C[~C>1(0.7)] >(0.5)N`.
        game: gives the behaviours' letters. With None, their full names are written.
    """
    game = None if game is None else as_game(game)
    words = []
    for index, state in enumerate(strategy.states):
        mark = ">" if index == strategy.start != 0 else ""
        if isinstance(strategy.start, tuple) and strategy.start[index]:
            mark = f">({chance_text(strategy.start[index])})"
        rules = ", ".join(_rule_text(rule, game) for rule in state.rules)
        mood = letter(state.behaviour, game) if game else state.behaviour
        words.append(mark + mood + (f"[{rules}]" if rules else ""))
    return " ".join(words)


def _rule_text(rule: Rule, game: Game | None) -> str:
    own = f"|{_side_text(rule.own, game)}" if rule.own else ""
    chance = f"({chance_text(rule.chance)})" if rule.chance < 1 else ""
    return f"{_side_text(rule.opponent, game)}{own}>{rule.to}{chance}"


def _side_text(conditions: Conditions, game: Game | None) -> str:
    if game is None:
        return " ".join(("" if match else "~") + name for name, match in conditions) or "*"
    ordered = in_game_order(conditions, game)
    return "".join(("" if match else "~") + letter(name, game) for name, match in ordered) or "*"


def in_game_order(conditions: Conditions, game: Game) -> list[tuple[str, bool]]:
    """Conditions, sorted as the game lists their behaviours."""
    return sorted(conditions, key=lambda condition: behaviour_index(condition[0], game))
