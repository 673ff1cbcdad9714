"""Swept numbers are those that were meant, however they were computed."""

from pathlib import Path

import numpy as np
import pytest

from moodgame import MoodModel, sweep
from moodgame.settings.axes import parse_axes

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (np.arange(-1, 1, 0.01), [i / 100 for i in range(-100, 100)]),
        (np.arange(1, -0.01, -0.1), [i / 10 for i in range(10, -1, -1)]),
        ([0.1 * 3, 0.1**5], [0.3, 1e-5]),
        ("0.30000000000000004,1", [0.3, "1"]),
        ([1 / 3, 1e-18 / 3, 1], [1 / 3, 1e-18 / 3, 1]),
        ([10**15 + 1, 2], [10**15 + 1, 2]),
    ],
)
def test_only_rounding_errors_are_removed(given, meant):
    assert parse_axes({"noise": given})["noise"] == meant


class Taxed(MoodModel):
    def __init__(self, tax=0.0, **settings):
        super().__init__(**settings)


@pytest.mark.parametrize("as_released", [False, True])
@pytest.mark.parametrize(("name", "kind"), [("mistake_rate", MoodModel), ("tax", Taxed)])
def test_a_computed_axis_grows_by_a_typed_one(monkeypatch, name, kind, as_released):
    small = {"replicates": 1, "agents": 4, "generations": 2, "model_class": kind}
    with monkeypatch.context() as patch:
        for module in ("settings.axes", "sweeps.folder") * as_released:
            patch.setattr(f"moodgame.{module}.as_meant", list)
        sweep({name: np.arange(0, 0.31, 0.1)}, "s", **small)
    assert ("0.30000000000000004" in Path("s/table.tex").read_text()) == as_released
    grown = sweep({name: "0,0.1,0.2,0.3,0.4"}, "s", **small)
    assert grown[name].tolist() == [
        0,
        0.1,
        0.2,
        0.3,
        0.4,
    ]
    assert "\n0.3 &" in Path("s/table.tex").read_text()
    assert len(Path("s/results.jsonl").read_text().splitlines()) == 5
