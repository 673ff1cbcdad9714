"""What a sweep is to do: its cells, each checked before any run starts, and its seeds."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from moodgame import __version__, limits
from moodgame.errors import MoodgameError, flag, option, quoted, suggestion
from moodgame.estimates.replicates import cell_columns
from moodgame.evolution.advice import ineffective, noisy, warn
from moodgame.evolution.census import Census
from moodgame.evolution.resolving import before_graphs, game_of, resolve
from moodgame.evolution.structure import Structure, read_graph
from moodgame.files import naming
from moodgame.model.model import MoodModel
from moodgame.model.overrides import check_overrides
from moodgame.seeds import fresh_seed
from moodgame.settings import Settings
from moodgame.settings.design import GAME_TEXTS, Design, Values, names_within, with_numbers
from moodgame.settings.entries import PARSERS
from moodgame.settings.flags import shown
from moodgame.settings.networks import NETWORKS, READING, is_file
from moodgame.settings.values import blaming, number
from moodgame.space.graph import Graph
from moodgame.spec.fingerprint import digest, fingerprint
from moodgame.spec.origin import Origin, origin_of
from moodgame.spec.parameters import custom_parameters, parse_parameter
from moodgame.spec.spec import ModelSpec
from moodgame.sweeps.inputs import Inputs
from moodgame.sweeps.replicate import Measure, Method, Replicate, Row, model_of, quietly_made

_SPATIAL = (*NETWORKS, "grid", "neighbourhood", "torus", *READING, "agents")


def replicate_seed(seed: int, replicate: int) -> int:
    """The same in every cell and every release. The stride is odd, so no two replicates agree."""
    hashed = hashlib.sha256(str(seed).encode()).digest()
    first, stride = int.from_bytes(hashed[:4]), int.from_bytes(hashed[4:8]) | 1
    return (first + replicate * stride) % 2**32


def value_label(value: Any) -> Any:
    """A swept value in a table. Numbers and switches stay as they are."""
    if isinstance(value, list | tuple):
        return " ".join(map(shown, value)) or "none"
    return "none" if value is None else value


class NetworkFile(NamedTuple):
    graph: Graph
    arrays: dict[str, np.ndarray]
    digest: str


class Cell(NamedTuple):
    """One combination of the swept values."""

    settings: Settings  # Resolved, with the sweep's seed.
    files: dict[str, NetworkFile]
    spec: ModelSpec  # What its models are made from, but for their seeds.
    model: Origin | None  # Of a user's class.

    @property
    def deciding(self) -> dict[str, Any]:
        """What decides its results. A network file counts by its content, wherever it lies."""
        digests = {name: file.digest for name, file in self.files.items()}
        return self.settings.model_dump() | digests | {"checkpoint_every": None}


class Plan(NamedTuple):
    """Runs are numbered in the order of the design's cells, with the replicate changing fastest."""

    design: Design
    replicates: int
    seed: int
    shared: dict[str, Any]  # The settings that are not swept.
    cells: list[Cell]
    model: ModelSpec  # The class, and the parameters that are not swept.
    method: Method
    measures: dict[str, str]  # The digest of each one's code.
    inputs: Inputs

    @property
    def size(self) -> int:
        return len(self.cells) * self.replicates

    def descriptions(self) -> list[str]:
        """How each network file was read."""
        return [*{file.graph.description: 0 for cell in self.cells for file in cell.files.values()}]

    def averages(self) -> list[str]:
        """The summary's columns that only some runs have. This makes a model for each cell."""
        firsts = map(self.replicate, range(0, self.size, self.replicates))
        names = (name for first in firsts for name in model_of(first).population.columns)
        return [f"average_{name}" for name in dict.fromkeys(names)]

    def replicate(self, index: int) -> Replicate:
        cell, replicate = self.cells[index // self.replicates], index % self.replicates
        settings = cell.spec.settings.model_copy(
            update={"seed": replicate_seed(self.seed, replicate)}
        )
        graphs = {name: file.arrays for name, file in cell.files.items()}
        return Replicate(cell.spec._replace(settings=settings), graphs, __version__, self.method)


def make_plan(
    design: Design,
    replicates: int,
    settings_for: Callable[[dict[str, Any]], Settings],
    seed: int | None = None,
    method: Method = Method(),  # noqa: B008
    inputs: Inputs | None = None,
    model: ModelSpec = ModelSpec(),  # noqa: B008
) -> Plan:
    """Check every cell of a design.

    `settings_for` adds the shared settings to a cell's values. A seed among them overrules `seed`.
    """
    if replicates < 1:
        raise MoodgameError(f"{option('replicates')}: must be at least 1, not {replicates}")
    if (size := replicates * design.size) > limits.SWEEP_RUNS:
        raise MoodgameError(f"{size:,} runs are past the limit of {limits.SWEEP_RUNS:,}")
    design, typed = _checked(design, settings_for, model.model_class)
    seed = next(s for s in (typed[0].seed, seed, fresh_seed()) if s is not None)
    inputs = inputs or Inputs()
    cells = _resolved(typed, design.cells(), seed, model, inputs)
    shared = cells[0].spec.settings.model_dump(exclude_unset=True) | _named_games(typed[0])
    shared = {name: value for name, value in shared.items() if name not in design.names}
    if "agents" in shared:  # Left out, it follows each cell's graph.
        shared["agents"] = typed[0].agents
    shared |= {name: getattr(typed[0], name) for name in cells[0].files if name in shared}
    shortest = min(cell.settings.generations for cell in cells)
    if not 0 <= method.burn_in <= shortest:
        raise MoodgameError(
            f"{option('burn_in')}: must be from 0 to the runs' last generation, {shortest:,}, "
            f"not {method.burn_in:,}"
        )
    plan = Plan(design, replicates, seed, shared, cells, model, method, {}, inputs)
    _check_measures(plan)
    return plan._replace(measures={n: _digest_of(how) for n, how in method.measures.items()})


def _checked(
    design: Design, settings_for: Callable[[Values], Settings], model_class: type[MoodModel]
) -> tuple[Design, list[Settings]]:
    """The design with its values as they were understood, and the settings of each cell."""
    if twice := [name for name in design.axes if design.names.count(name) > 1]:
        raise MoodgameError(f"{twice[0]} is both in {option('design')} and in {option('set')}")
    known, cells, typed = custom_parameters(model_class), design.cells(), []
    stride = len(cells) // (len(design.table) or 1)
    for index, cell in enumerate(cells):
        with naming(f"the design's row {index // stride + 1:,}") if design.table else nullcontext():
            typed.append(settings_for({n: cell[n] for n in cell if n in Settings.model_fields}))
            for name, value in cell.items():
                if name in Settings.model_fields:
                    cell[name] = getattr(typed[-1], name)
                elif name in known:
                    cell[name] = _parameter(model_class, name, value)
                else:
                    with naming(name):
                        cell[name] = number(value)
    table = [{n: cell[n] for n in cell if n not in design.axes} for cell in cells[::stride]]
    axes = {}
    for name, values in design.axes.items():
        stride //= len(values)
        axes[name] = [cell[name] for cell in cells[: len(values) * stride : stride]]
        _refuse_repeats(name, axes[name])
    return Design(axes, table if design.table else ()), typed


def _named_games(settings: Settings) -> dict[str, Any]:
    """The settings in which names stand for numbers."""
    return {name: it for name in GAME_TEXTS if names_within(name, it := getattr(settings, name))}


def _digest_of(measure: Measure) -> str:
    return digest([repr(measure)]) if isinstance(measure, str) else fingerprint(measure)


def _parameter(model_class: type[MoodModel], name: str, value: Any) -> Any:
    value = parse_parameter(model_class, name, value)[1]
    parts = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(part, int | float | str | None) and part == part for part in parts):
        raise MoodgameError(f"{name}: a swept value is a number or text, not {quoted(value)}")
    return value


