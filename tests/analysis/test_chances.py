"""Analyses of strategies with chances, and of whole families."""

import json
from itertools import product

import numpy as np
import pytest

from moodgame import MoodModel, best_reply, load_strategy, score
from moodgame.analysis.best_reply import reply_or_cause
from moodgame.analysis.invasion_report import invasion_report
from moodgame.analysis.traits import traits
from moodgame.cli.main import main
from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM
from moodgame.game.spec import make_game
from moodgame.lineage.genealogy import Genealogy
from moodgame.plots.automaton import automaton_figure
from moodgame.plots.invasion import report_figures
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.words import describe, short_chance

PD = make_game("prisoners-dilemma")
HIDDEN = "C[*>1(0.1)] C[*>2(0.1)] N[*>0(0.5)]"  # Nothing shows when it enters state 1.


def pure(name, count):
    return [f"{name}({','.join(bits)})" for bits in product("01", repeat=count)]


def output(capsys, *words):
    assert not main([*words])
    return capsys.readouterr().out


@pytest.mark.parametrize(("r", "slip"), [(0, 0), (0, 0.05), (0.2, 0), (0.2, 0.05)])
@pytest.mark.parametrize(
    ("game", "resident", "rivals"),
    [
        ("prisoners-dilemma", "memory-one(0.9,0.2,0.6,0.3,0.5)", ("memory-one", 5)),
        ("prisoners-dilemma", "memory-one(1,0,0.3,0)", ("memory-one", 5)),
        ("stag-hunt", "memory-one(0.2,0.9,1,0.4,0.3)", ("memory-one", 5)),
        ("3,2,9,0", "reactive(0.9,0.1)", ("memory-one", 5)),
    ],
)
def test_the_best_reply_is_the_best_pure_strategy_of_the_same_memory(
    game, resident, rivals, r, slip
):
    game = make_game(game)
    found = best_reply(resident, r, slip, game)
    scores = Scorer(r, slip, game).tournament([resident, *pure(*rivals)], [resident])[0][:, 0]
    assert (found.score, found.best) == pytest.approx((scores[0], scores.max()), abs=1e-12)
    assert score(found.reply, resident, r, slip, game)[0] == pytest.approx(found.best, abs=1e-12)
    assert best_reply(resident, r, slip, game, among="any").best == pytest.approx(found.best)


def test_against_reactive_two_it_is_enough_to_remember_ones_own_last_two_actions():
    resident = "reactive-two(0.95,0.1,0.9,0.6)"
    own = [
        [bits[h >> 2 & 2 | h >> 1 & 1] for h in range(16)] + [bits[4]]
        for bits in product("01", repeat=5)
    ]
    rivals = [f"memory-two({','.join(chances)})" for chances in own]
    best = Scorer(0, 0.02, PD).tournament(rivals, [resident])[0].max()
    assert best_reply(resident, 0, 0.02, PD).best == pytest.approx(best, abs=1e-12)


@pytest.mark.parametrize("r", [0, 0.1])
def test_generosity_is_an_equilibrium_up_to_its_known_limit(r):
    limit = 1 - 1 / (3 * (1 - r))  # 1 − c / (δ b)
    verdicts = [
        best_reply(f"reactive(1,{limit + d})", r, 0, "donation(3,1)") for d in (-1e-6, 0, 1e-6)
    ]
    assert [it.equilibrium for it in verdicts] == [True, True, False]


def test_the_best_reply_to_extortion_is_to_give_in():
    extortion = "memory-one(11/13,1/2,7/26,0)"
    assert best_reply(extortion, 0, 0, PD).best == pytest.approx(
        score("ALLC", extortion, 0, 0, PD)[0]
    )


def test_in_the_random_game_the_reply_earns_what_is_claimed_and_beats_others():
    resident = "memory-one(0.99,0.2,0.7,0.4)"
    found = best_reply(resident, 0.01, 0.01)
    rivals = [found.reply, *UNIFORM.names, *pure("memory-one", 4)]
    scores = Scorer(0.01, 0.01).tournament(rivals, [resident])[0][:, 0]
    assert scores[0] == pytest.approx(found.best, abs=1e-12)
    assert scores.max() < found.best + 1e-12
    with pytest.raises(MoodgameError, match="needs one fixed symmetric game"):
        best_reply(resident, 0.01, among="any")


def test_a_drawn_start_is_hidden_unless_the_first_action_gives_it_away():
    coin = ">(0.5)C[~C>2] >(0.5)N N"  # Grim or ALLD. The best is to try cooperating once.
    assert best_reply(coin, 0.01, 0, PD).best == pytest.approx(0.5 * 3 + 0.5 * 0.99)
    for strategy, slip, game in [(coin, 0.01, PD), (coin, 0, UNIFORM), (HIDDEN, 0, PD)]:
        with pytest.raises(MoodgameError, match="chances hide the strategy's state"):
            best_reply(strategy, 0.01, slip, game)
        assert reply_or_cause(load_strategy(strategy), 0.01, slip, game)[0] is None


def test_commands_go_on_without_a_best_reply(capsys):
    (row,) = json.loads(output(capsys, "classify", HIDDEN, "--json"))
    assert row["best_reply_gain"] is row["equilibrium"] is None
    found = json.loads(output(capsys, "mutants", ">(0.5)C >(0.5)N", "--json"))
    assert "No best reply" in found["verdict"]
    assert "other chances" in found["verdict"]


def test_generous_tit_for_tat_retaliates_by_its_chance():
    found = traits("reactive(1,1/3)", 0.01, PD)
    assert found.retaliates == pytest.approx(2 / 3)
    assert found.forgives == 1
    assert found.recovers_after == pytest.approx(3)  # The echo goes on with chance 2/3.


