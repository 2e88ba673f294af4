"""Make the tables and plots of docs/benchmarks.md.

    python -m bench.reports.benchmarks [SECTION ...] [--folder QAPLIB] [--hard FOLDER] [--write]

Each folder holds .dat files and a best_known.csv. All sections take about 40 minutes.
"""

from __future__ import annotations

import argparse
import operator
import os
import re
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean, median

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import qaprs
from bench.peers import scipy_default, scipy_restarted, yardstick
from bench.problems import HARD_21, KERNEL_CASES, disguised, kernel_case, on_machines
from bench.reports.report import DOCS, best_known, gap, publish, table

WORKERS = 2
#: Mean gap on the hard 21 after so many seconds (Zhou, Hao and Duval, 2022).
PUBLISHED = [
    ("FPBS", 1800, 0.091),
    ("FPBS", 7200, 0.061),
    ("BLS", 7200, 0.067),
    ("BMA", 7200, 0.069),
]
FAMILIES = {"tai-a": r"tai\d+a", "tai-b": r"tai\d+b", "sko": "sko.*", "wil and tho": "(wil|tho).*"}
RACED = ["tai50a", "tai100a", "sko100a", "tai100b", "tho150"]
RACE_SECONDS = [0.1, 1.0, 10.0]


def gaps(folder: Path, name: str, seconds: float, seeds: int) -> list[float]:
    """Stopping at the best known cost saves time, and does not steer the search."""
    problem, best = qaprs.read(folder / f"{name}.dat"), best_known(folder)[name]
    results = [
        qaprs.solve(
            disguised(problem, seed), time_limit=seconds, target=best, seed=seed, workers=WORKERS
        )
        for seed in range(seeds)
    ]
    found = [gap(result.cost, best) for result in results]
    print(name, f"{seconds:g} s:", *(f"{value:.3f}" for value in found), file=sys.stderr)
    return found


def hits(found: list[float]) -> int:
    return sum(value <= 0 for value in found)


def gap_axes(title: str) -> Axes:
    axes = Figure(figsize=(6.4, 3.8), layout="constrained").add_subplot()
    axes.set(xscale="log", xlabel="seconds", ylabel="mean gap to best known, %", title=title)
    axes.grid(alpha=0.3)
    return axes


def picture(axes: Axes, name: str, options: argparse.Namespace) -> str:
    axes.set_ylim(bottom=0)
    axes.legend()
    if options.write:
        axes.figure.savefig(DOCS / f"{name}.png", dpi=100)
    return f"![{axes.get_title()}]({name}.png)"


def hard21(options: argparse.Namespace) -> str:
    budgets = {1: 3, 10: 3, 60: 3}
    columns = [
        [gaps(options.folder, name, *budget) for name in HARD_21] for budget in budgets.items()
    ]
    means = [mean(map(mean, column)) for column in columns]
    rows = []
    for family, pattern in FAMILIES.items():
        chosen = [at for at, name in enumerate(HARD_21) if re.fullmatch(pattern, name)]
        cells = [[value for at in chosen for value in column[at]] for column in columns]
        shown = (f"{mean(cell):.3f} ({hits(cell)} of {len(cell)})" for cell in cells)
        rows.append([f"{len(chosen)} {family}", *shown])
    axes = gap_axes("The hard 21")
    axes.plot(list(budgets), means, "o-", label=f"qaprs, {WORKERS} workers")
    for (solver, seconds, published), marker in zip(PUBLISHED, "ss^v", strict=True):
        axes.plot(seconds, published, marker, label=f"{solver}, {seconds // 60} min (published)")
    header = "instances|" + "|".join(f"{seconds} s: gap % (hits)" for seconds in budgets)
    rows.append(["**mean**", *(f"**{value:.3f}**" for value in means)])
    return f"{picture(axes, 'hard21', options)}\n\n{table(header, rows)}"


def raced(solver: str, path: Path) -> list[float]:
    problem = qaprs.read(path)
    if solver == "SciPy, restarted":
        return scipy_restarted(problem, RACE_SECONDS)
    if solver == "textbook tabu":
        return [yardstick(path, seconds)["cost"] for seconds in RACE_SECONDS]
    return [
        qaprs.solve(problem, time_limit=seconds, seed=0, workers=1).cost for seconds in RACE_SECONDS
    ]


