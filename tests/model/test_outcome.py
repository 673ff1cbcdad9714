import math

import pytest

from moodgame.evolution.census import Census
from moodgame.history.outcome import Outcome
from moodgame.history.timeline import Timeline


def row(generation, level):
    return Census(generation, level, level, 0, 1, 1, 1, 0, 1, 0, 1)


def outcome(*levels):
    found = Outcome()
    for index, level in enumerate(levels):
        found.add(row(10 * index, level))
    return found


def test_falls_count_once_until_cooperation_is_back():
    found = outcome(0, 0.7, 0.8, 0.4, 0.6, 0.4, 0.9, 0.0, 0.3, 0.0, 1.0, 0.0)
    assert (found.emerged_at, found.dips, found.collapses, found.first_collapse_at) == (
        20,
        3,
        2,
        70,
    )


def test_the_mean_is_over_time_since_emergence():
    found = Outcome()
    for generation, level in [(0, 0), (10, 1), (11, 1), (12, 0), (112, 0)]:
        found.add(row(generation, level))
    assert found.mean_cooperation == pytest.approx(1.5 / 102)


@pytest.mark.parametrize("level", [0.69, math.nan])
def test_nothing_emerged(level):
    found = outcome(level, level)
    assert found.emerged_at is None
    assert math.isnan(found.mean_cooperation)


def test_a_timeline_stays_small_and_keeps_a_brief_dip():
    table = Timeline.of(row(g, float(g != 54_321)) for g in range(100_001)).table()
    assert 500 <= len(table) <= 1001
    assert table["generation"].iloc[[0, -1]].tolist() == [0, 100_000]
    assert (table["lowest"] == 0).sum() == 1
