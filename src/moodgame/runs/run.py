"""A model that writes to a run folder, from which it can be taken up again at any moment."""

import copy
import os
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from filelock import FileLock
from tqdm import tqdm

from moodgame import interrupts
from moodgame.errors import MoodgameError, MoodgameWarning, flag, option
from moodgame.evolution.census import Census, next_multiple
from moodgame.evolution.pace import Pace
from moodgame.evolution.snapshot import Snapshot
from moodgame.evolution.structure import Structure, load_structure, save_structure
from moodgame.files import FileHeld, expecting_sound, folder_path, naming
from moodgame.history.columns import RATE, has_rate
from moodgame.history.eras import Commonest, Era, Eras
from moodgame.history.outcome import Outcome
from moodgame.history.timeline import Timeline
from moodgame.model.model import MoodModel
from moodgame.reports import run_report
from moodgame.reports.frames import Frames
from moodgame.runs import history
from moodgame.runs.checkpoint import (
    LATEST,
    PREVIOUS,
    START,
    OtherRun,
    load_checkpoint,
    save_checkpoint,
)
from moodgame.runs.folder import LOCK, SWEEP, lock_folder, refuse_taken, sweep_command
from moodgame.runs.record import (
    HISTORY,
    NewerFormat,
    Record,
    read_record,
    write_record,
)
from moodgame.runs.versions import Versions
from moodgame.settings.networks import STORED
from moodgame.spec.origin import origin_of, remade
from moodgame.spec.spec import ModelSpec
from moodgame.strategy.jsonformat import to_json

FRAMES = "frames"
_OURS = (HISTORY, LATEST, PREVIOUS, FRAMES, *run_report.NAMES)
_CHECKPOINT_SECONDS = 5.0

type _Saved = tuple[Snapshot, history.Mark]


def check_unused(folder: Path) -> None:
    # A run that was killed before its run.json may have left these two, beside its lock.
    refuse_taken(folder, _OURS if os.path.lexists(folder / LOCK) else (*_OURS, STORED, START))


def progress_bar(generations: int, shown: bool, **options: Any) -> tqdm:
    options |= {"unit": " generations", "unit_scale": True, "disable": not shown}
    return tqdm(total=generations, mininterval=0.2 if sys.stderr.isatty() else 2.0, **options)


def model_of(
    folder: str | Path, model_class: type[MoodModel] = MoodModel, **objects: Any
) -> MoodModel:
    """Make a run folder's model again, as it was at generation 0.

    Args:
        folder: A run folder.
        model_class: The run's own subclass, if it had one.
        **objects: Its `game`, `agent_class` and any other argument that was a Python object.
            Plain parameters of the class come from the folder.
    """
    folder, record, structure = folder_path(folder), read_record(folder), Structure()
    if record.settings.spatial:
        with naming(folder / STORED):
            structure = load_structure(folder / STORED)
    model = remade(
        ModelSpec(record.settings, model_class, objects), record.origin, structure, folder
    )
    # Format 1 has no start, but may have a checkpoint of it. Without either, the settings give
    # one, and whoever replays the run checks what comes of it.
    for name in (START, PREVIOUS, LATEST):
        with suppress(MoodgameError), expecting_sound():
            start, _ = load_checkpoint(folder / name, record)
            if start.generation == 0:
                model.restore(start, recorded=False)
                break
    return model


