"""`moodgame equilibria`: search the small automata for equilibria."""

import argparse
import json
import sys
from functools import partial

from moodgame.analysis.best_reply import best_reply, check_rates
from moodgame.analysis.equilibria import SearchSpace, equilibria
from moodgame.cli.options import (
    add_game_options,
    add_rate_options,
    game_from,
    rate_words,
    whole_number,
)
from moodgame.errors import MoodgameError
from moodgame.strategy.automaton import to_text

_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-states",
        type=whole_number,
        default=2,
        metavar="K",
        help="the largest automata to try (default: 2)",
    )
    parser.add_argument(
        "--behaviours",
        nargs="+",
        default="C,N",
        metavar="C,N",
        help="those that the automata play and test for, by letter or name (default: C,N); a "
        "reply may use all",
    )
    add_rate_options(parser)
    parser.add_argument(
        "--top",
        type=whole_number,
        metavar="K",
        help=f"list only the best K (default: {_LISTED}, or all in JSON)",
    )
    parser.add_argument("--json", action="store_true", help="print the list as JSON")
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    from tqdm import tqdm

    if args.top is not None and args.top < 1:
        raise MoodgameError(f"--top: must be 1 or more, not {args.top}")
    check_rates(args.end_probability, args.mistake_rate, args.perception_error)
    game = game_from(args)
    space = SearchSpace(args.max_states, args.behaviours, args.mistake_rate, game)
    print(f"Searching {space}", file=sys.stderr if args.json else sys.stdout, flush=True)
    setting = args.end_probability, args.mistake_rate, game
    bar = partial(tqdm, unit=" batches", delay=2, mininterval=1, leave=False)
    found = equilibria(args.max_states, *setting, behaviours=args.behaviours, progress=bar)
    if args.json:
        rows = [{"strategy": to_text(it, game), "score": x} for it, x in found[: args.top]]
        print(json.dumps(rows))
        return
    print(f"\nEquilibria with {rate_words(args)}: {len(found):,}.")
    listed = found[: args.top or _LISTED]
    width = max((len(f"{one.score:z.9f}") for one in listed), default=0)
    if listed:
        print(f"  {'score':>{width}}  strict  strategy")
    for strategy, score in listed:
        reply = best_reply(strategy, *setting)
        strict, text = "yes" if reply.strict else "no", to_text(strategy, game)
        doubt = f"  (within {reply.doubt} error)" if reply.doubt else ""
        print(f"  {score:z{width}.9f}  {strict:6}  {text}{doubt}")
    if len(listed) < len(found):
        print(f"  … and {len(found) - len(listed):,} more, which --top or --json lists.")
