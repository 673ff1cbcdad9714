import io
import json

import networkx as nx
import pytest

from moodgame.errors import MoodgameError

WRITERS = [nx.write_gml, nx.write_graphml, nx.write_pajek]
YED = """<graphml xmlns:y="y"><key id="d" for="edge" attr.name="Weight"><default>3</default></key>
<graph edgedefault="undirected"><edge source="n1" target="n0" directed="true"/>
<node id="n0"><data key="g"><y:ShapeNode><y:NodeLabel>Ann</y:NodeLabel></y:ShapeNode></data></node>
<node id="n1"/></graph></graphml>"""


def written(write, g):
    file = io.BytesIO()
    write(g, file)
    return file.getvalue()


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("directed", [False, True])
def test_what_networkx_writes_is_read_by_content(read, write, directed):
    g = nx.gnp_random_graph(30, 0.06, seed=1, directed=directed)
    g = nx.relabel_nodes(g, lambda node: f"Nä & <{node}> [#]")
    g.add_node("alone")
    nx.set_edge_attributes(g, {edge: 0.5 + i for i, edge in enumerate(g.edges)}, "weight")
    found = read(written(write, g), weighted=True, directed=directed)
    assert nx.utils.graphs_equal(found.graph.to_networkx(), g)
    assert (found.labels, found.said) == (sorted(g), "")


@pytest.mark.parametrize(
    "text",
    [
        '*Network x\n*Vertices 4\n1 a\n2 "b" 0.1 0.2\n3 c\n% note\n*Arcs\n*Edges\n1 2 c Blue\n3 2',
        "*VERTICES 4 2\n1 a\n2 b\n3 c\n*Edgeslist\n2 1 3\n*Partition p\n*Vertices 4\n1\n1\n2\n2",
        "*vertices 4\n1 a\n2 b\n3 c\n*matrix\n0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0",
        'Creator "x"\ngraph\n[ node [ id 1 label "a" graphics [ x 1 ] ] node [id 7 label "b"] #\n'
        'node [id 9 name "c"] node [id 4] edge [source 1 target 7] edge [source 7 target 1]\n'
        "edge [source 9 target 7] edge [source 9 target 9] ]",
        "A title\n*Vertices 4 2\n1 a\n2 c\n3 b\n*Matrix\n1 0\n1 0",
        'DL\nN=4\nFORMAT = FULLMATRIX\nROW LABELS:\n"a"\nb\nc\nDATA:\n0 1 0 0 1 0\n'
        "1 0 0 1 0 0 0 0 0 0",
        "dl n=4 format=nodelist1\nlabels embedded\ndata:\nb a c\nA B",
        "dl n=4, format=edgelist1\nlabels:\na,b,c\ndata:\n1 2\n2 3 1",
        "dl nr=2, nc=2\nrow labels embedded\ncolumn labels:\nb\ndata:\na 1 0\nc 1 0",
        "dl n=4 diagonal=absent\nlabels:\na b c\ndata:\n1 0 0\n1 1 0\n0 1 0\n0 0 0",
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}, {"name": "4"}], '
        '"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}',
    ],
)
def test_other_programs_forms(read, text):
    found = read(text)
    assert (found.labels, set(found.edges)) == (["4", "a", "b", "c"], {("a", "b"), ("b", "c")})


def test_graphml_defaults_and_yed_labels(read):
    assert read(YED, weighted=True, directed=True).edges == {("n1", "Ann"): 3}


def test_a_declared_encoding_and_ids_that_are_equal_as_numbers(read):
    text = """<?xml version="1.0" encoding="ISO-8859-2"?><graphml><key id="w" attr.name="value">
    <default>5</default></key><graph><node id="Łódź"/><node id="1"/>
    <edge source="1" target="Łódź"/></graph></graphml>"""
    assert read(text.encode("iso-8859-2"), weighted=True).edges == {("1", "Łódź"): 5}
    assert read("graph [ node [ id 1 ] node [ id 1.0 ] ]").labels == ["1", "1.0"]


def test_a_nested_graph_has_its_own_direction(read):
    text = """<graphml><graph edgedefault="undirected"><node id="g"><graph edgedefault="directed">
    <node id="a"/><node id="b"/><edge source="b" target="a"/></graph></node>
    <edge source="a" target="g"/></graph></graphml>"""
    found = read(text, directed=True)
    assert set(found.edges) == {("b", "a"), ("a", "g"), ("g", "a")}
    assert "nested graphs are read as one" in found.said