class Run:
    """A model and its folder, made by `create` or `resume`. It locks the folder until closed."""

    def __init__(
        self,
        model: MoodModel,
        folder: Path,
        lock: FileLock,
        mark: history.Mark,
        eras: Eras | None = None,
    ) -> None:
        self.model, self.folder, self._lock = model, folder, lock
        self._record = read_record(folder)
        by_rate = model._engine.first_game.fixed and RATE in self._record.columns
        self.outcome, self.timeline = Outcome(by_rate=by_rate), Timeline()
        self.eras = eras or Eras(by_rate=by_rate)
        if not {*self._record.columns} <= {*model.population.columns}:
            raise MoodgameError(f"{folder}: its record names columns that this run does not have")
        self._history = history.HistoryFile(folder / HISTORY, mark, self._record.columns)
        for row in history.rows_before(folder / HISTORY, mark) if mark.length else ():
            self._note(row)
            if eras is None:
                self.eras.add(row)
        self._frames = Frames(folder / FRAMES, model.generation) if model.graph else None
        self._saved_at, self._pace = time.monotonic(), Pace(0.05)
        self._first_mark = mark
        self.reported: int | None = None  # The generation that the reports show.
        self._ahead: _Saved | None = None  # A checkpoint that this run is yet to catch up with.
        self._unsaved = _unsaved(model.snapshot())
        self._warned: set[str] = set()
        self._recorder = model._scheduler.recorder
        self._recorder.listen(self._add_row)

    @classmethod
    def create(cls, model: MoodModel, folder: str | Path) -> Self:
        """Start a folder for a model that has not run yet."""
        folder = folder_path(folder)
        if model.generation:
            raise MoodgameError(
                "a run folder needs the whole history, and this model has run already"
            )
        check_unused(folder)
        lock = lock_folder(folder)
        with ExitStack() as undo:
            undo.callback(lock.release)
            check_unused(folder)
            command, columns = ModelSpec.of(model).command(Path()), model.population.columns
            record = Record(model.settings, origin_of(model), columns=columns, command=command)
            if model.settings.spatial:
                save_structure(folder / STORED, model.structure)
            # The settings alone would miss a start that was changed by hand.
            save_checkpoint(folder / START, model.snapshot(), history.Mark(), record)
            write_record(folder, record)
            run = cls(model, folder, lock, history.Mark())
            undo.callback(run.close)
            model.open()
            if not (run.outcome.last or run._recorder.waiting):  # It had recorded its start before.
                run._add_row(model.census())
            run.checkpoint()
            undo.pop_all()
        return run

    @classmethod
    def resume(cls, folder: str | Path, generations: int | None = None, **classes: Any) -> Self:
        """Take up a folder at its last good checkpoint. `classes` are as for `model_of`."""
        folder = folder_path(folder)
        if os.path.lexists(folder / SWEEP):
            raise MoodgameError(f"{folder}: this is a sweep. To go on: {sweep_command(folder)}")
        asked = {} if generations is None else {"generations": generations}
        read_record(folder).settings.replace(**asked)
        lock = lock_folder(folder)
        with ExitStack() as undo:
            undo.callback(lock.release)
            model = model_of(folder, **classes)
            model.settings = model.settings.replace(**asked)
            mark, eras, ahead = _restore(model, folder)
            run = cls(model, folder, lock, mark, eras)
            undo.callback(run.close)
            run._ahead = ahead
            run._write_record(run._record.versions.taken_up(folder, generation=model.generation))
            model.open()
            run._check_caught_up()
            undo.pop_all()
        return run

    def _add_row(self, row: Census) -> None:
        self._history.add(row)
        self._note(row)
        self.eras.add(row, self._commonest)
        if self._frames:
            self._frames.observe(self.model)

    def _commonest(self) -> Commonest:
        population, last = self.model.population, self.eras.commonest
        ((key, _, _),) = population.commonest(1)
        if last and last.key == key:
            return last
        return Commonest(key, to_json(population.inherited(key)))

    def eras_so_far(self) -> list[Era]:
        """The eras up to the present generation, even if that is not a recorded one."""
        eras = self.eras.copy()
        if not eras.eras or eras.eras[-1].end < self.model.generation:
            eras.add(self.model.census(), self._commonest)
        return eras.eras

    def _note(self, row: Census) -> None:
        self.outcome.add(row, self.model.settings)
        self.timeline.add(row)

    def advance(self, until: int | None = None, go_on: Callable[[], bool] = lambda: True) -> None:
        """Run to a generation, by default the last. `go_on` is asked many times a second."""
        model, every = self.model, self.model.settings.checkpoint_every
        until = model.settings.generations if until is None else until
        for generations in self._pace.slices(until - model.generation):
            end = model.generation + generations
            while (now := model.generation) < end:
                if not go_on():
                    return
                stop = min(end, next_multiple(now, every) if every else end)
                model.run(min(stop, self._ahead[0].generation if self._ahead else stop) - now)
                self._check_caught_up()
                if model.generation == now:  # It has stopped itself.
                    return
                late = time.monotonic() > self._saved_at + _CHECKPOINT_SECONDS
                if model.generation % every == 0 if every else late:
                    self.checkpoint()

    def _check_caught_up(self) -> None:
        if self._ahead is None or self.model.generation < self._ahead[0].generation:
            return
        saved, mark = self._ahead
        # Format 2 wrote a generation's row before a user's games were played.
        row_ahead = self._recorder.waiting and "row_due" not in (saved.model or {})
        if saved.rng != self.model.rng.bit_generator.state or not (
            row_ahead or mark == self._history.mark
        ):
            self._history.drop_from(self._first_mark)
            raise MoodgameError(
                f"{self.folder}: running it again does not lead to its checkpoint, so the run was "
                f"changed by hand on the way. Put back its {HISTORY} to go on with it"
            )
        self._ahead = None

    def _write_record(self, versions: Versions) -> None:
        if (self.model.settings, versions) != (self._record.settings, self._record.versions):
            record = replace(self._record.with_settings(self.model.settings), versions=versions)
            spec, typed = ModelSpec.of(self.model), str(record.command).split()
            # A default that was written out stays so.
            named = {name: value for name, value in spec.settings if flag(name) in typed}
            spec = spec._replace(settings=spec.settings.replace(**named))
            write_record(self.folder, record := replace(record, command=spec.command(Path())))
            self._record = record

    def checkpoint(self, tries: int = 1) -> None:
        """Save the present generation, or warn if another program holds the files all along."""
        self.model.open()  # Ctrl-C may have come between a generation and its row.
        for _ in range(tries):
            with suppress(FileHeld), interrupts.uninterrupted:
                self._save()
                break
        else:
            warnings.warn(
                f"{self.folder}: another program has {LATEST} or {PREVIOUS} open, so a checkpoint "
                "is left out. Until the next one, a resume would go on from the one before",
                MoodgameWarning,
                stacklevel=2,
            )
        self._saved_at = time.monotonic()

    def _save(self) -> None:
        self._history.sync()
        self._write_record(self._record.versions)
        if self._ahead is None:
            snapshot = self.model.snapshot()._replace(eras=self.eras.state())
            save_checkpoint(self.folder / LATEST, snapshot, self._history.mark, self._record)
            self._warn_of_unsaved(_unsaved(snapshot))

    def _warn_of_unsaved(self, unsaved: dict[str, int | None]) -> None:
        for name, checksum in unsaved.items():
            if name not in self._warned and (
                checksum is None or checksum != self._unsaved.get(name)
            ):
                self._warned.add(name)
                warnings.warn(
                    f"the attribute {name} changes, and checkpoints cannot hold it, so a resume "
                    "would begin it anew. Override state_to_save and load_saved_state",
                    MoodgameWarning,
                    stacklevel=3,
                )

    def finish(self, progress: bool = False) -> Outcome:
        """Run to the last generation, and report. After Ctrl-C or SIGTERM, report and raise."""
        model = self.model

        def go_on() -> bool:
            if progress and (row := self.outcome.last) is not None:
                name = RATE if has_rate(row) else "cooperation"
                bar.set_postfix_str(f"{name.replace('_', ' ')} {getattr(row, name):z.2f}", False)
            bar.update(model.generation - bar.n)
            return True

        with interrupts.terminating_as_ctrl_c():
            try:
                last = model.settings.generations
                self.advance(min(model.generation + 1, last))  # Any compiling comes before the bar.
                with progress_bar(last, progress, initial=model.generation) as bar:
                    self.advance(go_on=go_on)
                    go_on()
                if progress:
                    print("Drawing the pictures.", file=sys.stderr)
                return self.report()
            except KeyboardInterrupt:
                if not model._scheduler.abandoned:  # Else the last checkpoint stands.
                    self.report()
                raise

    def report(self) -> Outcome:
        """Bring every file up to the present generation. The run can go on afterwards."""
        self.checkpoint(tries=5)  # There may be no next one.
        model, (outcome, timeline, last) = self.model, self.so_far()
        finished = model.generation >= model.settings.generations
        with interrupts.uninterrupted:
            if finished or not self._history.has_rows_after(model.generation):
                self._history.end_with(last)
        run_report.write_reports(self.folder, model, timeline, self._frames, self.eras_so_far())
        self.reported = model.generation
        return outcome

    def so_far(self) -> tuple[Outcome, Timeline, Census | None]:
        """The outcome and timeline up to now, and the present row if the history lacks it."""
        model, outcome, timeline = self.model, copy.copy(self.outcome), copy.deepcopy(self.timeline)
        if outcome.last and outcome.last.generation == model.generation:
            return outcome, timeline, None
        outcome.add(last := model.census(), model.settings)
        timeline.add(last)
        return outcome, timeline, last

    def close(self) -> None:
        try:
            if self._recorder.stop_listening(self._add_row):
                self._history.close()
        finally:
            self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _unsaved(snapshot: Snapshot) -> dict[str, int | None]:
    return (snapshot.model or {}).get("unsaved", {})


