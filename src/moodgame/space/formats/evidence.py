"""Checks for signs that a network file was misread, made on the nodes and edges that it gave."""

import re
import unicodedata
from itertools import combinations, zip_longest

import numpy as np

from moodgame.errors import MoodgameError, option, quoted
from moodgame.space.formats.columns import (
    IDS,
    MISSING,
    WEIGHTS,
    Columns,
    is_number,
    keys,
    pattern,
    unsure,
)
from moodgame.space.formats.rows import Row, Table, shown
from moodgame.space.listing import Listing, number

_TIME = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}(?:[ T].*)?|\d\d?:\d\d.*|\d+[.,]\d*[1-9]\d*")
_UNIX_TIME = re.compile(r"1\d{9}(?:\d{3})?")
_TIME_NAME = re.compile(r"^(?:t|year|day|onset|time.*)$|(?:time|date|stamp)$")
_ZERO = {"0", "0.0", "FALSE", "False", "no", "No"}
_FEW_SHARED, _MANY_SHARED = 0.2, 0.5  # Of the names in two columns, the share that is in both.


def _sides(listing: Listing) -> list[np.ndarray]:
    """For each node, whether it is ever a source, and whether it is ever a target."""
    return [np.bincount(ends, minlength=len(listing.nodes)) > 0 for ends in listing.arrays()[:2]]


def _lists_every_pair(listing: Listing) -> bool:
    """Whether nine in ten of all pairs of nodes are listed, of one mode or of two."""
    (sources, targets, _, _), size = listing.arrays(), len(listing.nodes)
    left, right = _sides(listing)
    two_mode = not np.any(left & right) and min(left.sum(), right.sum()) > 1
    pairs = left.sum() * right.sum() if two_mode else size * (size - 1) / 2
    codes = np.minimum(sources, targets).astype(np.int64) * size + np.maximum(sources, targets)
    return len(codes) >= 0.9 * pairs > 1 and len(set(codes[sources != targets])) >= 0.9 * pairs


def _is_plain(listing: Listing) -> bool:
    """Whether the nodes are numbered with few gaps, and no edge is listed twice."""
    most, pairs = 1.5 * len(listing.nodes), zip(listing.sources, listing.targets, strict=True)
    numbered = all(name.isdecimal() and number(name) <= most for name in listing.nodes)
    return numbered and len(set(pairs)) == len(listing.sources)


def check_listing(listing: Listing) -> None:
    """The checks that apply to every format."""
    weights, size = listing.arrays()[2], len(listing.nodes)
    gaps = np.isnan(weights)
    binary = np.any(weights == 1) and np.isin(weights[~gaps], (0, 1)).all()
    # A single 0, or one among pairs that come again and again, may as well be a time.
    zeros = np.sum(weights == 0) > 1 and size > 3 and len(weights) <= size**2
    if (zeros or (binary and np.any(weights != 1))) and _lists_every_pair(listing):
        listing.zero_is_no_edge, weights[gaps] = True, 0
    if listing.missing:
        listing.doubts.append(f"NA and the like are read as no edge ({listing.missing:,} cells)")
    if len(relations := sorted(listing.relations - {""})) > 1:
        listing.doubts.append(f"{len(relations)} relations are read as one: {shown(relations)}")


