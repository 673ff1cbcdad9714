"""The parts of the page that change the run: its settings, changes, and injections."""

from itertools import groupby
from typing import Any

import solara

from moodgame import limits
from moodgame.files import decode
from moodgame.server.card import StrategyCard
from moodgame.server.charts import changes_html, injections_html
from moodgame.server.draft import Draft
from moodgame.server.injections import TrackedInjection
from moodgame.server.ui_state import UiState, read_share
from moodgame.server.view import RunView, Terms
from moodgame.server.widgets import Field, Once, Upload, attempt, box, button, markup, text
from moodgame.settings import Settings
from moodgame.settings.changes import CHANGEABLE
from moodgame.settings.networks import NETWORKS
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.reading import parse_strategy

_LISTED_CHANGES = 8


def _extra(name: str) -> Any:
    return Settings.model_fields[name].json_schema_extra


def _options(name: str) -> list[str]:
    """The values that a setting's menu offers. With none, it has a text field."""
    switch = isinstance(Settings.model_fields[name].default, bool)
    return ["true", "false"] if switch else list(_extra(name).get("options", ()))


@solara.component
def SettingField(ui: UiState, name: str, value: str, error: str) -> None:
    field, title = Settings.model_fields[name], name.replace("_", " ")
    hint = field.description or ""
    if several := isinstance(field.default, tuple):
        hint = f"{hint}. One {_extra(name)['metavar']} a line"
    Field(
        label=title,
        value=value,
        event_commit=lambda typed: ui.edit(ui.draft.value.edited(name, typed)),
        hint=hint,
        error=error,
        options=_options(name),
        lines=2 if several else 1,
    )
    if name in NETWORKS:

        def receive(filename: str, buffers: list[memoryview]) -> None:
            ui.edit(ui.draft.value.with_upload(name, filename, bytes(buffers[0])))

        Upload(label=f"Upload a {title}", limit=limits.NETWORK_FILE_BYTES, event_receive=receive)


@solara.component
def SettingsPanel(ui: UiState, running: Draft) -> None:
    draft, problems = ui.draft.value, ui.problems.value
    with box("mg-panel"):
        with box("mg-row mg-sticky"):
            button("Start a new run", lambda: ui.reset(), primary=True)
            if problems:
                fields = " and ".join(f"“{name.replace('_', ' ')}”" for name in problems)
                message = problems.get("", f"Mend {fields} first.")
                text(f"{message} The present run is untouched.", "mg-error")
            elif draft != running:
                text("Edited. The present run keeps its own settings.", "mg-pending")
            else:
                text("Edits take effect in a new run.", "mg-hint")
            if draft != running:
                button("Undo edits", lambda: ui.edit(running))
        for group, names in groupby(Settings.model_fields, lambda name: _extra(name)["group"]):
            text(group.capitalize(), tag="h3")
            with box("mg-form"):
                for name in names:
                    SettingField(ui, name, draft.texts[name], problems.get(name, ""))


@solara.component
def ChangePanel(ui: UiState, view: RunView) -> None:
    now = Draft.of(view.settings).texts
    with box("mg-panel"):
        ChangeForm(ui, {name: now[name].replace("\n", " ") for name in CHANGEABLE})
        markup(changes_html(view, most=_LISTED_CHANGES), "mg-followed")


@solara.component
def ChangeForm(ui: UiState, now: dict[str, str]) -> None:
    name, (result, failed) = ui.changing.value, ui.change_message.value

    def choose(title: str) -> None:
        chosen = title.replace(" ", "_")
        ui.choose_change(chosen, now.get(chosen, ""))

    with box("mg-panel"):
        with box("mg-row"):
            Once(label="Change it now", primary=True, event_press=lambda _: ui.change())
            text(result, "mg-error" if failed else "mg-result")
        text("The population goes on under the new value, from the next generation.", "mg-hint")
        Field(
            label="Setting",
            value=name.replace("_", " "),
            event_commit=choose,
            options=[it.replace("_", " ") for it in CHANGEABLE],
            hint=Settings.model_fields[name].description or "",
        )
        Field(
            label="New value",
            value=ui.new_value.value,
            event_commit=lambda typed: ui.choose_change(ui.changing.value, typed),
            options=_options(name),
            hint=f"It is {now[name] or 'not set'} now.",
        )


@solara.component
def ShareField(ui: UiState, hint: str) -> None:
    _, error = attempt(lambda: read_share(ui.share.value))
    Field(label="Share", value=ui.share.value, event_commit=ui.choose_share, error=error, hint=hint)


@solara.component
def InjectPanel(ui: UiState, terms: Terms, injections: list[TrackedInjection]) -> None:
    with box("mg-panel"):
        Entrant(ui, terms)
        markup(injections_html(injections), "mg-followed")
        EntrantCard(ui, terms)


@solara.component
def Entrant(ui: UiState, terms: Terms) -> None:
    result, failed = ui.inject_message.value
    _, error = attempt(lambda: parse_strategy(ui.entrant.value, terms.game))

    def receive(filename: str, buffers: list[memoryview]) -> None:
        content, problem = attempt(lambda: decode(bytes(buffers[0])))
        if content is None:
            ui.inject_message.set((f"{filename}: {problem}", True))
        else:
            ui.choose_entrant(content)

    def inject(_: object) -> None:
        if strategy := attempt(lambda: parse_strategy(ui.entrant.value, terms.game))[0]:
            ui.inject(strategy, terms)

    with box("mg-panel"):
        with box("mg-row"):
            Once(label="Drop it in", primary=True, event_press=inject)
            text(result, "mg-error" if failed else "mg-result")
        ShareField(ui, "From 0 to 1: 0.1 replaces a tenth of the population.")
        Field(
            label="Strategy",
            value=ui.entrant.value,
            event_commit=ui.choose_entrant,
            error=error,
            hint="Notation such as C[~C>1] N, chances such as reactive(1,0.3) or "
            f"memory-one(1,0,0,1), JSON, or a name: {', '.join(LIBRARY)}.",
            lines=2,
        )
        Upload(label="Upload a strategy", limit=limits.SMALL_FILE_BYTES, event_receive=receive)


@solara.component
def EntrantCard(ui: UiState, terms: Terms) -> None:
    if strategy := attempt(lambda: parse_strategy(ui.entrant.value, terms.game))[0]:
        StrategyCard(strategy, strategy.name, terms, ui)
