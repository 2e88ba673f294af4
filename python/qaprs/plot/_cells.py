"""A floor plan on a grid: coloured regions with outlines, their names, and the main flows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs._model.matrices import Array
from qaprs._plans.plan import labels
from qaprs.planning import FloorPlan
from qaprs.plot import _rooms, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figure_size(plan: FloorPlan) -> tuple[float, float]:
    rows, columns = plan.grid.shape
    return _rooms.figure_size(len(plan.flow), (plan.grid >= 0).mean(), columns / rows)


def draw(axes: Axes, plan: FloorPlan) -> list[str]:
    """Gives the parts of the caption."""
    grid, size, (rows, columns) = plan.grid, len(plan.flow), plan.grid.shape
    touches = np.zeros((size + 1, size + 1), bool)
    for first, second in (grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1]):
        touches[first, second] = touches[second, first] = True
    fills, owners = _rooms.fills(touches[:size]), np.where(plan.blocked, -2, grid)
    colors = _style.matplotlib("colors").to_rgba_array([*fills, _rooms.BLOCKED, "white"])
    axes.imshow(colors[owners], extent=(0.5, columns + 0.5, rows + 0.5, 0.5), interpolation="none")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(
            _style.matplotlib("ticker").MaxNLocator("auto", integer=True, min_n_ticks=1)
        )
    axes.tick_params(length=0)
    cell = _style.points_per_unit(axes)
    _draw_walls(axes, owners, cell)
    rooms = np.array([_largest_rectangle(grid == at) for at in range(size)])
    caption = [_rooms.draw_flows(axes, plan.flow, rooms, cell, 0.65, (columns + 0.35, rows + 0.35))]
    _rooms.draw_names(axes, labels(plan), rooms, cell)
    if plan.pinned:
        pins = np.array(plan.pinned) + 1
        axes.scatter(
            pins[:, 1] - 0.3, pins[:, 0] - 0.3, min(max(cell / 4, 3), 7) ** 2, _style.INK, zorder=4
        )
        caption.append("dots: pins")
    caption += ["dark: blocked"] * bool(plan.blocked.any())
    return caption + [f"a cell has the area {plan.cell_area:g}"] * (plan.cell_area != 1)


def _draw_walls(axes: Axes, owners: Array, cell: float) -> None:
    """And the lines between cells, where those are large enough to count."""
    collection = _style.matplotlib("collections").LineCollection
    walls = [
        np.argwhere(differs)[:, None, ::-1] + ends
        for differs, ends in (
            (owners[1:] != owners[:-1], [[0.5, 1.5], [1.5, 1.5]]),
            (owners[:, 1:] != owners[:, :-1], [[1.5, 0.5], [1.5, 1.5]]),
        )
    ]
    style = {"colors": _style.INK, "linewidths": 1.2, "capstyle": "projecting", "zorder": 1.5}
    axes.add_collection(collection(np.concatenate(walls), **style), autolim=False)
    if cell >= 6:
        rows, columns = (np.arange(count + 1) + 0.5 for count in owners.shape)
        faint: dict[str, Any] = {"color": _style.INK, "alpha": 0.08, "linewidth": 0.5, "zorder": 1}
        axes.hlines(rows, columns[0], columns[-1], **faint)
        axes.vlines(columns, rows[0], rows[-1], **faint)


def _largest_rectangle(held: Array) -> tuple[float, float, int, int]:
    """Its centre as (x, y), its width and its height. A centroid may lie outside the shape."""
    rows, columns = (np.flatnonzero(held.any(axis=axis)) for axis in (1, 0))
    held = held[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    if held.shape[0] > held.shape[1]:
        y, x, height, width = _largest_rectangle(held.T)
        return x + columns[0], y + rows[0], width, height
    best, whole = (0, 0.0, 0.0, 0, 0), held
    for height in range(1, len(held) + 1):
        # `whole` marks the tops of held columns of this height; `runs` counts them leftwards.
        counts = np.cumsum(whole, axis=1)
        runs = counts - np.maximum.accumulate(counts * ~whole, axis=1)
        top, right = divmod(int(runs.argmax()), runs.shape[1])
        width = int(runs[top, right])
        best = max(
            best, (width * height, right + 1.5 - width / 2, top + 0.5 + height / 2, width, height)
        )
        whole = whole[1:] & whole[:-1]
    return best[1] + columns[0], best[2] + rows[0], best[3], best[4]
