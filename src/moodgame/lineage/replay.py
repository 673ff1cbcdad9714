"""Running a stored run again, to trace its survivors back to their founders."""

import csv
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from moodgame.errors import MoodgameError, MoodgameWarning, option, quoted
from moodgame.evolution.census import Census
from moodgame.evolution.habitat import NOBODY
from moodgame.evolution.population import no_individuals
from moodgame.families.memory import chances_of, memory_of
from moodgame.files import folder_path, naming
from moodgame.history.columns import RATE
from moodgame.history.muller import Muller
from moodgame.history.outcome import Outcome
from moodgame.lineage.genealogy import Genealogy, Step, Survivor
from moodgame.model.model import MoodModel
from moodgame.plots.muller import muller_figure
from moodgame.plots.overview import title
from moodgame.plots.style import save
from moodgame.reports.tables import write_csv
from moodgame.runs import history
from moodgame.runs.record import HISTORY, read_record
from moodgame.runs.run import model_of, progress_bar
from moodgame.settings.changes import by_generation
from moodgame.shell import command
from moodgame.strategy.automaton import Strategy, to_text
from moodgame.strategy.minimal import minimise
from moodgame.strategy.reading import StrategyLike, label, load_strategy

TABLE, PICTURE = "lineage.csv", "muller.png"
_COLUMNS = "at survivor step generation mutation change class plays_as strategy".split()  # noqa: SIM905
_CHECKED_ROWS = 200
_TOLERANCE = 1e-6  # A spreadsheet may have rounded the history. Another run differs by far more.

type _Pickers = dict[str, Callable[[Genealogy], Survivor]]


class Line(NamedTuple):
    """One survivor's line of descent."""

    who: str  # How it was picked, such as "rank 1".
    survivor: Survivor
    steps: list[Step]  # From its founder on.


class Lineages(NamedTuple):
    """What a replay found. `model` stands at the replay's last generation."""

    lines: list[Line]
    muller: Muller
    emerged_at: int | None
    model: MoodModel

    def plays_as(self, step: Step) -> Strategy:
        """Its minimal form. A memory strategy stays as it is, since its name has its chances."""
        if self.model.settings.family.rounds:
            return step.strategy
        return minimise(step.strategy, self.model.game, self.model.population.family.mistakes)

    def written(self, strategy: Strategy) -> str:
        """In the notation, or as such as `reactive(1,0.3)` in a run of a memory family."""
        settings, game = self.model.current_settings, self.model.game
        if settings.family.rounds:
            return memory_of(settings, game).text(chances_of(strategy, settings, game))
        return to_text(strategy, game)

    def table(self) -> pd.DataFrame:
        """A row for every step of every line, as in lineage.csv."""
        rows, plays_as = [], ""
        for who, survivor, steps in self.lines:
            for number, step in enumerate(steps):
                if step.change != "silent":
                    plays_as = self.written(self.plays_as(step))
                inherited = self.written(step.strategy)
                rows.append((survivor.generation, who, number, *step[:4], plays_as, inherited))
        return pd.DataFrame(rows, columns=_COLUMNS)

    def save(self, folder: str | Path) -> None:
        """Write lineage.csv and muller.png."""
        (folder := folder_path(folder)).mkdir(parents=True, exist_ok=True)
        write_csv(folder / TABLE, _COLUMNS, self.table().itertuples(index=False))
        marks = {self.emerged_at: "cooperation emerges"} if self.emerged_at else {}
        changed = (start for start, _ in by_generation(self.model.settings.change))
        marks |= {start: "change" for start in changed if start <= self.model.generation}
        save(
            muller_figure(self.muller, title(self.model.current_settings, self.model.game), marks),
            folder / PICTURE,
        )


def trace_lineage(
    folder: str | Path,
    *,
    rank: int | Sequence[int] = (),
    agent: int | Sequence[int] = (),
    node: str | Sequence[str] = (),
    strategy: StrategyLike | Sequence[StrategyLike] = (),
    at: int | str | Sequence[int | str] = (),
    until: int | None = None,
    progress: bool = False,
    **classes: Any,
) -> Lineages:
    """Replay a run folder, check the replay against its history, and trace survivors back.

    Args:
        folder: A run folder. Nothing is written to it.
        rank: The Kth commonest ways of playing. With no one else to trace, the first.
        agent: Agents, by their numbers.
        node: Agents, by the labels of their nodes.
        strategy: Survivors that play as these.
        at: When to pick them: generations, "emergence" or "end". By default the end, and for
            ranks alone also the emergence of cooperation.
        until: End at the last generation recorded up to this one.
        progress: Show a bar.
        **classes: The run's own `model_class`, `agent_class` or `game`, as for `resume`.

    Returns:
        The lines of descent, and the data of a Muller plot.
    """
    ranks, agents, nodes, strategies, moments = map(_listed, (rank, agent, node, strategy, at))
    read_record(folder)
    if until is not None and until < 0:
        raise MoodgameError(f"{option('until')}: must be 0 or more, not {until}")
    model = model_of(folder, **classes)
    with naming(path := folder_path(folder) / HISTORY):
        stored = _StoredHistory(_rows(path, until), by_rate=model._engine.first_game.fixed)
    by_rank = not (agents or nodes or strategies)
    if not moments:
        moments = ["emergence", "end"] if by_rank and stored.outcome.emerged_at else ["end"]
    with naming(option("at")):
        stops = sorted({stored.generation(moment) for moment in moments})
    pickers = _pickers(model, ranks or [1] * by_rank, agents, nodes, strategies)
    with Genealogy(model, stored.end) as genealogy, naming(folder):
        picked = _replay(genealogy, stored, stops, pickers, progress)
        lines = [Line(who, it, list(genealogy.lineage(it))) for who, it in picked]
        return Lineages(lines, genealogy.muller(), stored.outcome.emerged_at, model)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | range) else [given]


