"""GraphML, as networkx, igraph, Gephi, Cytoscape and yEd write it."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from neurolab._core.errors import InputError
from neurolab.readers.cells import MAX_CELLS, MAX_TEXT_BYTES
from neurolab.readers.edge_header import is_named_weight
from neurolab.readers.edge_list import Link
from neurolab.readers.names import listed
from neurolab.readers.numbers import parse
from neurolab.readers.text import read_text

_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)", re.IGNORECASE)
_RUNNING_ID = re.compile(r"n?(\d{1,18})")
_NAME_ATTRIBUTES = ("name", "label")
_TRUTH_VALUES = {"true": "1", "false": "0"}
_MAX_DEPTH = 100


class Graph(NamedTuple):
    """The links name their ends by id. `labellings` maps ids to names, the likeliest way first."""

    links: list[Link]
    labellings: list[dict[str, str]]
    notes: list[str]


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    text: list[str] = field(default_factory=list)
    data: dict[str, str] = field(default_factory=dict)  # by the attribute's name in lower case


class _Collector:
    """Keeps the nodes and edges as the parser passes them."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = lambda text: self.open[-1].text.append(text)
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.open: list[_Element] = []
        self.key_names: dict[str, str] = {}
        self.edge_defaults: dict[str, str] = {}
        self.nodes: list[_Element] = []
        self.edges: list[_Element] = []
        self.graphs = 0
        self.elements = 0

    def doctype(self, name: str, system: str | None, public: str | None, has_rules: bool) -> None:
        # Entities are declared there, and can expand a small file to any size.
        if has_rules:
            raise InputError("its DOCTYPE declares XML entities or rules. Save it without them.")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2].lower()
        line = self.parser.CurrentLineNumber
        self.elements += 1
        if not self.open and tag != "graphml":
            raise InputError("it is XML, but not GraphML. Save it as GraphML or as an edge list.")
        if self.elements > MAX_CELLS or len(self.open) > _MAX_DEPTH:
            raise InputError("its XML is too large or too deeply nested. Save an edge list.")
        if tag == "hyperedge":
            raise InputError(f"line {line} has a hyperedge. Give only links between two nodes.")
        if tag == "graph" and len(self.open) == 1:
            self.graphs += 1
        element = _Element(tag, line, attributes)
        if tag in ("node", "edge") and self.open[-1].tag == "graph":
            if tag == "edge" and "directed" not in attributes:
                default = self.open[-1].attributes.get("edgedefault", "directed")
                attributes["directed"] = str(default.lower() != "undirected")
            (self.nodes if tag == "node" else self.edges).append(element)
        self.open.append(element)

    def end(self, name: str) -> None:
        element = self.open.pop()
        text = "".join(element.text).strip()
        element.text.clear()
        if element.tag == "key":
            key = element.attributes.get("id", "")
            self.key_names[key] = element.attributes.get("attr.name", key).lower()
            if element.data and element.attributes.get("for", "all") in ("edge", "all"):
                self.edge_defaults[self.key_names[key]] = element.data["default"]
        elif element.tag == "default" and self.open[-1].tag == "key":
            self.open[-1].data["default"] = text
        elif element.tag == "data" and text and self.open[-1].tag in ("node", "edge"):
            key = element.attributes.get("key", "")
            self.open[-1].data[self.key_names.get(key, key.lower())] = text
        elif element.tag == "nodelabel" and text and self.nodes:  # yEd's
            self.nodes[-1].data.setdefault("label", text)


def read_graphml(path: Path, encoding: str | None, weight: str | None = None) -> Graph | None:
    """None for a text file that is not XML."""
    text, notes = read_text(path, MAX_TEXT_BYTES, encoding)
    if not _XML.match(text):
        return None
    file = _Collector()
    try:
        file.parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"it cannot be read as GraphML ({error}). Save it again.") from None
    if file.graphs != 1:
        raise InputError(f"it holds {file.graphs} graphs. Save one graph in a file.")
    ids = [node.attributes.get("id", "") for node in file.nodes]
    if len({*ids} - {""}) < max(len(ids), 1):
        raise InputError("its nodes are missing, or lack ids of their own. Save it again.")

    attribute = _weight_attribute(file, weight)
    declared = {*ids}
    links = []
    undirected = 0
    for edge in file.edges:
        link = _link(edge, attribute, file.edge_defaults)
        if not {link.source, link.target} <= declared:
            raise InputError(f"the edge on line {edge.line} ends at no node. Save the file again.")
        links.append(link)
        if edge.attributes["directed"].lower() in ("false", "0"):
            undirected += 1
            links.append(link._replace(source=link.target, target=link.source))
    weighted = f"weighted by their {attribute}" if attribute else "without weights"
    notes.append(f"Read GraphML of {len(ids):,} nodes and {len(file.edges):,} edges, {weighted}.")
    if undirected:
        notes.append(f"{undirected:,} are undirected, and run both ways.")
    return Graph(links, _labellings(ids, file.nodes), notes)


def _weight_attribute(file: _Collector, wanted: str | None) -> str | None:
    attributes = sorted({*file.edge_defaults}.union(*(edge.data for edge in file.edges)))
    if wanted is not None:
        if wanted.lower() == "none":
            return None
        if wanted.lower() not in attributes:
            raise InputError(
                f"no edge has a {wanted!r}. Set read_truth.weight to one of: "
                f"{listed(['none', *attributes])}"
            )
        return wanted.lower()
    if "weight" in attributes:
        return "weight"
    candidates = [name for name in attributes if is_named_weight(name)]
    if len(candidates) > 1:
        raise InputError(
            f"any of {listed(candidates)} could be the weight. Name the right one: weight"
        )
    return candidates[0] if candidates else None


def _link(edge: _Element, attribute: str | None, defaults: dict[str, str]) -> Link:
    text = "1" if attribute is None else edge.data.get(attribute, defaults.get(attribute, "1"))
    weight = parse(_TRUTH_VALUES.get(text.lower(), text), "point")
    if weight is None or math.isinf(weight) or "," in text:
        raise InputError(
            f"the edge on line {edge.line} has the weight {text[:30]!r}. "
            "Give a number with a decimal point."
        )
    source, target = (edge.attributes.get(end, "") for end in ("source", "target"))
    return Link(edge.line, source, target, weight)


def _labellings(ids: list[str], nodes: list[_Element]) -> list[dict[str, str]]:
    """Ids that only count the nodes, as 7 or n7, give way to names, and are put in order."""
    named = []
    for attribute in _NAME_ATTRIBUTES:
        labels = [node.data.get(attribute, id_) for id_, node in zip(ids, nodes, strict=True)]
        if labels != ids and len({*labels}) == len(ids):
            named.append(dict(zip(ids, labels, strict=True)))
    as_given = {id_: id_ for id_ in ids}
    numbers = {id_: match[1] for id_ in ids if (match := _RUNNING_ID.fullmatch(id_))}
    if len({*numbers.values()}) < len(ids):
        return [as_given, *named]
    return [*named, dict(sorted(numbers.items(), key=lambda item: int(item[1]))), as_given]
