"""The probability that one mutant takes over, and the time that it takes."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from queue import SimpleQueue
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from moodgame import limits
from moodgame.errors import MoodgameError, option
from moodgame.estimates.intervals import proportion, student_factor
from moodgame.evolution.trials import TwoTypes
from moodgame.files import naming
from moodgame.fixation.exact import check_exact, solve
from moodgame.model.arguments import take_arguments
from moodgame.scoring.rates import check_count
from moodgame.settings import SettingsError
from moodgame.settings.entries import parse_start
from moodgame.settings.fixation import DEFAULTS, SETTINGS, TRIALS
from moodgame.settings.schema import spelt
from moodgame.strategy.reading import StrategyLike, parse_strategy

_STREAMS = 64  # Of random numbers. The trials are dealt out to these, whatever the workers.


class Fixation(NamedTuple):
    """The result of `fixation_probability`. Times are in generations; intervals are at 95%."""

    probability: float
    low: float
    high: float  # Unfinished trials count as fixed for this end.
    time: float  # The mean time to take over, where it does. NaN if it never did.
    time_low: float
    time_high: float
    unfinished: float  # The share of trials that met the cap; if exact, the chance of never ending.
    neutral: float  # The probability of a neutral mutant, if drift ends with one type: 1 / N.
    trials: int | None  # None if the result is exact.
    events: int | None  # The chances of a replacement in all trials.
    seed: int


def fixation_probability(
    mutant: StrategyLike,
    resident: StrategyLike,
    *,
    trials: int | None = None,
    exact: bool = False,
    workers: int = 1,
    progress: bool = False,
    **settings: Any,
) -> Fixation:
    """One mutant appears on a random node, and the update rule runs until one type is left.

    Args:
        mutant, resident: each a `Strategy`, a built-in name, the notation or a file.
        trials: how many to do; 10,000 by default.
        exact: solve the whole Markov chain instead, on a graph of up to 14 nodes.
        workers: threads that share the trials. They do not change the result.
        progress: show a bar.
        **settings: those of a run for the game, the space and selection. Here updating is
            asynchronous by default, and well-mixed agents meet all the others. A trial is given up
            after `generations`, by default 100,000.
    """
    given = spelt(settings)
    if unused := given.keys() - SETTINGS:
        raise SettingsError(min(unused), "it plays no part in the fixation of one mutant")
    if exact and (trials is not None or "generations" in given):
        raise MoodgameError(
            f"{option('exact')} takes no {option('trials')} or {option('generations')}"
        )
    trials = TRIALS if trials is None else trials
    check_count(trials, "trials", 1, limits.GENERATIONS)
    check_count(workers, "workers", 1, _STREAMS)
    usual = dict(DEFAULTS)
    if given.keys() & {"grid", "network"}:  # There agents play their neighbours.
        del usual["partners"]
    given = usual | given | {"start": [mutant, resident], "mutation_rate": 0}
    try:
        resolved, game, structure, _ = take_arguments(None, given)
    except SettingsError as error:
        raise (MoodgameError(error.cause) if error.name == "start" else error) from None
    first, second = (parse_strategy(parse_start(it).strategy, game) for it in resolved.start)
    make = partial(TwoTypes, first, second, resolved.replace(start=()), game, structure)
    neutral, seed = 1 / (resolved.agents or 1), resolved.seed or 0
    if not exact:
        return _estimated(*_try(make, trials, seed, workers, progress), neutral, seed)
    with naming(option("exact")):
        check_exact(resolved, structure)
        chance, time, unfinished = solve(make(), resolved)
    return Fixation(chance, chance, chance, time, time, time, unfinished, neutral, None, None, seed)


def _try(
    make: Callable[[], TwoTypes], trials: int, seed: int, workers: int, progress: bool
) -> tuple[np.ndarray, np.ndarray, int]:
    """The totals of a `TrialsStruct`'s ends, times and events."""
    streams, stop, idle = min(_STREAMS, trials), Event(), SimpleQueue[TwoTypes]()
    ends, times, events = np.zeros((streams, 3), int), np.zeros((streams, 2)), [0] * streams
    for _ in range(workers := min(workers, streams)):
        idle.put(types := make())
    types.compile()

    def work(stream: int, numbers: np.random.SeedSequence) -> None:
        types = idle.get()
        try:
            for tally in types.trials((trials + stream) // streams, numbers):
                ends[stream], times[stream], events[stream] = tally.ends, tally.times, tally.events
                if stop.is_set():
                    break
        finally:
            idle.put(types)

    # The kernels release the GIL, so threads do.
    pool, seeds = ThreadPoolExecutor(workers), np.random.SeedSequence(seed).spawn(streams)
    with tqdm(total=trials, unit=" trials", unit_scale=True, disable=not progress) as bar:
        try:
            futures = [pool.submit(work, *it) for it in enumerate(seeds)]
            while wait(futures, timeout=0.2).not_done:
                bar.update(ends.sum() - bar.n)
            bar.update(trials - bar.n)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    for future in futures:
        future.result()
    return ends.sum(axis=0), times.sum(axis=0), sum(events)


def _estimated(
    ends: np.ndarray, times: np.ndarray, events: int, neutral: float, seed: int
) -> Fixation:
    (_, fixed, unfinished), trials = ends.tolist(), int(ends.sum())
    chance, low, _ = proportion(fixed, trials)
    high, time, half = proportion(fixed + unfinished, trials).high, math.nan, math.nan
    if fixed:
        time = float(times[0] / fixed)
    if fixed > 1:
        variance = max(0.0, times[1] - fixed * time**2) / (fixed - 1)
        half = float(student_factor(fixed) * math.sqrt(variance / fixed))
    return Fixation(
        chance,
        low,
        high,
        time,
        float(np.maximum(time - half, 0)),
        time + half,
        unfinished / trials,
        neutral,
        trials,
        events,
        seed,
    )
