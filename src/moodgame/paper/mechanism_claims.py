"""Why mistakes should stabilise cooperation: forgetful mutants, and best replies."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from moodgame.estimates.comparisons import rate_product, time_share_difference
from moodgame.game.game import UNIFORM
from moodgame.paper import design as plan
from moodgame.paper.claim import BELOW, CHANGE, RATIO, Claim, Effect
from moodgame.paper.design import EPSILON, FOUND, LATTICE_RATE
from moodgame.paper.evolution_claims import in_most
from moodgame.paper.mistake_claims import FEWER, LATTICE, LOW_THRESHOLD, per_million
from moodgame.paper.table import Runs, rate_name, select
from moodgame.paper.trial import NEAR, STRETCH

_MORE_TIME = 0.2  # The margin of study/plan.md.
_KINDS = {
    "near": ("near equilibria", f"no reply gains {rate_name(NEAR)} a round"),
    "strict": ("strict equilibria", "every other reply loses"),
}


def mechanism_claims(runs: Runs) -> Iterator[Claim]:
    yield from _forgetting(select(runs, "grid", EPSILON))
    for rate in (rate for rate in plan.SMALL_RATES if rate != EPSILON):
        for claim in _forgetting(select(runs, "grid", rate)):
            yield claim.variant(f"ε = {rate_name(rate)}")
    yield _loses(select(runs, "grid")).variant("a control without mistakes")
    for kind in _KINDS:
        for test in (_lead_more, _last_longer):
            yield replace(test(runs, "headline", EPSILON, kind), main=kind == "near")
            yield test(runs, "low-threshold", EPSILON, kind).variant(LOW_THRESHOLD)
            yield test(runs, FOUND, LATTICE_RATE, kind).variant(LATTICE)


def pressures(runs: Runs) -> tuple[pd.Series, pd.Series]:
    """Per generation: the share of forgetful mutants that selection removes, and their inflow."""
    return -runs["edge"].fillna(0) / UNIFORM.scale()[1], plan.MUTATION_RATES[0] * runs["forgets"]


def _loses(runs: Runs) -> Claim:
    return in_most(
        "With mistakes, a mutant that forgets to punish loses",
        "forgetting is a selective disadvantage",
        runs["losing"].dropna() > 0.5,
        "runs in which most do, of the commonest reciprocator's one-step mutants that are "
        "exploitable cooperators, scored exactly against it",
    )


def _forgetting(runs: Runs) -> Iterator[Claim]:
    runs = runs.dropna(subset="forgets")
    yield in_most(
        "After a mistake, both players leave MaxCoop",
        "typical of the punishments that evolve",
        runs["mutual"] > 0.25,
        "runs whose commonest reciprocator, against itself, has both players out of MaxCoop in "
        "over a quarter of the rounds in which either is",
    )
    yield _loses(runs)
    removal, inflow = pressures(runs)
    yield in_most(
        "That loss is large enough to keep such mutants out",
        "the instability is removed",
        removal >= inflow,
        "runs in which the median such mutant's relative loss is at least the rate at which "
        "mutation makes them, as a balance of the two needs",
    )


def _lead_more(runs: Runs, group: str, rate: float, kind: str) -> Claim:
    name, meaning = _KINDS[kind]
    arms = [(x[f"{kind}_above"], x["above"]) for x in (select(runs, group, e) for e in (0.0, rate))]
    shares = [f"{led.sum() / time.sum():.0%}" for led, time in arms if time.sum()]
    change = time_share_difference((*arms[0], [-1]), (*arms[1], [1]))
    return Claim.of(
        f"With mistakes, {name} lead much more of the time",
        "more robust strategies emerge, whose mutants are less often fit",
        " → ".join(shares) if len(shares) == 2 else "",
        Effect(change, CHANGE, margin=_MORE_TIME),
        f"the share of the time above 0.7, at ε = 0 and {rate_name(rate)}, under a commonest "
        f"reciprocator against which {meaning} at ε = {rate_name(rate)}",
    )


def _last_longer(runs: Runs, group: str, rate: float, kind: str) -> Claim:
    (name, meaning), found = _KINDS[kind], select(runs, group, rate)
    dips, times = (
        np.transpose([found[x] - found[f"{kind}_{x}"], found[f"{kind}_{x}"]])
        for x in ("dips", "above")
    )
    return Claim.of(
        f"Dips are rarer under {name}",
        "exploitable strategies can hardly enter",
        per_million(*zip(dips.sum(axis=0), times.sum(axis=0), strict=True)),
        Effect(rate_product((dips, times, [-1, 1])), RATIO, BELOW, FEWER),
        f"dips per million generations above 0.7 at ε = {rate_name(rate)}, under other leaders "
        f"and under those against which {meaning} (in {(times[:, 1] > 0).sum()} of {len(found)} "
        f"runs), looked up every {STRETCH:,}; their ratio, with half a dip added to each",
    )
