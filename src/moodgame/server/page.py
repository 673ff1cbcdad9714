"""The page: controls above, charts on the left, and a panel of one's choice on the right."""

import math
from pathlib import Path
from typing import Any, cast

import solara

from moodgame.server.builder import BuilderPanel
from moodgame.server.era_panels import EraPanel
from moodgame.server.game_panel import GamePanel
from moodgame.server.guide import INTRODUCTION, guide_html
from moodgame.server.input_panels import ChangePanel, InjectPanel, SettingsPanel
from moodgame.server.live_panels import Charts, LeadersPanel, MapPanel
from moodgame.server.lost_run import LostRunBanner
from moodgame.server.recipe import LostRun
from moodgame.server.session import Connection, Session, Status
from moodgame.server.tabs import TABS
from moodgame.server.ui_state import SPEEDS, UiState, preset_of
from moodgame.server.view import RunView
from moodgame.server.widgets import (
    STYLE,
    Choice,
    Field,
    Guide,
    Keeper,
    Once,
    box,
    button,
    markup,
    text,
)
from moodgame.settings.presets import PRESETS

_CUSTOM = "Your own settings"
_TITLES = {preset.title: name for name, preset in PRESETS.items()}
_LOOK_FOR = "whether the blue cooperators displace the orange NashSeek, and how long they last."
_LOOK_FOR_RATE = "whether the cooperation rate rises, which strategies bring that, and if it lasts."
_BY_HAND = "It cannot repeat what a script did to the saved run between its generations."
_SYMBOLS = "(r: chance that a round is the last; ε: chance of a mistake)"


@solara.component
def Layout(children: list) -> None:
    """The page's outer frame. Solara finds it by this name."""
    solara.v.Html(tag="div", class_="mg mg-page", children=children)


@solara.component
def Page() -> None:
    status, set_status = solara.use_state(Status())
    ui, set_ui = solara.use_state(cast(UiState | None, None))

    def arrive(note: dict[str, Any]) -> None:
        connection = Connection(solara.get_kernel_id(), set_status)
        session, is_new = TABS.arrive(str(note["tab"]), connection)
        ui = UiState(session)
        if is_new:
            ui.lost.set(LostRun.remembered(note))
            if TABS.saved:
                ui.open(TABS.saved)
            else:
                ui.reset()
        set_ui(ui)

    view = status.view
    with box("mg-window"):
        solara.Style(STYLE)
        Keeper(
            recipe=status.recipe,
            generation=view.census.generation if view else -1,
            event_arrive=arrive,
        )
        if ui:
            Frame(ui, status)


@solara.component
def Frame(ui: UiState, status: Status) -> None:
    view, preset = status.view, preset_of(status.draft) if status.as_drafted else None
    with box("mg-frame"):
        with box("mg-bar", tag="header"):
            text("moodgame", tag="h1")
            Controls(ui, status.playing, preset, view.settings.seed if view else None)
            if view:
                Guide(html=guide_html(view.game))
                Counters(view.census.generation, view.census.cooperation, view.rate)
        look_for = _LOOK_FOR_RATE if view and view.rate is not None else _LOOK_FOR
        Lesson(ui, PRESETS[preset].look_for if preset else look_for, status.model if view else None)
        with box("mg-line"):
            text(status.story, "mg-story")
            text(status.notice, "mg-notice")
        if view:
            Body(ui, status, view)


@solara.component
def Controls(ui: UiState, playing: bool, preset: str | None, seed: int | None) -> None:
    session = ui.session

    def choose_preset(title: str) -> None:
        if title in _TITLES:
            ui.choose_preset(_TITLES[title], seed)

    with box("mg-row mg-inline"):
        action = session.pause if playing else session.play
        Once(label="Pause" if playing else "Play", event_press=lambda _: action(), primary=True)
        button("Step", session.step)
        button("Reset", lambda: ui.reset())
        Field(
            label="Speed",
            value=ui.speed.value,
            event_commit=ui.choose_speed,
            options=list(SPEEDS),
        )
        if seed is not None:
            Field(
                label="Preset",
                value=PRESETS[preset].title if preset else _CUSTOM,
                event_commit=choose_preset,
                options=[*_TITLES, *([] if preset else [_CUSTOM])],
            )


