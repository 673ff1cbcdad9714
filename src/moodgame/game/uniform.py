"""The exact profile table of uniform payoffs, which `moodgame.game.derive` makes.

A profile is what the nine behaviours would play in both seats. Each line of the file has the row
and the column mask, the profile's probability, and the integrals over it of the four u and the
four v, all three as numerators. It holds the profiles in which MaxCoop plays action 0 in both
seats; the others follow by renaming the actions.
"""

import json
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from moodgame.errors import choose
from moodgame.game.behaviours import BASIC, Behaviour
from moodgame.game.rounds import Rounds

TABLE_FILE = Path(__file__).with_name("uniform_profiles.json")


class Profiles(NamedTuple):
    """The profile table, in numerators over one `denominator`.

    `mass` is a profile's probability, and `u` and `v` are mass times mean payoff.
    """

    row: np.ndarray
    column: np.ndarray
    mass: np.ndarray
    u: np.ndarray
    v: np.ndarray
    denominator: int


@cache
def profiles() -> Profiles:
    stored = json.loads(TABLE_FILE.read_bytes())
    table = np.array(stored["profiles"], dtype=np.int64)
    everyone = (1 << len(BASIC)) - 1
    renamed = []
    for flip_row, flip_column in np.ndindex(2, 2):
        copy = table[:, [0, 1, 2, *(3 + (np.arange(8) ^ (2 * flip_row + flip_column)))]]
        copy[:, :2] ^= (everyone * flip_row, everyone * flip_column)
        renamed.append(copy)
    table = np.concatenate(renamed)
    table.flags.writeable = False
    u, v = table[:, 3:].reshape(-1, 2, 2, 2).swapaxes(0, 1)
    return Profiles(table[:, 0], table[:, 1], table[:, 2], u, v, stored["denominator"])


def mean_rounds(behaviours: Sequence[Behaviour]) -> Rounds:
    """Each profile as a round with its mean payoffs, for any selection of the basic behaviours."""
    table = profiles()
    places = np.array([BASIC.index(behaviour) for behaviour in behaviours])
    row, column = (
        ((masks[:, None] >> places & 1) << np.arange(len(places))).sum(axis=1)
        for masks in (table.row, table.column)
    )
    mass = table.mass[:, None, None]
    return Rounds(table.u / mass, table.v / mass, row, column)


def _actions(masks: np.ndarray, behaviour: str) -> np.ndarray:
    names = [basic.name for basic in BASIC]
    return masks >> names.index(choose(behaviour, names, "behaviour")) & 1


def exact_payoff(row: str, column: str) -> Fraction:
    """The expected payoff of one basic behaviour against another."""
    table = profiles()
    cells = np.arange(len(table.mass)), _actions(table.row, row), _actions(table.column, column)
    return Fraction(int(table.u[cells].sum()), table.denominator)


def agreement(first: str, second: str) -> Fraction:
    """The probability that two basic behaviours would play the same action."""
    table = profiles()
    same = _actions(table.row, first) == _actions(table.row, second)
    return Fraction(int(table.mass[same].sum()), table.denominator)
