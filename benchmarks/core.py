"""Compiling, starting, scoring and well-mixed runs, beside Axelrod and EGTtools."""

import functools
import os
import sys
import tempfile
from unittest import mock

import peers
from harness import MOODGAME, Row, apart, at_least, at_most, command_seconds
from workloads import Runs, evolve, measured, score_pairs, with_compile_time


@functools.cache
def first_run(release: bool = False) -> float:
    """The seconds that a first run spends compiling."""
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, MOODGAME_CACHE=empty):
        return apart(with_compile_time, evolve, generations=1000, report=True, release=release)[1]


def compiling(quick: bool) -> list[Row]:
    return [
        at_most(1, "Compiling for the default run; the release", first_run(), first_run(True), "s")
    ]


def start_up(quick: bool) -> list[Row]:
    def seconds(repeats: int, *command: str) -> float:
        # The best time, since the first may have to write bytecode and read from the disk.
        return min(command_seconds(*command) for _ in range(repeats))

    peer = seconds(1 if quick else 3, sys.executable, "-c", "import axelrod")
    ours = seconds(3, *MOODGAME, "score", "trigger", "tit-for-tat")
    return [at_most(0.1, "`moodgame score`, whole; `import axelrod`", ours, peer, "s")]


def score(quick: bool) -> list[Row]:
    ours = measured(score_pairs, states=10, pairs=10 if quick else 100)
    work = (
        f"New pairs of 10-state automata with mistakes ({ours.joint_states:.0f} joint states); "
        f"Axelrod to ±{peers.ACCURACY} at {peers.CONFIDENCE:.0%}"
    )
    peer = apart(peers.axelrod_seconds, *((3, 50) if quick else (9, 300)))
    return [at_least(10_000, work, 1 / ours.seconds, 1 / peer, "pairs/s")]


def default_run(quick: bool, **options: int) -> Runs:
    return measured(evolve, report=True, **options, **({"generations": 10_000} if quick else {}))


def births(quick: bool) -> list[Row]:
    peer = apart(peers.egttools_births, 1000, 0.5 if quick else 3)
    ours = default_run(quick)
    work = f"Births in the default run ({ours.state}); EGTtools' Moran process"
    return [at_least(30, work, ours.update_rate, peer, "births/s")]


def memory(quick: bool) -> list[Row]:
    lengths = (10**5, 10**4) if quick else (10**7, 10**6)
    peaks = (
        measured(evolve, report=True, population="replicator", generations=n).memory
        for n in lengths
    )
    return [at_most(1.2, "Peak memory over {:,} generations; {:,}".format(*lengths), *peaks, "MB")]
