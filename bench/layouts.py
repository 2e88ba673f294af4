"""Problems with rules, sizes, terms and moves, as keywords of `Problem`; and their peers."""

from __future__ import annotations

import ctypes
import functools
import subprocess
import tempfile
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

Keywords = dict[str, Any]
#: The ways to restate an instance so that its best assignment stays the best.
PLANTED = ["n/2 rules", "n/4 moves", "a second term"]
#: The kinds of problem whose rules keep it from the best assignment that it has without them.
BINDING = ["near and far", "floors", "few moves", "tables"]
#: What is added to a plain problem, to see what that does to the speed.
ADDITIONS = ["a second term", "n/2 rules", "max_moves n/4"]
_RULES = ("near", "far", "together", "apart")


def sized(path: Path) -> Keywords:
    """From a file of Cordeau, Gaudioso, Laporte and Moccia."""
    numbers = np.array(path.read_text().split(), float).astype(int)
    m, n, weight = numbers[:3]
    ends = np.cumsum([m * m, n * n, m * n, m, n])
    flow, distance, linear, sizes, capacity, _ = np.split(numbers[3:], ends)
    matrices = weight * flow.reshape(m, m), distance.reshape(n, n), linear.reshape(m, n)
    named = zip(("flow", "distance", "linear"), matrices, strict=True)
    return dict(named) | {"sizes": sizes, "capacity": capacity}


def rules_obeyed_by(sites: np.ndarray, distance: np.ndarray, count: int, rng: Any) -> Keywords:
    """On random pairs, each as tight as it can be: near below the median distance, far above."""
    found: Keywords = {"near": [], "far": []}
    median = np.median(distance)
    for _ in range(count):
        i, j = rng.permutation(len(sites))[:2].tolist()
        ways = distance[sites[i], sites[j]].item(), distance[sites[j], sites[i]].item()
        is_near = max(ways) <= median
        found["near" if is_near else "far"].append((i, j, max(ways) if is_near else min(ways)))
    return found


