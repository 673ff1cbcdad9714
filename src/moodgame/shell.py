"""Commands that the program prints, written so that the user's shell takes them as they stand."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

WINDOWS = os.name == "nt"
# What both cmd and PowerShell leave alone. PowerShell cuts a word such as -a.b at the dot.
_PLAIN = re.compile(r"(?!-[^-]\S)[\w./\\:=+-]+")

program = "moodgame"
"""What starts moodgame in the user's shell. The command line sets it with `find_program`."""


def join(words: Iterable[object]) -> str:
    """Words as one command: for a POSIX shell, or on Windows for both cmd and PowerShell.

    Those two share no way to protect a word that holds a `"`, a `$`, a backtick or `%NAME%`.
    """
    if not WINDOWS:
        return shlex.join(map(str, words))
    return " ".join(w if _PLAIN.fullmatch(w) else _in_quotes(w) for w in map(str, words))


def _in_quotes(word: str) -> str:
    # `list2cmdline` knows the rules for backslashes, but quotes only a word with a space in it.
    return '"' + subprocess.list2cmdline([" " + word])[2:]


def command(*words: object) -> str:
    """A `moodgame` command to be run next, in the same shell and folder."""
    return join([program, *words])


def find_program() -> None:
    """Name the program by its path if the PATH lacks it, as when no environment is activated."""
    global program
    scripts = sysconfig.get_path("scripts")
    if ours := shutil.which("moodgame", path=scripts):
        # `uv run` puts the environment on this process's PATH, but not on the shell's.
        found = "UV_RUN_RECURSION_DEPTH" not in os.environ and shutil.which("moodgame")
        if not (found and os.path.samefile(found, ours)):
            program = _nearby(Path(scripts, "moodgame"))


def install_command(extra: str) -> str:
    """The command that adds an extra to this Python, from the folder of a clone."""
    python, wanted = _nearby(Path(sys.executable)), ["-e", f".[{extra}]"]
    if Path(sysconfig.get_path("purelib"), "pip").is_dir() or not shutil.which("uv"):
        return join([python, "-m", "pip", "install", *wanted])
    return join(["uv", "pip", "install", "--python", python, *wanted])


def _nearby(path: Path) -> str:
    """Relative if it is below this folder: PowerShell starts no program from a path in quotes."""
    with suppress(ValueError):
        if (inside := path.relative_to(Path.cwd())).parent.name:
            return str(inside)
    return str(path)
