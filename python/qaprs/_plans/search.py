"""Running the core's search for a plan, under the caller's limits."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from qaprs._plans.plan import Plan
from qaprs._run.progress import ProgressArgument, observer_for
from qaprs._run.request import Outcome, Progress, Request, checked_request, log, raise_if_stopped_by
from qaprs.result import Stage, Status

Found = TypeVar("Found")
_Observer = Callable[[dict[str, Any]], bool]
_Ending = tuple[Found, BaseException | None]
Kind = TypeVar("Kind", bound=Plan)


class Limits(NamedTuple):
    #: When the call began, by `time.perf_counter`. The time limit counts from then.
    started: float
    time_limit: object
    iterations: object
    target: object
    seed: object
    workers: object
    progress: ProgressArgument


class Search:
    def __init__(self, limits: Limits, start: list[int] | None = None) -> None:
        from qaprs.methods import Auto  # here, to keep `import qaprs` quick

        self._limits, self._set_up = limits, 0.0
        self._request = checked_request(Auto(), *limits[1:-1])._replace(start=start)
        #: What ended the run, if an exception did.
        self.raised: BaseException | None = None

    def run(self, core: Callable[[Request, _Observer | None], _Ending[Found]]) -> Found:
        with observer_for(self._limits.progress, self._request) as observer:
            self._set_up = time.perf_counter() - self._limits.started
            found, self.raised = core(
                self._request.after(self._set_up),
                observer and (lambda now: observer(Progress(**now))),
            )
        return found

    def finish(self, kind: type[Kind], fields: dict[str, Any], plant: Any, **own: Any) -> Kind:
        """The plan, from the fields of the core's outcome; or the exception that holds it."""
        outcome = Outcome(**fields).after(self._set_up)
        common: dict[str, Any] = {
            "cost": outcome.history[-1][1],
            "status": Status(outcome.status),
            "seconds": time.perf_counter() - self._limits.started,
            "seed": self._request.seed,
            "departments": plant.departments.names,
            "flow": plant.flow,
            "stages": tuple(Stage(*stage) for stage in outcome.stages),
        }
        plan = kind(**common, **own)
        raise_if_stopped_by(self.raised, plan)
        log(plan.stages)
        return plan
