"""What the sections share: the page, the machine and the reference costs."""

import csv
import os
import platform
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path

import qaprs
from bench.graphs import folder

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"
WORKERS = 2
#: A section yields its header and then its rows, which are lists, and perhaps a Matplotlib figure.
Rows = Iterator[object]


def instance(name: str, variable: str = "QAPLIB_DIR") -> qaprs.Problem:
    return qaprs.read(folder(variable) / f"{name}.dat")


def best_known(variable: str = "QAPLIB_DIR") -> dict[str, int]:
    with (folder(variable) / "best_known.csv").open(encoding="utf-8") as file:
        return {row["name"]: int(row["best_known"]) for row in csv.DictReader(file)}


def gap(cost: float, reference: float) -> float:
    """In percent."""
    return 100 * (cost - reference) / abs(reference or 1)


def peak_megabytes() -> int:
    # On Linux, `resource` would count the peak of the process that started this one.
    if (status := Path("/proc/self/status")).exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 // 10**6
    import resource  # here, since Windows lacks it and the tests import this file

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit // 10**6


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    ours = subprocess.check_output([sys.executable, "-m", "qaprs", "--version"], text=True).strip()
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, with {ours}, "
        f"Python {platform.python_version()}, NumPy {version('numpy')} "
        f"and SciPy {version('scipy')}."
    )


def rewrite(name: str, text: str) -> None:
    """Replaces what the page has between <!-- name --> and <!-- /name -->."""
    opening, closing = f"<!-- {name} -->\n", f"<!-- /{name} -->"
    before, rest = PAGE.read_text(encoding="utf-8").split(opening)
    PAGE.write_text(f"{before}{opening}{text}\n{rest[rest.index(closing) :]}", encoding="utf-8")


def shown(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}"
    return f"{cell:,}" if isinstance(cell, int) else str(cell)


def report(section: Callable[[], Rows], write: bool) -> None:
    """Prints the section's table. With `write`, puts that and its picture on the page too."""
    # A process's first solve pays for imports.
    qaprs.solve(qaprs.Problem.on_grid([[0, 1], [1, 0]], 2, 2))
    parts = list(section())
    header, *rows = (part for part in parts if isinstance(part, list))
    lines = [header, ["---"] * len(header), *rows]
    table = "\n".join(f"| {' | '.join(map(shown, line))} |" for line in lines)
    print(table, flush=True)
    if write:
        rewrite(section.__name__, table)
        for figure in (part for part in parts if not isinstance(part, list)):
            figure.savefig(PAGE.with_name(f"{section.__name__}.png"), dpi=100)
