"""How each kind of method is cut into rounds."""

import json
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from qaprs import _core
from qaprs._cluster.tasks import Round
from qaprs._model.statement import Statement
from qaprs._run.request import Outcome, Request, tighter
from qaprs.methods import Auto, Exact, Exchange, KList, Method, RandomPoint, Tabu

ROUND_SECONDS = 1.0
FIRST_ROUND_SECONDS = 0.125
#: A round of a large problem is as long as this many iterations, since each sets up anew.
ROUND_ITERATIONS = 20_000
LONGEST_ROUND_SECONDS = 20.0
ROUNDS_BETWEEN_EXCHANGES = 4


class Plan(ABC):
    """Hands out rounds, and takes their outcomes back."""

    #: The total to do if the caller gives no limit, where the plan has no end of its own.
    default_iterations: int | None = None

    @abstractmethod
    def next_round(self, slot: int, free: int, offer: Request) -> Round | None:
        """Cut a round out of `offer`, which has the slot's share of what the limits leave, and
        the best assignment as its start. `free` slots are waiting, this one included.
        """

    @abstractmethod
    def absorb(self, slot: int, outcome: Outcome) -> None: ...

    @abstractmethod
    def ending(self) -> str | None:
        """The status, once nothing is left to do."""

    def bound(self) -> int | float | None:
        return None

    def share_done(self) -> float | None:
        return None

    def states(self) -> list[str]:
        """What a checkpoint should hold, rounds in flight included."""
        return []


def plan_for(
    problem: Statement, method: Method, request: Request, slots: int, states: list[str]
) -> Plan:
    """The plan of this method, resuming `states`. Raises ValueError if it has none."""
    limited = request.time_limit is not None or request.iterations is not None
    effort = problem.core.default_effort(request) or 0
    match method:
        case Auto() | Tabu():
            return Islands(problem, slots, states, effort, exchanging=isinstance(method, Auto))
        case Exact():
            return Tree(problem, slots, states)
        case KList(runs=runs) | Exchange(runs=runs):
            return Restarts("runs", runs or (math.inf if limited else effort))
        case RandomPoint():
            return Restarts("samples", effort)
    raise ValueError(
        f"{method.name} cannot be distributed over an executor; "
        "auto, exact, tabu, k_list, exchange and random_point can"
    )


def _within(seconds: float, offer: Request) -> float:
    return seconds if offer.time_limit is None else min(seconds, offer.time_limit)


def _as_first(seconds: float, offer: Request) -> float:
    """A slot's first round leaves most of the time, since nobody knows yet how late it will be."""
    return seconds if offer.time_limit is None else min(seconds, offer.time_limit / 4)


@dataclass
class _Island:
    state: str | None = None
    best: list[int] | None = None
    rounds: int = 0
    is_new: bool = True
    #: Its round in flight is one that the later rounds do not build on.
    is_preliminary: bool = False
    finished: bool = False


class Islands(Plan):
    """A search in each slot. If `exchanging`, each now and then gets its neighbour's best."""

    def __init__(
        self, problem: Statement, slots: int, states: list[str], effort: int, exchanging: bool
    ) -> None:
        self._islands = [_Island(state) for state in [*states, *[None] * slots][:slots]]
        self._first_start: list[int] | None = None
        self._unused_states = states[slots:]
        self._exchanging = exchanging
        self._sign = problem.data.sign
        self._bound: int | float | None = None
        by_size = ROUND_ITERATIONS * problem.core.iteration_seconds
        self._seconds = min(max(ROUND_SECONDS, by_size), LONGEST_ROUND_SECONDS)
        #: Iterations a second: the nominal rate, until a round has measured it.
        self._rate = 1 / problem.core.iteration_seconds
        self.default_iterations = slots * effort

    def next_round(self, slot: int, free: int, offer: Request) -> Round | None:
        island = self._islands[slot]
        if island.finished:
            return None
        if slot == 0 and island.is_new:
            self._first_start = offer.start
        # A large problem's search builds its start in the first round, and a short one would spoil
        # it. So the round that brings an early answer stands apart.
        island.is_preliminary = (
            island.is_new and self._seconds > ROUND_SECONDS and offer.time_limit is not None
        )
        if island.is_preliminary:
            return Round(offer._replace(time_limit=_as_first(FIRST_ROUND_SECONDS, offer)))
        start = self._first_start if slot == 0 and island.rounds == 0 else island.best
        if self._exchanging and (island.rounds + 1) % ROUNDS_BETWEEN_EXCHANGES == 0:
            start = self._islands[slot - 1].best or start
        seconds = self._seconds
        if seconds == ROUND_SECONDS:
            # Short first rounds bring an answer early.
            seconds = min(seconds, FIRST_ROUND_SECONDS * 2 ** min(island.rounds, 10))
        if island.is_new:
            seconds = _as_first(seconds, offer)
        offer = offer._replace(start=start, resume=island.state, save_every=math.inf)
        time_left = math.inf if offer.time_limit is None else offer.time_limit
        if offer.iterations is not None and offer.iterations < self._rate * time_left:
            iterations = min(offer.iterations, math.ceil(self._rate * seconds))
            limit = (_as_first if island.is_new else _within)(4 * self._seconds, offer)
            later = offer.iterations / iterations - 1
            return Round(
                offer._replace(time_limit=limit, iterations=iterations, later_rounds=later)
            )
        rounds = max(1, round(time_left / seconds))
        return Round(offer._replace(time_limit=time_left / rounds, later_rounds=rounds - 1))

    def absorb(self, slot: int, outcome: Outcome) -> None:
        island = self._islands[slot]
        island.is_new = False
        self._bound = tighter(self._bound, outcome.bound, self._sign)
        if island.is_preliminary:
            return
        island.state = outcome.saved or island.state
        island.best = outcome.found
        island.rounds += 1
        island.finished = outcome.status == "finished"
        if outcome.iterations and outcome.seconds > FIRST_ROUND_SECONDS / 2:
            self._rate = outcome.iterations / outcome.seconds

    def ending(self) -> str | None:
        return "finished" if all(island.finished for island in self._islands) else None

    def bound(self) -> int | float | None:
        return self._bound

    def states(self) -> list[str]:
        return [island.state for island in self._islands if island.state] + self._unused_states


