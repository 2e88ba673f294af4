"""Text for people."""

import math
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.names import printable
from qaprs._model.rules import moved
from qaprs._model.statement import statement_of
from qaprs._plans.plan import Plan
from qaprs._run.progress import TELLING_GAP, ProgressArgument
from qaprs.cli import balance
from qaprs.cli.proof import free_places, is_possible
from qaprs.matching import Matching
from qaprs.problem import Problem
from qaprs.result import Result, Status

CLUSTER_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
PROOFS = ("exact", "lexisearch", "enumerate")
LARGEST_PROVABLE, LARGEST_GENERAL = 30, 15
#: The most facilities, sites or moves that get a line each.
MOST_LINES = 100
#: A permutation that is saved nowhere is printed up to this size, which is QAPLIB's largest.
MOST_UNSAVED = 256
#: The stages that give a first answer, for a search to improve.
BEFORE_SEARCH = ("set-up", "constructions", "first plan", "first layout", "feasibility")


def tell(*lines: str) -> None:
    # A progress bar must make way, and only `solve` may have imported its library.
    bars = sys.modules.get("tqdm")
    with bars.tqdm.external_write_mode(sys.stderr) if bars else nullcontext():
        print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)


class Notes:
    """Lines for stderr. Until the work begins they are held, so that bad input gives one line."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._is_working = False

    def add(self, *lines: str) -> None:
        self._lines += lines

    def warn(self, message: object) -> None:
        self.add(f"warning: {message}")
        if self._is_working:
            self.show()

    def begin_work(self) -> None:
        """From here on, a warning is shown at once."""
        self._is_working = True

    def progress(self) -> ProgressArgument:
        """Begins the work of a search, and gives its `progress`.

        The notes come before a long run, while a misread file can still be noticed. In a log they
        wait for its first report, since the search may yet refuse an option.
        """
        if sys.stderr.isatty():
            self.show()
        self.begin_work()
        return sys.stderr.isatty() or (lambda now: self.show())

    def show(self) -> None:
        for line in dict.fromkeys(self._lines):
            tell(line)
        self._lines.clear()


def number(value: float) -> str:
    """An integer in full; a float without the noise of its last digits."""
    return str(value) if isinstance(value, int) else f"{value:.12g}"


def facts(rows: Sequence[tuple[str, object]]) -> str:
    width = max(len(label) for label, _ in rows) + 1
    return "\n".join(f"{label and label + ':':<{width}} {value}" for label, value in rows)


def placement(problem: Problem, sites_taken: Array, saved_in: str | None) -> str:
    """Facility -> site, a line each; who moves; the loads or the empty sites; and the traffic.

    Beyond a screenful, it says where the sites are: in the file `saved_in`, if there is one.
    """
    statement = statement_of(problem).from_one()
    (facilities, sites), data = statement.axes, statement.data
    most_lines = MOST_UNSAVED if saved_in is None and data.capacity is None else MOST_LINES
    is_listed, assignment = facilities.size <= most_lines, sites_taken.tolist()
    has_loads = data.sizes is not None or data.min_load is not None
    if is_listed:
        rows = [(facilities.label(at), sites.label(site)) for at, site in enumerate(assignment)]
        lines = arrows([("facility", "site"), *rows])
    else:
        where = printable(f"{saved_in} has") if saved_in else "--output FILE saves"
        lines = [
            f"{facilities.size:,} facilities on {sites.size:,} sites; {where} the site of each"
        ]
    empty = np.flatnonzero(np.bincount(sites_taken, minlength=sites.size) == 0).tolist()
    if empty and not has_loads and (is_listed or data.capacity is None):
        lines.append(f"empty: {some([sites.label(site) for site in empty])}")
    if data.current is not None:
        moves = moved(data.current, assignment)
        most = "" if data.max_moves is None else f" (at most {data.max_moves})"
        lines += ["", f"moves: {len(moves)}{most}"]
        lines += [
            printable(f"  {facilities.label(at)}: {sites.label(old)} -> {sites.label(new)}")
            for at, old, new in (moves if len(moves) <= most_lines else ())
        ]
    if has_loads and is_listed and sites.size <= most_lines:
        held = [1] * sites.size if data.capacity is None else data.capacity.tolist()
        loads = zip(statement.loads(assignment) or (), held, strict=True)
        rows = [
            (sites.label(at), f"{number(load)} of {number(most)}")
            for at, (load, most) in enumerate(loads)
        ]
        lines += ["", *arrows([("site", "load"), *rows])]
    if spread := balance.loads(statement, sites_taken) + balance.traffic(statement, sites_taken):
        lines += ["", facts(spread)]
    return "\n".join(lines)


def cost_by_part(cost: float, parts: dict[str, int | float]) -> list[tuple[str, object]]:
    """The cost, and its parts if it has several."""
    each = ", ".join(f"{printable(name)} {number(part)}" for name, part in parts.items())
    return [("cost", number(cost)), *[("parts", each)] * (len(parts) > 1)]


def arrows(rows: Sequence[tuple[object, object]]) -> list[str]:
    names = [printable(name) for name, _ in rows]
    widths = [len(name) if name.isascii() else _width(name) for name in names]
    widest = max(widths)
    return [
        f"{name}{' ' * (widest - width)} -> {printable(other)}"
        for name, width, (_, other) in zip(names, widths, rows, strict=True)
    ]


def some(names: Sequence[object]) -> str:
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return ", ".join(map(printable, names[:20])) + more


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def saving(
    maximize: bool, before: float, after: float, label: str = "start"
) -> list[tuple[str, object]]:
    change = after - before if maximize else before - after
    share = f" ({change / abs(before):.1%})" if before else ""
    return [
        (label, number(before)),
        ("gain" if maximize else "saving", number(change) + share),
    ]


def _current_cost(problem: Problem) -> float | None:
    """None unless each facility has a current site, and no more are at one than it holds."""
    current = statement_of(problem).data.current
    if current is None or None in current:
        return None
    cost: float | None = statement_of(problem).core.cost(list(current))
    return cost


def _bound(result: Result) -> str:
    assert result.bound is not None and result.gap is not None
    if result.status is Status.OPTIMAL:
        remark = "gap 0.00%"
    elif result.gap <= TELLING_GAP:
        remark = f"the cost is optimal, or within {math.ceil(1e4 * result.gap) / 1e4:.2%} of it"
    else:
        remark = "the best cost lies between this and the cost above; it may be at either end"
    return f"{number(result.bound)} ({remark})"


def _next_steps(problem: Problem, result: Result, had_start: bool) -> list[tuple[str, object]]:
    """What to run for a better answer, or for a proof."""
    if result.status in (Status.OPTIMAL, Status.TARGET):
        return []
    if result.method in PROOFS and result.status is Status.FINISHED:
        return []  # Rounding keeps the proof from counting, and a warning has said so.
    steps = [next_search(result, "" if result.method == "auto" else "--method auto ", had_start)]
    if len(result.assignment) > MOST_UNSAVED or not is_possible(problem):
        return steps
    proof = "--method exact" + (", for longer" if result.method == "exact" else "")
    if statement_of(problem).core.is_general:
        proof += f" (seldom ends beyond {LARGEST_GENERAL} facilities)" * (
            len(result.assignment) > LARGEST_GENERAL
        )
    elif free_places(problem) > LARGEST_PROVABLE:
        unit = "sites" if statement_of(problem).data.capacity is None else "places"
        proof += f" (seldom ends beyond {LARGEST_PROVABLE} {unit})"
    return [*steps, ("", f"for a proof: {proof}")]


def next_search(
    found: Result | Matching | Plan, flags: str = "", had_start: bool = False
) -> tuple[str, object]:
    """The limit to try next, and whether this one was too short to search at all."""
    flags += f"--time-limit {max(60, 10 ** math.ceil(math.log10(5 * found.seconds + 1)))}"
    known = [stage for stage in found.stages if stage.cost is not None]
    is_first = not known or (known[0].name in BEFORE_SEARCH and known[0].cost == known[-1].cost)
    has_no_step = isinstance(found, Result) and not found.iterations and found.method not in PROOFS
    if found.status is Status.TIME_LIMIT and (has_no_step or (is_first and not had_start)):
        cause = "the time ran out before any search could improve on the first answer"
        return "next", f"{cause}; it needs a longer limit: {flags}"
    return "next", f"for a better answer, if there is one: {flags}"


def summary(
    problem: Problem, result: Result, start_cost: float | None, is_resumed: bool, output: str | None
) -> str:
    rows = cost_by_part(result.cost, result.parts)
    if start_cost is not None:
        rows += saving(problem.maximize, start_cost, result.cost)
    elif (today := _current_cost(problem)) is not None:
        rows += saving(problem.maximize, today, result.cost, "current")
    if result.bound is not None:
        rows.append(("bound", _bound(result)))
    workers = f"{result.workers} worker{'s' * (result.workers != 1)}"
    rows += [
        ("status", result.status),
        ("method", f"{result.method}, seed {result.seed}, {workers}"),
        ("effort", f"{result.iterations:,} iterations in {result.seconds:.3f} s"),
        *_next_steps(problem, result, is_resumed or start_cost is not None),
    ]
    return f"{placement(problem, result.assignment, output)}\n\n{facts(rows)}"
