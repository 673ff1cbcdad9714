"""A run's family tree, kept in a temporary database so that memory stays bounded."""

import sqlite3
import tempfile
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from moodgame.errors import MoodgameError
from moodgame.strategy.records import Birth

_SCHEMA = """
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
PRAGMA locking_mode = EXCLUSIVE;
CREATE TABLE births (
    serial INTEGER PRIMARY KEY, parent INTEGER, generation INTEGER, kind INTEGER, band INTEGER,
    genome BLOB
);
CREATE TABLE bands (founder INTEGER PRIMARY KEY, parent INTEGER, class INTEGER);
"""
_ANCESTORS = """
WITH RECURSIVE line (serial) AS (
    VALUES (?) UNION ALL
    SELECT parent FROM births JOIN line USING (serial) WHERE band IS NULL OR ?
)
SELECT serial, parent, generation, kind, genome FROM line JOIN births USING (serial)
WHERE band IS NULL OR ? ORDER BY serial
"""


class Births:
    """A database of births, with the bands of a Muller plot (see `Muller`) that they are in.

    Serial numbers rise from parent to child, and a band is named by its founder's. Only the births
    that the plot needs are given a band.
    """

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="moodgame-lineage-")
        self._database = sqlite3.connect(Path(self._folder.name) / "births.sqlite")
        with self._writing():
            self._database.executescript(_SCHEMA)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise MoodgameError(
                f"{self._folder.name}: cannot write the family tree: {error}. "
                "Set TMPDIR to a folder with more room"
            ) from None

    def close(self) -> None:
        self._database.close()
        self._folder.cleanup()

    def add(self, births: Iterable[Birth]) -> None:
        rows = ((*birth[:4], array("q", birth.genome).tobytes()) for birth in births)
        with self._writing(), self._database:
            self._database.executemany("INSERT INTO births VALUES (?, ?, ?, ?, NULL, ?)", rows)

    def parent_and_band(self, serial: int) -> tuple[int, int | None]:
        query = "SELECT parent, band FROM births WHERE serial = ?"
        return self._database.execute(query, (serial,)).fetchone()

    def line(self, serial: int, whole: bool = True) -> Iterator[Birth]:
        """A birth and its ancestors, oldest first. If not `whole`, those that have no band."""
        for *numbers, genome in self._database.execute(_ANCESTORS, (serial, whole, whole)):
            yield Birth._make((*numbers, tuple(array("q", genome))))

    def set_band(self, serial: int, band: int) -> None:
        with self._writing():
            self._database.execute("UPDATE births SET band = ? WHERE serial = ?", (band, serial))

    def add_band(self, founder: int, parent: int | None, kind: int) -> None:
        with self._writing():
            self._database.execute("INSERT INTO bands VALUES (?, ?, ?)", (founder, parent, kind))

    def band(self, founder: int) -> tuple[int | None, int]:
        """The band that this one came from, and this one's class."""
        query = "SELECT parent, class FROM bands WHERE founder = ?"
        return self._database.execute(query, (founder,)).fetchone()
