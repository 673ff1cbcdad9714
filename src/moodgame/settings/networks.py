"""What the settings that name a network can hold."""

from moodgame.errors import folded
from moodgame.space.lattice import NEIGHBOURHOODS
from moodgame.space.network import is_generator

NETWORKS = ("network", "reproduction_network")
READING = ("weighted", "directed", "network_format", "network_columns")  # How a file is read.
GIVEN = "(given in Python)"  # What the settings say of a graph or a game that was an object.
STORED = "network.npz"  # A run folder's copy of its graphs.


def is_file(name: str, spec: str | None) -> bool:
    """Whether the network setting `name` holds a file: no generator, and no word like `mixed`."""
    words = ("mixed", *NEIGHBOURHOODS) if name == "reproduction_network" else ()
    return spec is not None and not is_generator(spec) and folded(spec) not in map(folded, words)
