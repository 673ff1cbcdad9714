"""A model that writes to a run folder, from which it can be taken up again at any moment."""

import copy
import os
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from filelock import FileLock

from moodgame.agents.agent import MoodAgent
from moodgame.analysis.outcome import Outcome
from moodgame.analysis.timeline import Timeline
from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.files import naming
from moodgame.model.census import Census, is_recorded, next_multiple
from moodgame.model.model import MoodModel
from moodgame.model.structure import Structure
from moodgame.runs import checkpoint, history, report
from moodgame.runs.folder import LOCK, SWEEP, folder_path, lock_folder, refuse_taken, sweep_command
from moodgame.runs.frames import Frames
from moodgame.runs.interrupt import stop_request
from moodgame.runs.record import (
    HISTORY,
    NewerFormat,
    Record,
    read_record,
    warn_of_release,
    write_record,
)

NETWORK, FRAMES = "network.npz", "frames"
_OURS = (HISTORY, checkpoint.LATEST, checkpoint.PREVIOUS, FRAMES, *report.NAMES)
_CHECKPOINT_SECONDS = 5.0
_SLICE_SECONDS = 0.05


def check_unused(folder: Path) -> None:
    # A run that was killed before its run.json may have left its graph, beside its lock.
    refuse_taken(folder, _OURS if os.path.lexists(folder / LOCK) else (*_OURS, NETWORK))


def _own_classes(model: MoodModel) -> list[str]:
    return [c.__name__ for c in (type(model), model.agent_class) if c not in (MoodModel, MoodAgent)]


def model_of(
    folder: str | Path, model_class: type[MoodModel] = MoodModel, **objects: Any
) -> MoodModel:
    """A run's model at generation 0. `objects` are its own `game` and `agent_class`, if any."""
    record, structure = read_record(folder), Structure()
    if record.settings.spatial:
        with naming(path := folder_path(folder) / NETWORK):
            structure = checkpoint.load_structure(path)
    model = model_class(record.settings, structure=structure, keep_history=False, **objects)
    if _own_classes(model) != record.classes:
        made_with = " and ".join(record.classes) or "the plain model"
        raise MoodgameError(
            f"{folder}: this run was made with {made_with}. "
            "From Python, pass the same model_class and agent_class"
        )
    return model


