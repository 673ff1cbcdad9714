import pytest

from moodgame.errors import MoodgameError

PATH = {("a", "b"): None, ("b", "c"): None}
WEIGHTED = {("a", "b"): 1.5, ("b", "c"): 2}


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c",
        "a\tb\r\nb   c  \r\n",
        "a, b,,\n\n,,\n b ,c\n",
        '"a" ;"b"\n"b"; "c" \n',
        "sep=;\na;b\nb;c\n",
        "a|b\nb|c\n",
        "source,target,note\na,b,\n,,checked\nb,c,\n",
        ",a,,b\n,b,,c\n",
        ",seller,buyer\n0,a,b\n1,b,c\n",
        "```text\na\xa0b\n\ufeffb c\n```\n",
        "% one\n// two\na b # three\n# four\nb c\n",
        "a b {}\nb c {'colour': 'red', 'size': 2}\n",
        "Friends, 2020\n\nFROM;TO\na;b\nb;c\n",
        "A list of all friends\nnode1 node2\na b\nb c\n",
        ",source,target\n0,a,b\n1,b,c\n",
        "Id,Target ID,Source ID\n7,b,a\n8,c,b\n",
        "person_a,person_b\na,b\nperson_a,person_b\nb,c\n",
        'source,target,note\na,b,"two\nlines"\nb,c,\n',
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "who;a;b;c\nc;;1;\na;;1;\nb;1;;1\n",
        "a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n",
        "a,0,1,0\nb,1,0,1\nc,0,1,0\n",
    ],
)
def test_forms_of_one_path(read, text):
    found = read(text)
    assert (found.labels, found.edges, found.said) == (["a", "b", "c"], PATH, "")


@pytest.mark.parametrize(
    "text",
    [
        "a b 1.5\nb c 2",
        "a b 1,5\nb c 2",
        "a;b;1,5\nb;c;2",
        'a,b,"1,5"\nb,c,2',
        "a b {'weight': 1.5}\nb c {'x': 0, 'weight': np.float64(2.0)}",
        "Weight (kg),To,From\n1.5,b,a\n2,c,b",
        "# weight target source\n1.5 b a\n2 c b",
        "seller,buyer,tonnes\na,b,1.5\nb,c,2",
        "a b 1.5\nb a 1.5\nc b 2\nb c 2",
        "a b 1.5\nb c 2\na c 0\na a 7",
        ",a,b,c\na,0,1.5,0\nb,1.5,0,2\nc,0,2,0",
    ],
)
def test_forms_of_weights(read, text):
    found = read(text, weighted=True)
    assert (found.edges, found.said) == (WEIGHTED, "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    text = 'Fiske;;\n;;\nfrom;to;weight\nÖn;"Å; övre";0,5\n'.replace("\n", end)
    assert read(text.encode(encoding), weighted=True).edges == {("Å; övre", "Ön"): 0.5}


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("10 9\n9 100\n", ["9", "10", "100"]),
        ("1.000e+00 2.000e+00\n2 3.0\n", ["1", "2", "3"]),
        ("01 1\n1 2\n", ["01", "1", "2"]),
        ('\'a b\' "c d"\n"c d" O\'Neil\n', ["O'Neil", "a b", "c d"]),
        ("(0, 0) (0, 1) {}\n", ["(0, 0)", "(0, 1)"]),
        ("0,0 0,1 {}\n0,1 1,1 {}\n", ["0,0", "0,1", "1,1"]),
        ("Old Mill,New Mill\nNew Mill,Port\n", ["New Mill", "Old Mill", "Port"]),
        ("node1 node2\nnode3 node4\n", ["node1", "node2", "node3", "node4"]),
        ("from to\nto be\n", ["be", "from", "to"]),
        ("left right\n1 2\n2 3\n", ["1", "2", "3"]),
        ("0 1 2\n1 2 1\n2 0 1\n", ["0", "1", "2"]),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n", ["1", "2", "3"]),
    ],
)
def test_labels(read, text, labels):
    assert read(text).labels == labels


