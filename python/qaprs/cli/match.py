"""qaprs match: align the nodes of two graphs."""

import argparse
import heapq
import statistics
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from qaprs._alignment import layers, pairs, similarity
from qaprs._alignment.agreement import AGREEMENTS, Agreement
from qaprs._alignment.alignment import Alignment
from qaprs._alignment.layers import Layer
from qaprs._alignment.pairs import ORDINALS, Axes, Candidates
from qaprs._model.matrices import Array
from qaprs._model.names import printable
from qaprs._model.sparse import Sparse
from qaprs._run.request import checked_request
from qaprs.cli import answer, inputs, report, search
from qaprs.matching import SUFFIXES, Matching, matched
from qaprs.methods import Auto
from qaprs.readers import graphs, node_pairs
from qaprs.result import Interrupted, Status

#: How many of the pairs with the lowest confidence are named.
LEAST_SURE = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("first", metavar="FIRST", help="an edge list, a matrix, or a graph's file")
    add("second", metavar="SECOND", help="the other graph, which may be larger or smaller")
    add(
        "--directed",
        action=argparse.BooleanOptionalAction,
        help="whether edges have a direction (default: in a list no; else as the file shows)",
    )
    add(
        "--layer",
        action="append",
        default=[],
        nargs=2,
        metavar=("A", "B"),
        help="two more graphs on the nodes of FIRST and SECOND; may be repeated",
    )
    add(
        "--agreement",
        choices=AGREEMENTS,
        default="product",
        help="what two matched edges add to the overlap, from their weights (default: product)",
    )
    help_text = "of the gaussian agreement (default: a tenth of the mean weight)"
    add("--width", type=float, help=help_text)
    add = parser.add_argument_group("what is known, by name or counting from 1").add_argument
    help_text = "a known pair; may be repeated"
    add("--fix", action="append", default=[], metavar="NODE=NODE", help=help_text)
    add("--seeds", metavar="FILE", help="a known pair on each line, as --output saves them")
    add("--allowed", metavar="FILE", help="a node of FIRST and one of its candidates on each line")
    add("--similarity", metavar="FILE", help="two nodes and their score on each line, or a matrix")
    group = parser.add_argument_group("the search")
    search.add_arguments(group, "OVERLAP", "an overlap this large")
    answer.add_arguments(parser, ".csv or .json", picture=None)
    inputs.add_hints(parser)


def run(options: argparse.Namespace, notes: report.Notes) -> int:
    given = layers.named(options.first, options.second, options.layer)
    tables = options.seeds, options.allowed, options.similarity
    answer.check(options, SUFFIXES, *given.values(), *tables)
    agreement = Agreement.checked(options.agreement, options.width)
    limits = search.limits(options)
    request = checked_request(Auto(), target=options.target, seed=options.seed, **limits)
    stack = _layers(given, options, notes)
    axes = stack[0].first.axis(1), stack[0].second.axis(1)
    fixed, allowed = _fixed(options, axes, notes), _allowed(options, axes, notes)
    scores = _scores(options, axes, notes)
    started = time.perf_counter()
    alignment = Alignment(stack, axes, agreement, fixed, allowed, scores)
    try:
        found, status = matched(alignment, request, started, notes.progress()), 0
    except Interrupted as interruption:
        found, status = interruption.result, report.INTERRUPTED
    answer.give(options, notes, found, lambda: _summary(found, stack, options.output))
    return status


def _layers(given: dict[str, str], options: argparse.Namespace, notes: report.Notes) -> list[Layer]:
    read, accounts = graphs.read(given, options.directed, inputs.hints(options))
    notes.add(*accounts)
    stack = layers.on_same_nodes(read, base=1)
    for before, after in zip(read, stack[0], strict=False):
        if added := len(after.weights) - len(before.weights):
            notes.add(f"{before.source}: its layers add {added} to its nodes")
    if any(first.is_directed != second.is_directed for first, second in stack):
        notes.add(
            "only one graph is directed, so each edge of the other counts both ways; "
            "--directed or --no-directed reads both alike"
        )
    return stack


