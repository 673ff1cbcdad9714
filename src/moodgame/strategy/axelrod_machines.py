"""Machines that cooperate or defect, and the automata that play as they do.

Axelrod's machines name an action on each transition (Mealy), and ours one in each state (Moore).
So a *position* here is what a player remembers, together with the action that it has chosen.
"""

import math
from collections.abc import Callable, Hashable, Mapping
from itertools import product
from typing import Any, NamedTuple

from moodgame import limits
from moodgame.errors import MoodgameError
from moodgame.strategy.automaton import Rule, State, Strategy

type Position = tuple[Any, bool]  # What is remembered, and whether the player means to cooperate.
type Draw[T] = dict[T, float]  # The chance of each, where it is above 0.
type Step = Callable[[Position, bool, bool], Draw[Position]]

ROUNDS = [*product((True, False), repeat=2)]  # Whether the player cooperated, and the opponent.
_MOST_POSITIONS = 5_000  # Many may merge into one state, so more are followed than can be kept.


class Machine(NamedTuple):
    """A player's positions, by number."""

    start: Draw[int]
    cooperates: list[bool]
    moves: list[list[Draw[int]]]  # [position][one of the ROUNDS]

    def merged(self) -> "Machine":
        """With one position for all that play alike. `minimise` takes too few states for this."""
        blocks = _numbered(self.cooperates)
        while True:
            moves = [[_pooled(draw, blocks) for draw in row] for row in self.moves]
            shapes = [tuple(frozenset(draw.items()) for draw in row) for row in moves]
            finer = _numbered([*zip(blocks, shapes, strict=True)])
            if finer == blocks:
                break
            blocks = finer
        kept = [*map(blocks.index, range(max(blocks) + 1))]
        return Machine(
            _pooled(self.start, blocks),
            [self.cooperates[k] for k in kept],
            [moves[k] for k in kept],
        )

    def automaton(self, cooperate: str, defect: str, name: str = "") -> Strategy:
        """It has a state for each position, with one of these two behaviours."""
        if (size := len(self.moves)) > limits.STATES:
            raise MoodgameError(
                f"it needs {size} states, more than the limit of {limits.STATES} states"
            )
        states = [
            State(cooperate if kind else defect, _rules(row, index, cooperate))
            for index, (kind, row) in enumerate(zip(self.cooperates, self.moves, strict=True))
        ]
        return Strategy(states, [self.start.get(k, 0) for k in range(size)], name)


def explored(start: Draw[Position], step: Step) -> Machine:
    """The machine of all positions that can be reached, also by mistakes."""
    positions: list[Position] = []
    numbers: dict[Position, int] = {}

    def numbered(draw: Draw[Position]) -> Draw[int]:
        for position, chance in draw.items():
            if chance and position not in numbers:
                numbers[position] = len(positions)
                positions.append(position)
        if len(positions) > _MOST_POSITIONS:
            raise MoodgameError(
                f"it tells more than {_MOST_POSITIONS:,} histories apart, too many to fit into "
                f"the limit of {limits.STATES} states"
            )
        return {numbers[position]: float(chance) for position, chance in draw.items() if chance}

    first = numbered(start)
    # The list of positions grows meanwhile.
    moves = [[numbered(step(position, *played)) for played in ROUNDS] for position in positions]
    return Machine(first, [cooperates for _, cooperates in positions], moves)


def finite_state(table: Mapping[Position, Position], start: Position) -> Machine:
    """From the next state and action, by the state and whether the opponent cooperated."""

    def step(position: Position, own: bool, opponent: bool) -> Draw[Position]:
        if (asked := (position[0], opponent)) not in table:
            raise MoodgameError(
                f"state {position[0]} has no transition for the opponent's {'DC'[opponent]}"
            )
        return {table[asked]: 1.0}

    return explored({start: 1.0}, step)


def _numbered[T: Hashable](keys: list[T]) -> list[int]:
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return [numbers[key] for key in keys]


def _pooled(draw: Draw[int], blocks: list[int]) -> Draw[int]:
    return {
        block: min(1.0, math.fsum(p for to, p in draw.items() if blocks[to] == block))
        for block in dict.fromkeys(blocks[to] for to in draw)
    }


def _rules(row: list[Draw[int]], index: int, cooperate: str) -> list[Rule]:
    """Those of state `index`. They ask only about an action that makes a difference."""
    by_own, by_opponent = row[:2] != row[2:], row[::2] != row[1::2]
    rules = []
    for (own, opponent), draw in zip(ROUNDS, row, strict=True):
        if (own or by_own) and (opponent or by_opponent):
            asked = {cooperate: opponent} if by_opponent else {}, {cooperate: own} if by_own else {}
            chances = [*draw.values()]
            # A rule is only tried if those before it did not fire.
            drawn = [
                Rule(to, *asked, chances[k] / math.fsum(chances[k:])) for k, to in enumerate(draw)
            ]
            rules += drawn[:-1] if drawn[-1].to == index else drawn
    return rules
