"""The README's first command in a fresh clone, beside the release's own."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import RELEASE, ROOT, Row, at_most

CACHES = ("MOODGAME_CACHE", "MPLCONFIGDIR", "PIP_CACHE_DIR")


def _measure(commit: str, quick: bool) -> tuple[float, float]:
    """Seconds by the wall clock, and the environment's size in MB."""
    with tempfile.TemporaryDirectory() as scratch:
        clone = Path(scratch, "moodgame")
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=clone, check=True)
        readme = (clone / "README.md").read_text("utf-8")
        command = re.findall(r"```sh\n(.*)", readme)[0] + " --seed 1"
        command += " --generations 1000" * quick
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        environment |= {name: str(Path(scratch, name)) for name in CACHES}
        environment["PATH"] = os.pathsep.join([f"{sys.base_prefix}/bin", os.environ["PATH"]])
        began = time.perf_counter()
        done = subprocess.run(command, shell=True, cwd=clone, env=environment, capture_output=True)
        seconds = time.perf_counter() - began
        if done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stderr.decode()}")
        return seconds, sum(path.lstat().st_size for path in clone.glob(".venv/**/*")) / 1e6


def first_run(quick: bool) -> list[Row]:
    ours, theirs = _measure("HEAD", quick), _measure(RELEASE, quick)
    return [
        at_most(0.5, "The README's first command; the release's", ours[0], theirs[0], "s"),
        at_most(1, "What it installs; the release's", ours[1], theirs[1], "MB"),
    ]
