"""Sites by their coordinates, or as rectangles, which stand for their centres."""

import re
from typing import Any

import numpy as np

from qaprs._model.matrices import MAX_SPARSE_SITES, Matrix, check_size
from qaprs._tables import by_name, numbers
from qaprs._tables.hints import Purpose, Reading
from qaprs._tables.profile import Profile, Roles

_FAR_CORNER = re.compile("max|right|hi|end|ur", re.IGNORECASE)


def read(profile: Profile, roles: Roles, purpose: Purpose) -> Reading:
    table, rows = profile.table, profile.rows
    check_size(len(rows), table.path, MAX_SPARSE_SITES)
    # A coordinate is a sum of columns, each times a factor.
    axes = []
    for axis, extent in ("x", "width"), ("y", "length"), ("z", ""):
        if ends := roles.get(axis):
            way = -1 if _FAR_CORNER.search(profile.header[ends[0]]) else 1
            halves = [(at, way / 2) for at in roles.get(extent, ()) if len(ends) == 1]
            axes.append([(at, 1 / len(ends)) for at in ends] + halves)
    axes += [[(at, 1)] for at in roles.get("axis", ())]
    places = [at for axis in axes for at, _ in axis]
    values, blank = numbers.columns(table, rows, places)
    if blank.any():
        row, at = np.argwhere(blank.T)[0]
        raise profile.error("expected a coordinate, found none", row, places[at])
    if are_centres := len(places) > len(axes):
        with np.errstate(over="ignore"):
            terms = ([factor * values[places.index(at)] for at, factor in axis] for axis in axes)
            values = np.array([sum(one) for one in terms])
    names = profile.names(roles["name"][0]) if "name" in roles else None
    arguments: dict[str, Any] = {"points": Matrix(values.T, names)}
    what = "centres" if are_centres else "coordinates"
    if "capacity" in roles:
        (held,), (unknown,) = numbers.columns(table, rows, roles["capacity"])
        has_sizes = profile.hints.has_sizes
        if (wrong := unknown | (held < 0) | ((held != np.rint(held)) & (not has_sizes))).any():
            number = "a number" if has_sizes else "a whole number of facilities"
            message = f"expected a capacity: {number}, from 0 up"
            raise profile.error(message, wrong.argmax(), roles["capacity"][0])
        arguments["capacity"] = [
            one if one % 1 or (has_sizes and one > 2**53) else int(one) for one in held.tolist()
        ]
        what += " and capacities"
    if "zone" in roles:
        arguments["zones"] = by_name.zones(profile[roles["zone"][0]].cells())
        what += " and zones"
    return arguments, f"the {what} of {len(rows)} sites"
