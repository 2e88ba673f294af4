"""What two matched edges add to the overlap, and the overlap of a matching."""

import operator
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from qaprs._alignment.layers import Layer
from qaprs._arguments import finite_number
from qaprs._model import storage
from qaprs._model.matrices import Array
from qaprs._model.sparse import Sparse

AGREEMENTS = ("product", "min", "gaussian")


class Agreement(NamedTuple):
    name: str
    #: Of the Gaussian alone.
    width: float | None

    @classmethod
    def checked(cls, name: Any, width: Any) -> "Agreement":
        if not isinstance(name, str) or name not in AGREEMENTS:
            raise ValueError(f"agreement must be one of {', '.join(AGREEMENTS)}, not {name!r}")
        if width is None:
            return cls(name, None)
        if name != "gaussian":
            raise ValueError(f"width is for the agreement gaussian, but the agreement is {name}")
        if finite_number(width, "width") <= 0:
            raise ValueError(f"width must be above 0, not {width}")
        return cls(name, float(width))

    def with_width_for(self, layers: Sequence[Layer]) -> "Agreement":
        """The Gaussian's default is a tenth of the mean absolute weight of the edges."""
        if self.name != "gaussian" or self.width is not None:
            return self
        graphs = [graph for layer in layers for graph in layer]
        count = sum(graph.edges() for graph in graphs)
        # Divided before they are added, so that huge weights do not overflow.
        mean = sum(
            np.abs(weights / count).sum().item()
            for graph in graphs
            for *_, weights in _edges(graph.weights, graph.is_directed)
        )
        return self._replace(width=mean / 10 or 1.0)

    def overlap(self, layers: Sequence[Layer], partners: Array) -> tuple[int | float, int]:
        """The overlap, and the number of shared edges. A node without a partner has -1."""
        dtype = np.result_type(*[graph.weights.dtype for layer in layers for graph in layer])
        total, shared = 0.0 if self.name == "gaussian" else dtype.type(0).item(), 0
        for layer in layers:
            for rows, columns, weights in _edges(layer.first.weights, layer.is_directed):
                rows, columns = partners[rows], partners[columns]
                kept = (rows >= 0) & (columns >= 0) & (weights != 0)
                landed = storage.at(layer.second.weights, rows[kept], columns[kept])
                shared += int(np.count_nonzero(landed))
                total += self._sum(weights[kept][landed != 0], landed[landed != 0])
        return total, shared

    def _sum(self, ours: Array, theirs: Array) -> Any:
        if self.width is not None:
            with np.errstate(over="ignore", under="ignore"):
                return np.exp(-(((ours * 1.0 - theirs) / self.width) ** 2)).sum().item()
        if self.name == "min":
            ours, theirs = np.minimum(ours, theirs), np.ones(len(ours), np.int64)
        # With a similarity in floats, nobody has checked that these integers fit 64 bits.
        is_whole = ours.dtype.kind == theirs.dtype.kind == "i"
        if is_whole and np.abs(ours * 1.0 * theirs).sum() > 2**62:
            return sum(map(operator.mul, ours.tolist(), theirs.tolist()))
        return (ours * theirs).sum().item()


def _edges(weights: Array | Sparse, is_directed: bool) -> Iterator[tuple[Array, Array, Array]]:
    """The rows, columns and values, each edge once; of a dense matrix, a few rows at a time."""
    is_sparse = isinstance(weights, Sparse)
    pieces = [storage.entries(weights)] if is_sparse else storage.entries_in_pieces(weights)
    for rows, columns, values in pieces:
        once = slice(None) if is_directed else rows <= columns
        yield rows[once], columns[once], values[once]
