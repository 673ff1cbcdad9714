"""Warnings before a run: of settings that do nothing, and of figures that would be noise."""

import math
import warnings
from collections.abc import Iterable

import numpy as np

from moodgame.errors import MoodgameWarning, option
from moodgame.evolution.resolving import in_force, listed_strategies, population_class
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.settings import Settings
from moodgame.settings.changes import by_generation, parse_change
from moodgame.settings.entries import parse_injection
from moodgame.settings.kinds import UPDATES
from moodgame.settings.networks import GIVEN, NETWORKS, READING, is_file
from moodgame.strategy.transitions import behaviours_in

_NOISY = 0.1  # On the scale of cooperation: a third of the way from emergence to its top.


def advise(settings: Settings, game: Game, structure: Structure, named: Iterable[str]) -> None:
    warn([*ineffective(settings, game, structure, named), *noisy(settings, game, structure)])


def ineffective(
    settings: Settings, game: Game, structure: Structure, named: Iterable[str]
) -> list[str]:
    """What resolved settings ask for in vain. `named` are those that the user wrote out."""
    uneven = _uneven(settings, structure) if "offspring" in named else []
    unused = unused_settings(settings, game)
    for generation, new in by_generation(settings.change):
        unused += unused_settings(*in_force(settings, game, generation), new)
    return [*dict.fromkeys(unused), *uneven, *_late(settings), *_alike(settings, game)]


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, MoodgameWarning, stacklevel=3)


def unused_settings(
    settings: Settings, game: Game, names: Iterable[str] | None = None
) -> list[str]:
    """Warnings of those among `names`, by default all that are set, that have no effect.

    They are not errors, since a sweep may cover runs that use a setting and runs that do not.
    """
    s = settings
    files = any(is_file(name, getattr(s, name)) for name in NETWORKS)
    reasons = [
        (True, " ".join(s.kind.ignores), f"with {option('population', s.population)}"),
        (True, " ".join(s.family.ignores), f"with {option('strategies', s.strategies)}"),
        (
            s.mutant_chances != "small-steps" and "mutant_step" not in s.family.ignores,
            "mutant_step",
            f"without {option('mutant_chances', 'small-steps')}",
        ),
        (
            s.family.pure and s.mutant_chances == "u-shaped",
            "mutant_chances",
            "on chances of 0 or 1",
        ),
        (s.grid is None, "neighbourhood torus", f"without {option('grid')}"),
        (not files, " ".join(READING), "without a network file"),
        (True, " ".join(UPDATES[s.update].ignores), f"under {option('update', s.update)}"),
        (game.exact and s.game != GIVEN, "samples", "on a game with an exact table"),
        (
            s.game == GIVEN,
            "correlation noise samples transitions",
            "on a game that is given as an object",
        ),
        (not game.signals, "informed", "without a game with a state"),
    ]
    changed = s.changed() if names is None else s.model_dump(include=set(names))
    return [
        f"{option(name, False if changed[name] is False else None)} has no effect {where}"
        for applies, ignored, where in reasons
        for name in ignored.split()
        if applies and name in changed
    ]


def _uneven(settings: Settings, structure: Structure) -> list[str]:
    plain = settings.update == "proportional" and settings.updating == "synchronous"
    if settings.offspring != "even" or (plain and structure.reproducing is None):
        return []
    return [
        f"{option('offspring', 'even')} has no effect on a graph, one at a time, or under another "
        f"{option('update')}: there every replacement is drawn on its own"
    ]


def _late(settings: Settings) -> list[str]:
    lasts = {
        name: max((parse(text).generation for text in getattr(settings, name)), default=0)
        for name, parse in (("inject", parse_injection), ("change", parse_change))
    }
    return [
        f"{option(name)} at generation {last:,} comes after the run's last generation"
        for name, last in lasts.items()
        if last > settings.generations
    ]


def _alike(settings: Settings, game: Game) -> list[str]:
    """Behaviours that always act alike count as different strategies, and weigh in mutation."""
    if settings.family.rounds:
        return []
    if settings.start and not (
        settings.mutates and settings.kind_weights.get("change-behaviour", 1)
    ):
        return []
    allowed, groups = settings.allowed(game.behaviours), dict[bytes, list[str]]()
    for name in allowed:
        acts = game.outcomes.own >> game.names.index(name) & 1
        groups.setdefault(acts.tobytes(), []).append(name)
    if len(groups) == len(allowed):
        return []
    kept = {name for _, s in listed_strategies(settings, game) for name in behaviours_in(s)}
    kept |= {group[0] for group in groups.values() if kept.isdisjoint(group)}
    if len(kept) == len(allowed):
        return []
    alike = "; ".join(" = ".join(group) for group in groups.values() if len(group) > 1)
    letters = ",".join(behaviour.letter for behaviour in game.behaviours if behaviour.name in kept)
    return [
        f"some behaviours are one in this game ({alike}), yet count as different strategies. "
        f"To leave out the copies, use {option('behaviours', letters)}"
    ]


def noisy(settings: Settings, game: Game, structure: Structure) -> list[str]:
    if settings.scoring == "exact" or math.isnan(game.cooperation(0.0, settings.mistake_rate)):
        return []
    (low, high), r = game.scale(settings.mistake_rate), settings.end_probability
    # The variance of r × a game's total comes from its length, and from its rounds' payoffs.
    variance = (1 - r) * high**2 + r * game.deal(np.random.default_rng(0), 1000).u.var()
    games, _ = population_class(settings).count_games(settings, structure)
    if math.sqrt(variance / max(1, games)) < _NOISY * (high - low):
        return []
    return [
        f"{option('scoring', settings.scoring)}: with so few games, chance alone moves a "
        "generation's cooperation across the levels for emergence, dips and collapses. Go by the "
        "class shares instead"
    ]
