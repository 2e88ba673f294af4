"""The floor: the sites on the page, the boxes around their groups, and the seats within a site."""

import math
from typing import NamedTuple

import numpy as np

from qaprs._model.computed import Hierarchy, Points
from qaprs._model.matrices import Array
from qaprs._model.statement import Statement, statement_of
from qaprs.plot import _positions
from qaprs.problem import Problem

#: Of a level of a hierarchy; more would only darken the picture.
_MOST_BOXES = 2000
#: Beyond this many heights, points in space are a cloud and not floors of a building.
_MOST_LAYERS = 64


class Floor(NamedTuple):
    #: An (x, y) for each site.
    points: Array
    #: What the caption must say about those.
    remarks: tuple[str, ...] = ()
    #: From the outermost in: the (left, bottom, right, top) of each box.
    boxes: tuple[Array, ...] = ()
    #: Of the outermost boxes.
    titles: tuple[str, ...] = ()
    #: For each site, the outermost box that it is in.
    box_of: Array | None = None
    #: On a torus, the width and height of those boxes.
    periods: Array | None = None


def floor_of(problem: Problem) -> Floor:
    if floor := structured(statement_of(problem)):
        return floor
    points, to_scale = _positions.positions(problem)
    return Floor(points, () if to_scale else ("positions are approximate",))


def structured(statement: Statement) -> Floor | None:
    """The floor of a hierarchy, a torus or layers."""
    known, topology = statement.positions, statement.topology
    if isinstance(topology, Hierarchy):
        return _nested(topology.levels)
    periods = topology.periods if isinstance(topology, Points) else None
    if known is None or (periods is None and not _has_layers(known)):
        return None
    return _panels(known.astype(np.float64), periods)


def _has_layers(known: Array) -> bool:
    if known.shape[1] < 3 or len(np.unique(known, axis=0)) < len(known):
        return False
    counts = [len(np.unique(axis)) for axis in known.T]
    has_floors = len(counts) == 3 and counts[2] <= min(_MOST_LAYERS, len(known) / 2)
    return has_floors or math.prod(counts) == len(known)


def _corners(count: int, cell: Array, ratio: float) -> Array:
    """Where each of `count` cells begins, row by row from the top left.

    Together they are about `ratio` times as wide as high.
    """

    def misfit(columns: int) -> float:
        rows = -(-count // columns)
        shape = abs(math.log(columns * cell[0] / (rows * cell[1] * ratio)))
        return shape + 3 * (columns * rows / count - 1) + 0.3 * (columns * rows > count)

    columns = min(range(count, 0, -1), key=misfit)
    row, column = np.divmod(np.arange(count), columns)
    corners: Array = np.column_stack([column, -row]) * cell
    return corners


def _nested(levels: tuple[int, ...]) -> Floor:
    levels = tuple(level for level in levels if level > 1)
    points, outline = np.zeros((1, 2)), np.array([-0.5, -0.5, 0.5, 0.5])
    boxes: list[Array] = []
    for depth, level in enumerate(levels):
        size = outline[2:] - outline[:2]
        gap = (0.16 if depth == len(levels) - 1 else 0.1) * size.min() if depth else 0.0
        corners = _corners(level, size + gap, 1.3 if depth == len(levels) - 1 else 1.01)
        shifts = np.tile(corners, 2)
        points = (corners[:, None] + points).reshape(-1, 2)
        boxes = [(shifts[:, None] + inner).reshape(-1, 4) for inner in boxes]
        copies = shifts + outline
        if depth:
            boxes.insert(0, copies)
        outline = np.append(
            copies[:, :2].min(axis=0) - gap / 2, copies[:, 2:].max(axis=0) + gap / 2
        )
    if not boxes:
        return Floor(points)
    box_of = np.arange(len(points)) // (len(points) // levels[-1])
    shown = tuple(level for level in boxes if len(level) <= _MOST_BOXES)
    return Floor(points, (f"boxes: the hierarchy {':'.join(map(str, levels))}",), shown, (), box_of)


def _panels(known: Array, periods: Array | None) -> Floor:
    """A box for each layer, side by side. Beyond three axes, a layer has several heights."""
    plane = known[:, :2]
    slowest_first = known[:, :1:-1] if known.shape[1] > 2 else np.zeros((len(known), 1))
    heights, box_of = np.unique(slowest_first, axis=0, return_inverse=True)
    heights, box_of = heights[:, ::-1], box_of.ravel()
    spacing = _positions.spacing(np.unique(plane, axis=0))
    outline = np.append(plane.min(axis=0) - spacing / 2, plane.max(axis=0) + spacing / 2)
    size = outline[2:] - outline[:2]
    corners = _corners(len(heights), size + max(0.5 * spacing, 0.2 * size.min()), 1.6)
    is_counted = all(np.array_equal(one, np.arange(len(one))) for one in map(np.unique, heights.T))
    word = "layer " if is_counted else "z = "
    titles = [word + ", ".join(f"{z + is_counted:.8g}" for z in layer) for layer in heights]
    return Floor(
        plane + corners[box_of],
        () if periods is None else ("opposite edges are joined",),
        (np.tile(corners, 2) + outline,),
        tuple(titles) if len(titles) > 1 else (),
        box_of,
        None if periods is None else size,
    )


def seats(assignment: Array) -> tuple[Array, float]:
    """Each facility's offset from its site, and the distance between two, in sites' spacings."""
    counts = np.bincount(assignment)
    columns = math.isqrt(int(counts.max()) - 1) + 1
    order = np.argsort(assignment, kind="stable")
    rank = np.empty_like(assignment)
    rank[order] = np.arange(len(order)) - (np.cumsum(counts) - counts)[assignment[order]]
    row, column = np.divmod(rank, columns)
    at_site = counts[assignment]
    across, down = np.minimum(at_site, columns), -(-at_site // columns)
    step = 0.8 / columns
    return step * np.column_stack([column - (across - 1) / 2, (down - 1) / 2 - row]), step
