"""The project's own error and warning, and the wording that messages share."""

import difflib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

from moodgame.shell import install_command

type Spelling = Literal["keyword", "flag", "field"]

_spelling: ContextVar[Spelling] = ContextVar("spelling", default="keyword")


class MoodgameError(ValueError):
    """Bad input. The message names the cause and can be shown to a user as it is."""


class MoodgameWarning(UserWarning):
    """Input that was accepted, but not all of which was used."""


@contextmanager
def spelling(style: Spelling) -> Iterator[None]:
    """Inside, messages name settings as the command line or the page does, not as Python does."""
    token = _spelling.set(style)
    try:
        yield
    finally:
        _spelling.reset(token)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(name: str, value: str | float | None = None) -> str:
    """A setting or an argument for a message, perhaps with a value, as the caller writes it."""
    style = _spelling.get()
    if style == "flag":
        if value is None or isinstance(value, bool):
            return flag(f"no_{name}" if value is False else name)
        return f"{flag(name)} {value}"
    if style == "field":
        field = f"“{name.replace('_', ' ')}”"
        text = str(value).lower() if isinstance(value, bool) else value
        return field if value is None else f"{field} set to {text}"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else value
    return name if value is None else f"{name}={text}"


def quoted(value: object, longest: int = 60) -> str:
    """A user's value for a message: on one line, and cut if it is long."""
    text = str(value)
    return repr(text if len(text) <= longest else text[:longest] + "…")


def folded(name: str) -> str:
    """A name without the letter case and separators that people vary."""
    return "".join(c for c in name.casefold() if c not in "-_ ")


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or lists them if they are few."""
    names = {folded(option): option for option in known}
    if close := difflib.get_close_matches(folded(name[:100]), names, n=1):
        return f"Did you mean {names[close[0]]!r}?"
    return f"Choose from: {', '.join(names.values())}." if 0 < len(names) <= 20 else ""


def choose(name: str, known: Iterable[str], kind: str) -> str:
    """The known name that `name` spells, whatever its letter case and separators."""
    options = list(known)
    for option in options:
        if folded(option) == folded(name):
            return option
    raise MoodgameError(f"unknown {kind} {quoted(name)}. {suggestion(name, options)}".rstrip())


def missing_extra(extra: str, purpose: str) -> MoodgameError:
    return MoodgameError(
        f"{purpose} needs the [{extra}] extra. In the moodgame folder, run: "
        + install_command(extra)
    )
