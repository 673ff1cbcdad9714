"""The best reply of a player who sees each round's payoffs and may pick either action.

What follows a round depends only on its *profile*: what each behaviour would play in each seat.
So within a profile the player takes action 1 where that action's lead in payoff passes a
threshold, and with the rounds sorted by that lead a threshold is one binary search.
"""

from collections.abc import Sequence

import numpy as np

from moodgame.analysis.policies import MOST_STEPS, advantages, evaluate, many_digits, precise
from moodgame.game.game import Game
from moodgame.game.rounds import Rounds, transposed
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.transitions import moods_of, transition_table


class _Leads:
    """Rounds sorted by how much more action 1 pays than action 0, with running sums.

    They are taken from both seats, and grouped by profile and by the action that the resident
    means.
    """

    def __init__(
        self, parts: Sequence[Rounds], mass: np.ndarray, slips: np.ndarray, r: float
    ) -> None:
        codes = [x.row << 32 | x.column for x in parts] + [x.column << 32 | x.row for x in parts]
        distinct = np.unique(np.concatenate([np.unique(some) for some in codes]))
        self.mine, self.theirs = np.divmod(distinct, 1 << 32)
        profile = np.searchsorted(distinct, np.concatenate(codes))
        profile = profile.astype(np.min_scalar_type(2 * len(distinct)))  # Sorts much faster.
        mass = np.tile(mass, len(codes))
        self._r, self.total = r, precise(float(mass.sum()), r)
        seats = [x.u for x in parts] + [transposed(x.v) for x in parts]
        meant = np.concatenate([u.reshape(-1, 4) @ np.kron(slips, slips) for u in seats])

        base = np.concatenate([np.bincount(profile, mass * meant[:, y]) for y in (0, 1)])
        self.base = precise(base, r)
        lead = (meant[:, 2:] - meant[:, :2]).T.ravel()
        group = np.concatenate([profile, profile + len(distinct)])
        order = np.argsort(lead)
        order = order[np.argsort(group[order], kind="stable")]
        group, lead, mass = group[order], lead[order], np.tile(mass, 2)[order]
        self._keys = group + 1j * lead  # Complex numbers compare by the real part first.
        self._bounds = np.searchsorted(group, np.arange(2 * len(distinct) + 1))
        self._sums = np.zeros((2, len(lead) + 1))
        np.cumsum([mass, mass * lead], axis=1, out=self._sums[:, 1:])

    def split(self, groups: np.ndarray, thresholds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the rounds up to a threshold, and of those above: the chance, and the summed lead."""
        cuts = np.searchsorted(self._keys, groups + 1j * thresholds.astype(float), side="right")
        first, cut, last = (
            precise(self._sums[:, at], self._r)
            for at in (self._bounds[groups], cuts, self._bounds[groups + 1])
        )
        return (cut - first) / self.total, (last - cut) / self.total


@many_digits()
def action_regrets(
    resident: Strategy,
    parts: Sequence[Rounds],
    mass: np.ndarray,
    r: float,
    mistake_rate: float,
    game: Game,
    tie: float,
) -> tuple[np.ndarray, np.ndarray]:
    """What each behaviour loses in a round to the best action, by [resident's state, behaviour].

    The rounds of each of `parts` occur in proportion to `mass`. The second result tells the states
    in which the two actions can be within `tie` of each other.
    """
    slip = precise(mistake_rate, r)
    slips = np.where(np.eye(2), 1 - slip, slip)  # [meant, played]
    leads, size = _Leads(parts, mass, slips.astype(float), r), len(resident.states)
    states, scale = np.arange(size)[:, None], game.outcomes.largest_payoff
    moods = moods_of(resident, game)
    meant = leads.theirs >> moods[:, None] & 1  # [state, profile]
    groups = meant * len(leads.mine) + np.arange(len(leads.mine))
    # By [my action, the resident's action, state, profile].
    after = np.array(
        [
            [transition_table(resident, mine, theirs, game) for theirs in _matches(leads.theirs)]
            for mine in _matches(leads.mine)
        ]
    )
    chances = slips[:, :, None, None, None] * slips[:, meant]  # First by the action that I mean.

    def greedy(thresholds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        below, above = leads.split(groups, thresholds)
        flow = below[0] * chances[0] + above[0] * chances[1]
        moves = np.zeros(size * size, flow.dtype)
        np.add.at(moves, (states * size + after).ravel(), flow.ravel())
        return moves.reshape(size, size), (leads.base[groups] / leads.total + above[1]).sum(axis=1)

    moves, payoffs = greedy(np.zeros(meant.shape))
    for _ in range(MOST_STEPS):
        ahead = evaluate(moves, payoffs, r).ahead
        thresholds = ((chances[0] - chances[1]) * ahead[states, after]).sum(axis=(0, 1))
        new_moves, new_payoffs = greedy(thresholds)
        more = (new_moves - moves)[:, None], (new_payoffs - payoffs)[:, None]
        if not (better := advantages(*more, ahead, scale)[:, 0] > 0).any():
            break
        moves[better], payoffs[better] = new_moves[better], new_payoffs[better]

    thresholds = thresholds.astype(float)
    below, above = np.array(leads.split(groups, thresholds), float)
    plays = leads.mine[:, None] >> np.arange(len(game.names)) & 1
    regrets = (thresholds * below[0] - below[1]) @ plays
    regrets += (above[1] - thresholds * above[0]) @ (1 - plays)
    low, high = (leads.split(groups, thresholds + side)[0][0] for side in (-tie, tie))
    return regrets, (high > low).any(axis=1)


def _matches(choices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The behaviours that match action 0, and those that match action 1."""
    return ~choices, choices
