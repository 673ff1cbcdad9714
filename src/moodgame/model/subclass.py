"""A model of one's own: loading its class, making it from settings, and telling it from others."""

import ast
import importlib.util
import inspect
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from moodgame.errors import MoodgameError, folded, option, quoted, suggestion
from moodgame.evolution.structure import Structure
from moodgame.files import naming
from moodgame.model import attributes
from moodgame.model.agent import MoodAgent
from moodgame.model.fingerprint import digest, fingerprint
from moodgame.model.model import MoodModel
from moodgame.settings import Settings
from moodgame.settings.networks import GIVEN
from moodgame.settings.schema import setting_name
from moodgame.settings.values import number, switch

_OURS = set(inspect.signature(MoodModel.__init__).parameters) - {"scenario"}
_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
_PYTHON = "{}.{}".format(*sys.version_info)


def load_model_class(spec: str) -> type[MoodModel]:
    """Run the file of `FILE.py:Class`, and return that class."""
    file, _, name = spec.rpartition(":")
    with naming(option("model")):
        if not (file and name.isidentifier()):
            raise MoodgameError(f"write FILE.py:Class, not {quoted(spec)}")
        path = Path(file).expanduser().resolve()
        found = importlib.util.spec_from_file_location(f"_moodgame_{path.stem}", path)
        if not (path.is_file() and found and found.loader):
            raise MoodgameError(f"{file}: there is no such Python file")
        module = sys.modules[found.name] = importlib.util.module_from_spec(found)
        sys.path.append(str(path.parent))  # For what lies beside it, as a script has.
        try:
            # As a script is run: cached bytecode would litter the folder, and can be stale.
            exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
        except Exception as error:
            raise MoodgameError(f"{file}: {type(error).__name__}: {error}") from None
        classes = {n: c for n, c in vars(module).items() if isinstance(c, type)}
        models = {n: c for n, c in classes.items() if issubclass(c, MoodModel)}
        if name not in models:
            hint = suggestion(name, models.keys() - {"MoodModel"})
            raise MoodgameError(f"{file} has no subclass of MoodModel named {name}. {hint}".strip())
    return models[name]


def _own_classes(kind: type) -> list[type]:
    return [c for c in kind.__mro__ if c not in (*MoodModel.__mro__, *MoodAgent.__mro__)]


def _parameters(function: Any) -> list[inspect.Parameter]:
    return [*inspect.signature(function).parameters.values()][1:]


def own_parameters(model_class: type[MoodModel]) -> dict[str, Any]:
    """The names that a subclass's constructors add, with their defaults."""
    constructors = [vars(c)["__init__"] for c in _own_classes(model_class) if "__init__" in vars(c)]
    return {
        p.name: p.default
        for constructor in reversed(constructors)
        for p in _parameters(constructor)
        if p.kind in _NAMED and p.name not in (*_OURS, "scenario")
    }


def parse_parameter(model_class: type[MoodModel], name: str, value: Any) -> tuple[str, Any]:
    """A parameter's name in Python, and its value. Text is read as its default suggests."""
    defaults = own_parameters(model_class)
    known = name if name in defaults else {folded(n): n for n in defaults}.get(folded(name))
    if known is None:
        hint = suggestion(name, defaults)
        raise MoodgameError(
            f"{model_class.__name__} has no parameter {quoted(name)}. {hint}".strip()
        )
    default = defaults[known]
    if not isinstance(value, str) or isinstance(default, str):
        return known, value.item() if isinstance(value, np.generic) else value
    with naming(known):
        if isinstance(default, bool):
            return known, switch(value)
        if isinstance(default, int | float):
            found = number(value)
            return known, int(found) if isinstance(default, int) and found.is_integer() else found
    try:
        return known, ast.literal_eval(value.strip())
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return known, value


