"""`moodgame run`."""

import argparse
import os
import sys
import textwrap
import time
from importlib.util import find_spec
from typing import Any

from moodgame.cli.options import add_model_options, model_from
from moodgame.files import folder_path
from moodgame.runs.folder import refuse_taken
from moodgame.settings.config import OPTIONS, combine, read_config, stored_inputs, stored_model
from moodgame.settings.flags import add_flags, given_flags
from moodgame.settings.networks import NETWORKS
from moodgame.settings.presets import PRESETS, preset_named


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE", help="settings in TOML; flags take precedence")
    parser.add_argument(
        "--preset",
        metavar="NAME",
        help=f"named settings, which --config and flags override: {', '.join(PRESETS)}",
    )
    parser.add_argument(
        "--out", metavar="DIR", help="where to write (default: a new folder in results/)"
    )
    parser.add_argument("--quiet", action="store_true", default=None, help="show no progress")
    add_model_options(parser)
    add_flags(parser)


def config_from(args: argparse.Namespace, options: tuple[str, ...] = OPTIONS) -> dict[str, Any]:
    """The settings in the --config file. Its `options` go into `args`, where no flag has them."""
    config = {} if args.config is None else read_config(args.config, options)
    for name in options:
        value = config.pop(name, None)
        if getattr(args, name) is None:
            setattr(args, name, value)
    return config | {"preset": args.preset}


def execute(args: argparse.Namespace) -> int:
    settings = combine(args.config, config_from(args), given_flags(args))
    copies = stored_inputs(args.config)  # A sweep's folder has its own.
    networks = {name: getattr(settings, name) for name in NETWORKS}
    if moved := {name: copies[spec] for name, spec in networks.items() if spec in copies}:
        settings = settings.replace(**moved)
    # Bad input need not wait for Mesa, nor for a large graph.
    if args.out is not None:
        refuse_taken(folder_path(args.out), ())
    if not args.quiet:
        _announce_first_imports()
    named, structure = settings.named, None
    if args.model is None and not stored_model(args.config):
        from moodgame.evolution.resolving import game_of, resolve

        settings, structure = resolve(settings, game_of(settings))

    from moodgame.cli.running import run_to_the_end
    from moodgame.evolution.advice import advise
    from moodgame.runs.run import Run, check_unused
    from moodgame.spec.origin import model_for
    from moodgame.spec.spec import ModelSpec

    if args.out is not None:
        check_unused(folder_path(args.out))
    spec = ModelSpec.from_keywords(**model_from(args))._replace(settings=settings)
    model = model_for(spec, args.config, structure)
    if structure:
        advise(model.settings, model.game, structure, named)
    if args.preset is not None and not args.quiet:
        print(
            textwrap.fill(f"Look for: {preset_named(args.preset).look_for}", 100), file=sys.stderr
        )
    with Run.create(model, args.out or new_folder(f"seed-{model.settings.seed}")) as run:
        return run_to_the_end(run, bool(args.quiet))


def _announce_first_imports() -> None:
    """Without bytecode, as after `pip install --no-compile`, imports take several times as long."""
    mesa = None if "mesa" in sys.modules else find_spec("mesa")
    if mesa and mesa.cached and not os.path.exists(mesa.cached):
        print("Loading the libraries. This takes some seconds the first time.", file=sys.stderr)


def new_folder(ending: str) -> str:
    return f"results/{time.strftime('%Y-%m-%d-%H%M%S')}-{ending}"
