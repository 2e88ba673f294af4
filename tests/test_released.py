"""What was released still works, as seen through the public names alone.

Each folder in `released/` is named for the release that wrote or read its files, and its
`interface.json` has what that release added. The problems are stated by formula, so that no
generator's stream can change them.
"""

import builtins
import dataclasses
import gzip
import importlib
import inspect
import itertools
import json
import pickle
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import sparse

import qaprs
from qaprs import Problem, methods

FIRST, SECOND = (Path(__file__).parent / "released" / name for name in ("bf7e318", "83144c7"))
CHECKPOINTS = Path(__file__).parent / "checkpoints"
INTERFACES = [json.loads((folder / "interface.json").read_text()) for folder in (FIRST, SECOND)]


def released(part):
    return [entry for interface in INTERFACES for entry in interface.get(part, {}).items()]


def public(name):
    return attrgetter(name.removeprefix("qaprs."))(qaprs)


def test_every_module_can_be_imported():
    for interface in INTERFACES:
        for name in interface["modules"].split():
            assert importlib.import_module(name).__name__.startswith("qaprs")
    from qaprs.readers.cells import Table

    assert Table is importlib.import_module(Table.__module__).Table


def spelt(parameter):
    stars = {parameter.KEYWORD_ONLY: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return stars + parameter.name + default


@pytest.mark.parametrize(("name", "arguments"), released("names"))
def test_every_name_keeps_its_arguments(name, arguments):
    if arguments is None:
        assert isinstance(public(name), property)
        return
    then, now = (
        arguments.split(),
        [*map(spelt, inspect.signature(public(name)).parameters.values())],
    )
    # An argument that was required may have gained a default.
    now = [bare if (bare := argument.partition("=")[0]) in then else argument for argument in now]
    by_position = [argument for argument in then if argument[0] != "*"]
    assert now[: len(by_position)] == by_position
    assert set(then) <= set(now)


@pytest.mark.parametrize(("name", "fields"), released("fields"))
def test_every_dataclass_keeps_its_fields_in_order(name, fields):
    now = [field.name for field in dataclasses.fields(public(name))]
    assert now[: len(fields.split())] == fields.split()


@pytest.mark.parametrize(("name", "base"), released("bases"))
def test_every_error_is_still_caught_by_its_base(name, base):
    assert issubclass(public(name), getattr(builtins, base))


@pytest.mark.parametrize(("name", "flags"), released("flags"))
def test_every_flag_is_still_there(name, flags, command, capsys):
    with pytest.raises(SystemExit):
        command(name, "--help")
    assert set(flags.split()) <= set(re.findall(r"[-\w]+", capsys.readouterr().out))


def flows(size):
    i, j = np.indices((size, size))
    return (7 * i * i + 3 * j + i * j * j) % 23


def distances(size):
    k, m = np.indices((size, size))
    return (5 * k + 11 * m * m + k * k * m) % 19


def sparse_flows(size=260):
    """Too many facilities for qaprs to hold them dense."""
    i = np.arange(size)
    return sparse.coo_array((1 + i % 7, (i, (i * i + 11 * i + 5) % size)), shape=(size, size))


NAMES = {"facilities": ["Saw", "Weld", "Café"], "sites": ["N", "E", "S", "W"]}
RULES = {"fixed": {"Saw": "S"}, "forbidden": [("Weld", "W")]}
LINEAR = [[1, 0, 4, 2], [0, 3, 0, 9], [5, 0, 0, 1]]
POINTS = [[0, 0], [3, 4], [0.5, 9], [7, 1]]
LINKS = [("N", "E", 2), ("E", "S", 3), ("S", "W", 1)]
SMALL = {
    "dense": lambda: Problem(flows(3), distances(4), linear=LINEAR, **NAMES, **RULES),
    "capacity": lambda: Problem.on_grid(flows(4), 1, 3, wrap=True, capacity=[2, 0, 3]),
    "allowed": lambda: Problem.on_hierarchy(
        flows(3), (2, 2), (1, 10), allowed={"Weld": ["N", "W"], "Café": ["W"]}, **NAMES
    ),
    "points": lambda: Problem.at_points(flows(3) / 4, POINTS, "euclidean", maximize=True),
    "links": lambda: Problem.on_network(flows(3), LINKS, fixed={1: "E"}),
}
LARGE = {
    "sparse grid": lambda: Problem.on_grid(sparse_flows(), 15, 18, fixed={2: 5}),
    "sparse torus": lambda: Problem.on_grid(sparse_flows(), 9, 10, layers=3, wrap=True),
    "sparse points": lambda: Problem.at_points(
        sparse_flows(), [(k % 17 / 2, k // 17 * 1.5) for k in range(264)], "chebyshev"
    ),
    "sparse hierarchy": lambda: Problem.on_hierarchy(
        sparse_flows(), (4, 6, 11), (1, 10, 100), forbidden=[(0, 0)]
    ),
    "sparse network": lambda: Problem.on_network(
        sparse_flows(), [(k, (k + 1) % 260, 2) for k in range(260)]
    ),
    "sparse capacity": lambda: Problem.on_hierarchy(
        sparse_flows(), (2, 4), (1, 10), capacity=33, allowed={0: [6, 7], 9: [1]}
    ),
    "sparse distances": lambda: Problem(sparse_flows(), sparse_flows().T, maximize=True),
}
PROBLEMS = SMALL | LARGE


class OnAnyNumpy(pickle.Unpickler):
    """NumPy 2 wrote the arrays, under a module name that NumPy 1 did not have at first."""

    def find_class(self, module, name):
        if np.__version__.startswith("1."):
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name)


@pytest.fixture(scope="module")
def stored():
    with gzip.open(SECOND / "objects.pickle.gz") as file:
        return OnAnyNumpy(file).load()


def feasible(problem):
    """Every assignment that `solve` accepts as its start."""
    accepted = []
    for start in itertools.product(range(len(problem.distance)), repeat=len(problem.flow)):
        try:
            qaprs.solve(problem, "tabu", start=start, iterations=1, workers=1)
        except ValueError:
            continue
        accepted.append(start)
    return accepted


def drawn(problem, assignment):
    """The frame and the caption of its picture, which show what it knows of its sites."""
    axes = qaprs.plot.layout(problem, assignment, Figure().subplots())
    return axes.get_xlim(), axes.get_ylim(), axes.get_xlabel()


def assert_same_problem(found, expected, folder):
    for name in "flow", "distance", "linear":
        ours, theirs = np.asarray(getattr(found, name)), np.asarray(getattr(expected, name))
        assert (ours.dtype, ours.tolist()) == (theirs.dtype, theirs.tolist())
    for name in "facilities", "sites", "maximize":
        assert getattr(found, name) == getattr(expected, name)
    # A checkpoint refuses a problem whose pins, bans, allowed sites or capacities differ.
    for problem in expected, found:
        result = qaprs.solve(problem, iterations=1, workers=1, checkpoint=folder / "run.json")
    assert drawn(found, result.assignment) == drawn(expected, result.assignment)


def cost_of(problem, assignment):
    sites = np.asarray(assignment)
    linear = 0 if problem.linear is None else problem.linear[np.arange(len(sites)), sites].sum()
    return (problem.flow * problem.distance[np.ix_(sites, sites)]).sum() + linear


def test_the_first_releases_pickles_open_whole():
    with (FIRST / "objects.pickle").open("rb") as file:
        stored = OnAnyNumpy(file).load()
    problem, result = stored["problem"], stored["result"]
    assert feasible(problem) == [(2, 0, 1), (2, 0, 3), (2, 1, 0), (2, 1, 3)]
    assert result.mapping == {"Saw": "South", "Weld": "Middle", "Paint": "North"}
    assert qaprs.solve(problem).mapping == result.mapping
    assert problem.cost(result.assignment) == result.cost == 860
    at_points = Problem.at_points(problem.flow, [[0, 20], [0, 10], [0, 0], [7, 0]])
    assert drawn(problem, result)[:2] == drawn(at_points, result.assignment)[:2]
    assert qaprs.solve(stored["nameless"]).cost == 7.0
    assert stored["status"] is result.status is qaprs.Status.OPTIMAL
    for name, kind in ("interrupted", qaprs.Interrupted), ("executor_error", qaprs.ExecutorError):
        assert (type(stored[name]), stored[name].result) == (kind, result)
    assert (stored["snapshot"].cost, stored["snapshot"].iterations) == (3541550, 167156)
    chosen = methods.KList(3, 7), methods.Exchange("forward"), methods.Lexisearch(False)
    assert stored["methods"] == [*chosen, methods.Auto()]
    assert stored["reformulation"].constant == qaprs.reformulate(problem).constant == 581
    assert stored["scipy_result"].col_ind.tolist() == [1, 2, 0]


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_pickled_problem_opens_whole(name, stored, tmp_path):
    assert_same_problem(stored["problems"][name], PROBLEMS[name](), tmp_path)


@pytest.mark.parametrize("name", SMALL)
def test_a_problem_in_json_opens_whole(name, tmp_path):
    assert_same_problem(qaprs.read(SECOND / f"problem-{name}.json"), SMALL[name](), tmp_path)


def test_pickled_problems_keep_their_constraints_and_notes(stored):
    problems = stored["problems"]
    assert feasible(problems["dense"]) == [(2, 0, 1), (2, 0, 3), (2, 1, 0), (2, 1, 3)]
    assert feasible(problems["allowed"]) == [(1, 0, 3), (2, 0, 3)]
    within_capacity = [p for p in itertools.product((0, 2), repeat=4) if p.count(0) in (1, 2)]
    assert feasible(problems["capacity"]) == within_capacity
    assert problems["read"].notes == (
        "trips.csv: flows, as a list of 2 pairs among 3 names (separated by commas)",
    )


ANSWERS = {
    "result": (".json", ".csv", ".sln"),
    "nameless-result": (".json", ".csv", ".sln"),
    "matching": (".json", ".csv"),
    "plan": (".json", ".csv"),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_pickled_answer_writes_the_files_that_it_wrote(name, stored, tmp_path):
    for suffix in ANSWERS[name]:
        then, now = SECOND / (name + suffix), tmp_path / (name + suffix)
        stored[name].write(now)
        if suffix == ".json":
            assert json.loads(then.read_bytes()).items() <= json.loads(now.read_bytes()).items()
        else:
            assert now.read_bytes() == then.read_bytes()


@pytest.mark.parametrize(("name", "of"), [("result", "dense"), ("nameless-result", "capacity")])
def test_a_result_opens_whole_from_a_pickle_and_from_its_files(name, of, stored):
    result, problem = stored[name], SMALL[of]()
    best = min(cost_of(problem, assignment) for assignment in feasible(problem))
    assert result.cost == result.bound == cost_of(problem, result.assignment) == best
    assert (result.facilities, result.sites) == (problem.facilities, problem.sites)
    assert result.status is qaprs.Status.OPTIMAL
    assert not result.assignment.flags.writeable
    for suffix in ANSWERS[name]:
        found = qaprs.read_solution(SECOND / (name + suffix), problem)
        assert found.tolist() == result.assignment.tolist()


@pytest.mark.parametrize("name", ["result", "matching", "plan"])
def test_a_pickled_answer_has_no_stages(name, stored):
    assert stored[name].stages == ()


def test_a_pickled_batch_opens_whole(stored):
    batch = stored["batch"]
    assert (batch.assignments.tolist(), batch.costs.tolist()) == ([[0, 1], [1, 0]], [5, 4])
    assert (batch.optimal.tolist(), batch.finished, len(batch)) == ([True, True], 2, 2)


def test_a_pickled_matching_opens_whole(stored):
    matching = stored["matching"]
    assert (matching.mapping, matching.overlap) == ({"a": 2, "b": 0, "c": 1}, 2 * 7 + 3 * 5)
    assert (matching.shared_edges, matching.seed, matching.confidence) == (2, 1, {})
    assert dataclasses.replace(matching) == matching


def test_a_pickled_plan_opens_whole(stored):
    plan = stored["plan"]
    assert plan.grid.tolist() == [[0, 0, 1, -1], [0, 0, 1, -1]]
    assert (plan.departments, plan.flow.tolist()) == (("Saw", "Café"), [[0, 5], [0, 0]])
    assert (plan.pinned, plan.cell_area, plan.cost) == (((0, 0),), 4, 5 * 1.5 * 2)
    assert not plan.walking
    assert plan.blocked.tolist() == [[False, False, False, True]] * 2
    assert qaprs.plot.floor_plan(plan, Figure().subplots()).get_title() == "Cost 15"


def test_pickled_stops_hold_their_answers(stored):
    # One pickle holds them all, so the answer in an error is the very object that is tested above.
    answers = [stored[name] for name in ("result", "results", "matching", "batch", "plan")]
    assert stored["results"] == [stored["result"], stored["nameless-result"]]
    for stop, answer in zip(stored["interrupted"], answers, strict=True):
        assert type(stop) is qaprs.Interrupted
        assert stop.result is answer
    for error, answer in zip(stored["executor_errors"], answers[:3], strict=True):
        assert (type(error), str(error)) == (qaprs.ExecutorError, "the pool broke")
        assert error.result is answer


def test_pickled_statuses_snapshots_and_methods_open_whole(stored):
    statuses = "optimal", "finished", "target", "time_limit", "iterations", "interrupted"
    for status, name in zip(stored["statuses"], statuses, strict=True):
        assert status is qaprs.Status[name.upper()]
        assert status == name
    now = stored["snapshot"]
    assert (now.cost, now.bound, now.iterations, now.seconds) == tuple(now) == (12, 9, 345, 0.5)
    assert stored["methods"] == [
        *(methods.Auto(), methods.Tabu(), methods.FAQ(), methods.VNZ(), methods.Gupta(False)),
        *(methods.KList(3, 7), methods.RandomPoint(50), methods.Exchange("backward", 5, 4, 3)),
        *(methods.Exact(), methods.Enumerate(), methods.Lexisearch(False)),
    ]


def test_a_pickled_reformulation_opens_whole(stored):
    then, now = stored["reformulation"], qaprs.reformulate(SMALL["dense"]())
    for field in dataclasses.fields(then):
        assert np.array_equal(getattr(then, field.name), getattr(now, field.name))


def with_allowed(size):
    allowed = {0: [3, 4, 5], 4: range(1, size, 2)}
    return Problem(flows(size), distances(size + 1), allowed=allowed, fixed={2: 6})


def with_capacity(size):
    capacity = [size // 4, 0, size // 3, 1, size // 3, 2]
    return Problem(flows(size), distances(6), capacity=capacity, fixed={2: 4}, forbidden=[(0, 0)])


SEARCHES = {
    "capacity": lambda: with_capacity(30),
    "allowed": lambda: with_allowed(30),
    "hierarchy": lambda: Problem.on_hierarchy(flows(30), (4, 8), (1, 10)),
    "islands": lambda: Problem(flows(30), distances(30)),
    "torus": lambda: Problem.on_grid(flows(30) / 4, 5, 6, wrap=True),
    **{
        f"sparse-{kind}": LARGE[f"sparse {kind}"]
        for kind in ("torus", "points", "hierarchy", "network", "capacity")
    },
}
PROOFS = {
    "capacity": lambda: with_capacity(13),
    "allowed": lambda: with_allowed(12),
    "executor": lambda: Problem(flows(12), distances(12), maximize=True),
}


@pytest.fixture(params=["threads", "executor"])
def where(request):
    with ThreadPoolExecutor(2) as pool:
        yield {"workers": 2, "executor": pool if request.param == "executor" else None}


def checkpoint(name, folder):
    """A copy to resume from, and what it holds."""
    path = Path(shutil.copy(CHECKPOINTS / f"format-1-{name}.json", folder))
    return path, json.loads(path.read_text())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_resumes(name, where, tmp_path):
    problem, (path, before) = SEARCHES[name](), checkpoint(f"auto-{name}", tmp_path)
    result = qaprs.solve(problem, iterations=200, seed=0, checkpoint=path, **where)
    assert result.cost == cost_of(problem, result.assignment)
    assert result.cost <= cost_of(problem, before["assignment"])
    assert len(json.loads(path.read_text())["states"]) >= len(before["states"]) > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [30, 260])
def test_a_matching_resumes(size, where, tmp_path):
    first, second = sparse_flows(size), sparse_flows(size + 3)
    path, before = checkpoint(f"match-{size}", tmp_path)
    sites = before["assignment"]
    overlap = (first.toarray() * second.toarray()[np.ix_(sites, sites)]).sum()
    found = qaprs.match(first, second, fixed={2: 5}, iterations=2, checkpoint=path, **where)
    assert found.overlap >= overlap


def open_share(content):
    return sum(subtree["share"] for subtree in content["states"][0]["subtrees"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PROOFS)
def test_a_proof_goes_on_where_it_stopped(name, where, tmp_path):
    problem, (path, before) = PROOFS[name](), checkpoint(f"exact-{name}", tmp_path)
    qaprs.solve(problem, "exact", iterations=1, checkpoint=path, **where)
    assert open_share(json.loads(path.read_text())) <= open_share(before) + 1e-9 < 0.9
    result = qaprs.solve(problem, "exact", checkpoint=path, **where)
    assert (result.status, result.cost) == ("optimal", qaprs.solve(problem, "lexisearch").cost)