def planted(
    kind: str, flow: np.ndarray, distance: np.ndarray, best: np.ndarray, seed: int
) -> Keywords:
    """One of `PLANTED`, relabelled. The cost of the `best` assignment is under "optimum"."""
    rng, n = np.random.default_rng(seed), len(best)
    rows, columns = rng.permutation(n), rng.permutation(n)
    flow, distance = flow[np.ix_(rows, rows)], distance[np.ix_(columns, columns)]
    best = np.argsort(columns)[best[rows]]
    found = {
        "flow": flow,
        "distance": distance,
        "optimum": (flow * distance[np.ix_(best, best)]).sum(),
    }
    if kind == "n/2 rules":
        return found | rules_obeyed_by(best, distance, n // 2, rng)
    if kind == "n/4 moves":
        current, moved = best.copy(), rng.permutation(n)[: n // 4]
        current[moved] = np.roll(best[moved], 1)
        return found | {"current": current, "max_moves": n // 4}
    # The same instance again, under a labelling in which the same assignment is its best.
    other = rng.permutation(n)
    sites = np.empty(n, int)
    sites[best] = best[other]
    term = flow[np.ix_(other, other)], distance[np.ix_(sites, sites)]
    return found | {"terms": [term], "optimum": 2 * found["optimum"]}


def added(kind: str, flow: np.ndarray, distance: np.ndarray) -> Keywords:
    """With one of `ADDITIONS`, which binds."""
    rng, n, found = np.random.default_rng(0), len(flow), {"flow": flow, "distance": distance}
    rows, columns = rng.permutation(n), rng.permutation(n)
    if kind == "a second term":
        return found | {"terms": [(flow[np.ix_(rows, rows)], distance[np.ix_(columns, columns)])]}
    if kind == "n/2 rules":
        return found | rules_obeyed_by(rows, distance, n // 2, rng)
    return found | {"current": rows, "max_moves": n // 4}


def binding(kind: str, n: int, seed: int) -> Keywords:
    """One of `BINDING`, with n facilities. Its rules are those of a random assignment."""
    rng = np.random.default_rng(seed)
    flow = np.triu(rng.integers(1, 20, (n, n)) * (rng.random((n, n)) < 0.3), 1)
    floors = 4 if kind == "floors" else 1
    sites = n // 6 if kind == "tables" else n
    floor, cell = np.divmod(np.arange(sites), sites // floors)
    points = np.column_stack([*np.divmod(cell, round((sites // floors) ** 0.5)), 3 * floor])
    distance = np.abs(points[:, None] - points).sum(axis=2)
    hidden = rng.permutation(n) % sites
    found = {"flow": flow + flow.T, "distance": distance}
    if kind == "few moves":
        return found | {"current": hidden, "max_moves": n // 3}
    if kind == "near and far":
        return found | rules_obeyed_by(hidden, distance, n // 2, rng)
    zones = floor if kind == "floors" else np.arange(sites)
    pairs = rng.permutation(list(combinations(range(n), 2))).tolist()
    for rule, are_together in ("together", True), ("apart", False):
        fitting = [
            (i, j) for i, j in pairs if (zones[hidden[i]] == zones[hidden[j]]) == are_together
        ]
        found[rule] = fitting[: n // 6]
    if kind == "floors":
        return found | {"zones": zones} | rules_obeyed_by(hidden, distance, n // 6, rng)
    sizes = rng.integers(1, 5, n)
    return found | {"sizes": sizes, "capacity": np.bincount(hidden, sizes).astype(int) + 1}


def _pair_rules(keywords: Keywords) -> list[tuple[int, int, int, float]]:
    """The index of its kind, its facilities and its distance. Each group here is a pair."""
    listed = ((at, rule) for at, kind in enumerate(_RULES) for rule in keywords.get(kind, ()))
    return [(at, *rule, 0)[:4] for at, rule in listed]


@functools.cache
def _annealer() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).parent / "plain_annealer.c", f"{folder}/annealer.so"
        flags = ["-O3", "-march=native", "-ffast-math", "-fno-finite-math-only", "-fPIC"]
        subprocess.run(["cc", *flags, "-c", source, "-o", f"{library}.o"], check=True)
        subprocess.run(["cc", "-shared", f"{library}.o", "-o", library, "-lm"], check=True)
        return ctypes.CDLL(library).anneal


def annealed(keywords: Keywords, seconds: float, seed: int) -> np.ndarray | None:
    """The assignment of the plain annealer, for a problem of `binding`, if it meets the rules."""
    (m, n), rules = (len(keywords[name]) for name in ("flow", "distance")), _pair_rules(keywords)
    start = keywords.get("current", np.random.default_rng(seed).permutation(m) % n)
    loads = keywords.get("sizes", np.ones(m)), keywords.get("capacity", np.ones(n))
    given = keywords["flow"], keywords["distance"], *loads, rules, keywords.get("zones", range(n))
    arrays = [np.ascontiguousarray(one, float) for one in (*given, start)]
    counts = [m, n, len(rules), keywords.get("max_moves", m)]
    problem = np.array(counts + [array.ctypes.data for array in arrays], np.int64)
    best = np.zeros(m, np.intc)
    is_found = _annealer()(
        problem.ctypes, ctypes.c_double(seconds), ctypes.c_uint64(seed), best.ctypes
    )
    return best if is_found else None


def by_cp_sat(keywords: Keywords, seconds: float, workers: int) -> np.ndarray | None:
    """The same from OR-Tools' CP-SAT, with a variable for each site and each distance."""
    from ortools.sat.python import cp_model

    flow, distance = keywords["flow"], keywords["distance"]
    (m, n), model = (len(flow), len(distance)), cp_model.CpModel()
    sites = [model.new_int_var(0, n - 1, "") for _ in range(m)]
    is_at = [[model.new_bool_var("") for _ in range(n)] for _ in range(m)]
    for site, row in zip(sites, is_at, strict=True):
        model.add_map_domain(site, row)
    sizes, capacity = keywords.get("sizes", [1] * m), keywords.get("capacity", [1] * n)
    for k in range(n):
        model.add(sum(int(sizes[i]) * is_at[i][k] for i in range(m)) <= int(capacity[k]))

    def looked_up(values: Any, index: Any) -> Any:
        found = model.new_int_var(int(min(values)), int(max(values)), "")
        model.add_element(index, [int(value) for value in values], found)
        return found

    between = functools.cache(lambda i, j: looked_up(distance.ravel(), sites[i] * n + sites[j]))
    zone = functools.cache(lambda i: looked_up(keywords.get("zones", range(n)), sites[i]))
    for kind, i, j, limit in _pair_rules(keywords):
        if kind < 2:
            model.add(between(i, j) >= limit if kind else between(i, j) <= limit)
        else:
            model.add(zone(i) != zone(j) if kind == 3 else zone(i) == zone(j))
    if "max_moves" in keywords:
        staying = sum(is_at[i][k] for i, k in enumerate(keywords["current"]))
        model.add(staying >= m - keywords["max_moves"])
    model.minimize(
        sum(int(flow[i, j]) * between(i, j) for i, j in np.argwhere(np.triu(flow)).tolist())
    )
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    # With its defaults it spends the time in presolve, and finds no assignment even for 24 sites.
    solver.parameters.max_presolve_iterations = 1
    for level in "cp_model_probing_level", "symmetry_level", "linearization_level":
        setattr(solver.parameters, level, 0)
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return np.array([solver.value(site) for site in sites]) if is_found else None
