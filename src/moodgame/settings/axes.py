"""The axes of a sweep: settings that each take several values, as `--set NAME=V1,V2` gives them."""

import os
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from moodgame import limits
from moodgame.errors import MoodgameError, folded, option, quoted
from moodgame.files import naming
from moodgame.settings.schema import setting_name

DEFAULT_REPLICATES = 10
_DECIMAL = re.compile(r"-?\d{0,20}\.?\d{1,30}(e[-+]?\d\d?)?")
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def split_values(text: str) -> list[str]:
    """Split on the commas that are outside all brackets."""
    expected: list[str] = []
    cuts = [-1]
    for match in re.finditer(r"[][(){},]", text):
        if match[0] in _CLOSING:
            expected.append(_CLOSING[match[0]])
        elif match[0] == ",":
            cuts += [] if expected else [match.start()]
        elif not expected or expected.pop() != match[0]:
            raise MoodgameError(f"the brackets of {quoted(text)} do not match")
    if expected:
        raise MoodgameError(f"the brackets of {quoted(text)} do not match")
    return [text[a + 1 : b].strip() for a, b in zip(cuts, [*cuts[1:], len(text)], strict=True)]


def parse_axes(given: Any, custom: Collection[str] | None = ()) -> dict[str, list[Any]]:
    """Each axis's values, from texts `NAME=V1,V2` or from a mapping of names to values.

    `custom` has a subclass's parameters and the names in the game's text. None, for not known
    yet, lets any name pass.
    """
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [_pair(text) for text in (given if isinstance(given, list | tuple) else [given])]
    axes: dict[str, list[Any]] = {}
    names = swept_names((key for key, _ in pairs), custom)
    for name, (_, values) in zip(names, pairs, strict=True):
        with naming(name.replace("_", "-")):
            axes[name] = _values(name, values)
    return axes


def swept_names(given: Iterable[Any], custom: Collection[str] | None) -> list[str]:
    names: list[str] = []
    for key in given:
        name = axis_name(str(key).strip(), custom)
        with naming(name.replace("_", "-")):
            if name in names:
                raise MoodgameError("it is given twice")
            if name == "seed":
                raise MoodgameError(
                    f"each replicate gets a seed of its own: use {option('replicates')}"
                )
        names.append(name)
    return names


def axis_name(name: str, custom: Collection[str] | None) -> str:
    """A setting's name in Python, or else that of one of the `custom` names."""
    try:
        return setting_name(name)
    except MoodgameError as error:
        if custom is None or name in custom:
            return name
        if found := [known for known in custom if folded(known) == folded(name)]:
            return found[0]
        hint = custom and f" The model and the game add these names: {', '.join(custom)}"
        raise MoodgameError(f"{error}{hint or ''}") from None


def _pair(text: Any) -> tuple[str, str]:
    name, sign, values = str(text).partition("=")
    if not sign:
        raise MoodgameError(f"write NAME=V1,V2, such as agents=100,1000, not {quoted(text)}")
    return name, values


def _values(name: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        texts = split_values(given)
        if "" in texts:
            raise MoodgameError(f"a value is missing in {quoted(given)}")
        if any(re.fullmatch(r"0\d+", text) for text in texts[1:]):
            raise MoodgameError(
                f"commas part the values, so {quoted(given)} is unclear. Write 0.01 and 1000"
            )
        given = [unbracketed(name, text) for text in texts]
    elif isinstance(given, Mapping | os.PathLike) or not isinstance(given, Iterable):
        given = [given]
    elif isinstance(given, set | frozenset):
        raise MoodgameError("a set has no order: give a list")
    values = [value for value, _ in zip(given, range(limits.SWEEP_RUNS + 1), strict=False)]
    if not values:
        raise MoodgameError("it has no values")
    return [None if str(value).lower() == "none" else value for value in as_meant(values)]


def as_meant(values: list[Any]) -> list[Any]:
    """Numbers without the error of computing them: `np.arange` gives 0.30000000000000004."""
    if not all(_DECIMAL.fullmatch(str(value)) for value in values):
        return values
    numbers = np.array([float(str(value)) for value in values])
    # Evenly spaced values are sums, so even the one that should be 0 has the largest one's error.
    even = len(numbers) > 2 and np.allclose(np.diff(numbers), numbers[1] - numbers[0], atol=0)
    errors = 1e-13 * np.maximum(np.abs(numbers), even * np.abs(numbers).max())
    meant = list(values)
    for place, (number, error) in enumerate(zip(numbers, errors, strict=True)):
        short = float(f"{number:.10g}")
        if short != number and number % 1 and abs(short - number) < error:
            meant[place] = short if abs(short) > error else 0.0
    return meant


def unbracketed(name: str, text: str) -> str | list[str]:
    """Brackets round a value only hold it together. In them, a start may list several entries."""
    if text[0] not in "([" or text[-1] != _CLOSING[text[0]]:
        return text
    try:
        parts = split_values(text[1:-1])
    except MoodgameError:  # As in (1,0,2,0) + (3,0,5,1), the two are not a pair.
        return text
    return parts if name in ("start", "inject") else text[1:-1].strip()
