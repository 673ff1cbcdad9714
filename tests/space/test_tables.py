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
        ",A,B,C\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "who,A,B,c\nc,0,1,0\na,0,1,0\nb,1,0,1\n",
        "a,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "source,target,tags\na,b,x;y\nb,c,y;z\n",
        'source,target,note\na,b,"see graph [x]"\nb,c,"two\n# lines"\n',
        '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n',
        '"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n',
        '"","V1","V2"\n"1","a","b"\n"2","b","c"\n',
        '"","V1","V2","V3"\n"a",0,1,0\n"b",1,0,1\n"c",0,1,0\n',
        '"","a","b","c"\n"1",FALSE,TRUE,FALSE\n"2",TRUE,FALSE,TRUE\n"3",FALSE,TRUE,FALSE\n',
        "0,1\na,b\nb,c\n",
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
        ("source,target\nx|1,x|2\nx|2,x|3\n", ["x|1", "x|2", "x|3"]),
        ("1\t2\n2\t3\n3 4\n" + "1\t2\n" * 300 + "4 5\n", ["1", "2", "3", "4", "5"]),
        (",0,1\n0,5,6\n1,6,7\n2,7,8\n", ["5", "6", "7", "8"]),
        (",id1,id2,id3\nid1,0,1,0\nid2,1,0,1\nid3,0,1,0\n", ["id1", "id2", "id3"]),
        ("id1,id2,id3\n0,1,0\n1,0,1\n0,1,0\n", ["id1", "id2", "id3"]),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', ["1", "2", "3"]),
        ('"","O.Mill","X7"\n"O Mill",0,1\n"7",1,0\n', ["7", "O Mill"]),
        ("17,24,31\n0,3,3\n3,0,0\n3,0,0\n", ["17", "24", "31"]),
        ("from,to,step\na,b,0\na,c,1\na,d,2\nb,c,3\nb,d,4\nc,d,5\n", ["a", "b", "c", "d"]),
        ("id,friend,weight\na,c,2\nb,d,4\n", ["a", "b", "c", "d"]),
        (",x,y\na,1,0\nb,1,1\n", ["a", "b", "x", "y"]),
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
        ("a b red\nb c blue\n", 2, "the first two are taken"),
        ("1 2 3\n1 3 4\n1 4 2\n", 3, "columns 2,3 look more like nodes"),
        ("0.5,1\n0.7,2\n", 2, "not as a weight"),
        ("0,1\n5,6\n6,7\n", 3, "If it is a header"),
        (",a,b,c\na,0,1,NA\nb,1,0,1\nc,NA,1,0\n", 2, "no edge (2 cells)"),
        ("source,target,weight\na,b,1\nb,c,0\nc,d,1\n", 2, "weight of 0"),
        ("a b 1\na c 0\nb c 1\n", 2, "weight of 0"),
        ("who,event,came\n1,x,1\n1,y,0\n2,x,1\n2,y,1\n", 3, "weight of 0"),
        ("from,to,relation\na,b,likes\nb,c,hates\n", 2, "2 relations are read as one"),
        ("a,b\nB,c\nc,a\n", 3, "'b' and 'B' are read as different nodes"),
        ("a,b\n#tag,b\nb,c\n", 2, "line 2 is skipped as a comment"),
        ("#REF!,2\n2,3\n", 2, "most are numbers"),
        ("node1,node2\nnode2,node3\n", 2, "If it is a header"),
        ("a,b,NA\nc,d,1\n", 2, "If it is a header"),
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
        ("1 2 3 4 5\n2 3\n", "adjacency-list"),
        ("Old Mill Port\nPort Bay\nBay Port\n", "quotation marks"),
        ("source,target,weight\na,b,1,5\n", "line 2 has 4 cells"),
        ("a,b\nb,c\nc,a\nc;d\n", "line 4"),
        ("source,target,weight\na,,3\n", "line 2"),
        ('a,b,x\nb,c,"y\nc,d,z\n', "never closed"),
        ("#cats,#dogs\nme,#cats\n", "line 1 could be a comment or an edge"),
        ("id,seller,buyer\n1,a,b\n2,b,c\n", "network_columns"),
        ("0 1 0 1 1\n1 0 0 1 0\n", "not square"),
        ("oak,1,0,0\nelm,0,1,1\n", "two-mode"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", "same nodes: see 'c'"),
        (",0,1\n0,5,6\n1,6,7\n", "network_columns"),
        ("Id,Label\noak,Oak tree\nelm,Elm tree\n", "table of nodes"),
        ("a,a\nb,b\n", "table of nodes"),
        ("".join(f"{i} left\n-{i} right\n" for i in range(1, 99)), "table of nodes"),
        (",x,y,note\na,1,0,new\nb,1,1,old\n", "two-mode"),
        ("target,weight\noak,1.5\nelm,2\n", "a column may be lost"),
        ("class,day,a,b\n" + "7,Mon,1,2\n" * 9, "only two nodes"),
        ("digraph G {\na -> b\n}", "DOT"),
        ("a," * 100_000, "characters"),
        ("%%MatrixMarket matrix coordinate real general\n1000000000 1000000000 1\n", "limit"),
        ("%%MatrixMarket matrix array real general\n99999 99999\n1\n", "do not fit"),
        (b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\xff", "cannot be unpacked"),
        (",a,b,c\na,0,#DIV/0!,0\nb,1,0,1\nc,0,1,0\n", "'#DIV/0!' in row 1 is no number"),
        ("x,y,z\n1,0,1\n0,1,1\n1,0,0\n0,0,1\n", "two-mode"),
        (b"a b\0\nb c\n1", "NUL character"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00", "not a text file"),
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


RING = [(11, 12), (12, 13), (13, 14), (14, 11)]


def rows(form, pairs=RING):
    return "".join(form.format(i=i, j=j, k=k) + "\n" for k, (i, j) in enumerate(pairs))


def dyads(form):
    pairs = [(i, j) for i in range(11, 15) for j in range(11, 15)]
    return "".join(form.format(i, j, int((i, j) in RING)) + "\n" for i, j in pairs)


@pytest.mark.parametrize(
    ("text", "setting", "value"),
    [
        (rows("17000000{k}0 {i} {j}"), "columns", "2,3"),
        (rows("{k} {i} {j}"), "columns", "2,3"),
        (rows("{k} {i} {j}", RING * 30), "columns", "2,3"),
        (rows("2020-01-1{k},{i},{j}"), "columns", "2,3"),
        (rows("{i} likes {j}"), "columns", "1,3"),
        ("start,end,a,b\n" + rows("{k}.5,{k}.5,{i},{j}"), "columns", "a,b"),
        ("start_time,end_time,send,get\n" + rows("{k},{k},{i},{j}"), "columns", "send,get"),
        ("ego,alter,helps\n" + dyads("{},{},{}"), "columns", "ego,alter,helps"),
        (dyads("{} {} 2020 {}"), "columns", "1,2,4"),
        ("ego,friend1,friend2\n11,12,14\n13,12,14\n", "format", "adjacency-list"),
        ("id,friend1,friend2\n11,12,14\n12,13,\n13,14,NA\n", "format", "adjacency-list"),
    ],
)
def test_a_refusal_names_the_setting_that_settles_it(read, text, setting, value):
    with pytest.raises(MoodgameError, match=f'network_{setting}="{value}"'):
        read(text)
    assert set(read(text, **{setting: value}).edges) == {tuple(map(str, sorted(e))) for e in RING}


def test_an_adjacency_list_of_words(read):
    with pytest.raises(MoodgameError, match="adjacency-list"):
        read("a;b;c\nb;d;e\nc;d;e\n")
    assert len(read("a;b;c\nb;d;e\nc;d;e\n", format="Adjacency list").edges) == 6


def test_a_third_column_that_starts_at_zero_may_be_a_time(read):
    assert len(read("1 2 0\n2 3 1\n3 1 2\n").edges) == 3


def test_the_user_says_what_a_square_is(read):
    text = "0 1 1\n1 0 0\n2 0 0\n"
    assert read(text, format="matrix").labels == ["0", "1", "2"]
    assert read(text, format="edge-list").dropped.repeats == 1
    assert set(read(text, format="two-mode").edges) == {
        ("0", "4"),
        ("0", "5"),
        ("1", "3"),
        ("2", "3"),
    }
    assert read(",a,b\na,1,0\nb,0,0\n", format="two-mode").edges == {("column a", "row a"): None}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 1\n", {}),
        ("% bip positive\n1 1 1\n1 2 1\n2 1 1\n", {}),
        ("%bip unweighted\n1 1 1 1200000000\n1 2 1 1200000001\n2 1 1 1200000002\n", {}),
        ("member,club\n1,1\n1,2\n2,1\n", {"format": "two-mode"}),
        ("year,member,club\n7,1,1\n7,1,2\n8,2,1\n", {"format": "two-mode", "columns": "2,3"}),
    ],
)
def test_two_sides_that_are_both_numbered_from_one(read, text, options):
    found = read(text, **options)
    edges = {("column 1", "row 1"), ("column 2", "row 1"), ("column 1", "row 2")}
    assert (set(found.edges), found.said) == (edges, "")


def test_two_modes_as_a_list_or_as_a_table(read):
    two = {"format": "two-mode", "weighted": True}
    assert read("a,x,2\nb,x,3\n", **two).edges == {("a", "x"): 2, ("b", "x"): 3}
    assert read(",x\na,1\nb,0\n", **two).edges == {("a", "x"): 1}
    assert "If a row is an edge" in read("1,1,2\n1,2,3\n", **two).said


def test_konect_is_never_taken_for_a_matrix(read):
    assert read("% asym positive\n0 1 1\n1 0 1\n1 1 0\n").labels == ["0", "1"]


def test_columns_by_name_are_found_and_described(read):
    text = 'Trade\n"kg, net";Buyer;Seller\n1,5;b;a\n2;c;b\n'
    found = read(text, columns='seller, buyer, "kg, net"', weighted=True)
    assert (found.edges, found.said) == (WEIGHTED, "")
    assert found.graph.description.endswith(
        "(edge list): 3 nodes, 2 edges, weighted, source in column 'Seller', "
        "target in column 'Buyer', weight in column 'kg, net'"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "1"}, "SOURCE,TARGET"),
        ({"columns": "0,1"}, "from 1"),
        ({"columns": "1,1"}, "twice"),
        ({"columns": "1,9"}, "'9' is not one of the columns"),
        ({"columns": "seller,byer"}, "Did you mean 'buyer'"),
        ({"columns": "1,2", "format": "matrix"}, "is for edge lists"),
        ({"format": "matrx"}, "Did you mean 'matrix'"),
        ({"format": "matrix"}, "is no number"),
        ({"format": "gexf"}, "XML is broken"),
    ],
)
def test_wrong_formats_and_columns(read, options, message):
    with pytest.raises(MoodgameError, match=message):
        read("seller,buyer\na,b\nb,c\n", **options)
