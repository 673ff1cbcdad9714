"""Every kind of population, as flags. Run as a script, it kills a run of each kind many times."""

import os
import random
import signal
import sys
import time
from pathlib import Path

from moodgame.cli.main import main
from moodgame.model.model import MoodModel

EDGES = "".join(f"n{i},n{(i + step) % 24},{1 + i % 3}\n" for i in range(24) for step in (1, 5))
SHARED = {"seed": 7, "mutation_rate": 0.05, "end_probability": 0.01, "record_every": 4}
KINDS = {
    "agents": {"agents": 31, "mistake_rate": 0.01},
    "lottery": {"agents": 30, "offspring": "lottery", "replacement": 0.3, "partners": 3},
    "replicator": {"population": "replicator", "mistake_rate": 0.01},
    "played": {"agents": 20, "scoring": "played", "end_probability": 0.2, "mistake_rate": 0.05},
    "grid": {"grid": "5x4", "reproduction_network": "von-neumann"},
    "network-file": {"network": "edges.csv", "weighted": True, "update": "death-birth"},
    "asynchronous": {"network": "small-world:n=20", "updating": "asynchronous", "update": "fermi"},
    "injections": {"agents": 30, "inject": ["0:contrite=0.2", "7:trigger=0.5", "40:Sorry=0.3"]},
    "mixed-by-name": {"agents": 20, "reproduction_network": "mixed"},
}


def flags(settings):
    words = []
    for name, value in settings.items():
        values = [] if value is True else value if isinstance(value, list) else [value]
        words += [f"--{name.replace('_', '-')}", *map(str, values)]
    return words


def last_generation(folder):
    rows = (Path(folder) / "history.csv").read_bytes().split(b"\n")[1:-1]
    return int(rows[-1].split(b",")[0]) if rows else 0


def _size(path):
    return path.stat().st_size if path.exists() else 0


def _kill_at_random(arguments, history, longest):
    """Forked, since a fresh interpreter would spend seconds on its imports."""
    before = _size(history)
    if not (child := os.fork()):
        os._exit(main([*arguments, "--quiet"]))
    while _size(history) == before:
        if os.waitpid(child, os.WNOHANG)[0]:
            sys.exit(f"{arguments} ended by itself")
        time.sleep(0.002)
    time.sleep(random.uniform(0, longest))
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)


if __name__ == "__main__":
    import moodgame.cli.running  # noqa: F401

    random.seed(1)
    for kind, own in KINDS.items():
        Path("edges.csv").write_text(EDGES)
        MoodModel(**SHARED | own).run(2)
        history, endless = Path(kind, "history.csv"), ["--generations", "1e9"]
        start = ["run", *flags(SHARED | own), *endless, "--checkpoint-every", "7", "--out", kind]
        _kill_at_random(start, history, 0.02)
        Path("edges.csv").unlink()
        for _ in range(3):
            _kill_at_random(["resume", kind], history, 0.04)


LEVIES = """
from moodgame import MoodModel

class Levied(MoodModel):
    def __init__(self, levy=0.0, bonus=0, **settings):
        self.levy, self.bonus = levy, bonus
        super().__init__(**{"agents": 6} | settings)

    def interact(self):
        super().interact()
        self.charge(lambda strategy: self.levy * len(strategy.states))
"""
