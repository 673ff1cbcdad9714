"""Starts run.py and server.py from a checkout, or says what is missing and how to install it.

Any Python must be able to read this file, so it has no newer syntax.
"""

import os
import re
import sys

HERE = os.path.dirname(os.path.abspath(__file__))
WINDOWS = os.name == "nt"


def _missing_packages():
    import tomllib
    from importlib.metadata import Distribution

    with open(os.path.join(HERE, "pyproject.toml"), "rb") as file:
        requirements = tomllib.load(file)["project"]["dependencies"]
    names = {re.match(r"[\w.-]+", requirement).group() for requirement in requirements}
    return [name for name in sorted(names) if not any(Distribution.discover(name=name))]


def _refuse(cause, python, command):
    """Gives the commands for a virtual environment, since a system's own Python may refuse pip."""
    inside = os.path.join(".venv", "Scripts" if WINDOWS else "bin", "python")
    wanted = "-e ." if command == "run" else '-e ".[server]"'
    lines = [
        "error: " + cause + ". In " + HERE + ", run:",
        python + " -m venv .venv",
        inside + " -m pip install --no-compile " + wanted,
        inside + " " + os.path.basename(sys.argv[0]),
    ]
    everything = "For every part: " + inside + " -m pip install -r requirements.txt"
    sys.exit("\n    ".join(lines) + "\n" + everything)


def launch(command):
    """Run `moodgame COMMAND` with this process's arguments, and exit with its status."""
    if sys.version_info < (3, 12):  # noqa: UP036
        cause = "moodgame needs Python 3.12 or later, and this is " + sys.version.split()[0]
        _refuse(cause, "py -3.12" if WINDOWS else "python3.12", command)
    missing = _missing_packages()
    if missing:
        python = sys.executable
        if " " in python:  # PowerShell starts no program from a path in quotes.
            python = "py" if WINDOWS else '"' + python + '"'
        _refuse("this Python lacks " + ", ".join(missing), python, command)
    sys.path.insert(0, os.path.join(HERE, "src"))
    from moodgame.cli.main import main

    sys.argv.insert(1, command)
    sys.exit(main())
