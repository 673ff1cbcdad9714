from collections import Counter

import numpy as np
import pytest
from generators import game_with_own_behaviour, random_strategy, strategies
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from moodgame.errors import MoodgameError
from moodgame.game.game import UNIFORM
from moodgame.scoring.exact import score
from moodgame.strategy.automaton import to_text
from moodgame.strategy.kinds import KINDS
from moodgame.strategy.minimal import play_alike
from moodgame.strategy.mutants import mutants
from moodgame.strategy.mutation import mutate, mutations
from moodgame.strategy.notation import from_text
from moodgame.strategy.pool import Pool, decode
from moodgame.strategy.reading import load_strategy

SEEDS = st.integers(0, 2**32)


def only(kind):
    return {other: float(other == kind) for other in KINDS}


def results(text, kind, **options):
    found = mutants(text, weights=only(kind), **options)
    return {to_text(one.strategy): pytest.approx(one.probability) for one in found}


def check_kernel(parent, draws, game=UNIFORM, **options):
    """The kernel's draws, and the kinds that it logs, are the reference's, and as frequent."""
    options = {
        "weights": None,
        "max_states": 10,
        "max_rules": 10,
        "own_conditions": False,
    } | options
    parent, pool, rng = load_strategy(parent, game), Pool(game), np.random.default_rng(1)
    handle, rules = pool.add(parent), mutations(game, *options.values())
    pool.take_births()
    for _ in range(draws):
        pool.mutant(handle, rules, 0, rng)
    births = Counter((birth.genome, birth.kind) for birth in pool.take_births())
    drawn = Counter(
        {(decode(genome, game), KINDS[kind]): n for (genome, kind), n in births.items()}
    )
    reference = {
        (one.strategy, one.kind): one.probability for one in mutants(parent, game=game, **options)
    }
    assert drawn.keys() <= reference.keys()
    assert sum(reference.values()) == pytest.approx(1, abs=1e-12)
    # The rare ones are pooled by kind, and so are the draws that change nothing and log nothing.
    seen, expected = Counter({"parent": draws - drawn.total()}), Counter()
    for (child, kind), probability in reference.items():
        cell = "parent" if child == parent else (child, kind) if probability * draws > 5 else kind
        seen[cell] += drawn[child, kind]
        expected[cell] += probability * draws
    assert sum(seen[cell] for cell in expected) == draws
    assert chisquare([seen[cell] for cell in expected], list(expected.values())).pvalue > 1e-4


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("parent", "options"),
    [
        ("NashSeek", {}),
        ("trigger", {}),
        ("contrite", {"own_conditions": True}),
        ("contrite", {"max_states": 3, "max_rules": 2}),
        ("P[N>0, *>2] >C[~C>1, O>2, *>0] N[H>1] G", {"weights": {"add-rule": 0.2, "add-state": 3}}),
        ("C[CNPOGSHDA>1] N[*>0, *>0]", {"weights": only("change-condition")}),
    ],
)
def test_the_kernel_draws_as_its_reference_says(parent, options):
    check_kernel(parent, 30_000, **options)


def test_a_behaviour_of_ones_own_takes_part():
    check_kernel("C[~K>1] K", 20_000, game_with_own_behaviour(), own_conditions=True)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_each_kind_on_random_automata(kind, seed):
    parent = random_strategy(np.random.default_rng(seed), states=4, rules=3)
    check_kernel(parent, 100_000, weights=only(kind), own_conditions=seed > 0)


def test_the_reference_against_cases_worked_by_hand():
    assert results("C[~C>1, N>0] N", "add-state") == {
        "C[~C>1, N>2, *>2] N C[~C>1, N>0]": 1 / 2,
        "C[~C>1, N>0] N[*>2] N": 1 / 2,
    }
    assert results("trigger", "remove-state") == {"C": 1 / 2, "N": 1 / 2}
    assert results("trigger", "remove-rule") == {"C": 1}
    assert results("trigger", "change-target") == {"C[~C>0]": 1}
    assert results("trigger", "reorder-rules") == {"C[~C>1] N": 1}
    assert results("C[~C>1, N>0] N", "reorder-rules") == {"C[N>0, ~C>1] N": 1}
    assert results("trigger", "change-behaviour")["C[~C>1] P"] == 1 / 16
    assert results("trigger", "add-rule")["C[~C>1] N[C>0]"] == 1 / 2 / 2 / 18
    assert results("trigger", "add-rule", own_conditions=True)["C[~C>1] N[C>0]"] == 1 / 2 / 2 / 36
    changed = results("trigger", "change-condition")
    assert (changed["C[*>1] N"], changed["C[C>1] N"], len(changed)) == (1 / 3, 1 / 3, 2 + 16)


