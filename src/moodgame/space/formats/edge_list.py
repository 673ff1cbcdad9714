"""Edge lists and CSV files: an edge a row. A row with one name is a node without edges."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from moodgame.errors import MoodgameError, quoted
from moodgame.space.formats.columns import (
    NAME_THEM,
    Columns,
    find_header,
    guess_columns,
    header_by_contrast,
    is_number,
    named_columns,
)
from moodgame.space.formats.doubts import check_labels, doubt_first_row
from moodgame.space.formats.matrix import find_matrix, read_matrix, read_matrix_market
from moodgame.space.formats.rows import SAMPLE_ROWS, SEPARATORS, Row, Table, shown
from moodgame.space.listing import Listing, check_counts, number

_ARROWS = {"directed": True, "undirected": False, "mutual": False}
_DICT_WEIGHT = re.compile(r"""['"]weight['"]: *(?:np\.\w+\()?([^,})]*)""", re.IGNORECASE)


def read_edge_list(text: str) -> Listing:
    check_counts(0, text.count("\n") - SAMPLE_ROWS)
    table = Table(text)
    listing = Listing("edge list")
    listing.how["separator"] = SEPARATORS[table.separator]
    rest = table.rows()
    sample = list(islice(rest, SAMPLE_ROWS))
    if not sample:
        raise MoodgameError("there are no edges: the file is empty, or holds only comments")
    if table.preamble and table.preamble[0].casefold().startswith("%%matrixmarket"):
        read_matrix_market(table, chain(sample, rest), listing)
        return listing
    found = find_header(sample)
    start = found[0] if found else _title_rows(sample, table.separator)
    titles, sample = sample[:start], sample[start:]
    matrix = None if found else find_matrix(sample)
    if matrix:
        read_matrix(chain(sample, rest), matrix, listing)
        header = matrix.labels if matrix.top else None
    else:
        header, columns = _settle_columns(table, sample, found[1] if found else None, listing)
        _read_edges(table, chain(sample, rest), header, columns, listing)
        if header is None:
            doubt_first_row(sample[0], listing)
        elif header[columns.source] in listing.nodes or header[columns.target] in listing.nodes:
            listing.doubts.append(f"{shown(header)} is read as a header, though it names a node")
        check_labels(table, listing)
    if titles:
        listing.how["title_rows"] = len(titles)
    for line, cells in titles:
        # A short row above a header is plainly a title. Any other could be a node or an edge.
        if header is None or len(cells) == len(header) or cells[0] in listing.nodes:
            listing.doubts.append(f"line {line}, {shown(cells)}, is skipped as a title")
    return listing


def _title_rows(sample: list[Row], separator: str) -> int:
    """How many rows at the top are unlike those below, and name none of their nodes."""
    usual = Counter(len(row.cells) for row in reversed(sample)).most_common(1)[0][0]
    for position, (_, cells) in enumerate(sample):
        below = [row.cells for row in sample[position + 1 :]]
        unlike = len(cells) == 1 or (separator == " " and len(cells) > usual)
        names = {cell for cell in cells if len(cells) == 1 or not is_number(cell)}
        if not unlike or usual == 1 or any(names.intersection(row[:2]) for row in below):
            return position
        if len(cells) > 1 and is_number(cells[0]):
            return position
    return 0


def _settle_columns(
    table: Table, sample: list[Row], columns: Columns | None, listing: Listing
) -> tuple[list[str] | None, Columns]:
    """The header, which is taken off the sample, and what the columns mean."""
    body = [row.cells for row in sample]
    width = max(map(len, body))
    header = None
    if columns or header_by_contrast(body[0], body[1:]):
        header = sample.pop(0).cells
    elif table.preamble:
        cells = re.split(r"\s*[,;|\t]\s*|\s+", table.preamble[-1].lstrip("#%/ \t")[:1000])
        if len(cells) == width and (columns := named_columns(cells)):
            header = cells
    body = [row.cells for row in sample]
    # Empty columns do not count, nor do unnamed ones, such as the row numbers of pandas.
    used = sorted({i for cells in ([header] if header else body) for i, c in enumerate(cells) if c})
    if columns is None:
        narrowed = [[cells[i] for i in used if i < len(cells)] for cells in body]
        _check_unnamed(header, narrowed, table.separator, listing)
        columns = guess_columns(header) if header else Columns(used[0], used[1])
        spare = [i for i in used if i not in columns]
        if columns.weight is None and spare and (not header or len(used) == 3):
            values = [cells[spare[0]] for cells in body if len(cells) > spare[0]]
            if any(is_number(value) or value.startswith("{") for value in values):
                columns = columns._replace(weight=spare[0])
    listing.how["header"] = header
    listing.how["columns"] = {
        role: header[i] if header else i + 1
        for role, i in zip(("source", "target", "weight"), columns, strict=False)
        if i is not None
    }
    return header, columns


