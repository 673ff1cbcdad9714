"""Fermi's rule: an agent copies a random neighbour with probability 1 / (1 + exp(-β Δπ))."""

import numpy as np

from moodgame.compiled import Struct, kernel, uniform
from moodgame.evolution.updates.events_kernel import begin, neighbour, pick_victims, rescore
from moodgame.strategy.random_kernel import below


@kernel
def update(finite: Struct, events: int, one_at_a_time: bool, first: bool) -> int:
    begin(finite, one_at_a_time, first)
    if not one_at_a_time:
        pick_victims(finite, events, False)
    parents, victims = finite.parents, finite.victims
    members, payoffs, sources, rng = finite.members, finite.payoffs, finite.sources, finite.rng
    strength = finite.dynamics.selection
    for event in range(events):
        victim = below(rng, len(members)) if one_at_a_time else victims[event]
        other = neighbour(sources, victim, len(members), rng)
        old, new, chance = members[victim], parents[other], uniform(rng)
        if old != new and chance * (1 + np.exp(strength * (payoffs[victim] - payoffs[other]))) < 1:
            members[victim] = new
            if one_at_a_time:
                rescore(finite, victim, old)
    return events
