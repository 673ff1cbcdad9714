"""A run's history reduced to what the claims need: its means, and each fall of cooperation."""

from typing import Any

import numpy as np
import pandas as pd

from moodgame.history.outcome import COLLAPSE, DIP, EMERGED, Outcome

LEAD_UP = 5_000  # Generations before a fall in which its cause is looked for.
EXPLOITED = 0.25  # The share of exploiters that shows them to have broken in.
SOON = 10_000  # Generations after it within which the punishers may be said to return.


def spells(levels: np.ndarray, floor: float) -> list[tuple[int, int | None]]:
    """The rows at which cooperation passes 0.7 and then falls below `floor`, or None if never."""
    found: list[tuple[int, int | None]] = []
    begun = None
    for row, level in enumerate(levels.tolist()):
        if begun is None and level > EMERGED:
            begun = row
        elif begun is not None and level < floor:
            found.append((begun, row))
            begun = None
    return found if begun is None else [*found, (begun, None)]


def summarise(table: pd.DataFrame, outcome: Outcome, unit: int, wait: int) -> dict[str, Any]:
    """The summary of a history with evenly spaced rows. It is short if nothing emerged."""
    times, levels = table["generation"].to_numpy(), table["cooperation"].to_numpy()
    summary: dict[str, Any] = {
        "nashseek_at": outcome.nashseek_at,
        "emerged_at": outcome.emerged_at,
        "ended_at": int(times[-1]),
        "score_from_start": float(table["mean_score"][times <= wait * unit].mean()),
    }
    if outcome.emerged_at is None:
        return summary
    since = times - outcome.emerged_at
    units = table[since > 0].groupby((since[since > 0] - 1) // unit)
    cooperative = (since >= 0) & (since <= unit) & (levels > EMERGED)
    summary |= {
        "scores": units["mean_score"].mean().tolist(),
        "levels": units["cooperation"].mean().tolist(),
        "states_before": float(table["mean_states"][times <= outcome.emerged_at].mean()),
        "states_after": float(table["mean_states"][cooperative].mean()),
        "falls": falls(table),
    }
    for name, floor in (("dips", DIP), ("collapses", COLLAPSE)):
        found = spells(levels, floor)
        at_risk = sum(int(times[-1 if end is None else end] - times[begin]) for begin, end in found)
        summary[name] = {"count": sum(end is not None for _, end in found), "at_risk": at_risk}
    return summary


def is_exploited(fall: dict[str, Any]) -> bool:
    return fall["cooperators"] > 0.5 and fall["exploiters"] > EXPLOITED


def is_cycle(fall: dict[str, Any]) -> bool:
    """Whether the punishers took over again after a dip."""
    soon = fall["back_after"] is not None and fall["back_after"] <= SOON
    return soon and fall["reciprocators"] > 0.5


def falls(table: pd.DataFrame) -> list[dict[str, Any]]:
    """For each dip: who was there before it and in it, and when cooperation was back."""
    times = table["generation"].to_numpy()
    found, described = spells(table["cooperation"].to_numpy(), DIP), []
    for index, (_, row) in enumerate(found):
        if row is None:
            continue
        back = found[index + 1][0] if index + 1 < len(found) else None
        before = (times >= times[row] - LEAD_UP) & (times < times[row])
        during = table.iloc[row:back][times[row:back] <= times[row] + LEAD_UP]
        described.append(
            {
                "at": int(times[row]),
                "cooperators": float(table["cooperators"][before].max()),
                "exploiters": float(during["exploiters"].max()),
                "back_after": None if back is None else int(times[back] - times[row]),
                "reciprocators": None if back is None else float(table["reciprocators"].iloc[back]),
            }
        )
    return described
