"""The runs behind the claims, each kept in a file of its own as soon as it ends."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from moodgame import __version__
from moodgame.errors import MoodgameError
from moodgame.files import write_text
from moodgame.paper.design import Design, Group, first_jobs, second_jobs
from moodgame.paper.experiment import CloseUp, Job, Result, run_job
from moodgame.runs.parallel import map_unordered

RUNS = "runs"

type Results = dict[Group, list[Result]]


def gather(folder: Path, design: Design, seed: int, workers: int, progress: bool) -> Results:
    """The results by group, in the order of their replicates. Only missing runs are done."""
    (folder / RUNS).mkdir(exist_ok=True)
    results = _do(folder, first_jobs(design, seed), workers, progress, "evolving")
    later = _do(folder, second_jobs(design, seed, results), workers, progress, "transplanting")
    return results | later


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


def _path(folder: Path, job: Job | CloseUp) -> Path:
    """Named after all that decides the result, so that no other job's can be taken for it."""
    return folder / RUNS / f"{_digest([__version__, job])}.json"


def _load(path: Path) -> Result | None:
    """A file that is missing or damaged is simply run again."""
    try:
        stored = json.loads(path.read_bytes())
        return stored["result"] if stored["checksum"] == _digest(stored["result"]) else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def _do(
    folder: Path,
    jobs: Sequence[tuple[Group, Job | CloseUp]],
    workers: int,
    progress: bool,
    stage: str,
) -> Results:
    found = [_load(_path(folder, job)) for _, job in jobs]
    left = [index for index, result in enumerate(found) if result is None]
    finished = map_unordered(run_job, [jobs[i][1] for i in left], max(1, min(workers, len(left))))
    options = {"unit": " runs", "disable": not (progress and left), "smoothing": 0}
    failures = []
    for place, result in tqdm(finished, stage, len(jobs), initial=len(jobs) - len(left), **options):
        group, job = jobs[left[place]]
        if isinstance(result, Exception):
            failures.append(f"{group}, seed {job.settings['seed']}: {result!r}")
            continue
        stored = {"group": group, "job": job._asdict(), "result": result}
        write_text(_path(folder, job), json.dumps(stored | {"checksum": _digest(result)}))
        found[left[place]] = result
    if failures:  # Verdicts without them could be biased.
        raise MoodgameError(
            f"{len(failures)} runs failed, so there are no verdicts. The others are kept in "
            f"{folder}. The first: {failures[0]}"
        )
    results: Results = defaultdict(list)
    for (group, _), done in zip(jobs, found, strict=True):
        assert done is not None
        results[group].append(done)
    return dict(results)
