"""The final network as GraphML, and islands."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from moodgame import MoodAgent, MoodgameError, MoodModel, run

pytestmark = pytest.mark.usefixtures("no_pictures")


def test_graphml_has_every_node_with_its_label_as_text_and_its_strategy():
    labels = ["<b>&amp;</b>", "007", 'Zoë "Z"', "a\x01b"]
    (graph := nx.Graph()).add_weighted_edges_from(
        zip(labels, labels[1:], [1, 2.5, 3], strict=False)
    )
    model = MoodModel(network=graph, weighted=True, start="trigger", mutation_rate=0, generations=2)
    run(model, "out")
    found = nx.read_graphml("out/network.graphml")
    assert [it for _, it in found.nodes(data="label")] == [*labels[:3], "a\ufffdb"]
    assert {(it["strategy"], it["class"]) for it in found.nodes.values()} == {
        ("C[~C>1] N", "reciprocators")
    }
    assert [it for _, it in found.nodes(data="score")] == model.scores.tolist()
    assert [*found.edges(data="weight")] == [("0", "1", 1), ("1", "2", 2.5), ("2", "3", 3)]
    assert not Path("out/islands.csv").exists()


def test_a_share_of_each_nodes_weight_leaves_its_island():
    graph = MoodModel(network="islands:n=600,count=20,migration=0.05").graph.to_networkx()
    assert graph.number_of_edges() == 600 * (29 + 19) / 2
    edges = graph.edges("3-7", data="weight")
    away = sum(weight for _, other, weight in edges if not other.startswith("3-"))
    assert away / graph.degree("3-7", "weight") == pytest.approx(0.05)
    with pytest.raises(MoodgameError, match="do not make 3 equal islands"):
        MoodModel(network="islands:n=10,count=3")


def test_islands_without_migration_keep_their_own_strategies():
    place = {"trigger": [f"1-{place}" for place in range(4)]}
    settings = {"start": "NashSeek", "place": place, "mutation_rate": 0, "generations": 20}
    run(MoodModel(network="islands:n=12,count=3,migration=0", **settings), "out")
    table = pd.read_csv("out/islands.csv")
    assert table["reciprocators"].tolist() == [0, 1, 0]
    assert table["mean_score"][1] == pytest.approx(3589 / 5040)


def test_islands_on_a_grid_with_empty_cells_count_the_agents_that_are_there():
    # Each column of the grid is an island. The agent at 0,3 has no neighbour, and so no score.
    space = {"grid": "3x4", "torus": False, "reproduction_network": "islands:count=3"}
    place = {"trigger": ["0,0", "0,1", "0,3", "1,0"]}
    run(MoodModel(agents=4, place=place, generations=0, **space), "out")
    table = pd.read_csv("out/islands.csv")
    assert table["agents"].tolist() == [3, 1, 0]
    assert table["mean_score"][:2].tolist() == pytest.approx([3589 / 5040] * 2)
    assert table["reciprocators"][:2].tolist() == [1, 1]
    assert table.iloc[2, 2:].isna().all()


@pytest.mark.parametrize(("count", "size", "degree"), [(2, 500, 7), (100, 3, 8), (8, 8, 12)])
def test_many_or_large_islands_have_few_edges_and_the_same_migration(count, size, degree):
    spec = f"islands:n={count * size},count={count},k=6,migration=0.2"
    graph = MoodModel(network=spec, seed=1).graph.to_networkx()
    assert {it for _, it in graph.degree} == {degree}
    assert nx.is_connected(graph)
    weights = [(a.split("-")[0] != b.split("-")[0], w) for a, b, w in graph.edges(data="weight")]
    assert sum(w for away, w in weights if away) / graph.size("weight") == pytest.approx(0.2)


def test_islands_of_agents_that_play_in_their_own_way_have_no_classes():
    class Contrary(MoodAgent):
        def act(self, *seen):
            return 1 - super().act(*seen)

    own = {"agent_class": Contrary, "end_probability": 0.5, "generations": 0}
    run(MoodModel(network="islands:n=8,count=2", start="trigger", **own), "out")
    table = pd.read_csv("out/islands.csv")
    assert table["mean_score"].notna().all()
    assert table["reciprocators"].isna().all()
