"""The paper's claims about mistakes, with its headline. `form` is a kind of group in the design."""

from collections.abc import Callable
from typing import Any

import numpy as np

from moodgame.analysis.intervals import (
    Estimate,
    mean,
    restricted_mean_time,
)
from moodgame.paper import design as plan
from moodgame.paper.claim import Claim
from moodgame.paper.design import EPSILON, Design, R
from moodgame.paper.experiment import AGES, Result
from moodgame.paper.measures import counted, events, happened, later, rate_name, waits
from moodgame.paper.store import Results
from moodgame.paper.verdicts import (
    beyond,
    difference,
    jointly,
    listed,
    prevented,
    rate_ratio,
    shown,
)


def small_rates(results: Results, form: str) -> dict[str, list[Result]]:
    rates = [rate for rate in plan.SMALL_RATES if (form, R, rate) in results]
    return {f"ε = {rate_name(rate)}": results[form, R, rate] for rate in rates}


def _against_none(
    results: Results,
    form: str,
    measure: Callable[[list[Result]], Any],
    compare: Callable[[Any, Any, float], Estimate] = difference,
) -> dict[str, Estimate]:
    groups, without = small_rates(results, form), measure(results[form, R, 0.0])
    return {name: compare(measure(x), without, jointly(len(groups))) for name, x in groups.items()}


def delay(results: Results, design: Design, form: str) -> Claim:
    changes = _against_none(results, form, waits)
    verdict, note = beyond(changes, 0)
    usual = mean(waits(results[form, R, 0.0]))
    return Claim(
        "Mistakes delay cooperation",
        "a solution is harder to find",
        f"{shown(usual, ',.0f')} generations without; change at {listed(changes, '+,.0f')}.{note}",
        verdict,
        f"mean wait, restricted to {plan.WAIT * design.unit:,} generations so that runs without "
        "cooperation count; must be longer",
    )


def large_rates(results: Results, design: Design, form: str) -> Claim:
    usual, large = (happened(results[form, R, rate]) for rate in (0.0, plan.LARGE_RATE))
    verdict, note = prevented(usual, large)
    return Claim(
        "Large mistake rates prevent cooperation",
        "it no longer emerges",
        f"ε = {plan.LARGE_RATE}: {counted(large)}; without: {counted(usual)}.{note}",
        verdict,
        f"runs in which it emerges within {plan.WAIT * design.unit:,} generations; none may, and "
        "more must without mistakes by Fisher's test",
    )


def _fewer(kind: str, results: Results, form: str) -> Claim:
    ratios = _against_none(results, form, lambda runs: events(runs, kind), rate_ratio)
    verdict, note = beyond(ratios, 1, above=False)
    count, at_risk = np.reshape(events(results[form, R, 0.0], kind), (-1, 2)).sum(axis=0)
    return Claim(
        f"Small mistake rates stabilise cooperation: fewer {kind}",
        "the instability is removed",
        f"without mistakes {count:.0f} in {at_risk / 1e6:.1f} million generations; "
        f"ratio to that at {listed(ratios)}.{note}",
        verdict,
        f"{kind} per generation of cooperation, with intervals widened for differences between "
        "runs; the ratio must be below 1",
    )


def fewer_dips(results: Results, design: Design, form: str) -> Claim:
    return _fewer("dips", results, form)


def fewer_collapses(results: Results, design: Design, form: str) -> Claim:
    return _fewer("collapses", results, form)


def higher_mean(results: Results, design: Design, form: str) -> Claim:
    changes = _against_none(results, form, lambda runs: later(runs, "scores"))
    verdict, note = beyond(changes, 0)
    usual = mean(later(results[form, R, 0.0], "scores"))
    follow = plan.follow(form) * design.unit
    return Claim(
        "Small mistake rates raise the long-run mean payoff",
        "higher than without mistakes",
        f"{shown(usual, '.4f')} without; change at {listed(changes, '+.4f')}.{note}",
        verdict,
        f"raw payoff over the {follow:,} generations after emergence, so that the longer wait "
        "does not count against mistakes; must be higher",
    )


def higher_mean_from_the_start(results: Results, design: Design, form: str) -> Claim:
    def scores(runs: list[Result]) -> list[float]:
        return [run["score_from_start"] for run in runs]

    changes = _against_none(results, form, scores)
    verdict, note = beyond(changes, 0)
    usual = mean(scores(results[form, R, 0.0]))
    return Claim(
        "They raise it when the wait for cooperation counts too",
        "not stated apart",
        f"{shown(usual, '.4f')} without; change at {listed(changes, '+.4f')}.{note}",
        verdict,
        f"raw payoff over the first {plan.WAIT * design.unit:,} generations of every run, "
        "whether cooperation emerged or not; must be higher",
    )


