"""`moodgame serve`."""

import argparse

from moodgame.cli.options import add_model_options, model_from, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", metavar="FOLDER", help="open a copy of this saved run in each new tab"
    )
    parser.add_argument(
        "--port",
        type=whole_number,
        default=8765,
        metavar="P",
        help="the port on 127.0.0.1; 0 takes any free one (default: 8765)",
    )
    parser.add_argument(
        "--browser",
        action=argparse.BooleanOptionalAction,
        help="open the page in a browser (default: when started from a terminal)",
    )
    add_model_options(parser)


def execute(args: argparse.Namespace) -> None:
    from moodgame.server.launch import serve

    serve(args.port, args.browser, folder=args.folder, **model_from(args))
