"""`ModelSpec`: a model's class, parameters and settings, for runs, sweeps and the page."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from moodgame.errors import MoodgameError
from moodgame.evolution.structure import Structure
from moodgame.model.model import MoodModel
from moodgame.settings import Settings
from moodgame.settings.flags import command_line
from moodgame.settings.networks import GIVEN
from moodgame.spec.parameters import named_parameters, parameters_of, parse_parameter


class ModelSpec(NamedTuple):
    """All that it takes to make a model."""

    settings: Settings = Settings()
    model_class: type[MoodModel] = MoodModel
    parameters: Mapping[str, Any] = {}  # The constructor's other arguments.

    @classmethod
    def of(cls, model: MoodModel) -> Self:
        """With every parameter, also those that it took by default."""
        named = {name: getattr(model.settings, name) for name in model._named}
        return cls(model.settings.replace(**named), type(model), parameters_of(model))

    @classmethod
    def from_keywords(cls, model_class: type[MoodModel] = MoodModel, **parameters: Any) -> Self:
        """From the keywords that `resume` and `serve` take."""
        return cls(Settings(), model_class, parameters)

    def make(self, structure: Structure | None = None, keep_history: bool = False) -> MoodModel:
        """A new model, whatever the signature of its constructor.

        The settings that were written out are imposed on it, and the class chooses the rest.
        """
        kind, settings = self.model_class, self.settings
        signature = named_parameters(kind.__init__)
        # So that the constructor sees those that it asks for.
        given = {
            **self.parameters,
            **{n: getattr(settings, n) for n in settings.named & {*signature}},
        }
        lacking = (n for n, p in signature.items() if p.default is p.empty and n not in given)
        for place, name in enumerate([*lacking]):
            if place == 0 and name in ("settings", "config"):
                given[name] = settings
            elif name in Settings.model_fields:
                given[name] = getattr(settings, name)
            else:
                raise MoodgameError(f"{kind.__name__} needs its parameter {name}")
        model = kind.__new__(kind, **given)
        model._imposed = settings, structure, keep_history
        try:
            inspect.signature(kind.__init__).bind(model, **given)
        except TypeError as error:
            raise MoodgameError(f"{kind.__name__}: {error}") from None
        model.__init__(**given)  # type: ignore[misc]
        return model

    def command(self, here: Path | None = None) -> str | None:
        """The command that makes this run, or None if it needs Python objects.

        The class's file is named from the folder `here` if it lies there, and else in full.
        """
        flags = self.model_flags(here)
        if flags is None or GIVEN in dict(self.settings).values():
            return None
        # A class may have other defaults.
        return command_line(
            self.settings, *flags, also=sorted(self.settings.named) if flags else ()
        )

    def model_flags(self, here: Path | None = None) -> list[str] | None:
        """The `--model` and `--param` of that command."""
        kind = self.model_class
        if kind is MoodModel:
            return None if self.parameters else []
        try:
            file = Path(inspect.getfile(kind)).resolve()
        except (OSError, TypeError):  # It was made in a notebook, or at the prompt.
            return None
        typed = [self._typed(name, value) for name, value in self.parameters.items()]
        if kind.__qualname__ != kind.__name__ or None in typed:
            return None
        if here and file.is_relative_to(here := here.resolve()):
            file = file.relative_to(here)
        words = [text for text in typed if text]
        return ["--model", f"{file}:{kind.__name__}", *(["--param", *words] if words else [])]

    def _typed(self, name: str, value: Any) -> str | None:
        """`name=value` as `--param` reads it. Empty for a default that cannot be typed."""
        for text in (str(value), repr(value)):
            with suppress(MoodgameError, ValueError):  # An array is not simply equal or unequal.
                if parse_parameter(self.model_class, name, text)[1] == value:
                    return f"{name}={text}"
        parameter = named_parameters(self.model_class.__init__).get(name)
        return "" if parameter and parameter.default is value else None
