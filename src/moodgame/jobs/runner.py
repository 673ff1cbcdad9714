"""The job runner, which does what is left of a sweep or of the paper's study."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from typing import Any

from tqdm import tqdm

from moodgame import interrupts
from moodgame.jobs.parallel import mapper
from moodgame.jobs.store import Entry, JobStore, failure


class JobRunner(ExitStack):
    """Runs jobs on local processes or on a Dask cluster, and stores each result as it comes.

    Use it in a `with` block. A cluster is reached at once, so that a wrong address shows early.
    """

    def __init__(self, workers: int, cluster: Any = None, progress: bool = False) -> None:
        super().__init__()
        self._workers, self._progress = workers, progress
        self._on_cluster = None if cluster is None else self.enter_context(mapper(1, cluster))

    def run[Job, Result](
        self,
        function: Callable[[Job], Result],
        names: Sequence[str],
        jobs: Iterable[Job],
        store: JobStore,
        entry: Callable[[str, Result], Entry],
        total: int,
        stage: str | None = None,
    ) -> None:
        """Store `entry(name, function(job))` under each job's name, or the error that it raised.

        The bar counts these jobs as the last of a `total`, and is labelled with the `stage`.
        """
        shown = self._progress and bool(names)
        bar = {"unit": " runs", "initial": total - len(names), "disable": not shown, "smoothing": 0}
        with ExitStack() as stack:
            workers = max(1, min(self._workers, len(names)))
            mapping = self._on_cluster or stack.enter_context(mapper(workers))
            for place, result in tqdm(mapping(function, jobs), stage, total, **bar):
                with interrupts.uninterrupted:
                    name, failed = names[place], isinstance(result, Exception)
                    store.add(name, failure(result) if failed else entry(name, result))
