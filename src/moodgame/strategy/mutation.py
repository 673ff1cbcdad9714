"""Mutating a strategy from Python, with the same kernel that a run uses."""

from collections.abc import Iterable, Mapping

import numpy as np

from moodgame import defaults
from moodgame.game.game import UNIFORM, Game, behaviour_index
from moodgame.game.spec import as_game
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.kinds import check_limits, kind_weights
from moodgame.strategy.mutation_kernel import Mutations
from moodgame.strategy.pool import Pool
from moodgame.strategy.pool_kernel import OWN_SHIFT
from moodgame.strategy.reading import StrategyLike, load_strategy


def mutations(
    game: Game,
    weights: Mapping[str, float] | None,
    max_states: int,
    max_rules: int,
    own: bool,
    allowed: Iterable[str] | None = None,
    informed: bool = False,
    tests: Iterable[str] | None = None,
    per_mutant: float = 1.0,
    keep_unreachable: bool = False,
) -> Mutations:
    """Check the rules of mutation, and put them in the form that kernels take."""
    check_limits(max_states, max_rules)
    running = np.cumsum(list(kind_weights(weights).values()))
    cumulative = tuple((running / running[-1]).tolist())
    behaviours = sum(1 << game.names.index(name) for name in allowed or game.evolving)
    tested = behaviours if tests is None else sum(1 << game.names.index(name) for name in tests)
    signals = sum(1 << behaviour_index(name, game) for name in game.signals)
    tested |= (tested * bool(own) | signals * informed) << OWN_SHIFT
    sizes = int(max_states), int(max_rules)
    return Mutations(cumulative, *sizes, behaviours, tested, 1 - 1 / per_mutant, keep_unreachable)


def mutate(
    strategy: StrategyLike,
    rng: np.random.Generator | int | None = None,
    *,
    weights: Mapping[str, float] | None = None,
    max_states: int = defaults.MAX_STATES,
    max_rules: int = defaults.MAX_RULES,
    own_conditions: bool = False,
    game: Game | str = UNIFORM,
) -> Strategy:
    """A strategy one random mutation away, as in a run.

    Args:
        strategy: a `Strategy`, a built-in name, the notation or a file.
        rng: a numpy generator or a seed.
        weights: how often each kind of mutation is drawn, such as {"add-state": 2}; 1 if left out.
        max_states, max_rules: the most states, and rules in a state, that mutation may reach.
        own_conditions: whether conditions on the player's own action may arise.
        game: gives the behaviours.

    Returns:
        The mutant, or the same automaton if the kind that was drawn cannot apply.
    """
    game = as_game(game)
    pool = Pool(game)
    rules = mutations(game, weights, max_states, max_rules, own_conditions)
    parent = pool.add(load_strategy(strategy, game))
    return pool.strategy(pool.mutant(parent, rules, 0, np.random.default_rng(rng)))
