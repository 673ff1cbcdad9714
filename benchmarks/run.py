"""Measure every speed and memory target beside the peers. README.md has the method."""

import argparse
import os
import sys
import time
import traceback
from importlib.util import find_spec
from pathlib import Path

NEEDED = (
    *("moodgame", "axelrod", "egttools", "distributed"),
    *("solara", "playwright", "psutil", "cpuinfo"),
)
THREADS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
)


def _page(quick: bool) -> list[dict]:
    import page
    from workloads import evolve, measured

    for population in ("agents", "replicator"):  # Compiles, if that is needed.
        measured(evolve, population=population, generations=100)
    return page.measure(quick)


def main() -> int:
    if missing := [name for name in NEEDED if find_spec(name) is None]:
        sys.exit(f'Not installed: {", ".join(missing)}. Run: pip install -e ".[benchmarks]"')
    import core
    import costs
    import engine
    import families
    import first_run
    import fixation
    import release
    import scaling
    import spatial
    import tables
    import variations

    benchmarks = {
        "first-run": first_run.first_run,
        "compile": core.compiling,
        "start-up": core.start_up,
        "score": core.score,
        "births": core.births,
        "memory": core.memory,
        "release": release.whole_runs,
        "overrides": engine.overrides,
        "variations": variations.variations,
        "families": lambda quick: families.rare_mutation(quick, args.baseline),
        "states": families.states,
        "fixation": fixation.fixation,
        "rewiring": engine.rewiring,
        "grid": spatial.grid,
        "network": spatial.network,
        "sweep": scaling.sweep,
        "mistakes": scaling.mistakes,
        "page": _page,
        "costs": costs.costs,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it all runs")
    parser.add_argument(
        "--only",
        nargs="+",
        type=str.lower,
        choices=benchmarks,
        default=list(benchmarks),
        metavar="NAME",
        help=f"some of: {', '.join(benchmarks)}",
    )
    parser.add_argument("--write", action="store_true", help="put the rows in their pages")
    parser.add_argument("--baseline", type=Path, help="a C++ program for `families` to be timed by")
    args = parser.parse_args()
    if args.write:
        try:
            tables.split(tables.TARGETS), tables.split(tables.COSTS)
        except (OSError, ValueError) as error:
            parser.error(str(error))

    os.environ.update(dict.fromkeys(THREADS, "1"))
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    where, failed = tables.conditions(args.quick), []
    for name in filter(args.only.__contains__, benchmarks):
        began = time.perf_counter()
        try:
            rows = benchmarks[name](args.quick)
        except Exception:  # The others are still worth having.
            traceback.print_exc()
            failed.append(name)
            continue
        print(*(tables.in_full(name, row) for row in rows), sep="\n", flush=True)
        print(f"{name} took {time.perf_counter() - began:.0f} s", file=sys.stderr)
        if args.write and name == "costs":
            tables.write_costs(rows, where)
        elif args.write:
            tables.write_targets(benchmarks, {name: rows}, where)
    print(f"\nMeasured: {where}")
    if failed:
        print(f"Could not be measured: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
