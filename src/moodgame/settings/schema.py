"""`Settings`: all the fields, under any spelling of their names, and checked together."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from pydantic import ValidationError

from moodgame.errors import MoodgameError, folded, quoted, suggestion
from moodgame.settings.changes import accumulated, as_changes, values_at
from moodgame.settings.conflicts import check_conflicts
from moodgame.settings.fields import Fields
from moodgame.settings.values import SettingsError, blaming


class Settings(Fields):
    """Everything that decides a run. It is immutable.

    Args:
        **given: Settings by name; docs/settings.md lists them. A value may be text, as it would
            be typed after a flag. None stands for the default.

    Raises:
        MoodgameError: If a name is unknown, a value is out of range, or two do not go together.
    """

    def __init__(self, /, **given: Any) -> None:
        chosen = {name: value for name, value in spelt(given).items() if value is not None}
        if "change" in chosen:
            with blaming("change"):
                chosen["change"] = as_changes(chosen["change"])
        try:
            super().__init__(**chosen)
        except ValidationError as failure:
            raise _explain(failure, chosen) from None
        check_conflicts(self)
        for generation, _ in accumulated(self.change):
            self.at(generation)  # It refuses values that could not hold at the start.

    def at(self, generation: int) -> Self:
        """The settings in force in a generation: with the changes up to it made, and no others."""
        if not self.change:
            return self
        first = self.model_copy(update={"change": ()})
        with changing_at(generation):
            return first.replace(**values_at(self.change, generation))

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed, and checked again."""
        return type(self)(**{**self.changed(), **spelt(changes)})

    @property
    def named(self) -> set[str]:
        """The settings that a user wrote out. Empty for a run's record, which lists them all."""
        # Over half, and not all, since older records have fewer.
        record = len(self.model_fields_set) > len(type(self).model_fields) / 2
        return set() if record else self.model_fields_set


@contextmanager
def changing_at(generation: int) -> Iterator[None]:
    """Blame any input error inside on the changes up to a generation."""
    try:
        yield
    except MoodgameError as error:
        raise SettingsError("change", f"from generation {generation:,} on: {error}") from None


_NAMES = {folded(name): name for name in Settings.model_fields}


def setting_name(name: str) -> str:
    """A setting's name in Python, from any way of writing it."""
    key = folded(name).replace("neighborhood", "neighbourhood")
    if key not in _NAMES:
        hint = suggestion(name, [known.replace("_", "-") for known in Settings.model_fields])
        raise MoodgameError(f"unknown setting {quoted(name)}. {hint}".rstrip())
    return _NAMES[key]


def spelt(given: dict[str, Any]) -> dict[str, Any]:
    names = [setting_name(name) for name in given]
    if len(set(names)) < len(names):
        raise SettingsError(max(names, key=names.count), "it is given twice")
    return dict(zip(names, given.values(), strict=True))


def _explain(failure: ValidationError, given: dict[str, Any]) -> SettingsError:
    error = failure.errors()[0]
    name, context = str(error["loc"][0]), error.get("ctx", {})
    if "error" in context:
        return SettingsError(name, str(context["error"]))
    words = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
    wanted = "a finite number"
    for key in words.keys() & context.keys():
        bound = context[key]
        wanted = f"{words[key]} {bound:,}" if isinstance(bound, int) else f"{words[key]} {bound:g}"
    return SettingsError(name, f"must be {wanted}, not {quoted(given[name])}")
