"""The settings that the fixation of one mutant takes, and its defaults."""

from typing import cast

from moodgame.settings.schema import Settings

TRIALS, CAP = 10_000, 100_000  # The second is in generations.
DEFAULTS = {"generations": CAP, "updating": "asynchronous", "partners": "all"}  # Unlike a run's.
SETTINGS = {"generations", "seed", "agents", "partners", "self_play", "assortment"} | {
    name
    for name, field in Settings.model_fields.items()
    if cast(dict, field.json_schema_extra)["group"] in ("game", "selection", "space")
    and name not in ("behaviours", "tests", "informed", "scoring", "place")
}
