"""Single values as people type them, and the error that names a setting."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
from pydantic import BeforeValidator

from moodgame.errors import MoodgameError, choose, option, quoted
from moodgame.space.reading import parse_columns, parse_format
from moodgame.strategy.kinds import kind_weights


class SettingsError(MoodgameError):
    """A bad setting. The page shows `cause` beside the field `name`."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(name, cause)
        self.name, self.cause, self._option = name, cause, option(name)

    def __str__(self) -> str:
        return f"{self._option}: {self.cause}"


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn any input error inside into a `SettingsError` for the setting `name`."""
    try:
        yield
    except SettingsError:
        raise
    except MoodgameError as error:
        raise SettingsError(name, str(error)) from None


def _decimal(value: Any) -> Decimal:
    try:
        found = Decimal(str(value)[:400].replace("−", "-"))
    except (InvalidOperation, ValueError):
        hint = " Use a point for decimals, and no commas." if "," in str(value) else ""
        raise MoodgameError(f"{quoted(value)} is not a number.{hint}".rstrip(".")) from None
    if not found.is_finite() or abs(found.adjusted()) > 400 or len(str(value)) > 400:
        raise MoodgameError(f"{quoted(value)} is not a finite number of a usual size")
    return found


def number(value: Any) -> float:
    return float(_decimal(value))


def whole(value: Any) -> int:
    """A count, which may be written as 1e6 or 1_000_000."""
    if (found := _decimal(value)) != found.to_integral_value():
        raise MoodgameError(f"{quoted(value)} is not a whole number")
    return int(found)


def partners(value: Any) -> int | str:
    return "all" if str(value).strip().lower() == "all" else whole(value)


def switch(value: Any) -> bool:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    words = ["true", "yes", "on", "1", "false", "no", "off", "0"]
    if (word := str(value).strip().lower()) not in words:
        raise MoodgameError(f"must be true or false, not {quoted(value)}")
    return words.index(word) < 4


def text(value: Any) -> str:
    """Text, or the numbers of a TOML list such as `game = [3, 0, 5, 1]`."""
    if isinstance(value, list | tuple):
        return ",".join(map(str, value)).strip()
    return str(value).strip()


def network_format(value: Any) -> str:
    return parse_format(text(value))


def network_columns(value: Any) -> str:
    parse_columns(typed := text(value))
    return typed


def one_of(*options: str) -> BeforeValidator:
    return BeforeValidator(lambda value: choose(str(value).strip(), options, "value"))


def weights(value: Any) -> tuple[str, ...]:
    """The weights of mutation that differ from their defaults, as `KIND=WEIGHT`."""
    if not isinstance(value, Mapping):
        items = text(value).replace(",", " ").replace("/", " ").split()
        if bad := [item for item in items if "=" not in item]:
            raise MoodgameError(f"write KIND=WEIGHT, such as add-state=2, not {quoted(bad[0])}")
        value = dict(item.split("=", 1) for item in items)
        if len(value) < len(items):
            raise MoodgameError("a kind of mutation is given twice")
    weights, usual = kind_weights(value), kind_weights()
    return tuple(f"{kind}={weight!r}" for kind, weight in weights.items() if weight != usual[kind])
