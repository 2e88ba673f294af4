"""The short proof that follows a search, where the user has set no limit."""

import dataclasses
import math
from typing import Any

from qaprs._model.matrices import MAX_SITES
from qaprs._model.statement import statement_of
from qaprs._run.request import tighter
from qaprs.problem import Problem
from qaprs.result import Interrupted, Result, Status
from qaprs.solve import solve

SECONDS = 2.0
#: A proof is likely in that time up to this many places, or this many assignments.
MOST_PLACES, MOST_ASSIGNMENTS = 16, 10**12


def free_places(problem: Problem) -> int:
    """The size that methods see."""
    statement = statement_of(problem)
    return statement.core.room - len(statement.data.pins)


def is_possible(problem: Problem) -> bool:
    """`exact` needs dense matrices, with a row for each place unless the problem is general."""
    core = statement_of(problem).core
    return core.is_general if core.may_be_infeasible else core.room <= MAX_SITES


def is_likely(problem: Problem) -> bool:
    if not is_possible(problem):
        return False
    statement, free = statement_of(problem), free_places(problem)
    facilities = statement.axes[0].size - len(statement.data.pins)
    if statement.core.is_general:
        return facilities <= MOST_PLACES
    return free <= MOST_PLACES or math.perm(free, facilities) <= MOST_ASSIGNMENTS


def with_proof(problem: Problem, search: Result, **settings: Any) -> Result:
    """The search's result, with what a proof adds to it. `settings` are those of `solve`."""
    try:
        proof = solve(
            problem, "exact", time_limit=SECONDS, start=search.assignment, seed=0, **settings
        )
    except Interrupted as interruption:
        raise Interrupted(_joined(problem, search, interruption.result)) from None
    return _joined(problem, search, proof)


def _joined(problem: Problem, search: Result, proof: Result) -> Result:
    """As in the proofs that `auto` tries by itself, the nodes do not count as iterations."""
    sign = statement_of(problem).data.sign
    better = [point for point in proof.history if sign * point[1] < sign * search.cost]
    best = proof if better else search
    bound = tighter(search.bound, proof.bound, sign)
    return dataclasses.replace(
        search,
        assignment=best.assignment,
        cost=best.cost,
        parts=best.parts,
        site_loads=best.site_loads,
        bound=best.cost if proof.status is Status.OPTIMAL else bound,
        status=search.status if proof.status is Status.TIME_LIMIT else proof.status,
        seconds=search.seconds + proof.seconds,
        stages=(*search.stages, *(one for one in proof.stages if one.name != "set-up")),
        history=(*search.history, *((search.seconds + when, cost) for when, cost in better)),
    )
