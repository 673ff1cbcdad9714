"""The paper's claims about evolution without mistakes. `form` is a kind of group in the design."""

from moodgame.analysis.intervals import mean, median_time, proportion
from moodgame.analysis.outcome import EMERGED
from moodgame.paper import design as plan
from moodgame.paper.claim import CONDITIONAL, FAILS, HOLDS, Claim
from moodgame.paper.design import Design, R
from moodgame.paper.episodes import LEAD_UP, SOON, is_cycle
from moodgame.paper.experiment import AGES, Result
from moodgame.paper.measures import counted, emerged, happened, later, leaders, rate_name, waits
from moodgame.paper.store import Results
from moodgame.paper.verdicts import (
    MARGIN,
    beyond,
    difference,
    jointly,
    listed,
    negligible,
    prevented,
    share_within_runs,
    shown,
)

_QUICKLY = 1_000
_EXPLOITED = 0.25


def nashseek_first(results: Results, design: Design, form: str) -> Claim:
    times = [run["nashseek_at"] for run in results[form, R, 0.0]]
    first = [time is not None and time <= _QUICKLY for time in times]
    verdict, note = beyond({"": proportion(sum(first), len(first))}, 0.5)
    return Claim(
        "NashSeek takes over first",
        "it soon dominates the nine behaviours",
        f"{counted(first)}.{note}",
        verdict,
        f"runs in which plain NashSeek holds more than half within {_QUICKLY:,} generations and "
        "before any cooperation; must be most",
    )


def low_r(results: Results, design: Design, form: str) -> Claim:
    groups = {r: results[form, r, 0.0] for r in plan.END_PROBABILITIES if (form, r, 0.0) in results}
    verdict, note = prevented(happened(groups[R]), happened(groups[plan.HIGH_R]))
    counts = "; ".join(f"r = {rate_name(r)}: {counted(happened(x))}" for r, x in groups.items())
    median = median_time(waits(groups[R]), happened(groups[R]))
    return Claim(
        "Cooperation emerges at low r and not at high r",
        "it emerges if the discount rate is low enough",
        f"{counts}. Median generation at r = {rate_name(R)}: {shown(median, ',.0f')}.{note}",
        verdict,
        f"runs that pass {EMERGED} within {plan.WAIT * design.unit:,} generations; none may at "
        f"r = {plan.HIGH_R}, and more must at r = {rate_name(R)} by Fisher's test",
    )


def automata_grow(results: Results, design: Design, form: str) -> Claim:
    runs = emerged(results[form, R, 0.0])
    before, after = ([run[f"states_{when}"] for run in runs] for when in ("before", "after"))
    growth = mean([b - a for a, b in zip(before, after, strict=True)])
    verdict, note = beyond({"": growth}, 0)
    return Claim(
        "Automata grow when cooperation emerges",
        "complexity rises with the first reciprocator",
        f"from {shown(mean(before))} to {shown(mean(after))} states, "
        f"a change of {shown(growth, '+.2f')}.{note}",
        verdict,
        f"mean size of the minimal forms up to emergence, and while cooperating in the next "
        f"{design.unit:,} generations, paired in {len(runs)} runs",
    )


def exploiters_break_in(results: Results, design: Design, form: str) -> Claim:
    falls = [run["falls"] for run in emerged(results[form, R, 0.0])]
    share = share_within_runs(
        [[f["cooperators"] > 0.5 and f["exploiters"] > _EXPLOITED for f in run] for run in falls]
    )
    verdict, note = beyond({"": share}, 0.5)
    return Claim(
        "Punishers drift away, and exploiters break in",
        "this is why cooperation is unstable without mistakes",
        f"{sum(map(len, falls))} dips in {sum(map(bool, falls))} of {len(falls)} runs; "
        f"{shown(share, '.0%')} of a run's dips go so.{note}",
        verdict,
        f"dips in which exploiters pass {_EXPLOITED:.0%}, with unconditional cooperators above "
        f"half at some time in the {LEAD_UP:,} generations before; must be most",
    )


def punishers_return(results: Results, design: Design, form: str) -> Claim:
    # Of a dip just before a run's end, it cannot be known.
    runs = [
        [is_cycle(fall) for fall in run["falls"] if fall["at"] + SOON <= run["ended_at"]]
        for run in emerged(results[form, R, 0.0])
    ]
    share = share_within_runs(runs)
    verdict, note = beyond({"": share}, 0.5)
    if verdict != HOLDS and share.low > 0.1:
        verdict, note = CONDITIONAL, " They often do, but it is not shown for most dips."
    return Claim(
        "The punishers then take over again",
        "the remaining reciprocators return, and the cycle repeats",
        f"after {shown(share, '.0%')} of a run's dips.{note}",
        verdict,
        f"dips after which cooperation is above {EMERGED} again within {SOON:,} generations, with "
        "reciprocators above half; must be most, and is conditional if more than a tenth",
    )


