"""The project's own error and warning, and the wording that messages share."""

import difflib
from collections.abc import Iterable


class MoodgameError(ValueError):
    """Bad input. The message names the cause and can be shown to a user as it is."""


class MoodgameWarning(UserWarning):
    """Input that was accepted, but not all of which was used."""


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
        f'pip install ".[{extra}]"'
    )
