"""A sweep's own copies of the strategy and network files that its settings name."""

import filecmp
import hashlib
import os
import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.files import replacing
from moodgame.settings import Settings
from moodgame.settings.entries import PARSERS
from moodgame.settings.networks import NETWORKS, is_file
from moodgame.strategy.reading import parse_strategy

COPIES = "input-copies"


class Inputs:
    """Finds the files that settings name, and remembers them.

    Both arguments map a file's name, as it was given, to a copy. One of `spare` stands in for a
    file that is missing, and one of `preferred` is read in any case.
    """

    def __init__(self, spare: Mapping[str, Path] = {}, preferred: Mapping[str, Path] = {}) -> None:
        self._spare, self._preferred = spare, preferred
        self._found: dict[str, str] = {}

    def located(self, settings: Settings) -> dict[str, Any]:
        """The settings that name files, each with a file that can be read in place of its own."""
        found: dict[str, Any] = {}
        for name in NETWORKS:
            if is_file(name, spec := getattr(settings, name)):
                found[name] = self._find(spec)
        for name, parse in PARSERS.items():
            if entries := [*map(parse, getattr(settings, name))]:
                found[name] = [
                    str(e._replace(strategy=self._strategy(e.strategy))) for e in entries
                ]
        return found

    def _strategy(self, spec: str) -> str:
        if spec in self._spare or spec in self._preferred or os.path.isfile(_path(spec)):
            try:
                parse_strategy(spec)  # A name or valid notation wins over a file.
            except MoodgameError:
                return self._find(spec)
        return spec

    def _find(self, spec: str) -> str:
        if spec not in self._found:
            present = os.path.exists(_path(spec))
            copy = self._preferred.get(spec) or (None if present else self._spare.get(spec))
            if copy and not copy.is_file():
                copy = None
            if copy and not (filecmp.cmp(_path(spec), copy, False) if present else self._preferred):
                state = "has changed" if present else "is missing"
                message = f"{spec} {state}, so the sweep's copy is read: {copy}"
                warnings.warn(message, MoodgameWarning, stacklevel=2)
            self._found[spec] = str(copy or spec)
        return self._found[spec]

    def copy_to(self, folder: Path) -> dict[str, str]:
        """Copy all that was found, and return where in the folder each file's copy is."""
        places = {}
        for spec, found in self._found.items():
            if os.path.isfile(source := _path(found)):  # A pipe has been read already.
                with open(source, "rb") as file:
                    content = hashlib.file_digest(file, "sha256").hexdigest()[:16]
                # The name may tell a network's format, and names a strategy.
                places[spec] = f"{COPIES}/{content}/{os.path.basename(source)}"
                if not (copy := folder / places[spec]).exists():
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    with replacing(copy) as draft:
                        shutil.copyfile(source, draft)
        return places


def _path(spec: str) -> str:
    return os.path.expanduser(spec)
