"""``executor=``, on real process pools and a real Dask cluster on loopback."""

import json
import multiprocessing
import os
import pickle
import signal
import time
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import qaprs
from qaprs._model.statement import statement_of
from qaprs._run.cluster import coordinator, plans, tasks
from qaprs._run.request import Outcome, Request, run
from qaprs.methods import Exchange, KList, RandomPoint
from reference import brute_force, is_feasible, naive_cost, random_problem

SMALL = random_problem(0, 7, spare=1, linear=True, pins=1, bans=5, maximize=True)
MEDIUM = random_problem(1, 50)
#: On Windows any other signal kills as well.
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)


class Inline(Executor):
    """Runs each task at once, through pickle. `fault(number)` may raise in its place."""

    def __init__(self, fault=lambda number: None):
        self.fault, self.sizes, self.requests = fault, [], []

    def submit(self, task):
        future, sent = Future(), pickle.dumps(task)
        self.sizes.append(len(sent))
        self.requests.append(task.args[-1])
        try:
            self.fault(len(self.sizes))
            future.set_result(pickle.loads(sent)())
        except OSError as error:
            future.set_exception(error)
        return future


def cluster_of(workers):
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


@pytest.fixture(scope="module")
def client():
    with cluster_of(2) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module", params=[*multiprocessing.get_all_start_methods(), "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context(request.param)) as pool:
            yield pool


@pytest.fixture
def short_rounds(monkeypatch):
    monkeypatch.setattr(plans, "ROUND_SECONDS", 0.04)
    monkeypatch.setattr(plans, "FIRST_ROUND_SECONDS", 0.01)


@pytest.mark.parametrize("method", ["auto", "exact", "tabu", "k_list", "exchange", "random_point"])
def test_each_method_ends_by_itself(executor, method):
    result = qaprs.solve(SMALL, method, executor=executor, seed=0)
    assert is_feasible(SMALL, result.assignment)
    assert result.cost == naive_cost(SMALL, result.assignment)
    assert result.cost == brute_force(SMALL) or method == "random_point"
    assert result.status == "optimal" or (result.status == "finished" and method != "exact")
    assert (result.workers, result.seed) == (2, 0)


@pytest.mark.parametrize("method", ["auto", "exact", "tabu", "k_list", "exchange"])
def test_iterations_are_a_total(executor, method):
    problem = random_problem(2, 16) if method == "exact" else MEDIUM
    result = qaprs.solve(problem, method, executor=executor, iterations=101, workers=3)
    assert (result.status, result.iterations, result.workers) == ("iterations", 101, 3)


def test_time_target_and_progress_stop_a_run(executor):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no work came back")
        timed = qaprs.solve(MEDIUM, executor=executor, time_limit=0.4)
    assert timed.status == "time_limit"
    assert [cost for _, cost in timed.history] == sorted({c for _, c in timed.history})[::-1]
    aimed = qaprs.solve(MEDIUM, executor=executor, time_limit=3600, target=timed.cost * 1.01)
    assert aimed.status == "target"
    assert aimed.cost <= timed.cost * 1.01
    stopped = qaprs.solve(MEDIUM, executor=executor, time_limit=3600, progress=lambda now: now.cost)
    assert stopped.status == "interrupted"


@pytest.mark.parametrize("method", ["auto", "tabu", "exact", "k_list"])
@pytest.mark.parametrize("n", [50, 600])
def test_a_first_round_is_short_and_every_round_ends_before_the_limit(method, n, monkeypatch):
    now = 0.0

    def play(instance, request):
        """A round that takes all of its time, on a clock that nothing else moves."""
        nonlocal now
        outcome = run(instance, request._replace(time_limit=0.0, save_every=None))[0]
        if request.time_limit:
            now += request.time_limit + 0.05
            ends.append(now)
        return outcome._replace(iterations=1, seconds=request.time_limit), None

    ends, problem = [], random_problem(0, n)
    monkeypatch.setattr(time, "perf_counter", lambda: now)
    monkeypatch.setattr(tasks, "run", play)
    qaprs.solve(problem, method, executor=Inline(), workers=1, time_limit=4)
    assert ends[0] < 1.1
    assert 3.5 < ends[-1] <= 4


def test_a_round_that_has_waited_ends_with_the_run():
    request = Request('{"name": "tabu"}', 0.0, None, None, 0, 1)
    tasks.run_round("late", statement_of(MEDIUM).data, 0.0, request)
    assert tasks.run_round("late", None, 3600.0, request._replace(time_limit=3600)).seconds < 3600


def test_a_silent_executor_gives_a_warning_and_a_local_result(monkeypatch):
    class Silent(Executor):
        def submit(self, task):
            return Future()

    monkeypatch.setattr(coordinator, "LONGEST_SILENCE", 0)
    with pytest.warns(RuntimeWarning, match="no work came back"):
        result = qaprs.solve(SMALL, "exact", executor=Silent(), time_limit=3600)
    assert (result.status, result.cost) == ("optimal", brute_force(SMALL))


def test_many_problems_get_the_local_results(executor):
    problems = [random_problem(seed, 5 + seed % 9) for seed in range(40)]
    options = {"method": "tabu", "iterations": 20, "seed": 1}
    there = qaprs.solve_many(problems, executor=executor, **options)
    here = qaprs.solve_many(problems, **options)
    assert [(r.mapping, r.seed) for r in there] == [(r.mapping, r.seed) for r in here]


