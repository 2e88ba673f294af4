"""Pins, bans and assignments: from what the caller wrote to checked indices."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.names import Axis

Pairs = tuple[tuple[int, int], ...]


def _pairs(given: Any, argument: str, facilities: Axis, sites: Axis) -> Iterator[tuple[int, int]]:
    if given is None:
        return
    if hasattr(given, "items"):
        given = given.items()
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"{argument} must hold (facility, site) pairs, not {given!r}")
    for pair in given:
        try:
            facility, site = [pair] if isinstance(pair, str) else pair
        except (TypeError, ValueError):
            raise TypeError(f"{argument} must hold (facility, site) pairs, not {pair!r}") from None
        yield facilities.index(facility, argument), sites.index(site, argument)


def pins_and_bans(fixed: Any, forbidden: Any, facilities: Axis, sites: Axis) -> tuple[Pairs, Pairs]:
    """`fixed` and `forbidden` as indices, with no direct conflict among them."""
    pins: dict[int, int] = {}
    occupants: dict[int, int] = {}
    for facility, site in _pairs(fixed, "fixed", facilities, sites):
        if pins.setdefault(facility, site) != site:
            raise ValueError(
                f"fixed: {facilities.describe(facility)} is pinned to both "
                f"{sites.describe(pins[facility], site)}"
            )
        if occupants.setdefault(site, facility) != facility:
            raise ValueError(
                f"fixed: {facilities.describe(occupants[site], facility)} are both pinned to "
                f"{sites.describe(site)}"
            )
    bans = tuple(dict.fromkeys(_pairs(forbidden, "forbidden", facilities, sites)))
    for facility, site in bans:
        if pins.get(facility) == site:
            raise ValueError(
                f"{facilities.describe(facility)} is both fixed to and forbidden from "
                f"{sites.describe(site)}"
            )
    return tuple(pins.items()), bans


def assignments(
    given: Any, argument: str, facilities: Axis, sites: Axis, *, many: bool = False
) -> Array:
    """One assignment, or with `many` also a 2-D array of them, as C-ordered indices."""
    expected = f"{argument} must give a site index for each of the {facilities.size} facilities"
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"{expected}, but its rows differ in length") from None
    if array.ndim == 0:
        raise TypeError(f"{expected}, not a {type(given).__name__}")
    if array.ndim > 1 + many or array.shape[-1] != facilities.size:
        raise ValueError(f"{expected}, but its shape is {array.shape}")
    if array.dtype.kind not in "iu":
        raise TypeError(f"{expected}, as integers, but it holds {array.dtype}")
    if array.ndim == 1:
        # Python's own set is several times faster than NumPy on one short row.
        suspects = [array.tolist()]
    else:
        ordered = np.sort(array, axis=1)
        wrong = (ordered[:, 0] < 0) | (ordered[:, -1] >= sites.size)
        wrong |= (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
        suspects = array[wrong][:1].tolist()
    for row in suspects:
        if min(row) < 0 or max(row) >= sites.size:
            raise ValueError(
                f"{argument} holds site {min(row) if min(row) < 0 else max(row)}; "
                f"expected indices from 0 to {sites.size - 1}"
            )
        if len(set(row)) < len(row):
            repeated = np.bincount(row).argmax()
            raise ValueError(f"{argument} is not a permutation: it uses site {repeated} twice")
    return np.ascontiguousarray(array, dtype=np.int64)


def assignment_of(
    place: str, pairs: Iterable[tuple[int, int]], facilities: Axis, sites: Axis
) -> Array:
    """The assignment that (facility, site) pairs list; errors begin with `place`."""
    prefix = f"{place}: " if place else ""
    site_of: dict[int, int] = {}
    occupant: dict[int, int] = {}
    for facility, site in pairs:
        if facility in site_of:
            raise ValueError(f"{prefix}{facilities.describe(facility)} is listed twice")
        if occupant.setdefault(site, facility) != facility:
            raise ValueError(
                f"{prefix}not a permutation: {facilities.describe(occupant[site], facility)} "
                f"are both at {sites.describe(site)}"
            )
        site_of[facility] = site
    missing = [facility for facility in range(facilities.size) if facility not in site_of]
    if missing:
        raise ValueError(f"{prefix}no site is given for {facilities.describe(*missing)}")
    return np.array([site_of[facility] for facility in range(facilities.size)], dtype=np.int64)
