import pytest

from moodgame.strategy.library import LIBRARY
from moodgame.strategy.reading import parse_strategy


def test_words(cli):
    assert cli("show", "P >C[C~N~O|~C>1, ~C>0, *>2] G[C>0]").out.splitlines()[2:] == [
        "State 0: play Punish for good.",
        "State 1 (the start): play MaxCoop.",
        "  1. If the opponent's action matches MaxCoop but not NashSeek or Optimistic, "
        "and its own action does not match MaxCoop, stay.",
        "  2. Else if the opponent's action does not match MaxCoop, go to state 0 (Punish).",
        "  3. Otherwise, go to state 2 (Generous).",
        "State 2: play Generous.",
        "  1. If the opponent's action matches MaxCoop, go to state 0 (Punish).",
        "  Otherwise, stay.",
    ]


def test_minimal(cli):
    command = ("show", "C[~C>2, *|~C>3, *>1] C[~C>2, *|~C>3] N G", "--minimal")
    assert cli(*command).out.count("State") == 3
    assert cli(*command, "--no-mistakes").out.startswith("trigger: C[~C>1] N\n")


def test_json(cli):
    assert parse_strategy(cli("show", "contrite", "--json").out) == LIBRARY["contrite"]


@pytest.mark.parametrize(
    ("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<svg"), ("a.pdf", b"%PDF")]
)
def test_formats(cli, tmp_path, name, mark):
    assert cli("show", "contrite", "--out", tmp_path / name).status == 0
    assert mark in (tmp_path / name).read_bytes()[:400]


def test_a_file_is_replaced_only_by_force(cli, tmp_path):
    path = tmp_path / "mine.svg"
    path.write_text("mine")
    assert "--force" in cli("show", "trigger", "--out", path).err
    assert path.read_text() == "mine"
    assert cli("show", "trigger", "--out", path, "--force").status == 0
    assert "<svg" in path.read_text()


@pytest.mark.parametrize(
    ("strategy", "name", "message"),
    [
        ("trigger", "a.jpg", "must end in"),
        ("trigger", "absent/a.png", "cannot write"),
        ("C[~C>2] N", "a.png", "rule 1 of state 0"),
    ],
)
def test_bad_input_writes_nothing(cli, tmp_path, strategy, name, message):
    result = cli("show", strategy, "--out", tmp_path / name)
    assert result.status == 2
    assert message in result.err
    assert not list(tmp_path.iterdir())
