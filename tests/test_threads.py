"""Threads that share one `Problem` get what one thread gets, with or without a GIL."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse

import qaprs
from reference import brute_force, naive_cost, random_problem

THREADS = 8


def at_once(work):
    """`work(index)` on each thread, all let go together so that they meet at a first use."""
    gate = threading.Barrier(THREADS)

    def begin(index):
        gate.wait()
        return work(index)

    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(begin, range(THREADS)))


def dense(seed):
    return random_problem(seed, 20, spare=2, linear=True, floats=seed % 2)


def named(seed):
    names = [f"Room {index}" for index in range(20)]
    return qaprs.Problem.on_grid(dense(seed).flow, 4, 6, facilities=names, fixed={"Room 0": 0})


def sparse(seed):
    """Its dense form and its arrays are made on first use."""
    ends = np.random.default_rng(seed).integers(0, 120, (2, 300))
    return qaprs.Problem.on_grid(scipy.sparse.coo_array(([1] * 300, ends), (120, 120)), 11, 11)


def every_use(problem, index):
    order = np.random.default_rng(index).permutation(len(problem.distance))[: len(problem.flow)]
    limits = {"seed": index, "iterations": 50, "workers": 1 + index % 2}
    uses = [
        lambda: problem.cost(order),
        lambda: problem.cost([order, order[::-1]]).tolist(),
        lambda: problem.swap_deltas(order).tolist(),
        lambda: qaprs.bound(problem),
        lambda: qaprs.solve(problem, **limits).mapping,
        lambda: qaprs.solve(problem, "tabu", progress=lambda now: None, **limits).mapping,
        lambda: [one.cost for one in qaprs.solve_many([problem] * 2, **limits)],
        lambda: pickle.loads(pickle.dumps(problem)).cost(order),
    ]
    found = [use() for use in uses[index:] + uses[:index]]
    assert found[-index] == pytest.approx(naive_cost(problem, order))
    return found


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("make", [dense, named, sparse])
def test_every_use_of_one_problem(make, seed):
    shared, own = make(seed), make(seed)
    together = at_once(lambda index: every_use(shared, index))
    assert together == [every_use(own, index) for index in range(THREADS)]


def test_many_short_calls_on_the_same_arrays():
    problem = random_problem(0, 12)
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(12), (500, 1)), axis=1)
    costs = [naive_cost(problem, order) for order in orders]
    assert at_once(lambda _: [problem.cost(order) for order in orders]) == [costs] * THREADS


def test_proofs_side_by_side():
    problem = random_problem(0, 8, linear=True)
    methods = ["exact", "enumerate", "lexisearch", "auto"]
    results = at_once(lambda index: qaprs.solve(problem, methods[index % 4], seed=index))
    assert {(one.cost, one.status) for one in results} == {(brute_force(problem), "optimal")}


def test_a_pool_of_threads_as_the_executor():
    problem = random_problem(1, 8)
    with ThreadPoolExecutor(4) as pool:
        results = at_once(lambda index: qaprs.solve(problem, "exact", executor=pool, seed=index))
    assert {(one.cost, one.status) for one in results} == {(brute_force(problem), "optimal")}
