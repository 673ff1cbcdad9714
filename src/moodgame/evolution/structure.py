"""The graphs on which agents play and reproduce, from the settings."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodgame import defaults
from moodgame.errors import MoodgameError, folded, option, quoted
from moodgame.files import load_arrays, naming, save_arrays
from moodgame.game.game import Game
from moodgame.settings import Settings, SettingsError
from moodgame.settings.entries import parse_placement
from moodgame.settings.networks import NETWORKS, READING, STORED
from moodgame.settings.values import blaming
from moodgame.space.graph import Graph
from moodgame.space.grid import make_grid, parse_size
from moodgame.space.lattice import NEIGHBOURHOODS
from moodgame.space.network import is_generator, load_network
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import parse_strategy


class Structure(NamedTuple):
    """None stands for a well-mixed population."""

    playing: Graph | None = None
    reproducing: Graph | None = None

    @property
    def graph(self) -> Graph | None:
        """The graph that names the agents' places."""
        return self.playing or self.reproducing

    def descriptions(self) -> list[str]:
        """How each network was read or generated."""
        return [*dict.fromkeys(graph.description for graph in self if graph and graph.description)]


def build_structure(settings: Settings, given: dict[str, Graph] | None = None) -> Structure:
    """`given` has ready-made graphs, under the names of the settings that they stand for."""

    def network(name: str, size: int, stream: int) -> Graph:
        if given and name in given:
            return given[name]
        # The graph has a stream of its own, so that it does not echo the run's random numbers.
        seed = np.random.SeedSequence(settings.seed, spawn_key=(stream,)).generate_state(1)[0]
        return read_graph(settings, name, size, int(seed))

    playing, size = None, settings.agents or defaults.AGENTS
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
                    raise MoodgameError(f"a {neighbourhood} neighbourhood needs {option('grid')}")
                return Structure(
                    playing, make_grid(*playing.grid[:2], neighbourhood, settings.torus)
                )
        reproducing = network("reproduction_network", playing.size if playing else size, 2)
        if playing is not None:
            reproducing = _aligned(reproducing, playing, by_label=not is_generator(spec))
    return Structure(playing, reproducing)


def read_graph(settings: Settings, name: str, size: int | None = None, seed: int = 0) -> Graph:
    """The graph that the setting `name` gives. `size` and `seed` are for a generator."""
    spec = getattr(settings, name)
    if Path(spec).name != STORED:
        options = {key.removeprefix("network_"): getattr(settings, key) for key in READING}
        return load_network(spec, nodes=size, seed=seed, **options)
    with naming(spec):
        graph = load_structure(Path(spec).expanduser())[NETWORKS.index(name)]
        if graph is None:
            raise MoodgameError("that run had no such graph")
    return graph


def save_structure(path: Path, structure: Structure) -> None:
    graphs = structure._asdict()
    if structure.playing is structure.reproducing:
        graphs = {"both": structure.playing}
    save_arrays(
        path, {f"{r}.{k}": v for r, g in graphs.items() if g for k, v in g.to_arrays().items()}
    )


def load_structure(path: Path) -> Structure:
    roles: dict[str, dict[str, np.ndarray]] = {}
    for key, array in load_arrays(path).items():
        role, _, name = key.partition(".")
        roles.setdefault(role, {})[name] = array
    if roles.keys() - {"both", *Structure._fields}:
        raise MoodgameError("it is damaged")
    graphs = {role: Graph.from_arrays(arrays) for role, arrays in roles.items()}
    return Structure(*(graphs.get(role) or graphs.get("both") for role in Structure._fields))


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
    return replace(Graph.from_edges(playing.labels, moved), description=graph.description)


def count_agents(settings: Settings, structure: Structure) -> int:
    graph = structure.graph
    if graph is None:
        return settings.agents or defaults.AGENTS
    name = "grid" if graph.grid else "network"
    agents = settings.agents or graph.size
    if agents > graph.size or (agents < graph.size and not graph.grid):
        raise SettingsError(
            "agents",
            f"the {name} has {graph.size:,} places, not {agents:,}. Only a grid may have "
            "more places than agents",
        )
    if graph.size < 2:
        raise SettingsError(name, "a population needs at least 2 places")
    if structure.playing is not None and not (graph.edge_count or settings.self_play):
        raise SettingsError(name, f"{quoted(settings.network)} has no edges, so nobody would play")
    return agents


def placements(
    settings: Settings, structure: Structure, game: Game
) -> list[tuple[Strategy, list[int]]]:
    """Each strategy that is to be placed, with its nodes."""
    if (graph := structure.graph) is None:
        return []
    placed = []
    with blaming("place"):
        for spec, nodes in map(parse_placement, settings.place):
            # A label may hold a semicolon itself.
            labels = [nodes] if not graph.grid and nodes in graph.labels else nodes.split(";")
            placed.append((parse_strategy(spec, game), [graph.index(name) for name in labels]))
    return placed
