"""Starts run.py and server.py from a checkout, or says what is missing and how to install it.

Any Python must be able to read this file, so it has no newer syntax.
"""

import os
import re
import sys

HERE = os.path.dirname(os.path.abspath(__file__))


def _missing_packages():
    import tomllib
    from importlib.metadata import Distribution

    with open(os.path.join(HERE, "pyproject.toml"), "rb") as file:
        requirements = tomllib.load(file)["project"]["dependencies"]
    names = [re.match(r"[\w.-]+", requirement).group() for requirement in requirements]
    return [name for name in names if not any(Distribution.discover(name=name))]


def _refuse(cause, python):
    """Gives the commands for a virtual environment, since a system's own Python may refuse pip."""
    inside = os.path.join(".venv", "Scripts" if os.name == "nt" else "bin", "python")
    lines = [
        "error: " + cause + ". In " + HERE + ", run:",
        python + " -m venv .venv",
        inside + " -m pip install -r requirements.txt",
        inside + " " + os.path.basename(sys.argv[0]),
    ]
    sys.exit("\n    ".join(lines))


def launch(command):
    """Run `moodgame COMMAND` with this process's arguments, and exit with its status."""
    if sys.version_info < (3, 12):  # noqa: UP036
        newer = "py -3.12" if os.name == "nt" else "python3.12"
        _refuse("moodgame needs Python 3.12 or later, and this is " + sys.version.split()[0], newer)
    missing = _missing_packages()
    if missing:
        _refuse("this Python lacks " + ", ".join(missing), '"' + sys.executable + '"')
    sys.path.insert(0, os.path.join(HERE, "src"))
    from moodgame.cli.main import main

    sys.exit(main([command] + sys.argv[1:]))  # noqa: RUF005
