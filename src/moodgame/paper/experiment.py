"""One run for the paper's claims. Jobs and results are plain data, so any worker can do it."""

import time
from typing import Any, NamedTuple

import pandas as pd

from moodgame.evolution.census import Census
from moodgame.history.outcome import EMERGED, Outcome
from moodgame.model.model import MoodModel
from moodgame.paper.episodes import summarise
from moodgame.paper.leader import AGES, sample

type Result = dict[str, Any]

RECORD_EVERY = 100
_CHECKS_A_UNIT = 10


class Job(NamedTuple):
    """Wait for cooperation, and if it comes follow the run from then on. Times are in units."""

    settings: dict[str, Any]
    unit: int  # Generations.
    wait: int
    follow: int = 0
    sample: bool = False  # Examine the commonest reciprocator at each of the AGES.
    trace: bool = False  # Keep the whole history.


class CloseUp(NamedTuple):
    """A stretch of a run again, with a closer census."""

    settings: dict[str, Any]
    first: int
    last: int


def run_job(job: Job | CloseUp) -> Result:
    began = time.process_time()
    model = MoodModel(**job.settings, record_every=RECORD_EVERY, keep_history=False)
    result = _close_up(model, job) if isinstance(job, CloseUp) else _evolve(model, job)
    model.discard()
    return result | {"seed": job.settings["seed"], "seconds": time.process_time() - began}


def _evolve(model: MoodModel, job: Job) -> Result:
    rows: list[Census] = []
    outcome, samples, age = Outcome(), {}, 0

    def observe(model: MoodModel) -> None:
        nonlocal age
        rows.append(model.census())
        outcome.add(rows[-1])
        age += RECORD_EVERY * (rows[-1].cooperation > EMERGED)

    def end() -> int:
        if outcome.emerged_at is None:
            return job.wait * job.unit
        return outcome.emerged_at + job.follow * job.unit

    model.observers.append(observe)
    while model.generation < end():
        model.run(min(job.unit // _CHECKS_A_UNIT, end() - model.generation))
        for name, units in AGES.items() if job.sample else ():
            due = name not in samples and age >= units * job.unit
            if due and model.census().cooperation > EMERGED:
                samples[name] = sample(model)
    table = pd.DataFrame(rows)
    table = table[table["generation"] <= end()]
    result = summarise(table, outcome, job.unit, job.wait) | {"samples": samples}
    return result | ({"trace": table.round(6).to_dict("list")} if job.trace else {})


def _close_up(model: MoodModel, job: CloseUp) -> Result:
    model.run(job.first)
    rows = [model.census()]
    while model.generation < job.last:
        model.run(RECORD_EVERY // 10)
        rows.append(model.census())
    return {"trace": pd.DataFrame(rows).round(6).to_dict("list")}
