"""Readers for Pajek and UCINET's DL, whose files state the number of nodes first.

networkx's reader would drop the nodes that have no line of their own.
"""

import re
from functools import partial
from itertools import chain, islice

from moodgame.errors import MoodgameError, quoted
from moodgame.files import naming
from moodgame.space.formats.matrix import add_entries, name_nodes, point_matrix
from moodgame.space.formats.rows import numbered_lines, shown, words
from moodgame.space.listing import Listing, check_counts, number

_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_BESIDE = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")  # In a project file.
_DL_WORD = re.compile(r'"([^"\n]*+)"|([^\s,]++)')
_DL_SETTING = re.compile(r"\b(n[rcm]?(?=[\s=]++\d)|format|diagonal)[\s=]++(\w+)")
_DL_BREAK = re.compile(r"(?m)^[ \t]*+[!|][ \t]*+$")  # Between two relations.
_DL_FORMAT = re.compile("fm|fullmatrix|(?:el|nl|edgelist|nodelist)[12]")
_DL_LABELS = re.compile(r"\b(row|col|level|matrix|)(?:umn)? *labels *(embedded:?|:)", re.I)


def read_pajek(text: str) -> Listing:
    pajek = _Pajek()
    for count, line in numbered_lines(text + "\n*Network"):  # Which ends the last section.
        try:
            if (mark := line.lstrip()[0]) == "*":
                pajek.start(*line.casefold().split())
            elif mark not in "%#" and pajek.section in ("*vertices", *_LINKS):
                pajek.read(words(line))
        except MoodgameError:
            with naming(f"line {count}"):
                raise
    return pajek.listing


class _Pajek:
    """The state of a Pajek file's reading: the present section, and what is listed so far."""

    def __init__(self) -> None:
        self.listing, self.section, self.row, self.first_mode = Listing("Pajek"), "", 0, 0

    def vertex(self, name: str) -> int:
        if (found := self.listing.nodes.get(name.lstrip("0"))) is None:
            size = len(self.listing.nodes)
            raise MoodgameError(f"there is no vertex {quoted(name)} among 1 to {size}")
        return found

    def start(self, section: str, count: str = "", first_mode: str = "", *_: str) -> None:
        size = len(self.listing.nodes)
        if self.section == "*matrix" and self.row not in (self.first_mode or size, size):
            raise MoodgameError(f"the matrix needs {self.first_mode or size} rows, not {self.row}")
        if section == "*vertices":
            if self.section in _BESIDE:
                return
            if size:
                raise MoodgameError("a second network starts here. Keep one network in a file.")
            if not count.isdecimal():
                raise MoodgameError("*Vertices must be followed by their number")
            check_counts(number(count))
            name_nodes(self.listing, [str(i + 1) for i in range(int(number(count)))])
            self.first_mode = self.listing.nodes.get(first_mode, -1) + 1
        elif section not in ("*network", *_LINKS, *_BESIDE):
            raise MoodgameError(f"{quoted(section)} is not a section of a Pajek file")
        elif section in _LINKS and count.startswith(":"):
            self.listing.relations.add(count)
        self.section, self.row = section, 0

    def read(self, cells: list[str]) -> None:
        listing, vertex, arrow = self.listing, self.vertex, self.section.startswith("*arcs")
        if cells[0].endswith(":") and cells[1:]:
            listing.relations.add(":" + cells.pop(0)[:-1])
        if self.section == "*vertices":
            listing.names[str(vertex(cells[0]) + 1)] = "".join(cells[1:2])
        elif self.section == "*matrix":
            offset = len(listing.nodes) - len(cells)
            if offset not in (0, self.first_mode):
                raise MoodgameError(f"a row of the matrix cannot have {len(cells)} numbers")
            add_entries(listing, self.row, enumerate(cells, offset), arrow=not offset)
            self.row += 1
        elif self.section.endswith("list"):
            for target in cells[1:]:
                listing.link(vertex(cells[0]), vertex(target), None, arrow)
        elif len(cells) > 1:
            # Drawing options, such as `c Blue`, may stand where the weight would.
            weighed = len(cells) == 3 or (len(cells) > 3 and not cells[2].isalpha())
            listing.link(vertex(cells[0]), vertex(cells[1]), cells[2] if weighed else None, arrow)
        else:
            raise MoodgameError(f"{shown(cells)} is neither a vertex nor an edge")


