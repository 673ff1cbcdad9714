"""What a sweep stores: `sweep.json` says what it is, and `results.jsonl` gains a line a run."""

import itertools
import json
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from moodgame import __version__, limits
from moodgame.errors import MoodgameError, flag, option, quoted
from moodgame.files import naming
from moodgame.runs.folder import SWEEP
from moodgame.runs.plan import Plan, replicate_seed, value_label
from moodgame.runs.record import expecting_sound, read_stored, write_stored
from moodgame.runs.trial import Result
from moodgame.settings import Settings
from moodgame.settings.flags import shown

FORMAT = 1
RESULTS = "results.jsonl"


class Ledger(NamedTuple):
    folder: Path
    version: str
    seed: int
    replicates: int
    axes: dict[str, list[Any]]
    shared: dict[str, Any]
    cells: list[dict[str, Any]]  # Where each differs from `shared`.

    @classmethod
    def create(cls, folder: Path, plan: Plan) -> Self:
        cells = [
            {name: v for name, v in cell.deciding.items() if (name, v) not in plan.shared.items()}
            for cell in plan.cells
        ]
        content = {
            **{"format": FORMAT, "moodgame": __version__, "seed": plan.seed},
            **{"replicates": plan.replicates, "set": plan.axes},
            **{"settings": plan.shared, "cells": cells},
        }
        write_stored(folder / SWEEP, content)
        return cls.read(folder)

    @classmethod
    def read(cls, folder: Path) -> Self:
        content = read_stored(folder / SWEEP, FORMAT, "sweep")
        with naming(folder / SWEEP), expecting_sound():
            axes = {name: [*map(value_label, values)] for name, values in content["set"].items()}
            seed, replicates = int(content["seed"]), int(content["replicates"])
            shared, cells = dict(content["settings"]), [dict(cell) for cell in content["cells"]]
            if not 1 <= len(cells) * replicates <= limits.SWEEP_RUNS:
                raise ValueError
            return cls(folder, str(content["moodgame"]), seed, replicates, axes, shared, cells)

    @property
    def size(self) -> int:
        return len(self.cells) * self.replicates

    def refuse_another(self, plan: Plan) -> None:
        if difference := self._difference(plan):
            raise MoodgameError(
                f"{self.folder}: this folder holds another sweep, with {difference}. Choose "
                "another folder, or give that sweep's command to go on with it"
            )

    def _difference(self, plan: Plan) -> str:
        if self.replicates != plan.replicates:
            return option("replicates", self.replicates)
        shapes = [[(name, len(a[name])) for name in a] for a in (self.axes, plan.axes)]
        if shapes[0] != shapes[1] or len(self.cells) != len(plan.cells):
            typed = (f"{flag(n)[2:]}={','.join(map(shown, self.axes[n]))}" for n in self.axes)
            return f"--set {quoted(' '.join(typed), 200)}" if self.axes else "no --set"
        for stored, cell in zip(self.cells, plan.cells, strict=True):
            with naming(self.folder / SWEEP):
                # A setting that is newer than the folder takes its default.
                old, new = Settings(**self.shared | stored), cell.deciding
            for name, value in old:
                if value != new[name]:
                    was, now = (quoted(shown(value_label(v)), 200) for v in (value, new[name]))
                    return f"{option(name)} {was} and not {now}"
        return ""

    def results(self) -> dict[int, Result]:
        """The last sound line of each run. One that is torn or damaged is simply run again."""
        found = {}
        with suppress(FileNotFoundError), open(self.folder / RESULTS, "rb") as file:
            for line in file:
                with suppress(AttributeError, KeyError, RecursionError, TypeError, ValueError):
                    entry = json.loads(line)
                    if entry.pop("checksum") == self._checksum(entry) and entry["run"] < self.size:
                        index = entry.pop("run")
                        found[index] = Result(**entry)
        return found

    def _checksum(self, entry: dict[str, Any]) -> int:
        return zlib.crc32(json.dumps([self.seed, entry], sort_keys=True).encode())

    def add(self, index: int, result: Result) -> None:
        entry, path = {"run": index, **result._asdict()}, self.folder / RESULTS
        line = json.dumps(entry | {"checksum": self._checksum(entry)}).encode() + b"\n"
        try:
            with open(path, "a+b") as file:
                file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
                torn = file.read(1) not in (b"", b"\n")
                file.write(b"\n" * torn + line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise MoodgameError(f"{path}: cannot write: {error.strerror or error}") from None

    def summary(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        """The header of summary.csv, and a row for each run that has ended, in the plan's order."""
        results = self.results()
        runs = itertools.product(*self.axes.values(), range(self.replicates))
        rows = [
            (*run, replicate_seed(self.seed, run[-1]), *results[index])
            for index, run in zip(range(self.size), runs, strict=False)
            if index in results
        ]
        return [*self.axes, "replicate", "seed", *Result._fields], rows
