"""The table in Markdown, and its place in docs/performance.md."""

import datetime
import os
import platform
import re
from collections.abc import Iterable
from importlib.metadata import version

from harness import Row

BEGIN, END = "<!-- benchmarks: begin -->", "<!-- benchmarks: end -->"
HEADER = (
    "| Benchmark | Work; what it is set against | Ours | Peer | Ratio | Target | Result |\n"
    "|---|---|--:|--:|--:|---|---|"
)
PACKAGES = ("moodgame", "numpy", "numba", "mesa", "distributed", "axelrod", "egttools")


def _number(value: float | None, unit: str = "") -> str:
    if value is None:
        return ""
    rounded = float(f"{value:.3g}")
    return f"{rounded:{',.0f' if rounded >= 100 else 'g'}} {unit}".strip()


def line(name: str, row: Row) -> str:
    result = "" if row["met"] is None else "met" if row["met"] else "**missed**"
    ours, peer = (_number(row[side], row["unit"]) for side in ("ours", "peer"))
    cells = (name, row["work"], ours, peer, _number(row["ratio"]), row["target"] or "", result)
    return f"| {' | '.join(cells)} |"


def conditions(quick: bool) -> str:
    from cpuinfo import get_cpu_info

    processor = get_cpu_info().get("brand_raw", platform.machine())
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"{'**at the quick sizes**, ' if quick else ''}{datetime.date.today()}, {processor}, "
        f"{os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}, "
        f"{versions}"
    )


def split(page: str) -> tuple[str, str, str]:
    """What comes before the figures, the figures, and what comes after them."""
    found = re.fullmatch(f"(.*{BEGIN})(.*)({END}.*)", page, re.DOTALL)
    if not found:
        raise ValueError(f"it needs the lines {BEGIN} and {END}")
    return found[1], found[2], found[3]


def updated(page: str, names: Iterable[str], new: dict[str, list[Row]], where: str) -> str:
    """The page with new rows. Other benchmarks keep theirs, and the conditions that gave them."""
    before, old, after = split(page)
    old_conditions = {
        name: text
        for group, text in re.findall(r"^- (.+?): (.+)$", old, re.MULTILINE)
        for name in group.split(", ")
    }
    lines, groups = [], {}
    for name in names:
        if name in new:
            lines += [line(name, row) for row in new[name]]
            groups.setdefault(where, []).append(name)
        elif name in old_conditions:
            lines += [text for text in old.splitlines() if text.startswith(f"| {name} |")]
            groups.setdefault(old_conditions[name], []).append(name)
    notes = [f"- {', '.join(group)}: {text}" for text, group in groups.items()]
    return "\n".join([before, "", HEADER, *lines, "", "Measured:", "", *notes, "", after])
