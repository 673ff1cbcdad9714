"""Where `invade` and `lineage` put their files."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from moodgame.errors import MoodgameError
from moodgame.files import refuse_existing


def results_folder(given: str, names: Iterable[str], force: bool) -> Path:
    """The folder, once it is known that these files may be written there. Nothing is made yet."""
    from moodgame.runs.folder import folder_path

    folder = folder_path(given)
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise MoodgameError(f"--out: {nearest} is a file, not a folder")
    try:
        for name in () if force else names:
            refuse_existing(folder / name)
        tempfile.TemporaryFile(dir=nearest).close()
    except MoodgameError as error:
        raise MoodgameError(f"{error} Or add --force to replace it.") from None
    except OSError as error:
        raise MoodgameError(
            f"{folder}: cannot write here: {error.strerror}. Choose a folder with --out"
        ) from None
    return folder
