"""Reading a million edges, beside the last release in the same run."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness import Row, at_most, source

# For each format: what stands before the edges, an edge, and what stands after them.
FORMS = {
    "edge list": ("", "{} {}\n", ""),
    "CSV with weights": ("source,target,weight\n", "n{},n{},{}\n", ""),
    "Pajek": ("*Vertices {count}\n*Edges\n", "{} {} {}\n", ""),
    "Matrix Market": (
        "%%MatrixMarket matrix coordinate real general\n{count} {count} {edges}\n",
        "{} {} {}\n",
        "",
    ),
    "GML": ("graph [\n{gml}", "edge [ source {} target {} weight {} ]\n", "]"),
    "GraphML": (
        "<graphml><graph>\n{xml}",
        '<edge source="{}" target="{}"><data key="weight">{}</data></edge>\n',
        "</graph></graphml>",
    ),
}
TIMED = """
import sys, time
from moodgame.space.reading import read_network
began = time.process_time()
graph = read_network(sys.argv[1], weighted=True).graph
print([time.process_time() - began, graph.edge_count])
"""


def _read(path: Path, code: Path) -> list[float]:
    command = [sys.executable, "-W", "ignore", "-c", TIMED, str(path)]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(code)}))


def reading(quick: bool) -> list[Row]:
    edges, rows, sources = 2_000 if quick else 1_000_000, [], (source(False), source(True))
    rng, nodes = np.random.default_rng(1), range(1, edges // 5 + 1)
    ends = rng.integers(1, len(nodes) + 1, (2, edges)).tolist()
    weights = (rng.integers(1, 100, edges) / 4).tolist()
    gml = "".join(f"node [ id {node} ]\n" for node in nodes)
    xml = "".join(f'<node id="{node}"/>\n' for node in nodes)
    with TemporaryDirectory() as name:
        path = Path(name, "network.txt")
        for form, (head, edge, foot) in FORMS.items():
            head = head.format(count=len(nodes), edges=edges, gml=gml, xml=xml)
            path.write_text(head + "".join(map(edge.format, *ends, weights)) + foot)
            (ours, found), (theirs, expected) = (_read(path, code) for code in sources)
            if found != expected:
                raise RuntimeError(f"{form}: {found} edges, and the release reads {expected}")
            rows.append(at_most(1, f"{edges:,} edges, {form}", ours, theirs, "s"))
    return rows