@solara.component
def Counters(generation: int, cooperation: float, rate: float | None) -> None:
    level = "none" if math.isnan(cooperation) else f"{cooperation:z.2f}".replace("-", "−")
    name = "cooperation (NashSeek 0, MaxCoop 1)"
    tip = "The mean score, scaled. It is below 0 if all NashSeek would earn more"
    if rate is not None:
        name, level, tip = "cooperation rate", f"{rate:.1%}", "The share of actions that cooperate"
    with box("mg-counters mg-right"):
        with box(""):
            text("generation", tag="span")
            text(f"{generation:,}", "mg-generation", tag="b")
        with box("", title=tip):
            text(name, tag="span")
            text(level if generation or rate is not None else "not yet", "mg-cooperation", tag="b")


@solara.component
def Lesson(ui: UiState, look_for: str, model: str | None) -> None:
    with box("mg-lesson"):
        markup(INTRODUCTION, "mg-introduction")
        with box("mg-look"):
            text("Look for: ", tag="b")
            text(look_for, tag="span")
        if ui.failure.value:
            with box("mg-row mg-lost", role="alert"):
                text(ui.failure.value)
                button("Close", lambda: ui.failure.set(""))
        if model is not None and ui.lost.value:
            LostRunBanner(ui, model)


@solara.component
def Body(ui: UiState, status: Status, view: RunView) -> None:
    places = ["Strategies", "Eras", *(["Map"] if view.graph else [])]
    tabs = [*places, "One game", "Build", "Drop in", "Change", "Settings", "Download"]
    tab = ui.tab.value if ui.tab.value in tabs else tabs[0]
    with box("mg-body", tag="main"):
        Title(view.title, status.saved, status.model)
        Choice(label="panel", options=tabs, value=tab, event_pick=ui.tab.set)
        if tab == "Build":
            BuilderPanel(ui, view.terms)
        else:
            Charts(view, ui)
            # A choice among one run's strategies, or a message, means nothing in the next run.
            Side(ui, status, view, tab).key(f"side-{status.number}")


@solara.component
def Title(title: str, saved: Path | None, model: str) -> None:
    with box("mg-heading"):
        if saved:
            text(f"A copy of the saved run {saved}.", "mg-origin")
        if model:
            text(f"Model: {model}.", "mg-origin")
        text(title, "mg-title")
        text(_SYMBOLS, "mg-hint")


@solara.component
def Side(ui: UiState, status: Status, view: RunView, tab: str) -> None:
    with box("mg-pane mg-side"):
        if tab == "Strategies":
            LeadersPanel(view, status.playing, ui)
        elif tab == "Eras":
            EraPanel(view, ui)
        elif tab == "Map":
            MapPanel(view, ui.session.choose, ui)
        elif tab == "One game":
            GamePanel(ui, view.terms)
        elif tab == "Drop in":
            InjectPanel(ui, view.terms, view.injections)
        elif tab == "Change":
            ChangePanel(ui, view)
        elif tab == "Settings":
            SettingsPanel(ui, status.draft or ui.draft.value)
        else:
            DownloadPanel(ui.session, status.command, status.saved is not None)


@solara.component
def DownloadPanel(session: Session, command: str | None, saved: bool) -> None:
    with box("mg-panel"):
        with solara.FileDownload(session.archive, "moodgame-run.zip"):
            button("Download the run", primary=True)
        text(
            "This pauses the run. You get a run folder as the command line writes it: the history, "
            "the settings, the eras, the leading strategies and a checkpoint to go on from.",
            "mg-hint",
        )
        text("The command that repeats the run up to this generation", tag="h3")
        if command is None:
            text("There is none: this run was set up in Python, in a way that no flag can say.")
            return
        text(command, "mg-command", tag="pre")
        where = "Unzip the download, and run this inside its folder."
        text(f"{where} {_BY_HAND}" if saved else where, "mg-hint")