def _check_unnamed(
    header: list[str] | None, body: list[list[str]], separator: str, listing: Listing
) -> None:
    """Taking the first two columns is a guess. Refuse or doubt it where the rows suggest more."""
    widths = {len(cells) for cells in body} - {1}
    width = max(widths, default=1)
    text = any(not is_number(c) and c[:1] != "{" for cells in body for c in cells[2:3] if c)
    if width == 1:
        raise MoodgameError(
            "no row has two nodes. Separate them with commas, semicolons, tabs or spaces."
        )
    if header is None and len(widths) > 1 and (width > 3 or (text and separator == " ")):
        raise MoodgameError(
            f"the rows have from {min(widths)} to {width} cells. Write one edge a row, and put "
            "quotation marks around names that hold a space or a separator."
        )
    if width > 3 and all(number(cell) in (0, 1) for cells in body for cell in cells[1:]):
        raise MoodgameError(
            f"this looks like a matrix, but it is not square. If it is not one: {NAME_THEM}."
        )
    if width > 3 or text:
        listing.doubts.append(
            f"of {width} columns, the first two are taken for the nodes of an edge. "
            f"{NAME_THEM} to choose others"
        )


def _declared_arrow(preamble: list[str]) -> bool | None:
    """The direction that the opening comments of a SNAP or KONECT file state."""
    for comment in preamble:
        if match := re.match(r"# (un)?directed graph|% (a)?sym\b", comment, re.IGNORECASE):
            return not match[1] if comment[0] == "#" else bool(match[2])
    return None


def _read_edges(
    table: Table, rows: Iterator[Row], header: list[str] | None, columns: Columns, listing: Listing
) -> None:
    first, second, third, kind = columns
    usual = _declared_arrow(table.preamble)
    needed = max(i for i in columns if i is not None) + 1
    marks = re.compile(r"[,;|\t]|^\d+ +\d+\b")
    alone, widest = [], 3
    for count, (line, cells) in enumerate(rows):
        if cells == header:  # Files that were joined.
            continue
        if header is None and count < SAMPLE_ROWS:
            widest = max(widest, len(cells))
        if len(cells) > (len(header) if header else widest):
            raise MoodgameError(
                f"line {line} has {len(cells)} cells, more than the rows above. Put quotation "
                f"marks around a name or number that holds a {SEPARATORS[table.separator]}."
            )
        if len(cells) < needed:
            cells = cells + [""] * (needed - len(cells))
        source, target = cells[first], cells[second]
        weight = None if third is None else cells[third]
        if "\n" in source or "\n" in target:
            raise MoodgameError(f"line {line}: a quoted name runs over more than one line")
        if source and target:
            if weight and weight[0] == "{":
                weight = match[1].strip() if (match := _DICT_WEIGHT.search(weight)) else None
            arrow = usual if kind is None else _ARROWS.get(cells[kind].casefold(), usual)
            listing.edge(source, target, weight, arrow)
        elif (name := source or target) and not weight and not marks.search(name):
            alone.append((line, name))
            listing.node(name)
        elif name or weight or not header:  # Otherwise the row holds only a note.
            raise MoodgameError(
                f"line {line}, {shown(cells)}, does not have two nodes with a "
                f"{SEPARATORS[table.separator]} between them"
            )
    if alone:
        line, name = alone[0]
        more = f", and so are {len(alone) - 1} more" if len(alone) > 1 else ""
        listing.doubts.append(f"line {line}, {quoted(name)}, is read as a node and no edge{more}")
