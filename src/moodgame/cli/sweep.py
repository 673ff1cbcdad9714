"""`moodgame sweep`."""

import argparse
import sys
import textwrap
import warnings
from typing import Any

from moodgame.cli import run
from moodgame.cli.options import model_from, whole_number
from moodgame.errors import MoodgameError, MoodgameWarning, flag
from moodgame.files import naming
from moodgame.settings import Settings
from moodgame.settings.axes import DEFAULT_REPLICATES, parse_axes
from moodgame.settings.config import SWEEP_OPTIONS, combine, stored_inputs, stored_model
from moodgame.settings.design import Design, parse_rows
from moodgame.settings.design_file import read_design
from moodgame.settings.flags import given_flags

_MOST_SHOWN = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("sweep")
    group.add_argument(
        "--set",
        nargs="+",
        action="extend",
        metavar="NAME=V1,V2",
        help="a setting, or a name in --game, and its values; put brackets round a value that "
        "holds a comma",
    )
    group.add_argument(
        "--design", metavar="FILE", help="a table with settings as columns, and a row for each cell"
    )
    group.add_argument(
        "--replicates",
        type=whole_number,
        metavar="K",
        help=f"runs for each cell (default: {DEFAULT_REPLICATES})",
    )
    group.add_argument(
        "--burn-in",
        type=whole_number,
        metavar="G",
        help="the generation from which averages over time are taken (default: 0)",
    )
    names: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    group.add_argument(
        "--measure",
        help="a further column: an attribute or method of the model at the end",
        **names,
    )
    group.add_argument("--plot", help="the estimates to draw, as cells.csv names them", **names)
    group.add_argument(
        "--keep-histories", action="store_true", default=None, help="keep and draw each history"
    )
    group.add_argument(
        "--workers", type=whole_number, metavar="W", help="processes (default: one for each core)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    run.add_arguments(parser)


def _design(args: argparse.Namespace, custom: list[str], shared: dict[str, Any]) -> Design:
    """What `--set` and `--design` give, once the model and the game say which names there are."""
    from_file = isinstance(args.design, str)
    table = read_design(args.design) if from_file else args.design or ()
    custom = custom + Design(args.set or {}, table).names_in_games(shared)
    with naming(args.design if from_file else args.config):
        table = table and parse_rows(table, custom)
    with naming("--set"):
        return Design(parse_axes(args.set or {}, custom), table)


def execute(args: argparse.Namespace) -> int:
    with naming("--set"):
        args.set = args.set and parse_axes(args.set, None)
    config, flags = run.config_from(args, SWEEP_OPTIONS), given_flags(args)
    given, recorded, custom = model_from(args), stored_model(args.config), {}
    if model_class := given.get("model_class"):
        from moodgame.spec.parameters import custom_parameters

        custom = custom_parameters(model_class)
    if recorded and recorded["classes"][0] != getattr(model_class, "__name__", None):
        name = recorded["classes"][0]
        raise MoodgameError(f"{args.config}: it was made with {name}. Add --model FILE.py:{name}")
    design = _design(args, [*custom], config | flags)
    for name in {*design.names} & {text.partition("=")[0] for text in args.param}:
        warnings.warn(
            f"--param {name} is not used, since it is swept", MoodgameWarning, stacklevel=1
        )
    for name in {*design.names} & flags.keys():
        warnings.warn(f"{flag(name)} is not used, since it is swept", MoodgameWarning, stacklevel=1)

    def settings_for(cell: dict[str, Any]) -> Settings:
        return combine(args.config, config, flags | cell)

    if not design.table:  # Before the slow imports.
        settings_for({n: it[0] for n, it in design.axes.items() if n in Settings.model_fields})

    from moodgame.files import folder_path
    from moodgame.jobs.parallel import check_workers, default_workers
    from moodgame.reports.sweep_report import caption, paper_table
    from moodgame.reports.tables import markdown
    from moodgame.runs.folder import SWEEP, sweep_command
    from moodgame.spec.origin import with_stored_parameters
    from moodgame.spec.spec import ModelSpec
    from moodgame.sweeps.replicate import Method
    from moodgame.sweeps.sweep import plan_sweep, run_sweep

    folder = folder_path(run.new_folder("sweep") if args.out is None else args.out)
    replicates = DEFAULT_REPLICATES if args.replicates is None else args.replicates
    workers = default_workers() if args.workers is None else args.workers
    if args.workers is not None and args.scheduler is not None:
        warnings.warn("--workers has no effect on a cluster", MoodgameWarning, stacklevel=1)
    method = Method(
        measures={name: name for name in args.measure or ()},
        burn_in=args.burn_in or 0,
        keep_histories=bool(args.keep_histories),
    )
    check_workers(workers, args.scheduler)
    model = with_stored_parameters(ModelSpec.from_keywords(**given), recorded)
    plan = plan_sweep(
        design, replicates, settings_for, folder, model, method, stored_inputs(args.config)
    )

    def announce() -> None:
        for description in plan.descriptions():
            print(f"The network is {description}", flush=True)

    try:
        cells = run_sweep(
            plan, folder, workers, args.scheduler, not args.quiet, args.plot, announce
        )
    except KeyboardInterrupt:
        if (folder / SWEEP).exists():
            code = ["--model", args.model] if args.model else []
            again = sweep_command(folder, *code, *(f"--measure={n}" for n in args.measure or ()))
            print(f"Finished runs are kept. To go on: {again}", file=sys.stderr)
        raise
    if len(cells) <= _MOST_SHOWN:
        # With plain minus signs, which programs read, and which PowerShell's > leaves whole.
        print(markdown(paper_table(cells, design.names)).replace("−", "-"))
        print(textwrap.fill(caption(cells, method.burn_in), 100))
    print(f"The files are in {folder}")
    print("summary.csv has a row for each run; cells.csv and the figures have the estimates.")
    return 1 if cells["failed"].any() else 0
