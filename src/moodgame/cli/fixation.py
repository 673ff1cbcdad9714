"""`moodgame fixation`: whether one mutant takes over."""

import argparse
import json
import math
import os

from moodgame.cli.options import whole_number
from moodgame.settings.fixation import CAP, DEFAULTS, SETTINGS, TRIALS
from moodgame.settings.flags import add_flags, given_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mutant", metavar="MUTANT", help="a name, the notation or a file")
    parser.add_argument("resident", metavar="RESIDENT", help="the same, for all the other agents")
    parser.add_argument("--trials", type=whole_number, metavar="N", help=f"(default: {TRIALS})")
    parser.add_argument("--exact", action="store_true", help="solve the whole chain instead")
    parser.add_argument(
        "--workers", type=whole_number, metavar="W", help="threads (default: one for each core)"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    parser.add_argument("--json", action="store_true", help="print a JSON object")
    add_flags(parser, SETTINGS, DEFAULTS)


def execute(args: argparse.Namespace) -> None:
    from moodgame.fixation.probability import fixation_probability
    from moodgame.space.network import is_generator

    settings = given_flags(args)
    found = fixation_probability(
        args.mutant,
        args.resident,
        trials=args.trials,
        exact=args.exact,
        workers=min(8, os.cpu_count() or 1) if args.workers is None else args.workers,
        progress=not args.quiet,
        **settings,
    )
    if args.json:
        print(
            json.dumps({n: None if it != it else it for n, it in found._asdict().items()}, indent=2)
        )
        return
    interval = "" if args.exact else f" (95% interval {found.low:.4g} to {found.high:.4g})"
    if args.exact and not found.probability:
        interval = ", or too small a one for a float"
    print(f"The mutant takes over with probability {found.probability:.6g}{interval}.")
    print(f"A neutral one has {found.neutral:.6g}, wherever drift alone ends with one type.")
    if not math.isnan(found.time):
        known = not (args.exact or math.isnan(found.time_low))
        interval = f" (95% interval {found.time_low:.4g} to {found.time_high:.4g})" * known
        print(f"When it does, that takes {found.time:.4g} generations on average{interval}.")
    if found.unfinished and args.exact:
        print(f"With probability {found.unfinished:.6g}, both types stay for good.")
    elif found.unfinished:
        print(
            f"{round(found.unfinished * (found.trials or 0)):,} trials still had both types at the "
            f"cap of --generations {settings.get('generations', CAP)}. Only the interval's upper "
            "end counts them."
        )
    if not args.exact:
        print(f"There were {found.trials:,} trials, and the seed was {found.seed}.")
    elif is_generator(settings.get("network", "")):
        print(f"If the network is a random one, the seed {found.seed} gives it again.")
