"""Compiling, starting, scoring and well-mixed runs, beside Axelrod and EGTtools."""

import functools
import os
import sys
import tempfile
from unittest import mock

import peers
from harness import MOODGAME, MOST_MEMORY, Row, apart, at_least, at_most, command_seconds
from workloads import Runs, evolve, measured, score_pairs, with_compile_time

SEEDS = range(1, 11)
FEW_AGENTS = 20


@functools.cache
def first_run(release: bool = False) -> tuple[Runs, float]:
    """With the seconds that it spent compiling."""
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, MOODGAME_CACHE=empty):
        return apart(with_compile_time, evolve, generations=1000, report=True, release=release)


def compiling(quick: bool) -> list[Row]:
    (ours, seconds), (theirs, before) = first_run(), first_run(release=True)
    return [
        at_most(1, "Compiling for the default run; the release", seconds, before, "s"),
        at_most(1.2, "Its peak memory; the release's", ours.memory, theirs.memory, "MB"),
    ]


def start_up(quick: bool) -> list[Row]:
    def seconds(repeats: int, *command: str) -> float:
        # The best time, since the first may have to write bytecode and read from the disk.
        return min(command_seconds(*command) for _ in range(repeats))

    peer = seconds(1 if quick else 3, sys.executable, "-c", "import axelrod")
    rows = []
    for words in ("--help", "table", "score trigger tit-for-tat"):
        ours = seconds(3, *MOODGAME, *words.split())
        rows.append(at_most(0.1, f"`moodgame {words}`; `import axelrod`", ours, peer, "s"))
    return rows


@functools.cache
def _axelrod_times(quick: bool) -> tuple[float, float]:
    return apart(peers.axelrod_times, *((3, 50) if quick else (9, 300)))


def score(quick: bool) -> list[Row]:
    ours = measured(score_pairs, states=10, pairs=10 if quick else 100)
    work = (
        f"New pairs of 10-state automata with mistakes ({ours.joint_states:.0f} joint states); "
        f"Axelrod to ±{peers.ACCURACY} at {peers.CONFIDENCE:.0%}"
    )
    return [at_least(10_000, work, 1 / ours.seconds, 1 / _axelrod_times(quick)[0], "pairs/s")]


def _replicator(seed: int, generations: int) -> Runs:
    return measured(
        evolve, seeds=(seed,), report=True, population="replicator", generations=generations
    )


def replicator(quick: bool) -> list[Row]:
    generations = 10**5 if quick else 10**6
    seed = next((s for s in SEEDS if _replicator(s, generations).stretches[0].emerged), None)
    if seed is None:
        raise RuntimeError(f"cooperation emerged from none of the first {len(SEEDS)} seeds")
    ours = _replicator(seed, generations)
    work = f"A replicator generation, over {generations:,} (seed {seed}, {ours.state})"
    peer = _axelrod_times(quick)[1]
    return [at_most(1, f"{work}; a round in Axelrod", ours.generation_time, peer, "µs")]


def default_run(quick: bool, **options: bool) -> Runs:
    return measured(evolve, report=True, **options, **({"generations": 10_000} if quick else {}))


def births(quick: bool) -> list[Row]:
    peer = apart(peers.egttools_births, 1000, 0.5 if quick else 3)
    lottery = measured(
        evolve, agents=1000, offspring="lottery", generations=10_000 if quick else 200_000
    )
    rows = []
    for target, name, ours in (
        (100, "1,000 paired agents, lottery", lottery),
        (30, "The default run", default_run(quick)),
    ):
        work = f"{name}, {_length(ours):,} generations ({ours.state}); EGTtools' Moran process"
        rows.append(at_least(target, work, ours.update_rate, peer, "births/s"))
    return rows


def _length(runs: Runs) -> int:
    return runs.stretches[0].generations + 1


def short_and_long_runs(quick: bool) -> dict[str, list[Runs]]:
    """Runs from one seed, the second ten times as long as the first."""
    lengths = (10**4, 10**5) if quick else (10**6, 10**7)
    return {
        "replicator": [_replicator(SEEDS[0], length) for length in lengths],
        f"{FEW_AGENTS} agents": [
            measured(evolve, report=True, agents=FEW_AGENTS, generations=length)
            for length in lengths
        ],
    }


def memory(quick: bool) -> list[Row]:
    peak = default_run(quick).memory
    rows = [at_most(1, "Peak memory of the default run; the limit", peak, MOST_MEMORY, "MB")]
    for name, (short, long) in short_and_long_runs(quick).items():
        work = f"Peak memory, {name}, {_length(long):,} generations"
        rows += [
            at_most(1, f"{work}; the limit", long.memory, MOST_MEMORY, "MB"),
            at_most(1.2, f"{work}; {_length(short):,}", long.memory, short.memory, "MB"),
        ]
    return rows
