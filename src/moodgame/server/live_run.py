"""A run in a temporary folder, which can be handed over at any generation."""

import io
import os
import reprlib
import shutil
import tempfile
import threading
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import NoneType

import numpy as np

from moodgame import defaults
from moodgame.errors import MoodgameError, MoodgameWarning, option
from moodgame.evolution.snapshot import Snapshot
from moodgame.model.model import MoodModel
from moodgame.runs.checkpoint import LATEST, PREVIOUS, START, load_checkpoint
from moodgame.runs.record import HISTORY, RECORD, read_record
from moodgame.runs.run import FRAMES, LOCK, Run
from moodgame.server.draft import Draft
from moodgame.server.injections import InjectionTracker
from moodgame.server.recipe import Recipe, digest
from moodgame.server.shares import Sampler
from moodgame.settings import SettingsError
from moodgame.settings.networks import GIVEN, NETWORKS, STORED, is_file
from moodgame.shell import command
from moodgame.spec.spec import ModelSpec

_ADDED = ("inject", "change")  # The settings that grow as a visitor plays.
_catching_warnings = threading.Lock()  # Python has one list of warning filters for all threads.
served = ModelSpec()  # The class and parameters that the server was started with.


class LiveRun:
    """Belongs to one thread. `notes` are the warnings that making it gave."""

    def __init__(self, source: Draft | Path, instead: Mapping[str, str] | None = None) -> None:
        """From the form, or from a copy of a run folder. `instead` has texts of some settings."""
        self.saved = source if isinstance(source, Path) else None
        self._start_is_edited = False
        with ExitStack() as stack:
            scratch = tempfile.TemporaryDirectory(
                prefix="moodgame-page-", ignore_cleanup_errors=True
            )
            self.folder = Path(stack.enter_context(scratch))
            if isinstance(source, Draft):
                seeded = Draft({**source.texts, **(instead or {})}, source.uploads)
                with _noting(f"{self.folder}{os.sep}", "") as self.notes:
                    self.run = stack.enter_context(_create(seeded, self.folder))
                self.draft, self.chosen = source, _chosen(seeded, self.run.model)
            else:
                with _noting(str(self.folder), str(source)) as self.notes:
                    self.run = stack.enter_context(_resume_copy(source, self.folder))
                    self._start_is_edited = _start_is_edited(self.run)
                self.draft, self.chosen = _draft_of(self.run), []
            self.model = self.run.model
            if self.saved and instead:  # A folder with another seed by now is refused here.
                later = {n: [*filter(None, instead.get(n, "").split("\n"))] for n in _ADDED}
                self.model.settings = self.model.settings.replace(seed=instead["seed"], **later)
            self._first = self.model.generation
            if self.chosen:
                fields = ", ".join(map(option, self.chosen))
                self.notes.append(f"{type(self.model).__name__} has chosen its own {fields}.")
            self.class_words = _class_words(self.model)
            self._digests = {name: digest(data) for name, data in self.draft.uploads.items()}
            self.sampler = Sampler(self.model)
            self.model.observers.append(self.sampler)
            self.tracker = InjectionTracker(self.model)
            self.close = stack.pop_all().close

    def advance(self, until: int, go_on: Callable[[], bool] = lambda: True) -> None:
        """As `Run.advance`, with stops to measure the shares of injected strategies."""
        while (before := self.model.generation) < until and go_on():
            self.run.advance(min(until, self.tracker.next_update() or until), go_on)
            if self.model.generation == before:
                return
            self.tracker.update()

    def change(self, name: str, value: str) -> None:
        """Change a setting from the next generation on. One that has no effect is noted."""
        with _noting(str(self.folder), "") as notes:
            self.model.change(**{name: value})
        self.notes += [note for note in notes if note not in self.notes]

    def command(self) -> str | None:
        """The command that repeats the run so far, from inside its archive; None if none does."""
        spec = ModelSpec.of(self.model)
        if self.saved is None:
            so_far = spec.settings.replace(generations=self.model.generation)
            return spec._replace(settings=so_far).command()
        flags = spec.model_flags()
        if flags is None or spec.settings.game == GIVEN or self._start_is_edited:
            return None
        # The record brings the folder's own graphs, and overrules what a class would choose.
        return command("run", "--config", RECORD, *flags)

    def recipe(self) -> str:
        """As JSON. It is empty until the run has moved, and there is something to lose."""
        if self.model.generation == self._first:
            return ""
        settings = self.model.settings
        return Recipe(
            form=dict(self.draft.texts),
            drawn={"seed": str(settings.seed)}
            | {n: "\n".join(getattr(settings, n)) for n in _ADDED},
            files=self._digests,
            model=self.class_words,
            saved=str(self.saved or ""),
        ).model_dump_json()

    def archive(self) -> bytes:
        """The run folder as a zip file, as if this generation had been the last."""
        model, settings = self.model, self.model.settings
        model.settings = settings.replace(generations=model.generation)
        try:
            self.run.report()
        finally:
            model.settings = settings
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(self.folder.rglob("*")):
                if path.is_file() and path.name != LOCK:
                    archive.write(path, Path(f"run-{settings.seed}", path.relative_to(self.folder)))
        return buffer.getvalue()


