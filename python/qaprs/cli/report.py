"""Text for people."""

import math
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import nullcontext

from qaprs._model.names import printable
from qaprs._model.statement import statement_of
from qaprs._run.progress import TELLING_GAP
from qaprs.cli.proof import free_sites
from qaprs.problem import Problem
from qaprs.result import Result, Status

CLUSTER_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
PROOFS = ("exact", "lexisearch", "enumerate")
LARGEST_PROVABLE = 20


def tell(line: str) -> None:
    # A progress bar must make way, and only `solve` may have imported its library.
    bars = sys.modules.get("tqdm")
    with bars.tqdm.external_write_mode(sys.stderr) if bars else nullcontext():
        print(printable(line), file=sys.stderr, flush=True)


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


def placement(problem: Problem, assignment: Sequence[int]) -> str:
    """Facility -> site, a line each, and the sites that stay empty."""
    facilities, sites = statement_of(problem).from_one().axes
    names = [printable(facilities.label(index)) for index in range(facilities.size)]
    width = max(map(_width, ["facility", *names]))
    rows = [("facility", "site")]
    rows += zip(names, (printable(sites.label(site)) for site in assignment), strict=True)
    lines = [f"{name}{' ' * (width - _width(name))} -> {site}" for name, site in rows]
    if empty := sorted(set(range(sites.size)).difference(assignment)):
        shown = ", ".join(printable(sites.label(site)) for site in empty[:20])
        lines.append(f"empty: {shown}" + (f" and {len(empty) - 20} more" if empty[20:] else ""))
    return "\n".join(lines)


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def saving(problem: Problem, before: float, after: float) -> list[tuple[str, object]]:
    change = after - before if problem.maximize else before - after
    share = f" ({change / abs(before):.1%})" if before else ""
    return [
        ("start", number(before)),
        ("gain" if problem.maximize else "saving", number(change) + share),
    ]


def _bound(result: Result) -> str:
    assert result.bound is not None and result.gap is not None
    if result.status is Status.OPTIMAL:
        remark = "gap 0.00%"
    elif result.gap <= TELLING_GAP:
        remark = f"the cost is optimal, or within {math.ceil(1e4 * result.gap) / 1e4:.2%} of it"
    else:
        remark = "loose; no sign that the cost is far from the best"
    return f"{number(result.bound)} ({remark})"


def _next_steps(problem: Problem, result: Result) -> list[tuple[str, object]]:
    """What to run for a better answer, or for a proof."""
    if result.status in (Status.OPTIMAL, Status.TARGET):
        return []
    if result.method in PROOFS and result.status is Status.FINISHED:
        return []  # Rounding has spoilt the proof, and a warning has said so.
    longer = f"--time-limit {max(60, 10 ** math.ceil(math.log10(5 * result.seconds + 1)))}"
    search = longer if result.method == "auto" else f"--method auto {longer}"
    steps: list[tuple[str, object]] = [("next", f"for a better answer, if there is one: {search}")]
    proof = "--method exact" + (", for longer" if result.method == "exact" else "")
    if free_sites(problem) > LARGEST_PROVABLE:
        proof += f" (seldom ends beyond {LARGEST_PROVABLE} sites)"
    return [*steps, ("", f"for a proof: {proof}")]


def summary(problem: Problem, result: Result, start_cost: float | None) -> str:
    rows: list[tuple[str, object]] = [("cost", number(result.cost))]
    if start_cost is not None:
        rows += saving(problem, start_cost, result.cost)
    if result.bound is not None:
        rows.append(("bound", _bound(result)))
    workers = f"{result.workers} worker{'s' * (result.workers != 1)}"
    rows += [
        ("status", result.status),
        ("method", f"{result.method}, seed {result.seed}, {workers}"),
        ("effort", f"{result.iterations:,} iterations in {result.seconds:.3f} s"),
        *_next_steps(problem, result),
    ]
    return f"{placement(problem, result.assignment.tolist())}\n\n{facts(rows)}"
