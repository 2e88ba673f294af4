"""The interpreter survives a cap on its memory, and ends quietly beside a search."""

import subprocess
import sys

import pytest


def run(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


UNDER_CAPS = """
import pickle, resource, numpy as np, qaprs, qaprs.methods
flow, distance = np.random.default_rng(0).integers(0, 99, (2, {n}, {n}))
problem = qaprs.Problem(flow, distance)
for megabytes in 2, 10, 20, 35, 60, 100, 150:
    with open("/proc/self/statm") as sizes:
        cap = int(sizes.read().split()[0]) * resource.getpagesize() + (megabytes << 20)
    unlimited = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (cap, unlimited[1]))
    try:
        {call}
        ending = None
    except MemoryError as error:
        ending = error
    resource.setrlimit(resource.RLIMIT_AS, unlimited)
    print(repr(pickle.loads(pickle.dumps(ending))))
print(qaprs.solve(qaprs.Problem([[0, 1], [2, 0]], [[0, 3], [4, 0]])).cost)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's RLIMIT_AS")
@pytest.mark.parametrize(
    ("n", "call"),
    [
        (200, "qaprs.bound(problem, 'rlt1')"),
        (2000, "qaprs.Problem(flow, distance, fixed={0: 0})"),
        (1200, "problem.swap_deltas(range(1200))"),
        (1200, "qaprs.solve_many([problem] * 4, 'tabu', iterations=1)"),
        (40, "qaprs.solve(problem, 'tabu', iterations=64, workers=64)"),
        *(
            (1200, f"qaprs.solve(problem, '{method}', iterations=2, workers=2)")
            for method in ("auto", "tabu", "k_list", "faq", "lexisearch")
        ),
    ],
)
def test_a_cap_on_memory_gives_an_exception(n, call):
    *endings, cost_afterwards = run(UNDER_CAPS.format(n=n, call=call))
    assert "Memory" in endings[0]
    assert cost_afterwards == "10"


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's RLIMIT_AS")
def test_a_small_dnn_bound_fits_under_a_cap():
    *endings, _ = run(UNDER_CAPS.format(n=8, call="qaprs.bound(problem, 'dnn')"))
    assert endings[-4:] == ["None"] * 4


LARGE_UNDER_CAPS = """
import os, resource, numpy as np, scipy.sparse, qaprs, qaprs.methods, qaprs.readers.problems
import qaprs._model.plant, qaprs.readers.plants
n, rng = 200_000, np.random.default_rng(0)
flow = scipy.sparse.eye_array(n, k=1, dtype=int) + scipy.sparse.eye_array(n, k=500, dtype=int)
given = {given}
for megabytes in {caps}:
    if not os.fork():
        with open("/proc/self/statm") as sizes:
            cap = int(sizes.read().split()[0]) * resource.getpagesize() + (megabytes << 20)
        resource.setrlimit(resource.RLIMIT_AS, (cap, resource.getrlimit(resource.RLIMIT_AS)[1]))
        try:
            {call}
        except MemoryError:
            os._exit(1)
        except BaseException:
            os._exit(2)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's RLIMIT_AS")
@pytest.mark.parametrize(
    ("given", "call"),
    [
        ("qaprs.Problem.on_grid(flow, 400, 500)", "qaprs.solve(given, iterations=3, workers=2)"),
        (
            "rng.random((1000, 1000))",
            "qaprs.floor_plan(given, [150] * 1000, 400, 500, iterations=1)",
        ),
        ("rng.random((n, 3))", "qaprs.Problem.at_points(flow, given)"),
        ("{k: k for k in range(0, n, 10)}", "qaprs.Problem.on_grid(flow, 400, 500, fixed=given)"),
    ],
)
def test_a_large_problem_is_refused_or_solved_under_any_cap(given, call):
    caps = [*range(20, 100, 6), 2000]
    code = LARGE_UNDER_CAPS.format(given=given, call=call, caps=caps)
    *capped, ample = run(f"import warnings; warnings.simplefilter('ignore')\n{code}")
    assert (capped[0], ample) == ("1", "0") and set(capped) <= {"0", "1"}


PROOF_UNDER_CAP = """
import resource, warnings, qaprs, qaprs.methods
problem = qaprs.read({path!r})
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + ({megabytes} << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, resource.getrlimit(resource.RLIMIT_AS)[1]))
with warnings.catch_warnings(record=True) as caught:
    qaprs.solve(problem, "exact", workers=1, iterations=1, seed=0)
print(sum("lack of memory" in str(one.message) for one in caught))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's RLIMIT_AS")
@pytest.mark.parametrize(("megabytes", "warnings"), [(28, "1"), (300, "0")])
def test_a_proof_warns_if_it_drops_a_bound_for_memory(megabytes, warnings, qaplib):
    code = PROOF_UNDER_CAP.format(path=str(qaplib / "nug25.dat"), megabytes=megabytes)
    assert run(code) == [warnings]


BESIDE_SHUTDOWN = """
import threading, time, numpy as np, qaprs
problem = qaprs.Problem(*np.random.default_rng(0).integers(0, 99, (2, 60, 60)))
threading.Thread(target=lambda: {call}, daemon=True).start()

class SlowToEnd:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)

kept = SlowToEnd()
time.sleep(0.3)
"""


@pytest.mark.parametrize(
    "call",
    [
        "qaprs.solve(problem, time_limit=3600)",
        "qaprs.solve(problem, 'exact', progress=lambda now: time.sleep(0.4))",
        "qaprs.solve(problem, 'exact', progress=lambda now: 0 * sum(range(10**7)))",
        "qaprs.solve_many([problem] * 9, time_limit=3600)",
        "qaprs.bound(problem, 'rlt1')",
    ],
)
def test_a_search_on_a_daemon_thread_ends_quietly(call):
    assert run(BESIDE_SHUTDOWN.format(call=call)) == []
