"""The quality and the speed of the search on dense problems."""

import re
from concurrent.futures import ProcessPoolExecutor
from statistics import geometric_mean, mean, median

import numpy as np
from matplotlib.figure import Figure

import qaprs
from bench.graphs import folder
from bench.peers import scipy_default, scipy_restarted, scipy_timed, yardstick
from bench.problems import (
    HARD_21,
    KERNEL_CASES,
    KINDS,
    RESTATED,
    RESTATEMENTS,
    disguised,
    kernel_case,
    of_kind,
    restated,
    uniform,
)
from bench.reports.report import WORKERS, Rows, best_known, gap, instance

#: Mean gap on the hard 21 after so many seconds (Zhou, Hao and Duval, 2022).
PUBLISHED = [
    ("FPBS", 1800, 0.091),
    ("FPBS", 7200, 0.061),
    ("BLS", 7200, 0.067),
    ("BMA", 7200, 0.069),
]
FAMILIES = {"tai-a": r"tai\d+a", "tai-b": r"tai\d+b", "sko": "sko.*", "wil and tho": "(wil|tho).*"}
RACED = ["tai50a", "tai100a", "sko100a", "tai100b", "tho150"]
RACE_SECONDS = [0.1, 1, 5]


def gaps(name: str, seconds: float, seeds: int = 2, variable: str = "QAPLIB_DIR") -> list[float]:
    """Stopping at the best known cost saves time, and does not steer the search."""
    problem, best = instance(name, variable), best_known(variable)[name]
    limits = {"time_limit": seconds, "target": best, "workers": WORKERS}
    results = (qaprs.solve(disguised(problem, seed), seed=seed, **limits) for seed in range(seeds))
    return [gap(result.cost, best) for result in results]


def hits(found: list[float]) -> str:
    return f"{sum(value <= 0 for value in found)} of {len(found)}"