def _restore(model: MoodModel, folder: Path) -> tuple[history.Mark, Eras | None, _Saved | None]:
    """Put the model at the newest checkpoint that is sound. Without one it stays at the start.

    Also returns its eras, if it has them, and any newer one that has only lost its history.
    """
    record, mark, problems, ahead = read_record(folder), history.Mark(), [], None
    last, eras = model.settings.generations, None
    for path in filter(Path.exists, (folder / LATEST, folder / PREVIOUS)):
        try:
            snapshot, found = load_checkpoint(path, record)
            if snapshot.generation > last:
                raise _PastTheEnd(
                    f"the run is at generation {snapshot.generation:,}, past "
                    f"{option('generations', last)}"
                )
            if not history.holds(folder / HISTORY, found):
                ahead = ahead or (snapshot, found)
                fate = "has changed since it was written"
                raise MoodgameError(
                    f"{HISTORY} {fate if (folder / HISTORY).exists() else 'is gone'}"
                )
            with expecting_sound():
                saved = Eras.from_state(snapshot.eras) if snapshot.eras else None
                model.restore(snapshot)
        except (NewerFormat, OtherRun, _PastTheEnd) as error:
            # To go on would overwrite good work.
            raise MoodgameError(f"{path}: {error}") from None
        except MoodgameError as error:
            problems.append(f"{path}: {error}")
        else:
            mark, eras = found, saved
            break
    if problems:
        message = f"{problems[0]}. Going on from generation {model.generation:,}"
        warnings.warn(message, MoodgameWarning, stacklevel=3)
    return mark, eras, ahead


