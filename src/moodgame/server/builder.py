"""Building a strategy from menus, with no notation."""

import json
from typing import Any

import solara

from moodgame import limits
from moodgame.game.game import Game
from moodgame.plots.style import mood_colour
from moodgame.server.card import StrategyCard
from moodgame.server.guide import BEHAVIOURS
from moodgame.server.input_panels import ShareField
from moodgame.server.ui_state import UiState
from moodgame.server.view import Terms
from moodgame.server.widgets import Field, Menus, Once, attempt, box, button, text
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.jsonformat import from_json, printable, to_json
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.reading import load_strategy
from moodgame.strategy.transitions import moves, tests_in

_CHOOSE = "choose one…"


def unreachable(strategy: Strategy, game: Game) -> list[int]:
    """The states that no game can lead to, even with mistakes."""
    reached, masks = [*strategy.starts], (game.outcomes.opponent, game.outcomes.own)
    for state in reached:
        reached += moves(strategy.states[state], state, *masks, game).by_target().keys() - reached
    return [state for state in range(len(strategy.states)) if state not in reached]


@solara.component
def BuilderPanel(ui: UiState, terms: Terms) -> None:
    """Menus that edit a strategy in its JSON form, and can only make valid ones."""
    game = terms.game
    built, problem = attempt(lambda: load_strategy(ui.built.value, game))
    examples = [name for name, it in LIBRARY.items() if not terms.left_out(it)]

    def change(content: dict[str, Any]) -> None:
        if strategy := attempt(lambda: from_json(json.dumps(content), game))[0]:
            ui.rebuild(strategy)

    def inject(_: object) -> None:
        strategy = ui.built.value
        ui.inject(Strategy(strategy.states, strategy.start, ui.built_name.value), terms)

    with box("mg-builder"):
        with box("mg-panel mg-pane"):
            text("Build a strategy", tag="h2")
            text(
                "After each round the first rule that holds is followed, if its chance comes up; "
                "if none is, the state stays. An action matches a behaviour if that behaviour "
                "would have picked it too.",
                "mg-hint",
            )
            with box("mg-row mg-inline"):
                Field(
                    label="Start from",
                    value=_CHOOSE,
                    event_commit=lambda name: ui.build(LIBRARY.get(name, ui.built.value)),
                    options=[_CHOOSE, *examples],
                ).key(f"examples-{hash(built)}")
                Field(
                    label="Name",
                    value=ui.built_name.value,
                    event_commit=lambda name: ui.built_name.set(printable(name[:100])),
                )
                ShareField(ui, "")
                Once(label="Drop it in", primary=True, event_press=inject)
                if ui.built_before.value:
                    button("Undo", ui.undo)
            if built:
                if left_out := terms.left_out(built):
                    text(f"This run leaves out {left_out}. Choose another.", "mg-error")
                # What was built for another run may use more, and its menus must still show that.
                moods = [*terms.allowed, *(state.behaviour for state in built.states)]
                Menus(
                    value=json.loads(to_json(built)),
                    moods={
                        name: {"colour": mood_colour(name), "gloss": BEHAVIOURS.get(name, "")}
                        for name in moods
                    },
                    testable=[*dict.fromkeys([*terms.testable, *sorted(tests_in(built))])],
                    signals=[*game.signals],
                    unreachable=unreachable(built, game),
                    most_states=limits.STATES,
                    most_rules=limits.RULES,
                    event_change=change,
                )
            else:
                text(problem, "mg-error")
        with box("mg-pane"):
            if built:
                StrategyCard(built, ui.built_name.value, terms, ui)
