"""`solve_many` in chunks."""

from collections.abc import Callable
from functools import partial

from qaprs._cluster.pool import Pool
from qaprs._cluster.tasks import run_chunk
from qaprs._model.statement import Statement
from qaprs._run.request import Outcome, Request, outcome_without_search

CHUNK_SECONDS = 0.5
#: The most that a chunk may grow from one task to the next.
GROWTH = 8


def solve_chunks(
    problems: list[Statement], request: Request, executor: object, observe: Callable[[int], bool]
) -> tuple[list[Outcome], BaseException | None]:
    """The outcomes in order, and the exception that ended the work, if one did."""
    pool = Pool(executor, request.workers)
    request = request._replace(workers=1)
    outcomes: dict[int, Outcome] = {}
    first_in: dict[int, int] = {}
    sent, size, raised = 0, 1, None
    try:
        while len(outcomes) < len(problems):
            for slot in pool.free_slots():
                fair_share = -(-(len(problems) - sent) // pool.size)
                if chunk := problems[sent : sent + min(size, fair_share)]:
                    pool.submit(
                        slot, partial(run_chunk, [one.data for one in chunk], request, sent)
                    )
                    first_in[slot], sent = sent, sent + len(chunk)
            if finished := pool.wait():
                slot, done = finished
                if isinstance(done, ValueError):
                    raise done
                outcomes.update(enumerate(done, first_in[slot]))
                pace = CHUNK_SECONDS / (sum(outcome.seconds for outcome in done) + 1e-6)
                size = max(1, int(len(done) * min(pace, GROWTH)))
            if observe(len(outcomes)):
                break
    except BaseException as error:
        raised = error
    pool.abandon()
    return [
        outcomes.get(position)
        or outcome_without_search(problem.core, request)._replace(status="interrupted")
        for position, problem in enumerate(problems)
    ], raised
