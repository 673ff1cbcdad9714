"""GraphML, GEXF, GML and node-link JSON: a record for each node and each edge.

networkx's readers hold the whole tree, expand XML entities, and refuse repeated edges in GML.
"""

import html
import json
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Any
from xml.parsers import expat

from moodgame import limits
from moodgame.errors import MoodgameError, quoted
from moodgame.files import check_nesting
from moodgame.space.listing import Listing

Record = dict[str, str]
type Element = tuple[str, Record, Record]  # The tag, the attributes, and the data found inside.

_GML_TOKEN = re.compile(r'[^\s\[\]"#]++|[\[\]]|"[^"]*+"?|#.*')
_ONE_WAY = {"directed", "true", "1"}
_ENTITY = re.compile(r"&#?\w{1,10};")
_TOO_DEEP = f"it is nested deeper than the limit of {limits.NESTING}"


def _whole(listing: Listing, graphs: int) -> Listing:
    if graphs != 1:
        raise MoodgameError(f"there is {'more than one' if graphs else 'no'} graph in the file")
    if (name := next((n for n in listing.nodes if n not in listing.names), None)) is not None:
        raise MoodgameError(f"an edge ends at {quoted(name)}, but no node has that id")
    return listing


def xml_elements(xml: str | bytes, closed: Callable[[Element, str, list[Element]], None]) -> None:
    """Call `closed` with each element as it ends, its text, and the elements around it."""
    around: list[Element] = []
    text: list[str] = []
    plain = lru_cache(lambda tag: tag.rpartition(":")[2].lower())

    def start(tag: str, attributes: Record) -> None:
        around.append((plain(tag), attributes, {}))
        if len(around) > limits.NESTING:
            raise MoodgameError(_TOO_DEEP)
        text.clear()

    def end(_: str) -> None:
        closed(around.pop(), "".join(text) if text else "", around)
        text.clear()

    def doctype(*_: object) -> None:
        raise MoodgameError("XML with a DOCTYPE is not read, since its entities can be harmful")

    parser = expat.ParserCreate()
    parser.buffer_text, parser.StartDoctypeDeclHandler = True, doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text.append
    try:
        parser.Parse(xml.lstrip(), True)
    except expat.ExpatError as error:
        raise MoodgameError(f"the XML is broken: {error}") from None


def read_xml(text: str) -> Listing:
    """GraphML or GEXF."""
    listing, keys, defaults, graphs = Listing(""), Record(), Record(), []

    def closed(element: Element, text: str, around: list[Element]) -> None:
        tag, attrs, data = element
        if len(around) < 2:
            if (root := (around[0] if around else element)[0]) not in ("graphml", "gexf"):
                raise MoodgameError(f"this XML is {quoted(root)}, not GraphML or GEXF")
            listing.how["format"] = "GEXF" if root == "gexf" else "GraphML"
        if tag == "edge":
            graph = around[-1 if around[-1][0] == "graph" else min(1, len(around) - 1)][1]
            usual = graph.get("edgedefault") or graph.get("defaultedgetype", "")
            arrow = (attrs.get("directed") or attrs.get("type", usual)).lower() in _ONE_WAY
            weight = data.get("weight") or attrs.get("weight") or data.get("value")
            weight = weight or defaults.get("weight") or defaults.get("value")
            listing.edge(attrs.get("source"), attrs.get("target"), weight, arrow)
            if "kind" in attrs:
                listing.relations.add(attrs["kind"])
        elif tag == "data" or tag == "default":
            if value := text.strip():
                key = attrs.get("key", tag)
                around[-1][2][keys.get(key) or key.lower()] = value
        elif tag == "attvalue" and len(around) > 1:
            key = attrs.get("for", "")
            around[-2][2][keys.get(key) or key.lower()] = attrs.get("value", "")
        elif tag == "node":
            label = attrs.get("label") or data.get("label", data.get("name"))
            listing.declare(attrs.get("id"), label)
            if len(around) > 3 and around[-2][0] == "node":
                listing.doubts.append("nested graphs are read as one, and each group is a node too")
        elif tag == "nodelabel" and len(around) > 3:  # yEd: node, data, shape, label.
            around[-3][2].setdefault("label", text)
        elif tag in ("key", "attribute"):
            key = attrs.get("id", "")
            keys[key] = attrs.get("attr.name", attrs.get("title", key)).lower()
            if "default" in data and attrs.get("for", around[-1][1].get("class")) != "node":
                defaults[keys[key]] = data["default"]
        elif tag == "hyperedge":
            raise MoodgameError("hyperedges cannot be used: an edge must join two nodes")
        elif tag == "graph" and len(around) == 1:
            graphs.append(attrs)
            if attrs.get("mode") == "dynamic":
                listing.doubts.append("times are ignored: all edges count, with their last weight")

    xml_elements(text, closed)
    return _whole(listing, len(graphs))


