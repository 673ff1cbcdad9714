import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

from moodgame.cli.main import main

os.environ["MPLBACKEND"] = "Agg"  # On a desktop, every `plot` would make a window.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

LONG = {"slow", "browser", "cluster", "tutorial", "heavy"}


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects.
def pytest_collection_modifyitems(items):
    """Mark the quick tests, and start the long files first, so that the workers end together."""
    first = set()
    for item in items:
        marks = LONG.intersection(mark.name for mark in item.iter_markers())
        if not marks:
            item.add_marker("quick")
        elif marks - {"slow", "heavy"}:
            first.add(item.path)
    items.sort(key=lambda item: item.path not in first)


@pytest.fixture
def cli(capsys):
    """Run the command in this process, and return its `status`, `out` and `err`."""

    def call(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return call


@pytest.fixture
def only_maps(monkeypatch):
    """A run folder gets no other picture. Drawing takes far longer than a small run does."""
    from moodgame.reports import run_report as report

    save = report.save
    monkeypatch.setattr(report, "save", lambda figure, path: figure and save(figure, path))
    figures = (f"run_report.{kind}_figure" for kind in ("overview", "residents", "automaton"))
    for name in (*figures, "story._draw"):
        monkeypatch.setattr(f"moodgame.reports.{name}", lambda *_: None)


@pytest.fixture
def no_pictures(only_maps, monkeypatch):
    """Nor does it get maps, and neither a sweep nor a lineage gets its figures."""
    for name in (
        *(
            "reports.run_report.map_figure",
            "reports.run_report.tracked_figure",
            "reports.run_report.save_animation",
        ),
        *("lineage.replay.muller_figure", "lineage.replay.save"),
        *("reports.sweep_report._write_figures", "reports.sweep_report.write_curves"),
    ):
        monkeypatch.setattr(f"moodgame.{name}", lambda *_: None)
