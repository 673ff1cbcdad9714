"""The paper's claims about mistakes, with its headline, and the same questions on a lattice."""

from collections.abc import Iterator

import numpy as np

from moodgame.estimates.comparisons import Arm, difference, rate_product, rate_ratio
from moodgame.paper import design as plan
from moodgame.paper.claim import BELOW, CHANGE, PAYOFF, RATIO, Claim, Effect
from moodgame.paper.design import CELLS, EPSILON, FOUND, LATTICE_RATE, Design, R
from moodgame.paper.evolution_claims import AGENTS, PARENT, changed, prevents, waits
from moodgame.paper.table import Runs, rate_name, select

# The margins of study/plan.md.
FEWER, FEWER_ON_A_LATTICE, MORE_PAYOFF = 2 / 3, 1 / 2, 0.005
LOW_THRESHOLD, LATTICE = "threshold 0.003", "lattice, strong selection"
_OTHER_RATES = [rate for rate in plan.SMALL_RATES if rate != EPSILON]
_LONG_RUN = "the last three quarters of every run"


def mistake_claims(runs: Runs, design: Design) -> Iterator[Claim]:
    yield _delay(runs, "grid", EPSILON, design)
    for rate in _OTHER_RATES:
        yield _delay(runs, "grid", rate, design).variant(f"ε = {rate_name(rate)}")
    yield _delay(runs, "agents", EPSILON, design).variant(AGENTS)
    yield _large_rates(runs, "grid", design)
    yield _large_rates(runs, "agents", design).variant(AGENTS)
    yield from _stabilise(runs, "headline", EPSILON)
    yield from (x.variant(LOW_THRESHOLD, True) for x in _stabilise(runs, "low-threshold", EPSILON))
    yield from _in_the_survey(runs)
    yield from (x.variant("planted truce") for x in _stabilise(runs, "truce", LATTICE_RATE))
    for claim in _stabilise(runs, FOUND, LATTICE_RATE, FEWER_ON_A_LATTICE):
        yield claim.variant(LATTICE, True)
    # In the full study the first 12 had been read when the plan was extended.
    unseen = runs[runs["replicate"] >= design.share(2)]
    added = _fewer(unseen, FOUND, LATTICE_RATE, "collapses", FEWER_ON_A_LATTICE)
    yield added.variant(f"{LATTICE}, the runs added by the plan's extension")
    yield from _lattice_or_selection(runs)


def _delay(runs: Runs, group: str, rate: float, design: Design) -> Claim:
    without, with_them = (waits(select(runs, group, x), design) for x in (0.0, rate))
    return Claim.of(
        "Mistakes delay cooperation",
        "a solution is harder to find",
        changed(without, with_them, what="wait"),
        Effect(difference(with_them, without), CHANGE),
        f"mean wait at ε = 0 and {rate_name(rate)}, as a share of {plan.WAIT * design.unit:,} "
        "generations, which is what a run without cooperation counts",
    )


def _large_rates(runs: Runs, group: str, design: Design) -> Claim:
    return prevents(
        "Large mistake rates prevent cooperation",
        "it no longer emerges",
        select(runs, group),
        select(runs, group, plan.LARGE_RATE),
        f"ε = {plan.LARGE_RATE}",
        f"runs in which it emerges within {plan.WAIT * design.unit:,} generations, at ε = 0 and "
        f"{plan.LARGE_RATE}",
    )


def per_million(*groups: tuple[float, float]) -> str:
    """Rates per million generations as text, from each group's events and generations."""
    if not all(time for _, time in groups):
        return ""
    return " → ".join(f"{1e6 * count / time:,.1f}" for count, time in groups) + " a million"


def _fewer(
    runs: Runs, group: str, rate: float, kind: str, margin: float = FEWER, time: str = "above"
) -> Claim:
    arms = [select(runs, group, x).dropna(subset=time) for x in (0.0, rate)]
    totals = [(arm[kind].sum(), arm[time].sum()) for arm in arms]
    without, with_mistakes = ((arm[kind], arm[time]) for arm in arms)
    ratio = rate_ratio(*with_mistakes, *without)
    spent = "above 0.7" if time == "above" else "from passing 0.7 until a collapse"
    counts = " and ".join(
        f"{count:.0f} in {total / 1e6:.3g} million ({(arm[time] > 0).sum()} of {len(arm)} runs)"
        for arm, (count, total) in zip(arms, totals, strict=True)
    )
    return Claim.of(
        f"Small mistake rates give fewer {kind}",
        "the instability is removed",
        per_million(*totals),
        Effect(ratio, RATIO, BELOW, margin),
        f"{kind} per million generations {spent}, at ε = 0 and {rate_name(rate)}: {counts}; "
        "their ratio, with half an event added to each",
    )


