"""Measure the tables and pictures of docs/benchmarks.md, which says what data they need."""

import argparse
import importlib.util
import multiprocessing
import os
import shutil
import sys
import time

from bench.graphs import folder
from bench.reports import (
    mapping,
    matching,
    papers,
    placement,
    plans,
    proofs,
    rules,
    search,
    throughput,
)
from bench.reports.report import PAGE, machine, report, rewrite

MODULES = [search, throughput, rules, matching, mapping, placement, plans, papers, proofs]
FOLDERS = ["QAPLIB_DIR", "HARD_DIR", "GRAPHS_DIR", "SIZED_DIR", "CONNECTOMES_DIR", "PLANS_DIR"]
SECTIONS = {section.__name__: section for module in MODULES for section in module.SECTIONS}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.reports", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--write", action="store_true", help="also update the page")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section {', '.join(unknown)}")
    if not options.sections:
        # Better to learn what is missing now than after ten minutes.
        for variable in FOLDERS:
            if not folder(variable).is_dir():
                parser.error(f"{variable} names no folder")
        for program in "cc", "scotch_gmap":
            if not shutil.which(program):
                parser.error(f"{program} is not installed")
        for package in "ortools", "mtkahypar":
            if not importlib.util.find_spec(package):
                parser.error(f"{package} is not installed")
        if not shutil.which(os.environ.get("PEERS_PYTHON", "")):
            parser.error("PEERS_PYTHON names no Python, which graspologic and pygmtools need")
        if options.write:
            rewrite("machine", machine())
    elif options.write and machine() not in PAGE.read_text(encoding="utf-8"):
        parser.error(f"the page is from another machine than this one: {machine()}")

    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Each section has a fresh process, whose peak memory does not start from that of this one.
    context, failed = multiprocessing.get_context("forkserver"), []
    for name in options.sections or SECTIONS:
        started = time.perf_counter()
        process = context.Process(target=report, args=[SECTIONS[name], options.write])
        process.start()
        process.join()
        print(f"{name} took {time.perf_counter() - started:.0f} s\n", file=sys.stderr)
        if process.exitcode:
            failed.append(name)
    if failed:
        sys.exit(f"these sections failed, and keep their old figures: {' '.join(failed)}")


if __name__ == "__main__":
    main()
