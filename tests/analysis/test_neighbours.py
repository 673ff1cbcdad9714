import pytest

from moodgame.analysis.invasion import Contest
from moodgame.analysis.neighbours import chances, merge_alike, one_step
from moodgame.scoring.exact import score
from moodgame.strategy.automaton import to_text
from moodgame.strategy.minimal import play_alike
from moodgame.strategy.reading import load_strategy


def effects(*arguments, **options):
    return {to_text(one.strategy): one.effect for one in one_step(*arguments, **options)}


def test_only_mistakes_punish_a_mutant_that_forgets_to_punish():
    assert effects("trigger", 1e-4)["C"] == "neutral"
    assert effects("trigger", 1e-4, 1e-3)["C"] == "lose"


@pytest.mark.parametrize("r", [0, 1e-12, 1e-6, 1e-2])
def test_rounding_gives_no_mutant_of_trigger_a_gain(r):
    totals = chances(one_step("trigger", r))
    assert totals["gain"] == 0
    assert sum(totals.values()) == pytest.approx(1)


def test_nashseek_gains_among_maxcoop_and_nothing_among_nashseek():
    assert effects("MaxCoop", 1e-4)["N"] == "gain"
    assert set(effects("NashSeek", 1e-4).values()) == {"silent", "lose"}


def test_a_tie_against_the_resident_is_broken_by_the_mutants_own_games():
    optimist = next(one for one in one_step("Punish", 0.01) if to_text(one.strategy) == "O")
    assert (optimist.effect, optimist.contest.when_rare) == ("gain", 0)
    assert Contest.of(1e-17, 1e-3, tie=1e-14).effect == "gain"
    assert Contest.of(1e-17, -1e-3, tie=1e-14).effect == "lose"
    assert Contest.of(1e-17, -1e-17, tie=1e-14).effect == "neutral"
    assert Contest.of(-1e-9, 1e-3, tie=1e-14).effect == "lose"


def test_edges_are_those_of_the_plain_scorer():
    resident, rates = load_strategy("tit-for-tat"), (1e-3, 1e-2)
    found, baseline = one_step(resident, *rates), score(resident, resident, *rates)[0]
    ways = merge_alike(found)
    assert sum(one.probability for one in ways) == pytest.approx(1)
    for one in ways:
        mine, theirs = score(one.strategy, resident, *rates)
        edges = mine - baseline, score(one.strategy, one.strategy, *rates)[0] - theirs
        assert one.contest == pytest.approx(edges, abs=3e-14)
        assert (one.effect == "silent") == play_alike(one.strategy, resident)


def test_own_conditions_come_with_mistakes():
    assert not any("|" in text for text in effects("trigger", 1e-4))
    assert any("|" in text for text in effects("trigger", 1e-4, 1e-4))
