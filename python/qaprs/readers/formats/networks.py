"""The formats of graphs that NetworkX reads, and node-link JSON. Their edges become a table."""

import io
import re
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from qaprs._errors import FileError
from qaprs._model import matrices
from qaprs._model import names as _names
from qaprs._tables import headings, roles
from qaprs._tables.cells import Direction, Nodes, is_number, text_of
from qaprs._tables.hints import Purpose, Reading, most_nodes
from qaprs.readers.source import File, check_xml, damage_reported

#: NetworkX would skip the line, or take the weight for 1.
_NO_PAJEK_EDGE = r"\S+$|\S+\s+\S+\s+-?\d[\d.]*[^\d.\seE]"
_MOST_SECTIONS = 100
_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"


class Network(NamedTuple):
    #: The name of each node, by its id.
    nodes: dict[Any, Hashable]
    #: The two ends, the attributes, and whether the edge goes both ways.
    edges: list[tuple[Any, Any, Mapping[str, Any], bool]]
    direction: Direction
    defaults: Mapping[str, Any] = {}


def reader(name: str, parse: Callable[[Any, File], Network]) -> Callable[[File, Purpose], Reading]:
    def read(file: File, purpose: Purpose) -> Reading:
        import networkx

        with damage_reported(file.path, name), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="networkx")  # about parts that are not used
            network = parse(networkx, file)
        return _read(file, network, name, purpose)

    return read


def _read(file: File, network: Network, name: str, purpose: Purpose) -> Reading:
    """An edge that lacks a number which others have counts 1, as in NetworkX."""
    matrices.check_size(len(network.nodes), file.path, most_nodes(purpose))
    index = {node: str(at) for at, node in enumerate(network.nodes)}
    keys = dict.fromkeys(key for edge in network.edges for key in edge[2]) | {**network.defaults}
    defaults = {}
    for key in list(keys)[: headings.MOST_COLUMNS - 2]:
        given = (text_of(edge[2][key]) for edge in network.edges if key in edge[2])
        is_numeric = key == "weight" or any(map(is_number, given))
        defaults[key] = network.defaults.get(key, "1" * is_numeric)
    rows = [["source", "target", *map(str, defaults)]]
    for source, target, attributes, _ in network.edges:
        if unknown := [end for end in (source, target) if end not in index]:
            raise FileError(
                f"{file.path}: an edge has the node {unknown[0]!r}, which is not listed"
            )
        values = (attributes.get(key, default) for key, default in defaults.items())
        rows.append([index[source], index[target], *map(text_of, values)])
    names: _names.Names = tuple(map(str, network.nodes.values()))
    for fallback in map(str, network.nodes), network.nodes:  # labels may repeat, and 1 is not "1"
        names = names if len(set(names)) == len(names) else tuple(fallback)
    both_ways = np.array([edge[3] for edge in network.edges], bool)
    both_ways &= network.direction == "directed"
    nodes = Nodes(names, network.direction, both_ways, takes_any_weight="JSON" in name)
    table = replace(file.table(), decimal=".", noun="edge", is_headed=True, nodes=nodes)
    is_told = purpose != "graph" and network.direction != "list"  # a matching's note has it anyway
    table.remarks[:0] = [name, network.direction] if is_told else [name]
    return roles.read(table.with_rows(rows, range(len(rows))), purpose, file.hints)


def _of_graphs(nodes: dict[Any, Hashable], *graphs: Any) -> Network:
    edges = [
        (source, target, attributes, not graph.is_directed())
        for graph in graphs
        for source, target, attributes in graph.edges(data=True)
    ]
    is_directed = any(graph.is_directed() for graph in graphs if len(graphs) == 1 or graph.edges)
    return Network(nodes, edges, "directed" if is_directed else "undirected")


def _xml(file: File, namespace: str) -> Any:
    """Its root. Writers differ in the namespace, so all that is in the root's goes into this."""
    check_xml(file.path, file.content)
    root = ElementTree.fromstring(file.text if file.hints.encoding else file.content)
    own = root.tag[: root.tag.find("}") + 1]
    for element in root.iter():
        if element.tag[: element.tag.find("}") + 1] == own:
            element.tag = namespace + element.tag.removeprefix(own)
    return root


def _ids(nodes: Iterable[Any]) -> dict[Any, Hashable]:
    return {name: name for name in _names.checked((node.attrib["id"] for node in nodes), "nodes")}