def make_model(
    model_class: type[MoodModel],
    settings: Settings,
    arguments: Mapping[str, Any],
    structure: Structure | None = None,
    keep_history: bool = False,
) -> MoodModel:
    """A model of this class, whatever its constructor's signature.

    The settings that were written out are imposed on it, and the class chooses the rest.
    """
    parameters = _parameters(model_class.__init__)
    names = {p.name for p in parameters if p.kind in _NAMED}
    # So that the constructor sees those that it asks for.
    given = {**arguments, **{n: getattr(settings, n) for n in settings.named & names}}
    lacking = [p for p in parameters if p.kind in _NAMED and p.default is p.empty]
    for place, name in enumerate(p.name for p in lacking if p.name not in given):
        if place == 0 and name in ("settings", "config"):
            given[name] = settings
        elif name in Settings.model_fields:
            given[name] = getattr(settings, name)
        else:
            raise MoodgameError(f"{model_class.__name__} needs its parameter {name}")
    model = model_class.__new__(model_class, **given)
    model._imposed = settings, structure, keep_history
    try:
        inspect.signature(model_class.__init__).bind(model, **given)
    except TypeError as error:
        raise MoodgameError(f"{model_class.__name__}: {error}") from None
    model.__init__(**given)  # type: ignore[misc]
    return model


# What a folder records.


def origin_of(model: MoodModel) -> dict[str, Any]:
    """What, besides its settings, makes a model the one that it is. JSON can hold it."""
    kinds = [c for c in (type(model), model.agent_class) if c not in (MoodModel, MoodAgent)]
    origin: dict[str, Any] = {"classes": [kind.__name__ for kind in kinds]}
    if kinds:
        origin["parameters"] = {n: _stored(value) for n, value in _arguments(model).items()}
        code = fingerprint(*(c for kind in kinds for c in _own_classes(kind)))
        origin["code"] = {_PYTHON: code}  # Bytecode differs between versions.
    if model.settings.game == GIVEN:
        origin["game"] = digest([model.game.names, model.game.payoffs().round(9).tolist()])
    return origin


def _arguments(model: MoodModel) -> dict[str, Any]:
    """What its constructor was given, or took by default. Settings that it passed on count too."""
    positional, keywords = model._arguments
    parameters = [p for p in _parameters(type(model).__init__) if p.kind in _NAMED]
    given = {p.name: p.default for p in parameters}
    given |= dict(zip(given, positional, strict=False)) | keywords
    named = {p.name for p in parameters}

    def own(name: str, value: Any) -> bool:
        if name in _OURS or isinstance(value, Settings):
            return False
        if name == "scenario":
            return value is not None and type(model) is not MoodModel
        return name in named or not _is_setting(name)

    return {name: value for name, value in given.items() if own(name, value)}


def _is_setting(name: str) -> bool:
    try:
        return bool(setting_name(name))
    except MoodgameError:
        return False


def _stored(value: Any) -> Any:
    try:
        return attributes.encoded(value.item() if isinstance(value, np.generic) else value, ())
    except TypeError:
        return {GIVEN: type(value).__name__}


def stored_arguments(origin: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters with which a recorded model is made again, under those that are `given`."""
    stored = origin.get("parameters", {})
    plain = {n: attributes.decoded(v, ()) for n, v in stored.items() if not isinstance(v, dict)}
    return plain | dict(given)


def difference(recorded: Mapping[str, Any], origin: Mapping[str, Any]) -> str:
    """How a recorded model differs from this one, to follow "was made with"; or nothing."""
    if recorded["classes"] != origin["classes"]:
        return " and ".join(recorded["classes"]) or "the plain model"
    now = json.loads(json.dumps(origin.get("parameters", {})))
    for name, value in recorded.get("parameters", {}).items():
        if now.get(name, ...) != value and json.dumps(now.get(name)) != json.dumps(value):
            shown = f"an object as {name}" if isinstance(value, dict) else f"{name}={value!r}"
            return shown if len(shown) < 80 else f"another {name}"
    if recorded.get("game", origin.get("game")) != origin.get("game"):
        return "another game"
    code = origin.get("code", {}).get(_PYTHON)
    if recorded.get("code", {}).get(_PYTHON, code) != code:
        return f"other code in {' or '.join(origin['classes'])}"
    return ""
