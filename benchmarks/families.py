"""The memory families beside a plain C++ program, and games with a state beside single ones."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

from engine import generation_time
from harness import Row, apart, at_most, figure, peak_memory

FAMILIES = ("reactive-1", "memory-1", "reactive-2", "memory-2", "reactive-3", "pure-memory-1")
# The C++ program needs mistakes, and takes these numbers in this order.
BENEFIT, AGENTS, SELECTION, MISTAKE_RATE = 2, 100, 0.5, 1e-9
DONATION = {"game": f"donation({BENEFIT},1)", "end_probability": 0, "mistake_rate": MISTAKE_RATE}
FERMI = {"agents": AGENTS, "update": "fermi", "selection": SELECTION, "seed": 1, **DONATION}
RARE = {"population": "rare-mutation", **FERMI}


def _time(generations: int, warm_up: int = 0, **settings: Any) -> float:
    """In µs, with the rows of the history going to a run folder as usual."""
    from moodgame import MoodModel
    from moodgame.runs.run import Run

    model = MoodModel(keep_history=False, **settings)
    with tempfile.TemporaryDirectory() as folder, Run.create(model, folder):
        model.run(warm_up)
        return generation_time(model, generations)


def _baseline_time(source: Path, mutants: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "plain")
        flags = "-std=c++17", "-O3", "-march=native"
        subprocess.run(["g++", *flags, "-o", program, source], check=True)
        command = [
            program,
            *map(str, (0, BENEFIT, AGENTS, SELECTION, MISTAKE_RATE, mutants // 5, 1)),
        ]
        return min(1e6 / float(subprocess.check_output(command).split()[1]) for _ in range(5))


def _memory(mutants: int) -> float:
    _time(mutants, strategies="memory-1", **RARE)
    return peak_memory()


def rare_mutation(quick: bool, baseline: Path | None) -> list[Row]:
    many, rows = 10**6 if quick else 10**8, []
    if baseline:
        ours = _time(many // 10, 10**5, strategies="memory-1", **RARE)
        work = "A mutant of memory-1 under rare mutation; the C++ program"
        rows.append(at_most(4, work, ours, _baseline_time(baseline, many // 10), "µs"))
    peaks = (apart(_memory, mutants) for mutants in (many, many // 100))
    return [*rows, at_most(1.1, f"Peak memory over {many:,} mutants; a hundredth", *peaks, "MB")]


def costs(quick: bool) -> list[Row]:
    length, rows = 10_000 if quick else 100_000, []
    for name in FAMILIES:
        mutant = _time(length, length, strategies=name, **RARE)
        generation = _time(length // 5, length // 5, strategies=name, **FERMI)
        rows.append(figure(f"`{name}` under rare mutation, a mutant", mutant, "µs"))
        rows.append(figure(f"`{name}` among 100 agents, a generation", generation, "µs"))
    return rows


def states(quick: bool) -> list[Row]:
    from moodgame import Game, StochasticGame

    def time(game: Game, mistake_rate: float) -> float:
        run = {"game": game, "start": "tit-for-tat", "mistake_rate": mistake_rate}
        length = 5_000 if quick else 50_000
        return sum(_time(length, length // 5, seed=seed, **run) for seed in (1, 2, 3)) / 3

    both = StochasticGame(["uniform", "uniform(0,0.5)"], [[[1, 0], [0, 1], [0, 1]]] * 2)
    alone, plain = StochasticGame([Game()], [[[1]] * 3]), time(Game(), 0)
    work = "100 automata in a game with two states, a generation"
    return [
        at_most(1.1, "A game with one state; the plain game", time(alone, 0), plain, "µs"),
        at_most(4, f"{work}; one state", time(both, 0), plain, "µs"),
        at_most(4, f"{work}, with mistakes; one state", time(both, 1e-4), time(Game(), 1e-4), "µs"),
    ]
