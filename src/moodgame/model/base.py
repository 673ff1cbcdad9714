"""A population as a Mesa model: making it, looking at it, changing it and saving it."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import mesa
import numpy as np
from numpy.typing import ArrayLike

from moodgame.agents.agent import MoodAgent
from moodgame.errors import MoodgameError
from moodgame.game.game import Game
from moodgame.model.advice import advise
from moodgame.model.census import Census, Leader
from moodgame.model.crowd import Crowd
from moodgame.model.founding import found, game_of, new_population, resolve
from moodgame.model.snapshot import Snapshot, restore_snapshot, take_snapshot
from moodgame.model.structure import GIVEN, NETWORKS, Structure
from moodgame.settings import Settings, SettingsError
from moodgame.settings.entries import Injection, parse_injection, strategy_text
from moodgame.settings.schema import spelt
from moodgame.space.graph import Graph
from moodgame.strategy.automaton import Strategy
from moodgame.strategy.reading import StrategyLike, load_strategy, parse_strategy

# Kernels and graphs hold all other settings from the start. A network's name is only a record.
_CHANGEABLE = ("generations", "record_every", "checkpoint_every", "inject", *NETWORKS)


def _column(name: str, model: "PopulationModel") -> float:
    return getattr(model.census(), name)


class PopulationModel(mesa.Model):
    """All of `MoodModel` but its schedule."""

    _played: bool  # Whether `population.scores` are this generation's.
    _opened: bool
    _census: Census | None
    _rng_around_games: tuple[Any, Any] | None  # Before and after games that were played early.

    def __init__(
        self,
        settings: Settings | None = None,
        *,
        agent_class: type[MoodAgent] = MoodAgent,
        keep_history: bool = True,
        rng: int | None = None,
        structure: Structure | None = None,
        scenario: Any = None,
        **changes: Any,
    ) -> None:
        if rng is None and scenario is not None:  # SolaraViz's Reset always passes a scenario.
            rng = scenario.rng
        settings = Settings() if settings is None else settings
        if not isinstance(settings, Settings):
            raise MoodgameError("give settings by name, as in agents=100, or as a Settings object")
        named = settings.named | set(spelt(changes))
        settings, game, graphs = _take_objects(settings, changes, rng)
        self.game = game or game_of(settings)
        self._settings, self.structure = resolve(settings, self.game, graphs, structure)
        if structure is None:  # Else whoever built it gives the warnings, once.
            advise(self.settings, self.game, self.structure, named)
        super().__init__(rng=self.settings.seed)
        self.graph = self.structure.graph
        self.population = new_population(self.settings, self.game, self.structure)
        found(self.population, self.structure, self.rng)
        self.agent_class = agent_class
        if isinstance(self.population, Crowd):
            self._agent_rows = [agent_class(self, i) for i in range(len(self.population.members))]
        elif agent_class is not MoodAgent:
            raise MoodgameError("the replicator form has no agents, so it takes no agent_class")
        columns = {name: partial(_column, name) for name in Census._fields if keep_history}
        self.datacollector = mesa.DataCollector(columns)
        self.observers: list[Callable[[Any], object]] = []
        self._opened = self._stepping = False
        self._forget_games()
        self._let_in()

    @property
    def settings(self) -> Settings:
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        for name, value in settings:
            if name not in _CHANGEABLE and value != getattr(self._settings, name):
                raise SettingsError(name, "this cannot change once a model is made. Make a new one")
        self._settings = settings

    def pair(self) -> None:
        raise NotImplementedError

    def interact(self) -> None:
        raise NotImplementedError

    def _forget_games(self) -> None:
        self._played, self._census, self._rng_around_games = False, None, None

    def _play(self) -> None:
        """Play this generation's games early, and leave the random numbers as they were."""
        if not self._played:
            self._played, before = True, self.rng.bit_generator.state
            stepping, self._stepping = self._stepping, True
            try:
                self.pair()
                self.interact()
                self._rng_around_games = before, self.rng.bit_generator.state
            except BaseException:  # Or the next step would take half-made scores for real ones.
                self._forget_games()
                raise
            finally:
                self.rng.bit_generator.state = before
                self._stepping, self._census = stepping, None

    def _take_early_games(self) -> bool:
        """Whether games played early are those that would be played now. If so, they stand."""
        around, self._rng_around_games = self._rng_around_games, None
        if around is None:
            return False
        before, after = around
        if self.rng.bit_generator.state != before:
            return bool(before == after)
        self.rng.bit_generator.state = after
        return True

    def _set_clock(self) -> None:
        """Bring Mesa's clock to the generation. It has no public way to do so without stepping."""
        self._default_schedule.pause()
        self.steps, self.time = self.generation, float(self.generation)
        self._default_schedule.resume()

    # Looking at the population.

    @property
    def generation(self) -> int:
        return int(self.population.clock[0])

    @property
    def scores(self) -> np.ndarray:
        """Each agent's mean score in this generation; in the replicator form, each strategy's."""
        self._play()
        return self.population.scores

    @scores.setter
    def scores(self, scores: ArrayLike) -> None:
        self.scores[:] = scores
        self._census = None

    @property
    def pairs(self) -> np.ndarray:
        """This generation's games, as rows of two agents' indices."""
        self._play()
        return self.population.games().players

    @pairs.setter
    def pairs(self, pairs: ArrayLike) -> None:
        self._crowd.indices(pairs, "pairs")
        if not self._stepping:
            raise MoodgameError("the next step would ignore these pairs: set them in pair()")
        self._crowd.set_pairs(pairs)

    def census(self) -> Census:
        self._play()
        if self._census is None or self._stepping:
            self._census = self.population.census()
        return self._census

    @property
    def mean_score(self) -> float:
        return self.census().mean_score

    @property
    def cooperation(self) -> float:
        """The mean score on the scale from 0 (all NashSeek) to 1 (all MaxCoop)."""
        return self.census().cooperation

    def leaders(self, count: int = 10) -> list[Leader]:
        """The commonest ways of playing, largest share first."""
        return self.population.leaders(count)

    def shares(self) -> dict[Strategy, float]:
        """The share of every inherited automaton."""
        genotypes, members = self.population.distinct()
        shares = np.bincount(members, self.population.weights) / self.population.weights.sum()
        return {
            self.population.pool.strategy(genotypes[i]): float(shares[i])
            for i in np.argsort(-shares)
        }

    def classes(self) -> np.ndarray:
        """Each agent's class, as an index into `CLASSES`."""
        return self.population.classes()

    def moods(self) -> dict[str, float]:
        """The share of this generation's rounds spent in each mood, from at most 2,000 games."""
        self._play()
        return self.population.moods()

    def strategy_of(self, index: int) -> Strategy:
        return self.population.pool.strategy(self.population.members[index])

    def neighbours(self, index: int) -> np.ndarray:
        """The indices of the agents whose offspring may replace this one."""
        if self.structure.reproducing is None:
            return np.delete(np.arange(len(self._crowd.members)), index)
        starts, nodes, _ = self.structure.reproducing.adjacency("in")
        return nodes[starts[index] : starts[index + 1]].copy()

    @cached_property
    def _mesa_space(self) -> tuple[Any, list[Any]]:
        # Made on demand: a million Mesa cells take far more memory than the run itself.
        if self.graph is None:
            return None, []
        space, cells = self.graph.to_mesa(self.random)
        for cell, agent in zip(cells, self._agent_rows, strict=True):
            cell.add_agent(agent)
        return space, cells

    @property
    def grid(self) -> Any:
        """The Mesa grid or network on which the agents stand, or None."""
        return self._mesa_space[0]

    @property
    def cells(self) -> list[Any]:
        return self._mesa_space[1]

    # Changing the population.

    @property
    def _crowd(self) -> Crowd:
        if not isinstance(self.population, Crowd):
            raise MoodgameError("the replicator form has no agents")
        return self.population

    def set_strategy(self, index: int, strategy: StrategyLike) -> None:
        crowd = self._crowd
        crowd.members[index] = crowd.pool.add(
            load_strategy(strategy, self.game), -1, self.generation
        )
        self._changed()

    def inherit(self, parents: ArrayLike) -> None:
        """Give every agent i, all at once, the strategy that agent `parents[i]` has."""
        crowd = self._crowd
        indices = crowd.indices(parents, "parents")
        if indices.shape != crowd.members.shape:
            raise MoodgameError(
                f"inherit() needs one parent for each of {len(crowd.members)} agents"
            )
        crowd.members[:] = crowd.members[indices]
        self._changed()

    def _changed(self) -> None:
        if not self._stepping:
            self._forget_games()

    def inject(self, strategy: StrategyLike, share: float) -> None:
        """Let a strategy in at the next generation. The settings note it, so the run repeats."""
        text = strategy_text(load_strategy(strategy, self.game), self.game)
        entry = str(Injection(self.generation + 1, text, float(share)))
        settings = self.settings.replace(inject=(*self.settings.inject, entry))
        self.settings, _ = resolve(settings, self.game, structure=self.structure)

    @property
    def _injections(self) -> list[Injection]:
        return [parse_injection(text) for text in self.settings.inject]

    def _let_in(self) -> None:
        for generation, text, share in self._injections:
            if generation == self.generation:
                genotype = self.population.pool.add(parse_strategy(text, self.game), -1, generation)
                self.population.inject(genotype, share, self.rng)

    # Saving.

    def snapshot(self) -> Snapshot:
        """The state as plain data. With the settings, it decides the rest of the run."""
        return take_snapshot(self.population, self.rng.bit_generator.state)

    def restore(self, saved: Snapshot) -> None:
        """Go on from a snapshot of a model with the same settings."""
        restore_snapshot(self.population, saved)
        self.rng.bit_generator.state = saved.rng
        self._set_clock()
        self._forget_games()
        self._opened = True

    def discard(self) -> None:
        """Free the model's memory now. It cannot be used afterwards.

        A model refers to itself, and the collector does not see how much memory the kernels hold.
        """
        self.__dict__.clear()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "population": self.snapshot()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.population = new_population(self.settings, self.game, self.structure)
        restore_snapshot(self.population, state["population"])
        self.rng.bit_generator.state = state["population"].rng
        self._forget_games()


def _take_objects(
    settings: Settings, changes: dict[str, Any], rng: int | None
) -> tuple[Settings, Game | None, dict[str, Graph]]:
    """Part a game or graph that is given as an object from the settings, which are plain data."""
    game = changes["game"] if isinstance(changes.get("game"), Game) else None
    graphs = {n: changes[n] for n in NETWORKS if hasattr(changes.get(n), "edges")}
    marks = dict.fromkeys([*graphs, *(["game"] if game else [])], GIVEN)
    settings = settings.replace(**{**changes, **marks, **({} if rng is None else {"seed": rng})})
    for name, graph in graphs.items():
        if not isinstance(graph, Graph):
            graphs[name] = Graph.from_networkx(graph, settings.weighted, settings.directed)
    return settings, game, graphs
