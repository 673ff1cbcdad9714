"""The runs behind the claims: which a folder has, and doing the rest."""

import json
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from platform import python_version

from moodgame import __version__
from moodgame.errors import MoodgameError
from moodgame.jobs.runner import JobRunner
from moodgame.jobs.store import JobStore, digest
from moodgame.paper.design import AnyJob, Design, Group, second_jobs, study_jobs
from moodgame.paper.experiment import Job, Result, run_job
from moodgame.paper.trial import Planting, Trial, run_planting, run_trial

# The release since which `run_job` has given the results that it gives now. It is in every job's
# name, so changing it has all folders run again.
_RESULTS_SINCE = "0.1.0"
_FORMAT_1_RUNS = "runs"

type Results = dict[Group, list[Result]]


def gather(folder: Path, design: Design, seed: int, workers: int, progress: bool) -> Results:
    """The results by group, in the order of their replicates. Only missing runs are done."""
    store = JobStore(folder, seed)
    with JobRunner(workers, progress=progress) as runner:
        results = _do(runner, store, study_jobs(design, seed), "evolving")
        return results | _do(runner, store, second_jobs(design, seed, results), "following up")


def _name(job: AnyJob) -> str:
    # In release 0.1.0 a Job had one more field, and its runs keep their names.
    return digest([_RESULTS_SINCE, [*job, False] if isinstance(job, Job) else job])


def _run(job: AnyJob) -> Result:
    if isinstance(job, Planting):
        return run_planting(job)
    return run_trial(job) if isinstance(job, Trial) else run_job(job)


def _versions() -> str:
    """With the commit, if moodgame is run from its repository."""
    ours, root = __version__, Path(__file__).parents[3]
    if (root / ".git").exists() and (root / "src" / "moodgame").is_dir():
        command = ["git", "-C", str(root), "describe", "--always", "--dirty", "--exclude=*"]
        with suppress(OSError, subprocess.CalledProcessError):
            ours += (
                "+" + subprocess.check_output(command, stderr=subprocess.DEVNULL).decode().strip()
            )
    libraries = (f"{name} {version(name)}" for name in ("numpy", "numba"))
    return " ".join((f"moodgame {ours}", f"Python {python_version()}", *libraries))


def _in_format_1(folder: Path, name: str) -> Result | None:
    """There each run had a file. One that is missing or damaged is simply run again."""
    try:
        stored = json.loads((folder / _FORMAT_1_RUNS / f"{name}.json").read_bytes())
        return stored["result"] if stored["checksum"] == digest(stored["result"]) else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def _do(
    runner: JobRunner, store: JobStore, jobs: Sequence[tuple[Group, AnyJob]], stage: str
) -> Results:
    names = [_name(job) for _, job in jobs]
    named, folder = dict(zip(names, jobs, strict=True)), store.path.parent

    versions = _versions()

    def entry(name: str, result: Result, versions: str = versions) -> Result:
        group, job = named[name]
        return {"group": group, "job": job._asdict(), "result": result, "versions": versions}

    stored, left = store.results(), []
    for name in (name for name in named if "result" not in stored.get(name, {})):
        if (earlier := _in_format_1(folder, name)) is None:
            left.append(name)
        else:
            store.add(name, entry(name, earlier, "moodgame 0.1.0"))
    runner.run(_run, left, (named[name][1] for name in left), store, entry, len(named), stage)
    stored = store.results()
    if failed := [name for name in left if "error" in stored[name]]:
        group, job = named[failed[0]]
        raise MoodgameError(  # Verdicts without them could be biased.
            f"{len(failed)} runs failed, so there are no verdicts. The others are kept in "
            f"{folder}. The first: {group}, seed {job.settings['seed']}: "
            f"{stored[failed[0]]['error']}"
        )
    results: Results = defaultdict(list)
    for (group, _), name in zip(jobs, names, strict=True):
        results[group].append(
            stored[name]["result"] | {"versions": stored[name].get("versions", "unknown")}
        )
    return dict(results)
