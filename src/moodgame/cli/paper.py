"""`moodgame paper`: compute the paper's figures, and test its claims."""

import argparse
import sys

from moodgame.cli.options import whole_number
from moodgame.errors import MoodgameError
from moodgame.files import folder_path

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
        metavar="S",
        help=f"from which every run's seed is made (default: {DEFAULT_SEED})",
    )
    parser.add_argument(
        "--redraw", action="store_true", help="run nothing: judge and draw the folder's runs.csv"
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def execute(args: argparse.Namespace) -> None:
    from moodgame.jobs.parallel import check_workers, default_workers

    if args.redraw and (args.quick or args.seed is not None or args.workers is not None):
        raise MoodgameError("--redraw runs nothing, so it takes no --quick, --seed or --workers")
    seed = DEFAULT_SEED if args.seed is None else args.seed
    if not 0 <= seed < 2**128:
        raise MoodgameError("--seed: must be at least 0 and below 2^128")
    workers = default_workers() if args.workers is None else args.workers
    check_workers(workers)

    from moodgame.paper.claim import CONDITIONAL
    from moodgame.paper.report import THIN, redraw, reproduce
    from moodgame.paper.store import Results

    folder = folder_path(args.out)
    results: Results = {}
    try:
        if args.redraw:
            claims = redraw(folder)
        else:
            claims, results = reproduce(folder, args.quick, seed, workers, not args.quiet)
    except KeyboardInterrupt:
        print("Finished runs are kept. To go on, give the same command again.", file=sys.stderr)
        raise
    for claim in (claim for claim in claims if claim.main):
        print(f"{claim.verdict:<{len(CONDITIONAL)}}  {claim.claim}")
    print()
    if seconds := [run["seconds"] for runs in results.values() for run in runs]:
        print(f"{len(seconds):,} runs took {sum(seconds) / 60:.1f} core-minutes.")
    if args.quick:
        print(f"This is {THIN}: many claims stay undecided for want of data.")
    print(f"The files are in {folder}; claims.csv has the measurements, variants and methods.")
