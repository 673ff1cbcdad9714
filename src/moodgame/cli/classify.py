"""`moodgame classify A...`: each strategy's class, punishment and forgiveness."""

import argparse
import json
from typing import TYPE_CHECKING

from moodgame.analysis.best_reply import BestReply, reply_or_cause
from moodgame.cli.options import add_game_options, add_rate_options, game_from, strategies_from
from moodgame.errors import MoodgameError, flag
from moodgame.strategy.reading import label

if TYPE_CHECKING:
    from moodgame.analysis.traits import Traits

_CLASS_WORDS = {
    "reciprocators": "a reciprocator: it cooperates, and it punishes",
    "cooperators": "an unconditional cooperator: it cooperates, and does not punish",
    "exploiters": "an exploiter: it does not cooperate, and it gains from MaxCoop",
    "nashseek": "an exploiter that plays as plain NashSeek",
    "others": "neither a cooperator nor an exploiter",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "strategies", nargs="+", metavar="A", help="built-in names, files, or notation in quotes"
    )
    add_rate_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_game_options(parser)


def execute(args: argparse.Namespace) -> None:
    from moodgame.analysis.traits import traits

    for name in ("mistake_rate", "perception_error"):
        if getattr(args, name):
            raise MoodgameError(
                f"{flag(name)}: classes go by play without errors, and forgiveness by a single "
                "one. To see how a strategy fares with them, use `moodgame mutants` or "
                "`moodgame invade`"
            )
    game, r = game_from(args), args.end_probability
    found = [
        (label(it, game), traits(it, r, game), *reply_or_cause(it, r, 0.0, game))
        for it in strategies_from(args.strategies, game)
    ]
    if args.json:
        rows = [
            {"strategy": name, "class": it.kind, **it._asdict()}
            | {"best_reply_gain": reply and reply.gain, "equilibrium": reply and reply.equilibrium}
            for name, it, reply, _ in found
        ]
        print(json.dumps([{k: v for k, v in row.items() if k != "kind"} for row in rows]))
        return
    for one in found:
        print(_report(*one), end="\n\n")
    print(
        f"With end probability {args.end_probability:g}. "
        f"MaxCoop scores R = {game.scale(0.0, r)[1]:z.6f} against itself."
    )


def _class_words(it: "Traits") -> str:
    """The class in words. A cooperator that retaliates too weakly is not called unconditional."""
    if it.kind == "cooperators" and it.retaliates:
        return "a cooperator: it retaliates, but not enough to deter NashSeek"
    if it.kind == "cooperators" and len(it.moods_against_nashseek) > 1:
        return "a cooperator: its mood changes, but not enough to deter NashSeek"
    return _CLASS_WORDS[it.kind]


def _report(name: str, it: "Traits", reply: BestReply | None, cause: str) -> str:
    moods = ", ".join(f"{mood} {_percent(x)}" for mood, x in it.moods_against_nashseek.items())
    punishment = (
        f"punishes with {it.punishes_with}" if it.punishes_with else "does not deter NashSeek"
    )
    lines = [
        f"{name} is {_class_words(it)}.",
        f"Against it MaxCoop scores {it.maxcoop_against_it:z.6f}, and NashSeek "
        f"{it.nashseek_against_it:z.6f}. It scores {it.it_against_maxcoop:z.6f} against MaxCoop.",
        f"It {punishment}. Its moods against NashSeek: {moods}.",
    ]
    if it.retaliates is None:
        lines.append("It is never at peace with MaxCoop, so it has nothing to forgive.")
    else:
        answer = "it does not retaliate"
        if it.retaliates:
            ending = _ending(it.forgives, it.forgives_after, "forgives")
            answer = f"it {_often(it.retaliates, 'retaliates')}, and then {ending}"
        lines.append(f"After one departure from MaxCoop {answer}.")
    if it.quarrels is None:
        lines.append("Two copies of it are never at peace.")
    else:
        answer = "do not quarrel"
        if it.quarrels:
            ending = _ending(it.recovers, it.recovers_after, "recover")
            answer = f"{_often(it.quarrels, 'quarrel')}, and then {ending}"
        lines.append(f"After one mistake two copies of it {answer}.")
    lines.append(f"Without mistakes it {reply.verdict}." if reply else cause)
    return "\n  ".join(lines)


def _percent(share: float) -> str:
    """A share as a percentage, which is never rounded up to 100%."""
    return "over 99.9%" if 0.9995 <= share < 1 else f"{100 * share:.3g}%"


def _often(chance: float, verb: str) -> str:
    return f"always {verb}" if chance == 1 else f"{verb} in {_percent(chance)} of cases"


def _ending(chance: float | None, rounds: float | None, verb: str) -> str:
    if not chance:
        return f"never {verb}"
    return f"{_often(chance, verb)}, after {rounds:.4g} round{'s' * (rounds != 1)} on average"
