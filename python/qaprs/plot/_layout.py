"""The layout: facilities at their sites, and the flows between them."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qaprs._model import constraints
from qaprs._model.matrices import Array
from qaprs._model.names import printable
from qaprs._model.statement import statement_of
from qaprs.plot import _positions, _style
from qaprs.problem import Problem
from qaprs.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LABELS = 600
_LETTER_WIDTH = 0.6  # of the font size
_SMALLEST_FONT, _LARGEST_FONT = 4.5, 11.0


def layout(problem: Problem, result: Result | ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw each facility at its site, and the flows as lines by weight. Returns the axes.

    `result` may also be an assignment. Positions come from the grid or the coordinates, or
    else from an embedding of the distances. The two directions of a flow are added up; where
    there are many flows only the strongest are drawn, as the caption says. Pinned facilities
    are shaded, negative flows are red, and empty sites are dashed. Where the two matrices of a
    nameless problem plainly stand the other way round, it is drawn that way, and says so.
    """
    statement = statement_of(problem)
    given = result.assignment if isinstance(result, Result) else result
    assignment = constraints.assignments(given, "result", *statement.axes)
    axes: Axes = _style.new_axes(_style.figure_size(problem)) if ax is None else ax
    axes.set_title(f"Cost {_style.amount(problem.cost(assignment))}", color=_style.INK)
    if exchanged := _positions.are_exchanged(problem):
        problem, assignment = Problem(problem.distance, problem.flow), np.argsort(assignment)
    points, to_scale = _positions.positions(problem)
    room = _frame(axes, points)
    caption = [
        _draw_flows(axes, problem.flow, points[assignment], room, _positions.spacing(points))
    ]
    _draw_sites(axes, problem, assignment, points, room)
    if statement.data.pins:
        caption.append("shaded: pinned")
    if not to_scale:
        caption.append("positions are approximate")
    remark = "\nthe first matrix is drawn as the distances, and boxes number the second's rows"
    axes.set_xlabel("; ".join(caption) + remark * exchanged, color=_style.FAINT, fontsize=8.5)
    return axes


def _frame(axes: Axes, points: Array) -> float:
    """Fits the axes to the sites, and returns the room that each has, in points."""
    spacing = _positions.spacing(points)
    margin = max(0.6 * spacing, 0.06 * np.ptp(points, axis=0).max())
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    box = axes.get_window_extent()
    dots_per_unit = min(box.width / (high - low)[0], box.height / (high - low)[1])
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set_visible(False)
    return float(spacing * dots_per_unit * 72 / axes.figure.dpi)


def _draw_flows(axes: Axes, flow: Array, places: Array, room: float, spacing: float) -> str:
    """Draws the strongest flows, and returns their caption."""
    halves = np.triu(flow / 2 + flow.T / 2, 1).ravel()
    pairs = np.flatnonzero(halves)
    if not len(pairs):
        return "no flows between facilities"
    # Equal flows are thinned evenly, not by position, which would favour some facilities.
    pairs = np.random.default_rng(0).permutation(pairs)
    most = min(max(2 * len(flow), 45), 3000)
    shown = pairs[np.argsort(np.abs(halves[pairs]), kind="stable")[-most:]]
    strength = np.abs(halves[shown]) / np.abs(halves[shown[-1]])
    start, end = (places[facilities][:, None] for facilities in np.divmod(shown, len(flow)))
    # Slightly bowed, or the flows along one row of a grid would hide each other.
    along = np.linspace(0, 1, 17)[:, None]
    sideways = (end - start)[..., ::-1] * [-1, 1]
    curves = start + along * (end - start) + 0.4 * along * (1 - along) * sideways
    colors = _style.matplotlib("colors").to_rgba_array([_style.FLOW, _style.REPULSION])
    colors = colors[(halves[shown] < 0).astype(int)]
    colors[:, 3] = (0.25 + 0.6 * strength) * (1 if len(shown) <= 100 else 0.7)
    # Thinner where many long lines would otherwise cover the floor.
    ink = (strength * np.linalg.norm(end - start, axis=2).ravel()).sum() / spacing / len(flow)
    thickest = min(room / max(9, 14 * ink), 9)
    lines = _style.matplotlib("collections").LineCollection(
        curves, linewidths=0.4 + thickest * strength, colors=colors, capstyle="round", zorder=1
    )
    axes.add_collection(lines, autolim=False)
    heaviest = f"{2 * abs(float(halves[shown[-1]])):,.8g}"
    some = f"the strongest {len(shown):,} of {len(pairs):,} flows" if len(pairs) > most else "flows"
    return f"lines: {some}, up to {heaviest}"


def _draw_sites(
    axes: Axes, problem: Problem, assignment: Array, points: Array, room: float
) -> None:
    statement = statement_of(problem).from_one()
    (facilities, sites), pins = statement.axes, dict(statement.data.pins)
    empty = np.setdiff1d(np.arange(sites.size), assignment)
    marker = min(0.4 * room, 20) ** 2
    x, y = points.T
    axes.scatter(x[empty], y[empty], marker, "white", edgecolors=_style.FAINT, linestyles="--")
    if facilities.size > _MAX_LABELS:
        axes.scatter(x[assignment], y[assignment], marker, _style.INK, linewidths=0, zorder=3)
        return
    names, size = _fitted([facilities.label(index) for index in range(facilities.size)], room)
    centred: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 3, **_style.PLAIN_TEXT}
    heights = dict.fromkeys(empty.tolist(), marker**0.5 / 2)
    for facility, site in enumerate(assignment.tolist()):
        fill = _style.PINNED if facility in pins else "white"
        box = {"boxstyle": "round,pad=0.3", "fc": fill, "ec": _style.INK, "lw": size / 14}
        axes.text(
            x[site], y[site], names[facility], size=size, color=_style.INK, bbox=box, **centred
        )
        heights[site] = size * (0.3 + 0.6 * (names[facility].count("\n") + 1))
    if room < 40 or sites.size > _MAX_LABELS:
        return
    labels = [
        sites.label(site) if sites.names else f"site {site + 1}" for site in range(sites.size)
    ]
    small = min(0.8 * size, 8)
    backing = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.8}
    for site, height in heights.items():
        axes.annotate(
            _wrapped(labels[site], max(int(room / small / _LETTER_WIDTH), 6), 1),
            tuple(points[site]),
            (0, -height - 0.9 * small),
            textcoords="offset points",
            size=small,
            color=_style.FAINT,
            bbox=backing,
            **centred,
        )


def _fitted(labels: list[Any], room: float) -> tuple[list[str], float]:
    """The labels wrapped, and the largest font in which their words fit between the sites."""
    longest = max(len(word) for label in labels for word in printable(label).split() or ["."])
    size = min(0.85 * room / (_LETTER_WIDTH * min(longest, 16) + 0.6), room / 3.6)
    size = min(max(size, _SMALLEST_FONT), _LARGEST_FONT)
    width = max(int((0.85 * room / size - 0.6) / _LETTER_WIDTH + 0.01), min(longest, 10))
    lines = 3 if room > 6 * size else 2
    return [_wrapped(label, width, lines) for label in labels], size


def _wrapped(label: object, width: int, most_lines: int) -> str:
    text = printable(label)
    lines = textwrap.wrap(text, width)
    if len(lines) > most_lines:
        # The end of a name is often what tells it from the others.
        lines[most_lines - 1 :] = ["\N{HORIZONTAL ELLIPSIS}" + text[-max(width - 1, 1) :]]
    return "\n".join(lines)
