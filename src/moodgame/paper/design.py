"""Which runs the claims rest on: a survey of many settings, and trials of the headline."""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from moodgame.paper.episodes import is_cycle
from moodgame.paper.experiment import CloseUp, Job, Result
from moodgame.paper.trial import Planting, Trial
from moodgame.sweeps.plan import replicate_seed

END_PROBABILITIES = (1e-5, 1e-4, 1e-3, 1e-2)
MISTAKE_RATES = (0.0, 1e-5, 1e-4, 1e-3, 1e-2)
SMALL_RATES, LARGE_RATE = MISTAKE_RATES[1:-1], MISTAKE_RATES[-1]
R, HIGH_R, EPSILON = 1e-4, 1e-2, 1e-4  # Where only one value is looked at.
COMPARED = (0.0, EPSILON)
MUTATION_RATES = (0.001, 0.01, 0.1, 0.5)
THRESHOLDS = ((0.001, 0.02), (0.003, 0.006), (0.03, 0.06))  # Each with a mutant's entry share.
LARGE_LIMIT, AGENTS = 20, 100
# In units. A run is followed for as long as it was waited for, so that all cover the same start.
WAIT = FOLLOW = 10
FOLLOW_AGENTS, FOLLOW_VARIANT = 5, 3
_BEFORE, _AFTER = 6_000, 3_000  # Generations around the dip that is shown close up.

# The paper's values, and ours for what it leaves open. Written out, since defaults may change.
_BASE = {
    **{"population": "replicator", "end_probability": R, "mistake_rate": 0.0},
    **{"mutation_rate": 0.001, "replacement": 1.0, "max_states": 10, "max_rules": 10},
    **{"threshold": 0.01, "entry_share": 0.02, "entry_from": "everyone"},
}
_AGENTS = {"population": "agents", "agents": AGENTS, "offspring": "even", "partners": 1}
_FOUR_HUNDRED = {"population": "agents", "agents": 400, "offspring": "lottery"}
_LATTICE = _FOUR_HUNDRED | {"grid": "20x20", "neighbourhood": "von-neumann"}
_MIXED, _STRONG = _FOUR_HUNDRED | {"partners": 4}, {"fitness": "exponential", "selection": 300.0}
CELLS: dict[str, dict[str, Any]] = {
    "lattice-strong": _LATTICE | _STRONG,
    "lattice-weak": _LATTICE,
    "mixed-strong": _MIXED | _STRONG,
    "mixed-weak": _MIXED,
}
FOUND = "lattice-strong"  # The cell in which a search had found that mistakes help.
LATTICE_RATE, TRUCE = 1e-3, "C[~C>1, *|~C>1] N[*>2] N[*>3] N[*>0]"

type Group = tuple[Any, ...]  # A kind of run and its values, such as ("grid", r, ε).
type AnyJob = Job | CloseUp | Trial | Planting


