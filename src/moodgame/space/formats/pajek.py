"""Pajek's .net format. networkx's reader drops vertices that have no line of their own."""

from moodgame.errors import MoodgameError, quoted
from moodgame.files import naming
from moodgame.space.formats.columns import is_number
from moodgame.space.formats.rows import numbered_lines, words
from moodgame.space.listing import Listing, check_counts, number

_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# What a project file keeps beside its network.
_OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_pajek(text: str) -> Listing:
    listing = Listing("Pajek")
    section, row = "", 0
    for count, line in numbered_lines(text):
        line = line.strip()
        if line.startswith(("%", "#")):
            continue
        try:
            if line.startswith("*"):
                _check_matrix_is_whole(section, row, listing)
                section, row = _start_section(line.split(), section, listing), 0
            elif section not in _OTHER_DATA:
                row += 1
                _read_line(words(line), section, row, listing)
        except MoodgameError:
            with naming(f"line {count}"):
                raise
    _check_matrix_is_whole(section, row, listing)
    return listing


def _check_matrix_is_whole(section: str, rows: int, listing: Listing) -> None:
    if section == "*matrix" and rows != len(listing.nodes):
        raise MoodgameError(f"the matrix must have {len(listing.nodes)} rows, not {rows}")


def _start_section(cells: list[str], previous: str, listing: Listing) -> str:
    section = cells[0].casefold()
    if section == "*vertices":
        if previous in _OTHER_DATA:
            return previous
        if listing.nodes:
            raise MoodgameError("a second network starts here. Keep one network in a file.")
        if len(cells) < 2 or not cells[1].isdecimal():
            raise MoodgameError("*Vertices must be followed by their number")
        check_counts(number(cells[1]))
        for vertex in range(int(number(cells[1]))):
            listing.node(str(vertex + 1))
    elif section not in ("*network", *_LINKS, *_OTHER_DATA):
        raise MoodgameError(f"{quoted(cells[0])} is not a section of a Pajek file")
    return section


def _read_line(cells: list[str], section: str, row: int, listing: Listing) -> None:
    def vertex(name: str) -> str:
        if name.lstrip("0") not in listing.nodes:
            raise MoodgameError(
                f"there is no vertex {quoted(name)}: *Vertices declares {len(listing.nodes)}, "
                "numbered from 1"
            )
        return name.lstrip("0")

    arrow = section.startswith("*arcs")
    if section == "*vertices":
        listing.declare(vertex(cells[0]), cells[1] if len(cells) > 1 else None)
    elif section == "*matrix":
        if len(cells) != len(listing.nodes) or not all(map(is_number, cells)):
            raise MoodgameError(f"a row of the matrix must have {len(listing.nodes)} numbers")
        for column, cell in enumerate(cells, 1):
            if number(cell):
                listing.edge(vertex(str(row)), str(column), cell, True)
    elif section.endswith("list"):
        for target in cells[1:]:
            listing.edge(vertex(cells[0]), vertex(target), None, arrow)
    elif section in _LINKS and len(cells) > 1:
        # Drawing options, such as `c Blue`, may stand where the weight would.
        weighed = len(cells) == 3 or (len(cells) > 3 and not cells[2].isalpha())
        listing.edge(vertex(cells[0]), vertex(cells[1]), cells[2] if weighed else None, arrow)
    else:
        raise MoodgameError(f"{quoted(' '.join(cells))} is neither a vertex nor an edge")
