import json
import subprocess
import sys

import pytest


def test_json(cli):
    result = json.loads(cli("score", "NashSeek", "trigger", "--end-probability", 0.1, "--json").out)
    assert result["scores"] == pytest.approx([0.680739219397, 0.645426206656], abs=1e-11)
    assert result["strategies"] == ["NashSeek", "trigger"]


def test_words(cli):
    out = cli("score", "maxcoop", "C[~C>1] N").out
    assert "trigger  0.712103175  (cooperation 1.000)" in out


def test_the_truncated_sum_says_what_it_leaves_out(cli):
    flags = ("--end-probability", 0.5, "--method", "Truncated", "--rounds", 2, "--game", "3,0,5,1")
    out = cli("score", "C", "C", *flags).out
    assert "2.250000000" in out
    assert "probability 0.25" in out


def test_played_games_can_be_repeated_from_the_printed_seed(cli):
    command = ("score", "C", "N", "--end-probability", 0.5, "--method", "played", "--games", "1e2")
    first = json.loads(cli(*command, "--json").out)
    assert json.loads(cli(*command, "--json", "--seed", first["seed"]).out) == first
    assert f"± {first['standard_errors'][0]:.4f}" in cli(*command, "--seed", first["seed"]).out


def test_a_sampled_game_reports_its_error(cli):
    command = ("score", "C", "N", "--game", "3,0,5,1", "--noise", 2, "--samples", 4096)
    assert 0 < json.loads(cli(*command, "--json").out)["game_error"] < 0.1
    assert "standard error" in cli(*command).out


def test_a_game_without_a_scale(cli):
    command = ("score", "C", "N", "--game", "stag-hunt")
    assert json.loads(cli(*command, "--json").out)["cooperation"] is None
    assert "no meaning" in cli(*command).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["triger"], "strategy B: unknown strategy 'triger'. Did you mean 'trigger'?"),
        (["N", "--end-probability", "0", "--method", "played"], "an endless game"),
        (["N", "--end-probability", "1e-13"], "--end-probability"),
        (["N", "--mistake-rate", "nan"], "--mistake-rate"),
        (["N", "--method", "played", "--end-probability", "1e-9"], "Use the exact score"),
        (["N", "--rounds", "5"], "--rounds applies only with --method truncated"),
    ],
)
def test_messages(cli, arguments, message):
    result = cli("score", "C", *arguments)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


def test_no_slow_library_is_imported():
    code = """
import sys
from moodgame.cli.main import main
for command in ("score C contrite", "play C N", "show C --minimal"):
    assert main(command.split()) == 0
assert not {"scipy", "numba", "mesa", "networkx", "pandas", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_a_misspelt_flag_gets_a_suggestion(cli):
    refused = cli("score", "trigger", "NashSeek", "--mistake_rate=0.1")
    assert (refused.status, "Did you mean '--mistake-rate'?" in refused.err) == (2, True)
