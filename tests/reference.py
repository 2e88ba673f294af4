"""Slow and obvious versions of what the package computes, to test it against."""

import itertools

import numpy as np

import qaprs
from qaprs._model.statement import statement_of


def constraints_of(problem):
    """Its pins and bans, by index, as keywords of `Problem`."""
    data = statement_of(problem).data
    return {"fixed": dict(data.pins), "forbidden": data.bans}


def naive_cost(problem, assignment):
    """The objective in Python's own numbers, so integers cannot overflow."""
    sites = np.asarray(assignment)
    total = (problem.flow.astype(object) * problem.distance[np.ix_(sites, sites)]).sum()
    if problem.linear is not None:
        total += problem.linear[np.arange(len(sites)), sites].astype(object).sum()
    return total


def is_feasible(problem, assignment):
    sites = [int(site) for site in assignment]
    return (
        len(set(sites)) == len(sites) == len(problem.flow)
        and all(0 <= site < len(problem.distance) for site in sites)
        and all(sites[facility] == site for facility, site in statement_of(problem).data.pins)
        and all(sites[facility] != site for facility, site in statement_of(problem).data.bans)
    )


def feasible_assignments(problem):
    """Every assignment that meets the pins and bans, one in each row (up to 9 sites)."""
    every = np.array(list(itertools.permutations(range(len(problem.distance)), len(problem.flow))))
    for facility, site in statement_of(problem).data.pins:
        every = every[every[:, facility] == site]
    for facility, site in statement_of(problem).data.bans:
        every = every[every[:, facility] != site]
    return every


def brute_force(problem):
    """The optimal cost, over all `feasible_assignments`."""
    every = feasible_assignments(problem)
    costs = np.zeros(len(every), problem.flow.dtype)
    for i in range(len(problem.flow)):
        costs += problem.distance[every[:, [i]], every] @ problem.flow[i]
        if problem.linear is not None:
            costs += problem.linear[i, every[:, i]]
    return (costs.max() if problem.maximize else costs.min()).item()


def random_problem(
    rng,
    n,
    *,
    spare=0,
    symmetric=False,
    floats=False,
    negative=False,
    linear=False,
    pins=0,
    bans=0,
    maximize=False,
):
    """n facilities on n + spare sites, with diagonals. `rng` is a NumPy generator or a seed.

    The pins and bans agree with one hidden assignment, so the problem is always feasible.
    """
    rng = np.random.default_rng(rng)
    sites = n + spare

    def draw(rows, columns, mirrored=False):
        values = (rng.uniform if floats else rng.integers)(-20 * negative, 21, (rows, columns))
        return np.triu(values) + np.triu(values, 1).T if mirrored else values

    hidden = rng.permutation(sites)[:n].tolist()
    unused = [(i, k) for i in range(n) for k in range(sites) if k != hidden[i]] if bans else []
    return qaprs.Problem(
        draw(n, n, symmetric),
        draw(sites, sites, symmetric),
        linear=5 * draw(n, sites) if linear else None,
        fixed={i: hidden[i] for i in rng.permutation(n)[:pins].tolist()},
        forbidden=[unused[index] for index in rng.permutation(len(unused))[:bans]],
        maximize=maximize,
    )
