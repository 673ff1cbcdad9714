"""Which parts of a model are a user's own. Any of them may be replaced amid a run."""

from typing import Any

from moodgame.model.agent import PLAYING, MoodAgent

_BUILT_IN: set[Any] = set()
_PLAYING = [getattr(MoodAgent, name) for name in PLAYING]
AGENT_STEP = MoodAgent.step


def built_in[F](stage: F) -> F:
    """Marks a method of `MoodModel`, so that an override of it can be told."""
    _BUILT_IN.add(stage)
    return stage


def any_own(*methods: object) -> bool:
    for method in methods:  # noqa: SIM110 (a generator takes three times as long)
        if getattr(method, "__func__", None) not in _BUILT_IN:
            return True
    return False


def agents_play_their_own_way(model: Any) -> bool:
    own = model.agent_class
    return own is not MoodAgent and [getattr(own, name) for name in PLAYING] != _PLAYING


def agents_play(model: Any) -> bool:
    return model._engine.by_agents or agents_play_their_own_way(model)


def own_scores(model: Any) -> bool:
    return any_own(model.interact) or agents_play(model)


def own_games(model: Any) -> bool:
    return any_own(model.pair, model.interact) or agents_play(model)


def engine_alone(model: Any) -> bool:
    stages = model.pair, model.interact, model.reproduce, model.mutate, model.mutant
    own = any_own(model._step_method, *stages) or model.agent_class.step is not AGENT_STEP
    return not (own or agents_play(model))
