"""From settings to a run that can be made: what is left open is decided, and the rest checked."""

from collections.abc import Iterable
from pkgutil import resolve_name

import numpy as np

from moodgame import limits
from moodgame.errors import MoodgameError, option
from moodgame.evolution.population import Population, check_fitness
from moodgame.evolution.structure import (
    Structure,
    build_structure,
    count_agents,
    placements,
)
from moodgame.families.automata import check_behaviours
from moodgame.families.memory import chances_of, memory_of
from moodgame.game.game import Game, behaviour_index
from moodgame.game.spec import make_game
from moodgame.scoring.rates import check_ending
from moodgame.seeds import fresh_seed
from moodgame.settings import Settings, SettingsError
from moodgame.settings.changes import GAME_SETTINGS, accumulated
from moodgame.settings.entries import (
    PARSERS,
    Start,
    parse_injection,
    parse_start,
    self_contained,
    start_shares,
)
from moodgame.settings.networks import GIVEN
from moodgame.settings.schema import changing_at
from moodgame.settings.values import blaming, number
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import parse_strategy
from moodgame.strategy.transitions import behaviours_in, rules_of


def population_class(settings: Settings) -> type[Population]:
    return resolve_name(f"moodgame.evolution.{settings.kind.home}")


def game_of(settings: Settings) -> Game:
    if settings.game == GIVEN:
        raise SettingsError("game", "this run's game was a Python object: pass it again as game=")
    try:
        return make_game(
            settings.game,
            settings.correlation,
            settings.noise,
            settings.samples,
            settings.transitions,
        )
    except MoodgameError as error:
        raise SettingsError(
            _at_fault(settings), str(error).removeprefix("game ").removeprefix("transitions: ")
        ) from None


def in_force(settings: Settings, first: Game, generation: int) -> tuple[Settings, Game]:
    """The settings and the game in a generation, of a run that began with the game `first`."""
    now = settings.at(generation)
    same = all(getattr(now, name) == getattr(settings, name) for name in GAME_SETTINGS)
    return now, first if same or now.game == settings.game == GIVEN else game_of(now)


def _at_fault(settings: Settings) -> str:
    """The first of a game's settings that cannot go with those before it."""
    for name, noise in (("game", 0.0), ("noise", settings.noise)):
        try:
            make_game(settings.game, noise=noise, transitions=settings.transitions)
        except MoodgameError as error:
            return "transitions" if str(error).startswith("transitions") else name
    return "correlation"


def resolve(
    settings: Settings,
    game: Game,
    graphs: dict[str, Graph] | None = None,
    structure: Structure | None = None,
    fitness_too: bool = True,
) -> tuple[Settings, Structure]:
    """Settings with a seed, a size and no strategy files, and their graphs if not given.

    Without `fitness_too`, a game is accepted whose payoffs could give a negative fitness.
    """
    settings = before_graphs(settings, game, fitness_too)
    structure = structure or build_structure(settings, graphs)
    if "agents" not in settings.kind.ignores:
        settings = settings.replace(agents=count_agents(settings, structure))
    games, _ = population_class(settings).count_games(settings, structure)
    if settings.scoring != "exact":
        check_rounds(settings, games + (settings.agents or 0 if settings.assortment else 0))
    if fitness_too and settings.payoff == "sum":  # A sum depends on the number of neighbours.
        check_fitness(settings, lowest_payoff(settings, game, structure))
    placements(settings, structure, game)
    check_changes(settings, game, structure, fitness_too)
    return settings, structure


def check_changes(
    settings: Settings, first: Game, structure: Structure, fitness_too: bool, since: int = 0
) -> None:
    """Refuse changes, from the generation `since` on, under which the run could not go on."""
    mutated = settings.mutates
    for generation, changed in accumulated(settings.change):
        if generation >= since:
            before = in_force(settings, first, generation - 1)[1]
            now = settings.at(generation)
            with changing_at(generation):
                game = in_force(settings, first, generation)[1]
                if now.family.rounds:  # Members that are in by then go on as their chances.
                    later = [
                        it for it in now.inject if parse_injection(it).generation >= generation
                    ]
                    now = now.replace(start=(), place=(), track=(), inject=later)
                    used = set(before.cooperate_and_defect)
                else:
                    used = {*now.allowed(before.behaviours)}
                    used.update(*(behaviours_in(it) for _, it in listed_strategies(now, before)))
                check_inherited(used, now, before, game)
                resolve(now, game, structure=structure, fitness_too=fitness_too)
                if fitness_too and mutated and not now.mutates:  # Automata may have grown.
                    grown = now.model_copy(update={"mutation_rate": 1.0})
                    check_fitness(now, lowest_payoff(grown, game, structure))
        mutated = mutated or ("mutation_rate" in changed and number(changed["mutation_rate"]) > 0)


