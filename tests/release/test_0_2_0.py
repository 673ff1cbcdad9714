"""What release be15048 promised: its names and flags, whole histories, and a subclass's folders."""

import json
from pathlib import Path

import pinned_0_2_0 as pinned
import pytest

from moodgame import MoodgameWarning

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


@pytest.mark.parametrize("name", [name for name in pinned.RUNS if name != "observed"])
def test_a_seed_gives_the_history_that_it_gave(name):
    assert_same_columns(pinned.history(name), PINNED[name])


def test_an_observer_leads_to_the_same_run_and_its_edit_shows_in_the_row():
    """A correction: the first row was of games that were never played, without the edit."""
    found, kept = pinned.history("observed"), PINNED["observed"]
    assert_same_columns(*({name: it[1:] for name, it in rows.items()} for rows in (found, kept)))
    assert found["strategies"][0] == kept["strategies"][0] + 1


@pytest.mark.usefixtures("no_pictures")
def test_a_subclass_resumes_with_its_own_state():
    with pytest.warns(MoodgameWarning, match="cannot be compared"):  # Its digest is of bytecode.
        assert_same_columns(pinned.resumed(), PINNED["run folder"])


@pytest.mark.usefixtures("no_pictures")
def test_a_sweep_of_a_subclass_grows():
    with pytest.warns(MoodgameWarning, match="cannot be compared"):
        assert_same_columns(pinned.grown(), PINNED["sweep folder"])
