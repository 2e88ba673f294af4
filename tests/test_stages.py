"""A result says what ran."""

import json
import logging
import pickle

import numpy as np
import pytest

import qaprs

RNG = np.random.default_rng(0)
RING = np.roll(np.eye(300, dtype=int), 1, axis=1)
CHORDS = RING + np.roll(RING, 6, axis=1) + np.roll(RING, 40, axis=1)


def dense(n):
    return qaprs.Problem(*np.random.default_rng(n).integers(0, 99, (2, n, n)))


@pytest.mark.parametrize(
    ("problem", "method", "expected"),
    [
        (dense(6), "auto", "enumeration"),
        (dense(14), "auto", "memetic search"),
        (dense(300), "auto", "annealing"),
        (qaprs.Problem.on_hierarchy(CHORDS, (4, 5, 15), (1, 5, 25)), "auto", "partitioning"),
        (qaprs.Problem.on_grid(CHORDS, 15, 20), "auto", "spectral and bisection starts"),
        (dense(12), "exact", "branch and bound"),
        (dense(12), "tabu", "tabu search"),
    ],
)
def test_the_stages_account_for_the_time_and_end_at_the_cost(problem, method, expected):
    result = qaprs.solve(problem, method, iterations=5000, seed=0)
    names, seconds, costs = zip(*result.stages, strict=True)
    assert names[0] == "set-up" and expected in names and len(names) < 20
    assert min(seconds) >= 0 and sum(seconds) == pytest.approx(result.seconds)
    known = [cost for cost in costs if cost is not None]
    assert known == sorted(known, reverse=True) and known[-1] == result.cost
    assert pickle.loads(pickle.dumps(result)).stages == result.stages
    assert result.to_dict()["stages"][-1] == dict(
        name=names[-1], seconds=seconds[-1], cost=costs[-1]
    )


def test_matchings_and_plans_have_stages_in_their_own_terms(caplog):
    graph = CHORDS + CHORDS.T
    with caplog.at_level(logging.INFO, "qaprs"):
        matching = qaprs.match(graph, graph[::-1, ::-1], seed=0)
        plan = qaprs.floor_plan(RNG.integers(0, 9, (5, 5)), [4] * 5, 4, 6, iterations=500, seed=0)
    assert matching.stages[-1].cost == matching.overlap == 900
    assert plan.stages[-1].cost == plan.cost and "slicing trees" in [s.name for s in plan.stages]
    assert caplog.messages == [str(stage) for stage in matching.stages + plan.stages]
    assert json.loads(json.dumps(plan.to_dict()))["stages"][0]["name"] == "set-up"


def test_the_logger_is_silent_unless_it_is_asked(caplog):
    qaprs.solve(dense(6))
    assert not caplog.records
    with caplog.at_level(logging.INFO, "qaprs"):
        results = qaprs.solve_many([dense(6), dense(7)])
    assert caplog.messages == [str(stage) for result in results for stage in result.stages]
