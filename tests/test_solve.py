"""`solve` and `solve_many`: their arguments, and what `auto` finds."""

import re

import numpy as np
import pytest

import qaprs
from qaprs._run.progress import observer_for
from qaprs._run.request import Progress, Request
from qaprs.methods import Exchange, KList, Tabu
from reference import brute_force, is_feasible, naive_cost, random_problem


@pytest.fixture(scope="module")
def problem():
    return random_problem(np.random.default_rng(0), 40, symmetric=True)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"time_limit": float("nan")}, ValueError, "time_limit"),
        ({"time_limit": "2"}, TypeError, "time_limit"),
        ({"iterations": -1}, ValueError, "iterations"),
        ({"iterations": 2.5}, TypeError, "iterations"),
        ({"iterations": 2**70}, ValueError, "iterations"),
        ({"target": float("nan")}, ValueError, "target"),
        ({"seed": -1}, ValueError, "seed"),
        ({"workers": 0}, ValueError, "workers"),
        ({"workers": True}, TypeError, "workers"),
        ({"method": "tabou"}, ValueError, "tabu.*'tabou'"),
        ({"method": Tabu}, TypeError, "method"),
        ({"start": [0] * 40}, ValueError, "start"),
        ({"start": [0, 1]}, ValueError, "start"),
        ({"progress": "yes"}, TypeError, "progress"),
    ],
)
def test_a_bad_argument_is_named(problem, arguments, error, message):
    with pytest.raises(error, match=message):
        qaprs.solve(problem, **arguments)


def test_bad_options_and_problems_are_named(problem):
    with pytest.raises(ValueError, match="k must be at least 1"):
        KList(k=0)
    with pytest.raises(ValueError, match="direction"):
        Exchange(direction="sideways")
    with pytest.raises(TypeError, match=r"problems\[1\]"):
        qaprs.solve_many([problem, "nug12.dat"])


@pytest.mark.parametrize("workers", [2, 5])
def test_auto_repeats_however_its_workers_are_scheduled(problem, workers):
    results = [qaprs.solve(problem, iterations=30_000, seed=5, workers=workers) for _ in range(4)]
    assert len({(tuple(result.assignment), result.iterations) for result in results}) == 1


def test_a_drawn_seed_is_reported_and_repeats_the_run(problem):
    first = qaprs.solve(problem, iterations=300, workers=1)
    again = qaprs.solve(problem, iterations=300, workers=1, seed=first.seed)
    assert list(first.assignment) == list(again.assignment)


def test_the_searches_of_one_seed_differ(problem):
    results = qaprs.solve_many([problem] * 5, iterations=50, seed=0)
    assert len({tuple(result.assignment) for result in results}) == 5
    alone = qaprs.solve(problem, iterations=50, seed=results[3].seed, workers=1)
    assert list(alone.assignment) == list(results[3].assignment)


def test_an_error_in_the_callback_reaches_the_caller(problem):
    with pytest.raises(ZeroDivisionError):
        qaprs.solve(problem, time_limit=3600, progress=lambda snapshot: 1 / 0)


@pytest.mark.parametrize(
    ("bound", "text"), [(99, "cost 100, bound 99, gap 1.00%"), (9, "cost 100")]
)
def test_the_bar_shows_the_cost_and_a_gap_that_tells(bound, text, capsys):
    with observer_for(True, Request("", 2.0, None, None, 0, 1)) as draw:
        assert not draw(Progress(100, bound, 5, 1.0, None, None, None))
    printed = capsys.readouterr()
    assert re.search(rf" 50%.* {text} *\r", printed.err)
    assert not printed.out


@pytest.mark.parametrize("method", ["auto", "tabu"])
@pytest.mark.parametrize("seed", range(25))
def test_small_constrained_problems_are_solved(method, seed):
    rng = np.random.default_rng(seed)
    flags = dict(
        zip(("floats", "negative", "linear", "maximize"), rng.random(4) < 0.5, strict=True)
    )
    problem = random_problem(rng, 6, spare=seed % 3, pins=seed % 2, bans=seed % 5 * 3, **flags)
    result = qaprs.solve(problem, method, iterations=20_000, seed=seed, workers=1)
    assert is_feasible(problem, result.assignment)
    assert naive_cost(problem, result.assignment) == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("mirror", [False, True], ids=["as given", "mirrored"])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("nug30", 6124),
        ("tai20a", 703482),
        ("tai30b", 637117113),
        ("bur26a", 5426670),
        ("lipa60b", 2520135),
        ("tai64c", 1855928),
        ("esc128", 64),
    ],
)
def test_auto_reaches_published_optima(qaplib, name, optimum, mirror):
    problem = qaprs.read(qaplib / f"{name}.dat")
    if mirror:
        problem = qaprs.Problem(problem.distance, problem.flow)
    result = qaprs.solve(problem, iterations=1_000_000, target=optimum, seed=0, workers=1)
    assert result.cost == optimum
