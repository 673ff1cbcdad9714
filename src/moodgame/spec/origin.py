"""What a folder records of a user's classes and parameters, so that it never goes on with others.

That record is called the model's *origin*. It names no code to run: a user gives the classes again.
"""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from moodgame.errors import MoodgameError, MoodgameWarning, option
from moodgame.evolution.structure import Structure
from moodgame.files import expecting_sound, naming
from moodgame.model.agent import MoodAgent
from moodgame.model.model import MoodModel
from moodgame.serialise.encoding import Decoder, Encoder
from moodgame.settings.config import stored_model
from moodgame.settings.networks import GIVEN
from moodgame.spec.fingerprint import Verdict, compare, digest, fingerprint
from moodgame.spec.parameters import custom_classes, custom_parameters, parameters_of
from moodgame.spec.spec import ModelSpec

# `classes` has their names, `parameters` has values, and `code` and `game` have digests.
type Origin = dict[str, Any]
PLAIN: Origin = {"classes": []}


def origin_of(model: MoodModel) -> Origin:
    """What, besides its settings, makes a model the one that it is. JSON can hold it."""
    kinds = [c for c in (type(model), model.agent_class) if c not in (MoodModel, MoodAgent)]
    origin: Origin = {"classes": [kind.__name__ for kind in kinds]}
    if kinds:
        given = parameters_of(model).items()
        origin["parameters"] = {name: _stored(it) for name, it in given if name != "agent_class"}
        classes = [c for kind in kinds for c in custom_classes(kind)]
        origin["code"] = {"source": fingerprint(*classes)}
    if model.settings.game == GIVEN:
        game = model._engine.first_game
        if game.signals:
            origin["game"] = fingerprint(game)
        else:
            size = len(names := game.evolving)
            origin["game"] = digest([names, game.payoffs()[:size, :size].round(9).tolist()])
    return json.loads(json.dumps(origin))


def _stored(value: Any) -> Any:
    """Plain data in full, and any other object as a dictionary with its fingerprint."""
    encoder = Encoder()
    node = encoder.encode(value)
    if encoder.objects or encoder.shared:
        return {GIVEN: type(value).__name__, "fingerprint": fingerprint(value)}
    return node


def with_stored_parameters(spec: ModelSpec, origin: Mapping[str, Any]) -> ModelSpec:
    """The spec, with any recorded parameter that it lacks and that is plain data."""
    stored = origin.get("parameters", {}).items()
    with expecting_sound():
        plain = {name: Decoder().decode(it) for name, it in stored if not isinstance(it, dict)}
    return spec._replace(parameters=plain | dict(spec.parameters))


def comparable(stored: Any) -> Any:
    """A stored parameter as a value that equals another's, or for an object its type's name."""
    if isinstance(stored, dict):
        return {GIVEN: stored[GIVEN]}
    if isinstance(stored, list):  # Formats differ in how they write an array.
        with expecting_sound():
            return Encoder().encode(Decoder().decode(stored))
    return stored


def difference(recorded: Origin, origin: Origin, copied: bool = False) -> str:
    """How a recorded model differs from this one, to follow "was made with"; or nothing.

    If runs only ever get `copied` parameters, those cannot have changed by themselves.
    """
    if recorded["classes"] != origin["classes"]:
        return " and ".join(recorded["classes"]) or "the plain model"
    now = origin.get("parameters", {})
    for name, value in recorded.get("parameters", {}).items():
        old, new = comparable(value), comparable(now.get(name, ()))
        if old != new and json.dumps(old) != json.dumps(new):  # NaN is not equal to itself.
            shown = f"an object as {name}" if isinstance(value, dict) else f"{name}={value!r}"
            return shown if len(shown) < 80 else f"another {name}"
    if recorded.get("game", origin.get("game")) != origin.get("game"):
        return "another game"
    for what, verdict in _verdicts(recorded, origin).items():
        changed = copied and what.startswith("another") and verdict is Verdict.DOUBTFUL
        if changed or verdict is Verdict.DIFFERENT:
            return what
    added = {*now}.difference(recorded.get("parameters", ()))
    return f"no {min(added)}" if added and "code" in recorded and "parameters" in recorded else ""


def doubts(recorded: Origin, origin: Origin) -> list[str]:
    """What might differ too, in the same words, and cannot be compared."""
    return [what for what, it in _verdicts(recorded, origin).items() if it is not Verdict.SAME]


def _verdicts(recorded: Origin, origin: Origin) -> dict[str, Verdict]:
    verdicts = {
        f"another {name}": compare(it.get("fingerprint"), origin["parameters"][name]["fingerprint"])
        for name, it in recorded.get("parameters", {}).items()
        if isinstance(it, dict)
    }
    if "code" in recorded:  # A user may remove it, to go on after an edit.
        what = f"other code in {' or '.join(origin['classes'])}"
        verdicts[what] = compare(recorded["code"].get("source"), origin["code"]["source"])
    return verdicts


def warn_of_doubts(folder: object, doubted: list[str]) -> None:
    if doubted:
        warnings.warn(
            f"{folder}: it may have been made with {' or '.join(dict.fromkeys(doubted))}, which "
            "cannot be compared. Make sure that nothing has changed",
            MoodgameWarning,
            stacklevel=4,
        )


# Making a recorded model again.


def _refusal(made_with: str) -> MoodgameError:
    if made_with.startswith("other code"):
        remedy = 'Undo the edit; or if it changes nothing, remove "code" from run.json'
    elif option("model") == "model":
        remedy = "Pass the same model_class, agent_class, game and parameters"
    else:
        remedy = f"Give the same {option('model', 'FILE.py:Class')} and {option('param')}"
    return MoodgameError(f"this run was made with {made_with}. {remedy}")


def _as_recorded(spec: ModelSpec, origin: Origin) -> ModelSpec:
    """With the recorded parameters. They would make no sense to another class, which is refused."""
    classes, kind = origin["classes"], spec.model_class
    if kind is MoodModel:
        if classes and "agent_class" not in spec.parameters:
            raise _refusal(" and ".join(classes))
    elif classes[:1] != [kind.__name__]:
        raise _refusal(" and ".join(classes) or "the plain model")
    elif "parameters" not in origin and (
        unknown := {*custom_parameters(kind)} - {*spec.parameters}
    ):
        message = f"this run's folder does not say what {', '.join(sorted(unknown))} it had"
        warnings.warn(f"{message}: the default is used", MoodgameWarning, stacklevel=4)
    return with_stored_parameters(spec, origin)


def remade(spec: ModelSpec, recorded: Origin, structure: Structure, folder: Path) -> MoodModel:
    """The very model that a run folder records."""
    with naming(folder):
        model = _as_recorded(spec, recorded).make(structure)
        if made_with := difference(recorded, origin := origin_of(model)):
            raise _refusal(made_with)
    warn_of_doubts(folder, doubts(recorded, origin))
    return model


def model_for(spec: ModelSpec, config: str | Path | None, structure: Structure | None) -> MoodModel:
    """A new model. If its `config` is a folder's record, so are its class and parameters."""
    if not (recorded := stored_model(config)):  # A class for a plain run's settings is no accident.
        return spec.make(structure)
    with naming(config):
        model = _as_recorded(spec, recorded).make(structure)
    del recorded["parameters"]  # Others may be given on purpose.
    if made_with := difference(recorded, origin_of(model)):
        message = f"{config}: that run was made with {made_with}"
        warnings.warn(message, MoodgameWarning, stacklevel=2)
    return model
