"""The Mesa model. Its schedule is `MoodModel.step`."""

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from mesa.discrete_space import Cell, DiscreteSpace
from mesa.experimental.scenarios import Scenario
from numpy.typing import ArrayLike

from moodgame import limits
from moodgame.errors import MoodgameError
from moodgame.evolution.census import Census, Leader
from moodgame.evolution.engine import Engine
from moodgame.evolution.finite import Finite
from moodgame.evolution.population import Population, no_individuals
from moodgame.evolution.resolving import check_rounds, resolve
from moodgame.evolution.snapshot import Snapshot
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.model.agent import MoodAgent, play_game, views
from moodgame.model.arguments import KeepsArguments, Seed, seed_from, take_arguments, warn_of_unread
from moodgame.model.driver import Driver
from moodgame.model.mesa_adapter import SteppedModel
from moodgame.model.overrides import (
    agents_play,
    agents_play_their_own_way,
    any_own,
    built_in,
    engine_alone,
    own_scores,
)
from moodgame.model.recorder import follows_copies
from moodgame.model.saving import adopt_cells, restore_snapshot, seating, take_snapshot
from moodgame.model.space import Extras, SpaceView
from moodgame.settings import Settings
from moodgame.settings.entries import Injection, strategy_text
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import StrategyLike, load_strategy

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class MoodModel(KeepsArguments, SteppedModel):
    """A population that plays repeated games, reproduces by score, and mutates.

    Args:
        settings: All the settings at once. Any of them may also be given by name. Then `game` may
            be a `Game`, and `network` and `reproduction_network` may be networkx graphs.
        agent_class: A subclass of `MoodAgent`.
        keep_history: Without `history`, memory stays level in a long run.
        rng: Mesa's name for the seed. A numpy `Generator` gives one.
        structure: Graphs that were built from these settings before.
        scenario: A Mesa `Scenario`. Those of its parameters that are settings are used.

    Raises:
        MoodgameError: If a setting is out of range, or does not go with the others.
    """

    def __init__(
        self,
        settings: Settings | None = None,
        *,
        agent_class: type[MoodAgent] = MoodAgent,
        keep_history: bool = True,
        rng: Seed | None = None,
        structure: Structure | None = None,
        scenario: Scenario | None = None,
        **changes: Any,
    ) -> None:
        of_subclass = vars(self).keys() - {"_arguments", "_imposed"}
        imposed, structure, wanted = self._imposed or (None, structure, True)
        self._imposed, keep_history = None, keep_history and wanted
        settings, game, structure = take_arguments(
            settings, changes, rng, scenario, imposed, structure
        )
        super().__init__(settings.seed)
        self._engine = Engine(settings, game, structure, self.rng)
        self._driver = Driver(self, self._engine, keep_history)
        self.game: Game = game
        self.population: Population = self._engine.population
        self.structure: Structure = structure
        self.graph: Graph | None = structure.graph  # As it was at the start.
        self.agent_class = agent_class
        self.datacollector = self._driver.recorder.collector
        self.observers: list[Callable[[Any], object]] = []
        self._space: SpaceView | Extras | None = None
        self._agent_rows: list[MoodAgent] | None = None
        self._driver.standard = frozenset(vars(self).keys() - of_subclass)
        if scenario is not None:  # Mesa lets a scenario serve one model only.
            self.scenario = type(scenario)(**dict(scenario)) if scenario.model else scenario
            if type(self) is MoodModel and agent_class is MoodAgent:
                warn_of_unread(scenario)
        if agent_class is not MoodAgent and not self.population.individuals:
            raise no_individuals(settings, "it takes no agent_class")
        size = len(self.population.members) if self.population.individuals else 0
        self._agent_rows = [agent_class(self, index) for index in range(size)]
        self._note_agent_orders()

    # The schedule. A subclass may override any of these.

    @built_in
    def step(self) -> None:
        """One generation."""
        with self._driver:
            self.pair()
            self.interact()
            self.reproduce()
            self.mutate()

    @built_in
    def pair(self) -> None:
        """Decide who meets whom. An override sets `pairs`."""
        self._engine.pair()

    @built_in
    def interact(self) -> None:
        """Play the games. An override may write to `scores`, and may `charge` costs."""
        if not agents_play(self):
            self._engine.interact()
            return
        self.population.prepare()
        games, agents = self.population.games(), self._driver.agents
        check_rounds(self.settings, len(games.players))
        rounds = views(self.game, self.rng)
        results = [play_game(agents[a], agents[b], rounds) for a, b in games.players]
        self._engine.settle(games, np.array(results))

    @built_in
    def reproduce(self) -> None:
        """Replace agents by offspring. An override reads `payoffs()`, and calls `inherit`."""
        again = self.population.asynchronous and own_scores(self)
        self._engine.reproduce(self._interact_again if again else None)

    @built_in
    def mutate(self) -> None:
        """Mutate a few individuals."""
        self._engine.mutate(self._own_mutant if any_own(self.mutant) else None)

    @built_in
    def mutant(self, strategy: StrategyLike) -> Strategy:
        """What a strategy becomes when it mutates, drawn with the model's generator."""
        return self._engine.mutant(load_strategy(strategy, self.game))

    def _interact_again(self) -> None:
        self._driver.recharging = True
        self.interact()
        self._driver.recharging = False

    def _own_mutant(self, strategy: Strategy) -> Strategy:
        return load_strategy(self.mutant(strategy), self.game)

    # Running.

    def run(self, generations: int | None = None) -> None:
        """Do as `step` so many times, in compiled code as far as overrides allow.

        Ctrl-C stops it between two generations, and it can then go on.

        Args:
            generations: How many more. By default, up to the settings' last.
        """
        if generations is None:
            generations = max(0, self.settings.generations - self.generation)
        elif type(generations) is not int or not 0 <= generations <= limits.GENERATIONS:
            generations = Settings(generations=generations).generations
        self._driver.run(self.generation + generations)

    @property
    def running(self) -> bool:
        """False from the settings' last generation on. Setting it to False also stops `run`."""
        return not self._driver.stopped and self.generation < self.settings.generations

    @running.setter
    def running(self, running: bool) -> None:
        if "_driver" in vars(self):
            self._driver.stopped = not running

    @property
    def compiled(self) -> bool:
        """Whether `run` can do whole generations in compiled code."""
        return self.settings.scoring == "exact" and engine_alone(self)

    def open(self) -> None:
        """Record the present generation if that is due. The first step does so for the start."""
        self._driver.recorder.open()

    _before_steps = open

    def _take_step(self, step: Callable[[], object]) -> None:
        self._driver.take_step(step)

    # Looking. None of this changes the run.

    @property
    def settings(self) -> Settings:
        """With the seed, also if none was given. Only the length and the recording can change."""
        return self._engine.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._engine.settings = settings

    @property
    def generation(self) -> int:
        """How many steps the run has taken."""
        return self._engine.generation

    @property
    def history(self) -> pd.DataFrame:
        """The census of every recorded generation, a row for each."""
        return self._driver.recorder.history()

    def plot(self) -> "Figure":
        """The history as a matplotlib figure, as in a run's `overview.png`."""
        from moodgame.plots.overview import history_figure, title

        heading = title(self.settings, self.game)
        return history_figure(self.history, self.settings, self.game, heading)

    def census(self) -> Census:
        """The present generation, as a row of the history."""
        return self._driver.looks.census()

    @property
    def mean_score(self) -> float:
        """The population's mean score a round, before any costs."""
        return self.census().mean_score

    @property
    def cooperation(self) -> float:
        """The mean score on the scale from 0 (all NashSeek) to 1 (all MaxCoop)."""
        return self.census().cooperation

    @property
    def scores(self) -> np.ndarray:
        """Each agent's mean score in this generation; without agents, each strategy's."""
        return self._driver.looks.scores()

    @scores.setter
    def scores(self, scores: ArrayLike) -> None:
        self.scores[:] = scores

    def _score_of(self, index: int) -> float:
        return float(self._driver.looks.scores(agents=False)[index])

    def payoffs(self) -> np.ndarray:
        """What selection goes by: `scores`, averaged or summed over games, less any costs."""
        return self.population.payoffs(self.scores)

    @property
    def pairs(self) -> np.ndarray:
        """This generation's games, as rows of two agents' indices."""
        self._driver.looks.refresh()
        return self.population.games().players

    @pairs.setter
    def pairs(self, pairs: ArrayLike) -> None:
        finite = self._finite("no pairs can be chosen")
        if not self._driver.stepping:
            finite.indices(pairs, "pairs")
            raise MoodgameError("the next step would ignore these pairs: set them in pair()")
        finite.set_pairs(pairs)

    def leaders(self, count: int = 10) -> list[Leader]:
        """The `count` commonest ways of playing, largest share first."""
        return self.population.leaders(count)

    def shares(self) -> dict[Strategy, float]:
        """The share of every inherited automaton, largest first."""
        firsts, shares, _ = self.population.distinct()
        return {self.strategy_of(firsts[i]): float(shares[i]) for i in np.argsort(-shares)}

    def classes(self) -> np.ndarray:
        """The class of each agent's automaton, as an index into `CLASSES`."""
        return self.population.classes()

    def moods(self) -> dict[str, float]:
        """The share of this generation's rounds spent in each mood, from at most 2,000 games.

        All are NaN if the agents play by methods of their own.
        """
        if agents_play_their_own_way(self):
            return dict.fromkeys(self.game.names, np.nan)
        self._driver.looks.refresh()
        return self.population.moods()

    def strategy_of(self, index: int) -> Strategy:
        """The inherited automaton behind an entry of `scores`."""
        return self.population.pool.strategy(self.population.members[index])

    def neighbours(self, index: int) -> np.ndarray:
        """The indices of the agents whose offspring may replace agent `index`."""
        if not self._driver.stepping:
            self.population.prepare()
        return self._finite("nobody has neighbours").neighbours(index)

    @property
    def grid(self) -> DiscreteSpace | None:
        """The Mesa grid or network on which the agents stand, or None."""
        return self._view().space if self.graph else None

    @property
    def cells(self) -> list[Cell]:
        return self._view().cells if self.graph else []

    def _view(self) -> SpaceView:
        # Made on demand: a million Mesa cells take far more memory than the run itself.
        if self.graph is None:
            raise MoodgameError("a well-mixed population has no cells")
        if not isinstance(self._space, SpaceView):
            extras, self._space = self._space, SpaceView(self, self.graph, self._driver.agents)
            self._space.take_extras(extras or ([], {}))
        return self._space

    # Changing the population.

    def _finite(self, lacking: str) -> Finite:
        if not isinstance(self.population, Finite):
            raise no_individuals(self.settings, lacking)
        return self.population

    def charge(self, cost: ArrayLike | Callable[[Strategy], float]) -> None:
        """Take a cost off this generation's payoffs, and leave the scores alone.

        Call it in an override of `interact`.

        Args:
            cost: A function of an inherited automaton, an array like `scores`, or one number.
        """
        if not self._driver.stepping:
            raise MoodgameError("the next step would ignore this cost: charge it in interact()")
        if self._driver.recharging:
            self._driver.recharging = False
            self.population.clear_costs()
        self._engine.exposed = True
        self.population.charge(cost)

    def set_strategy(self, index: int, strategy: StrategyLike) -> None:
        """Give agent `index` a strategy, now."""
        finite = self._finite("use inject() to let a strategy in")
        finite.set_strategy(index, load_strategy(strategy, self.game))
        self._changed()

    def inherit(self, parents: ArrayLike) -> None:
        """Give every agent i, all at once, the strategy that agent `parents[i]` has."""
        self._finite("nobody inherits").inherit(parents)
        self._changed()

    def _changed(self) -> None:
        self._engine.changes += 1
        if self._driver.stepping:
            self._engine.exposed = True
        else:
            self._driver.looks.forget()

    def inject(self, strategy: StrategyLike, share: float) -> None:
        """Let a strategy in at the next generation. The settings note it, so the run repeats.

        Args:
            strategy: A `Strategy`, a name, the notation or a file.
            share: How much of the population it replaces, from 0 to 1.
        """
        text = strategy_text(load_strategy(strategy, self.game), self.game)
        entry = str(Injection(self.generation + 1, text, float(share)))
        if type(self) is not MoodModel and entry in self._driver.first_injections:
            return  # The run is being repeated, from settings that noted this very call.
        resolve(self.settings.replace(inject=[entry]), self.game, structure=self.structure)
        self.settings = self.settings.replace(inject=(*self.settings.inject, entry))

    @property
    def rng(self) -> np.random.Generator:
        """The run's generator. Assigning another takes over its state."""
        return self._generator

    @rng.setter
    def rng(self, rng: np.random.Generator) -> None:
        if "_generator" not in vars(self):
            self._generator = rng
        elif isinstance(rng.bit_generator, np.random.PCG64):  # Kernels hold the first one.
            self._generator.bit_generator.state = rng.bit_generator.state
        else:
            self.rng = np.random.default_rng(seed_from(rng))

    # Saving and copying.

    def state_to_save(self) -> dict[str, Any]:
        """What a checkpoint keeps of a subclass: by default the attributes that it has added.

        Numbers, text, arrays, strategies, agents, generators and containers of them are stored.
        Override this and `load_saved_state` to turn anything else into those.
        """
        return self._driver.added()

    def load_saved_state(self, state: dict[str, Any]) -> None:
        """Take back what `state_to_save` gave, in a model that has just been made."""
        self.__dict__.update(state)

    def snapshot(self) -> Snapshot:
        """The state as plain data. With the settings, it decides the rest of the run."""
        return take_snapshot(self._driver)

    def restore(self, saved: Snapshot, recorded: bool | None = None) -> None:
        """Go on from a snapshot of a model with the same class and settings.

        Its generation is recorded unless it was `recorded` before, which the snapshot knows.
        """
        restore_snapshot(self._driver, saved, recorded)

    def discard(self) -> None:
        """Free the model's memory now. It cannot be used afterwards.

        A model refers to itself, and the collector does not see how much memory the kernels hold.
        """
        self.__dict__.clear()

    def __getstate__(self) -> dict[str, Any]:
        observers = [*filter(follows_copies, self.observers)]
        # Mesa's spaces do not come through copying whole.
        extras = self._space.extras() if isinstance(self._space, SpaceView) else self._space
        changed = {"observers": observers, "population": None, "_space": extras}
        return vars(self) | changed | {"_seating": seating(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, population=state["_engine"].population)
        if seats := self.__dict__.pop("_seating"):
            self._finite("nobody has a seat").reseat(*seats)
        if self._space is not None:
            adopt_cells(self._driver)

    def __copy__(self) -> Self:
        return copy.deepcopy(self)