def _fixed(options: argparse.Namespace, axes: Axes, notes: report.Notes) -> Array:
    typed = [inputs.pair(text, "--fix", *axes, form="NODE=NODE") for text in options.fix]
    fixed = pairs.known(typed, "--fix", axes)
    if options.seeds is None:
        return fixed
    seeds, account = node_pairs.read(options.seeds, "known pairs", axes, inputs.hints(options))
    notes.add(account)
    both = list(map(np.append, pairs.matched(fixed), seeds[:2]))
    return pairs.partners(both, options.seeds + " and --fix" * bool(typed), axes)


def _allowed(options: argparse.Namespace, axes: Axes, notes: report.Notes) -> Candidates | None:
    if options.allowed is None:
        return None
    found, account = node_pairs.read(options.allowed, "candidates", axes, inputs.hints(options))
    notes.add(account)
    return Candidates.of(found.nodes, found.nodes, found.others, axes) if len(found.nodes) else None


def _scores(options: argparse.Namespace, axes: Axes, notes: report.Notes) -> Array | Sparse | None:
    if options.similarity is None:
        return None
    found, account = node_pairs.similarity(options.similarity, axes, inputs.hints(options))
    notes.add(account)
    if isinstance(found, node_pairs.Pairs):
        return similarity.of_pairs(*found, options.similarity, axes)
    return similarity.scores(found, axes)


def _summary(found: Matching, stack: Sequence[Layer], saved_in: str | None) -> str:
    def pair(node: Any) -> tuple[object, object]:
        ends = zip(stack[0], (node, found.mapping[node]), strict=True)
        first, second = (end if graph.names else end + 1 for graph, end in ends)
        return first, second

    if len(found.mapping) <= (report.MOST_LINES if saved_in else report.MOST_UNSAVED):
        lines = report.arrows([ORDINALS, *map(pair, found.mapping)])
    else:
        where = printable(f"{saved_in} has") if saved_in else "--output FILE saves"
        lines = [f"{len(found.mapping):,} pairs; {where} each, with its confidence"]
    shares = []
    for side, used in enumerate((found.mapping, set(found.mapping.values()))):
        graph, name = stack[0][side], ORDINALS[side]
        nodes: Sequence[Any] = graph.names or range(len(graph.weights))
        if left := [node for node in nodes if node not in used]:
            left = left if graph.names else [node + 1 for node in left]
            lines.append(f"unmatched in {name}: {report.some(left)}")
        edges = sum(layer[side].edges(both_ways=layer.is_directed) for layer in stack)
        share = f"{_percent(found.shared_edges, edges)} of {edges:,}" if edges else "none"
        shares.append(f"{share} in {name}")
    rows: list[tuple[str, object]] = [
        ("overlap", report.number(found.overlap)),
        ("shared edges", f"{found.shared_edges} ({'; '.join(shares)})"),
    ]
    if sure := found.confidence:
        zeros = sum(value == 0 for value in sure.values())
        spread = f"median {statistics.median(sure.values()):.2f}"
        least = heapq.nsmallest(LEAST_SURE, sure, key=sure.__getitem__)
        named = ("{} -> {} ({:.2f})".format(*pair(node), sure[node]) for node in least)
        rows += [
            ("confidence", f"{spread}; 0 for {zeros:,} of {len(sure):,} pairs"),
            ("least sure", report.some(list(named))),
        ]
    rows += [("status", found.status), ("effort", f"{found.seconds:.3f} s, seed {found.seed}")]
    if found.status not in (Status.OPTIMAL, Status.TARGET):
        rows.append(report.next_search(found))
    return "\n".join([*lines, "", report.facts(rows)])


def _percent(part: int, whole: int) -> str:
    """Rounded down, so that 100% means all."""
    return f"{1000 * part // whole / 10}%"