@pytest.mark.parametrize(
    ("text", "edges", "said"),
    [
        ("seller,buyer\na,b\nb,c\n", 3, "If it is a header"),
        ("5 3\n1 2\n2 3\n3 4\n", 4, "counts the nodes and edges"),
        ("My friends\na,b\nb,c\n", 2, "skipped as a title"),
        ("a,b\nb,c\nd\n", 2, "'d', is read as a node"),
        ("0 1 1\n1 0 0\n1 0 0\n", 2, "read as an adjacency matrix"),
        ("a likes b\nb likes c\n", 2, "the first two are taken"),
        ("0.5,1,2\n0.7,2,3\n", 2, "if it is a weight"),
        ("a,b\nB,c\nc,a\n", 3, "'b' and 'B' are read as different nodes"),
        ("a,b\n#tag,b\nb,c\n", 2, "line 2 is skipped as a comment"),
        ("#REF!,2\n2,3\n", 2, "most are numbers"),
        ("node1,node2\nnode2,node3\n", 2, "If it is a header"),
        ("a,b,NA\nc,d,1\n", 2, "the first two are taken"),
        ("a,b\nb,NA\n", 2, "missing value"),
        ("1 2\n2 3\n3 4\nthe end\n", 4, "most are numbers"),
        ("a b 3\nb c 1\n", 2, "weights are ignored"),
        ("source,target,type\na,b,Directed\n", 1, "direction is ignored"),
        ("% asym\n1 2\n2 1\n", 1, "direction is ignored"),
    ],
)
def test_guesses_are_told(read, text, edges, said):
    found = read(text)
    assert said in found.said
    assert len(found.edges) == edges


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no edges"),
        ("# nothing\n", "no edges"),
        ("source,target\n", "no nodes"),
        ("a\nb\n", "no row has two nodes"),
        ("a-b\nb-c\n", "no row has two nodes"),
        ("1 2 3 4 5\n2 3\n", "one edge a row"),
        ("Old Mill Port\nPort Bay\nBay Port\n", "quotation marks"),
        ("source,target,weight\na,b,1,5\n", "line 2 has 4 cells"),
        ("a,b\nb,c\nc,a\nc;d\n", "line 4"),
        ("source,target,weight\na,,3\n", "line 2"),
        ('a,b,x\nb,c,"y\nc,d,z\n', "never closed"),
        ("#cats,#dogs\nme,#cats\n", "line 1 could be a comment or an edge"),
        ("id,seller,buyer\n1,a,b\n2,b,c\n", "Name them source and target"),
        ("0 1 0 1 1\n1 0 0 1 0\n", "not square"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("digraph G {\na -> b\n}", "DOT"),
        ("a," * 100_000, "characters"),
        ("%%MatrixMarket matrix coordinate real general\n1e9 1e9 1\n", "limit"),
        (b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\xff", "not a text file"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_refusals(read, text, message):
    with pytest.raises(MoodgameError, match=f"network.txt: .*{message}"):
        read(text)


@pytest.mark.parametrize("weight", ["-1", "nan", "inf", "1e999", "heavy", "", "1,200"])
def test_bad_weights_matter_only_when_used(read, weight):
    text = f"source;target;weight\na;b;{weight}\nb;c;2\n"
    assert read(text).edges == PATH
    with pytest.raises(MoodgameError, match="weight"):
        read(text, weighted=True)


def test_repeated_weights_add_up(read):
    found = read("a b 1\nb a 0.5\nb c 2\nc c 1\nc a 0\n", weighted=True)
    assert (found.edges, found.dropped) == (WEIGHTED, (1, 1, 1))
    assert "added up" in found.said


def test_direction(read):
    found = read("target,source,type\na,b,Directed\nb,c,Undirected\n", directed=True)
    assert set(found.edges) == {("b", "a"), ("b", "c"), ("c", "b")}


@pytest.mark.parametrize("size", [5, 150, 250])
@pytest.mark.parametrize("named", [True, False])
def test_large_matrices(read, size, named):
    rows = [[str(int(j == (i + 1) % size)) for j in range(size)] for i in range(size)]
    if named:
        rows = [["", *map(str, range(size))]] + [[str(i), *row] for i, row in enumerate(rows)]
    found = read("\n".join(map(",".join, rows)), directed=True)
    assert set(found.edges) == {(str(i), str((i + 1) % size)) for i in range(size)}


@pytest.mark.parametrize("limit", ["NODES", "EDGES", "NETWORK_FILE_BYTES"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(f"moodgame.limits.{limit}", 3)
    with pytest.raises(MoodgameError, match="limit"):
        read("1 2\n2 3\n3 4\n4 5\n")
