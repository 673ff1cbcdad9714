"""The memory families beside a plain C++ program, and games with a state beside single ones."""

import subprocess
import tempfile
import time
import timeit
from pathlib import Path
from typing import Any

import numpy as np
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
        peer = _baseline_time(baseline, many // 10)
        for rows_are, every in (("the usual rows", None), ("a row each million", 10**6)):
            ours = _time(many // 10, 10**5, strategies="memory-1", record_every=every, **RARE)
            work = f"A mutant of memory-1 under rare mutation, with {rows_are}; the C++ program"
            rows.append(at_most(4, work, ours, peer, "µs"))
    peaks = (apart(_memory, mutants) for mutants in (many, many // 100))
    return [*rows, at_most(1.1, f"Peak memory over {many:,} mutants; a hundredth", *peaks, "MB")]


def costs(quick: bool) -> list[Row]:
    length, rows = 10_000 if quick else 100_000, []
    for name in FAMILIES:
        mutant = _time(length, length, strategies=name, **RARE)
        rows.append(figure(f"`{name}` under rare mutation, a mutant", mutant, "µs"))
    generation = _time(length // 5, length // 5, strategies="memory-1", **FERMI)
    return [*rows, figure("`memory-1` among 100 agents, a generation", generation, "µs")]


def _numpy_rate(benefits: tuple[float, float], to_first: list[int], slip: float) -> float:
    """The long-run cooperation rate among the 256 informed strategies, in batched numpy."""
    plans = (np.arange(256)[:, None] >> np.arange(8) & 1) * (1 - 2 * slip) + slip
    following = 1 - np.reshape(to_first, (2, 3))[:, [0, 1, 1, 2]].ravel()  # After CC, CD, DC, DD.
    mine, theirs = (plans[:, 4 * following + last] for last in ([0, 1, 2, 3] * 2, [0, 2, 1, 3] * 2))
    rows, columns = np.triu_indices(256)
    p, q = mine[rows], theirs[columns]
    moves = np.zeros((len(rows), 8, 2, 4))
    acts = p * q, p * (1 - q), (1 - p) * q, (1 - p) * (1 - q)
    moves[:, np.arange(8), following] = np.stack(acts, axis=-1)
    system = moves.reshape(-1, 8, 8).transpose(0, 2, 1) - np.eye(8)
    system[:, -1] = 1
    shares = np.linalg.solve(system, np.eye(8)[-1])
    scores = np.empty((256, 256))
    scores[rows, columns] = shares @ np.ravel([(b - 1, -1, b, 0) for b in benefits])
    scores[columns, rows] = shares @ np.ravel([(b - 1, b, -1, 0) for b in benefits])
    own, k = scores.diagonal(), np.arange(1, AGENTS)[:, None, None]
    mutant = (k - 1) * own[:, None] + (AGENTS - k) * scores
    resident = k * scores.T + (AGENTS - k - 1) * own
    with np.errstate(over="ignore"):
        fixations = 1 / (1 + np.exp(np.cumsum(10 * (resident - mutant) / (AGENTS - 1), 0)).sum(0))
    flows = fixations - np.diag(fixations.sum(axis=0))
    flows[-1] = 1
    return (
        np.linalg.solve(flows, np.eye(256)[-1]) @ shares[rows == columns] @ ([1, 0.5, 0.5, 0] * 2)
    )


def _invade() -> tuple[float, float]:
    """Our seconds and numpy's, each the best of 5, for a case of Kleshnina and others."""
    from moodgame import make_game
    from moodgame.analysis.invasion_report import invasion_report

    transitions = [1, 0, 0, 1, 1, 0]
    game = make_game("donation(1.8,1) | donation(1.3,1)", transitions=transitions)
    process = {"process": "fermi", "selection": 10, "informed": True}
    ways = (
        lambda: invasion_report("pure-memory-1", 0, 0.01, game, **process).cooperation_rate,
        lambda: _numpy_rate((1.8, 1.3), transitions, 0.01),
    )
    if abs(ways[0]() - ways[1]()) > 1e-6:
        raise RuntimeError("the two calculations disagree")
    ours, peer = (min(timeit.repeat(way, timer=time.process_time, number=1)) for way in ways)
    return ours, peer


def states(quick: bool) -> list[Row]:
    from moodgame import Game, StochasticGame

    def cost(game: Game, mistake_rate: float) -> float:
        run = {"game": game, "start": "tit-for-tat", "mistake_rate": mistake_rate}
        length = 5_000 if quick else 50_000
        return sum(_time(length, length // 5, seed=seed, **run) for seed in (1, 2, 3)) / 3

    both = StochasticGame(["uniform", "uniform(0,0.5)"], [[[1, 0], [0, 1], [0, 1]]] * 2)
    alone, plain = StochasticGame([Game()], [[[1]] * 3]), cost(Game(), 0)
    work = "100 automata in a game with two states, a generation"
    return [
        at_most(1.1, "A game with one state; the plain game", cost(alone, 0), plain, "µs"),
        at_most(4, f"{work}; one state", cost(both, 0), plain, "µs"),
        at_most(4, f"{work}, with mistakes; one state", cost(both, 1e-4), cost(Game(), 1e-4), "µs"),
        at_most(1, "`invade` on 256 informed strategies; batched numpy", *apart(_invade), "s"),
    ]