def picture(title: str, curves: dict[str, tuple[list[float], list[float]]]) -> Figure:
    """Each curve is its seconds and its mean gaps."""
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="seconds", ylabel="mean gap to best known, %")
    for label, curve in curves.items():
        axes.plot(*curve, "o-", label=label)
    axes.set(title=title, ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def qaplib() -> Rows:
    best = best_known()
    ours = np.array([gaps(name, 1) for name in best])
    theirs = np.array([[gap(scipy_default(instance(name)), best[name])] for name in best])
    yield ["solver", "mean gap %", "hits", "runs worse than SciPy"]
    yield ["qaprs", f"{ours.mean():.3f}", hits(ours.ravel()), (ours > theirs).sum()]
    yield ["SciPy's default call", f"{theirs.mean():.3f}", hits(theirs.ravel()), ""]


def hard21() -> Rows:
    limits = [1, 10]
    columns = [{name: gaps(name, seconds, 3) for name in HARD_21} for seconds in limits]
    yield ["instances", *(f"{seconds} s: gap % (hits)" for seconds in limits)]
    for family, pattern in (FAMILIES | {"in all": ".*"}).items():
        names = [name for name in HARD_21 if re.fullmatch(pattern, name)]
        cells = ([value for name in names for value in column[name]] for column in columns)
        yield [f"{len(names)} {family}", *(f"{mean(cell):.3f} ({hits(cell)})" for cell in cells)]
    curves = {"qaprs": (limits, [mean(map(mean, column.values())) for column in columns])}
    for solver, seconds, published in PUBLISHED:
        curves[f"{solver}, {seconds // 60} min (published)"] = [seconds], [published]
    yield picture("The hard 21", curves)


def raced(solver: str, name: str) -> list[float]:
    problem, path = instance(name), folder("QAPLIB_DIR") / f"{name}.dat"
    if solver == "SciPy, restarted":
        costs = scipy_restarted(problem, RACE_SECONDS)
    elif solver == "textbook tabu":
        costs = [yardstick(path, limit)["cost"] for limit in RACE_SECONDS]
    else:
        results = (qaprs.solve(problem, time_limit=s, seed=0, workers=1) for s in RACE_SECONDS)
        costs = [result.cost for result in results]
    return [gap(cost, best_known()[name]) for cost in costs]


def race() -> Rows:
    solvers, curves = ["qaprs", "SciPy, restarted", "textbook tabu"], {}
    with ProcessPoolExecutor(WORKERS) as pool:
        runs = {solver: pool.map(raced, [solver] * len(RACED), RACED) for solver in solvers}
    yield ["solver", *RACED, "mean"]
    for solver in solvers:
        found = list(runs[solver])
        found.append(np.mean(found, axis=0))
        yield [solver, *(" / ".join(f"{value:.2f}" for value in cell) for cell in found)]
        curves[solver] = RACE_SECONDS, found[-1]
    yield picture("One core each", curves)


def deceptive() -> Rows:
    yield ["instance", "gap %"]
    for name in best_known("HARD_DIR"):
        yield [name, f"{mean(gaps(name, 5, 1, 'HARD_DIR')):.2f}"]


def rate(problem: qaprs.Problem, method: str = "auto") -> float:
    """Iterations a second of a whole run, on one core."""
    result = qaprs.solve(problem, method, time_limit=0.3, seed=0, workers=1)
    return result.iterations / result.seconds


def walks() -> Rows:
    yield ["instance", "`auto`", "`tabu`", "textbook tabu", "multiple: `auto`", "`tabu`"]
    for case in KERNEL_CASES:
        path, problem = kernel_case(folder("QAPLIB_DIR"), case)
        turns = []
        for _ in range(21):
            ours, peer = np.array([rate(problem), rate(problem, "tabu")]), yardstick(path, 0.2)
            theirs = peer["iterations"] / peer["seconds"]
            turns.append([*ours.round(-3), round(theirs, -2), *(ours / theirs).round()])
        yield [case, *(int(median(column)) for column in zip(*turns, strict=True))]


def kinds() -> Rows:
    yield ["n", f"{KINDS[0]}, a second", *KINDS[1:]]
    for n in 24, 64, 144, 200:
        problems = [of_kind(kind, n) for kind in KINDS]
        turns = np.array([[rate(problem) for problem in problems] for _ in range(5)])
        shares = np.median(turns[:, 1:] / turns[:, :1], axis=0)
        yield [n, int(np.median(turns[:, 0]).round(-3)), *(f"{share:.2f}" for share in shares)]


def restatements() -> Rows:
    yield ["instance", f"{RESTATEMENTS[0]}, ms", *RESTATEMENTS[1:]]
    rows = []
    for name in RESTATED:
        plain, limits = instance(name), {"time_limit": 2, "workers": 1}
        best = qaprs.solve(plain, target=best_known()[name], time_limit=60, seed=0).assignment
        problems = [restated(kind, plain, best) for kind in RESTATEMENTS]
        # Half of the least step in the plain cost takes in the equivalents of that assignment.
        targets = [one.cost(best) * (1 + 0.5 / plain.cost(best)) for one in problems]
        seconds = [
            [
                qaprs.solve(one, target=target, seed=seed, **limits).seconds
                for one, target in zip(problems, targets, strict=True)
            ]
            for seed in range(40)
        ]
        means = np.exp(np.log(seconds).mean(axis=0))
        rows.append(means[1:] / means[0])
        yield [name, 1000 * means[0], *(f"{multiple:.2f}" for multiple in rows[-1])]
    yield [
        "geometric mean",
        "",
        *(f"{geometric_mean(column):.2f}" for column in np.transpose(rows)),
    ]


def large() -> Rows:
    rng = np.random.default_rng(0)
    edges, order = np.triu(rng.random((1000, 1000)) < 0.1, 1), rng.permutation(1000)
    graph = (edges + edges.T).astype(int)
    copies = qaprs.Problem(graph, graph[np.ix_(order, order)], maximize=True)
    yield ["problem", "solver", "cost", "against SciPy", "seconds"]
    for name, problem in ("uniform", uniform(1000)), ("graph and copy", copies):
        assignment, seconds = scipy_timed(problem)
        theirs = problem.cost(assignment)
        yield [name, "SciPy", theirs, "", seconds]
        for method, limit in ("faq", None), ("auto", 2), ("auto", 6):
            result = qaprs.solve(problem, method, time_limit=limit, seed=0, workers=1)
            solver = f"`{method}`, given {limit} s" if limit else f"`{method}`"
            yield [name, solver, result.cost, f"{gap(result.cost, theirs):+.2f}%", result.seconds]


SECTIONS = [qaplib, hard21, race, deceptive, walks, kinds, restatements, large]