class ColumnCheck:
    """A check of the columns that were guessed for an edge list, against what they hold."""

    def __init__(self, header: list[str], rows: list[list[str]], chosen: Columns) -> None:
        self.header, self.chosen, self.ends, self.rows = header, chosen, chosen[:2], len(rows)
        named = [header] if header else []
        columns = list(zip_longest(*named, *rows, fillvalue=""))
        self.names = keys([cells[0] if header else "" for cells in columns])
        self.cells = [cells[len(named) :] for cells in columns]
        self.sets = [
            {c for c in cells if c not in ("", "NA") and c[0] != "{"} for cells in self.cells
        ]
        self.used = [
            i for i, cells in enumerate(columns) if self.sets[i] and (cells[0] or not header)
        ]
        self.spare = [i for i in self.used if i not in self.ends]

    def __call__(self, listing: Listing, known: bool) -> None:
        """`known` says that the header names the ends."""
        shared = float(np.mean(np.logical_and(*_sides(listing))))
        source = self.names[self.chosen.source]
        if not listing.zero_is_no_edge:
            self._check_dyads(listing)
        if len(listing.nodes) < 3 and self.rows > (2 if {*listing.nodes} == {"0", "1"} else 8):
            raise unsure("so many rows yield only two nodes", fmt="two-mode")
        if not known or source in ("start", "from"):  # These may be times.
            self._check_rivals(listing, shared, trusted=source == "from")
        if known:
            return
        self._check_kind(listing, shared)
        if set(self.spare) - {self.chosen.weight}:
            listing.doubts.append(
                f"of {len(self.used)} columns, the first two are taken for the nodes of an edge. "
                f"{option('network_columns')} chooses others"
            )

    def _flag(self, *places: int) -> str:
        return ",".join(
            self.header[i] if self.names[i][:1].isalpha() else str(i + 1) for i in places
        )

    def _is_time(self, i: int) -> bool:
        cells = self.cells[i]
        unix = all(map(_UNIX_TIME.fullmatch, cells)) and list(cells) == sorted(cells)
        named = bool(_TIME_NAME.search(self.names[i])) and all(c[:1].isdecimal() for c in cells)
        return named or unix or 2 * sum(bool(_TIME.fullmatch(c)) for c in cells) > len(cells)

    def _check_dyads(self, listing: Listing) -> None:
        for i in set(self.spare) - {self.chosen.weight}:
            values = set(self.cells[i])
            zeros = values == {"", "1"} or (values & _ZERO and values - _ZERO)
            # A column without repeats counts the rows, or gives their times.
            if zeros and len(values) < max(self.rows, 3) and not self._is_time(i):
                if not _lists_every_pair(listing):
                    return
                cause = f"every pair is listed, and column {self._flag(i)} may say which are edges"
                raise unsure(cause, self._flag(*self.ends, i))

    def _check_rivals(self, listing: Listing, shared: float, trusted: bool) -> None:
        """Refuse ends that hold times, or that share fewer nodes than two other columns do."""
        others = [i for i in self.used[:20] if not (self._is_time(i) or self.names[i] in WEIGHTS)]
        sets, most, rival, size = self.sets, 0.0, "SOURCE,TARGET", 0
        for i, j in combinations(others, 2):
            share = len(sets[i] & sets[j]) / len(sets[i] | sets[j])
            loops = sum(map(str.__eq__, self.cells[i], self.cells[j])) / self.rows
            if share > most and len(sets[i] | sets[j]) > 2 and loops < _FEW_SHARED:
                most, rival, size = share, self._flag(i, j), len(sets[i] | sets[j])
        times = [i for i in self.ends if self._is_time(i)]
        if times and len(others) > 1 and (len(times) == 2 or shared < _FEW_SHARED):
            raise unsure(f"column {self._flag(times[0])} holds times or weights, it seems", rival)
        if shared < _FEW_SHARED and most >= _MANY_SHARED and not trusted:
            doubt = unsure(f"columns {rival} look more like nodes than the first two", rival)
            if not _is_plain(listing) or len(listing.nodes) > 3 * size:
                raise doubt
            listing.doubts.append(str(doubt))  # Small weights are like node numbers by chance.

    def _check_kind(self, listing: Listing, shared: float) -> None:
        """Whether it is a table of nodes, a matrix or an adjacency list after all."""
        (first, second), sets, spare = self.ends, self.sets, self.spare
        once, apart = len(sets[first]) == self.rows > 1, shared < _FEW_SHARED
        loops = len(listing.sources) > 1 and listing.sources == listing.targets
        # A few weighted edges may well have no source twice.
        ids = self.names[first] in IDS and (self.rows > 4 or {*self.names}.isdisjoint(WEIGHTS))
        traits = ids or 1 < len(sets[second]) < min(6, self.rows / 40)
        if loops or (once and apart and traits):
            raise unsure("this looks like a table of nodes, with no edges between them")
        binary = all(sets[i] <= {"0", "1"} for i in (second, *spare))
        worded = not any(map(is_number, sets[first]))
        wide = len(spare) > 4 and (apart or all(is_number(self.cells[i][0]) for i in self.used))
        # Row labels under an empty corner, beside numbers, are not the row numbers of pandas.
        labelled = first > 0 and not all(map(is_number, sets[0])) and not self.names[0]
        if wide or (labelled and not worded) or (binary and len(spare) + worded > 1):
            raise unsure("this may be a matrix, but it is not square", fmt="two-mode")
        shapes = [pattern(name) for name in self.names]
        numbers = once and self.rows > 4 and all(len(sets[i]) > 2 for i in spare)
        neighbours = numbers and len(spare) > 1 and all(sets[i] <= sets[first] for i in spare)
        for i in spare:
            series = shapes[first] != shapes[second] == shapes[i] != "x"  # ego, friend1, friend2
            nodes = sum(cell in listing.nodes and not is_number(cell) for cell in sets[i])
            if series or neighbours or 3 * nodes > len(sets[i]):
                raise unsure(f"column {self._flag(i)} seems to hold nodes too")


