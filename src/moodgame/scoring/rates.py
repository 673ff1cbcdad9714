"""Checks of the numbers that every way of scoring takes."""

from numbers import Integral, Real

from moodgame.errors import MoodgameError

SMALLEST_END_PROBABILITY = 1e-12


def _check_range(value: float, name: str, lowest: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not lowest <= float(value) <= 1:
        raise MoodgameError(f"the {name} must be a number from {lowest:g} to 1, not {value!r}")


def check_end_probability(value: float) -> None:
    _check_range(value, "end probability", SMALLEST_END_PROBABILITY)


def check_mistake_rate(value: float) -> None:
    _check_range(value, "mistake rate", 0)


def check_perception_error(value: float) -> None:
    _check_range(value, "perception error", 0)


def check_count(value: int, name: str, lowest: int, highest: int) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or not lowest <= value <= highest:
        raise MoodgameError(
            f"the number of {name} must be a whole number from {lowest} to {highest:,}, "
            f"not {value!r}"
        )
