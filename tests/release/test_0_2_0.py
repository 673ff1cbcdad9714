"""What release be15048 promised: its names and flags, whole histories, and a subclass's folders."""

import json
from pathlib import Path

import pinned_0_2_0 as pinned
import pytest

PINNED = json.loads(Path(__file__).with_name("0.2.0.json").read_text())


def assert_same_columns(found, kept):
    for column, values in kept.items():
        assert found[column] == pytest.approx(values, abs=1e-9, nan_ok=True), column


def test_every_name_keeps_its_parameters_and_every_command_its_flags():
    found = pinned.surface()
    names = {name: kept for name, kept in PINNED.items() if isinstance(kept, list)}
    assert len(names) > 130
    for name, kept in names.items():
        if " " in name:
            assert set(kept) <= set(found[name]), name
        else:
            assert [parameter for parameter in found[name] if parameter in kept] == kept, name


@pytest.mark.parametrize("name", pinned.RUNS)
def test_a_seed_gives_the_history_that_it_gave(name):
    assert_same_columns(pinned.history(name), PINNED[name])


@pytest.mark.usefixtures("no_pictures")
def test_a_subclass_resumes_with_its_own_state():
    assert_same_columns(pinned.resumed(), PINNED["run folder"])


@pytest.mark.usefixtures("no_pictures")
def test_a_sweep_of_a_subclass_grows():
    assert_same_columns(pinned.grown(), PINNED["sweep folder"])
