"""Claiming a folder: nothing in it is overwritten, and one process writes to it at a time."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from filelock import FileLock, Timeout

from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.files import can_lock
from moodgame.runs.record import RECORD
from moodgame.shell import command

LOCK, SWEEP = ".lock", "sweep.json"


def sweep_command(folder: Path, *more: str) -> str:
    """What goes on with a sweep, even under a release with other defaults."""
    return command("sweep", "--config", folder / SWEEP, "--out", folder, *more)


def refuse_taken(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder with a run or a sweep in it, or with a name (or pattern) that we write."""
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise MoodgameError(f"{folder}: this is a file, not a folder")
    if os.path.lexists(folder / RECORD):
        raise MoodgameError(
            f"{folder}: this folder holds another run. Choose another folder, or go on with that "
            f"run: {command('resume', folder)}"
        )
    if os.path.lexists(folder / SWEEP):
        raise MoodgameError(f"{folder}: this folder holds a sweep. Choose another")
    for name in names if os.path.isdir(folder) else ():
        # Some file systems do not tell letter cases apart.
        for path in folder.glob(name, case_sensitive=False):
            raise MoodgameError(f"{folder}: this folder already holds {path.name}. Choose another")


def lock_folder(folder: Path) -> FileLock:
    """Make the folder if need be, and keep other processes out until the lock is released."""
    lock = FileLock(folder / LOCK, thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if can_lock(folder):
            lock.acquire(blocking=False)
        else:
            message = f"{folder} cannot be locked: take care that no other process writes to it"
            warnings.warn(message, MoodgameWarning, stacklevel=2)
    except Timeout:
        raise MoodgameError(f"{folder}: another process is writing to this folder") from None
    except OSError as error:
        raise MoodgameError(f"{folder}: cannot write here: {error.strerror or error}") from None
    return lock
