"""GraphML, read as a stream. networkx's reader holds the whole tree and expands entities."""

from xml.parsers import expat

from moodgame import limits
from moodgame.errors import MoodgameError, quoted
from moodgame.space.listing import Listing


def read_graphml(text: str) -> Listing:
    reader = _Reader()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.text.append
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise MoodgameError(f"the XML is broken: {error}") from None
    reader.listing.check_declared(reader.declared)
    return reader.listing


def _refuse_doctype(*_: object) -> None:
    raise MoodgameError(
        "XML with a DOCTYPE is not read, since its entities can be harmful. Remove the DOCTYPE."
    )


class _Reader:
    def __init__(self) -> None:
        self.listing = Listing("GraphML")
        self.declared: set[str] = set()
        self.text: list[str] = []
        # For each open element: its tag, its attributes, and the data found inside it.
        self._open: list[tuple[str, dict[str, str], dict[str, str]]] = []
        self._keys: dict[str, str] = {}
        self._default_weight: str | None = None
        self._directed: bool | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        if not self._open and tag != "graphml":
            raise MoodgameError(f"this XML is {quoted(tag)}, not GraphML. Export it as GraphML.")
        if len(self._open) >= limits.NESTING:
            raise MoodgameError(f"the XML is nested deeper than the limit of {limits.NESTING}")
        if tag == "hyperedge":
            raise MoodgameError("hyperedges cannot be used: an edge must join two nodes")
        if tag == "graph" and len(self._open) == 1:
            if self._directed is not None:
                raise MoodgameError("there is more than one graph. Keep one network in a file.")
            self._directed = attributes.get("edgedefault", "").lower() == "directed"
        self._open.append((tag, attributes, {}))
        self.text.clear()

    def end(self, _: str) -> None:
        tag, attributes, data = self._open.pop()
        if tag == "data" or tag == "default":
            key = attributes.get("key", tag)
            if value := "".join(self.text).strip():
                self._open[-1][2][self._keys.get(key, key.lower())] = value
        elif tag == "edge":
            self._edge(attributes, data)
        elif tag == "node":
            name = attributes.get("id")
            if name is None or name in self.declared:
                raise MoodgameError(f"node {len(self.declared) + 1} needs an id of its own")
            self.declared.add(name)
            self.listing.declare(name, data.get("label", data.get("name")))
        elif tag == "nodelabel" and len(self._open) > 3:  # yEd: node, data, shape, label.
            self._open[-3][2].setdefault("label", "".join(self.text))
        elif tag == "key":
            key = attributes.get("id", "")
            self._keys[key] = attributes.get("attr.name", key).lower()
            if self._keys[key] == "weight" and attributes.get("for") != "node":
                self._default_weight = data.get("default")
        self.text.clear()

    def _edge(self, attributes: dict[str, str], data: dict[str, str]) -> None:
        if "source" not in attributes or "target" not in attributes:
            raise MoodgameError(f"edge {len(self.listing.sources) + 1} lacks a source or a target")
        own = attributes.get("directed")
        arrow = bool(self._directed) if own is None else own.lower() in ("true", "1")
        weight = data.get("weight", data.get("value", self._default_weight))
        self.listing.edge(attributes["source"], attributes["target"], weight, arrow)
