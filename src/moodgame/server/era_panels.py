"""The eras: a strip over the charts, and a panel with the chosen one's strategies."""

import solara

from moodgame.history.eras import Era
from moodgame.plots.style import ERA_COLOURS
from moodgame.reports.story import unwatched
from moodgame.server.card import InheritedCard
from moodgame.server.ui_state import UiState, use_kept
from moodgame.server.view import Period, RunView
from moodgame.server.widgets import Choice, EraButtons, box, button, text

_SHORT = 0.01  # Of the strip's width.
_GLOSSES = {
    "cooperation": "they earn about as much as if all played MaxCoop",
    "half-way": "they earn more than NashSeek does, but well below MaxCoop",
    "NashSeek": "they earn about as much as if all played NashSeek",
    "conflict": "they earn less than if all played NashSeek",
    "no scale": "in this game MaxCoop earns no more than NashSeek",
}
_ROLES = {
    "leader": "The leader was the commonest strategy for the longest time. The founder came first.",
    "founder": "The founder brought the era: it was the commonest strategy as the era began.",
}


def _heading(number: int, era: Era) -> str:
    return f"Era {number}: {era.kind}, generations {era.start:,} to {era.end:,}"


def _chosen(ui: UiState, eras: list[Era]) -> int:
    """The index of the era that holds the chosen generation, or else of the present era."""
    generation = eras[-1].start if ui.era.value is None else ui.era.value
    return max((place for place, era in enumerate(eras) if era.start <= generation), default=0)


@solara.component
def EraStrip(view: RunView, period: Period, ui: UiState) -> None:
    first, last = period.table["generation"].iloc[[0, -1]]
    chosen = _chosen(ui, view.eras) if ui.tab.value == "Eras" else None
    buttons = []
    for place, era in enumerate(view.eras if view.census.generation else ()):
        left = (era.start - first) / max(1, last - first)
        right = 1 if era is view.eras[-1] else min(1, (era.end - first) / max(1, last - first))
        if left < 1:
            width = float(right - left)
            buttons.append(
                {
                    "start": era.start,
                    "title": _heading(place + 1, era),
                    "text": era.kind if width > 0.014 * len(era.kind) else "",
                    "left": f"{left:.2%}",
                    "width": f"{width:.2%}",
                    "kind": era.kind,
                    "short": width < _SHORT,
                    "chosen": place == chosen,
                }
            )
    shown = {button["kind"] for button in buttons}
    colours = {kind: colour for kind, colour in ERA_COLOURS.items() if kind in shown}
    EraButtons(eras=buttons, colours=colours, event_pick=ui.show_era)


@solara.component
def EraPanel(view: RunView, ui: UiState) -> None:
    role, set_role = use_kept(ui, "role", "leader")
    if not view.census.generation:
        text("There is no era yet. Press Play.")
        return
    eras, place = view.eras, _chosen(ui, view.eras)
    era = eras[place]
    with box("mg-panel"):
        text(_heading(place + 1, era), "mg-era", tag="h3")
        if view.rate is not None and view.first_game.fixed:
            level = f"The cooperation rate averaged {era.cooperation:.0%}"
        else:
            mean = f"Cooperation averaged {era.cooperation:z.2f}: "
            level = mean * (era.kind != "no scale") + _GLOSSES[era.kind]
        text(f"{level}. {unwatched(era)}")
        with box("mg-row"):
            Choice(label="role", options=list(_ROLES), value=role, event_pick=set_role)
            with box("mg-row mg-right"):
                button("Earlier era", lambda: ui.show_era(eras[max(0, place - 1)].start))
                button("Later era", lambda: ui.show_era(eras[min(place + 1, len(eras) - 1)].start))
        text(_ROLES[role], "mg-hint")
        if seen := era.leader if role == "leader" else era.founder:
            strategy = seen.strategy(view.game)
            if (terms := view.terms_at(era.start)) != view.terms:
                text("Its class and scores go by the settings with which the era began.", "mg-hint")
            InheritedCard(strategy, strategy.name, terms, ui)
        else:
            text(
                "It was not recorded."
                if place
                else "The first era has none: it began with the run."
            )
