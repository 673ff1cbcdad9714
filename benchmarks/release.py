"""Whole runs beside the last release, which must take the same course."""

import functools
import math
import tempfile
from collections.abc import Callable
from functools import partial
from operator import attrgetter

from core import default_run
from harness import MOODGAME, Row, at_least, at_most, command_seconds
from scaling import cooperative_with_mistakes, many_agents
from spatial import on_a_graph
from workloads import Runs


@functools.cache
def default_command(quick: bool, release: bool = False, turn: int = 0) -> float:
    def seconds(*flags: object) -> float:
        with tempfile.TemporaryDirectory() as folder:
            command = *MOODGAME, "run", "--seed", 1, "--quiet", "--out", folder, *flags
            return command_seconds(*command, release=release)

    short = seconds("--generations", 1000)  # It compiles and writes bytecode, if that is needed.
    return short if quick else seconds()


def _best[Result](measure: Callable[..., Result], key: Callable[[Result], float]) -> list[Result]:
    """Our quickest of three and the release's. They take turns, as the machine's speed drifts."""
    turns = [(measure(turn=turn), measure(turn=turn, release=True)) for turn in range(3)]
    return [min(side, key=key) for side in zip(*turns, strict=True)]


def _row(work: str, runs: Callable[..., Runs]) -> Row:
    ours, theirs = _best(runs, attrgetter("seconds"))
    for name in ("cooperation", "strategies", "states"):
        if not math.isclose(ours.mean(name), theirs.mean(name), abs_tol=1e-9):
            raise RuntimeError(f"{work}: the mean of {name} is not the release's")
    return at_least(1, f"{work}; the release", ours.update_rate, theirs.update_rate, "births/s")


def whole_runs(quick: bool) -> list[Row]:
    many, noisy = 10**5 if quick else 10**6, partial(cooperative_with_mistakes, quick, 500)
    speeds = [1 / seconds for seconds in _best(partial(default_command, quick), float)]
    peaks = many_agents(many).memory, many_agents(many, release=True).memory
    return [
        _row("The default run", partial(default_run, quick)),
        at_least(
            1, "The same as a command, with imports and pictures; the release", *speeds, "runs/s"
        ),
        _row("500 cooperative agents with mistakes", noisy),
        _row("Asynchronous Fermi", partial(on_a_graph, quick, "asynchronous Fermi")),
        _row(f"{many:,} mixed agents", partial(many_agents, many)),
        at_most(1.2, "Their peak memory; the release's", *peaks, "MB"),
    ]