class Restarts(Plan):
    """Independent runs, as many to a round as fit. The method's `field` counts them."""

    NOBODY = -1

    def __init__(self, field: str, total: float) -> None:
        self._field = field
        self._left = total
        self._batch = 1
        self._in_flight: dict[int, int] = {}
        self._slots_used: set[int] = set()
        #: The slot whose run begins at the start that was offered, unless that run was cut short.
        self._starter: int | None = None

    def next_round(self, slot: int, free: int, offer: Request) -> Round | None:
        if not self._left:
            return None
        count = self._in_flight[slot] = math.ceil(min(self._batch, self._left / free))
        self._left -= count
        start = None
        if self._starter is None:
            start, self._starter = offer.start, slot
        if slot not in self._slots_used and offer.time_limit is not None:
            offer = offer._replace(time_limit=_as_first(ROUND_SECONDS, offer))
        self._slots_used.add(slot)
        method = json.dumps({**json.loads(offer.method), self._field: count})
        return Round(offer._replace(method=method, start=start))

    def absorb(self, slot: int, outcome: Outcome) -> None:
        count = self._in_flight.pop(slot)
        if outcome.status == "finished":
            self._batch = max(1, int(count * min(16, ROUND_SECONDS / (outcome.seconds + 1e-6))))
        else:
            self._left += count
        if slot == self._starter:
            self._starter = self.NOBODY if outcome.status == "finished" else None

    def ending(self) -> str | None:
        return None if self._left or self._in_flight else "finished"


class Tree(Plan):
    """A proof. The core's scheduler holds the open subtrees, and cuts the rounds."""

    def __init__(self, problem: Statement, slots: int, states: list[str]) -> None:
        self._scheduler = _core.Scheduler(next(iter(states), None), slots, problem.data.maximize)
        self._is_new = True
        self._root_start: list[int] | None = None

    def next_round(self, slot: int, free: int, offer: Request) -> Round | None:
        cut = self._scheduler.next_round(slot, free)
        if cut is None:
            return None
        request = offer._replace(resume=cut["resume"])
        if self._is_new:
            # A node may take long, so the first round has none, and brings an early answer.
            self._is_new, self._root_start = False, offer.start
            limit = _as_first(ROUND_SECONDS, offer)
            return Round(request._replace(time_limit=limit, iterations=0), limit)
        start = offer.start if request.resume else self._root_start
        return Round(request._replace(start=start, save_every=math.inf), cut["seconds"])

    def absorb(self, slot: int, outcome: Outcome) -> None:
        # A start shortens the root's search for an incumbent, so one that was cut short is no use.
        if outcome.status != "time_limit":
            self._root_start = outcome.found
        is_optimal = outcome.status == "optimal"
        self._scheduler.absorb(slot, is_optimal, outcome.saved, outcome.bound, outcome.seconds)

    def ending(self) -> str | None:
        return "finished" if self._scheduler.is_done() else None

    def bound(self) -> int | float | None:
        return self._scheduler.bound()

    def share_done(self) -> float | None:
        return self._scheduler.share_done()

    def states(self) -> list[str]:
        state = self._scheduler.state()
        return [] if state is None else [state]
