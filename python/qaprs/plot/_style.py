"""What the pictures share."""

import math
from typing import Any

import numpy as np

from qaprs._extras import require
from qaprs._model.statement import statement_of
from qaprs.plot import _floor
from qaprs.problem import Problem

INK, FAINT, FLOW, REPULSION, PINNED = "#1d2733", "#76808c", "#1f6fb2", "#c8452c", "#fdeec2"
OUTLINE, GROUND = "#b9c1cb", "#f3f5f8"
#: The most facilities, or sites, that are drawn with their names.
MOST_LABELS = 600

PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps a name such as `$x$` as it is."""


def matplotlib(module: str) -> Any:
    return require(f"matplotlib.{module}", "plot", "Plotting")


def new_axes(size: tuple[float, float]) -> Any:
    return matplotlib("pyplot").subplots(figsize=size, layout="constrained")[1]


def figure_size(problem: Problem) -> tuple[float, float]:
    """Inches that leave each site room for a name, in the proportions of the floor."""
    statement = statement_of(problem)
    facilities, sites = (axis.size for axis in statement.axes)
    # Of a large floor, the part that is used is drawn.
    seats = min(sites, 2 * facilities) if sites > MOST_LABELS else sites
    if statement.data.capacity is not None:
        seats = 2 * max(seats, facilities)
    side = min(max((1.1 if problem.facilities else 0.9) * math.sqrt(seats), 6), 14)
    side = 8 if facilities > MOST_LABELS else side
    floor = _floor.structured(statement)
    ratio, positions = 1.3, floor.points if floor else statement.positions
    if positions is not None and positions.shape[1] <= 2:
        spans = [*np.ptp(positions.astype(float), axis=0), 0.0]
        margin = max(spans) / math.sqrt(sites) or 1.0
        ratio = min(max((spans[0] + margin) / (spans[1] + margin), 0.6), 3.0)
    return max(side * math.sqrt(ratio), 6.0), side / math.sqrt(ratio) + 0.7


def points_per_unit(axes: Any) -> float:
    """The scale of axes whose limits are set, and whose aspect is equal."""
    box, view = axes.get_window_extent(), axes.viewLim
    return float(min(box.width / view.width, box.height / abs(view.height)) * 72 / axes.figure.dpi)


def amount(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.8g}"
