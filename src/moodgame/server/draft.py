"""The settings form: from what a visitor typed to settings that name no file on the server."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from moodgame import limits
from moodgame.errors import MoodgameError, option, quoted, spelling
from moodgame.evolution.resolving import game_of
from moodgame.settings import Settings, SettingsError
from moodgame.settings.entries import PARSERS, strategy_text
from moodgame.settings.flags import shown
from moodgame.settings.networks import NETWORKS, is_file
from moodgame.settings.values import blaming
from moodgame.space.generators import GENERATORS
from moodgame.space.reading import ENDINGS
from moodgame.strategy.reading import parse_strategy


@dataclass(frozen=True)
class Draft:
    """The form's content: a text for every setting, and the uploaded network files."""

    texts: Mapping[str, str]
    uploads: Mapping[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls({name: _text(value) for name, value in settings.model_dump().items()})

    @classmethod
    def blank(cls, texts: Mapping[str, str]) -> Self:
        """A form with the given texts, and the defaults elsewhere. Unknown names are ignored."""
        defaults = cls.of(Settings()).texts
        return cls({name: texts.get(name, default) for name, default in defaults.items()})

    def edited(self, name: str, text: str) -> Self:
        texts = {**self.texts, name: text}
        used = {texts[network].strip() for network in NETWORKS}
        return type(self)(texts, {n: data for n, data in self.uploads.items() if n in used})

    def with_upload(self, name: str, filename: str, data: bytes) -> Self:
        """The form with a network file added. Only a known ending is kept of the file's name."""
        ending = next((known for known in ENDINGS if filename.lower().endswith(known)), ".txt")
        ours = f"uploaded-{name.replace('_', '-')}{ending}"
        return type(self)(self.texts, {**self.uploads, ours: data}).edited(name, ours)

    def settings(self) -> Settings:
        """The settings, or a SettingsError. An empty field stands for the default."""
        given: dict[str, Any] = {}
        for name, text in self.texts.items():
            if len(text) > limits.SMALL_FILE_BYTES:
                most = limits.SMALL_FILE_BYTES // 2**20
                raise SettingsError(name, f"the text is longer than the limit of {most} MB")
            if text.strip():
                given[name] = _entries(name, text) if name in PARSERS else text
        settings = Settings(**given)
        for name in NETWORKS:
            self._check_network(name, getattr(settings, name))
        game, checked = game_of(settings), {}
        settings.testable(game.behaviours)  # It refuses unknown behaviours.
        for name, parse in PARSERS.items():
            with blaming(name):
                checked[name] = [
                    str(e._replace(strategy=strategy_text(parse_strategy(e.strategy, game), game)))
                    for e in map(parse, getattr(settings, name))
                ]
        return settings.replace(**checked)

    def problems(self) -> dict[str, str]:
        """What is wrong, by field. Each wrong field is emptied in turn, to find the next."""
        draft, found, emptied = self, dict[str, str](), set[str]()
        with spelling("field"):
            while True:
                try:
                    draft.settings()
                except MoodgameError as error:
                    ((name, cause),) = problem_of(error).items()
                else:
                    return found
                if name in emptied:
                    return found
                # What is wrong only for want of an emptied field is not the visitor's fault.
                if not any(option(other) in cause for other in emptied):
                    found[name] = cause
                draft = draft.edited(name, "") if name else draft
                emptied.add(name)

    def _check_network(self, name: str, spec: str | None) -> None:
        if is_file(name, spec) and spec not in self.uploads:
            raise SettingsError(
                name,
                f"{quoted(spec)} is not a generator ({', '.join(GENERATORS)}). "
                "To use a file, upload it",
            )


def problem_of(error: MoodgameError) -> dict[str, str]:
    """An error under the name of its field, or under "" if it has none."""
    return {error.name: error.cause} if isinstance(error, SettingsError) else {"": str(error)}


def _entries(name: str, text: str) -> list[str]:
    """An entry from each line, or several if it goes on after a share, as on the command line."""
    entries = []
    for line in filter(str.strip, text.split("\n")):
        if "{" in line or name == "place" or not re.search(r"=[\d.%e-]+ +[^%\s]", line):
            entries.append(line)
        elif "[" in line:  # The notation has spaces of its own.
            raise SettingsError(name, "put each strategy on a line of its own")
        else:
            entries += line.split()
    return entries


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return "\n".join(value)
    return "" if value is None else shown(value)
