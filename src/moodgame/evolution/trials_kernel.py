"""Trials of fixation: one mutant among residents, under the run's own update rule."""

from typing import Protocol

from moodgame.compiled import Floats, Integers, call, inline, kernel
from moodgame.evolution.finite_kernel import FiniteStruct, count_deaths, pair, reproduce
from moodgame.strategy.random_kernel import below

LOST, FIXED, UNFINISHED = range(3)


class TrialsStruct(Protocol):
    """Trials that are done one after the other."""

    resident: int  # A handle. The mutant's is in the population.
    cap: int  # The generations after which a trial is given up.
    time: float  # The generations that the trial in hand has taken, or 0 before it begins.
    ends: Integers  # How many trials have ended in each of the three ways.
    times: Floats  # Over those that were FIXED: the sum of their times, and of the squares.
    events: int  # In all trials.


@inline
def _generation(finite: FiniteStruct, trials: TrialsStruct) -> float:
    """Returns the part of it that has passed when one type is left, and else 1."""
    members, size = finite.members, len(finite.members)
    if not finite.asynchronous or len(finite.seats) or trials.time == 0:
        pair(finite)
        call(finite.interact, finite)
    if not finite.asynchronous:
        reproduce(finite)
        trials.events += size
        finite.mutants = 0
        for i in range(size):
            finite.mutants += members[i] == finite.mutant
        return 1.0
    deaths, done = count_deaths(finite), 0
    while done < deaths and 0 < finite.mutants < size:
        events = min(deaths - done, finite.mutants, size - finite.mutants)  # It cannot end sooner.
        call(finite.update, finite, events, True, done == 0)
        done += events
    trials.events += done
    return done / deaths if done < deaths else 1.0


@kernel
def run_trials(finite: FiniteStruct, trials: TrialsStruct, count: int, generations: int) -> None:
    """Go on until `count` trials have ended, for at most so many generations."""
    members, ends = finite.members, trials.ends
    while generations and ends[LOST] + ends[FIXED] + ends[UNFINISHED] < count:
        if trials.time == 0:
            for i in range(len(members)):
                members[i] = trials.resident
            members[below(finite.rng, len(members))], finite.mutants = finite.mutant, 1
        trials.time += _generation(finite, trials)
        generations -= 1
        if finite.mutants == len(members):
            ends[FIXED] += 1
            trials.times[0] += trials.time
            trials.times[1] += trials.time * trials.time
        elif finite.mutants == 0:
            ends[LOST] += 1
        elif trials.time >= trials.cap:
            ends[UNFINISHED] += 1
        else:
            continue
        trials.time = 0.0
