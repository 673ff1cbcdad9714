"""A network from the text of `--network`: a generator, or a file."""

import os
import re
from pathlib import Path

from moodgame.errors import MoodgameError, suggestion
from moodgame.files import naming
from moodgame.space.generators import GENERATORS, generate, names_generator
from moodgame.space.graph import Graph


def is_generator(spec: str | Path) -> bool:
    """Whether `spec` is meant as a generator, even a misspelt one. No file is looked at."""
    if not isinstance(spec, str):
        return False
    return names_generator(spec) or bool(re.match(r"[\w -]{2,}:\s*\w+\s*=", spec))


def load_network(
    spec: str | Path,
    *,
    nodes: int | None,
    seed: int,
    weighted: bool = False,
    directed: bool = False,
) -> Graph:
    """`nodes` and `seed` matter to generators only, `weighted` and `directed` to files only."""
    if is_generator(spec):
        with naming(spec):
            return generate(str(spec), nodes, seed)
    if re.fullmatch(r"[\w -]+", str(spec)) and not os.path.lexists(spec):
        hint = suggestion(str(spec), GENERATORS)
        raise MoodgameError(f"{spec}: there is no such file or network generator. {hint}")
    from moodgame.space.reading import read_network

    return read_network(spec, weighted=weighted, directed=directed).graph
