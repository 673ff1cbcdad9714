"""`moodgame invade A B...`: the tournament, invasion, fixation and the long run."""

import argparse
import json
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from moodgame import defaults
from moodgame.cli.options import (
    add_game_options,
    add_rate_options,
    game_from,
    game_words,
    whole_number,
)
from moodgame.errors import MoodgameError
from moodgame.reports.results import INVASION_FILES, results_folder, write_invasion

if TYPE_CHECKING:
    from moodgame.analysis.invasion_report import InvasionReport


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "listed", nargs="*", metavar="A", help="two or more names, files, or notations"
    )
    parser.add_argument(
        "--strategies",
        metavar="FAMILY",
        help="in place of a list, all of pure-memory-1 or of pure-reactive-1 to pure-reactive-3",
    )
    parser.add_argument(
        "--informed", action="store_true", help="its members know which game comes next"
    )
    add_rate_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--out", metavar="DIR", help="write tables and figures here")
    parser.add_argument("--force", action="store_true", help="replace those files if they exist")
    group = parser.add_argument_group("fixation in a finite population")
    group.add_argument(
        "--agents",
        type=whole_number,
        default=defaults.AGENTS,
        metavar="N",
        help="its size (default: %(default)d)",
    )
    group.add_argument(
        "--process",
        help="moran (the default): births by fitness 1 - W + W * score; fermi: imitation",
    )
    group.add_argument(
        "--selection",
        type=float,
        metavar="W",
        help=f"its strength (default: {defaults.SELECTION:g})",
    )
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    from moodgame.analysis.invasion_report import invasion_report

    if args.listed and args.strategies is not None:
        raise MoodgameError("--strategies: give a family or a list of strategies, not both")
    if args.out is not None:
        results_folder(args.out, INVASION_FILES, args.force)  # Refuses before the work is done.
    report = invasion_report(
        args.listed if args.strategies is None else args.strategies,
        args.end_probability,
        args.mistake_rate,
        game_from(args),
        perception_error=args.perception_error,
        agents=args.agents,
        process=args.process,
        selection=args.selection,
        game_name=game_words(args),
        informed=args.informed,
    )
    folder = None if args.out is None else write_invasion(report, args.out, args.force)
    if args.json:
        print(json.dumps(report.as_dict() | {"game": args.game, "transitions": args.transitions}))
        return
    whole = len(report.shown) == len(report.names)
    print(*(_report if whole else _summary)(report), sep="\n")
    if report.cooperation_rate is not None:
        print(f"\nOver that time the cooperation rate is {report.cooperation_rate:.9g}.")
    if error := report.game_error:
        print(f"\nThe game is sampled: payoffs have a standard error of up to {error:.1g}.")
    if folder:
        print(f"\nThe tables and figures are in {folder}")


def _table(names: list[str], columns: Sequence[object], rows: list[list[str]]) -> list[str]:
    width = max(map(len, names))
    cell = 2 + max(len(text) for row in (columns, *rows) for text in map(str, row))
    heads = ["", *(f"{number:>3} {name}" for number, name in enumerate(names, 1))]
    return [
        f"{head:{width + 4}}" + "".join(f"{text!s:>{cell}}" for text in row)
        for head, row in zip(heads, [columns, *rows], strict=True)
    ][not columns :]


def _percent(share: float) -> str:
    """A percentage with three digits of whichever is smaller, the share or the rest."""
    rest = max(min(share, 1 - share), 1e-15)
    return f"{share:.{max(1, -math.floor(math.log10(rest)))}%}"


def _invasion_words(row: dict[str, Any]) -> str:
    low, high = row["grows_above"], row["grows_below"]
    if low is None:
        return "is neutral" if row["effect"] == "neutral" else "cannot invade"
    start = f"a share above {_percent(low)}" if low else "any share"
    return f"invades from {start}" + (f", and settles at {_percent(high)}" if high < 1 else "")


def _mix_words(row: dict[str, Any]) -> str:
    (first, second), (low, high) = row["mix"], row["between"]
    side = f"above {_percent(low)}" if low else f"below {_percent(high)}"
    return f"  {row['invader']} invades a mix of {first} and {second} once {first} is {side}"


def _summary(report: "InvasionReport") -> list[str]:
    """Of a large family, only the members that hold the population longest."""
    from moodgame.analysis.fixation import from_log

    names, shown = report.names, report.shown
    lines = [f"All {len(names)} members of {report.family}, {report.rate_words}."]
    lines += [f"{report.process_words}. --json and --out have all scores and chances.", ""]
    if report.cooperation_rate is None:
        return [*lines, "The start decides who holds the population: some can never be replaced."]
    lines.append(
        "The share of time for which each holds it, if mutants are rare, and its own play:"
    )
    rows = [
        [
            from_log(report.log_shares[i]),
            f"{report.scores[i, i]:z.6f}",
            f"{report.cooperation_rates[i]:.6f}",
        ]
        for i in shown
    ]
    lines += _table([names[i] for i in shown], ["share", "score", "cooperation"], rows)
    rest = sum(math.exp(x) for i, x in enumerate(report.log_shares) if i not in shown)
    return [*lines, f"The other {len(names) - len(shown)} have {rest:.4g} in all."]


def _report(report: "InvasionReport") -> list[str]:
    from moodgame.analysis.fixation import from_log

    names, result = report.names, report.as_dict()
    numbers = range(1, len(names) + 1)
    lines = [f"Score per round of the row against the column, {report.rate_words}:"]
    lines += _table(names, numbers, [[f"{x:z.6f}" for x in row] for row in result["scores"]])
    lines += ["", "In a very large population:"]
    for resident in names:
        lines.append(f"  Among {resident}:")
        rows = (row for row in result["invasions"] if row["resident"] == resident)
        lines += [f"    {row['invader']} {_invasion_words(row)}" for row in rows]
    lines += [_mix_words(x) for x in result["neutral_mixes"] if x["between"] not in (None, (0, 1))]
    for point in (result["rest_points"] or [])[3:]:
        present = [
            f"{_percent(x)} {name}" for x, name in zip(point["shares"], names, strict=True) if x
        ]
        lines.append(f"  A rest point ({point['stability']}): {', '.join(present)}")
    lines += ["", f"{report.process_words}."]
    lines.append(
        "The chance that one of the row takes over from the column "
        f"(if neutral, {1 / report.agents:.4g}):"
    )
    lines += _table(names, numbers, [[from_log(x) for x in row] for row in report.log_fixations])
    lines += ["", "The share of time for which each holds the population, if mutants are rare:"]
    if None in result["stationary"]:
        lines.append("  The start decides, since some can never be replaced.")
    else:
        lines += _table(names, [], [[from_log(share)] for share in report.log_shares])
    return lines
