"""A strategy's card: its drawing, its words, the scores that tell it apart, and its best reply."""

import textwrap
from functools import lru_cache
from html import escape

import solara

from moodgame.analysis.best_reply import best_reply
from moodgame.scoring.classes import classify
from moodgame.server.pictures import automaton_picture
from moodgame.server.ui_state import UiState
from moodgame.server.view import Terms
from moodgame.server.widgets import Drawing, Once, attempt, box, button, markup, text
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.minimal import minimise, play_alike
from moodgame.strategy.reading import label
from moodgame.strategy.words import describe

_KINDS = {
    "reciprocators": "A reciprocator: it cooperates, and it punishes.",
    "cooperators": "An exploitable cooperator: it cooperates, but does not deter NashSeek.",
    "exploiters": "An exploiter: it gains from MaxCoop, at MaxCoop’s cost.",
    "nashseek": "Plain NashSeek: it looks after itself, whatever the other does.",
    "others": "Neither a cooperator nor an exploiter.",
}


@lru_cache(maxsize=64)
def _kind(strategy: Strategy, terms: Terms) -> str:
    return _KINDS[classify(strategy, terms.end_probability, terms.game)]


def _scores_html(strategy: Strategy, terms: Terms, reply: Strategy | None) -> str:
    opponents = {"itself": strategy, **{name: LIBRARY[name] for name in ("MaxCoop", "NashSeek")}}
    if reply:
        opponents["best reply"] = reply
    scores = [terms.score(strategy, opponent) for opponent in opponents.values()]
    head = "".join(f"<th>{escape(name)}</th>" for name in opponents)
    rows = (
        f"<tr><th>{who}</th>{''.join(f'<td>{pair[seat]:z.4f}</td>' for pair in scores)}</tr>"
        for seat, who in enumerate(("it earns", "the other earns"))
    )
    return f"<table><tr><th>A round, against</th>{head}</tr>{''.join(rows)}</table>"


@lru_cache(maxsize=64)
def _best_reply(strategy: Strategy, terms: Terms) -> tuple[Strategy | None, str]:
    """The reply, and a line about it."""
    game = terms.game
    rates, misreading = (terms.end_probability, terms.mistake_rate), terms.perception_error
    found, refusal = attempt(
        lambda: best_reply(strategy, *rates, game, perception_error=misreading)
    )
    if found is None or found.reply is None:
        return None, f"No best reply: {refusal}"
    reply = minimise(found.reply, game, terms.mistakes)
    verdict = f"It earns {found.gain:.2g} a round more against this strategy than a copy does."
    if found.equilibrium:
        verdict = "It earns no more than a copy does, so this strategy is an equilibrium."
    if found.doubt:
        verdict += f" That is within the error of {found.doubt}."
    name = textwrap.shorten(label(reply, game), 50, placeholder=" …")
    return reply, f"{'A' if found.equilibrium else 'The'} best reply is {name}. {verdict}"


@solara.component
def InheritedCard(inherited: Strategy, name: str, terms: Terms, ui: UiState | None) -> None:
    """The card of a member of the population, minimised unless it has a name."""
    strategy, note = inherited, ""
    if not name:
        strategy = minimise(inherited, terms.game, terms.mistakes)
        if not play_alike(strategy, inherited, terms.game):
            note = "This is its minimal form. With mistakes the original would play otherwise."
    StrategyCard(strategy, name, terms, ui, note)


@solara.component
def StrategyCard(
    strategy: Strategy, name: str, terms: Terms, ui: UiState | None, note: str = ""
) -> None:
    """The card. `name` is passed apart, as Solara would take a renamed strategy for the same."""
    strategy, game = Strategy(strategy.states, strategy.start, name), terms.game
    reply, verdict = _best_reply(strategy, terms)
    with box("mg-strategy"):
        with box("mg-identity"):
            text(label(strategy, game), "mg-name", tag="h3")
            text(f"{_kind(strategy, terms)} {note}".strip(), "mg-kind")
        markup(_scores_html(strategy, terms, reply), "mg-scores")
        with box("mg-row mg-reply"):
            text(verdict, "mg-hint")
            if ui and reply:
                Once(label="Drop in the best reply", event_press=lambda _: ui.inject(reply, game))
        with box("mg-row mg-actions"):
            with solara.FileDownload(to_json(strategy), "strategy.json"):
                button("Download strategy")
            if ui:
                button("Watch it play", lambda: ui.watch(strategy, game))
            if ui and ui.tab.value != "Build":
                button("Change it", lambda: ui.build(strategy))
        Drawing(address=automaton_picture(strategy, game))
        text(describe(strategy, game), "mg-words", tag="pre")
        with box("mg-row mg-written"):
            text("Notation", "mg-hint")
            text(to_text(strategy, game), "mg-notation", tag="pre")
