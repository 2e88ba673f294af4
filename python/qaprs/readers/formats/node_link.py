"""The node-link JSON of NetworkX and D3: an object with a list of nodes and one of edges."""

from typing import Any

import numpy as np

from qaprs._model import matrices
from qaprs._model import names as _names
from qaprs._tables import columns as _columns
from qaprs._tables import headings
from qaprs._tables.cells import Row, Table, words
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Reading, Role, side
from qaprs.readers.source import File

_ENDS = ("source", "target")


def _links(record: dict[str, Any]) -> Any:
    return record.get("edges", record.get("links"))


def resembles(record: Any) -> bool:
    if (
        not isinstance(record, dict)
        or "flow" in record
        or not isinstance(record.get("nodes"), list)
    ):
        return False
    links = _links(record)
    return isinstance(links, list) and all(
        isinstance(one, dict) and "source" in one for one in links[:1]
    )


def read(file: File, record: dict[str, Any], role: Role) -> Reading:
    table, links = Table(file.path, [], noun="edge"), _links(record)
    matrices.check_size(len(record["nodes"]), file.path, matrices.MAX_SPARSE_SITES)
    nodes = [_name(node, at) for at, node in enumerate(record["nodes"])]
    index = {name: at for at, name in enumerate(_names.checked(nodes, f"{file.path}: nodes"))}
    for line, link in enumerate(links, 1):
        if not isinstance(link, dict) or not all(end in link for end in _ENDS):
            raise table.error("expected an object with a source and a target", Row(line, []))
    ends = [_hashable(link[end]) for link in links for end in _ENDS]
    if not index.keys() >= set(ends) and not any(type(name) is int for name in nodes):
        index = (
            {at: at for at in range(len(nodes))} if all(type(end) is int for end in ends) else index
        )
    if unknown := [at for at, end in enumerate(ends) if end not in index]:
        raise table.error(f"there is no node {ends[unknown[0]]!r}", Row(unknown[0] // 2 + 1, []))
    places = np.array([index[end] for end in ends], np.int64)
    # D3's files do not say, and are then taken like a list.
    directed = record.get("directed")
    edges = Edges(
        table,
        "list" if directed is None else "directed" if directed else "undirected",
        len(nodes),
        places[::2],
        places[1::2],
        _weights(file, table, links, role),
        np.arange(1, len(links) + 1),
        tuple(map(str, nodes)) if len(set(map(str, nodes))) == len(nodes) else tuple(nodes),
    )
    arguments = edges.arguments(role, file.hints)
    return arguments, f"node-link JSON of {edges.size} nodes and {len(edges)} edges{table.remarked}"


def _hashable(value: Any) -> Any:
    """JSON has no tuples, so the node (0, 1) comes back as a list."""
    return repr(value) if isinstance(value, list | dict) else value


def _name(node: Any, position: int) -> Any:
    if not isinstance(node, dict):
        return _hashable(node)
    return _hashable(next((node[key] for key in ("id", "name", "label") if key in node), position))


def _weights(
    file: File, table: Table, links: list[dict[str, Any]], role: Role
) -> matrices.Array | None:
    """The attribute is chosen like the column of a list. An edge that lacks it counts 1."""
    keys = list(
        dict.fromkeys(
            key
            for link in links
            for key, value in link.items()
            if type(value) in (int, float) or headings.WEIGHT.intersection(words(key))
        )
    )
    keys = [key for key in keys if key not in (*_ENDS, "key")][:100]
    rows = [
        Row(at, [str(link.get(key, "")) for key in keys]) for at, link in enumerate(links[:200], 1)
    ]
    table.rows = [Row(0, keys), *rows]
    columns = _columns.Columns(table.rows[0], [], list(range(len(keys))))
    if "weight" in keys and file.hints.weight_column is None:
        columns = columns._replace(values=[keys.index("weight")])
    columns = columns._replace(values=_columns.weights(table, columns, side(role), file.hints))
    _columns.account_for_other_weights(table, columns, rows, file.hints)
    if not columns.values:
        return None
    weights = [1] * len(links)
    for key in (keys[at] for at in columns.values):
        weights = [
            weight * matrices.weight(link["source"], link["target"], link.get(key, 1), file.path)
            for weight, link in zip(weights, links, strict=True)
        ]
    return matrices.vector(weights, f"{file.path}: the weights")
