"""`moodgame reads A B...`: which of a strategy's rules fire, and which tests earn it anything."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from moodgame.analysis.cognition import Cognition, cognition
from moodgame.cli.options import (
    add_game_options,
    add_rate_options,
    game_from,
    rate_words,
    strategies_from,
)
from moodgame.errors import MoodgameError, option
from moodgame.files import naming
from moodgame.game.game import Game
from moodgame.reports.results import check_out_file
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import label, parse_strategy
from moodgame.strategy.words import condition_words

_SUFFIXES = (".png", ".svg", ".pdf")
_RATES = ("end_probability", "mistake_rate", "perception_error")
_OF_THE_RUN = (*_RATES, "game", "transitions", "correlation", "noise", "samples")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "strategy", nargs="?", metavar="A", help="a built-in name, a file, or notation"
    )
    parser.add_argument(
        "opponents", nargs="*", metavar="B", help="its opponents, in equal shares (default: A)"
    )
    parser.add_argument(
        "--run",
        type=Path,
        metavar="DIR",
        help="the opponents are this run's last generation, with its game and rates; A is then by "
        "default its commonest automaton",
    )
    add_rate_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="draw A in a .png, .svg or .pdf file, with arrows as heavy as their rules fire",
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")
    add_game_options(parser)
    parser.set_defaults(untouched={name: parser.get_default(name) for name in _OF_THE_RUN})


def execute(args: argparse.Namespace) -> None:
    if args.out is not None:
        check_out_file(args.out, _SUFFIXES, args.force)
    opponents: dict[Any, float] = {}
    if args.run is not None:
        game, met = _of_the_run(args)
        whom = f"the last generation of {args.run}"
    elif args.strategy is None:
        raise MoodgameError("give a strategy, or a run's folder with --run")
    else:
        game = game_from(args)
        met = [(it, 1.0) for it in strategies_from(args.opponents or [args.strategy], game)]
        whom = ", ".join(label(it, game) for it, _ in met)
    for opponent, share in met:
        opponents[opponent] = opponents.get(opponent, 0.0) + share
    given = args.strategy is not None
    strategy = strategies_from([args.strategy], game, "A")[0] if given else met[0][0]
    rates = {name: getattr(args, name) for name in _RATES}
    found = cognition(strategy, opponents, game=game, **rates)
    name = label(strategy, game)
    if args.out is not None:
        from moodgame.plots.automaton import automaton_figure
        from moodgame.plots.style import save

        save(automaton_figure(strategy, game, firing=found.firing), args.out)
    if args.json:
        print(json.dumps({"strategy": name, **found._asdict(), "reads": found.reads, **rates}))
        return
    print(f"{name} scores {found.score:z.6f} against {whom}, with {rate_words(args)}.")
    print(*_report(strategy, found, game), sep="\n")
    if args.out is not None:
        print(f"Wrote {args.out}")


def _of_the_run(args: argparse.Namespace) -> tuple[Game, list[tuple[Strategy, float]]]:
    """Its last game and population, the commonest first. Its rates are put in `args`."""
    import pandas as pd

    from moodgame.evolution.resolving import game_of
    from moodgame.runs.record import load_run, read_record

    # A value that was typed is another object than the default, also where the two are equal.
    typed = [option(name) for name, it in args.untouched.items() if getattr(args, name) is not it]
    if extra := ["B"] * bool(args.opponents) + typed:
        raise MoodgameError(f"--run gives the opponents, the game and the rates. Drop {extra[0]}")
    settings = read_record(args.run).settings.at(int(load_run(args.run)["generation"].iloc[-1]))
    vars(args).update({name: getattr(settings, name) for name in _RATES})
    game = game_of(settings)
    with naming(path := args.run / "population.csv"):
        try:
            table = pd.read_csv(path, usecols=["strategy", "share"], dtype={"share": float})
        except ValueError:
            raise MoodgameError("it is not as the run wrote it") from None
        strategies = [parse_strategy(str(text), game) for text in table["strategy"]]
    return game, [*zip(strategies, table["share"], strict=True)]


def _report(strategy: Strategy, found: Cognition, game: Game) -> Iterator[str]:
    if not any(found.firing):
        yield "It has no rules, so it reads nothing."
        return
    yield "\nThe share of all rounds after which each rule fires:"
    for index, (state, shares) in enumerate(zip(strategy.states, found.firing, strict=True)):
        yield f"  State {index} ({state.behaviour})" + ": no rules" * (not shares)
        for rule, share in zip(state.rules, shares, strict=True):
            how_often = f"{share:.3g}" if share else "never"
            when = "if " * bool(rule.opponent or rule.own) + condition_words(rule, game)
            yield f"    {how_often:>9}  to state {rule.to} {when}"
    if found.losses:
        yield "\nThe score that it loses if its rules skip their tests for a behaviour."
        yield "A rule that is left without a test always fires."
    for behaviour, loss in found.losses.items():
        yield f"  {behaviour:16}{loss:z10.3g}"
    yield f"\nSo it reads {', '.join(found.reads) or 'nothing that earns it anything'}."
