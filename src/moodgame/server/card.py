"""A strategy's card: its drawing, its words, the scores that tell it apart, and its best reply."""

from functools import lru_cache
from html import escape

import solara

from moodgame.analysis.best_reply import reply_or_cause
from moodgame.scoring.classes import classify
from moodgame.server.injections import entering, percent
from moodgame.server.pictures import automaton_picture
from moodgame.server.ui_state import UiState, read_share
from moodgame.server.view import Terms
from moodgame.server.widgets import Drawing, Once, attempt, box, button, markup, text
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.jsonformat import to_json
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.minimal import minimise, play_alike
from moodgame.strategy.reading import label
from moodgame.strategy.words import describe

_LONGEST_NAME = 30
_minimise = lru_cache(maxsize=64)(minimise)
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
def reply_to(strategy: Strategy, terms: Terms) -> tuple[Strategy | None, str]:
    """The best reply that the run admits, and a line about it. It may be the strategy itself."""
    game, allowed = terms.game, terms.allowed
    if left_out := terms.left_out(strategy):
        return None, f"No best reply: this run leaves out {left_out}, which it uses."
    rates = terms.end_probability, terms.mistake_rate
    found, cause = reply_or_cause(strategy, *rates, game, terms.perception_error, allowed)
    if found is None or found.reply is None:
        return None, cause
    reply = minimise(found.reply, game, terms.mistakes)
    among = " among this run’s behaviours" if len(allowed) < len(game.names) else ""
    if len(name := label(reply, game)) > _LONGEST_NAME:
        name = f"a strategy of {len(reply.states)} states"
    if play_alike(reply, strategy, game, terms.mistakes):
        reply = strategy
        line = f"The best reply{among} is this strategy itself, so it is an equilibrium."
    elif found.equilibrium:
        line = (
            f"A best reply{among} is {name}. It earns no more than a copy does, so this strategy "
            "is an equilibrium."
        )
    else:
        line = (
            f"The best reply{among} is {name}. It earns {found.gain:.2g} a round more against "
            "this strategy than a copy does."
        )
    return reply, line + (f" That is within the error of {found.doubt}." if found.doubt else "")


@solara.component
def ReplyDetails(reply: Strategy, terms: Terms) -> None:
    """The best reply in full, folded away until it is asked for."""
    with box("mg-reply-details", tag="details"):
        text("Read the best reply", tag="summary")
        text(describe(reply, terms.game), tag="pre")
        text(to_text(reply, terms.game), tag="pre")
        with solara.FileDownload(to_json(reply), "best-reply.json"):
            button("Download the best reply")


@solara.component
def DropReply(reply: Strategy, terms: Terms, ui: UiState) -> None:
    share, _ = attempt(lambda: read_share(ui.share.value))
    with box("mg-drop-reply"):
        Once(label="Drop in the best reply", event_press=lambda _: ui.inject(reply, terms))
        if share:
            text(f"at a share of {percent(entering(share, terms.agents))}", "mg-hint")


@solara.component
def InheritedCard(inherited: Strategy, name: str, terms: Terms, ui: UiState | None) -> None:
    """The card of a member of the population, minimised unless it has a name.

    One with a name is minimised only if that saves states, as for ALLD in a memory family.
    """
    strategy, note = inherited, ""
    if not name:
        strategy = _minimise(inherited, terms.game, terms.mistakes)
        if not play_alike(strategy, inherited, terms.game):
            note = "This is its minimal form. With mistakes the original would play otherwise."
    elif len((smaller := _minimise(inherited, terms.game)).states) < len(inherited.states):
        strategy, note = smaller, "This is its minimal form."
    StrategyCard(strategy, name, terms, ui, note)


@solara.component
def StrategyCard(
    strategy: Strategy, name: str, terms: Terms, ui: UiState | None, note: str = ""
) -> None:
    """The card. `name` is passed apart, as Solara would take a renamed strategy for the same."""
    strategy, game = Strategy(strategy.states, strategy.start, name), terms.game
    reply, verdict = reply_to(strategy, terms)
    with box("mg-strategy"):
        with box("mg-identity"):
            text(label(strategy, game), "mg-name", tag="h3")
            text(f"{_kind(strategy, terms)} {note}".strip(), "mg-kind")
        markup(_scores_html(strategy, terms, reply), "mg-scores")
        with box("mg-row mg-reply"):
            with box(""):
                text(verdict, "mg-hint")
                if reply and reply != strategy:
                    ReplyDetails(reply, terms)
            if ui and reply and reply != strategy:
                DropReply(reply, terms, ui)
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
