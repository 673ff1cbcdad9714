"""The paper's account of why mistakes should stabilise cooperation."""

from collections.abc import Callable
from typing import Any

from moodgame.analysis.intervals import proportion
from moodgame.game.game import UNIFORM
from moodgame.paper import design as plan
from moodgame.paper.claim import Claim
from moodgame.paper.design import Design, R
from moodgame.paper.experiment import Result
from moodgame.paper.measures import counted, leaders
from moodgame.paper.mistake_claims import small_rates
from moodgame.paper.store import Results
from moodgame.paper.verdicts import beyond, jointly, listed, median


def _in_most(
    groups: dict[str, list[Result]], test: Callable[[dict[str, Any]], bool | None]
) -> tuple[str, str, str]:
    """Whether most runs' last reciprocator passes a test, which gives None if it does not apply."""
    shares, parts, confidence = {}, [], jointly(len(groups))
    for name, runs in groups.items():
        passed = [answer for answer in map(test, leaders(runs)) if answer is not None]
        shares[name] = proportion(sum(passed), len(passed), confidence)
        parts.append(f"{name}: {counted(passed, confidence)}")
    return "; ".join(parts), *beyond(shares, 0.5)


def both_deviate(results: Results, design: Design, form: str) -> Claim:
    counts, verdict, note = _in_most(
        small_rates(results, form), lambda leader: leader["mutual"] > 0.25
    )
    return Claim(
        "After a mistake, both players leave MaxCoop",
        "typical of the punishments that evolve",
        f"{counts}.{note}",
        verdict,
        "runs whose commonest reciprocator, against itself, has both players out of MaxCoop in "
        "over a quarter of the rounds in which either is; must be most",
    )


def forgetting_loses(results: Results, design: Design, form: str) -> Claim:
    def loses(leader: dict[str, Any]) -> bool | None:
        return leader["losing"] > 0.5 if leader["forgets"] else None

    groups = small_rates(results, form)
    counts, verdict, note = _in_most(groups, loses)
    control, *_ = _in_most({"without mistakes": results[form, R, 0.0]}, loses)
    edges = {
        name: median([leader["edge"] for leader in leaders(runs) if leader["forgets"]])
        for name, runs in groups.items()
    }
    return Claim(
        "With mistakes, a mutant that forgets to punish loses",
        "forgetting is a selective disadvantage",
        f"{counts}; {control}. Median change in payoff at {listed(edges, '+.1e')}.{note}",
        verdict,
        "every one-step mutant of a run's commonest reciprocator that is an unconditional "
        "cooperator, scored exactly against it; most must lose, in most runs",
    )


def pressures(leader: dict[str, Any]) -> tuple[float, float]:
    """Per generation: the share of forgetful mutants that selection removes, and their inflow."""
    return -leader.get("edge", 0.0) / UNIFORM.scale()[1], plan.MUTATION_RATES[0] * leader["forgets"]


def loss_is_enough(results: Results, design: Design, form: str) -> Claim:
    def enough(leader: dict[str, Any]) -> bool:
        removal, inflow = pressures(leader)
        return removal >= inflow

    counts, verdict, note = _in_most(small_rates(results, form), enough)
    return Claim(
        "That loss is large enough to keep such mutants out",
        "the instability is removed",
        f"{counts}.{note}",
        verdict,
        "runs in which the median such mutant's relative loss is at least the rate at which "
        "mutation makes them, as a balance of the two needs; must be most",
    )
