"""`moodgame graph`: how a network file is read."""

import argparse
import json
from typing import Any

import numpy as np

from moodgame.errors import quoted
from moodgame.files import naming
from moodgame.space.adjacency import components
from moodgame.space.reading import read_network

_LABELS_SHOWN = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a network file, which may be packed")
    parser.add_argument(
        "--network-format",
        metavar="NAME",
        help="what the file is, such as edge-list, adjacency-list, matrix, two-mode or metis",
    )
    parser.add_argument(
        "--network-columns",
        metavar="SOURCE,TARGET[,WEIGHT]",
        help="the columns of an edge list, by name or by number from 1",
    )
    parser.add_argument("--weighted", action="store_true", help="use the edges' weights")
    parser.add_argument("--directed", action="store_true", help="use the edges' direction")
    parser.add_argument(
        "--critical-ratio",
        action="store_true",
        help="the benefit-to-cost ratio above which giving is favoured",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON object")


def execute(args: argparse.Namespace) -> None:
    graph, how, dropped = read_network(
        args.file,
        weighted=args.weighted,
        directed=args.directed,
        format=args.network_format,
        columns=args.network_columns,
    )
    neighbours = graph.adjacency("both")
    degrees = np.diff(neighbours.starts)
    report: dict[str, Any] = {
        **how,
        "nodes": graph.size,
        "edges": graph.edge_count,
        "directed": graph.directed,
        "weighted": graph.weighted,
        **({"total_weight": float(graph.edges().weights.sum())} if graph.weighted else {}),
        "components": int(components(neighbours).max()) + 1,
        "isolated_nodes": int(np.sum(degrees == 0)),
        "degree": {"least": int(degrees.min()), "mean": degrees.mean(), "most": int(degrees.max())},
        "dropped": dropped._asdict(),
        "first_labels": list(graph.labels[:_LABELS_SHOWN]),
    }
    if args.critical_ratio:
        from moodgame.fixation.critical_ratio import critical_ratio

        with naming("--critical-ratio"):
            ratio = critical_ratio(graph)
        report["critical_ratio"] = ratio if np.isfinite(ratio) else None
    if args.json:
        print(json.dumps(report, indent=2))
        return
    for name, value in report.items():
        print(f"{name.replace('_', ' '):<16}{_in_words(value)}")
    if args.critical_ratio:
        when = (
            f"if its benefit is over {ratio:.4g} times its cost"
            if 0 < ratio < np.inf
            else "for no benefit"
        )
        print(f"Under death-birth updating and weak selection, giving is favoured {when}.")


def _in_words(value: object) -> str:
    match value:
        case None:
            return "none"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:g}"
        case list():
            return ", ".join(map(quoted, value))
        case dict():
            return ", ".join(
                f"{name.replace('_', ' ')}: {quoted(v) if isinstance(v, str) else _in_words(v)}"
                for name, v in value.items()
            )
    return str(value)
