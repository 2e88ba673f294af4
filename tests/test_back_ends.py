"""Integer runs are the same on every SIMD back end.

As a script this prints the runs, so that those of two processors can be compared.
"""

import itertools
import platform
from functools import partial

import numpy as np
import pytest

import qaprs
from qaprs import _core
from reference import random_problem

LEVELS = ["portable", "neon", "avx2", "avx512"]
SCALES = {"narrow": 1, "medium": 10**4 + 1, "wide": 10**9 + 1}


def search(method, n, width, symmetric):
    base = random_problem(1, n, symmetric=symmetric, linear=True)
    problem = qaprs.Problem(base.flow * SCALES[width] + 1, base.distance, linear=base.linear)
    result = qaprs.solve(problem, method, iterations=3000, seed=3, workers=1)
    return result.assignment.tolist(), [cost for _, cost in result.history]


def proof(method, n):
    result = qaprs.solve(random_problem(2, n), method, seed=0, workers=1)
    return result.assignment.tolist(), result.bound, result.iterations


def bound():
    return qaprs.bound(random_problem(3, 18), "rlt1")


def batch():
    flows, distances = np.random.default_rng(4).integers(0, 100, (2, 20, 12, 12))
    return qaprs.solve_batch(flows, distances, seed=0).assignments.tolist()


RUNS = [
    *(
        partial(search, *case)
        for case in itertools.product(
            ["auto", "tabu", "k_list"], [13, 22, 35, 70], SCALES, [True, False]
        )
    ),
    partial(proof, "enumerate", 9),
    partial(proof, "exact", 13),
    partial(bound),
    partial(batch),
]


def name_of(run):
    return "-".join(map(str, [run.func.__name__, *run.args]))


def levels_in_use(monkeypatch):
    """What each cap gives on this processor."""
    found = []
    for cap in LEVELS:
        monkeypatch.setenv("QAPRS_SIMD", cap)
        found.append(_core.simd_level())
    return found


def test_a_cap_gives_the_widest_registers_within_it(monkeypatch):
    found = levels_in_use(monkeypatch)
    if platform.machine().lower() in ("aarch64", "arm64"):
        assert found == ["portable", "neon", "neon", "neon"]
    else:
        assert found[:2] == ["portable", "portable"]
        assert found[2:] in (["portable", "portable"], ["avx2", "avx2"], ["avx2", "avx512"])


def test_an_unknown_level_is_refused(monkeypatch):
    monkeypatch.setenv("QAPRS_SIMD", "sse9")
    with pytest.raises(ValueError, match="QAPRS_SIMD"):
        qaprs.solve(random_problem(0, 40), "tabu", iterations=1)


@pytest.mark.parametrize("run", RUNS, ids=name_of)
def test_integer_runs_are_the_same(monkeypatch, run):
    outcomes = []
    for level in dict.fromkeys(levels_in_use(monkeypatch)):
        monkeypatch.setenv("QAPRS_SIMD", level)
        outcomes.append(run())
    assert outcomes == outcomes[:1] * len(outcomes)


if __name__ == "__main__":
    for run in RUNS:
        print(name_of(run), run())
