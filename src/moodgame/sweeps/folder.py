"""What a sweep stores: `sweep.json` says what it is, and a `JobStore` has its runs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, Self

from moodgame import limits
from moodgame.errors import MoodgameError, flag, option, quoted
from moodgame.files import expecting_sound, naming
from moodgame.jobs.store import Entry, JobStore, digest
from moodgame.runs.folder import SWEEP
from moodgame.runs.record import read_stored, write_stored
from moodgame.runs.versions import Versions
from moodgame.settings import Settings
from moodgame.settings.axes import as_meant
from moodgame.settings.design import GAME_TEXTS, Design, Values
from moodgame.settings.flags import shown
from moodgame.spec.fingerprint import Verdict, compare
from moodgame.spec.origin import PLAIN, comparable, difference, doubts
from moodgame.sweeps.plan import Plan, replicate_seed, value_label
from moodgame.sweeps.replicate import Row

FORMAT = 3
HISTORIES = "histories"


class StoredCell(NamedTuple):
    name: str  # Its runs are called after it. It stays as the sweep grows.
    settings: dict[str, Any]  # Where it differs from the shared ones.
    model: Any = None  # The origin of a user's class.
    # Format 1 numbered its runs, which have no time averages: its first, and the next cell's.
    numbered: tuple[int, int] = (0, 0)


class SweepFolder(NamedTuple):
    path: Path
    seed: int
    replicates: int
    design: Design  # With its values as tables show them.
    shared: dict[str, Any]
    cells: list[StoredCell]
    burn_in: int | None  # None in format 1, which had no measures either.
    measures: dict[str, str]  # The digest of each one's code.
    keep_histories: bool
    plot: list[str]
    files: dict[str, str]  # Where the copy of each input file is.
    versions: Versions
    by_rate: bool  # As in `Method`. A folder that began without it goes on without it.

    @classmethod
    def read(cls, path: Path) -> Self:
        content = read_stored(path / SWEEP, FORMAT, "sweep")
        with naming(path / SWEEP), expecting_sound():
            design = _labelled(Design(content["set"], content.get("design", ())))
            seed, replicates = int(content["seed"]), int(content["replicates"])
            if content["format"] == 1:
                content = _from_format_1(content, replicates)
            cells = [_stored_cell(**cell) for cell in content["cells"]]
            axes = {name: _mended(name, values, cells) for name, values in design.axes.items()}
            design = design._replace(axes=axes)
            sound = len(cells) == design.size and len({*map(tuple, design.table)}) <= 1
            if not (sound and 1 <= len(cells) * replicates <= limits.SWEEP_RUNS):
                raise ValueError
            return cls(
                *(path, seed, replicates, design, dict(content["settings"]), cells),
                burn_in=None if content["burn_in"] is None else int(content["burn_in"]),
                measures=dict(content["measures"]),
                keep_histories=bool(content["keep_histories"]),
                plot=[str(name) for name in content["plot"]],
                files={str(spec): str(copy) for spec, copy in content["files"].items()},
                versions=Versions.read(content),
                by_rate=bool(content.get("by_rate")),
            )

    @classmethod
    def write(cls, path: Path, plan: Plan, begun: "SweepFolder | None", plot: list[str]) -> Self:
        """Make the folder that of the plan. The cells that were `begun` keep their runs."""
        earlier, method, cells = begun.cells_in(plan)[0] if begun else {}, plan.method, []
        for index, cell in enumerate(plan.cells):
            changed = {n: v for n, v in cell.deciding.items() if (n, v) not in plan.shared.items()}
            name = digest([cell.deciding, cell.model, method.burn_in, plan.measures])
            stored = StoredCell(name, changed, cell.model)
            if old := earlier.get(index):
                stored = stored._replace(name=old.name or name, numbered=old.numbered)
            defaults = StoredCell._field_defaults.items()
            cells.append(dict(item for item in stored._asdict().items() if item not in defaults))
        versions = Versions.present()
        if begun:
            versions = begun.versions.taken_up(path, runs=begun.size - len(begun.left()))
        content = {
            **{"format": FORMAT, **versions._asdict(), "seed": plan.seed},
            **{"replicates": plan.replicates, "set": plan.design.axes, "burn_in": method.burn_in},
            **{"keep_histories": method.keep_histories, "measures": plan.measures, "plot": plot},
            "by_rate": method.by_rate,
            **({"design": plan.design.table} if plan.design.table else {}),
            "files": (begun.files if begun else {}) | plan.inputs.copy_to(path),
            **_shared_origin(plan),
            **{"settings": plan.shared, "cells": cells},
        }
        write_stored(path / SWEEP, content)
        return cls.read(path)

    @property
    def size(self) -> int:
        return len(self.cells) * self.replicates

    @property
    def store(self) -> JobStore:
        return JobStore(self.path, self.seed)

    def run_name(self, index: int) -> str:
        return f"{self.cells[index // self.replicates].name}-{index % self.replicates}"

    def history_path(self, name: str) -> Path:
        return self.path / HISTORIES / f"{name}.csv"

    # Whether a plan is this sweep, or this sweep with more replicates or more cells.

    def cells_in(self, plan: Plan) -> tuple[dict[int, StoredCell], list[str]]:
        """Each stored cell, by its place in the plan, and what could not be compared.

        A plan that would lose any run is refused.
        """
        doubted = self._check_method(plan)
        keys = [_key(cell.deciding, cell.model) for cell in plan.cells]
        places, found = {key: place for place, key in enumerate(keys)}, {}
        for labels, cell in zip(self.design.cells(), self.cells, strict=True):
            with naming(self.path / SWEEP):
                # A setting that is newer than the folder takes its default.
                old = Settings(**self.shared | cell.settings).model_dump()
            if (place := places.get(_key(old, cell.model))) is None:
                self._refuse(self._difference(labels, old, cell.model, plan))
            recorded, planned = cell.model or PLAIN, plan.cells[place].model or PLAIN
            if other := difference(recorded, planned, copied=True):
                self._refuse(other)
            found[keys[place]] = cell
            doubted += doubts(recorded, planned)
        return {place: found[key] for place, key in enumerate(keys) if key in found}, doubted

    def _check_method(self, plan: Plan) -> list[str]:
        """Refuse fewer replicates, another burn-in or other measures. Returns what is in doubt."""
        if plan.replicates < self.replicates:
            self._refuse(option("replicates", self.replicates))
        if self.burn_in is None:
            return []
        if self.burn_in != plan.method.burn_in:
            self._refuse(option("burn_in", self.burn_in))
        if not any(map(_is_good, self.store.results().values())):
            return []  # A measure that has failed every run may be mended.
        if self.measures.keys() != plan.measures.keys():
            names = ", ".join(self.measures)
            self._refuse(f"the measures {names}" if names else "no measures of your own")
        doubted = []
        for name, how in plan.method.measures.items():
            old, new = self.measures[name], plan.measures[name]
            what = f"other code for the measure {name}"
            if isinstance(how, str):  # A name, whose digest is simply equal or not.
                verdict = Verdict.SAME if old == new else Verdict.DIFFERENT
            else:
                verdict = compare(old, new)
            if verdict is Verdict.DIFFERENT:
                self._refuse(what)
            if verdict is not Verdict.SAME:
                doubted.append(what)
        return doubted

    def _difference(self, swept: Values, old: Entry, model: Any, plan: Plan) -> str:
        """In words, how a stored cell differs from the plan's cell that is most like it."""

        def changes(new: Entry) -> list[str]:
            return [name for name, value in old.items() if value != new[name]]

        def other_model(cell: Any) -> str:
            return difference(model or PLAIN, cell.model or PLAIN)

        nearest = min(plan.cells, key=lambda c: len(changes(c.deciding)) + bool(other_model(c)))
        new = nearest.deciding
        if other := other_model(nearest):
            return other
        if not changes(new):
            return "other parameters"
        filled = [
            n
            for n in GAME_TEXTS
            if value_label(self.shared.get(n)) == value_label(plan.shared.get(n))
        ]
        name = min(changes(new), key=lambda name: name in (*swept, *filled))
        kept = any(swept.items() <= cell.items() for cell in _labelled(plan.design).cells())
        if name in (*swept, *filled) and not kept:
            lost = {n: [v] for n, v in swept.items()} if self.design.table else self.design.axes
            typed = " ".join(f"{flag(n)[2:]}={','.join(map(shown, lost[n]))}" for n in lost)
            if self.design.table:
                return f"the cell {quoted(typed, 200)}, and its design can only be added to"
            return f"the values {quoted(typed, 200)}, which can only be added to"
        was, now = (quoted(shown(value_label(v)), 200) for v in (old[name], new[name]))
        return f"{option(name)} {was} and not {now}"

    def _refuse(self, difference: str) -> NoReturn:
        raise MoodgameError(
            f"{self.path}: this folder holds another sweep, with {difference}. Choose another "
            "folder, or give that sweep's command to go on with it"
        )

    # Its runs.

    def left(self) -> list[int]:
        """The runs that are missing, have failed, or lack something that is to be kept."""
        results = self.store.results()
        return [
            index
            for index, name in enumerate(map(self.run_name, range(self.size)))
            if not _is_good(results.get(name))
            or (self.keep_histories and not self.history_path(name).is_file())
        ]

    def ended(self) -> Iterator[tuple[int, tuple[Any, ...], Entry]]:
        """Of each run that has ended, in the plan's order: index, first columns and results."""
        results = self.store.results()
        runs = ((*c.values(), k) for c in self.design.cells() for k in range(self.replicates))
        for index, run in enumerate(runs):
            numbers = range(*self.cells[index // self.replicates].numbered)
            old = results.get(numbers[run[-1]]) if run[-1] < len(numbers) else None
            if entry := results.get(self.run_name(index), old):
                yield index, (*run, replicate_seed(self.seed, run[-1])), entry

    def summary(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        """The header and the rows of summary.csv."""
        ended = list(self.ended())
        averages = [name for _, _, entry in ended for name in entry.get("averages", ())]
        empty = Row()._asdict() | dict.fromkeys([*averages, *self.measures])
        rows = []
        for _, first, entry in ended:
            values = empty | entry | entry.get("averages", {}) | entry.get("measured", {})
            rows.append((*first, *(values[name] for name in empty)))
        return [*self.design.names, "replicate", "seed", *empty], rows


def _labelled(design: Design) -> Design:
    axes = {name: [*map(value_label, values)] for name, values in design.axes.items()}
    return Design(axes, [{n: value_label(v) for n, v in row.items()} for row in design.table])


def _mended(name: str, values: list[Any], cells: list[StoredCell]) -> list[Any]:
    """An axis as a plan has it, also in its cells. Release 0.2.0 stored 0.30000000000000004."""
    meant = dict(zip(values, mended := as_meant(values), strict=True))
    for cell in cells:
        for held in (cell.settings, (cell.model or {}).get("parameters", {})):
            if isinstance(value := held.get(name), float):
                held[name] = meant.get(value, value)
    return mended


def _key(settings: Entry, model: Any) -> str:
    parameters = {n: comparable(v) for n, v in (model or {}).get("parameters", {}).items()}
    # 1 and 1.0 are one value.
    return repr(json.loads(json.dumps([settings, sorted(parameters.items())]), parse_int=_number))


def _number(text: str) -> float | int:
    return float(text) if len(text) < 16 else int(text)


def _is_good(entry: Entry | None) -> bool:
    return entry is not None and not entry["error"]


def _shared_origin(plan: Plan) -> dict[str, Any]:
    """As a run's record has it, so that `--config` cannot repeat the sweep on another model."""
    origin = plan.cells[0].model or PLAIN
    parameters = {
        n: v for n, v in origin.get("parameters", {}).items() if n in plan.model.parameters
    }
    return {"classes": origin["classes"], "parameters": parameters}


def _stored_cell(name: str, settings: Any, model: Any = None, numbered: Any = (0, 0)) -> StoredCell:
    if model is not None:
        model = model | {"classes": [*map(str, model["classes"])]}
        model |= {key: dict(model[key]) for key in ("parameters", "code")}
    if name.strip("0123456789abcdef"):  # It becomes a file's name.
        raise ValueError
    return StoredCell(name, dict(settings), model, (int(numbered[0]), int(numbered[1])))


def _from_format_1(content: dict[str, Any], replicates: int) -> dict[str, Any]:
    cells = [
        {"name": "", "settings": cell, "numbered": (i * replicates, (i + 1) * replicates)}
        for i, cell in enumerate(content["cells"])
    ]
    lacking: dict[str, Any] = {"burn_in": None, "measures": {}, "keep_histories": False}
    return content | lacking | {"plot": [], "files": {}, "cells": cells}
