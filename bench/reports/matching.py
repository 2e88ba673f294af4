"""Graph matching, on public pairs beside SciPy and on planted ones."""

from typing import Any

import numpy as np

import qaprs
from bench import graphs
from bench.graphs import Graph
from bench.peers import scipy_timed
from bench.reports.report import WORKERS, Rows

PUBLIC_PAIRS = [
    ("yeast0", "yeast5"),
    ("yeast0", "yeast25"),
    ("school80", "school100"),
    ("voles80", "voles100"),
]
#: The share of the edges that each copy lacks, and the kind of pair.
PLANTED = [
    *((noise, "plain") for noise in (0.1, 0.2, 0.3)),
    *((0.1, kind) for kind in ("weighted", "directed", "unequal")),
]


class Disguised:
    """Two graphs in which equal numbers were the same node, shuffled."""

    def __init__(self, pair: tuple[Graph, Graph]) -> None:
        rng = np.random.default_rng(0)
        (self.first, old), (self.second, other) = (graphs.shuffled(one, rng) for one in pair)
        self.truth = other.argsort()[old]
        self.true_overlap = self.overlap(self.truth)

    def overlap(self, mates: Any) -> float:
        """Summed over the whole matrix, where an undirected edge counts twice."""
        return float((self.first * self.second[mates][:, mates]).sum())

    def share(self, mates: Any) -> str:
        return f"{self.overlap(mates) / self.true_overlap:.1%}"

    def matched(self, **limits: float) -> Any:
        mapping = qaprs.match(self.first, self.second, seed=0, workers=WORKERS, **limits).mapping
        return np.array([mapping[node] for node in range(len(self.truth))])


def pairs() -> Rows:
    yield ["pair", "nodes", "`match`: edges", "nodes", "SciPy: edges", "nodes", "its seconds"]
    for names in PUBLIC_PAIRS:
        pair = graphs.public(names[0]), graphs.public(names[1])
        size = max(graph.shape[0] for graph in pair)
        for graph in pair:
            graph.resize((size, size))
        case = Disguised(pair)
        dense = qaprs.Problem(case.first.toarray(), case.second.toarray(), maximize=True)
        theirs, seconds = scipy_timed(dense)
        row = [", ".join(names), size]
        for mates in case.matched(time_limit=5), theirs:
            row += [case.share(mates), f"{np.mean(mates == case.truth):.0%}"]
        yield [*row, seconds]


def planted() -> Rows:
    yield ["family", *(f"{kind}, {noise:.0%}" for noise, kind in PLANTED)]
    for family in graphs.FAMILIES:
        row = [family]
        for noise, kind in PLANTED:
            case = Disguised(graphs.planted_pair(family, 1000, noise, kind, 0))
            target = case.true_overlap / (1 if kind == "directed" else 2)
            row.append(case.share(case.matched(time_limit=2, target=target)))
        yield row


SECTIONS = [pairs, planted]
