import numpy as np
import pytest
from generators import strategies
from hypothesis import given, settings

from moodgame.analysis.traits import traits
from moodgame.game.game import UNIFORM
from moodgame.game.spec import make_game
from moodgame.strategy.automaton import Rule, State, Strategy
from moodgame.strategy.minimal import minimise
from moodgame.strategy.reading import load_strategy

AGREE = 849 / 1120  # MaxCoop and NashSeek choose the same action.
NEVER = (1, 0, None)
CALM = (0, None, None)
UNSETTLED = (None, None, None)


@pytest.mark.parametrize(
    ("strategy", "kind", "punishment", "forgiveness"),
    [
        ("MaxCoop", "cooperators", None, CALM),
        ("NashSeek", "nashseek", "NashSeek", UNSETTLED),
        ("Generous", "cooperators", None, UNSETTLED),
        ("Punish", "others", "Punish", UNSETTLED),
        ("trigger", "reciprocators", "NashSeek", NEVER),
        ("harsh-trigger", "reciprocators", "Punish", NEVER),
        ("tit-for-tat", "reciprocators", "NashSeek", (1, 1, 1)),
        ("suspicious-tit-for-tat", "reciprocators", "NashSeek", (1, 1, 1)),
        ("tit-for-two-tats", "cooperators", None, CALM),
        ("forgiving", "reciprocators", "Punish", (1, 1, 1)),
        # It waits for a round in which MaxCoop and NashSeek differ.
        ("contrite", "reciprocators", "NashSeek", (1, 1, 1 / (1 - AGREE))),
        # It waits for a round in which its own action looks like MaxCoop's.
        ("win-stay-lose-shift", "reciprocators", "NashSeek", (1, 1, 1 / AGREE)),
        # A departure from MaxCoop matches NashSeek just where the two differ.
        ("C[~CN>1] N", "reciprocators", "NashSeek", (1 - AGREE, 0, None)),
        ("C[~CN>1, ~C>2] N P[*>3] P[*>0]", "reciprocators", "NashSeek", (1, AGREE, 2)),
        # Late retaliation counts, and so does the wait for it.
        ("C[~C>1] C[N>2, *>0] P[*>3] P[*>0]", "reciprocators", "Punish", (AGREE, 1, 3)),
        ("C[~C>1] C[N>2] P[*>3] P[*>0]", "reciprocators", "Punish", (1, 1, 2 + 1 / AGREE)),
        # Peace need not be where the game began.
        ("C[~C>1] N[*>2] C[~C>3] H", "reciprocators", "Hurting", (1, 1, 1)),
    ],
)
def test_closed_forms(strategy, kind, punishment, forgiveness):
    found = traits(strategy, 1e-4)
    assert (found.kind, found.punishes_with) == (kind, punishment)
    assert (found.retaliates, found.forgives, found.forgives_after) == pytest.approx(forgiveness)


@pytest.mark.parametrize(
    ("strategy", "recovery"),
    [
        ("MaxCoop", CALM),
        ("NashSeek", UNSETTLED),
        ("trigger", NEVER),
        ("tit-for-tat", (1, 1, 1 / AGREE)),  # The echo ends once NashSeek looks like MaxCoop.
        ("forgiving", (1, 1, 1)),
    ],
)
def test_two_copies(strategy, recovery):
    found = traits(strategy, 1e-4)
    assert (found.quarrels, found.recovers, found.recovers_after) == pytest.approx(recovery)


@pytest.mark.parametrize("r", [1e-6, 1e-4, 0.1])
def test_moods_against_nashseek(r):
    friendly = r / (1 - (1 - r) * AGREE)
    moods = traits("trigger", r).moods_against_nashseek
    assert moods == pytest.approx({"MaxCoop": friendly, "NashSeek": 1 - friendly}, rel=1e-9)


def test_peace_may_have_harmless_lapses():
    # It strays into NashSeek for a round now and then, too rarely to matter to MaxCoop.
    lapsing = traits("C[~C>1, PA~N>2] P[*>3] N[*>0] P[*>0]", 1e-4)
    assert lapsing.maxcoop_against_it < UNIFORM.scale()[1] - 1e-6
    assert (lapsing.kind, lapsing.forgives, lapsing.forgives_after) == ("reciprocators", 1, 2)
    assert traits("C[~C>1, N>1] N[*>0]", 1e-4).retaliates is None


def test_in_the_prisoners_dilemma_tit_for_tat_echoes_for_ever():
    found = traits("tit-for-tat", 0.01, make_game("3,0,5,1"))
    assert (found.forgives_after, found.recovers) == (1, 0)


def test_recovery_agrees_with_played_out_games():
    it, rng, lengths = load_strategy("contrite"), np.random.default_rng(0), []
    games, longest = 3000, 40
    dealt = UNIFORM.deal(rng, games * longest)
    for masks in np.column_stack([dealt.row, dealt.column]).reshape(games, longest, 2).tolist():
        states = [0, 0]
        for number, seats in enumerate(masks):
            matched = []
            for seat, mask in enumerate(seats):
                action = mask >> UNIFORM.names.index(it.states[states[seat]].behaviour) & 1
                action ^= (number, seat) == (0, 1)
                matched.append({b for i, b in enumerate(UNIFORM.names) if mask >> i & 1 == action})
            for seat, state in enumerate(it.states[s] for s in list(states)):
                if (rule := state.first_rule(matched[1 - seat], matched[seat])) is not None:
                    states[seat] = state.rules[rule].to
            if states == [0, 0]:
                lengths.append(number)
            if states in ([0, 0], [1, 1]):
                break
    found = traits(it, 1e-4)
    assert found.recovers == pytest.approx(len(lengths) / games, abs=4 * 0.5 / games**0.5)
    error = np.std(lengths) / len(lengths) ** 0.5
    assert found.recovers_after == pytest.approx(np.mean(lengths), abs=4 * error)


@settings(max_examples=30)
@given(strategies())
def test_traits_go_by_play_and_not_by_shape(rest):
    # A friendly opening, so that there is something to forgive.
    opening = State("MaxCoop", [Rule(rest.start, {"MaxCoop": False})])
    it = Strategy([*rest.states, opening], len(rest.states))
    first, second = (traits(one, 1e-3)._asdict() for one in (it, minimise(it)))
    for name, value in first.items():
        assert second[name] == pytest.approx(value)
    assert 0 <= first["retaliates"] <= 1
    assert first["forgives_after"] is None or first["forgives_after"] >= 1
