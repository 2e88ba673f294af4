"""Known pairs, candidates and starts: from what the caller wrote to indices."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from qaprs._model import constraints
from qaprs._model.matrices import Array
from qaprs._model.names import Axis
from qaprs._model.sparse import are_first

Axes = tuple[Axis, Axis]
ORDINALS = ("first", "second")


class Candidates(NamedTuple):
    """What `allowed` says."""

    #: For each node of first, whether it may only be matched to its candidates.
    is_limited: Array
    #: The pairs that are allowed, sorted and each once.
    nodes: Array
    others: Array

    @classmethod
    def of(cls, limited: Array, nodes: Array, others: Array, axes: Axes) -> "Candidates":
        is_limited = np.zeros(axes[0].size, bool)
        is_limited[limited] = True
        cells = np.sort(nodes * axes[1].size + others)
        return cls(is_limited, *np.divmod(cells[are_first(cells)], axes[1].size))

    def check(self, partners: Array, argument: str, axes: Axes) -> None:
        is_met = ~self.is_limited | (partners < 0)
        is_met[self.nodes[partners[self.nodes] == self.others]] = True
        for node in np.flatnonzero(~is_met)[:1].tolist():
            raise ValueError(
                f"{argument} pairs {axes[0].describe(node)} of first with "
                f"{axes[1].describe(int(partners[node]))} of second, "
                "which is not among its candidates in allowed"
            )


def indices(columns: Sequence[Sequence[Any]], argument: str, axes: Axes) -> tuple[Array, Array]:
    """Of some labels in first, and some in second."""
    nodes, others = (
        axis.indices(labels, f"{argument}, in {ordinal}")
        for axis, labels, ordinal in zip(axes, columns, ORDINALS, strict=True)
    )
    return nodes, others


def columns_of(rows: list[Any], width: int, expected: str) -> list[list[Any]]:
    """Of rows that must all be sequences of this length."""
    kinds = (tuple, list, np.ndarray)
    if not set(map(type, rows)) <= {tuple, list} or not set(map(len, rows)) <= {width}:
        for row in rows:
            if not isinstance(row, kinds) or len(row) != width:
                raise TypeError(f"{expected}, not {row!r}")
    return [[row[at] for row in rows] for at in range(width)]


def known(given: Any, argument: str, axes: Axes) -> Array:
    """`partners`, from a mapping or a list of pairs."""
    expected = f"{argument} must hold pairs of a node of first and a node of second"
    columns = columns_of(list(constraints.items(given, expected)), 2, expected)
    return partners(indices(columns, argument, axes), argument, axes)


def partners(pairs: Sequence[Array], argument: str, axes: Axes) -> Array:
    """For each node of first its node of second, or -1. No node may be in two pairs."""
    found = [np.full(axis.size, -1) for axis in axes]
    for at in 0, 1:
        nodes, others = pairs[at], pairs[1 - at]
        found[at][nodes[::-1]] = others[::-1]
        for clash in np.flatnonzero(found[at][nodes] != others)[:1]:
            earlier, later = axes[1 - at].labels(np.append(found[at][nodes[clash]], others[clash]))
            raise ValueError(
                f"{argument}: {axes[at].describe(int(nodes[clash]))} of {ORDINALS[at]} is paired "
                f"with both {earlier!r} and {later!r}"
            )
    return found[0]


def candidates(given: Any, axes: Axes) -> Candidates | None:
    """A node that is listed twice has the candidates of both."""
    expected = "allowed must give a list of nodes of second for each node of first that it names"
    labels, lists = columns_of(list(constraints.items(given, expected)), 2, expected)
    if not labels:
        return None
    if not set(map(type, lists)) <= {list, tuple, set, range}:
        for at, listed in enumerate(lists):
            if isinstance(listed, str | bytes) or not isinstance(listed, Iterable):
                raise TypeError(f"{expected}, but for {labels[at]!r} it has {listed!r}")
            lists[at] = listed.tolist() if isinstance(listed, np.ndarray) else list(listed)
    choices = list(chain.from_iterable(lists))
    # A mask would pass for the nodes 0 and 1.
    if {bool, np.bool_} & set(map(type, choices)):
        raise TypeError(f"{expected}, but it has True or False")
    nodes, others = indices((labels, choices), "allowed", axes)
    return Candidates.of(nodes, np.repeat(nodes, list(map(len, lists))), others, axes)


def of_start(start: Any, axes: Axes) -> Array:
    """`partners`, from pairs; or, as `solve` takes it, from an index for each node of first."""
    if hasattr(start, "items") or not isinstance(start, Iterable):
        return known(start, "start", axes)
    start = list(start)
    if not all(issubclass(kind, int | np.integer) for kind in set(map(type, start))):
        return known(start, "start", axes)
    first, second = axes
    if len(start) != first.size or min(start) < -1 or max(start) >= second.size:
        raise ValueError(
            f"start must give each of the {first.size} nodes of first an index from 0 to "
            f"{second.size - 1}, or -1 for none"
        )
    return partners(matched(np.array(start, np.int64)), "start", axes)


def matched(partners: Array) -> tuple[Array, Array]:
    """The nodes that have a partner, and their partners."""
    nodes = np.flatnonzero(partners >= 0)
    return nodes, partners[nodes]


def inverted(partners: Array, size: int) -> Array:
    """The same pairs, from the `size` nodes of the other graph."""
    nodes, others = matched(partners)
    found = np.full(size, -1)
    found[others] = nodes
    return found


def completed(start: Array, fixed: Array, allowed: Candidates | None, axes: Axes) -> Array:
    """The pairs of `start` and the known ones; other nodes take the free ones, allowed or not."""
    size, (nodes, others) = axes[1].size, matched(fixed)
    is_broken = np.where(
        start[nodes] < 0, inverted(start, size)[others] >= 0, start[nodes] != others
    )
    for node in nodes[is_broken][:1].tolist():
        raise ValueError(f"start breaks the fixed pair of {axes[0].describe(node)} of first")
    found = np.maximum(start, fixed)
    if allowed is not None:
        allowed.check(found, "start", axes)
    nodes, free = np.flatnonzero(found < 0), np.flatnonzero(inverted(found, size) < 0)
    found[nodes[: len(free)]] = free[: len(nodes)]
    return found
