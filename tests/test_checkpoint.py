import json
import random
import shutil
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import qaprs
from penalties import path_problem
from qaprs import _files
from reference import brute_force, naive_cost, random_problem

FIXTURES = Path(__file__).parent / "checkpoints"


def formula_problem(n, **changes):
    """The fixtures' problem: by formula, so that no generator's stream can change it."""
    i, j = np.indices((n, n))
    arguments = {
        "flow": (7 * i * i + 3 * j + i * j * j) % 23,
        "distance": (5 * i + 11 * j * j + i * i * j) % 19,
        "linear": (i * j + 2 * i) % 13,
        "fixed": {2: 5},
        "forbidden": [(0, 0), (3, 1)],
    }
    return qaprs.Problem(**{**arguments, **changes})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.fixture(params=["threads", "executor"])
def where(request):
    with ThreadPoolExecutor(2) as pool:
        yield {"executor": pool} if request.param == "executor" else {}


def saved(path):
    return json.loads(path.read_text())


@pytest.mark.parametrize(("method", "n"), [("auto", 30), ("auto", 260), ("exact", 13)])
def test_format_1_resumes(method, n, path, where):
    problem = formula_problem(n)
    shutil.copy(FIXTURES / f"format-1-{method}-{n}.json", path)
    before = saved(path)
    assert before["format_version"] == 1
    assert before["states"]
    limit = {"iterations": 500} if method == "auto" else {}
    result = qaprs.solve(problem, method, checkpoint=path, **limit, **where)
    assert result.cost <= naive_cost(problem, before["assignment"])
    assert saved(path)["states"] != before["states"]
    if method == "exact":
        assert (result.status, result.cost) == ("optimal", qaprs.solve(problem, "lexisearch").cost)


@pytest.mark.parametrize("seed", range(3))
def test_a_proof_in_pieces_moves_between_threads_and_executors(seed, path):
    problem = random_problem(seed, 9, floats=seed % 2, maximize=seed > 1)
    best, sign = brute_force(problem), -1 if problem.maximize else 1
    with ThreadPoolExecutor(2) as pool:
        for piece in range(2000):
            options = {"executor": pool if piece % 2 else None, "workers": 1 + piece % 3}
            result = qaprs.solve(problem, "exact", iterations=1, checkpoint=path, **options)
            assert result.bound is None or sign * result.bound <= sign * best + 1e-6
            if result.status == "optimal":
                break
    assert piece > 0
    assert (result.status, result.cost) == ("optimal", pytest.approx(best))


def test_a_proof_that_a_penalty_may_have_misled_starts_again(path, where):
    shutil.copy(FIXTURES / "format-1-exact-penalty.json", path)
    problem = path_problem(linear=1e15 * np.diag([1, 0, 0, 0]))
    assert problem.cost(saved(path)["assignment"]) > 3.5
    with pytest.warns(RuntimeWarning, match="starts again"):
        result = qaprs.solve(problem, "exact", checkpoint=path, **where)
    assert (result.status, result.cost) == ("optimal", pytest.approx(3.4))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert qaprs.solve(problem, "exact", checkpoint=path, **where).iterations == 0


def test_an_unmarked_proof_on_ordinary_floats_keeps_its_work(path):
    shutil.copy(FIXTURES / "format-1-exact-floats.json", path)
    result = qaprs.solve(path_problem(), "exact", checkpoint=path)
    assert (result.status, result.cost, result.iterations) == ("optimal", pytest.approx(3.4), 0)


def test_a_finished_proof_resumes_at_once(path, where):
    problem = formula_problem(10)
    first = qaprs.solve(problem, "exact", checkpoint=path, **where)
    again = qaprs.solve(problem, "exact", checkpoint=path, **where)
    assert (again.status, again.cost, again.iterations) == ("optimal", first.cost, 0)


PROOF = """
import sys, qaprs._run.checkpoint
qaprs._run.checkpoint.SECONDS_BETWEEN_SAVES = 0.05
problem = qaprs.read(sys.argv[1])
print(flush=True)
result = qaprs.solve(problem, "exact", checkpoint=sys.argv[2], workers=1)
print(result.status, result.cost)
"""


