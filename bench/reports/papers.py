"""Reproduce the papers' tables, theirs beside ours, as Markdown.

    python -m bench.reports.papers [TABLE ...] [--k 1 2] [--trials 120] [--time-limit 60] [--write]

Each solve has one worker, and independent solves share the cores. Our seconds are the CPU time of
one solve. With --write, each table also replaces its marked section of docs/papers.md.
"""

from __future__ import annotations

import argparse
import csv
import os
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import compress
from pathlib import Path
from statistics import mean
from time import thread_time
from typing import Any

import numpy as np

import qaprs
from bench.reports.report import gap, publish, table
from qaprs.methods import Exchange, KList, Method

HERE = Path(__file__).parent
PAPERS_K = [1, 2, 3, 4, 5, 6, 8, 10]
#: The sizes in the VNZ and Gupta paper, grouped by whether it, or we, know the optima.
SIZES_OF_VNZ = [(6, 7, 8, 9, 10), (12, 13, 14, 15), (100, 125)]
#: Where Ahmed's runs were cut off.
FOUR_HOURS = 14400
#: Ahyaningsih and Sitompul's start for nug30, from 1, and the costs that they print.
NUG30_START = "22 27 30 4 9 7 10 15 20 18 23 21 26 5 3 8 6 11 16 14 19 17 25 28 2 13 24 1 12 29"
NUG30_PRINTED = [7666, 6932, 6718, 6572, "left out", 6532, 6272, 6172]

#: The arguments that make a section, and its text.
Section = tuple[str, str]
Job = tuple[qaprs.Problem, str | Method, int]


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options

    def read(self, name: str) -> qaprs.Problem:
        return qaprs.read(Path(self.options.folder) / f"{name}.dat")

    def solve(self, jobs: Iterable[Job], **limits: Any) -> list[tuple[qaprs.Result, float]]:
        """The result and the CPU seconds of each (problem, method, seed)."""

        def timed(job: Job) -> tuple[qaprs.Result, float]:
            started = thread_time()
            result = qaprs.solve(job[0], job[1], seed=job[2], workers=1, **limits)
            return result, thread_time() - started

        with ThreadPoolExecutor(self.options.workers) as pool:
            return list(pool.map(timed, jobs))

    def trials(self, name: str, method: str | Method, count: int) -> tuple[list[float], float]:
        """The cost from each of `count` seeds, and the mean seconds."""
        problem = self.read(name)
        results = self.solve((problem, method, seed) for seed in range(count))
        return [result.cost for result, _ in results], mean(seconds for _, seconds in results)


def published(name: str) -> list[dict[str, str]]:
    """A file's first line gives its source."""
    lines = (HERE / "published" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(lines[1:]))


def drezner(bench: Bench) -> Section:
    """A row of means for each K. The figures of single instances go to stderr."""
    trials, rows = bench.options.trials, []
    for k in bench.options.k:
        figures = []
        for paper in (row for row in published("drezner") if int(row["k"]) == k):
            costs, seconds = bench.trials(paper["instance"], KList(k), trials)
            best = int(paper["best_known"])
            hits = int(paper["hits"]), sum(cost <= best for cost in costs)
            gaps = float(paper["gap_percent"]), gap(mean(costs), best)
            figures.append([*hits, *gaps, float(paper["seconds"]), seconds])
            print(k, paper["instance"], *(f"{x:.3g}" for x in figures[-1]), file=sys.stderr)
        forms = [".1f", ".1f", ".3f", ".3f", ".1f", ".3f"]
        rows.append([k, *map(format, np.mean(figures, axis=0), forms)])
    header = (
        f"K|paper's hits in 120|our hits in {trials}|paper's gap %|our gap %"
        "|paper's seconds|our seconds"
    )
    chosen = "" if bench.options.k == PAPERS_K else f" --k {' '.join(map(str, bench.options.k))}"
    return f"drezner{chosen} --trials {trials}", table(header, rows)


def ahmed(bench: Bench) -> Section:
    """A row for each solver. The figures of single instances go to stderr."""
    papers, limit = published("ahmed"), bench.options.time_limit
    his = [float(paper["seconds"]) < FOUR_HOURS for paper in papers]

    def row(solver: str, runs: list[tuple[float, bool, float]]) -> list[object]:
        """From the cost, whether it was proved, and the seconds, for each instance."""
        costs, proved, seconds = zip(*runs, strict=True)
        error = mean(
            gap(cost, int(paper["optimum"])) for cost, paper in zip(costs, papers, strict=True)
        )
        left = [paper["instance"] for paper, done in zip(papers, proved, strict=True) if not done]
        total = f"{sum(compress(seconds, his)):,.1f}" if all(compress(proved, his)) else "not all"
        return [solver, f"{error:.2f}", sum(proved), total, ", ".join(left)]

    runs = [
        (int(p["cost"]), done, float(p["seconds"])) for p, done in zip(papers, his, strict=True)
    ]
    rows = [row("the paper, in four hours", runs)]
    for method in "lexisearch", "exact":
        jobs = [(bench.read(paper["instance"]), method, 0) for paper in papers]
        solved = bench.solve(jobs, time_limit=limit)
        for paper, (result, _) in zip(papers, solved, strict=True):
            print(paper["instance"], result, file=sys.stderr)
            if result.bound is not None and result.bound > int(paper["optimum"]):
                sys.exit(f"{method}'s bound on {paper['instance']} is above the optimum")
        runs = [(result.cost, result.status == "optimal", seconds) for result, seconds in solved]
        rows.append(row(f"`{method}`, in {limit:g} s", runs))
    header = f"solver|mean error %|proved, of {len(papers)}|seconds for his {sum(his)}|not proved"
    return f"ahmed --time-limit {limit:g}", table(header, rows)


