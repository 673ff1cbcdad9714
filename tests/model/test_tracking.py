"""`--track` and `--track-assortment`."""

import networkx as nx
import pytest

from moodgame import LIBRARY, MoodgameError, MoodModel, load_run, run, sweep

FOUR = ["trigger", "contrite", "NashSeek", "MaxCoop"]


@pytest.mark.usefixtures("no_pictures")
def test_an_ecological_tournament_has_each_share_over_time(tmp_path):
    track = [*FOUR, "C[~C>2] P N[*>2]", "trigger"]
    settings = {"population": "replicator", "mutation_rate": 0, "generations": 20}
    run(model := MoodModel(start=FOUR, track=track, **settings), tmp_path / "out")
    table = load_run(tmp_path / "out")
    assert [*table][-6:] == [*FOUR, "tracked_5", "tracked_6"]
    assert table[FOUR].iloc[0].tolist() == [0.25] * 4
    assert table[FOUR].iloc[-1].tolist() == pytest.approx(
        [model.shares()[LIBRARY[n]] for n in FOUR]
    )
    assert table["tracked_5"].equals(table["trigger"])  # It plays alike.


def test_tracking_changes_no_run():
    models = [MoodModel(seed=1, mutation_rate=0.1, track=track) for track in ((), FOUR)]
    for model in models:
        model.run(50)
    assert models[1].history.drop(columns=FOUR).equals(models[0].history)


def test_assortativity_is_that_of_networkx():
    model = MoodModel(network="small-world:n=60", start=FOUR, track_assortment=True, seed=1)
    model.run(5)
    graph = model.graph.to_networkx(numbered=True)
    nx.set_node_attributes(graph, dict(enumerate(model.classes().tolist())), "class")
    expected = nx.attribute_assortativity_coefficient(graph, "class")
    assert model.census().assortativity == pytest.approx(expected)
    with pytest.raises(MoodgameError, match="needs a grid or a network"):
        MoodModel(track_assortment=True)


@pytest.mark.parametrize("game", ["stag-hunt", "chicken", "uniform"])
def test_a_tracked_member_of_a_memory_family_is_the_same_after_a_change_of_game(game):
    alone = {"start": "tit-for-tat", "track": "tit-for-tat", "mutation_rate": 0}
    model = MoodModel(strategies="memory-1", game="3,0,5,1", change=f"2:game={game}", **alone)
    model.run(4)
    assert model.history["tit-for-tat"].tolist() == [1] * 5


def test_a_sweep_averages_the_assortativity_while_it_has_a_value(tmp_path, no_pictures):
    settings = {"network": "ring:n=8", "track_assortment": True, "mutation_rate": 0, "seed": 1}
    shared = settings | {"inject": "5:MaxCoop=0.5", "generations": 6, "record_every": 1}
    (average,) = sweep({}, tmp_path, replicates=1, **shared)["average_assortativity"]
    assert -1 <= average <= 1
