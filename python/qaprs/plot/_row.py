"""A single row, to scale along its length, with the main flows as arcs above it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from qaprs._plans.plan import labels
from qaprs.plot import _blocks, _flows, _rooms, _style
from qaprs.rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The share of the height that the departments take.
_BAND = 0.45


def figure_size(row: Row) -> tuple[float, float]:
    return min(max(0.6 * len(row.order), 7), 16), 3.6


def draw(axes: Axes, row: Row) -> list[str]:
    """Gives the parts of the caption."""
    size, total, frame = len(row.order), row.lengths.sum(), axes.get_window_extent()
    height = total * frame.height / frame.width
    axes.set(xlim=(0, total), ylim=(0, height), yticks=[])
    axes.spines[["left", "top", "right"]].set_visible(False)
    scale, depths = _style.points_per_unit(axes), np.full(size, _BAND * height)
    rectangles = np.column_stack([row.centres - row.lengths / 2, 0 * depths, row.lengths, depths])
    style = {"edgecolors": _style.INK, "linewidths": min(1.2, 60 / size), "clip_on": False}
    _blocks.boxes(axes, rectangles[row.order], facecolors=_rooms.fills_in_turn(size), **style)
    shown, caption = _rooms.main_flows(row.flow)
    if len(shown.halves):
        first, second = row.centres[shown.first, None], row.centres[shown.second, None]
        spans, turn = np.abs(second - first), np.linspace(0, np.pi, 33)
        x = (first + second + spans * np.cos(turn)) / 2
        y = _BAND + 0.95 * (1 - _BAND) * np.sqrt(spans / spans.max()) * np.sin(turn)
        strength, arcs = shown.strength(), np.stack([x, y * height], axis=2)
        widths = 0.5 + min(80 / size, 4) * strength
        _flows.draw(axes, arcs, shown.halves, widths, 0.3 + 0.35 * strength, z=0)
    rooms = np.column_stack([row.centres, depths / 2, row.lengths, depths])
    _rooms.draw_names(axes, labels(row), rooms, scale, [f"{one:.4g} long" for one in row.lengths])
    return [f"length: {total:g}", caption]