def higher_mean_elsewhere(results: Results, design: Design, form: str) -> Claim:
    others = [r for r in plan.END_PROBABILITIES if r not in (R, plan.HIGH_R)]
    changes = {
        f"r = {rate_name(r)}, ε = {rate_name(rate)}": difference(
            later(results[form, r, rate], "scores"),
            later(results[form, r, 0.0], "scores"),
            jointly(len(others) * len(plan.SMALL_RATES)),
        )
        for r in others
        for rate in plan.SMALL_RATES
    }
    verdict, note = beyond(changes, 0)
    return Claim(
        "They raise it at other values of r",
        "r is not given",
        f"change at {listed(changes, '+.3f')}.{note}",
        verdict,
        f"raw payoff after emergence, from {design.share(4)} runs a cell of the map",
    )


def _lifetimes(results: Results, age: str, origin: float, rate: float) -> list[int]:
    return [run["ended_at"] for run in results.get(("crossed", age, origin, rate), [])]


def last_longer(results: Results, design: Design, form: str) -> Claim:
    changes, parts = {}, []
    for age in AGES:
        with_them, without = (_lifetimes(results, age, rate, rate) for rate in (EPSILON, 0.0))
        changes[age] = difference(with_them, without, jointly(len(AGES)))
        runs = results.get(("crossed", age, 0.0, 0.0), [])
        usual = restricted_mean_time(without, [run["collapsed"] for run in runs])
        parts.append(
            f"{age}, {len(with_them)} and {len(without)} populations: {shown(usual, ',.0f')} "
            f"generations without, change {shown(changes[age], '+,.0f')}"
        )
    verdict, note = beyond(changes, 0)
    return Claim(
        "Populations that evolved and live with mistakes last longer",
        "more robust strategies emerge",
        f"{'; '.join(parts)}.{note}",
        verdict,
        f"mean time until collapse, restricted to {plan.FOLLOW_PLANTED * design.unit:,} "
        f"generations, at ε = {rate_name(EPSILON)} against 0; must be longer",
    )


def last_longer_with_fewer_mutants(results: Results, design: Design, form: str) -> Claim:
    groups = [results.get(("slow", rate), []) for rate in (EPSILON, 0.0)]
    with_them, without = ([run["ended_at"] for run in runs] for runs in groups)
    usual = restricted_mean_time(without, [run["collapsed"] for run in groups[1]])
    change = difference(with_them, without)
    verdict, note = beyond({"": change}, 0)
    return Claim(
        f"They last longer at a mutation rate of {rate_name(plan.SLOW_MUTATION)}",
        "the rate is of the order of 1e-3",
        f"{len(with_them)} and {len(without)} populations: {shown(usual, ',.0f')} generations "
        f"without, change {shown(change, '+,.0f')}.{note}",
        verdict,
        f"the same for the young populations, restricted to {plan.FOLLOW_SLOW * design.unit:,} "
        "generations; with fewer mutants, selection against forgetting counts for more",
    )


def by_history(results: Results, design: Design, form: str) -> Claim:
    changes = {
        f"{age}, run at ε = {rate_name(rate)}": difference(
            _lifetimes(results, age, EPSILON, rate),
            _lifetimes(results, age, 0.0, rate),
            jointly(len(AGES) * len(plan.CROSSED)),
        )
        for age in AGES
        for rate in plan.CROSSED
    }
    verdict, note = beyond(changes, 0)
    return Claim(
        "A past with mistakes makes a population last longer",
        "more robust strategies emerge",
        f"change in generations: {listed(changes, '+,.0f')}.{note}",
        verdict,
        "the same times: evolved with mistakes less evolved without, both run at one rate",
    )


def by_environment(results: Results, design: Design, form: str) -> Claim:
    changes = {}
    for age in AGES:
        with_them, without = (_lifetimes(results, age, EPSILON, rate) for rate in (EPSILON, 0.0))
        changes[age] = mean(np.subtract(with_them, without), jointly(len(AGES)))
    verdict, note = beyond(changes, 0)
    return Claim(
        "Such a population lasts longer if the mistakes go on",
        "mistakes keep punishment from being forgotten",
        f"change in generations: {listed(changes, '+,.0f')}.{note}",
        verdict,
        "the same times, paired: each population that evolved with mistakes, run with them less "
        "run without",
    )
