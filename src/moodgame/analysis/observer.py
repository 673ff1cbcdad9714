"""What an opponent can know of a strategy's state, as an automaton without chances.

Against a strategy with chances it has a *belief*: a chance for each state. Beliefs are few, and
exact, if all states that could have played a round go on from it with the same chances. That holds
for memory-n strategies, and wherever an action gives the state away.
"""

from typing import NamedTuple

import numpy as np

from moodgame import limits
from moodgame.errors import MoodgameError
from moodgame.game.game import Game
from moodgame.game.outcomes import likelihoods
from moodgame.scoring.chain import Chain, Pair, explore, first_pairs, one_round
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.minimal import minimise
from moodgame.strategy.transitions import moods_of, moves

_ROUNDING = 1e-12


class HiddenState(MoodgameError):
    """An opponent cannot follow the strategy's state, so no best reply can be computed."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"no best reply can be computed, since {cause}")
        self.cause = cause


class Observer(NamedTuple):
    """A strategy as its opponent sees it. One without chances is its own `automaton`."""

    automaton: Strategy  # It sits in the strategy's seat, and has a state for each belief.
    moods: np.ndarray  # [belief, behaviour]: the chance that the strategy is in that mood.

    def chain(self, opponent: Strategy, mistake_rate: float, game: Game) -> Chain:
        """The chain of a game against the strategy, on pairs of (opponent's state, belief)."""
        automaton, rates = self.automaton, (mistake_rate, mistake_rate)
        if np.count_nonzero(self.moods) == len(self.moods):  # Each belief has one mood.
            sure = one_round(opponent, automaton, rates, game)
            return explore(first_pairs(opponent, automaton, game), sure)
        steps = {}
        for mood in np.flatnonzero(self.moods.any(axis=0)):
            playing = Strategy(State(game.names[mood], it.rules) for it in automaton.states)
            steps[mood] = one_round(opponent, playing, rates, game)

        def step(state: int, belief: int, *present: int) -> tuple[dict[Pair, float], np.ndarray]:
            mixed, payoffs = dict[Pair, float](), np.zeros(2)
            for mood in np.flatnonzero(chances := self.moods[belief]):
                targets, earned = steps[mood](state, belief, *present)
                payoffs += chances[mood] * earned
                for pair, chance in targets.items():
                    mixed[pair] = mixed.get(pair, 0.0) + chances[mood] * chance
            return mixed, payoffs

        return explore(first_pairs(opponent, automaton, game), step)


def observer_of(strategy: Strategy, mistake_rate: float, game: Game) -> Observer:
    """Raises `HiddenState` if the rounds do not reveal all that matters."""
    if strategy.stochastic:
        strategy = minimise(strategy, game, mistakes=mistake_rate > 0)
    plays = np.eye(len(game.names))[moods_of(strategy, game)]
    if not strategy.stochastic:
        return Observer(strategy, plays)
    beliefs, states = [tuple(strategy.starts.get(s, 0.0) for s in range(len(plays)))], []
    for index, belief in enumerate(beliefs):  # It grows meanwhile.
        rules = []
        for rule, after in _updates(strategy, np.flatnonzero(belief), mistake_rate, game).items():
            beliefs += [after] * (after not in beliefs)
            rules += [rule.replace(to=beliefs.index(after))] * (after != belief)
        if len(rules) > limits.RULES or index == limits.STATES:
            raise HiddenState(
                f"following this strategy's chances takes more than {limits.STATES} states, or "
                f"{limits.RULES} rules in one"
            )
        states.append(State(game.names[(belief @ plays).argmax()], rules))
    return Observer(Strategy(states), beliefs @ plays)


def _updates(
    strategy: Strategy, suspects: np.ndarray, mistake_rate: float, game: Game
) -> dict[Rule, tuple[float, ...]]:
    """The next belief after each kind of round that one of these states can play.

    A kind is given as a rule's conditions, and no two overlap.
    """
    outcomes, states = game.outcomes, [strategy.states[s] for s in suspects]
    rules = [rule for state in states for rule in state.rules]
    of_opponent = {name for rule in rules for name, _ in rule.opponent}
    of_own = {name for rule in rules for name, _ in rule.own} | {it.behaviour for it in states}
    bits = {name: 1 << bit for bit, name in enumerate(game.names + game.signals)}
    tested = [
        masks & sum(map(bits.__getitem__, names))
        for masks, names in ((outcomes.opponent, of_opponent), (outcomes.own, of_own))
    ]
    opponent, own = np.unique(tested, axis=1)
    moods = moods_of(strategy, game)[suspects]
    possible = likelihoods(own, mistake_rate, len(game.names))[moods] > 0
    ahead = np.zeros((len(own), len(suspects), len(strategy.states)))
    for place, (index, state) in enumerate(zip(suspects, states, strict=True)):
        for to, chances in moves(state, index, opponent, own, game).by_target().items():
            ahead[:, place, to] = chances
    updates = {}
    for kind in np.flatnonzero(possible.any(axis=0)):
        first, *others = ahead[kind, possible[:, kind]]
        if not all(np.allclose(first, other, _ROUNDING, 0) for other in others):
            raise HiddenState("its chances hide the strategy's state from an opponent")
        sides = ((of_opponent, opponent[kind]), (of_own, own[kind]))
        asked = [{name: bool(mask & bits[name]) for name in names} for names, mask in sides]
        updates[Rule(0, asked[0], asked[1])] = tuple(first.tolist())
    return updates