def check_inherited(used: Iterable[str], settings: Settings, before: Game, game: Game) -> None:
    """Refuse a game in which strategies with the behaviours `used` would not be the same.

    The genome of an automaton gives each behaviour by its place in the game.
    """
    if game.signals != before.signals:
        raise MoodgameError(
            f"the number of games must stay at {len(before.games)}, and not be {len(game.games)}"
        )
    for name in (*sorted(used), *game.signals):
        if name not in (*game.names, *game.signals):
            raise MoodgameError(f"strategies may use {name}, which the new game does not have")
        if (
            behaviour_index(name, game) != behaviour_index(name, before)
            and not settings.family.rounds
        ):
            raise MoodgameError(f"automata may use {name}, which has another place in the new game")


def before_graphs(settings: Settings, game: Game, fitness_too: bool = True) -> Settings:
    """The part of `resolve` that needs no graph. It comes first, as a large one takes long."""
    changes: dict[str, object] = {"seed": fresh_seed() if settings.seed is None else settings.seed}
    for name in PARSERS:
        with blaming(name):
            changes[name] = self_contained(name, getattr(settings, name), game)
    settings = settings.replace(**changes)
    _check_strategies(settings, game)
    if fitness_too and settings.payoff != "sum":
        check_fitness(settings, lowest_payoff(settings, game, Structure()))
    return settings


def lowest_payoff(settings: Settings, game: Game, structure: Structure) -> float:
    """The least that the built-in games and costs can leave a member with."""
    payoffs = game.round_payoffs(settings.mistake_rate).min(axis=0)
    played = game.cooperate_and_defect if settings.family.rounds else game.evolving
    listed = [strategy for _, strategy in listed_strategies(settings, game)]
    played += tuple(state.behaviour for strategy in listed for state in strategy.states)
    moods = [*{*map(game.names.index, played)}]
    lowest = payoffs[np.ix_(moods, moods)].min()
    if settings.payoff == "sum":
        _, most_games = population_class(settings).count_games(settings, structure)
        lowest *= most_games + settings.self_play
    # Mutation allows far more tests than selection lets a strategy have, so they are not counted.
    tests = (sum(len(rule.opponent + rule.own) for rule in rules_of(it)) for it in listed)
    lowest -= settings.test_cost * max([1, *tests])
    sizes = (len(strategy.states) for strategy in listed)
    states = max([settings.max_states if settings.mutates else 1, *sizes])
    return lowest - settings.state_cost * states


def listed_strategies(settings: Settings, game: Game) -> list[tuple[str, Strategy]]:
    """Those that start, are placed or are injected, each after the name of its setting."""
    return [
        (name, parse_strategy(spec, game))
        for name, parse in PARSERS.items()
        for spec in dict.fromkeys(parse(text).strategy for text in getattr(settings, name))
    ]


def _check_strategies(settings: Settings, game: Game) -> None:
    settings.allowed(game.behaviours)  # These two refuse unknown behaviours.
    settings.testable(game.behaviours)
    if settings.scoring != "exact":
        with blaming("scoring"):
            game.refuse_states("playing out the games of a run")
    for name, strategy in listed_strategies(settings, game):
        with blaming(name):
            if settings.family.rounds:
                chances_of(strategy, settings, game)
                continue
            check_behaviours(strategy, settings, game)
        states, rules = len(strategy.states), max(len(state.rules) for state in strategy.states)
        if settings.mutates and (states > settings.max_states or rules > settings.max_rules):
            raise SettingsError(
                name,
                f"a strategy with {states} states and up to {rules} rules a state is past the "
                f"limits of mutation. Raise {option('max_states')} or {option('max_rules')}",
            )


def check_rounds(settings: Settings, games: float) -> None:
    """Refuse a generation with too much to play out."""
    with blaming("scoring"):
        check_ending(settings.end_probability)
    rounds, remedy = games / settings.end_probability, f"Raise {option('end_probability')}"
    if settings.updating == "asynchronous":  # All games are played again after each change.
        rounds *= 1 + settings.replacement * (settings.agents or 1)
        remedy += f", or use {option('updating', 'synchronous')}"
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


def first_shares(settings: Settings, game: Game) -> dict[Strategy, float]:
    if settings.family.rounds and not settings.start:
        memory = memory_of(settings, game)
        return {memory.automaton([0.0] * (memory.size + 1), game, "ALLD"): 1.0}
    starts = [*map(parse_start, settings.start)] or [*map(Start, settings.allowed(game.behaviours))]
    shares: dict[Strategy, float] = {}
    for start, share in zip(starts, start_shares(starts), strict=True):
        strategy = parse_strategy(start.strategy, game)
        shares[strategy] = shares.get(strategy, 0.0) + share
    return {strategy: share for strategy, share in shares.items() if share > 0}
