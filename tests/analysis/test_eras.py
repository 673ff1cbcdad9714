import json
import math
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from moodgame import LIBRARY, MoodModel, load_run, load_strategy, resume, run
from moodgame.evolution.census import Census
from moodgame.history import eras as module
from moodgame.history.eras import Commonest, Eras
from moodgame.history.outcome import Outcome
from moodgame.plots.history import draw_eras
from moodgame.reports.closing import describe


def rows(*stretches, every=100):
    """From (generations, cooperation) pairs."""
    levels = [level for length, level in stretches for _ in range(length // every)]
    return [Census(every * i, 0, level, *[0] * 8) for i, level in enumerate(levels)]


def followed(history, leader=lambda generation: 0, eras=None):
    eras = eras or Eras()
    for row in history:
        key = leader(row.generation)
        eras.add(row, lambda key=key: Commonest(key, f"strategy {key}"))
    return eras


def outline(eras):
    return [(era.kind, era.start) for era in eras.eras]


def test_brief_dips_and_passages_begin_no_era():
    history = rows(
        *((100, -3), (99_900, 0), (300, 0.5), (50_000, 1), (4_000, 0), (45_700, 1)),
        *((20_000, 0.5), (1_000, 1), (9_000, 0.5), (4_000, 0)),
    )
    eras = followed(history)
    assert outline(eras) == [("NashSeek", 0), ("cooperation", 100_300), ("half-way", 200_000)]
    assert eras.eras[1].cooperation == pytest.approx(95_700 / 99_700, abs=1e-3)


def test_a_level_that_flickers_still_begins_an_era():
    history = rows((100_000, 0), *[(900, 1), (100, 0)] * 10)
    assert outline(followed(history)) == [("NashSeek", 0), ("cooperation", 100_000)]


def test_an_eras_label_says_as_much_as_fits():
    ax = Figure().subplots()
    draw_eras(ax, followed(rows((7_000, 0), (3_000, 1), (1_500, 0))).eras, width=2.5)
    assert [text.get_text() for text in ax.texts] == ["era 1: NashSeek", "era 2", "3"]


def test_a_game_without_a_scale_has_one_era():
    assert outline(followed(rows((50_000, math.nan)))) == [("no scale", 0)]


def test_the_leader_led_longest_and_the_founder_first():
    def leader(now):
        return 1 if now < 100_000 else 2 if now < 110_000 else 3 if now < 170_000 else now

    first, second = followed(rows((100_000, 0), (900_000, 1)), leader).eras
    assert (first.leader.key, second.founder.key, second.leader.key) == (1, 2, 3)
    assert len(second.reigns) <= 64


@given(
    st.lists(st.tuples(st.integers(100, 9_000), st.sampled_from([-1, 0, 0.5, 1])), min_size=1),
    st.integers(0, 300),
)
def test_eras_tile_any_history_stay_few_and_survive_a_save(stretches, cut):
    history, leader = rows(*stretches), lambda now: now // 700 % 5
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "MOST_ERAS", 4)
        whole, saved = followed(history, leader), followed(history[:cut], leader).state()
        again = followed(history[cut:], leader, Eras.from_state(json.loads(json.dumps(saved))))
    assert again == whole
    eras = whole.eras
    assert len(eras) <= 4
    assert (eras[0].start, eras[-1].end) == (0, history[-1].generation)
    assert all(a.end == b.start and a.kind != b.kind for a, b in pairwise(eras))
    for era in eras:
        levels = [row.cooperation for row in history if era.start <= row.generation <= era.end]
        mean = np.trapezoid(levels) / (len(levels) - 1) if len(levels) > 1 else levels[0]
        assert era.cooperation == pytest.approx(mean)


STORY = {
    "start": "NashSeek",
    "inject": ["500:forgiving=1", "900:NashSeek=1", "930:MaxCoop=1", "2000:NashSeek=0.1"],
    "mutation_rate": 0,
    "generations": 3_005,
    "seed": 1,
}


@pytest.mark.heavy
def test_the_folder_and_the_closing_lines_tell_the_story(cli, tmp_path):
    flags = [
        word
        for name, value in STORY.items()
        for word in ("--" + name.replace("_", "-"), *np.atleast_1d(value))
    ]
    told = " ".join(cli("run", *flags, "--out", tmp_path, "--quiet").out.split())
    table, history = pd.read_csv(tmp_path / "eras.csv"), load_run(tmp_path)
    fall = history.query("generation > 2000 and cooperation <= 0.3")["generation"].iloc[0]
    assert table[["kind", "start", "end", "leader"]].to_numpy().tolist() == [
        ["NashSeek", 0, 500, "N"],
        ["cooperation", 500, fall, "C"],
        ["NashSeek", fall, 3_005, "N"],
    ]
    assert load_strategy(tmp_path / "eras/2-founder.json") == LIBRARY["forgiving"]
    assert load_strategy(tmp_path / "eras/2.json") == LIBRARY["MaxCoop"]
    assert {path.name for path in tmp_path.glob("eras/*.png")} == {
        "1.png",
        "2.png",
        "2-founder.png",
        "3.png",
        "3-founder.png",
    }
    assert "So cooperation was lost once, and did not come back." in told
    in_order = "in era 2, is a reciprocator", "State 0 (the start): play MaxCoop", "C[", "forgiving"
    assert sorted(in_order, key=told.index) == list(in_order)
    assert f"held for {fall - 500:,} generations" in told
    assert "The commonest strategy at its end always plays NashSeek." in told


@pytest.mark.parametrize(
    ("stretches", "sentences"),
    [
        (  # Three collapses, of which only two last.
            [(500, 0), (900, 1), (100, 0), (900, 1), (900, 0), (900, 1), (900, 0), (900, 1)],
            ["had 6 eras", "lost twice, and came back twice", "longest in era 2, for 1,900"],
        ),
        (
            [(500, 0), *[(900, 1), (900, 0.5), (900, 0)] * 3],
            ["had 10 eras", "4 of NashSeek, 3 of cooperation, 3 half-way", "lost 3 times, and"],
        ),
        ([(500, 0), (100, 1), (900, 0)], ["at generation 500, but has not held for long enough"]),
        ([(500, 0), (100, 1), (900, 0), (900, 1)], ["500, but took hold only at generation 1,500"]),
    ],
)
def test_the_closing_lines_count_the_eras_that_the_picture_shows(stretches, sentences):
    outcome, eras = Outcome(), Eras()
    for row in rows(*stretches):
        outcome.add(row)
        eras.add(row)
    told = describe(MoodModel(agents=4, seed=1), outcome, eras.eras)
    assert [sentence for sentence in sentences if sentence not in told] == []


@pytest.mark.filterwarnings("ignore:inject at generation")
@pytest.mark.usefixtures("no_pictures")
def test_a_resume_gives_the_same_eras(tmp_path):
    settings = STORY | {"mutation_rate": 0.02}
    run(MoodModel(**settings), tmp_path / "whole")
    run(MoodModel(**settings | {"generations": 555}), tmp_path / "parts")
    resume(tmp_path / "parts", 3_005)

    def files(folder):
        return {path.name: path.read_bytes() for path in folder.glob("eras*/*")} | {
            "table": (folder / "eras.csv").read_bytes()
        }

    assert files(tmp_path / "parts") == files(tmp_path / "whole")


@pytest.mark.filterwarnings("ignore:.*was begun with moodgame")
@pytest.mark.usefixtures("no_pictures")
def test_a_checkpoint_without_eras_gives_them_and_admits_what_is_unknown(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "runs/format-1/replicator", tmp_path / "old")

    def first_era(generations):
        resume(tmp_path / "old", generations)
        return pd.read_csv(tmp_path / "old/eras.csv", keep_default_na=False).iloc[0]

    era = first_era(10)
    assert (era.start, era.end, era.leader) == (0, 10, "")
    assert "unknown" in era.note
    era = first_era(300)
    assert era.leader
    assert era.note == "The leader is known only from generation 12 on."
