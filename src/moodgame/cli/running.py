"""What `run` and `resume` share: the progress bar, Ctrl-C and the closing lines."""

import shlex
import sys
import textwrap

from tqdm import tqdm

from moodgame.runs.interrupt import stop_request
from moodgame.runs.report import describe, title
from moodgame.runs.run import Run


def run_to_the_end(run: Run, quiet: bool) -> int:
    model, last = run.model, run.model.settings.generations
    if not quiet:
        print(f"{title(model)}; writing to {run.folder}", file=sys.stderr)
    run.advance(min(model.generation + 1, last))  # Any compiling comes before the bar.
    options = {"unit": " generations", "unit_scale": True, "disable": quiet}
    interval = 0.2 if sys.stderr.isatty() else 2.0
    with stop_request() as stop:
        with tqdm(total=last, initial=model.generation, mininterval=interval, **options) as bar:

            def go_on() -> bool:
                if run.outcome.last is not None:
                    bar.set_postfix_str(f"cooperation {run.outcome.last.cooperation:z.2f}", False)
                bar.update(model.generation - bar.n)
                return not stop.is_set()

            run.advance(go_on=go_on)
            go_on()
        outcome = run.report()
    for line in describe(model, outcome).splitlines():
        print(textwrap.fill(line, 100, break_long_words=False) if line.endswith(".") else line)
    print(f"The seed was {model.settings.seed}. The files are in {run.folder}")
    print("Open overview.png first; leaders/ has the commonest strategies, drawn and as files.")
    folder = shlex.quote(str(run.folder))
    if outcome.emerged_at:
        print(f"To see what brought cooperation: moodgame lineage {folder} --at emergence")
    if model.generation < last:
        print(f"Stopped early. To go on: moodgame resume {folder}")
        return 130
    return 0
