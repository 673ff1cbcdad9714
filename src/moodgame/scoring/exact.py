"""Expected scores of two strategies, in plain numpy: the reference implementation of `Scorer`."""

import math

import numpy as np

from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import as_game
from moodgame.scoring.chain import joint_chain
from moodgame.scoring.rates import check_count, check_end_probability, check_ending
from moodgame.scoring.solver import MarkovChain
from moodgame.strategy.reading import StrategyLike

MOST_TERMS = 10**15
_NEGLIGIBLE_TAIL = 1e-12
_LARGEST_SQUARED_CHAIN = 1500
_MOST_STEP_WORK = 3 * 10**9  # Moves times rounds: some tens of seconds.


def score(
    a: StrategyLike,
    b: StrategyLike,
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    *,
    perception_error: float = 0.0,
) -> tuple[float, float]:
    """Each player's score per round, by Eq. 1 of Eriksson and Lindgren:

        s = r pᵀ (I − (1 − r) M)⁻¹ x₀

    M moves between pairs of states, p is the player's expected payoff in each, and x₀ the start.

    Args:
        a, b: each a `Strategy`, a built-in name, the notation or a file.
        end_probability: r, the chance that the game ends after a round; from 1e-12 to 1, or 0 for
            the endless game, whose score is the limit: the mean payoff of a round in the long run.
        mistake_rate: ε, the chance of playing the opposite of what was meant.
        game: the one-round game.
        perception_error: the chance of taking the opponent's action for the opposite one.

    Returns:
        The scores of `a` and of `b`: r times the expected total payoff.
    """
    game = as_game(game)
    check_end_probability(end_probability)
    chain = joint_chain(a, b, mistake_rate, game, perception_error=perception_error)
    first, second = chain.mean_rewards(end_probability)
    return float(first), float(second)


def rounds_needed(end_probability: float) -> int:
    """The number of rounds that a game outlasts with a probability of 1e-12 at most."""
    check_ending(end_probability)
    if end_probability == 1:
        return 1
    return math.ceil(math.log(_NEGLIGIBLE_TAIL) / math.log1p(-end_probability))


def truncated_score(
    a: StrategyLike,
    b: StrategyLike,
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    rounds: int | None = None,
    *,
    perception_error: float = 0.0,
) -> tuple[float, float]:
    """The first terms of the series behind Eq. 1: r Σ (1 − r)ᵗ pᵀ Mᵗ x₀ for t < `rounds`.

    Args:
        a, b, end_probability, mistake_rate, game, perception_error: as for `score`.
        rounds: the number of terms; by default, enough to leave out a share of 1e-12.

    Returns:
        The sums for `a` and for `b`.
    """
    game = as_game(game)
    check_ending(end_probability)
    rounds = rounds_needed(end_probability) if rounds is None else rounds
    check_count(rounds, "rounds", 1, MOST_TERMS)
    chain = joint_chain(a, b, mistake_rate, game, perception_error=perception_error)
    add_up = _by_doubling if len(chain.moves) <= _LARGEST_SQUARED_CHAIN else _by_steps
    first, second = end_probability * add_up(chain, float(end_probability), int(rounds))
    return float(first), float(second)


def _survival(r: float, rounds: int) -> float:
    """(1 − r)^rounds, without the rounding of 1 − r."""
    return math.exp(rounds * math.log1p(-r)) if r < 1 else float(rounds == 0)


def _by_doubling(chain: MarkovChain, r: float, rounds: int) -> np.ndarray:
    """The truncated sum by repeated squaring, for a small chain."""
    step = np.zeros((len(chain.moves), len(chain.moves)))
    for i, row in enumerate(chain.moves):
        step[i, list(row)] = list(row.values())
    # `step` spans 2^bit rounds, and `span` is their summed payoff from each state.
    span, total = chain.rewards, np.zeros_like(chain.rewards)
    for bit in range(rounds.bit_length()):
        # Squaring would double any error in a row's sum.
        step /= step.sum(axis=1, keepdims=True)
        survival = _survival(r, 2**bit)
        if rounds >> bit & 1:
            total = span + survival * (step @ total)
        span = span + survival * (step @ span)
        step = step @ step
    return list(chain.start.values()) @ total[list(chain.start)]


def _by_steps(chain: MarkovChain, r: float, rounds: int) -> np.ndarray:
    """The truncated sum round by round, for a chain that is too large to square."""
    edges = [(i, j, p) for i, row in enumerate(chain.moves) for j, p in row.items()]
    if rounds * len(edges) > _MOST_STEP_WORK:
        raise MoodgameError(
            f"the truncated sum over {len(chain.moves):,} joint states can take at most "
            f"{_MOST_STEP_WORK // len(edges):,} rounds, not {rounds:,}. Use the exact score."
        )
    source, target, probability = map(np.array, zip(*edges, strict=True))
    shares, total = np.zeros(len(chain.moves)), np.zeros(chain.rewards.shape[1])
    shares[list(chain.start)] = list(chain.start.values())
    for t in range(rounds):
        total += _survival(r, t) * (shares @ chain.rewards)
        shares = np.bincount(target, shares[source] * probability, len(shares))
    return total
