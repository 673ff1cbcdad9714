"""Reading a sweep's design from a file, as spreadsheets, pandas, R and numpy save it."""

import os
import re
import warnings
from collections import Counter
from decimal import Decimal
from itertools import islice, zip_longest
from pathlib import Path

from moodgame import limits
from moodgame.errors import MoodgameError, MoodgameWarning, quoted
from moodgame.files import naming
from moodgame.settings.config import located
from moodgame.settings.design import Values, is_setting, parse_table
from moodgame.space.formats.columns import is_number
from moodgame.space.formats.packed import unpack
from moodgame.space.formats.rows import TITLE_ROWS, Table, shown

_NUMBER = re.compile(r"([-+]?\d{1,30}(?:[.,]\d+)?(?:[eE][-+]?\d{1,3})?) ?(%?)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")


def read_design(path: str | os.PathLike[str]) -> list[Values]:
    """A row for each cell. Names are checked once the model and the game are known."""
    with naming(path):
        text, _, sheets = unpack(Path(os.path.expanduser(path)), "design")
        header, *rows = _rows(text)
        columns = [column for column in zip_longest(header, *rows, fillvalue="") if any(column)]
        if not columns[0][0] and all(map(str.isdecimal, columns[0][1:])):
            del columns[0]  # pandas and R number the rows.
        if unnamed := [column for column in columns if not column[0]]:
            row, value = next(item for item in enumerate(unnamed[0]) if item[1])
            raise MoodgameError(
                f"row {row:,}: {quoted(value)} is in a column without a name. Put quotation marks "
                "around a value that holds a comma"
            )
        names, rows = [c[0] for c in columns], [*map(list, zip(*columns, strict=True))][1:]
        table = parse_table(names, _with_plain_numbers(rows))
        table = [{name: located(name, it, str(path)) for name, it in row.items()} for row in table]
    if len(sheets) > 1:
        message = f"{path}: only the sheet {quoted(sheets[0])} is read"
        warnings.warn(message, MoodgameWarning, stacklevel=2)
    return table


def _rows(text: str) -> list[list[str]]:
    """The header and the rows below it, without any title above."""
    table = Table(text, _names_a_setting)
    if table.opening and is_setting(table.opening[0].strip('"\n')):  # One column has no separator.
        table = Table(f"sep=\t\n{text}", _names_a_setting)
    rows = [cells for _, cells in islice(table.rows(), limits.SWEEP_RUNS + TITLE_ROWS + 2)]
    if not rows:
        raise MoodgameError("the file is empty, or holds only comments")
    if table.preamble and all(map(is_number, rows[0])):  # numpy writes the header as a comment.
        rows.insert(0, re.split(r"[,;\s]+", table.preamble[-1].lstrip("#% ")))
    width, top = Counter(map(len, rows[::-1])).most_common(1)[0][0], rows[:TITLE_ROWS]
    header = next((r for r in top if _names_a_setting(r) or len(r) >= width), rows[0])
    if any(map(is_number, header)):
        raise MoodgameError(f"the first row must name the settings, and it is {shown(header)}")
    return [header, *(row for row in rows[rows.index(header) :] if row != header)]


def _names_a_setting(cells: list[str]) -> bool:
    return any(is_setting(cell.strip('"\n')) for cell in cells)


def _with_plain_numbers(rows: list[list[str]]) -> list[list[str]]:
    """Numbers with a decimal point, in place of a decimal comma or a percent sign."""
    cells = [cell.replace("−", "-") for row in rows for cell in row]
    numbers = [match[1] for match in map(_NUMBER.fullmatch, cells) if match]
    clear = "".join(number for number in numbers if not _THOUSANDS.fullmatch(number))
    # 1,250 is a decimal only beside the like of 0,5; 1.250 is one unless commas are.
    doubted = "." if "," in clear and "." not in clear else ","

    def plain(cell: str) -> str:
        if cell[:1] + cell[-1:] == "()" and _NUMBER.fullmatch(cell[1:-1]):
            raise MoodgameError(f"{quoted(cell)} may be negative. Write it without brackets")
        if not (match := _NUMBER.fullmatch(cell.replace("−", "-"))):
            return cell
        if doubted in match[1] and _THOUSANDS.fullmatch(match[1]):
            raise MoodgameError(
                f"{quoted(cell)} may be a decimal or have a thousands separator. Write numbers "
                "with a decimal point and no other mark"
            )
        number = match[1].replace(",", ".")
        return str(Decimal(number) / 100) if match[2] else number

    return [[*map(plain, row)] for row in rows]
