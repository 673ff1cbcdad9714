"""`run.json`, and reading a run folder without running it."""

import hashlib
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from moodgame import __version__
from moodgame.errors import MoodgameError
from moodgame.files import check_nesting, naming, read_text, write_text
from moodgame.settings import Settings
from moodgame.settings.flags import command_line

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
RECORD, HISTORY = "run.json", "history.csv"


class Record(NamedTuple):
    settings: Settings
    classes: list[str]  # The user's own model and agent classes, if any.

    @property
    def identity(self) -> str:
        """Tells runs apart, whatever their length. Settings added later leave it as it is."""
        deciding = self.settings.replace(generations=None, checkpoint_every=None).changed()
        return hashlib.sha256(json.dumps(deciding, sort_keys=True).encode()).hexdigest()[:16]


def write_record(folder: Path, record: Record) -> None:
    content = {
        "format": FORMAT,
        "moodgame": __version__,
        "seed": record.settings.seed,
        "command": command_line(record.settings),
        "classes": record.classes,
        "settings": record.settings.model_dump(),
    }
    write_text(folder / RECORD, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def read_record(folder: str | Path) -> Record:
    path = Path(folder) / RECORD
    if not path.is_file():
        raise MoodgameError(f"{folder}: this is not a run folder: it has no {RECORD}")
    text = read_text(path)
    with naming(path):
        check_nesting(text)
        try:
            content: Any = json.loads(text)
            version, settings = content["format"], dict(content["settings"])
            classes = list(content["classes"]) if version == FORMAT else []
        except (KeyError, TypeError, ValueError):
            raise MoodgameError("it is damaged") from None
        if version != FORMAT:
            raise MoodgameError(f"it has format {version}, which needs a newer moodgame")
        return Record(Settings(**settings), classes)


def load_run(folder: str | Path) -> "pd.DataFrame":
    """A run's history, with its settings in `attrs`. The run may still be going."""
    import pandas as pd

    settings, path = read_record(folder).settings, Path(folder) / HISTORY
    try:
        data = path.read_bytes()
        table = pd.read_csv(io.BytesIO(data[: data.rfind(b"\n") + 1]), float_precision="round_trip")
    except (OSError, ValueError) as error:
        raise MoodgameError(
            f"{path}: cannot be read: {getattr(error, 'strerror', error)}"
        ) from None
    table.attrs["settings"] = settings.model_dump()
    return table
