"""The parts of the page that change the run: its settings, and dropping a strategy in."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import Any

import solara

from moodgame import limits
from moodgame.errors import MoodgameError, quoted
from moodgame.files import decode
from moodgame.game.game import Game
from moodgame.server.draft import NETWORKS, Draft
from moodgame.server.pictures import automaton_picture
from moodgame.server.session import Session
from moodgame.server.widgets import Field, Upload, attempt, box, button, text
from moodgame.settings import Settings, SettingsError
from moodgame.settings.entries import parse_start
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.reading import label, parse_strategy


def _extra(name: str) -> Any:
    return Settings.model_fields[name].json_schema_extra


@solara.component
def SettingField(name: str, value: str, error: str, edit: Callable) -> None:
    field, title = Settings.model_fields[name], name.replace("_", " ")
    hint, options = field.description or "", _extra(name).get("options", ())
    if several := isinstance(field.default, tuple):
        hint = f"{hint}. One {_extra(name)['metavar']} a line"
    Field(
        label=title,
        value=value,
        event_commit=lambda typed: edit(lambda draft: draft.edited(name, typed)),
        hint=hint,
        error=error,
        options=["true", "false"] if isinstance(field.default, bool) else list(options),
        lines=2 if several else 1,
    )
    if name in NETWORKS:

        def receive(filename: str, buffers: list[memoryview]) -> None:
            edit(lambda draft: draft.with_upload(name, filename, bytes(buffers[0])))

        Upload(label=f"Upload a {title}", limit=limits.NETWORK_FILE_BYTES, event_receive=receive)


@solara.component
def SettingsPanel(
    draft: Draft, error: MoodgameError | None, edited: bool, edit: Callable, reset: Callable
) -> None:
    wrong, cause = (error.name, error.cause) if isinstance(error, SettingsError) else ("", "")
    with box("mg-panel"):
        with box("mg-row mg-sticky"):
            button("Start a new run", reset, primary=True)
            if error:
                message = f"Mend “{wrong.replace('_', ' ')}” first." if wrong else str(error)
                text(f"{message} The present run is untouched.", "mg-error")
            elif edited:
                text("Edited. The present run keeps its own settings.", "mg-pending")
            else:
                text("Edits take effect in a new run.", "mg-hint")
        for group, names in groupby(Settings.model_fields, lambda name: _extra(name)["group"]):
            text(group.capitalize(), tag="h3")
            with box("mg-form"):
                for name in names:
                    SettingField(name, draft.texts[name], cause if name == wrong else "", edit)


def _share(typed: str) -> float:
    share = parse_start(f"={typed}").share
    if not share or "=" in typed:
        raise MoodgameError(f"a share must be above 0 and at most 1, not {quoted(typed)}")
    return share


@solara.component
def InjectPanel(session: Session, game: Game) -> None:
    typed, set_typed = solara.use_state("trigger")
    typed_share, set_share = solara.use_state("10%")
    (result, failed), set_result = solara.use_state(("", False))
    strategy, strategy_error = attempt(lambda: parse_strategy(typed, game))
    _, share_error = attempt(lambda: _share(typed_share))
    # A click can arrive before the edit that preceded it has been rendered.
    latest = solara.use_ref({"strategy": typed, "share": typed_share})

    def commit(name: str, value: str) -> None:
        latest.current[name] = value
        set_result(("", False))
        (set_typed if name == "strategy" else set_share)(value)

    def receive(filename: str, buffers: list[memoryview]) -> None:
        content, problem = attempt(lambda: decode(bytes(buffers[0])))
        if content is None:
            set_result((f"{filename}: {problem}", True))
        else:
            commit("strategy", content)

    def drop() -> None:
        entering, _ = attempt(lambda: parse_strategy(latest.current["strategy"], game))
        size, _ = attempt(lambda: _share(latest.current["share"]))
        if entering is None or size is None:
            return

        def reply(error: MoodgameError | None) -> None:
            if error:
                set_result((getattr(error, "cause", str(error)), True))
            else:
                set_result((f"Dropped in {label(entering, game)} at {100 * size:g}%.", False))

        session.inject(entering, size, reply)

    with box("mg-panel"):
        with box("mg-row"):
            button("Drop it in", drop, primary=True)
            text(result, "mg-error" if failed else "mg-result")
        Field(
            label="Share",
            value=typed_share,
            event_commit=partial(commit, "share"),
            error=share_error,
            hint="It takes the place of this much of the population in the next generation.",
        )
        Field(
            label="Strategy",
            value=typed,
            event_commit=partial(commit, "strategy"),
            error=strategy_error,
            hint=f"Notation such as C[~C>1] N, JSON, or a name: {', '.join(LIBRARY)}.",
            lines=3,
        )
        Upload(label="Upload a strategy", limit=limits.SMALL_FILE_BYTES, event_receive=receive)
        if strategy:
            picture = {"src": automaton_picture(strategy, game), "alt": "the strategy to drop in"}
            solara.v.Html(tag="img", class_="mg-automaton", attributes=picture)
