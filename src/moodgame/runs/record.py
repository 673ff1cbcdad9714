"""`run.json`, and reading a run folder without running it."""

import hashlib
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from moodgame import limits
from moodgame.errors import MoodgameError
from moodgame.files import check_nesting, expecting_sound, naming, read_text, write_text
from moodgame.runs.versions import Versions
from moodgame.settings import Settings
from moodgame.settings.changes import parse_change
from moodgame.settings.entries import parse_injection
from moodgame.shell import command

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 3
RECORD = "run.json"
HISTORY = "history.csv"


class NewerFormat(MoodgameError):
    def __init__(self, found: int) -> None:
        super().__init__(f"it has format {found}, which needs a newer moodgame")


@dataclass(frozen=True)
class Record:
    settings: Settings
    origin: dict[str, Any]  # A user's classes, parameters and game: see `origin_of`.
    # The settings as the release that began the run wrote them. Later ones may know more.
    stored: dict[str, Any] = field(default_factory=dict)
    versions: Versions = field(default_factory=Versions.present)
    columns: Sequence[str] = ()  # The history's extra ones. Formats 1 and 2 have none.
    command: str | None = None  # That makes the run, unless it needs Python objects.

    @property
    def written(self) -> dict[str, Any]:
        return self.stored or self.settings.model_dump()

    @property
    def identity(self) -> str:
        """Tells runs apart, whatever their length, and whatever release reads them."""
        deciding = self.written | {"generations": None, "checkpoint_every": None}
        if not deciding.get("change"):  # A run that an earlier release began may get its first.
            deciding.pop("change", None)
        if parameters := self.origin.get("parameters"):
            deciding["parameters"] = parameters
        return hashlib.sha256(json.dumps(deciding, sort_keys=True).encode()).hexdigest()[:16]

    def with_settings(self, settings: Settings) -> Self:
        changes = {name: value for name, value in settings if value != getattr(self.settings, name)}
        return replace(self, settings=settings, stored=self.written | changes)

    def until(self, generation: int) -> Self:
        """The run without the injections and changes to come, which may be added as it goes."""
        past = [i for i in self.settings.inject if parse_injection(i).generation <= generation]
        made = [it for it in self.settings.change if parse_change(it).generation <= generation]
        return self.with_settings(self.settings.replace(inject=past, change=made))


def parse_stored(text: str, newest: int) -> dict[str, Any]:
    """A JSON object of ours, in a format up to the `newest`."""
    check_nesting(text)
    with expecting_sound():
        content = json.loads(text)
        if content["format"] > newest:
            raise NewerFormat(content["format"])
        if content["format"] not in range(1, newest + 1):
            raise ValueError
    return content


def read_stored(path: Path, newest: int, kind: str) -> dict[str, Any]:
    if not path.is_file():
        cause = f"it has no {path.name}" if path.parent.exists() else "it does not exist"
        raise MoodgameError(f"{path.parent}: this is not a {kind} folder: {cause}")
    text = read_text(path, limits.NETWORK_FILE_BYTES)  # It holds whole strategies.
    with naming(path):
        return parse_stored(text, newest)


def write_stored(path: Path, content: dict[str, Any]) -> None:
    # In ASCII, so that any file name comes back exactly as it was.
    write_text(path, json.dumps(content, indent=2) + "\n")


def write_record(folder: Path, record: Record) -> None:
    content = {
        "format": FORMAT,
        **record.versions._asdict(),
        "seed": record.settings.seed,
        "command": record.command,
        **record.origin,
        "columns": record.columns,
        "settings": record.written,
    }
    write_stored(folder / RECORD, content)


def read_record(folder: str | Path) -> Record:
    path = Path(folder).expanduser() / RECORD
    content = read_stored(path, FORMAT, "run")
    with naming(path), expecting_sound():
        stored, origin = content["settings"], {"classes": [*map(str, content["classes"])]}
        origin |= {key: dict(content[key]) for key in ("parameters", "code") if key in content}  # type: ignore[misc]
        origin |= {"game": content["game"]} if "game" in content else {}
        if stored["seed"] is None:
            raise ValueError
        columns, versions = [*map(str, content.get("columns", ()))], Versions.read(content)
        return Record(Settings(**stored), origin, stored, versions, columns, content["command"])


def load_run(folder: str | Path) -> "pd.DataFrame":
    """Read a run's history. The run may still be going.

    Args:
        folder: A run folder.

    Returns:
        A row for each recorded generation, with the settings in `attrs["settings"]`.
    """
    import pandas as pd

    settings, path = read_record(folder).settings, Path(folder).expanduser() / HISTORY
    try:
        data = path.read_bytes()
        table = pd.read_csv(io.BytesIO(data[: data.rfind(b"\n") + 1]))
        # A share that is 0 or 1 throughout is written without a point.
        table = table.astype(float).astype({"generation": int, "strategies": int})
    except OSError as error:
        raise MoodgameError(f"{path}: cannot be read: {error.strerror}") from None
    except (KeyError, ValueError):
        mend = command("resume", folder)
        raise MoodgameError(f"{path}: it is damaged. To mend it: {mend}") from None
    table.attrs["settings"] = settings.model_dump()
    return table
