"""The entries of `--change`, each of which gives a setting a new value from some generation on."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import groupby
from numbers import Number
from typing import Any, NamedTuple

from moodgame.errors import MoodgameError, folded, option, quoted, suggestion
from moodgame.settings import values
from moodgame.settings.entries import check_entry_count
from moodgame.settings.fields import Fields

GAME_SETTINGS = ("game", "transitions", "correlation", "noise", "samples")
# The rest decide who exists, who meets whom, what can be inherited or what is recorded.
CHANGEABLE = (
    *("mistake_rate", "perception_error", "end_probability", *GAME_SETTINGS, "assortment"),
    *("selection", "fitness", "payoff", "replacement", "offspring", "update", "updating"),
    *("state_cost", "test_cost", "mutation_rate", "mutation_weights", "mutant_chances"),
    *("mutant_step", "mutations_per_mutant", "keep_unreachable", "entry_share", "entry_from"),
)
_NAMES = {folded(name): name for name in Fields.model_fields}
_BETWEEN_ENTRIES = re.compile(r"[,\s](?=\d[\d_e.]{0,20}:)")  # A value may have commas and spaces.


class Change(NamedTuple):
    """An entry of `--change`. The value is text, as it would be typed after the setting's flag."""

    generation: int
    name: str
    value: str

    def __str__(self) -> str:
        return f"{self.generation}:{self.name.replace('_', '-')}={self.value}"


@lru_cache(maxsize=2**17)  # Settings are checked again whenever one is replaced.
def parse_change(text: str) -> Change:
    generation, colon, rest = text.partition(":")
    name, sign, value = rest.partition("=")
    if not (colon and sign) or values.whole(generation) < 0:
        raise MoodgameError(
            f"write GENERATION:NAME=VALUE, such as 500:mistake-rate=0.01, not {quoted(text)}"
        )
    return Change(values.whole(generation), _changeable(name.strip()), value.strip())


def _changeable(name: str) -> str:
    typed = [known.replace("_", "-") for known in CHANGEABLE]
    if (found := _NAMES.get(folded(name))) is None:
        raise MoodgameError(f"unknown setting {quoted(name)}. {suggestion(name, typed)}".rstrip())
    if found not in CHANGEABLE:
        raise MoodgameError(
            f"{option(found)} cannot change during a run. These can: {', '.join(typed)}"
        )
    return found


def changes_from(generation: Any, given: Mapping[str, Any]) -> list[str]:
    """Entries for settings that are given by name. None stands for the default."""
    return [
        f"{generation}:{name}={_text(_changeable(str(name)), it)}" for name, it in given.items()
    ]


def _text(name: str, value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{key}={it}" for key, it in value.items()]
    elif value is None:
        value = Fields.model_fields[name].default
    if not isinstance(value, str | Number | list | tuple):
        raise MoodgameError(f"the settings must note the new {option(name)}, so give it as text")
    return values.text(value)


def as_changes(given: Any) -> tuple[str, ...]:
    """Entries in order, from text, a list of texts, or a mapping from generations to settings."""
    if isinstance(given, Mapping):
        if not all(isinstance(it, Mapping) for it in given.values()):
            raise MoodgameError("give each generation its settings, as in 500 = {noise = 0.1}")
        texts = [text for item in given.items() for text in changes_from(*item)]
    else:
        listed = given if isinstance(given, list | tuple) else [given]
        texts = [text for it in listed for text in _BETWEEN_ENTRIES.split(str(it).strip())]
    check_entry_count(len(texts))
    changes: dict[tuple[int, str], Change] = {}
    for change in (parse_change(text.strip().rstrip(",")) for text in texts):
        if changes.setdefault(change[:2], change) is not change:
            raise MoodgameError(
                f"{option(change.name)} is given twice for generation {change.generation:,}"
            )
    return tuple(map(str, sorted(changes.values())))


def merged(entries: Iterable[str], later: Iterable[str]) -> tuple[str, ...]:
    """Entries in order. Of two for one setting and generation, the `later` one holds."""
    changes = {change[:2]: change for change in map(parse_change, (*entries, *later))}
    check_entry_count(len(changes))
    return tuple(map(str, sorted(changes.values())))


def by_generation(entries: Iterable[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """Each generation that has changes, with its new values."""
    for generation, changes in groupby(map(parse_change, entries), lambda it: it.generation):
        yield generation, {change.name: change.value for change in changes}


@lru_cache(maxsize=4)
def accumulated(entries: tuple[str, ...]) -> list[tuple[int, dict[str, str]]]:
    """Each generation that has changes, with all the values that have changed by then."""
    so_far: dict[str, str] = {}
    return [(generation, so_far := so_far | new) for generation, new in by_generation(entries)]


def values_at(entries: tuple[str, ...], generation: int) -> dict[str, str]:
    """The values that have changed up to a generation."""
    table = accumulated(entries)
    past = bisect_right(table, generation, key=lambda row: row[0])
    return table[past - 1][1] if past else {}
