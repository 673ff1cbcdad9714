"""Columns of the history that a user asks for: the shares of chosen strategies, and assortment."""

import re

import numpy as np

from moodgame.evolution.census import Census
from moodgame.evolution.habitat import Habitat
from moodgame.families.family import Family
from moodgame.game.game import Game
from moodgame.scoring.classes import CLASSES
from moodgame.settings import Settings
from moodgame.strategy.reading import label, parse_strategy
from moodgame.strategy.records import Genome

ASSORTATIVITY = "assortativity"
_TAKEN = re.compile(
    rf"{'|'.join(Census._fields)}|{ASSORTATIVITY}|cooperation_rate|(game|chance)_.*"
)


def tracked(settings: Settings, game: Game, family: Family) -> dict[str, Genome]:
    """Those of `--track`, each under the name of its column: its own, if that is a plain one."""
    found: dict[str, Genome] = {}
    for number, text in enumerate(settings.track, 1):
        name = label(strategy := parse_strategy(text, game), game)
        plain = re.fullmatch(r"[^\W\d][\w-]{0,39}", name) and not _TAKEN.fullmatch(name)
        column = name if plain and name not in found else f"tracked_{number}"
        found[column] = family.to_genome(strategy)
    return found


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
