"""The state of the page's controls, and the actions that change it."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import cast

import solara

from moodgame.errors import MoodgameError, quoted
from moodgame.game.game import Game
from moodgame.server.draft import Draft, problem_of
from moodgame.server.injections import entering, percent
from moodgame.server.recipe import LostRun
from moodgame.server.session import Session
from moodgame.server.view import Terms
from moodgame.server.widgets import attempt
from moodgame.settings.changes import CHANGEABLE
from moodgame.settings.entries import parse_start, strategy_text
from moodgame.settings.presets import PRESETS
from moodgame.settings.values import number
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.library import LIBRARY
from moodgame.strategy.reading import label, parse_strategy

_MOST_UNDOS = 100
SPEEDS = {"full speed": None, **{f"{10**n:,} a second": 10**n for n in range(4, -1, -1)}}
DRAFTS = {name: Draft.of(preset.settings) for name, preset in PRESETS.items()}


def preset_of(draft: Draft | None) -> str | None:
    """The preset that a run was made from, whatever its seed."""
    unseeded = draft and draft.edited("seed", "")
    return next((name for name, known in DRAFTS.items() if known == unseeded), None)


def read_share(typed: str) -> float:
    if "%" not in typed and 1 < (value := number(typed)) <= 100:
        raise MoodgameError(f"a share is from 0 to 1. For {value:g}%, write {value / 100:g}")
    share = parse_start(f"={typed}").share
    if not share or "=" in typed:
        raise MoodgameError(f"a share must be above 0 and at most 1, not {quoted(typed)}")
    return share


class Kept[T]:
    """A reactive value that is also stored in the session, so that it survives a reload.

    A handler reads it as it is now, even if the edit before is yet to be rendered.
    """

    def __init__(self, session: Session, name: str, initial: T) -> None:
        self._keep = partial(session.kept.__setitem__, name)
        self._reactive = solara.reactive(session.kept.get(name, initial))

    @property
    def value(self) -> T:
        return self._reactive.value

    def set(self, value: T) -> None:
        self._keep(value)
        self._reactive.set(value)


class UiState:
    """What a visitor has opened, typed and built. Each connection has one."""

    def __init__(self, session: Session) -> None:
        def kept[T](name: str, initial: T) -> Kept[T]:
            return Kept(session, name, initial)

        self.session = session
        self.tab = kept("tab", "Strategies")
        self.speed = kept("speed", "full speed")
        self.draft = kept("draft", next(iter(DRAFTS.values())))
        self.problems = kept("problems", dict[str, str]())  # By field; "" is the whole form.
        self.era = kept("era", cast(int | None, None))  # A generation of the chosen era.
        self.player = kept("player", "trigger")
        self.opponent = kept("opponent", "NashSeek")
        self.entrant = kept("entrant", "trigger")
        self.share = kept("share", "0.1")
        self.inject_message = kept("inject_message", ("", False))  # With whether it is an error.
        self.changing = kept("changing", CHANGEABLE[0])
        self.new_value = kept("new_value", "0.01")
        self.change_message = kept("change_message", ("", False))
        self.built = kept("built", Strategy(LIBRARY["MaxCoop"].states))
        self.built_name = kept("built_name", "")
        self.built_before = kept("built_before", list[tuple[Strategy, str]]())  # For Undo.
        self.failure = kept("failure", "")
        self.saved = kept("saved", cast(Path | None, None))  # The folder that this tab began with.
        self.lost = kept("lost", cast(LostRun | None, None))

    def edit(self, draft: Draft) -> None:
        self.draft.set(draft)
        self.problems.set(draft.problems())

    def reset(self, instead: Mapping[str, str] | None = None, until: int = 0) -> None:
        """A new run from the form. The texts `instead` hold for this one run."""
        asked = self.draft.value

        def reply(error: MoodgameError | None) -> None:
            if error is None:
                self.inject_message.set(("", False))
                self.change_message.set(("", False))
                self.era.set(None)
            if self.draft.value == asked:  # Or else the form has moved on.
                self.problems.set(asked.problems() or problem_of(error) if error else {})
                if error:
                    self.tab.set("Settings")

        self.session.start(asked, reply, instead, until)

    def open(self, folder: Path, instead: Mapping[str, str] | None = None, until: int = 0) -> None:
        """Begin with a copy of a saved run, or with a new run if the copy cannot be opened."""

        def reply(error: MoodgameError | None) -> None:
            if error:
                self.failure.set(f"The saved run cannot be opened: {error}")
                self.reset()
            elif self.session.draft:
                self.draft.set(self.session.draft)

        self.saved.set(folder)
        self.session.start(folder, reply, instead, until)

    def choose_speed(self, name: str) -> None:
        self.session.set_speed(SPEEDS[name])
        self.speed.set(name)

    def choose_preset(self, name: str, seed: int | None) -> None:
        """Start a preset with the last run's seed, so that only the settings differ."""
        preset = PRESETS[name]
        typed = self.draft.value.texts["seed"].strip() and seed is not None
        self.draft.set(DRAFTS[name].edited("seed", str(seed) if typed else ""))
        self.reset(None if seed is None else {"seed": str(seed)})
        self.choose_speed(next(name for name, rate in SPEEDS.items() if rate == preset.speed))
        if preset.settings.spatial:
            self.tab.set("Map")

    def repeat(self, upload: bytes | None = None) -> None:
        """Make the run that has gone again, up to where it was, or ask for a file that it needs."""
        if (lost := self.lost.value) is None:
            return
        self.choose_speed("full speed")
        if lost.recipe.saved and self.saved.value:
            self.lost.set(None)
            self.open(self.saved.value, lost.recipe.drawn, lost.generation)
            return
        at_hand = [*lost.uploads.values(), *self.draft.value.uploads.values(), upload or b""]
        uploads = lost.recipe.found_among(at_hand)
        if missing := [name for name in lost.recipe.files if name not in uploads]:
            wrong = "That is another file. " if upload and upload not in uploads.values() else ""
            self.lost.set(
                lost._replace(uploads=uploads, request=wrong + lost.recipe.request(missing[0]))
            )
            return
        self.lost.set(None)
        self.draft.set(lost.recipe.draft(uploads))
        self.reset(lost.recipe.drawn, lost.generation)

    def choose_entrant(self, typed: str) -> None:
        """Put a strategy into the Drop in panel. The message there was about the one before."""
        self.inject_message.set(("", False))
        self.entrant.set(typed)

    def choose_share(self, typed: str) -> None:
        self.inject_message.set(("", False))
        self.share.set(typed)

    def inject(self, strategy: Strategy, terms: Terms) -> None:
        """Drop a strategy in. What is built, or is refused, is then shown in the Drop in panel."""
        game, written = terms.game, strategy_text(strategy, terms.game)

        def is_entrant() -> bool:
            entrant, _ = attempt(lambda: parse_strategy(self.entrant.value, game))
            return entrant is not None and strategy_text(entrant, game) == written

        def tell(message: str, failed: bool) -> None:
            if failed or self.tab.value == "Build":
                if not is_entrant():
                    self.entrant.set(written)
                self.tab.set("Drop in")
            self.inject_message.set((message, failed) if is_entrant() else ("", False))

        share, _ = attempt(lambda: read_share(self.share.value))
        if share is None:
            tell("Not dropped in: mend the share first.", True)
            return

        def reply(result: Strategy | MoodgameError) -> None:
            if isinstance(result, MoodgameError):
                tell(next(iter(problem_of(result).values())), True)
            else:
                entered = percent(entering(share, terms.agents))
                tell(f"Dropped in {label(result, game)} at {entered}.", False)

        self.session.inject(strategy, share, reply)

    def choose_change(self, name: str, typed: str) -> None:
        if name in CHANGEABLE:
            self.change_message.set(("", False))
            self.changing.set(name)
            self.new_value.set(typed)

    def change(self) -> None:
        """Give the chosen setting its new value in the running population."""

        def reply(error: MoodgameError | None) -> None:
            cause = error and next(iter(problem_of(error).values()))
            self.change_message.set(
                (f"Not changed: {cause}", True) if cause else ("Changed.", False)
            )

        self.session.change(self.changing.value, self.new_value.value, reply)

    def show_era(self, generation: int) -> None:
        self.era.set(generation)
        self.tab.set("Eras")

    def watch(self, strategy: Strategy, game: Game) -> None:
        self.player.set(strategy_text(strategy, game))
        self.tab.set("One game")

    def build(self, strategy: Strategy) -> None:
        """Open the builder on a copy of a strategy, without its name."""
        self.rebuild(Strategy(strategy.states, strategy.start))
        self.built_name.set("")
        self.tab.set("Build")

    def rebuild(self, strategy: Strategy) -> None:
        """Change what is in the builder, in a way that can be undone."""
        before = self.built.value, self.built_name.value
        self.built_before.set([*self.built_before.value, before][-_MOST_UNDOS:])
        self.built.set(strategy)

    def undo(self) -> None:
        if self.built_before.value:
            *earlier, (strategy, name) = self.built_before.value
            self.built_before.set(earlier)
            self.built.set(strategy)
            self.built_name.set(self.built_name.value or name)


def use_kept[T](
    ui: UiState | None, name: str, initial: T, for_run: bool = False
) -> tuple[T, Callable[[T], None]]:
    """A component's own state, which survives a reload and a visit to another panel.

    With `for_run` it ends with the run. Without a `ui`, as in a SolaraViz, nothing is kept.
    """
    store = {} if ui is None else ui.session.kept_for_run if for_run else ui.session.kept
    value, set_value = solara.use_state(store.setdefault(name, initial))

    def keep(value: T) -> None:
        store[name] = value
        set_value(value)

    return value, keep
