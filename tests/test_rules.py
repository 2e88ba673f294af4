"""Terms, sizes, rules and moves, from Python: against brute force, and as users get them wrong."""

import json
import os
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from scipy import sparse

import qaprs
import whole_problems as naive
from bench import layouts

NAMES = ["Saw", "Lathe", "Weld", "Paint"]
FLOW = np.array([[0, 9, 0, 1], [0, 0, 5, 0], [0, 0, 0, 7], [2, 0, 0, 0]])


def shop(**options):
    return qaprs.Problem.on_grid(FLOW, 1, 5, facilities=NAMES, sites=list("ABCDE"), **options)


def outcome(keywords, method, **limits):
    try:
        problem = pickle.loads(pickle.dumps(qaprs.Problem(**keywords)))
        return qaprs.solve(problem, method, **limits)
    except qaprs.Infeasible as error:
        return error


def check(keywords, result):
    sites = result.assignment[None]
    assert naive.are_feasible(keywords, sites)[0]
    parts = {name: cost[0] for name, cost in naive.parts(keywords, sites).items()}
    assert result.parts == pytest.approx(parts, abs=1e-9)
    assert result.cost == pytest.approx(sum(parts.values()), abs=1e-9)


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_any_mix_against_brute_force(first):
    kinds = set()
    for seed in range(first, first + 50):
        keywords = naive.random_keywords(seed)
        best, sign = naive.optimum(keywords), -1 if keywords["maximize"] else 1
        kinds.add(best is None)
        for method in "auto", "exact", "enumerate", "tabu":
            found = outcome(keywords, method, seed=seed, workers=1 + seed % 2)
            if best is None:
                assert isinstance(found, qaprs.Infeasible) and found.proved, (seed, method)
                continue
            check(keywords, found)
            assert found.bound is None or sign * found.bound <= sign * best + 1e-9
            if method != "tabu" or found.status == "optimal":
                assert (found.status, found.cost) == ("optimal", pytest.approx(best)), seed
        for method in ("gilmore_lawler", "rlt1", "dnn")[: 0 if best is None else 1 + seed % 3]:
            bound = qaprs.bound(qaprs.Problem(**keywords), method, time_limit=0.02)
            assert sign * bound <= sign * best + 1e-12, (seed, method)
    assert kinds == {True, False}


