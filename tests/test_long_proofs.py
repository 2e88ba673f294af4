"""Proofs that take the doubly nonnegative bound, which RLT1 alone would need far more nodes for."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby

import numpy as np
import pytest

import qaprs
from bench.problems import disguised
from qaprs._run import progress
from qaprs._run.request import Progress
from reference import is_feasible, naive_cost, random_problem

#: RLT1 takes ten thousand nodes for had20, and ten times that for nug20.
FEW_NODES = 4000


@pytest.fixture
def nug20(qaplib):
    return qaprs.read(qaplib / "nug20.dat")


@pytest.mark.parametrize(
    ("name", "optimum", "workers"),
    [("had20", 6922, 1), ("nug20", 2570, 2), ("nug22", 3596, 3), ("tai25b", 344355646, 2)],
)
def test_relabelled_optima_are_proved_from_a_poor_start(qaplib, name, optimum, workers):
    problem = disguised(qaprs.read(qaplib / f"{name}.dat"), seed=0)
    result = qaprs.solve(problem, "exact", start=range(len(problem.flow)), workers=workers, seed=0)
    assert (result.status, result.cost, result.bound) == ("optimal", optimum, optimum)
    assert result.iterations < 3 * FEW_NODES


def test_a_quick_proof_pays_for_no_strong_bound(qaplib):
    rng = np.random.default_rng(0)
    flow = np.triu(rng.integers(1, 50, (18, 18)) * (rng.random((18, 18)) < 0.15), 1)
    for problem in qaprs.read(qaplib / "nug17.dat"), qaprs.Problem.on_grid(flow + flow.T, 1, 18):
        at_root = qaprs.solve(problem, "exact", iterations=1, workers=1, seed=0).bound
        usual, strong = (qaprs.bound(problem, method) for method in ("rlt1", "dnn"))
        assert abs(at_root - usual) < abs(at_root - strong)


def test_a_strong_bound_that_fails_at_the_root_is_tried_again_below(qaplib):
    # The root's is 106, and hardly above RLT1's.
    problem = disguised(qaprs.read(qaplib / "esc32b.dat"), seed=0)
    assert 110 < qaprs.solve(problem, "exact", iterations=3, workers=1, seed=0).bound <= 168


def test_floats_maximised_beside_bans_and_penalties(qaplib):
    stated = qaprs.read(qaplib / "had20.dat")
    best = qaprs.read_solution(qaplib / "had20.sln", stated)
    others = (np.random.default_rng(0).random((20, 20)) < 0.1) & (best[:, None] != np.arange(20))
    problem = qaprs.Problem(
        -stated.flow / 7,
        stated.distance,
        linear=-1e18 * np.triu(others),
        forbidden=np.argwhere(np.tril(others)).tolist(),
        maximize=True,
    )
    result = qaprs.solve(problem, "exact", workers=1, seed=0)
    assert (result.status, result.cost) == ("optimal", pytest.approx(-6922 / 7, rel=1e-12))
    assert is_feasible(problem, result.assignment)
    assert result.iterations < FEW_NODES


def test_the_bound_rises_as_the_run_goes_on(nug20, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_REPORTS", 0)
    seen = []
    qaprs.solve(nug20, "exact", workers=1, seed=0, progress=seen.append)
    bounds = [now.bound for now in seen if now.bound is not None]
    assert bounds == sorted(bounds)
    assert len({bound for bound in bounds if 2490 < bound < 2570}) >= 3


def test_a_poor_start_is_improved_before_the_tree_begins():
    problem = random_problem(0, 14)
    unaided = qaprs.solve(problem, "exact", workers=1, seed=0)
    started = qaprs.solve(problem, "exact", workers=1, seed=0, start=range(14), iterations=1)
    assert started.cost == unaided.cost < naive_cost(problem, range(14))


@pytest.mark.parametrize("on_executor", [False, True])
def test_a_proof_in_pieces_keeps_its_strong_bounds(nug20, tmp_path, on_executor):
    path, bounds = tmp_path / "proof.json", []
    with ThreadPoolExecutor(2) as pool:
        options = {"executor": pool if on_executor else None, "workers": 2, "checkpoint": path}
        for _ in range(3):
            bounds.append(qaprs.solve(nug20, "exact", iterations=12, seed=0, **options).bound)
        saved = json.loads(path.read_text())
        shutil.copy(path, tmp_path / "copy.json")
        last = qaprs.solve(nug20, "exact", **options)
    assert (last.status, last.cost) == ("optimal", 2570)
    assert saved["format_version"] == 1
    if on_executor:
        parents = [str(subtree["placed"][:-1]) for subtree in saved["states"][0]["subtrees"]]
        assert len(list(groupby(parents))) == len(set(parents)) > 1
    assert max(bound or 0 for bound in bounds) in range(2490, 2570)
    assert qaprs.solve(nug20, "exact", checkpoint=tmp_path / "copy.json").iterations < 5 * FEW_NODES


@pytest.mark.parametrize(
    ("shares", "ending"),
    [
        ([0.0, 0.25], "30 s left, tree about 25.0% done"),
        ([0.5, 0.51], "8 min left, tree about 51.0% done"),
        ([0.0, 2e-6], "58 days left, tree about 0.0% done"),
        ([0.5, 0.5], "bound 90, tree about 50.0% done"),
    ],
)
def test_the_bar_tells_the_time_left_at_the_pace_of_this_run(shares, ending):
    forecast = progress._Forecast()
    for seconds, share in zip([2.0, 12.0], shares, strict=True):
        now = Progress(100, 90, 5, seconds, share)
        text = progress._description(now, forecast.seconds_left(now))
    assert text.endswith(ending)


def test_the_time_left_fits_a_narrow_terminal_beside_floats():
    now = Progress(4189.930000000001, 4084.18275473939, 5, 12.0, 0.155)
    text = progress._description(now, 1500.0)
    assert text.startswith("cost 4189.93, bound 4084.1828, gap 2.52%, 25 min left")
