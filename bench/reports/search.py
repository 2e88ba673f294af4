"""The quality and the speed of the search on dense problems."""

import re
from concurrent.futures import ProcessPoolExecutor
from statistics import mean, median

import numpy as np
from matplotlib.figure import Figure

import qaprs
from bench.graphs import folder
from bench.peers import scipy_default, scipy_restarted, scipy_timed, yardstick
from bench.problems import HARD_21, KERNEL_CASES, disguised, kernel_case, uniform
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
    columns = [{name: gaps(name, seconds) for name in HARD_21} for seconds in limits]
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


def tabu() -> Rows:
    yield ["instance", "qaprs, a second", "textbook tabu", "multiple"]
    for case in KERNEL_CASES:
        path, problem = kernel_case(folder("QAPLIB_DIR"), case)
        rates = []
        for _ in range(3):
            result = qaprs.solve(problem, "tabu", time_limit=0.2, seed=0, workers=1)
            peer = yardstick(path, 0.2)
            ours, theirs = result.iterations / result.seconds, peer["iterations"] / peer["seconds"]
            rates.append([round(ours, -3), round(theirs, -2), round(ours / theirs)])
        yield [case, *map(median, zip(*rates, strict=True))]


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


SECTIONS = [qaplib, hard21, race, deceptive, tabu, large]
