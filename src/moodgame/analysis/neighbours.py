"""How each one-step mutant of a strategy fares in a population of that strategy."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from moodgame import defaults
from moodgame.analysis.invasion import Contest, rounding
from moodgame.game.game import UNIFORM, Game
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.mutants import Mutant, mutants
from moodgame.strategy.reading import StrategyLike, load_strategy

# A "silent" mutant plays as the resident does against anyone. A "neutral" one does not.
EFFECTS = ("gain", "neutral", "silent", "lose")


class Neighbour(NamedTuple):
    strategy: Strategy
    kind: str  # Of mutation.
    probability: float  # Among all mutations of the resident.
    effect: str  # One of EFFECTS.
    contest: Contest  # Its edge over the resident `when_rare` and `when_common`.
    form: int  # The same for all that play alike.


def one_step(
    strategy: StrategyLike,
    end_probability: float,
    mistake_rate: float = 0.0,
    game: Game = UNIFORM,
    *,
    weights: Mapping[str, float] | None = None,
    max_states: int = defaults.MAX_STATES,
    max_rules: int = defaults.MAX_RULES,
    own_conditions: bool | None = None,
    perception_error: float = 0.0,
    progress: Callable[[list[Mutant]], Iterable[Mutant]] = iter,
) -> list[Neighbour]:
    """Every mutant, the fittest first. As in a run, conditions on own actions need mistakes."""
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
    resident = np.array([pool.add(parent)])  # An array, so that tidying can move it.
    own_form = int(pool.minimal_keys(resident[0]))
    baseline = scorer.score_handles(resident[0], resident[0])[0]
    contests, found = {own_form: Contest(0.0, 0.0)}, []
    for child in progress(children):
        pool.compact(resident)
        handle = pool.add(child.strategy)
        form = int(pool.minimal_keys(handle))
        if form not in contests:
            mine, theirs = scorer.score_handles(handle, resident[0])
            alone = scorer.score_handles(handle, handle)[0]
            contests[form] = Contest.of(mine - baseline, alone - theirs, tie)
        effect = "silent" if form == own_form else contests[form].effect
        found.append(Neighbour(*child, effect, contests[form], form))
    return sorted(found, key=lambda neighbour: neighbour.contest, reverse=True)


def chances(neighbours: Iterable[Neighbour]) -> dict[str, float]:
    """The probability that a mutation has each of the EFFECTS."""
    totals = dict.fromkeys(EFFECTS, 0.0)
    for neighbour in neighbours:
        totals[neighbour.effect] += neighbour.probability
    return totals


def ways_of_playing(neighbours: Iterable[Neighbour]) -> list[Neighbour]:
    """The first of all that play alike, with their summed probability."""
    ways: dict[int, Neighbour] = {}
    for neighbour in neighbours:
        first = ways.get(neighbour.form, neighbour._replace(probability=0.0))
        ways[first.form] = first._replace(probability=first.probability + neighbour.probability)
    return list(ways.values())
