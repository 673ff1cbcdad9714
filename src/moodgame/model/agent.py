"""The Mesa agent, and a game played round by round through its methods."""

import copy
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import mesa
import numpy as np
from mesa.discrete_space.cell_agent import BasicMovement

from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.game.game import Game
from moodgame.model.mesa_adapter import ClockedModel
from moodgame.serialise.encoding import attributes_of, set_state
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import StrategyLike

if TYPE_CHECKING:
    from mesa.discrete_space import Cell

PLAYING = ("begin", "mood", "act", "interpret")  # The members that decide how an agent plays.
_WATCHED = frozenset((*PLAYING, "step", "born", "index"))
_DEAL = 1024  # Rounds drawn at a time.


class View(NamedTuple):
    """One round as one player sees it. Payoffs are indexed [my action, their action]."""

    own_payoffs: np.ndarray
    opponent_payoffs: np.ndarray
    own_choices: dict[str, int]  # What each behaviour would play in my seat,
    opponent_choices: dict[str, int]  # and in the opponent's.


class MoodAgent(mesa.Agent, BasicMovement):
    """A player. It lives for the whole run: a birth replaces its strategy.

    Its strategy and its score are entries in the arrays of its model.

    With `scoring="agents"`, or if a subclass overrides `begin`, `mood`, `act` or `interpret`,
    every round of every game goes through those. Otherwise Eq. 1 gives what they would earn.
    With such an override the automaton no longer says how an agent plays, so the history's classes
    and `model.moods()` are left empty.

    Args:
        model: The `MoodModel`, which makes all its agents itself.
        index: Its place in arrays such as `model.scores`.
    """

    model: ClockedModel
    index: int  # Its place in arrays such as `model.scores`.
    state = 0  # The state of its automaton, in the game that it is playing.
    _playing: Strategy | None = None
    _as_parent: tuple[Strategy, float] | None = None  # In the copy that `born` is given.

    def __init__(self, model: mesa.Model, index: int) -> None:
        if len(model.agents) >= model._engine.agent_count:
            raise MoodgameError("the population has a fixed size: give the model an agent_class")
        super().__init__(model)
        self.__dict__["index"] = index

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _WATCHED:
            self._check_assignment(name, value)
        object.__setattr__(self, name, value)

    def _check_assignment(self, name: str, value: Any) -> None:
        if name == "index" and value != vars(self).get(name, value):
            raise MoodgameError("an agent's index is its place in the model's arrays, and is fixed")
        if name != "index" and callable(value):
            overrides = self.model._scheduler.look_for_overrides()
            called = {"step": overrides.agent_step, "born": overrides.agent_born}
            if not called.get(name, overrides.agents_play):
                message = f"one agent's own {name} is not called: override it in an agent_class"
                warnings.warn(message, MoodgameWarning, stacklevel=3)

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        """A deep copy or a pickle of an agent is that agent in a copy of its model."""
        return _agent_of, (self.model, self.index)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        set_state(twin, attributes_of(self))
        return twin

    @property
    def strategy(self) -> Strategy:
        """The automaton as it was inherited. It can be set."""
        return self._as_parent[0] if self._as_parent else self.model.strategy_of(self.index)

    @strategy.setter
    def strategy(self, strategy: StrategyLike) -> None:
        self.model.set_strategy(self.index, strategy)
        self.__dict__.pop("_playing", None)

    @property
    def score(self) -> float:
        """Its mean score over this generation's games.

        Between two steps it does not notice a change to the attributes of agents or cells since the
        last preview. `model.scores` does.
        """
        return self._as_parent[1] if self._as_parent else self.model._score_of(self.index)

    @property
    def mood(self) -> str:
        """The behaviour that it plays now; outside a game, that of its likeliest start."""
        if self._playing is None:
            return self.strategy.states[self.strategy.likeliest_start].behaviour
        return self._playing.states[self.state].behaviour

    @property
    def cell(self) -> "Cell | None":
        """Its cell of the model's Mesa space, or None in a well-mixed population.

        On a grid with empty cells it can be set to one of those.
        """
        return self.model.cells[self._node] if self.model.graph else None

    @cell.setter
    def cell(self, cell: "Cell") -> None:
        self.model._view().move(self, cell)

    @property
    def _node(self) -> int:
        return self.model.population.habitat.place_of(self.index)

    @property
    def label(self) -> str:
        """Its node's label, or else its index."""
        return self.model.graph.labels[self._node] if self.model.graph else str(self.index)

    def begin(self) -> None:
        """Start a game."""
        self._playing = self.strategy
        self.state = self._playing.first_state(self.model.rng.random)

    def act(self, view: View) -> int:
        """Choose an action: that of the behaviour that is its mood.

        Args:
            view: This round's payoffs, and what each behaviour would play. `own_payoffs` and
                `opponent_payoffs` are indexed [my action, their action]. `own_choices` and
                `opponent_choices` have the action of each behaviour in that seat.

        Returns:
            The action that it means to play, 0 or 1. The model adds mistakes.
        """
        return view.own_choices[self.mood]

    def interpret(self, view: View, own_action: int, opponent_action: int) -> None:
        """Compare both actions with every behaviour's, and follow the first rule that fires.

        Args:
            view: The round, as `act` saw it.
            own_action: What it really played, mistake or not.
            opponent_action: What it saw the opponent play.
        """
        if self._playing is None:
            self.begin()
        state = (self._playing or self.strategy).states[self.state]
        opponent = {name for name, act in view.opponent_choices.items() if act == opponent_action}
        own = {name for name, act in view.own_choices.items() if act == own_action}
        if (rule := state.first_rule(opponent, own, self.model.rng.random)) is not None:
            self.state = state.rules[rule].to

    def born(self, parent: Self) -> None:
        """Called when a birth has replaced its strategy, and before any mutation.

        Override it to reset or inherit attributes, which by default stay as they were. The calls
        come after all of a generation's births, so under asynchronous updating `strategy` may
        already be that of a later birth. An injection or an assigned strategy is no birth.

        Args:
            parent: A copy of the parent, as it was before this generation's births.
        """

    def remove(self) -> None:
        raise MoodgameError("the population has a fixed size: replace an agent's strategy instead")


