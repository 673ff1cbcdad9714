"""The Mesa model: its four stages, and all that a user reads and changes."""

import copy
import copyreg
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import mesa
import numpy as np
import pandas as pd
from mesa.discrete_space import Cell, DiscreteSpace
from mesa.experimental.scenarios import Scenario
from numpy.typing import ArrayLike

from moodgame import interrupts, limits
from moodgame.errors import MoodgameError, MoodgameWarning
from moodgame.evolution.census import Census, Leader
from moodgame.evolution.engine import Engine
from moodgame.evolution.finite import Finite
from moodgame.evolution.population import Population, no_individuals
from moodgame.evolution.resolving import check_rounds
from moodgame.evolution.snapshot import Snapshot
from moodgame.evolution.structure import Structure
from moodgame.game.game import Game
from moodgame.model import snapshots, state
from moodgame.model.agent import MoodAgent, play_game, views
from moodgame.model.arguments import KeepsArguments, Seed, seed_from, take_arguments, warn_of_unread
from moodgame.model.births import with_births
from moodgame.model.mesa_adapter import ClockedModel
from moodgame.model.overrides import (
    FIXED,
    NOT_CALLED,
    STAGES,
    built_in,
    check_overrides,
    warn_not_called,
)
from moodgame.model.scheduler import INTERACT, MUTATE, PAIR, Scheduler
from moodgame.model.space import SpaceView
from moodgame.settings import Settings
from moodgame.settings.changes import CHANGEABLE
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import StrategyLike, load_strategy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WATCHED = frozenset(("step", "random", *STAGES, *NOT_CALLED, *FIXED, *Settings.model_fields))