def graphml(networkx: Any, file: File) -> Network:
    """NetworkX reads a flat graph of one direction, so the edges are sorted into two of those."""
    root = _xml(file, _GRAPHML)
    if len(outermost := root.findall(f"{_GRAPHML}graph")) != 1:
        raise ValueError(f"expected one <graph>, found {len(outermost)}")
    if root.find(f".//{_GRAPHML}hyperedge") is not None:
        raise ValueError("it has a hyperedge; give edges between two nodes")
    for key in root.findall(f"{_GRAPHML}key"):
        # The type that is declared may be wrong, and the cells are profiled anyway.
        key.attrib = {"attr.name": key.attrib["id"], **key.attrib, "attr.type": "string"}
    flat = {way: ElementTree.Element("", edgedefault=way) for way in ("directed", "undirected")}
    ways = {"true": "directed", "1": "directed", "false": "undirected", "0": "undirected"}
    for graph in root.iter(f"{_GRAPHML}graph"):
        for edge in graph.findall(f"{_GRAPHML}edge"):
            way = edge.get("directed", graph.get("edgedefault", "undirected")).lower()
            if ways.get(way, way) not in flat:
                raise ValueError(f"{way[:40]!r} is no direction")
            edge.attrib = {end: edge.attrib[end] for end in ("source", "target")}
            flat[ways.get(way, way)].append(edge)
    library = networkx.GraphMLReader(force_multigraph=True)
    keys, defaults = library.find_graphml_keys(root)
    used = [one for one in flat.values() if len(one)] or outermost
    graphs = [library.make_graph(one, keys, {}) for one in used]
    of_edges = {keys[k]["name"]: defaults[k] for k in defaults if keys[k]["for"] != "node"}
    nodes = _ids(root.iterfind(f".//{_GRAPHML}graph/{_GRAPHML}node"))
    return _of_graphs(nodes, *graphs)._replace(defaults=of_edges)


def gexf(networkx: Any, file: File) -> Network:
    namespace = "{http://www.gexf.net/1.2draft}"
    root = _xml(file, namespace)
    for node in root.iter(f"{namespace}node"):
        # Positions and colours are not used, and their forms differ between versions.
        node[:] = node.findall(f"{namespace}nodes")
    for edge in root.iter(f"{namespace}edge"):
        edge.attrib.pop("id", None)
    graph = networkx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    ids = _ids(root.iter(f"{namespace}node"))
    labels = {node: graph.nodes[node].get("label") or node for node in ids}
    return _of_graphs(labels, graph)


