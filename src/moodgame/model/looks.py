"""Scores between two steps. The games are played for the look alone, and leave no trace."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from moodgame import interrupts
from moodgame.evolution.census import Census
from moodgame.model import attributes
from moodgame.model.attributes import Frozen
from moodgame.model.overrides import agents_play_their_own_way, own_games

if TYPE_CHECKING:
    from moodgame.model.driver import Driver

_NOTHING = Frozen({})


class Looks:
    """Keeps a look for as long as nothing has changed that the games could depend on."""

    def __init__(self, driver: "Driver") -> None:
        self._driver, self._model = driver, driver.model
        self._key: tuple[Any, ...] | None = None
        self._own: list[Frozen] = []  # The attributes of the model, and of its agents.
        self._census: Census | None = None
        # The scores that were handed out, and a copy that shows whether they were written to.
        self.given: tuple[np.ndarray, np.ndarray] | None = None
        self.pinned: Census | None = None  # While a row is collected, the look is not checked.

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_key": None, "_own": []}

    def refresh(self, agents: bool = True) -> None:
        """Leave the present generation's scores in the population, where they are only scratch.

        Without `agents`, a change to an agent's own attributes is not looked for.
        """
        if self.pinned or self._driver.stepping:
            return
        model, engine = self._model, self._driver.engine
        own = own_games(model)
        key = engine.rng_state(), own and model.random.getstate()
        if self._key == (engine.changes, key) and (
            not own or all(map(Frozen.same_as, self._own, self._freeze(agents)))
        ):
            return
        self._key, self._census = None, None
        self._own = [*self._freeze(True)] if own else []
        if self.given and self.edited() is None:
            self.given = None
        engine.preview(self._play_on_copies if own else None)
        self._key = engine.changes, key

    def _freeze(self, agents: bool) -> Any:
        driver = self._driver
        yield Frozen(added, driver.parts()) if (added := driver.added()) else _NOTHING
        if agents:
            added_to_agents = attributes.added_to_agents(driver.agents)
            yield Frozen(added_to_agents, driver.parts()) if added_to_agents else _NOTHING

    def _play_on_copies(self) -> None:
        model, driver = self._model, self._driver
        undo = driver.keep_state()
        try:
            if any(added := driver.all_added()):
                driver.put_back(*Frozen(added, driver.parts()).thaw())
            model._show_step_time()
            driver.stepping = True
            model.pair()
            model.interact()
        finally:
            with interrupts.uninterrupted:
                driver.stepping = False
                undo()

    def scores(self, agents: bool = True) -> np.ndarray:
        scores = self._driver.engine.population.scores
        if self._driver.stepping:
            self._driver.engine.exposed = True
            return scores
        self.refresh(agents)
        if self.given is None:
            scores = self._driver.engine.population.scores
            self.given = scores.copy(), scores.copy()
        return self.given[0]

    def census(self) -> Census:
        self.refresh()
        driver, edited = self._driver, self.given and self.edited()
        if self._census is not None and edited is None and not driver.stepping:
            return self._census
        population = driver.engine.population
        census = population.census(population.scores if edited is None else edited)
        if agents_play_their_own_way(self._model):
            census = census.without_classes()
        self._census = None if driver.stepping or edited is not None else census
        return census

    def edited(self) -> np.ndarray | None:
        """Scores that were written between two steps. They stand in for the next step's own."""
        if self.given is None or self._driver.stepping or np.array_equal(*self.given):
            return None
        return self.given[0]

    def forget(self) -> None:
        self.given = None


def writing_after(stage: Callable[[], None], model: Any, scores: np.ndarray) -> None:
    """Make the next call of the model's `interact` end by writing these scores."""
    patched = vars(model).get("interact")

    def interact() -> None:
        del model.interact
        if patched:
            model.interact = patched
        stage()
        model.scores = scores

    model.interact = interact
