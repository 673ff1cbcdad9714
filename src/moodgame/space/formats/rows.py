"""Delimited text as rows of cells: finds the separator, and leaves out comments and blanks.

pandas' reader cannot tell a comment from a cell, and pads or refuses rows of unequal length.
"""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from moodgame.errors import MoodgameError, quoted

type Row = tuple[int, list[str]]  # The line, and its cells: trimmed, without empty ones at the end.

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
SAMPLE_ROWS = 200
TITLE_ROWS = 20
_LONGEST_LINE = 100_000
# A spreadsheet's errors, such as #REF!, are cells. Markdown's fences come with pasted text.
_COMMENT = re.compile(r"\s*+(#(?!N/A|[A-Z/0]{3,5}[!?])|%|//|```)")
# A quoted name, a tuple or an attribute dict as networkx writes them, or a plain word.
_WORD = re.compile(r""""((?:[^"]|"")*+)"|'([^']*+)'(?!\S)|(\([^()]*+\)(?!\S)|\{.*|\S+)""")
_SPECIAL = re.compile("""["'({#]""")
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_EXCEL_HINT = re.compile(r'\A"?sep=([\t;|,])"?[\t;|,]*$\n?', re.IGNORECASE | re.MULTILINE)


def shown(cells: list[str]) -> str:
    return quoted(" ".join(cells))


def words(line: str) -> list[str]:
    """A line split at spaces that are not in quotes, without a comment at its end."""
    if not _SPECIAL.search(line):
        return line.split()
    found: list[str] = []
    for double, single, plain in _WORD.findall(line):
        if plain.startswith('"'):
            raise MoodgameError("a quotation mark is never closed")
        if plain == "#" or (plain.startswith("#") and len(found) >= 2):
            break
        found.append((double.replace('""', '"') or single or plain).strip())
    return found


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, one at a time: a list of them all would be large."""
    for count, match in enumerate(re.finditer(".*\n|.+", text), 1):
        if len(line := match.group()) > _LONGEST_LINE + 1:
            raise MoodgameError(f"line {count} has more than {_LONGEST_LINE:,} characters")
        if not line.isspace():
            yield count, line


class Table:
    """Delimited text, with the separator that it seems to use. `rows` splits it into cells."""

    def __init__(self, text: str, is_header: Callable[[list[str]], object]) -> None:
        # Files that were joined have a byte-order mark in the middle.
        text = text.replace("\xa0", " ").replace("\ufeff", "")
        hint = _EXCEL_HINT.search(text[:100])
        self._text = text[hint.end() :] if hint else text
        self.preamble: list[str] = []  # The comments above the first row.
        # By mark, the last line such as "#tag,other", and whether it is below the first row.
        self.tight_comments: dict[str, tuple[int, bool]] = {}
        lines = (line for _, line in numbered_lines(self._text) if not _COMMENT.match(line))
        self.opening = list(islice(lines, SAMPLE_ROWS))
        self.separator = hint.group(1) if hint else _separator(self.opening, is_header)

    def rows(self) -> Iterator[Row]:
        count, started, inside = 0, False, False

        def lines() -> Iterator[str]:
            nonlocal count, started, inside
            # The csv module is strict about spaces after a closing quote too.
            gap = re.compile(f'" ++(?=[{self.separator}\n]|$)')
            for count, line in numbered_lines(self._text):
                if inside or not _COMMENT.match(line):  # A quoted cell may go on with any mark.
                    started = inside = True
                    yield gap.sub('"', line) if '" ' in line and self.separator != " " else line
                    continue
                if (bare := line.strip())[1:2].isalnum():
                    self.tight_comments[bare[0]] = count, started
                if not started and len(self.preamble) < SAMPLE_ROWS:
                    self.preamble.append(bare)

        split = csv.reader(lines(), delimiter=self.separator, skipinitialspace=True, strict=True)
        try:
            for raw in map(words, lines()) if self.separator == " " else split:
                inside, cells = False, list(map(str.strip, raw))
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield count, cells
        except (csv.Error, MoodgameError) as error:
            cause = f"line {count} or above: a quotation mark is out of place or never closed"
            raise MoodgameError(error if "characters" in str(error) else cause) from None


def _separator(lines: list[str], is_header: Callable[[list[str]], object]) -> str:
    """The separator of a header that fits the row below, or else the first that splits most."""
    bare = [re.sub(r'"[^"]*+"', "q", line).strip(" \n") for line in lines]
    counts = {mark: sum(mark in line for line in bare) for mark in SEPARATORS}
    counts["\t"] = sum("\t" in line.strip() for line in bare)
    chosen = next((mark for mark in counts if 2 * counts[mark] > max(counts.values())), " ")
    for line, (head, below) in zip(lines[:TITLE_ROWS], pairwise(bare), strict=False):
        for mark in SEPARATORS if chosen not in head else ():
            even = mark != " " and f"{mark} " not in head and counts[mark] == len(bare)
            if head.count(mark) == below.count(mark) > 0 and (even or is_header(line.split(mark))):
                return mark
        if is_header(line.split(chosen)):
            break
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
    tuples = [word[:1] + word[-1:] == "()" for word in found]
    plain = all("," not in end or whole for end, whole in zip(found[:2], tuples, strict=False))
    cells = all("," in end and _COMMA_NUMBER.fullmatch(end) for end in found[:2])
    extras = all(word.startswith("{") or _COMMA_NUMBER.fullmatch(word) for word in found[2:])
    return all(tuples) or (len(found) > 1 and (plain or cells) and extras)
