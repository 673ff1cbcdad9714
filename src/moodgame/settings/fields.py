"""The settings one by one. Flags, TOML files, the page and the docs' table are made from them."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from moodgame import defaults, limits
from moodgame.game.behaviours import BASIC, PLAIN, Behaviour, behaviour_names
from moodgame.game.game import FEWEST_SAMPLES, MOST_SAMPLES
from moodgame.scoring.rates import check_end_probability
from moodgame.settings import values
from moodgame.settings.entries import as_texts
from moodgame.settings.kinds import (
    FAMILIES,
    MUTANT_CHANCES,
    POPULATIONS,
    UPDATES,
    FamilyKind,
    PopulationKind,
)
from moodgame.settings.values import one_of
from moodgame.space.lattice import NEIGHBOURHOODS
from moodgame.space.reading import FORMATS

Number = Annotated[float, BeforeValidator(values.number)]
Whole = Annotated[int, BeforeValidator(values.whole)]
Switch = Annotated[bool, BeforeValidator(values.switch)]
Text = Annotated[str, BeforeValidator(values.text)]
Texts = tuple[str, ...]


def _setting(default: Any, group: str, shown: str, description: str, **bounds: Any) -> Any:
    extra: Any = {"group": group, "metavar": shown}
    return Field(default, description=description, json_schema_extra=extra, **bounds)


def _choice(group: str, options: Texts, description: str) -> Any:
    """A setting whose default is the first of its options."""
    field = _setting(options[0], group, "|".join(options), description)
    field.json_schema_extra["options"] = options
    field.metadata.append(one_of(*options))
    return field


def _entries(name: str) -> BeforeValidator:
    return BeforeValidator(partial(as_texts, name))


def _end_probability(value: float) -> float:
    check_end_probability(value)
    return value


class Fields(BaseModel):
    """The settings, each checked alone. `Settings` also checks that they go together."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # fmt: off
    generations: Whole = _setting(
        5_000_000, "run", "G", "how many generations to run", ge=0, le=limits.GENERATIONS)
    seed: Whole | None = _setting(
        None, "run", "S", "of the random numbers; a fresh one if left out", ge=0, lt=2**128)
    record_every: Whole | None = _setting(
        None, "run", "K", "generations between rows of the history; if left out, 1 up to "
        "generation 1,000, then 10 up to 10,000, then 100; for a memory family under rare "
        "mutation, 1,000 after 100,000", ge=1, le=limits.GENERATIONS)
    checkpoint_every: Whole | None = _setting(
        None, "run", "K", "generations between checkpoints; every few seconds if left out",
        ge=1, le=limits.GENERATIONS)
    change: Texts = _setting(
        (), "run", "GENERATION:NAME=VALUE", "give a setting a new value from a generation on")
    track: Annotated[Texts, _entries("track")] = _setting(
        (), "run", "STRATEGY", "give the history a column for the share that plays as each")
    track_assortment: Switch = _setting(
        False, "run", "", "give it a column for how much neighbours are of one class")

    population: str = _choice(
        "population", tuple(POPULATIONS), "individuals; the paper's limit of very many; or one "
        "mutant at a time")
    agents: Whole | None = _setting(
        None, "population", "N", f"how many; {defaults.AGENTS} if left out, or one for each "
        "node", ge=2, le=limits.AGENTS)
    strategies: str = _choice(
        "population", tuple(FAMILIES), "what evolves: the paper's automata, or strategies with a "
        "chance of cooperating after each history of so many rounds")
    start: Annotated[Texts, _entries("start")] = _setting(
        (), "population", "STRATEGY[=SHARE]", "the first generation; all the behaviours in equal "
        "shares if left out, or ALLD in a memory family")
    inject: Annotated[Texts, _entries("inject")] = _setting(
        (), "population", "GENERATION:STRATEGY=SHARE", "drop a strategy in while the run goes")
    partners: Annotated[int | Literal["all"], BeforeValidator(values.partners)] = _setting(
        1, "population", "K|all", "how many partners a well-mixed agent meets in a generation")
    self_play: Switch = _setting(False, "population", "", "each agent also plays a copy of itself")
    assortment: Number = _setting(
        0.0, "population", "A", "α, the chance of meeting one's own strategy", ge=0, le=1)

    end_probability: Annotated[Number, AfterValidator(_end_probability)] = _setting(
        defaults.END_PROBABILITY, "game", "R", "r, the chance that a game ends after a round; 0 is "
        "endless", ge=0, le=1)
    mistake_rate: Number = _setting(
        0.0, "game", "E", "ε, the chance of playing the opposite of what was meant", ge=0, le=1)
    perception_error: Number = _setting(
        0.0, "game", "P", "the chance of misreading the opponent's action", ge=0, le=1)
    behaviours: Text | None = _setting(
        None, "game", "C,N", "those that may be played and tested for, by letter or name; all if "
        "left out")
    tests: Text | None = _setting(
        None, "game", "C,N", "those that rules may test for, or `nothing`; all that may be played "
        "if left out")
    scoring: str = _choice(
        "game", ("exact", "played", "agents"), "the expected score of Eq. 1; games played round by "
        "round; or the same in Python, through the agents' own methods")
    game: Text = _setting(
        defaults.GAME, "game", "GAME", "uniform, prisoners-dilemma, stag-hunt, chicken, R,S,T,P, "
        "a weighted list, or a distribution such as beta(2,5); A|B is a game with a state")
    transitions: Text | None = _setting(
        None, "game", "P,P,P,P,P,P", "the chance that A comes next: after A with 2, 1 and 0 "
        "cooperators, and then after B")
    informed: Switch = _setting(
        False, "game", "", "evolving strategies may depend on which game comes next")
    correlation: Number = _setting(
        0.0, "game", "RHO", "between the two players' random payoffs in a cell", ge=-1, le=1)
    noise: Number = _setting(
        0.0, "game", "SD", "standard deviation of normal noise on a fixed game's payoffs", ge=0)
    samples: Whole = _setting(
        defaults.SAMPLES, "game", "N", "rounds sampled for a game without an exact table",
        ge=FEWEST_SAMPLES, le=MOST_SAMPLES)

    replacement: Number = _setting(
        1.0, "selection", "D", "δ, the share that is replaced in a generation", ge=0, le=1)
    offspring: str = _choice(
        "selection", ("even", "lottery"), "the expected number rounded up or down, or a lottery "
        "for each birth; always a lottery on a graph, one at a time, or under another update")
    update: str = _choice("selection", tuple(UPDATES), "who replaces whom")
    updating: str = _choice(
        "selection", ("synchronous", "asynchronous"), "all at once, or one at a time")
    selection: Number = _setting(
        defaults.SELECTION, "selection", "W", "its strength: w in the fitness, or β under the "
        "Fermi rule", ge=0, le=1e6)
    fitness: str = _choice(
        "selection", ("linear", "exponential"), "1 - w + w × payoff, or exp(w × payoff)")
    payoff: str = _choice(
        "selection", ("mean", "sum"), "an agent's scores averaged, or summed, over its games")
    state_cost: Number = _setting(
        0.0, "selection", "C", "taken off the payoff for each state of an automaton", ge=0, le=1e12)
    test_cost: Number = _setting(
        0.0, "selection", "C", "taken off the payoff for each condition of each rule",
        ge=0, le=1e12)

    mutation_rate: Number = _setting(
        0.001, "mutation", "M", "the chance that an individual mutates in a generation", ge=0, le=1)
    mutation_weights: Annotated[Texts, BeforeValidator(values.weights)] = _setting(
        (), "mutation", "KIND=WEIGHT", "how often each kind of mutation is drawn; 1 if left out, "
        "but 0 for change-chance")
    mutations_per_mutant: Number = _setting(
        1.0, "mutation", "M", "how many mutations a mutant has, on average", ge=1, le=100)
    keep_unreachable: Switch = _setting(
        False, "mutation", "", "a mutant keeps the states to which no rule leads any more")
    max_states: Whole = _setting(
        defaults.MAX_STATES, "mutation", "N", "the most states that mutation may reach",
        ge=1, le=limits.STATES)
    max_rules: Whole = _setting(
        defaults.MAX_RULES, "mutation", "N", "the most rules that it may give a state",
        ge=0, le=limits.RULES)
    mutant_chances: str = _choice(
        "mutation", MUTANT_CHANCES, "in a memory family: drawn afresh, evenly or mostly near 0 and "
        "1, or moved a little from the parent's")
    mutant_step: Number = _setting(
        0.05, "mutation", "D", "the most that such a small step moves each chance", gt=0, le=1)

    entry_share: Number = _setting(
        0.02, "replicator", "X", "the share at which a mutant enters", gt=0, le=1)
    entry_from: str = _choice(
        "replicator", ("everyone", "parent"), "whose share makes room for a mutant")
    threshold: Number = _setting(
        0.01, "replicator", "X", "the share below which a strategy is extinct", ge=0, lt=1)

    grid: Text | None = _setting(
        None, "space", "WxH", "a grid with an agent on each cell, unless there are fewer agents")
    neighbourhood: str = _choice("space", tuple(NEIGHBOURHOODS), "the neighbours of a cell")
    torus: Switch = _setting(True, "space", "", "the grid wraps round at its edges")
    network: Text | None = _setting(
        None, "space", "FILE|GENERATOR", "one agent on each node of a network, such as "
        "small-world:k=6,p=0.1")
    reproduction_network: Text | None = _setting(
        None, "space", "FILE|GENERATOR", "who replaces whom, if not those who play each other; "
        "also `mixed`, or on a grid the name of a neighbourhood")
    network_format: Annotated[str, BeforeValidator(values.network_format)] | None = _setting(
        None, "space", "NAME", f"what a network file is, if it does not show: {', '.join(FORMATS)}")
    network_columns: Annotated[str, BeforeValidator(values.network_columns)] | None = _setting(
        None, "space", "SOURCE,TARGET[,WEIGHT]", "the columns of an edge list, by their names or "
        "by their numbers from 1")
    weighted: Switch = _setting(False, "space", "", "use the weights in a network file")
    directed: Switch = _setting(
        False, "space", "", "offspring travel only along the direction of a file's edges")
    place: Annotated[Texts, _entries("place")] = _setting(
        (), "space", "STRATEGY@NODE[;NODE]", "put a strategy on nodes, or on cells written x,y")
    # fmt: on

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return self.model_dump(exclude_defaults=True)

    @property
    def spatial(self) -> bool:
        return any(s is not None for s in (self.grid, self.network, self.reproduction_network))

    @property
    def kind(self) -> PopulationKind:
        return POPULATIONS[self.population]

    @property
    def family(self) -> FamilyKind:
        return FAMILIES[self.strategies]

    @property
    def mutates(self) -> bool:
        return self.mutation_rate > 0 or "mutation_rate" in self.kind.ignores

    @property
    def linear_fitness(self) -> bool:
        """Whether fitness is linear in the payoff. False under an update rule that uses none."""
        return self.fitness == "linear" and "fitness" not in UPDATES[self.update].ignores

    def allowed(self, known: Sequence[Behaviour] = BASIC) -> tuple[str, ...]:
        """The names of those of a game's behaviours that may be played and tested for."""
        if self.behaviours is None:
            return tuple(behaviour.name for behaviour in known if behaviour not in PLAIN)
        with values.blaming("behaviours"):
            return behaviour_names(self.behaviours, known)

    def testable(self, known: Sequence[Behaviour] = BASIC) -> tuple[str, ...]:
        """The names of those that rules may test for."""
        if self.tests is None:
            return self.allowed(known)
        with values.blaming("tests"):
            return () if self.tests.lower() == "nothing" else behaviour_names(self.tests, known)

    @property
    def kind_weights(self) -> dict[str, float]:
        pairs = (entry.split("=") for entry in self.mutation_weights)
        return {kind: float(weight) for kind, weight in pairs}
