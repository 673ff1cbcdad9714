"""Grids, networks and update rules, against their definitions and published results."""

import networkx as nx
import numpy as np
import pytest
from scipy.special import expit, softmax
from scipy.stats import binomtest, chisquare, ttest_ind

from moodgame import LIBRARY, MoodgameError, MoodModel
from moodgame.settings.kinds import UPDATES

# One set of settings serves every rule, though some use only part of it.
pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")

FIVE = ["MaxCoop", "NashSeek", "Punish", "Generous", "Sorry"]
STILL = {"mutation_rate": 0, "seed": 1}


def kite(directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(range(5))
    graph.add_weighted_edges_from(
        [(0, 1, 1), (2, 0, 3), (1, 2, 0.5), (2, 3, 2), (3, 4, 1), (4, 2, 4)]
    )
    return graph


def chances(rule, links, payoffs, strength, exponential):
    """[i, j]: the chance that one event gives agent i the strategy of j. `links` is [i, j] too."""
    size, degree = len(payoffs), (links > 0).sum(axis=1)
    fitness = softmax(strength * payoffs) if exponential else 1 - strength + strength * payoffs
    if rule == "birth-death":
        return links / links.sum(axis=0) * fitness / fitness.sum()
    if rule == "fermi":
        copying = expit(strength * (payoffs - payoffs[:, None]))
        return links / links.sum(axis=1, keepdims=True) * copying / size
    if rule == "copy-best":
        seen = np.where(links + np.eye(size) > 0, payoffs, -np.inf)
        return np.eye(size)[seen.argmax(axis=1)] / size
    assert rule in ("proportional", "death-birth"), f"write out the chances of {rule} here"
    if rule == "proportional":
        links = links + np.diag(links.sum(axis=1) / degree)
    return links * fitness / (links @ fitness)[:, None] / size


@pytest.mark.heavy
@pytest.mark.parametrize("rule", UPDATES)
@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("space", ["mixed", "plain", "weighted", "directed"])
def test_one_event_follows_the_rule(rule, asynchronous, space):
    exponential = space in ("mixed", "weighted")
    kind = {"update": rule, "payoff": "sum", "selection": 1.5 if exponential else 0.8}
    kind |= {"updating": "asynchronous"}  # Its kernel also serves a single event of the others.
    kind |= {"fitness": "exponential" if exponential else "linear", "agents": 5, "start": FIVE}
    if space == "mixed":
        model, links = MoodModel(partners="all", **kind, **STILL), 1 - np.eye(5)
    else:
        graph, weighted = kite(space == "directed"), space != "plain"
        if not weighted:
            graph = nx.Graph(list(graph.edges))
        model = MoodModel(
            network=graph, weighted=weighted, directed=space == "directed", **kind, **STILL
        )
        links = nx.to_numpy_array(graph).T
    finite, trials, counts = model.population, 4000, np.zeros((5, 5))
    first, payoffs = finite.members.copy(), model.scores * finite.game_counts
    for _ in range(trials):
        finite.members[:] = first
        finite.interact()
        finite._update(finite.struct, 1, asynchronous, True)
        counts += finite.members[:, None] == first
    expected = trials * chances(rule, links, payoffs, kind["selection"], exponential)
    moves = ~np.eye(5, dtype=bool)
    assert not counts[moves & (expected == 0)].any()
    seen, expected = counts[moves & (expected > 0)], expected[moves & (expected > 0)]
    if expected.sum() < trials - 1e-6:
        seen, expected = (
            np.append(seen, trials - seen.sum()),
            np.append(expected, trials - expected.sum()),
        )
    assert chisquare(seen, expected).pvalue > 1e-4


@pytest.mark.parametrize(
    "kind",
    [
        {"agents": 15, "partners": 2},
        {"agents": 12, "partners": "all"},
        {"network": "scale-free:n=20"},
        pytest.param({"network": nx.wheel_graph(90)}, id="a hub, whose score is only corrected"),
    ],
    ids=str,
)
def test_one_at_a_time_scores_stay_current(kind):
    rule = {"update": "death-birth", "updating": "asynchronous"}  # Every event copies.
    model = MoodModel(self_play=True, **rule, **kind, **STILL)
    finite, before = model.population, model.scores
    finite.reproduce(None)
    kept = finite.scores.copy()
    finite.interact()
    assert kept == pytest.approx(finite.scores, abs=1e-14)
    assert kept != pytest.approx(before)


def test_a_complete_graph_is_a_mixed_population_with_a_lottery():
    def spread(**kind):
        model = MoodModel(agents=20, start=["MaxCoop", "NashSeek"], game="3,2,5,1", **kind, **STILL)
        finite, first, shares = model.population, model.population.members.copy(), []
        for _ in range(3000):
            finite.members[:] = first
            finite.evolve(4, False)
            shares.append(np.mean(finite.members == first.min()))
        return np.array(shares)

    graph, mixed = spread(network="complete"), spread(partners="all", offspring="lottery")
    assert ttest_ind(graph, mixed).pvalue > 1e-3
    assert ttest_ind((graph - graph.mean()) ** 2, (mixed - mixed.mean()) ** 2).pvalue > 1e-3


@pytest.mark.heavy
@pytest.mark.parametrize("trials", [6000, pytest.param(300_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("lone", "rest", "expected"),
    [("NashSeek", "MaxCoop", 0.020990), ("MaxCoop", "NashSeek", 0.004591)],
)
def test_fermi_fixation(fixations, lone, rest, expected, trials):
    kind = {"game": "3,0,5,1", "end_probability": 1, "partners": "all", "selection": 0.01}
    rule = {"update": "fermi", "updating": "asynchronous"}
    model = MoodModel(agents=100, start={lone: 0.01, rest: 0.99}, **kind, **rule, **STILL)
    fixed = fixations(model, lone, trials, burst=5)
    assert binomtest(fixed, trials, expected).pvalue > 1e-3
    assert binomtest(fixed, trials, 0.01).pvalue < 1e-2


@pytest.mark.heavy
@pytest.mark.parametrize(("benefit", "favoured"), [(8, True), (2, False)])
def test_death_birth_favours_cooperators_when_b_over_c_exceeds_k(fixations, benefit, favoured):
    kind = {"game": f"donation({benefit},1)", "end_probability": 1, "network": "regular:n=100,k=4"}
    rule = {"update": "death-birth", "updating": "asynchronous", "payoff": "sum", "selection": 0.01}
    model = MoodModel(start={"MaxCoop": 0.01, "NashSeek": 0.99}, **kind, **rule, **STILL)
    fixed, side = fixations(model, "MaxCoop", 12_000, burst=5), "greater" if favoured else "less"
    assert binomtest(fixed, 12_000, 0.01, alternative=side).pvalue < 0.01


@pytest.mark.heavy
def test_nowak_and_may():
    kind = {"grid": "200x200", "game": "1,0,1.85,0", "end_probability": 1, "self_play": True}
    start = {"MaxCoop": 0.9, "Optimistic": 0.1}
    model = MoodModel(start=start, update="copy-best", payoff="sum", **kind, **STILL)
    model.run(200)
    shares = []
    for _ in range(100):
        model.run(3)
        shares.append(model.shares()[LIBRARY["MaxCoop"]])
    assert np.mean(shares) == pytest.approx(0.318, abs=0.005)


@pytest.mark.parametrize("rule", UPDATES)
@pytest.mark.parametrize("space", [{"partners": "all", "agents": 30}, {"grid": "6x5"}], ids=str)
def test_huge_strength_and_negative_payoffs_select_the_best(rule, space):
    kind = {"game": "-100,-300,0,-200", "selection": 1e6, "fitness": "exponential", "update": rule}
    model = MoodModel(start=["MaxCoop", "NashSeek"], end_probability=1, **kind, **space, **STILL)
    model.run(200)
    assert model.shares() == {LIBRARY["NashSeek"]: 1.0}
    assert model.mean_score == pytest.approx(-200)


@pytest.mark.parametrize("rule", UPDATES)
def test_an_isolated_node_keeps_its_strategy_and_is_left_out_of_the_mean(rule):
    graph = nx.Graph([("a", "b"), ("c", "d")])
    graph.add_node("alone")
    model = MoodModel(network=graph, start="MaxCoop", place="Sorry@alone", update=rule, **STILL)
    model.run(30)
    assert {a.label: a.mood for a in model.agents if a.mood != "MaxCoop"} == {"alone": "Sorry"}
    assert model.cooperation == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:.*no direction")
def test_offspring_follow_the_graph_for_reproducing(tmp_path):
    (tmp_path / "heirs.txt").write_text("c a\n")
    playing = nx.Graph([("a", "b"), ("b", "c")])
    kind = {
        "reproduction_network": tmp_path / "heirs.txt",
        "directed": True,
        "update": "death-birth",
    }
    model = MoodModel(network=playing, start="MaxCoop", place="Sorry@c", **kind, **STILL)
    assert model.pairs.tolist() == [[0, 1], [1, 2]]
    model.run(10)
    assert [agent.mood for agent in model.agents] == ["Sorry", "MaxCoop", "Sorry"]
    with pytest.raises(MoodgameError, match="no node 'a'"):
        MoodModel(network=nx.path_graph(3), **kind)