def _dl_words(text: str) -> list[str]:
    return [name or word for name, word in _DL_WORD.findall(text)]


def read_dl(text: str) -> Listing:
    head, *data = re.split(r"(?i)\bdata *:", text, maxsplit=1)
    said = dict(_DL_SETTING.findall(head.lower())[::-1])
    rows, columns = (number(said.get(key, said.get("n", ""))) for key in ("nr", "nc"))
    fmt = said.get("format", "fullmatrix")
    if not (data and rows >= 1 <= columns and _DL_FORMAT.fullmatch(fmt)):
        raise MoodgameError("a DL file needs n=, data: and a fullmatrix, edgelist or nodelist")
    listing, two_mode = Listing("UCINET DL"), "nr" in said or fmt.endswith("2")
    check_counts(rows + columns if two_mode else max(rows, columns))
    if not 1 <= (relations := number(said.get("nm", "1"))) <= len(data[0]):
        raise MoodgameError(f"the data do not hold nm={quoted(said['nm'])} relations")
    if relations > 1:
        listing.doubts.append(f"{relations:,.0f} relations are read as one")
    down = _Mode(int(rows), 0)
    across = _Mode(int(columns), down.size) if two_mode else down
    embedded, parts = set(), _DL_LABELS.split(head)
    for which, kind, listed in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        for side, mode in ("row", down), ("col", across):
            if which.lower() in (side, "") and kind != ":":
                embedded.add(side)
            elif which.lower() in (side, "") and not mode.labels:
                for name in _dl_words(listed)[: mode.size]:
                    mode.add(name)
    source, target = partial(down.node, "row" in embedded), partial(across.node, "col" in embedded)
    body = _DL_BREAK.sub("", data[0])
    lines = filter(None, (_dl_words(line) for _, line in numbered_lines(body)))
    if matrix := fmt.startswith("f"):
        cells = chain.from_iterable(lines)  # A row may be wrapped over lines.
        count = f"{relations:,.0f} matrices" if relations > 1 else "a matrix"
        misfit = MoodgameError(f"the data are not {count} of {down.size} by {across.size}")
        numbers, hollow = [str(j + 1) for j in range(across.size)], said.get("diagonal") == "absent"
        for _ in range(int(relations)):
            order = [*map(target, islice(cells, across.size) if "col" in embedded else numbers)]
            for row in range(down.size):
                i = source(next(cells, "?")) if "row" in embedded else row
                targets = [j for j in order if j != i] if hollow else order
                entries = list(islice(cells, len(targets)))
                if not order or len(entries) < len(targets):
                    raise misfit
                add_entries(listing, i, zip(targets, entries, strict=True))
        if any(cells):
            raise misfit
    for first, *rest in lines:
        i, weight = source(first), rest[1] if fmt.startswith("e") and rest[1:] else None
        for name in rest[:1] if fmt.startswith("e") else rest:
            listing.link(i, target(name), weight, None)
    name_nodes(listing, down.all_labels(), across.all_labels() if two_mode else [])
    if matrix:
        point_matrix(listing, two_mode)
    return listing


class _Mode:
    """The nodes of a DL file's rows or columns. Letter case does not count in their labels."""

    def __init__(self, size: int, offset: int) -> None:
        self.size, self.offset = size, offset
        self.labels, self.places = list[str](), dict[str, int]()

    def add(self, name: str) -> None:
        self.places[name.casefold()] = len(self.labels)
        self.labels.append(name)

    def node(self, by_label: bool, name: str) -> int:
        if by_label and name.casefold() not in self.places:
            self.add(name)
        place = self.places[name.casefold()] if by_label else number(name) - 1
        if not 0 <= place < self.size or place % 1:
            raise MoodgameError(f"{quoted(name)} is not one of the {self.size} nodes declared")
        return int(place) + self.offset

    def all_labels(self) -> list[str]:
        return self.labels + [str(self.offset + i + 1) for i in range(len(self.labels), self.size)]
