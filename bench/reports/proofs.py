"""Bounds and proofs on QAPLIB, with threads and on Dask. A wrong answer fails its section."""

from time import perf_counter
from typing import Any

import qaprs
from bench.problems import disguised
from bench.reports.report import WORKERS, Rows, best_known, instance, peak_megabytes

BOUNDED = "nug12 nug15 tai15a had16 nug20 rou20 scr20 tai20b chr25a nug30"
PROVED = "tai17a els19 had20 lipa20a nug20 scr20 nug22 chr25a nug25 tai25b esc32d"


def relabelled(name: str) -> qaprs.Problem:
    # An even seed keeps flows and distances in their roles.
    return disguised(instance(name), 0)


def bounds() -> Rows:
    yield ["instance", "optimum", "Gilmore-Lawler", "seconds", "RLT1", "seconds", "DNN", "seconds"]
    for name in BOUNDED.split():
        problem, optimum, cells = relabelled(name), best_known()[name], []
        for method in "gilmore_lawler", "rlt1", "dnn":
            started = perf_counter()
            bound = qaprs.bound(problem, method)
            cells += [bound, f"{perf_counter() - started:.2f}"]
            assert bound <= optimum, f"{method} gives {bound} for {name}"
        yield [name, optimum, *cells]


def proof(name: str, executor: Any = None) -> qaprs.Result:
    result = qaprs.solve(relabelled(name), "exact", seed=0, workers=WORKERS, executor=executor)
    assert (result.status, result.cost) == ("optimal", best_known()[name]), f"{name}: {result}"
    return result


def proofs() -> Rows:
    yield ["instance", "optimum", "nodes", "seconds"]
    for name in PROVED.split():
        result = proof(name)
        yield [name, result.cost, result.iterations, result.seconds]


def nug30() -> Rows:
    result = proof("nug30")
    yield ["instance", "optimum", "nodes", "seconds", "peak MB"]
    yield ["nug30", result.cost, result.iterations, result.seconds, peak_megabytes()]


def dask() -> Rows:
    from distributed import Client, LocalCluster  # here, to keep it out of nug30's peak memory

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=WORKERS, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        # A worker's first task pays for the imports.
        client.run(qaprs.Problem, [[0]], [[0]])
        problem, limits = instance("tai100a"), {"time_limit": 5, "workers": WORKERS, "seed": 0}
        yield ["", "local threads", "Dask workers", "ratio"]
        here, there = (qaprs.solve(problem, executor=on, **limits) for on in (None, client))
        counts = here.iterations, there.iterations
        yield ["tai100a, iterations in 5 s", *counts, counts[1] / counts[0]]
        here, there = proof("kra30a"), proof("kra30a", client)
        yield [
            "kra30a, seconds to prove",
            here.seconds,
            there.seconds,
            there.seconds / here.seconds,
        ]


SECTIONS = [bounds, proofs, dask, nug30]