def _check_measures(plan: Plan) -> None:
    if not isinstance(measures := plan.method.measures, Mapping):
        raise MoodgameError('measures: give each a name, as in {"kinds": function}')
    for name, how in measures.items():
        if not (isinstance(name, str) and re.fullmatch(r"[^\W\d][\w -]*", name)):
            raise MoodgameError(f"a measure's name must be a word or a few, not {quoted(name)}")
        if not (callable(how) or isinstance(how, str)):
            raise MoodgameError(f"the measure {name} must be a function, not {quoted(how)}")
    for columns in (["replicate", "seed", *Row._fields, *measures], cell_columns(measures)):
        if twice := [name for name in columns if [*plan.design.names, *columns].count(name) > 1]:
            raise MoodgameError(f"two columns would be called {twice[0]}. Rename your own")
    if named := [how for how in measures.values() if isinstance(how, str)]:
        model = model_of(plan.replicate(0))
        known = [*Census._fields, *model.population.columns, *dir(model)]
        for name in (name for name in named if name not in known):
            hint = suggestion(name, known)
            raise MoodgameError(f"the model has no {quoted(name)} to measure. {hint}".rstrip())


def _refuse_repeats(name: str, values: list[Any]) -> None:
    seen = set()
    for text in (shown(value_label(value)) for value in values):
        if text in seen:
            raise MoodgameError(f"the swept {option(name)} has the value {quoted(text)} twice")
        seen.add(text)


