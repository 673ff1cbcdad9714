import csv
import json
import shutil

import pytest

from moodgame import MoodgameWarning, load_strategy, score
from moodgame.analysis.invasion_report import invasion_report
from moodgame.model.model import MoodModel
from moodgame.runs.run import Run


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def make_run(folder, **settings):
    with Run.create(MoodModel(seed=1, **settings), folder) as run:
        run.advance()
    return folder


@pytest.fixture(scope="module")
def emerging(tmp_path_factory):
    settings = {"start": ["trigger=0.4", "NashSeek"], "mutation_rate": 0.005, "generations": 300}
    return make_run(tmp_path_factory.mktemp("run"), agents=100, **settings)


def test_classify(cli):
    text = cli("classify", "Trigger", "tit-for-tat", "N", "C").out
    for words in ("never forgives", "after 1.319 rounds", "never at peace", "does not retaliate"):
        assert words in text
    (found,) = json.loads(cli("classify", "harsh-trigger", "--json").out)
    assert (found["class"], found["punishes_with"]) == ("reciprocators", "Punish")
    assert (found["best_reply_gain"], found["equilibrium"]) == (0, True)


@pytest.mark.parametrize("name", ["win-stay-lose-shift", "C[~C>1] C[~C>2, *>0] N[*>0]"])
def test_a_cooperator_that_reacts_is_not_called_unconditional(cli, name):
    text = cli("classify", name, "--game", "prisoners-dilemma").out
    assert "but not enough to deter NashSeek" in text
    assert "is not an equilibrium: the best reply gains" in text
    assert "unconditional" not in text
    assert "does not punish" not in text


@pytest.mark.parametrize(
    ("strategy", "verdict"),
    [
        ("NashSeek", "Against NashSeek no one-step mutant gains: every"),
        ("trigger", "Against trigger no one-step mutant gains, but"),
        ("MaxCoop", "MaxCoop does not resist invasion"),
    ],
)
def test_the_verdict_on_mutants(cli, strategy, verdict):
    assert cli("mutants", strategy).out.split("\n\n")[-1].startswith(verdict)


def test_mutants_tell_of_a_reply_that_is_many_steps_away(cli):
    flags = "--game", "prisoners-dilemma", "--end-probability", 0.01
    arguments = "mutants", "C[~C>1] N[C>2] N[C>3, *>1] C", *flags
    text, found = cli(*arguments).out, json.loads(cli(*arguments, "--json").out)
    assert "resists invasion" not in text
    for words in ("no one-step mutant gains", "best reply gains 1.9 ", "4.901495", "3.000000"):
        assert words in text
    assert (found["resists"], found["equilibrium"]) == (True, False)
    assert found["best_reply_gain"] == pytest.approx(1.901495)


def test_mutants_under_perception_errors(cli):
    found = json.loads(cli("mutants", "trigger", "--perception-error", 0.01, "--json").out)
    assert "No best reply can be computed" in found["verdict"]
    assert found["best_reply_gain"] is None
    best = found["mutants"][0]
    mine, own = (
        score(x, "trigger", 1e-4, perception_error=0.01)[0] for x in (best["strategy"], "trigger")
    )
    assert best["when_rare"] == pytest.approx(mine - own)
    assert mine > own


def test_mutants_as_json(cli):
    flags = "--mutation-weights", "change-behaviour=0", "--max-states", 1
    found = json.loads(cli("mutants", "MaxCoop", "--json", *flags).out)
    assert found["resists"]
    assert found["chances"]["silent"] == pytest.approx(1)


def test_invade_in_words_and_json(cli):
    text = cli("invade", "trigger", "C", "N").out
    assert "trigger invades from a share above 0.04" in text
    assert "NashSeek invades a mix of trigger and MaxCoop once trigger is below 16.4%" in text
    flags = "--game", "3,0,5,1", "--process", "fermi", "--selection", 0.01, "--json"
    found = json.loads(cli("invade", "C", "N", *flags).out)
    assert [x["fixation"] for x in found["invasions"]] == pytest.approx(
        [0.02099, 0.004591], abs=1e-6
    )


