"""Many independent jobs on many processes. The only place that knows Dask."""

import logging
import os
import queue
import tempfile
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any

from moodgame.errors import MoodgameError, MoodgameWarning, missing_extra, option

_CONNECT_SECONDS = 10
# A terminal sends Ctrl-C to the workers too, but it is their parent that ends them.
_DEAF_TO_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
_LOCAL = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # A worker that is busy is not dead: the death of its process is noticed at once anyway.
    "distributed.scheduler.worker-ttl": None,
    "distributed.admin.large-graph-warning-threshold": "10GB",
}


def has_dask() -> bool:
    return find_spec("distributed") is not None


def default_workers() -> int:
    """One for each core that this process may use; without Dask, this process alone."""
    if not has_dask():
        return 1
    from dask.system import CPU_COUNT

    return CPU_COUNT


def check_workers(workers: int, scheduler: str | None = None) -> None:
    most = max(64, 4 * (os.cpu_count() or 1))
    if not 1 <= workers <= most:
        raise MoodgameError(f"{option('workers')}: must be from 1 to {most} here, not {workers}")
    if (workers > 1 or scheduler is not None) and not has_dask():
        raise missing_extra("cluster", "more than one worker, or a scheduler,")


def map_unordered[Job, Result](
    function: Callable[[Job], Result],
    jobs: Iterable[Job],
    workers: int,
    scheduler: str | None = None,
) -> Iterator[tuple[int, Result | Exception]]:
    """Yield each job's index and `function(job)`, or the exception that it raised, as they finish.

    Jobs start in order, on `workers` new local processes or on the cluster of a `scheduler`. One
    worker is this process itself. A job whose worker dies is tried again on another.
    """
    with mapper(workers, scheduler) as mapping:
        yield from mapping(function, jobs)


@contextmanager
def mapper(workers: int, scheduler: str | None = None) -> Iterator[Callable[..., Iterator[Any]]]:
    """Start or reach the workers, and yield a `map_unordered(function, jobs)` that uses them."""
    check_workers(workers, scheduler)
    if workers == 1 and scheduler is None:
        yield _map_here
        return
    with ExitStack() as stack:
        client = _local(workers, stack) if scheduler is None else _remote(scheduler, stack)
        yield partial(_map_on, client)


def _map_here(function: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[tuple[int, Any]]:
    for index, job in enumerate(jobs):
        try:
            result = function(job)
        except Exception as error:
            result = error
        yield index, result


def _local(workers: int, stack: ExitStack) -> Any:
    import dask
    from distributed import Client, LocalCluster

    scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
    stack.enter_context(dask.config.set({**_LOCAL, "temporary-directory": scratch}))
    try:
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            preload=[_DEAF_TO_CTRL_C],
            silence_logs=logging.CRITICAL,
        )
    except RuntimeError as error:
        raise MoodgameError(
            f"{option('workers')}: the processes did not start ({error}). A script must start "
            'them under `if __name__ == "__main__":`'
        ) from None
    stack.enter_context(cluster)
    return stack.enter_context(Client(cluster, set_as_default=False))


def _remote(address: str, stack: ExitStack) -> Any:
    from distributed import Client

    try:
        if not address.strip():  # Dask would take that as leave to start a cluster of its own.
            raise ValueError("the address is empty")
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise MoodgameError(
            f"{option('scheduler')}: no Dask scheduler at {address!r}: {error}"
        ) from None
    stack.enter_context(client)
    if not client.nthreads():
        warnings.warn(f"{address} has no workers yet: waiting", MoodgameWarning, stacklevel=2)
    return client


def _map_on(
    client: Any, function: Callable[[Any], Any], jobs: Iterable[Any]
) -> Iterator[tuple[int, Any]]:
    """Hands out one job for each thread, so that a worker's death touches no job but its own."""
    from distributed import KilledWorker

    waiting = enumerate(jobs)
    flying: dict[Any, int] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    while True:
        for index, job in islice(waiting, max(0, _threads(client) - len(flying))):
            # As an argument, Dask would search the job for tasks and keys of its own.
            future = client.submit(partial(function, job), key=f"moodgame-{uuid.uuid4().hex}")
            flying[future] = index
            future.add_done_callback(finished.put)
        if not flying:
            return
        try:
            future = finished.get(timeout=1)  # Workers may join meanwhile.
        except queue.Empty:
            continue
        try:
            result = future.result()
        except KilledWorker:
            result = MoodgameError("its worker died each time, perhaps for want of memory")
        except Exception as error:
            if future.status != "error":
                raise _lost() from None
            result = error
        yield flying.pop(future), result


def _threads(client: Any) -> int:
    try:
        return max(1, sum(client.nthreads().values()))
    except (OSError, AttributeError, RuntimeError):
        raise _lost() from None


def _lost() -> MoodgameError:
    return MoodgameError("the connection to the Dask scheduler was lost")
