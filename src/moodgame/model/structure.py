"""The graphs on which agents play and reproduce, from the settings."""

from typing import Any, NamedTuple

import numpy as np

from moodgame.errors import MoodgameError, folded, quoted
from moodgame.settings import Settings, SettingsError
from moodgame.settings.values import blaming
from moodgame.space.graph import Graph
from moodgame.space.grid import make_grid, parse_size
from moodgame.space.lattice import NEIGHBOURHOODS
from moodgame.space.network import is_generator, load_network

GIVEN = "(given in Python)"  # What the settings say of a graph or a game that was an object.
NETWORKS = ("network", "reproduction_network")


class Structure(NamedTuple):
    """None stands for a well-mixed population."""

    playing: Graph | None = None
    reproducing: Graph | None = None

    @property
    def graph(self) -> Graph | None:
        """The graph that names the agents' places."""
        return self.playing or self.reproducing


def build_structure(
    settings: Settings, default_size: int, given: dict[str, Graph] | None = None
) -> Structure:
    """`given` has ready-made graphs, under the names of the settings that they stand for."""

    def network(name: str, size: int, stream: int) -> Graph:
        if given and name in given:
            return given[name]
        # The graph has a stream of its own, so that it does not echo the run's random numbers.
        seed = np.random.SeedSequence(settings.seed, spawn_key=(stream,)).generate_state(1)[0]
        options: dict[str, Any] = {"weighted": settings.weighted, "directed": settings.directed}
        return load_network(getattr(settings, name), nodes=size, seed=int(seed), **options)

    playing, size = None, settings.agents or default_size
    if settings.grid is not None:
        with blaming("grid"):
            playing = make_grid(*parse_size(settings.grid), settings.neighbourhood, settings.torus)
    elif settings.network is not None:
        with blaming("network"):
            playing = network("network", size, 1)
    spec = settings.reproduction_network
    if spec is None:
        return Structure(playing, playing)
    if folded(spec) == "mixed":
        return Structure(playing, None)
    with blaming("reproduction_network"):
        for neighbourhood in NEIGHBOURHOODS:
            if folded(spec) == folded(neighbourhood):
                if playing is None or playing.grid is None:
                    raise MoodgameError(f"a {neighbourhood} neighbourhood needs --grid")
                return Structure(
                    playing, make_grid(*playing.grid[:2], neighbourhood, settings.torus)
                )
        reproducing = network("reproduction_network", playing.size if playing else size, 2)
        if playing is not None:
            reproducing = _aligned(reproducing, playing, by_label=not is_generator(spec))
    return Structure(playing, reproducing)


def is_file(name: str, spec: str | None) -> bool:
    words = ("mixed", *NEIGHBOURHOODS) if name == "reproduction_network" else ()
    return spec is not None and not is_generator(spec) and folded(spec) not in map(folded, words)


def _aligned(graph: Graph, playing: Graph, by_label: bool) -> Graph:
    """The graph with the playing graph's nodes. Those that a file leaves out are isolated."""
    if not by_label:
        if graph.size != playing.size:
            raise MoodgameError(f"it has {graph.size:,} nodes for {playing.size:,} agents")
        return graph
    try:
        places = np.array([playing.index(label) for label in graph.labels], np.int32)
    except MoodgameError as error:
        raise MoodgameError(f"its nodes must be those on which agents play, but {error}") from None
    if len(np.unique(places)) < len(places):
        raise MoodgameError("two of its labels name one node of the graph on which agents play")
    edges = graph.edges()
    moved = edges._replace(sources=places[edges.sources], targets=places[edges.targets])
    return Graph.from_edges(playing.labels, moved)


def count_games(settings: Settings, structure: Structure) -> float:
    """In one generation, self-play aside. The replicator form has one if all play alike."""
    if settings.population == "replicator" or settings.agents is None:
        return 1
    if structure.playing:
        return len(structure.playing.adjacency("both").nodes) / 2
    partners = settings.agents - 1 if settings.partners == "all" else settings.partners
    return partners * settings.agents / 2


def count_agents(settings: Settings, structure: Structure, default_size: int) -> int:
    graph = structure.graph
    if graph is None:
        return settings.agents or default_size
    name = "grid" if graph.grid else "network"
    if settings.agents not in (None, graph.size):
        raise SettingsError(
            "agents", f"the {name} has {graph.size:,} places, not {settings.agents:,}. Leave it out"
        )
    if graph.size < 2:
        raise SettingsError(name, "a population needs at least 2 places")
    if structure.playing is not None and not (graph.edge_count or settings.self_play):
        raise SettingsError(name, f"{quoted(settings.network)} has no edges, so nobody would play")
    return graph.size
