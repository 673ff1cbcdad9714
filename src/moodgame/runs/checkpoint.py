"""Checkpoints: a model's snapshot, with the run and the place in its history that it belongs to."""

import json
from pathlib import Path

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.evolution.snapshot import Snapshot
from moodgame.files import expecting_sound, load_arrays, save_arrays
from moodgame.runs.history import Mark
from moodgame.runs.record import Record, parse_stored
from moodgame.strategy.pool import with_chances

FORMAT = 3
LATEST = "checkpoint.npz"
PREVIOUS = "checkpoint.previous.npz"
START = "start.npz"
_ARRAYS = ("genomes", "ends", "members", "weights", "scores")
_HABITAT = "habitat."


class OtherRun(MoodgameError):
    """A sound checkpoint that is not this run's."""


def save_checkpoint(path: Path, snapshot: Snapshot, mark: Mark, record: Record) -> None:
    """The one before the latest is kept too, so that a damaged file costs little."""
    facts = {name: value for name, value in snapshot._asdict().items() if name not in _ARRAYS}
    habitat = {_HABITAT + name: array for name, array in (facts.pop("habitat") or {}).items()}
    identity = record.until(snapshot.generation).identity
    text = json.dumps({"format": FORMAT, "run": identity, "history": mark, **facts})
    arrays = {name: getattr(snapshot, name) for name in _ARRAYS} | habitat
    arrays["facts"] = np.frombuffer(text.encode(), np.uint8)
    save_arrays(path, arrays, keep_as=path.with_name(PREVIOUS) if path.name == LATEST else None)


def load_checkpoint(path: Path, record: Record) -> tuple[Snapshot, Mark]:
    arrays = load_arrays(path)
    with expecting_sound():
        facts = parse_stored(arrays.pop("facts").tobytes().decode(), FORMAT)
        if facts.pop("format") < 3:
            olds = np.split(arrays["genomes"], arrays["ends"][:-1])
            genomes = [with_chances(tuple(old.tolist())) for old in olds]
            arrays |= {"genomes": np.concatenate(genomes), "ends": np.cumsum([*map(len, genomes)])}
        identity, mark = facts.pop("run"), Mark(*map(int, facts.pop("history")))
        facts["names"] = {int(index): str(name) for index, name in facts["names"].items()}
        places = [name for name in arrays if name.startswith(_HABITAT)]
        facts["habitat"] = {name.removeprefix(_HABITAT): arrays.pop(name) for name in places}
        snapshot = Snapshot(**facts | arrays)
        np.random.PCG64().state = facts["rng"]
        if identity != record.until(int(snapshot.generation)).identity:
            raise OtherRun(
                "it was saved under other settings than those in run.json. Undo any change to "
                "that file, or remove the checkpoints to run again from the start"
            )
    return snapshot, mark
