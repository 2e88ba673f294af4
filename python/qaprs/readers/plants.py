"""Reads the flows and the areas, or the lengths, of a plan."""

import os
from dataclasses import replace
from typing import Any

from qaprs._errors import warn_of_reading
from qaprs._files import is_same
from qaprs._model import matrices
from qaprs._model.names import key, listing
from qaprs._tables import arguments
from qaprs._tables.hints import Hints


def load(flow: Any, areas: Any, hints: Hints) -> tuple[Any, Any, list[str]]:
    """The two with any path replaced by its content, and a line on how each was understood."""
    are_paths = [isinstance(one, str | os.PathLike) for one in (flow, areas)]
    if hints.plan == "row" and areas is None:
        if not are_paths[0]:
            raise TypeError("single_row() needs lengths, unless flow is a file that has them")
        return _load_row(os.fspath(flow), hints)
    is_one_file = all(are_paths) and is_same(flow, areas)
    if any(are_paths):
        from qaprs.readers import formats  # here, so that matrices do without the formats
    if are_paths[0]:
        path = os.fspath(flow)
        of_flows = replace(hints, also_read=frozenset(["areas"] * is_one_file))
        (found, account), _ = formats.read(path, ["flow"], of_flows)
        if extra := found.keys() - {"flow", "facilities", "first_node"}:
            warn_of_reading(f"{path}: a floor plan makes no use of {listing(sorted(extra))}")
        flow = matrices.square(
            found["flow"], f"{path}: flow", found.get("facilities"), "facilities"
        )
        accounts = [f"{path}: {account}"]
    else:
        found, accounts = arguments.read({"flow": flow}, hints)
        path, flow = "flow", found["flow"]
    departments = frozenset(map(key, getattr(flow, "rows", None) or ()))
    hints = replace(hints, also_read=frozenset(["flow"] * is_one_file), departments=departments)
    if are_paths[1]:
        (found, account), _ = formats.read(os.fspath(areas), ["areas"], hints)
        accounts.append(f"{areas}: {account}")
        areas = found["areas"]
    elif matrices.is_frame(areas):
        areas = arguments.read({"areas": areas}, replace(hints, weight_column=None))[0]["areas"]
    hints.check_followed(path)
    return flow, areas, accounts


def _load_row(path: str, hints: Hints) -> tuple[Any, Any, list[str]]:
    from qaprs.readers import formats
    from qaprs.readers.formats import row_file

    flow, lengths, account = row_file.read(formats.opened(path, hints))
    hints.check_followed(path)
    return flow, lengths, [f"{path}: {account}"]
