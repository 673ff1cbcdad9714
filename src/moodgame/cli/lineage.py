"""`moodgame lineage DIR`: replay a run, trace its survivors back, and draw a Muller plot."""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from moodgame.cli.options import add_model_options, model_from, whole_number
from moodgame.errors import folded, quoted, suggestion
from moodgame.reports.results import results_folder

if TYPE_CHECKING:
    from moodgame.lineage.replay import Line, Lineages

_MOMENTS = ("emergence", "end")
_CHANGES_SHOWN = 6  # The last ones of class, and the last ones of play.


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
    parser.add_argument("--force", action="store_true", help="replace earlier results")
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_model_options(parser)


def execute(args: argparse.Namespace) -> None:
    from moodgame.runs.record import HISTORY, read_record

    read_record(args.folder)  # Before the slow imports.

    from moodgame.lineage.replay import PICTURE, TABLE, trace_lineage

    out = args.folder if args.out is None else args.out
    out = results_folder(out, (TABLE, PICTURE), args.force)
    whom = {name: getattr(args, name) for name in ("rank", "agent", "node", "strategy", "at")}
    whom |= model_from(args)
    found = trace_lineage(args.folder, **whom, until=args.until, progress=not args.quiet)
    found.save(out)
    for line in found.lines:
        print(*_story(line, found), "", sep="\n")
    if found.emerged_at is None:
        print(f"Cooperation did not emerge in these {found.model.generation:,} generations.")
    print(f"The replay matches {HISTORY}. Every step is in {out / TABLE}; see also {out / PICTURE}")


def _story(line: "Line", found: "Lineages") -> Iterator[str]:
    from moodgame.strategy.reading import label

    (who, survivor, steps), game = line, found.model.game
    counts = Counter(step.change for step in steps)
    of_class, of_play = (
        [number for number, step in enumerate(steps) if step.change == change][-_CHANGES_SHOWN:]
        for change in ("class", "play")
    )
    shown = sorted([0, *of_class, *of_play])
    names = [label(found.plays_as(steps[number]), game) for number in shown]
    when = ", when cooperation emerged" if survivor.generation == found.emerged_at else ""
    yield f"Generation {survivor.generation:,}{when}: {who}"
    yield f"Like {survivor.share:.1%} of the population, it plays as {names[-1]}"
    yield (
        f"It comes from {names[0]}. Mutations since: {counts['class']:,} that changed its class, "
        f"{counts['play']:,} that changed only its play, {counts['silent']:,} silent."
    )
    yield f"  {'generation':>11}  {'mutation':17} {'class':16}plays as"
    for before, number, name in zip([-1, *shown], shown, names, strict=False):
        if passed := number - before - 1:
            yield f"  {'':11}  … {passed:,} more"
        step = steps[number]
        kind = "* " * (step.change == "class") + step.kind
        # To a reader of the run's eras, a founder is the strategy that began an era.
        mutation = "(first ancestor)" if step.mutation == "founder" else step.mutation
        yield f"  {step.generation:11,}  {mutation:17} {kind:16}{name}"
    if passed := len(steps) - 1 - shown[-1]:
        yield f"  {'':11}  … {passed:,} more, silent"
    for number in of_class[-1:]:
        step = steps[number]
        yield f"The last change of class (*), in the automaton as inherited, was {step.mutation}:"
        yield f"  from {found.written(steps[number - 1].strategy)}"
        yield f"  to   {found.written(step.strategy)}"
