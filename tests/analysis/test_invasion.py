import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from moodgame.analysis.fixation import from_log, log_fixation, log_stationary
from moodgame.analysis.invasion import contest, neutral_mixes, tournament
from moodgame.analysis.invasion_report import invasion_report
from moodgame.analysis.simplex import neutral_edges, rest_points, velocity
from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM
from moodgame.plots.invasion import report_figures
from moodgame.reports.results import write_invasion

DILEMMA = np.array([[3.0, 0.0], [5.0, 1.0]])
THREE = np.array([[3, 0, 2.5], [5, 1, 1.2], [2.8, 0.9, 2.9]])


def tables(size):
    return arrays(float, (size, size), elements=st.integers(1, 9).map(float))


@pytest.mark.parametrize(("r", "mistake_rate"), [(1e-4, 0), (1e-3, 0), (1e-4, 1e-4), (1e-5, 1e-4)])
def test_trigger_invades_nashseek_from_a_small_share(r, mistake_rate):
    low, high = contest(tournament(["trigger", "N"], r, mistake_rate), 0, 1).grows_between
    assert (low, high) == (pytest.approx(4.3 * (r + 2 * mistake_rate), rel=0.02), 1)


def test_nashseek_invades_where_punishers_are_few():
    (mix,) = neutral_mixes(tournament(["trigger", "MaxCoop", "NashSeek"], 1e-6))
    assert mix[:3] == (2, 0, 1)
    # What it gains from MaxCoop, over that and what it loses against trigger: 16.37%.
    (reward, _), (temptation, punishment) = UNIFORM.payoffs()[:2, :2]
    balance = (temptation - reward) / (temptation - punishment)
    assert mix.between == pytest.approx((0, balance), abs=1e-5)
    assert 0.163 < balance < 0.164


@pytest.mark.parametrize(
    ("scores", "effect", "between"),
    [
        (DILEMMA, "lose", None),
        (DILEMMA[::-1, ::-1], "gain", (0, 1)),
        ([[4, 0], [3, 3]], "lose", (0.75, 1)),  # Stag hunt.
        ([[-1, 2], [0, 1]], "gain", (0, 0.5)),  # Hawk and dove.
        ([[2, 1], [1, 1]], "gain", (0, 1)),  # A tie when rare.
        ([[2, 1], [2, 1]], "neutral", None),
    ],
)
def test_textbook_games(scores, effect, between):
    found = contest(np.array(scores, float), 0, 1)
    assert (found.effect, found.grows_between) == (effect, between)


def test_known_fixation_probabilities():
    found = np.exp(log_fixation(DILEMMA, 100, 0.01, "Fermi"))
    assert found == pytest.approx(np.array([[0.01, 0.004591], [0.020990, 0.01]]), abs=5e-7)


@pytest.mark.parametrize("process", ["moran", "fermi"])
def test_neutral_mutants_fix_with_one_in_n(process):
    assert np.exp(log_fixation(np.full((2, 2), 0.7), 500, 1, process)) == pytest.approx(1 / 500)
    assert np.exp(log_fixation(DILEMMA, 7, 0, process)) == pytest.approx(1 / 7)


def test_numbers_from_egttools():
    # StochDynamics(3, THREE, 30) at β = 0.2, and replicator_equation, in EGTtools 0.1.14.
    logs = log_fixation(THREE, 30, 0.2, "fermi")
    expected = [
        [1 / 30, 2.760951819570e-05, 1.803308256459e-02],
        [3.337543677275e-01, 1 / 30, 8.393540061662e-04],
        [3.352220286025e-02, 6.974720001305e-02, 1 / 30],
    ]
    assert np.exp(logs) == pytest.approx(np.array(expected), rel=1e-9)
    shares = [0.037896961448, 0.190554143428, 0.771548895123]
    assert np.exp(log_stationary(logs)) == pytest.approx(shares, rel=1e-9)
    assert velocity(THREE, np.array([0.2, 0.3, 0.5])) == pytest.approx([-0.046, -0.054, 0.1])


@given(tables(2), st.integers(2, 12))
def test_moran_fixation_in_fractions(scores, n):
    (a, b), (c, d) = scores.astype(int).tolist()
    total = term = Fraction(1)
    for i in range(1, n):  # With w = 1/2, fitness is in proportion to 1 + payoff.
        term *= Fraction(n - 1 + c * i + d * (n - i - 1), n - 1 + a * (i - 1) + b * (n - i))
        total += term
    found = np.exp(log_fixation(scores, n, 0.5))
    assert (found[0, 1], found[1, 0]) == pytest.approx((1 / total, term / total), rel=1e-11)


