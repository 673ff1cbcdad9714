"""The parameters that a subclass's constructor adds to the settings."""

import ast
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from moodgame.errors import MoodgameError, folded, quoted, suggestion
from moodgame.files import naming
from moodgame.model.agent import MoodAgent
from moodgame.model.model import MoodModel
from moodgame.settings import Settings
from moodgame.settings.schema import setting_name
from moodgame.settings.values import number, switch

_BUILT_IN = set(inspect.signature(MoodModel.__init__).parameters) - {"scenario"}


def custom_classes(kind: type) -> list[type]:
    """A class and its bases, without moodgame's and Mesa's."""
    return [c for c in kind.__mro__ if c not in (*MoodModel.__mro__, *MoodAgent.__mro__)]


def named_parameters(method: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Without `self`, `*args` and `**kwargs`."""
    _, *parameters = inspect.signature(method).parameters.values()
    return {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def custom_parameters(model_class: type[MoodModel]) -> dict[str, Any]:
    """The names that a subclass's constructors add, with their defaults."""
    classes = (c for c in reversed(custom_classes(model_class)) if "__init__" in vars(c))
    return {
        name: parameter.default
        for kind in classes
        for name, parameter in named_parameters(vars(kind)["__init__"]).items()
        if name not in (*_BUILT_IN, "scenario")
    }


def parse_parameter(model_class: type[MoodModel], name: str, value: Any) -> tuple[str, Any]:
    """A parameter's name in Python, and its value. Text is read as its default suggests."""
    defaults = custom_parameters(model_class)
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


def parameters_of(model: MoodModel) -> dict[str, Any]:
    """What its constructor was given, or took by default, but for settings that it passed on."""
    positional, keywords = model._arguments
    named = {name: p.default for name, p in named_parameters(type(model).__init__).items()}
    given = named | dict(zip(named, positional, strict=False)) | keywords

    def counts(name: str, value: Any) -> bool:
        if name == "agent_class":
            return value not in (MoodAgent, named.get(name))
        if name == "scenario":
            return value is not None and type(model) is not MoodModel
        if name in _BUILT_IN or isinstance(value, Settings):
            return False
        return name in named or not _is_setting(name)

    kept = {name: value for name, value in given.items() if counts(name, value)}
    return {name: it.item() if isinstance(it, np.generic) else it for name, it in kept.items()}


def _is_setting(name: str) -> bool:
    try:
        return bool(setting_name(name))
    except MoodgameError:
        return False
