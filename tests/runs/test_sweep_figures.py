"""What the figures of a sweep draw."""

import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from moodgame.estimates.replicates import cell_table
from moodgame.plots.sweep import means_figure, phase_figure
from moodgame.reports import sweep_report
from moodgame.reports.tables import latex, markdown

pytestmark = pytest.mark.heavy


def cells_of(**axes):
    """Cell i has four runs, and in i % 5 of them cooperation emerged, at generation 10 (i + 1)."""
    runs = [
        {
            **dict(zip(axes, values, strict=True)),
            **{"emerged_at": 10 * (i + 1) if k < i % 5 else np.nan, "ended_at": 1_000},
            **{"mean_cooperation": 0.8 + k / 50, "collapses": k, "error": ""},
            **{"final_cooperation": k / 4, "final_score": i + k / 10},
        }
        for i, values in enumerate(itertools.product(*axes.values()))
        for k in range(4)
    ]
    return cell_table(pd.DataFrame(runs), list(axes))


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ([1e-4, 1e-3, 1e-2], "log"),
        ([10, 20, 50, 100], "log"),
        ([0, 1e-4, 1e-3], "symlog"),
        ([0, 0.25, 0.5, 0.75], "linear"),
        (list(range(1, 30)), "linear"),
        ([-0.5, 0.01, 1], "linear"),
        ([5], "linear"),
    ],
)
def test_an_axis_is_logarithmic_where_the_values_call_for_it(values, scale):
    ax = means_figure(cells_of(selection=values), "selection").axes[0]
    assert ax.get_xscale() == scale
    assert ax.get_xlim()[0] < min(values) <= max(values) < ax.get_xlim()[1]


def test_points_bars_and_censored_medians_are_where_the_table_has_them():
    cells = cells_of(agents=[50, 40, 30, 20, 10])
    _, share, median, _ = means_figure(cells, "agents").axes
    assert share.lines[0].get_xydata().tolist() == [[10 * n, (5 - n) / 4] for n in range(1, 6)]
    bars = [segment[:, 1] for segment in share.collections[0].get_segments()]
    assert np.allclose(bars, cells[["emerged_share_low", "emerged_share_high"]][::-1])
    assert median.lines[1].get_xydata().tolist() == [[40, 1_000], [50, 1_000]]


def test_each_tile_of_a_phase_diagram_is_its_own_cell():
    cells = cells_of(agents=[30, 10, 20], update=["fermi", "copy-best"])
    ax, _ = phase_figure(cells, "agents", "update", measures="emerged_share").axes
    assert [label.get_text() for label in ax.get_xticklabels()] == ["10", "20", "30"]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["fermi", "copy-best"]
    assert (ax.collections[0].get_array() * 4).tolist() == [[2, 4, 0], [3, 0, 1]]


def test_tiles_with_a_wide_interval_or_one_run_are_hatched():
    cells = cells_of(agents=[10, 20], noise=[0.0, 1.0])  # With 0, 1, 2 and 3 runs to average.
    ax, _ = phase_figure(cells, "agents", "noise", measures="mean_cooperation").axes
    assert [patch.get_center().tolist() for patch in ax.patches if patch.get_hatch()] == [[0, 1]]
    assert "0.82\n[0.77, 0.87]" in [text.get_text() for text in ax.texts]
    cells.loc[3, ["mean_cooperation_low", "mean_cooperation_high"]] = 0.42, 1.12
    ax, _ = phase_figure(cells, "agents", "noise", measures="mean_cooperation").axes
    assert [patch.get_center().tolist() for patch in ax.patches] == [[0, 1], [1, 1]]


@pytest.mark.parametrize(
    ("times", "columns", "panels"),
    [
        ([0, 0, 0], ["collapses"], 1),
        ([0, 0, np.nan], ["emerged", "cooperation after", "collapses"], 3),
        ([0, 0, 1], ["emerged", "median generation", "cooperation after", "collapses"], 4),
        ([np.nan] * 3, ["emerged", "median generation"], 1),
    ],
)
def test_estimates_on_emergence_that_say_nothing_are_left_out(times, columns, panels):
    same = {"ended_at": 1_000, "mean_cooperation": 0.8, "collapses": 1, "final_cooperation": 0.5}
    runs = pd.DataFrame({"emerged_at": times, **same, "final_score": 0.7, "error": ""})
    cells = cell_table(runs, [])
    assert sweep_report.paper_table(cells, [])[0] == [*columns, "final score"]
    assert ("median" in sweep_report.caption(cells, 0)) == ("median generation" in columns)
    assert len(means_figure(cells).axes) == panels


@pytest.mark.parametrize(
    ("axes", "figures"),
    [
        ({}, ["means"]),
        ({"start": ["a", "b"], "agents": [4]}, ["means"]),
        ({"agents": [4, 6], "torus": [True, False]}, ["means", "phase"]),
        (
            {"start": ["a", "b"], "agents": [4, 6], "noise": [0.0, 1.0]},
            ["means-1", "means-2", "phase-1", "phase-2"],
        ),
    ],
)
def test_which_figures_a_sweep_gets(monkeypatch, axes, figures):
    monkeypatch.setattr(sweep_report, "save", lambda _, path: path.touch())
    sweep_report.write_sweep_reports(Path(), cells_of(**axes), list(axes))
    for suffix in ("png", "pdf"):
        assert sorted(path.stem for path in Path().glob(f"*.{suffix}")) == figures
    claimed = {path for pattern in sweep_report.NAMES for path in Path().glob(pattern)}
    assert claimed == set(Path().iterdir())


def test_real_files_with_awkward_names_and_no_cooperation_scale(cli):
    Path(r"$\frac$.txt").write_text("N")
    axes = (r"start=$\frac$.txt,Sorry", "game=(3,2,1,0),(4,2,1,0)")
    small = ("--agents", 4, "--generations", 2, "--replicates", 1, "--workers", 1, "--quiet")
    result = cli("sweep", "--set", *axes, *small, "--out", "s")
    assert (result.status, result.err) == (0, "")
    assert pd.read_csv("s/cells.csv")["average_cooperation"].isna().all()
    for name in ("means", "phase"):
        assert Path(f"s/{name}.pdf").read_bytes().startswith(b"%PDF")
        with Image.open(f"s/{name}.png") as image:
            assert len(image.getcolors(10**6)) > 10


def test_a_users_text_cannot_break_a_table():
    table = [["a", "b"], ["[x] C|~C\n<b>", r"\input{x} & 5%"]]
    assert [len(re.findall(r"(?<!\\)\|", line)) for line in markdown(table).splitlines()] == [3] * 3
    assert r"\textbackslash{}input\{x\} \& 5\%" in latex(table, "")
    assert "\n{}[x]" in latex(table, "")
