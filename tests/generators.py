"""Random strategies for tests. Most rules have one or two conditions, so that they do fire."""

from hypothesis import strategies as st

from moodgame.game.behaviours import Behaviour
from moodgame.game.game import UNIFORM, Game
from moodgame.strategy.automaton import Rule, State, Strategy

CONDITION_COUNTS = (1, 1, 1, 1, 2, 2, 2, 0, 3, 5)


def _rule(to, conditions):
    sides = {"opponent": {}, "own": {}}
    for side, name, match in conditions:
        sides[side][name] = match
    return Rule(to, **sides)


def _sides(own):
    return ("opponent", "opponent", "own") if own else ("opponent",)


@st.composite
def strategies(draw, max_states=5, max_rules=3, own=True, game=UNIFORM):
    """A Hypothesis generator. The start may be any state, and states may be unreachable."""
    size = draw(st.integers(1, max_states))
    index = st.integers(0, size - 1)
    # Few behaviours make states that are equivalent, or nearly so.
    name = st.sampled_from(game.names[:2]) | st.sampled_from(game.names)
    condition = st.tuples(st.sampled_from(_sides(own)), name, st.booleans())
    conditions = st.sampled_from(CONDITION_COUNTS).flatmap(
        lambda count: st.lists(condition, min_size=count, max_size=count)
    )
    rules = st.lists(st.builds(_rule, index, conditions), max_size=max_rules)
    return Strategy([State(draw(name), draw(rules)) for _ in range(size)], draw(index))


def random_strategy(rng, states, rules, own=True, game=UNIFORM):
    """Exactly `states` states with `rules` rules each, drawn from a numpy generator."""

    def pick(options):
        return options[int(rng.integers(len(options)))]

    def rule():
        conditions = [
            (pick(_sides(own)), pick(game.names), pick((True, False)))
            for _ in range(pick(CONDITION_COUNTS))
        ]
        return _rule(pick(range(states)), conditions)

    return Strategy(State(pick(game.names), [rule() for _ in range(rules)]) for _ in range(states))


def game_with_own_behaviour(name="Cautious", letter="K"):
    """A small sampled game with a tenth behaviour, which makes its own worst payoff largest."""

    def cautious(u, v, order):
        return u.min(axis=2).argmax(axis=1)

    return Game(behaviours=(*UNIFORM.behaviours, Behaviour(name, letter, cautious)), samples=2**14)
