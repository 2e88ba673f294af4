"""Writes Scotch's mapping, METIS's partition, Open MPI's rankfile and Slurm's hostfile."""

import warnings
from typing import Any

import numpy as np

from qaprs._files import FilePath, suffix_of, write_lines
from qaprs._launch import hosts, numbering
from qaprs._launch.slots import Slots, of_sites
from qaprs._model.matrices import Array
from qaprs._model.names import Names
from qaprs._model.sparse import stable_order

#: Open MPI takes these for the words of a rankfile, wherever they stand.
_KEYWORDS = ("rank", "slot", "slots", "username")


def write_mapping(path: FilePath, sites: Array, facilities: Names | None, first: int) -> None:
    labels = numbering.labels(facilities)
    nodes = range(first, first + len(sites)) if labels is None else labels.tolist()
    write_lines(path, f"{len(sites)}\n", "%s\t%s\n", nodes, sites.tolist())


def write_partition(path: FilePath, sites: Array, facilities: Names | None) -> None:
    write_lines(path, "", "%s\n", sites[numbering.by_rank(facilities, len(sites))].tolist())


def slots(suffix: str, given: Any, levels: tuple[int, ...] | None, sites: Names | None) -> Slots:
    """All that can fail for a launcher's file, so that it can be tried before a search."""
    if levels is None:
        raise ValueError(
            "this result is from an earlier qaprs, and does not know how its sites are grouped; "
            "make it anew, with solve(problem, start=result.assignment, iterations=0)"
        )
    listed = hosts.read(given)
    if suffix == ".rankfile" and (words := [name for name in _KEYWORDS if name in listed.slots]):
        raise ValueError(f"{listed.source}: a rankfile cannot name a host {words[0]!r}")
    found = of_sites(listed, levels, sites)
    if found.warning:
        warnings.warn(found.warning, stacklevel=3)
    return found


def write_for_launcher(
    path: FilePath, sites: Array, facilities: Names | None, slots: Slots
) -> None:
    sites = sites[numbering.by_rank(facilities, len(sites))]
    host_of = slots.host_of[sites]
    names = np.array(list(slots.hosts.slots), object)[host_of].tolist()
    if suffix_of(path) == ".hostfile":
        write_lines(path, "", "%s\n", names)
        return
    slot_of = _dealt(host_of, slots.hosts) if slots.slot_of is None else slots.slot_of[sites]
    write_lines(path, "", "rank %s=%s slot=%s\n", range(len(sites)), names, slot_of.tolist())


def _dealt(host_of: Array, listed: hosts.Hosts) -> Array:
    """The ranks of a site that is a whole host take its slots in turn."""
    known = np.array([count or 0 for count in listed.slots.values()])
    ranks = np.bincount(host_of, minlength=len(known))
    if ((ranks > 1) & (known == 0)).any():
        warnings.warn(
            f"{listed.source}: each site is a host, and all its ranks are bound to slot 0; to "
            "spread them over its cores, give its slots, as in 'name slots=32'",
            stacklevel=4,
        )
    turn = np.empty_like(host_of)
    turn[stable_order(host_of)] = np.arange(len(turn)) - np.repeat(np.cumsum(ranks) - ranks, ranks)
    slot_of: Array = turn % np.maximum(known, 1)[host_of]
    return slot_of
