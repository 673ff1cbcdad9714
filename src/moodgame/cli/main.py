"""The `moodgame` command: finds the subcommand, and turns errors into one message."""

import argparse
import atexit
import errno
import gc
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any, NoReturn, TextIO

from moodgame import __version__, shell
from moodgame.errors import MoodgameError, choose, spelling, suggestion
from moodgame.interrupts import terminating_as_ctrl_c

# Each is a module of this package with `add_arguments(parser)` and `execute(args)`.
COMMANDS = {
    "run": "evolve a population and write a run folder",
    "resume": "go on with a run that was stopped, or extend a finished one",
    "sweep": "run a grid of settings times replicates",
    "serve": "open the browser page",
    "table": "the expected payoff of each behaviour against each",
    "score": "the scores of two strategies against each other",
    "play": "a game between two strategies, round by round",
    "show": "draw a strategy",
    "classify": "how a strategy plays: its class, its punishment, its forgiveness",
    "reads": "which of a strategy's rules fire, and which tests earn it anything",
    "invade": "who invades whom, among a set of strategies",
    "fixation": "whether one mutant takes over, on any grid or network",
    "mutants": "which one-step mutants of a strategy gain, are neutral or lose",
    "best-reply": "whether a strategy is an equilibrium, and what beats it",
    "equilibria": "search the small automata for equilibria",
    "lineage": "the mutations that led to a run's survivors, and a Muller plot",
    "graph": "how a network file is read, and whether it favours cooperation",
    "paper": "the paper's figures and claims, from computation",
}


class _Parser(argparse.ArgumentParser):
    """An argument parser that raises its errors instead of exiting."""

    def parse_all(self, arguments: list[str]) -> argparse.Namespace:
        """As `parse_args`, but a misspelt flag gets a suggestion."""
        known, unknown = self.parse_known_args(arguments)
        if unknown:
            flag = unknown[0].split("=")[0]
            nearest = suggestion(flag, self._option_string_actions) if flag[:1] == "-" else ""
            self.error(f"unrecognized arguments: {' '.join(unknown)}. {nearest}".rstrip(". "))
        return known

    def error(self, message: str) -> NoReturn:
        raise MoodgameError(f"{message} (see `{self.prog} --help`)")


def _dispatch(arguments: list[str]) -> int | None:
    if not arguments or arguments[0].startswith("-"):
        overview = _Parser(prog="moodgame", description="Cooperation in repeated random games.")
        overview.add_argument("--version", action="version", version=__version__)
        commands = overview.add_subparsers(title="commands", metavar="COMMAND")
        for name, summary in COMMANDS.items():
            commands.add_parser(name, help=summary)
        overview.parse_args(arguments)
        overview.print_help()
        return 0
    name = choose(arguments[0], COMMANDS, "command")
    command = import_module(f"moodgame.cli.{name.replace('-', '_')}")
    parser = _Parser(prog=f"moodgame {name}", description=COMMANDS[name], allow_abbrev=False)
    # So that `--game -1,-3,0,-2` is read as a value, as argparse itself does from Python 3.14 on.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    command.add_arguments(parser)
    return command.execute(parser.parse_all(arguments[1:]))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


class _Output:
    """An output stream in UTF-8 that ignores a broken pipe.

    Ctrl-C also ends a reader such as `tee`, while the command still has files to write.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream, self.broken = stream, False
        if hasattr(stream, "reconfigure"):  # Windows would write to a file in a code page.
            stream.reconfigure(encoding="utf-8", errors="replace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
                raise
            self.broken = True
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # Run as a program: spare it a second or two of garbage collection.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
        shell.find_program()
    out: Any = _Output(sys.stdout)
    err: Any = _Output(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err), warnings.catch_warnings(), spelling("flag"):
        warnings.showwarning = _show_warning
        try:
            with terminating_as_ctrl_c():
                status = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        except (MoodgameError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            status = 2
        except KeyboardInterrupt:
            print("Stopped.", file=sys.stderr)
            status = 130
        out.flush()
    return status or int(out.broken)
