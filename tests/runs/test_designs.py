"""Sweeps over the rows of a table, and over names in a game's text."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from moodgame import MoodModel, load_sweep, sweep
from moodgame.errors import MoodgameError
from moodgame.estimates.replicates import cell_table
from moodgame.game.names import filled_in, names_in
from moodgame.reports import sweep_report
from moodgame.settings.design_file import read_design

SMALL = {"generations": 3, "seed": 1, "start": "MaxCoop", "mutation_rate": 0, "update": "fermi"}
FLAGS = "--generations 3 --start MaxCoop --mutation-rate 0 --update fermi --workers 1 --out s"
DESIGN = pd.DataFrame({"b": [4.5, 7 / 3, 4.5, 3.0], "agents": [8.0, 4.0, 8.0, 6.0]})


@pytest.fixture(autouse=True)
def figures(monkeypatch):
    """The figures of the last sweep, by name."""
    saved = {}
    monkeypatch.setattr(sweep_report, "save", lambda it, path: saved.update({path.stem: it}))
    return saved


def runs_done():
    return len(Path("s/results.jsonl").read_text().splitlines())


def test_a_design_keeps_its_order_and_runs_a_repeated_row_once(figures):
    options = {"game": "donation(b,1)", "replicates": 2, "keep_histories": True}
    runs = sweep(DESIGN, "s", **options, **SMALL)
    assert runs["b"].tolist() == DESIGN["b"].repeat(2).tolist()
    assert runs["agents"].dtype.kind == "i"
    assert runs["final_score"].to_numpy() == pytest.approx(runs["b"] - 1)
    assert runs_done() == 6
    assert "| 2.333 |" in Path("s/table.md").read_text()
    assert pd.read_csv("s/cells.csv")[["agents", "runs"]].to_numpy().T.tolist() == [
        [8, 4, 8, 6],
        [2, 2, 2, 2],
    ]
    assert cell_table(runs, list(DESIGN))["runs"].tolist() == [2, 2, 2]
    points = figures["phase"].axes[0].collections[0].get_offsets()
    assert points.tolist() == DESIGN.drop_duplicates().to_numpy().tolist()
    assert [ax.get_xlabel() for ax in figures["means"].axes] == ["b", "agents"]
    assert len(figures["histories"].axes[0].collections[0].get_segments()) == 3


def test_a_design_goes_on_grows_and_loses_no_row(cli, refused):
    command = f"sweep --design d.csv --game donation(b,1) {FLAGS}".split()
    DESIGN[:3].to_csv("d.csv")
    assert cli(*command, "--replicates", 1, "--seed", 1).status == 0
    DESIGN[::-1].to_csv("d.csv")
    assert cli(*command, "--replicates", 1).status == 0
    assert runs_done() == 3
    DESIGN[:3].to_csv("d.csv")
    assert "the cell 'b=3 agents=6'" in refused(*command)
    Path("d.csv").unlink()
    again = "sweep --config s/sweep.json --out s --workers 1 --replicates 2"
    assert cli(*again.split()).status == 0
    assert runs_done() == 6
    sweep(DESIGN[::-1], "whole", game="donation(b,1)", replicates=2, **SMALL)
    for name in ("summary.csv", "cells.csv"):
        assert Path("s", name).read_bytes() == Path("whole", name).read_bytes()
    assert cli(*again.split(), "--set", "mistake-rate=0,0.1").status == 0
    assert load_sweep("s")["mistake_rate"].tolist() == [0, 0, 0.1, 0.1] * 4
    assert runs_done() == 12


class Repeating(MoodModel):
    def __init__(self, times=1, **settings):
        super().__init__(**settings)
        self.count = len(range(times))


def test_counts_and_switches_may_come_as_floats():
    design = pd.DataFrame(np.array([[2, 1], [3, 0]], float), columns=["times", "self-play"])
    options = {"model_class": Repeating, "measures": {"n": "count"}, "game": "times,0,1,0"}
    runs = sweep(design, "s", replicates=1, agents=4, **options, **SMALL)
    assert runs[["n", "final_score", "self_play"]].to_numpy().tolist() == [[2, 2, 1], [3, 3, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "b,mistake_rate\n1.5,0.01\n-2.25,0.125\n",
        "\ufeffMy design;;\r\n;;\r\nb;Mistake rate;\r\n1,5;0,01;\r\n−2,25;0,125;\r\n;;\r\n",
        '"","b","mistake-rate"\n"1",1.5,1%\n"2",-2.25,12.5%\n',
        "# b mistake_rate\n1.5e+00 1.0e-02\n-2.25e+00 1.25e-01\n",
        'b,mistake_rate\n"1,5","0,01"\n"-2,25","0,125"\n',
    ],
)
def test_a_file_is_read_as_programs_save_it(text):
    Path("d.csv").write_bytes(text.encode())
    table = pd.DataFrame(read_design("d.csv")).astype(float)
    assert table.to_dict("list") == {"b": [1.5, -2.25], "mistake_rate": [0.01, 0.125]}


def test_workbooks_single_columns_and_files_beside_a_design():
    Path("in").mkdir()
    Path("in/edges.csv").write_text("a,b\n")
    pd.DataFrame({"network": ["edges.csv", "none"]}).to_excel("in/d.xlsx")
    assert read_design("in/d.xlsx") == [{"network": str(Path("in/edges.csv"))}, {"network": None}]
    Path("d.csv").write_text("mistake rate\n0,5\n0\n")
    assert read_design("d.csv") == [{"mistake_rate": "0.5"}, {"mistake_rate": "0"}]


@pytest.mark.parametrize(
    ("text", "more", "cause"),
    [
        ("agents,noise\n4,0\n6,\n", "", "row 2: noise has no value"),
        ("agents\n4\n6.5\n", "", "row 2: --agents: '6.5' is not a whole number"),
        ("agents,noise\n", "", "no rows"),
        ("4,0\n6,0\n", "", "must name the settings"),
        ("agnets,noise\n4,0\n", "", "d.csv: unknown setting 'agnets'"),
        ("agents,Agents\n4,6\n", "", "twice"),
        ("agents,game\n4,3,0,5,1\n", "", "quotation marks"),
        ('agents,noise\n"1,000",0\n', "", "thousands separator"),
        ("agents,correlation\n4,(0.5)\n", "", "may be negative"),
        ("agents\n4\n", "--set agents=6", "both in --design and in --set"),
        ("T\n1\n", "--game 1,S,T,0", "give S its values in a sweep"),
        ("T\nhigh\n", "--game 1,0,T,0", "row 1: T: 'high' is not a number"),
        ("noise\n1\n", "--game 1,0,noise,0", "needs another name"),
    ],
)
def test_a_bad_design_is_refused(refused, text, more, cause):
    Path("d.csv").write_text(text)
    assert cause in refused("sweep", "--design", "d.csv", *f"{more} {FLAGS}".split())


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (DESIGN.to_numpy(), "need names"),
        (DESIGN.set_index("agents"), "reset_index"),
        (DESIGN.shift(), "row 1: b has no value"),
    ],
)
def test_a_bad_table_is_refused(table, cause):
    with pytest.raises(MoodgameError, match=cause):
        sweep(table, "s", game="donation(b,1)")


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("a,-b,1e3,a", "2,0.5,1e3,2"),
        ("a / b / 1 / 0", "2 / -0.5 / 1 / 0"),
        ("donation(a, 1) | chicken", "donation(2, 1) | chicken"),
        ("a*chicken + 2*stag-hunt + b,1,2,a", "2*chicken + 2*stag-hunt + -0.5,1,2,2"),
        ("beta(a=a,b=5)", "beta(a=2,b=5)"),
        ("uniform", "uniform"),
    ],
)
def test_names_stand_only_for_numbers(text, filled):
    assert filled_in(text, {"a": 2, "b": -0.5}) == filled
    assert names_in(filled) == []


def test_the_t_s_plane_is_one_quiet_command(cli, refused, figures):
    command = "sweep --game 1,S,T,0 --grid 3x3 --update fermi --generations 1 --replicates 1"
    command += " --workers 1 --quiet --out s --set S=-1,0.5"
    with warnings.catch_warnings(action="error"):
        result = cli(*command.split(), "T=0.5,2")
    assert (result.status, result.err) == (0, "")
    stored = json.loads(Path("s/sweep.json").read_text())
    games = [cell["settings"]["game"] for cell in stored["cells"]]
    assert games == ["1,-1,0.5,0", "1,-1,2,0", "1,0.5,0.5,0", "1,0.5,2,0"]
    assert Path("s/summary.csv").read_text().startswith("S,T,replicate")
    assert figures["phase"].axes[0].get_ylabel() == "T"
    assert "the values 'S=-1,0.5 T=0.5,2'" in refused(*command.split(), "T=2")
    assert "give S its values in a sweep" in refused("run", "--config", "s/sweep.json")


def test_names_in_a_game_with_a_state():
    game = {"game": "donation(b,1) | donation(1.5,1)", "transitions": "q,0,0,q,0,0"}
    runs = sweep(
        {"b": [3, 5], "q": [1, 0.5]}, "s", replicates=1, end_probability=0, **game, **SMALL
    )
    assert runs["final_score"].tolist() == pytest.approx([2, 1.25, 4, 2.25])


def test_names_in_a_change_of_game(cli):
    game = {"game": "donation(2,1)", "change": ["2:game=donation(b,1)", "2:update=copy-best"]}
    sweep({"b": [3]}, "s", replicates=1, **game, **SMALL)
    again = "sweep --config s/sweep.json --out s --workers 1 --set b=3,5"
    assert cli(*again.split()).status == 0
    assert load_sweep("s")["final_score"].tolist() == pytest.approx([2, 4])
