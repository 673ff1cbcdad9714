"""Finding the class that `--model FILE.py:Class` names."""

import importlib.util
import sys
from pathlib import Path

from moodgame.errors import MoodgameError, option, quoted, suggestion
from moodgame.files import naming
from moodgame.model.model import MoodModel


def load_model_class(spec: str) -> type[MoodModel]:
    """Run the file of `FILE.py:Class`, and return that class."""
    file, _, name = spec.rpartition(":")
    with naming(option("model")):
        if not (file and name.isidentifier()):
            raise MoodgameError(f"write FILE.py:Class, not {quoted(spec)}")
        path = Path(file).expanduser().resolve()
        found = importlib.util.spec_from_file_location(f"_moodgame_{path.stem}", path)
        if not (path.is_file() and found and found.loader):
            raise MoodgameError(f"{file}: there is no such Python file")
        module = sys.modules[found.name] = importlib.util.module_from_spec(found)
        sys.path.append(str(path.parent))  # For what lies beside it, as a script has.
        try:
            # As a script is run: cached bytecode would litter the folder, and can be stale.
            exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
        except Exception as error:
            raise MoodgameError(f"{file}: {type(error).__name__}: {error}") from None
        classes = {n: c for n, c in vars(module).items() if isinstance(c, type)}
        models = {n: c for n, c in classes.items() if issubclass(c, MoodModel)}
        if name not in models:
            hint = suggestion(name, models.keys() - {"MoodModel"})
            raise MoodgameError(f"{file} has no subclass of MoodModel named {name}. {hint}".strip())
    return models[name]
