"""Reads the flows and the areas of a floor plan."""

import os
from dataclasses import replace
from typing import Any

from qaprs._errors import warn_of_reading
from qaprs._files import is_same
from qaprs._model import matrices
from qaprs._model.names import listing
from qaprs._tables.hints import Hints
from qaprs.problem import tabled


def load(flow: Any, areas: Any, hints: Hints) -> tuple[Any, Any, list[str]]:
    """The two with any path replaced by its content, and a line on how each was understood."""
    accounts = []
    are_paths = [isinstance(one, str | os.PathLike) for one in (flow, areas)]
    is_one_file = all(are_paths) and is_same(flow, areas)
    hints = replace(hints, also_read=frozenset(["areas"] * is_one_file))
    if any(are_paths):
        from qaprs.readers import formats  # here, so that matrices do without the readers
    if are_paths[0]:
        path = os.fspath(flow)
        (found, account), _ = formats.read(path, ["flow"], hints)
        if extra := found.keys() - {"flow", "facilities"}:
            warn_of_reading(f"{path}: a floor plan makes no use of {listing(sorted(extra))}")
        flow = matrices.square(
            found["flow"], f"{path}: flow", found.get("facilities"), "facilities"
        )
        accounts.append(f"{path}: {account}")
        hints.check_followed(path)
    else:
        flow = tabled(flow, "flow", [])
    if are_paths[1]:
        path = os.fspath(areas)
        hints = replace(hints, flow_table=None, also_read=frozenset(["flow"] * is_one_file))
        (found, account), _ = formats.read(path, ["areas"], hints)
        areas = found["areas"]
        accounts.append(f"{path}: {account}")
    return flow, areas, accounts
