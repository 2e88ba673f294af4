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

IS_OLD_SCIPY = np.lib.NumpyVersion(scipy.__version__) < "1.18.0"


def test_scipys_own_tests(tmp_path):
    paths = [str(Path(__file__).parent), *map(os.path.abspath, sys.path)]
    module = "scipy.optimize.tests.test_quadratic_assignment"
    # Up to 1.17, one test demands the warnings about `rng` that 1.18 has dropped.
    chosen = ["-k", "not test_deprecation_future_warnings"] if IS_OLD_SCIPY else []
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "scipy_plugin", "--pyargs", module, *chosen],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    summary = run.stdout.splitlines()[-1]
    assert re.match(r"\d\d passed(, \d deselected)?(, \d+ warnings?)? in", summary)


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


RANDOMISED = [("faq", {"P0": "randomized", "shuffle_input": True, "maxiter": 1}), ("2opt", {})]


@pytest.fixture
def global_source():
    """Lends NumPy's global source, which old SciPy would warn of if it were left seeded."""
    before = np.random.get_bit_generator()
    np.random.set_bit_generator(np.random.MT19937(7))
    yield
    np.random.set_bit_generator(before)


def answer(solver, method, options):
    problem = random_problem(0, 12, floats=True)
    found = solver(problem.flow, problem.distance, method, options)
    return found.col_ind.tolist(), found.nit


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("method", "options"), RANDOMISED)
@pytest.mark.parametrize(
    "source", [int, np.int64, np.atleast_1d, np.random.SeedSequence, np.random.PCG64]
)
def test_a_seed_is_one_for_default_rng(source, method, options):
    theirs = np.random.default_rng(7) if IS_OLD_SCIPY else source(7)
    expected = answer(scipy.optimize.quadratic_assignment, method, options | {"rng": theirs})
    assert answer(quadratic_assignment, method, options | {"rng": source(7)}) == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("method", "options"), RANDOMISED)
def test_a_legacy_source_still_decides_the_answer(method, options, global_source):
    def seeded_global(seed):
        np.random.seed(seed)
        return np.random

    for source in seeded_global, np.random.RandomState:
        first, other, again = (
            answer(quadratic_assignment, method, options | {"rng": source(seed)})
            for seed in (7, 8, 7)
        )
        assert first == again != other
    if not IS_OLD_SCIPY:
        options = options | {"rng": np.random.RandomState(7)}
        assert first == answer(scipy.optimize.quadratic_assignment, method, options)


@pytest.mark.parametrize(("rng", "error"), [("7", TypeError), (7.5, TypeError), (-7, ValueError)])
def test_a_bad_seed_is_refused(rng, error):
    with pytest.raises(error):
        answer(quadratic_assignment, "faq", {"rng": rng})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("method", "options"), RANDOMISED)
def test_the_global_seed_is_neither_used_nor_disturbed(method, options, global_source):
    answers = []
    for _ in range(5):
        np.random.seed(7)
        answers.append(answer(quadratic_assignment, method, options))
        assert np.random.random() == np.random.RandomState(7).random()
    assert answers != answers[:1] * 5


@pytest.mark.parametrize(("method", "options"), RANDOMISED)
def test_seed_is_no_option_of_scipys_methods(method, options):
    for solver in quadratic_assignment, scipy.optimize.quadratic_assignment:
        with pytest.warns(scipy.optimize.OptimizeWarning, match="Unknown solver options: seed"):
            answer(solver, method, options | {"seed": 7, "rng": np.random.default_rng(0)})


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
