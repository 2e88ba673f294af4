"""The numbers by which other programs know the facilities."""

import re

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.names import Names


def labels(names: Names | None) -> Array | None:
    """The names as numbers, if they are distinct whole ones, as the labels of a graph are."""
    texts = [*map(str, names or ())]
    if not texts or not all(map(re.compile(r"[0-9]{1,18}").fullmatch, texts)):
        return None
    numbers = np.array([*map(int, texts)], np.int64)
    return numbers if np.diff(np.sort(numbers)).all() else None


def by_rank(names: Names | None, size: int) -> Array:
    """The facility of each rank: the one with that index, unless the names are the ranks."""
    numbers = labels(names)
    # A graph that is built edge by edge has the nodes 0, 1, 2, ... in any order.
    return np.argsort(numbers) if numbers is not None and numbers.max() < size else np.arange(size)
