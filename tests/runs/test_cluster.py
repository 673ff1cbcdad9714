"""Real Dask workers, and a real scheduler, all started here on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest
from distributed import Client, LocalCluster
from run_kinds import EDGES, LEVIES

from moodgame import MoodgameError, MoodgameWarning, sweep
from moodgame.jobs import parallel
from moodgame.jobs.parallel import mapper
from moodgame.jobs.store import JobStore

pytestmark = [pytest.mark.cluster, pytest.mark.usefixtures("no_pictures")]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SWEEP = [
    *("sweep", "--network", "edges.csv", "--weighted", "--start", "mine.txt", "NashSeek"),
    *("--set", "mistake-rate=0,0.01", "--mutation-rate", "0.02", "--generations", "900"),
    *("--replicates", "8", "--quiet"),
]


@pytest.fixture(autouse=True)
def _files(_in_a_fresh_folder):
    Path("edges.csv").write_text(EDGES)
    Path("mine.txt").write_text("C[~C>1] N[C>0]")


def map_unordered(function, jobs, workers, cluster=None):
    with mapper(workers, cluster) as mapping:
        yield from mapping(function, jobs)


def wait_for(condition):
    deadline = time.monotonic() + 600  # Only so that a fault cannot hang the tests.
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def finished(folder):
    path = Path(folder, "results.jsonl")
    return path.read_text().count("\n") if path.exists() else 0


def alone(cli, folder):
    seed = json.loads(Path(folder, "sweep.json").read_text())["seed"]
    assert cli(*SWEEP, "--seed", seed, "--workers", 1, "--out", "alone").status == 0
    return Path("alone/summary.csv").read_bytes()


def test_one_worker_is_this_process_and_hands_back_errors():
    results = dict(map_unordered(lambda n: os.getpid() // n, [1, 0, 1], 1))
    assert results[0] == results[2] == os.getpid()
    assert isinstance(results[1], ZeroDivisionError)


def test_a_dead_worker_costs_only_the_job_it_had(tmp_path):
    def work(job):
        with open(tmp_path / str(job), "a") as tries:
            first = not tries.tell()
            tries.write("x")
        if job == 0 or (job == 3 and first):
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return 60 // (job - 5)

    results = dict(map_unordered(work, range(8), 2))
    assert "worker died" in str(results.pop(0))
    assert isinstance(results.pop(5), ZeroDivisionError)
    assert results == {1: -15, 2: -20, 3: -30, 4: -60, 6: 60, 7: 30}
    assert [(tmp_path / str(job)).read_text() for job in (3, 4, 6, 7)] == ["xx", "x", "x", "x"]


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("how", ["kill -9", pytest.param("Ctrl-C", marks=pytest.mark.slow)])
def test_local_workers_stay_on_loopback_and_end_with_their_sweep(cli, how):
    command = [sys.executable, "-m", "moodgame", *SWEEP, "--workers", "2", "--out", "s"]
    # As from a terminal: a process that is started in the background inherits a deaf ear.
    terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(2, signal.SIG_DFL)}
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True, **terminal) as sweep:
        try:
            wait_for(lambda: finished("s") or sweep.poll() is not None)
            sweep.suspend()
            family = [sweep, *sweep.children(recursive=True)]
            sockets = [c for p in family for c in p.net_connections()]
            os.killpg(sweep.pid, signal.SIGINT) if how == "Ctrl-C" else sweep.kill()
            sweep.resume()
            sweep.wait()
        finally:
            if sweep.poll() is None:
                sweep.kill()
        wait_for(lambda: not any(map(alive, family)))
        errors = sweep.stderr.read()
    assert len(family) >= 3
    assert {connection.laddr.ip for connection in sockets} == {"127.0.0.1"}
    if how == "Ctrl-C":
        assert sweep.returncode == 130
        assert "To go on" in errors
        assert "Traceback" not in errors
    assert 0 < finished("s") < 16
    assert cli(*SWEEP, "--workers", 1, "--out", "s").status == 0
    assert finished("s") == 16
    assert Path("s/summary.csv").read_bytes() == alone(cli, "s")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers, in a folder from which the user's files cannot be seen."""
    home = tmp_path_factory.mktemp("elsewhere")
    with ExitStack() as stack:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK]
            process = subprocess.Popen([*command, *arguments], cwd=home, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        found = ("--scheduler-file", "scheduler.json")
        scheduler = start("scheduler", "--port", "0", *found)
        options = ("--nthreads", "2", "--no-nanny", "--local-directory", ".", *found)
        workers = [start("worker", *options) for _ in range(2)]
        with Client(scheduler_file=home / found[1], timeout=600, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=600)
            address = client.scheduler.address
        yield address, scheduler, workers


def test_a_callers_client_runs_code_that_its_workers_lack(cluster, monkeypatch):
    Path("levies.py").write_text(LEVIES)
    monkeypatch.syspath_prepend(".")
    monkeypatch.delitem(sys.modules, "levies", raising=False)
    own = {"model_class": __import__("levies").Levied, "measures": {"paid": lambda m: m.levy * 2}}
    own |= {"replicates": 2, "agents": 8, "generations": 5, "seed": 1}
    with Client(cluster[0], set_as_default=False) as client:
        runs = sweep({"levy": [0, 0.01]}, "s", client=client, **own)
        assert runs["paid"].tolist() == [0, 0, 0.02, 0.02]
        assert runs.equals(sweep({"levy": [0, 0.01]}, "alone", **own))
        client.run(lambda: sys.modules.update(hidden=__import__("moodgame"), moodgame=None))
        try:
            with pytest.raises(MoodgameError, match="lacks moodgame"):
                sweep({"levy": [0]}, "new", client=client, **own)
        finally:
            client.run(lambda: sys.modules.update(moodgame=sys.modules.pop("hidden")))
    assert not Path("new").exists()


def test_a_sweep_on_an_existing_cluster(cli, cluster, monkeypatch):
    """It ends the cluster, so it comes after the other tests that use it."""
    address, scheduler, workers = cluster

    def add_and_kill(store, name, result, add=JobStore.add):
        add(store, name, result)
        workers[0].kill()

    with monkeypatch.context() as patch:
        patch.setattr(JobStore, "add", add_and_kill)
        assert cli(*SWEEP, "--scheduler", address, "--out", "s").status == 0
    assert Path("s/summary.csv").read_bytes() == alone(cli, "s")
    assert scheduler.poll() is workers[1].poll() is None  # The cluster is not ours to close.

    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 2)
    results = map_unordered(time.sleep, [0] + [600] * 9, 1, address)
    assert next(results) == (0, None)
    scheduler.kill()
    with pytest.raises(MoodgameError, match="scheduler was lost"):
        next(results)


def test_a_sweep_does_not_wait_for_ever_for_workers_that_are_gone(monkeypatch):
    monkeypatch.setattr(parallel, "_CLUSTER_PATIENCE", 0.5)
    empty = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with (
        empty,
        Client(empty, set_as_default=False) as client,
        pytest.warns(MoodgameWarning, match="no workers"),
        pytest.raises(MoodgameError, match="no Dask worker"),
    ):
        next(map_unordered(abs, [1], 1, client))


def test_a_scheduler_that_is_not_there_leaves_no_folder(refused, monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        port = deaf.getsockname()[1]
        for address in (f"127.0.0.1:{port}", f"pigeon://127.0.0.1:{port}", "127.0.0.1:x", ""):
            assert "--scheduler" in refused(*SWEEP, "--scheduler", address, "--out", "s")
