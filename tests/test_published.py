"""The table of docs/published.md: each command prints our number, and that agrees with theirs."""

import re
import shlex
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import pytest

PAGE = Path(__file__).parent.parent / "docs/published.md"
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:[./]\d+)?%?")


class Row(NamedTuple):
    paper: str
    result: str
    command: str
    theirs: str
    ours: str


def read_table() -> list[Row]:
    lines = re.findall(r"^\|(.*)\|$", PAGE.read_text(encoding="utf-8"), re.M)[2:]
    return [
        Row(*(cell.strip().replace(r"\|", "|") for cell in re.split(r"(?<!\\)\|", line)))
        for line in lines
    ]


ROWS = read_table()
QUICK = [row for row in ROWS if not row.command.startswith("slow")]


def numbers(cell: str) -> list[str]:
    """A cell's numbers as they are written, without their intervals."""
    return NUMBER.findall(re.sub(r"± [\d.]+", "", cell))


def value(number: str) -> Fraction:
    return Fraction(number.removesuffix("%"))


def rounding(number: str) -> Fraction:
    """Half a unit of a decimal's last digit. Whole numbers and fractions are exact."""
    digits = len(number.removesuffix("%").partition(".")[2])
    return Fraction(1, 2 * 10**digits) if digits else Fraction(0)


def test_the_table_has_quick_rows_and_slow_ones():
    assert 0 < len(QUICK) < len(ROWS)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.result)
def test_our_number_agrees_with_theirs(row):
    """Within the margins that the page states, and else in all the digits that both give."""
    assert numbers(row.theirs)
    for theirs, ours in zip(numbers(row.theirs), numbers(row.ours), strict=True):
        if "±" in row.ours:
            margin = Fraction("0.03")
        elif row.theirs.startswith("about"):
            margin = value(theirs) / 100
        else:
            margin = max(rounding(theirs), rounding(ours))
        assert abs(value(ours) - value(theirs)) <= margin


@pytest.mark.tutorial
@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("row", QUICK, ids=lambda row: row.result)
def test_the_command_prints_our_number(row, cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    match shlex.split(row.command.strip("`")):
        case ["moodgame", *arguments]:
            result = cli(*arguments)
            assert result.status == 0, result.err
            printed = result.out
        case ["python", "-c", code]:
            exec(code, {})
            printed = capsys.readouterr().out
        case _:
            pytest.fail(f"cannot run {row.command}")
    assert set(numbers(row.ours)) <= set(NUMBER.findall(printed)), printed
