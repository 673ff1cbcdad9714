import runpy
from pathlib import Path

import nbclient
import nbformat
import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_study_of_space_runs_at_a_small_size(tmp_path):
    study = runpy.run_path(str(EXAMPLES / "space_and_cooperation.py"))
    table = study["main"](tmp_path, replicates=2, generations=50)
    # Fifty generations are too few for anything to evolve. Wilson's bound for 0 of 2 is 0.658.
    for space in ("mixed", "lattice"):
        assert [*table.loc["emerged", space]] == pytest.approx([0, 0, 0.658], abs=1e-3)
    averages = table.loc["average cooperation", "value"]
    assert averages["lattice - mixed"] == pytest.approx(averages["lattice"] - averages["mixed"])


def test_the_study_of_leaving_runs_at_a_small_size(tmp_path):
    study = runpy.run_path(str(EXAMPLES / "leaving_bad_partners.py"))
    cells = study["main"](tmp_path, replicates=2, generations=2)
    assert len(cells) == 10
    assert not cells["failed"].any()
    # Half cooperate at the start, and two generations replace a fifth at most.
    assert cells["cooperators"].between(0.3, 0.7).all()
    assert (tmp_path / "leaving-bad-partners.png").exists()


@pytest.mark.parametrize("leave", ["defectors", "anyone"])
@pytest.mark.parametrize("start", ["MaxCoop", "NashSeek"])
def test_leaving_moves_only_unwanted_edges_and_isolates_nobody(leave, start):
    study = runpy.run_path(str(EXAMPLES / "leaving_bad_partners.py"))
    model = study["Leaving"](1, leave, start=start, **study["SETTINGS"])
    before = set(map(frozenset, model.grid.G.edges))
    model.run(10)
    after = set(map(frozenset, model.grid.G.edges))
    assert (after == before) == ((leave, start) == ("defectors", "MaxCoop"))
    assert len(after) == 120
    assert all(cell.connections for cell in model.cells)


def test_the_notebook_runs_and_shows_its_pictures():
    notebook = nbformat.read(EXAMPLES / "best_reply.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
    assert "is a strict equilibrium" in "".join(output.get("text", "") for output in outputs)


@pytest.fixture
def no_sweep_reports(monkeypatch):
    """A sweep's own figures take longer than these tiny runs, and have tests of their own."""
    monkeypatch.setattr("moodgame.runs.sweep_report.write_sweep_reports", lambda *_, **__: None)


@pytest.mark.usefixtures("no_sweep_reports")
def test_the_study_of_assortment_obeys_hamiltons_rule_at_a_small_size(tmp_path):
    study = runpy.run_path(str(EXAMPLES / "repetition_and_assortment.py"))
    study["VARY"].update(end_probability=[1, 0.1], assortment=[0.3, 0.7])
    table = study["main"](tmp_path, replicates=2, generations=2000)
    edge = table[(table["game"] == "Prisoner's Dilemma") & (table["end_probability"] == 1)]
    assert edge["average_cooperation"].tolist() == pytest.approx([0, 1, 0, 1], abs=0.05)
    assert (tmp_path / "assortment.png").exists()


@pytest.mark.usefixtures("no_sweep_reports")
def test_the_study_of_the_state_cost_runs_at_a_small_size(tmp_path):
    study = runpy.run_path(str(EXAMPLES / "price_of_a_mind.py"))
    table = study["main"](tmp_path, replicates=2, generations=9)
    # Nine generations are too few for trigger to be lost.
    assert len(table) == 12
    assert table["average_cooperation"].min() > 0.7
    assert table["average_states"].to_numpy() == pytest.approx(2, abs=0.1)
    assert (tmp_path / "price.png").exists()
