"""The machine of an Axelrod player that is written as code, found by running that code.

The player is tried on one history of each kind that it can tell apart. No trial can show that a
player never looks further back, and its `memory_depth` may be wrong either way. So only the code
in `RECALLS` is taken, which says what each looks at. Long games then check that this still holds.
"""

import random
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from moodgame.errors import MoodgameError
from moodgame.strategy.axelrod_machines import Draw, Machine, Position, explored

_CHECKED_ROUNDS = 60
_CHECKED_RATES = (0.03, 0.3, 0.7, 0.97)  # Of cooperating, so that long streaks come about too.


class Recall(NamedTuple):
    """All of a history that a player looks at. Its own counters and flags are followed too."""

    own: int = 0  # So many of its own last actions.
    opponent: int = 0  # So many of the opponent's.
    opening: int = 0  # So many of the opponent's first actions.
    rounds: int = 0  # The number of rounds played, up to this.
    counted: int = 0  # The opponent's cooperations and its defections, each up to this.

    def of(self, player: Any, opponent: Any) -> tuple[Any, ...]:
        played = len(player.history)
        return (
            tuple(player.history[max(0, played - self.own) :]),
            tuple(opponent.history[max(0, played - self.opponent) :]),
            tuple(opponent.history[: self.opening]),
            min(played, self.rounds),
            min(opponent.cooperations, self.counted),
            min(opponent.defections, self.counted),
            tuple(value for value in vars(player).values() if isinstance(value, int)),
        )


def _lookup_table(player: Any) -> Recall:
    return Recall(*map(len, next(iter(player.lookup_dict))))


def _majority(player: Any) -> Recall:
    if not player.memory:
        raise MoodgameError("it counts all of the opponent's actions, which no automaton can")
    return Recall(opponent=player.memory)


# By the classes whose `strategy` method a player has. A function is given the player.
RECALLS: dict[str, Recall | Callable[[Any], Recall]] = {
    "Cooperator Defector Random": Recall(),
    "ALLCorALLD Alternator": Recall(own=1),
    "TitForTat SuspiciousTitForTat AntiTitForTat Bully Negation BurnBothEnds NaiveProber "
    "RemorsefulProber RandomTitForTat SoftGrudger ForgetfulGrudger": Recall(opponent=1),
    "MemoryOnePlayer WinStayLoseShift Appeaser Desperate Hopeless Willing FirstByGrofman "
    "ContriteTitForTat": Recall(1, 1),
    "TitFor2Tats TwoTitsForTat SpitefulTitForTat OnceBitten": Recall(opponent=2),
    "MemoryTwoPlayer SlowTitForTwoTats2": Recall(2, 2),
    "HardTitForTat HardTitFor2Tats SecondByLeyvraz": Recall(opponent=3),
    "Capri FirstByNydegger": Recall(3, 3),
    "SecondByBlack": Recall(opponent=5),
    "Resurrection DoubleResurrection": Recall(5, 1),
    "TrickyCooperator": Recall(opponent=10),
    "TrickyDefector": Recall(opponent=3, counted=1),
    "Grudger OppositeGrudger EasyGo Aggravater SpitefulCC FoolMeOnce": Recall(rounds=3, counted=2),
    "GrudgerAlternator SneakyTitForTat": Recall(2, 1, counted=1),
    "CollectiveStrategy": Recall(opening=2, counted=2),
    "Prober Prober2 Prober3 HardProber": Recall(opponent=1, opening=4),
    "LookerUp Gambler": _lookup_table,
    "GoByMajority": _majority,
    "NTitsForMTats": lambda it: Recall(opponent=it.M),
    "GeneralSoftGrudger": lambda it: Recall(opponent=it.n),
    "FirstByDavis": lambda it: Recall(rounds=it._rounds_to_cooperate, counted=1),
    "Handshake": lambda it: Recall(opening=len(it.initial_plays)),
    "Detective": lambda it: Recall(opponent=1, opening=len(it.initial_actions)),
}


def recall_of(player: Any, axelrod: ModuleType) -> Recall | None:
    """What the player looks at, if its code is one of `RECALLS`."""
    for names, recall in RECALLS.items():
        for name in names.split():
            if hasattr(axelrod, name) and type(player).strategy is getattr(axelrod, name).strategy:
                return recall if isinstance(recall, Recall) else recall(player)
    return None


class _LoadedDice:
    """Stands in for a player's random generator. It falls as it is told, and notes the chance."""

    def __init__(self, axelrod: ModuleType, hit: bool) -> None:
        self.actions, self.hit = axelrod.Action, hit
        self.chance: float | None = None

    def random(self) -> "_LoadedDice":
        return self  # For `random() < p`.

    def __lt__(self, chance: float) -> bool:
        if self.chance is not None:
            raise MoodgameError("it draws more than one random number in a round")
        chance = min(1.0, max(0.0, chance))
        self.chance = chance if self.hit else 1 - chance
        return self.hit

    def random_choice(self, p: float = 0.5) -> Any:
        return self.actions.C if self < p else self.actions.D


type _Pair = tuple[Any, Any]  # The player and its opponent, each with its history.


def by_running(player: Any, recall: Recall, axelrod: ModuleType) -> Machine:
    """The smallest machine of a player that has not played yet."""
    actions = {True: axelrod.Action.C, False: axelrod.Action.D}

    def copied(it: Any) -> Any:
        # Not `deepcopy`, which would copy a whole lookup table for each round.
        twin = object.__new__(type(it))
        for name, value in vars(it).items():
            vars(twin)[name] = value.copy() if isinstance(value, list | axelrod.History) else value
        return twin

    def choices(pair: _Pair, *played: bool) -> tuple[Draw[Position], dict[Position, _Pair]]:
        """What the player may do next, and the pair as each choice leaves it."""
        draw: Draw[Position] = {}
        pairs = {}
        for hit in (True, False):
            me, other = map(copied, pair)
            if played:
                me.update_history(*map(actions.get, played))
                other.update_history(*map(actions.get, played[::-1]))
            me._random = dice = _LoadedDice(axelrod, hit)
            cooperates = me.strategy(other) == actions[True]
            if chance := 1.0 if dice.chance is None else dice.chance:
                position = recall.of(me, other), cooperates
                draw[position], pairs[position] = draw.get(position, 0) + chance, (me, other)
            if chance == 1:
                break
        return draw, pairs

    start, firsts = choices((player, axelrod.Player()))
    examples, known = dict(firsts), {}

    def step(position: Position, *played: bool) -> Draw[Position]:
        known[position, played], pairs = choices(examples[position], *played)
        for reached, pair in pairs.items():
            examples.setdefault(reached, pair)
        return known[position, played]

    machine, rng = explored(start, step), random.Random(0)
    for own in _CHECKED_RATES:
        for opponent in _CHECKED_RATES:
            pairs = firsts
            for _ in range(_CHECKED_ROUNDS):
                position = rng.choice([*pairs])
                played = rng.random() < own, rng.random() < opponent
                draw, pairs = choices(pairs[position], *played)
                if draw != known[position, played]:
                    raise MoodgameError("it looks further back than players of its class do")
    return machine.merged()
