"""Float problems with entries that mean "never", and their exact optima."""

import math

import numpy as np

import qaprs
from reference import feasible_assignments

PLACES = ("linear", "distance", "flow", "flow diagonal", "distance diagonal")


def path_problem(diagonal=0.0, **options):
    """Four facilities on a line, whose optimum is 3.4."""
    flow = np.array([[0, 5, 0, 1], [5, 0, 2, 0], [0, 2, 0, 7], [1, 0, 7, 0]]) / 10
    distance = abs(np.arange(4)[:, None] - np.arange(4)) + diagonal * np.eye(4)
    return qaprs.Problem(flow, distance, **options)


def penalised_problem(rng, sites, *, signed=None):
    """Floats below 1, with penalties from 1e6 to 1e30 in up to three places, and every feature.

    Some penalties can be avoided and some cannot. With `signed`, entries have both signs, so that
    a penalty may also be a reward, or cancel another.
    """
    signed = rng.random() < 0.15 if signed is None else signed
    maximize = rng.random() < 0.3
    facilities = sites - int(rng.choice([0, 0, 0, 1, 2]))

    def draw(rows, columns):
        values = rng.uniform(-signed, 1, (rows, columns))
        values *= rng.random((rows, columns)) < rng.choice([1, 1, 0.5, 0.25])
        return np.ceil(3 * values) / 4 if rng.random() < 0.2 else values

    matrices = {"flow": draw(facilities, facilities), "distance": draw(sites, sites)}
    if rng.random() < 0.3:
        matrices["linear"] = draw(facilities, sites)
    for name in ("flow", "distance"):
        if rng.random() < 0.7:
            np.fill_diagonal(matrices[name], 0)
    for place in rng.choice(PLACES, rng.integers(1, 4)):
        name, *diagonal = place.split()
        matrix = matrices.setdefault(name, np.zeros((facilities, sites)))
        chosen = rng.random(matrix.shape) < rng.choice([0.03, 0.1, 0.3, 0.7])
        chosen = np.eye(len(matrix), dtype=bool) if diagonal else chosen
        sizes = 10.0 ** rng.integers(6, rng.choice([21, 31]), rng.choice([1, chosen.sum()]))
        matrix[chosen] = sizes * rng.choice([-1, 1] if signed else [-1 if maximize else 1])
    for name in ("flow", "distance"):
        if rng.random() < 0.4:
            matrices[name] = np.triu(matrices[name]) + np.triu(matrices[name], 1).T
    hidden = rng.permutation(sites)[:facilities].tolist()
    banned = np.argwhere(rng.random((facilities, sites)) < rng.choice([0, 0, 0.2])).tolist()
    return qaprs.Problem(
        **matrices,
        fixed={i: hidden[i] for i in range(rng.choice([0, 0, 0, 1, 2]))},
        forbidden=[(i, k) for i, k in banned if k != hidden[i]],
        maximize=maximize,
    )


def terms_of(problem, assignments):
    """A row of terms for each assignment."""
    sites = np.atleast_2d(assignments)
    pairs = problem.flow * problem.distance[sites[:, :, None], sites[:, None, :]]
    alone = [] if problem.linear is None else [problem.linear[np.arange(sites.shape[1]), sites]]
    return np.hstack([pairs.reshape(len(sites), -1), *alone])


def exact_cost(problem, assignment):
    """The sum of the terms, with no rounding on the way."""
    return math.fsum(terms_of(problem, assignment)[0])


def exact_optimum(problem):
    """The best `exact_cost` over all assignments, and the sum of the magnitudes of its terms."""
    sign = -1 if problem.maximize else 1
    terms = sign * terms_of(problem, feasible_assignments(problem))
    costs, sizes = terms.sum(axis=1), abs(terms).sum(axis=1)
    rivals = np.flatnonzero(costs - 1e-13 * sizes <= (costs + 1e-13 * sizes).min())
    cost, size = min((math.fsum(terms[rival]), sizes[rival]) for rival in rivals)
    return sign * cost, size