def test_invade_takes_payoffs_of_0_and_below(cli):
    three = "invade", "tit-for-tat", "NashSeek", "MaxCoop", "--json", "--game"
    found = json.loads(cli(*three, "prisoners-dilemma").out, parse_constant=pytest.fail)
    fixation = {(x["invader"], x["resident"]): x["fixation"] for x in found["invasions"]}
    assert fixation["MaxCoop", "NashSeek"] == 0
    assert fixation["NashSeek", "MaxCoop"] > fixation["tit-for-tat", "NashSeek"] > 0.01
    assert (found["process"], sum(found["stationary"])) == ("moran", pytest.approx(1))
    with pytest.warns(MoodgameWarning, match="negative payoff"):
        assert invasion_report(["ALLC", "ALLD"], 0.1, game="donation(3,1)").process == "fermi"


def test_best_reply_in_words_as_json_and_saved(cli, tmp_path):
    arguments, file = ("best-reply", "tit-for-tat", "--mistake-rate", 0.001), tmp_path / "r.json"
    text = cli(*arguments, "--out", file).out
    assert text.startswith("tit-for-tat is not an equilibrium: the best reply gains 5.54e-05")
    assert "state 1 (NashSeek) a copy of it answers with MaxCoop. The reply plays NashSeek" in text
    found = json.loads(cli(*arguments, "--json").out)
    assert (found["score"], found["best"]) == pytest.approx((0.711416337477, 0.711471716126))
    assert found["equilibrium"] is False
    assert found["reply"] == json.loads(file.read_text())
    assert "--force" in cli(*arguments, "--out", file).err
    assert cli(*arguments, "--out", tmp_path / "r.svg").status == 0
    model = MoodModel(start=["tit-for-tat", f"{file}=0.1"], mistake_rate=0.001, seed=1)
    assert model.shares()[load_strategy(file)] == pytest.approx(0.1)
    free = json.loads(cli(*arguments, "--among", "any", "--samples", 2**16, "--json").out)
    assert free["best"] == pytest.approx(0.7362, abs=1e-3)
    assert free["error"] > 0
    assert "reply" not in free


def test_equilibria_in_words_and_as_json(cli):
    arguments = "equilibria", "--game", "donation(3,1)", "--mistake-rate", 0.001, "--max-states", 2
    text, listing = cli(*arguments, "--behaviours", "C,N,O").out, cli(*arguments, "--json")
    assert "Each state plays MaxCoop or NashSeek" in text
    assert "Left out, as they act like one of those here: Optimistic" in text
    assert "up to 2 states" in listing.err
    found = json.loads(listing.out)
    assert {"strategy": "N", "score": pytest.approx(0.002)} in found
    assert f"yes     {found[0]['strategy']}" in text


