"""Problems with sizes, rules, terms and moves: beside best known costs, an annealer and CP-SAT."""

import warnings

import numpy as np

import qaprs
from bench import layouts, problems
from bench.graphs import folder
from bench.reports.report import WORKERS, Rows, best_known, gap, instance

SEEDS = 3


def sized() -> Rows:
    yield ["instances", "hits", "mean seconds", "longest"]
    runs = []
    for name, best in best_known("SIZED_DIR").items():
        problem = qaprs.Problem(**layouts.sized(folder("SIZED_DIR") / f"{name}.txt"))
        limits = {"time_limit": 1, "target": best, "workers": 1}
        results = [qaprs.solve(problem, seed=seed, **limits) for seed in range(10)]
        runs += [(result.cost <= best, result.seconds) for result in results]
    hits, seconds = np.array(runs).T
    yield [len(runs) // 10, f"{hits.sum():.0f} of {len(runs)}", seconds.mean(), seconds.max()]


def obeyed() -> Rows:
    yield ["restated with", "runs within 0.05%", "mean seconds", "the others: gap %"]
    plain = {name: instance(name) for name in best_known()}
    plain = {name: one for name, one in plain.items() if 30 <= len(one.flow) <= 72}
    best = {name: _best_assignment(name, problem) for name, problem in plain.items()}
    for kind in layouts.PLANTED:
        seconds, misses = [], []
        for (name, problem), seed in ((one, seed) for one in plain.items() for seed in range(5)):
            keywords = layouts.planted(kind, problem.flow, problem.distance, best[name], seed)
            optimum = int(keywords.pop("optimum"))
            limits = {"time_limit": 3, "target": optimum, "workers": WORKERS}
            result = qaprs.solve(qaprs.Problem(**keywords), seed=seed, **limits)
            seconds.append(result.seconds)
            if (missed_by := gap(result.cost, optimum)) > 0.05:
                misses.append(f"{name} {missed_by:.1f}")
        hits = f"{len(seconds) - len(misses)} of {len(seconds)}"
        yield [kind, hits, np.mean(seconds), ", ".join(misses)]


def _best_assignment(name: str, problem: qaprs.Problem) -> np.ndarray:
    """That of QAPLIB; or, where it has none with the best known cost, one that a search finds."""
    path, best = folder("QAPLIB_DIR") / f"{name}.sln", best_known()[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qaprs.ReadWarning)
        start = qaprs.read_solution(path, problem) if path.exists() else None
    result = qaprs.solve(problem, start=start, target=best, time_limit=60, seed=0)
    assert result.cost == best, name
    return result.assignment


def binding() -> Rows:
    yield [
        "rules",
        "n",
        "qaprs, 1 s: cost",
        "the worst of 3 seeds, %",
        "annealer, 10 s, %",
        "CP-SAT, 10 s, %",
    ]
    for kind, n in ((kind, n) for kind in layouts.BINDING for n in (24, 48, 100)):
        keywords = layouts.binding(kind, n, seed=0)
        problem = qaprs.Problem(**keywords)
        ours = [qaprs.solve(problem, time_limit=1, workers=1, seed=s).cost for s in range(SEEDS)]
        theirs = layouts.annealed(keywords, 10, seed=0), layouts.by_cp_sat(keywords, 10, WORKERS)
        assert not any(problem.violations(sites) for sites in theirs if sites is not None)
        costs = [max(ours), *(None if sites is None else problem.cost(sites) for sites in theirs)]
        above = ["none found" if cost is None else f"{gap(cost, min(ours)):+.2f}" for cost in costs]
        yield [kind, n, min(ours), *above]


def rule_speed() -> Rows:
    yield ["data", "method", "plain: iterations a second", *layouts.ADDITIONS]
    for name, plain in ("uniform", problems.uniform(64)), ("sko64", instance("sko64")):
        others = [
            qaprs.Problem(**layouts.added(kind, plain.flow, plain.distance))
            for kind in layouts.ADDITIONS
        ]
        for method in "auto", "tabu":
            runs = [
                [
                    qaprs.solve(one, method, time_limit=0.5, workers=1, seed=seed)
                    for one in (plain, *others)
                ]
                for seed in range(SEEDS)
            ]
            first, *rates = np.median(
                [[one.iterations / one.seconds for one in own] for own in runs], axis=0
            )
            yield [name, f"`{method}`", first, *(f"{rate / first:.2f}" for rate in rates)]


SECTIONS = [sized, obeyed, binding, rule_speed]
