"""The versions of moodgame and its libraries with which a folder was begun, and taken up again."""

import platform
import warnings
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple, Self

from moodgame import __version__
from moodgame.errors import MoodgameWarning, quoted

LIBRARIES = ("numpy", "numba", "scipy", "networkx", "mesa")  # A run's numbers may depend on them.
_SAME_RUNS = ("0.1.0", "0.2.0", __version__)  # A seed gives here what it gave in these releases.
_version = cache(metadata.version)  # It parses the package's whole description.


class Versions(NamedTuple):
    """The fields of `run.json` and `sweep.json` that say what computed the folder."""

    moodgame: str
    libraries: dict[str, str]  # Sweeps of formats 1 and 2 have none.
    continued: list[dict[str, Any]]  # Those two again at each change, and how far the work was.

    @classmethod
    def present(cls) -> Self:
        machine = {"python": platform.python_version(), "platform": platform.platform()}
        return cls(__version__, machine | {name: _version(name) for name in LIBRARIES}, [])

    @classmethod
    def read(cls, content: dict[str, Any]) -> Self:
        continued = [dict(change) for change in content.get("continued", ())]
        return cls(str(content["moodgame"]), dict(content.get("libraries", {})), continued)

    def taken_up(self, folder: Path, **progress: int) -> Self:
        """These versions and the present ones, with a warning if the numbers may now differ."""
        now = self.present()
        old, new = self.libraries, now.libraries
        other = [name for name in LIBRARIES if old.get(name, new[name]) != new[name]]
        if other or self.moodgame not in _SAME_RUNS:
            warnings.warn(
                f"{folder} was begun with {self._named(other)}, and this is {now._named(other)}. "
                "From here on, a seed may give other numbers than it did there",
                MoodgameWarning,
                stacklevel=4,
            )
        change = {"moodgame": now.moodgame, "libraries": new}
        last = self.continued[-1] if self.continued else self._asdict()
        if all(last.get(name) == value for name, value in change.items()):
            return self
        return self._replace(continued=[*self.continued, progress | change])

    def _named(self, libraries: list[str]) -> str:
        named = ", ".join(f"{name} {quoted(self.libraries[name])}" for name in libraries)
        return f"moodgame {quoted(self.moodgame)}" + (f" on {named}" if named else "")
