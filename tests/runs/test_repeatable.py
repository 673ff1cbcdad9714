"""One history for one seed, however the run was made, stopped and taken up."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import run_kinds
from run_kinds import EDGES, KINDS, SHARED, flags, last_generation

from moodgame.model.model import MoodModel
from moodgame.runs.record import load_run
from moodgame.runs.run import Run, resume, run

pytestmark = [
    pytest.mark.heavy,
    pytest.mark.usefixtures("no_pictures"),
    pytest.mark.filterwarnings("error", "ignore:.*so few games", "ignore:.*inject at"),
]
RESULTS = ("history.csv", "population.csv", "nodes.csv", "leaders/1.json")


def results(folder):
    return {n: path.read_text() for n in RESULTS if (path := Path(folder, n)).exists()}


def unbroken(kind, generations, folder="unbroken"):
    Path("edges.csv").write_text(EDGES)
    run(MoodModel(**SHARED | KINDS[kind], generations=generations), folder)
    return results(folder)


@pytest.mark.parametrize("kind", KINDS)
def test_the_command_python_and_an_extended_run_agree(cli, kind):
    expected = unbroken(kind, 90)
    assert load_run("unbroken")["mean_score"].nunique() > 3
    assert cli("run", *flags(SHARED | KINDS[kind]), "--generations", 7, "--out", "a").status == 0
    assert cli("run", "--config", "a/run.json", "--generations", 90, "--out", "b").status == 0
    Path("edges.csv").unlink()
    for generations in (8, 8, 40, 41, 90, 90):  # Rows are recorded at multiples of 4.
        assert cli("resume", "a", "--generations", generations).status == 0
        assert last_generation("a") == generations
    assert results("a") == results("b") == expected


@pytest.mark.parametrize("kind", ["network-file", "played"])
def test_resuming_a_finished_run_changes_no_result(kind):
    expected = unbroken(kind, 40)
    resume("unbroken")
    assert results("unbroken") == expected


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    if not hasattr(os, "fork"):
        pytest.skip("needs fork and SIGKILL")
    folder = tmp_path_factory.mktemp("killed")
    subprocess.run([sys.executable, run_kinds.__file__], cwd=folder, check=True, timeout=900)
    return folder


@pytest.mark.parametrize("kind", KINDS)
def test_kill_9_at_random_moments(killed, kind):
    end = last_generation(killed / kind) + 31
    resume(killed / kind, end)
    assert results(killed / kind) == unbroken(kind, end)


def test_a_crash_at_every_step_of_writing(monkeypatch):
    """A copy of the folder is what a kill would leave: nothing that is buffered is in it."""
    expected, copies = unbroken("grid", 18), []

    def copying(function):
        def call(*arguments):
            copies.append(shutil.copytree("a", f"copy{len(copies)}"))
            return function(*arguments)

        return call

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copying(os.replace))
        run(MoodModel(**SHARED | KINDS["grid"], generations=9, checkpoint_every=6), "a")
        resume("a", 18)
    assert len(copies) > 20
    for folder in copies:
        if Path(folder, "run.json").exists():
            resume(folder, 18)
        else:
            unbroken("grid", 18, folder)
        assert results(folder) == expected


def press_ctrl_c_at(generation, monkeypatch):
    add_row = Run._add_row

    def pressing(self, row):
        add_row(self, row)
        if row.generation == generation:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Run, "_add_row", pressing)


def test_ctrl_c_keeps_what_was_computed(cli, monkeypatch):
    press_ctrl_c_at(40, monkeypatch)
    result = cli("run", *flags(SHARED | KINDS["agents"]), "--generations", "1e9", "--out", "a b")
    assert result.status == 130
    assert "moodgame resume 'a b'" in result.out
    monkeypatch.setattr(signal, "raise_signal", lambda _: None)
    with Run.resume("a b") as taken_up:
        assert (reached := taken_up.model.generation) == last_generation("a b") >= 40
    assert results("a b") == unbroken("agents", reached)


def test_ctrl_c_in_python_saves_and_then_interrupts(monkeypatch):
    press_ctrl_c_at(40, monkeypatch)
    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        run(MoodModel(**SHARED, agents=20, generations=10**9), "a")
    with Run.resume("a") as taken_up:
        assert taken_up.model.generation >= 40
    assert signal.getsignal(signal.SIGINT) is handler


def test_checkpoints_come_by_the_clock_by_default(monkeypatch):
    monkeypatch.setattr("moodgame.runs.run._CHECKPOINT_SECONDS", 0.0)
    with Run.create(MoodModel(agents=20, generations=100), "a") as going:
        going.advance(50)
    with Run.resume("a") as taken_up:
        assert taken_up.model.generation == 50


def test_an_injection_into_a_running_model_repeats_and_spoils_no_checkpoint():
    settings = SHARED | {"agents": 30, "generations": 60}
    with Run.create(MoodModel(**settings), "a") as going:
        going.advance(20)
        going.report()
        going.model.inject("contrite", 0.5)
        going.advance(30)
        going.checkpoint()
    Path("a/checkpoint.npz").unlink()  # The one before knows nothing of the injection.
    resume("a")
    run(MoodModel(**settings, inject="21:contrite=0.5"), "b")
    assert results("a") == results("b")


def test_a_start_that_was_changed_by_hand_is_kept():
    model = MoodModel(agents=4, start="NashSeek", mutation_rate=0, replacement=0, generations=5)
    model.set_strategy(0, "trigger")
    Run.create(model, "a").close()
    assert resume("a").last.reciprocators == 0.25


def test_a_subclass_must_be_named_again():
    class Still(MoodModel):
        def reproduce(self):
            pass

    run(Still(agents=9, mutation_rate=0, generations=3), "a")
    with pytest.raises(ValueError, match="made with Still"):
        resume("a", 30)
    assert resume("a", 30, model_class=Still).last.strategies == 9