def test_words_transcripts_and_drawings_give_the_chances(capsys):
    text = ">(0.25)C[*>1(1/3)] >(0.75)N"
    assert describe(load_strategy(text)).splitlines()[:3] == [
        "State 0 (the start, with chance 0.25): play MaxCoop.",
        "  1. After one round, go to state 1 (NashSeek) with chance 1/3.",
        "  Otherwise, stay.",
    ]
    assert [*map(short_chance, (0.123456789, 1 - 2e-9, 1.23456e-9))] == [
        "0.123",
        "1−2e-09",
        "1.23e-09",
    ]
    played = output(capsys, "play", "C[*>0(0.5)]", text, "--rounds", "20", "--seed", "1")
    assert "B draws state" in played
    assert "A draws" not in played
    missed = played.count("A throws its dice. Rule 1 holds, and its chance of 0.5 does not come up")
    assert 0 < missed == played.count("A stays in mood MaxCoop: no other rule holds") < 20
    drawn = {it.get_label() for it in automaton_figure(text).axes[0].collections}
    assert {"_start 0", "_start 1"} <= drawn


@pytest.mark.parametrize(
    ("game", "rate"), [("donation(2,1)", 0.149377776), ("donation(1.2,1)", 0.080621588)]
)
def test_a_pure_family_has_the_cooperation_rate_of_an_independent_program(capsys, game, rate):
    flags = f"--game {game} --end-probability 0 --mistake-rate 0.001 --process fermi --json"
    found = json.loads(output(capsys, "invade", "--strategies", "pure-memory-1", *flags.split()))
    assert found["cooperation_rate"] == pytest.approx(rate, abs=1e-9)


def test_a_family_is_the_list_of_its_members():
    setting = 0.1, 0.02, "chicken"
    family = invasion_report("pure-reactive-1", *setting, perception_error=0.05)
    listed = invasion_report(family.names, *setting, perception_error=0.05)
    assert family.names[:3] == ["reactive(0,0,0)", "reactive(0,1,0)", "reactive(1,0)"]
    assert family.classes == listed.classes
    assert np.allclose(family.scores, listed.scores)
    assert family.cooperation_rate == pytest.approx(listed.cooperation_rate, abs=1e-12)


def test_256_members_under_strong_selection():
    report = invasion_report(
        "pure-reactive-3", 0, 0.01, "donation(1.8,1)", process="fermi", selection=10
    )
    assert report.cooperation_rate == pytest.approx(
        0.504837993637012, abs=1e-11
    )  # By dense solves.
    assert report.as_dict()["neutral_mixes"] is None
    assert len(report_figures(report)["invasion"].axes[0].get_yticks()) == 12


@pytest.mark.parametrize(
    ("name", "cause"), [("pure-memory-2", "65,536 members"), ("memory-1", "endlessly many")]
)
def test_larger_families_are_refused(name, cause):
    with pytest.raises(MoodgameError, match=cause):
        invasion_report(name, 0.01)


@pytest.mark.parametrize(
    "settings",
    [
        {"strategies": "reactive-1", "mutant_chances": "small-steps"},
        {"strategies": "pure-memory-1"},
        {"mutation_weights": {"change-chance": 8}, "start": "tit-for-tat", "behaviours": "C,N"},
    ],
)
def test_a_line_of_descent_ends_in_the_leader(settings):
    model = MoodModel(game=PD, agents=20, mutation_rate=0.2, seed=1, **settings)
    with Genealogy(model, 40) as genealogy:
        genealogy.run()
        steps = [*genealogy.lineage(genealogy.leader())]
    assert steps[0].mutation == "founder"
    assert "change-chance" in {it.mutation for it in steps}
    assert steps[-1].strategy == model.leaders(1)[0].inherited
    assert steps[-1].kind == model.leaders(1)[0].kind


@pytest.mark.parametrize(
    ("transitions", "informed", "rate"),
    [
        ("1,0,0,1,1,0", True, 0.873977143607),
        ("1,0,0,1,1,0", False, 0.962726046279),
        ("1,0,0,1,1,1", True, 0.811152778226),
        ("1,0,0,1,1,1", False, 0.069665816439),
    ],
)
def test_the_cooperation_rates_of_kleshnina_and_others(transitions, informed, rate):
    game = make_game("donation(1.8,1) | donation(1.3,1)", transitions=transitions)
    setting = {"process": "fermi", "selection": 10}
    family = invasion_report("pure-memory-1", 0, 0.01, game, informed=informed, **setting)
    assert family.cooperation_rate == pytest.approx(rate, abs=1e-11)
    listed = invasion_report(family.names[9:11], 0, 0.01, game, **setting)
    assert listed.cooperation_rates == pytest.approx(family.cooperation_rates[9:11])


def test_traits_and_words_in_a_game_with_a_state(capsys):
    flags = "--game", "donation(2,1) | donation(1.2,1)", "--transitions", "1,0,0,1,0,0"
    (row,) = json.loads(
        output(capsys, "classify", "grim", "--end-probability", "0.5", "--json", *flags)
    )
    assert row["nashseek_against_it"] == pytest.approx(0.5 * 2)  # Only the first round pays.
    assert (row["retaliates"], row["forgives"], row["best_reply_gain"]) == (1, 0, 0)
    played = output(capsys, "play", "C[*|#1>0(0.999999)]", "ALLD", "--rounds", "2", *flags)
    assert "Round 2, in game 1" in played
    assert "A throws its dice" in played
    assert "by rule 1: game 1 comes next." in played
