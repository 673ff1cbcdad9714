"""The tables in Markdown, and their places: targets in README.md, costs in the manual."""

import datetime
import os
import platform
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from harness import ROOT, Row

BEGIN, END = "<!-- benchmarks: begin -->", "<!-- benchmarks: end -->"
TARGETS, COSTS = ROOT / "benchmarks" / "README.md", ROOT / "docs" / "performance.md"
HEADER = (
    "| Benchmark | Work; what it is set against | Ratio | Target | Result |\n|---|---|--:|---|---|"
)
PACKAGES = ("numpy", "numba", "mesa", "distributed", "axelrod", "egttools")


def _number(value: float | None, unit: str = "") -> str:
    if value is None:
        return ""
    rounded = float(f"{value:.3g}")
    return f"{rounded:{',.0f' if rounded >= 100 else 'g'}} {unit}".strip()


def line(name: str, row: Row) -> str:
    if row["target"] is None:
        return f"| {row['work']} | {_number(row['ours'], row['unit'])} |"
    result = "met" if row["met"] else "**missed**"
    return f"| {name} | {row['work']} | {_number(row['ratio'])} | {row['target']} | {result} |"


def in_full(name: str, row: Row) -> str:
    sides = " against ".join(_number(row[side], row["unit"]) for side in ("ours", "peer"))
    return f"{line(name, row)} {sides if row['target'] else ''}"


def conditions(quick: bool) -> str:
    from cpuinfo import get_cpu_info

    from moodgame import __version__

    processor = get_cpu_info().get("brand_raw", platform.machine())
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"{'**at the quick sizes**, ' if quick else ''}{datetime.date.today()}, {processor}, "
        f"{os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}, "
        f"moodgame {__version__}, {versions}"
    )


def split(page: Path) -> tuple[str, str, str]:
    """What comes before the figures, the figures, and what comes after them."""
    found = re.fullmatch(f"(.*{BEGIN})(.*)({END}.*)", page.read_text("utf-8"), re.DOTALL)
    if not found:
        raise ValueError(f"{page} needs the lines {BEGIN} and {END}")
    return found[1], found[2], found[3]


def write_costs(rows: list[Row], where: str) -> None:
    (before, _, after), table = split(COSTS), (line("", row) for row in rows)
    lines = [before, "| Work | Cost |\n|---|--:|", *table, "", f"Measured on {where}.", after]
    COSTS.write_text("\n".join(lines), "utf-8")


def write_targets(names: Iterable[str], new: dict[str, list[Row]], where: str) -> None:
    """Other benchmarks keep their rows, and the conditions that gave them."""
    before, old, after = split(TARGETS)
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
    page = [before, "", HEADER, *lines, "", "Measured:", "", *notes, "", after]
    TARGETS.write_text("\n".join(page), "utf-8")
