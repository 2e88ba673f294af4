"""What goes to the Rust core for one run, and what comes back. All of it is picklable."""

from __future__ import annotations

import json
import math
import os
import warnings
from typing import TYPE_CHECKING, NamedTuple

from qaprs import _core
from qaprs._arguments import LARGEST_COUNT, finite_number, seconds, whole_number
from qaprs._names import listing
from qaprs.result import Result, Status

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from qaprs.methods import Method
    from qaprs.problem import Problem

MOST_WORKERS = 4096


class Request(NamedTuple):
    #: The method's name and fields, as JSON.
    method: str
    time_limit: float | None
    iterations: int | None
    #: The target, and the integers on either side of it.
    target: tuple[float, int, int] | None
    seed: int
    workers: int | None
    start: list[int] | None = None
    #: A state that the same method saved, as JSON.
    resume: str | None = None
    #: Seconds between saved states; with ``None``, none is saved.
    save_every: float | None = None
    #: How many more runs of this length will resume this one.
    later_rounds: float = 0.0


class Progress(NamedTuple):
    cost: int | float | None
    bound: int | float | None
    iterations: int
    seconds: float
    share_done: float | None
    assignment: list[int] | None
    #: The state saved since the last report, if any.
    saved: str | None


class Outcome(NamedTuple):
    assignment: NDArray[np.int64]
    status: str
    bound: int | float | None
    iterations: int
    seconds: float
    workers: int
    history: list[tuple[float, int | float]]
    saved: str | None
    seed: int
    #: A proof ran to its end, but the rounding of floats keeps it from counting as one.
    is_proof_spoilt: bool = False


def checked_request(
    method: Method,
    *,
    time_limit: object,
    iterations: object,
    target: object,
    seed: object,
    workers: object,
) -> Request:
    if seed is None:
        seed = int.from_bytes(os.urandom(4), "little")
    if workers is not None:
        workers = whole_number(workers, "workers", least=1, most=MOST_WORKERS)
    return Request(
        method=json.dumps({"name": method.name, **vars(method)}),
        time_limit=None if time_limit is None else seconds(time_limit, "time_limit"),
        iterations=None if iterations is None else whole_number(iterations, "iterations", least=0),
        target=None if target is None else _bracketed(finite_number(target, "target")),
        seed=whole_number(seed, "seed", least=0, most=2**64 - 1),
        workers=workers,
    )


def _bracketed(target: int | float) -> tuple[float, int, int]:
    clamped = max(-LARGEST_COUNT, min(target, LARGEST_COUNT))
    return float(target), math.floor(clamped), math.ceil(clamped)


def outcome_without_search(problem: Problem, request: Request) -> Outcome:
    """The request's start, or else any valid assignment."""
    # The one method that sets nothing up.
    method = json.dumps({"name": "random_point", "samples": 1})
    idle = request._replace(method=method, time_limit=0.0, workers=1)
    return Outcome(*_core.solve(problem._instance, idle, None)[0])


def tighter(a: int | float | None, b: int | float | None, sign: int) -> int | float | None:
    """The better of two bounds, either of which may be unknown. `sign` is -1 for a maximum."""
    known = [bound for bound in (a, b) if bound is not None]
    return max(known, key=lambda bound: sign * bound, default=None)


def warn_of_spoilt_proofs(outcomes: list[Outcome]) -> None:
    """Tell the caller's caller why proofs that ran to their end did not give "optimal"."""
    spoilt = [
        position
        for position, outcome in enumerate(outcomes)
        if outcome.is_proof_spoilt and outcome.status == "finished"
    ]
    if spoilt:
        which = f" for the problems at {listing(spoilt)}" if len(outcomes) > 1 else ""
        warnings.warn(
            f"the result is not called optimal{which}: huge entries of opposite signs may cancel, "
            "so that the rounding of floats is over 1e-9 of the cost. The bound allows for that. "
            "For a proof, use smaller penalties, pins and bans in their place, or integers",
            RuntimeWarning,
            stacklevel=3,
        )


def result_of(problem: Problem, method: Method, outcome: Outcome) -> Result:
    """The result, with its cost recomputed from the user's own matrices."""
    cost = problem.cost(outcome.assignment)
    as_cost = type(cost)
    status = Status(outcome.status)
    bound = None if outcome.bound is None else as_cost(outcome.bound)
    if bound is not None:
        # The core's float costs come from the reduced problem, and differ in the last digits.
        bound = (
            cost if status is Status.OPTIMAL else (max if problem.maximize else min)(bound, cost)
        )
    *earlier, (found_at, _) = outcome.history or [(outcome.seconds, cost)]
    sign = -1 if problem.maximize else 1
    history = [(when, as_cost(then)) for when, then in earlier if sign * then > sign * cost]
    return Result(
        assignment=outcome.assignment,
        cost=cost,
        bound=bound,
        status=status,
        method=method.name,
        iterations=outcome.iterations,
        seconds=outcome.seconds,
        seed=outcome.seed,
        workers=outcome.workers,
        history=(*history, (found_at, cost)),
        facilities=problem.facilities,
        sites=problem.sites,
    )
