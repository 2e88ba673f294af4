"""Which host each site is on, and which of its slots it is."""

import math
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np

from qaprs._launch.hosts import Hosts
from qaprs._model.matrices import Array
from qaprs._model.names import Names


class Slots(NamedTuple):
    hosts: Hosts
    #: For each site, the index of its host.
    host_of: Array
    #: For each site, its slot there. None if each site is a whole host.
    slot_of: Array | None
    #: How else the hosts may have been meant.
    warning: str | None = None

    def __str__(self) -> str:
        counts = np.bincount(self.host_of)
        used, listed = counts[counts > 0], len(self.hosts.slots)
        each = str(used.min()) + f" to {used.max()}" * bool(used.max() > used.min())
        some = _hosts(listed) if len(used) == listed else f"{len(used):,} of {_hosts(listed)}"
        return f"{self.hosts.source}: {some}, with {each} site{'s' * (each != '1')} on each"


def of_sites(hosts: Hosts, levels: tuple[int, ...], names: Names | None) -> Slots:
    """`levels` are those of a hierarchy, or else the number of sites."""
    index_of = {name: index for index, name in enumerate(hosts.slots)}
    if names and all(str(name) in index_of for name in names):
        return Slots(hosts, np.array([index_of[str(name)] for name in names]), None)
    return _by_level(hosts, levels) if len(levels) > 1 else _in_order(hosts, levels[0])


def _in_order(hosts: Hosts, sites: int) -> Slots:
    """Each site is a host, or failing that a slot."""
    if len(hosts.slots) >= sites:
        return Slots(hosts, np.arange(sites), None)
    counts = np.array([count or 1 for count in hosts.slots.values()])
    if counts.sum() < sites:
        slots = f" with {counts.sum():,} slots" * bool(counts.max() > 1)
        raise ValueError(
            f"{hosts.source}: too few hosts: the {sites:,} sites need a host or a slot each, but "
            f"it lists {_hosts(len(counts))}{slots}; a host's slots are given as 'name slots=32'"
        )
    ends = np.cumsum(counts)
    host_of = np.searchsorted(ends, np.arange(sites), "right")
    warning = None
    if (used := host_of[-1] + 1) < len(counts):
        warning = (
            f"{hosts.source}: there are fewer hosts than the {sites:,} sites, so a site is taken "
            f"as a slot, and only {used:,} of the {_hosts(len(counts))} are used"
        )
    return Slots(hosts, host_of, np.arange(sites) - (ends - counts)[host_of], warning)


def _by_level(hosts: Hosts, levels: tuple[int, ...]) -> Slots:
    """The outermost groups are the hosts, or failing that those of just the size of a host."""
    sites, counts = math.prod(levels), list(hosts.slots.values())
    needed, groups = levels[-1], list(accumulate(levels, mul, initial=1))
    size, warning = sites // needed, None
    short = [name for name, count in [*hosts.slots.items()][:needed] if (count or size) < size]
    if short or len(counts) < needed:
        fitting = [one for one in groups if counts[: sites // one] == [one] * (sites // one)]
        if not fitting:
            what = "hosts" if len(counts) < needed else "slots"
            found = f"it lists {_hosts(len(counts))}"
            found = found if what == "hosts" else f"{short[0]!r} has {hosts.slots[short[0]]}"
            raise ValueError(
                f"{hosts.source}: too few {what}: the hierarchy {':'.join(map(str, levels))} "
                f"needs {_hosts(needed)} of {size:,} slots, but {found}"
            )
        size = fitting[0]
    elif not any(counts) and (
        meant := [n for n in groups if 1 < n < size and n * len(counts) == sites]
    ):
        warning = (
            f"{hosts.source}: the outermost level is taken as the hosts, so only {needed:,} of the "
            f"{_hosts(len(counts))} are used; to use all, write slots={meant[0]} after each name"
        )
    host_of, slot_of = np.divmod(np.arange(sites), size)
    return Slots(hosts, host_of, slot_of if size > 1 else None, warning)


def _hosts(count: int) -> str:
    return f"{count:,} host{'s' * (count != 1)}"
