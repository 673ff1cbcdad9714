"""A search of the small automata for equilibria, many thousands at a time.

A state plays a behaviour and tests one on the opponent's action. With mistakes it also knows
whether it slipped itself. That makes two or four *cases*, and each may lead to any state.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from moodgame import limits
from moodgame.analysis.best_reply import acting_alike, check_rates
from moodgame.analysis.invasion import ROUNDING
from moodgame.analysis.policies import best_policies, evaluate
from moodgame.errors import MoodgameError, option
from moodgame.files import naming
from moodgame.game.behaviours import behaviour_names
from moodgame.game.game import UNIFORM, Game
from moodgame.game.outcomes import likelihoods
from moodgame.game.spec import as_game
from moodgame.scoring.rates import check_count, check_mistake_rate
from moodgame.scoring.solver import ENDLESS
from moodgame.strategy.automaton import Rule, State, Strategy

MOST_AUTOMATA = 30_000_000  # Under every numbering of their states: a few minutes.
MOST_IF_ENDLESS = 2_000_000  # Decimals are slower than floats.
_BATCH = 2**14


class Equilibrium(NamedTuple):
    """A strategy against which no reply earns more than a copy of it does."""

    strategy: Strategy  # A minimal automaton.
    score: float  # Against itself.


class SearchSpace:
    """The automata that `equilibria` tries. `str` gives it in words.

    Attributes:
        moods: the behaviours played, as indices; one of any that act alike in this game.
        tests: those tested for; one of any that always agree, or always disagree.
        cases: whether the opponent's action matches the test, and whether the own was as meant.
        count: the number of automata, under every numbering of their states.
    """

    def __init__(
        self, max_states: int, behaviours: str | Iterable[str], mistake_rate: float, game: Game
    ) -> None:
        check_mistake_rate(mistake_rate)
        with naming(option("max_states")):
            check_count(max_states, "states", 1, limits.STATES)
        with naming(option("behaviours")):
            chosen = [game.names.index(x) for x in behaviour_names(behaviours, game.behaviours)]
        game.refuse_states("the search for equilibria")
        self.game, alike = game, acting_alike(game)
        self.moods = [x for k, x in enumerate(chosen) if alike[x] not in alike[chosen[:k]]]
        self._same = [game.names[x] for x in chosen if x not in self.moods]
        matches = game.outcomes.own >> np.array(self.moods)[:, None] & 1
        distinct = np.unique(matches ^ matches[:, :1], axis=0, return_index=True)[1]
        self.tests = [self.moods[k] for k in sorted(distinct)]
        slips = (True, False) if mistake_rate else (True,)
        self.cases = [(match, meant) for meant in slips for match in (True, False)]
        self.sizes = range(1, (max_states if len(self.moods) > 1 else 1) + 1)
        self.count = sum(self._kinds(size) ** size for size in self.sizes)
        if self.count > MOST_AUTOMATA:
            count = f"{self.count:,}" if self.count < 10**12 else "over a trillion"
            raise MoodgameError(
                f"that is {count} automata, more than the limit of {MOST_AUTOMATA:,}. Lower "
                f"{option('max_states')}, or give fewer {option('behaviours')}"
            )

    def _kinds(self, size: int) -> int:
        """How many different states an automaton of this size can have."""
        blind = size ** (len(self.cases) // 2)
        return len(self.moods) * (blind + len(self.tests) * (blind**2 - blind))

    def __str__(self) -> str:
        moods, tests = (
            " or ".join(self.game.names[x] for x in some) for some in (self.moods, self.tests)
        )
        slip = ", and by whether its own was a mistake" if len(self.cases) > 2 else ""
        same = f" Left out, as they act like one of those here: {', '.join(self._same)}."
        same *= bool(self._same)
        if len(self.sizes) == 1:
            return f"the automata of one state, which plays {moods}.{same}"
        return (
            f"{self.count:,} automata of up to {self.sizes[-1]} states. Each state plays {moods}. "
            "It picks the next by whether the opponent's action matches "
            f"{'one of ' * (len(self.tests) > 1)}{tests}{slip}.{same}"
        )


def equilibria(
    max_states: int,
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    *,
    behaviours: str | Iterable[str] = "C,N",
    perception_error: float = 0.0,
    progress: Callable[[Sequence], Iterable] = iter,
) -> list[Equilibrium]:
    """Every small automaton that `best_reply` finds to be an equilibrium.

    The search takes at most 30 million automata, which need a few minutes, and in the endless game
    at most 2 million. In a Prisoner's Dilemma it covers every automaton of the size.

    Args:
        max_states: the largest automata to try. `SearchSpace` tells which those are.
        end_probability, mistake_rate, game, perception_error: as for `best_reply`.
        behaviours: those that the automata play and test for, by letter or name. A reply may
            still use all of the game's.
        progress: wraps the list of batches, as `tqdm` does.

    Returns:
        Each minimal automaton once, the highest score first, and the simplest first among equals.
    """
    game = as_game(game)
    check_rates(end_probability, mistake_rate, perception_error)
    space = SearchSpace(max_states, behaviours, mistake_rate, game)
    if not end_probability and space.count > MOST_IF_ENDLESS:
        raise MoodgameError(
            f"that is {space.count:,} automata, more than the limit of {MOST_IF_ENDLESS:,} for an "
            f"endless game. Lower {option('max_states')}, or use {option('end_probability', 1e-12)}"
        )
    searches = [_Search(space, size, float(mistake_rate)) for size in space.sizes]
    batches = [(search, first) for search in searches for first in range(0, search.count, _BATCH)]
    found = [x for search, first in progress(batches) for x in search.batch(first, end_probability)]
    unit = searches[0].scale or 1

    def rank(one: Equilibrium) -> tuple[float, int, int]:
        states = one.strategy.states
        return -round(one.score / unit, 13), len(states), sum(len(x.rules) for x in states)

    return sorted(found, key=rank)


class _Search:
    """The search among the automata of one size.

    Every state that such an automaton can have is numbered, and called a *kind*. An automaton is
    then a row with the kind of each of its states.
    """

    def __init__(self, space: SearchSpace, size: int, mistake_rate: float) -> None:
        self.space, self.size, game = space, size, space.game
        roles = list(product(space.moods, space.tests))
        kinds = [
            (role, targets)
            for role, (_, test) in enumerate(roles)
            for targets in product(range(size), repeat=len(space.cases))
            if test == space.tests[0] or targets[::2] != targets[1::2]  # Else the test is idle.
        ]
        self.role, self.targets = map(np.array, zip(*kinds, strict=True))
        self.mood, self.test = np.array(roles)[self.role].T
        self.count, self.state = len(kinds) ** size, cache(self._state)

        outcomes, self.payoffs = game.outcomes, game.payoffs(mistake_rate)
        self.scale = outcomes.largest_payoff

        def chances(own: np.ndarray, opponent: np.ndarray) -> np.ndarray:
            """[role, case, outcome]: that a player acts as in the outcome, and sees that case."""
            acts = likelihoods(own, mistake_rate, len(game.names))
            return np.array(
                [
                    [
                        acts[mood] * (opponent >> test & 1 == match) * (own >> mood & 1 == meant)
                        for match, meant in space.cases
                    ]
                    for mood, test in roles
                ]
            )

        theirs = chances(outcomes.opponent, outcomes.own) * outcomes.weight
        self.both = np.einsum("pao,qbo->pqab", chances(outcomes.own, outcomes.opponent), theirs)
        self.replies, self.choice = np.unique(acting_alike(game), return_inverse=True)
        mine = likelihoods(outcomes.own, mistake_rate, len(game.names))
        cases = theirs @ mine[self.replies].T
        self.moves = np.einsum("kcb,kct->kbt", cases[self.role], np.eye(size)[self.targets])

    def batch(self, first: int, r: float) -> list[Equilibrium]:
        numbers = np.arange(first, min(first + _BATCH, self.count))
        rows = np.array(np.unravel_index(numbers, (len(self.role),) * self.size)).T
        rows = rows[self._in_order(rows)]
        rows = rows[self._minimal(rows)]
        moods, rounding = self.mood[rows], ROUNDING * self.scale
        earned = self.payoffs[self.replies].T[moods]
        regrets = best_policies(self.moves[rows], earned, self.choice[moods], r, self.scale)[1]
        # As [automaton, the copy's state, the resident's].
        regrets = np.take_along_axis(regrets, self.choice[moods][:, None], axis=2).swapaxes(1, 2)
        hopeful = (r or ENDLESS) * regrets[:, 0, 0] <= rounding  # Most fail in the first round.
        rows, moods, pairs = rows[hopeful], moods[hopeful], self.size**2
        moves = self._joint_moves(rows)
        stable = evaluate(moves, regrets[hopeful].reshape(-1, pairs), r).scores[:, 0] <= rounding
        earned = self.payoffs[moods[stable, :, None], moods[stable, None, :]]
        scores = evaluate(moves[stable], earned.reshape(-1, pairs), r).scores[:, 0]
        return [
            Equilibrium(Strategy(map(self.state, range(self.size), row)), score)
            for row, score in zip(rows[stable].tolist(), scores.tolist(), strict=True)
        ]

    def _in_order(self, rows: np.ndarray) -> np.ndarray:
        """Which automata have their states numbered breadth first. The others are repeats."""
        targets = self.targets[rows].reshape(len(rows), -1)
        met = np.maximum.accumulate(targets, axis=1)
        no_gap = (np.diff(met, axis=1, prepend=0) <= 1).all(axis=1)
        width = len(self.space.cases)
        return no_gap & (met[:, width - 1 : -1 : width] >= np.arange(1, self.size)).all(axis=1)

    def _minimal(self, rows: np.ndarray) -> np.ndarray:
        """Whether some history tells each state from each other."""
        mood, test, targets = self.mood[rows], self.test[rows], self.targets[rows]
        differ, each = mood[:, :, None] != mood[:, None, :], np.arange(len(rows))[:, None]
        other_match = np.arange(len(self.space.cases)) ^ 1
        for _ in range(self.size - 2):
            for i, j in combinations(range(self.size), 2):
                agreeing = differ[each, targets[:, i], targets[:, j]].any(axis=1)
                crossed = differ[each, targets[:, i], targets[:, j][:, other_match]].any(axis=1)
                differ[:, i, j] |= agreeing | (crossed & (test[:, i] != test[:, j]))
                differ[:, j, i] = differ[:, i, j]
        return differ.sum(axis=(1, 2)) == self.size * (self.size - 1)

    def _joint_moves(self, rows: np.ndarray) -> np.ndarray:
        """[automaton, pair of states, next pair], for two copies that play each other."""
        role, targets, pairs = self.role[rows], self.targets[rows], self.size**2
        chances = self.both[role[:, :, None], role[:, None, :]]
        after = targets[:, :, None, :, None] * self.size + targets[:, None, :, None, :]
        after += pairs * np.arange(len(rows) * pairs).reshape(-1, self.size, self.size, 1, 1)
        moves = np.bincount(after.ravel(), chances.ravel(), len(rows) * pairs**2)
        return moves.reshape(-1, pairs, pairs)

    def _state(self, index: int, kind: int) -> State:
        """A kind as a `State` with few rules. Each next rule settles most of the cases left."""
        mood, test = (self.space.game.names[x[kind]] for x in (self.mood, self.test))
        left, rules = dict(zip(self.space.cases, self.targets[kind].tolist(), strict=True)), []
        while set(left.values()) - {index}:
            offers = []
            for meant, match in product((None, False, True), repeat=2):
                held = [x for x in left if match in (None, x[0]) and meant in (None, x[1])]
                if len(goals := {left[case] for case in held}) == 1 and index not in goals:
                    opponent = {} if match is None else {test: match}
                    own = {} if meant is None else {mood: meant}
                    offers.append((held, Rule(goals.pop(), opponent, own)))
            held, rule = max(offers, key=lambda offer: len(offer[0]))
            left = {case: goal for case, goal in left.items() if case not in held}
            rules.append(rule)
        return State(mood, rules)
