"""Edges that change and agents that move, against Mesa's own view and games scored one by one."""

import copy
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from moodgame import MoodgameError, MoodModel, resume, run, score, trace_lineage
from moodgame.history.outcome import Outcome
from moodgame.history.timeline import Timeline
from moodgame.plots.maps import EMPTY
from moodgame.reports.closing import describe
from moodgame.server.shares import Sampler
from moodgame.server.view import view_of

LIVELY = {"mutation_rate": 0.1, "end_probability": 0.1, "seed": 1}


def weighted(kind):
    graph = kind(nx.cycle_graph(12))
    nx.set_edge_attributes(graph, 2.5, "weight")
    return {"network": graph, "weighted": True, "directed": kind is nx.DiGraph}


SPACES = {
    "network": {"network": "small-world:n=12"},
    "weighted": weighted(nx.Graph),
    "directed": weighted(nx.DiGraph),
    "grid": {"grid": "5x4", "agents": 11},
    "hexagons": {"grid": "4x4", "agents": 9, "neighbourhood": "hexagonal", "update": "fermi"},
}


def stir(model):
    for _ in range(5):
        a, b = model.random.sample(model.cells, 2)
        if b in a.connections.values():
            model.grid.remove_connection(a, b)
        else:
            model.grid.add_connection(a, b)
    for agent in model.agents.select(at_most=3) if model.settings.grid else ():
        agent.cell = model.grid.select_random_empty_cell()


@pytest.mark.heavy
@pytest.mark.parametrize("space", SPACES)
def test_games_and_births_follow_what_mesa_shows(space):
    model = MoodModel(**SPACES[space], **LIVELY)
    earned = cache(lambda own, other: score(own, other, 0.1)[0])
    for _ in range(12):
        stir(model)
        links = np.zeros((len(model.agents),) * 2)
        for a in model.agents:
            for b in a.cell.neighborhood.agents:
                edge = {} if model.settings.grid else model.grid.G[a.index][b.index]
                links[a.index, b.index] = edge.get("weight", 1)
        for agent in model.agents:
            assert {*model.neighbours(agent.index)} == {*np.flatnonzero(links[:, agent.index])}
            weights = links[agent.index] + links[:, agent.index]
            scores = [earned(agent.strategy, other.strategy) for other in model.agents]
            expected = np.average(scores, weights=weights) if weights.any() else 0
            assert agent.score == pytest.approx(expected, abs=1e-12)
        assert model.compiled
        model.run(1)


def test_an_agent_that_is_cut_off_keeps_its_strategy():
    model = MoodModel(network="ring:n=6,k=2", start="MaxCoop", place="Sorry@0", mutation_rate=0)
    for other in [*model.cells[0].connections.values()]:
        model.grid.remove_connection(model.cells[0], other)
    model.run(50)
    assert model.agents.get("mood") == ["Sorry", *["MaxCoop"] * 5]


def test_changes_that_the_games_would_miss_are_refused():
    model = MoodModel(grid="3x3", agents=4, place="Sorry@1,1", start="MaxCoop")
    a, b, *_ = model.agents
    assert [agent.label for agent in model.agents if agent.mood == "Sorry"] == ["1,1"]
    network = MoodModel(network="ring:n=6,k=2")
    cells = network.cells
    for change, cause in [
        (lambda: a.move_to(b.cell), "it is taken"),
        (lambda: a.move_to(None), "not a cell"),
        (lambda: cells[0].connect(cells[3]), "add_connection"),
        (lambda: network.grid.G.add_edge(0, 3), "add_connection"),
        (lambda: network.grid.remove_connection(cells[0], cells[3]), "no connection"),
        (lambda: network.grid.add_connection(cells[0], cells[0]), "itself"),
        (lambda: network.grid.remove_cell(cells[0]), "keeps its cells"),
        (lambda: MoodModel(grid="3x3", agents=2, place="Sorry@0,0;0,1;0,2"), "cannot be filled"),
    ]:
        with pytest.raises(MoodgameError, match=cause):
            change()


class Stirred(MoodModel):
    def mutate(self):
        super().mutate()
        stir(self)


@pytest.mark.heavy
@pytest.mark.parametrize("space", ["network", "grid"])
@pytest.mark.usefixtures("only_maps")
def test_checkpoints_maps_and_the_page_follow(space, tmp_path):
    whole = Stirred(**SPACES[space], **LIVELY, generations=6)
    run(whole, tmp_path / "whole")
    run(Stirred(**SPACES[space], **LIVELY, generations=3), tmp_path / "parts")
    resume(tmp_path / "parts", 6, model_class=Stirred)
    for name in ("history.csv", "nodes.csv", "map.png", "map.gif"):
        assert (tmp_path / "whole" / name).read_bytes() == (tmp_path / "parts" / name).read_bytes()
    assert Image.open(tmp_path / "whole/map.gif").n_frames == 7
    nodes = pd.read_csv(tmp_path / "whole/nodes.csv", dtype=str)["node"].tolist()
    assert nodes == whole.agents.get("label")
    traced = trace_lineage(tmp_path / "whole", node=nodes[2], model_class=Stirred)
    assert traced.lines[0].steps[-1].strategy == whole.strategy_of(2)
    view = view_of(whole, Timeline(), Sampler(whole))
    assert (view.classes == EMPTY).tolist() == [cell.is_empty for cell in whole.cells]
    assert view.graph.edge_count == sum(len(cell.connections) for cell in whole.cells) / 2


def test_the_closing_lines_say_when_nobody_plays():
    model = MoodModel(grid="9x9", agents=2, place="Sorry@0,0;4,4")
    assert describe(model, Outcome()).startswith("No agent has a neighbour")


@pytest.mark.parametrize("space", ["network", "weighted", "directed"])
def test_a_copy_lists_neighbours_in_the_same_order(space):
    def listed(model):
        g = model.grid.G
        rows = [g.adj, g.pred] if g.is_directed() else [g.adj]
        cells = [[*cell.connections] for cell in model.cells]
        return cells, [[*row[node].items()] for row in rows for node in g]

    model = MoodModel(**SPACES[space], **LIVELY)
    for _ in range(10):
        stir(model)
    assert listed(model) == listed(copy.copy(model))
    assert listed(model)[0] == [sorted(model.grid.G[node]) for node in range(12)]
