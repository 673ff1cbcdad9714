"""`moodgame paper`: do the runs that a folder lacks, then write the claims and the figures."""

import os
from dataclasses import replace
from pathlib import Path

from moodgame import __version__
from moodgame.errors import MoodgameError, option
from moodgame.files import naming, write_text
from moodgame.jobs.store import RESULTS
from moodgame.paper import exact_figures, headline_figures, run_figures
from moodgame.paper.claim import COLUMNS, Claim
from moodgame.paper.design import FULL, QUICK, Design
from moodgame.paper.evolution_claims import evolution_claims
from moodgame.paper.exact_claims import exact_claims
from moodgame.paper.mechanism_claims import mechanism_claims
from moodgame.paper.mistake_claims import mistake_claims
from moodgame.paper.store import Results, gather
from moodgame.paper.table import RUNS, Runs, read_runs, write_runs
from moodgame.plots.style import save
from moodgame.reports.tables import markdown, write_csv
from moodgame.runs.folder import lock_folder, refuse_taken
from moodgame.runs.record import expecting_sound, read_stored, write_stored

RECORD, FORMAT = "paper.json", 2
THIN = "thin evidence, from a few short runs"
_FIRST_CLAIMS = "claims-0.1.0.csv"
_SINCE_FORMAT_2 = (RUNS, "effects.png")
_OURS = (RESULTS, "claims.csv", "claims.md", "figure[1-7].png", "map.png", "stability.png")


def evolved_claims(runs: Runs, design: Design) -> list[Claim]:
    return [*evolution_claims(runs, design), *mistake_claims(runs, design), *mechanism_claims(runs)]


def reproduce(
    folder: Path, quick: bool, seed: int, workers: int, progress: bool = False
) -> tuple[list[Claim], Results]:
    """Called again on the same folder, it does only the runs that are missing."""
    _check_folder(folder, quick, seed)
    lock = lock_folder(folder)
    try:
        _check_folder(folder, quick, seed)  # Another process may have been quicker.
        _keep_first_claims(folder)
        record = {"format": FORMAT, "moodgame": __version__, "seed": seed, "quick": quick}
        write_stored(folder / RECORD, record)
        results = gather(folder, QUICK if quick else FULL, seed, workers, progress)
        write_runs(folder / RUNS, results)
        claims = _report(folder, read_runs(folder / RUNS), quick)
        _draw_the_papers(folder, results, quick)
    finally:
        lock.release()
    return claims, results


def redraw(folder: Path) -> list[Claim]:
    """The claims and their three figures again, from the folder's runs.csv. Nothing is run."""
    if not all(os.path.lexists(folder / name) for name in (RECORD, RUNS)):
        raise MoodgameError(
            f"{folder}: {option('redraw')} needs the {RECORD} and {RUNS} of a finished study"
        )
    (quick, _), runs = _begun_with(folder), read_runs(folder / RUNS)
    lock = lock_folder(folder)
    try:
        return _report(folder, runs, quick)
    finally:
        lock.release()


def _begun_with(folder: Path) -> tuple[bool, int]:
    record = read_stored(folder / RECORD, FORMAT, "paper")
    if record["format"] < 2:
        refuse_taken(folder, _SINCE_FORMAT_2)
    with naming(folder / RECORD), expecting_sound():
        return bool(record["quick"]), int(record["seed"])


def _check_folder(folder: Path, quick: bool, seed: int) -> None:
    if not os.path.lexists(folder / RECORD):
        refuse_taken(folder, _OURS + _SINCE_FORMAT_2)
    elif (begun := _begun_with(folder)) != (quick, seed):
        raise MoodgameError(
            f"{folder}: this folder was begun with{'' if begun[0] else 'out'} {option('quick')} "
            f"and with {option('seed', begun[1])}. Give the same to go on with it, or choose "
            "another folder"
        )


def _keep_first_claims(folder: Path) -> None:
    """Release 0.1.0 had rows that are no longer made, such as those on transplanted populations."""
    claims, record = folder / "claims.csv", folder / RECORD
    if claims.exists() and record.exists() and read_stored(record, FORMAT, "paper")["format"] < 2:
        refuse_taken(folder, (_FIRST_CLAIMS,))
        claims.rename(folder / _FIRST_CLAIMS)


def _report(folder: Path, runs: Runs, quick: bool) -> list[Claim]:
    design = QUICK if quick else FULL
    evolved = evolved_claims(runs, design)
    if quick:
        evolved = [replace(claim, method=f"{THIN}: {claim.method}") for claim in evolved]
    claims = [*exact_claims(quick), *evolved]
    write_csv(folder / "claims.csv", COLUMNS, ([getattr(x, c) for c in COLUMNS] for x in claims))
    rows = [[x.claim, x.measured, x.verdict] for x in claims if x.main]
    write_text(folder / "claims.md", markdown([["claim", "measured", "verdict"], *rows]))
    save(headline_figures.effects_figure(claims), folder / "effects.png")
    save(headline_figures.map_figure(runs, design), folder / "map.png")
    save(headline_figures.stability_figure(runs), folder / "stability.png")
    return claims


def _draw_the_papers(folder: Path, results: Results, quick: bool) -> None:
    figures = (
        *(exact_figures.figure1(), exact_figures.figure2(quick), exact_figures.figure3(quick)),
        *(run_figures.figure4(), run_figures.figure5(results), run_figures.figure6(results)),
        run_figures.figure7(results),
    )
    for number, figure in enumerate(figures, 1):
        save(figure, folder / f"figure{number}.png")
