"""`moodgame run`."""

import argparse
import time
from pathlib import Path
from typing import Any

from moodgame.files import naming
from moodgame.settings import Settings
from moodgame.settings.config import combine, read_config
from moodgame.settings.flags import add_flags, given_flags
from moodgame.settings.values import switch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE", help="settings in TOML; flags take precedence")
    parser.add_argument(
        "--out", metavar="DIR", help="where to write (default: a new folder in results/)"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_flags(parser)


def settings_from(args: argparse.Namespace) -> Settings:
    """The settings of the file and the flags. The file's `out` and `quiet` go into `args`."""
    config: dict[str, Any] = {} if args.config is None else read_config(args.config)
    if args.out is None and "out" in config:
        args.out = str(config["out"])
    with naming(f"{args.config}: quiet"):
        args.quiet = args.quiet or switch(config.get("quiet", False))
    return combine(args.config, config, given_flags(args))


def execute(args: argparse.Namespace) -> int:
    settings = settings_from(args)

    from moodgame.cli.running import run_to_the_end
    from moodgame.model.model import MoodModel
    from moodgame.runs.run import Run, check_unused

    if args.out is not None:
        check_unused(Path(args.out).expanduser())
    model = MoodModel(settings, keep_history=False)
    out = args.out or f"results/{time.strftime('%Y-%m-%d-%H%M%S')}-seed-{model.settings.seed}"
    with Run.create(model, Path(out).expanduser()) as run:
        return run_to_the_end(run, args.quiet)
