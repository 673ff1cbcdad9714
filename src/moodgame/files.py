"""Reading text as people save it, and writing files so that a crash loses nothing."""

import codecs
import os
import re
import tempfile
import time
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from moodgame import limits
from moodgame.errors import MoodgameError, option, quoted

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|[\[\]{}]')
_PAUSES = (0.05, 0.2, 0.5, 0.0)


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with LF line ends and composed accents."""
    head = data[:200]
    # UTF-16 has NULs on one side, at least one with each line end. A stray NUL is no sign of it.
    lean = head[::2].count(0) - head[1::2].count(0)
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif abs(lean) > max(1, head.count(b"\n") / 2):
        encodings = ["utf-16-be" if lean > 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
    raise MoodgameError("this is not a text file" + ": it has a NUL character" * (0 in data))


def read_text(path: str | Path, limit: int = limits.SMALL_FILE_BYTES) -> str:
    """The text of a user's file. Errors name the file."""
    with naming(path):
        try:
            with open(path, "rb") as file:
                # A pipe has no size, so the read is bounded too.
                too_large = os.fstat(file.fileno()).st_size > limit
                data = b"" if too_large else file.read(limit + 1)
        except (OSError, ValueError) as error:
            raise MoodgameError(getattr(error, "strerror", None) or str(error)) from None
        if too_large or len(data) > limit:
            raise MoodgameError(f"the file is larger than the limit of {limit // 2**20} MB")
        return decode(data)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's or a flag's name before the message of any input error inside."""
    try:
        yield
    except MoodgameError as error:
        raise MoodgameError(f"{source}: {error}") from None


def check_nesting(text: str) -> None:
    """Refuse deeply nested brackets before a recursive parser meets them."""
    depth = 0
    for match in _STRING_OR_BRACKET.finditer(text):
        token = match.group()
        depth = max(0, depth + (token in "[{") - (token in "]}"))
        if depth > limits.NESTING:
            raise MoodgameError(f"brackets are nested deeper than the limit of {limits.NESTING}")


class FileHeld(MoodgameError):
    """A file that cannot be replaced for now, as when another program has it open."""


def move(source: Path, goal: Path) -> None:
    """`os.replace`, which Windows refuses while another program has the file open."""
    for pause in _PAUSES:  # A virus scanner soon lets go.
        try:
            os.replace(source, goal)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    raise FileHeld(
        f"{goal}: cannot write: permission denied. If a spreadsheet or another program has the "
        "file open, close it and give the command again"
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` only once it is whole."""
    draft = path.with_name(f".{path.stem}.part{path.suffix}")
    try:
        yield draft
        with open(draft, "rb+") as file:
            os.fsync(file.fileno())
        move(draft, path)
    except OSError as error:
        raise MoodgameError(f"{path}: cannot write: {error.strerror or error}") from None
    finally:
        with suppress(OSError):  # It has been moved, or a virus scanner holds it.
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def save_arrays(path: Path, arrays: Mapping[str, Any], keep_as: Path | None = None) -> None:
    """As a zip file, which carries its own checksums. What was there may be kept."""
    import numpy as np

    with replacing(path) as draft:
        np.savez(draft, **arrays)
        if keep_as and path.exists():
            move(path, keep_as)


def load_arrays(path: Path) -> dict[str, Any]:
    import zipfile

    import numpy as np

    if not path.exists():
        raise MoodgameError("it is missing")
    # A wrong byte in a zip file's headers can raise nearly anything.
    with suppress(Exception), open(path, "rb") as file, zipfile.ZipFile(file) as archive:
        if archive.testzip() is None:
            file.seek(0)
            return dict(np.load(file, allow_pickle=False))
    raise MoodgameError("it is damaged")


def folder_path(folder: str | Path) -> Path:
    if not str(folder).strip() or "\0" in str(folder):
        raise MoodgameError(f"{option('out')}: {quoted(folder)} is not a name for a folder")
    return Path(os.path.expanduser(folder))


def can_lock(folder: Path) -> bool:
    """Whether its file system has locks. Without them every lock would seem to be taken."""
    from filelock import FileLock

    with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as scratch:
        try:
            with FileLock(Path(scratch, "lock"), blocking=False):
                return True
        except (OSError, NotImplementedError):
            return False


def spreadsheet_text(label: str) -> str:
    """A label for a CSV cell, such that a spreadsheet does not take it for a formula."""
    risky = label.lstrip().startswith(("=", "+", "-", "@")) or label.startswith(("\t", "\r"))
    return f"'{label}" if risky else label


@contextmanager
def expecting_sound() -> Iterator[None]:
    """For taking apart what we stored: any surprise inside means that the file is damaged."""
    try:
        yield
    except MoodgameError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise MoodgameError("it is damaged") from None
