"""The front door: one problem or many, by any method."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from qaprs import _core
from qaprs._errors import Infeasible
from qaprs._model.statement import Statement, statement_of
from qaprs._run.progress import ProgressArgument, observer_for, observer_of_batch
from qaprs._run.request import (
    Outcome,
    Progress,
    Request,
    checked_request,
    log,
    pass_on,
    raise_if_stopped_by,
    resolved,
    result_of,
    run,
)
from qaprs.problem import Problem
from qaprs.result import Interrupted, Result

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from qaprs._files import FilePath
    from qaprs.methods import Method

#: Beyond this many facilities, computing a cost would delay the answer to Ctrl-C.
QUICK_TO_COST = 2000


def solve(
    problem: Problem,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    start: ArrayLike | None = None,
    progress: ProgressArgument = False,
    executor: Any = None,
    checkpoint: FilePath | None = None,
) -> Result:
    """Find a good assignment; with an exact method, the best one.

    The first limit reached stops the run, and the assignment that comes back meets every
    constraint. With neither `time_limit` nor `iterations`, a method runs to its own end.

    Parameters
    ----------
    problem : Problem
        What to solve.
    method : str or Method
        A name such as "auto", "exact" or "tabu", or an instance from `qaprs.methods`.
    time_limit : float, optional
        Wall seconds, set-up included.
    iterations : int, optional
        The total over all workers: scans of all swaps in a search, nodes in a tree.
    target : float, optional
        A cost that is good enough.
    seed : int, optional
        A run that ends by `iterations` or by itself repeats for the same problem, method, seed and
        workers; a parallel proof promises only the same cost. By default one is drawn.
    workers : int, optional
        Parallel searches: by default the available cores, or fewer on a small problem.
    start : array of int, optional
        An assignment to start from, as site indices. The result is never worse. It must meet the
        constraints. By default it is the problem's `current`, if that does.
    progress : bool or callable
        True for a bar, which in a proof estimates the time left. A callable is called a few times a
        second, and stops the run by returning True. Its one argument has the attributes ``cost``,
        ``bound``, ``iterations`` and ``seconds``; the first two are None until there is one.
    executor : Executor or Client, optional
        A ``concurrent.futures.Executor`` or a Dask ``Client`` to run on, in short rounds. `workers`
        is then the number of tasks in flight. See :doc:`/clusters`.
    checkpoint : str or path, optional
        A file where "auto" and "exact" save their work, every few seconds and at any stop. If it
        exists, the run resumes from it; the limits count for this call alone.

    Returns
    -------
    Result
        The best assignment found, its cost, and why the run ended.

    Raises
    ------
    ValueError, TypeError
        For a bad argument, or a method that cannot take the problem.
    Infeasible
        If no assignment that meets the rules, sizes and loads is found.
    MemoryError
        If the system refuses the memory or the `workers` that the method needs. This one is a
        `ValueError` too.
    Interrupted
        On Ctrl-C. Its `result` is the best so far.
    ExecutorError
        If the executor breaks for good. Its `result` is the best so far.

    Warns
    -----
    RuntimeWarning
        If floats are rounded too much for a proof, if a proof drops a bound for lack of memory, if
        no work comes back from the executor in time, or if the checkpoint cannot be written.

    Examples
    --------
    >>> flow = [[0, 9, 0], [0, 0, 1], [0, 0, 0]]
    >>> problem = qaprs.Problem(flow, [[0, 8, 9], [7, 0, 1], [2, 6, 0]])
    >>> result = qaprs.solve(problem, time_limit=10)
    >>> print(result.assignment.tolist(), result.cost, result.status)
    [1, 2, 0] 11 optimal
    """
    started = time.perf_counter()
    statement, method = statement_of(problem), resolved(method)
    request = checked_request(method, time_limit, iterations, target, seed, workers)
    if start is not None:
        request = request._replace(start=statement.checked_start(start))
    elif statement.data.current:
        request = request._replace(start=statement.current_if_feasible())
    result = solved(statement, method, request, started, progress, executor, checkpoint)
    log(result.stages)
    return result


def solved(
    statement: Statement,
    method: Method,
    request: Request,
    started: float,
    progress: ProgressArgument,
    executor: Any,
    checkpoint: FilePath | None,
) -> Result:
    """`solve` with checked arguments, whose time counts from `started`."""
    saved = None
    if checkpoint is not None:
        # Imported on first use, like the rounds below, which keeps `import qaprs` quick.
        from qaprs._run.checkpoint import Checkpoint

        saved = Checkpoint(checkpoint, statement, method)
        request = saved.resuming(request)
    with observer_for(progress, request) as observer:

        def observe(now: Progress) -> bool:
            if saved:
                saved.observe(now)
            return observer is not None and observer(now)

        if executor is not None:
            from qaprs._cluster.coordinator import Coordinator
        set_up = time.perf_counter() - started
        request = request.after(set_up)
        if executor is None:
            outcome, raised = run(statement.core, request, observe if saved else observer)
            if saved:
                saved.write_local(outcome.found, outcome.saved)
        else:
            outcome, raised = Coordinator(statement, method, request, executor, saved).solve(
                observer
            )
    outcome = outcome.after(set_up)
    if not outcome.is_feasible:
        raise_if_stopped_by(raised, None)
    if isinstance(raised, KeyboardInterrupt) and statement.axes[0].size > QUICK_TO_COST:
        raise _InterruptedBeforeCosting(partial(result_of, statement, method, outcome)) from None
    result = result_of(statement, method, outcome)
    raise_if_stopped_by(raised, result)
    pass_on([(0, kind) for kind in outcome.warnings], depth=2)
    return result


def solve_many(
    problems: Iterable[Problem],
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: ProgressArgument = False,
    executor: Any = None,
) -> list[Result]:
    """Solve many problems, with one search for each.

    Parameters
    ----------
    problems : list of Problem
        They may differ in size, names and constraints.
    method : str or Method
        As for `solve`.
    time_limit, iterations, target
        As for `solve`. They hold for each problem.
    seed : int, optional
        Each problem's seed derives from this one and its position, so the results don't depend on
        `workers`.
    workers, executor
        As for `solve`. The problems are shared out among them.
    progress : bool or callable
        As for `solve`, but an iteration is one problem solved, and there is no cost or bound.

    Returns
    -------
    list of Result
        One for each problem, in order.

    Raises
    ------
    ValueError, TypeError, MemoryError
        As for `solve`.
    Infeasible
        For the first problem that has no result. Its ``results`` holds all the others.
    Interrupted, ExecutorError
        As for `solve`. Their `result` is the whole list, in which the problems not yet reached have
        an arbitrary valid assignment.

    Examples
    --------
    >>> flow = [[0, 1, 1], [0, 0, 1], [0, 0, 0]]
    >>> problems = [qaprs.Problem.on_grid(flow, 1, 3, wrap=wrap) for wrap in (False, True)]
    >>> [result.cost for result in qaprs.solve_many(problems)]
    [4, 3]
    """
    if not isinstance(problems, Iterable):
        raise TypeError(f"problems must be a list of Problem, not {type(problems).__name__}")
    statements = [statement_of(one, f"problems[{at}]") for at, one in enumerate(problems)]
    method = resolved(method)
    request = checked_request(method, time_limit, iterations, target, seed, workers)
    with observer_of_batch(progress, request, len(statements)) as observe:
        if executor is None:
            found, raised = _core.solve_many([s.core for s in statements], request, 0, observe)
            outcomes = [Outcome(**fields) for fields in found]
        else:
            from qaprs._cluster.batch import solve_chunks

            outcomes, raised = solve_chunks(statements, request, executor, observe)
    ends = zip(statements, outcomes, strict=True)
    found_for_each = [result_of(one, method, end) if end.is_feasible else None for one, end in ends]
    raise_if_stopped_by(raised, found_for_each)
    results = [result for result in found_for_each if result is not None]
    if len(results) < len(outcomes):
        at = found_for_each.index(None)
        first = statements[at].infeasible(outcomes[at].assignment, outcomes[at].status == "optimal")
        raise Infeasible(f"problems[{at}]: {first}", first.proved, found_for_each)
    log(tuple(stage for result in results for stage in result.stages))
    pass_on([(at, kind) for at, one in enumerate(outcomes) for kind in one.warnings], len(outcomes))
    return results


class _InterruptedBeforeCosting(Interrupted):
    """Makes its result when that is first asked for."""

    def __init__(self, make_result: Callable[[], Result]) -> None:
        self._make_result = make_result
        self.args = ()

    @cached_property
    def result(self) -> Result:
        return self._make_result()

    def __reduce__(self) -> tuple[Any, ...]:
        return Interrupted, (self.result,)
