"""Cutting work into slices so short that a signal or a click need not wait."""

from collections.abc import Iterator
from time import perf_counter


class Pace:
    """Learns how many units of some work take about `seconds`. No result may depend on it."""

    def __init__(self, seconds: float = 0.02) -> None:
        self._seconds, self._units = seconds, 1

    def slices(self, total: int) -> Iterator[int]:
        """Counts that add up to `total`. The time until the next is asked for is the work's."""
        while total > 0:
            units, began = min(total, self._units), perf_counter()
            yield units
            fitting = int(units * self._seconds / max(perf_counter() - began, 1e-7))
            self._units = max(1, min(2 * self._units, fitting))
            total -= units
