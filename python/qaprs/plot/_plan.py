"""A floor plan: coloured regions with outlines, their names, and the main flows."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.names import Axis, printable
from qaprs.planning import FloorPlan
from qaprs.plot import _flows, _labels, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Light enough for dark names and lines. Neighbours never share one.
_FILLS = (
    *("#bcd8ee", "#fbd3a8", "#c5e3b7", "#f6c3c5", "#d9cbea", "#fbefae"),
    *("#b9e3de", "#e5cfbd", "#f5cfe6", "#dce3a9", "#c6cdf3", "#f9c0a6"),
)
_BLOCKED = "#5d6773"


def floor_plan(plan: FloorPlan, ax: Axes | None = None) -> Axes:
    """Draw each department as a coloured region with its name.

    The strongest flows are lines between the departments, with both directions added up, and red
    where negative. Blocked cells are dark, spare ones are white, and a pin is a dot. The axes count
    rows and columns from 1, as the command does.

    Parameters
    ----------
    plan : FloorPlan
        What `qaprs.floor_plan` gave.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    TypeError
        If `plan` is not a `qaprs.FloorPlan`.
    ImportError
        Without matplotlib.

    Examples
    --------
    >>> plan = qaprs.floor_plan([[0, 5], [0, 0]], [2, 1], 1, 3, fixed={0: (0, 0)}, target=8)
    >>> qaprs.plot.floor_plan(plan).get_title()
    'Cost 7.5'
    """
    if not isinstance(plan, FloorPlan):
        raise TypeError(f"plan must be a qaprs.FloorPlan, not {type(plan).__name__}")
    axes: Axes = _style.new_axes(figure_size(plan)) if ax is None else ax
    rows, columns = plan.grid.shape
    owners = np.where(plan.blocked, -2, plan.grid)
    colors = _style.matplotlib("colors").to_rgba_array([*_fills(plan), _BLOCKED, "white"])
    extent = (0.5, columns + 0.5, rows + 0.5, 0.5)
    axes.imshow(colors[owners], extent=extent, interpolation="none")
    axes.set_title(f"Cost {_style.amount(plan.cost)}", color=_style.INK)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(
            _style.matplotlib("ticker").MaxNLocator("auto", integer=True, min_n_ticks=1)
        )
    axes.tick_params(colors=_style.FAINT, labelsize=8, length=0)
    for spine in axes.spines.values():
        spine.set(color=_style.INK, linewidth=1.8)
    cell = _style.points_per_unit(axes)
    _draw_walls(axes, owners, cell)
    rooms = np.array([_largest_rectangle(plan.grid == at) for at in range(len(plan.centroids))])
    caption = [_draw_flows(axes, plan, rooms, cell)]
    _draw_names(axes, plan, rooms, cell)
    if plan.pinned:
        pins = np.array(plan.pinned) + 1
        axes.scatter(
            pins[:, 1] - 0.3, pins[:, 0] - 0.3, min(max(cell / 4, 3), 7) ** 2, _style.INK, zorder=4
        )
        caption.append("dots: pins")
    caption += ["dark: blocked"] * bool(plan.blocked.any())
    caption += [f"a cell has the area {plan.cell_area:g}"] * (plan.cell_area != 1)
    axes.set_xlabel("; ".join(caption), color=_style.FAINT, fontsize=8.5)
    return axes


def figure_size(plan: FloorPlan) -> tuple[float, float]:
    """Inches that leave each department room for its name, in the proportions of the floor."""
    rows, columns = plan.grid.shape
    share = max((plan.grid >= 0).mean(), 0.3)
    side = min(max(1.5 * math.sqrt(len(plan.centroids) / share), 6), 13)
    stretch = math.sqrt(columns / rows)
    scale = side / max(1, side * max(stretch, 1 / stretch) / 15)
    return max(scale * stretch + 0.5, 5), max(scale / stretch, 0.6) + 1


def _fills(plan: FloorPlan) -> list[str]:
    grid, size = plan.grid, len(plan.centroids)
    touches = np.zeros((size + 1, size + 1), bool)
    for first, second in (grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1]):
        touches[first, second] = touches[second, first] = True
    chosen: list[int] = []
    for at in range(size):
        near = [chosen[other] for other in np.flatnonzero(touches[at, :at])]
        chosen.append(min(range(len(_FILLS)), key=lambda k: (near.count(k), chosen.count(k))))
    return [_FILLS[k] for k in chosen]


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


def _draw_flows(axes: Axes, plan: FloorPlan, rooms: Array, cell: float) -> str:
    flows = _flows.Flows.of(plan.flow)
    shown, caption = flows.strongest(
        max(len(rooms) + len(rooms) // 4, 10) if len(rooms) < 30 else 35
    )
    if len(shown.halves):
        room, strength = cell * math.sqrt((rooms[:, 2] * rooms[:, 3]).mean()), shown.strength()
        curves = _flows.bowed(rooms[shown.first, :2], rooms[shown.second, :2])
        curves = curves.clip(0.65, np.array(plan.grid.shape[::-1]) + 0.35)
        widths = 0.5 + min(room / 22, 5) * strength
        _flows.draw(axes, curves, shown.halves, widths, 0.3 + 0.35 * strength, z=2)
    return caption


def _draw_names(axes: Axes, plan: FloorPlan, rooms: Array, cell: float) -> None:
    label = Axis("department", len(rooms), plan.departments, 1).label
    backing = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.85}
    for at, (x, y, width, height) in enumerate(rooms.tolist()):
        name = printable(label(at))
        text, size = _labels.within(name, width * cell, height * cell)
        turned, turned_size = _labels.within(name, height * cell, width * cell)
        is_turned = size < 7 and turned_size > 1.25 * size
        axes.text(
            *(x, y, turned if is_turned else text),
            size=turned_size if is_turned else size,
            rotation=90 * is_turned,
            color=_style.INK,
            bbox=backing,
            **_labels.CENTRED,
        )
