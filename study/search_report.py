"""The tables and the figure of the search, from its runs: those that are kept here, or your own.

python study/search_report.py [results/search]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from search import POINTS, WEIGHTS

from moodgame.analysis.intervals import Estimate, difference, mean, rate_ratio

PAYOFF_MARGIN, DIP_MARGIN = 0.005, 2 / 3


def written(estimate: Estimate, style: str = ".2f") -> str:
    return "{:{s}} ({:{s}} to {:{s}})".format(*estimate, s=style)


def ratio(arms: list[pd.DataFrame], event: str) -> Estimate:
    without, with_mistakes = ((arm[event], arm["above"]) for arm in arms)
    return rate_ratio(*with_mistakes, *without)


def verdict(payoff: Estimate, dips: Estimate) -> str:
    if payoff.high < PAYOFF_MARGIN or dips.low > DIP_MARGIN:
        return "does not hold"
    return "holds" if payoff.low > 0 and dips.high < 1 else "undecided"


def compared(arms: list[pd.DataFrame], score: str) -> dict[str, str]:
    """What mistakes change, and the verdict. `arms` are the runs without them, and with."""
    payoff, dips = difference(arms[1][score], arms[0][score]), ratio(arms, "dips")
    return {
        "payoff": written(payoff, "+.4f"),
        "dips": written(dips),
        "collapses": written(ratio(arms, "collapses")),
        "verdict": verdict(payoff, dips),
    }


def confirmed(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each point of the third round."""
    rows = {}
    for point, own in runs[runs["round"] == "confirm"].groupby("point", sort=False):
        arms = [arm.dropna(subset="payoff") for _, arm in own.groupby("mistakes")]
        rows[point] = {
            "emerged": f"{len(arms[0])} → {len(arms[1])}",
            "cooperation": " → ".join(f"{arm['mean_cooperation'].mean():.2f}" for arm in arms),
        } | compared(arms, "payoff")
    return pd.DataFrame(rows).T


def long_run(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each mistake rate of the extension, set against the runs without mistakes."""
    rows, without = {}, runs[runs["mistake_rate"] == 0]
    for rate, arm in runs.groupby("mistake_rate"):
        rows[rate] = {"cooperation": written(mean(arm["average_cooperation"]))}
        if rate:
            rows[rate] |= compared([without, arm], "average_score")
    return pd.DataFrame(rows).T.fillna("")


def cycles(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each point that was tried for Figure 5a."""
    rows = {}
    for point, own in runs[runs["round"] == "cycles"].groupby("point", sort=False):
        emerged = own.dropna(subset="payoff")
        means = {it: written(mean(emerged[it])) for it in ("mean_cooperation", "dips", "collapses")}
        rows[point] = {"emerged": len(emerged)} | means
    return pd.DataFrame(rows).T


def regions() -> dict[str, pd.Series]:
    """Which points lie in each region that the plan names."""
    found = {"all points": POINTS.index.to_series() >= 0}
    decades = np.floor(np.log10(POINTS["mistake_rate"])).clip(upper=-3)
    found |= {f"ε from 1e{n} to 1e{n + 1}": decades == n for n in range(-6, -2)}
    weights = POINTS["mutation_weights"].str
    ranges = POINTS.drop(columns=["mistake_rate", "mutation_weights"]).assign(
        **{
            f"weight of {kind}": weights.extract(f"{kind}=([^,]+)")[0].astype(float)
            for kind, *_ in WEIGHTS
        }
    )
    for name, values in ranges.items():
        if values.nunique() == 2:
            found |= {f"{name} = {value}": values == value for value in sorted(values.unique())}
        else:
            middle = values.median()
            found |= {
                f"{name} ≤ {middle:.3g}": values <= middle,
                f"{name} > {middle:.3g}": values > middle,
            }
    return found


def pooled(runs: pd.DataFrame) -> pd.DataFrame:
    """The first round by region. Only points at which both runs cooperated can be compared."""
    first = runs[runs["round"] == "search"].set_index("point")
    arms = [arm for _, arm in first.groupby("mistakes")]
    gains, rows = arms[1]["payoff"] - arms[0]["payoff"], {}
    for name, inside in regions().items():
        both = inside & gains.notna()
        counts = inside.sum(), *(arm["payoff"][inside].count() for arm in arms), both.sum()
        rows[name] = *counts, *mean(gains[both]), *ratio([arm[both] for arm in arms], "dips")
    estimates = [it + end for it in ("payoff", "dips") for end in ("", "_low", "_high")]
    return pd.DataFrame(rows, ["points", "emerged_without", "emerged_with", "both", *estimates]).T


def draw(table: pd.DataFrame) -> plt.Figure:
    figure, axes = plt.subplots(1, 2, figsize=(10, 7.5), sharey=True, layout="constrained")
    panels = [
        ("payoff", 0, PAYOFF_MARGIN, "Payoff with mistakes,\nless that without"),
        ("dips", 1, DIP_MARGIN, "Rate of dips with mistakes,\nover that without"),
    ]
    labels = [f"{name.replace('_', ' ')} ({n:.0f})" for name, n in table["both"].items()]
    for ax, (name, neutral, margin, title) in zip(axes, panels, strict=True):
        ax.plot(table[name], labels, "o")
        ax.hlines(labels, table[f"{name}_low"], table[f"{name}_high"])
        ax.axvline(neutral, color="black", label="no effect")
        ax.axvline(margin, color="green", linestyle="--", label="the plan's margin")
        ax.set_title(title)
        ax.grid(alpha=0.3)
    axes[0].set(ylabel="Region (points compared)", ylim=(len(table) - 0.5, -0.5))
    axes[1].set_xscale("log", base=2)
    axes[1].xaxis.set_major_formatter("{x:g}")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower right", ncols=2)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    every_run = pd.read_csv(folder / "search.csv")
    for table in (confirmed(every_run), cycles(every_run)):
        print(table.to_string(), POINTS.loc[table.index].to_string(), sep="\n", end="\n\n")
    print((by_region := pooled(every_run)).round(4).to_string())
    draw(by_region).savefig(folder / "search.png", dpi=100)
    if (folder / "long-run.csv").exists():
        print("", long_run(pd.read_csv(folder / "long-run.csv")).to_string(), sep="\n")
