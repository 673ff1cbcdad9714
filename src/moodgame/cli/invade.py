"""`moodgame invade A B...`: the tournament, invasion, fixation and the long run."""

import argparse
import json
import math
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moodgame.cli.options import add_game_options, add_rate_options, game_from, whole_number
from moodgame.cli.results import results_folder
from moodgame.errors import MoodgameError, choose
from moodgame.files import naming, spreadsheet_text

if TYPE_CHECKING:
    import numpy as np

_FILES = ("tournament.csv", "invasions.csv", "stationary.csv", "invasion.png", "simplex.png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "strategies", nargs="+", metavar="A", help="two or more names, files, or notations"
    )
    add_rate_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--out", metavar="DIR", help="write tables and figures here")
    parser.add_argument("--force", action="store_true", help="replace those files if they exist")
    group = parser.add_argument_group("fixation in a finite population")
    group.add_argument(
        "--agents", type=whole_number, default=100, metavar="N", help="its size (default: 100)"
    )
    group.add_argument(
        "--process",
        default="moran",
        help="moran (the default): births by fitness 1 - W + W * score; fermi: imitation",
    )
    group.add_argument(
        "--selection", type=float, default=1.0, metavar="W", help="its strength (default: 1)"
    )
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    from moodgame.analysis.fixation import PROCESSES, check_process, log_fixation, log_stationary
    from moodgame.analysis.invasion import tournament
    from moodgame.scoring.classes import classify
    from moodgame.scoring.rates import check_end_probability
    from moodgame.strategy.reading import label, load_strategy

    count = len(args.strategies)
    if count < 2:
        raise MoodgameError("give two strategies or more. For one alone, use `moodgame mutants`")
    with naming("--end-probability"):
        check_end_probability(args.end_probability)
    with naming("--process"):
        process = choose(args.process, PROCESSES, "process")
    with naming("--agents"):
        check_process(count, args.agents, 0.0, process)
    with naming("--selection"):
        check_process(count, args.agents, args.selection, process)
    if args.out is not None:
        args.out = results_folder(args.out, _FILES, args.force)
    game, strategies = game_from(args), []
    for number, spec in enumerate(args.strategies, 1):
        with naming(f"strategy {number}"):
            strategies.append(load_strategy(spec, game))
    labels = [label(strategy, game) for strategy in strategies]
    names = [f"{x} ({n})" if labels.count(x) > 1 else x for n, x in enumerate(labels, 1)]
    scores = tournament(strategies, args.end_probability, args.mistake_rate, game)
    with naming("--selection"):
        fixations = log_fixation(scores, args.agents, args.selection, process)
    shares = log_stationary(fixations)
    result = {
        "strategies": names,
        "classes": [classify(strategy, args.end_probability, game) for strategy in strategies],
        **{key: getattr(args, key) for key in ("end_probability", "mistake_rate", "game")},
        "game_error": game.error,
        "agents": args.agents,
        "process": process,
        "selection": args.selection,
        **_findings(names, scores, fixations, shares),
    }
    if args.out is not None:
        _write(args.out, result, scores, fixations, shares)
    print(json.dumps(result) if args.json else "\n".join(_report(result, fixations, shares)))
    if args.out is not None and not args.json:
        print(f"\nThe tables and figures are in {args.out}")


def _findings(
    names: list[str], scores: "np.ndarray", fixations: "np.ndarray", shares: "np.ndarray"
) -> dict[str, Any]:
    from moodgame.analysis.invasion import contest, neutral_mixes
    from moodgame.analysis.simplex import rest_points

    invasions = []
    for resident, invader in permutations(range(len(names)), 2):
        pair = contest(scores, invader, resident)
        low, high = pair.grows_between or (None, None)
        invasions.append(
            {
                "invader": names[invader],
                "resident": names[resident],
                "effect": pair.effect,
                **pair._asdict(),
                "grows_above": low,
                "grows_below": high,
                "fixation": math.exp(fixations[invader, resident]),
                "log10_fixation": fixations[invader, resident] / math.log(10),
            }
        )
    return {
        "scores": scores.tolist(),
        "invasions": invasions,
        "neutral_mixes": [
            {"invader": names[invader], "mix": [names[first], names[second]], "between": between}
            for invader, first, second, between in neutral_mixes(scores)
        ],
        "stationary": [math.exp(share) for share in shares],
        "log10_stationary": (shares / math.log(10)).tolist(),
        "rest_points": [x._asdict() for x in rest_points(scores)] if len(names) == 3 else None,
    }


def _rates(result: dict[str, Any]) -> str:
    return f"r = {result['end_probability']:g}, ε = {result['mistake_rate']:g}"


def _process(result: dict[str, Any]) -> str:
    return (
        f"{result['process'].capitalize()} process, {result['agents']:,} agents, "
        f"selection {result['selection']:g}"
    )


def _write(
    folder: Path,
    result: dict[str, Any],
    scores: "np.ndarray",
    fixations: "np.ndarray",
    shares: "np.ndarray",
) -> None:
    from moodgame.plots.invasion import invasion_figure, simplex_figure
    from moodgame.plots.style import save
    from moodgame.runs.tables import write_csv

    names, classes = result["strategies"], result["classes"]
    folder.mkdir(parents=True, exist_ok=True)
    rows = ([name, *row] for name, row in zip(names, result["scores"], strict=True))
    write_csv(folder / "tournament.csv", ["strategy", *map(spreadsheet_text, names)], rows)
    invasions = result["invasions"]
    write_csv(folder / "invasions.csv", list(invasions[0]), (x.values() for x in invasions))
    long_run = zip(names, classes, result["stationary"], result["log10_stationary"], strict=True)
    write_csv(folder / "stationary.csv", ("strategy", "class", "share", "log10_share"), long_run)
    title = f"{_rates(result)}; {_process(result)}"
    save(invasion_figure(names, classes, fixations, shares, title), folder / "invasion.png")
    if len(names) == 3:
        title = f"The replicator flow, {_rates(result)}"
        save(simplex_figure(names, scores, title), folder / "simplex.png")
    else:  # One from an earlier set of strategies would mislead.
        (folder / "simplex.png").unlink(missing_ok=True)


def _table(names: list[str], columns: Sequence[object], rows: list[list[str]]) -> list[str]:
    width, cell = max(map(len, names)), 2 + max(len(text) for row in rows for text in row)
    heads = ["", *(f"{number:>3} {name}" for number, name in enumerate(names, 1))]
    return [
        f"{head:{width + 4}}" + "".join(f"{text!s:>{cell}}" for text in row)
        for head, row in zip(heads, [columns, *rows], strict=True)
    ][not columns :]


def _percent(share: float) -> str:
    """With three digits of whichever is smaller, the share or the rest."""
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


def _report(result: dict[str, Any], fixations: "np.ndarray", shares: "np.ndarray") -> list[str]:
    from moodgame.analysis.fixation import from_log

    names = result["strategies"]
    numbers = range(1, len(names) + 1)
    lines = [f"Score per round of the row against the column, {_rates(result)}:"]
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
    lines += ["", f"{_process(result)}."]
    lines.append(
        "The chance that one of the row takes over from the column "
        f"(if neutral, {1 / result['agents']:.4g}):"
    )
    lines += _table(names, numbers, [[from_log(x) for x in row] for row in fixations])
    lines += ["", "The share of time for which each holds the population, if mutants are rare:"]
    lines += _table(names, [], [[from_log(share)] for share in shares])
    if error := result["game_error"]:
        lines.append(f"\nThe game is sampled: payoffs have a standard error of up to {error:.1g}.")
    return lines
