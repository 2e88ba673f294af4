"""What goes to the Rust core for one run, and what comes back. The records pickle,
and the core has records with the same names and fields.
"""

from __future__ import annotations

import json
import os
import sys
import warnings
from collections.abc import Callable
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from qaprs import _core
from qaprs._arguments import finite_number, seconds, whole_number
from qaprs._errors import ExecutorError, ExecutorFailure
from qaprs._model.names import listing
from qaprs._model.statement import Statement
from qaprs._model.terms import FLOW
from qaprs.result import Interrupted, Result, Stage, Status

if TYPE_CHECKING:
    from qaprs.methods import Method

MOST_WORKERS = 4096
#: The words for each warning of the core. The gap is for the problems of a batch.
WARNINGS = {
    "InexactProof": "the result is not called optimal{}: huge entries of opposite signs may "
    "cancel, so that the rounding of floats is over 1e-9 of the cost. The bound allows for that. "
    "For a proof, use smaller penalties, pins and bans in their place, or integers",
    "BoundDropped": "the proof{} did without its strongest bound, for lack of memory, and may "
    "take far longer; raise the limit on memory, or use fewer workers",
}


class Request(NamedTuple):
    #: The method's name and fields, as JSON.
    method: str
    time_limit: float | None
    iterations: int | None
    target: int | float | None
    seed: int
    workers: int | None
    start: list[int] | None = None
    #: A state that the same method saved, as JSON.
    resume: str | None = None
    #: Seconds between saved states; with ``None``, none is saved.
    save_every: float | None = None
    #: How many more runs of this length will resume this one.
    later_rounds: float = 0.0

    def after(self, spent: float) -> Request:
        """With what is left of its time limit."""
        if self.time_limit is None:
            return self
        return self._replace(time_limit=max(0.0, self.time_limit - spent))


class Progress(NamedTuple):
    cost: int | float | None
    bound: int | float | None
    iterations: int
    seconds: float
    share_done: float | None = None
    assignment: list[int] | None = None
    #: The state saved since the last report, if any.
    saved: str | None = None


#: Stops the run by returning ``True``.
Observer = Callable[[Progress], bool]


class Outcome(NamedTuple):
    assignment: list[int]
    status: str
    bound: int | float | None
    iterations: int
    seconds: float
    workers: int
    history: list[tuple[float, int | float]]
    saved: str | None
    seed: int
    #: The name, the seconds and the cost of each.
    stages: list[tuple[str, float, int | float | None]]
    #: Keys of `WARNINGS`.
    warnings: list[str]
    #: If not, the assignment is the closest attempt, and "optimal" says that none is feasible.
    is_feasible: bool

    @property
    def found(self) -> list[int] | None:
        """The assignment, if a run may start from it."""
        return self.assignment if self.is_feasible else None

    def after(self, set_up: float) -> Outcome:
        """With the time that was spent before the core began."""
        (name, seconds, cost), *others = self.stages
        stages = [(name, set_up + seconds, cost), *others]
        return self._replace(seconds=set_up + self.seconds, stages=stages)


def resolved(method: str | Method) -> Method:
    return _named(method) if type(method) is str else _checked(method)


def _checked(method: str | Method) -> Method:
    # Making the methods' dataclasses would be half of the time of `import qaprs`.
    from qaprs import methods

    return methods._resolved(method)


_named = cache(_checked)


@lru_cache(typed=True)
def _as_json(name: str, **fields: object) -> str:
    return json.dumps({"name": name, **fields})


def checked_request(
    method: Method,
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
        method=_as_json(method.name, **vars(method)),
        time_limit=None if time_limit is None else seconds(time_limit, "time_limit"),
        iterations=None if iterations is None else whole_number(iterations, "iterations", least=0),
        target=None if target is None else finite_number(target, "target"),
        seed=whole_number(seed, "seed", least=0, most=2**64 - 1),
        workers=workers,
    )


