"""Random graphs, written by networkx, pandas and scipy, are read back equal, packed or not."""

import bz2
import gzip
import io
import json
import lzma
import tracemalloc
import zipfile
from random import Random

import networkx as nx
import pandas as pd
import pytest
from scipy.io import mmwrite

from moodgame.errors import MoodgameError

WORDS = ["Łódź", "O'Neil", "a&b", "<x>", "東京", "source", "id", "007", "-3", "1e3", "[1]", "=A"]
PHRASES = [*WORDS, "Old Mill", "Bay, upper", "x;y", "p|q", "No. 5 #2", "100 %"]
QUOTED = [*PHRASES, 'the "Elm"']


def as_json(data):
    return lambda g, file: file.write(json.dumps(data(g)).encode())


def edges(method, **options):
    return lambda g, file: getattr(nx.to_pandas_edgelist(g), method)(file, **options)


def matrix(method, **options):
    return lambda g, file: getattr(nx.to_pandas_adjacency(g), method)(file, **options)


# The writer, the labels that it can write (or the first node's number), and what it loses.
WRITERS = {
    "graphml": (nx.write_graphml, QUOTED, ""),
    "gexf": (nx.write_gexf, QUOTED, ""),
    "gml": (nx.write_gml, QUOTED, ""),
    "pajek": (nx.write_pajek, PHRASES, ""),
    "node-link": (as_json(lambda g: nx.node_link_data(g, edges="links")), QUOTED, ""),
    "node-link-numbers": (as_json(lambda g: nx.node_link_data(g, edges="edges")), 3, ""),
    "cytoscape": (as_json(nx.cytoscape_data), QUOTED, ""),
    "adjlist": (nx.write_adjlist, WORDS, "weights"),
    "edgelist": (nx.write_edgelist, WORDS, "isolates"),
    "weighted-edgelist": (nx.write_weighted_edgelist, 0, "isolates"),
    "csv": (edges("to_csv"), QUOTED, "isolates"),
    "csv-numbers": (edges("to_csv"), 0, "isolates"),
    "csv-european": (edges("to_csv", sep=";", decimal=",", index=False), QUOTED, "isolates"),
    "xlsx": (edges("to_excel"), [n for n in QUOTED if n != "=A"], "isolates"),
    "matrix": (matrix("to_csv"), QUOTED, ""),
    "matrix-numbers": (matrix("to_csv", sep="\t"), 0, ""),
    "matrix-no-index": (matrix("to_csv", index=False), 0, ""),
    "matrix-bare": (matrix("to_csv", index=False, header=False), 0, ""),
    "matrix-xlsx": (matrix("to_excel"), 1, ""),
    "mtx": (lambda g, file: mmwrite(file, nx.to_scipy_sparse_array(g)), 1, ""),
    "mtx-dense": (lambda g, file: mmwrite(file, nx.to_numpy_array(g)), 1, ""),
}


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


@pytest.mark.heavy
@pytest.mark.parametrize("form", WRITERS)
def test_random_graphs(read, form):
    write, labels, lost = WRITERS[form]
    for seed in range(15):
        rng, name = Random(seed), f"g.{form}"
        size, directed = rng.randint(5, 11), rng.random() < 0.5
        g = nx.gnm_random_graph(size, rng.randint(4, 2 * size), seed, directed)
        names = range(labels, 99) if isinstance(labels, int) else rng.sample(labels, size)
        g = nx.relabel_nodes(g, dict(enumerate(names)))
        if lost != "weights":
            nx.set_edge_attributes(g, {e: rng.randint(1, 20) / 4 for e in g.edges}, "weight")
        write(g, file := io.BytesIO())
        data, name = [
            (data := file.getvalue(), name),
            (gzip.compress(data), name + ".gz"),
            (bz2.compress(data), name + ".bz2"),
            (lzma.compress(data, preset=0), name + ".xz"),
            (zipped(**{name: data, "README.txt": "x", "__MACOSX/._g": "x"}), "g.zip"),
        ][seed % 5]
        found = read(data, name, weighted=True, directed=directed).graph.to_networkx()
        g.remove_nodes_from(list(nx.isolates(g)) if lost == "isolates" else [])
        assert nx.utils.graphs_equal(found, nx.relabel_nodes(g, str)), seed


@pytest.mark.parametrize("seed", range(10))
def test_two_mode_tables(read, seed):
    rng = Random(seed)
    names, split = rng.sample(QUOTED, 11), rng.randint(2, 9)
    table = pd.DataFrame(0, names[:split], names[split:]).map(lambda _: rng.randint(0, 1))
    found = read(table.to_csv())
    ties = {frozenset(pair) for pair, tie in table.stack().items() if tie}
    assert (set(found.labels), set(map(frozenset, found.edges))) == (set(names), ties)


def workbook(**sheets):
    with pd.ExcelWriter(file := io.BytesIO()) as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return file.getvalue()


def test_one_of_several_parts_is_never_picked_silently(read):
    ties, people = {"from": ["a"], "to": ["b"]}, {"id": ["a", "b"]}
    found = read(workbook(Nodes=people, Edges=ties))
    assert (list(found.edges), "only the sheet 'Edges'" in found.said) == ([("a", "b")], True)
    assert (found.how["sheet"], "separator" in found.how) == ("Edges", False)
    with pytest.raises(MoodgameError, match="2 sheets"):
        read(workbook(spring=ties, autumn=ties))
    with pytest.raises(MoodgameError, match="2 files"):
        read(zipped(a="1 2", b="2 3"))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: zipped(a=data)])
def test_the_size_limit_holds_before_the_memory_is_spent(read, monkeypatch, pack):
    monkeypatch.setattr("moodgame.limits.NETWORK_FILE_BYTES", 2**20)
    data = pack(bytes(20 * 2**20))
    tracemalloc.start()
    with pytest.raises(MoodgameError, match="limit of 1 MB"):
        read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2**20


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b"<a>" * 99 + b"</a>" * 99, "nested deeper"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "DOCTYPE"),
        (b'<row r="2"', b'<row r="999999999999"', "limit"),
    ],
    ids=["nesting", "entities", "rows"],
)
def test_limits_inside_a_workbook(read, monkeypatch, old, new, message):
    monkeypatch.setattr("moodgame.limits.NETWORK_FILE_BYTES", 2**20)
    book = zipfile.ZipFile(io.BytesIO(workbook(edges={"from": ["a"], "to": ["b"]})))
    with pytest.raises(MoodgameError, match=message):
        read(zipped(**{name: book.read(name).replace(old, new) for name in book.namelist()}))
