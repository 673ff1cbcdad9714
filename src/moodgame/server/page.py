"""The page: controls above, charts on the left, and a panel of one's choice on the right."""

import math
from collections.abc import Callable
from typing import cast

import solara

from moodgame.errors import MoodgameError
from moodgame.server.draft import Draft
from moodgame.server.game_panel import GamePanel
from moodgame.server.input_panels import InjectPanel, SettingsPanel
from moodgame.server.live_panels import Charts, LeadersPanel, MapPanel
from moodgame.server.presets import PRESETS
from moodgame.server.session import Session, Status
from moodgame.server.view import View
from moodgame.server.widgets import STYLE, Choice, Field, box, button, text
from moodgame.settings.entries import strategy_text
from moodgame.settings.flags import command_line
from moodgame.strategy.automaton import Strategy

SPEEDS = {"full speed": None, **{f"{10**n:,} a second": 10**n for n in range(4, -1, -1)}}
_OWN = "Your own settings"
_DRAFTS = {name: Draft.of(preset.settings) for name, preset in PRESETS.items()}
_FIRST = next(iter(_DRAFTS.values()))


@solara.component
def Layout(children: list) -> None:
    solara.v.Html(tag="div", class_="mg mg-page", children=children)


@solara.component
def Page() -> None:
    status, set_status = solara.use_state(Status())
    # Handlers read a reactive's present value, even if the edit is yet to be rendered.
    draft = solara.use_reactive(_FIRST)
    error, set_error = solara.use_state(cast(MoodgameError | None, None))
    speed, set_speed = solara.use_state("full speed")
    tab, set_tab = solara.use_state("Strategies")
    session = solara.use_memo(lambda: Session(set_status), [])

    def reset() -> None:
        asked = draft.value

        def reply(problem: MoodgameError | None) -> None:
            if draft.value == asked:  # Or else the form has moved on.
                set_error(problem)
                if problem:
                    set_tab("Settings")

        session.start(asked, reply)

    def begin() -> Callable[[], None]:
        session.thread.start()
        reset()
        return session.close

    def edit(change: Callable[[Draft], Draft]) -> None:
        draft.set(change(draft.value))
        try:
            draft.value.settings()
        except MoodgameError as problem:
            set_error(problem)
        else:
            set_error(None)

    def choose_speed(name: str) -> None:
        session.set_speed(SPEEDS[name])
        set_speed(name)

    def choose_preset(name: str) -> None:
        if preset := PRESETS.get(name):
            draft.set(_DRAFTS[name])
            reset()
            choose_speed(next(name for name, rate in SPEEDS.items() if rate == preset.speed))
            if preset.settings.spatial:
                set_tab("Map")

    solara.use_effect(begin, [])
    view = status.view
    preset = next((name for name, known in _DRAFTS.items() if known == draft.value), _OWN)
    with box("mg-frame"):
        solara.Style(STYLE)
        with box("mg-bar", tag="header"):
            text("moodgame", tag="h1")
            Controls(session, status.playing, reset)
            Field(label="Speed", value=speed, event_commit=choose_speed, options=list(SPEEDS))
            options = [*PRESETS, *([_OWN] if preset == _OWN else [])]
            Field(label="Preset", value=preset, event_commit=choose_preset, options=options)
            if view:
                Counters(view.census.generation, view.census.cooperation)
        with box("mg-line"):
            text(status.story, "mg-story")
            text(status.notice, "mg-notice")
            text(view.title if view else "", "mg-title mg-right")
        if view:
            with box("mg-body", tag="main"):
                Charts(view)
                edited = draft.value != status.draft
                form = draft.value, error, edited, edit, reset
                Side(session, status, view, tab, set_tab, form)


@solara.component
def Controls(session: Session, playing: bool, reset: Callable[[], None]) -> None:
    with box("mg-row"):
        action = session.pause if playing else session.play
        button("Pause" if playing else "Play", action, primary=True)
        button("Step", session.step)
        button("Reset", reset)


@solara.component
def Counters(generation: int, cooperation: float) -> None:
    with box("mg-counters mg-right"):
        with box(""):
            text("generation", tag="span")
            text(f"{generation:,}", "mg-generation", tag="b")
        with box("", title="The mean score, on a scale from 0 (all NashSeek) to 1 (all MaxCoop)"):
            text("cooperation", tag="span")
            level = "none" if math.isnan(cooperation) else f"{cooperation:z.2f}"
            text(level, "mg-cooperation", tag="b")


@solara.component
def Side(
    session: Session, status: Status, view: View, tab: str, set_tab: Callable, form: tuple
) -> None:
    player, set_player = solara.use_state("trigger")
    tabs = ["Strategies", *(["Map"] if view.graph else []), "One game", "Drop in", "Settings"]
    tab = tab if tab in (*tabs, "Download") else tabs[0]
    game = view.game

    def watch(strategy: Strategy) -> None:
        set_player(strategy_text(strategy, game))
        set_tab("One game")

    def pane(name: str) -> solara.Element:
        return box("mg-pane" if tab == name else "mg-hidden")

    with box("mg-side"):
        Choice(label="panel", options=[*tabs, "Download"], value=tab, event_pick=set_tab)
        # Every element costs time at every frame, so only those that hold typed text stay hidden.
        with pane("Strategies"):
            if tab == "Strategies":
                # A choice among one run's strategies means nothing in the next.
                LeadersPanel(view, status.playing, watch).key(f"leaders-{status.number}")
        with pane("Map"):
            if tab == "Map":
                MapPanel(view, session.choose, watch)
        with pane("One game"):
            GamePanel(game, view.settings.mistake_rate, player, set_player)
        with pane("Drop in"):
            InjectPanel(session, game)
        with pane("Settings"):
            if tab == "Settings":
                SettingsPanel(*form)
        with pane("Download"):
            DownloadPanel(session, view if tab == "Download" else None)


@solara.component
def DownloadPanel(session: Session, view: View | None) -> None:
    with box("mg-panel"):
        with solara.FileDownload(session.archive, "moodgame-run.zip"):
            button("Download the run", primary=True)
        text(
            "A run folder as the command line writes it: the history, the settings, the overview, "
            "the leading strategies and a checkpoint to go on from.",
            "mg-hint",
        )
        text("The command that repeats the run up to this generation", tag="h3")
        if view:
            settings = view.settings.replace(generations=view.census.generation)
            text(command_line(settings), "mg-command", tag="pre")
        text("With an uploaded network, run it inside the downloaded folder.", "mg-hint")
