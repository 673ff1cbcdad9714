"""`moodgame lineage DIR`: replay a run, trace its survivors back, and draw a Muller plot."""

import argparse
import csv
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from moodgame.cli.options import whole_number
from moodgame.errors import MoodgameError, MoodgameWarning, folded, quoted, suggestion
from moodgame.files import naming
from moodgame.runs.results import results_folder

if TYPE_CHECKING:
    from moodgame.analysis.digest import Digest
    from moodgame.analysis.lineage import Genealogy, Survivor
    from moodgame.analysis.stored import StoredHistory
    from moodgame.model.census import Census
    from moodgame.model.model import MoodModel
    from moodgame.strategy.automaton import Strategy

TABLE, PICTURE = "lineage.csv", "muller.png"
_MOMENTS = ("emergence", "end")
_COLUMNS = "at survivor step generation mutation change class plays_as strategy".split()  # noqa: SIM905

type _Pickers = dict[str, Callable[["Genealogy"], "Survivor"]]


class _Trace(NamedTuple):
    who: str
    survivor: "Survivor"
    digest: "Digest"


def _moment(text: str) -> str | int:
    if folded(text) in _MOMENTS:
        return folded(text)
    try:
        return whole_number(text)
    except argparse.ArgumentTypeError:
        hint = suggestion(text, _MOMENTS)
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a generation. {hint}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a run folder")
    group = parser.add_argument_group("whom to trace (default: --rank 1)")

    def several(flag: str, kind: Callable[[str], object], metavar: str, text: str) -> None:
        group.add_argument(
            flag, type=kind, nargs="+", action="extend", default=[], metavar=metavar, help=text
        )

    several("--rank", whole_number, "K", "the Kth commonest way of playing")
    several("--agent", whole_number, "I", "an agent, by its number from 0")
    several("--node", str, "LABEL", "the agent on a node, or on the cell X,Y of a grid")
    several("--strategy", str, "A", "a survivor that plays as A")
    several(
        "--at",
        _moment,
        "G",
        "a generation, emergence or end (default: end, and for ranks alone also emergence)",
    )
    parser.add_argument(
        "--until",
        type=whole_number,
        metavar="G",
        help="end the replay and the plot at the last generation recorded up to G",
    )
    parser.add_argument("--out", metavar="DIR", help="where to write (default: the run folder)")
    parser.add_argument("--force", action="store_true", help=f"replace {TABLE} and {PICTURE}")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def execute(args: argparse.Namespace) -> None:
    from moodgame.runs.record import HISTORY, read_record

    read_record(args.folder)
    out = results_folder(
        args.folder if args.out is None else args.out, (TABLE, PICTURE), args.force
    )
    if args.until is not None and args.until < 0:
        raise MoodgameError(f"--until: must be 0 or more, not {args.until}")

    from moodgame.analysis.lineage import Genealogy
    from moodgame.analysis.stored import StoredHistory
    from moodgame.plots.muller import muller_figure
    from moodgame.plots.style import save
    from moodgame.runs.report import title
    from moodgame.runs.run import model_of
    from moodgame.runs.tables import write_csv

    with naming(path := Path(args.folder).expanduser() / HISTORY):
        stored = StoredHistory(_rows(path, args.until))
    stops, model = _stops(args, stored), model_of(args.folder)
    pickers = _pickers(args, model)
    with Genealogy(model, stored.end) as genealogy:
        with naming(args.folder):
            traces = _replay(genealogy, stored, stops, pickers, args.quiet)
        out.mkdir(parents=True, exist_ok=True)
        write_csv(out / TABLE, _COLUMNS, (row for t in traces for row in _steps(genealogy, t)))
        emerged = stored.outcome.emerged_at
        marks = {emerged: "cooperation emerges"} if emerged else {}
        save(muller_figure(genealogy.muller(), title(model), marks), out / PICTURE)
    for trace in traces:
        print(*_story(trace, model, emerged), "", sep="\n")
    if emerged is None:
        print(f"Cooperation did not emerge in these {stored.end:,} generations.")
    print(f"The replay matches {HISTORY}. Every step is in {out / TABLE}; see also {out / PICTURE}")


def _rows(path: Path, until: int | None) -> Iterator["Census"]:
    from moodgame.model.census import Census
    from moodgame.runs.history import parse

    last = -1
    try:
        with open(path, encoding="utf-8-sig") as file:
            # A run that is still going may be in the middle of a row.
            for cells in csv.DictReader(line for line in file if line.endswith("\n")):
                row = parse([cells[name] for name in Census._fields])
                if row.generation <= last:
                    raise ValueError
                if until is not None and row.generation > until:
                    return
                last = row.generation
                yield row
    except OSError as error:
        raise MoodgameError(f"cannot be read: {error.strerror}") from None
    except (KeyError, ValueError, csv.Error):
        raise MoodgameError(f"it is damaged. To mend it: moodgame resume {path.parent}") from None


def _stops(args: argparse.Namespace, stored: "StoredHistory") -> list[int]:
    named = {"emergence": stored.outcome.emerged_at, "end": stored.end}
    both = named["emergence"] and not (args.agent or args.node or args.strategy)
    stops = set()
    for moment in args.at or (_MOMENTS if both else ["end"]):
        generation = named[moment] if isinstance(moment, str) else moment
        if generation is None:
            raise MoodgameError(f"--at: cooperation did not emerge in {stored.end:,} generations")
        if not 0 <= generation <= stored.end:
            raise MoodgameError(
                f"--at: the generations are 0 to {stored.end:,}, not {generation:,}"
            )
        stops.add(generation)
    return sorted(stops)


