"""The examples run, at a small size."""

import ast
import json
import runpy
from pathlib import Path

import pytest
from IPython.core.formatters import DisplayFormatter

from moodgame import score

EXAMPLES = Path(__file__).parent.parent / "examples"

pytestmark = [pytest.mark.tutorial, pytest.mark.usefixtures("no_pictures")]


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


def test_the_notebook_runs_and_shows_its_pictures(capsys):
    """In this process, since a kernel would load the compiled code all over again."""
    namespace, shown = {}, []
    for cell in json.loads((EXAMPLES / "best_reply.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *statements, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(statements, []), "<cell>", "exec"), namespace)
            shown.append(DisplayFormatter().format(eval(ast.unparse(last), namespace))[0])
    assert sum("image/png" in output for output in shown) == 4
    assert "is a strict equilibrium" in capsys.readouterr().out


def test_the_study_of_assortment_obeys_hamiltons_rule_at_a_small_size(tmp_path):
    study = runpy.run_path(str(EXAMPLES / "repetition_and_assortment.py"))
    study["VARY"].update(end_probability=[1, 0.1], assortment=[0.3, 0.7])
    table = study["main"](tmp_path, replicates=2, generations=2000)
    edge = table[(table["game"] == "Prisoner's Dilemma") & (table["end_probability"] == 1)]
    assert edge["average_cooperation"].tolist() == pytest.approx([0, 1, 0, 1], abs=0.05)
    assert (tmp_path / "assortment.png").exists()


def test_the_study_of_the_state_cost_runs_at_a_small_size(tmp_path):
    study = runpy.run_path(str(EXAMPLES / "price_of_a_mind.py"))
    table = study["main"](tmp_path, replicates=2, generations=9)
    # Nine generations are too few for trigger to be lost.
    assert len(table) == 12
    assert table["average_cooperation"].min() > 0.7
    assert table["average_states"].to_numpy() == pytest.approx(2, abs=0.1)
    assert (tmp_path / "price.png").exists()


def test_lookup_tables_play_as_named_and_their_mutants_stay_tables():
    example = runpy.run_path(str(EXAMPLES / "lookup_tables.py"))
    automaton, model = example["automaton"], example["LookupTables"](seed=1, mutation_rate=0.1)
    rival, rates = "memory-one(0.9,0.2,0.6,0.3)", (0.1, 0.05, model.game)
    for table, known in (([0, 1], "reactive(1,0)"), ([1, 0, 0, 1], "memory-one(1,0,0,1)")):
        for alike in (table, 2 * table):
            assert score(automaton(alike), rival, *rates) == pytest.approx(
                score(known, rival, *rates)
            )
    mutants = {model.mutant(automaton([1, 0, 1, 1])).name[6:] for _ in range(200)}
    assert mutants == {"0011", "1111", "1001", "1010", "10111011", "10", "11"}
    model.run(30)
    assert max(len(strategy.states) for strategy in model.shares()) > 2
    assert all(it == automaton([*map(int, it.name[6:])]) for it in model.shares())


def test_the_study_of_memory_runs_at_a_small_size():
    study = runpy.run_path(str(EXAMPLES / "longer_memory.py"))
    table = study["main"](seeds=2, mutants=20)
    assert len(table) == 10
    assert table["ours"].between(0, 1).all()


def test_generosity_is_the_chance_to_forgive(tmp_path):
    study = runpy.run_path(str(EXAMPLES / "generosity.py"))
    assert study["generosity"]("trigger") == 0
    assert study["generosity"]("MaxCoop") == 1
    assert study["generosity"]("C[~C>1(0.5)] N[*>0]") == pytest.approx(0.5, abs=0.2)
    assert len(study["main"](tmp_path, replicates=2, generations=2)) == 12


def test_the_study_of_a_world_that_answers_runs_at_a_small_size(tmp_path):
    study = runpy.run_path(str(EXAMPLES / "a_world_that_answers.py"))
    table = study["main"](tmp_path, replicates=2, generations=1)
    assert table.loc["emerged", "value"].tolist() == [0] * 4
    assert table.loc["wait", "value"].tolist() == [1] * 4


def test_the_sobol_indices_run_at_a_small_size(tmp_path):
    pytest.importorskip("SALib")
    study = runpy.run_path(str(EXAMPLES / "sobol_indices.py"))
    indices = study["main"](tmp_path, points=4, generations=500)
    assert list(indices.index) == list(study["BOUNDS"])
    assert indices["ST"].gt(0).all()