def race(options: argparse.Namespace) -> str:
    best, axes, rows = best_known(options.folder), gap_axes("One core each"), []
    with ProcessPoolExecutor(WORKERS) as pool:
        runs = {
            solver: [pool.submit(raced, solver, options.folder / f"{name}.dat") for name in RACED]
            for solver in ("qaprs", "SciPy, restarted", "textbook tabu")
        }
    for solver, futures in runs.items():
        found = [
            [gap(cost, best[name]) for cost in run.result()]
            for name, run in zip(RACED, futures, strict=True)
        ]
        means = [mean(column) for column in zip(*found, strict=True)]
        rows.append(
            [solver, *(" / ".join(f"{value:.2f}" for value in cell) for cell in [*found, means])]
        )
        axes.plot(RACE_SECONDS, means, "o-", label=solver)
    return (
        f"{picture(axes, 'race', options)}\n\n{table('|'.join(['solver', *RACED, 'mean']), rows)}"
    )


def qaplib(options: argparse.Namespace) -> str:
    best = best_known(options.folder)
    ours = [gaps(options.folder, name, 1, 3) for name in best]
    theirs = [
        gap(scipy_default(qaprs.read(options.folder / f"{name}.dat")), cost)
        for name, cost in best.items()
    ]
    seeds = [list(found) for found in zip(*ours, strict=True)]
    worse = sum(sum(map(operator.gt, found, theirs)) for found in seeds)
    counts = ", ".join(str(hits(found)) for found in seeds)
    rows = [
        ["qaprs, three seeds", f"{mean(map(mean, seeds)):.3f}", counts, worse],
        ["SciPy's default call", f"{mean(theirs):.3f}", hits(theirs), ""],
    ]
    return table(f"solver|mean gap %|best known, of {len(best)}|runs worse than SciPy", rows)


def deceptive(options: argparse.Namespace) -> str:
    found = {name: gaps(options.hard, name, 10, 3) for name in best_known(options.hard)}
    solved = [name for name, values in found.items() if not any(values)]
    rows = [[", ".join(solved), "0.00", "3 each"]]
    rows += [
        [name, f"{mean(found[name]):.2f}", hits(found[name])]
        for name in found
        if name not in solved
    ]
    return table("instances|mean gap %|hits of 3", rows)


def machines(options: argparse.Namespace) -> str:
    rows = []
    for name, problem in on_machines().items():
        costs = [
            qaprs.solve(disguised(problem, seed), time_limit=3, seed=seed, workers=WORKERS).cost
            for seed in range(4)
        ]
        rows.append([name, f"{min(costs):,}", f"{gap(max(costs), min(costs)):.2f}"])
    return table("flows and sites|best cost of 4 seeds|worst, % above it", rows)


def tabu_rate(problem: qaprs.Problem, seconds: float, workers: int = 1) -> float:
    result = qaprs.solve(problem, "tabu", time_limit=seconds, seed=0, workers=workers)
    return result.iterations / result.seconds


def kernel(options: argparse.Namespace) -> str:
    rows = []
    for case in KERNEL_CASES:
        path, problem = kernel_case(options.folder, case)
        pairs = [(tabu_rate(problem, 0.2), yardstick(path, 0.2)) for _ in range(3)]
        rates = [(ours, theirs["iterations"] / theirs["seconds"]) for ours, theirs in pairs]
        thousands = [f"{median(column) / 1000:,.1f}" for column in zip(*rates, strict=True)]
        rows.append([case, *thousands, f"{median(ours / theirs for ours, theirs in rates):.0f}"])
    problem = qaprs.read(options.folder / "tai100a.dat")
    with ProcessPoolExecutor(2) as pool:
        scaling = median(
            tabu_rate(problem, 0.5, 2) / sum(pool.map(tabu_rate, [problem] * 2, [0.5] * 2))
            for _ in range(5)
        )
    script = (
        "import qaprs; from bench import problems;"
        "qaprs.solve(problems.uniform(1000), 'tabu', time_limit=1, workers=2);"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    kilobytes = int(subprocess.check_output([sys.executable, "-c", script], cwd=DOCS.parent))
    return (
        f"{table('instance|qaprs, thousands a second|textbook tabu|multiple', rows)}\n\n"
        f"On tai100a, two workers do {scaling:.0%} of the iterations of two separate processes. "
        f"With two workers at n = 1,000, the whole process peaks at {kilobytes / 1000:.0f} MB."
    )


SECTIONS = {
    section.__name__: section for section in (race, hard21, qaplib, deceptive, machines, kernel)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--folder", type=Path, default=os.environ.get("QAPLIB_DIR"), help="QAPLIB")
    parser.add_argument("--hard", type=Path, help="the dre and tai-e instances")
    parser.add_argument("--write", action="store_true", help="also update docs/benchmarks.md")
    options = parser.parse_args()
    names = options.sections or list(SECTIONS)
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    if not options.folder or ("deceptive" in names and not options.hard):
        parser.error("give QAPLIB's folder with --folder or QAPLIB_DIR, and for deceptive, --hard")
    for name in names:
        text = SECTIONS[name](options)
        publish(text, f"benchmarks {name}", "benchmarks.md", name, write=options.write)


if __name__ == "__main__":
    main()
