"""A grid of settings times replicates, into a folder in which it can be taken up again."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from moodgame import interrupts
from moodgame.analysis.replicates import cell_table
from moodgame.errors import MoodgameWarning, option
from moodgame.files import naming
from moodgame.game.game import Game
from moodgame.runs import sweep_report
from moodgame.runs.folder import SWEEP, folder_path, lock_folder, refuse_taken
from moodgame.runs.ledger import RESULTS, Ledger
from moodgame.runs.parallel import check_workers, mapper
from moodgame.runs.plan import Plan, make_plan
from moodgame.runs.record import warn_of_release
from moodgame.runs.tables import write_csv
from moodgame.runs.trial import Result, failure, run_trial
from moodgame.settings import Settings, SettingsError
from moodgame.settings.axes import DEFAULT_REPLICATES, parse_axes
from moodgame.settings.schema import spelt
from moodgame.settings.values import whole

SUMMARY = "summary.csv"
_OURS = (SUMMARY, RESULTS, *sweep_report.NAMES)


def sweep(
    vary: Mapping[str, Any] | Sequence[str],
    out: str | Path,
    *,
    replicates: int = DEFAULT_REPLICATES,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    settings: Settings | None = None,
    **changes: Any,
) -> pd.DataFrame:
    """Run each combination of the values in `vary` so many times, and return a row for each run.

    The other settings come from `settings`, or by name. Called again, it does what is left to do.
    """
    with naming("vary"):
        axes = parse_axes(vary)
    with naming(option("replicates")):
        replicates = whole(replicates)
    with naming(option("workers")):
        workers = whole(workers)
    shared = (settings.changed() if settings else {}) | spelt(changes)

    def settings_for(cell: dict[str, Any]) -> Settings:
        for name, value in (shared | cell).items():
            if isinstance(value, Game) or hasattr(value, "edges"):
                raise SettingsError(name, "a sweep takes it as text or a file, not as an object")
        return Settings(**shared | cell)

    folder = folder_path(out)
    run_sweep(axes, replicates, settings_for, folder, workers, scheduler, progress)
    return load_sweep(folder)


def run_sweep(
    axes: dict[str, list[Any]],
    replicates: int,
    settings_for: Callable[[dict[str, Any]], Settings],
    folder: Path,
    workers: int,
    scheduler: str | None,
    progress: bool,
) -> pd.DataFrame:
    """Do the runs that the folder lacks, write its reports, and return the table of its cells."""
    check_workers(workers, scheduler)
    begun = _begun(folder)
    plan = make_plan(axes, replicates, settings_for, begun.seed if begun else None)
    if begun:
        begun.refuse_another(plan)
        warn_of_release(folder, begun.version)
    with ExitStack() as stack, interrupts.terminating_as_ctrl_c():
        # A wrong address should leave no folder behind.
        remote = None if scheduler is None else stack.enter_context(mapper(1, scheduler))
        stack.callback(lock_folder(folder).release)
        ledger = _begun(folder) or Ledger.create(folder, plan)
        if not begun:  # Another process may have been quicker.
            ledger.refuse_another(plan)
        done = {index for index, result in ledger.results().items() if not result.error}
        left = [index for index in range(plan.size) if index not in done]
        workers = max(1, min(workers, len(left)))
        if workers > 1 and not remote:
            _compile(plan, left)
        mapping = remote or stack.enter_context(mapper(workers))
        results = mapping(run_trial, map(plan.trial, left))
        options = {"unit": " runs", "disable": not progress, "smoothing": 0}
        try:
            for place, result in tqdm(results, total=plan.size, initial=len(done), **options):
                with interrupts.uninterrupted:
                    ledger.add(
                        left[place], result if isinstance(result, Result) else failure(result)
                    )
            return _report(ledger)
        except KeyboardInterrupt:
            write_csv(folder / SUMMARY, *ledger.summary())
            raise


def _begun(folder: Path) -> Ledger | None:
    if os.path.lexists(folder / SWEEP):
        return Ledger.read(folder)
    refuse_taken(folder, _OURS)
    return None


def _compile(plan: Plan, indices: list[int]) -> None:
    """One generation of each kind of run here, so that workers find compiled code on disk."""
    kinds = {}
    for index in indices:
        s = plan.cells[index // plan.replicates].settings
        kinds[s.population, s.scoring, s.spatial] = index
    for trial in map(plan.trial, kinds.values()):
        with suppress(Exception):  # The run itself will report it.
            run_trial(trial._replace(settings=trial.settings | {"generations": 1}))


def _report(ledger: Ledger) -> pd.DataFrame:
    write_csv(ledger.folder / SUMMARY, *ledger.summary())
    runs = _table(ledger)
    cells = cell_table(runs, list(ledger.axes))
    sweep_report.write_sweep_reports(ledger.folder, cells, list(ledger.axes))
    if len(errors := runs["error"][runs["error"] != ""]):
        warnings.warn(
            f"{len(errors):,} of {len(runs):,} runs failed: see the error column of "
            f"{ledger.folder / SUMMARY}. The first: {errors.iloc[0]}",
            MoodgameWarning,
            stacklevel=4,
        )
    return cells


def _table(ledger: Ledger) -> pd.DataFrame:
    header, rows = ledger.summary()
    kinds = dict.fromkeys(Result._fields, "float") | {"censored": "boolean", "error": "str"}
    table = pd.DataFrame(rows, columns=header).astype(kinds)
    table.attrs = {"settings": ledger.shared, "swept": list(ledger.axes)}
    return table


def load_sweep(folder: str | Path) -> pd.DataFrame:
    """A row for each run, as in summary.csv. The sweep may still be going."""
    ledger = Ledger.read(folder_path(folder))
    table = _table(ledger)
    if len(table) < ledger.size:
        message = f"{folder}: only {len(table):,} of its {ledger.size:,} runs have ended"
        warnings.warn(message, MoodgameWarning, stacklevel=2)
    return table
