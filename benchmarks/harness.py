"""What all benchmarks share: fresh processes, peak memory and the rows of the table."""

import io
import multiprocessing
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import psutil

type Row = dict[str, Any]

MOODGAME = (sys.executable, "-m", "moodgame")
RELEASE = "be15048"
ROOT = Path(__file__).resolve().parent.parent


def _import_from(source: Path) -> None:
    sys.path.insert(0, str(source))


def apart[Result](
    function: Callable[..., Result], *args: Any, release: bool = False, **options: Any
) -> Result:
    """Call a function in a new interpreter, so that no measurement warms another's caches."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, _import_from, (source(release),)) as process:
        return process.submit(function, *args, **options).result()


def command_seconds(*command: object, release: bool = False) -> float:
    words, began = [*map(str, command)], time.perf_counter()
    environment = os.environ | {"PYTHONPATH": str(source(release))}
    done = subprocess.run(words, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(done.args)} failed:\n{done.stderr}")
    return time.perf_counter() - began


def peak_memory() -> float:
    """The most resident memory that this process has held, in MB."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    if sys.platform == "linux":  # There `ru_maxrss` starts from the parent's.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def figure(work: str, ours: float, unit: str) -> Row:
    """A measurement that has no target."""
    return dict(work=work, ours=ours, peer=None, unit=unit, ratio=None, target=None, met=None)  # noqa: C408


def at_least(target: float, work: str, ours: float, peer: float, unit: str) -> Row:
    verdict = {"target": f"at least {target:,g}", "met": ours / peer >= target}
    return figure(work, ours, unit) | {"peer": peer, "ratio": ours / peer} | verdict


def at_most(target: float, work: str, ours: float, peer: float, unit: str) -> Row:
    verdict = {"target": f"at most {target:,g}", "met": ours / peer <= target}
    return figure(work, ours, unit) | {"peer": peer, "ratio": ours / peer} | verdict


def source(release: bool) -> Path:
    """This checkout's `src`, or the last release's. That is kept, so that it stays compiled."""
    if not release:
        return ROOT / "src"
    folder = Path(tempfile.gettempdir(), f"moodgame-{RELEASE}")
    if not (folder / "src").is_dir():
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return (folder / "src").resolve()
