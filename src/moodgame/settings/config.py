"""Settings from a TOML file, or from the `run.json` or `sweep.json` of earlier work."""

import json
import os
import re
import tomllib
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from moodgame import limits
from moodgame.errors import MoodgameError, MoodgameWarning, folded, option, quoted
from moodgame.files import check_nesting, naming, read_text
from moodgame.settings.axes import parse_axes
from moodgame.settings.design import parse_rows
from moodgame.settings.entries import PARSERS, as_texts
from moodgame.settings.networks import NETWORKS, READING, STORED, is_file
from moodgame.settings.presets import preset_named
from moodgame.settings.schema import Settings, setting_name, spelt
from moodgame.settings.values import SettingsError, switch, whole
from moodgame.space.network import is_generator
from moodgame.strategy.reading import parse_strategy


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise MoodgameError(f"must be text in quotes, not {quoted(value)}")
    return value


def _texts(value: Any) -> list[str]:
    return [*map(_text, value if isinstance(value, list) else [value])]


# What a file may hold beside settings, since the commands take them as flags.
_READERS: dict[str, Callable[[Any], Any]] = {
    "out": _text,
    "quiet": switch,
    "preset": _text,
    "set": partial(parse_axes, custom=None),
    "design": lambda value: value if isinstance(value, str) else parse_rows(value),
    "replicates": whole,
    "workers": whole,
    "scheduler": _text,
    "burn_in": whole,
    "keep_histories": switch,
    "plot": _texts,
}
OPTIONS, SWEEP_OPTIONS = ("out", "quiet", "preset"), tuple(_READERS)
_TABLES = ("start", "place", "inject", "change", "mutationweights", "set")
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*""")
# tomllib takes quadratic time over a long dotted key, and Python refuses to print a huge number.
_EXCESSIVE = re.compile(rf"(?:\.[^.,=\n]*+){{{limits.NESTING}}}|\b0[xob]\w{{400}}")


def _read(path: str | Path) -> str:
    large = Path(path).name == "sweep.json"  # It lists every cell.
    limit = limits.NETWORK_FILE_BYTES if large else limits.SMALL_FILE_BYTES
    return read_text(os.path.expanduser(path), limit)


def read_config(path: str | Path, options: tuple[str, ...] = OPTIONS) -> dict[str, Any]:
    """What a file sets, under the names used in Python. Values are checked by `Settings`."""
    text = _read(path)
    with naming(path):
        values = parse_config(text, options)
        for name, value in values.items():
            with naming(name.replace("_", "-")):
                if name == "set":
                    values[name] = {n: [located(n, v, path) for v in value[n]] for n in value}
                elif name == "design" and isinstance(value, str):
                    values[name] = _beside(value, path)
                elif name == "design":
                    values[name] = [{n: located(n, row[n], path) for n in row} for row in value]
                else:
                    values[name] = located(name, value, path)
    if not values:
        warnings.warn(f"{path}: this file sets nothing", MoodgameWarning, stacklevel=2)
    return values


def load_settings(path: str | Path | None = None, **changes: Any) -> Settings:
    """The settings of a file, with `changes` on top. A `preset` in either lies under both."""
    return combine(path, read_config(path) if path is not None else {}, changes)


def combine(
    path: str | Path | None, from_file: dict[str, Any], changes: dict[str, Any]
) -> Settings:
    preset = (from_file | changes).get("preset")
    from_file = {name: value for name, value in from_file.items() if name != "preset"}
    changes = spelt({name: value for name, value in changes.items() if name != "preset"})
    base = {} if preset is None else preset_named(preset).settings.changed()
    if path is not None and not changes.keys() & READING:
        from_file = from_file | _stored_networks(Path(path).expanduser(), from_file)
    try:
        return Settings(
            **{k: v for k, v in (base | from_file | changes).items() if k not in OPTIONS}
        )
    except SettingsError as error:
        if error.name in from_file and error.name not in changes:
            raise MoodgameError(f"{path}: {error.name.replace('_', '-')}: {error.cause}") from None
        if error.name in base and error.name not in changes:
            cause = f"{error.cause} ({option('preset', preset)} sets it)"
            raise SettingsError(error.name, cause) from None
        raise


def _stored_networks(path: Path, values: dict[str, Any]) -> dict[str, str]:
    """A run is repeated on the graphs in its folder, whatever has become of their files."""
    copy = path.with_name(STORED)
    if path.name != "run.json" or not copy.is_file():
        return {}
    return {name: str(copy) for name in NETWORKS if is_file(name, values.get(name))}


def stored_inputs(path: str | Path | None) -> dict[str, Path]:
    """If this is a sweep's record: its folder's copy of each file that its settings name."""
    if path is None or (path := Path(path).expanduser()).name != "sweep.json":
        return {}
    try:
        files = json.loads(_read(path))["files"]
        return {spec: Path(path).parent / copy for spec, copy in files.items()}
    except (AttributeError, LookupError, TypeError, ValueError):
        return {}


def stored_model(path: str | Path | None) -> dict[str, Any]:
    """What the record of a run or a sweep says of custom classes, if it is one."""
    if path is None or Path(path).suffix != ".json":
        return {}
    try:
        stored = json.loads(_read(path))
        origin = {key: dict(stored[key]) for key in ("parameters", "code") if key in stored}
        classes = [stored["classes"][0], *stored["classes"][1:]]
        return {"classes": classes, "parameters": {}} | origin
    except (AttributeError, LookupError, TypeError, ValueError):
        return {}


def parse_config(text: str, options: tuple[str, ...] = OPTIONS) -> dict[str, Any]:
    check_nesting(text)
    values: dict[str, Any] = {}
    for key, value in _flattened(_table(text, options)):
        option = next((name for name in _READERS if folded(name) == folded(key)), None)
        if option and option not in options:
            raise MoodgameError(f"{quoted(key)} is for `moodgame sweep`")
        name = option or setting_name(key)
        if name in values:
            raise MoodgameError(f"{quoted(key)} is given twice")
        if value is not None:
            with naming(name):
                values[name] = _READERS[name](value) if name in options else value
    return values


def _table(text: str, options: tuple[str, ...]) -> dict[str, Any]:
    # Text copied from a chat or a web page comes in a Markdown fence, or with no-break spaces.
    text = re.sub(r"(?m)^```\w* *$", "", text.removeprefix("\ufeff"), count=2)
    try:
        if text.lstrip().startswith("{"):
            stored = json.loads(text, object_pairs_hook=_without_repeats)
            table = stored.get("settings", stored)
            if not isinstance(table, dict):
                raise ValueError("its settings are not an object")
            return table | {name: stored[name] for name in options if name in stored}
        if _EXCESSIVE.search(_STRING_OR_COMMENT.sub("", text)):
            raise ValueError("a key or a number is far too long")
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            if _retyped(text) == text:
                raise
        return _table(_retyped(text), options)
    except MoodgameError:
        raise
    except (ValueError, RecursionError) as error:
        hint = ' Write NAME = VALUE, with text in quotes: offspring = "even".'
        raise MoodgameError(f"cannot be read as settings: {error}.{hint}") from None


def _retyped(text: str) -> str:
    """Word processors curl quotes and change spaces, and Python capitalises true and false."""
    text = text.translate(str.maketrans("“”„‘’\xa0\u202f−", '"""\'\'  -'))  # noqa: RUF001
    return re.sub(r"(?im)= *+(true|false)(?=[ \t]*+(#|$))", lambda match: match[0].lower(), text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise MoodgameError(f"{quoted(key)} is given twice")
        table[key] = value
    return table


def _flattened(table: dict[str, Any]) -> list[tuple[str, Any]]:
    """Headings such as [run] or [space] only group the settings under them."""
    items = []
    for key, value in table.items():
        heading = isinstance(value, dict) and folded(key) not in _TABLES
        items += list(value.items()) if heading else [(key, value)]
    return items


def located(name: str, value: Any, config: str | Path) -> Any:
    """A file that a config names is looked for in the config's folder first."""
    if name in PARSERS and value is not None:
        entries = map(PARSERS[name], as_texts(name, value))
        return [str(e._replace(strategy=_strategy(e.strategy, config))) for e in entries]
    network = name in NETWORKS and isinstance(value, str)
    return _beside(value, config) if network and not is_generator(value) else value


def _beside(spec: str, config: str | Path) -> str:
    near = os.path.join(os.path.dirname(os.path.expanduser(config)), spec)
    return near if os.path.isfile(near) else spec


def _strategy(spec: str, config: str | Path) -> str:
    try:
        parse_strategy(spec)
    except MoodgameError:
        return _beside(spec, config)
    return spec
