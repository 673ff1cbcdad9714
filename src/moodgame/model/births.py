"""Telling agents of their births, for an `agent_class` that overrides `born`."""

import copy
from collections import deque
from collections.abc import Callable

import numpy as np

from moodgame.model.agent import MoodAgent
from moodgame.model.mesa_adapter import ClockedModel
from moodgame.serialise.encoding import attributes_of, set_state

_CONTAINERS = list, dict, set, deque, np.ndarray


def with_births(model: ClockedModel, reproduce: Callable[[], np.ndarray]) -> None:
    """Call `reproduce`, which returns rows of an agent and its parent, and then `born`."""
    members, scores = model.population.members.copy(), model.scores.copy()
    births, agents = reproduce().tolist(), model._agent_rows
    parents = {index: _copy_of(agents[index]) for index in {parent for _, parent in births}}
    for index, parent in parents.items():
        parent._as_parent = model.population.family.strategy(members[index]), float(scores[index])
    for index, parent in births:
        agents[index].born(parents[parent])


def _copy_of(agent: MoodAgent) -> MoodAgent:
    """Its containers are copies too, since `born` may empty the agent's own."""
    twin, named = object.__new__(type(agent)), attributes_of(agent).items()
    set_state(twin, {n: copy.copy(it) if isinstance(it, _CONTAINERS) else it for n, it in named})
    return twin
