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