def test_violations_are_empty_just_for_the_feasible():
    counts = [0, 0]
    for seed in range(150):
        keywords = naive.random_keywords(seed)
        if naive.optimum(keywords) is not None:
            problem, every = qaprs.Problem(**keywords), naive.all_assignments(keywords)
            every = every[:: len(every) // 60 + 1]
            for sites, is_feasible in zip(every, naive.are_feasible(keywords, every), strict=True):
                assert (problem.violations(sites) == []) == is_feasible, seed
                counts[int(is_feasible)] += 1
    assert min(counts) > 200


@pytest.mark.parametrize("seed", range(12))
def test_a_proof_goes_on_from_a_checkpoint_and_on_a_cluster(seed, tmp_path):
    keywords = naive.random_keywords(1000 + seed, most_facilities=6)
    keywords["far"] = [(0, len(keywords["flow"]) - 1, 1)] * (len(keywords["flow"]) > 1)
    best, path = naive.optimum(keywords), tmp_path / "proof.json"
    for _ in range(3):
        outcome(keywords, "exact", iterations=2, workers=1, checkpoint=path)
    with ThreadPoolExecutor(2) as pool:
        ends = [outcome(keywords, "exact", checkpoint=path)]
        ends += [outcome(keywords, name, executor=pool, workers=2) for name in ("exact", "auto")]
    for found in ends:
        if best is None:
            assert isinstance(found, qaprs.Infeasible) and found.proved
        else:
            check(keywords, found)
            assert (found.status, found.cost) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("kind", layouts.BINDING)
def test_a_search_repeats_resumes_and_is_shared_out(kind, tmp_path):
    keywords = layouts.binding(kind, 36, seed=0)
    problem, path = qaprs.Problem(**keywords), tmp_path / "search.json"
    limits = {"iterations": 20_000, "seed": 3, "workers": 2}
    keywords["current"] = dict(enumerate(keywords.get("current", ())))
    first = qaprs.solve(problem, **limits, checkpoint=path)
    assert (first.iterations, first.status) == (20_000, "iterations")
    assert qaprs.solve(problem, **limits).assignment.tolist() == first.assignment.tolist()
    assert json.loads(path.read_text())["states"][0]["population"]
    with ThreadPoolExecutor(2) as pool:
        later = qaprs.solve(problem, **limits, checkpoint=path, executor=pool)
    assert later.cost <= first.cost
    for result in first, later, qaprs.solve(problem, "tabu", **limits):
        check(keywords, result)
    with pytest.raises(ValueError, match="belongs to another problem"):
        qaprs.solve(qaprs.Problem(**keywords | {"far": [(0, 1, 1.5)]}), checkpoint=path)


@pytest.mark.parametrize("kind", layouts.PLANTED)
def test_the_optimum_is_found_where_it_obeys_the_rules(kind, qaplib):
    plain = qaprs.read(qaplib / "nug30.dat")
    best = qaprs.read_solution(qaplib / "nug30.sln", plain)
    keywords = layouts.planted(kind, plain.flow, plain.distance, best, seed=0)
    optimum = keywords.pop("optimum")
    result = qaprs.solve(qaprs.Problem(**keywords), iterations=10**6, target=optimum, seed=0)
    assert result.cost == optimum == 6124 * (1 + (kind == "a second term"))


def test_the_published_costs_of_the_generalized_problem_are_reached():
    if not (folder := os.environ.get("SIZED_DIR")):
        pytest.skip("set SIZED_DIR to a folder of the 21 instances with sizes")
    best = pd.read_csv(Path(folder, "best_known.csv"), index_col="name")["best_known"]
    for name, cost in best.items():
        keywords = layouts.sized(Path(folder, f"{name}.txt"))
        result = outcome(keywords, "auto", iterations=10**6, target=cost, seed=0, workers=1)
        check(keywords, result)
        assert result.cost == cost, name
    assert len(best) == 21


@pytest.mark.parametrize("where", ["flow", "distance", "linear"])
@pytest.mark.parametrize("huge", [10**12, 1e9, 1e20])
def test_huge_entries_mislead_neither_the_search_nor_the_proof(where, huge):
    rng = np.random.default_rng(1)
    matrices = rng.integers(0, 9, (3, 7, 7)) * (0.1 if isinstance(huge, float) else 1)
    keywords = dict(zip(("flow", "distance", "linear"), matrices, strict=True))
    keywords[where][[0, 2], [1, 5]] = huge
    keywords |= {"zones": list("aabbbcc"), "apart": [[0, 3]], "together": [[1, 4]]}
    best = naive.optimum(keywords)
    assert outcome(keywords, "exact").cost == pytest.approx(best, rel=1e-9)
    assert outcome(keywords, "tabu", iterations=20_000, seed=0).cost == pytest.approx(
        best, rel=1e-9
    )


def test_integers_stay_exact_near_the_limit():
    flow = np.array([[0, 2**30 + 1, 0], [0, 0, 2**30], [0, 0, 0]])
    distance = 2**30 * np.array([[0, 1, 3], [1, 0, 2], [3, 2, 0]]) + 1
    result = qaprs.solve(qaprs.Problem(flow, distance, far=[(0, 2, 3 * 2**30 + 1)]), "exact")
    assert result.cost == (2**30 + 1) * (2**30 + 1) + 2**30 * (2**31 + 1)
    with pytest.raises(qaprs.Infeasible):
        qaprs.solve(qaprs.Problem(flow, distance, far=[(0, 2, 3 * 2**30 + 2)]))
    with pytest.raises(ValueError, match="overflows 64-bit"):
        qaprs.Problem(flow, distance, terms=[(flow, None)])


def test_fractions_are_added_as_they_were_typed():
    options = {"sizes": [0.1, 0.2], "capacity": [0.3, 0], "min_load": [0.3, 0]}
    assert qaprs.solve(qaprs.Problem.on_grid(np.ones((2, 2)), 1, 2, **options)).loads[1] == 0
    with pytest.raises(qaprs.Infeasible, match=r"hold 0\.2999999 in all"):
        qaprs.Problem.on_grid(np.ones((2, 2)), 1, 2, sizes=[0.1, 0.2], capacity=[0.2999999, 0])
    assert not qaprs.Problem.at_points(np.ones((2, 2)), [0.1, 0.4], near=[(0, 1, 0.3)]).violations(
        [0, 1]
    )


def test_a_conflict_is_found_among_many_rules_that_have_no_part_in_it():
    keywords = layouts.binding("near and far", 64, seed=0)
    keywords["near"] += [(60, 61, 1), (61, 62, 1)]
    keywords["far"] += [(60, 62, 3)]
    error = outcome(keywords, "auto", seed=0)
    assert error.proved and pickle.loads(pickle.dumps(error)).proved
    assert str(error) == (
        "no assignment meets all of these: near: facilities 60, 61 are at most 1 apart; near: "
        "facilities 61, 62 are at most 1 apart; far: facilities 60, 62 are at least 3 apart"
    )


def test_what_is_not_proved_impossible_is_not_called_so(tmp_path):
    """Fifteen facilities, each three steps from all others, are hard to rule out."""
    far = [(i, j, 3) for i in range(15) for j in range(i)]
    problem = qaprs.Problem.on_grid(np.ones((15, 15), int), 8, 8, far=far)
    for _ in range(2):
        with pytest.raises(qaprs.Infeasible, match=r"one may exist.*far asks for") as caught:
            qaprs.solve(problem, iterations=500, checkpoint=tmp_path / "none.json")
        assert not caught.value.proved
    with pytest.raises(qaprs.Interrupted) as stop:
        qaprs.solve(problem, time_limit=60, progress=press_ctrl_c)
    assert stop.value.result is None


def press_ctrl_c(now):
    raise KeyboardInterrupt


def test_no_time_at_all_still_meets_the_rules():
    keywords = layouts.binding("floors", 24, seed=0)
    for method in "auto", "tabu", "exact":
        check(keywords, outcome(keywords, method, time_limit=0, seed=0))


def test_a_batch_keeps_the_results_that_it_has():
    with pytest.raises(qaprs.Infeasible, match=r"problems\[1\]: .*far: facilities 'Saw'") as caught:
        qaprs.solve_many([shop(far=[("Saw", "Weld", limit)]) for limit in (4, 5, 0)])
    assert [result is None for result in caught.value.results] == [False, True, False]


def test_the_result_explains_itself():
    current = {"Saw": "A", "Lathe": "E", "Weld": "C"}
    result = qaprs.solve(shop(current=current, move_cost={"Saw": 50, "Lathe": 2}, max_moves=1))
    assert result.moves == {"Lathe": ("E", "B")} and result.loads == {}
    assert result.parts == {"flow": 30, "moves": 2} and result.cost == 32
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(result.to_dict()))["moves"] == {"Lathe": ["E", "B"]}
    sized = shop(sizes={"Saw": 2.5, "Lathe": 2}, capacity={"A": 4.5, "B": 2})
    assert qaprs.solve(sized).loads == {"A": 4.5, "B": 2, "C": 0, "D": 0, "E": 0}


