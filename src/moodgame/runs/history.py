"""`history.csv`, which grows as a run goes and never loses a good row."""

import os
import re
import shutil
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.evolution.census import Census
from moodgame.files import replacing

_ROW = b",".join(b"%d" if k is int else b"%.12g" for k in Census.__annotations__.values())
_ONE_ROW, _LONGEST_ROW = re.compile(rb"[-+.,e\d]*\n?"), 1_000


class Mark(NamedTuple):
    """A place in the file, with a checksum of all that comes before it."""

    length: int = 0
    checksum: int = 0


def header(extra: Sequence[str]) -> bytes:
    """The first line, with these columns after those of every history."""
    return (",".join([*Census._fields, *extra]) + "\n").encode()


def line(row: Census, extra: Sequence[str]) -> bytes:
    more = b"".join(b",%.12g" % row.extra[name] for name in extra)
    return (_ROW % row + more + b"\n").replace(b"nan", b"")


def parse(cells: list[str], extra: Sequence[str] = ()) -> Census:
    kinds = [*Census.__annotations__.values(), *[float] * len(extra)]
    return Census.of([kind(cell or "nan") for kind, cell in zip(kinds, cells, strict=True)], extra)


def holds(path: Path, mark: Mark) -> bool:
    """Whether the file still begins as it did at the mark."""
    checksum, left = 0, mark.length
    try:
        with open(path, "rb") as file:
            while left and (block := file.read(min(left, 2**20))):
                checksum, left = zlib.crc32(block, checksum), left - len(block)
    except FileNotFoundError:
        return False
    return not left and checksum == mark.checksum


def rows_before(path: Path, mark: Mark) -> Iterator[Census]:
    with open(path, "rb") as file:
        extra = file.readline().decode().rstrip("\n").split(",")[len(Census._fields) :]
        while file.tell() < mark.length:
            yield parse(file.readline().decode().rstrip("\n").split(","), extra)


class HistoryFile:
    """Writes on from a mark. Rows that an earlier attempt left are checked, and stay if right."""

    def __init__(self, path: Path, mark: Mark, extra: Sequence[str]) -> None:
        self.path, self.mark, self._extra = path, mark, extra
        with self._writing():
            path.touch()
            self._file = open(path, "r+b")  # noqa: SIM115
            self._ahead = self._file.seek(0, os.SEEK_END) > mark.length
            self._file.seek(mark.length)
        if not mark.length:
            self._write(header(extra))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._failure(error) from None

    def _failure(self, error: OSError) -> MoodgameError:
        return MoodgameError(f"{self.path}: cannot write: {error.strerror or error}")

    def add(self, row: Census) -> None:
        self._write(line(row, self._extra))

    def _write(self, data: bytes) -> None:
        try:  # Without `_writing`, which would take longer than the rest.
            if self._ahead and (found := self._file.read(len(data))) != data:
                self._cut(torn=data.startswith(found))
            if not self._ahead:
                self._file.write(data)
        except OSError as error:
            raise self._failure(error) from None
        self.mark = Mark(self.mark.length + len(data), zlib.crc32(data, self.mark.checksum))

    def _cut(self, torn: bool = False) -> None:
        self._file.seek(self.mark.length)
        if not (torn or _ONE_ROW.fullmatch(self._file.read(_LONGEST_ROW))):
            self._keep_a_copy()
        self._file.seek(self.mark.length)
        self._file.truncate()
        self._ahead = False

    def _keep_a_copy(self) -> None:
        """More than an unfinished last row is about to go, and it may be someone's work."""
        names = (self.path.with_suffix(f".old{n}.csv") for n in count(1))
        spare = next(path for path in names if not os.path.lexists(path))
        with replacing(spare) as draft:
            shutil.copyfile(self.path, draft)
        message = f"{self.path} has lines that this run does not give. It is kept as {spare.name}"
        warnings.warn(message, MoodgameWarning, stacklevel=2)

    def end_with(self, row: Census | None) -> None:
        """End the file here, or with a last row that going on would replace."""
        with self._writing():
            self._cut()
            if row is not None:
                self._file.write(line(row, self._extra))
                self._file.seek(self.mark.length)
                self._ahead = True
        self.sync()

    def drop_from(self, mark: Mark) -> None:
        """Take back the rows that were added since a mark."""
        with self._writing():
            self._file.truncate(mark.length)

    def has_rows_after(self, generation: int) -> bool:
        """Whether an earlier attempt got further than this."""
        with self._writing():
            rows = [self._file.readline().split(b",")[0] for _ in range(2 * self._ahead)]
            self._file.seek(self.mark.length)
        return any(first.isdigit() and int(first) > generation for first in rows)

    def sync(self) -> None:
        with self._writing():
            self._file.flush()
            os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._writing():
            self._file.close()
