"""A folder gives the same run after a signal, a resume, or the loss of its history."""

import copy
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from moodgame import (
    LIBRARY,
    MoodgameError,
    MoodgameWarning,
    MoodModel,
    load_run,
    resume,
    run,
    trace_lineage,
)
from moodgame.runs.record import read_record
from moodgame.runs.run import Run

pytestmark = [pytest.mark.heavy, pytest.mark.usefixtures("no_pictures")]
posix = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
SMALL = {"agents": 20, "seed": 1, "mutation_rate": 0.05}


def text(path):
    return Path(path).read_text()


def by_hand():
    model = MoodModel(**SMALL, generations=40)
    model.agents.select(at_most=10).set("strategy", "trigger")
    return model


def test_a_start_that_was_set_by_hand_is_kept():
    run(by_hand(), "h")
    resume("h", 50)  # So that neither checkpoint is of the start.
    before = text("h/history.csv")
    assert trace_lineage("h", agent=0, at=0).lines[0].steps[0].strategy == LIBRARY["trigger"]
    Path("h/history.csv").unlink()
    with pytest.warns(MoodgameWarning, match="from generation 0"):
        resume("h")
    assert text("h/history.csv") == before


def test_without_its_start_another_experiment_does_not_overwrite_the_checkpoints():
    run(by_hand(), "h")
    resume("h", 50)
    checkpoint = Path("h/checkpoint.npz").read_bytes()
    for name in ("history.csv", "start.npz"):
        Path("h", name).unlink()
    with pytest.warns(MoodgameWarning), pytest.raises(MoodgameError, match="changed by hand"):
        resume("h")
    assert Path("h/checkpoint.npz").read_bytes() == checkpoint
    assert not text("h/history.csv")


def test_shuffles_and_attributes_survive_a_resume():
    class Shuffling(MoodModel):
        def reproduce(self):
            self.last = getattr(self, "last", [*range(20)])[::-1]
            self.inherit([self.last[agent.index] for agent in self.agents.shuffle()])

    run(Shuffling(**SMALL, generations=31), "whole")
    run(Shuffling(**SMALL, generations=15), "parts")
    resume("parts", 31, model_class=Shuffling)
    assert text("parts/history.csv") == text("whole/history.csv")


def test_an_attribute_that_cannot_be_saved_gets_a_warning_if_it_changes():
    class Counting(MoodModel):
        def __init__(self, **settings):
            self.lock, self.count = threading.Lock(), bytearray()
            super().__init__(**settings)

        def mutate(self):
            self.count.append(1)

    with pytest.warns(MoodgameWarning) as caught:
        run(Counting(**SMALL, generations=5, checkpoint_every=1), "h")
    assert [str(warning.message)[:27] for warning in caught] == ["the attribute count changes"]


def test_names_outlive_their_bearers_across_a_resume():
    kind = {"agents": 20, "start": "NashSeek", "mutation_rate": 0, "seed": 1}
    kind["inject"] = ["2:MaxCoop=0.05", "300:C=0.5"]
    run(MoodModel(**kind, generations=300), "whole")
    first = MoodModel(**kind, generations=299)
    run(first, "parts")
    assert len(first.shares()) == 1
    resume("parts", 300)
    assert text("parts/population.csv") == text("whole/population.csv")
    assert "MaxCoop" in text("whole/population.csv")


def test_a_runs_settings_repeat_it_on_the_folders_own_network(cli):
    Path("edges.csv").write_text("a,b\nb,c\nc,d\nd,a\na,c\n")
    cli("run", "--network", "edges.csv", "--generations", 30, "--seed", 1, "--out", "k")
    Path("edges.csv").write_text("a,b\n")
    assert cli("run", "--config", "k/run.json", "--out", "edited").status == 0
    Path("edges.csv").unlink()
    shutil.move("k", "moved")
    assert cli("run", "--config", "edited/run.json", "--out", "deleted").status == 0
    assert text("moved/history.csv") == text("edited/history.csv") == text("deleted/history.csv")
    assert {"numpy", "numba", "python"} <= read_record("moved").versions.libraries.keys()


def test_a_copy_of_a_model_does_not_write_to_its_folder():
    with Run.create(MoodModel(**SMALL, generations=5), "h") as running:
        copy.copy(running.model).run(9)
        running.finish()
    assert load_run("h")["generation"].tolist() == [*range(6)]


@posix
def test_a_hundred_interrupts_of_a_folder_lose_no_row():
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with Run.create(MoodModel(**SMALL, record_every=2, checkpoint_every=50), "h") as running:
            for number in range(100):
                with pytest.raises(KeyboardInterrupt):  # noqa: PT012
                    signal.setitimer(signal.ITIMER_REAL, 1e-5 + number * 3e-5)
                    running.advance()
                running.checkpoint()
    finally:
        signal.signal(signal.SIGALRM, before)
    last = running.model.generation + 5
    resume("h", last)
    run(MoodModel(**SMALL, record_every=2, generations=last), "whole")
    assert text("h/history.csv") == text("whole/history.csv")


def stopped(arguments, ready, number, closing_the_pipe):
    command = [sys.executable, "-m", "moodgame", *arguments.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        try:
            deadline = time.monotonic() + 240
            while not ready() and time.monotonic() < deadline and process.poll() is None:
                time.sleep(0.05)
            if closing_the_pipe:
                process.stdout.close()
            process.send_signal(number)
            return process.wait(60)
        finally:
            process.kill()


@posix
def test_ctrl_c_in_a_pipe_writes_the_closing_files():
    def ready():
        return Path("h/checkpoint.npz").exists() and Path("h/history.csv").stat().st_size > 20_000

    assert stopped("run --generations 1e9 --out h", ready, signal.SIGINT, True) == 130
    assert Path("h/overview.png").exists()
    assert Path("h/leaders/1.json").exists()


@posix
def test_sigterm_in_a_sweep_is_as_ctrl_c():
    command = "sweep --generations 2e4 --record-every 1 --workers 1 --replicates 999 --out s"
    assert stopped(command, Path("s/results.jsonl").exists, signal.SIGTERM, False) == 130
    assert text("s/summary.csv").count("\n") >= 2


@pytest.mark.filterwarnings("ignore:.*a checkpoint is left out")
def test_a_file_that_another_program_holds_gets_a_message(monkeypatch):
    def refuse(*_):
        raise PermissionError

    run(MoodModel(**SMALL, generations=2), "h")
    monkeypatch.setattr("moodgame.files._PAUSES", [0])
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(MoodgameError, match="spreadsheet or another program"):
        resume("h")