def test_nothing_underflows():
    # With constant fitness 2 against 1, the fitter fixes with 1/2, the other with 1 / (2^N − 1).
    logs = log_fixation(np.array([[2.0, 2.0], [1.0, 1.0]]), 100_000)
    assert logs[0, 1] == pytest.approx(-math.log(2))
    assert from_log(logs[1, 0]) == f"{Decimal(2) ** -100_000:.3e}"
    assert from_log(log_stationary(logs)[1]) == f"{Decimal(2) ** -99_999:.3e}"
    # Two that each keep the other out: the ratio of two vanishing chances still decides.
    logs = log_fixation(np.array([[1.0, 0.0], [0.0, 1.0]]), 100_000, 1, "fermi")
    assert logs[0, 1] < -10_000
    assert np.exp(log_stationary(logs)) == pytest.approx([0.5, 0.5])


def test_digits_that_round_up_carry_into_the_exponent():
    assert from_log(-400 * math.log(10) - 1e-7) == "1.000e-400"


@given(tables(4))
def test_the_stationary_distribution_balances(scores):
    logs = log_fixation(scores, 20)
    flow, shares = np.exp(logs), np.exp(log_stationary(logs))
    assert flow @ shares == pytest.approx(flow.sum(axis=0) * shares, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((DILEMMA, 1), "agents"),
        ((DILEMMA, 10**9), "agents"),
        ((DILEMMA, 10, 2), "from 0 to 1 in the Moran"),
        ((DILEMMA, 10, math.nan, "fermi"), "selection"),
        ((np.array(DILEMMA) - 1, 10, 1), "fitness of 0 or more"),
        ((DILEMMA, 10, 0.1, "morran"), "Did you mean 'moran'"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(MoodgameError, match=message):
        log_fixation(*arguments)


@pytest.mark.parametrize(("win", "stability"), [(2, "stable"), (1, "neutral"), (0.5, "unstable")])
def test_rock_paper_scissors(win, stability):
    *corners, centre = rest_points(np.array([[0, -1, win], [win, 0, -1], [-1, win, 0]], float))
    assert [corner.stability for corner in corners] == ["unstable"] * 3
    assert (centre.shares, centre.stability) == (pytest.approx([1 / 3] * 3), stability)


def test_the_rest_points_of_the_papers_cycle():
    scores = tournament(["trigger", "MaxCoop", "NashSeek"], 1e-4)
    assert neutral_edges(scores) == [(0, 1)]
    found = [point.stability for point in rest_points(scores)]
    assert found == ["neutral", "unstable", "stable", "unstable"]


@given(tables(3))
def test_rest_points_are_at_rest(scores):
    for shares, _ in rest_points(scores):
        assert (sum(shares), min(shares) >= 0) == (pytest.approx(1), True)
        assert velocity(scores, np.array(shares)) == pytest.approx(0, abs=1e-12)


def test_a_fitness_of_0_is_the_limit_of_small_ones():
    scores = np.array([[3.0, 0, 3], [5, 1, 1], [3, 1, 3]])
    logs, nearly = log_fixation(scores, 20), log_fixation(scores + 1e-12, 20)
    assert logs[0, 1] == -np.inf
    assert np.exp(logs) == pytest.approx(np.exp(nearly), abs=1e-9)
    for kept in (slice(None), slice(2), slice(1, None, -1)):
        shares = (np.exp(log_stationary(x[kept, kept])) for x in (logs, nearly))
        assert next(shares) == pytest.approx(next(shares), abs=1e-9)
    assert np.exp(log_fixation(np.zeros((2, 2)), 20)) == pytest.approx(1 / 20)
    assert np.isnan(log_stationary(log_fixation(np.eye(2), 20))).all()


def test_the_figure_shows_one_quantity_and_names_the_game(tmp_path):
    report = invasion_report(["grim", "ALLD"], 0.01, game="stag-hunt", agents=10)
    figure = report_figures(report)["invasion"]
    table = figure.axes[0]
    printed = [float(text.get_text()) for text in table.texts]
    coloured = table.images[0].get_array().ravel().tolist()
    assert coloured == pytest.approx(np.maximum(printed, 0.005), rel=1e-3)
    assert "stag-hunt" in figure.get_suptitle()
    write_invasion(report, tmp_path)
    assert (tmp_path / "invasion.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(MoodgameError, match="force=True"):
        write_invasion(report, tmp_path)
