"""The kinds of mutation by name, their weights, and the sizes that they may reach."""

import math
from collections.abc import Mapping

from moodgame import limits
from moodgame.errors import MoodgameError, choose, quoted

KINDS = (
    "add-state",
    "remove-state",
    "add-rule",
    "remove-rule",
    "reorder-rules",
    "change-condition",
    "change-target",
    "change-behaviour",
    "change-chance",
)


def kind_weights(changed: Mapping[str, float | str] | None = None) -> dict[str, float]:
    """The weight of every kind, in order. Those left out of `changed` have weight 1.

    Only "change-chance" has 0, so that automata are deterministic unless it is asked for.
    """
    weights = dict.fromkeys(KINDS, 1.0) | {"change-chance": 0.0}
    for name, given in (changed or {}).items():
        kind = choose(str(name).lower().replace("behavior", "behaviour"), KINDS, "kind of mutation")
        try:
            weights[kind] = float(given)
        except (TypeError, ValueError, OverflowError):
            weights[kind] = math.nan
        if not 0 <= weights[kind] <= 1e12:
            raise MoodgameError(f"the weight of {kind} must be from 0 to 1e12, not {quoted(given)}")
    if not any(weights.values()):
        raise MoodgameError("every kind of mutation has weight 0")
    return weights


def check_limits(max_states: int, max_rules: int) -> None:
    if not (1 <= max_states <= limits.STATES and 0 <= max_rules <= limits.RULES):
        raise MoodgameError(
            f"the limits are 1 to {limits.STATES} states, 0 to {limits.RULES} rules"
        )
