"""A network from the text of `--network`, which names a generator or a file."""

import os
import re
from pathlib import Path
from typing import Any

from moodgame.errors import MoodgameError, suggestion
from moodgame.files import naming
from moodgame.space.generators import GENERATORS, generate, names_generator
from moodgame.space.graph import Graph
from moodgame.space.reading import read_network


def is_generator(spec: str | Path) -> bool:
    """Whether `spec` is meant as a generator, even a misspelt one. No file is looked at."""
    if not isinstance(spec, str):
        return False
    return names_generator(spec) or bool(re.match(r"[\w -]{2,}:\s*\w+\s*=", spec))


def load_network(spec: str | Path, *, nodes: int | None, seed: int, **options: Any) -> Graph:
    """Generate or read a network. `nodes` and `seed` go to a generator, `options` to a reader."""
    if is_generator(spec):
        with naming(spec):
            return generate(str(spec), nodes, seed).described(spec)
    if re.fullmatch(r"[\w -]+", str(spec)) and not os.path.lexists(spec):
        hint = suggestion(str(spec), GENERATORS)
        raise MoodgameError(f"{spec}: there is no such file or network generator. {hint}")
    return read_network(spec, **options).graph