def test_all_that_is_broken_is_listed():
    rules = {"near": [("Saw", "Paint", 1)], "far": [("Saw", "Lathe", 1.5)], "zones": list("xxyyy")}
    rules |= {"together": [["Saw", "Paint"]], "apart": [["Saw", "Lathe", "Paint"]]}
    loads = {"sizes": [2, 2, 1, 1], "capacity": 3, "min_load": {"B": 1}}
    problem = shop(**rules, **loads, current=[1, 1, 1, 4], max_moves=2, allowed={"Weld": "x"})
    assert [
        words.removeprefix("the assignment ") for words in problem.violations([0, 0, 2, 4])
    ] == [
        "puts facility 'Weld' at site 'C', but it is allowed only at sites 'A', 'B'",
        "puts a load of 4 at site 'A', whose capacity is 3",
        "puts a load of 0 at site 'B', whose min_load is 1",
        "puts facilities 'Saw', 'Paint' at a distance of 4, but near allows at most 1",
        "puts facilities 'Saw', 'Lathe' at a distance of 0, but far asks for at least 1.5",
        "puts facilities 'Saw', 'Paint' in different zones, but they must be together",
        "puts facilities 'Saw', 'Lathe' in one zone, but they must be apart",
        "moves 3 of the facilities, but max_moves is 2",
    ]
    with pytest.raises(ValueError, match="start puts facility 'Weld'"):
        qaprs.solve(problem, start=[0, 0, 2, 4])


def test_terms_and_amounts_go_by_their_labels():
    other = pd.DataFrame([[0, 3], [0, 0]], ["Paint", "Saw"], ["Paint", "Saw"])
    steps = np.arange(25).reshape(5, 5)
    backwards = pd.DataFrame(steps, list("ABCDE"), list("ABCDE")).iloc[::-1, ::-1]
    terms = {"noise": (other, backwards), "pipes": ([("Weld", "Saw", 2)], None)}
    sizes = pd.Series([4, 3, 2, 1], NAMES[::-1])
    problem = shop(
        terms=terms, sizes=sizes, capacity=9, current=pd.Series({"Weld": "B", "Saw": None})
    )
    assert problem.parts([1, 0, 4, 2]) == {"flow": 46, "noise": 3 * steps[2, 1], "pipes": 6}
    result = qaprs.solve(problem, start=[1, 0, 4, 2], iterations=0)
    assert result.current == (None, None, 1, None)
    assert result.loads[result.mapping["Paint"]] >= 4 and sum(result.loads.values()) == 10


