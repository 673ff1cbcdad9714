"""`moodgame paper`."""

import argparse
import sys

from moodgame.cli.options import whole_number
from moodgame.errors import MoodgameError

DEFAULT_SEED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", required=True, metavar="DIR", help="the folder; give it again to go on with it"
    )
    parser.add_argument(
        "--quick", action="store_true", help="a few short runs: minutes, but thin evidence"
    )
    parser.add_argument(
        "--workers", type=whole_number, metavar="W", help="processes (default: one for each core)"
    )
    parser.add_argument(
        "--seed",
        type=whole_number,
        default=DEFAULT_SEED,
        metavar="S",
        help=f"from which every run's seed is made (default: {DEFAULT_SEED})",
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def execute(args: argparse.Namespace) -> None:
    from moodgame.runs.parallel import check_workers, default_workers

    if not 0 <= args.seed < 2**128:
        raise MoodgameError("--seed: must be at least 0 and below 2^128")
    workers = default_workers() if args.workers is None else args.workers
    check_workers(workers)

    from moodgame.paper.claim import CONDITIONAL
    from moodgame.paper.report import THIN, reproduce
    from moodgame.runs.folder import folder_path

    folder = folder_path(args.out)
    try:
        claims, results = reproduce(folder, args.quick, args.seed, workers, not args.quiet)
    except KeyboardInterrupt:
        print("Finished runs are kept. To go on, give the same command again.", file=sys.stderr)
        raise
    for claim in claims:
        print(f"{claim.verdict:<{len(CONDITIONAL)}}  {claim.claim}")
    seconds = [run["seconds"] for runs in results.values() for run in runs]
    print(f"\n{len(seconds):,} runs took {sum(seconds) / 60:.1f} core-minutes.")
    if args.quick:
        print(f"This is {THIN}: a claim about evolution may fail only for want of data.")
    print(f"The files are in {folder}; claims.csv has the measurements and the methods.")