class _PastTheEnd(MoodgameError):
    pass


def run(model: MoodModel, out: str | Path, *, progress: bool = False) -> Outcome:
    """Run a new model to its last generation, into a run folder. Ctrl-C saves it first.

    Args:
        model: A model that has not taken a step. Its start may have been changed by hand.
        out: The folder, which must not hold a run.
        progress: Show a bar.

    Returns:
        When cooperation emerged, and how it held.
    """
    with Run.create(model, out) as running:
        return running.finish(progress)


def resume(
    folder: str | Path, generations: int | None = None, *, progress: bool = False, **classes: Any
) -> Outcome:
    """Go on with a run folder. It gives the rows of a run that was never stopped.

    | If | Then it |
    |---|---|
    | the checkpoint is damaged | warns, and goes on from the one before, or from the start |
    | `history.csv` was cut or removed | computes the rows again; they must lead to the checkpoint |
    | `history.csv` was edited | keeps it as `history.old1.csv`, and computes the rows again |
    | a library has another version | warns, and notes it under `continued` in `run.json` |
    | another program holds a checkpoint open | warns, and leaves that checkpoint out |
    | the disk is full | stops; make room, and resume |
    | another process is writing to the folder | refuses |

    In `run.json` only `generations`, `checkpoint_every`, and injections and changes that are still
    to come may be edited.

    A subclass must have the same parameters and source as before. That covers its methods and
    constants, and the functions, classes and values of your own files that they name. Comments and
    the version of Python do not count. You get a warning if the code cannot be compared: if it has
    no source file, if that file was edited after it was imported, if a library's object or
    something that the code writes to differs, or if the folder is from release 0.2.0.

    Args:
        folder: A run folder.
        generations: The last generation, if not the run's own.
        progress: Show a bar.
        **classes: The run's own `model_class`, `agent_class` and `game`, if it had any.

    Returns:
        When cooperation emerged, and how it held.
    """
    with Run.resume(folder, generations, **classes) as running:
        return running.finish(progress)
