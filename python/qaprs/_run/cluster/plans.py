"""How each kind of method is cut into rounds."""

import json
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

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
    def next_round(self, slot: int, free: int, offer: Request) -> Request | None:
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


def _round_seconds(problem: Statement) -> float:
    by_size = ROUND_ITERATIONS * problem.core.iteration_seconds
    return min(max(ROUND_SECONDS, by_size), LONGEST_ROUND_SECONDS)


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
    is_on_trial: bool = False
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
        self._seconds = _round_seconds(problem)
        #: Iterations a second: the nominal rate, until a round has measured it.
        self._rate = 1 / problem.core.iteration_seconds
        self.default_iterations = slots * effort

    def next_round(self, slot: int, free: int, offer: Request) -> Request | None:
        island = self._islands[slot]
        if island.finished:
            return None
        if slot == 0 and island.is_new:
            self._first_start = offer.start
        # A large problem's search builds its start in the first round, and a short one would spoil
        # it. So the round that brings an early answer stands apart.
        island.is_on_trial = (
            island.is_new and self._seconds > ROUND_SECONDS and offer.time_limit is not None
        )
        if island.is_on_trial:
            return offer._replace(time_limit=_as_first(FIRST_ROUND_SECONDS, offer))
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
            return offer._replace(
                time_limit=(_as_first if island.is_new else _within)(4 * self._seconds, offer),
                iterations=iterations,
                later_rounds=offer.iterations / iterations - 1,
            )
        rounds = max(1, round(time_left / seconds))
        return offer._replace(time_limit=time_left / rounds, later_rounds=rounds - 1)

    def absorb(self, slot: int, outcome: Outcome) -> None:
        island = self._islands[slot]
        island.is_new = False
        self._bound = tighter(self._bound, outcome.bound, self._sign)
        if island.is_on_trial:
            return
        island.state = outcome.saved or island.state
        island.best = outcome.assignment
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

    def next_round(self, slot: int, free: int, offer: Request) -> Request | None:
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
        return offer._replace(method=method, start=start)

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


class _Subtree(NamedTuple):
    #: As the core saved it; None for the whole tree.
    saved: dict[str, Any] | None
    #: In the user's terms: that of the round which left it open.
    bound: int | float | None


