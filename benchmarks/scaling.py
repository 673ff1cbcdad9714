"""moodgame against itself: more workers, mistakes, and ten times the job."""

import tempfile
from typing import Any

from core import short_and_long_runs
from harness import MOODGAME, Row, at_least, at_most, command_seconds
from workloads import Runs, evolve, measured, score_pairs

SEEDS = (1, 2, 3)
MISTAKE_RATE = 1e-4
COOPERATIVE = {"start": ("tit-for-tat",)}
LENGTHS = {100: (100_000, 100_000), 500: (100_000, 20_000)}  # The warm-up, and what is timed.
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


def _mistaken(quick: bool, rate: float, warm_up: int, timed: int, **settings: Any) -> Runs:
    warm_up, timed, seeds = (
        (warm_up // 20, timed // 20, SEEDS[:1]) if quick else (warm_up, timed, SEEDS)
    )
    lengths = {"warm_up": max(1, warm_up), "generations": warm_up + timed}
    return measured(evolve, seeds=seeds, mistake_rate=rate, **lengths, **settings)


def cooperative_with_mistakes(quick: bool, agents: int, **options: bool) -> Runs:
    return _mistaken(quick, MISTAKE_RATE, *LENGTHS[agents], agents=agents, **COOPERATIVE, **options)


def mistakes(quick: bool) -> list[Row]:
    rows = []
    for population, target, settings, warm_up, timed in (
        ("replicator", 3, {"population": "replicator"}, 0, 1_000_000),
        ("replicator", 3, {"population": "replicator", **COOPERATIVE}, 50_000, 100_000),
        ("100 agents", 5, {"agents": 100}, 0, 1_000_000),
        ("100 agents", 5, {"agents": 100, **COOPERATIVE}, *LENGTHS[100]),
        ("500 agents", 5, {"agents": 500, **COOPERATIVE}, *LENGTHS[500]),
    ):
        noisy, clean = (
            _mistaken(quick, rate, warm_up, timed, **settings) for rate in (MISTAKE_RATE, 0)
        )
        ratios = [
            a.seconds / b.seconds for a, b in zip(noisy.stretches, clean.stretches, strict=True)
        ]
        phase = "cooperative" if "start" in settings else f"whole runs of {timed:,}"
        work = (
            f"A generation with mistakes, {population}, {phase} ({noisy.state}; ratios by seed "
            f"{min(ratios):.1f} to {max(ratios):.1f}); without ({clean.state})"
        )
        rows.append(at_most(target, work, noisy.generation_time, clean.generation_time, "µs"))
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
