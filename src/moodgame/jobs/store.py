"""The results of many jobs, each kept as soon as it ends. Sweeps and the paper go on from it."""

import hashlib
import json
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from moodgame.errors import MoodgameError

RESULTS = "results.jsonl"

type Entry = dict[str, Any]


def digest(content: object) -> str:
    """A name for plain data."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def failure(error: Exception) -> Entry:
    kind = "" if isinstance(error, MoodgameError) else f"{type(error).__name__}: "
    return {"error": " ".join(f"{kind}{error}".split())[:500]}


class JobStore:
    """A file with a line for each job that has ended, under a name made from all that decides it.

    The `seed` enters each line's checksum, so that another folder's lines do not count.
    """

    def __init__(self, folder: Path, seed: int) -> None:
        self.path, self._seed = folder / RESULTS, seed

    def results(self) -> dict[str | int, Entry]:
        """The last sound line of each job. One that is torn or damaged is simply run again."""
        found = {}
        with suppress(FileNotFoundError), open(self.path, "rb") as file:
            for line in file:
                with suppress(AttributeError, KeyError, RecursionError, TypeError, ValueError):
                    entry = json.loads(line)
                    if entry.pop("checksum") == self._checksum(entry):
                        found[entry.pop("run")] = entry
        return found

    def _checksum(self, entry: Entry) -> int:
        return zlib.crc32(json.dumps([self._seed, entry], sort_keys=True).encode())

    def add(self, name: str, result: Entry) -> None:
        entry = json.loads(json.dumps({"run": name, **result}))  # As it will be read.
        line = json.dumps(entry | {"checksum": self._checksum(entry)}).encode() + b"\n"
        try:
            with open(self.path, "a+b") as file:
                file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
                torn = file.read(1) not in (b"", b"\n")
                file.write(b"\n" * torn + line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise MoodgameError(f"{self.path}: cannot write: {error.strerror or error}") from None