@given(strategies(max_states=3, max_rules=2), SEEDS, st.sampled_from(KINDS[:-1]), st.booleans())
def test_mutate_gives_one_of_the_references(parent, seed, kind, own):
    options = {"weights": only(kind), "own_conditions": own, "max_states": 3, "max_rules": 2}
    assert mutate(parent, seed, **options) in {one.strategy for one in mutants(parent, **options)}


@given(strategies(), strategies(), SEEDS, st.sampled_from([0.0, 0.01]))
def test_adding_a_state_never_changes_a_score(parent, opponent, seed, mistake_rate):
    child = mutate(parent, seed, weights=only("add-state"))
    assert play_alike(child, parent)
    before, after = (score(one, opponent, 1e-3, mistake_rate) for one in (parent, child))
    assert after == pytest.approx(before, abs=1e-13)


@given(st.sampled_from(UNIFORM.names), SEEDS, st.integers(1, 5), st.integers(0, 4), st.booleans())
def test_mutation_stays_valid_and_within_the_limits(start, seed, max_states, max_rules, own):
    pool, rng = Pool(), np.random.default_rng(seed)
    rules = mutations(UNIFORM, {"add-state": 3, "add-rule": 3}, max_states, max_rules, own)
    handle = pool.add(load_strategy(start))
    for _ in range(80):
        handle = pool.mutant(handle, rules, 0, rng)
        child = pool.strategy(handle)  # A Strategy checks its start and its targets.
        assert len(child.states) <= max_states
        assert max(len(state.rules) for state in child.states) <= max_rules
        assert own or not any(rule.own for state in child.states for rule in state.rules)
        reached = {child.start}
        for index, state in enumerate(child.states):
            assert index in reached
            reached.update(rule.to for rule in state.rules)
    assert from_text(to_text(child)) == child


def test_refusals():
    with pytest.raises(MoodgameError, match="too many to list"):
        mutants(random_strategy(np.random.default_rng(0), states=60, rules=5))
    with pytest.raises(MoodgameError, match="the limits are"):
        mutants("trigger", max_states=0)


def drawn(parent, draws, weights, per_mutant=1, keep=False):
    """The kernel's mutants, with the kind that it logs for each."""
    pool, rng = Pool(UNIFORM), np.random.default_rng(1)
    rules = mutations(UNIFORM, weights, 100, 100, False, None, False, None, per_mutant, keep)
    handle = pool.add(load_strategy(parent, UNIFORM))
    pool.take_births()
    for _ in range(draws):
        pool.mutant(handle, rules, 0, rng)
    return [(decode(birth.genome, UNIFORM), birth.kind) for birth in pool.take_births()]


def test_the_number_of_mutations_in_a_mutant_is_geometric():
    found = drawn("NashSeek", 4_000, only("add-state"), per_mutant=2.5)
    counts = Counter(min(len(child.states) - 1, 6) for child, _ in found)
    chances = [0.4 * 0.6**k for k in range(5)] + [0.6**5]
    assert chisquare([counts[k + 1] for k in range(6)], np.array(chances) * 4_000).pvalue > 1e-4
    assert {(len(child.states) > 2, kind) for child, kind in found} == {(False, 0), (True, 9)}


@pytest.mark.parametrize(
    ("parent", "kind", "children"),
    [
        ("C[~C>1] N[*>2] P", "remove-rule", {"C N[*>2] P", "C[~C>1] N P"}),
        ("C[~C>1] N[*>2] P", "remove-state", {"N[*>1] P", "C P", "C[~C>1] N"}),
        ("C[~C>0] N", "change-target", {"C[~C>1] N"}),
    ],
)
def test_unreachable_states_can_be_kept(parent, kind, children):
    assert {to_text(child) for child, _ in drawn(parent, 60, only(kind), keep=True)} == children


@given(strategies(), SEEDS)
def test_keeping_states_changes_no_mutants_play(parent, seed):
    pool = Pool(UNIFORM)
    handle, children = pool.add(parent), []
    for keep in (False, True):
        rules = mutations(UNIFORM, None, 10, 10, True, keep_unreachable=keep)
        children.append(pool.strategy(pool.mutant(handle, rules, 0, np.random.default_rng(seed))))
    assert play_alike(*children)
    assert len(children[1].states) >= max(len(children[0].states), len(parent.states) - 1)
