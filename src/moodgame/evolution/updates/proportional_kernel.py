"""The paper's rule: a place goes to its holder or a neighbour, in proportion to fitness."""

from moodgame.compiled import inline, kernel, uniform
from moodgame.evolution.dynamics_kernel import fitness, settle_payoffs
from moodgame.evolution.finite_kernel import FiniteStruct
from moodgame.evolution.updates.death_birth_kernel import compete
from moodgame.evolution.updates.events_kernel import note_birth, pick_victims


@kernel
def update(finite: FiniteStruct, events: int, asynchronous: bool, first: bool) -> int:
    return compete(finite, events, asynchronous, first, True)


@inline
def _replace(finite: FiniteStruct, victim: int, parent: int) -> None:
    finite.members[victim] = finite.before[parent]
    note_birth(finite, victim, parent)


@kernel
def update_mixed(finite: FiniteStruct, deaths: int, asynchronous: bool, first: bool) -> int:
    members, parents, weights, rng = finite.members, finite.before, finite.payoffs, finite.rng
    selection, exponential = finite.dynamics.selection, finite.dynamics.exponential
    size, top = len(members), settle_payoffs(finite, 0, len(members))
    fittest, total = fitness(top, top, selection, exponential), 0.0
    if fittest == 0:  # Where nobody has any fitness, all have the same.
        fittest, selection = 1.0, 0.0
    for i in range(size):
        weight = weights[i] = fitness(weights[i], top, selection, exponential)
        total, parents[i] = total + weight, members[i]
    # Even offspring come in their parents' order, which matters only where places differ.
    victims, in_order = finite.victims, deaths == size and len(finite.opponents[0]) == 0
    if not in_order:
        pick_victims(finite, deaths, True)
    if finite.even:
        # Stochastic universal sampling: evenly spaced pointers from one random offset.
        offset, spacing, parent, reach = uniform(rng), total / deaths, 0, weights[0]
        for k in range(deaths):
            while reach <= (offset + k) * spacing and parent < size - 1:
                parent += 1
                reach += weights[parent]
            _replace(finite, k if in_order else victims[k], parent)
    elif 4.0 * total >= size * fittest:
        for k in range(deaths):
            while True:  # One number picks a candidate, and its fraction accepts or rejects it.
                ticket = uniform(rng) * size
                drawn = int(ticket)
                if (ticket - drawn) * fittest < weights[drawn]:
                    break
            _replace(finite, k if in_order else victims[k], drawn)
    else:
        for i in range(1, size):
            weights[i] += weights[i - 1]
        for k in range(deaths):
            ticket, low, high = uniform(rng) * weights[size - 1], 0, size - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (low, middle) if weights[middle] > ticket else (middle + 1, high)
            _replace(finite, k if in_order else victims[k], low)
    return deaths
