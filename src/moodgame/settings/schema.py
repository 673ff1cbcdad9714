"""The settings themselves. Flags, TOML files, the page and the docs' table are made from them."""

from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from moodgame import limits
from moodgame.errors import MoodgameError, folded, quoted, suggestion
from moodgame.game.game import DEFAULT_SAMPLES, FEWEST_SAMPLES, MOST_SAMPLES
from moodgame.scoring.rates import SMALLEST_END_PROBABILITY
from moodgame.settings import values
from moodgame.settings.conflicts import check_conflicts
from moodgame.settings.entries import as_texts
from moodgame.settings.values import SettingsError, one_of
from moodgame.space.lattice import NEIGHBOURHOODS

DEFAULT_AGENTS = 100
UPDATES = ("proportional", "birth-death", "death-birth", "fermi", "copy-best")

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


class Settings(BaseModel):
    """Everything that decides a run. Immutable; a bad value raises `SettingsError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # fmt: off
    generations: Whole = _setting(
        5_000_000, "run", "G", "how many generations to run", ge=0, le=limits.GENERATIONS)
    seed: Whole | None = _setting(
        None, "run", "S", "of the random numbers; a fresh one if left out", ge=0, lt=2**128)
    record_every: Whole | None = _setting(
        None, "run", "K", "generations between rows of the history; if left out, 1 up to "
        "generation 1,000, then 10 up to 10,000, then 100", ge=1, le=limits.GENERATIONS)
    checkpoint_every: Whole | None = _setting(
        None, "run", "K", "generations between checkpoints; every few seconds if left out",
        ge=1, le=limits.GENERATIONS)

    population: str = _choice(
        "population", ("agents", "replicator"), "individuals, or the paper's limit of very many")
    agents: Whole | None = _setting(
        None, "population", "N", f"how many; {DEFAULT_AGENTS} if left out, or one for each node",
        ge=2, le=limits.AGENTS)
    start: Annotated[Texts, _entries("start")] = _setting(
        (), "population", "STRATEGY[=SHARE]", "the first generation; all the behaviours in equal "
        "shares if left out")
    inject: Annotated[Texts, _entries("inject")] = _setting(
        (), "population", "GENERATION:STRATEGY=SHARE", "drop a strategy in while the run goes")
    partners: Annotated[int | Literal["all"], BeforeValidator(values.partners)] = _setting(
        1, "population", "K|all", "how many partners a well-mixed agent meets in a generation")
    self_play: Switch = _setting(False, "population", "", "each agent also plays a copy of itself")

    end_probability: Number = _setting(
        1e-4, "game", "R", "r, the chance that a game ends after a round",
        ge=SMALLEST_END_PROBABILITY, le=1)
    mistake_rate: Number = _setting(
        0.0, "game", "E", "ε, the chance of playing the opposite of what was meant", ge=0, le=1)
    scoring: str = _choice(
        "game", ("exact", "played"), "the expected score of Eq. 1, or games played round by round")
    game: Text = _setting(
        "uniform", "game", "GAME", "uniform, prisoners-dilemma, stag-hunt, chicken, R,S,T,P, a "
        "weighted list, or a distribution such as beta(2,5)")
    correlation: Number = _setting(
        0.0, "game", "RHO", "between the two players' random payoffs in a cell", ge=-1, le=1)
    noise: Number = _setting(
        0.0, "game", "SD", "standard deviation of normal noise on a fixed game's payoffs", ge=0)
    samples: Whole = _setting(
        DEFAULT_SAMPLES, "game", "N", "rounds sampled for a game without an exact table",
        ge=FEWEST_SAMPLES, le=MOST_SAMPLES)

    replacement: Number = _setting(
        1.0, "selection", "D", "δ, the share that is replaced in a generation", ge=0, le=1)
    offspring: str = _choice(
        "selection", ("even", "lottery"), "the expected number rounded up or down, or a lottery "
        "for each birth; always a lottery on a graph, one at a time, or under another update")
    update: str = _choice("selection", UPDATES, "who replaces whom")
    updating: str = _choice(
        "selection", ("synchronous", "asynchronous"), "all at once, or one at a time")
    selection: Number = _setting(
        1.0, "selection", "W", "its strength: w in the fitness, or β under the Fermi rule",
        ge=0, le=1e6)
    fitness: str = _choice(
        "selection", ("linear", "exponential"), "1 - w + w × payoff, or exp(w × payoff)")
    payoff: str = _choice(
        "selection", ("mean", "sum"), "an agent's scores averaged, or summed, over its games")

    mutation_rate: Number = _setting(
        0.001, "mutation", "M", "the chance that an individual mutates in a generation", ge=0, le=1)
    mutation_weights: Annotated[Texts, BeforeValidator(values.weights)] = _setting(
        (), "mutation", "KIND=WEIGHT", "how often each kind of mutation is drawn; 1 if left out")
    max_states: Whole = _setting(
        10, "mutation", "N", "the most states that mutation may reach", ge=1, le=limits.STATES)
    max_rules: Whole = _setting(
        10, "mutation", "N", "the most rules that it may give a state", ge=0, le=limits.RULES)

    entry_share: Number = _setting(
        0.02, "replicator", "X", "the share at which a mutant enters", gt=0, le=1)
    entry_from: str = _choice(
        "replicator", ("everyone", "parent"), "whose share makes room for a mutant")
    threshold: Number = _setting(
        0.01, "replicator", "X", "the share below which a strategy is extinct", ge=0, lt=1)

    grid: Text | None = _setting(None, "space", "WxH", "one agent on each cell of a grid")
    neighbourhood: str = _choice("space", tuple(NEIGHBOURHOODS), "the neighbours of a cell")
    torus: Switch = _setting(True, "space", "", "the grid wraps round at its edges")
    network: Text | None = _setting(
        None, "space", "FILE|GENERATOR", "one agent on each node of a network, such as "
        "small-world:k=6,p=0.1")
    reproduction_network: Text | None = _setting(
        None, "space", "FILE|GENERATOR", "who replaces whom, if not those who play each other; "
        "also `mixed`, or on a grid the name of a neighbourhood")
    weighted: Switch = _setting(False, "space", "", "use the weights in a network file")
    directed: Switch = _setting(
        False, "space", "", "offspring travel only along the direction of a file's edges")
    place: Annotated[Texts, _entries("place")] = _setting(
        (), "space", "STRATEGY@NODE[;NODE]", "put a strategy on nodes, or on cells written x,y")
    # fmt: on

    def __init__(self, /, **given: Any) -> None:
        # None stands for a setting that is left out.
        chosen = {name: value for name, value in spelt(given).items() if value is not None}
        try:
            super().__init__(**chosen)
        except ValidationError as failure:
            raise _explain(failure, chosen) from None
        check_conflicts(self)

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed, and checked again."""
        return type(self)(**{**self.changed(), **spelt(changes)})

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return self.model_dump(exclude_defaults=True)

    @property
    def named(self) -> set[str]:
        """The settings that were written out. A run's record lists all, so it names none."""
        always = {name for name, f in type(self).model_fields.items() if f.default is not None}
        return set() if always <= self.model_fields_set else self.model_fields_set

    @property
    def spatial(self) -> bool:
        return any(s is not None for s in (self.grid, self.network, self.reproduction_network))

    @property
    def kind_weights(self) -> dict[str, float]:
        pairs = (entry.split("=") for entry in self.mutation_weights)
        return {kind: float(weight) for kind, weight in pairs}


