"""Delimited text as rows of cells: finds the separator, and leaves out comments and blanks."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from moodgame.errors import MoodgameError, quoted

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
SAMPLE_ROWS = 200
_LONGEST_LINE = 100_000
# A spreadsheet's errors, such as #REF!, are cells. Markdown's fences come with pasted text.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]{3,5}[!?])|%|//|```")
_LINE = re.compile("^.*$", re.MULTILINE)
# A quoted name, a tuple or an attribute dict as networkx writes them, or a plain word.
_WORD = re.compile(r""""((?:[^"]|"")*+)"|'([^']*+)'(?!\S)|(\([^()]*+\)(?!\S)|\{.*|\S+)""")
_SPECIAL = re.compile("""["'({#]""")
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_EXCEL_HINT = re.compile(r'\A"?sep=([\t;|,])"?[\t;|,]*$', re.IGNORECASE | re.MULTILINE)


class OpenQuoteError(MoodgameError):
    """Raised without a line number, which the caller adds."""


class Row(NamedTuple):
    line: int
    cells: list[str]  # Trimmed, without the empty ones at the end.


def shown(cells: list[str]) -> str:
    return quoted(" ".join(cells))


def words(line: str) -> list[str]:
    """A line split at spaces that are not in quotes, without a comment at its end."""
    if not _SPECIAL.search(line):
        return line.split()
    found: list[str] = []
    for double, single, plain in _WORD.findall(line):
        if plain.startswith('"'):
            raise OpenQuoteError("a quotation mark is never closed")
        if plain == "#" or (plain.startswith("#") and len(found) >= 2):
            break
        found.append((double.replace('""', '"') or single or plain).strip())
    return found


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, one at a time: a list of them all would be large."""
    for count, match in enumerate(_LINE.finditer(text), 1):
        if match.end() - match.start() > _LONGEST_LINE:
            raise MoodgameError(f"line {count} has more than {_LONGEST_LINE:,} characters")
        if (line := match.group()).strip():
            yield count, line


class Table:
    def __init__(self, text: str) -> None:
        # Files that were joined have a byte-order mark in the middle.
        text = text.replace("\xa0", " ").replace("\ufeff", "")
        hint = _EXCEL_HINT.search(text[:100])
        self._text = text[hint.end() :] if hint else text
        self._line = 0
        self.preamble: list[str] = []  # The comments above the first row.
        # By mark, the last line such as "#tag,other", and whether it is below the first row.
        self.tight_comments: dict[str, tuple[int, bool]] = {}
        sample = list(islice(self._lines(), SAMPLE_ROWS))
        self.separator = hint.group(1) if hint else _separator(sample)

    def _lines(self) -> Iterator[str]:
        self.preamble, started = [], False
        for count, line in numbered_lines(self._text):
            self._line, bare = count, line.strip()
            if not _COMMENT.match(bare):
                started = True
                yield line + "\n"
                continue
            if bare[1:2].isalnum():
                self.tight_comments[bare[0]] = count, started
            if not started and len(self.preamble) < SAMPLE_ROWS:
                self.preamble.append(bare)

    def rows(self) -> Iterator[Row]:
        lines = self._lines()
        if self.separator == " ":
            split: Iterator[list[str]] = map(words, lines)
        else:
            # The csv module is strict about spaces after a closing quote too.
            gap = re.compile(f'" ++(?=[{self.separator}\n])')
            tidy = (gap.sub('"', line) if '" ' in line else line for line in lines)
            split = csv.reader(tidy, delimiter=self.separator, skipinitialspace=True, strict=True)
        try:
            for raw in split:
                cells = [cell.strip() for cell in raw]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield Row(self._line, cells)
        except (csv.Error, OpenQuoteError):
            raise MoodgameError(
                f"line {self._line} or above: a quotation mark is out of place or never closed"
            ) from None


def _separator(lines: list[str]) -> str:
    """The first separator that splits most of the lines that any of them splits."""
    bare = [re.sub(r'"[^"]*+"', "q", line).strip(" \n") for line in lines]
    counts = {mark: sum(mark in line for line in bare) for mark in SEPARATORS}
    counts["\t"] = sum("\t" in line.strip() for line in bare)
    chosen = next((mark for mark in counts if 2 * counts[mark] > max(counts.values())), " ")
    if chosen == "," and all(_commas_are_inside_words(line) for line in bare if "," in line):
        return " "
    # Tabs and spaces mixed, as in a file that was aligned by hand.
    if chosen == "\t" and len({len(line.split()) for line in bare}) == 1:
        ragged = len({line.count("\t") for line in bare}) > 1
        return " " if ragged or all("\t\t" in line for line in bare) else chosen
    return chosen


def _commas_are_inside_words(line: str) -> bool:
    """Whether a line is like `a b 0,5`, `a b {'x': 1, 'y': 2}`, `(0, 1) (0, 2)` or `0,1 0,2`."""
    found = words(line.replace('"', ""))
    ends, rest = found[:2], found[2:]
    plain = all("," not in end or (end.startswith("(") and end.endswith(")")) for end in ends)
    cells = all("," in end and _COMMA_NUMBER.fullmatch(end) for end in ends)
    extras = all(word.startswith("{") or _COMMA_NUMBER.fullmatch(word) for word in rest)
    return len(ends) == 2 and (plain or cells) and extras
