"""`moodgame score A B`: what two strategies earn against each other."""

import argparse
import json
import math
from typing import Any

from moodgame.cli.options import (
    add_game_options,
    add_rate_options,
    conditions,
    game_from,
    rate_words,
    strategies_from,
    whole_number,
)
from moodgame.errors import MoodgameError
from moodgame.files import naming
from moodgame.game.game import Game
from moodgame.scoring.exact import rounds_needed, score, truncated_score
from moodgame.scoring.played import played_score
from moodgame.seeds import fresh_seed
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import label

_METHOD_OF_FLAG = {"rounds": "truncated", "games": "played", "seed": "played"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", help="a built-in name, a file, or notation in quotes")
    parser.add_argument("b", metavar="B", help="its opponent")
    add_rate_options(parser)
    parser.add_argument(
        "--method",
        type=str.lower,
        choices=("exact", "truncated", "played"),
        default="exact",
        help="solve Eq. 1 (the default), add up its series, or play games out",
    )
    parser.add_argument(
        "--rounds",
        type=whole_number,
        metavar="N",
        help="truncated: terms of the series (default: until the rest is negligible)",
    )
    parser.add_argument(
        "--games",
        type=whole_number,
        metavar="N",
        help="played: games to play (default: about two million rounds' worth)",
    )
    parser.add_argument("--seed", type=whole_number, help="played: the seed (default: a fresh one)")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    for flag, method in _METHOD_OF_FLAG.items():
        if getattr(args, flag) is not None and args.method != method:
            raise MoodgameError(f"--{flag} applies only with --method {method}")
    game = game_from(args)
    a, b = strategies_from([args.a, args.b], game, "AB")
    result = {
        "strategies": [label(a, game), label(b, game)],
        **_scores(a, b, game, args),
        "method": args.method,
        **conditions(args, game),
    }
    levels = [game.cooperation(score, args.mistake_rate) for score in result["scores"]]
    result["cooperation"] = None if math.isnan(levels[0]) else levels
    print(json.dumps(result) if args.json else _report(result, game, rate_words(args)))


def _scores(a: Strategy, b: Strategy, game: Game, args: argparse.Namespace) -> dict[str, Any]:
    match = (a, b, args.end_probability, args.mistake_rate, game)
    misreading = {"perception_error": args.perception_error}
    if args.method == "exact":
        return {"scores": score(*match, **misreading)}
    with naming(f"--method {args.method}"):
        if args.method == "truncated":
            rounds = rounds_needed(args.end_probability) if args.rounds is None else args.rounds
            return {"scores": truncated_score(*match, rounds, **misreading), "rounds": rounds}
        seed = fresh_seed() if args.seed is None else args.seed
        scores, errors, games = played_score(*match, args.games, seed, **misreading)
    return {"scores": scores, "standard_errors": errors, "games": games, "seed": seed}


def _report(result: dict[str, Any], game: Game, rates: str) -> str:
    r, mistake_rate = result["end_probability"], result["mistake_rate"]
    lines = [f"Score per round, with {rates}:"]
    width = min(40, max(map(len, result["strategies"])))
    for seat, name in enumerate(result["strategies"]):
        line = f"  {name:{width}}  {result['scores'][seat]:z.9f}"
        if "standard_errors" in result:
            line = f"  {name:{width}}  {result['scores'][seat]:z.4f}"
            line += f" ± {result['standard_errors'][seat]:.4f}"
        elif result["cooperation"] and result["method"] == "exact":
            line += f"  (cooperation {result['cooperation'][seat]:z.3f})"
        lines.append(line)
    low, high = game.scale(mistake_rate)
    lines.append(f"Against itself NashSeek scores {low:z.6f}, and MaxCoop {high:z.6f}.")
    if not result["cooperation"]:
        lines.append("MaxCoop earns no more, so the scale of cooperation has no meaning here.")
    if "rounds" in result:
        lines.append(
            f"The sum stops after round {result['rounds']:,}. A game lasts longer with "
            f"probability {(1 - r) ** result['rounds']:.2g}."
        )
    if "games" in result:
        lines.append(
            f"Means and standard errors of {result['games']:,} games, with --seed {result['seed']}."
        )
    if not game.exact:
        lines.append(
            f"This game is sampled: a behaviour's payoff has a standard error of up to "
            f"{game.error:.1g}. To see how far these scores move, change --samples."
        )
    return "\n".join(lines)
