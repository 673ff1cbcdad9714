"""The evolution of cooperation in repeated random games. docs/api.md describes these names."""

from importlib import import_module

__version__ = "0.3.0"

# Imported on first use, since Mesa alone takes seconds. Editors read __init__.pyi instead.
_HOMES = {
    "MoodgameError": "errors",
    "MoodgameWarning": "errors",
    "BASIC": "game.behaviours",
    "Behaviour": "game.behaviours",
    "Game": "game.game",
    "StochasticGame": "game.stochastic",
    "make_game": "game.spec",
    "Rule": "strategy.automaton",
    "State": "strategy.automaton",
    "Strategy": "strategy.automaton",
    "LIBRARY": "strategy.library",
    "load_strategy": "strategy.reading",
    "to_json": "strategy.jsonformat",
    "to_text": "strategy.automaton",
    "minimise": "strategy.minimal",
    "play_alike": "strategy.minimal",
    "mutate": "strategy.mutation",
    "from_axelrod": "strategy.axelrod_players",
    "to_axelrod": "strategy.axelrod_players",
    "score": "scoring.exact",
    "truncated_score": "scoring.exact",
    "play": "scoring.played",
    "played_score": "scoring.played",
    "CLASSES": "scoring.classes",
    "classify": "scoring.classes",
    "best_reply": "analysis.best_reply",
    "fixation_probability": "fixation.probability",
    "critical_ratio": "fixation.critical_ratio",
    "cognition": "analysis.cognition",
    "Settings": "settings",
    "load_settings": "settings.config",
    "MoodAgent": "model.agent",
    "MoodModel": "model.model",
    "run": "runs.run",
    "resume": "runs.run",
    "trace_lineage": "lineage.replay",
    "load_run": "runs.record",
    "plot": "runs.overview",
    "sweep": "sweeps.sweep",
    "load_sweep": "sweeps.sweep",
    "load_histories": "sweeps.sweep",
}
__all__ = [*_HOMES]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'moodgame' has no attribute {name!r}")
    return getattr(import_module(f"moodgame.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
