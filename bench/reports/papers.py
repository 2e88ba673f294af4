"""The papers' tables beside ours. Each solve has one worker, and we count its CPU time."""

import csv
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import compress
from pathlib import Path
from statistics import mean
from time import thread_time

import numpy as np

import qaprs
from bench.reports.report import WORKERS, Rows, gap, instance
from qaprs.methods import Exchange, KList, Method

#: The sizes in the VNZ and Gupta paper, grouped by whether it, or we, know the optima.
SIZES_OF_VNZ = [(6, 7, 8, 9, 10), (12, 13, 14, 15), (100, 125)]
#: Where Ahmed's runs were cut off.
FOUR_HOURS = 14400
#: Ahyaningsih and Sitompul's start for nug30, from 1, and the costs that they print.
NUG30_START = "22 27 30 4 9 7 10 15 20 18 23 21 26 5 3 8 6 11 16 14 19 17 25 28 2 13 24 1 12 29"
NUG30_PRINTED = [7666, 6932, 6718, 6572, "left out", 6532, 6272, 6172]

Job = tuple[qaprs.Problem, str | Method, int]


def solved(jobs: Iterable[Job], **limits: float) -> list[tuple[qaprs.Result, float]]:
    """The result and the CPU seconds of each (problem, method, seed)."""

    def timed(job: Job) -> tuple[qaprs.Result, float]:
        (problem, method, seed), started = job, thread_time()
        return qaprs.solve(problem, method, seed=seed, workers=1, **limits), thread_time() - started

    with ThreadPoolExecutor(WORKERS) as pool:
        return list(pool.map(timed, jobs))


def trials(name: str, method: str | Method, count: int) -> tuple[list[float], float]:
    """The cost from each of `count` seeds, and the mean seconds."""
    problem = instance(name)
    results = solved((problem, method, seed) for seed in range(count))
    return [result.cost for result, _ in results], mean(seconds for _, seconds in results)


def published(name: str) -> list[dict[str, str]]:
    """A file's first line gives its source."""
    text = (Path(__file__).parent / "published" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()[1:]))


def drezner() -> Rows:
    yield ["K", "paper's hits %", "ours", "paper's gap %", "ours", "paper's seconds", "ours"]
    for k in 1, 4, 10:
        figures = []
        for paper in (row for row in published("drezner") if int(row["k"]) == k):
            costs, seconds = trials(paper["instance"], KList(k), 12)
            best = int(paper["best_known"])
            hits = 100 * int(paper["hits"]) / 120, 100 * mean(cost <= best for cost in costs)
            gaps = float(paper["gap_percent"]), gap(mean(costs), best)
            figures.append([*hits, *gaps, float(paper["seconds"]), seconds])
        yield [k, *np.mean(figures, axis=0)]


def ahmed() -> Rows:
    papers, limit = published("ahmed"), 3
    optima = [int(paper["optimum"]) for paper in papers]
    his = [float(paper["seconds"]) < FOUR_HOURS for paper in papers]

    def row(solver: str, runs: list[tuple[float, bool, float]]) -> list[object]:
        """From the cost, whether it was proved, and the seconds, for each instance."""
        costs, proved, seconds = zip(*runs, strict=True)
        left = [paper["instance"] for paper, done in zip(papers, proved, strict=True) if not done]
        total = sum(compress(seconds, his)) if all(compress(proved, his)) else "not all"
        return [solver, f"{mean(map(gap, costs, optima)):.2f}", sum(proved), total, ", ".join(left)]

    yield ["solver", "mean gap %", "proved", f"seconds for his {sum(his)}", "not proved"]
    runs = zip(papers, his, strict=True)
    yield row(
        "the paper, in 4 hours", [(int(p["cost"]), ok, float(p["seconds"])) for p, ok in runs]
    )
    for method in "lexisearch", "exact":
        runs = solved([(instance(p["instance"]), method, 0) for p in papers], time_limit=limit)
        for (result, _), optimum in zip(runs, optima, strict=True):
            assert result.bound is None or result.bound <= optimum, f"{result} for {optimum}"
        runs = [(result.cost, result.status == "optimal", seconds) for result, seconds in runs]
        yield row(f"`{method}`, in {limit} s", runs)


def exchange() -> Rows:
    yield ["instance", "optimum", "our hits in 10", "paper's seconds", "ours"]
    for paper in published("ahyaningsih"):
        name, optimum = paper["instance"], int(paper["optimum"])
        costs, seconds = trials(name, "exchange", 10)
        yield [name, optimum, costs.count(optimum), paper["seconds"], seconds]


def passes() -> Rows:
    nug30, start = instance("nug30"), np.array(NUG30_START.split(), int) - 1
    problem = qaprs.Problem(nug30.distance, nug30.flow)
    history = qaprs.solve(problem, Exchange("forward", runs=1), start=start).history
    yield ["nug30, after pass", *range(len(history))]
    yield ["paper", *NUG30_PRINTED]
    yield ["ours", *(cost for _, cost in history)]


def random_problem(n: int, seed: int) -> qaprs.Problem:
    """Symmetric, with entries from 1 to 9 off the diagonal."""
    flow, distance = np.triu(np.random.default_rng([n, seed]).integers(1, 10, (2, n, n)), 1)
    return qaprs.Problem(flow + flow.T, distance + distance.T)


def vnz() -> Rows:
    def compare(costs: Sequence[Sequence[float]]) -> list[str]:
        """From rows of VNZ's cost, Gupta's, and the optimum if it is known."""
        signs = [np.sign(row[1] - row[0]) for row in costs]
        gaps = [
            f"{mean(gap(row[method], row[2]) for row in costs):.1f}" if len(costs[0]) > 2 else ""
            for method in (0, 1)
        ]
        return [" / ".join(str(signs.count(sign)) for sign in (-1, 0, 1)), *gaps]

    columns = ["Gupta better / same / worse", "VNZ's gap %", "Gupta's gap %"]
    yield ["n", f"paper: {columns[0]}", *columns[1:], f"ours: {columns[0]}", *columns[1:]]
    for sizes in SIZES_OF_VNZ:
        methods = ["vnz", "gupta", "exact"] if max(sizes) <= 15 else ["vnz", "gupta"]
        problems = [(random_problem(n, seed), seed) for n in sizes for seed in range(20)]
        runs = [solved((problem, method, seed) for problem, seed in problems) for method in methods]
        ours = [[result.cost for result, _ in row] for row in zip(*runs, strict=True)]
        theirs = [
            [int(paper[column]) for column in ("vnz", "gupta", "optimum") if paper[column]]
            for paper in published("vnz_gupta")
            if int(paper["n"]) in sizes
        ]
        yield [", ".join(map(str, sizes)), *compare(theirs), *compare(ours)]


def enumeration() -> Rows:
    [cost], seconds = trials("nug12", "enumerate", 1)
    yield ["instance", "our cost", "paper's seconds for n = 12", "ours"]
    yield ["nug12", cost, 32 * 60, seconds]


SECTIONS = [drezner, ahmed, exchange, passes, vnz, enumeration]
