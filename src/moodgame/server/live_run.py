"""A run in a temporary folder, which can be handed over at any generation."""

import io
import os
import tempfile
import threading
import warnings
import zipfile
from contextlib import ExitStack
from pathlib import Path

from moodgame.errors import MoodgameWarning
from moodgame.model.model import MoodModel
from moodgame.runs.run import LOCK, Run
from moodgame.server.draft import NETWORKS, Draft
from moodgame.server.shares import Sampler
from moodgame.settings import SettingsError

_catching_warnings = threading.Lock()  # Python has one list of warning filters for all threads.


class LiveRun:
    """Belongs to one thread. `notes` are the warnings that its settings gave."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        with ExitStack() as stack:
            scratch = tempfile.TemporaryDirectory(
                prefix="moodgame-page-", ignore_cleanup_errors=True
            )
            self.folder = Path(stack.enter_context(scratch))
            self.model, self.notes = _build(draft, self.folder)
            self.run = stack.enter_context(Run.create(self.model, self.folder))
            self.sampler = Sampler(self.model)
            self.model.observers.append(self.sampler)
            self.close = stack.pop_all().close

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


def _build(draft: Draft, folder: Path) -> tuple[MoodModel, list[str]]:
    def without_folder(message: object) -> str:
        return str(message).replace(f"{folder}{os.sep}", "")

    settings = draft.settings()
    files = {n: getattr(settings, n) for n in NETWORKS if getattr(settings, n) in draft.uploads}
    for filename in files.values():
        (folder / filename).write_bytes(draft.uploads[filename])
    with _catching_warnings, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MoodgameWarning)
        try:
            paths = {name: str(folder / filename) for name, filename in files.items()}
            model = MoodModel(settings.replace(**paths), keep_history=False)
        except SettingsError as error:
            raise SettingsError(error.name, without_folder(error.cause)) from None
    # Uploads travel in the run folder, so the run's record names them as they are named there.
    model.settings = model.settings.replace(**files)
    return model, [without_folder(w.message) for w in caught if w.category is MoodgameWarning]