class Tree(Plan):
    """Open subtrees as tasks. Each is held here until a round has closed or replaced it."""

    WAITING = -1
    MOST_SUBTREES = 2000
    #: A round with fewer nodes than this has spent much of its time on cold starts of DNN bounds.
    FEW_NODES = 300
    #: With fewer than this, the rounds at once become long enough for such a start. Its time grows
    #: as the sixth power of the sites, and passes a short round at about this many.
    HARDLY_ANY_NODES = 20
    COSTLY_SITES = range(20, 49)

    def __init__(self, problem: Statement, slots: int, states: list[str]) -> None:
        try:
            saved = json.loads(states[0])["subtrees"] if states else [None]
            waiting = [_Subtree(subtree, None) for subtree in saved]
        except (KeyError, TypeError):
            raise ValueError("the saved state is damaged: it lists no subtrees") from None
        # By slot. It is only ever replaced whole, so that Ctrl-C cannot lose a subtree.
        self._open = {self.WAITING: waiting}
        self._slots = slots
        self._sign = problem.data.sign
        #: It multiplies the length of a round.
        self._patience = 1.0
        sites = problem.axes[1].size
        self._costly = (sites / self.COSTLY_SITES[0]) ** 6 if sites in self.COSTLY_SITES else 1.0
        self._rounds = 0
        self._root_seconds = _round_seconds(problem)

    def next_round(self, slot: int, free: int, offer: Request) -> Request | None:
        waiting = self._open[self.WAITING]
        if not waiting:
            return None
        # Some stay behind for a slot that runs dry; an even comb mixes large ones with small.
        stride = max(free, min(self._slots, 2), len(waiting) // self.MOST_SUBTREES + 1)
        # Siblings share a cold start, and so stay together where that is what takes the time.
        lots = _families(waiting) if self._patience > 1 else []
        if len(lots) < 2 * stride:
            lots = [[subtree] for subtree in waiting]
        taken = [subtree for lot in lots[::stride] for subtree in lot]
        left = [subtree for i, lot in enumerate(lots) if i % stride for subtree in lot]
        self._open = {**self._open, self.WAITING: left, slot: taken}
        # While slots are short of work, rounds are short, so that they split their subtrees soon.
        seconds = ROUND_SECONDS if len(left) >= self._slots - 1 else 2 * FIRST_ROUND_SECONDS
        self._rounds += 1
        if taken[0].saved is None and self._root_seconds > ROUND_SECONDS and offer.time_limit:
            # The root's round finds the incumbent, which takes a large problem long. As with an
            # island, a short round that saves nothing comes first.
            if self._rounds == 1:
                return offer._replace(time_limit=_as_first(FIRST_ROUND_SECONDS, offer))
            seconds, offer = self._root_seconds, offer._replace(start=None)
        return offer._replace(
            time_limit=(_as_first if self._rounds == 1 else _within)(
                seconds * self._patience, offer
            ),
            resume=next(iter(_states_of(taken)), None),
            save_every=math.inf,
        )

    def absorb(self, slot: int, outcome: Outcome) -> None:
        rest = dict(self._open)
        taken = rest.pop(slot)
        if outcome.status == "optimal":
            still_open = []
        elif outcome.saved is None:
            still_open = taken
        else:
            bound = tighter(self._weakest(taken), outcome.bound, self._sign)
            still_open = [_Subtree(s, bound) for s in json.loads(outcome.saved)["subtrees"]]
        self._open = {**rest, self.WAITING: rest[self.WAITING] + still_open}
        if outcome.status == "time_limit":
            # A round too short to get past its set-up would be repeated for ever.
            stuck = [s.saved for s in still_open] == [s.saved for s in taken]
            self._patience = self._next_patience(stuck, outcome.iterations)

    def _next_patience(self, stuck: bool, nodes: int) -> float:
        if nodes >= self.FEW_NODES and not stuck:
            return max(1.0, self._patience * 0.9)
        wanted = max(2 * self._patience, self._costly if nodes < self.HARDLY_ANY_NODES else 1.0)
        longest = max(self._patience, LONGEST_ROUND_SECONDS / ROUND_SECONDS)
        return wanted if stuck else min(wanted, longest)

    def _subtrees(self) -> list[_Subtree]:
        return [subtree for group in self._open.values() for subtree in group]

    def _weakest(self, subtrees: list[_Subtree]) -> int | float | None:
        bounds = [subtree.bound for subtree in subtrees if subtree.bound is not None]
        if not bounds or len(bounds) < len(subtrees):
            return None
        return min(bounds, key=lambda bound: self._sign * bound)

    def ending(self) -> str | None:
        return None if any(self._open.values()) else "finished"

    def bound(self) -> int | float | None:
        return self._weakest(self._subtrees())

    def share_done(self) -> float | None:
        shares = (1.0 if s.saved is None else s.saved["share"] for s in self._subtrees())
        return max(0.0, 1.0 - sum(shares))

    def states(self) -> list[str]:
        return _states_of(self._subtrees())


def _families(subtrees: list[_Subtree]) -> list[list[_Subtree]]:
    """Siblings together, wherever earlier rounds have left them."""
    by_parent = defaultdict(list)
    for subtree in subtrees:
        placed = subtree.saved.get("placed") if isinstance(subtree.saved, dict) else None
        by_parent[repr(placed[:-1]) if isinstance(placed, list) else None].append(subtree)
    return list(by_parent.values())


def _states_of(subtrees: list[_Subtree]) -> list[str]:
    """The core's state for these subtrees; there is none for the whole tree."""
    # The core lets only neighbours share a cold start.
    saved = [subtree.saved for family in _families(subtrees) for subtree in family]
    return [] if None in saved else [json.dumps({"subtrees": saved})]
