"""Memory-n and reactive-n strategies: a chance of cooperating for each recent history of actions.

They are automata with chances, whose two moods are the game's `cooperate_and_defect`. A *history*
is a number. Its lowest digit is the last round, and its digits are CC, CD, DC, DD, with the
player's own action first; or for a reactive strategy the opponent's C and D. Rounds before the
first count as cooperative. In a game with a state, an *informed* strategy has its chances once for
each game that may come next.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from moodgame.errors import MoodgameError, folded, quoted
from moodgame.files import naming
from moodgame.game.game import Game
from moodgame.strategy.automaton import Rule, State, Strategy, chance_text
from moodgame.strategy.notation import read_chance
from moodgame.strategy.transitions import moves

type Chances = tuple[float, ...]  # One for each history, and last that of the first round.

_ROUNDING = 1e-12


class Memory(NamedTuple):
    """What a strategy remembers: so many rounds, of both players or of the opponent alone."""

    rounds: int
    reactive: bool
    games: int = 1  # That it tells apart.

    @property
    def size(self) -> int:
        """The number of its chances, without that of the first round."""
        return self.games * self.histories

    @property
    def digits(self) -> list[str]:
        return ["C", "D"] if self.reactive else ["CC", "CD", "DC", "DD"]

    @property
    def histories(self) -> int:
        return len(self.digits) ** self.rounds

    @property
    def labels(self) -> list[str]:
        """Of the `Chances`. The oldest round comes first."""
        games = [[f"game{number}" for number in range(self.games)]] * (self.games > 1)
        return [*map("_".join, product(*games, *[self.digits] * self.rounds)), "first"]

    @property
    def name(self) -> str:
        """The word before the brackets in such as `memory-one(1,0,0,1)`."""
        return next(name for name, memory in CALLS.items() if memory[:2] == self[:2])

    def after(self, history: int, own_defects: int, opponent_defects: int) -> int:
        """The history one round later."""
        digit = opponent_defects if self.reactive else 2 * own_defects + opponent_defects
        return (history * len(self.digits) + digit) % self.histories

    def text(self, chances: Chances, digits: int | None = None) -> str:
        """As a user would type it, exactly or to so many `digits`."""
        shown = [chance_text(round(p, digits) if digits else p) for p in chances]
        return f"{self.name}({','.join(shown[:-1] if shown[-1] == '1' else shown)})"

    def automaton(self, chances: Sequence[float], game: Game, name: str = "") -> Strategy:
        """It has a state for each mood and each history of the rounds before the last."""
        cooperate, defect = game.cooperate_and_defect
        kept, states = self.histories // len(self.digits), list[State]()
        for earlier in range(kept):
            rules = []
            seen = range(self.games), range(1 if self.reactive else 2), range(2)
            for following, own, opponent in product(*seen):
                history = self.after(earlier, own, opponent)
                asked = {cooperate: not opponent}, {} if self.reactive else {cooperate: not own}
                asked[1].update({game.signals[following]: True} if self.games > 1 else {})
                to, chance = 2 * (history % kept), chances[following * self.histories + history]
                rules += [Rule(to, *asked, chance)] if chance else []
                rules += [Rule(to + 1, *asked)] if chance < 1 else []
            for mood in (cooperate, defect):
                # Each history's last rule is only needed if it leaves the state.
                here = len(states)
                states.append(State(mood, (r for r in rules if r.chance < 1 or r.to != here)))
        return Strategy(states, [chances[-1], 1 - chances[-1], *[0] * (len(states) - 2)], name)

    def chances(self, strategy: Strategy, game: Game, mistakes: bool = True) -> Chances | None:
        """Those of any automaton that plays as a strategy with this memory; else None.

        Without `mistakes`, it need only do so while it makes none.
        """
        own = game.outcomes.own
        acts = [own >> game.names.index(mood) & 1 for mood in game.cooperate_and_defect]
        moods = [own >> game.names.index(state.behaviour) & 1 for state in strategy.states]
        cooperates = [np.array_equal(mood, acts[0]) for mood in moods]

        table: dict[int, float] = {}
        for slips in (False, True):  # What follows a mistake fills in the rest.
            for history, state, chance in self._readings(strategy, game, cooperates, slips):
                known = table.setdefault(history, float(chance[0]))
                foreign = not (cooperates[state] or np.array_equal(moods[state], acts[1]))
                if (mistakes or not slips) and (
                    foreign or np.abs(chance - known).max() > _ROUNDING
                ):
                    return None
        written = strategy.start if isinstance(strategy.start, tuple) else None
        first = sum(written[s] if written else 1.0 for s in strategy.starts if cooperates[s])
        return tuple(min(1.0, float(p)) for p in (*map(table.get, range(self.size)), first))  # type: ignore[arg-type]

    def _readings(
        self, strategy: Strategy, game: Game, cooperates: list[bool], slips: bool
    ) -> Iterator[tuple[int, int, np.ndarray]]:
        """Each chance that can be needed, the state before it, and its value on each outcome."""
        outcomes, bit = game.outcomes, game.names.index(game.cooperate_and_defect[0])
        defects = [~masks >> bit & 1 for masks in (outcomes.own, outcomes.opponent)]
        reached = [(state, 0) for state in strategy.starts]
        for index, history in reached:  # It grows meanwhile.
            state = strategy.states[index]
            meant = outcomes.own >> game.names.index(state.behaviour) & 1 == 1
            for own, opponent in product(range(2), repeat=2):
                which = (meant | slips) & (defects[0] == own) & (defects[1] == opponent)
                after, mine = self.after(history, own, opponent), outcomes.own[which]
                # Also a game that cannot come next, so that no chance is lost.
                for following in range(self.games if which.any() else 0):
                    if self.games > 1:
                        mine = mine & (1 << len(game.names)) - 1 | 1 << len(game.names) + following
                    table = moves(state, index, outcomes.opponent[which], mine, game)
                    chances = (table.chances * np.take(cooperates, table.targets)).sum(axis=0)
                    yield following * self.histories + after, index, chances
                    reached += (
                        (to, after) for to in table.by_target() if (to, after) not in reached
                    )


CALLS = {
    "memory-one": Memory(1, reactive=False),
    "memory-two": Memory(2, reactive=False),
    "reactive": Memory(1, reactive=True),
    "reactive-two": Memory(2, reactive=True),
    "reactive-three": Memory(3, reactive=True),
}
_SPELLINGS = {folded(name): memory for name, memory in CALLS.items()} | {
    f"{'reactive' if it.reactive else 'memory'}{rounds}": it
    for it in CALLS.values()
    for rounds in (it.rounds, ("one", "two", "three")[it.rounds - 1])
}


def from_call(text: str, game: Game) -> Strategy | None:
    """The strategy of such as `reactive(1,1/3)`. None if the text is of another kind."""
    call = re.fullmatch(r"([\w -]{1,30})\(([^()]*)\)", text)
    if not (call and (memory := _SPELLINGS.get(folded(call[1])))):
        return None
    with naming(quoted(text)):
        if call[2].count(",") >= memory.histories * len(game.games) - 1 and game.signals:
            memory = memory._replace(games=len(game.games))
        chances = tuple(map(read_chance, call[2].split(",", memory.size + 1)[: memory.size + 1]))
        if (count := call[2].count(",") + 1) - memory.size not in (0, 1):
            order = ", ".join(memory.labels[:-1][:4]) + " …" * (memory.size > 4)
            raise MoodgameError(
                f"it takes {memory.size} chances of cooperating (after {order}) and perhaps "
                f"one for the first round, not {count}"
            )
    chances = (*chances, 1.0)[: memory.size + 1]
    exact = memory.text(chances)
    return memory.automaton(chances, game, exact if len(exact) < 200 else memory.text(chances, 3))


def is_named_by_call(strategy: Strategy, game: Game) -> bool:
    """Whether its name, such as `reactive(1,1/3)`, gives just this strategy."""
    try:
        return from_call(strategy.name, game) == strategy
    except MoodgameError:
        return False
