"""A lineage of any length, cut down to the steps that are worth reading."""

from collections import Counter, deque
from typing import NamedTuple

from moodgame.analysis.lineage import Step


class Milestone(NamedTuple):
    step: Step
    previous: Step | None
    counts: Counter[str]  # How many steps of each `change` there were up to here, with this one.


class Digest:
    """Follows a lineage, and keeps its start and its last `most` changes of class and of play."""

    def __init__(self, most: int = 6) -> None:
        self.counts: Counter[str] = Counter()
        self._last: Step | None = None
        self._kept = {c: deque[Milestone](maxlen=most) for c in ("start", "class", "play")}

    def add(self, step: Step) -> None:
        self.counts[step.change] += 1
        if step.change in self._kept:
            self._kept[step.change].append(Milestone(step, self._last, self.counts.copy()))
        self._last = step

    def milestones(self) -> list[Milestone]:
        """Oldest first."""
        kept = (milestone for sort in self._kept.values() for milestone in sort)
        return sorted(kept, key=lambda milestone: milestone.counts.total())
