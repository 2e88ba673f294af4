"""Graph matching: public pairs, brains and point sets beside their peers; and planted pairs."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

import qaprs
from bench import graphs, matchers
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
#: Each brain, its further layers, the agreement and the time limit.
BRAINS = [
    ("worm_herm", (), "product", 1),
    ("worm_herm", ("_elec",), "product", 1),
    ("worm_herm", ("_elec",), "min", 1),
    ("larva_subset", (), "product", 3),
    ("larva_subset", (), "min", 3),
    ("larva_brain", (), "product", 15),
    ("larva_brain", (), "min", 15),
]
#: The points that both sets have, the outliers of each, the number of pairs and the time limit.
POINT_SETS = [(20, 10, 20, 0.2), (40, 20, 5, 1)]
WIDTH = 0.05
#: The number of nodes, and the time limit.
LARGE = [(10_000, 5), (100_000, 25)]
#: A fresh process, so that its peak memory is that of the graphs and the matching alone.
FROM_FILES = f"""
import json, sys, time, qaprs
from scipy import sparse
from bench.reports.report import peak_megabytes
pair, (target, limit) = [*map(sparse.load_npz, sys.argv[1:3])], map(float, sys.argv[3:])
started = time.perf_counter()
found = qaprs.match(*pair, target=target, time_limit=limit, seed=0, workers={WORKERS})
print(json.dumps([found.overlap, time.perf_counter() - started, peak_megabytes()]))
"""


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


def right(mapping: dict[int, int], truth: dict[int, int]) -> float:
    return len(mapping.items() & truth.items()) / len(truth)


def overlap(layers: list[tuple[Graph, Graph]], mapping: dict[int, int], agreement: str) -> int:
    """Of directed graphs with no negative weights."""
    nodes, others = list(mapping), list(mapping.values())
    met = ((first[nodes][:, nodes], second[others][:, others]) for first, second in layers)
    return sum(int((a.minimum(b) if agreement == "min" else a * b).sum()) for a, b in met)


def connectomes() -> Rows:
    ours = ["`match`: overlap", "nodes", "surest 70%", "seconds"]
    theirs = ["graspologic: overlap", "nodes", "seconds"]
    yield ["brain", "layers", "agreement", "known pairs' overlap", *ours, *theirs]
    brains = {(name, more): graphs.connectome(name, *more) for name, more, *_ in BRAINS}
    cases = [
        (*([graph.toarray() * 1.0 for graph in side] for side in zip(*layers, strict=True)), 0.0)
        for layers, _ in brains.values()
    ]
    by_peer = dict(zip(brains, matchers.run("graspologic", cases), strict=True))
    for name, more, agreement, limit in BRAINS:
        (layers, truth), started = brains[name, more], time.perf_counter()
        options = {"agreement": agreement, "time_limit": limit, "seed": 0, "workers": WORKERS}
        found = qaprs.match(*layers[0], layers=layers[1:], directed=True, **options)
        seconds = time.perf_counter() - started
        ranked = sorted(truth, key=found.confidence.get, reverse=True)
        surest = {node: truth[node] for node in ranked[: len(ranked) * 7 // 10]}
        row = [name, len(layers), agreement, overlap(layers, truth, agreement)]
        row.append(overlap(layers, found.mapping, agreement))
        row += [f"{right(found.mapping, known):.0%}" for known in (truth, surest)]
        mapping, its_seconds = by_peer[name, more]
        peer = [overlap(layers, mapping, agreement), f"{right(mapping, truth):.0%}", its_seconds]
        yield [*row, seconds, *peer]


def points() -> Rows:
    peers = ["IPFP", "RRWM"]
    header = ["points", "outliers", "`match`: Gaussian", "product", "time limit"]
    yield [*header, *(heading for name in peers for heading in (name, "its seconds"))]
    for inliers, outliers, count, limit in POINT_SETS:
        sets = [graphs.point_sets(inliers, outliers, seed) for seed in range(count)]
        truths, row = [truth for *_, truth in sets], [inliers, outliers]
        for options in {"agreement": "gaussian", "width": WIDTH}, {}:
            options |= {"time_limit": limit, "seed": 0, "workers": WORKERS}
            mappings = [qaprs.match(first, second, **options).mapping for first, second, _ in sets]
            row.append(f"{np.mean([*map(right, mappings, truths)]):.0%}")
        row.append(limit)
        for name in peers:
            cases = [([first], [second], WIDTH) for first, second, _ in sets]
            mappings, seconds = zip(*matchers.run(name, cases), strict=True)
            row += [f"{np.mean([*map(right, mappings, truths)]):.0%}", float(np.mean(seconds))]
        yield row


def large_pairs() -> Rows:
    yield ["family", "nodes", "edges", "share of the planted overlap", "seconds", "peak MB"]
    for size, limit in LARGE:
        for family in "random", "scale-free", "geometric", "binary tree":
            if family in graphs.FAMILIES:
                case, share = Disguised(graphs.planted_pair(family, size, 0.1, "plain", 0)), 0.995
            else:
                tree = nx.to_scipy_sparse_array(nx.full_rary_tree(2, size))
                case, share = Disguised((tree, tree)), 1
            with tempfile.TemporaryDirectory() as folder:
                paths = Path(folder, "first.npz"), Path(folder, "second.npz")
                for path, graph in zip(paths, (case.first, case.second), strict=True):
                    sparse.save_npz(path, graph, compressed=False)
                words = map(str, [*paths, share * case.true_overlap / 2, limit])
                output = subprocess.check_output([sys.executable, "-c", FROM_FILES, *words])
            found, *effort = json.loads(output)
            yield [
                family,
                size,
                case.first.nnz // 2,
                f"{2 * found / case.true_overlap:.1%}",
                *effort,
            ]


SECTIONS = [pairs, planted, connectomes, points, large_pairs]
