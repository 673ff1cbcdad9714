"""Many independent jobs on many processes. The only place that knows Dask."""

import asyncio
import logging
import os
import pickle
import pkgutil
import queue
import sys
import tempfile
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import metadata
from importlib.util import find_spec
from itertools import islice
from typing import Any, NamedTuple

from moodgame import __version__
from moodgame.errors import MoodgameError, MoodgameWarning, missing_extra, option, quoted
from moodgame.runs.versions import LIBRARIES
from moodgame.serialise.classes import is_users

# In seconds.
_CONNECT_SECONDS = 10
_RESULT_SECONDS = 30  # For fetching a result, at the first try.
_ANSWER_SECONDS = 600  # After which a silent scheduler counts as lost.
_LOCAL_PATIENCE, _CLUSTER_PATIENCE = 120, 24 * 3600  # Without any worker. A batch queue is slow.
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


def check_workers(workers: int, cluster: Any = None) -> None:
    most = max(64, 4 * (os.cpu_count() or 1))
    if not 1 <= workers <= most:
        raise MoodgameError(f"{option('workers')}: must be from 1 to {most} here, not {workers}")
    if (workers > 1 or cluster is not None) and not has_dask():
        raise missing_extra("cluster", "more than one worker, or a scheduler,")


@contextmanager
def mapper(workers: int, cluster: Any = None) -> Iterator[Callable[..., Iterator[Any]]]:
    """Start `workers` local processes, or reach a `cluster`: a scheduler's address or a client.

    One worker is this process itself. Gives a function like `map`, which yields each job's index
    and its result or exception as they finish. A job whose worker dies goes to another.
    """
    check_workers(workers, cluster)
    if workers == 1 and cluster is None:
        yield _map_here
        return
    with ExitStack() as stack:
        if cluster is None:
            yield partial(_map_on, _Workers(_local(workers, stack), local=True))
        else:
            watched = _Workers(_remote(cluster, stack), local=False)
            watched.threads()
            yield partial(_map_on, watched)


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


def _remote(cluster: Any, stack: ExitStack) -> Any:
    from distributed import Client
    from distributed.versions import VersionMismatchWarning

    if not isinstance(cluster, str):
        if not isinstance(cluster, Client) or cluster.asynchronous or cluster.status != "running":
            raise MoodgameError(f"client: must be an open Dask Client, not {quoted(cluster)}")
        return cluster
    try:
        if not cluster.strip():  # Dask would take that as leave to start a cluster of its own.
            raise ValueError("the address is empty")
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            client = Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Another release of Dask can answer with anything.
        if versions := _scheduler_versions(cluster):
            _check_dask("the scheduler", versions)
        raise MoodgameError(
            f"{option('scheduler')}: no Dask scheduler at {cluster!r}: {error}"
        ) from None
    return stack.enter_context(client)


def _scheduler_versions(address: str) -> dict[str, Any] | None:
    """By a bare request, which releases understand that turn each other's clients away."""
    from distributed.core import rpc

    async def ask() -> dict[str, Any]:
        async with rpc(address, timeout=min(2, _CONNECT_SECONDS)) as scheduler:
            return (await asyncio.wait_for(scheduler.versions(), _CONNECT_SECONDS))["packages"]

    with suppress(Exception), ThreadPoolExecutor(1) as thread:  # A notebook has a loop running.
        return thread.submit(asyncio.run, ask()).result() if address.strip() else None
    return None


def _check_dask(who: str, versions: dict[str, Any]) -> None:
    python = ".".join(str(versions.get("python")).split(".")[:2])
    found: list[tuple[str, Any, str]] = [("Python", python, "{}.{}".format(*sys.version_info))]
    found += [
        (name, versions.get(name), metadata.version(name)) for name in ("dask", "distributed")
    ]
    for name, theirs, ours in found:
        if theirs != ours:
            raise _mismatch(who, name, theirs, ours)


def _mismatch(who: str, name: str, theirs: object, ours: str) -> MoodgameError:
    has = f"has {name} {theirs}" if isinstance(theirs, str) else f"lacks {name}"
    return MoodgameError(f"{who} {has}, and this process has {ours}. Install the same on both")


