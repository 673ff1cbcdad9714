"""One game between two strategies, round by round."""

import solara

from moodgame.scoring.played import play
from moodgame.scoring.rates import check_mistake_rate
from moodgame.seeds import fresh_seed
from moodgame.server.transcript import transcript_html
from moodgame.server.ui_state import UiState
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
    typed_rate, set_rate = solara.use_state(shown(terms.mistake_rate))
    seed, set_seed = solara.use_state(solara.use_memo(fresh_seed, []))
    count, set_count = solara.use_state(1)
    solara.use_effect(lambda: set_rate(shown(terms.mistake_rate)), [terms.mistake_rate])
    solara.use_effect(lambda: set_count(1), [first, second, seed, typed_rate, terms])
    a, a_error = attempt(lambda: parse_strategy(first, game))
    b, b_error = attempt(lambda: parse_strategy(second, game))
    rate, rate_error = attempt(lambda: _rate(typed_rate))
    with box("mg-panel mg-game"):
        with box("mg-row"):
            button("Next round", lambda: set_count(lambda n: n + 1), primary=True)
            button("Back", lambda: set_count(lambda n: max(1, n - 1)))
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
