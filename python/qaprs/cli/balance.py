"""The summary's lines on how even the loads are, and how far the traffic goes."""

import math

import numpy as np

from qaprs._model import storage
from qaprs._model.computed import Hierarchy, Points
from qaprs._model.matrices import Array
from qaprs._model.sparse import Sparse
from qaprs._model.statement import Statement

Rows = list[tuple[str, object]]
#: Traffic that goes farther than this is one line.
_MOST_HOPS = 3


def loads(statement: Statement, sites: Array) -> Rows:
    """Nothing, if each site holds one facility at most."""
    held, capacity = statement.loads(sites), statement.data.capacity
    if held is None:
        return []
    mean, count = sum(held) / len(held), len(held)
    low, high = (1, 1) if capacity is None else (capacity.min().item(), capacity.max().item())
    remarks = [f"capacity {_amount(low)}" + f" to {_amount(high)}" * (high > low)]
    # Sites of unequal capacity are not meant to have equal loads.
    if low == high and mean:
        remarks.append(f"imbalance {max(max(held) / mean - 1, 0):.1%}")
    empty = count - np.count_nonzero(np.bincount(sites))
    remarks.append(f"{empty} of {count} sites empty")
    spread = f"least {_amount(min(held))}, mean {_amount(mean)}, greatest {_amount(max(held))}"
    return [("loads", spread), ("", ", ".join(remarks))]


def traffic(statement: Statement, sites: Array) -> Rows:
    """By level on a hierarchy, and by distance on a grid or a network."""
    topology, flow = statement.topology, statement.data.flow
    if topology is None or (isinstance(topology, Points) and not _is_grid(topology)):
        return []
    steps, last = statement.data.distance, _MOST_HOPS + 1
    places = [*(f"at distance {hops}" for hops in range(1, last)), "farther"]
    if isinstance(topology, Hierarchy):
        # The number of a level stands for its distance, which another level may share.
        last = len(topology.levels)
        steps = Hierarchy(topology.levels, np.arange(1, last + 1))
        distances = enumerate(map(_amount, topology.distances.tolist()), 1)
        places = [f"across level {level}, at distance {apart}" for level, apart in distances]
    is_nested = isinstance(topology, Hierarchy)
    sums, travelled = np.zeros(last + 1), 0.0
    for rows, columns, values in storage.entries_in_pieces(flow):
        if values.min(initial=0) < 0:
            return []  # Shares of a total mean nothing then.
        here, there = sites[rows], sites[columns]
        leaves = here != there
        apart, moving = storage.at(steps, here[leaves], there[leaves]), values[leaves]
        sums[0] += values.sum(where=~leaves, dtype=np.float64)
        sums += np.bincount(np.clip(np.ceil(apart), 1, last).astype(np.int64), moving, last + 1)
        travelled += (apart * moving.astype(np.float64)).sum()
    if not 0 < (total := sums.sum()) < math.inf:
        return []
    lines = [
        f"{_amount(amount)} ({amount / total:.1%}) {place}"
        for at, (amount, place) in enumerate(zip(sums, ["within a site", *places], strict=True))
        if amount or (is_nested and at)
    ]
    if not is_nested:
        lines = [f"mean distance {travelled / total:.4g}", *lines * _counts_hops(statement)]
    return [("" if at else "traffic", line) for at, line in enumerate(lines)]


def _is_grid(sites: Points) -> bool:
    lengths = np.ptp(sites.positions, axis=0) + 1
    return sites.positions.dtype.kind == "i" and math.prod(lengths.tolist()) == len(sites)


def _counts_hops(statement: Statement) -> bool:
    topology = statement.topology
    if isinstance(topology, Points):
        return topology.metric != "euclidean"
    return isinstance(topology, Sparse) and bool((topology.values == 1).all())


def _amount(value: float) -> str:
    return f"{value:.0f}" if value % 1 == 0 and value < 1e18 else f"{value:.7g}"
