"""What the scripts that make the docs' tables share: Markdown, reference costs and the machine."""

from __future__ import annotations

import argparse
import csv
import multiprocessing
import platform
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import qaprs
from qaprs._core import simd_level

DOCS = Path(__file__).parents[2] / "docs"
#: The header, and then the rows.
Rows = Iterator[list[object]]


def table(header: str, rows: Iterable[Iterable[object]]) -> str:
    """A Markdown table, whose `header` has a | between its columns."""
    columns = header.split("|")
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def gap(cost: float, reference: float) -> float:
    """In percent."""
    return 0.0 if cost == reference else 100 * (cost - reference) / abs(reference or 1)


def best_known(folder: Path) -> dict[str, int]:
    with (folder / "best_known.csv").open(encoding="utf-8") as file:
        return {row["name"]: int(row["best_known"]) for row in csv.DictReader(file)}


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    name = re.sub(r"\(R\)|\(TM\)| Processor| CPU", "", model[1]) if model else platform.machine()
    return f"{name.strip()}, {simd_level()}"


def peak_megabytes() -> int:
    import resource  # here, since Windows lacks it and the tests import this file

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit // 10**6


def publish(text: str, command: str, page: str, section: str, *, write: bool) -> None:
    """Prints the text with its command and machine.

    With `write`, it also replaces what the page has between <!-- section --> and <!-- /section -->.
    """
    text += f"\n\n`python -m bench.reports.{command}` ({hardware()})"
    print(text, end="\n\n", flush=True)
    if write:
        opening, closing = f"<!-- {section} -->\n", f"<!-- /{section} -->"
        before, rest = (DOCS / page).read_text(encoding="utf-8").split(opening)
        after = rest.split(closing)[1]
        (DOCS / page).write_text(f"{before}{opening}{text}\n{closing}{after}", encoding="utf-8")


def report_section(section: Callable[[], Rows], command: str, page: str, write: bool) -> None:
    # A process's first solve pays for imports.
    qaprs.solve(qaprs.Problem.on_grid([[0, 1], [1, 0]], 2, 2))
    forms = {float: ".3g", int: ","}
    lines = [[format(cell, forms.get(type(cell), "")) for cell in row] for row in section()]
    if lines:
        text, name = table("|".join(lines[0]), lines[1:]), section.__name__
        publish(text, f"{command} {name}", page, name, write=write)


def run_sections(sections: list[Callable[[], Rows]], about: str, command: str, page: str) -> None:
    """A report's command line. Each section has its own process, and so its own peak memory."""
    named = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("sections", nargs="*", help=", ".join(named))
    parser.add_argument("--write", action="store_true", help=f"also update docs/{page}")
    options = parser.parse_args()
    for name in options.sections or named:
        if name not in named:
            parser.error(f"there is no section {name!r}")
        process = multiprocessing.get_context("spawn").Process(
            target=report_section, args=[named[name], command, page, options.write]
        )
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(process.exitcode)
