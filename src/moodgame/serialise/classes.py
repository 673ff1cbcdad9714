"""Which classes a stored file may name. Opening one imports nothing, and runs no code from it."""

import os
import site
import sys
import sysconfig
from collections import OrderedDict, defaultdict
from enum import Enum
from fractions import Fraction
from functools import cache, reduce
from importlib import metadata
from types import SimpleNamespace
from typing import Any

from moodgame.errors import MoodgameError, quoted

# Making one of these has no effect on anything else.
_HARMLESS = (OrderedDict, SimpleNamespace, Fraction, complex, defaultdict, range)


def may_call(maker: Any) -> bool:
    """Whether a file may have this called. Other classes' objects are only given attributes."""
    return maker in _HARMLESS or (isinstance(maker, type) and issubclass(maker, Enum))


def class_name(kind: type, home: type) -> str:
    """The name under which `find_class` finds a class again.

    The module of the model class `home` is left out: it has one name as a script, and another
    under `--model`.
    """
    return f"{'' if kind.__module__ == home.__module__ else kind.__module__}:{kind.__qualname__}"


def find_class(name: str, home: type) -> type:
    """A class of the user's that is loaded already, Mesa's `AgentSet`, or a harmless one."""
    from mesa.agentset import AgentSet

    for known in (*_HARMLESS, AgentSet):
        if name == class_name(known, home):
            return known
    module, _, path = name.partition(":")
    loaded: Any = sys.modules.get(module or home.__module__)
    found = reduce(lambda it, part: getattr(it, "__dict__", {}).get(part), path.split("."), loaded)
    if not (isinstance(found, type) and is_users(found.__module__)):
        raise MoodgameError(f"it holds an object of the class {quoted(path)}, which is not loaded")
    return found


def is_users(module: str | None) -> bool:
    """Whether a module is a file of the user's own, a script or a notebook, and not installed."""
    top = (module or "__main__").partition(".")[0]
    if top == "__main__" or top not in sys.modules:
        return True
    file = getattr(sys.modules.get(module or top), "__dict__", {}).get("__file__")
    return top != "moodgame" and isinstance(file, str) and is_users_file(top, file)


@cache
def is_users_file(package: str, file: str) -> bool:
    if not file.endswith(".py") or file.startswith(_installed_under()):
        return False
    return not any(metadata.distributions(name=package))


@cache
def _installed_under() -> tuple[str, ...]:
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return tuple(home + os.sep for home in homes)
