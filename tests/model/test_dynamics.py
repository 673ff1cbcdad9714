"""Selection in a well-mixed population, against closed forms."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binomtest, sem

from moodgame import LIBRARY, MoodgameError, MoodgameWarning, MoodModel, score

# MaxCoop and NashSeek, row against column.
PAYOFFS = np.array([["3589/5040", "11063/18144"], ["13099/18144", "1501/2268"]])
PAYOFFS = np.vectorize(lambda text: float(Fraction(text)))(PAYOFFS)
TWO = {"start": {"MaxCoop": 0.9, "NashSeek": 0.1}, "mutation_rate": 0, "seed": 1}


def equation_2(generations, replacement):
    x = np.array([0.9, 0.1])
    for _ in range(generations):
        s = PAYOFFS @ x
        x = x + replacement * x * (s - x @ s) / (x @ s)
    return x[0]


@pytest.mark.parametrize("replacement", [1, 0.3])
def test_the_replicator_form_is_equation_2(replacement):
    model = MoodModel(population="replicator", replacement=replacement, **TWO)
    model.run(80)
    assert model.shares()[LIBRARY["MaxCoop"]] == pytest.approx(
        equation_2(80, replacement), abs=1e-12
    )


@pytest.mark.heavy
@pytest.mark.parametrize(
    "kind",
    [
        {"offspring": "even"},
        {"offspring": "lottery"},
        {"offspring": "even", "replacement": 0.5},
        {"offspring": "lottery", "partners": "all"},
    ],
    ids=str,
)
def test_large_populations_follow_equation_2(kind):
    model = MoodModel(agents=20_001, record_every=1000, **TWO, **kind)
    first, shares = model.snapshot(), []
    for _ in range(12):
        model.restore(first._replace(rng=model.rng.bit_generator.state))
        model.run(50)
        shares.append(model.census().cooperators)
    expected, error = equation_2(50, kind.get("replacement", 1)), sem(shares)
    assert np.mean(shares) == pytest.approx(expected, abs=4 * error + 1e-3)
    assert 0.9 - expected > 6 * error  # So a population that stood still would fail.


def test_a_share_below_the_threshold_is_extinct():
    model = MoodModel(population="replicator", **TWO)
    model.run(300)
    first_low = next(g for g in range(300) if equation_2(g, 1) < 0.01)
    assert model.history["strategies"].tolist() == [2] * first_low + [1] * (301 - first_low)


@pytest.mark.heavy
@pytest.mark.parametrize("entry_from", ["everyone", "parent"])
def test_mutants_enter_at_their_share_and_rate(entry_from):
    class Counting(MoodModel):
        mutants = 0

        def mutant(self, strategy):
            self.mutants += 1
            return "trigger" if self.mutants == 1 else strategy

    start = ["MaxCoop", "NashSeek"]
    model = Counting(
        population="replicator", start=start, replacement=0, entry_from=entry_from, seed=1
    )
    model.run(4000)
    assert model.mutants == pytest.approx(4000 * 0.001 / 0.02, abs=4 * 200**0.5)
    expected = [0.02, 0.49, 0.49] if entry_from == "everyone" else [0.02, 0.48, 0.5]
    assert sorted(model.shares().values()) == pytest.approx(expected)


def test_agents_mutate_at_the_rate():
    only = dict.fromkeys(["add-state", "remove-state", "add-rule", "remove-rule"], 0)
    only |= dict.fromkeys(["reorder-rules", "change-condition", "change-target"], 0)
    model = MoodModel(
        agents=50_000, start="NashSeek", mutation_rate=0.02, mutation_weights=only, seed=1
    )
    model.step()
    assert binomtest(round(50_000 * (1 - model.census().nashseek)), 50_000, 0.02).pvalue > 1e-3


def test_a_neutral_strategy_fixes_one_time_in_n(fixations):
    start = {"trigger": 0.1, "MaxCoop": 0.9}
    model = MoodModel(agents=10, start=start, offspring="lottery", mutation_rate=0, seed=1)
    assert binomtest(fixations(model, "trigger", 5000), 5000, 0.1).pvalue > 1e-3


def test_even_offspring_are_the_expected_number_rounded():
    model = MoodModel(agents=9, game="prisoners-dilemma", mutation_rate=0, seed=3)
    parents = [agent.strategy for agent in model.agents]
    expected = model.scores / model.scores.mean()
    model.step()
    children = [agent.strategy for agent in model.agents]
    assert np.all(np.abs([children.count(parent) for parent in parents] - expected) < 1)
    assert children != parents


def test_the_odd_one_out_plays_a_stand_in_whose_score_is_untouched():
    for seed in range(10):
        model = MoodModel(agents=3, start=["MaxCoop", "Sorry", "Hurting"], seed=seed)
        (a, b), (odd, stand_in) = model.pairs
        assert sorted([a, b, odd]) == [0, 1, 2]
        assert stand_in in (a, b)
        games = [(a, b), (b, a), (odd, stand_in)]
        expected = [score(*map(model.strategy_of, game), 1e-4)[0] for game in games]
        assert model.scores[[a, b, odd]] == pytest.approx(expected)


@pytest.mark.parametrize("kind", [{}, {"population": "replicator"}], ids=str)
def test_when_all_scores_are_zero_nobody_is_favoured(kind):
    model = MoodModel(game="0,0,0,0", agents=18, mutation_rate=0, seed=1, **kind)
    before = model.shares()
    model.run(5)
    assert model.shares() == pytest.approx(before)
    assert model.mean_score == 0
    assert np.isnan(model.cooperation)


@pytest.mark.heavy
def test_played_scores_estimate_the_exact_ones():
    kind = {"start": ["trigger", "NashSeek"], "end_probability": 0.2, "mistake_rate": 0.05}
    played = MoodModel(agents=40_000, scoring="played", seed=1, **kind)
    exact = MoodModel(population="replicator", **kind)
    assert not played.compiled
    assert played.mean_score == pytest.approx(exact.mean_score, abs=4 * 0.6 / 20_000**0.5)
    assert played.scores.std() > 0.3


def test_the_replicator_form_can_play_its_games_out():
    model = MoodModel(population="replicator", scoring="played", end_probability=0.1, seed=1)
    model.run(5)
    assert sum(model.shares().values()) == pytest.approx(1)
    assert model.history["mean_score"].nunique() == 6


def test_moods_are_where_the_rounds_are_spent():
    # Against NashSeek, trigger leaves MaxCoop with probability 271/1120 a round.
    r, leave = 0.1, 271 / 1120
    lenient = r / (1 - (1 - r) * (1 - leave))
    model = MoodModel(agents=2, start=["trigger", "NashSeek"], end_probability=r)
    assert model.moods()["MaxCoop"] == pytest.approx(lenient / 2)
    limit = MoodModel(population="replicator", start=["trigger", "NashSeek"], end_probability=r)
    assert limit.moods()["MaxCoop"] == pytest.approx((1 + lenient) / 4)


def test_founders_get_their_shares():
    model = MoodModel(agents=10, start=["trigger=0.3", "MaxCoop", "NashSeek=20%"], seed=1)
    assert {s.name: x for s, x in model.shares().items()} == {
        "MaxCoop": 0.5,
        "trigger": 0.3,
        "NashSeek": 0.2,
    }
    assert [leader.kind for leader in model.leaders()] == [
        "cooperators",
        "reciprocators",
        "nashseek",
    ]
    with pytest.warns(MoodgameWarning, match="trigger comes to no agent"):
        MoodModel(agents=10, start=["trigger=0.01", "MaxCoop"])


def test_an_injection_is_noted_so_that_the_run_repeats():
    model = MoodModel(agents=50, seed=1)
    model.run(30)
    model.inject("trigger", 0.4)
    model.step()
    assert model.census().reciprocators == 0.4
    model.run(30)
    again = MoodModel(model.settings)
    again.run(61)
    assert again.history.equals(model.history)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"game": "2,-1,3,0"}, "fitness.*negative fitness"),
        ({"start": "contrite", "max_states": 2}, "start.*max_states"),
        ({"scoring": "played", "end_probability": 1e-9}, "scoring.*rounds"),
        ({"agents": 10**6, "partners": 1000}, "partners.*limit"),
        (
            {"agents": 10**6, "partners": "all", "scoring": "played", "end_probability": 1},
            "scoring",
        ),
        ({"grid": "4x4", "agents": 20}, "agents.*16 places"),
        ({"population": "replicator", "threshold": 0.2, "entry_share": 0.3}, "threshold.*1/9"),
        ({"grid": "1x1"}, "grid"),
        ({"grid": "4x4", "place": "trigger@9,9"}, "place.*9,9"),
    ],
)
def test_what_cannot_run_is_refused(settings, message):
    with pytest.raises(MoodgameError, match=message):
        MoodModel(**settings)
