"""`moodgame best-reply A`: whether a strategy is an equilibrium, and what beats it."""

import argparse
import json
from pathlib import Path

from moodgame.analysis.best_reply import BestReply, best_reply
from moodgame.cli.options import (
    add_game_options,
    add_rate_options,
    conditions,
    game_from,
    rate_words,
    strategies_from,
)
from moodgame.errors import MoodgameError
from moodgame.files import write_text
from moodgame.game.game import Game
from moodgame.reports.results import check_out_file
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.minimal import minimise
from moodgame.strategy.reading import label

_SUFFIXES = (".json", ".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("strategy", metavar="A", help="a built-in name, a file, or notation")
    add_rate_options(parser)
    parser.add_argument(
        "--among",
        type=lambda text: text.lower().replace("vior", "viour"),
        choices=("behaviours", "any"),
        default="behaviours",
        help="the reply picks a behaviour before each round (the default), or any action once it "
        "sees the round's payoffs",
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="save the reply as a .json strategy file, or draw it in a .png, .svg or .pdf file",
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    if args.out is not None:
        if args.among == "any":
            raise MoodgameError("--out: with --among any the reply is no automaton")
        check_out_file(args.out, _SUFFIXES, args.force)
    game = game_from(args)
    (resident,) = strategies_from([args.strategy], game, "A")
    name, rates = label(resident, game), (args.end_probability, args.mistake_rate)
    found = best_reply(
        resident, *rates, game, among=args.among, perception_error=args.perception_error
    )
    if found.reply and args.out is not None:
        _save(found.reply, args.out, game, f"The best reply to {name}")
    if not args.json:
        print(*_report(name, resident, found, game, args), sep="\n")
        return
    result = {"strategy": name, "among": args.among, **found._asdict(), **conditions(args, game)}
    result["departures"] = [departure._asdict() for departure in found.departures]
    if result.pop("reply") and found.reply:
        result["reply"] = json.loads(to_json(found.reply))
    print(json.dumps(result))


def _save(reply: Strategy, path: Path, game: Game, title: str) -> None:
    if path.suffix.lower() == ".json":
        write_text(path, to_json(reply))
        return
    from moodgame.plots.automaton import automaton_figure
    from moodgame.plots.style import save

    save(automaton_figure(reply, game, title), path)


def _report(
    name: str, resident: Strategy, found: BestReply, game: Game, args: argparse.Namespace
) -> list[str]:
    who = "behaviours" if found.reply else "all who see the payoffs and may pick any action"
    best = f"{found.best:z.6f} ± {found.error:.1g}" if found.error else f"{found.best:z.9f}"
    lines = [
        f"{name} {found.verdict}.",
        "",
        f"Score per round against it, with {rate_words(args)}:",
        f"  its own     {found.score:z.9f}",
        f"  best reply  {best}  (among {who})",
        "",
    ]
    for state, played, better, gain in found.departures:
        instead = f"plays {better}" if better else "departs from that in some rounds"
        lines.append(
            f"In its state {state} ({resident.states[state].behaviour}) a copy of it answers with "
            f"{played}. The reply {instead}, and gains {gain:.3g}."
        )
    if found.equilibrium and not args.end_probability:
        lines.append("In an endless game no one round counts, so no equilibrium is strict.")
    elif found.equilibrium and not found.strict:
        lines.append(
            "Another way of playing earns as much against it, to within rounding."
            if 0 < args.mistake_rate < 1 or args.end_probability == 1
            else "Without mistakes some histories never occur. A strategy that differs only after "
            "those earns as much, and can spread by drift."
        )
    if found.reply and (resident.stochastic or game.signals):
        lines.append(f"The reply: {to_text(found.reply, game)}")
    elif found.reply:
        lines.append(f"The reply, state for state: {to_text(found.reply, game)}")
        if len((smallest := minimise(found.reply, game)).states) < len(found.reply.states):
            lines.append(f"Its minimal form: {to_text(smallest, game)}")
    if found.error:
        lines.append("± is the gain's standard error, which more --samples make smaller.")
    elif not (game.exact if found.reply else game.fixed):
        lines.append("Rounds were sampled, so a gain in very rare ones would be missed.")
    if args.out is not None:
        lines.append(f"Wrote {args.out}")
    return lines
