"""Making a recorded model again, and never another in its place. A folder names no code to run."""

import warnings
from pathlib import Path
from typing import Any

from moodgame.errors import MoodgameError, MoodgameWarning, option
from moodgame.evolution.structure import Structure
from moodgame.files import naming
from moodgame.model.model import MoodModel
from moodgame.model.subclass import (
    difference,
    make_model,
    origin_of,
    own_parameters,
    stored_arguments,
)
from moodgame.runs.record import RECORD, Record, expecting_sound
from moodgame.settings import Settings
from moodgame.settings.config import stored_model


def _refusal(made_with: str) -> MoodgameError:
    if made_with.startswith("other code"):
        remedy = f'Undo the edit; or if it changes nothing, remove "code" from {RECORD}'
    else:
        remedy = f"Give the same {option('model', 'FILE.py:Class')} and {option('param')}"
        if option("model") == "model":
            remedy = "Pass the same model_class, agent_class, game and parameters"
    return MoodgameError(f"this run was made with {made_with}. {remedy}")


def _arguments(
    origin: dict[str, Any], model_class: type[MoodModel], given: dict[str, Any]
) -> dict[str, Any]:
    """The recorded parameters under the `given`. They would make no sense to another class."""
    classes = origin["classes"]
    if model_class is MoodModel:
        if classes and "agent_class" not in given:
            raise _refusal(" and ".join(classes))
    elif classes[:1] != [model_class.__name__]:
        raise _refusal(" and ".join(classes) or "the plain model")
    elif "parameters" not in origin and (unknown := own_parameters(model_class).keys() - given):
        message = f"this run's folder does not say what {', '.join(sorted(unknown))} it had"
        warnings.warn(f"{message}: the default is used", MoodgameWarning, stacklevel=4)
    with expecting_sound():
        return stored_arguments(origin, given)


def remade(
    record: Record, model_class: type[MoodModel], given: dict[str, Any], structure: Structure
) -> MoodModel:
    """The record's very model."""
    arguments = _arguments(record.origin, model_class, given)
    model = make_model(model_class, record.settings, arguments, structure)
    if made_with := difference(record.origin, origin_of(model)):
        raise _refusal(made_with)
    return model


def model_for(
    settings: Settings,
    config: str | Path | None = None,
    structure: Structure | None = None,
    /,
    model_class: type[MoodModel] = MoodModel,
    **given: Any,
) -> MoodModel:
    """A new model. If its settings come from a record, so must its class and parameters."""
    if not (origin := stored_model(config)):  # A class for a plain run's settings is no accident.
        return make_model(model_class, settings, given, structure)
    with naming(config):
        model = make_model(model_class, settings, _arguments(origin, model_class, given), structure)
    if made_with := difference(origin | {"parameters": {}}, origin_of(model)):
        warnings.warn(
            f"{config}: that run was made with {made_with}", MoodgameWarning, stacklevel=2
        )
    return model
