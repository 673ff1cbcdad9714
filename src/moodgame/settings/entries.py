"""The settings that name strategies: `--start`, `--place`, `--inject` and `--track`.

Settings hold them as the text that a user types. A strategy in that text may be a file, until
`self_contained` has replaced it by the automaton itself.
"""

import json
import os
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from moodgame.errors import MoodgameError, quoted
from moodgame.game.game import Game
from moodgame.settings.values import number, whole
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.memory import is_named_by_call
from moodgame.strategy.reading import load_strategy

_MOST_ENTRIES = 100_000
_SLACK = 0.011  # Three shares of 0.33 are meant to add up.


class Start(NamedTuple):
    """An entry of `--start`: a strategy, and perhaps its share of the first generation."""

    strategy: str
    share: float | None = None

    def __str__(self) -> str:
        return self.strategy if self.share is None else f"{self.strategy}={self.share!r}"


class Placement(NamedTuple):
    """An entry of `--place`: a strategy, and the nodes on which it starts."""

    strategy: str
    nodes: str

    def __str__(self) -> str:
        return f"{self.strategy}@{self.nodes}"


class Injection(NamedTuple):
    """An entry of `--inject`: a strategy that replaces a share of the population later on."""

    generation: int
    strategy: str
    share: float

    def __str__(self) -> str:
        return f"{self.generation}:{self.strategy}={self.share!r}"


def _share(text: str) -> float:
    share = number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 <= share <= 1:
        raise MoodgameError(f"a share must be from 0 to 1, not {quoted(text)}")
    return share


def parse_start(text: str) -> Start:
    strategy, sign, share = text.strip().rpartition("=")
    if not sign or "}" in share or share.lower().endswith(".json"):  # The sign is in a name.
        return Start(text.strip())
    return Start(strategy.strip(), _share(share.strip()))


def parse_placement(text: str) -> Placement:
    at = text.find("@", text.rfind("}@") + 1 if text.startswith("{") else 0)
    if at < 0 or not text[at + 1 :].strip():
        raise MoodgameError(f"write STRATEGY@NODE, such as trigger@3,4, not {quoted(text)}")
    return Placement(text[:at].strip(), text[at + 1 :].strip())


@lru_cache(maxsize=4096)  # Settings are checked again at each change.
def parse_injection(text: str) -> Injection:
    generation, colon, rest = text.partition(":")
    strategy, share = parse_start(rest)
    if not colon or share is None or whole(generation) < 0:
        raise MoodgameError(
            f"write GENERATION:STRATEGY=SHARE, such as 500:trigger=0.1, not {quoted(text)}"
        )
    return Injection(whole(generation), strategy, share)


PARSERS: dict[str, Callable[[str], Any]] = {
    "start": parse_start,
    "place": parse_placement,
    "inject": parse_injection,
    "track": lambda text: Start(text.strip()),
}


def _one_line(strategy: Strategy) -> str:
    return json.dumps(json.loads(to_json(strategy)), ensure_ascii=False, separators=(",", ":"))


def strategy_text(strategy: Strategy, game: Game) -> str:
    """The shortest text that gives the strategy back, with its name."""
    if LIBRARY.get(strategy.name) == strategy or is_named_by_call(strategy, game):
        return strategy.name
    return _one_line(strategy) if strategy.name else to_text(strategy, game)


def as_texts(setting: str, value: Any) -> tuple[str, ...]:
    """Entries as text, from one entry, a list, or a mapping from strategies to shares or nodes."""

    def spec(strategy: Any) -> str:
        if not isinstance(strategy, Strategy | str | os.PathLike):
            raise MoodgameError(f"{quoted(strategy)} is not a strategy")
        return _one_line(strategy) if isinstance(strategy, Strategy) else os.fspath(strategy)

    if isinstance(value, Mapping) and setting == "place":
        lists = {s: n if isinstance(n, list) else [n] for s, n in value.items()}
        value = [f"{spec(s)}@{node}" for s, nodes in lists.items() for node in nodes]
    elif isinstance(value, Mapping):
        value = [f"{spec(strategy)}={share}" for strategy, share in value.items()]
    elif not isinstance(value, list | tuple):
        value = [value]
    check_entry_count(len(value))
    return tuple(str(PARSERS[setting](spec(entry))) for entry in value)


def check_entry_count(count: int) -> None:
    if count > _MOST_ENTRIES:
        raise MoodgameError(f"there are more entries than the limit of {_MOST_ENTRIES:,}")


def self_contained(setting: str, texts: tuple[str, ...], game: Game) -> tuple[str, ...]:
    """The entries with every strategy checked against the game, and every file read."""
    entries = [PARSERS[setting](text) for text in texts]
    specs = dict.fromkeys(entry.strategy for entry in entries)
    loaded = {spec: strategy_text(load_strategy(spec, game), game) for spec in specs}
    return tuple(str(entry._replace(strategy=loaded[entry.strategy])) for entry in entries)


def start_shares(starts: list[Start]) -> list[float]:
    """A share for each entry. Those that give none split what the others leave."""
    given = [start.share for start in starts if start.share is not None]
    total, unshared = sum(given), len(starts) - len(given)
    if not unshared and abs(total - 1) <= _SLACK:
        return [share / total for share in given]
    if not unshared or total >= 1:
        raise MoodgameError(
            f"the shares add up to {total:g}. Make them add up to 1, or to less and add a "
            "strategy without a share, which takes the rest"
        )
    return [(1 - total) / unshared if start.share is None else start.share for start in starts]
