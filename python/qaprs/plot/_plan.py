"""The picture of a plan, of any kind."""

from __future__ import annotations

from types import ModuleType
from typing import TYPE_CHECKING

from qaprs.blocks import BlockLayout
from qaprs.planning import FloorPlan
from qaprs.plot import _blocks, _cells, _row, _style
from qaprs.rows import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AnyPlan = BlockLayout | Row | FloorPlan


def floor_plan(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Draw each department as a coloured region with its name, to scale.

    The strongest flows are lines between the departments, with both directions added up, and red
    where negative. What is blocked is dark, and spare floor is white. In a block layout or a row,
    each department shows its size where there is room, and a fixed one is hatched. On a grid, a pin
    is a dot, and the axes count rows and columns from 1, as the command does.

    Parameters
    ----------
    plan : BlockLayout, Row or FloorPlan
        What `qaprs.block_layout`, `qaprs.single_row` or `qaprs.floor_plan` gave.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    TypeError
        If `plan` is none of those.
    ImportError
        Without matplotlib.

    Examples
    --------
    >>> plan = qaprs.floor_plan([[0, 5], [0, 0]], [2, 1], 1, 3, fixed={0: (0, 0)}, target=8)
    >>> qaprs.plot.floor_plan(plan).get_title()
    'Cost 7.5'
    """
    picture = _picture(plan)
    axes: Axes = _style.new_axes(picture.figure_size(plan)) if ax is None else ax
    axes.set_title(f"Cost {_style.amount(plan.cost)}", color=_style.INK)
    axes.tick_params(colors=_style.FAINT, labelsize=8)
    for spine in axes.spines.values():
        spine.set(color=_style.INK, linewidth=1.8)
    axes.set_xlabel("; ".join(picture.draw(axes, plan)), color=_style.FAINT, fontsize=8.5)
    return axes


def figure_size(plan: AnyPlan) -> tuple[float, float]:
    """Inches that leave each department room for its name, in the proportions of the floor."""
    size: tuple[float, float] = _picture(plan).figure_size(plan)
    return size


def _picture(plan: object) -> ModuleType:
    for kind, module in (BlockLayout, _blocks), (Row, _row), (FloorPlan, _cells):
        if isinstance(plan, kind):
            return module
    raise TypeError(
        f"plan must be a qaprs.FloorPlan, BlockLayout or Row, not {type(plan).__name__}"
    )
