"""From all that a `MoodModel` may be given to plain settings, a game and graphs."""

import warnings
from typing import Any, Self

import numpy as np
from mesa.experimental.scenarios import Scenario

from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.evolution.advice import advise
from moodgame.evolution.resolving import game_of, resolve
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.settings import Settings, SettingsError
from moodgame.settings.networks import GIVEN, NETWORKS
from moodgame.settings.schema import spelt
from moodgame.space.graph import Graph

type Seed = int | np.integer | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence


class KeepsArguments:
    """Remembers what a model's constructor was given.

    It is a base class, so that `inspect.signature` still shows the model's `__init__`.
    """

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]
    # By a command, a sweep or a resume: the settings, the graphs, and whether to keep a history.
    _imposed: tuple[Settings, Structure | None, bool] | None

    def __new__(cls, *positional: Any, **keywords: Any) -> Self:
        model = super().__new__(cls)
        # A subclass's own parameters never reach `MoodModel`, and a folder must record them.
        model._arguments, model._imposed = (positional, keywords), None
        return model


def take_arguments(
    settings: Settings | None,
    changes: dict[str, Any],
    rng: Seed | None = None,
    scenario: Scenario | None = None,
    imposed: Settings | None = None,
    structure: Structure | None = None,
    check_fitness: bool = True,
) -> tuple[Settings, Game, Structure, set[str]]:
    """Resolved settings, their game and graphs, and the names of those that were written out.

    The settings `imposed` by a command, a sweep or a resume overrule those that a subclass passes.
    """
    settings = Settings() if settings is None else settings
    if not isinstance(settings, Settings):
        raise MoodgameError("give settings by name, as in agents=100, or as a Settings object")
    changes = spelt(changes)
    if scenario is not None:
        changes = _from_scenario(scenario, changes) | changes
        rng = scenario.rng if rng is None else rng
    if rng is not None:
        seed = seed_from(rng)
        if changes.get("seed") not in (None, seed):
            message = f"seed={changes['seed']} has no effect, since rng is given too"
            warnings.warn(message, MoodgameWarning, stacklevel=3)
        changes["seed"] = seed
    named = settings.named | set(changes)
    if imposed is not None:
        named |= imposed.named
        given = {name: getattr(imposed, name) for name in imposed.model_fields_set}
        changes |= {n: v for n, v in given.items() if v != GIVEN or n not in changes}
    # Settings are plain data, so they only note that an object was given.
    game = changes["game"] if isinstance(changes.get("game"), Game) else None
    graphs = {name: changes[name] for name in NETWORKS if hasattr(changes.get(name), "edges")}
    marks = dict.fromkeys([*graphs, *(["game"] if game else [])], GIVEN)
    settings = settings.replace(**changes | marks)
    for name, graph in graphs.items():
        if not isinstance(graph, Graph):
            graphs[name] = Graph.from_networkx(graph, settings.weighted, settings.directed)
    game = game or game_of(settings)
    settings, built = resolve(settings, game, graphs, structure, check_fitness)
    if structure is None:  # Else whoever built it gives the warnings, once.
        advise(settings, game, built, named)
    return settings, game, built, named


def _from_scenario(scenario: Scenario, changes: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in scenario if name in Settings.model_fields}
    for name in given.keys() & changes.keys():
        if given[name] not in (changes[name], getattr(type(scenario), name, None)):
            raise SettingsError(name, "it is given twice: by name, and in the scenario")
    return given


def warn_of_unread(scenario: Scenario) -> None:
    """Warn of parameters that are no settings. A subclass may read those, so it is not warned."""
    if unread := [name for name, _ in scenario if name not in (*Settings.model_fields, "rng")]:
        message = f"the scenario's {', '.join(unread)} has no effect: it is not a setting"
        warnings.warn(message, MoodgameWarning, stacklevel=3)


def seed_from(rng: Any) -> Any:
    """The seed for any kind of `rng`, so that settings repeat the run. `default_rng(1)` gives 1."""
    if isinstance(rng, np.random.SeedSequence | np.random.BitGenerator | list | tuple):
        rng = np.random.default_rng(rng)
    if not isinstance(rng, np.random.Generator):
        return rng
    entropy: Any = getattr(rng.bit_generator.seed_seq, "entropy", None)
    fresh = isinstance(entropy, int) and entropy < 2**128
    fresh = fresh and isinstance(rng.bit_generator, np.random.PCG64)
    fresh = fresh and rng.bit_generator.state == np.random.PCG64(entropy).state
    drawn = int(rng.integers(2**63))  # In any case, so that the next model from it differs.
    return entropy if fresh else drawn
