"""moodgame against itself: more workers, mistakes, and ten times the job."""

import statistics
import tempfile
import time
from typing import Any, NamedTuple

from core import short_and_long_runs
from harness import MOODGAME, Row, at_least, at_most, command_seconds
from workloads import Runs, evolve, measured, score_pairs

SEEDS = (1, 2, 3)
MISTAKE_RATE = 1e-4
COOPERATIVE = {"start": ("tit-for-tat",)}
LENGTHS = {100: (100_000, 100_000), 500: (100_000, 20_000)}  # The warm-up, and what is timed.
MISTAKE_SEEDS = (1, 2, 3, 4, 5)
STRETCHES = 3  # The cost of mistakes swings widely within a run, as automata grow and shrink.
TURNS = 10  # In a stretch.
SLACK = 1.2  # Growth within a fifth of the job's counts as no faster than it.


def _sweep_seconds(workers: int, replicates: int, generations: int) -> float:
    flags = (
        "--population replicator --set end-probability=1e-4,1e-3 --seed 1 --quiet "
        f"--workers {workers} --replicates {replicates} --generations {generations}"
    )
    with tempfile.TemporaryDirectory() as folder:
        return command_seconds(*MOODGAME, "sweep", *flags.split(), "--out", folder)


def sweep(quick: bool) -> list[Row]:
    replicates, generations = (2, 200_000) if quick else (24, 1_000_000)
    _sweep_seconds(2, 1, 100)  # Compiles and writes bytecode, if that is needed.
    whole = [_sweep_seconds(workers, replicates, generations) for workers in (2, 1)]
    # The same sweep with nothing to compute: imports, starting the workers, tables and figures.
    fixed = [_sweep_seconds(workers, replicates, 1) for workers in (2, 1)]
    net = [total - start for total, start in zip(whole, fixed, strict=True)]
    runs = 2 * replicates
    work = f"{runs} replicator runs of {generations:,} generations on two workers"
    return [
        at_least(1.8, f"{work}, {what}; one worker", *(runs / s for s in seconds), "runs/s")
        for what, seconds in (("the whole command", whole), ("less start-up", net))
        if min(seconds) > 0
    ]


