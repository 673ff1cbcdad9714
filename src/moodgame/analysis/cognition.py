"""What a strategy really reads: which of its rules fire, and which tests earn it anything."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM, Game
from moodgame.game.outcomes import likelihoods
from moodgame.game.spec import as_game
from moodgame.scoring.chain import joint_chain
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.reading import StrategyLike, load_strategy
from moodgame.strategy.transitions import asked_in, holds, moods_of

_ROUNDING = 1e-12  # Of the largest payoff.

type Opponents = StrategyLike | Mapping[Any, float]


class Cognition(NamedTuple):
    """The result of `cognition`."""

    score: float
    firing: list[list[float]]  # `[state][rule]`: the share of all rounds after which it fires.
    losses: dict[str, float]  # For each behaviour that it tests for: the score lost without that.

    @property
    def reads(self) -> list[str]:
        """The behaviours whose tests earn it something, the most valuable first."""
        return [name for name, loss in self.losses.items() if loss > 0]


def cognition(
    strategy: StrategyLike,
    opponents: Opponents,
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    *,
    perception_error: float = 0.0,
) -> Cognition:
    """How often each rule fires, and what is lost when one behaviour's tests are knocked out.

    To knock them out is to drop them from their rules. The opponents stay as they are.

    Args:
        strategy, end_probability, mistake_rate, game, perception_error: as for `score`.
        opponents: one strategy, or a mapping from strategies to shares, such as `model.shares()`.
    """
    game = as_game(game)
    strategy = load_strategy(strategy, game)
    given = opponents if isinstance(opponents, Mapping) else {opponents: 1.0}
    others, shares = [load_strategy(it, game) for it in given], np.array([*given.values()], float)
    if not ((shares >= 0).all() and 0 < shares.sum() < np.inf):
        raise MoodgameError("the opponents' shares must be 0 or more, and not all 0")
    shares /= shares.sum()
    scorer = Scorer(end_probability, mistake_rate, game, 2**10, perception_error=perception_error)
    rates = end_probability, mistake_rate, perception_error
    firing = shares @ np.array([_firing(strategy, other, game, *rates) for other in others])
    ends = np.cumsum([len(state.rules) for state in strategy.states])[:-1]

    tested = asked_in(strategy)
    names = [name for name in game.names + game.signals if name in tested]
    variants: list[StrategyLike] = [strategy, *(knocked_out(strategy, name) for name in names)]
    score, *without = scorer.tournament(variants, [*others])[0] @ shares
    losses = score - np.array(without)
    losses[np.abs(losses) < _ROUNDING * game.outcomes.largest_payoff] = 0.0
    ranked = sorted(zip(names, losses.tolist(), strict=True), key=lambda item: -item[1])
    return Cognition(float(score), [it.tolist() for it in np.split(firing, ends)], dict(ranked))


def knocked_out(strategy: Strategy, behaviour: str) -> Strategy:
    """The strategy without its tests for a behaviour, on either player's action."""

    def kept(rule: Rule) -> Rule:
        opponent, own = ([c for c in it if c[0] != behaviour] for it in (rule.opponent, rule.own))
        return rule.replace(opponent=opponent, own=own)

    states = (State(state.behaviour, map(kept, state.rules)) for state in strategy.states)
    return Strategy(states, strategy.start)


def _firing(
    strategy: Strategy,
    other: Strategy,
    game: Game,
    r: float,
    mistake_rate: float,
    misreading: float,
) -> list[float]:
    """The share of rounds against `other` after which each rule fires, state after state."""
    chain = joint_chain(strategy, other, mistake_rate, game, perception_error=misreading)
    seen = game.outcomes
    mine = likelihoods(seen.own, mistake_rate, len(game.names))[moods_of(strategy, game)]
    theirs = likelihoods(seen.opponent, mistake_rate, len(game.names))[moods_of(other, game)]
    met = np.zeros(mine.shape)  # How often each state meets each outcome.
    for (i, j, *present), share in zip(chain.pairs, chain.shares(r), strict=True):
        met[i] += share * seen.weight * mine[i] * theirs[j] * (game.steps[0] == sum(present))
    firing = []
    for state, chances in zip(strategy.states, met, strict=True):
        left = np.outer([1 - misreading, misreading], chances)
        for rule in state.rules:
            held = [holds(rule, seen.opponent ^ flip, seen.own, game) for flip in (0, ~0)]
            left -= (fired := left * held * rule.chance)
            firing.append(float(fired.sum()))
    return firing
