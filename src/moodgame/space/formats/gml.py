"""GML. networkx's reader refuses repeated edges and accents, and is slow on large files."""

import html
import re
from collections.abc import Iterator

from moodgame import limits
from moodgame.errors import MoodgameError, quoted
from moodgame.space.listing import Listing

_TOKEN = re.compile(r'[^\s\[\]"#]++|[\[\]]|"[^"]*+"?|#.*')
_ENTITY = re.compile(r"&#?\w{1,10};")


def _blocks(text: str) -> Iterator[tuple[list[str], dict[str, str]]]:
    """Each `key [ ... ]` as it closes: the keys that lead to it, and its plain values."""
    path: list[str] = []
    values: list[dict[str, str]] = [{}]
    key = ""
    for match in _TOKEN.finditer(text):
        token = match.group()
        if token[0] == "#":
            continue
        if not key and token == "]" and path:
            yield path, values.pop()
            path.pop()
        elif not key and (token[0].isalpha() or token[0] == "_"):
            key = token.lower()
        elif not key or token == "]":
            line = text.count("\n", 0, match.start()) + 1
            raise MoodgameError(f"line {line}: {quoted(token)} is out of place in a GML file")
        elif token == "[":
            path.append(key)
            values.append({})
            key = ""
            if len(path) > limits.NESTING:
                raise MoodgameError(
                    f"brackets are nested deeper than the limit of {limits.NESTING}"
                )
        else:
            if token[0] == '"':
                token = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            values[-1][key] = token
            key = ""
    if path or key:
        raise MoodgameError("the file ends too soon: a bracket or quotation mark is never closed")


def read_gml(text: str) -> Listing:
    listing = Listing("GML")
    declared: set[str] = set()
    graphs = 0
    for path, values in _blocks(text):
        if path == ["graph", "edge"]:
            if "source" not in values or "target" not in values:
                raise MoodgameError(f"edge {len(listing.sources) + 1} lacks a source or a target")
            weight = values.get("weight", values.get("value"))
            listing.edge(values["source"], values["target"], weight, None)
        elif path == ["graph", "node"]:
            name = values.get("id")
            if name is None or name in declared:
                raise MoodgameError(f"node {len(declared) + 1} needs an id of its own")
            declared.add(name)
            listing.declare(name, values.get("label", values.get("name")))
        elif path == ["graph"]:
            graphs += 1
            listing.point_all(values.get("directed", "0").lower() in ("1", "true"))
    if graphs != 1:
        raise MoodgameError(f"a GML file must hold one `graph [ ... ]`, and this has {graphs}")
    listing.check_declared(declared)
    return listing
