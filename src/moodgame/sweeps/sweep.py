"""Cells times replicates, into a folder in which it can be taken up again, or grow."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from moodgame import interrupts
from moodgame.errors import MoodgameError, MoodgameWarning, option
from moodgame.estimates.replicates import cell_table
from moodgame.files import folder_path, naming, replacing
from moodgame.game.game import Game
from moodgame.jobs.parallel import check_workers
from moodgame.jobs.runner import JobRunner
from moodgame.jobs.store import RESULTS, Entry
from moodgame.model.model import MoodModel
from moodgame.reports import sweep_report
from moodgame.reports.tables import write_csv
from moodgame.runs.folder import SWEEP, lock_folder, refuse_taken
from moodgame.settings import Settings, SettingsError
from moodgame.settings.axes import DEFAULT_REPLICATES, axis_name, parse_axes
from moodgame.settings.design import Design, is_setting, parse_rows, parse_table
from moodgame.settings.design_file import read_design
from moodgame.settings.schema import spelt
from moodgame.settings.values import switch, whole
from moodgame.spec.origin import warn_of_doubts
from moodgame.spec.parameters import custom_parameters, parse_parameter
from moodgame.spec.spec import ModelSpec
from moodgame.sweeps.folder import HISTORIES, SweepFolder
from moodgame.sweeps.inputs import Inputs
from moodgame.sweeps.plan import Plan, make_plan
from moodgame.sweeps.replicate import Measure, Method, Result, Row, run_replicate

if TYPE_CHECKING:
    from distributed import Client

SUMMARY = "summary.csv"
_OURS = (SUMMARY, RESULTS, *sweep_report.NAMES)


def sweep(
    vary: Mapping[str, Any] | Sequence[str] | pd.DataFrame | Path,
    out: str | Path,
    *,
    replicates: int = DEFAULT_REPLICATES,
    model_class: type[MoodModel] = MoodModel,
    burn_in: int = 0,
    measures: Mapping[str, Measure] | None = None,
    keep_histories: bool = False,
    plot: str | Sequence[str] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    client: "Client | None" = None,
    progress: bool = False,
    settings: Settings | None = None,
    **changes: Any,
) -> pd.DataFrame:
    """Run each cell of an experiment several times, into a folder with tables and figures.

    Called again, also with more replicates, values or rows, it does only what is left to do. A
    call that would leave out a run, or has another model, burn-in or measures, is refused. Runs
    from release 0.1.0, and runs that lack a history which is now asked for, are made again. In a
    folder from 0.2.0, emergence is still read from the cooperation scale if the game has one, and
    a cell with old runs has no estimate of the cooperation rate.

    Games and networks are given as text or files, not as objects. A computed value such as
    0.30000000000000004 counts as 0.3. A model's parameter that shares its name with one in the game
    gets the same value.

    In a design no value may be missing, `none` leaves a setting out, and a count must be whole. A
    repeated row is run once, and listed each time. The file is text with commas, semicolons or
    tabs, or an `.xlsx` workbook, whose sheet is called `design` if there are several. It may have a
    title, comments, row numbers, decimal commas and percent signs. A file that it names is looked
    for beside it first.

    A killed worker's run is started again, and fails once it has killed four workers. Without any
    worker a sweep waits for a day, or for two minutes if they are local. Local workers listen on
    127.0.0.1 only, and end with the sweep's process.

    Args:
        vary: The values of each setting that is swept, for all their combinations. Or a design:
            a table, or its file, with a row for each cell. Names in a game count as settings.
        out: The folder.
        replicates: Runs for each cell.
        model_class: A subclass. Its own parameters are swept, or given by name, as settings are.
        burn_in: The generation from which averages such as `average_cooperation` are taken.
        measures: More columns, by name. Each is a function that takes the model at the end of a
            run and gives a number, or the name of an attribute or method of the model.
        keep_histories: Keep each run's history, for `load_histories`.
        plot: The estimates that the figures show, as `cells.csv` names them.
        workers: Local processes. With more than one, call this under `if __name__ == "__main__"`.
        scheduler: The address of a Dask cluster to use instead.
        client: A Dask client to use instead. It is left open.
        progress: Show a bar.
        settings: The settings that all runs share.
        **changes: Such settings by name.

    Returns:
        A row for each run, as in `summary.csv`.
    """
    if not (isinstance(model_class, type) and issubclass(model_class, MoodModel)):
        raise MoodgameError("model_class: must be a subclass of MoodModel")
    custom = custom_parameters(model_class)
    theirs = [name for name in changes if axis_name(name, custom) not in Settings.model_fields]
    parameters = dict(parse_parameter(model_class, name, changes.pop(name)) for name in theirs)
    with naming(option("replicates")):
        replicates = whole(replicates)
    with naming(option("workers")):
        workers = whole(workers)
    with naming(option("burn_in")):
        burn_in = whole(burn_in)
    with naming(option("keep_histories")):
        keep_histories = switch(keep_histories)
    if scheduler is not None and client is not None:
        raise MoodgameError("give a scheduler or a client, not both")
    cluster = scheduler if client is None else client
    if workers != 1 and cluster is not None:
        warnings.warn("workers has no effect on a cluster", MoodgameWarning, stacklevel=2)
    shared = settings.changed() if settings else {}
    if settings and model_class is not MoodModel:  # A default that is written out binds the class.
        shared = settings.model_dump(exclude_unset=True)
    shared |= spelt(changes)
    with naming("vary"):
        design = _design(vary, [*custom], shared)
    for name in {*design.names} & {*parameters, *spelt(changes)}:
        warnings.warn(
            f"{name} is swept, so its one value is not used", MoodgameWarning, stacklevel=2
        )

    def settings_for(cell: dict[str, Any]) -> Settings:
        for name, value in (shared | cell).items():
            if isinstance(value, Game) or hasattr(value, "edges"):
                raise SettingsError(name, "a sweep takes it as text or a file, not as an object")
        return Settings(**shared | cell)

    folder = folder_path(out)
    method = Method({} if measures is None else measures, burn_in, keep_histories)
    model = ModelSpec(model_class=model_class, parameters=parameters)
    plan = plan_sweep(design, replicates, settings_for, folder, model, method)
    run_sweep(plan, folder, workers, cluster, progress, [plot] if isinstance(plot, str) else plot)
    return load_sweep(folder)


def _design(vary: Any, custom: list[str], shared: dict[str, Any]) -> Design:
    if isinstance(vary, np.ndarray) and vary.ndim == 2:
        raise MoodgameError("its columns need names: pd.DataFrame(sample, columns=names)")
    if isinstance(vary, pd.DataFrame):
        table = parse_table(vary.columns, vary.itertuples(index=False, name=None))
        if levels := [name for name in vary.index.names if is_setting(str(name))]:
            raise MoodgameError(f"{levels[0]} is its index. Make it a column with reset_index()")
    elif isinstance(vary, os.PathLike) or (isinstance(vary, str) and "=" not in vary):
        table = read_design(vary)
    else:
        axes = parse_axes(vary, None)
        return Design(parse_axes(axes, custom + Design(axes).names_in_games(shared)))
    return Design({}, parse_rows(table, custom + Design({}, table).names_in_games(shared)))


def plan_sweep(
    design: Design,
    replicates: int,
    settings_for: Callable[[dict[str, Any]], Settings],
    folder: Path,
    model: ModelSpec,
    method: Method,
    copies: Mapping[str, Path] = {},
) -> Plan:
    """Check every cell. A sweep in the folder lends its seed, and files that have gone missing.

    `copies` are read in place of the files that they are of.
    """
    if not (begun := _begun(folder)):
        return make_plan(design, replicates, settings_for, None, method, Inputs({}, copies), model)
    keep = method.keep_histories or begun.keep_histories
    method = method._replace(keep_histories=keep, by_rate=begun.by_rate)
    spare = {spec: folder / copy for spec, copy in begun.files.items()}
    return make_plan(
        design, replicates, settings_for, begun.seed, method, Inputs(spare, copies), model
    )


def run_sweep(
    plan: Plan,
    folder: Path,
    workers: int,
    cluster: "str | Client | None",
    progress: bool,
    plot: Sequence[str] | None = None,
    starting: Callable[[], object] = lambda: None,
) -> pd.DataFrame:
    """Do the runs that the folder lacks, write its reports, and return the table of its cells."""
    check_workers(workers, cluster)
    if begun := _begun(folder):
        warn_of_doubts(folder, begun.cells_in(plan)[1])
    elif plan.method.keep_histories:
        refuse_taken(folder, [f"{HISTORIES}*"])
    with naming(option("plot")):
        plot = sweep_report.chosen_estimates(plot or (), plan.measures, plan.averages)
    with ExitStack() as stack, interrupts.terminating_as_ctrl_c():
        # A wrong address or an unfit worker should leave no folder behind.
        runner = stack.enter_context(JobRunner(workers, cluster, progress))
        stack.callback(lock_folder(folder).release)
        begun = _begun(folder)  # Another process may have been quicker.
        stored = SweepFolder.write(folder, plan, begun, plot or (begun.plot if begun else []))
        # The rows that a design repeats share their runs.
        left = [*{stored.run_name(index): index for index in stored.left()}.values()]
        starting()
        _warn_of_repeats(stored, left)
        if cluster is None and min(workers, len(left)) > 1:
            _compile(plan, left)

        def entry(name: str, result: Result) -> Entry:
            if result.history:
                stored.history_path(name).parent.mkdir(exist_ok=True)
                with replacing(stored.history_path(name)) as draft:
                    draft.write_bytes(result.history)
            averages = {"averages": result.averages} if result.averages else {}
            return result.row._asdict() | {"measured": result.measured} | averages

        try:
            names, jobs = [*map(stored.run_name, left)], map(plan.replicate, left)
            runner.run(run_replicate, names, jobs, stored.store, entry, plan.size)
        finally:
            with interrupts.uninterrupted:
                write_csv(folder / SUMMARY, *stored.summary())
        return _report(stored)


def _begun(folder: Path) -> SweepFolder | None:
    if os.path.lexists(folder / SWEEP):
        return SweepFolder.read(folder)
    refuse_taken(folder, _OURS)
    return None


def _warn_of_repeats(stored: SweepFolder, left: list[int]) -> None:
    good = {index: entry for index, _, entry in stored.ended() if not entry["error"]}
    if again := [good[index] for index in left if index in good]:
        lacking = "histories" if all("average_score" in e for e in again) else "time averages"
        message = f"{len(again):,} runs in {stored.path} have no {lacking}, so they are run again"
        warnings.warn(message, MoodgameWarning, stacklevel=4)


def _compile(plan: Plan, indices: list[int]) -> None:
    """One generation of each kind of run here, so that workers find compiled code on disk."""
    kinds = {}
    for index in indices:
        s = plan.cells[index // plan.replicates].settings
        kinds[s.population, s.scoring, s.spatial, s.update, s.updating, s.family.home] = index
    for job in map(plan.replicate, kinds.values()):
        with suppress(Exception):  # The run itself will report it.
            short = job.spec._replace(settings=job.spec.settings.replace(generations=1))
            run_replicate(job._replace(spec=short, method=Method()))


def _report(stored: SweepFolder) -> pd.DataFrame:
    runs, swept = _table(stored), stored.design.names
    cells = cell_table(runs, swept)
    if stored.design.table:  # A row for each of the design's, repeated ones too.
        cells = runs.loc[runs["replicate"] == 0, swept].merge(cells, "left", swept)
    sweep_report.write_sweep_reports(stored.path, cells, swept, stored.plot, stored.burn_in or 0)
    if stored.keep_histories:
        paths = _histories(stored)
        files = [f"{HISTORIES}/{path.name}" for path in paths["path"]]
        index = paths.drop(columns="path").assign(file=files)
        write_csv(stored.path / f"{HISTORIES}.csv", list(index), index.itertuples(index=False))
        sweep_report.write_curves(stored.path, paths.drop_duplicates(), swept, stored.plot)
    if len(errors := runs["error"][runs["error"] != ""]):
        warnings.warn(
            f"{len(errors):,} of {len(runs):,} runs failed: see the error column of "
            f"{stored.path / SUMMARY}. The first: {errors.iloc[0]}",
            MoodgameWarning,
            stacklevel=4,
        )
    return cells


def _table(stored: SweepFolder) -> pd.DataFrame:
    header, rows = stored.summary()
    kinds = dict.fromkeys(header[header.index(Row._fields[0]) :], "float")
    table = pd.DataFrame(rows, columns=header)
    table = table.astype(kinds | {"censored": "boolean", "error": "str"})
    table.attrs = {"settings": stored.shared, "swept": stored.design.names}
    return table


def _histories(stored: SweepFolder) -> pd.DataFrame:
    runs = ((*first, stored.history_path(stored.run_name(i))) for i, first, _ in stored.ended())
    kept = [run for run in runs if run[-1].is_file()]
    return pd.DataFrame(kept, columns=[*stored.design.names, "replicate", "seed", "path"])


def _warn_of_part(stored: SweepFolder, found: int) -> None:
    if found < stored.size:
        message = f"{stored.path}: only {found:,} of its {stored.size:,} runs have ended"
        warnings.warn(message, MoodgameWarning, stacklevel=3)


def load_sweep(folder: str | Path) -> pd.DataFrame:
    """Read a sweep's summary. The sweep may still be going.

    Args:
        folder: A sweep's folder.

    Returns:
        A row for each run that has ended, as in `summary.csv`.
    """
    table = _table(stored := SweepFolder.read(folder_path(folder)))
    _warn_of_part(stored, len(table))
    return table


def load_histories(folder: str | Path) -> pd.DataFrame:
    """Read the histories that a sweep has kept. The sweep may still be going.

    Args:
        folder: A sweep's folder.

    Returns:
        A row for each recorded generation of each run: the swept values, `replicate`, `seed`, and
        the columns of a run's history. One that has the name of a swept setting gets `history_`
        in front, as in `history_strategies`.
    """
    stored = SweepFolder.read(folder_path(folder))
    if not len(paths := _histories(stored)):
        remedy = f"Give the sweep again with {option('keep_histories', True)}"
        raise MoodgameError(f"{folder}: it holds no histories. {remedy}")
    _warn_of_part(stored, len(paths))
    return sweep_report.read_histories(paths)
