"""The outcomes of a round as an automaton sees them: which behaviours matched each action."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moodgame.game.rounds import Rounds


class Outcomes(NamedTuple):
    """Everything that a round can look like to a player, sorted by (own, opponent).

    Bit i of `own` and of `opponent` says that behaviour i, in that player's seat, matches the
    action played. `weight` sums the probabilities of the games and pairs of actions that look
    so, which makes 4 in all. The payoffs are means given the outcome. If I mean behaviour i and
    the opponent means j, an outcome has probability `weight * f(own bit i) * f(opponent bit j)`,
    with f(1) = 1 - ε and f(0) = ε.
    """

    own: np.ndarray
    opponent: np.ndarray
    weight: np.ndarray
    payoff: np.ndarray
    opponent_payoff: np.ndarray

    @property
    def largest_payoff(self) -> float:
        """In size. Rounding errors are measured against it."""
        return float(np.abs(self.payoff).max())


def tabulate(rounds: Rounds, mass: np.ndarray, behaviours: int) -> Outcomes:
    """The outcomes of rounds that occur in proportion to `mass`, from either seat alike."""
    everyone = (1 << behaviours) - 1
    keys, payoffs = [], []
    for row_action, column_action in np.ndindex(2, 2):
        row = rounds.row if row_action else rounds.row ^ everyone
        column = rounds.column if column_action else rounds.column ^ everyone
        keys += [row << behaviours | column, column << behaviours | row]
        payoffs += [rounds.u[:, row_action, column_action], rounds.v[:, row_action, column_action]]
    return _summed(
        np.concatenate(keys), np.tile(mass, len(keys)), np.concatenate(payoffs), behaviours
    )


def merge(parts: Sequence[Outcomes], behaviours: int) -> Outcomes:
    """The outcomes of a game that is each of `parts` equally often."""
    own, opponent, weight, payoff, _ = map(np.concatenate, zip(*parts, strict=True))
    return _summed(own << behaviours | opponent, weight, payoff, behaviours)


def _summed(keys: np.ndarray, mass: np.ndarray, payoffs: np.ndarray, behaviours: int) -> Outcomes:
    distinct, index = np.unique(keys, return_inverse=True)
    weight = np.bincount(index, mass)
    payoff = np.bincount(index, mass * payoffs) / weight
    own, opponent = np.divmod(distinct, 1 << behaviours)
    mirror = np.searchsorted(distinct, opponent << behaviours | own)
    # Sums in another order round differently, and the two seats must agree to the last bit.
    weight = weight + weight[mirror]
    outcomes = Outcomes(own, opponent, 4 * weight / weight.sum(), payoff, payoff[mirror])
    for array in outcomes:
        array.flags.writeable = False
    return outcomes


def likelihoods(masks: np.ndarray, mistake_rate: float, behaviours: int) -> np.ndarray:
    """[behaviour, outcome]: the chance that a player who means the behaviour acts as shown."""
    return np.where(masks >> np.arange(behaviours)[:, None] & 1, 1 - mistake_rate, mistake_rate)


def mean_payoffs(outcomes: Outcomes, behaviours: int, mistake_rate: float = 0.0) -> np.ndarray:
    """The expected payoff of each behaviour (row) against each (column)."""
    own = likelihoods(outcomes.own, mistake_rate, behaviours)
    opponent = likelihoods(outcomes.opponent, mistake_rate, behaviours)
    # Not a matrix product: its last bit would depend on the machine's BLAS and its threads.
    gains = own * (outcomes.weight * outcomes.payoff)
    return np.array([(opponent * gain).sum(axis=1) for gain in gains])
