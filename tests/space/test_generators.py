import numpy as np
import pytest

from moodgame.errors import MoodgameError
from moodgame.space.network import is_generator, load_network


def make(spec, nodes=20, seed=1):
    return load_network(spec, nodes=nodes, seed=seed)


@pytest.mark.parametrize(
    ("spec", "degrees"),
    [
        ("ring", [2] * 20),
        ("Ring:k=6", [6] * 20),
        ("regular", [4] * 20),
        ("regular:k=17", [17] * 20),
        ("regular:k=19", [19] * 20),
        ("small_world: N=1e1 / k=6 / p=0", [6] * 10),
        ("complete", [19] * 20),
        ("star:n=4", [3, 1, 1, 1]),
        ("random:p=1", [19] * 20),
        ("random:p=1e-300", [0] * 20),
    ],
)
def test_degrees(spec, degrees):
    assert np.diff(make(spec).adjacency().starts).tolist() == degrees


def test_edge_counts():
    assert make("scale-free:n=500,m=3").edge_count == 497 * 3
    assert make("small-world:n=500,k=6,p=0.1").edge_count == 1500
    assert make("random:k=6", 2000).edge_count == pytest.approx(6000, abs=5 * 6000**0.5)


@pytest.mark.parametrize("spec", ["regular", "random", "small-world", "scale-free"])
def test_the_seed_decides(spec):
    a, b, c = (make(spec, 100, seed).adjacency().nodes for seed in (2**70, 2**70, np.int64(5)))
    assert np.array_equal(a, b)
    assert not np.array_equal(a, c)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("regular:n=5,k=3", "must be even"),
        ("ring:k=3", "must be even"),
        ("ring:k=20", "less than the number of nodes"),
        ("ring:n=2.5", "whole number"),
        ("ring:n=inf", "whole number"),
        ("ring:n=1e9", "limit"),
        ("complete:n=1e5", "limit"),
        ("random:n=1e6,p=0.5", "limit"),
        ("random:k=2,p=0.1", "not both"),
        ("random:p=2", "probability"),
        ("random:p=nan", "not a parameter with a number"),
        ("small-world:p=0,1", "not a parameter with a number"),
        ("ring:k=2,k=4", "twice"),
        ("star:k=2", "unknown parameter"),
        ("smal-world:k=4", "Did you mean 'small-world'"),
        ("scale-fre", "Did you mean 'scale-free'"),
        ("missing.csv", "missing.csv: (No such file|File not found)"),
    ],
)
def test_refusals(spec, message):
    with pytest.raises(MoodgameError, match=message):
        make(spec)


def test_is_generator():
    assert all(map(is_generator, ["ring", "Scale Free:m=2", "rign:k=2"]))
    assert not any(map(is_generator, ["ring.csv", "./ring", r"C:\ring", "data/n=5.csv"]))
