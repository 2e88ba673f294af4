"""The hash by which a checkpoint knows its problem. Files hold it, so it must never change."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from qaprs._model import storage
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.matrices import MAX_SITES, Array
from qaprs._model.sparse import Sparse
from qaprs._model.statement import Arguments


def canonical(content: Any) -> bytes:
    return json.dumps(content, sort_keys=True, separators=(",", ":")).encode()


def fingerprint(data: Arguments) -> str:
    """Of the dense rows, for problems that qaprs once held dense; else of what is stored."""
    shapes, arrays = _dense_rows(data) if _was_dense(data) else _stored_parts(data)
    digest = hashlib.sha256(
        canonical([shapes, sorted(data.pins), sorted(data.bans), data.maximize])
    )
    outline, others = _later_keywords(data)
    digest.update(canonical(outline) if outline else b"")
    for array in chain(arrays, others):
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def _later_keywords(data: Arguments) -> tuple[dict[str, Any], list[Array]]:
    """Those that change which assignment is best. A problem without them has nothing here."""
    has_groups = any(rule.distance is None for rule in data.rules)
    has_moves = data.move_cost is not None or data.max_moves is not None
    arrays = [] if data.move_cost is None else [data.move_cost]
    entries = [
        [one if one is None else storage.entries(one) for one in term] for term in data.terms
    ]
    arrays += [
        array.astype(f"{array.dtype.kind}8")
        for term in entries
        for one in term
        for array in one or ()
    ]
    outline = {
        "terms": [[one and len(one[0]) for one in term] for term in entries] or None,
        "sizes": data.sizes,
        "min_load": data.min_load,
        "zones": data.zones if has_groups else None,
        "rules": sorted(data.rules) or None,
        "current": data.current if has_moves else None,
        "max_moves": data.max_moves,
        "agreement": None if data.agreement == "product" else data.agreement,
        "width": data.width,
    }
    return {name: value for name, value in outline.items() if value is not None}, arrays


def _was_dense(data: Arguments) -> bool:
    sites = data.distance
    if data.capacity is not None or data.allowed or len(sites) > MAX_SITES:
        return False
    if data.agreement is not None and (data.agreement != "product" or data.terms):
        return False
    if isinstance(sites, Points):
        return sites.periods is None and sites.metric in ("manhattan", "euclidean")
    return not isinstance(sites, Hierarchy)


def _dense_rows(data: Arguments) -> tuple[Any, Iterable[Array]]:
    m, n, kind = len(data.flow), len(data.distance), data.dtype.kind
    shapes = [[kind, m, m], [kind, n, n], *[[kind, m, n]] * (data.linear is not None)]
    linear = () if data.linear is None else _first_rows(data.linear, m)
    return shapes, chain(storage.blocks(data.flow), storage.blocks(data.distance), linear)


def _first_rows(matrix: Array | Sparse, count: int) -> Iterator[Array]:
    for block in storage.blocks(matrix):
        yield block[:count]
        if (count := count - len(block)) <= 0:
            return


def _stored_parts(data: Arguments) -> tuple[Any, Iterable[Array]]:
    """A matrix counts by its nonzeros, so that it may come dense one day and sparse the next."""
    sites = data.distance
    outline: dict[str, Any] = {"sizes": [len(data.flow), len(sites)], "allowed": data.allowed}
    parts: dict[str, Array | None] = {"capacity": data.capacity}
    matrices = {"flow": data.flow}
    if data.linear is not None and data.agreement is not None:
        matrices["linear"] = data.linear
    elif data.linear is not None:
        parts["linear"] = storage.dense(data.linear)
    if isinstance(sites, Points):
        outline["metric"] = sites.metric
        parts |= {"positions": sites.positions, "periods": sites.periods}
    elif isinstance(sites, Hierarchy):
        outline["levels"] = sites.levels
        parts["distances"] = sites.distances
    else:
        matrices["distance"] = sites
    for name, matrix in matrices.items():
        rows, columns, values = storage.entries(matrix)
        width = len(sites if name == "linear" else matrix)
        parts |= {f"{name} cells": rows.astype(np.int64) * width + columns, name: values}
    held = {name: array for name in sorted(parts) if (array := parts[name]) is not None}
    outline["parts"] = [[name, array.dtype.kind, *array.shape] for name, array in held.items()]
    return outline, held.values()
