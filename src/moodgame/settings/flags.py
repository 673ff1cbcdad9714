"""Settings as command-line flags, and back."""

import argparse
from collections.abc import Container, Iterable, Mapping
from typing import Any

from moodgame.errors import flag
from moodgame.settings.schema import Settings
from moodgame.shell import join


def shown(value: object) -> str:
    """A value as one would type it."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value).lower() if isinstance(value, bool) else str(value)


def add_flags(
    parser: argparse.ArgumentParser,
    only: Container[str] = Settings.model_fields,
    defaults: Mapping[str, object] = {},
) -> None:
    """A flag for each setting. `defaults` are those that the command has in place of the usual."""
    groups: dict[str, Any] = {}
    for name, field in Settings.model_fields.items():
        if name not in only:
            continue
        extra: Any = field.json_schema_extra
        if extra["group"] not in groups:
            groups[extra["group"]] = parser.add_argument_group(extra["group"])
        options: dict[str, Any] = {"metavar": extra["metavar"], "help": field.description}
        if isinstance(field.default, bool):
            options = {"action": argparse.BooleanOptionalAction, "help": field.description}
        elif isinstance(field.default, tuple):
            options |= {"nargs": "+", "action": "extend"}
        if field.default not in (None, ()):
            options["help"] += f" (default: {shown(defaults.get(name, field.default))})"
        groups[extra["group"]].add_argument(flag(name), default=argparse.SUPPRESS, **options)


def given_flags(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(args).items() if name in Settings.model_fields}


def command_line(settings: Settings, *more: str, also: Iterable[str] = ()) -> str:
    """The command that makes this run. It names the settings in `also` even at their defaults."""
    words = ["run"]
    usual = {name: it for name in also if (it := getattr(settings, name)) not in (None, ())}
    for name, value in (settings.changed() | usual).items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        else:
            words += [flag(name), *map(shown, value if isinstance(value, tuple) else [value])]
    return join(["moodgame", *words, *more])
