"""One game between two strategies, round by round."""

import solara

from moodgame.scoring.played import play
from moodgame.scoring.rates import check_mistake_rate
from moodgame.seeds import fresh_seed
from moodgame.server.transcript import transcript_html
from moodgame.server.ui_state import UiState, use_kept
from moodgame.server.view import Terms
from moodgame.server.widgets import Field, attempt, box, button, markup
from moodgame.settings.flags import shown
from moodgame.settings.values import number
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.reading import parse_strategy


def _rate(text: str) -> float:
    check_mistake_rate(rate := number(text))
    return rate


@solara.component
def GamePanel(ui: UiState, terms: Terms) -> None:
    game, first, second = terms.game, ui.player.value, ui.opponent.value
    typed_rate, set_rate = use_kept(ui, "mistakes", shown(terms.mistake_rate), for_run=True)
    seed, set_seed = use_kept(ui, "game_seed", fresh_seed())
    # A round counts only in the game in which it was reached. Another game begins at its first.
    match = first, second, typed_rate, seed
    (reached_in, count), set_round = use_kept(ui, "round", (match, 1), for_run=True)
    count = count if reached_in == match else 1
    a, a_error = attempt(lambda: parse_strategy(first, game))
    b, b_error = attempt(lambda: parse_strategy(second, game))
    rate, rate_error = attempt(lambda: _rate(typed_rate))
    with box("mg-panel mg-game"):
        with box("mg-row"):
            button("Next round", lambda: set_round((match, count + 1)), primary=True)
            button("Back", lambda: set_round((match, max(1, count - 1))))
            button("New game", lambda: set_seed(fresh_seed()))
        with box("mg-players"):
            names = list(LIBRARY)
            Field(
                label="Player A",
                value=first,
                event_commit=ui.player.set,
                error=a_error,
                suggestions=names,
            )
            Field(
                label="Player B",
                value=second,
                event_commit=ui.opponent.set,
                error=b_error,
                suggestions=names,
            )
            Field(label="Mistakes", value=typed_rate, event_commit=set_rate, error=rate_error)
        if a and b and rate is not None:
            rounds = play(a, b, count, rate, game, seed, perception_error=terms.perception_error)
            markup(transcript_html(rounds, a, b, game), "mg-transcript")
