"""Every strategy one mutation away, with its exact probability.

This is the reference implementation of `mutation_kernel`.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from moodgame import defaults
from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM, Game
from moodgame.game.spec import as_game
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.kinds import check_limits, kind_weights
from moodgame.strategy.reading import StrategyLike, load_strategy

MOST_WORK = 10**7  # Mutants times their states and rules: twice that of 10 states of 10 rules.

# A chance within one kind of mutation, and the result; None where the kind cannot apply.
type _Draws = Iterator[tuple[float, Strategy | None]]


class Mutant(NamedTuple):
    """The result of one mutation, with its kind and probability."""

    strategy: Strategy
    kind: str  # One of `kinds.KINDS`.
    probability: float  # That a mutation is of this kind and gives this automaton.


def mutants(
    strategy: StrategyLike,
    *,
    weights: Mapping[str, float] | None = None,
    max_states: int = defaults.MAX_STATES,
    max_rules: int = defaults.MAX_RULES,
    own_conditions: bool = False,
    game: Game | str = UNIFORM,
) -> list[Mutant]:
    """All that `mutation.mutate` can return, once for each kind that can give it.

    Args:
        strategy, weights, max_states, max_rules, own_conditions, game: as for `mutate`.

    Returns:
        Each `Mutant`. The probabilities sum to 1: where a kind cannot apply, the strategy itself
        is listed.
    """
    game = as_game(game)
    check_limits(max_states, max_rules)
    parent, chances = load_strategy(strategy, game), kind_weights(weights)
    if chances["change-chance"]:
        raise MoodgameError("change-chance has endlessly many mutants, which cannot be listed")
    sides = ("opponent", "own") if own_conditions else ("opponent",)
    editor = _Editor(parent, max_states, max_rules, game.evolving, sides)
    editor.check_size()
    total, found = sum(chances.values()), defaultdict[tuple[Strategy, str], float](float)
    for kind, weight in chances.items():
        if weight:
            draws = list(getattr(editor, kind.replace("-", "_"))()) or [(1.0, None)]
            for chance, child in draws:
                found[child or parent, kind] += chance * weight / total
    return [Mutant(child, kind, chance) for (child, kind), chance in found.items()]


def _reachable(states: Sequence[State], starts: Mapping[int, float]) -> Strategy:
    """The states that rules lead to, numbered breadth first."""
    order = sorted(starts)
    numbers = {state: number for number, state in enumerate(order)}
    for index in order:
        for rule in states[index].rules:
            if rule.to not in numbers:
                numbers[rule.to] = len(order)
                order.append(rule.to)
    start = [min(1.0, starts.get(i, 0.0)) for i in order] if len(starts) > 1 else 0
    if order == list(range(len(order))):
        return Strategy(states[: len(order)], start)
    rules = ([_aimed(rule, numbers[rule.to]) for rule in states[i].rules] for i in order)
    return Strategy(map(State, (states[i].behaviour for i in order), rules), start)


def _aimed(rule: Rule, to: int) -> Rule:
    return rule if rule.to == to else Rule(to, rule.opponent, rule.own, rule.chance)


def _asking(rule: Rule, side: str, behaviour: str, match: bool | None) -> Rule:
    """The rule with one condition set to `match`, or removed if that is None."""
    sides = {"opponent": dict(rule.opponent), "own": dict(rule.own)}
    if match is None:
        del sides[side][behaviour]
    else:
        sides[side][behaviour] = match
    return Rule(rule.to, sides["opponent"], sides["own"], rule.chance)


@dataclass(frozen=True)
class _Editor:
    """Lists a parent's mutants. It has a method for each kind of mutation, called by name."""

    parent: Strategy
    max_states: int
    max_rules: int
    behaviours: tuple[str, ...]
    sides: tuple[str, ...]

    @property
    def size(self) -> int:
        return len(self.parent.states)

    @property
    def starts(self) -> dict[int, float]:
        """As they were written, which may miss a total of 1 by rounding."""
        start = self.parent.start
        return {i: p for i, p in enumerate(start) if p} if isinstance(start, tuple) else {start: 1}

    def check_size(self) -> None:
        lengths = [len(state.rules) for state in self.parent.states]
        conditions = 2 * len(self.sides) * len(self.behaviours)
        places = sum(length + 1 for length in lengths if length < self.max_rules)
        count = places * self.size * conditions + sum(
            length * (length + self.size + conditions) for length in lengths
        )
        if count * (self.size + sum(lengths)) > MOST_WORK:
            raise MoodgameError(
                f"{self.size} states with {sum(lengths):,} rules have about {count:,} mutants, "
                "which are too many to list"
            )

    def _with(self, index: int, state: State, *added: State) -> Strategy:
        states = self.parent.states
        return _reachable((*states[:index], state, *states[index + 1 :], *added), self.starts)

    def _with_rules(self, index: int, *rules: Rule) -> Strategy:
        return self._with(index, State(self.parent.states[index].behaviour, rules))

    def _rules(self) -> Iterator[tuple[float, int, tuple[Rule, ...], Rule, tuple[Rule, ...]]]:
        """Each rule's chance of being drawn, its state, and the rules before and after it."""
        total = sum(len(state.rules) for state in self.parent.states)
        for index, state in enumerate(self.parent.states):
            for k, rule in enumerate(state.rules):
                yield 1 / total, index, state.rules[:k], rule, state.rules[k + 1 :]

    def _changed_conditions(self, rule: Rule) -> Iterator[tuple[float, Rule]]:
        asked = {(s, name): match for s in ("opponent", "own") for name, match in getattr(rule, s)}
        free = [place for place in product(self.sides, self.behaviours) if place not in asked]
        ways = [[_asking(rule, *place, match) for place in free for match in (True, False)]]
        if asked:
            ways.append([_asking(rule, *place, None) for place in asked])
            ways.append([_asking(rule, *place, not match) for place, match in asked.items()])
        for way in ways:
            for changed in way or [rule]:
                yield 1 / len(ways) / max(1, len(way)), changed

    def add_state(self) -> _Draws:
        for index, state in enumerate(self.parent.states):
            if self.size >= self.max_states or len(state.rules) >= self.max_rules:
                yield 1 / self.size, None
                continue
            rules = [_aimed(rule, self.size) if rule.to == index else rule for rule in state.rules]
            original = State(state.behaviour, [*rules, Rule(self.size)])
            yield 1 / self.size, self._with(index, original, state)

    def remove_state(self) -> _Draws:
        for removed in range(self.size if self.size > 1 else 0):
            states = [
                State(state.behaviour, (rule for rule in state.rules if rule.to != removed))
                for state in self.parent.states
            ]
            starts, rules = self.starts, states[removed].rules
            if removed in starts:
                heir = rules[0].to if rules else (removed + 1) % self.size
                starts[heir] = starts.get(heir, 0.0) + starts.pop(removed)
            yield 1 / self.size, _reachable(states, starts)

    def add_rule(self) -> _Draws:
        for index, state in enumerate(self.parent.states):
            old = state.rules
            if len(old) >= self.max_rules:
                yield 1 / self.size, None
                continue
            for to, k in product(range(self.size), range(len(old) + 1)):
                for chance, rule in self._changed_conditions(Rule(to)):
                    child = self._with_rules(index, *old[:k], rule, *old[k:])
                    yield chance / self.size**2 / (len(old) + 1), child

    def remove_rule(self) -> _Draws:
        for chance, index, before, _, after in self._rules():
            yield chance, self._with_rules(index, *before, *after)

    def reorder_rules(self) -> _Draws:
        for chance, index, before, rule, after in self._rules():
            if not (rest := before + after):
                yield chance, None
            for k in range(len(rest) + 1):
                if k != len(before):
                    yield chance / len(rest), self._with_rules(index, *rest[:k], rule, *rest[k:])

    def change_condition(self) -> _Draws:
        for chance, index, before, rule, after in self._rules():
            for share, changed in self._changed_conditions(rule):
                yield chance * share, self._with_rules(index, *before, changed, *after)

    def change_target(self) -> _Draws:
        for (chance, index, before, rule, after), to in product(self._rules(), range(self.size)):
            if to != rule.to:
                child = self._with_rules(index, *before, _aimed(rule, to), *after)
                yield chance / (self.size - 1), child

    def change_behaviour(self) -> _Draws:
        for (index, state), behaviour in product(enumerate(self.parent.states), self.behaviours):
            if behaviour != state.behaviour:
                chance = 1 / self.size / (len(self.behaviours) - 1)
                yield chance, self._with(index, State(behaviour, state.rules))