def stays_high(results: Results, design: Design, form: str) -> Claim:
    follow = plan.follow(form)
    main = f"{follow * design.unit:,} generations"
    groups = {main: later(results[form, R, 0.0], "levels")}
    if form == "grid":
        threshold, entry = plan.THRESHOLDS[1]
        name = f"{plan.FOLLOW_VARIANT * design.unit:,} generations at threshold {threshold}"
        groups[name] = later(results["threshold", threshold, entry], "levels")
    levels = {name: mean(values, jointly(len(groups))) for name, values in groups.items()}
    verdict, note = beyond(levels, EMERGED)
    return Claim(
        "Mean cooperation stays high through the cycles",
        "very high on average",
        f"over {listed(levels)}.{note}",
        verdict,
        f"mean cooperation after emergence; must be above {EMERGED}",
    )


def favoured_punishment(results: Results, design: Design, form: str) -> Claim:
    shares, parts = {}, []
    for age in AGES:
        moods = [leader["punishes_with"] for leader in leaders(results[form, R, 0.0], age)]
        nashseek, punish = moods.count("NashSeek"), moods.count("Punish")
        shares[age] = proportion(nashseek, nashseek + punish, jointly(len(AGES)))
        parts.append(
            f"{age}: NashSeek {nashseek}, Punish {punish}, others "
            f"{len(moods) - nashseek - punish}, so {shown(shares[age], '.0%')}"
        )
    verdict, note = beyond(shares, 0.5)
    return Claim(
        "NashSeek is the favoured punishment, over Punish",
        "mostly NashSeek",
        f"{'; '.join(parts)}.{note}",
        verdict,
        "the mood in which each population's commonest reciprocator mostly punishes NashSeek; "
        "NashSeek's share of the two must be above half",
    )


def _hardly_matters(
    claim: str, paper: str, variants: dict[str, list[Result]], results: Results, design: Design
) -> Claim:
    usual, confidence = results["grid", R, 0.0], jointly(2 * len(variants))
    longest, changes = plan.WAIT * design.unit, {}
    for name, runs in variants.items():
        times = ([wait / longest for wait in waits(x)] for x in (runs, usual))
        levels = (later(x, "levels", plan.FOLLOW_VARIANT) for x in (runs, usual))
        changes[f"the wait at {name}"] = difference(next(times), next(times), confidence)
        changes[f"the level at {name}"] = difference(next(levels), next(levels), confidence)
    verdict, note = negligible(changes)
    counts = ", ".join(f"{len(emerged(x))} of {len(x)}" for x in variants.values())
    return Claim(
        claim,
        paper,
        f"change in {listed(changes, '+.2f')}. It emerged in {counts} runs.{note}",
        verdict,
        f"the wait for cooperation as a share of {longest:,} generations, and its level over the "
        f"next {plan.FOLLOW_VARIANT * design.unit:,}; must be within {MARGIN} of the usual runs', "
        "and fails if an estimate is past that and its interval excludes 0",
    )


def threshold(results: Results, design: Design, form: str) -> Claim:
    variants = {
        f"{share} with entry at {entry}": results["threshold", share, entry]
        for share, entry in plan.THRESHOLDS
    }
    claim, paper = "The extinction threshold hardly matters", "not sensitive to its value of 0.01"
    return _hardly_matters(claim, paper, variants, results, design)


def size_limits(results: Results, design: Design, form: str) -> Claim:
    variants = {f"{plan.LARGE_LIMIT} states and rules": results["limits",]}
    claim, paper = "Larger size limits hardly matter", "no qualitative difference above 10 and 10"
    return _hardly_matters(claim, paper, variants, results, design)


def mutation_breaks_selection(results: Results, design: Design, form: str) -> Claim:
    levels = {
        f"rate {rate}": mean([run["levels"][-1] for run in results["mutation", rate]])
        for rate in plan.MUTATION_RATES
    }
    usual, *_, highest = levels.values()
    verdict = HOLDS if usual.low > 0 > highest.high else FAILS
    unit = plan.mutation_unit(design)
    return Claim(
        "High mutation rates break selection",
        "selection cannot keep pace",
        f"cooperation at {listed(levels)}.",
        verdict,
        f"mean over generations {unit:,} to {2 * unit:,} from a population of trigger; must be "
        "above 0 at the lowest rate, and at the highest below 0, where not even NashSeek is kept",
    )
