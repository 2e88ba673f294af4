"""The arguments that may need reading: graphs, frames and lists of pairs or records."""

from dataclasses import replace
from typing import Any

from qaprs._model import graphs, matrices
from qaprs._tables.hints import NOUNS, Hints, Purpose


def read(given: dict[str, Any], hints: Hints) -> tuple[dict[str, Any], list[str]]:
    """The arguments with each table read and each graph's weights chosen, and a note on each.

    Their names are their purposes, or "points", or for a matching those of its graphs.
    """
    found, notes, weight = dict(given), [], hints.weight_column
    networks = [name for name in given if hasattr(given[name], "adj")]
    holders = [name for name in networks if weight and graphs.has_attribute(given[name], weight)]
    for name, data in given.items():
        purpose: Purpose = next((one for one in NOUNS if one == name), "graph")
        if name in networks or not (matrices.needs_reading(data) or hints.roles(purpose)):
            continue
        from qaprs._tables import frames  # here, so that matrices and graphs do without it

        holders += [name] if weight and frames.has_column(data, weight) else []
        own = replace(hints, weight_column=weight if name in holders else None)
        reading = (
            frames.sites(data, own) if name == "points" else frames.read(data, name, purpose, own)
        )
        if reading:
            if not {name, purpose} & reading[0].keys():
                raise ValueError(f"{name}: these are coordinates; use Problem.at_points")
            found |= {name if key == purpose else key: one for key, one in reading[0].items()}
            notes.append(f"{name}: {reading[1]}")
    if weight is not None and not holders:
        raise ValueError(f"weight: no graph or frame has an attribute or a column {weight!r}")
    for name in networks:
        found[name] = graphs.weighted(given[name], weight if name in holders else None, name)
    return found, notes
