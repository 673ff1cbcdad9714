"""Signs, in an edge list that has been read, that the file meant something else."""

import unicodedata

from moodgame.errors import MoodgameError, quoted
from moodgame.space.formats.columns import MISSING, NAME_THEM, is_number, named_columns
from moodgame.space.formats.rows import Row, Table, shown
from moodgame.space.listing import Listing, number


def doubt_first_row(row: Row, listing: Listing) -> None:
    """Say so if a row that was read as an edge could be a header, or a count of the rest."""
    line, cells = row
    if len(cells) < 2 or len(listing.sources) < 2:
        return
    counts = all(cell.isdecimal() for cell in cells[:2]) and len(cells) == 2
    if counts:
        nodes, edges = map(number, cells)
        doubtful = edges == len(listing.sources) - 1 and nodes >= max(len(listing.nodes) - 2, 4)
    else:
        pair = listing.sources[0], listing.targets[0]
        uses = sum(end.count(node) for end in (listing.sources, listing.targets) for node in pair)
        doubtful = (uses == 2 or bool(named_columns(cells))) and not any(map(is_number, cells))
    if doubtful:
        what = "counts the nodes and edges" if counts else "is a header"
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
            listing.doubts.append(
                f"line {line} is skipped as a comment, since it starts with {mark}"
            )
    _doubt_twins(listing)
    odd = [name for name in listing.nodes if not name.removeprefix("-").isdecimal()]
    if missing := [name for name in MISSING if name in listing.nodes]:
        listing.doubts.append(f"{quoted(missing[0])} is read as a node, not as a missing value")
    elif odd and all(map(is_number, odd)) and any(number(name) % 1 for name in odd):
        listing.doubts.append(
            f"{quoted(odd[0])} is read as a node's name. {NAME_THEM} if it is a weight"
        )
    elif not all(map(is_number, odd)) and len(odd) < min(5, len(listing.nodes) - len(odd)):
        listing.doubts.append(f"{quoted(odd[0])} is read as a node, though most are numbers")


def _doubt_twins(listing: Listing) -> None:
    """Names that are typed by hand vary in case, spacing and full stops."""
    seen: dict[str, str] = {}
    for name in listing.nodes:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        twin = seen.setdefault(plain.replace("\u200b", ""), name)
        if twin != name:
            listing.doubts.append(f"{quoted(twin)} and {quoted(name)} are read as different nodes")
            return
