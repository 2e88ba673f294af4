"""Pins, bans, allowed sites and assignments: from what the caller wrote to indices.

The core checks whether they can be met, and whether an assignment meets them.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.names import Axis, Finder, Names, listing

Pairs = tuple[tuple[int, int], ...]
#: Facilities, each with the only sites that it may take.
Allowed = tuple[tuple[int, tuple[int, ...]], ...]


def items(given: Any, expected: str) -> Iterable[Any]:
    """Those of a mapping or a list; and none of None."""
    if given is None:
        return ()
    if hasattr(given, "items"):
        given = given.items()
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"{expected}, not {given!r}")
    return given


def pairs(given: Any, argument: str, facilities: Axis, sites: Axis) -> Pairs:
    """Each placement once."""
    expected = f"{argument} must hold (facility, site) pairs"
    found: dict[tuple[int, int], None] = {}
    for pair in items(given, expected):
        try:
            facility, site = [pair] if isinstance(pair, str) else pair
        except (TypeError, ValueError):
            raise TypeError(f"{expected}, not {pair!r}") from None
        found[facilities.index(facility, argument), sites.index(site, argument)] = None
    return tuple(found)


def sites_of(label: Any, argument: str, sites: Axis, zones: Names | None) -> list[int]:
    """The site that has this label, or else the sites of the zone that has it."""
    try:
        return [sites.index(label, argument)]
    except ValueError as unknown:
        known = [zone for zone in dict.fromkeys(zones or ()) if zone is not None]
        if not known:
            raise
        if (found := Finder(known).find(label)) is None:
            raise ValueError(f"{unknown}; and the zones are {listing(known)}") from None
        return [site for site, zone in enumerate(zones or ()) if zone == known[found]]


def allowed_sites(given: Any, facilities: Axis, sites: Axis, zones: Names | None) -> Allowed:
    """`allowed` as sorted indices. A facility that is listed twice may take the sites of both."""
    expected = "allowed must give a list of sites for each facility that it names"
    choices: dict[int, set[int]] = {}
    for pair in items(given, expected):
        try:
            label, listed = [pair] if isinstance(pair, str) else pair
        except (TypeError, ValueError):
            raise TypeError(f"{expected}, but it holds {pair!r}") from None
        if zones and isinstance(listed, str):
            listed = [listed]
        if isinstance(listed, str | bytes) or not isinstance(listed, Iterable):
            raise TypeError(f"{expected}, but for {label!r} it has {listed!r}")
        found = choices.setdefault(facilities.index(label, "allowed"), set())
        # A mask would pass for the sites 0 and 1.
        listed = list(listed)
        if sites.names is None and any(isinstance(site, bool | np.bool_) for site in listed):
            raise TypeError(f"{expected}, but for {label!r} it has True or False")
        found.update(site for one in listed for site in sites_of(one, "allowed", sites, zones))
    return tuple((facility, tuple(sorted(choices[facility]))) for facility in sorted(choices))


def assignments(given: Any, argument: str, facilities: Axis, *, many: bool = False) -> Array:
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
    return np.ascontiguousarray(array, dtype=np.int64)


def assignment_of(prefix: str, listed: Iterable[tuple[int, int]], facilities: Axis) -> Array:
    """The assignment that (facility, site) pairs list; errors begin with `prefix`."""
    site_of: dict[int, int] = {}
    for facility, site in listed:
        if facility in site_of:
            raise ValueError(f"{prefix}{facilities.describe(facility)} is listed twice")
        site_of[facility] = site
    missing = [facility for facility in range(facilities.size) if facility not in site_of]
    if missing:
        raise ValueError(f"{prefix}no site is given for {facilities.describe(*missing)}")
    return np.array([site_of[facility] for facility in range(facilities.size)], dtype=np.int64)
