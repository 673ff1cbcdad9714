"""`moodgame show A`: a strategy in words, as a strategy file, or drawn."""

import argparse
from pathlib import Path

from moodgame.cli.options import add_game_options, game_from
from moodgame.errors import MoodgameError
from moodgame.reports.results import refuse_unforced
from moodgame.strategy.automaton import to_text
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.minimal import minimise
from moodgame.strategy.reading import label, load_strategy
from moodgame.strategy.words import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("strategy", metavar="A", help="a built-in name, a file, or notation")
    output = parser.add_mutually_exclusive_group()
    output.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="draw it in a .png, .svg or .pdf file (default: describe it in words)",
    )
    output.add_argument("--json", action="store_true", help="print it as a strategy file")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")
    parser.add_argument(
        "--minimal", action="store_true", help="show the smallest automaton that plays alike"
    )
    parser.add_argument(
        "--no-mistakes",
        action="store_true",
        help="with --minimal: also drop what matters only after a mistake of its own",
    )
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    if args.no_mistakes and not args.minimal:
        raise MoodgameError("--no-mistakes applies only with --minimal")
    game = game_from(args)
    strategy = load_strategy(args.strategy, game)
    if args.minimal:
        strategy = minimise(strategy, game, mistakes=not args.no_mistakes)
    if args.out is not None:
        refuse_unforced(args.out, args.force)
        from moodgame.plots.automaton import automaton_figure
        from moodgame.plots.style import save

        save(automaton_figure(strategy, game), args.out)
        print(f"Wrote {args.out}")
    elif args.json:
        print(to_json(strategy), end="")
    else:
        name, text = label(strategy, game), to_text(strategy, game)
        print(text if name == text else f"{name}: {text}")
        print(f"\n{describe(strategy, game)}")
