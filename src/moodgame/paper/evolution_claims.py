"""The paper's claims about evolution without mistakes. `group` names one in the design."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from moodgame.estimates.comparisons import difference, share, share_difference, share_within_runs
from moodgame.estimates.intervals import mean
from moodgame.history.outcome import EMERGED
from moodgame.paper import design as plan
from moodgame.paper.claim import (
    BELOW,
    CHANGE,
    CONDITIONAL,
    HOLDS,
    LEVEL,
    SHARE,
    STATES,
    WITHIN,
    Claim,
    Effect,
)
from moodgame.paper.design import Design, R
from moodgame.paper.episodes import EXPLOITED, LEAD_UP, SOON
from moodgame.paper.table import Runs, emerged, rate_name, select

AGENTS, PARENT = f"{plan.AGENTS} agents", "mutants take their share from the parent"
_QUICKLY = 1_000
_HARDLY = 0.15  # Of a scale from 0 to 1.


def evolution_claims(runs: Runs, design: Design) -> Iterator[Claim]:
    usual = select(runs, "grid")
    for test in (_nashseek_first, _low_r, _automata_grow):
        yield test(runs, "grid", design)
        yield test(runs, "agents", design).variant(AGENTS)
    yield from _cycle(emerged(usual))
    yield _stays_high(usual, plan.FOLLOW, design)
    yield _stays_high(select(runs, "agents"), plan.FOLLOW_AGENTS, design).variant(AGENTS)
    yield _stays_high(select(runs, "parent"), plan.FOLLOW, design).variant(PARENT)
    lower = select(runs, "threshold").query("value == 0.003")
    yield _stays_high(lower, plan.FOLLOW_VARIANT, design).variant("threshold 0.003")
    yield _favoured_punishment(usual)
    yield from _threshold(runs, design)
    yield from _size_limits(runs, design)
    yield from _mutation(select(runs, "mutation"), design)


def in_most(claim: str, paper: str, passed: pd.Series, method: str) -> Claim:
    seen = f"{passed.sum()} of {len(passed)} runs"
    return Claim.of(claim, paper, seen, Effect(share(passed), SHARE), method)


def changed(
    before: pd.Series, after: pd.Series, form: str = ".2f", what: str = "", at: str = ""
) -> str:
    if not (len(before) and len(after)):
        return ""
    means = f"{what} {before.mean():{form}} → {after.mean():{form}}".lstrip()
    return f"{means} at {at}" if at else means


def waits(runs: Runs, design: Design) -> pd.Series:
    """The time until cooperation emerged or the run ended, as a share of the longest wait."""
    return runs["emerged_at"].fillna(runs["ended_at"]) / (plan.WAIT * design.unit)


def prevents(
    claim: str, paper: str, usual: Runs, hindered: Runs, setting: str, method: str
) -> Claim:
    before, after = (runs["emerged_at"].notna() for runs in (usual, hindered))
    seen = " → ".join(f"{x.sum()} of {len(x)}" for x in (before, after)) + f" runs at {setting}"
    effect = Effect(share_difference(after, before), CHANGE, BELOW)
    method = f"{method}, conditional if it still happens; the change in their share"
    found = Claim.of(claim, paper, seen, effect, method)
    return replace(found, verdict=CONDITIONAL) if found.verdict == HOLDS and after.any() else found


def _nashseek_first(runs: Runs, group: str, design: Design) -> Claim:
    return in_most(
        "NashSeek takes over first",
        "it soon dominates the nine behaviours",
        select(runs, group)["nashseek_at"] <= _QUICKLY,
        f"runs in which plain NashSeek holds more than half within {_QUICKLY:,} generations and "
        "before any cooperation",
    )


def _low_r(runs: Runs, group: str, design: Design) -> Claim:
    return prevents(
        "Cooperation emerges at low r and not at high r",
        "it emerges if the discount rate is low enough",
        select(runs, group),
        select(runs, group, r=plan.HIGH_R),
        f"r = {plan.HIGH_R}",
        f"runs that pass {EMERGED} within {plan.WAIT * design.unit:,} generations, at "
        f"r = {rate_name(R)} and at {plan.HIGH_R}",
    )


def _automata_grow(runs: Runs, group: str, design: Design) -> Claim:
    found = emerged(select(runs, group))
    before, after = found["states_before"], found["states_after"]
    return Claim.of(
        "Automata grow when cooperation emerges",
        "complexity rises with the first reciprocator",
        changed(before, after, ".1f", "states"),
        Effect(mean(after - before), STATES),
        "mean states of the minimal forms up to emergence, and while cooperating in the next "
        f"{design.unit:,} generations, paired in {len(found)} runs",
    )


def _cycle(runs: Runs) -> Iterator[Claim]:
    yield Claim.of(
        "Punishers drift away, and exploiters break in",
        "this is why cooperation is unstable without mistakes",
        f"{runs['dips'].sum():.0f} dips",
        Effect(share_within_runs(runs["exploited_dips"], runs["dips"]), SHARE),
        f"the share of a run's dips in which exploiters pass {EXPLOITED:.0%}, with exploitable "
        f"cooperators above half at some time in the {LEAD_UP:,} generations before",
    )
    yield Claim.of(
        "The punishers then take over again",
        "the remaining reciprocators return, and the cycle repeats",
        f"{runs['followed_dips'].sum():.0f} dips",
        Effect(share_within_runs(runs["cycles"], runs["followed_dips"]), SHARE),
        f"the share of a run's dips after which cooperation is above {EMERGED} again within "
        f"{SOON:,} generations, with reciprocators above half",
    )


def _stays_high(runs: Runs, follow: int, design: Design) -> Claim:
    return Claim.of(
        "Mean cooperation stays high through the cycles",
        "very high on average",
        "",
        Effect(mean(emerged(runs)["level"]), LEVEL),
        f"mean over the {follow * design.unit:,} generations after emergence, in "
        f"{len(emerged(runs))} runs",
    )


def _favoured_punishment(runs: Runs) -> Claim:
    return in_most(
        "NashSeek is the favoured punishment",
        "mostly NashSeek, rather than Punish for instance",
        runs["punishes_with"].dropna() == "NashSeek",
        "runs whose commonest reciprocator mostly punishes NashSeek in that mood",
    )


def _hardly(
    claim: tuple[str, str], usual: pd.Series, other: pd.Series, what: str, setting: str, method: str
) -> Claim:
    effect = Effect(difference(other, usual), CHANGE, WITHIN, _HARDLY)
    method = f"{method}, in {len(usual)} and {len(other)} runs"
    return Claim.of(*claim, changed(usual, other, what=what, at=setting), effect, method)


def _level_and_wait(
    claim: tuple[str, str], usual: Runs, other: Runs, setting: str, design: Design
) -> tuple[Claim, Claim]:
    level = f"cooperation over the {plan.FOLLOW_VARIANT * design.unit:,} generations after it came"
    wait = f"the wait for cooperation as a share of {plan.WAIT * design.unit:,} generations"
    before, after = (emerged(runs)["early_level"] for runs in (usual, other))
    return (
        _hardly(claim, before, after, "cooperation", setting, level),
        _hardly(claim, waits(usual, design), waits(other, design), "wait", setting, wait),
    )


def _threshold(runs: Runs, design: Design) -> Iterator[Claim]:
    claim = "The extinction threshold hardly matters", "not sensitive to its value of 0.01"
    usual, lower = (select(runs, group)["level"] for group in ("headline", "low-threshold"))
    method = "long-run cooperation at 0.01 with entry at 0.02, and at 0.003 with entry at 0.006"
    yield _hardly(claim, usual, lower, "cooperation", "0.003", method)
    for threshold, entry in plan.THRESHOLDS:
        setting, other = f"{threshold} and entry at {entry}", select(runs, "threshold")
        other = other[other["value"] == threshold]
        level, wait = _level_and_wait(claim, select(runs, "grid"), other, setting, design)
        yield level.variant(f"early level, {setting}")
        yield wait.variant(f"wait, {setting}")


def _size_limits(runs: Runs, design: Design) -> Iterator[Claim]:
    claim = "Larger size limits hardly matter", "no qualitative difference above 10 and 10"
    usual, larger = select(runs, "grid"), select(runs, "limits")
    setting = f"{plan.LARGE_LIMIT} states and rules"
    level, wait = _level_and_wait(claim, usual, larger, setting, design)
    yield from (level, wait.variant("wait"))


def _mutation(runs: Runs, design: Design) -> Iterator[Claim]:
    (lowest, *higher), unit = plan.MUTATION_RATES, plan.mutation_unit(design)
    for rate in reversed(higher):
        usual, other = (runs["last_level"][runs["value"] == x] for x in (lowest, rate))
        claim = Claim.of(
            "High mutation rates break selection",
            "selection cannot keep pace",
            changed(usual, other, what="cooperation", at=f"a rate of {rate}"),
            Effect(difference(other, usual), CHANGE, BELOW, -_HARDLY),
            f"cooperation over generations {unit:,} to {2 * unit:,} from a population of trigger, "
            f"at the rates {lowest} and {rate}",
        )
        yield claim if rate == higher[-1] else claim.variant(f"rate {rate}")
