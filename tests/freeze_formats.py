"""Writes tests/runs/format-N/: tiny folders as this release stores them.

Run it once for each new format, before the release. A released format's folders never change.
"""

import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

from moodgame.model.model import MoodModel
from moodgame.runs.record import FORMAT
from moodgame.runs.run import Run
from moodgame.sweeps.sweep import sweep

STORED = (".json", ".jsonl", ".npz")
SHARED = {"seed": 1, "generations": 20, "record_every": 4, "mutation_rate": 0.1}
RUNS = {
    "network": {"network": "edges.csv", "weighted": True, "start": ["mine.txt", "NashSeek"]},
    "grid": {"grid": "3x3", "inject": "15:contrite=0.5", "mistake_rate": 0.01},
    "replicator": {"population": "replicator"},
}

if __name__ == "__main__":
    target = Path(__file__).resolve().parent / "runs" / f"format-{FORMAT}"
    if target.exists():
        sys.exit(f"{target} exists. Remove it first, but only if its format was never released.")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        Path("edges.csv").write_text("Zoë,b,1\nb,c,2\nc,d,1\nd,Zoë,3\n", encoding="utf-8")
        Path("mine.txt").write_text("C[~C>1] N[C>0]")
        for name, own in RUNS.items():
            with Run.create(MoodModel(**SHARED | own), target / name) as run:
                run.advance(10)
                run.checkpoint()
        vary = {"mistake_rate": [0, 0.01]}
        sweep(vary, target / "sweep", replicates=2, **SHARED | RUNS["network"])
        shutil.copy("edges.csv", target)
    results = target / "sweep" / "results.jsonl"
    results.write_bytes(b"".join(results.read_bytes().splitlines(keepends=True)[:3]))
    for path in target.glob("*/*"):
        if path.is_file() and path.suffix not in STORED and path.name != "history.csv":
            path.unlink()
    (target / ".gitattributes").write_text("* -text\n")  # Checksums cover the line ends.
