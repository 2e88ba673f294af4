"""Turning ``progress=`` into an observer of a run: a bar, or the user's own callable."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import NamedTuple

from qaprs._arguments import flag
from qaprs._run.request import Observer, Progress, Request

SECONDS_BETWEEN_REPORTS = 0.2
#: A wider gap says how loose the bound is, and little about the cost; so it is not shown.
TELLING_GAP = 0.05
BAR_FORMAT = "{percentage:3.0f}%|{bar}| {elapsed} {desc}"


class Snapshot(NamedTuple):
    """What the caller sees of a run. `cost` and `bound` are ``None`` until there is one."""

    cost: int | float | None
    bound: int | float | None
    iterations: int
    seconds: float


ProgressArgument = bool | Callable[[Snapshot], object]


@contextmanager
def observer_for(progress: ProgressArgument, request: Request) -> Iterator[Observer | None]:
    if callable(progress):
        shown = attrgetter(*Snapshot._fields)
        yield _throttled(lambda now: bool(progress(Snapshot(*shown(now)))))
    elif progress is None or not flag(progress, "progress"):
        yield None
    else:
        from tqdm import tqdm

        with tqdm(total=1.0, bar_format="{elapsed} {desc}", leave=False) as bar:

            def draw(now: Progress) -> bool:
                share = _share_done(now, request)
                if share is not None:
                    bar.n, bar.bar_format = min(share, 1.0), BAR_FORMAT
                bar.set_description_str(_description(now))
                return False

            yield _throttled(draw)


@contextmanager
def observer_of_batch(
    progress: ProgressArgument, request: Request, problems: int
) -> Iterator[Callable[[int], bool]]:
    """It gets the number of problems that are done, and shows them as the iterations."""
    started = time.perf_counter()
    with observer_for(progress, request._replace(time_limit=None, iterations=problems)) as observer:

        def observe(done: int) -> bool:
            now = Progress(None, None, done, time.perf_counter() - started)
            return observer is not None and observer(now)

        yield observe


def _throttled(observer: Observer) -> Observer:
    last = -math.inf

    def observe(now: Progress) -> bool:
        nonlocal last
        if now.seconds - last < SECONDS_BETWEEN_REPORTS:
            return False
        last = now.seconds
        return observer(now)

    return observe


def _share_done(now: Progress, request: Request) -> float | None:
    shares = [] if now.share_done is None else [now.share_done]
    if request.time_limit:
        shares.append(now.seconds / request.time_limit)
    if request.iterations:
        shares.append(now.iterations / request.iterations)
    return max(shares, default=None)


def _description(now: Progress) -> str:
    parts = [] if now.cost is None else [f"cost {now.cost:.15g}"]
    if now.bound is not None:
        gap = abs((now.cost - now.bound) / now.cost) if now.cost else math.inf
        if gap <= TELLING_GAP or now.share_done is not None:
            parts.append(f"bound {now.bound:.15g}")
        if gap <= TELLING_GAP:
            parts.append(f"gap {gap:.2%}")
    if now.share_done is not None:
        parts.append(f"tree about {now.share_done:.1%} done")
    return ", ".join(parts)
