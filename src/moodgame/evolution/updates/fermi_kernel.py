"""Fermi's rule: an agent copies a random neighbour with probability 1 / (1 + exp(-β Δπ))."""

import numpy as np

from moodgame.compiled import kernel, prefetch, uniform, with_room
from moodgame.evolution.finite_kernel import FiniteStruct
from moodgame.evolution.updates.events_kernel import (
    neighbour,
    note_birth,
    pick_victims,
    prepare_events,
    rescore,
)
from moodgame.strategy.random_kernel import below

_BATCH = 64


@kernel
def update(finite: FiniteStruct, events: int, asynchronous: bool, first: bool) -> int:
    prepare_events(finite, asynchronous, first)
    if not asynchronous:
        pick_victims(finite, events, False)
    parents, victims = finite.parents, finite.victims
    members, payoffs, in_neighbours, rng = (
        finite.members,
        finite.payoffs,
        finite.in_neighbours,
        finite.rng,
    )
    strength = finite.dynamics.selection
    drawn = finite.drawn = with_room(finite.drawn, 0, 2 * _BATCH)
    chances = finite.chances = with_room(finite.chances, 0, _BATCH)
    for done in range(0, events, _BATCH):
        count = min(_BATCH, events - done)
        for k in range(count):  # No draw depends on an outcome, so memory is asked for early.
            victim = below(rng, len(members)) if asynchronous else victims[done + k]
            other = neighbour(in_neighbours, victim, len(members), rng)
            drawn[2 * k], drawn[2 * k + 1], chances[k] = victim, other, uniform(rng)
            prefetch(members, victim)
            prefetch(parents, other)
            prefetch(payoffs, victim)
            prefetch(payoffs, other)
        for k in range(count):
            victim, other = drawn[2 * k], drawn[2 * k + 1]
            old, new = members[victim], parents[other]
            if victim == other or (old == new and not len(finite.births)):
                continue
            if chances[k] * (1 + np.exp(strength * (payoffs[victim] - payoffs[other]))) < 1:
                members[victim] = new
                note_birth(finite, victim, other)
                if asynchronous and old != new:
                    rescore(finite, victim, old)
    return events
