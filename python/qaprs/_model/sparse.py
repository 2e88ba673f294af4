"""A square matrix that is held by its nonzeros."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]


def stable_order(cells: Array) -> Array | slice:
    """What sorts these numbers, none of which is negative, and keeps equal ones in their order."""
    if (cells[1:] >= cells[:-1]).all():
        return slice(None)
    if (int(cells.max()) + 1) * len(cells) >= 2**63:
        return np.argsort(cells, kind="stable")
    # Sorting plain numbers is several times as quick as a stable sort of their indices.
    keys = cells * len(cells)
    keys += np.arange(len(cells))
    keys.sort()
    keys %= len(cells)
    return keys


def are_first(cells: Array) -> Array:
    """Of sorted numbers, whether each differs from the one before it."""
    is_first = np.ones(len(cells), bool)
    is_first[1:] = cells[1:] != cells[:-1]
    return is_first


@dataclass(frozen=True, eq=False)
class Sparse:
    """Compressed rows: row i is at `starts[i]:starts[i + 1]`, by column, with no repeat."""

    starts: Array
    indices: Array
    #: int64 or float64.
    values: Array

    @classmethod
    def from_entries(cls, size: int, rows: Array, columns: Array, values: Array) -> Sparse:
        """Repeated entries add up, and zeros are dropped. The sums must not overflow."""
        cells = rows.astype(np.int64) * size + columns
        order = stable_order(cells)
        cells, values = cells[order], values[order]
        if not (is_first := are_first(cells)).all():
            cells, values = cells[is_first], np.add.reduceat(values, np.flatnonzero(is_first))
        return cls.from_sorted(size, cells[values != 0], values[values != 0])

    @classmethod
    def from_sorted(cls, size: int, cells: Array, values: Array) -> Sparse:
        """From the increasing numbers `row * size + column`."""
        starts = np.searchsorted(cells, np.arange(size + 1) * size)
        return cls(starts, cells % max(size, 1), values)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.values.dtype

    def astype(self, dtype: Any) -> Sparse:
        return replace(self, values=self.values.astype(dtype, copy=False))

    def entries(self) -> tuple[Array, Array, Array]:
        """The rows, the columns and the values."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts)), self.indices, self.values

    def dense(self) -> Array:
        rows, columns, values = self.entries()
        array = np.zeros(self.shape, self.dtype)
        array[rows, columns] = values
        return array