_NAMES = {folded(name): name for name in Settings.model_fields}


def setting_name(name: str) -> str:
    """A setting's name in Python, from any way of writing it."""
    key = folded(name).replace("neighborhood", "neighbourhood")
    if key not in _NAMES:
        hint = suggestion(name, [known.replace("_", "-") for known in Settings.model_fields])
        raise MoodgameError(f"unknown setting {quoted(name)}. {hint}".rstrip())
    return _NAMES[key]


def spelt(given: dict[str, Any]) -> dict[str, Any]:
    names = [setting_name(name) for name in given]
    if len(set(names)) < len(names):
        raise SettingsError(max(names, key=names.count), "it is given twice")
    return dict(zip(names, given.values(), strict=True))


def _explain(failure: ValidationError, given: dict[str, Any]) -> SettingsError:
    error = failure.errors()[0]
    name, context = str(error["loc"][0]), error.get("ctx", {})
    if "error" in context:
        return SettingsError(name, str(context["error"]))
    words = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
    wanted = "a finite number"
    for key in words.keys() & context.keys():
        bound = context[key]
        wanted = f"{words[key]} {bound:,}" if isinstance(bound, int) else f"{words[key]} {bound:g}"
    return SettingsError(name, f"must be {wanted}, not {quoted(given[name])}")
