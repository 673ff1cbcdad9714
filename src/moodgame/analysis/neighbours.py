"""How each one-step mutant of a strategy fares in a population of that strategy."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from moodgame import defaults
from moodgame.analysis.invasion import Contest, rounding
from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import as_game
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.mutants import Mutant, mutants
from moodgame.strategy.reading import StrategyLike, load_strategy

# A "silent" mutant plays as the resident does against anyone. A "neutral" one does not.
EFFECTS = ("gain", "neutral", "silent", "lose")


class Neighbour(NamedTuple):
    """A one-step mutant, and how it fares among the resident."""

    strategy: Strategy
    kind: str  # Of mutation.
    probability: float  # Among all mutations of the resident.
    effect: str  # One of EFFECTS.
    contest: Contest  # Its edge over the resident `when_rare` and `when_common`.
    form: int  # The key of its minimal automaton, which all that play alike share.


def one_step(
    strategy: StrategyLike,
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game | str = UNIFORM,
    *,
    weights: Mapping[str, float] | None = None,
    max_states: int = defaults.MAX_STATES,
    max_rules: int = defaults.MAX_RULES,
    own_conditions: bool | None = None,
    perception_error: float = 0.0,
    progress: Callable[[list[Mutant]], Iterable[Mutant]] = iter,
) -> list[Neighbour]:
    """Every mutant, the fittest first. As in a run, conditions on own actions need mistakes.

    A mutant has two *edges* over its parent: its score less the parent's against the parent
    (`when_rare`), and the same against itself (`when_common`). The first decides whether it gains
    or loses, and if that is 0 the second does. An edge below about ten times the rounding of a
    score counts as 0, though a real one that needs three mistakes in a row can be that small.

    Mutants keep their parent's chances. Ten states full of rules have about 40,000 mutants.
    """
    game = as_game(game)
    scorer = Scorer(end_probability, mistake_rate, game, perception_error=perception_error)
    parent = load_strategy(strategy, game)
    children = mutants(
        parent,
        weights=weights,
        max_states=max_states,
        max_rules=max_rules,
        own_conditions=mistake_rate > 0 if own_conditions is None else own_conditions,
        game=game,
    )
    pool, tie = scorer.pool, rounding(game.payoffs(mistake_rate))
    resident = np.array([pool.add(parent)])  # An array, so that `compact` can update it.
    resident_key = int(pool.minimal_keys(resident[0]))
    baseline = scorer.score_handles(resident[0], resident[0])[0]
    contests, found = {resident_key: Contest(0.0, 0.0)}, []
    for child in progress(children):
        pool.compact(resident)
        handle = pool.add(child.strategy)
        key = int(pool.minimal_keys(handle))
        if key not in contests:
            mine, theirs = scorer.score_handles(handle, resident[0])
            alone = scorer.score_handles(handle, handle)[0]
            contests[key] = Contest.of(mine - baseline, alone - theirs, tie)
        effect = "silent" if key == resident_key else contests[key].effect
        found.append(Neighbour(*child, effect, contests[key], key))
    return sorted(found, key=lambda neighbour: neighbour.contest, reverse=True)


def chances(neighbours: Iterable[Neighbour]) -> dict[str, float]:
    """The probability that a mutation has each of the EFFECTS."""
    totals = dict.fromkeys(EFFECTS, 0.0)
    for neighbour in neighbours:
        totals[neighbour.effect] += neighbour.probability
    return totals


def merge_alike(neighbours: Iterable[Neighbour]) -> list[Neighbour]:
    """One mutant for each minimal automaton, with the summed probability of all that have it."""
    merged: dict[int, Neighbour] = {}
    for neighbour in neighbours:
        first = merged.get(neighbour.form, neighbour._replace(probability=0.0))
        merged[first.form] = first._replace(probability=first.probability + neighbour.probability)
    return list(merged.values())