class Design(NamedTuple):
    replicates: int  # Of the main runs. Every other group's number follows from it.
    unit: int  # The generations in which all other times are counted.
    trial_unit: int  # The same for the trials.
    plantings: int = 1  # Of each leader in each cell.

    def share(self, parts: int) -> int:
        return max(2, self.replicates // parts)


FULL, QUICK = Design(24, 100_000, 100_000, 4), Design(6, 40_000, 4_000)


def _job[J: (Job, Trial, Planting)](
    group: Group, replicate: int, seed: int, job: J
) -> tuple[Group, J]:
    own_seed = replicate_seed(seed << 32 | zlib.crc32(repr(group).encode()), replicate)
    return group, job._replace(settings=_BASE | job.settings | {"seed": own_seed})


def _survey(design: Design) -> Iterator[tuple[Group, int, Job]]:
    def job(units: int, **settings: Any) -> Job:
        return Job(settings, design.unit, WAIT, units)

    for r in END_PROBABILITIES:
        for rate in MISTAKE_RATES:
            main = r == R and rate != LARGE_RATE
            grid = job(FOLLOW, end_probability=r, mistake_rate=rate)._replace(sample=main)
            yield ("grid", r, rate), design.replicates if main else design.share(4), grid
    for r, rate in ((R, 0.0), (R, EPSILON), (HIGH_R, 0.0), (R, LARGE_RATE)):
        agents = job(FOLLOW_AGENTS, **_AGENTS, end_probability=r, mistake_rate=rate)
        yield ("agents", r, rate), 2 * design.share(3), agents
    for rate in COMPARED:
        parent = job(FOLLOW, entry_from="parent", mistake_rate=rate)
        yield ("parent", R, rate), design.share(2), parent
    for threshold, entry in THRESHOLDS:
        variant = job(FOLLOW_VARIANT, threshold=threshold, entry_share=entry)
        yield ("threshold", threshold, entry), design.share(3), variant
    larger = job(FOLLOW_VARIANT, max_states=LARGE_LIMIT, max_rules=LARGE_LIMIT)
    yield ("limits",), design.replicates, larger
    for rate in MUTATION_RATES:
        # Each mutant costs time, and high rates bring hundreds of times as many.
        short = Job({"mutation_rate": rate, "start": ["trigger"]}, mutation_unit(design), 1, 2)
        yield ("mutation", rate), design.share(4), short


def _trials(design: Design) -> Iterator[tuple[Group, int, Trial]]:
    """study/plan.md gives the reasons for these numbers."""

    def trial(units: int, rate: float, yardstick: float, **settings: Any) -> Trial:
        return Trial(settings | {"mistake_rate": rate}, units * design.trial_unit, yardstick)

    runs = design.replicates
    for rate in COMPARED:
        yield ("headline", R, rate), 2 * runs, trial(20, rate, EPSILON)
        low = trial(6, rate, EPSILON, threshold=0.003, entry_share=0.006)
        yield ("low-threshold", R, rate), 3 * runs // 2, low
    for rate in (0.0, LATTICE_RATE):
        yield ("truce", R, rate), runs, trial(2, rate, LATTICE_RATE, start=[TRUCE])
        for name, cell in CELLS.items():
            number, units = (9 * runs // 4, 10) if name == FOUND else (design.share(2), 2)
            yield (name, R, rate), number, trial(units, rate, LATTICE_RATE, **cell)


def study_jobs(design: Design, seed: int) -> list[tuple[Group, Job | Trial]]:
    """In an order in which all groups advance evenly, so that a part of the study is unbiased."""
    placed: list[tuple[float, Any]] = [
        (replicate / replicates, _job(group, replicate, seed, job))
        for group, replicates, job in (*_trials(design), *_survey(design))
        for replicate in range(replicates)
    ]
    return [job for _, job in sorted(placed, key=lambda pair: pair[0])]


def mutation_unit(design: Design) -> int:
    return max(100, design.unit // 10_000 * 100)


def typical(runs: list[Result]) -> int:
    """Of the runs in which cooperation emerged, that with the median mean score since then.

    It is the lower of the middle two, and the first run if cooperation emerged in none.
    """
    ranked = sorted((sum(run["scores"]), k) for k, run in enumerate(runs) if "scores" in run)
    return ranked[(len(ranked) - 1) // 2][1] if ranked else 0


def _close_up(jobs: list[Job], runs: list[Result]) -> list[CloseUp]:
    """Of all dips after which the punishers returned, that of median length; none without one."""
    cycles = sorted(
        (fall["back_after"], replicate, fall["at"])
        for replicate, run in enumerate(runs)
        for fall in run.get("falls", ())
        if is_cycle(fall)
    )
    if not cycles:
        return []
    length, replicate, at = cycles[(len(cycles) - 1) // 2]
    return [CloseUp(jobs[replicate].settings, max(0, at - _BEFORE), at + length + _AFTER)]


def plantings(
    design: Design, seed: int, results: dict[Group, list[Result]]
) -> Iterator[tuple[Group, Planting]]:
    """The leader of each run on the lattice that was found, in every cell, at the run's own ε."""
    for rate in (0.0, LATTICE_RATE):
        for replicate, run in enumerate(results[FOUND, R, rate]):
            for name, cell in CELLS.items() if run.get("leader") else ():
                settings = cell | {"mistake_rate": rate, "start": [run["leader"]]}
                job = Planting(settings, design.trial_unit // 2, design.plantings)
                yield _job((f"planted-{name}", R, rate), replicate, seed, job)


def second_jobs(
    design: Design, seed: int, results: dict[Group, list[Result]]
) -> list[tuple[Group, AnyJob]]:
    """The plantings; and for the figures, the typical runs again and one cycle close up."""
    jobs: list[tuple[Group, AnyJob]] = [*plantings(design, seed, results)]
    study = study_jobs(design, seed)
    for rate in COMPARED:
        group = ("grid", R, rate)
        firsts: list[Any] = [job for its_group, job in study if its_group == group]
        again = firsts[typical(results[group])]._replace(sample=False, trace=True)
        jobs.append((("typical", rate), again))
        if not rate:
            jobs += [(("cycle",), job) for job in _close_up(firsts, results[group])]
    return jobs
