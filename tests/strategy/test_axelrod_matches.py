"""Every player that crosses, held to Axelrod's own matches."""

import contextlib
import pickle

import numpy as np
import pytest

from moodgame import MoodgameError, from_axelrod, load_strategy, play_alike, score, to_axelrod

pytestmark = pytest.mark.slow
DILEMMA = "prisoners-dilemma"


@pytest.fixture(scope="module")
def axelrod():
    return pytest.importorskip("axelrod")


@pytest.fixture(scope="module")
def crossed(axelrod):
    strategies = {}
    for kind in axelrod.all_strategies:
        with contextlib.suppress(MoodgameError):
            strategies[kind] = from_axelrod(kind)
    assert len(strategies) >= 111
    return strategies


def assert_scores(axelrod, players, ours, r, noise=0.0, matches=1, ours_in=DILEMMA, **more):
    weights, totals = r * (1 - r) ** np.arange(int((25 if matches == 1 else 9) / r)), []
    for seed in range(matches):
        match = axelrod.Match(players, turns=len(weights), noise=noise, seed=seed, **more)
        match.play()
        totals.append(weights @ match.scores())
    allowed = 1e-9 if matches == 1 else 1e-3 + 4 * np.std(totals, axis=0) / matches**0.5
    error = np.mean(totals, axis=0) - score(*ours, r, noise, ours_in)
    assert (abs(error) < allowed).all(), players


def test_each_pair_without_chances_scores_exactly(axelrod, crossed):
    kinds = [kind for kind, strategy in crossed.items() if not strategy.stochastic]
    for index, a in enumerate(kinds):
        for b in kinds[index:]:
            assert_scores(axelrod, (a(), b()), (crossed[a], crossed[b]), 0.2)


def test_each_scores_the_same_with_noise(axelrod, crossed):
    rival = axelrod.ZDGTFT2
    for kind, ours in crossed.items():
        assert_scores(axelrod, (kind(), rival()), (ours, crossed[rival]), 0.2, 0.1, 200)


def test_each_choice_in_long_noisy_matches_has_the_automatons_chance(axelrod, crossed):
    """Sharper than scores: one choice that the automaton cannot make fails it."""
    matched = {axelrod.Action.C: {"MaxCoop"}, axelrod.Action.D: set()}

    def moved(strategy, belief, own, opponent):
        after = np.zeros(len(belief))
        for index in np.flatnonzero(belief):
            left = belief[index]
            for rule in strategy.states[index].rules:
                if rule.holds(matched[opponent], matched[own]):
                    after[rule.to] += left * rule.chance
                    left *= 1 - rule.chance
            after[index] += left
        return after / after.sum()

    for kind, ours in crossed.items():
        kind_states = np.array([state.behaviour == "MaxCoop" for state in ours.states])
        surplus = variance = 0.0
        for seed in range(30):
            player, meant = kind(), []
            choose = player.strategy
            player.strategy = lambda it, f=choose, log=meant: log.append(f(it)) or log[-1]
            rival = axelrod.Random((0.02, 0.2, 0.5, 0.8, 0.98)[seed % 5])
            turns, noise = 500 if seed < 5 else 30, (0.01, 0.1, 0.4)[seed % 3]
            rounds = axelrod.Match((player, rival), turns, noise=noise, seed=seed).play()
            belief = np.array([ours.starts.get(k, 0) for k in range(len(ours.states))])
            for choice, played in zip(meant, rounds, strict=True):
                chance, cooperates = belief @ kind_states, choice == axelrod.Action.C
                surplus, variance = surplus + cooperates - chance, variance + chance * (1 - chance)
                belief = belief * (kind_states == cooperates)
                assert belief.any(), kind
                belief = moved(ours, belief, *played)
        assert abs(surplus) <= 4 * abs(variance) ** 0.5 + 1e-6, kind


def test_players_with_arguments_and_other_payoffs(axelrod):
    C, D = axelrod.Action
    rival, payoffs = axelrod.WinStayLoseShift(), axelrod.Game(r=4, s=0, t=5, p=1)
    for player in [
        axelrod.ZDExtort2(),
        axelrod.GTFT(),
        axelrod.Random(1),
        axelrod.NTitsForMTats(2, 3),
        axelrod.Handshake([D, D, C]),
        axelrod.MemoryTwoPlayer(tuple(np.linspace(1, 0, 16)), (D, C)),
        axelrod.EvolvableLookerUp(parameters=(1, 3, 1), seed=1),
        axelrod.EvolvableGambler(parameters=(2, 1, 1), seed=1),
        axelrod.EvolvableHMMPlayer(num_states=4, seed=1),
        axelrod.EvolvableCycler(cycle_length=7, seed=1),
    ]:
        ours = [from_axelrod(it, "4,0,5,1") for it in (player, rival)]
        assert_scores(axelrod, (player, rival), ours, 0.2, 0.05, 400, "4,0,5,1", game=payoffs)


def test_they_cross_back(axelrod, crossed):
    rival, kinds = axelrod.Prober(), []
    for kind, ours in crossed.items():
        with contextlib.suppress(MoodgameError):
            assert play_alike(from_axelrod(to_axelrod(ours)), ours, DILEMMA), kind
            kinds.append(kind)
    tables = (axelrod.FSMPlayer, axelrod.MemoryOnePlayer)
    assert {kind for kind in crossed if issubclass(kind, tables)} <= {*kinds}
    for text in ("win-stay-lose-shift", "reactive(1,1/3,0)", "memory-one(0.9,0.1,0.6,0.3,0.25)"):
        player = pickle.loads(pickle.dumps(to_axelrod(text))).clone()
        assert_scores(axelrod, (player, rival), (text, from_axelrod(rival)), 0.2, 0.05, 1000)


def test_what_axelrod_prints_is_read(axelrod):
    for player in (axelrod.EvolvableFSMPlayer(num_states=6, seed=3), to_axelrod("grim").clone()):
        assert load_strategy(repr(player), DILEMMA) == from_axelrod(player)


def test_the_others_are_refused_with_the_reason(axelrod):
    for player, reason in [
        (axelrod.SecondByMikkelson, "code of its own"),  # An FSMPlayer that never uses its machine.
        (axelrod.strategy_transformers.FlipTransformer(name_prefix=None)(axelrod.Bully), "its own"),
        (axelrod.BackStabber, "length of the match"),
        (axelrod.GoByMajority10, "462 states"),
        (axelrod.GoByMajority40, "histories apart"),
    ]:
        with pytest.raises(MoodgameError, match=reason):
            from_axelrod(player)
