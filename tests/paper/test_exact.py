"""The claims and figures about one round."""

from fractions import Fraction

import numpy as np
import pytest

from moodgame.paper import exact_claims as claims
from moodgame.paper import payoff_region, st_plane
from moodgame.paper.claim import CONDITIONAL, FAILS, HOLDS
from moodgame.paper.exact_figures import figure1, figure2, figure3


def test_the_verdicts():
    expected = [
        ("1/12 each; Harmony 5/12", HOLDS),
        ("5/216 for a die", CONDITIONAL),  # 6 * 5 * 4 * 3 / 6^4 of the throws have no tie.
        ("400 degrees of freedom", HOLDS),
        ("one 3/4, none 1/8, two 1/8", HOLDS),
        ("3589/5040", HOLDS),
        ("radius 0.29996 to", HOLDS),
        ("1/5;", HOLDS),
        ("4/5;", HOLDS),
        ("against Hurting, NashSeek and Optimistic tie; 8 of 9 as stated", CONDITIONAL),
        ("719/2520 = 28.5%", FAILS),
    ]
    for claim, (measured, verdict) in zip(claims.exact_claims(quick=True), expected, strict=True):
        assert measured in claim.measured
        assert claim.verdict == verdict


def test_the_verdicts_follow_the_measurements(monkeypatch):
    payoff = claims.exact_payoff
    monkeypatch.setattr(st_plane, "standard_form", lambda u: (u[:, 0, 1] - 0.5, u[:, 1, 0] - 0.5))
    monkeypatch.setattr(payoff_region, "RADIUS", 0.31)
    monkeypatch.setattr(claims, "equilibria", lambda u, v: u == 3)
    monkeypatch.setattr(claims, "exact_payoff", lambda row, column: 1 - payoff(row, column))
    monkeypatch.setattr(claims, "agreement", lambda first, second: Fraction(519, 1000))
    assert [claim.verdict for claim in claims.exact_claims(quick=True)] == [FAILS] * 9 + [HOLDS]


def test_the_test_of_the_density_notices_a_small_error(monkeypatch):
    formula = st_plane.density
    monkeypatch.setattr(st_plane, "density", lambda s, t: 1.02 * formula(s, t))
    assert claims._density(1).verdict == FAILS


@pytest.mark.parametrize(
    ("payoffs", "name"),
    [
        ((3, 0, 5, 1), "Prisoner's Dilemma"),
        ((1, 5, 0, 3), "Prisoner's Dilemma"),
        ((3, 1, 5, 0), "Chicken"),
        ((4, 0, 3, 2), "Stag Hunt"),
        ((1, 2, 3, 0), "Leader"),
        ((1, 3, 2, 0), "Battle of the Sexes"),
        ((3, 1, 2, 0), "Harmony"),
        ((3, 0, 1, 2), "Coordination"),
    ],
)
def test_known_games_fall_in_their_regions(payoffs, name):
    s, t = st_plane.standard_form(np.reshape(payoffs, (1, 2, 2)))
    assert [st_plane.game_name(r) for r in st_plane.REGIONS if st_plane.inside(r, s, t)] == [name]


def test_the_border_passes_through_the_known_points():
    best = 3589 / 5040
    known = [(0.8, 0.5), (best, best), (0.5, 0.8), (1 - best, best), (0.2, 0.5)]
    np.testing.assert_allclose(payoff_region.border(8)[:5], known, atol=1e-14)


@pytest.mark.parametrize("angle", [0.4, 2.0, 4.4, 6.0])
def test_the_border_is_what_players_earn_who_aim_in_that_direction(angle):
    n = 200_000
    payoffs = np.random.default_rng(7).random((n, 4, 2))
    earned = payoffs[np.arange(n), (payoffs @ [np.cos(angle), np.sin(angle)]).argmax(axis=1)]
    np.testing.assert_allclose(payoff_region.border_point(angle), earned.mean(axis=0), atol=0.0025)


def test_the_nine_behaviours_reach_seven_corners_on_the_border():
    distances = np.linalg.norm(payoff_region.reached()[:, None] - payoff_region.border(8), axis=2)
    assert len(distances) == 7
    assert distances.min(axis=1).max() < 1e-14
    # Six eighths of an octagon and a quarter of a square, in a circle.
    share = (3 * np.sqrt(0.5) + 0.5) / np.pi
    assert payoff_region.reached_share() == pytest.approx(share, abs=0.003)


def test_figure_1_names_each_region_inside_it():
    labels = figure1().axes[0].texts[1::2]
    assert len(labels) == 12
    for label in labels:
        t, s = np.array(label.xy)
        assert st_plane.inside(label.get_text().strip("$").replace("{<}", ""), s, t)


def test_figure_2_shows_a_sample_that_matches_the_formula():
    sampled, formula = (axes.images[0].get_array() for axes in figure2(quick=True).axes[:2])
    assert np.ma.median(sampled / formula[5::10, 5::10]) == pytest.approx(1, abs=0.01)


def test_figure_3_marks_maxcoop_and_draws_inside_the_page():
    figure = figure3(quick=True)
    lines = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    np.testing.assert_allclose(lines["MaxCoop and MaxCoop"], 3589 / 5040)
    figure.draw_without_rendering()
    drawn = figure.get_tightbbox()
    assert np.all(drawn.min >= 0)
    assert np.all(drawn.max <= figure.get_size_inches())