def test_a_proof_killed_again_and_again_keeps_its_work(path, qaplib):
    moments, left = random.Random(0), [1.0]
    # The proof must outlast the kills, on a fast machine too.
    command = [sys.executable, "-c", PROOF, qaplib / "tai17a.dat", path]
    for _ in range(3):
        before = path.read_bytes() if path.exists() else None
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            while process.poll() is None and not (
                path.exists() and path.read_bytes() != before and saved(path)["states"]
            ):
                time.sleep(0.005)
            time.sleep(moments.uniform(0, 0.1))
            process.kill()
        left.append(sum(subtree["share"] for subtree in saved(path)["states"][0]["subtrees"]))
    assert 0 < left[1] <= 1 + 1e-9
    assert left[3] <= left[2] + 1e-9 <= left[1] + 2e-9
    assert left[3] < left[1]
    assert subprocess.check_output(command, text=True).split() == ["optimal", "491812"]


@pytest.mark.parametrize("n", [20, 270])
def test_a_search_resumes_with_its_best(n, path, where):
    problem = random_problem(0, n, maximize=True)
    first = qaprs.solve(problem, iterations=4000, checkpoint=path, workers=2, **where)
    assert saved(path)["assignment"] == first.assignment.tolist()
    assert saved(path)["states"]
    for limit in {"time_limit": 0}, {"iterations": 10}:
        again = qaprs.solve(problem, checkpoint=path, workers=3, start=range(n), **limit, **where)
        assert again.cost >= first.cost
        assert saved(path)["states"]


def test_ctrl_c_saves(path, where):
    def interrupt(now):
        if now.cost is not None:
            raise KeyboardInterrupt

    with pytest.raises(qaprs.Interrupted) as caught:
        qaprs.solve(
            formula_problem(30), time_limit=3600, checkpoint=path, progress=interrupt, **where
        )
    assert saved(path)["assignment"] == caught.value.result.assignment.tolist()


def refused(path, problem, message, method="auto"):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        qaprs.solve(problem, method, checkpoint=path, iterations=1)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "changes",
    [
        {"flow": formula_problem(30).flow.T},
        {"distance": formula_problem(30).distance + np.eye(30, dtype=int)},
        {"linear": None},
        {"fixed": {}},
        {"forbidden": [(0, 0)]},
        {"maximize": True},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_another_problems_file_is_refused(changes, path):
    shutil.copy(FIXTURES / "format-1-auto-30.json", path)
    refused(path, formula_problem(30, **changes), "another problem")


def test_damaged_and_foreign_files_are_refused(path):
    good, problem = (FIXTURES / "format-1-auto-30.json").read_bytes(), formula_problem(30)
    for content, message in [
        (b"", "damaged"),
        (good[: len(good) // 2], "damaged"),
        (b"\x80\x04\xff", "not a checkpoint"),
        (b"[" * 100_000, "not a checkpoint"),
        (b'{"cost": 1}', "not a checkpoint"),
        (good.replace(b",17,", b",18,"), "checksum"),
        (good.replace(b'"format_version":1', b'"format_version":2'), "format 2"),
    ]:
        path.write_bytes(content)
        refused(path, problem, message)
    path.write_bytes(good)
    refused(path, problem, "belongs to auto", "exact")
    refused(path, problem, "auto and exact", "tabu")


def test_a_bad_path_is_refused_before_the_run(tmp_path):
    for path, error in [(tmp_path, ValueError), (tmp_path / "a" / "b", ValueError), (1, TypeError)]:
        with pytest.raises(error, match=r"folder|path"):
            qaprs.solve(formula_problem(8), checkpoint=path)


def test_a_failed_write_warns_and_keeps_the_result(path, monkeypatch):
    def fail(*arguments):
        raise OSError("disk full")

    monkeypatch.setattr(_files, "write_atomically", fail)
    problem = formula_problem(8)
    with pytest.warns(RuntimeWarning, match="disk full"):
        assert qaprs.solve(problem, "exact", checkpoint=path).cost == brute_force(problem)