def gml(networkx: Any, file: File) -> Network:
    # NetworkX takes only ASCII, and repeated edges only where the file announces them.
    text = file.text.encode("ascii", "xmlcharrefreplace").decode()
    text = re.sub(r"(?m)^[ \t]*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
    graph = networkx.parse_gml(text, label=None)
    return _of_graphs({node: data.get("label", node) for node, data in graph.nodes.items()}, graph)


def pajek(networkx: Any, file: File) -> Network:
    """NetworkX takes all after the first heading for edges, so it gets one section at a time."""
    lines = (line.strip() for line in file.text.split("\n"))
    text = "\n".join(["", *(line for line in lines if line and not line.startswith("%"))])
    nodes: dict[Any, Hashable] = {}
    graphs = []
    if (
        len(sections := text.split("\n*")[1:]) > _MOST_SECTIONS
        or text.lower().count("\n*matrix") > 1
    ):
        raise ValueError("it has too many sections; keep one network in a file")
    for heading, *rows in (section.split("\n") for section in sections):
        word, *rest = heading.lower().split()
        if word == "vertices" and not nodes:
            matrices.check_size(int(rest[0]), "the vertices", matrices.MAX_FACILITIES)
            nodes = {str(number): str(number) for number in range(1, int(rest[0]) + 1)}
            rows = [row for row in rows if len(row.split()) > 1]
            labelled = networkx.parse_pajek([f"*vertices {len(rows)}", *rows])
            if len(labelled) == len(rows):  # or else some share a label
                nodes |= {number: label for label, number in labelled.nodes(data="id")}
        elif word in ("arcslist", "edgeslist"):
            empty = networkx.DiGraph() if word == "arcslist" else networkx.Graph()
            graphs.append(networkx.parse_adjlist(rows, create_using=empty))
        elif word in ("arcs", "edges", "matrix"):
            if odd := next(filter(re.compile(_NO_PAJEK_EDGE).match, rows), None):
                raise ValueError(f"expected two nodes and perhaps a weight, found {odd[:40]!r}")
            numbered = [f"{number} {number}" for number in nodes if word == "matrix"]
            graphs.append(
                networkx.parse_pajek([f"*vertices {len(numbered)}", *numbered, f"*{word}", *rows])
            )
        elif word != "network":
            raise ValueError(f"the section *{heading[:40]} is not read; keep one network in a file")
    return _of_graphs(nodes, *graphs)


def leda(networkx: Any, file: File) -> Network:
    """NetworkX merges nodes that have the same label, so it gets them without."""
    lines = [line.strip() for line in file.text.split("\n") if line.strip()[:1] not in ("", "#")]
    lines[3:3] = [] if lines[3].startswith("-") else ["-1"]  # older files have no direction
    size = int(lines[4])
    labels = [line.removeprefix("|{").removesuffix("}|") for line in lines[5 : 5 + size]]
    lines[5 : 5 + size] = ["|{}|"] * len(labels)
    if len(lines) != 6 + size + int(lines[5 + size]):
        raise ValueError(f"it counts {lines[5 + size]} edges, but {len(lines) - 6 - size} follow")
    graph = networkx.parse_leda(lines)
    weights = networkx.get_edge_attributes(graph, "label")
    if any(is_number(weight) and weight != "0" for weight in weights.values()):
        if len(weights) < int(lines[5 + size]):
            raise ValueError("it has weights, and a pair of nodes with several edges; keep one")
        networkx.set_edge_attributes(graph, weights, "weight")
    for *_, attributes in graph.edges(data=True):
        del attributes["label"]
    return _of_graphs({node: labels[int(node) - 1] or node for node in graph}, graph)


def adjacency_list(networkx: Any, file: File) -> Network:
    """Like a list of edges, it does not say whether it is directed."""
    parse = networkx.parse_multiline_adjlist if "{" in file.text else networkx.parse_adjlist
    separator = file.hints.separator or next((mark for mark in ",;" if mark in file.text), None)
    text = file.text if "{" in file.text else file.text.replace(separator or " ", " ")
    lines = (re.sub(r"^(\S+?):(?= |$)", r"\1", line) for line in text.split("\n") if line.strip())
    graph = parse(lines, create_using=networkx.MultiDiGraph)
    nodes = sorted(graph, key=int) if all(map(str.isdecimal, graph)) else list(graph)
    return _of_graphs({node: node for node in nodes}, graph)._replace(direction="list")


def _links(record: Any) -> Any:
    is_graph = isinstance(record, dict) and isinstance(record.get("nodes"), list)
    return record.get("edges", record.get("links")) if is_graph and "flow" not in record else None


def is_node_link(record: Any) -> bool:
    links = _links(record)
    return isinstance(links, list) and all(
        "source" in one for one in links[:1] if type(one) is dict
    )


def node_link(file: File, record: dict[str, Any], purpose: Purpose) -> Reading:
    """As NetworkX and D3 write it. D3 may name a node by its position, and gives no direction."""

    def hashable(value: Any) -> Any:
        return repr(value) if isinstance(value, list | dict) else value

    with damage_reported(file.path, "node-link JSON"):
        names = [
            next((node[key] for key in ("id", "name", "label") if key in node), at)
            if isinstance(node, dict)
            else node
            for at, node in enumerate(record["nodes"])
        ]
        nodes = {name: name for name in _names.checked(map(hashable, names), "nodes")}
        # The key only tells parallel edges apart.
        links = [{k: v for k, v in link.items() if k != "key"} for link in _links(record)]
        edges = [(hashable(one.pop("source")), hashable(one.pop("target")), one) for one in links]
    ends = {type(end) for edge in edges for end in edge[:2]}
    if ends == {int} and int not in map(type, nodes):
        nodes = dict(enumerate(nodes))
    ways: dict[Any, Direction] = {None: "list", True: "directed", False: "undirected"}
    direction = ways[None if record.get("directed") is None else bool(record["directed"])]
    network = Network(nodes, [(*edge, False) for edge in edges], direction)
    return _read(file, network, "node-link JSON", purpose)