def _resolved(
    typed: list[Settings], swept: list[dict[str, Any]], seed: int, model: ModelSpec, inputs: Inputs
) -> list[Cell]:
    read, idle, noise = cache(_read), [], set()
    known = custom_parameters(model.model_class).keys() - Settings.model_fields.keys()
    cells: list[Cell] = []
    structures: dict[tuple[Any, ...], Structure] = {}
    for given, values in zip(typed, swept, strict=True):
        custom = {name: v for name, v in values.items() if name in known}
        parameters, origin = {**model.parameters, **custom}, None
        try:
            written = given.model_dump(exclude_unset=True) | {"seed": seed}
            for name, text in _named_games(given).items():
                written[name] = with_numbers(name, text, values)
            settings = type(given)(**written | inputs.located(given))
            if model.model_class is MoodModel:
                settings = before_graphs(settings, game_of(settings))
            files = {}
            for name in filter(lambda name: is_file(name, getattr(settings, name)), NETWORKS):
                with blaming(name):
                    reading = Settings(**settings.model_dump(include={name, *READING}))
                    files[name] = read(name, reading)
            graphs = {name: file.graph for name, file in files.items()}
            key = tuple(getattr(settings, name) for name in _SPATIAL)
            if model.model_class is MoodModel:
                game = game_of(settings)
                resolved, structure = resolve(settings, game, graphs, structures.get(key))
                written = resolved.model_dump()
            else:  # Only the class knows what it makes of them.
                made = quietly_made(ModelSpec(settings, model.model_class, parameters), graphs)
                resolved, game, structure = made.settings, made.game, made.structure
                origin = origin_of(made)
                if not cells:  # Making it gave no warnings.
                    check_overrides(made, MoodModel)
                written |= resolved.model_dump(include=written.keys() & PARSERS.keys())
                made.discard()
        except MoodgameError as error:
            labels = ", ".join(f"{flag(n)[2:]}={shown(value_label(v))}" for n, v in values.items())
            where = f" (in the cell {quoted(labels, 200)})" if values else ""
            raise MoodgameError(f"{error}{where}") from None
        structures = {key: structure}  # Only the latest is kept: they can be large.
        spec = ModelSpec(Settings(**written), model.model_class, parameters)
        cells.append(Cell(resolved, files, spec, origin))
        idle.append(set(ineffective(resolved, game, structure, typed[0].named)))
        noise.update(noisy(resolved, game, structure))
    warn(sorted(set.intersection(*idle) | noise))  # A setting that some cell uses is in order.
    return cells


def _read(name: str, settings: Settings) -> NetworkFile:
    graph = read_graph(settings, name)
    hashed = hashlib.sha256(json.dumps(list(graph.labels)).encode())
    for part in graph.edges():
        hashed.update(np.asarray(part, "<f8").tobytes())
    return NetworkFile(graph, graph.to_arrays(), f"a file with digest {hashed.hexdigest()[:16]}")
