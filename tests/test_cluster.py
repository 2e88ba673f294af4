"""``executor=``, on real process pools and a real Dask cluster on loopback."""

import json
import multiprocessing
import os
import pickle
import platform
import signal
import time
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import qaprs
from qaprs._cluster import allocator, coordinator, plans, tasks
from qaprs._model.statement import statement_of
from qaprs._run.request import Outcome, Request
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
        self.requests.append(getattr(task.args[-1], "request", None))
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

    class Slow(Executor):
        def submit(self, task):
            """A round that takes all of its time, on a clock that nothing else moves."""
            nonlocal now
            *arguments, work = task.args
            seconds, future = work.request.time_limit, Future()
            request = work.request._replace(time_limit=0.0, save_every=None)
            outcome = task.func(*arguments, work._replace(request=request))
            now += seconds + 0.05
            ends.append(now)
            future.set_result(outcome._replace(iterations=1, seconds=seconds))
            return future

    ends, problem = [], random_problem(0, n)
    monkeypatch.setattr(time, "perf_counter", lambda: now)
    qaprs.solve(problem, method, executor=Slow(), workers=1, time_limit=4)
    assert ends[0] < 1.1
    assert 3.5 < ends[-1] <= 4


def test_a_round_that_has_waited_ends_with_the_run():
    request = Request('{"name": "tabu"}', 0.0, None, None, 0, 1)
    tasks.run_round("late", statement_of(MEDIUM).data, 0.0, tasks.Round(request))
    late = tasks.Round(request._replace(time_limit=3600))
    assert tasks.run_round("late", None, 3600.0, late).seconds < 3600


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


def test_a_proof_survives_a_killed_dask_worker(client, qaplib, monkeypatch):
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
        work = next_round(*arguments)
        return work and work._replace(request=work.request._replace(iterations=2))

    return shortened


def one_node_at_a_time(next_round):
    def shortened(*arguments):
        work = next_round(*arguments)
        return work and work._replace(tree_seconds=0.0)

    return shortened


def test_a_proof_is_right_when_a_worker_loses_its_duals(qaplib, monkeypatch):
    monkeypatch.setattr(plans.Tree, "next_round", one_node_at_a_time(plans.Tree.next_round))
    problem = qaprs.read(qaplib / "had20.dat")
    executor = Inline(lambda number: number == 6 and tasks._problems.clear())
    result = qaprs.solve(problem, "exact", executor=executor, workers=2, seed=0)
    assert (result.status, result.cost) == ("optimal", 6922)
    assert len(executor.requests) > 6


def test_rounds_on_one_worker_search_the_tree_of_a_local_run(qaplib, monkeypatch):
    """They would not if a round lost the duals of the one before."""
    monkeypatch.setattr(plans.Tree, "next_round", one_node_at_a_time(plans.Tree.next_round))
    problem = qaprs.read(qaplib / "nug15.dat")
    start = qaprs.solve(problem, "tabu", target=1150, iterations=10**8).assignment
    options = {"workers": 1, "start": start}
    executor = Inline()
    in_rounds = qaprs.solve(problem, "exact", executor=executor, **options)
    assert len(executor.requests) > 20
    assert in_rounds.iterations == qaprs.solve(problem, "exact", **options).iterations


def test_the_first_slot_back_from_the_root_counts_and_no_subtree_is_lost():
    def state(*placed):
        subtrees = [{"bound": 1, "share": 0.125, "placed": one, "bans": []} for one in placed]
        return json.dumps({"subtrees": subtrees})

    def placed_in(state):
        return sorted(subtree["placed"] for subtree in json.loads(state)["subtrees"])

    scheduler, children = qaprs._core.Scheduler(None, 2, False), [[[0, k]] for k in range(6)]
    assert [scheduler.next_round(slot, 2 - slot)["resume"] for slot in (0, 1)] == [None, None]
    scheduler.absorb(1, False, state(*children), 5, 0.1)
    own = placed_in(scheduler.next_round(1, 1)["resume"])
    scheduler.absorb(0, False, state([[3, 3]]), 9, 0.1)
    stolen = placed_in(scheduler.next_round(0, 1)["resume"])
    assert len(own) == len(stolen) == 3
    assert sorted(own + stolen) == placed_in(scheduler.state()) == children
    assert (scheduler.bound(), scheduler.share_done()) == (5, 0.25)
    scheduler.absorb(0, True, None, 20, 0.1)
    assert (placed_in(scheduler.state()), scheduler.is_done()) == (own, False)
    scheduler.absorb(1, False, state(), 20, 0.1)
    assert scheduler.is_done()


def test_a_dask_cluster_gets_a_task_for_each_thread():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    cluster = LocalCluster(n_workers=7, threads_per_worker=1, processes=False, **options)
    with cluster, Client(cluster, set_as_default=False) as client:
        three = client.get_executor(workers=[*client.nthreads()][:3])
        for executor, threads in (client, 7), (client.get_executor(), 7), (three, 3):
            assert qaprs.solve(SMALL, "tabu", executor=executor).workers == threads


@pytest.mark.parametrize("size", [{"_max_workers": 37}, {"num_workers": 37}, {"view": range(37)}])
def test_other_executors_get_as_many_tasks_as_they_say(size):
    executor = Inline()
    vars(executor).update(size)
    assert qaprs.solve(SMALL, "tabu", executor=executor, iterations=100).workers == 37


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the thresholds are glibc's")
def test_a_dask_worker_reuses_freed_memory_during_a_round_only(client):
    def page_faults():
        import resource

        def count():
            before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
            for _ in range(100):
                _ = len(b"x" * size)
            return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before

        size = 1 << 20
        with allocator.reusing_freed_memory():
            during = count()
        size *= 20
        return during, count()

    during, after = client.submit(page_faults).result()
    assert during < 1000 < after


def test_a_large_problem_travels_only_to_workers_that_lack_it(short_rounds):
    executor = Inline(lambda number: number == 4 and tasks._problems.clear())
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
        starts.append(islands.next_round(0, 1, offer).request.start)
        for slot in 0, 1:
            outcome = ([slot], "time_limit", None, 1, 0.1, 1, [], f"state {slot}", 0, [], [])
            islands.absorb(slot, Outcome(*outcome, is_feasible=True))
    assert starts == [None, [0], [0], [1]]
    assert islands.next_round(1, 1, offer).request.resume == "state 1"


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