def run(
    problem: _core.Problem, request: Request, observer: Observer | None = None
) -> tuple[Outcome, BaseException | None]:
    """The outcome, and the exception that ended the run, if one did."""
    fields, raised = problem.solve(request, observer and (lambda now: observer(Progress(**now))))
    return Outcome(**fields), raised


def outcome_without_search(problem: _core.Problem, request: Request) -> Outcome:
    """The request's start, or else any valid assignment, if one is soon found."""
    # Sampling is the one method that sets nothing up, but it takes no rules or loads.
    method = json.dumps(
        {"name": "auto"} if problem.may_be_infeasible else {"name": "random_point", "samples": 1}
    )
    return run(problem, request._replace(method=method, time_limit=0.0, workers=1))[0]


def tighter(a: int | float | None, b: int | float | None, sign: int) -> int | float | None:
    """The better of two bounds, either of which may be unknown. `sign` is -1 for a maximum."""
    known = [bound for bound in (a, b) if bound is not None]
    return max(known, key=lambda bound: sign * bound, default=None)


def pass_on(warned: list[tuple[int, str]], problems: int = 1, depth: int = 1) -> None:
    """Give the core's warnings, each with its problem's position, to the user `depth` calls up."""
    for kind, words in WARNINGS.items() if warned else ():
        if positions := [position for position, found in warned if found == kind]:
            which = f" for the problems at {listing(positions)}" if problems > 1 else ""
            warnings.warn(words.format(which), RuntimeWarning, stacklevel=2 + depth)


def log(stages: tuple[Stage, ...]) -> None:
    # Nobody listens unless the library is loaded, and loading it would slow `import qaprs`.
    if logging := sys.modules.get("logging"):
        logger = logging.getLogger("qaprs")
        for stage in stages if logger.isEnabledFor(logging.INFO) else ():
            logger.info("%s", stage)


def result_of(problem: Statement, method: Method, outcome: Outcome) -> Result:
    """The result, with its cost recomputed from the user's own matrices."""
    if not outcome.is_feasible:
        raise problem.infeasible(outcome.assignment, is_proved=outcome.status == "optimal")
    assignment: Any = outcome.assignment
    cost, sign, status = problem.cost(assignment), problem.data.sign, Status(outcome.status)
    as_cost = type(cost)
    bound = None if outcome.bound is None else as_cost(outcome.bound)
    # The core's float costs come from the reduced problem, and differ in the last digits.
    if bound is not None and (status is Status.OPTIMAL or sign * bound > sign * cost):
        bound = cost
    *earlier, (found_at, _) = outcome.history or [(outcome.seconds, cost)]
    history = [(when, as_cost(then)) for when, then in earlier if sign * then > sign * cost]
    last = outcome.history[-1][1] if outcome.history else None
    stages = [
        Stage(name, took, None if then is None else cost if then == last else as_cost(then))
        for name, took, then in outcome.stages
    ]
    data = problem.data
    is_one_part = not data.terms and data.linear is data.move_cost is None
    return Result(
        assignment=assignment,
        cost=cost,
        bound=bound,
        status=status,
        method=method.name,
        iterations=outcome.iterations,
        seconds=outcome.seconds,
        seed=outcome.seed,
        workers=outcome.workers,
        history=(*history, (found_at, cost)),
        facilities=problem.axes[0].names,
        sites=problem.axes[1].names,
        stages=tuple(stages),
        parts={FLOW: cost} if is_one_part else problem.parts(assignment),
        current=data.current,
        site_loads=problem.loads(assignment),
        site_levels=problem.site_levels,
        first_node=problem.first_node,
    )


def raise_if_stopped_by(raised: BaseException | None, so_far: Any) -> None:
    if isinstance(raised, KeyboardInterrupt):
        raise Interrupted(so_far) from None
    if isinstance(raised, ExecutorFailure):
        raise ExecutorError(str(raised), so_far) from raised.__cause__
    if raised is not None:
        raise raised
