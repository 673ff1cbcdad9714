"""Whole runs beside the last release, which must take the same course."""

import functools
import math
import tempfile
from collections.abc import Callable
from functools import partial

from core import default_run
from harness import MOODGAME, Row, at_least, at_most, command_seconds
from scaling import cooperative_with_mistakes, many_agents
from spatial import on_a_graph
from workloads import Runs


@functools.cache
def default_command(quick: bool, release: bool = False) -> float:
    def seconds(*flags: object) -> float:
        with tempfile.TemporaryDirectory() as folder:
            command = *MOODGAME, "run", "--seed", 1, "--quiet", "--out", folder, *flags
            return command_seconds(*command, release=release)

    short = seconds("--generations", 1000)  # It compiles and writes bytecode, if that is needed.
    return short if quick else min(seconds() for _ in range(3))


def _rows(work: str, target: float, runs: Callable[..., Runs]) -> list[Row]:
    ours, theirs = runs(), runs(release=True)
    for name in ("cooperation", "strategies", "states"):
        if not math.isclose(ours.mean(name), theirs.mean(name), abs_tol=1e-9):
            raise RuntimeError(f"{work}: the mean of {name} is not the release's")
    return [
        at_least(target, f"{work}; the release", ours.update_rate, theirs.update_rate, "births/s"),
        at_most(1.2, "Its peak memory; the release's", ours.memory, theirs.memory, "MB"),
    ]


def whole_runs(quick: bool) -> list[Row]:
    many, noisy = 10**5 if quick else 10**6, partial(cooperative_with_mistakes, quick, 500)
    speeds = 1 / default_command(quick), 1 / default_command(quick, release=True)
    return [
        *_rows("The default run", 1, partial(default_run, quick)),
        at_least(
            1, "The same as a command, with imports and pictures; the release", *speeds, "runs/s"
        ),
        *_rows("500 cooperative agents with mistakes", 1, noisy),
        *_rows("Asynchronous Fermi", 1, partial(on_a_graph, quick, "asynchronous Fermi")),
        *_rows(f"{many:,} mixed agents", 1, partial(many_agents, many)),
    ]
