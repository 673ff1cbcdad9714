"""Settings from a TOML file, or from the `run.json` of an earlier run."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from moodgame.errors import MoodgameError, folded, quoted
from moodgame.files import check_nesting, naming, read_text
from moodgame.settings.entries import PARSERS, as_texts
from moodgame.settings.schema import Settings, setting_name
from moodgame.settings.values import SettingsError, blaming
from moodgame.space.network import is_generator
from moodgame.strategy.reading import parse_strategy

# What a file may hold beside settings, since the command takes them as flags.
OPTIONS = ("out", "quiet")
_LONG_KEY = re.compile(r"^[ \t\[]*+(?:[^.=\n#]{0,200}+\.){8}", re.MULTILINE)


def read_config(path: str | Path) -> dict[str, Any]:
    """What a file sets, under the names used in Python. Values are checked by `Settings`."""
    text = read_text(path)
    with naming(path):
        values = parse_config(text)
        for name in values.keys() & PARSERS.keys():
            with blaming(name):
                entries = map(PARSERS[name], as_texts(name, values[name]))
            values[name] = [str(e._replace(strategy=_strategy(e.strategy, path))) for e in entries]
    for name in ("network", "reproduction_network"):
        if isinstance(values.get(name), str) and not is_generator(values[name]):
            values[name] = _beside(values[name], path)
    return values


def load_settings(path: str | Path | None = None, **changes: Any) -> Settings:
    """The settings of a file, with `changes` on top."""
    return combine(path, read_config(path) if path is not None else {}, changes)


def combine(
    path: str | Path | None, from_file: dict[str, Any], changes: dict[str, Any]
) -> Settings:
    try:
        return Settings(**{k: v for k, v in (from_file | changes).items() if k not in OPTIONS})
    except SettingsError as error:
        if error.name in from_file and error.name not in changes:
            raise MoodgameError(f"{path}: {error.name.replace('_', '-')}: {error.cause}") from None
        raise


def parse_config(text: str) -> dict[str, Any]:
    check_nesting(text)
    values: dict[str, Any] = {}
    for key, value in _flattened(_table(text)):
        name = folded(key) if folded(key) in OPTIONS else setting_name(key)
        if name in values:
            raise MoodgameError(f"{quoted(key)} is given twice")
        if value is not None:
            values[name] = value
    return values


def _table(text: str) -> dict[str, Any]:
    try:
        if text.lstrip().startswith("{"):
            stored = json.loads(text)
            table = stored.get("settings", stored)
            if not isinstance(table, dict):
                raise ValueError("its settings are not an object")
            return table
        # Word processors curl quotes, and Python's habits capitalise true and false.
        text = re.sub(r"(?m)(= *)(True|False|TRUE|FALSE) *$", lambda m: m[0].lower(), text)
        if any(_LONG_KEY.match(line) for line in text.split("\n") if len(line) > 2_000):
            raise ValueError("a key is nested too deeply")
        return tomllib.loads(text if '"' in text else text.replace("“", '"').replace("”", '"'))
    except (ValueError, RecursionError) as error:
        hint = ' Write NAME = VALUE, with text in quotes: offspring = "even".'
        raise MoodgameError(f"cannot be read as settings: {error}.{hint}") from None


def _flattened(table: dict[str, Any]) -> list[tuple[str, Any]]:
    """Headings such as [run] or [space] only group the settings under them."""
    items = []
    for key, value in table.items():
        heading = isinstance(value, dict) and folded(key) not in (
            "start",
            "place",
            "mutationweights",
        )
        items += list(value.items()) if heading else [(key, value)]
    return items


def _beside(spec: str, config: str | Path) -> str:
    """A file that a config names is looked for in the config's own folder first."""
    near = os.path.join(os.path.dirname(config), spec)
    return near if os.path.isfile(near) else spec


def _strategy(spec: str, config: str | Path) -> str:
    try:
        parse_strategy(spec)
    except MoodgameError:
        return _beside(spec, config)
    return spec