def test_a_proof_survives_a_killed_dask_worker(client, qaplib, short_rounds, monkeypatch):
    monkeypatch.setattr(qaprs._run.progress, "SECONDS_BETWEEN_REPORTS", 0)
    problem = qaprs.read(qaplib / "tai15a.dat")
    victims, bounds = [*client.run(os.getpid).values()][:1], []

    def kill(now):
        bounds.append(now.bound)
        if victims and now.iterations:
            os.kill(victims.pop(), KILL)

    result = qaprs.solve(problem, "exact", executor=client, progress=kill)
    assert not victims
    assert (result.cost, result.bound, result.status) == (388214, 388214, "optimal")
    assert all(bound is None or bound <= 388214 for bound in bounds)


@pytest.mark.parametrize("seed", range(3))
def test_a_proof_in_many_rounds_with_lost_tasks_is_right(seed, monkeypatch):
    def lose(number):
        if number % 4 == 0:
            raise OSError("lost")

    monkeypatch.setattr(plans.Tree, "next_round", two_nodes_at_a_time(plans.Tree.next_round))
    problem = random_problem(seed, 9, floats=seed % 2, maximize=seed % 3 == 0, bans=6)
    executor = Inline(lose)
    result = qaprs.solve(problem, "exact", executor=executor, workers=3)
    assert len(executor.requests) > 4
    assert result.status == "optimal"
    assert result.cost == pytest.approx(brute_force(problem))


def two_nodes_at_a_time(next_round):
    def shortened(*arguments):
        request = next_round(*arguments)
        return request and request._replace(iterations=2)

    return shortened


def test_a_large_problem_travels_only_to_workers_that_lack_it(short_rounds):
    executor = Inline(lambda number: number == 4 and tasks._instances.clear())
    # Rounds are cut by the clock, so no count of iterations gives enough of them on every machine.
    until_enough = {"time_limit": 3600, "progress": lambda now: len(executor.sizes) > 6}
    qaprs.solve(MEDIUM, "tabu", executor=executor, workers=1, **until_enough)
    carried = [size > MEDIUM.flow.nbytes for size in executor.sizes]
    assert np.flatnonzero(carried).tolist() == [0, 4]


def test_islands_get_their_neighbours_best(short_rounds):
    islands = plans.Islands(statement_of(MEDIUM), 2, [], 1000, exchanging=True)
    offer = Request('{"name": "auto"}', 1.0, None, None, 0, 1)
    starts = []
    for _ in range(plans.ROUNDS_BETWEEN_EXCHANGES):
        starts.append(islands.next_round(0, 1, offer).start)
        for slot in 0, 1:
            outcome = ([slot], "time_limit", None, 1, 0.1, 1, [], f"state {slot}", 0)
            islands.absorb(slot, Outcome(*outcome))
    assert starts == [None, [0], [0], [1]]
    assert islands.next_round(1, 1, offer).resume == "state 1"


@pytest.mark.parametrize("method", [KList(runs=7), Exchange(runs=7), RandomPoint(samples=7)])
def test_runs_are_shared_out(method):
    executor = Inline()
    assert qaprs.solve(SMALL, method, executor=executor, workers=3).status == "finished"
    counts = [json.loads(request.method) for request in executor.requests]
    assert sum(count.get("runs") or count["samples"] for count in counts) == 7


def test_a_broken_pool_raises_with_the_best_so_far():
    costs = []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        worker = pool.submit(os.getpid).result()

        def kill(now):
            if now.cost is not None and not costs:
                costs.append(now.cost)
                os.kill(worker, KILL)

        with pytest.raises(qaprs.ExecutorError, match="Broken") as caught:
            qaprs.solve(MEDIUM, executor=pool, time_limit=3600, progress=kill)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert naive_cost(MEDIUM, result.assignment) == result.cost <= costs[0]


def test_a_closed_client_raises(client):
    other = Client(client.scheduler.address, set_as_default=False)
    with pytest.raises(qaprs.ExecutorError) as caught:
        qaprs.solve(MEDIUM, executor=other, time_limit=3600, progress=lambda now: other.close())
    assert is_feasible(MEDIUM, caught.value.result.assignment)


def test_tasks_that_always_fail_raise_with_valid_results():
    def fail(number):
        raise OSError("no route")

    with pytest.raises(qaprs.ExecutorError, match="no route") as caught:
        qaprs.solve_many([SMALL, SMALL], executor=Inline(fail))
    assert [is_feasible(SMALL, result.assignment) for result in caught.value.result] == [True] * 2


def test_ctrl_c_gives_the_best_so_far(executor):
    start = qaprs.solve(MEDIUM, "tabu", iterations=1000)
    options = {
        "start": start.assignment,
        "progress": lambda now: signal.raise_signal(signal.SIGINT),
    }
    with pytest.raises(qaprs.Interrupted) as caught:
        qaprs.solve(MEDIUM, executor=executor, time_limit=3600, **options)
    assert caught.value.result.status == "interrupted"
    assert caught.value.result.cost <= start.cost


@pytest.mark.parametrize("method", ["vnz", "gupta", "faq", "enumerate", "lexisearch"])
def test_other_methods_say_that_they_cannot(method):
    with pytest.raises(ValueError, match=f"{method} cannot be distributed"):
        qaprs.solve(SMALL, method, executor=Inline())


def test_an_address_is_no_executor():
    with pytest.raises(TypeError, match="executor must be"):
        qaprs.solve(SMALL, executor="scheduler")
