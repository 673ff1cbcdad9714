"""The scores of a generation whose step has not been taken yet. Reading them changes nothing."""

import copy
import json
from typing import Any

import numpy as np

from moodgame import interrupts
from moodgame.evolution.engine import Engine
from moodgame.model import state
from moodgame.model.mesa_adapter import ClockedModel


class Preview:
    """Plays the next step's games ahead of time.

    Built-in games are played by the engine, which then puts its generator back. A user's own are
    played on a deep copy of the model, which is kept until the model changes.
    """

    def __init__(self, model: ClockedModel, engine: Engine) -> None:
        self._model, self._engine = model, engine
        self.in_use = False  # Whether there is a copy, or scores have been handed out.
        self._copy: ClockedModel | None = None
        self._copied: list[Any] = []  # What the model was like when the copy was made.
        # The scores that were handed out, and a second array that shows if they were written to.
        self._given: tuple[np.ndarray, np.ndarray] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_copy": None, "_copied": []}

    def model_with_scores(self, custom_games: bool, check_agents: bool) -> ClockedModel:
        """A model whose population has the present generation's scores.

        Without `check_agents`, changes to agents and cells are not looked for: that takes as long
        as reading every agent's score should.
        """
        model = self._model
        if not custom_games:
            if self._engine.preview():
                self._forget_unedited()
            return model
        now = self._description(check_agents or self._copy is None)
        if self._copy is None or now != self._copied[: len(now)]:
            with interrupts.deferring:
                self._drop_copy()
                self._forget_unedited()
                twin = copy.deepcopy(model)
                twin._run_events_before(model.generation + 1)
                twin._show_time(model.generation + 1)
                twin._scheduler.play_games()
                twin._engine.take_back_scores()
                twin._show_time(model.generation)
                self._copy, self._copied, self.in_use = twin, self._description(True), True
        assert self._copy is not None
        return self._copy

    def _description(self, with_agents: bool) -> list[Any]:
        """All that the games could depend on."""
        model, engine = self._model, self._engine
        parts = [engine.changes, engine.rng_state(), model.random.getstate()]
        kept = [{state.MODEL: state.added(model)}]
        if with_agents:
            kept.append(state.kept_elsewhere(model))
        for values in kept:
            entries, encoder = state.encode(values, state.Parts(model, with_stores=False))
            parts += json.dumps([entries, encoder.shared]), [*map(id, encoder.objects)]
        return parts

    def _forget_unedited(self) -> None:
        if self.edited_scores() is None:
            self._given = None

    def _drop_copy(self) -> None:
        if self._copy is not None:
            twin, self._copy = self._copy, None
            state.discard(twin)

    # Scores that are written between two steps stand in for the next step's own.

    def scores(self, played: np.ndarray) -> np.ndarray:
        """The array to hand out, for the scores that a preview has `played`."""
        if self._given is None:
            self._given, self.in_use = (played.copy(), played.copy()), True
        return self._given[0]

    def set_scores(self, scores: np.ndarray) -> None:
        """In place of those that were handed out."""
        assert self._given is not None
        self._given = scores, self._given[1]

    def given_scores(self) -> np.ndarray | None:
        return None if self._given is None else self._given[0]

    def edited_scores(self) -> np.ndarray | None:
        """Those that were handed out, if they have been written to."""
        if self._given is None:
            return None
        given, played = self._given
        return None if given.tobytes() == played.tobytes() else given

    def forget(self) -> None:
        """Drop the copy of the model, and the scores that were handed out."""
        self._given, self.in_use = None, False
        self._drop_copy()
