"""What `run` and `resume` share: the progress bar, Ctrl-C and the closing lines."""

import sys
import textwrap
from pathlib import Path

from moodgame.plots.overview import title
from moodgame.reports.closing import describe
from moodgame.runs.run import Run
from moodgame.shell import command
from moodgame.spec.spec import ModelSpec


def run_to_the_end(run: Run, quiet: bool) -> int:
    model = run.model
    if not quiet:
        print(
            f"{title(model.current_settings, model.game)}; writing to {run.folder}", file=sys.stderr
        )
    for description in model.structure.descriptions():
        print(f"The network is {description}", flush=True)
    try:
        outcome = run.finish(progress=not quiet)
    except KeyboardInterrupt:
        if run.reported != model.generation:  # By a second Ctrl-C.
            raise
        outcome = run.so_far()[0]
    for line in ("", *describe(model, outcome, run.eras_so_far()).splitlines(), ""):
        indent = " " * (len(line) - len(line.lstrip()))
        wrapped = textwrap.fill(
            line, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )
        print(wrapped if line.endswith(".") else line)
    print(f"The seed was {model.settings.seed}. The files are in {run.folder}")
    print("Open overview.png first. eras/ has each era's strategies, leaders/ the last ones.")
    if outcome.emerged_at:
        lineage = command("lineage", run.folder, "--at", "emergence")
        print(f"To see the mutations that led to cooperation: {lineage}")
    if model.running:
        model_file = (ModelSpec.of(model).model_flags(Path()) or [])[:2]
        print(f"Stopped early. To go on: {command('resume', run.folder, *model_file)}")
        return 130
    return 0
