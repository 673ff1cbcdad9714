"""Fixation by trials and exactly, and the critical ratio."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from moodgame import MoodgameError, critical_ratio, fixation_probability
from moodgame.analysis.fixation import log_fixation
from moodgame.settings.kinds import UPDATES

REFERENCE = json.loads(Path(__file__).with_name("fixation.json").read_text())
GIVING = {"game": "donation(6,1)", "selection": 0.1}


def graph_of(case):
    make = getattr(nx, case["networkx"])
    return make(case["nodes"]) if make is nx.cycle_graph else make()


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["networkx"])
@pytest.mark.parametrize("update", ["death-birth", "birth-death"])
def test_all_three_agree_with_an_independent_derivation(case, update):
    settings = {"network": graph_of(case), "update": update, **GIVING}
    exact = fixation_probability("ALLC", "ALLD", exact=True, **settings)
    assert exact.probability == pytest.approx(case[update], rel=1e-10)
    tried = fixation_probability("ALLC", "ALLD", trials=20_000, seed=1, **settings)
    assert tried.probability == pytest.approx(case[update], abs=tried.high - tried.low)
    assert tried.time == pytest.approx(exact.time, abs=tried.time_high - tried.time_low)
    assert critical_ratio(graph_of(case)) == pytest.approx(case["critical_ratio"], rel=1e-9)


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_trials_agree_with_the_chain_under_every_rule(update, directed):
    edges = [(0, 1, 2), (1, 2, 1), (2, 0, 3), (2, 3, 1), (3, 4, 2), (4, 1, 1), (4, 5, 1)]
    (graph := nx.DiGraph() if directed else nx.Graph()).add_weighted_edges_from(edges)
    settings = {"network": graph, "weighted": True, "directed": directed, "update": update}
    settings |= {"game": "chicken", "fitness": "exponential", "selection": 0.5, "payoff": "sum"}
    exact = fixation_probability("ALLD", "ALLC", exact=True, **settings)
    tried = fixation_probability("ALLD", "ALLC", seed=1, generations=3000, trials=3000, **settings)
    assert (tried.probability, tried.unfinished) == pytest.approx(
        (exact.probability, exact.unfinished), abs=0.035
    )


def test_a_mixed_population_follows_the_closed_form_and_a_neutral_mutant_drift():
    rule = {"update": "fermi", "agents": 30, "game": "3,1,4,2", "selection": 0.3}
    expected = np.exp(log_fixation(np.array([[3, 1], [4, 2.0]]), 30, 0.3, "fermi")[1, 0])
    assert fixation_probability("ALLD", "ALLC", exact=True, **rule).probability == pytest.approx(
        expected
    )
    # Moran's process takes N (N − 1) events if a parent may replace itself, and else (N − 1)².
    neutral = fixation_probability(
        "MaxCoop", "MaxCoop", exact=True, agents=20, update="birth-death"
    )
    assert (neutral.probability, neutral.time) == pytest.approx((1 / 20, 19**2 / 20))


def test_synchronous_trials_give_the_same_for_any_number_of_workers():
    settings = {"grid": "4x4", "updating": "synchronous", "trials": 4000, "seed": 1}
    one, three = (fixation_probability("Sorry", "Sorry", workers=w, **settings) for w in (1, 3))
    assert one == three
    assert one.probability == pytest.approx(1 / 16, abs=one.high - one.low)


def test_on_a_regular_graph_giving_is_favoured_if_b_over_c_exceeds_k():
    size, k = 300, 4
    ratio = critical_ratio(nx.random_regular_graph(k, size, seed=1))
    assert ratio == pytest.approx((size - 2) / (size / k - 2))  # Taylor, Day and Wild (2007).
    assert k < ratio < 1.03 * k
    assert critical_ratio(nx.star_graph(6)) == np.inf
    assert critical_ratio(nx.complete_graph(6)) == pytest.approx(-5)


def test_the_critical_ratio_of_a_weighted_graph_is_where_weak_selection_turns():
    graph = nx.cycle_graph(8)
    graph.add_weighted_edges_from([(0, 1, 5), (2, 3, 3), (0, 4, 0.2)])
    ratio = critical_ratio(graph, weighted=True)
    settings = {"network": graph, "weighted": True, "update": "death-birth", "selection": 1e-4}
    for factor in (0.98, 1.02):
        game = f"donation({ratio * factor},1)"
        found = fixation_probability("ALLC", "ALLD", exact=True, game=game, **settings)
        assert (found.probability > found.neutral) == (factor > 1)


def test_the_commands(cli, tmp_path):
    (path := tmp_path / "ring.csv").write_text("".join(f"{i},{(i + 1) % 10}\n" for i in range(10)))
    assert json.loads(cli("graph", path, "--critical-ratio", "--json").out)[
        "critical_ratio"
    ] == pytest.approx(8 / 3)
    words = "fixation", "ALLC", "ALLD", "--network", path, "--update", "death-birth"
    words += "--game", "donation(6,1)", "--selection", 0.1
    assert "0.143591" in cli(*words, "--exact").out
    capped = cli(*words, "--trials", 200, "--generations", 1, "--json")
    assert json.loads(capped.out)["time"] is None
    assert json.loads(capped.out)["unfinished"] > 0.2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"exact": True, "grid": "4x4"}, "past its limit of 14"),
        ({"exact": True, "updating": "synchronous"}, "needs asynchronous"),
        ({"exact": True, "trials": 5}, "takes no trials"),
        ({"mutation_rate": 0.1}, "plays no part"),
        ({"trials": 0}, "trials"),
    ],
)
def test_what_cannot_be_done_is_refused(settings, cause):
    with pytest.raises(MoodgameError, match=cause):
        fixation_probability("trigger", "NashSeek", **settings)
    with pytest.raises(MoodgameError, match="connected"):
        critical_ratio(nx.Graph([(0, 1), (2, 3)]))
