"""Whatever the text, the outcome is a sound graph or the project's own error."""

import re
from contextlib import suppress
from random import Random

import numpy as np
import pytest

from moodgame.errors import MoodgameError
from moodgame.space.grid import parse_size
from moodgame.space.network import load_network
from moodgame.space.reading import FORMATS

pytestmark = pytest.mark.heavy
FILES = [
    'Title\nsource;target;weight;type\na;b;1,5;Directed\n"b;";c;2;Undirected\n',
    "# from to\n1 2\n2 3\n3 1\n4\n",
    "a b {'weight': 2}\n(0, 1) 'c d' {}\n",
    "x\ty\tz\na\tb\t1\nb\tc\t2\n",
    ",a,b,c\na,0,1,0\nb,1,0,2\nc,0,1,0\n",
    "0 1 1\n1 0 0\n1 0 0\n",
    "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3 4\n",
    '*Vertices 2\n1 "a"\n*Arcs\n1 2 3\n*Edgeslist\n2 1\n*Matrix\n0 1\n1 0\n',
    'graph [ directed 1 node [ id 1 label "&#228;" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
    '<graphml><key id="w"><default>1</default></key><graph><node id="a"/><node id="b"/>'
    '<edge source="a" target="b"><data key="weight">2</data></edge></graph></graphml>',
    '<gexf><graph><nodes><node id="a"/><node id="b"/></nodes><edges><edge source="a" target="b">'
    '<attvalues><attvalue for="weight" value="2"/></attvalues></edge></edges></graph></gexf>',
    '{"directed": true, "nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}',
    "dl nr=2 nc=2\nrow labels embedded\ncol labels:\nx,y\ndata:\na 1 0\nb 1 2\n",
    "dl n=3 format=edgelist1\nlabels:\na,b,c\ndata:\n1 2 3\n2 3\n",
    "%%MatrixMarket matrix array integer symmetric\n3 3\n0\n1\n0\n0\n1\n0\n",
    "% bip unweighted\n1 1\n1 2\n2 1\n3\n",
    "dl n=2 nm=2\nlabels embedded\ndata:\na b\na 0 1\nb 0 0\na b\na 0 0\nb 1 0\n",
    "3 2 11\n1 2 5\n1 1 5 3 6\n1 2 6\n",
    ",x,y,z\na,1,0,NA\nb,0,1,1\n",
    '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n',
]
PIECES = [
    *"\"'#%,;|\t\n []{}()<>*=/:-.0²٣é\x0b\x1c\x85\xa0",
    *("", "nan", "inf", "-1", "1e999", "9" * 5000, "&#xD800;", "source", "target", "weight", '""'),
]
ROUNDS = [150, pytest.param(5_000, marks=pytest.mark.slow)]


def mangled(text, rounds):
    rng = Random(text)
    for _ in range(rounds):
        parts = re.findall(r"\w+|\W", text)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(parts) + 1)
            parts[at : at + rng.choice([0, 1, 1, 5])] = [rng.choice(rng.choice([PIECES, parts]))]
        yield "".join(parts), rng


@pytest.mark.parametrize("rounds", ROUNDS)
@pytest.mark.parametrize("seed", FILES, ids=range(len(FILES)))
def test_files(read, seed, rounds):
    name = "network.graph" if seed.startswith("3 2") else "network.txt"
    read(seed, name)
    for text, rng in mangled(seed, rounds):
        with suppress(MoodgameError):
            told = rng.choice([{}, {}, {"format": rng.choice(FORMATS)}, {"columns": "3,1"}])
            uses = {"weighted": rng.random() < 0.5, "directed": rng.random() < 0.5}
            graph = read(text, name, **told, **uses).graph
            sources, targets, weights, _ = graph.edges()
            assert len(set(graph.labels)) == graph.size > 0
            assert np.all((sources != targets) & (targets < graph.size))
            assert np.all(np.isfinite(weights) & (weights > 0))


@pytest.mark.parametrize("rounds", ROUNDS)
def test_generators_and_sizes(rounds):
    for seed in ("small-world:n=9,k=4,p=0.5", "random:k=2", "regular:k=3/n=8", "scale-free:m=2"):
        for text, _ in mangled(seed, rounds):
            with suppress(MoodgameError):
                assert load_network(text, nodes=10, seed=0).size > 1
    for text, _ in mangled("12 x 3", rounds):
        with suppress(MoodgameError):
            assert min(parse_size(text)) > 0
