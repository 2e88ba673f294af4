"""Two graphs as a problem, and its assignments as matchings.

The nodes of the smaller graph are the facilities. But only facilities can have allowed sites, so
with `allowed` those of `first` always are. If they are more, one spare site holds the unmatched.
"""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from qaprs import _core
from qaprs._alignment import pairs, terms
from qaprs._alignment.agreement import Agreement
from qaprs._alignment.layers import Layer
from qaprs._alignment.pairs import Axes, Candidates
from qaprs._errors import Infeasible, Violated
from qaprs._model import storage
from qaprs._model.constraints import Allowed
from qaprs._model.matrices import ALWAYS_DENSE, Array
from qaprs._model.names import Axis
from qaprs._model.sparse import Sparse
from qaprs._model.statement import Arguments, Statement

SECONDS_PER_EDGE = 1e-6


class Alignment:
    """`fixed` has the partner of each node of `first`, or -1 where none is known."""

    def __init__(
        self,
        layers: Sequence[Layer],
        axes: Axes,
        agreement: Agreement,
        fixed: Array,
        allowed: Candidates | None,
        similarity: Array | Sparse | None,
    ) -> None:
        self.axes, self.scale = axes, terms.scale_of(layers)
        self._layers, self._fixed, self._allowed = layers, fixed, allowed
        m, n = (axis.size for axis in axes)
        self._is_swapped = m > n and allowed is None
        self._has_spare_site = m > n and allowed is not None
        #: None if a graph has no nodes.
        self.statement = None
        if m and n:
            self._agreement = agreement.with_width_for(layers)
            if allowed is not None:
                allowed.check(fixed, "fixed", axes)
            self.statement = self._stated(self._arguments(similarity))

    def _arguments(self, similarity: Array | Sparse | None) -> Arguments:
        layers, (agreement, width) = self._layers, self._agreement
        if self._is_swapped:
            layers = [Layer(second, first) for first, second in layers]
        m, n = (len(graph.weights) for graph in layers[0])
        shape = m, n + self._has_spare_site
        quadratic = terms.quadratic(layers, agreement, shape[1])
        if similarity is not None:
            similarity = terms.linear(similarity, self.scale, self._is_swapped, shape)
        facilities, sites = pairs.matched(self._turned(self._fixed))
        data = Arguments(
            *quadratic[0],
            linear=similarity,
            maximize=True,
            pins=tuple(zip(facilities.tolist(), sites.tolist(), strict=True)),
            bans=(),
            capacity=np.append(np.ones(n, np.int64), m - n) if self._has_spare_site else None,
            allowed=self._allowed_sites(),
            terms=tuple(quadratic[1:]),
            agreement=agreement,
            width=width,
        )
        held = [one.dtype for one in (*chain(*quadratic), similarity) if one is not None]
        dtype = np.float64 if agreement == "gaussian" else np.result_type(*held)
        return data.for_core(dtype, as_dense=max(shape) <= ALWAYS_DENSE)

    def _allowed_sites(self) -> Allowed:
        if self._allowed is None:
            return ()
        limited, sites = np.flatnonzero(self._allowed.is_limited), self._allowed.others.tolist()
        starts = [*np.searchsorted(self._allowed.nodes, limited).tolist(), len(sites)]
        spare = [self.axes[1].size] * self._has_spare_site
        lists = (tuple(sites[start:end] + spare) for start, end in pairwise(starts))
        return tuple(zip(limited.tolist(), lists, strict=True))

    def _stated(self, data: Arguments) -> Statement:
        try:
            core = _core.Problem(data)
        except Violated as violation:
            raise self._refusal(violation) from None
        axes = Axis("facility", len(data.flow), None), Axis("site", len(data.distance), None)
        names = tuple(f"term {at}" for at in range(len(data.terms)))
        return Statement(data, axes, core, term_names=names)

    def _refusal(self, violation: Violated) -> ValueError:
        """In terms of nodes. The core refuses a negative weight, or too few candidates."""
        if self._agreement.name == "min":
            for graph, axis in chain(
                *(zip(layer, self.axes, strict=True) for layer in self._layers)
            ):
                rows, columns, weights = storage.entries(graph.weights)
                for at in np.flatnonzero(weights < 0)[:1]:
                    source, target = axis.labels(np.array([rows[at], columns[at]]))
                    return ValueError(
                        f"{graph.source}: the edge from {source!r} to {target!r} has the negative "
                        f"weight {weights[at]}, which the agreement min cannot take"
                    )
        (first, second), mentioned = self.axes, dict(violation.args[1])
        others = [other for other in mentioned.get(1, ()) if other < second.size]
        room = f"only {second.describe(*others)}" if others else "no node"
        rules = "allowed and fixed leave" if (self._fixed >= 0).any() else "allowed leaves"
        message = f"{rules} {room} of second for {first.describe(*mentioned[0])} of first"
        if self._has_spare_site:
            message += f", of which at most {first.size - second.size} can stay unmatched"
        return Infeasible(message, proved=True)

    def _turned(self, partners: Array) -> Array:
        """The site of each facility, or -1."""
        return pairs.inverted(partners, self.axes[1].size) if self._is_swapped else partners

    def assignment(self, start: Any) -> list[int]:
        """For a `start` as the caller wrote it."""
        assert self.statement is not None
        given = pairs.of_start(start, self.axes)
        sites = self._turned(pairs.completed(given, self._fixed, self._allowed, self.axes))
        return self.statement.core.repaired(np.where(sites < 0, self.axes[1].size, sites).tolist())

    def pairs(self, assignment: Array) -> tuple[Array, Array]:
        """The matched nodes of `first`, in order, and their partners."""
        return pairs.matched(self._partners(assignment))

    def _partners(self, assignment: Array) -> Array:
        if self._is_swapped:
            return pairs.inverted(assignment, self.axes[0].size)
        return np.where(assignment < self.axes[1].size, assignment, -1)

    def objective(self, cost: int | float | None) -> int | float | None:
        if cost is None:
            return None
        return cost // self.scale if isinstance(cost, int) else cost / self.scale

    def overlap(self, assignment: Array) -> tuple[int | float, int]:
        """The overlap, and the number of shared edges."""
        return self._agreement.overlap(self._layers, self._partners(assignment))

    def seconds_to_answer(self) -> float:
        """About how long the overlap and the confidence take."""
        return SECONDS_PER_EDGE * sum(graph.edges() for layer in self._layers for graph in layer)

    def confidence(self, assignment: Array) -> Array:
        """Of each pair, in the order of `first`."""
        assert self.statement is not None
        nodes, others = self.pairs(assignment)
        by_facility = self.statement.core.confidence(assignment.tolist())
        return by_facility[others if self._is_swapped else nodes]
