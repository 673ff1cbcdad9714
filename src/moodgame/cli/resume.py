"""`moodgame resume`."""

import argparse

from moodgame.cli.options import add_model_options, model_from, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a run folder")
    parser.add_argument(
        "--generations", type=whole_number, metavar="G", help="go on to G (default: the run's own)"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_model_options(parser)


def execute(args: argparse.Namespace) -> int:
    from moodgame.cli.running import run_to_the_end
    from moodgame.runs.run import Run

    with Run.resume(args.folder, args.generations, **model_from(args)) as run:
        return run_to_the_end(run, args.quiet)
