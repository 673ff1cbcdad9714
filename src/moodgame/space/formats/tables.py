"""Delimited text: an edge list, an adjacency list or a matrix."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain, islice

from moodgame.errors import MoodgameError, option, quoted
from moodgame.space.formats import columns, evidence
from moodgame.space.formats.columns import Columns, is_number, named_columns, unsure
from moodgame.space.formats.matrix import find_matrix, is_pairs, read_matrix, split_modes
from moodgame.space.formats.rows import SAMPLE_ROWS, SEPARATORS, Row, Table, shown
from moodgame.space.listing import Listing, check_counts

_ARROWS = {"directed": True, "undirected": False, "mutual": False}
_DICT_WEIGHT = re.compile(r"""['"]weight['"]: *(?:np\.\w+\()?([^,})]*)""", re.IGNORECASE)
_TWO_NAMES = re.compile(r"[,;|\t]|^\d+ +\d+\b")
_KONECT = re.compile(r'(?im)^"?% *+(bip|sym|asym)\b')  # The first line of such an edge list.
_QUOTE_IT = "Put quotation marks around a name or number that holds a"
_EVIDENCE_CELLS = 60_000


def read_table(text: str, fmt: str | None, names: list[str]) -> Listing:
    """`fmt` and `names` are the format and the columns, as far as the user gave them."""
    check_counts(0, text.count("\n") - SAMPLE_ROWS)
    table = Table(text, lambda cells: named_columns(cells) or columns.holds(cells, names))
    listing, rest = Listing("edge list"), table.rows()
    listing.how["separator"] = SEPARATORS[table.separator]
    if not (sample := list(islice(rest, SAMPLE_ROWS))):
        raise MoodgameError("there are no edges: the file is empty, or holds only comments")
    body = [cells for _, cells in sample]
    found = columns.find_header(body, names)
    start = found or 0
    if found is None and fmt != "adjacency-list":
        start = _title_rows(body, table.separator)
    titles, sample, body = sample[:start], sample[start:], body[start:]
    headed = found is not None or columns.is_unfamiliar_header(body[0], body[1:])
    kind = match[1].lower() if (match := _KONECT.search(text[:2_000])) else None
    two_mode = fmt == "two-mode" or kind == "bip"
    # Whether the file or the user says which two columns hold an edge.
    told = names or (kind and fmt != "matrix") or (two_mode and is_pairs(body[headed:]))
    if fmt == "adjacency-list":
        header = body[0] * headed
        _read_neighbours(chain(sample[headed:], rest), listing)
    elif not told and fmt != "edge-list" and (matrix := find_matrix(body, bool(fmt))):
        header = matrix[0]
        read_matrix(chain(sample[bool(header) :], rest), *matrix, fmt, listing)
    else:
        header, sample = _header(table, body, headed, names), sample[headed:]
        chosen = _choose_columns(header, body[headed:], names, listing)
        width = max(map(len, body))
        sample += islice(rest, _EVIDENCE_CELLS // width)
        widest = len(header) if header and not any(map(str.isdecimal, names)) else max(width, 3)
        usual = kind == "asym" if kind else _snap_arrow(table.preamble)
        _read_edges(chain(sample, rest), chosen, widest, usual, listing)
        if listing.sources and not told:
            check = evidence.ColumnCheck(header, [cells for _, cells in sample], chosen)
            check(listing, known=bool(named_columns(header)))
        if not header:
            evidence.doubt_first_row(sample[0], listing, named=bool(named_columns(body[0])))
    if "list" in listing.how["format"]:
        evidence.check_labels(table, listing)
        if two_mode:
            split_modes(listing)
    if titles:
        listing.how["title_rows"] = len(titles)
    for line, cells in titles:
        # A short row above a header is plainly a title. Any other could be a node or an edge.
        if not header or len(cells) == len(header) or cells[0] in listing.nodes:
            listing.doubts.append(f"line {line}, {shown(cells)}, is skipped as a title")
    return listing


def _title_rows(rows: list[list[str]], separator: str) -> int:
    """How many rows at the top are unlike those below, and name none of their nodes."""
    usual = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    for position, cells in enumerate(rows):
        longer = separator == " " and len(cells) > usual and not is_number(cells[0])
        unlike = len(cells) == 1 or longer
        names = {cell for cell in cells if len(cells) == 1 or not is_number(cell)}
        if not unlike or usual == 1 or any(names & set(row[:2]) for row in rows[position + 1 :]):
            return position
    return 0


def _header(table: Table, rows: list[list[str]], headed: bool, names: list[str]) -> list[str]:
    """The names of the columns: in the first row, in the last comment above it, or nowhere."""
    if not headed:
        cells = re.split(r"\s*[,;|\t]\s*|\s+", "".join(table.preamble[-1:]).lstrip("#%/ \t")[:1000])
        known = named_columns(cells) or columns.holds(cells, names)
        return cells if known and len(cells) == max(map(len, rows)) else []
    # R's write.table numbers the rows, in quotes by default, and gives that column no name.
    numbers = {row[0] for row in rows[1:] if row[0].isdecimal() and len(row) == len(rows[0]) + 1}
    plainly = table.opening[-1].startswith('"') or not is_number(rows[-1][-1])
    return [""] * (plainly and len(numbers) == len(rows) - 1 > 0) + rows[0]


def _read_neighbours(rows: Iterable[Row], listing: Listing) -> None:
    listing.how["format"] = "adjacency list"
    for line, (source, *targets) in rows:
        if not source or any(target.startswith("{") for target in targets):
            raise MoodgameError(f"line {line} is not a node followed by its neighbours")
        listing.node(source)
        listing.missing += targets.count("NA")
        for target in targets:
            if target not in ("", "NA"):
                listing.edge(source, target, None, None)


def _choose_columns(
    header: list[str], rows: list[list[str]], names: list[str], listing: Listing
) -> Columns:
    widths, known = set(map(len, rows)) - {1}, named_columns(header)
    width, mark = max(widths, default=1), listing.how["separator"]
    words = mark == "space" and any(not is_number(c) and c[:1] != "{" for r in rows for c in r[2:3])
    if width == 1 and not known:
        raise MoodgameError("no row has two nodes with a comma, semicolon, tab or space between")
    if names:
        chosen = columns.given_columns(names, header, max(width, len(header)))
    elif not header and len(widths) > 1 and (width > 3 or words):
        raise unsure(
            f"the rows have from {min(widths)} to {width} cells. {_QUOTE_IT} {mark}. If the first "
            f"row counts the nodes and edges, give {option('network_format', 'metis')}"
        )
    else:
        chosen = known or columns.guess_columns(header, rows)
    roles = {role: i for role, i in chosen._asdict().items() if i is not None}
    listing.how["header"] = header or None
    listing.how["columns"] = {
        role: "".join(header[i : i + 1]) or i + 1 for role, i in roles.items()
    }
    # A third column that is only guessed to be the weight could be a time that starts at 0.
    named = set(columns.keys(header)) & set(columns.WEIGHTS)
    listing.zero_is_no_edge = bool(names or named)
    return chosen


def _snap_arrow(preamble: list[str]) -> bool | None:
    """The direction that the opening comments of a SNAP file state."""
    for comment in preamble:
        if match := re.match(r"# (un)?directed graph", comment, re.IGNORECASE):
            return not match[1]
    return None


def _read_edges(
    rows: Iterable[Row], chosen: Columns, widest: int, usual: bool | None, listing: Listing
) -> None:
    """`usual` says whether an edge goes one way, unless its row does."""
    (first, second, third), header = chosen, listing.how["header"] or []
    kind = columns.find(columns.keys(header), ("type", "relation", "layer"))
    mark = listing.how["separator"]
    needed, alone = max(i or 0 for i in (*chosen, kind)) + 1, []
    for line, cells in rows:
        if cells == header:  # Files that were joined.
            continue
        if len(cells) == 1 and mark == "tab" and re.fullmatch(r"\d+( +[\d.]+)+", cells[0]):
            cells = cells[0].split()  # A line that was typed by hand.
        if len(cells) > widest:
            raise unsure(f"line {line} has {len(cells)} cells, not {widest}. {_QUOTE_IT} {mark}")
        if len(cells) < needed:
            cells = cells + [""] * (needed - len(cells))
        source, target, arrow = cells[first], cells[second], usual
        weight = None if third is None else cells[third]
        if "\n" in source or "\n" in target:
            raise MoodgameError(f"line {line}: a quoted name runs over more than one line")
        if source and target:
            if weight and weight[0] == "{":
                weight = match[1].strip() if (match := _DICT_WEIGHT.search(weight)) else None
            if kind is not None and (arrow := _ARROWS.get(cells[kind].casefold())) is None:
                listing.relations.add(cells[kind])
                arrow = usual
            listing.edge(source, target, weight, arrow)
        elif (name := source or target) and not weight and not _TWO_NAMES.search(name):
            alone.append((line, name))
            listing.node(name)
        elif name or weight or not header:  # Otherwise the row holds only a note.
            raise MoodgameError(
                f"line {line}, {shown(cells)}, lacks two nodes and a {mark} between"
            )
    for line, name in alone[:1]:
        more = f", and so are {len(alone) - 1} more" if len(alone) > 1 else ""
        listing.doubts.append(f"line {line}, {quoted(name)}, is read as a node and no edge{more}")
    if any(
        header[i] in listing.nodes and not is_number(header[i]) for i in chosen[:2] if header[i:]
    ):
        listing.doubts.append(f"{shown(header)} is read as a header, though it names a node")
