"""From settings to a first generation: what is left open is decided, and the rest is checked."""

import warnings
from collections import Counter

import numpy as np
from numpy.random import Generator

from moodgame import limits
from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.game.game import Game
from moodgame.game.spec import make_game
from moodgame.model.crowd import Crowd
from moodgame.model.population import Population
from moodgame.model.replicator import Replicator
from moodgame.model.structure import GIVEN, Structure, build_structure, count_agents, count_games
from moodgame.seeds import fresh_seed
from moodgame.settings import Settings, SettingsError
from moodgame.settings.conflicts import uses_fitness
from moodgame.settings.entries import (
    PARSERS,
    Start,
    parse_placement,
    parse_start,
    self_contained,
    start_shares,
)
from moodgame.settings.schema import DEFAULT_AGENTS
from moodgame.settings.values import blaming
from moodgame.space.adjacency import weighted_degrees
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import label, parse_strategy


def game_of(settings: Settings) -> Game:
    if settings.game == GIVEN:
        raise SettingsError("game", "this run's game was a Python object: pass it again as game=")
    try:
        return make_game(settings.game, settings.correlation, settings.noise, settings.samples)
    except MoodgameError as error:
        raise SettingsError("game", str(error).removeprefix("game ")) from None


def resolve(
    settings: Settings,
    game: Game,
    graphs: dict[str, Graph] | None = None,
    structure: Structure | None = None,
) -> tuple[Settings, Structure]:
    """Settings with a seed, a size and no strategy files, and their graphs if not given."""
    changes: dict[str, object] = {"seed": fresh_seed() if settings.seed is None else settings.seed}
    for name in PARSERS:
        with blaming(name):
            changes[name] = self_contained(name, getattr(settings, name), game)
    settings = settings.replace(**changes)
    structure = structure or build_structure(settings, DEFAULT_AGENTS, graphs)
    if settings.population == "agents":
        settings = settings.replace(agents=count_agents(settings, structure, DEFAULT_AGENTS))
    _check_sizes(settings, game)
    if settings.scoring == "played":
        _check_played(settings, structure)
    _check_payoffs(settings, game, structure)
    if structure.graph:
        _placed(settings, structure.graph, game)
    return settings, structure


def _check_sizes(settings: Settings, game: Game) -> None:
    if settings.mutation_rate == 0:
        return
    for name, parse in PARSERS.items():
        for spec in {parse(text).strategy for text in getattr(settings, name)}:
            states = parse_strategy(spec, game).states
            rules = max(len(state.rules) for state in states)
            if len(states) > settings.max_states or rules > settings.max_rules:
                raise SettingsError(
                    name,
                    f"a strategy with {len(states)} states and up to {rules} rules a state is past "
                    "the limits of mutation. Raise --max-states or --max-rules",
                )


def _check_played(settings: Settings, structure: Structure) -> None:
    games = count_games(settings, structure)
    rounds, remedy = games / settings.end_probability, "Raise --end-probability"
    if settings.updating == "asynchronous":  # All games are played again after each change.
        rounds *= 1 + settings.replacement * (settings.agents or 1)
        remedy += ", or use --updating synchronous"
    if games > limits.LISTED_GAMES:
        raise SettingsError(
            "scoring",
            f"one generation has {games:,.0f} games to play out, past the limit of "
            f"{limits.LISTED_GAMES:,}",
        )
    if rounds > limits.PLAYED_ROUNDS:
        raise SettingsError(
            "scoring",
            f"playing out one generation would take {rounds:.2g} rounds, "
            f"past the limit of {limits.PLAYED_ROUNDS:.0e}. {remedy}",
        )


def _check_payoffs(settings: Settings, game: Game, structure: Structure) -> None:
    if structure.playing:
        most = float(weighted_degrees(structure.playing.adjacency("both")).max())
    else:
        most = (settings.agents or 1) - 1 if settings.partners == "all" else settings.partners
    lowest = game.payoffs(settings.mistake_rate).min()
    check_fitness(settings, lowest * (most + settings.self_play if settings.payoff == "sum" else 1))


def check_fitness(settings: Settings, lowest: float) -> None:
    """Refuse a payoff that would stand for a negative number of offspring."""
    strength = settings.selection
    if (
        uses_fitness(settings)
        and settings.fitness == "linear"
        and 1 + strength * (lowest - 1) < -1e-12
    ):
        raise SettingsError(
            "fitness",
            f"a payoff can be {lowest:.4g}, which gives a negative fitness. Use --fitness "
            f"exponential, or a --selection below {1 / (1 - lowest):.3g}",
        )


def new_population(settings: Settings, game: Game, structure: Structure) -> Population:
    if settings.population == "replicator":
        return Replicator(settings, game)
    return Crowd(settings, game, structure, settings.agents or DEFAULT_AGENTS)


def _placed(settings: Settings, graph: Graph, game: Game) -> list[tuple[Strategy, list[int]]]:
    placed = []
    with blaming("place"):
        for spec, nodes in map(parse_placement, settings.place):
            # A label may hold a semicolon itself.
            labels = [nodes] if not graph.grid and nodes in graph.labels else nodes.split(";")
            placed.append((parse_strategy(spec, game), [graph.index(name) for name in labels]))
    return placed


def found(population: Population, structure: Structure, rng: Generator) -> None:
    """Fill a population with its first generation."""
    settings, game, pool = population.settings, population.game, population.pool
    starts = [parse_start(text) for text in settings.start] or [Start(name) for name in game.names]
    merged: Counter[Strategy] = Counter()
    for start, share in zip(starts, start_shares(starts), strict=True):
        merged[parse_strategy(start.strategy, game)] += share  # type: ignore[assignment]
    strategies, shares = list(+merged), np.array(list((+merged).values()))
    members = np.array([pool.add(strategy) for strategy in strategies])
    if isinstance(population, Crowd):
        counts = _apportion(shares, len(population.members), rng)
        if settings.start and not counts.all():
            name = label(strategies[counts.argmin()], game)
            warnings.warn(f"the share of {name} comes to no agent", MoodgameWarning, stacklevel=2)
        members = rng.permutation(members.repeat(counts))
        for strategy, nodes in _placed(settings, structure.graph, game) if structure.graph else []:
            members[nodes] = pool.add(strategy)
    population.fill(members, shares)


def _apportion(shares: np.ndarray, size: int, rng: Generator) -> np.ndarray:
    """Whole numbers of agents by largest remainder, with ties drawn by lot."""
    exact = np.round(shares * size, 6)
    counts = exact.astype(np.int64)
    order = np.lexsort((rng.random(len(shares)), counts - exact))
    counts[order[: size - counts.sum()]] += 1
    return counts
