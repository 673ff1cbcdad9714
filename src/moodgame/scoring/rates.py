"""Checks of the numbers that every way of scoring takes."""

from numbers import Integral, Real

from moodgame.errors import MoodgameError

SMALLEST_END_PROBABILITY = 1e-12


def _check_probability(value: float, name: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise MoodgameError(f"the {name} must be a number from 0 to 1, not {value!r}")


def check_end_probability(value: float) -> None:
    """Refuse an r that is out of range. 0 is the endless game."""
    _check_probability(value, "end probability")
    if 0 < value < SMALLEST_END_PROBABILITY:
        raise MoodgameError(
            f"the end probability must be 0, for an endless game, or from "
            f"{SMALLEST_END_PROBABILITY:g} to 1, not {value!r}"
        )


def check_ending(end_probability: float) -> None:
    """Refuse an endless game, for a method that goes through a game round by round."""
    check_end_probability(end_probability)
    if not end_probability:
        raise MoodgameError(
            "an endless game cannot be played out or added up round by round. Use the exact score, "
            "or an end probability above 0"
        )


def check_mistake_rate(value: float) -> None:
    """Refuse an ε that is no probability."""
    _check_probability(value, "mistake rate")


def check_perception_error(value: float) -> None:
    """Refuse a chance of misreading that is no probability."""
    _check_probability(value, "perception error")


def check_count(value: int, name: str, lowest: int, highest: int) -> None:
    """Refuse a number of things that is not whole, or not from `lowest` to `highest`."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or not lowest <= value <= highest:
        raise MoodgameError(
            f"the number of {name} must be a whole number from {lowest} to {highest:,}, "
            f"not {value!r}"
        )