def read_gml(text: str) -> Listing:
    listing, path, blocks, key, graphs = Listing("GML"), list[str](), [Record()], "", 0
    for match in _GML_TOKEN.finditer(text):
        if (token := match.group())[0] == "#":
            continue
        if not key and token == "]" and path:
            get = blocks.pop().get
            if path == ["graph", "edge"]:
                listing.edge(get("source"), get("target"), get("weight", get("value")), None)
            elif path == ["graph", "node"]:
                listing.declare(get("id"), get("label", get("name")))
            elif path == ["graph"]:
                graphs += 1
                listing.arrays()[3][:] = get("directed", "0").lower() in ("1", "true")
            elif path[-2:] == ["graph", "node"]:
                raise MoodgameError("nested graphs are not read in GML")
            path.pop()
        elif not key and (token[0].isalpha() or token[0] == "_"):
            key = token.lower()
        elif not key or token == "]":
            line = text.count("\n", 0, match.start()) + 1
            raise MoodgameError(f"line {line}: {quoted(token)} is out of place in a GML file")
        elif token == "[":
            path, blocks, key = [*path, key], [*blocks, {}], ""
            if len(path) > limits.NESTING:
                raise MoodgameError(_TOO_DEEP)
        else:
            if token[0] == '"':
                token = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            blocks[-1][key], key = token, ""
    if path or key:
        raise MoodgameError("the file ends too soon: a bracket or quotation mark is never closed")
    return _whole(listing, graphs)


def read_json(text: str) -> Listing:
    """Node-link JSON, as networkx, D3 and Cytoscape write it."""

    def field(record: Any, *keys: str) -> str | None:
        record = record | record.get("attributes", {}) | record.get("data", {})
        value = next((record[key] for key in keys if record.get(key) is not None), None)
        name = str(tuple(value) if isinstance(value, list) else value).encode(errors="replace")
        return None if value is None else unicodedata.normalize("NFC", name.decode())

    check_nesting(text)
    listing = Listing("node-link JSON")
    try:
        whole = json.loads(text)
        parts = whole.get("elements", whole)
        for position, node in enumerate(parts["nodes"]):
            name = field(node, "id", "key", "name") or str(position)
            listing.declare(name, field(node, "label", "name"))
        # In D3's older format, an edge gives the positions of its nodes.
        named = not any(name.isdecimal() for name in listing.nodes) or "id" not in node
        ids = {str(i): name for i, name in enumerate(listing.nodes)} if named else {}
        for edge in parts["links" if "links" in parts else "edges"]:
            source, target = field(edge, "source", "from"), field(edge, "target", "to")
            if isinstance(edge.get("source"), int):
                source, target = ids.get(str(source), source), ids.get(str(target), target)
            listing.edge(source, target, field(edge, "weight", "value"), whole.get("directed"))
    except MoodgameError:
        raise
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        cause = f": {error}" if isinstance(error, ValueError) else ""
        raise MoodgameError(
            f'this is not JSON with "nodes" and "links" or "edges"{cause}'
        ) from None
    return _whole(listing, 1)