def _pays(runs: Runs, group: str, rate: float, column: str, when: str, r: float = R) -> Claim:
    without, with_them = (select(runs, group, x, r)[column].dropna() for x in (0.0, rate))
    return Claim.of(
        "Small mistake rates raise the long-run mean payoff",
        "higher than without mistakes",
        changed(without, with_them, ".3f"),
        Effect(difference(with_them, without), PAYOFF, margin=MORE_PAYOFF),
        f"raw payoff over {when}, at ε = 0 and {rate_name(rate)}, in {len(without)} and "
        f"{len(with_them)} runs",
    )


def _stabilise(runs: Runs, group: str, rate: float, margin: float = FEWER) -> Iterator[Claim]:
    yield from (_fewer(runs, group, rate, kind, margin) for kind in ("dips", "collapses"))
    yield _pays(runs, group, rate, "score", _LONG_RUN)


def _in_the_survey(runs: Runs) -> Iterator[Claim]:
    """The claims on the survey's runs, which count only the time after emergence."""
    after = "the time after emergence"
    for r in (r for r in plan.END_PROBABILITIES if r != plan.HIGH_R):
        for rate in plan.SMALL_RATES:
            label = f"after emergence, r = {rate_name(r)}, ε = {rate_name(rate)}"
            yield _pays(runs, "grid", rate, "score", after, r).variant(label)
    for rate in _OTHER_RATES:
        fewer = _fewer(runs, "grid", rate, "collapses", time="at_risk")
        yield fewer.variant(f"ε = {rate_name(rate)}")
    for group, label in (("parent", PARENT), ("agents", AGENTS)):
        yield _fewer(runs, group, EPSILON, "collapses", time="at_risk").variant(label)
        yield _pays(runs, group, EPSILON, "score", after).variant(label)


def _lattice_or_selection(runs: Runs) -> Iterator[Claim]:
    """Whether the lattice or strong selection lets mistakes prevent collapses (2 × 2 design)."""
    lattice, strong = (np.array([2 * (x in c) - 1 for c in CELLS]) for x in ("lattice", "strong"))
    averaged = "averaged over the other factor's levels"
    contrasts = (
        ("The lattice", lattice / 2, averaged, True),
        ("Strong selection", strong / 2, averaged, True),
        ("Having both", lattice * strong, "beyond what each does alone; not planned", False),
    )
    for prefix, start in (("", "the paper's start"), ("planted-", "planted leaders")):
        for name, weights, method, main in contrasts:
            arms: list[Arm] = []
            for rate, sign in ((0.0, -1), (LATTICE_RATE, 1)):
                cells = [select(runs, prefix + cell, rate) for cell in CELLS]
                if prefix and len({tuple(cell["replicate"]) for cell in cells}) == 1:
                    # One leader is planted in all four, so they are left out together.
                    counts, times = (
                        np.transpose([x[c] for x in cells]) for c in ("collapses", "above")
                    )
                    arms.append((counts, times, sign * weights))
                else:
                    parts = zip(cells, sign * weights, strict=True)
                    arms += [(x["collapses"], x["above"], [weight]) for x, weight in parts]
            yield Claim.of(
                f"{name} makes mistakes prevent collapses",
                "not in the paper",
                "",
                Effect(rate_product(*arms), RATIO, BELOW, FEWER),
                f"the factor by which it changes the ratio of collapses at ε = "
                f"{rate_name(LATTICE_RATE)} to those at 0, {method}",
            ).variant(start, main)
        for cell in (cell for cell in CELLS if prefix + cell != FOUND):
            claim = _fewer(runs, prefix + cell, LATTICE_RATE, "collapses", FEWER_ON_A_LATTICE)
            yield claim.variant(f"{cell}, {start}")
