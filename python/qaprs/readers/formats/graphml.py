"""GraphML, read as a stream, so that no tree of elements is held."""

import re
from dataclasses import dataclass
from xml.parsers import expat

import numpy as np

from qaprs._model import names as _names
from qaprs._model.matrices import MAX_SPARSE_SITES, Array
from qaprs._tables import headings, numbers
from qaprs._tables.cells import Row, Table, words
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Reading, Role, option, shown
from qaprs.readers.source import File, damage_reported, decode

_NUMBER_TYPES = ("int", "integer", "long", "float", "double")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def resembles(file: File) -> bool:
    head = file.content[:2000].replace(b"\0", b"")
    return bool(re.match(rb"[^<\w]*<", head) and re.search(rb"<(\w+:)?graphml[\s>]", head))


def read(file: File, role: Role) -> Reading:
    edges = _Reader(file, role).edges()
    arguments = edges.arguments(role, file.hints)
    kind = f"{edges.kind} GraphML of {edges.size} nodes and {len(edges)} edges"
    return arguments, kind + edges.table.remarked


@dataclass
class _Key:
    """An attribute that edges may have."""

    name: str
    is_number: bool
    default: str | None = None


class _Reader:
    def __init__(self, file: File, role: Role) -> None:
        self._file, self._role = file, role
        self._table = Table(file.path, [], decimal=".")
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        # An entity can stand for gigabytes of text, or for another file.
        self._parser.EntityDeclHandler = self._parser.SkippedEntityHandler = self._refuse_entity
        self._open: list[str] = []
        self._keys: dict[str, _Key] = {}
        #: The ids of the keys that hold the weight, once the graph has begun.
        self._weight_keys: set[str] | None = None
        self._default = "1"
        #: The `edgedefault` of each open graph, and of the outermost at the end.
        self._is_directed: list[bool] = []
        self._text: list[str] | None = None
        self._declared: dict[str, None] = {}
        self._mentioned: dict[str, int] = {}
        #: Of each edge: its two ends, whether it is directed, and its line.
        self._facts: list[int] = []
        self._weights: list[str] = []

    def edges(self) -> Edges:
        path, content, encoding = self._file.path, self._file.content, self._file.hints.encoding
        with damage_reported(path, "GraphML"):
            try:
                self._parser.Parse(
                    decode(path, content, encoding)[0] if encoding else content, True
                )
            except expat.ExpatError as error:
                raise self._error(f"not valid XML: {expat.ErrorString(error.code)}") from None
        if self._weight_keys is None:
            raise self._table.error("found no <graph>")
        facts = np.array(self._facts, np.int64).reshape(-1, 4)
        directed, lines = facts[:, 2] > 0, facts[:, 3]
        place = {name: at for at, name in enumerate(self._declared)}
        ends = np.array([place.get(name, -1) for name in self._mentioned], np.int64)[facts[:, :2]]
        if len(unknown := np.argwhere(ends < 0)):
            edge, end = unknown[0]
            name = list(self._mentioned)[facts[edge, end]]
            raise self._error(
                f"this edge has the node {shown(name)}, which no <node> has", lines[edge]
            )
        is_directed = directed.any() if len(lines) else self._is_directed[0]
        edges = Edges(
            self._table,
            "directed" if is_directed else "undirected",
            len(place),
            ends[:, 0],
            ends[:, 1],
            self._parsed_weights(lines),
            lines,
            tuple(place),
        )
        return edges.with_reverses(~directed) if is_directed else edges

    def _parsed_weights(self, lines: Array) -> Array | None:
        if not self._weight_keys or not self._weights:
            return None

        def blame(message: str, _: int, edge: int) -> ValueError:
            return self._error(f"the weight of this edge: {message}", lines[edge])

        (weights,), (blank,) = numbers.parse(self._table, [self._weights], blame)
        if blank.any():
            raise blame("expected a number, found none", 0, blank.argmax())
        return np.asarray(weights)

    def _error(self, message: str, line: int | None = None) -> ValueError:
        return self._table.error(message, Row(line or self._parser.CurrentLineNumber, []))

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self._error(f"the entity {shown(name)} is refused: no entity declarations are read")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self._open[-1] if self._open else None
        # What an application keeps inside <data> may use any tag.
        tag = "" if parent in ("data", "default", "") else tag.rpartition(":")[2]
        self._open.append(tag)
        try:
            if tag == "edge" and parent == "graph":
                self._add_edge(attributes)
            elif tag == "data" and parent == "edge":
                if attributes["key"] in (self._weight_keys or ()):
                    self._collect_text()
                elif attributes["key"] not in self._keys:
                    raise self._error(f"no <key> for edges has the id {shown(attributes['key'])}")
            elif tag == "node" and parent == "graph":
                self._add_node(attributes["id"])
            elif tag == "graph" and parent:
                self._begin_graph(attributes.get("edgedefault", "undirected"), parent)
            elif tag == "key" and attributes.get("for", "all") in ("edge", "all"):
                self._open[-1] = "edge key"
                name = attributes.get("attr.name", attributes["id"])
                self._keys[attributes["id"]] = _Key(
                    name, attributes.get("attr.type") in _NUMBER_TYPES
                )
            elif tag == "default" and parent == "edge key":
                self._collect_text()
            elif parent is None and tag != "graphml":
                raise self._error(f"expected <graphml>, found <{tag[:40]}>")
            elif tag == "hyperedge":
                raise self._error("a <hyperedge> cannot be read; give edges between two nodes")
            elif tag in ("node", "edge"):
                raise self._error(f"this <{tag}> is not directly in a <graph>")
        except KeyError as missing:
            raise self._error(f"this <{tag}> lacks the attribute {missing}") from None

    def _collect_text(self) -> None:
        self._text = []
        self._parser.CharacterDataHandler = self._text.append

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if self._text is not None and tag:
            text, self._text = "".join(self._text).strip(), None
            self._parser.CharacterDataHandler = None
            if tag == "data":
                self._weights[-1] = text
            else:
                next(reversed(self._keys.values())).default = text
        elif tag == "graph" and len(self._is_directed) > 1:
            self._is_directed.pop()

    def _begin_graph(self, edge_default: str, parent: str) -> None:
        if edge_default not in ("directed", "undirected"):
            raise self._error(f"edgedefault is {shown(edge_default)}, not directed or undirected")
        if self._weight_keys is None:
            self._weight_keys = self._chosen_keys()
            defaults = (self._keys[key].default for key in sorted(self._weight_keys))
            self._default = next(filter(None, defaults), "1")
        elif parent != "node":
            raise self._error("this is a second graph; keep one in a file")
        elif "nested graphs flattened" not in self._table.remarks:
            self._table.remarks.append("nested graphs flattened")
        self._is_directed.append(edge_default == "directed")

    def _chosen_keys(self) -> set[str]:
        """NetworkX writes one key for each type that an attribute has, so there may be several."""
        names = dict.fromkeys(key.name for key in self._keys.values())
        numeric = dict.fromkeys(key.name for key in self._keys.values() if key.is_number)

        def called(wish: str | None) -> list[str]:
            return [name for name in names if wish and _names.key(name) == _names.key(wish)]

        wish = self._file.hints.weight_column
        if wish is not None and not called(wish) and self._role == "flow":
            raise self._table.error(f"no attribute of the edges is named {wish!r}")
        likely = [name for name in numeric if headings.WEIGHT.intersection(words(name))]
        chosen = called(wish) or called("weight") or likely
        if len(chosen) > 1:
            raise self._table.error(
                f"any of {_names.listing(chosen)} could hold the weight; "
                f"name one 'weight', or choose with {option('weight_column')}"
            )
        self._table.remarks += [f"weights from {name!r}" for name in chosen if name != "weight"]
        if unused := [name for name in numeric if name not in chosen]:
            self._table.remarks.append(f"attribute {_names.listing(unused)} skipped")
            if not called(wish):
                self._table.warn(
                    f"the attribute {_names.listing(unused)} is skipped; "
                    f"choose the weight with {option('weight_column')}"
                )
        return {identifier for identifier, key in self._keys.items() if key.name in chosen}

    def _add_node(self, name: str) -> None:
        if name in self._declared:
            raise self._error(f"the node {shown(name)} appears twice")
        if len(self._declared) == MAX_SPARSE_SITES:
            raise self._error(f"the graph is over the limit of {MAX_SPARSE_SITES:,} nodes")
        self._declared[name] = None

    def _add_edge(self, attributes: dict[str, str]) -> None:
        said, number = attributes.get("directed"), self._mentioned
        directed = self._is_directed[-1] if said is None else _TRUTH.get(said.lower())
        if directed is None:
            raise self._error(f"directed is {shown(said or '')}, not true or false")
        self._facts += (
            number.setdefault(attributes["source"], len(number)),
            number.setdefault(attributes["target"], len(number)),
            directed,
            self._parser.CurrentLineNumber,
        )
        self._weights.append(self._default)
