"""What a user says of a network file is used, printed and kept."""

from pathlib import Path

import pytest

from moodgame import MoodgameError, MoodgameWarning, MoodModel, Settings, sweep
from moodgame.runs.record import read_record

pytestmark = pytest.mark.usefixtures("no_pictures")


def test_columns_reach_a_run_a_resume_and_a_sweep(cli):
    Path("spells.csv").write_text("day,one,other\n1,a,b\n2,b,c\n3,c,d\n4,d,a\n5,a,c\n")
    Path("run.toml").write_text('network = "spells.csv"\nnetwork-columns = [2, 3]\ngenerations = 3')
    first = cli("run", "--config", "run.toml", "--quiet", "--out", "k").out.splitlines()[0]
    assert "spells.csv (edge list): 4 nodes, 5 edges" in first
    assert read_record("k").settings.network_columns == "2,3"
    given = {"network": "spells.csv", "network_columns": "one,other", "generations": 3}
    assert sweep({"mistake_rate": [0]}, "s", replicates=1, **given)["error"].tolist() == [""]
    Path("spells.csv").unlink()
    assert cli("resume", "k", "--generations", 5).out.splitlines()[0] == first


def test_a_format_is_used_checked_and_not_ignored():
    Path("friends.csv").write_text("a,b,c,d\nb,c\n")
    model = MoodModel(network="friends.csv", network_format="Adjacency List")
    assert (model.graph.size, model.graph.edge_count) == (4, 4)
    with pytest.raises(MoodgameError, match=r"^network_format: .*Did you mean 'matrix'"):
        Settings(network_format="matrx")
    with pytest.raises(MoodgameError, match=r"^network_columns: write SOURCE"):
        Settings(network_columns="1")
    with pytest.warns(MoodgameWarning, match="network_format has no effect"):
        MoodModel(network="ring", network_format="matrix")


@pytest.mark.parametrize("command", ["run", "sweep"])
@pytest.mark.parametrize("network", ["ring:n=2000000", "large.txt"])
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--start", "nosuch"], "unknown strategy"),
        (["--game", "nosuch"], "no game or distribution"),
        (["--start", "trigger", "--behaviours", "C,P"], "leaves out"),
        (["--game", "1,-9,2,0"], "negative fitness"),
        (["--out", "large.txt"], "not a folder"),
    ],
)
def test_refusals_come_before_a_graph_is_made(cli, monkeypatch, command, network, flags, cause):
    Path("large.txt").touch()
    monkeypatch.setattr(
        "moodgame.evolution.structure.load_network", lambda *_, **__: pytest.fail("it was made")
    )
    assert cause in cli(command, "--network", network, *flags).err
