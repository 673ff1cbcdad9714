"""Columns of the history that a user asks for: the shares of chosen strategies, and assortment."""

import re

import numpy as np

from moodgame.evolution.census import Census
from moodgame.evolution.habitat import Habitat
from moodgame.families.family import Family
from moodgame.game.game import Game
from moodgame.scoring.classes import CLASSES
from moodgame.settings import Settings
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import label, parse_strategy

ASSORTATIVITY = "assortativity"
_TAKEN = re.compile(
    rf"{'|'.join(Census._fields)}|{ASSORTATIVITY}|cooperation_rate|(game|chance)_.*"
)


def tracked_columns(settings: Settings, game: Game) -> list[str]:
    """A column for each of `--track`, named after it as far as plain letters and digits allow."""
    names: list[str] = []
    for number, text in enumerate(settings.track, 1):
        name = label(parse_strategy(text, game), game)
        plain = re.fullmatch(r"[^\W\d][\w-]{0,39}", name) and not _TAKEN.fullmatch(name)
        names.append(name if plain and name not in names else f"tracked_{number}")
    return names


def tracked_keys(settings: Settings, game: Game, family: Family) -> np.ndarray:
    """The key of all that play as each of them."""
    strategies = (parse_strategy(text, game) for text in settings.track)
    handles = [family.add(Strategy(it.states, it.start)) for it in strategies]
    return family.pool.minimal_keys(np.array(handles, np.int64))


def assortativity(habitat: Habitat, classes: np.ndarray) -> float:
    """Newman's coefficient for the classes at the two ends of an edge on which agents play.

    It is 1 if neighbours are always of one class, 0 if no more often than by chance, and NaN if
    there is only one class.
    """
    structure = habitat.state().structure
    starts, nodes, weights = habitat.adjacency(structure.playing or structure.graph, "both")
    ends = classes.repeat(np.diff(starts)) * len(CLASSES) + classes[nodes]
    mixing = np.bincount(ends, weights if len(weights) else None, len(CLASSES) ** 2)
    mixing = mixing.reshape(len(CLASSES), -1) / (mixing.sum() or 1)
    by_chance = (shares := mixing.sum(axis=0)) @ shares
    return (mixing.trace() - by_chance) / (1 - by_chance) if (shares > 0).sum() > 1 else np.nan
