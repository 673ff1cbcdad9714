"""Checkpoints and saved graphs: zip files of plain arrays, which carry their own checksums."""

import json
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.files import replacing
from moodgame.model.snapshot import Snapshot
from moodgame.model.structure import Structure
from moodgame.runs.history import Mark
from moodgame.runs.record import Record, expecting_sound, parse_stored
from moodgame.space.graph import Graph

FORMAT = 1
LATEST, PREVIOUS = "checkpoint.npz", "checkpoint.previous.npz"
_ARRAYS = ("genomes", "ends", "members", "weights")


class OtherRun(MoodgameError):
    """A sound checkpoint that is not this run's."""


def _save(path: Path, arrays: Mapping[str, Any], keep_as: Path | None = None) -> None:
    with replacing(path) as draft:
        np.savez(draft, **arrays)
        if keep_as and path.exists():
            os.replace(path, keep_as)


def _load(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise MoodgameError("it is missing")
    # A wrong byte in a zip file's headers can raise nearly anything.
    with suppress(Exception), open(path, "rb") as file, zipfile.ZipFile(file) as archive:
        if archive.testzip() is None:
            file.seek(0)
            return dict(np.load(file, allow_pickle=False))
    raise MoodgameError("it is damaged")


def save_checkpoint(folder: Path, snapshot: Snapshot, mark: Mark, record: Record) -> None:
    """The one before is kept too, so that a damaged file costs little."""
    facts = {name: value for name, value in snapshot._asdict().items() if name not in _ARRAYS}
    identity = record.until(snapshot.generation).identity
    text = json.dumps({"format": FORMAT, "run": identity, "history": mark, **facts})
    arrays = {name: getattr(snapshot, name) for name in _ARRAYS}
    arrays["facts"] = np.frombuffer(text.encode(), np.uint8)
    _save(folder / LATEST, arrays, keep_as=folder / PREVIOUS)


def load_checkpoint(path: Path, record: Record) -> tuple[Snapshot, Mark]:
    arrays = _load(path)
    with expecting_sound():
        facts = parse_stored(arrays.pop("facts").tobytes().decode(), FORMAT)
        del facts["format"]
        identity, mark = facts.pop("run"), Mark(*map(int, facts.pop("history")))
        facts["names"] = {int(index): str(name) for index, name in facts["names"].items()}
        snapshot = Snapshot(**facts | arrays)
        np.random.PCG64().state = facts["rng"]
        if identity != record.until(int(snapshot.generation)).identity:
            raise OtherRun(
                "it was saved under other settings than those in run.json. Undo any change to "
                "that file, or remove the checkpoints to run again from the start"
            )
    return snapshot, mark


def save_structure(path: Path, structure: Structure) -> None:
    graphs = structure._asdict()
    if structure.playing is structure.reproducing:
        graphs = {"both": structure.playing}
    _save(path, {f"{r}.{k}": v for r, g in graphs.items() if g for k, v in g.to_arrays().items()})


def load_structure(path: Path) -> Structure:
    roles: dict[str, dict[str, np.ndarray]] = {}
    for key, array in _load(path).items():
        role, _, name = key.partition(".")
        roles.setdefault(role, {})[name] = array
    if roles.keys() - {"both", *Structure._fields}:
        raise MoodgameError("it is damaged")
    graphs = {role: Graph.from_arrays(arrays) for role, arrays in roles.items()}
    return Structure(*(graphs.get(role) or graphs.get("both") for role in Structure._fields))