def _pickers(args: argparse.Namespace, model: "MoodModel") -> _Pickers:
    """How to find each survivor. What can be refused before the replay is refused here."""
    from moodgame.analysis.lineage import Genealogy
    from moodgame.strategy.reading import label, load_strategy

    pickers: _Pickers = {}
    for rank in args.rank or ([] if args.agent or args.node or args.strategy else [1]):
        if rank < 1:
            raise MoodgameError(f"--rank: ranks begin at 1, not {rank}")
        pickers[f"rank {rank}"] = partial(Genealogy.leader, rank=rank)
    for index in args.agent:
        if model.settings.population == "replicator":
            raise MoodgameError("--agent: the replicator form has no agents")
        if not 0 <= index < (count := len(model.agents)):
            raise MoodgameError(f"--agent: the agents are 0 to {count - 1:,}, not {index:,}")
        pickers[f"agent {index}"] = partial(Genealogy.agent, index=index)
    for node in args.node:
        with naming("--node"):
            if model.graph is None:
                raise MoodgameError("this run has no grid or network")
            index = model.graph.index(node)
        pickers[f"node {model.graph.labels[index]}"] = partial(Genealogy.agent, index=index)
    for spec in args.strategy:
        with naming("--strategy"):
            strategy = load_strategy(spec, model.game)
        pickers[label(strategy, model.game)] = partial(Genealogy.playing_as, strategy=strategy)
    return pickers


def _replay(
    genealogy: "Genealogy",
    stored: "StoredHistory",
    stops: list[int],
    pickers: _Pickers,
    quiet: bool,
) -> list[_Trace]:
    from tqdm import tqdm

    from moodgame.analysis.digest import Digest

    model, traces, absent = genealogy.model, [], []
    model.observers.append(stored.check)
    model.open()  # Any compiling comes before the bar.
    interval = 0.2 if sys.stderr.isatty() else 2.0
    options = {"desc": "replaying", "unit": " generations", "unit_scale": True, "disable": quiet}
    with tqdm(total=stored.end, mininterval=interval, **options) as bar:

        def progress() -> None:
            bar.update(model.generation - bar.n)

        for stop in stops:
            genealogy.run(stop, progress)
            for who, pick in pickers.items():
                try:
                    traces.append(_Trace(who, pick(genealogy), Digest()))
                except MoodgameError as error:
                    absent.append(str(error))
        if not traces:
            raise MoodgameError("; ".join(absent))
        genealogy.run(stored.end, progress)
    stored.check(model)
    for message in absent:
        warnings.warn(message, MoodgameWarning, stacklevel=1)
    return traces


def _steps(genealogy: "Genealogy", trace: _Trace) -> Iterator[tuple[object, ...]]:
    """The rows of the table. The trace's digest is filled on the way."""
    from moodgame.strategy.notation import to_text

    model, plays_as = genealogy.model, ""
    for number, step in enumerate(genealogy.lineage(trace.survivor)):
        trace.digest.add(step)
        if step.change != "silent":
            plays_as = to_text(_minimal(step.strategy, model), model.game)
        inherited = to_text(step.strategy, model.game)
        yield trace.survivor.generation, trace.who, number, *step[:4], plays_as, inherited


def _minimal(strategy: "Strategy", model: "MoodModel") -> "Strategy":
    from moodgame.strategy.minimal import minimise

    return minimise(strategy, model.game, mistakes=model.settings.mistake_rate > 0)


def _story(trace: _Trace, model: "MoodModel", emerged: int | None) -> Iterator[str]:
    from moodgame.strategy.notation import to_text
    from moodgame.strategy.reading import label

    survivor, counts, milestones = trace.survivor, trace.digest.counts, trace.digest.milestones()
    names = [label(_minimal(m.step.strategy, model), model.game) for m in milestones]
    when = ", when cooperation emerged" if survivor.generation == emerged else ""
    yield f"Generation {survivor.generation:,}{when}: {trace.who}"
    yield f"Like {survivor.share:.1%} of the population, it plays as {names[-1]}"
    yield (
        f"It comes from {names[0]}. Mutations since: {counts['class']:,} that changed its class, "
        f"{counts['play']:,} that changed only its play, {counts['silent']:,} silent."
    )
    yield f"  {'generation':>11}  {'mutation':17} {'class':16}plays as"
    shown = 0
    for (step, _, so_far), name in zip(milestones, names, strict=True):
        if passed := so_far.total() - shown - 1:
            yield f"  {'':11}  … {passed:,} more"
        shown, kind = so_far.total(), "* " * (step.change == "class") + step.kind
        yield f"  {step.generation:11,}  {step.mutation:17} {kind:16}{name}"
    if passed := counts.total() - shown:
        yield f"  {'':11}  … {passed:,} more, silent"
    for step, previous, _ in [m for m in milestones if m.step.change == "class"][-1:]:
        assert previous is not None
        yield f"The last change of class (*), in the automaton as inherited, was {step.mutation}:"
        yield f"  from {to_text(previous.strategy, model.game)}"
        yield f"  to   {to_text(step.strategy, model.game)}"
