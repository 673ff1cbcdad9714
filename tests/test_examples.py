import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_the_study_of_space_runs_at_a_small_size(tmp_path):
    study = runpy.run_path(str(EXAMPLES / "space_and_cooperation.py"))
    table = study["main"](tmp_path, replicates=2, generations=50)
    assert list(table) == ["mixed", "lattice", "scale-free"]
    # Fifty generations are too few for anything to evolve, and five for trigger to be lost.
    assert all(cell.startswith("0.00 (0.00 to 0.66)") for cell in table.iloc[0])
    assert all(cell.startswith("50 ") for cell in table.iloc[1])
    assert all(float(cell.split()[0]) > 0.9 for cell in table.iloc[2])
