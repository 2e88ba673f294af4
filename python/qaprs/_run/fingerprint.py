"""The hash by which a checkpoint knows its problem. Files hold it, so it must never change."""

import hashlib
import json
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from qaprs._model import storage
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.matrices import MAX_SITES, Array
from qaprs._model.statement import Arguments


def canonical(content: Any) -> bytes:
    return json.dumps(content, sort_keys=True, separators=(",", ":")).encode()


def fingerprint(data: Arguments) -> str:
    """Of the dense rows, for problems that qaprs once held dense; else of what is stored."""
    shapes, arrays = _dense_rows(data) if _was_dense(data) else _stored_parts(data)
    digest = hashlib.sha256(
        canonical([shapes, sorted(data.pins), sorted(data.bans), data.maximize])
    )
    for array in arrays:
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def _was_dense(data: Arguments) -> bool:
    sites = data.distance
    if data.capacity is not None or data.allowed or len(sites) > MAX_SITES:
        return False
    if isinstance(sites, Points):
        return sites.periods is None and sites.metric in ("manhattan", "euclidean")
    return not isinstance(sites, Hierarchy)


def _dense_rows(data: Arguments) -> tuple[Any, Iterable[Array]]:
    m, n, kind = len(data.flow), len(data.distance), data.dtype.kind
    linear = [] if data.linear is None else [data.linear]
    shapes = [[kind, m, m], [kind, n, n], *([kind, m, n] for _ in linear)]
    return shapes, chain(storage.blocks(data.flow), storage.blocks(data.distance), linear)


def _stored_parts(data: Arguments) -> tuple[Any, Iterable[Array]]:
    """A matrix counts by its nonzeros, so that it may come dense one day and sparse the next."""
    sites = data.distance
    outline: dict[str, Any] = {"sizes": [len(data.flow), len(sites)], "allowed": data.allowed}
    parts: dict[str, Array | None] = {"linear": data.linear, "capacity": data.capacity}
    matrices = {"flow": data.flow}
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
        parts |= {f"{name} cells": rows.astype(np.int64) * len(matrix) + columns, name: values}
    held = {name: array for name in sorted(parts) if (array := parts[name]) is not None}
    outline["parts"] = [[name, array.dtype.kind, *array.shape] for name, array in held.items()]
    return outline, held.values()
