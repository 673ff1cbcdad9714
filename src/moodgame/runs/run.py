"""A model that writes to a run folder, from which it can be taken up again at any moment."""

import copy
import os
import shutil
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from moodgame.agents.agent import MoodAgent
from moodgame.analysis.outcome import Outcome
from moodgame.analysis.timeline import Timeline
from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.files import naming
from moodgame.model.census import Census, is_recorded, next_multiple
from moodgame.model.model import MoodModel
from moodgame.runs import checkpoint, history, report
from moodgame.runs.frames import Frames
from moodgame.runs.record import HISTORY, RECORD, Record, read_record, write_record

NETWORK, FRAMES, LOCK = "network.npz", "frames", ".lock"
_OURS = (RECORD, HISTORY, checkpoint.LATEST, checkpoint.PREVIOUS, FRAMES, *report.NAMES)
_CHECKPOINT_SECONDS = 5.0
_SLICE_SECONDS = 0.05


def check_unused(folder: Path) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise MoodgameError(f"{folder}: this is a file, and a run needs a folder")
    if (folder / RECORD).exists():
        raise MoodgameError(
            f"{folder}: this folder holds another run. Choose another folder, or go on with that "
            f"run: moodgame resume {folder}"
        )
    # A run that was killed before its run.json may have left its graph, beside its lock.
    names = (*_OURS, "summary.csv", *([] if (folder / LOCK).exists() else [NETWORK]))
    if taken := [name for name in names if os.path.lexists(folder / name)]:
        raise MoodgameError(f"{folder}: this folder already holds {taken[0]}. Choose another")


def lock_folder(folder: Path) -> FileLock:
    """Make the folder if need be, and keep other processes out until the lock is released."""
    lock = FileLock(folder / LOCK, thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise MoodgameError(f"{folder}: another process is writing to this folder") from None
    except OSError as error:
        raise MoodgameError(f"{folder}: cannot write here: {error.strerror or error}") from None
    return lock


def _own_classes(model: MoodModel) -> list[str]:
    return [c.__name__ for c in (type(model), model.agent_class) if c not in (MoodModel, MoodAgent)]


def model_of(
    folder: str | Path, model_class: type[MoodModel] = MoodModel, **objects: Any
) -> MoodModel:
    """A run's model at generation 0. `objects` are its own `game` and `agent_class`, if any."""
    record, structure = read_record(folder), None
    if record.settings.spatial:
        with naming(Path(folder) / NETWORK):
            structure = checkpoint.load_structure(Path(folder) / NETWORK)
    model = model_class(record.settings, structure=structure, keep_history=False, **objects)
    if _own_classes(model) != record.classes:
        raise MoodgameError(
            f"{folder}: this run was made with {' and '.join(record.classes) or 'the plain model'}. "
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
        self._written = model.settings
        self._saved_at, self._slice = time.monotonic(), 1
        model.observers.append(self._observe)

    @classmethod
    def create(cls, model: MoodModel, folder: str | Path) -> Self:
        """Start a folder for a model that has not run yet."""
        folder = Path(folder)
        if model.generation:
            raise MoodgameError(
                "a run folder needs the whole history, and this model has run already"
            )
        check_unused(folder)
        lock = lock_folder(folder)
        with ExitStack() as undo:
            undo.callback(lock.release)
            check_unused(folder)
            if model.graph:
                checkpoint.save_structure(folder / NETWORK, model.structure)
            write_record(folder, Record(model.settings, _own_classes(model)))
            run = cls(model, folder, lock, history.Mark())
            model.open()
            if run.outcome.last is None:  # The model had been looked at before.
                run._observe(model)
            undo.pop_all()
        return run

    @classmethod
    def resume(cls, folder: str | Path, generations: int | None = None, **classes: Any) -> Self:
        """Take up a folder at its last good checkpoint. `classes` are as for `model_of`."""
        folder, asked = Path(folder), {} if generations is None else {"generations": generations}
        read_record(folder).settings.replace(**asked)
        lock = lock_folder(folder)
        with ExitStack() as undo:
            undo.callback(lock.release)
            model = model_of(folder, **classes)
            mark, last = _restore(model, folder), model.settings.replace(**asked).generations
            if last < model.generation:
                raise MoodgameError(
                    f"--generations: {folder} is at generation {model.generation:,}, past {last:,}"
                )
            run = cls(model, folder, lock, mark)
            model.settings = model.settings.replace(**asked)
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

    def _write_record(self) -> Record:
        record = Record(self.model.settings, _own_classes(self.model))
        if record.settings != self._written:
            write_record(self.folder, record)
            self._written = record.settings
        return record

    def checkpoint(self) -> None:
        self._history.sync()
        identity = self._write_record().identity
        checkpoint.save_checkpoint(self.folder, self.model.snapshot(), self._history.mark, identity)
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
    identity, problems = read_record(folder).identity, []
    mark, edited = history.Mark(), False
    for path in (folder / checkpoint.LATEST, folder / checkpoint.PREVIOUS):
        if not path.exists():
            continue
        try:
            snapshot, found = checkpoint.load_checkpoint(path, identity)
            if not history.holds(folder / HISTORY, found):
                edited = (folder / HISTORY).exists()
                raise MoodgameError(f"{HISTORY} has changed since it was written")
            model.restore(snapshot)
        except checkpoint.NewerFormat:
            raise
        except MoodgameError as error:
            problems.append(f"{path}: {error}")
        else:
            mark = found
            break
    if edited:
        spare = next(
            p for n in range(1, 10**6) if not (p := folder / f"history.old{n}.csv").exists()
        )
        shutil.copyfile(folder / HISTORY, spare)
        problems[0] += f" (it is kept as {spare.name})"
    if problems:
        message = f"{problems[0]}. Going on from generation {model.generation:,}"
        warnings.warn(message, MoodgameWarning, stacklevel=3)
    return mark


def run(model: MoodModel, out: str | Path) -> Outcome:
    """Run a new model to its last generation, into a run folder."""
    with Run.create(model, out) as running:
        running.advance()
        return running.report()


def resume(folder: str | Path, generations: int | None = None, **classes: Any) -> Outcome:
    """Go on with a run folder, to its own last generation or to another."""
    with Run.resume(folder, generations, **classes) as running:
        running.advance()
        return running.report()
