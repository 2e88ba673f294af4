"""What runs on the workers. A refusal by the core comes back as a value, so it is not retried."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qaprs import _core
from qaprs._request import Outcome, Request

if TYPE_CHECKING:
    from qaprs.problem import Problem

#: The arguments of `_core.Instance`. Names stay at home, where their classes are known.
Payload = tuple[Any, ...]


class _Held(NamedTuple):
    instance: _core.Instance
    #: When the whole run must end, on this process's clock, since machines' clocks disagree.
    deadline: float


KEPT_INSTANCES = 2
_instances: dict[str, _Held] = {}


def payload_of(problem: Problem) -> Payload:
    return (*problem._arrays, list(problem._pins.items()), list(problem._bans), problem.maximize)


def _instance_of(payload: Payload) -> _core.Instance:
    # Dask's arrays are views of the message that brought them, at any alignment.
    parts: list[Any] = [
        np.require(part, None, ["C", "A"]) if isinstance(part, np.ndarray) else part
        for part in payload
    ]
    return _core.Instance(*parts)


def run_round(
    key: str, payload: Payload | None, seconds_left: float, request: Request
) -> Outcome | ValueError | None:
    """None if this process does not hold the problem `key`, and was not sent it.

    The whole run had `seconds_left` when the round was sent. A round that has waited in a queue,
    or for its problem to be set up, is cut so that it still ends in time.
    """
    deadline = time.perf_counter() + seconds_left
    held = _instances.get(key)
    if held is None:
        if payload is None:
            return None
        held = _instances[key] = _Held(_instance_of(payload), deadline)
        # No lock, which a fork could inherit held; each step is atomic on its own.
        for old in list(_instances)[:-KEPT_INSTANCES]:
            _instances.pop(old, None)
    if request.time_limit is not None:
        time_left = max(0.0, min(deadline, held.deadline) - time.perf_counter())
        request = request._replace(time_limit=min(request.time_limit, time_left))
    try:
        return Outcome(*_core.solve(held.instance, request, None)[0])
    except ValueError as refusal:
        return refusal


def run_chunk(payloads: list[Payload], request: Request, first: int) -> list[Outcome] | ValueError:
    instances = [_instance_of(payload) for payload in payloads]
    try:
        outcomes, raised = _core.solve_many(instances, request, first, None)
    except ValueError as refusal:
        return refusal
    if raised is not None:
        raise RuntimeError(f"the worker was stopped by {raised!r}")
    return [Outcome(*fields) for fields in outcomes]
