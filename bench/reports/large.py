"""Large and sparse problems, beside SciPy, as Markdown.

    python -m bench.reports.large [SECTION ...] [--write]

The problems are random, with fixed seeds. Each section runs in a process of its own, so that the
peak memory is that section's.
"""

from __future__ import annotations

import argparse
import multiprocessing
import signal
import sys
import time
import timeit
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import qaprs
from bench.reports.report import peak_megabytes, publish, table

Matrix = NDArray[Any]
Rows = Iterator[list[object]]


def symmetric(matrix: Matrix) -> Matrix:
    upper = np.triu(matrix, 1)
    return np.add(upper, upper.T)


def uniform(n: int) -> qaprs.Problem:
    rng = np.random.default_rng(n)
    return qaprs.Problem(*(symmetric(rng.integers(0, 100, (n, n), np.int8)) for _ in range(2)))


def relabelled(matrix: Matrix) -> Matrix:
    order = np.random.default_rng(1).permutation(len(matrix))
    return matrix[np.ix_(order, order)]


def graph_and_copy(n: int, directed: bool) -> qaprs.Problem:
    edges = (np.random.default_rng(n).random((n, n)) < 0.1) & ~np.eye(n, dtype=bool)
    graph = (edges if directed else symmetric(edges)).astype(np.int8)
    return qaprs.Problem(graph, relabelled(graph), maximize=True)


def mesh_and_grid(rows: int, columns: int) -> tuple[Matrix, Matrix]:
    """A shuffled mesh, and the grid on which each of its edges can have length 1."""
    y, x = np.divmod(np.arange(rows * columns, dtype=np.int16), columns)
    distance = abs(y[:, None] - y) + abs(x[:, None] - x)
    return relabelled(distance == 1).astype(np.int8), distance


def by_scipy(problem: qaprs.Problem) -> tuple[int, float]:
    from scipy.optimize import quadratic_assignment  # type: ignore[import-untyped]

    started = time.perf_counter()
    options = {"maximize": problem.maximize}
    result = quadratic_assignment(problem.flow, problem.distance, options=options)
    return int(result.fun), time.perf_counter() - started


def matching() -> Rows:
    yield ["n", "graph", "edges matched", "seconds", "status"]
    for n in 300, 1000:
        for directed in False, True:
            problem = graph_and_copy(n, directed)
            result = qaprs.solve(problem, seed=0)
            share = f"{result.cost / problem.flow.sum():.1%}"
            yield [
                n,
                "directed" if directed else "undirected",
                share,
                result.seconds,
                result.status,
            ]


def faq() -> Rows:
    yield ["problem", "SciPy's cost", "seconds", "`faq`'s cost", "seconds"]
    problems = {f"uniform, n = {n}": uniform(n) for n in (30, 100, 300)}
    problems |= {f"graph and copy, n = {n:,}": graph_and_copy(n, False) for n in (300, 1000)}
    for name, problem in problems.items():
        result = qaprs.solve(problem, "faq")
        yield [name, *by_scipy(problem), result.cost, result.seconds]


def dense() -> Rows:
    yield ["uniform, n = 1,000", "cost", "against SciPy", "seconds"]
    problem = uniform(1000)
    cost, seconds = by_scipy(problem)
    yield ["SciPy", cost, "", seconds]
    for method, limit in ("faq", None), ("auto", 2.0), ("auto", seconds):
        result = qaprs.solve(problem, method, time_limit=limit, seed=0)
        yield [f"`{method}`", result.cost, f"{result.cost / cost - 1:+.2%}", result.seconds]


def default() -> Rows:
    yield ["no limit, n = 1,000", "cost", "seconds", "peak MB"]
    result = qaprs.solve(uniform(1000), seed=0)
    yield ["uniform", result.cost, result.seconds, peak_megabytes()]
    rng = np.random.default_rng(0)
    result = qaprs.solve(qaprs.Problem(*(rng.random((1000, 1000)) for _ in range(2))), seed=0)
    yield ["floats, neither matrix symmetric", round(result.cost), result.seconds, peak_megabytes()]


def sparse() -> Rows:
    yield ["mesh, n = 5,000", "time limit", "seconds", "cost", "random", "optimum", "peak MB"]
    mesh, grid = mesh_and_grid(50, 100)
    for name, matrices, limit in ("as flow", (mesh, grid), 30), ("as distance", (grid, mesh), 3):
        problem = qaprs.Problem(*matrices)
        result = qaprs.solve(problem, time_limit=limit, seed=0)
        costs = [result.cost, problem.cost(np.arange(len(mesh))), int(mesh.sum())]
        yield [name, limit, result.seconds, *costs, peak_megabytes()]
        del problem


def limits() -> Rows:
    yield ["problem", "method", "seconds for a limit of 1", "seconds from Ctrl-C"]
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    makers: dict[str, Callable[[], qaprs.Problem]] = {
        "uniform, n = 1,000": lambda: uniform(1000),
        "mesh, n = 10,000": lambda: qaprs.Problem(*mesh_and_grid(100, 100)),
    }
    for name, make in makers.items():
        problem = make()
        for method in "auto", "faq":
            started = time.perf_counter()
            qaprs.solve(problem, method, time_limit=1)
            ended = time.perf_counter()
            signal.setitimer(signal.ITIMER_REAL, 1.0)
            try:
                qaprs.solve(problem, method, time_limit=60)
            except qaprs.Interrupted:
                yield [name, f"`{method}`", ended - started, time.perf_counter() - ended - 1.0]


def pins() -> Rows:
    yield ["n = 2,000", "seconds with no pins", "with 1,000 pins"]
    rng = np.random.default_rng(0)
    half = dict(enumerate(rng.permutation(2000)[:1000]))
    shape = (2, 2000, 2000)
    for name, pair in ("integers", rng.integers(0, 100, shape)), ("floats", rng.random(shape)):
        calls = (partial(qaprs.Problem, *pair, fixed=fixed) for fixed in (None, half))
        yield [name, *(min(timeit.repeat(call, number=1, repeat=3)) for call in calls)]


def executor() -> Rows:
    yield ["uniform, n = 1,000", "time limit", "seconds", "cost"]
    problem = uniform(1000)
    here = qaprs.solve(problem, time_limit=1, workers=1, seed=0)
    yield ["one local worker", 1, here.seconds, here.cost]
    with ProcessPoolExecutor(2) as pool:
        there = qaprs.solve(problem, time_limit=4, executor=pool, seed=0)
    yield ["two new processes", 4, there.seconds, there.cost]


SECTIONS = {
    make.__name__: make for make in (matching, faq, dense, default, sparse, limits, pins, executor)
}


def report_section(name: str, write: bool) -> None:
    # A process's first solve pays for imports.
    qaprs.solve(uniform(5))
    forms = {float: ".3g", int: ","}
    header, *rows = (
        [format(cell, forms.get(type(cell), "")) for cell in row] for row in SECTIONS[name]()
    )
    text = table("|".join(header), rows)
    publish(text, f"large {name}", "large-problems.md", name, write=write)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument("--write", action="store_true", help="also update docs/large-problems.md")
    options = parser.parse_args()
    for section in options.sections or SECTIONS:
        if section not in SECTIONS:
            parser.error(f"there is no section {section!r}")
        process = multiprocessing.get_context("spawn").Process(
            target=report_section, args=[section, options.write]
        )
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(process.exitcode)
