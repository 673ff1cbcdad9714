"""The quick tests use a stand-in with FSMPlayer's interface, since Axelrod takes long to import."""

import enum
import subprocess
import sys
from itertools import combinations_with_replacement
from types import SimpleNamespace

import numpy as np
import pytest
from generators import strategies
from hypothesis import given

import moodgame
from moodgame import MoodgameError, from_axelrod, load_strategy, make_game, score, to_axelrod

DILEMMA = make_game("prisoners-dilemma")
Action = enum.Enum("Action", "C D")
C, D = Action


class FSMPlayer:
    name = "FSM Player"

    def __init__(self, transitions, initial_state, initial_action):
        table = {(state, seen): (to, action) for state, seen, to, action in transitions}
        self.fsm = SimpleNamespace(state_transitions=table)
        self.initial_state, self.initial_action = initial_state, initial_action

    def strategy(self, opponent):
        raise NotImplementedError


@pytest.fixture(scope="class")
def stand_in():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "axelrod", SimpleNamespace(Action=Action, FSMPlayer=FSMPlayer))
        yield


@pytest.mark.usefixtures("stand_in")
class TestWithAStandIn:
    def test_one_state_of_axelrods_makes_two(self):
        player = FSMPlayer([(7, C, 7, C), (7, D, 7, D)], 7, C)
        assert from_axelrod(player) == load_strategy("tit-for-tat")
        assert str(from_axelrod(player, make_game("chicken"))) == "C[~C>1] P[C>0]"

    def test_grim_goes_out(self):
        player = to_axelrod("grim")
        assert (player.name, player.initial_state, player.initial_action) == ("grim", 0, C)
        rows = {(0, C): (0, C), (0, D): (1, D), (1, C): (1, D), (1, D): (1, D)}
        assert player.fsm.state_transitions == rows

    @given(strategies(), strategies())
    def test_there_and_back_plays_the_same(self, it, rival):
        try:
            back, mistake_rate = from_axelrod(to_axelrod(it)), 0.05
        except MoodgameError:
            back, mistake_rate = from_axelrod(to_axelrod(it, mistakes=False)), 0
        setting = rival, 0.1, mistake_rate, DILEMMA
        assert score(back, *setting) == pytest.approx(score(it, *setting))

    def test_what_cannot_cross_is_refused_with_the_reason(self):
        class Counting(FSMPlayer):
            def strategy(self, opponent):
                return D

        ring = [(k, seen, (k + 1) % 101, C) for k in range(101) for seen in Action]
        for call, reason in [
            (lambda: from_axelrod("TitForTat"), "not an FSMPlayer"),
            (lambda: from_axelrod(Counting([], 0, C)), "code of its own"),
            (lambda: from_axelrod(FSMPlayer(ring, 0, C)), "limit of 100 states"),
            (lambda: to_axelrod("win-stay-lose-shift"), "own mistakes.*mistakes=False"),
            (lambda: to_axelrod("trigger", make_game("chicken")), "NashSeek neither always"),
            (lambda: to_axelrod("trigger", make_game()), "only in a fixed dilemma"),
            (lambda: to_axelrod("trigger", make_game("3,0,0,2,2,0,0,3")), "no dilemma"),
        ]:
            with pytest.raises(MoodgameError, match=reason):
                call()


def test_a_missing_axelrod_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "axelrod", None)
    with pytest.raises(MoodgameError, match=r"\[axelrod\] extra"):
        to_axelrod("grim")


@pytest.mark.heavy
def test_quick_commands_import_nothing_slow():
    code = (
        "import sys; from moodgame import to_axelrod; from moodgame.cli.main import main\n"
        "for x in ('score C N', 'best-reply C', 'equilibria', 'invade C N'): main(x.split())\n"
        "assert not {'axelrod', 'pydantic', 'numba', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("text", "payoffs"),
    [
        ("prisoners-dilemma", (3, 0, 5, 1)),
        ("1,5,0,3", (3, 0, 5, 1)),
        ("3,0,9,1", (3, 0, 9, 1)),  # MaxCoop takes turns here.
        ("donation(3,1)", (2, -1, 3, 0)),
        ("stag-hunt", (4, 0, 3, 2)),
        ("chicken", (3, 1, 4, 0)),
    ],
)
def test_the_textbooks_names(text, payoffs):
    game, (reward, sucker, temptation, punishment) = make_game(text), payoffs
    assert score("ALLC", "all-d", 0.1, game=game) == pytest.approx((sucker, temptation))
    assert score("Grim", "allc", 0.1, game=game) == pytest.approx((reward, reward))
    assert score("grim", "ALLD", 0.1, game=game)[0] == pytest.approx(sucker / 10 + punishment * 0.9)


def test_a_run_takes_the_textbooks_names():
    model = moodgame.MoodModel(game="prisoners-dilemma", start=["grim", "ALLD"], seed=1)
    assert sorted(map(str, model.shares())) == ["C[~C>1] N", "N"]


@pytest.mark.slow
def test_all_of_axelrods_machines_score_as_in_its_own_matches():
    axelrod, r = pytest.importorskip("axelrod"), 0.05
    kinds = [kind for kind in axelrod.all_strategies if issubclass(kind, axelrod.FSMPlayer)]
    kinds.remove(axelrod.SecondByMikkelson)  # It counts defections, and never uses its machine.
    with pytest.raises(MoodgameError, match="code of its own"):
        from_axelrod(axelrod.SecondByMikkelson())
    assert len(kinds) >= 19
    weights = r * (1 - r) ** np.arange(600)
    for a, b in combinations_with_replacement(kinds, 2):
        ours = from_axelrod(a()), from_axelrod(b)
        exact = score(*ours, r, game=DILEMMA)
        for players in ((a(), b()), (to_axelrod(ours[0]), to_axelrod(ours[1]).clone())):
            match = axelrod.Match(players, turns=len(weights))
            match.play()
            assert weights @ match.scores() == pytest.approx(exact, abs=1e-9), (a, b)

    players, totals = (axelrod.Fortress4(), axelrod.EvolvedFSM16()), []
    for seed in range(300):
        match = axelrod.Match(players, turns=200, noise=0.1, seed=seed)
        match.play()
        totals.append(weights[:200] @ match.scores())
    exact = score(*map(from_axelrod, players), r, 0.1, DILEMMA)
    assert (abs(np.mean(totals, axis=0) - exact) < 4 * np.std(totals, axis=0) / 300**0.5).all()