@pytest.mark.parametrize(
    "text",
    [
        '*Vertices 3\n*Arcs :1 "likes"\n1 2\n*Arcs :2 "hates"\n2 3',
        "DL\nN=3 NM=2\nLEVEL LABELS:\nlikes\nhates\nDATA:\n0 1 0 1 0 0 0 0 0\n0 0 0 0 0 1 0 1 0",
        "dl n=3 nm=2\nlabels embedded\ndata:\n1 2 3\n1 0 1 0\n2 0 0 0\n3 0 0 0\n"
        "3 2 1\n2 1 0 0\n1 0 0 0\n3 0 0 0",
        "dl n=3 nm=2 format=edgelist1\nmatrix labels:\nlikes,hates\ndata:\n1 2\n!\n2 3",
    ],
)
def test_several_relations_are_merged_and_told(read, text):
    found = read(text)
    assert set(found.edges) == {("1", "2"), ("2", "3")}
    assert "2 relations are read as one" in found.said


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("% a path\n4 2\n\n3\n2 4\n3\n", (None, None)),
        ("4 2 1\n\n3 5\n2 5 4 6\n3 6", (5, 6)),
        ("4 2 011 2\n9 9\n9 9 3 5\n9 9 2 5 4 6\n9 9 3 6", (5, 6)),
    ],
)
def test_metis(read, text, weights):
    found = read(text, "path.graph", weighted=True)
    assert found.labels == ["1", "2", "3", "4"]
    assert found.edges == dict(zip([("2", "3"), ("3", "4")], weights, strict=True))


def test_metis_is_told_from_other_tables(read):
    assert read("4 4\n2 4\n1 3\n2 4\n1 3\n", "ring.graph").how["format"] == "METIS"
    assert read("1 2\n2 3\n3 4\n", "path.graph").how["format"] == "edge list"
    with pytest.raises(MoodgameError, match="does not list 3 edges"):
        read("3 3\n2 3\n1 3\n1\n", "damaged.graph")
    star = "5 4\n2 3 4 5\n1\n1\n1\n1\n"
    with pytest.raises(MoodgameError, match='network_format="metis"'):
        read(star + "% renamed")
    assert len(read(star, format="metis").edges) == 4


def test_a_flag_does_not_turn_a_marked_format_into_a_table(read):
    with pytest.raises(MoodgameError, match="the file says what it is"):
        read("*Vertices 3 1\n*Edges\n1 2\n1 3", format="two-mode")


def test_nodes_with_one_label_stay_apart(read):
    found = read('*Vertices 2\n1 "Smith"\n2 "Smith"\n*Edges\n1 2\n')
    assert found.labels == ["1", "2"]
    assert "2 nodes are labelled 'Smith'" in found.said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "DOCTYPE"),
        ("<graphml>" + "<a>" * 1000, "nested deeper"),
        ("<graphml><graph><node id='a'/>", "broken"),
        ("<graphml><graph/><graph/></graphml>", "more than one graph"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
        ("<graphml><graph><edge source='a' target='b'/></graph></graphml>", "no node has that id"),
        ("<?xml version='1.0'?><svg/>", "not GraphML or GEXF"),
        ('{"states": []}', "not JSON with"),
        ('{"nodes": [' + "[" * 1000, "nested deeper"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 0}]}', "no node has that id"),
        ("DL n=2 nm=2\ndata:\n0 1 1 0", "not 2 matrices of 2 by 2"),
        ("DL n=1 nm=99999999999 diagonal=absent\ndata:\n", "do not hold"),
        ("c roads\np sp 3 2\na 1 2 5\na 2 3 6\n", "DIMACS files are not read"),
        ("LEDA.GRAPH\nstring\nint\n", "LEDA files are not read"),
        ("DL n=2\ndata:\n0 1 1", "not a matrix of 2 by 2"),
        ("DL n=2 format=edgelist1\ndata:\n1 3", "not one of the 2 nodes"),
        ("DL n=99999999999\ndata:\n", "limit"),
        ("graph [ " + "a [ " * 1000, "nested deeper"),
        ("graph [ node [ id 1 ]", "never closed"),
        ("graph [ node [ id 1 ] node [ id 1 ] ]", "id of its own"),
        ("graph [ node [ id 1 ] edge [ source 1 ] ]", "lacks a source or a target"),
        ("graph [\nnode [ id ] ]", "line 2"),
        ("*Vertices 99999999999", "limit"),
        ("*Vertices 2\n*Edges\n0 1", "line 3: there is no vertex '0'"),
        ("*Vertices 2\n*Vertices 2", "second network"),
        ("*Vertices 2\n*Matrix\n0 1\n", "rows"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(read, text, message):
    with pytest.raises(MoodgameError, match=message):
        read(text)


def test_command(cli, tmp_path):
    path = tmp_path / "trade.csv"
    path.write_text("from;to;weight\na;b;1,5\nb;a;1\nc;c;1\n")
    report = json.loads(cli("graph", path, "--json").out)
    assert (report["nodes"], report["edges"], report["components"]) == (3, 1, 2)
    assert report["dropped"] == {"self_loops": 1, "repeats": 1, "zero_weights": 0}
    report = json.loads(cli("graph", path, "--json", "--weighted", "--directed").out)
    assert (report["edges"], report["total_weight"]) == (2, 2.5)
    assert "separator       semicolon" in cli("graph", path).out
    report = json.loads(cli("graph", path, "--json", "--network-columns", "to,from").out)
    assert report["columns"] == {"source": "to", "target": "from"}
    assert "is no number" in cli("graph", path, "--network-format", "matrix").err
    refused = cli("graph", tmp_path)
    assert (refused.status, refused.out) == (2, "")