def doubt_first_row(row: Row, listing: Listing, named: bool) -> None:
    """Say so if a row that was read as an edge could be a header, or a count of the rest."""
    (line, cells), (sources, targets, _, _) = row, listing.arrays()
    if len(cells) < 2 or len(sources) < 2:
        return
    once = np.isin(np.r_[sources, targets], [sources[0], targets[0]]).sum() == 2
    pandas = cells in (["0", "1"], ["0", "1", "2"]) and listing.how["separator"] == "comma"
    header = (once and pandas) or ((once or named) and not any(map(is_number, cells)))
    nodes, edges = map(number, cells[:2])
    counts = len(cells) == 2 and edges == len(sources) - 1
    if header or (counts and nodes >= max(len(listing.nodes) - 2, 4)):
        what = "is a header" if header else "counts the nodes and edges"
        listing.doubts.append(
            f"line {line}, {shown(cells)}, is read as an edge. If it {what}, put a # before it"
        )


def check_labels(table: Table, listing: Listing) -> None:
    for mark, (line, among_edges) in table.tight_comments.items():
        if name := next((name for name in listing.nodes if name.startswith(mark)), None):
            raise MoodgameError(
                f"line {line} could be a comment or an edge, since a node is named {quoted(name)}. "
                f"Put quotation marks around names that start with {mark}."
            )
        if among_edges:
            listing.doubts.append(f"line {line} is skipped as a comment: it starts with {mark}")
    odd = [name for name in listing.nodes if not name.removeprefix("-").isdecimal()]
    seen: dict[str, str] = {}
    for name in odd:  # Names that are typed by hand vary in case, spacing and full stops.
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (first := seen.setdefault(plain.replace("\u200b", ""), name)) != name:
            listing.doubts.append(f"{quoted(first)} and {quoted(name)} are read as different nodes")
            break
    if missing := [name for name in MISSING if name in listing.nodes]:
        listing.doubts.append(f"{quoted(missing[0])} is read as a node, not as a missing value")
    elif odd and all(map(is_number, odd)) and any(number(name) % 1 for name in odd):
        listing.doubts.append(f"{quoted(odd[0])} is read as a node's name, not as a weight")
    elif not all(map(is_number, odd)) and len(odd) < min(5, len(listing.nodes) - len(odd)):
        listing.doubts.append(f"{quoted(odd[0])} is read as a node, though most are numbers")
