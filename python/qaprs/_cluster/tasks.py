"""What runs on the workers. A refusal by the core comes back as a value, so it is not retried."""

import time
from typing import NamedTuple

from qaprs import _core
from qaprs._cluster.allocator import reusing_freed_memory
from qaprs._model.statement import Arguments
from qaprs._run.request import Outcome, Request, run


class Round(NamedTuple):
    """One task of a `solve`."""

    request: Request
    #: A proof's round ends with the first node that ends after this time.
    tree_seconds: float | None = None


class _Held(NamedTuple):
    core: _core.Problem
    warm_start: _core.WarmStart
    #: When the whole run must end, on this process's clock, since machines' clocks disagree.
    deadline: float


KEPT_PROBLEMS = 2
_problems: dict[str, _Held] = {}


def _problem_of(data: Arguments) -> _core.Problem:
    """From data as it has arrived, which may not be laid out as the core needs it."""
    return _core.Problem(data.for_core(data.dtype))


def run_round(
    key: str, data: Arguments | None, seconds_left: float, work: Round
) -> Outcome | ValueError | None:
    """None if this process does not hold the problem `key`, and was not sent it.

    The whole run had `seconds_left` when the round was sent. A round that has waited in a queue,
    or for its problem to be set up, is cut so that it still ends in time.
    """
    deadline = time.perf_counter() + seconds_left
    held = _problems.get(key)
    if held is None:
        if data is None:
            return None
        held = _problems[key] = _Held(_problem_of(data), _core.WarmStart(), deadline)
        # No lock, which a fork could inherit held; each step is atomic on its own.
        for old in list(_problems)[:-KEPT_PROBLEMS]:
            _problems.pop(old, None)
    request = work.request
    if request.time_limit is not None:
        time_left = max(0.0, min(deadline, held.deadline) - time.perf_counter())
        request = request._replace(time_limit=min(request.time_limit, time_left))
    try:
        if work.tree_seconds is None:
            return run(held.core, request)[0]
        with reusing_freed_memory():
            fields, _ = held.warm_start.solve_round(held.core, request, work.tree_seconds)
        return Outcome(**fields)
    except ValueError as refusal:
        return refusal


def run_chunk(
    problems: list[Arguments], request: Request, first: int
) -> list[Outcome] | ValueError:
    """Problems of a `solve_many`, from its position `first`."""
    try:
        outcomes, raised = _core.solve_many([*map(_problem_of, problems)], request, first, None)
    except ValueError as refusal:
        return refusal
    if raised is not None:
        raise RuntimeError(f"the worker was stopped by {raised!r}")
    return [Outcome(**fields) for fields in outcomes]