@contextmanager
def _noting(path: str, shown: str) -> Iterator[list[str]]:
    """Collect the warnings given inside. Neither they nor errors name the temporary `path`."""
    notes: list[str] = []
    with _catching_warnings, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MoodgameWarning)
        try:
            yield notes
        except SettingsError as error:
            raise SettingsError(error.name, error.cause.replace(path, shown)) from None
        except MoodgameError as error:
            raise MoodgameError(str(error).replace(path, shown)) from None
    notes += [str(w.message).replace(path, shown) for w in caught if w.category is MoodgameWarning]


def _create(draft: Draft, folder: Path) -> Run:
    settings = draft.settings()
    files = {n: getattr(settings, n) for n in NETWORKS if getattr(settings, n) in draft.uploads}
    for filename in files.values():
        (folder / filename).parent.mkdir(exist_ok=True)
        (folder / filename).write_bytes(draft.uploads[filename])
    paths = {name: str(folder / filename) for name, filename in files.items()}
    model = served._replace(settings=settings.replace(**paths)).make()
    # Uploads travel in the run folder, so the run's record names them as they are named there.
    model.settings = model.settings.replace(**files)
    return Run.create(model, folder)


def _chosen(draft: Draft, model: MoodModel) -> list[str]:
    """The settings that the form left at their defaults, and that a user's class did not."""
    if type(model) is MoodModel:
        return []
    given, found = {*draft.settings().changed(), "seed"}, model.settings.changed()
    if found.get("agents") == (model.graph.size if model.graph else defaults.AGENTS):
        given.add("agents")
    return [name for name in found if name not in given]


def _class_words(model: MoodModel) -> str:
    """A user's class and its parameters, such as `Mine(patience=0.9)`. Nothing for the plain."""
    _, kind, parameters = ModelSpec.of(model)
    if kind is MoodModel and not parameters:
        return ""
    plain = int, float, str, tuple, list, NoneType
    words = (
        f"{name}={reprlib.repr(it) if isinstance(it, plain) else '…'}"
        for name, it in parameters.items()
    )
    return f"{kind.__name__}({', '.join(words)})"


def _start_is_edited(run: Run) -> bool:
    """Whether a saved run began with another population than its settings give."""
    record = read_record(run.folder)
    try:
        start, _ = load_checkpoint(run.folder / START, record)
    except MoodgameError:  # Format 1 has no start.
        return False
    spec = ModelSpec.of(run.model)
    game = {"game": run.model._engine.first_game} if "game" in run.model._arguments[1] else {}
    spec = spec._replace(settings=record.settings, parameters={**spec.parameters, **game})
    fresh = spec.make(run.model.structure).snapshot()
    edges = (start.habitat or {}).keys() != (fresh.habitat or {}).keys()
    return edges or start.rng != fresh.rng or _members(start) != _members(fresh)


def _members(saved: Snapshot) -> list[tuple[bytes, float]]:
    """Each one's genome and weight. Releases store the genomes in different orders."""
    genomes = [genome.tobytes() for genome in np.split(saved.genomes, saved.ends[:-1])]
    return [*zip(map(genomes.__getitem__, saved.members), saved.weights.tolist(), strict=True)]


def _resume_copy(saved: Path, folder: Path) -> Run:
    read_record(saved)
    # The history comes last, so that it reaches the checkpoints even if the run is still going.
    for name in (LATEST, PREVIOUS, START, STORED, FRAMES, RECORD, HISTORY):
        if (saved / name).is_dir():
            (folder / name).mkdir()
        for path in (saved / name, *saved.glob(f"{name}/*.npz")):
            if path.is_file():
                shutil.copyfile(path, folder / path.relative_to(saved))
    return Run.resume(folder, model_class=served.model_class, **served.parameters)


def _draft_of(run: Run) -> Draft:
    """The form for a saved run. Its graphs stand in for their files, which the page cannot open."""
    settings, stored = run.model.settings, f"saved/{STORED}"
    files = {name: stored for name in NETWORKS if is_file(name, getattr(settings, name))}
    uploads = {stored: (run.folder / STORED).read_bytes()} if files else {}
    return Draft(Draft.of(settings.replace(**files)).texts, uploads)