def cooperative_with_mistakes(quick: bool, agents: int, **options: bool) -> Runs:
    warm_up, timed = (length // 20 if quick else length for length in LENGTHS[agents])
    run = {"warm_up": warm_up, "generations": warm_up + timed, "mistake_rate": MISTAKE_RATE}
    seeds = SEEDS[:1] if quick else SEEDS
    return measured(evolve, seeds=seeds, agents=agents, **run, **COOPERATIVE, **options)


class Timing(NamedTuple):
    """One stretch of a run."""

    microseconds: float  # For a generation.
    cooperation: float  # This and the next are taken at its end.
    strategies: float


def stretches(
    seeds: tuple[int, ...], apart: int, timed: int, **settings: Any
) -> dict[float, list[Timing]]:
    """Time STRETCHES stretches of each seed's run, each after `apart` more generations.

    The runs with and without mistakes take turns, since the machine's speed drifts.
    """
    from moodgame import MoodModel

    timings: dict[float, list[Timing]] = {MISTAKE_RATE: [], 0: []}
    settings |= {"generations": 1 + STRETCHES * (apart + timed), "keep_history": False}
    for seed in seeds:
        models = {rate: MoodModel(seed=seed, mistake_rate=rate, **settings) for rate in timings}
        for stretch in range(STRETCHES):
            seconds = dict.fromkeys(models, 0.0)
            for model in models.values():
                model.run(apart + (stretch == 0))  # The first generation loads the compiled code.
            for rate in [*models] * TURNS:
                began = time.process_time()
                models[rate].run(timed // TURNS)
                seconds[rate] += time.process_time() - began
            for rate, model in models.items():
                row, each = model.census(), 1e6 * seconds[rate] / timed
                timings[rate].append(Timing(each, row.cooperation, row.strategies))
    return timings


def _mean_and_state(timings: list[Timing]) -> tuple[float, str]:
    mean = Timing(*map(statistics.fmean, zip(*timings, strict=True)))
    times = [timing.microseconds for timing in timings]
    return mean.microseconds, (
        f"cooperation {mean.cooperation:z.2f}, {mean.strategies:,.0f} strategies; "
        f"{len(times)} stretches, from {min(times):.3g} to {max(times):.3g} µs"
    )


def mistakes(quick: bool) -> list[Row]:
    rows, seeds, shorter = [], MISTAKE_SEEDS[:1] if quick else MISTAKE_SEEDS, 20 if quick else 1
    for population, target, settings, apart, timed in (
        ("replicator", 3, {"population": "replicator"}, 0, 300_000),
        ("replicator", 3, {"population": "replicator", **COOPERATIVE}, 25_000, 25_000),
        ("100 agents", 5, {"agents": 100}, 0, 300_000),
        ("100 agents", 5, {"agents": 100, **COOPERATIVE}, 50_000, 50_000),
        ("500 agents", 5, {"agents": 500, **COOPERATIVE}, 50_000, 20_000),
    ):
        run = {"seeds": seeds, "apart": apart // shorter, "timed": timed // shorter, **settings}
        (noisy, noisy_state), (clean, clean_state) = map(
            _mean_and_state, measured(stretches, **run).values()
        )
        phase = "cooperative" if "start" in settings else f"whole runs of {STRETCHES * timed:,}"
        work = f"A generation with mistakes, {population}, {phase} ({noisy_state})"
        rows.append(at_most(target, f"{work}; without ({clean_state})", noisy, clean, "µs"))
    return rows


def _more_generations(quick: bool) -> list[Row]:
    return [
        at_most(
            10 * SLACK,
            f"Time, {name}, ten times the generations ({long.state}); the shorter run "
            f"({short.state})",
            long.seconds,
            short.seconds,
            "s",
        )
        for name, (short, long) in short_and_long_runs(quick).items()
    ]


def many_agents(agents: int, **options: bool) -> Runs:
    return measured(evolve, agents=agents, generations=50, **options)


def _more_agents(quick: bool) -> list[Row]:
    many = 10**5 if quick else 10**6
    base, small, large = map(many_agents, (2, many // 10, many))
    sizes = f"{many:,} agents; {many // 10:,}"
    extra = (large.memory - base.memory, small.memory - base.memory)
    warm_up = 500 if quick else 10_000
    few, more = (
        measured(evolve, agents=agents, warm_up=warm_up, generations=2 * warm_up, **COOPERATIVE)
        for agents in (500, 5000)
    )
    work = f"A generation, 5,000 cooperative agents ({more.state}); 500 ({few.state})"
    return [
        at_most(10 * SLACK, work, more.generation_time, few.generation_time, "µs"),
        at_most(10 * SLACK, f"Time for 50 generations, {sizes}", large.seconds, small.seconds, "s"),
        at_most(10 * SLACK, f"Peak memory beyond that of two agents, {sizes}", *extra, "MB"),
    ]


def _more_states(quick: bool) -> list[Row]:
    options = {"population": "replicator", "mistake_rate": MISTAKE_RATE, **COOPERATIVE}
    low, high = (
        measured(evolve, max_states=limit, generations=5_000 if quick else 200_000, **options)
        for limit in (10, 100)
    )
    limits = (
        f"replicator with mistakes, a limit of 100 states ({high.mean('states'):.1f} used); "
        f"of 10 ({low.mean('states'):.1f} used)"
    )
    states = 2 if quick else 4
    small = measured(score_pairs, states=states, pairs=50)
    large = measured(score_pairs, states=10 * states, pairs=3)
    job = round(SLACK * large.joint_states / small.joint_states)
    pair = (
        f"a pair of {10 * states} states ({large.joint_states:,.0f} joint); "
        f"of {states} ({small.joint_states:,.0f} joint)"
    )
    times = (high.generation_time, low.generation_time)
    return [
        at_most(10 * SLACK, f"A generation, {limits}", *times, "µs"),
        at_most(10 * SLACK, f"Peak memory, {limits}", high.memory, low.memory, "MB"),
        at_most(job, f"Time to score {pair}", 1e3 * large.seconds, 1e3 * small.seconds, "ms"),
        at_most(job, f"Peak memory to score {pair}", large.memory, small.memory, "MB"),
    ]


def growth(quick: bool) -> list[Row]:
    return [*_more_agents(quick), *_more_generations(quick), *_more_states(quick)]