def exchange(bench: Bench) -> Section:
    rows = []
    for paper in published("ahyaningsih"):
        costs, seconds = bench.trials(paper["instance"], "exchange", 10)
        hits = costs.count(int(paper["optimum"]))
        rows.append([paper["instance"], paper["optimum"], hits, paper["seconds"], f"{seconds:.3f}"])
    optima = table("instance|optimum|our hits in 10|paper's seconds|our seconds", rows)

    nug30 = bench.read("nug30")
    problem = qaprs.Problem(nug30.distance, nug30.flow)
    start = np.array(NUG30_START.split(), int) - 1
    history = qaprs.solve(problem, Exchange("forward", runs=1), start=start).history
    trace = table(
        "|".join(["nug30, after pass", *map(str, range(len(history)))]),
        [["paper", *NUG30_PRINTED], ["ours", *(cost for _, cost in history)]],
    )
    return "exchange", f"{optima}\n\n{trace}"


def random_problem(n: int, seed: int) -> qaprs.Problem:
    """Symmetric, with entries from 1 to 9 off the diagonal."""
    flow, distance = np.triu(np.random.default_rng([n, seed]).integers(1, 10, (2, n, n)), 1)
    return qaprs.Problem(flow + flow.T, distance + distance.T)


def vnz(bench: Bench) -> Section:
    def compare(costs: Sequence[Sequence[float]]) -> list[str]:
        """From rows of VNZ's cost, Gupta's, and the optimum if it is known."""
        signs = [np.sign(row[1] - row[0]) for row in costs]
        gaps = [
            f"{mean(gap(row[method], row[2]) for row in costs):.1f}" if len(costs[0]) > 2 else ""
            for method in (0, 1)
        ]
        return [" / ".join(str(signs.count(sign)) for sign in (-1, 0, 1)), *gaps]

    count, papers, rows = bench.options.instances, published("vnz_gupta"), []
    for sizes in SIZES_OF_VNZ:
        methods = ["vnz", "gupta", "exact"] if max(sizes) <= 15 else ["vnz", "gupta"]
        problems = [(random_problem(n, seed), seed) for n in sizes for seed in range(count)]
        columns = [
            bench.solve((problem, method, seed) for problem, seed in problems) for method in methods
        ]
        ours = [[result.cost for result, _ in row] for row in zip(*columns, strict=True)]
        theirs = [
            [int(paper[column]) for column in ("vnz", "gupta", "optimum") if paper[column]]
            for paper in papers
            if int(paper["n"]) in sizes
        ]
        rows.append([", ".join(map(str, sizes)), *compare(theirs), *compare(ours)])
    header = (
        "n|paper: Gupta better / same / worse|VNZ's gap %|Gupta's gap %"
        "|ours: Gupta better / same / worse|VNZ's gap %|Gupta's gap %"
    )
    return f"vnz --instances {count}", table(header, rows)


def enumeration(bench: Bench) -> Section:
    [cost], seconds = bench.trials("nug12", "enumerate", 1)
    header = "instance|our cost|paper's seconds for n = 12|our seconds"
    return "enumerate", table(header, [["nug12", cost, 32 * 60, f"{seconds:.2f}"]])


TABLES = {
    "drezner": drezner,
    "ahmed": ahmed,
    "exchange": exchange,
    "vnz": vnz,
    "enumerate": enumeration,
}


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("tables", nargs="*", metavar="TABLE", help=f"{', '.join(TABLES)} (default: all)")
    add("--folder", default=os.environ.get("QAPLIB_DIR"), help="QAPLIB (default: $QAPLIB_DIR)")
    add("--k", type=int, nargs="+", choices=PAPERS_K, default=PAPERS_K, help="for drezner")
    add("--trials", type=positive, default=120, help="for drezner: trials of each instance")
    add("--time-limit", type=float, default=60, help="for ahmed: seconds for each instance")
    add("--instances", type=positive, default=20, help="for vnz: instances of each size")
    add("--workers", type=positive, default=os.cpu_count(), help="solves at a time")
    add("--write", action="store_true", help="also update docs/papers.md")
    options = parser.parse_args()
    tables = options.tables or list(TABLES)
    if unknown := set(tables) - set(TABLES):
        parser.error(f"no table {', '.join(sorted(unknown))}; choose from {', '.join(TABLES)}")
    if tables != ["vnz"] and not (options.folder and Path(options.folder).is_dir()):
        parser.error("give QAPLIB's folder with --folder, or in QAPLIB_DIR")
    for name in tables:
        arguments, text = TABLES[name](Bench(options))
        publish(text, f"papers {arguments}", "papers.md", name, write=options.write)


if __name__ == "__main__":
    main()
