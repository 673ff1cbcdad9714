"""The quick tests use a stand-in for Axelrod. test_axelrod_matches.py uses the real one."""

import subprocess
import sys

import axelrod_stand_in as axl
import pytest
from axelrod_stand_in import Action, C, D, FSMPlayer
from generators import strategies
from hypothesis import given

import moodgame
from moodgame import (
    MoodgameError,
    from_axelrod,
    load_strategy,
    make_game,
    play_alike,
    score,
    to_axelrod,
)

DILEMMA = make_game("prisoners-dilemma")


@pytest.fixture(scope="class")
def stand_in():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "axelrod", axl)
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

    @pytest.mark.parametrize(
        ("player", "expected"),
        [
            (axl.Grudger, "grim"),
            (axl.Cycler, "N[*>1] N[*>2] C[*>0]"),
            (axl.MemoryOnePlayer((1, 0, 0, 1)), "win-stay-lose-shift"),
            (axl.MemoryOnePlayer((0.9, 0.5, 0.2, 0), D), "memory-one(0.9,0.5,0.2,0,0)"),
            (axl.GoByMajority(2), "C[C>1, ~C>2] C[~C>3] N[C>1] C[C>1, ~C>2]"),
            (
                axl.HMMPlayer([[1, 0], [0, 1]], [[0.5, 0.5], [0, 1]], [1, 0.2]),
                "C[~C>1(0.1), ~C>2(4/9)] C[*>2(0.8)] N[*>1(0.2)]",
            ),
        ],
    )
    def test_each_kind_of_player_comes_in(self, player, expected):
        assert play_alike(from_axelrod(player), load_strategy(expected, DILEMMA), DILEMMA)

    def test_a_player_that_reads_the_payoffs_gets_the_games(self):
        class Generous(axl.MemoryOnePlayer):
            def receive_match_attributes(self):
                self.four = (1, self.game.r / self.game.t) * 2

        for game, chance in [("3,0,5,1", 0.6), ("1,4,0,3", 0.75)]:
            expected = load_strategy(f"reactive(1,{chance})", game)
            assert play_alike(from_axelrod(Generous(None), game), expected, game)
        with pytest.raises(MoodgameError, match="single symmetric game"):
            from_axelrod(Generous(None), "3,0,5,1 + 3,0,4,1")

    def test_memory_one_goes_out(self):
        player = to_axelrod("memory-one(0.9,0.5,0.2,0,0)")
        assert (player.four, player.first) == (pytest.approx((0.9, 0.5, 0.2, 0)), D)
        assert to_axelrod("win-stay-lose-shift").four == (1, 0, 0, 1)
        assert isinstance(to_axelrod("win-stay-lose-shift", mistakes=False), FSMPlayer)

    def test_what_cannot_cross_is_refused_with_the_reason(self):
        class Counting(FSMPlayer):
            def strategy(self, opponent):
                return D

        class Timed(Counting):
            uses = ("length",)

        ring = [(k, seen, (k + 1) % 101, C) for k in range(101) for seen in Action]
        for call, reason in [
            (lambda: from_axelrod("TitForTat"), "not an Axelrod player"),
            (lambda: from_axelrod(axl.GoByMajority), "needs arguments"),
            (lambda: from_axelrod(axl.GoByMajority(0)), "counts all"),
            (lambda: from_axelrod(axl.TitForTat), "looks further back"),
            (lambda: from_axelrod(Timed([], 0, C)), "length of the match"),
            (lambda: to_axelrod("reactive-two(1,0.5,1,0)"), "has chances, and is not memory-one"),
            (lambda: from_axelrod(Counting([], 0, C)), "code of its own"),
            (lambda: from_axelrod(FSMPlayer(ring, 0, C)), "limit of 100 states"),
            (lambda: to_axelrod("C[*|~C>1] C[*>2] N"), "own mistakes.*mistakes=False"),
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
