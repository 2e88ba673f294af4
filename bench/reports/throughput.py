"""Single calls beside NumPy, and batches beside SciPy."""

import time
import timeit
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

import qaprs
from bench.batches import SMALL_CASES, best_costs, through_solve_many
from bench.peers import numpy_cost, numpy_deltas, scipy_costs
from bench.problems import uniform, uniform_batch
from bench.reports.report import WORKERS, Rows

#: The solvers take this many turns, so that a change in the machine's speed reaches all of them.
TURNS = 20


def microseconds(*calls: Callable[[], object]) -> list[float]:
    """The median for each."""
    for call in calls:
        call()
    counts = [int(0.01 / timeit.timeit(call, number=1)) + 1 for call in calls]
    turns = [
        [1e6 * timeit.timeit(call, number=n) / n for call, n in zip(calls, counts, strict=True)]
        for _ in range(TURNS)
    ]
    return [median(column) for column in zip(*turns, strict=True)]


def calls() -> Rows:
    yield [
        *("n", "`cost`, µs", "NumPy", "multiple", "`swap_deltas`, µs", "NumPy", "multiple"),
        *("`Problem`, µs", "`solve(iterations=1)`, µs"),
    ]
    for n in (12, 30, 100, 1000):
        problem, sites = uniform(n), np.random.default_rng(0).permutation(n)
        matrices = problem.flow, problem.distance
        cost, their_cost, deltas, their_deltas, *fixed = microseconds(
            partial(problem.cost, sites),
            partial(numpy_cost, *matrices, sites),
            partial(problem.swap_deltas, sites),
            partial(numpy_deltas, *(matrix.astype(float) for matrix in matrices), sites),
            partial(qaprs.Problem, *matrices),
            partial(qaprs.solve, problem, iterations=1, seed=0, workers=1),
        )
        cells = [cost, their_cost, their_cost / cost, deltas, their_deltas, their_deltas / deltas]
        yield [n, *cells, *fixed]


def batches() -> Rows:
    yield [
        *("n", "iterations", "optimal", "`solve_batch`", "on two cores", "`solve_many`"),
        *("SciPy", "SciPy optimal"),
    ]
    for n, (iterations, _) in SMALL_CASES.items():
        matrices = uniform_batch(2000 if n <= 12 else 200, n)
        batch = partial(qaprs.solve_batch, iterations=iterations, seed=0)
        solvers = [
            lambda *part, batch=batch: batch(*part, workers=1).costs,
            lambda *part, batch=batch: batch(*part, workers=WORKERS).costs,
            partial(through_solve_many, iterations=iterations, seed=0, workers=1),
            scipy_costs,
        ]
        seconds, costs = np.zeros(len(solvers)), [[] for _ in solvers]
        # Fewer turns than for single calls, so that each has enough problems to share out.
        for part in np.array_split(matrices, 5, axis=1):
            for index, solver in enumerate(solvers):
                started = time.perf_counter()
                costs[index].extend(solver(*part))
                seconds[index] += time.perf_counter() - started
        best = best_costs(*matrices)
        ours, *_, theirs = (f"{np.mean(found <= best):.1%}" for found in costs)
        yield [n, iterations or "no limit", ours, *(len(best) / seconds), theirs]


SECTIONS = [batches, calls]