class _StoredHistory:
    """Its outcome, and a spread of its rows with which to catch a replay that goes astray."""

    def __init__(self, rows: Iterable[Census], by_rate: bool) -> None:
        self.outcome, stride = Outcome(by_rate=by_rate), 1
        kept: list[Census] = []
        for number, row in enumerate(rows):
            self.outcome.add(row)
            if number % stride == 0:
                kept.append(row)
            if len(kept) > _CHECKED_ROWS:
                kept, stride = kept[::2], 2 * stride
        if self.outcome.last is None:
            raise MoodgameError("it has no generations")
        self.end = self.outcome.last.generation
        self._rows = {row.generation: row for row in (*kept, self.outcome.last)}

    def generation(self, moment: Any) -> int:
        generation = {"emergence": self.outcome.emerged_at, "end": self.end}.get(moment, moment)
        if generation is None:
            raise MoodgameError(f"cooperation did not emerge in {self.end:,} generations")
        if not isinstance(generation, int | np.integer):
            raise MoodgameError(f"{quoted(moment)} is not a generation, 'emergence' or 'end'")
        if not 0 <= generation <= self.end:
            raise MoodgameError(f"the generations are 0 to {self.end:,}, not {generation:,}")
        return int(generation)

    def check(self, replayed: Census) -> None:
        """Raise if this generation's row was kept, and differs."""
        row = self._rows.get(replayed.generation)
        if row and not np.allclose(replayed, row, _TOLERANCE, _TOLERANCE, equal_nan=True):
            raise MoodgameError(
                f"the replay differs from the stored history at generation {row.generation:,}. "
                "The run was made with another version of moodgame, or its files were edited"
            )


def _rows(path: Path, until: int | None) -> Iterator[Census]:
    last = -1
    try:
        with open(path, encoding="utf-8-sig") as file:
            # A run that is still going may be in the middle of a row.
            for cells in csv.DictReader(line for line in file if line.endswith("\n")):
                extra = [RATE] * (RATE in cells)
                row = history.parse([cells[name] for name in (*Census._fields, *extra)], extra)
                if row.generation <= last:
                    raise ValueError
                if until is not None and row.generation > until:
                    return
                last = row.generation
                yield row
    except OSError as error:
        raise MoodgameError(f"cannot be read: {error.strerror}") from None
    except (KeyError, ValueError, csv.Error):
        mend = command("resume", path.parent)
        raise MoodgameError(f"it is damaged. To mend it: {mend}") from None


def _pickers(
    model: MoodModel, ranks: list[Any], agents: list[Any], nodes: list[Any], strategies: list[Any]
) -> _Pickers:
    """How to find each survivor. What can be refused before the replay is refused here."""
    pickers: _Pickers = {}
    for rank in ranks:
        if rank < 1:
            raise MoodgameError(f"{option('rank')}: ranks begin at 1, not {rank}")
        pickers[f"rank {rank}"] = partial(Genealogy.leader, rank=rank)
    for index in agents:
        with naming(option("agent")):
            if not model.population.individuals:
                raise no_individuals(model.settings, "none can be traced")
            if not 0 <= index < (count := len(model.agents)):
                raise MoodgameError(f"the agents are 0 to {count - 1:,}, not {index:,}")
        pickers[f"agent {index}"] = partial(Genealogy.agent, index=index)
    for node in nodes:
        with naming(option("node")):
            if model.graph is None:
                raise MoodgameError("this run has no grid or network")
            index = model.graph.index(node)
        pickers[f"node {model.graph.labels[index]}"] = partial(_on_node, node=index)
    for spec in strategies:
        with naming(option("strategy")):
            strategy = load_strategy(spec, model.game)
        pickers[label(strategy, model.game)] = partial(Genealogy.playing_as, strategy=strategy)
    return pickers


def _on_node(genealogy: Genealogy, node: int) -> Survivor:
    habitat = genealogy.model.population.habitat
    if (agent := habitat.agent_at(node)) == NOBODY:
        where, when = habitat.graph.labels[node], genealogy.model.generation
        raise MoodgameError(f"the cell {where} is empty in generation {when:,}")
    return genealogy.agent(agent)


def _replay(
    genealogy: Genealogy, stored: _StoredHistory, stops: list[int], pickers: _Pickers, shown: bool
) -> list[tuple[str, Survivor]]:
    model, picked, absent = genealogy.model, [], []
    model._scheduler.recorder.listen(stored.check)
    model.open()  # Any compiling comes before the bar.
    with progress_bar(stored.end, shown, desc="replaying") as bar:

        def progress() -> None:
            bar.update(model.generation - bar.n)

        for stop in stops:
            genealogy.run(stop, progress)
            for who, pick in pickers.items():
                try:
                    picked.append((who, pick(genealogy)))
                except MoodgameError as error:
                    absent.append(str(error))
        if not picked:
            raise MoodgameError("; ".join(absent))
        genealogy.run(stored.end, progress)
    stored.check(model.census())
    model._scheduler.recorder.stop_listening(stored.check)
    for message in absent:
        warnings.warn(message, MoodgameWarning, stacklevel=3)
    return picked
