"""qaprs solve: find the best assignment."""

import argparse
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from qaprs import methods
from qaprs._errors import ExecutorError
from qaprs._extras import require
from qaprs._files import suffix_of
from qaprs._launch import files
from qaprs._model.statement import statement_of
from qaprs.cli import answer, inputs, pictures, proof, report, search
from qaprs.problem import Problem
from qaprs.result import SUFFIXES, Interrupted, Result, Status, checked_format
from qaprs.solve import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the search")
    add = group.add_argument
    add("--method", default="auto", help=f"{', '.join(methods._BY_NAME)} (default: auto)")
    search.add_arguments(group)
    add("--start", metavar="FILE", help="today's layout: start there, and report the saving")
    add("--checkpoint", metavar="FILE", help="save progress here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    formats = (
        ".csv, .json, .sln, Scotch's .map, METIS's .part, or with --hosts .rankfile, .hostfile"
    )
    answer.add_arguments(parser, formats, "the layout and the cost over time").add_argument(
        "--hosts",
        metavar="FILE",
        help="a host on each line, for Open MPI's .rankfile or Slurm's .hostfile",
    )
    inputs.add_arguments(parser)
    search.add_method_options(parser)


def run(options: argparse.Namespace, notes: report.Notes) -> int:
    (method,) = search.chosen_methods([options.method], options)
    needed = [*inputs.files(options), options.hosts]
    answer.check(options, SUFFIXES, *needed, options.checkpoint)
    if options.output is not None:
        checked_format(options.output, options.hosts)
    elif options.hosts is not None:
        raise ValueError("--hosts needs an --output that ends in .rankfile or .hostfile")
    problem = inputs.problem(options, notes)
    slots = None
    if options.hosts is not None:
        # Read once, since it may be a pipe; and now, so that a fault does not cost the search.
        levels = statement_of(problem).site_levels
        slots = files.slots(suffix_of(options.output), options.hosts, levels, problem.sites)
        notes.add(str(slots))
    settings = search.limits(options) | {"target": options.target, "seed": options.seed}
    start_cost = None
    if options.start is not None:
        settings["start"], broken = inputs.assignment(options.start, problem, options, notes)
        if broken:
            raise ValueError(f"--start: {broken[0]}")
        start_cost = problem.cost(settings["start"])
    is_resumed = options.checkpoint is not None and Path(options.checkpoint).exists()
    if options.checkpoint is not None:
        inputs.check_destination(options.checkpoint, *needed, options.start)
        settings["checkpoint"] = options.checkpoint
    settings["progress"] = notes.progress()
    with ExitStack() as stack:
        if options.scheduler is not None:
            settings["executor"] = stack.enter_context(_client(options.scheduler))
        try:
            result, status = _solved(inputs.counted(problem), method, settings), 0
        except Interrupted as interruption:
            result, status = interruption.result, report.INTERRUPTED
        except ExecutorError as failure:
            result, status = failure.result, report.CLUSTER_FAILED
            notes.add(f"qaprs: {failure}")
    if result is None:
        notes.add("qaprs: the run was stopped before any assignment had met the rules")
        return status
    if start_cost is not None and options.json:
        saving = report.saving(problem.maximize, start_cost, result.cost)
        notes.add(*(f"{label}: {value}" for label, value in saving))
    is_mapping = options.output is not None and suffix_of(options.output) == ".map"
    if is_mapping and not np.bincount(result.assignment).all():
        notes.add(
            f"{options.output}: some sites are empty; Scotch's gmtst numbers the others anew, and "
            "so may give another cost (--min-load 1 leaves none empty)"
        )
    summary = partial(report.summary, problem, result, start_cost, is_resumed, options.output)
    draw = partial(pictures.save, options.plot, problem, result)
    write = None
    if slots is not None:
        write = partial(
            files.write_for_launcher,
            sites=result.assignment,
            facilities=problem.facilities,
            slots=slots,
        )
    answer.give(options, notes, result, summary, draw, write)
    return status


def _solved(problem: Problem, method: methods.Method, settings: dict[str, Any]) -> Result:
    result = solve(problem, method, **settings)
    is_unlimited = settings["time_limit"] is None and settings["iterations"] is None
    is_open = method.name == "auto" and result.status is Status.FINISHED
    if not (is_unlimited and is_open and proof.is_likely(problem)):
        return result
    # On a cluster, `workers` counts tasks, and says nothing about this machine.
    workers = None if "executor" in settings else settings["workers"]
    passed_on = {name: settings[name] for name in ("target", "progress")}
    return proof.with_proof(problem, result, workers=workers, **passed_on)


def _client(address: str) -> Any:
    distributed = require("dask.distributed", "dask", "--scheduler")
    try:
        return distributed.Client(address)
    except (OSError, ValueError) as error:
        raise ValueError(f"--scheduler: cannot reach {address}: {error}") from None
