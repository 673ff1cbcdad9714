"""A run divided into eras, each with its leading strategy.

The first era has the level of generation 100. Another level begins an era where it first appears,
if it goes on to hold for `hold(start)` more generations than the present era's level does, without
falling behind on the way. So a briefer dip belongs to its era, and so does a change just before
the run's end. Past `MOST_ERAS`, the shortest era joins the one before it.

All this is read from the recorded generations. The commonest strategy is looked up at each of them
at first, and then ever more rarely, down to once in 5,000 generations. A random game goes by the
scale even for a memory family, since most of NashSeek's actions are also MaxCoop's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from pydantic import TypeAdapter

from moodgame.evolution.census import Census
from moodgame.game.game import Game
from moodgame.history.columns import has_rate, level_of
from moodgame.history.outcome import EMERGED
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.jsonformat import from_json
from moodgame.strategy.minimal import minimise

# Each kind of era, and the cooperation that it is above.
LEVELS = {"cooperation": EMERGED, "half-way": 0.3, "NashSeek": -0.3, "conflict": -math.inf}
RATE_LEVELS = {"cooperation": EMERGED, "half-way": 0.3, "defection": -math.inf}
NO_SCALE = "no scale"
SHORTEST, LONGEST_HOLD, MOST_ERAS = 100, 5_000, 100
_RIVALS = 32  # For the lead of one era.


def kind_of(cooperation: float, by_rate: bool = False) -> str:
    for kind, level in (RATE_LEVELS if by_rate else LEVELS).items():
        if cooperation > level:
            return kind
    return NO_SCALE


def hold(start: int) -> int:
    """For how many generations a change at `start` must hold to begin an era."""
    return min(max(SHORTEST, start // 10), LONGEST_HOLD)


def presented(inherited: Strategy, game: Game, mistakes: bool) -> Strategy:
    """A strategy as it is shown to users: minimised, unless it has a name."""
    return inherited if inherited.name else minimise(inherited, game, mistakes)


class Commonest(NamedTuple):
    """The commonest minimal automaton in one generation."""

    key: int
    file: str  # The commonest automaton that reduces to it, as the text of a strategy file.

    def strategy(self, game: Game) -> Strategy:
        return from_json(self.file, game)


@dataclass
class Era:
    """A stretch of a run at one level of cooperation. The next era starts at its `end`."""

    kind: str
    start: int
    end: int
    first: Commonest | None = None  # The commonest at its start, if that was seen.
    watched_from: int | None = None  # Later than the start if a checkpoint had no eras.
    unconditional: float = 0.0  # The exploitable cooperators' share when last at its level.
    area: float = 0.0  # Under the curve of cooperation.
    reigns: dict[int, tuple[int, str]] = field(default_factory=dict)  # Time in the lead, file.

    @property
    def cooperation(self) -> float:
        """The mean cooperation. While the era has no length, `area` holds its only value."""
        return self.area / max(1, self.end - self.start)

    @property
    def founder(self) -> Commonest | None:
        """The commonest strategy as the era began. The first era has none."""
        return self.first if self.start else None

    @property
    def leader(self) -> Commonest | None:
        """The strategy that was the commonest for the longest time."""
        if not self.reigns:
            return self.first
        key = max(self.reigns, key=lambda key: self.reigns[key][0])
        return Commonest(key, self.reigns[key][1])

    def copy(self) -> Self:
        return replace(self, reigns=dict(self.reigns))

    def credit(self, key: int, generations: int, file: str) -> None:
        before, file = self.reigns.get(key, (0, file))
        self.reigns[key] = before + generations, file
        if len(self.reigns) > 2 * _RIVALS:
            self.prune(_RIVALS)

    def prune(self, most: int) -> None:
        self.reigns = dict(sorted(self.reigns.items(), key=lambda item: -item[1][0])[:most])

    def absorb(self, later: "Era") -> None:
        self.end, self.area = later.end, self.area + later.area
        if later.kind == self.kind:
            self.unconditional = later.unconditional
        if self.watched_from is None:
            self.watched_from = later.watched_from
        for key, (generations, file) in later.reigns.items():
            self.credit(key, generations, file)


@dataclass
class _Challenge:
    """An era that may have begun, and the present one as it would then have ended."""

    era: Era
    ended: Era
    lead: int = 0  # Generations at its level, less those at the present era's.


@dataclass
class Eras:
    """Divides a history into eras, row by row and in bounded memory. The last is the present."""

    eras: list[Era] = field(default_factory=list)
    challenges: dict[str, _Challenge] = field(default_factory=dict)
    level: float = 0.0  # The last row's cooperation.
    commonest: Commonest | None = None
    next_look: int = 0  # The generation at which `commonest` is next brought up to date.
    by_rate: bool = False  # As for an `Outcome`.

    def add(self, row: Census, find_commonest: Callable[[], Commonest] | None = None) -> None:
        """Take the next row. Without `find_commonest`, the eras' leaders stay unknown."""
        if not self.eras:
            self.by_rate = self.by_rate and has_rate(row)
        level = level_of(row, self.by_rate)
        now, kind = row.generation, kind_of(level, self.by_rate)
        if not self.eras:
            self._update_commonest(now, find_commonest)
            self.eras.append(self._begin(row, kind))
            self.level = level
            return
        era, challenges = self.eras[-1], self.challenges
        span, opening = now - era.end, era.end < SHORTEST
        if opening:
            era.kind = kind
        area, self.level = span * (level + self.level) / 2, level
        for stretch in (era, *(challenge.era for challenge in challenges.values())):
            stretch.area = area + (stretch.area if stretch.end > stretch.start else 0.0)
            if self.commonest:
                stretch.credit(self.commonest.key, span, self.commonest.file)
                if stretch.watched_from is None:
                    stretch.watched_from = stretch.end
            stretch.end = now
            if stretch.kind == kind:
                stretch.unconditional = row.cooperators
        if kind == era.kind:
            for other, challenge in list(challenges.items()):
                challenge.lead -= span
                if challenge.lead <= 0:
                    del challenges[other]
        elif kind not in challenges:
            self._update_commonest(now, find_commonest)
            challenges[kind] = _Challenge(self._begin(row, kind), era.copy())
        else:
            challenges[kind].lead += span
            if challenges[kind].lead >= hold(challenges[kind].era.start):
                self._succeed(challenges[kind])
        if now >= self.next_look:
            self._update_commonest(now, find_commonest)

    def _begin(self, row: Census, kind: str) -> Era:
        now, level = row.generation, level_of(row, self.by_rate)
        self.next_look = now + 1
        watched_from = now if self.commonest else None
        return Era(kind, now, now, self.commonest, watched_from, row.cooperators, level)

    def _update_commonest(self, now: int, find_commonest: Callable[[], Commonest] | None) -> None:
        if find_commonest:
            self.commonest = find_commonest()
            youngest = max((c.era.start for c in self.challenges.values()), default=0)
            age = now - max(youngest, self.eras[-1].start if self.eras else now)
            self.next_look = now + min(1 + age // 8, LONGEST_HOLD)

    def _succeed(self, challenge: _Challenge) -> None:
        eras = self.eras
        challenge.ended.prune(3)
        eras[-1:] = challenge.ended, challenge.era
        self.challenges.clear()
        if len(eras) > MOST_ERAS:
            place = min(range(1, len(eras) - 1), key=lambda i: eras[i].end - eras[i].start)
            eras[place - 1].absorb(eras.pop(place))
            if eras[place].kind == eras[place - 1].kind:
                eras[place - 1].absorb(eras.pop(place))

    def copy(self) -> Self:
        """An independent copy. Later rows do not change it."""
        challenges = {
            kind: _Challenge(it.era.copy(), it.ended.copy(), it.lead)
            for kind, it in self.challenges.items()
        }
        return replace(self, eras=[era.copy() for era in self.eras], challenges=challenges)

    def state(self) -> dict[str, Any]:
        """Plain data for JSON, from which `from_state` goes on in just the same way."""
        return _STATE.dump_python(self)

    @staticmethod
    def from_state(state: Any) -> "Eras":
        """Raises ValueError if the data is not such a state."""
        return _STATE.validate_python(state)


_STATE = TypeAdapter(Eras)
