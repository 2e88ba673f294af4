"""One `solve` in rounds: the limits, the best assignment, progress and the checkpoint."""

import math
import os
import random
import time
import warnings
from functools import partial

from qaprs._cluster.plans import plan_for
from qaprs._cluster.pool import POLL_SECONDS, Pool
from qaprs._cluster.tasks import Round, run_round
from qaprs._model.statement import Statement
from qaprs._run.checkpoint import Checkpoint
from qaprs._run.request import (
    Observer,
    Outcome,
    Progress,
    Request,
    outcome_without_search,
    run,
    tighter,
)
from qaprs.methods import Method

#: A problem with this few facilities and sites goes with every task; a miss would cost more.
SMALL_PROBLEM = 40
SHORTEST_ROUND_SECONDS = 0.005
#: The share of the time limit, and the most seconds, by which the last rounds aim to be early.
MARGIN, WIDEST_MARGIN = 0.02, 0.25
#: If no round is back by this share of the time limit, the search goes on in this process.
LONGEST_SILENCE = 0.7


class Coordinator:
    """Keeps the executor's slots busy with the rounds of a plan, and merges their outcomes."""

    def __init__(
        self,
        problem: Statement,
        method: Method,
        request: Request,
        executor: object,
        checkpoint: Checkpoint | None,
    ) -> None:
        self._started = time.perf_counter()
        # A proof's round is quickest in the process that has the duals of the last one.
        self._pool = Pool(executor, request.workers, is_pinned=method.name == "exact")
        states = checkpoint.states if checkpoint else []
        self._plan = plan_for(problem, method, request, self._pool.size, states)
        if request.time_limit is None and request.iterations is None:
            self._limit, self._out_of_iterations = self._plan.default_iterations, "finished"
        else:
            self._limit, self._out_of_iterations = request.iterations, "iterations"
        self._request = request._replace(workers=1, resume=None, save_every=None)
        self._problem = problem
        self._checkpoint = checkpoint
        self._method = method.name
        self._sign = problem.data.sign
        self._key = os.urandom(16).hex()
        self._is_small = max(axis.size for axis in problem.axes) <= SMALL_PROBLEM
        self._seeds = random.Random(request.seed)
        self._time_limit = math.inf if request.time_limit is None else request.time_limit
        #: Each round in flight, and when it left.
        self._rounds: dict[int, tuple[Round, float]] = {}
        self._slots_used: set[int] = set()
        self._slots_heard: set[int] = set()
        self._iterations = self._iterations_there = 0
        self._warnings: set[str] = set()
        #: The bound of work that was done in this process.
        self._own_bound: int | float | None = None
        #: What a round takes beyond its search: the last rounds must end this much early.
        self._overhead = 0.02
        self._best = outcome_without_search(problem.core, self._request)
        self._history = self._best.history[-1:]
        #: The seconds of each stage over all rounds, and the best cost that it has reached.
        self._stages = {name: (seconds, cost) for name, seconds, cost in self._best.stages[:1]}

    def solve(self, observer: Observer | None) -> tuple[Outcome, BaseException | None]:
        """The outcome, and the exception that ended the run, if one did."""
        try:
            status, raised = self._until_stopped(observer), None
        except BaseException as error:
            status, raised = "interrupted", error
        return self._finish(status), raised

    def _elapsed(self) -> float:
        return time.perf_counter() - self._started

    def _seconds_for_rounds(self) -> float:
        """How long a round that leaves now may search, and still be back before the limit."""
        limit = self._time_limit
        reserve = self._overhead + min(MARGIN * limit, WIDEST_MARGIN)
        return limit - self._elapsed() - min(reserve, limit / 2)

    def _until_stopped(self, observer: Observer | None) -> str:
        if self._best.status in ("optimal", "target"):
            return self._best.status
        # A round that is late all the same may return within half of the limit's tolerance.
        last_moment = self._time_limit * 1.025 + 0.025
        reported = 0.0
        while not (ending := self._plan.ending()):
            if self._elapsed() >= last_moment:
                return "time_limit"
            has_time = self._send_rounds()
            if self._pool.is_idle():
                return self._out_of_iterations if has_time else "time_limit"
            silence = math.inf if self._slots_heard else LONGEST_SILENCE * self._time_limit
            done = self._pool.wait(min(last_moment, silence) - self._elapsed())
            if done and (ending := self._receive(*done)):
                return ending
            if not done and self._elapsed() >= silence:
                return self._search_here(observer)
            if self._checkpoint and self._checkpoint.is_due():
                self._save()
            if observer and self._elapsed() >= reported + POLL_SECONDS:
                reported = self._elapsed()
                if observer(self._progress()):
                    return "interrupted"
        return self._verdict() if self._method == "exact" else ending

    def _verdict(self) -> str:
        """The status once no subtree is open: the core knows if floats' rounding allows a proof."""
        (state,) = self._plan.states()
        closed = self._request._replace(time_limit=None, iterations=None, target=None, resume=state)
        return self._solve_here(closed, None)

    def _search_here(self, observer: Observer | None) -> str:
        """Spend the time left in this process, rather than return an arbitrary assignment."""
        request = self._request._replace(
            time_limit=max(0.0, self._time_limit - self._elapsed()),
            iterations=None if self._limit is None else self._limit - self._promised(),
        )
        status = self._solve_here(request, observer)
        while done := self._pool.wait(0):
            if done[1] is not None:
                self._receive(*done)
        return "time_limit" if status == "iterations" else status

    def _solve_here(self, request: Request, observer: Observer | None) -> str:
        def observe(now: Progress) -> bool:
            return observer is not None and observer(now._replace(seconds=self._elapsed()))

        outcome, raised = run(self._problem.core, request._replace(start=self._start()), observe)
        self._keep(outcome)
        self._own_bound = outcome.bound
        self._warnings.update(outcome.warnings)
        if raised is not None:
            raise raised
        return outcome.status

    def _start(self) -> list[int] | None:
        return self._best.assignment if self._history else None

    def _send_rounds(self) -> bool:
        """Fill the free slots; False if there is no time for another round."""
        free = self._pool.free_slots()
        for position, slot in enumerate(free):
            time_left = self._seconds_for_rounds()
            if time_left < SHORTEST_ROUND_SECONDS:
                return False
            offer = self._request._replace(
                time_limit=None if time_left == math.inf else time_left,
                iterations=self._share_of_iterations(len(free) - position),
                seed=self._seeds.getrandbits(64),
                start=self._start(),
            )
            if offer.iterations == 0:
                break
            if work := self._plan.next_round(slot, len(free) - position, offer):
                self._send(slot, work, self._is_small or slot not in self._slots_used)
        return True

    def _promised(self) -> int:
        """The iterations that the rounds in flight may do."""
        return sum(work.request.iterations or 0 for work, _ in self._rounds.values())

    def _share_of_iterations(self, free: int) -> int | None:
        if self._limit is None:
            return None
        left = self._limit - self._iterations
        return max(0, min(-(-left // self._pool.size), -(-(left - self._promised()) // free)))

    def _send(self, slot: int, work: Round, with_problem: bool) -> None:
        self._rounds[slot] = work, self._elapsed()
        self._slots_used.add(slot)
        data = self._problem.data if with_problem else None
        seconds_left = self._seconds_for_rounds()
        self._pool.submit(slot, partial(run_round, self._key, data, seconds_left, work))

    def _receive(self, slot: int, outcome: Outcome | ValueError | None) -> str | None:
        """Take in a round; gives the status if that ends the run."""
        work, sent_at = self._rounds.pop(slot)
        if isinstance(outcome, ValueError):
            raise outcome
        if outcome is None:
            self._send(slot, work, with_problem=True)
            return None
        overhead = self._elapsed() - sent_at - outcome.seconds
        if slot not in self._slots_heard:
            # It may have waited for a worker to start, which says little about the next.
            overhead = min(overhead, (self._time_limit - self._elapsed()) / 4, WIDEST_MARGIN)
        self._overhead = max(overhead, (self._overhead + overhead) / 2)
        self._slots_heard.add(slot)
        self._iterations_there += outcome.iterations
        # The best assignment first: the plan may drop subtrees that only this one beats.
        self._keep(outcome)
        self._plan.absorb(slot, outcome)
        # In a tree, a round's proof speaks of its own subtrees only.
        if self._method == "exact":
            self._warnings.update({*outcome.warnings} - {"InexactProof"})
            return "target" if outcome.status == "target" and not self._plan.ending() else None
        self._warnings.update(outcome.warnings)
        return outcome.status if outcome.status in ("optimal", "target") else None

    def _keep(self, outcome: Outcome) -> None:
        began = self._elapsed() - outcome.seconds
        self._iterations += outcome.iterations
        # A round's set-up has the cost of its start, which an earlier round has found.
        before = outcome.stages[0][2]
        for name, seconds, after in outcome.stages:
            total, best = self._stages.get(name, (0.0, after))
            best = best if after == before else tighter(best, after, -self._sign)
            self._stages[name], before = (total + seconds, best), after
        if not self._best.is_feasible or (
            outcome.history and self._improves(outcome.history[-1][1])
        ):
            self._best = outcome
        for seconds, cost in outcome.history:
            if self._improves(cost):
                earliest = self._history[-1][0] if self._history else 0.0
                self._history.append((max(earliest, began + seconds), cost))

    def _improves(self, cost: int | float) -> bool:
        return not self._history or self._sign * cost < self._sign * self._history[-1][1]

    def _progress(self) -> Progress:
        cost = self._history[-1][1] if self._history else None
        bound = tighter(self._plan.bound(), self._own_bound, self._sign)
        if cost is not None and bound is not None and not self._improves(bound):
            bound = cost
        share_done = self._plan.share_done()
        return Progress(cost, bound, self._iterations, self._elapsed(), share_done)

    def _save(self) -> None:
        if self._checkpoint:
            self._checkpoint.write(self._best.found, self._plan.states())

    def _finish(self, status: str) -> Outcome:
        is_overdue = bool(self._rounds) and not self._iterations_there
        self._pool.abandon()
        self._save()
        if (
            is_overdue
            and status != "interrupted"
            and (status == "time_limit" or not self._slots_heard)
        ):
            warnings.warn(
                "no work came back from the executor within the time limit; check that its workers "
                "are free, or allow more time for them to start and to receive the problem",
                RuntimeWarning,
                stacklevel=5,
            )
        now = self._progress()
        return self._best._replace(
            status=status,
            bound=now.cost if status == "optimal" else now.bound,
            iterations=now.iterations,
            seconds=now.seconds,
            workers=self._pool.size,
            history=self._history,
            seed=self._request.seed,
            stages=[(name, *totals) for name, totals in self._stages.items()],
            warnings=[*self._warnings - ({"InexactProof"} if status == "optimal" else set())],
        )