@pytest.mark.heavy
def test_invade_writes_tables_and_figures_once(cli, tmp_path):
    named = json.dumps({"name": "=$\\frac$", "states": [{"behaviour": "NashSeek"}]})
    arguments = "invade", named, "C", "C", "--out", tmp_path / "new"
    assert cli(*arguments).status == 0
    table = rows(tmp_path / "new/tournament.csv")
    assert list(table[0]) == ["strategy", "'=$\\frac$", "MaxCoop (2)", "MaxCoop (3)"]
    assert table[0]["strategy"] == "'=$\\frac$"
    assert float(table[1]["MaxCoop (3)"]) == pytest.approx(3589 / 5040)
    assert len(rows(tmp_path / "new/invasions.csv")) == 6
    assert len(list(tmp_path.glob("new/*.png"))) == len(list(tmp_path.glob("new/*.pdf"))) == 2
    assert "exists already" in cli(*arguments).err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("classify C triger", "strategy 2: unknown strategy 'triger'. Did you mean 'trigger'?"),
        ("classify C --mistake-rate 0.1", "--mistake-rate"),
        ("mutants C --top -1", "--top"),
        ("mutants C --max-states 0", "--max-states"),
        ("mutants C --mutation-weights add-sate=2", "Did you mean 'add-state'?"),
        ("invade C", "two strategies"),
        ("invade C N --agents 1", "--agents"),
        ("invade C N --selection nan", "--selection"),
        ("invade C N --process fermy", "--process"),
        ("invade C N --game 2,-1,3,0 --process moran --out new", "--selection: the Moran process"),
        ("classify C --perception-error 0.1", "--perception-error"),
        ("best-reply C --perception-error 0.1", "--perception-error: no best reply"),
        ("best-reply C --among any --out a.json", "no automaton"),
        ("best-reply C --out a.doc", "must end in .json"),
        ("best-reply C --end-probability 1e-13", "--end-probability"),
        ("best-reply ALLD", "only in a fixed dilemma, such as --game prisoners-dilemma"),
        ("equilibria --perception-error 0.1", "state is hidden"),
        ("equilibria --max-states 100", "limit of 30,000,000. Lower --max-states"),
        ("equilibria --max-states 0", "--max-states"),
        ("equilibria --behaviours C,X", "--behaviours: unknown behaviour 'X'"),
        ("equilibria --top 0", "--top"),
        ("invade" + " C" * 101, "limit of 100"),
        ("lineage nowhere", "not a run folder"),
    ],
)
def test_bad_input(cli, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    result = cli(*line.split())
    assert (result.status, result.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.err


@pytest.mark.heavy
def test_lineage_names_who_brought_cooperation(cli, emerging, tmp_path):
    folder = shutil.copytree(emerging, tmp_path / "run")
    result = cli("lineage", folder)
    assert "when cooperation emerged: rank 1" in result.out
    assert "It comes from trigger" in result.out
    assert "replaying" in result.err
    emerged = next(x for x in rows(folder / "history.csv") if float(x["cooperation"]) > 0.7)
    assert {x["at"] for x in rows(folder / "lineage.csv")} == {emerged["generation"], "300"}
    assert (folder / "muller.png").exists()
    assert "--force" in cli("lineage", folder).err


@pytest.mark.usefixtures("no_pictures")
def test_lineage_of_a_node_and_of_a_strategy_that_is_absent(cli, tmp_path):
    make_run(tmp_path, grid="4x4", start="N", place="trigger@1,2", mutation_rate=0, generations=9)
    flags = "--node", "1,2", "--strategy", "Sorry", "--at", 0, "--until", 0, "--quiet"
    result = cli("lineage", tmp_path, *flags)
    assert result.err == "warning: nobody in generation 0 plays as Sorry\n"
    (step,) = rows(tmp_path / "lineage.csv")
    assert (step["survivor"], step["strategy"]) == ("node 1,2", "C[~C>1] N")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--at 301", "0 to 300"),
        ("--at emergance", "Did you mean 'emergence'?"),
        ("--at emergence --until 1", "did not emerge"),
        ("--rank 0", "--rank"),
        ("--agent 100", "0 to 99"),
        ("--node a", "no grid or network"),
        ("--strategy Sorry --at 0", "nobody in generation 0"),
    ],
)
def test_lineage_refuses_before_writing(cli, emerging, tmp_path, flags, message):
    result = cli("lineage", emerging, "--out", tmp_path / "new", *flags.split())
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert message in result.err


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("run.json", '"seed": 1', '"seed": 2', "the replay differs"),
        (
            "history.csv",
            "\n300,0.",
            "\n300,1.",
            "differs from the stored history at generation 300",
        ),
        ("history.csv", "\n7,", "\nseven,", "damaged"),
        ("history.csv", "\n7,", "\n7\n", "damaged"),
        ("history.csv", "\n7,", "\n70,", "damaged"),
        ("history.csv", "\n", "", "no generations"),
    ],
)
def test_lineage_checks_the_stored_history(cli, emerging, tmp_path, name, old, new, message):
    path = shutil.copytree(emerging, tmp_path / "run") / name
    path.write_text(path.read_text().replace(old, new))
    assert message in cli("lineage", path.parent).err
    assert not (path.parent / "lineage.csv").exists()
