"""A problem under the names of its arguments, as in a JSON object or an `.npz` archive."""

import difflib
from typing import Any

import numpy as np

from qaprs._errors import warn_of_reading
from qaprs._model import geometry, matrices, rules
from qaprs._model import names as _names
from qaprs._tables.hints import Purpose, Reading, side

FORMAT_VERSION = 1
MATRICES = ("flow", "distance", "linear")
_KEYS = (
    *MATRICES,
    *("points", "grid", "metric", "fixed", "forbidden", "maximize", "facilities", "sites"),
    *("hierarchy", "level_distances", "links", "wrap", "capacity", "allowed", "format_version"),
)
#: An older file may have a remark under one of these, or under a key like it, such as "size".
_LATER_KEYS = (
    *("terms", "sizes", "min_load", "zones", "current", "move_cost", "max_moves", *rules.KINDS),
    "imbalance",
)
_MAY_BE_NUMBERS = ("imbalance", "min_load", "move_cost", "max_moves")
ARGUMENTS = frozenset(_KEYS)
#: The ways to give the sites, and what else belongs to those.
PLACES = ("distance", "points", "grid", "hierarchy", "links")
_OF_PLACES = ("sites", "metric", "wrap", "level_distances", "capacity", "min_load", "zones")
_BY_LABEL = ("capacity", "sizes", "min_load", "zones", "current", "move_cost")
_LISTS = ("fixed", "forbidden", "allowed", "facilities", "sites", "links", *rules.KINDS)
_ALIASES = {
    **dict.fromkeys(("flows", "a", "f", "arr0"), "flow"),
    **dict.fromkeys(("distances", "b", "d", "arr1"), "distance"),
    **dict.fromkeys(("locationcosts", "locationcost", "linearcosts"), "linear"),
    "formatversion": "format_version",
    "leveldistances": "level_distances",
    "minload": "min_load",
    "movecost": "move_cost",
    "maxmoves": "max_moves",
}


def argument_for(written: str) -> str:
    name = _names.key(written)
    return _ALIASES.get(name, name)


def read(path: str, record: dict[str, Any], purposes: list[Purpose], kind: str) -> Reading:
    if purposes == ["areas"]:
        raise ValueError(f"{path}: expected each department and its area")
    purpose_of: dict[str, str] = {side(purpose): purpose for purpose in purposes}
    purposes = list(map(side, purposes))
    arguments: dict[str, Any] = {}
    skipped = []
    for written, value in record.items():
        name = argument_for(written)
        if name in arguments:
            raise ValueError(f"{path}: {name!r} is given twice")
        if name in _KEYS or (name in _LATER_KEYS and not isinstance(value, str)):
            if value is not None:
                arguments[name] = value
        elif near := difflib.get_close_matches(name[:40], _KEYS, 1, 0.8):
            raise ValueError(f"{path}: unknown key {written!r}; did you mean {near[0]!r}?")
        else:
            skipped.append(written)
            near = difflib.get_close_matches(name[:40], _LATER_KEYS, 1, 0.8)
            if near and (near[0] in _MAY_BE_NUMBERS or isinstance(value, list | dict)):
                advice = "it must not be text" if name == near[0] else f"did you mean {near[0]!r}?"
                warn_of_reading(f"{path}: {written!r} is skipped; {advice}")
            elif _is_table(value):
                warn_of_reading(
                    f"{path}: the table under {written!r} is skipped; "
                    f"the keys for tables are {_names.listing((*MATRICES, 'points', 'links'))}"
                )
    try:
        arguments = {name: _converted(name, value) for name, value in arguments.items()}
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    if arguments.pop("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise ValueError(
            f"{path}: this version of qaprs reads format_version {FORMAT_VERSION} only"
        )
    places = [name for name in PLACES if name in arguments]
    if "flow" in purposes and "flow" not in arguments:
        raise ValueError(
            f"{path}: expected the key 'flow', found {_names.listing(record) or 'none'}"
        )
    if "distance" in purposes and len(places) != 1:
        raise ValueError(f"{path}: expected exactly one of the keys {_names.listing(PLACES)}")
    # What another file or the caller supplies is left to them.
    unwanted = [] if "distance" in purposes else [*places, *_OF_PLACES] if places else []
    unwanted += [] if "flow" in purposes or "flow" not in arguments else ["flow", "facilities"]
    skipped += [name for name in unwanted if arguments.pop(name, None) is not None]
    remark = f" ({_names.listing(skipped)} skipped)" if skipped else ""
    account = f"{kind} with {', '.join(arguments)}{remark}"
    return {purpose_of.get(name, name): value for name, value in arguments.items()}, account


def _is_table(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 1 and value.dtype.kind in "biuf"
    return isinstance(value, list) and any(isinstance(row, list | dict) for row in value[:1])


def _converted(name: str, value: Any) -> Any:
    if name in MATRICES:
        return matrices.matrix(value if not isinstance(value, str) else None, name)
    if name == "points":
        return geometry.points(value)
    if isinstance(value, np.ndarray):
        if value.size > matrices.MAX_SITES**2 // 10:
            raise ValueError(f"{name} is too large")
        value = (value.astype(str) if value.dtype.kind == "S" else value).tolist()
    if name in _BY_LABEL and isinstance(value, dict):
        return {_names.JsonKey(label): own for label, own in value.items()}
    if name == "links" and isinstance(value, list):
        # As tuples, they cannot be taken for the rows of a matrix.
        return [tuple(link) if isinstance(link, list) else link for link in value]
    if name in ("fixed", "allowed") and isinstance(value, dict):
        # The keys of a JSON object are text even where they stand for indices.
        return [(_names.JsonKey(facility), site) for facility, site in value.items()]
    if name in _LISTS and not isinstance(value, list):
        raise ValueError(f"{name} must be a list, not {type(value).__name__}")
    return value
