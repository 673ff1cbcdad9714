"""Checkpoints and saved graphs: zip files of plain arrays, which carry their own checksums."""

import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.files import replacing
from moodgame.model.snapshot import Snapshot
from moodgame.model.structure import Structure
from moodgame.runs.history import Mark
from moodgame.space.graph import Graph

FORMAT = 1
LATEST, PREVIOUS = "checkpoint.npz", "checkpoint.previous.npz"
_ARRAYS = ("genomes", "ends", "members", "weights")


class NewerFormat(MoodgameError):
    def __init__(self, path: Path, found: object) -> None:
        super().__init__(f"{path}: it has format {found}, which needs a newer moodgame")


def _save(path: Path, arrays: Mapping[str, Any], keep_as: Path | None = None) -> None:
    with replacing(path) as draft:
        np.savez(draft, **arrays)
        if keep_as and path.exists():
            os.replace(path, keep_as)


def _load(path: Path) -> dict[str, np.ndarray]:
    try:
        with open(path, "rb") as file, zipfile.ZipFile(file) as archive:
            if archive.testzip() is None:
                file.seek(0)
                return dict(np.load(file, allow_pickle=False))
    except FileNotFoundError:
        raise MoodgameError("it is missing") from None
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        pass
    raise MoodgameError("it is damaged")


def save_checkpoint(folder: Path, snapshot: Snapshot, mark: Mark, identity: str) -> None:
    """The one before is kept too, so that a damaged file costs little."""
    facts = {name: value for name, value in snapshot._asdict().items() if name not in _ARRAYS}
    text = json.dumps({"format": FORMAT, "run": identity, "history": mark, **facts})
    arrays = {name: getattr(snapshot, name) for name in _ARRAYS}
    _save(
        folder / LATEST,
        {"facts": np.frombuffer(text.encode(), np.uint8), **arrays},
        folder / PREVIOUS,
    )


def load_checkpoint(path: Path, identity: str) -> tuple[Snapshot, Mark]:
    arrays = _load(path)
    try:
        facts = json.loads(arrays.pop("facts").tobytes())
        version = facts.pop("format")
        if version == FORMAT:
            run, mark = facts.pop("run"), Mark(*map(int, facts.pop("history")))
            facts["names"] = {int(index): str(name) for index, name in facts["names"].items()}
            snapshot = Snapshot(**facts, **arrays)
            np.random.PCG64().state = snapshot.rng
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise MoodgameError("it is damaged") from None
    if version != FORMAT:
        raise NewerFormat(path, version)
    if run != identity:
        raise MoodgameError("it belongs to a run with other settings than those in run.json")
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
    graphs = {role: Graph.from_arrays(arrays) for role, arrays in roles.items()}
    return Structure(*(graphs.get(role) or graphs.get("both") for role in Structure._fields))