class Run:
    """Made by `create` or `resume`. It holds the folder's lock until it is closed."""

    def __init__(self, model: MoodModel, folder: Path, lock: FileLock, mark: history.Mark) -> None:
        self.model, self.folder, self._lock = model, folder, lock
        self.outcome, self.timeline = Outcome(), Timeline()
        self._history = history.HistoryFile(folder / HISTORY, mark)
        for row in history.rows_before(folder / HISTORY, mark) if mark.length else ():
            self._note(row)
        self._frames = Frames(folder / FRAMES, model.generation) if model.graph else None
        self._record = read_record(folder)
        self._saved_at, self._slice = time.monotonic(), 1
        model.observers.append(self._observe)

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
            if model.settings.spatial:
                checkpoint.save_structure(folder / NETWORK, model.structure)
            write_record(folder, Record(model.settings, _own_classes(model)))
            run = cls(model, folder, lock, history.Mark())
            undo.callback(run.close)
            model.open()
            if run.outcome.last is None:  # The model had been looked at before.
                run._observe(model)
            run.checkpoint()  # The settings alone would miss a start that was changed by hand.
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
            mark = _restore(model, folder)
            run = cls(model, folder, lock, mark)
            undo.callback(run.close)
            run._write_record()
            model.open()
            undo.pop_all()
        return run

    def _observe(self, model: MoodModel) -> None:
        row = model.census()
        self._history.add(row)
        self._note(row)
        if self._frames:
            self._frames.observe(model)

    def _note(self, row: Census) -> None:
        self.outcome.add(row)
        self.timeline.add(row)

    def advance(self, until: int | None = None, go_on: Callable[[], bool] = lambda: True) -> None:
        """Run to a generation, by default the last. `go_on` is asked many times a second."""
        model, every = self.model, self.model.settings.checkpoint_every
        until = model.settings.generations if until is None else until
        while model.running and (now := model.generation) < until and go_on():
            stop = min(until, now + self._slice, next_multiple(now, every) if every else until)
            began = time.monotonic()
            model.run(stop - now)
            spent = max(time.monotonic() - began, 1e-6)
            self._slice = max(1, min(2 * self._slice, int((stop - now) * _SLICE_SECONDS / spent)))
            if stop % every == 0 if every else began + spent > self._saved_at + _CHECKPOINT_SECONDS:
                self.checkpoint()

    def _write_record(self) -> None:
        if self.model.settings != self._record.settings:
            record = self._record.with_settings(self.model.settings)
            write_record(self.folder, record)
            self._record = record

    def checkpoint(self) -> None:
        self._history.sync()
        self._write_record()
        snapshot = self.model.snapshot()
        checkpoint.save_checkpoint(self.folder, snapshot, self._history.mark, self._record)
        self._saved_at = time.monotonic()

    def report(self) -> Outcome:
        """Bring every file up to the present generation. The run can go on afterwards."""
        model, outcome, timeline = self.model, copy.copy(self.outcome), copy.deepcopy(self.timeline)
        self.checkpoint()
        last = (
            None if is_recorded(model.generation, model.settings.record_every) else model.census()
        )
        finished = model.generation >= model.settings.generations
        if finished or not self._history.has_rows_after(model.generation):
            self._history.end_with(last)
        if last is not None:
            outcome.add(last)
            timeline.add(last)
        report.write_reports(self.folder, model, timeline, self._frames)
        return outcome

    def close(self) -> None:
        try:
            if self._observe in self.model.observers:
                self.model.observers.remove(self._observe)
                self._history.close()
        finally:
            self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _restore(model: MoodModel, folder: Path) -> history.Mark:
    """Put the model at the newest checkpoint that is sound. Without one it stays at the start."""
    record, mark, problems = read_record(folder), history.Mark(), []
    last = model.settings.generations
    for path in filter(Path.exists, (folder / checkpoint.LATEST, folder / checkpoint.PREVIOUS)):
        try:
            snapshot, found = checkpoint.load_checkpoint(path, record)
            if snapshot.generation > last:
                raise _PastTheEnd(
                    f"the run is at generation {snapshot.generation:,}, past --generations {last:,}"
                )
            if not history.holds(folder / HISTORY, found):
                raise MoodgameError(f"{HISTORY} has changed since it was written")
            model.restore(snapshot)
        except (NewerFormat, checkpoint.OtherRun, _PastTheEnd) as error:
            # To go on would overwrite good work.
            raise MoodgameError(f"{path}: {error}") from None
        except MoodgameError as error:
            problems.append(f"{path}: {error}")
        else:
            mark = found
            break
    if problems:
        message = f"{problems[0]}. Going on from generation {model.generation:,}"
        warnings.warn(message, MoodgameWarning, stacklevel=3)
    warn_of_release(folder, record.version)
    return mark


class _PastTheEnd(MoodgameError):
    pass


def _finish(running: Run) -> Outcome:
    with running, stop_request() as stop:
        running.advance(go_on=lambda: not stop.is_set())
        outcome = running.report()
    if stop.is_set():
        raise KeyboardInterrupt
    return outcome


def run(model: MoodModel, out: str | Path) -> Outcome:
    """Run a new model to its last generation, into a run folder. Ctrl-C saves it first."""
    return _finish(Run.create(model, out))


def resume(folder: str | Path, generations: int | None = None, **classes: Any) -> Outcome:
    """Go on with a run folder, to its own last generation or to another."""
    return _finish(Run.resume(folder, generations, **classes))
