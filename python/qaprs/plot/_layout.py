"""The layout: facilities at their sites, and the flows between them."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qaprs._model import storage
from qaprs._model.matrices import Array
from qaprs._model.sparse import Sparse
from qaprs._model.statement import Statement, statement_of
from qaprs.plot import _floor, _flows, _heat_map, _labels, _positions, _rules, _style
from qaprs.plot._floor import Floor
from qaprs.problem import Problem
from qaprs.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: In points. With less room for each, names would cover each other.
_LEAST_ROOM = 6
_MOST_LINKS = 50_000


def layout(problem: Problem, result: Result | ArrayLike, ax: Axes | None = None) -> Axes:
    """Draw each facility at its site, and the flows as lines by weight.

    The two directions of a flow are added up. Where there are many flows only the strongest are
    drawn, as the caption says. Pinned facilities are shaded, negative flows are red, and empty
    sites are dashed. Moves from `current` are arrows, rules are dashed lines, and zones are tints.

    Parameters
    ----------
    problem : Problem
        The flows and the sites.
    result : Result or array of int
        A result, or a bare assignment.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ValueError, TypeError
        If `result` is no assignment for `problem`.
    ImportError
        Without matplotlib.

    Notes
    -----
    - A grid or coordinates are drawn where they are, with layers side by side. On a torus, a line
      may leave by one edge and come back by the other.
    - A hierarchy is drawn as nested boxes, and a site with a capacity as a box of its facilities.
    - A network or a matrix is drawn at an embedding of the distances, with any links in grey. Where
      the two matrices of a nameless problem plainly stand the other way round, it is drawn that
      way, and says so.
    - Of over 600 sites for fewer facilities, only those around the ones in use are drawn.

    Beyond 600 facilities, each is a dot whose colour is the mean distance of its flows; dots too
    small to tell apart share the mean of their box. Lines then join the outer boxes of a hierarchy,
    or shared sites, and leave out the flows between layers. A search of a second at most arranges a
    hierarchy's boxes so that the lines are short. On one row of sites, the lines are arches.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> qaprs.plot.layout(problem, qaprs.solve(problem)).get_title()
    'Cost 7'
    """
    statement = statement_of(problem)
    given = result.assignment if isinstance(result, Result) else result
    sites = statement.checked(given, "result")
    axes: Axes = _style.new_axes(_style.figure_size(problem)) if ax is None else ax
    axes.set_title(f"Cost {_style.amount(problem.cost(sites))}", color=_style.INK)
    if exchanged := _positions.exchanged(problem):
        problem, sites = exchanged, np.argsort(sites)
    statement, floor = statement_of(problem).from_one(), _floor.floor_of(problem)
    if len(sites) > _style.MOST_LABELS:
        floor = _heat_map.arranged(floor, statement, sites)
    spacing, is_shared = _positions.spacing(floor.points), statement.data.capacity is not None
    offsets, seat = _floor.seats(sites) if is_shared else (np.zeros(2), 1.0)
    places = floor.points[sites] + spacing * offsets
    seen = _frame(axes, floor, sites, spacing)
    room = spacing * _style.points_per_unit(axes)
    is_large = max(len(sites), len(floor.points)) > _style.MOST_LABELS
    is_heat_map = len(sites) > _style.MOST_LABELS or (is_large and seat * room < _LEAST_ROOM)
    if is_heat_map:
        caption = [_heat_map.draw(axes, statement, floor, sites, places, seat * room)]
    else:
        caption = [_draw_flows(axes, statement, floor, sites, places, seat * room)]
        heights = _draw_names(axes, statement, places, seat * room)
        if statement.data.pins:
            caption.append("shaded: pinned")
        caption += _rules.draw_rules(axes, statement, places)
        caption += _rules.draw_moves(axes, statement, floor.points, sites, places, seat * room)
        caption += _rules.draw_zones(axes, statement, floor.points, spacing)
    empty = np.setdiff1d(seen, sites)
    _draw_floor(axes, statement, floor, empty, spacing)
    if not is_heat_map and room >= 40 and len(seen) <= _style.MOST_LABELS:
        below = np.full(len(floor.points), 0.44 * room - 4 if is_shared else min(0.2 * room, 10))
        if not is_shared:
            below[sites] = heights
        _draw_site_names(
            axes, statement, floor.points, seen, below, room, statement.loads(sites.tolist())
        )
    if isinstance(statement.topology, Sparse):
        caption.append("grey: links")
    if len(seen) < len(floor.points):
        caption.append(f"{len(seen):,} of {len(floor.points):,} sites are shown")
    text = textwrap.fill("; ".join([*caption, *floor.remarks]), _caption_width(axes))
    remark = "\nthe first matrix is drawn as the distances, and boxes number the second's rows"
    axes.set_xlabel(text + remark * bool(exchanged), color=_style.FAINT, fontsize=8.5)
    return axes


def _caption_width(axes: Axes) -> int:
    width = axes.get_position(original=True).width * axes.figure.bbox.width * 72 / axes.figure.dpi
    return max(int(width / 4.4), 40)


def _frame(axes: Axes, floor: Floor, sites: Array, spacing: float) -> Array:
    """Fits the axes to the floor, or to the part of a large one that is used. Returns its sites."""
    points = floor.points
    if len(sites) <= _style.MOST_LABELS < len(points):
        shown, margin = points[sites], 1.5 * spacing
    else:
        shown, margin = points, 0.6 * spacing
        if floor.boxes:
            shown, margin = floor.boxes[0].reshape(-1, 2), 0.1 * spacing
    margin = max(margin, (0.03 if floor.boxes else 0.06) * np.ptp(shown, axis=0).max())
    low, high = shown.min(axis=0) - margin, shown.max(axis=0) + margin
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set_visible(False)
    return np.flatnonzero(((low <= points) & (points <= high)).all(axis=1))


def _draw_flows(
    axes: Axes, statement: Statement, floor: Floor, sites: Array, places: Array, room: float
) -> str:
    """Draws the strongest flows, and returns their caption."""
    flows = _flows.Flows.of(statement.data.flow)
    if not len(flows.halves):
        return "no flows between facilities"
    shown, caption = flows.strongest(max(2 * len(sites), 45))
    start, end, which = _flows.ends(shown, places, floor, sites)
    strength = shown.strength()[which]
    opacity = (0.25 + 0.6 * strength) * (1 if len(shown.halves) <= 100 else 0.7)
    # Thinner where many long lines would otherwise cover the floor.
    lengths = np.linalg.norm(end - start, axis=1) * _style.points_per_unit(axes) / room
    thickest = min(room / max(9, 14 * (strength * lengths).sum() / len(sites)), 9)
    curves, widths = _flows.bowed(start, end), 0.4 + thickest * strength
    _flows.draw(axes, curves, shown.halves[which], widths, opacity, z=2)
    return caption


def _draw_floor(
    axes: Axes, statement: Statement, floor: Floor, empty: Array, spacing: float
) -> None:
    """Draws the boxes, the links and the empty sites."""
    room = spacing * _style.points_per_unit(axes)
    for depth, boxes in enumerate(floor.boxes):
        dashes = "-" if floor.periods is None else "--"
        fill = "white" if depth % 2 else _style.GROUND
        edge = _style.OUTLINE if depth else _style.FAINT
        _draw_boxes(axes, boxes, fc=fill, ec=edge, lw=min(room / 6, 0.7), linestyles=dashes)
    if floor.titles:
        _draw_titles(axes, floor.titles, floor.boxes[0])
    if isinstance(statement.topology, Sparse):
        rows, columns, _ = storage.entries(statement.topology)
        pairs = np.unique(np.sort(np.column_stack([rows, columns]), axis=1), axis=0)
        lines = floor.points[pairs[:: len(pairs) // _MOST_LINKS + 1]]
        links = _style.matplotlib("collections").LineCollection(
            lines, linewidths=min(room / 7, 6), colors=_style.OUTLINE, alpha=0.6, zorder=0.5
        )
        axes.add_collection(links, autolim=False)
    if statement.data.capacity is not None and room >= _LEAST_ROOM:
        boxes = np.tile(floor.points, 2) + 0.42 * spacing * np.array([-1, -1, 1, 1])
        _draw_boxes(axes, boxes, fc="white", ec=_style.FAINT, lw=min(room / 20, 0.7))
    ring = {"edgecolors": _style.FAINT, "linestyles": "--"}
    style: dict[str, Any] = ring if room >= _LEAST_ROOM else {"linewidths": 0, "rasterized": True}
    fill = "white" if room >= _LEAST_ROOM else _style.OUTLINE
    x, y = floor.points[empty].T
    axes.scatter(x, y, min(0.4 * room, 20) ** 2, fill, **style)


def _draw_titles(axes: Axes, titles: tuple[str, ...], boxes: Array) -> None:
    """Above their boxes, if they fit between those."""
    side = (boxes[0, 2:] - boxes[0, :2]).min() * _style.points_per_unit(axes)
    size = min(0.17 * side, 7.5)
    if size < _labels.SMALLEST_FONT:
        return
    for title, (left, _, _, top) in zip(titles, boxes, strict=True):
        axes.annotate(
            title, (left, top), (0, 1), textcoords="offset points", size=size, color=_style.FAINT
        )


def _draw_boxes(axes: Axes, boxes: Array, **style: Any) -> None:
    corners = boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    drawn = _style.matplotlib("collections").PolyCollection(corners, zorder=0.7, **style)
    axes.add_collection(drawn, autolim=False)


def _draw_names(axes: Axes, statement: Statement, places: Array, room: float) -> list[float]:
    """Draws each facility's name, and returns half the height of each, in points."""
    facilities, pins = statement.axes[0], dict(statement.data.pins)
    names, size = _labels.fitted(
        [facilities.label(index) for index in range(facilities.size)], room
    )
    for facility, (x, y) in enumerate(places):
        fill = _style.PINNED if facility in pins else "white"
        box = {"boxstyle": "round,pad=0.3", "fc": fill, "ec": _style.INK, "lw": size / 14}
        axes.text(x, y, names[facility], size=size, color=_style.INK, bbox=box, **_labels.CENTRED)
    return [size * (0.3 + 0.6 * (name.count("\n") + 1)) for name in names]


def _draw_site_names(
    axes: Axes,
    statement: Statement,
    points: Array,
    seen: Array,
    below: Array,
    room: float,
    loads: Sequence[float] | None,
) -> None:
    sites, size, data = statement.axes[1], min(room / 7, 8), statement.data
    backing = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.8}
    for site in seen.tolist():
        label = sites.label(site) if sites.names else f"site {site + 1}"
        load = ""
        if loads and data.sizes and data.capacity is not None:
            held, most = map(_style.amount, (loads[site], data.capacity[site].item()))
            load = f": {held} of {most}"
        axes.annotate(
            _labels.wrapped(label, max(int(room / size / _labels.LETTER_WIDTH) - len(load), 6), 1)
            + load,
            tuple(points[site]),
            (0, -below[site] - 0.9 * size),
            textcoords="offset points",
            size=size,
            color=_style.FAINT,
            bbox=backing,
            **_labels.CENTRED,
        )
