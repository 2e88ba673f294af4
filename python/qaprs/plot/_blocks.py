"""A block layout, to scale: rectangles with their names and sides, and the main flows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs._model.matrices import Array
from qaprs._plans.plan import labels
from qaprs.blocks import BlockLayout
from qaprs.plot import _rooms, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figure_size(layout: BlockLayout) -> tuple[float, float]:
    (width, depth), used = layout.floor, layout.rectangles[:, 2:].prod(axis=1).sum()
    across, up = _rooms.figure_size(len(layout.flow), used / (width * depth), width / depth)
    return max(across + 0.3, 6), up + 0.2


def draw(axes: Axes, layout: BlockLayout) -> list[str]:
    """Gives the parts of the caption."""
    rectangles, floor = layout.rectangles, np.array(layout.floor)
    axes.set(xlim=(0, floor[0]), ylim=(0, floor[1]), aspect="equal")
    scale, outline = _style.points_per_unit(axes), 1.2 if len(rectangles) < 100 else 0.6
    low, high = rectangles[:, :2], rectangles[:, :2] + rectangles[:, 2:]
    meets = (low[:, None] <= high + 1e-6 * floor.max()).all(axis=2)
    fills = _rooms.fills(meets & meets.T)
    boxes(axes, layout.blocked, facecolors=_rooms.BLOCKED, linewidths=0)
    boxes(axes, rectangles, facecolors=fills, edgecolors=_style.INK, linewidths=outline)
    hatching = {"facecolors": "none", "edgecolors": _style.FAINT, "linewidths": 0, "hatch": "//"}
    boxes(axes, rectangles[list(layout.fixed)], **hatching)
    rooms = np.hstack([layout.centres, rectangles[:, 2:]])
    caption = _rooms.draw_flows(axes, layout.flow, rooms, scale, 0, floor)
    sides = [" \N{MULTIPLICATION SIGN} ".join(map(_length, own)) for own in rectangles[:, 2:]]
    _rooms.draw_names(axes, labels(layout), rooms, scale, sides)
    size = " \N{MULTIPLICATION SIGN} ".join(f"{side:g}" for side in floor)
    marks = ["hatched: fixed"] * bool(layout.fixed) + ["dark: blocked"] * bool(len(layout.blocked))
    return [f"floor: {size}", caption, *marks]


def boxes(axes: Axes, rectangles: Array, **style: Any) -> None:
    """Each is (x, y, width, depth)."""
    steps = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    corners = rectangles[:, None, :2] + steps * rectangles[:, None, 2:]
    drawn = _style.matplotlib("collections").PolyCollection(corners, **style)
    axes.add_collection(drawn, autolim=False)


def _length(value: float) -> str:
    """Three digits, or all of those before the point."""
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"