def test_terms_that_share_a_matrix_and_a_move_cost_suit_every_method():
    keywords = {"flow": FLOW, "distance": shop().distance, "current": {0: 4, 1: 0}, "move_cost": 3}
    for term in (FLOW.T, None), (FLOW, np.eye(5, k=1, dtype=int) * 9):
        whole = keywords | {"terms": [term]}
        assert outcome(whole, "lexisearch").cost == naive.optimum(whole)
        check(whole, outcome(whole, "faq"))


def test_sparse_terms_on_one_machine_stay_sparse():
    ring = sparse.eye_array(20_000, k=1, dtype=int, format="csr")
    problem = qaprs.Problem.on_hierarchy(ring, (4, 5000), (1, 10), terms=[(3 * ring.T, None)])
    result = qaprs.solve(problem, iterations=0, start=range(20_000))
    assert result.parts == {"flow": 15_000 + 49_990, "term 1": 3 * (15_000 + 49_990)}
    assert result.cost == 4 * (15_000 + 49_990)


def test_another_method_refuses_by_name():
    with pytest.raises(ValueError, match="k_list cannot take apart; of the methods, auto"):
        qaprs.solve(shop(apart=[NAMES]), "k_list")
    with pytest.raises(ValueError, match="swap_deltas cannot take terms that share no matrix"):
        shop(terms=[(FLOW.T, np.eye(5))]).swap_deltas([0, 1, 2, 3])
    with pytest.raises(ValueError, match="near is limited to 2,000 facilities and 2,000 sites"):
        qaprs.Problem.on_grid(FLOW, 400, 400, near=[(0, 1, 1)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"near": [("Saw", "Drill", 1)]}, "near: no facility is named 'Drill'"),
        ({"far": [("Saw", "saw", 1)]}, "far: facility 'saw' is in a rule with itself"),
        ({"apart": [["Saw", "Weld", "Saw"]]}, "in a rule with itself"),
        ({"near": [("Saw", "Weld")]}, "(facility, facility, distance), but it holds"),
        ({"near": ("Saw", "Weld", 3)}, "but it holds 'Saw'"),
        ({"near": [("Saw", "Weld", np.nan)]}, "must be a finite number"),
        ({"together": ["Saw", "Weld"]}, "lists of facilities, but it holds 'Saw'"),
        ({"sizes": [1, 1, -2, 1]}, "sizes[2] must be 0 or more"),
        ({"sizes": [1, 2]}, "sizes has 2 numbers, but there are 4 facilities"),
        ({"sizes": {"Saw": 30}}, "'Saw' has a size of 30, but the largest capacity is 1"),
        ({"sizes": [1e308] * 4, "capacity": 1e308}, "sizes add up to more than a float holds"),
        ({"capacity": 2.5}, "unless there are sizes"),
        ({"min_load": 1}, "min_load asks for 5 in all, but the facilities come to only 4"),
        ({"min_load": {"B": 2}}, "site 'B' has a min_load of 2, but a capacity of 1"),
        ({"zones": {"east": ["A", "B"]}}, "zones: no site is named 'east'"),
        ({"zones": list("xxyyy"), "allowed": {"Saw": ["z"]}}, "and the zones are 'x', 'y'"),
        ({"max_moves": 2}, "max_moves needs current"),
        ({"current": [0, 1, 2, 5]}, "current: there is no site 5"),
        ({"current": {"Saw": "A"}, "move_cost": -1}, "move_cost must be 0 or more"),
        ({"current": {"Saw": "A"}, "max_moves": -1}, "max_moves must be at least 0"),
        ({"terms": [FLOW]}, "term 1 is no pair"),
        ({"terms": [(FLOW, FLOW)]}, "the distance of term 1 has 4 rows, but there are 5 sites"),
        ({"terms": {"linear": (FLOW, None)}}, "other than flow, linear and moves"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises((ValueError, TypeError), match=re.escape(message)):
        shop(**options)


def test_the_picture_has_the_moves_the_rules_and_the_zones():
    rules = {"far": [("Saw", "Weld", 2)], "zones": ["$a$"] * 2 + ["b"] * 3}
    problem = shop(**rules, current={"Saw": "A", "Lathe": "E", "Weld": "D"})
    axes = qaprs.plot.layout(problem, [0, 1, 2, 3], Figure().subplots())
    assert sum(isinstance(one, FancyArrowPatch) for one in axes.get_children()) == 2
    assert "≥ 2" in [text.get_text() for text in axes.texts]
    zones = axes.get_legend().get_texts()
    assert [(text.get_text(), text.get_parse_math()) for text in zones] == [
        ("$a$", False),
        ("b", False),
    ]
