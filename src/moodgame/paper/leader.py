"""How the commonest reciprocator of a cooperative population works."""

from typing import Any

import numpy as np

from moodgame.analysis.neighbours import merge_alike, one_step
from moodgame.analysis.traits import traits
from moodgame.model.model import MoodModel
from moodgame.scoring.chain import joint_chain
from moodgame.scoring.classes import CLASSES, class_from_scores
from moodgame.scoring.scorer import Scorer
from moodgame.strategy.automaton import Strategy, to_text

# The time spent cooperating, in units, after which a population is sampled.
AGES = {"young": 0.1, "old": 3}
_LEADERS = 100


def last_leader(run: dict[str, Any]) -> dict[str, Any] | None:
    """The leader of a run's last sample, or None if the run has no sample."""
    ages = [age for age in AGES if age in run["samples"]]
    return run["samples"][ages[-1]]["leader"] if ages else None


def sample(model: MoodModel) -> dict[str, Any]:
    """Examine the commonest reciprocator. The `leader` is None in a population without one."""
    found = {"generation": model.generation, "leader": None}
    leader = next((x for x in model.leaders(_LEADERS) if x.kind == "reciprocators"), None)
    if leader is None:
        return found
    rates = model.settings.end_probability, model.settings.mistake_rate
    plays = traits(leader.strategy, rates[0])
    return found | {
        "leader": {
            "strategy": to_text(leader.strategy),
            "states": len(leader.strategy.states),
            "share": leader.share,
            "punishes_with": plays.punishes_with,
            "quarrels": plays.quarrels,
            "recovers": plays.recovers,
            "recovers_after": plays.recovers_after,
            "mutual": mutual_share(leader.strategy, *rates),
            **forgetting(leader.inherited, *rates),
        }
    }


def forgetting(resident: Strategy, end_probability: float, mistake_rate: float) -> dict[str, float]:
    """The one-step mutants that still cooperate but no longer punish, among the resident.

    `forgets` is the chance that a mutation gives one. Weighted by their chances, `losing` is the
    share of them that lose when rare, `gaining` that gain, and `edge` their median gain in score.
    """
    mutants = merge_alike(one_step(resident, end_probability, mistake_rate))
    own, theirs = Scorer(end_probability).tournament(
        [mutant.strategy for mutant in mutants], ["MaxCoop", "NashSeek"]
    )
    classes = class_from_scores(theirs[:, 0], theirs[:, 1], own[:, 0])
    forgetful = [m for m, c in zip(mutants, classes, strict=True) if CLASSES[c] == "cooperators"]
    if not forgetful:
        return {"forgets": 0.0}
    chances = np.array([mutant.probability for mutant in forgetful])
    edges = np.array([mutant.contest.when_rare for mutant in forgetful])
    return {
        "forgets": float(chances.sum()),
        "losing": float(np.average(edges < 0, weights=chances)),
        "gaining": float(np.average(edges > 0, weights=chances)),
        "edge": float(np.quantile(edges, 0.5, weights=chances, method="inverted_cdf")),
    }


def mutual_share(strategy: Strategy, end_probability: float, mistake_rate: float) -> float:
    """Of the rounds in which either of two copies is out of MaxCoop, the share with both out."""
    chain = joint_chain(strategy, strategy, mistake_rate)
    out = np.array([state.behaviour != "MaxCoop" for state in strategy.states])[chain.pairs]
    rounds = chain.shares(end_probability)
    either = rounds @ out.any(axis=1)
    return float(rounds @ out.all(axis=1) / either) if either else 0.0
