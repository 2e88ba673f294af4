"""Make the tables of docs/throughput.md: single calls beside NumPy, and batches beside SciPy."""

from __future__ import annotations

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
from bench.reports.report import Rows, run_sections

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


def shown(value: float) -> float | int:
    return round(value) if value >= 100 else value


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
        yield [n, *map(shown, cells + fixed)]


def batches() -> Rows:
    yield [
        *("n", "iterations", "optimal", "proved", "SciPy optimal", "SciPy, µs"),
        *("`solve_many`, µs", "multiple", "`solve_batch`, µs", "multiple"),
    ]
    for n, iterations in [*((n, case[0]) for n, case in SMALL_CASES.items()), (12, None)]:
        matrices, limits = uniform_batch(2000 if n <= 12 else 600, n), {"iterations": iterations}
        solvers = [
            scipy_costs,
            partial(through_solve_many, seed=0, workers=1, **limits),
            partial(qaprs.solve_batch, seed=0, workers=1, **limits),
        ]
        seconds, answers = np.zeros(len(solvers)), [[] for _ in solvers]
        for part in np.array_split(matrices, TURNS, axis=1):
            for index, solver in enumerate(solvers):
                started = time.perf_counter()
                answers[index].append(solver(*part))
                seconds[index] += time.perf_counter() - started
        best = best_costs(*matrices)
        shares = [
            np.concatenate(answers[1]) <= best,
            np.concatenate([batch.optimal for batch in answers[2]]),
            np.concatenate(answers[0]) <= best,
        ]
        theirs, many, batch = (1e6 * seconds / len(best)).tolist()
        yield [
            *(n, iterations or "no limit", *(f"{share.mean():.1%}" for share in shares)),
            *map(shown, [theirs, many, theirs / many, batch, theirs / batch]),
        ]


def cores() -> Rows:
    yield ["n", "one worker, problems a second", "two workers", "share of twice the rate"]
    for n, (iterations, _) in SMALL_CASES.items():
        count = 2000 if n <= 12 else 60
        solve = partial(qaprs.solve_batch, *uniform_batch(count, n), iterations=iterations, seed=0)
        one, two = microseconds(partial(solve, workers=1), partial(solve, workers=2))
        yield [n, round(1e6 * count / one), round(1e6 * count / two), f"{one / two / 2:.0%}"]


if __name__ == "__main__":
    run_sections([calls, batches, cores], __doc__, "throughput", "throughput.md")
