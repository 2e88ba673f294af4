"""The searches work on a rounded copy of the data, and every way to run them hides that."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import qaprs


def plant(n, seed):
    """Flows, and the straight-line distances between random points."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    return rng.lognormal(0, 1.5, (n, n)), np.hypot(*(points[:, None] - points).T)


def assert_local_optimum(flow, distance, sites, cost):
    def naive(sites):
        return (flow * distance[np.ix_(sites, sites)]).sum()

    rounding = 1e-11 * abs(flow * distance[np.ix_(sites, sites)]).sum()
    assert abs(cost - naive(sites)) <= rounding
    for pair in np.transpose(np.triu_indices(len(sites), 1)):
        swapped = np.array(sites)
        swapped[pair] = swapped[pair[::-1]]
        assert naive(swapped) >= cost - rounding


@pytest.mark.parametrize("n", [15, 40, 90])
def test_batches_checkpoints_and_executors_end_in_a_local_optimum(tmp_path, n):
    flow, distance = plant(n, n)
    problem, limits = qaprs.Problem(flow, distance), {"iterations": 200 * n, "seed": 0}
    batch = qaprs.solve_batch([flow] * 3, distance, **limits)
    found = list(zip(batch.assignments, batch.costs, strict=True))
    with ThreadPoolExecutor(2) as pool:
        for method in "auto", "tabu":
            result = qaprs.solve(problem, method, executor=pool, **limits)
            found.append((result.assignment, result.cost))
    for _ in range(2):
        result = qaprs.solve(problem, checkpoint=tmp_path / "run.json", **limits)
        found.append((result.assignment, result.cost))
    for sites, cost in found:
        assert_local_optimum(flow, distance, sites, cost)


@pytest.mark.parametrize("method", ["auto", "tabu"])
@pytest.mark.parametrize(
    "change",
    [
        lambda flow, distance: (flow * 1e-150, distance * 1e-140),
        lambda flow, distance: (flow * 1e140, distance * 1e130),
        lambda flow, distance: (flow * 1e-200, distance * 1e200),
        lambda flow, distance: (-flow - 1e6, distance),
        lambda flow, distance: (flow - 2, distance - 0.5),
        lambda flow, distance: (flow - flow.T, distance),
        lambda flow, distance: (np.full_like(flow, 0.1), distance),
        lambda flow, distance: (flow, np.where(distance < 0.15, -distance, 0)),
        lambda flow, distance: ((flow * 3000).astype(int), (distance * 9000).astype(int)),
        lambda flow, distance: ((flow > 1) * 2**40, (distance * 99).astype(int)),
    ],
)
@pytest.mark.parametrize("n", [19, 70])
def test_data_of_any_scale_or_sign_does_too(method, change, n):
    flow, distance = change(*plant(n, 1))
    result = qaprs.solve(qaprs.Problem(flow, distance), method, iterations=100 * n, seed=0)
    assert_local_optimum(flow, distance, result.assignment, result.cost)


@pytest.mark.parametrize("kind", ["floats", "large entries", "bans", "spare sites", "huge costs"])
def test_a_restated_instance_has_its_optimum_found(qaplib, kind):
    plain, rng = qaprs.read(qaplib / "nug30.dat"), np.random.default_rng(0)
    flow, distance = plain.flow, plain.distance
    best = qaprs.solve(plain, target=6124, iterations=10**7, seed=0).assignment
    never = (rng.random((30, 30)) < 0.3) & (np.arange(30) != best[:, None])
    problem = {
        "floats": qaprs.Problem(flow / 7, distance * np.pi),
        "large entries": qaprs.Problem(flow * 100_000 + rng.integers(0, 2, (30, 30)), distance),
        "bans": qaprs.Problem(flow, distance, forbidden=np.argwhere(never).tolist()),
        "spare sites": qaprs.Problem(flow, np.pad(distance, (0, 4), constant_values=20)),
        "huge costs": qaprs.Problem(flow, distance, linear=never * 1e15),
    }[kind]
    assert plain.cost(qaprs.solve(problem, iterations=10**6, seed=1, workers=1).assignment) == 6124