class MoodModel(KeepsArguments, ClockedModel):
    """A population that plays repeated games, reproduces by score, and mutates.

    It is a `mesa.Model`. Its `agents` are never added or removed, since a birth replaces a strategy
    in place. The replicator form and rare mutation have no agents.

    Reading, recording, copying or pickling a model never changes what it does, and a copy is
    independent. A copy shares what cannot be copied, and a pickle leaves it out; both warn. To
    pickle a lambda, use `cloudpickle`.

    Args:
        settings: All the settings at once. Any of them may also be given by name. Then `game` may
            be a `Game`, and `network` and `reproduction_network` may be networkx graphs.
            `start` may map strategies to shares.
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
        # A user's stages may change the payoffs, or do without a fitness.
        custom = type(self).interact, type(self).reproduce
        check_fitness = custom == (MoodModel.interact, MoodModel.reproduce)
        settings, game, structure, self._named = take_arguments(
            settings, changes, rng, scenario, imposed, structure, check_fitness
        )
        super().__init__(rng=settings.seed)
        self._engine = Engine(settings, game, structure, self.rng, check_fitness)
        self._engine.watcher = self._follow_engine
        self.game: Game = self._engine.game  # The one in force, as is the population.
        self.population: Population = self._engine.population
        self.structure: Structure = structure
        self.graph: Graph | None = structure.graph  # As it was at the start.
        self.agent_class = agent_class
        self.observers: list[Callable[[Any], object]] = []
        """Functions that are called with the model at each recorded generation, between steps."""
        self._space: SpaceView | None = None
        self._agent_rows: list[MoodAgent] = []
        self._uncalled_overrides = check_overrides(self, MoodModel)
        self._scheduler = Scheduler(self, self._engine, keep_history)
        self._standard = frozenset(vars(self).keys() - of_subclass) | {"_standard"}
        if scenario is not None:  # Mesa lets a scenario serve one model only.
            self.scenario = type(scenario)(**dict(scenario)) if scenario.model else scenario
            if type(self) is MoodModel and agent_class is MoodAgent:
                warn_of_unread(scenario)
        if agent_class is not MoodAgent and not self.population.individuals:
            raise no_individuals(settings, "it takes no agent_class")
        self._agent_rows += (agent_class(self, index) for index in range(self._engine.agent_count))

    def _follow_engine(self) -> None:
        self.__dict__.update(game=self._engine.game, population=self._engine.population)

    # A generation. A subclass may override any of these.

    @built_in
    def step(self) -> None:
        """One generation: `pair`, `interact`, `reproduce` and `mutate`."""
        self._scheduler.take_generation()

    @built_in
    def pair(self) -> None:
        """Decide who meets whom. An override sets `pairs`."""
        self._engine.pair()

    @built_in
    def interact(self) -> None:
        """Play the games. An override may write to `scores`, and may `charge` costs.

        Under asynchronous updating it is called again after each change of a strategy.
        """
        if not self._scheduler.overrides.agents_play:
            self._engine.interact()
            return
        self.population.prepare()
        games, agents = self.population.games(), self._agent_rows
        check_rounds(self.population.settings, len(games.players))
        rounds = views(self.game, self.rng)
        results = [play_game(agents[a], agents[b], rounds) for a, b in games.players]
        self._engine.settle(games, np.reshape(results, (-1, 2)))

    @built_in
    def reproduce(self) -> None:
        """Replace agents by offspring. An override reads `payoffs()`, and calls `inherit`."""
        while self._uncalled_overrides:
            warn_not_called(self._uncalled_overrides.pop())
        scheduler = self._scheduler
        again = self.population.asynchronous and scheduler.overrides.interact
        interact = scheduler.interact_again if again else None
        if scheduler.overrides.agent_born:
            replace = partial(self._engine.reproduce, interact)
            with_births(self, partial(self._finite("nobody is born").births_in, replace))
        else:
            self._engine.reproduce(interact)

    @built_in
    def mutate(self) -> None:
        """Mutate a few individuals."""
        self._engine.mutate(self.mutant if self._scheduler.overrides.mutant else None)

    @built_in
    def mutant(self, strategy: StrategyLike) -> Strategy:
        """What a strategy becomes when it mutates, drawn with the model's generator."""
        return self.population.mutant_strategy(strategy)

    # Running.

    def run(self, generations: int | None = None) -> None:
        """Do as `step` so many times, in compiled code as far as overrides allow.

        Ctrl-C stops it between two generations, and it can then go on. In a subclass's own code
        Ctrl-C waits for the generation's end. A second one gives that generation up: the population
        is put back, but not the subclass's attributes.

        Args:
            generations: How many more. By default, up to the settings' last.
        """
        if generations is None:
            generations = max(0, self.settings.generations - self.generation)
        elif type(generations) is not int or not 0 <= generations <= limits.GENERATIONS:
            generations = Settings(generations=generations).generations
        self._scheduler.run(self.generation + generations)

    @property
    def running(self) -> bool:
        """False from the settings' last generation on. Setting it to False also stops `run`."""
        return not self._scheduler.stopped and self.generation < self.settings.generations

    @running.setter
    def running(self, running: bool) -> None:
        if "_scheduler" in vars(self):
            self._scheduler.stopped = not running

    @property
    def compiled(self) -> bool:
        """Whether `run` can do whole generations in compiled code."""
        return (
            self.settings.scoring == "exact" and not self._scheduler.look_for_overrides().anything
        )

    def open(self) -> None:
        """Begin the run, as the first step does: record the start, and call the observers.

        With a subclass's own games, the row waits for that step.
        """
        self._scheduler.open()

    # Reading. None of this changes the run.

    @property
    def settings(self) -> Settings:
        """Those that repeat the run: as at its start, with its seed, injections and changes."""
        return self._engine.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._engine.settings = settings

    @property
    def current_settings(self) -> Settings:
        """The settings in force in this generation, after any changes."""
        return self.settings.at(self.generation)

    @property
    def generation(self) -> int:
        """How many steps the run has taken."""
        return self._engine.generation

    @property
    def datacollector(self) -> mesa.DataCollector:
        """Mesa's collector, which the model fills itself. A subclass may give it another.

        `history` has its columns. Mesa's ways of stepping give it a row for every step, unless
        `record_every` is set. `run`, `history` and `observers` keep to the recorded generations.
        """
        scheduler = self._scheduler
        if not scheduler.phase and scheduler.recorder.row_is_due:
            scheduler.recorder.add_provisional_row(scheduler.model_with_scores)
        return scheduler.recorder.collector

    @datacollector.setter
    def datacollector(self, collector: mesa.DataCollector) -> None:
        if "_scheduler" not in vars(self):
            warnings.warn(
                "set datacollector after super().__init__()", MoodgameWarning, stacklevel=3
            )
            return
        self._scheduler.recorder.drop_provisional_row()
        self._scheduler.recorder.collector = collector

    @property
    def history(self) -> pd.DataFrame:
        """The census of every recorded generation, a row for each."""
        scheduler = self._scheduler
        return scheduler.recorder.history(
            scheduler.model_with_scores if scheduler.phase < PAIR else None
        )

    def plot(self) -> "Figure":
        """The history as a matplotlib figure, as in a run's `overview.png`."""
        from moodgame.plots.overview import history_figure, title

        heading = title(self.current_settings, self.game)
        return history_figure(self.history, self.settings, self._engine.first_game, heading)

    def census(self) -> Census:
        """The present generation, as a row of the history."""
        played, scheduler = self._scheduler.model_with_scores(), self._scheduler
        census = played._engine.census(scheduler.preview.edited_scores())
        return census.without_classes() if scheduler.overrides.custom_play else census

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
        """Each agent's mean score in this generation; without agents, each strategy's.

        In `pair` and `interact`, until the games are played, these are the last generation's.
        """
        if self._scheduler.phase >= PAIR:
            return self._engine.lend_scores()
        return self._scheduler.preview.scores(self._scheduler.model_with_scores().population.scores)

    @scores.setter
    def scores(self, scores: ArrayLike) -> None:
        if scores is (old := self.scores):  # As after `self.scores -= 1`.
            return
        (new := np.empty_like(old))[:] = scores
        if self._scheduler.phase >= PAIR:
            self._engine.lent_scores = new
        else:
            self._scheduler.preview.set_scores(new)

    def _score_of(self, index: int) -> float:
        scheduler = self._scheduler
        engine = scheduler.model_with_scores(check_agents=False)._engine
        known = scheduler.preview.given_scores(), engine.lent_scores, engine.population.scores
        return float(next(scores for scores in known if scores is not None)[index])

    def payoffs(self) -> np.ndarray:
        """What selection goes by: `scores`, averaged or summed over games, less any costs."""
        return self._scheduler.model_with_scores().population.payoffs(self.scores)

    @property
    def pairs(self) -> np.ndarray:
        """This generation's games, as rows of two agents' indices."""
        return self._scheduler.model_with_scores().population.games().players

    @pairs.setter
    def pairs(self, pairs: ArrayLike) -> None:
        finite = self._finite("no pairs can be chosen")
        if self._scheduler.phase < PAIR:
            finite.indices(pairs, "pairs")
            raise MoodgameError("the next step would ignore these pairs: set them in pair()")
        finite.set_pairs(pairs)

    def leaders(self, count: int = 10) -> list[Leader]:
        """The `count` commonest strategies, largest share first. All that play alike are one.

        Each has `strategy` (the minimal automaton), `inherited`, `share` and `kind` (its class).
        """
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
        if self._scheduler.overrides.custom_play:
            return dict.fromkeys(self.game.names, np.nan)
        return self._scheduler.model_with_scores().population.moods()

    def strategy_of(self, index: int) -> Strategy:
        """The inherited automaton behind an entry of `scores`."""
        return self.population.family.strategy(self.population.members[index])

    def neighbours(self, index: int) -> np.ndarray:
        """The indices of the agents whose offspring may replace agent `index`."""
        if self._scheduler.phase < PAIR:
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
        if self._engine.structure.graph is None:
            raise MoodgameError("a well-mixed population has no cells")
        if self._space is None:
            self._space = SpaceView(self._engine, self.random, self._agent_rows)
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
        if (phase := self._scheduler.phase) < PAIR:
            raise MoodgameError("the next step would ignore this cost: charge it in interact()")
        if phase == MUTATE and not self.settings.kind.monomorphic:
            message = "a cost has no effect after the births: charge it in interact()"
            warnings.warn(message, MoodgameWarning, stacklevel=2)
        self._engine.charge(cost, in_games=phase == INTERACT)

    def set_strategy(self, index: int, strategy: StrategyLike) -> None:
        """Give agent `index` a strategy, now."""
        finite = self._finite("use inject() to let a strategy in")
        finite.set_strategy(index, load_strategy(strategy, self.game))
        self._changed()

    def inherit(self, parents: ArrayLike) -> None:
        """Give every agent i, all at once, the strategy that agent `parents[i]` has.

        That is a birth for each agent that is not its own parent.
        """
        inherit = partial(self._finite("nobody inherits").inherit, parents)
        if self._scheduler.overrides.agent_born:
            with_births(self, inherit)
        else:
            inherit()
        self._changed()

    def _changed(self) -> None:
        self._engine.changes += 1
        if self._scheduler.phase >= PAIR:
            self._engine.payoffs_unchecked = True
        else:
            self._scheduler.preview.forget()

    def inject(self, strategy: StrategyLike, share: float) -> None:
        """Let a strategy in at the next generation. The settings note it, so the run repeats.

        Args:
            strategy: A `Strategy`, a name, the notation or a file.
            share: How much of the population it replaces, from 0 to 1.
        """
        self._engine.inject(load_strategy(strategy, self.game), share, type(self) is not MoodModel)

    def change(self, **values: Any) -> None:
        """Change settings from the next generation on. The settings note it, so the run repeats.

        That generation's games, and its row, are the first under the new values. An injection in
        the same generation comes after the change.

        - A new game must have every behaviour that the strategies may use, and as many states.
        - A member of a memory family keeps its chances, and cooperates as the new game defines it.
        - Each row's `cooperation` is on the scale of its own generation. Titles, leaders, best
          replies and the classes in a lineage go by the settings in force at the end.
        - The first game decides the history's columns, and whether eras go by the cooperation rate.
          So automata that begin with random payoffs never get a `cooperation_rate`.

        Args:
            **values: New values of the game, the mistakes, the end probability, selection, costs
                or mutation, by name. A game is given as text.
        """
        self._engine.change(values)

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

    def __setattr__(self, name: str, value: Any) -> None:
        """An assignment takes effect, or says that it will not."""
        if name not in _WATCHED or "_standard" not in self.__dict__:
            object.__setattr__(self, name, value)
        elif name == "random":  # Mesa's sets and cells hold the first one.
            self.random.setstate(value.getstate())
        elif name in FIXED and value != getattr(self, name):
            remedy = "Use model.change()" if name in CHANGEABLE else "Make a new one"
            raise MoodgameError(f"a model's {name} cannot change once it is made. {remedy}")
        else:
            object.__setattr__(self, name, value)
            if name == "step" or name in STAGES:
                self._scheduler.look_for_overrides()
            elif name in NOT_CALLED and name in self.__dict__:
                warn_not_called(name)
            elif name in Settings.model_fields and name not in FIXED and type(self) is MoodModel:
                message = f"model.{name} has no effect: a setting is given when the model is made"
                message += ", or to model.change()" * (name in CHANGEABLE)
                warnings.warn(message, MoodgameWarning, stacklevel=2)

    # Saving and copying.

    def state_to_save(self) -> dict[str, Any]:
        """What a checkpoint keeps of a subclass: by default the attributes that it has added.

        Override this and `load_saved_state` to turn what cannot be stored into plain data.
        Numbers, text, arrays, strategies, agents, cells, random generators, containers and objects
        of your own classes are stored as they are. Anything else, such as a function, an open file,
        a library's object or a Mesa agent of another kind, gets a warning once it changes. Of your
        own `DataCollector`, the tables are saved and the rows are not.
        """
        return state.added(self)

    def load_saved_state(self, state: dict[str, Any]) -> None:
        """Take back what `state_to_save` gave, in a model that has just been made."""
        self.__dict__.update(state)

    def snapshot(self) -> Snapshot:
        """The state as plain data. With the settings, it decides the rest of the run."""
        return snapshots.take_snapshot(self)

    def restore(self, saved: Snapshot, recorded: bool | None = None) -> None:
        """Go on from a snapshot of a model with the same class and settings.

        With `recorded=False` the run begins there anew, with a row and a call of the observers.
        By default it goes on as it stood.
        """
        with interrupts.uninterrupted:
            snapshots.restore_snapshot(self, saved, recorded)

    def discard(self) -> None:
        """Free the model's memory now, and not when Python next collects. It is then unusable."""
        self._scheduler.preview.forget()
        state.discard(self)

    def __getstate__(self) -> dict[str, Any]:
        """The attributes, less those that `state.unpack` makes anew."""
        anew = ("_engine", "_space", "_agent_rows", "_arguments", "random")
        kept = {name: value for name, value in vars(self).items() if name not in anew}
        return kept | {"subscribers": defaultdict(list)}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        self.__dict__.update(attributes)

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        packed = state.pack(self, to_pickle=True)
        return copyreg.__newobj__, (type(self),), packed, None, None, state.unpack  # type: ignore[attr-defined]

    def __deepcopy__(self, memo: object) -> Self:
        state.unpack(twin := object.__new__(type(self)), state.pack(self, to_pickle=False))
        return twin

    def __copy__(self) -> Self:
        return copy.deepcopy(self)