class _Workers:
    """A client's workers. Each is checked when it is first seen, since they may join late."""

    def __init__(self, client: Any, local: bool) -> None:
        self.client, self._local = client, local
        self._checked: set[str] = set()
        self._none_since: float | None = None
        self._warned: set[str] = set()
        if not local:
            _check_dask("the scheduler", self._ask(client.scheduler.versions)["packages"])

    def _ask(self, request: Any, **arguments: Any) -> Any:
        try:
            return self.client.sync(request, callback_timeout=_ANSWER_SECONDS, **arguments)
        except (OSError, AttributeError, RuntimeError):
            raise _lost() from None

    def threads(self) -> int:
        if self.client.scheduler is None:
            raise _lost()
        threads = self._ask(self.client.scheduler.ncores)
        if not self._local and (new := [*threads.keys() - self._checked]):
            self._check(new)
        if threads:
            self._none_since = None
        else:
            self._wait()
        return sum(threads.values())

    def _wait(self) -> None:
        patience = _LOCAL_PATIENCE if self._local else _CLUSTER_PATIENCE
        if self._none_since is None:
            self._none_since = time.monotonic()
            if not self._local:
                self._warn(
                    f"{self.client.scheduler.address} has no workers: waiting. One with another "
                    f"Dask than {metadata.version('distributed')} may be unable to join"
                )
        elif time.monotonic() - self._none_since > patience:
            raise MoodgameError(
                f"there has been no Dask worker for {patience / 60:,.0f} minutes. Finished runs "
                "are kept: give the command again to go on"
            )

    def _check(self, addresses: list[str]) -> None:
        """Only with Dask's and Python's own functions, which a worker has in any case."""
        request = {"op": "versions", "packages": LIBRARIES}
        broadcast = self.client.scheduler.broadcast
        answers = self._ask(broadcast, msg=request, workers=addresses, on_error="ignore")
        for address, answer in answers.items():
            who, versions = f"the worker {address}", answer["packages"]
            _check_dask(who, versions)
            question = pkgutil.resolve_name, "moodgame:__version__"
            try:
                release = self.client.run(*question, workers=[address], on_error="return")[address]
            except (OSError, KeyError):  # It has left.
                continue
            if isinstance(release, OSError):
                continue
            if release != __version__:
                raise _mismatch(who, "moodgame", release, __version__)
            for name in LIBRARIES:
                theirs, ours = versions.get(name), metadata.version(name)
                if theirs is None:
                    raise _mismatch(who, name, theirs, ours)
                if theirs != ours:
                    self._warn(
                        f"a worker has {name} {theirs}, and this process has {ours}, so a seed "
                        "may give other numbers there"
                    )
            self._checked.add(address)

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, MoodgameWarning, stacklevel=2)


def _map_on(
    workers: _Workers, function: Callable[[Any], Any], jobs: Iterable[Any]
) -> Iterator[tuple[int, Any]]:
    """Hands out one job for each thread, so that a worker's death touches no job but its own."""
    from distributed import KilledWorker

    waiting, modules = enumerate(jobs), _users_modules()
    flying: dict[Any, int] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    seconds = _RESULT_SECONDS
    try:
        while True:
            for index, job in islice(waiting, max(0, max(1, workers.threads()) - len(flying))):
                call = partial(pickle.loads, _packed(_Call(function, job), modules))
                future = workers.client.submit(call, key=f"moodgame-{uuid.uuid4().hex}")
                flying[future] = index
                future.add_done_callback(finished.put)
            if not flying:
                return
            try:
                future = finished.get(timeout=1)  # Workers may join or leave meanwhile.
            except queue.Empty:
                continue
            try:
                result = future.result(seconds)
            except KilledWorker:
                result = MoodgameError("its worker died each time, perhaps for want of memory")
            except Exception as error:
                if future.status != "error":
                    if not isinstance(error, TimeoutError):
                        raise _lost() from None
                    # The result went with its worker, and is being made again; or it is large.
                    seconds = min(2 * seconds, _ANSWER_SECONDS)
                    future.add_done_callback(finished.put)
                    continue
                workers.threads()  # It may have gone to an unfit worker that had just joined.
                result = error
            yield flying.pop(future), result
    finally:
        for future in flying:  # A caller's cluster should not go on with them.
            future.release()


class _Call(NamedTuple):
    """Unpickling it does the job.

    So the scheduler sees only bytes, and a worker that lacks a module raises, and does not die.
    """

    function: Callable[[Any], Any]
    job: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, (self.job,)


def _packed(call: _Call, modules: list[Any]) -> bytes:
    """With the code that it needs from these modules, since a worker may lack their files."""
    import cloudpickle

    with ExitStack() as stack:
        registered = cloudpickle.list_registry_pickle_by_value()
        for module in modules:
            with suppress(ValueError):  # It is no longer imported.
                if module.__name__ not in registered:
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(call)
        except Exception as error:
            raise MoodgameError(
                f"your model or measures use something that cannot be sent to a worker ({error}). "
                f"Make it inside them, or use {option('workers', 1)}"
            ) from None


def _users_modules() -> list[Any]:
    return [*{module for name, module in [*sys.modules.items()] if module and is_users(name)}]


def _lost() -> MoodgameError:
    return MoodgameError("the connection to the Dask scheduler was lost")
