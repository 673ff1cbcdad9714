"""The built-in strategies. docs/strategies.md says how each plays."""

from moodgame.game.game import UNIFORM
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.notation import from_text

_NOTATION = {
    **{behaviour.name: behaviour.letter for behaviour in UNIFORM.behaviours},
    "trigger": "C[~C>1] N",
    "harsh-trigger": "C[~C>1] P",
    "tit-for-tat": "C[~C>1] N[C>0]",
    "suspicious-tit-for-tat": "N[C>1] C[~C>0]",
    "tit-for-two-tats": "C[~C>1] C[~C>2, *>0] N[C>0]",
    "contrite": "C[C|~C>2, ~C|C>1] N[C~N>0] G[*>0]",
    "win-stay-lose-shift": "C[C|~C>1, ~C|C>1] N[C|C>0, ~C|~C>0]",
    "forgiving": "C[~C>1, *|~C>1] P[*>0]",
}

LIBRARY: dict[str, Strategy] = {
    name: Strategy(from_text(text).states, name=name) for name, text in _NOTATION.items()
}
"""The built-in strategies, by name."""
