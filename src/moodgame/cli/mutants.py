"""`moodgame mutants A`: which one-step mutants gain, are neutral or lose."""

import argparse
import json
from functools import partial
from typing import TYPE_CHECKING, Any

from moodgame import defaults
from moodgame.analysis.best_reply import BestReply, reply_or_cause
from moodgame.cli.options import (
    add_game_options,
    add_rate_options,
    conditions,
    game_from,
    rate_words,
    whole_number,
)
from moodgame.errors import MoodgameError
from moodgame.files import naming
from moodgame.game.game import Game
from moodgame.strategy.automaton import to_text
from moodgame.strategy.kinds import KINDS
from moodgame.strategy.reading import label, load_strategy

if TYPE_CHECKING:
    from moodgame.analysis.neighbours import Neighbour

_HEADINGS = {
    "gain": "Those that gain most",
    "neutral": "The likeliest neutral ones",
    "lose": "Those that lose least",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("strategy", metavar="A", help="a built-in name, a file, or notation")
    add_rate_options(parser)
    parser.add_argument(
        "--top",
        type=whole_number,
        default=5,
        metavar="K",
        help="how many ways of playing to list for each effect (default: 5)",
    )
    parser.add_argument("--json", action="store_true", help="print every mutant as JSON")
    group = parser.add_argument_group("mutation, as in a run")
    group.add_argument(
        "--mutation-weights",
        nargs="+",
        action="extend",
        default=[],
        metavar="KIND=WEIGHT",
        help="how often each kind of mutation is drawn; 1 if left out",
    )
    for what, most in (("states", defaults.MAX_STATES), ("rules", defaults.MAX_RULES)):
        group.add_argument(
            f"--max-{what}",
            type=whole_number,
            default=most,
            metavar="N",
            help=f"the most {what} that mutation may reach (default: {most})",
        )
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    from tqdm import tqdm

    from moodgame.settings import Settings

    if args.top < 0:
        raise MoodgameError(f"--top: must be 0 or more, not {args.top}")
    names = ("end_probability", "max_states", "max_rules", "mutation_weights")
    settings, game = Settings(**{name: getattr(args, name) for name in names}), game_from(args)
    with naming("strategy A"):
        resident = load_strategy(args.strategy, game)

        from moodgame.analysis.neighbours import chances, one_step

        found = one_step(
            resident,
            args.end_probability,
            args.mistake_rate,
            game,
            perception_error=args.perception_error,
            weights=settings.kind_weights,
            max_states=args.max_states,
            max_rules=args.max_rules,
            progress=partial(tqdm, unit=" mutants", delay=2, leave=False, disable=None),
        )
    name, totals = label(resident, game), chances(found)
    rates = args.end_probability, args.mistake_rate
    reply, cause = reply_or_cause(resident, *rates, game, args.perception_error)
    verdict = _verdict(name, totals, reply, cause)
    if resident.stochastic:
        verdict.insert(1, "Mutants with other chances are endlessly many, and were not tried.")
    if not args.json:
        print(f"The mutants of {name}, with {rate_words(args)}.")
        print(*_report(found, game, args.top), "", *verdict, sep="\n")
        return
    result = {
        "strategy": name,
        **conditions(args, game),
        "resists": not totals["gain"],
        "verdict": " ".join(verdict),
        "best_reply_gain": reply.gain if reply else None,
        "equilibrium": reply.equilibrium if reply else None,
        "chances": totals,
        "mutants": [_entry(neighbour, game) for neighbour in found],
    }
    print(json.dumps(result))


def _entry(neighbour: "Neighbour", game: Game) -> dict[str, Any]:
    return {
        "strategy": to_text(neighbour.strategy, game),
        "kind": neighbour.kind,
        "probability": neighbour.probability,
        "effect": neighbour.effect,
        **neighbour.contest._asdict(),
        "grows_between": neighbour.contest.grows_between,
    }


def _verdict(name: str, totals: dict[str, float], reply: BestReply | None, cause: str) -> list[str]:
    gain, neutral = (
        f"{100 * totals[effect]:.3g}% of its mutations" for effect in ("gain", "neutral")
    )
    if totals["gain"]:
        near = f"{name} does not resist invasion: {gain} gain."
    elif totals["neutral"]:
        near = f"Against {name} no one-step mutant gains, but {neutral} are neutral, and can drift."
    else:
        near = f"Against {name} no one-step mutant gains: every one that plays differently loses."
    if reply is None:
        return [near, cause]
    scores = f"The best reply earns {reply.best:z.6f} against it, and it earns {reply.score:z.6f}."
    return [near, f"{name} {reply.verdict}.", *([] if reply.equilibrium else [scores])]


def _report(found: list["Neighbour"], game: Game, top: int) -> list[str]:
    from moodgame.analysis.neighbours import EFFECTS, chances, merge_alike

    lines = ["", f"{'share of mutations':20}" + "".join(f"{effect:>10}" for effect in EFFECTS)]
    for kind in (*(it for it in KINDS if it != "change-chance"), "all"):
        totals = chances(one for one in found if kind in (one.kind, "all")).values()
        lines.append(f"  {kind:18}" + "".join(f"{f'{x:.3%}' if x else '-':>10}" for x in totals))
    lines.append("A silent mutant plays as its parent does. A neutral one differs against others.")
    distinct = merge_alike(found)
    for effect, heading in _HEADINGS.items():
        listed = [one for one in distinct if one.effect == effect]
        if effect == "neutral":
            listed.sort(key=lambda one: -one.probability)
        if listed and top:
            lines += [
                "",
                f"{heading} ({min(top, len(listed))} of {len(listed):,} ways of playing):",
            ]
            lines.append(f"  {'edge if rare':>12}{'if common':>12}{'chance':>10}  mutant")
        for one in listed[:top]:
            (rare, common), text = one.contest, to_text(one.strategy, game)
            lines.append(f"  {rare:12.3g}{common:12.3g}{one.probability:10.3%}  {text}")
    if not game.exact:
        lines.append(
            f"\nThe game is sampled: payoffs have a standard error of up to {game.error:.1g}."
        )
    return lines
