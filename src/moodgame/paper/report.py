"""`moodgame paper`: do the runs that a folder lacks, then write the claims and the figures."""

import os
import re
from dataclasses import astuple, fields, replace
from pathlib import Path

from moodgame import __version__
from moodgame.errors import MoodgameError, option
from moodgame.files import naming, write_text
from moodgame.paper import evolution_claims as evolution
from moodgame.paper import exact_figures, headline_figures, run_figures
from moodgame.paper import mechanism_claims as mechanism
from moodgame.paper import mistake_claims as mistakes
from moodgame.paper.claim import Claim
from moodgame.paper.design import AGENTS, FULL, QUICK, Design
from moodgame.paper.exact_claims import exact_claims
from moodgame.paper.store import Results, gather
from moodgame.plots.style import save
from moodgame.runs.folder import lock_folder, refuse_taken
from moodgame.runs.record import expecting_sound, read_stored, write_stored
from moodgame.runs.store import RESULTS
from moodgame.runs.tables import markdown, write_csv

RECORD, FORMAT = "paper.json", 2
THIN = "thin evidence, from a few short runs"
_OURS = (RESULTS, "claims.csv", "claims.md", "figure[1-7].png", "map.png", "stability.png")

_ON_THE_REPLICATOR = (
    *(evolution.nashseek_first, evolution.low_r, evolution.automata_grow),
    *(evolution.exploiters_break_in, evolution.punishers_return, evolution.stays_high),
    *(evolution.favoured_punishment, evolution.threshold, evolution.size_limits),
    *(evolution.mutation_breaks_selection, mistakes.delay, mistakes.large_rates),
    *(mistakes.fewer_dips, mistakes.fewer_collapses, mistakes.higher_mean),
    *(mistakes.higher_mean_from_the_start, mistakes.higher_mean_elsewhere),
    *(mistakes.last_longer, mistakes.last_longer_with_fewer_mutants),
    *(mistakes.by_history, mistakes.by_environment),
    *(mechanism.both_deviate, mechanism.forgetting_loses, mechanism.loss_is_enough),
)
_ON_AGENTS = (
    *(evolution.nashseek_first, evolution.low_r, evolution.automata_grow, evolution.stays_high),
    *(mistakes.delay, mistakes.large_rates, mistakes.fewer_collapses, mistakes.higher_mean),
)
_ON_ENTRY_FROM_PARENT = (evolution.stays_high, mistakes.fewer_collapses, mistakes.higher_mean)


def evolved_claims(results: Results, design: Design) -> list[Claim]:
    claims = []
    for form, tests, label in (
        ("grid", _ON_THE_REPLICATOR, ""),
        ("parent", _ON_ENTRY_FROM_PARENT, " (mutants take their share from the parent)"),
        ("agents", _ON_AGENTS, f" ({AGENTS} agents)"),
    ):
        for claim in (test(results, design, form) for test in tests):
            claims.append(replace(claim, claim=claim.claim + label))
    return claims


def reproduce(
    folder: Path, quick: bool, seed: int, workers: int, progress: bool = False
) -> tuple[list[Claim], Results]:
    """Called again on the same folder, it does only the runs that are missing."""
    design = QUICK if quick else FULL
    _check_folder(folder, quick, seed)
    lock = lock_folder(folder)
    try:
        _check_folder(folder, quick, seed)  # Another process may have been quicker.
        record = {"format": FORMAT, "moodgame": __version__, "seed": seed, "quick": quick}
        write_stored(folder / RECORD, record)
        results = gather(folder, design, seed, workers, progress)
        evolved = evolved_claims(results, design)
        if quick:
            evolved = [replace(claim, method=f"{THIN}: {claim.method}") for claim in evolved]
        claims = [*exact_claims(quick), *evolved]
        _write_claims(folder, claims)
        _draw(folder, results, design, quick)
    finally:
        lock.release()
    return claims, results


def _check_folder(folder: Path, quick: bool, seed: int) -> None:
    if not os.path.lexists(folder / RECORD):
        refuse_taken(folder, _OURS)
        return
    record = read_stored(folder / RECORD, FORMAT, "paper")
    with naming(folder / RECORD), expecting_sound():
        begun = bool(record["quick"]), int(record["seed"])
    if begun != (quick, seed):
        raise MoodgameError(
            f"{folder}: this folder was begun with{'' if begun[0] else 'out'} {option('quick')} "
            f"and with {option('seed', begun[1])}. Give the same to go on with it, or choose "
            "another folder"
        )


def _write_claims(folder: Path, claims: list[Claim]) -> None:
    header, rows = [field.name for field in fields(Claim)], [list(astuple(c)) for c in claims]
    write_csv(folder / "claims.csv", header, rows)
    # The cells are too long to be lined up.
    table = re.sub(r"-{4,}", "---", re.sub(r" {2,}", " ", markdown([header, *rows])))
    write_text(folder / "claims.md", table)


def _draw(folder: Path, results: Results, design: Design, quick: bool) -> None:
    figures = {
        "figure1": exact_figures.figure1(),
        "figure2": exact_figures.figure2(quick),
        "figure3": exact_figures.figure3(quick),
        "figure4": run_figures.figure4(),
        "figure5": run_figures.figure5(results),
        "figure6": run_figures.figure6(results),
        "figure7": run_figures.figure7(results),
        "map": headline_figures.map_figure(results, design),
        "stability": headline_figures.stability_figure(results, design),
    }
    for name, figure in figures.items():
        save(figure, folder / f"{name}.png")