def _agent_of(model: ClockedModel, index: int) -> MoodAgent:
    return model._agent_rows[index]


def views(game: Game, rng: np.random.Generator) -> Iterator[tuple[View, View]]:
    """Endless rounds, as the two players see them."""
    while True:
        u, v, rows, columns = game.deal(rng, _DEAL)
        for n, masks in enumerate(zip(rows.tolist(), columns.tolist(), strict=True)):
            row, column = ({b: m >> bit & 1 for bit, b in enumerate(game.names)} for m in masks)
            yield View(u[n], v[n], row, column), View(v[n].T, u[n].T, column, row)


def play_game(
    a: MoodAgent, b: MoodAgent, rounds: Iterator[tuple[View, View]]
) -> tuple[float, float]:
    """r × the total payoffs of one game, played through the agents' own methods."""
    settings, rng = a.model.population.settings, a.model.rng
    b = copy.copy(a) if b is a else b
    total_a = total_b = 0.0

    def perceived(action: int) -> int:
        misreading = settings.perception_error
        return action ^ (rng.random() < misreading) if misreading else action

    try:
        a.begin()
        b.begin()
        for _ in range(rng.geometric(settings.end_probability)):
            view_a, view_b = next(rounds)
            meant = a.act(view_a), b.act(view_b)
            if not all(action in (0, 1) for action in meant):
                raise MoodgameError(f"act() must return 0 or 1, not {meant}")
            row, column = (int(action) ^ (rng.random() < settings.mistake_rate) for action in meant)
            total_a += view_a.own_payoffs[row, column]
            total_b += view_b.own_payoffs[column, row]
            a.interpret(view_a, row, perceived(column))
            b.interpret(view_b, column, perceived(row))
    finally:
        for name in ("state", "_playing"):
            a.__dict__.pop(name, None)
            b.__dict__.pop(name, None)
    return settings.end_probability * total_a, settings.end_probability * total_b
