import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize

import qaprs
from qaprs.compat import quadratic_assignment
from reference import brute_force, random_problem


def test_scipys_own_tests(tmp_path):
    paths = [str(Path(__file__).parent), *map(os.path.abspath, sys.path)]
    module = "scipy.optimize.tests.test_quadratic_assignment"
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "scipy_plugin", "--pyargs", module],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert re.match(r"\d\d passed(, \d+ warnings?)? in", run.stdout.splitlines()[-1])


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("pinned", [False, True])
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("faq", {}),
        ("FAQ", {"P0": "randomized", "shuffle_input": True}),
        ("faq", {"maxiter": 3}),
        ("faq", {"tol": 0.2}),
        ("2opt", {}),
        ("2opt", {"partial_guess": [[0, 5], [7, 1]]}),
    ],
)
def test_gives_scipys_answer_for_the_same_seed(method, options, pinned, maximize):
    options = options | {
        "maximize": maximize,
        "partial_match": [[2, 9], [4, 0]] if pinned else None,
    }
    for seed in range(3):
        problem = random_problem(seed, 12, floats=True, negative=True)
        ours, theirs = (
            solver(
                problem.flow,
                problem.distance,
                method,
                options | {"rng": np.random.default_rng(seed)},
            )
            for solver in (quadratic_assignment, scipy.optimize.quadratic_assignment)
        )
        assert (ours.col_ind.tolist(), ours["nit"]) == (theirs.col_ind.tolist(), theirs.nit)
        assert ours.fun == pytest.approx(theirs.fun)
        assert isinstance(ours, scipy.optimize.OptimizeResult)


@pytest.mark.parametrize("symmetric", [False, True])
def test_on_a_grid_the_mean_cost_is_no_worse_than_scipys(symmetric):
    ours, theirs = [], []
    # Single cases differ by 0.8% either way, so a mean needs many.
    for seed in range(1500):
        problem = qaprs.Problem.on_grid(random_problem(seed, 20, symmetric=symmetric).flow, 4, 5)
        ours.append(quadratic_assignment(problem.flow, problem.distance).fun)
        theirs.append(scipy.optimize.quadratic_assignment(problem.flow, problem.distance).fun)
    assert np.mean(ours) <= np.mean(theirs)


def test_our_methods_take_the_same_options():
    drawn = random_problem(0, 7)
    options = {"maximize": True, "partial_match": [[5, 0], [1, 3]], "partial_guess": [[0, 3]]}
    found = quadratic_assignment(
        drawn.flow, drawn.distance, "auto", options | {"rng": 1, "iterations": 300}
    )
    problem = qaprs.Problem(drawn.flow, drawn.distance, fixed={5: 0, 1: 3}, maximize=True)
    assert found.fun == problem.cost(found.col_ind) == brute_force(problem)
    assert found.nit <= 300


def test_integers_too_large_become_floats():
    found = quadratic_assignment([[2**40]], [[2**40]], "2opt", {"rng": np.random.default_rng(0)})
    assert found.fun == 2.0**80


def test_without_scipy(monkeypatch):
    monkeypatch.delitem(sys.modules, "scipy.optimize")
    with pytest.warns(UserWarning, match="Unknown solver options: colour"):
        found = quadratic_assignment([[2]], [[3]], "auto", {"colour": 1})
    assert (found.fun, found["fun"], hasattr(found, "x")) == (6, 6, False)
    assert type(found).__module__.startswith("qaprs")
