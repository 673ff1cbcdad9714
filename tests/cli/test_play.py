import re

import pytest


def test_trigger_meets_a_defector(cli):
    out = cli("play", "trigger", "NashSeek", "--game", "3,0,5,1", "--rounds", 3).out
    _, first, second, third = re.split(r"Round \d", out)
    assert "[0.000, 5.000]" in first
    assert (
        "A moves to mood NashSeek (state 1) by rule 1: the opponent's action does not match MaxCoop"
    ) in first
    assert "[1.000, 1.000]" in second
    assert "A earned 2.000 and B 7.000" in third


def test_mistakes_are_pointed_out(cli):
    assert cli("play", "C", "C", "--mistake-rate", 1, "--rounds", 2).out.count("BY MISTAKE") == 4
    assert "MISTAKE" not in cli("play", "C", "C").out


def test_the_printed_seed_repeats_the_game(cli):
    first = cli("play", "contrite", "N").out
    assert cli("play", "contrite", "N", "--seed", re.search(r"--seed (\d+)", first)[1]).out == first


@pytest.mark.parametrize(
    ("flag", "value"), [("rounds", "0"), ("rounds", "1e9"), ("mistake-rate", "2"), ("seed", "-1")]
)
def test_messages(cli, flag, value):
    result = cli("play", "C", "N", f"--{flag}", value)
    assert (result.status, result.out) == (2, "")
    assert flag in result.err
