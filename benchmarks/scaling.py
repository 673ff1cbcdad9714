"""moodgame against itself: with more workers, and with mistakes."""

import statistics
import tempfile
import time
from typing import Any

from harness import MOODGAME, Row, at_least, at_most, command_seconds
from workloads import Runs, evolve, measured

SEEDS = (1, 2, 3)
MISTAKE_RATE = 1e-4
COOPERATIVE = {"start": ("tit-for-tat",)}
LENGTHS = {100: (100_000, 100_000), 500: (100_000, 20_000)}  # The warm-up, and what is timed.
MISTAKE_SEEDS = (1, 2, 3, 4, 5)
STRETCHES = 3  # The cost of mistakes swings widely within a run, as automata grow and shrink.
TURNS = 10  # In a stretch.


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
    runs = 2 * replicates
    work = f"{runs} replicator runs of {generations:,} generations on two workers; one worker"
    return [at_least(1.8, work, *(runs / seconds for seconds in whole), "runs/s")]


def cooperative_with_mistakes(quick: bool, agents: int, **options: int) -> Runs:
    warm_up, timed = (length // 20 if quick else length for length in LENGTHS[agents])
    run = {"warm_up": warm_up, "generations": warm_up + timed, "mistake_rate": MISTAKE_RATE}
    seeds = SEEDS[:1] if quick else SEEDS
    return measured(evolve, seeds=seeds, agents=agents, **run, **COOPERATIVE, **options)


def stretches(
    seeds: tuple[int, ...], apart: int, timed: int, **settings: Any
) -> dict[float, list[float]]:
    """A generation's µs in STRETCHES stretches of each seed's run, `apart` generations apart.

    The runs with and without mistakes take turns, since the machine's speed drifts.
    """
    from moodgame import MoodModel

    timings: dict[float, list[float]] = {MISTAKE_RATE: [], 0: []}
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
            for rate in models:
                timings[rate].append(1e6 * seconds[rate] / timed)
    return timings


def mistakes(quick: bool) -> list[Row]:
    rows, seeds, shorter = [], MISTAKE_SEEDS[:1] if quick else MISTAKE_SEEDS, 20 if quick else 1
    for population, target, settings, apart, timed in (
        ("replicator", 3, {"population": "replicator", **COOPERATIVE}, 25_000, 25_000),
        ("100 agents", 5, {"agents": 100, **COOPERATIVE}, 50_000, 50_000),
        ("500 agents", 5, {"agents": 500, **COOPERATIVE}, 50_000, 20_000),
    ):
        run = {"seeds": seeds, "apart": apart // shorter, "timed": timed // shorter, **settings}
        noisy, clean = measured(stretches, **run).values()
        work = f"A generation with mistakes, {population} ({min(noisy):.3g} to {max(noisy):.3g} µs)"
        rows.append(
            at_most(target, f"{work}; without", *map(statistics.fmean, (noisy, clean)), "µs")
        )
    return rows


def many_agents(agents: int, **options: int) -> Runs:
    return measured(evolve, agents=agents, generations=50, **options)
