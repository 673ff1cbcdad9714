"""Which parts of a model a user has overridden, and warnings of overrides that have no effect."""

import warnings
from typing import NamedTuple

from moodgame.errors import MoodgameWarning
from moodgame.model.agent import PLAYING, MoodAgent
from moodgame.model.mesa_adapter import ClockedModel

STAGES = ("pair", "interact", "reproduce", "mutate", "mutant")
_BUILT_IN: set[object] = set()

# The compiled stages do not go through these members. Each has what to override in its place.
NOT_CALLED = {
    **dict.fromkeys(("payoffs", "inherit", "neighbours"), "reproduce"),
    **dict.fromkeys(("charge", "scores"), "interact"),
    **dict.fromkeys(("mean_score", "cooperation", "classes"), "census"),
    **dict.fromkeys(("set_strategy", "strategy_of"), "mutant"),
    **dict.fromkeys(("inject", "running", "compiled", "generation"), "step"),
    "pairs": "pair",
}
# These come from the constructor's arguments.
FIXED = ("game", "agent_class", "population", "structure", "graph")
_NOT_CALLED_ON_AGENTS = {"score": "interact", "strategy": "mutant", "advance": "step"}


def built_in[F](stage: F) -> F:
    """Marks a method of `MoodModel`, so that an override can be told from it."""
    _BUILT_IN.add(stage)
    return stage


class Overrides(NamedTuple):
    """Where a generation goes through a user's code."""

    pair: bool
    interact: bool  # Also if the agents play the games.
    custom_games: bool  # Either of those two.
    mutant: bool
    agents_play: bool  # The games go through the agents' methods,
    custom_play: bool  # and those are overridden, so automata no longer say how agents play.
    agent_step: bool
    agent_born: bool
    anything: bool


def find_overrides(model: ClockedModel) -> Overrides:
    step, pair, interact, reproduce, mutate, mutant = (
        getattr(method, "__func__", None) not in _BUILT_IN
        for method in (model._step_method, *(getattr(model, name) for name in STAGES))
    )
    kind = model.agent_class
    custom_play = kind is not MoodAgent and any(_overrides(kind, MoodAgent, n) for n in PLAYING)
    agents_play = custom_play or model.settings.scoring == "agents"
    interact, agent_step = interact or agents_play, kind.step is not MoodAgent.step
    games, born = pair or interact, kind.born is not MoodAgent.born
    anything = games or step or reproduce or mutate or mutant or agent_step or born
    return Overrides(
        pair=pair,
        interact=interact,
        custom_games=games,
        mutant=mutant,
        agents_play=agents_play,
        custom_play=custom_play,
        agent_step=agent_step,
        agent_born=born,
        anything=anything,
    )


def _overrides(kind: type, base: type, name: str) -> bool:
    return getattr(kind, name, None) is not getattr(base, name, None)


def check_overrides(model: ClockedModel, base: type) -> list[str]:
    """Warn of overrides that nothing would call. Returns those that a custom `reproduce` may."""
    kind, left = type(model), []
    for name, stage in NOT_CALLED.items():
        if _overrides(kind, base, name) and not _overrides(kind, base, stage):
            warn_not_called(name)
        elif _overrides(kind, base, name) and stage == "reproduce":
            left.append(name)
    for name in ("game", "agent_class"):
        if getattr(kind, name, getattr(model, name)) != getattr(model, name):
            _warn(f"the class's {name} has no effect: pass {name}= to super().__init__()")
    for name, stage in _NOT_CALLED_ON_AGENTS.items():
        if _overrides(model.agent_class, MoodAgent, name) and not _overrides(kind, base, stage):
            _warn(f"the model does not use an agent's own {name}: override the model's {stage}()")
    return left


def warn_not_called(name: str) -> None:
    _warn(
        f"the built-in stages do not use your {name}, so it does not change the run: "
        f"override {NOT_CALLED[name]}() instead"
    )


def _warn(message: str) -> None:
    warnings.warn(message, MoodgameWarning, stacklevel=5)
