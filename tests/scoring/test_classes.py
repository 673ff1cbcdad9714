import numpy as np
import pytest

from moodgame.game.spec import make_game
from moodgame.scoring.classes import CLASSES, class_from_scores, classify, tolerance

R = 3589 / 5040


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("trigger", "reciprocators"),
        ("forgiving", "reciprocators"),
        ("MaxCoop", "cooperators"),
        ("Generous", "cooperators"),
        ("tit-for-two-tats", "cooperators"),
        ("NashSeek", "nashseek"),
        ("N[*>1] N[*|~N>2] P", "nashseek"),
        ("C[*>1] N", "exploiters"),
        ("Punish", "others"),
    ],
)
def test_classes(strategy, expected):
    assert classify(strategy, 1e-4) == expected


def test_punishment_needs_a_future():
    assert classify("trigger", 0.9) == "cooperators"


def test_the_edges_of_the_classes():
    cases = [
        (R - 0.0025, R - 1e-9, R, "reciprocators"),
        (R, np.nextafter(R, 0), R, "cooperators"),
        (R - 0.0025 - 1e-9, 0.6, R + 1e-9, "exploiters"),
        (0.6, 0.6, np.nextafter(R, 1), "others"),
    ]
    *scores, expected = zip(*cases, strict=True)
    assert tuple(CLASSES[index] for index in class_from_scores(*scores)) == expected


def test_the_tolerance_follows_the_scale():
    assert tolerance() == 0.0025
    assert tolerance(make_game("3,0,5,1")) == pytest.approx(0.05 * (3 - 1), rel=0.01)


@pytest.mark.parametrize("game", ["3,0,5,1", "3e-14,0,5e-14,1e-14", "3e9,0,5e9,1e9", "0,-3,2,-2"])
def test_classes_do_not_depend_on_the_unit_of_payoff(game):
    found = [classify(name, 0.01, make_game(game)) for name in ("tit-for-tat", "C", "N")]
    assert found == ["reciprocators", "cooperators", "nashseek"]
