"""Cost over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qaprs.plot import _style
from qaprs.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def history(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the best cost against time, and the bound if there is one.

    Time is on a logarithmic scale where most of the gain came early.

    Parameters
    ----------
    result : Result
        The run to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure. Several results may share it.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    TypeError
        If `result` is not a `qaprs.Result`.
    ImportError
        Without matplotlib.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> axes = qaprs.plot.history(qaprs.solve(problem, "tabu", seed=0))
    >>> axes = qaprs.plot.history(qaprs.solve(problem, "exact"), axes)
    >>> axes.get_legend_handles_labels()[1]
    ['tabu: 7', 'exact: 7', 'bound: 7']
    """
    if not isinstance(result, Result):
        raise TypeError(f"result must be a qaprs.Result, not {type(result).__name__}")
    axes: Axes = _style.new_axes((6.4, 3.6)) if ax is None else ax
    points = result.history or ((result.seconds, result.cost),)
    end = max(result.seconds, points[-1][0])
    seconds = [*(moment for moment, _ in points), end]
    costs = [*(float(cost) for _, cost in points), float(result.cost)]
    label = f"{result.method}: {_style.amount(result.cost)}"
    last_gain = [len(points) - 1]
    (line,) = axes.step(seconds, costs, "o-", where="post", markevery=last_gain, label=label)
    if result.bound is not None:
        label = f"bound: {_style.amount(result.bound)}"
        axes.axhline(result.bound, color=line.get_color(), linestyle=":", label=label)
    first = min((moment for moment in seconds if moment > 0), default=0)
    if first and end > 30 * first:
        axes.set_xscale("log")
    axes.yaxis.set_major_formatter("{x:,.12g}")
    axes.set(xlabel="seconds", ylabel="best cost")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    return axes
