"""A layout with too many facilities for names: a heat map of where flows travel far."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from qaprs._model import storage
from qaprs._model.computed import Hierarchy
from qaprs._model.matrices import Array, Matrix
from qaprs._model.sparse import Sparse
from qaprs._model.statement import Statement
from qaprs.plot import _flows, _style
from qaprs.plot._floor import Floor
from qaprs.plot._flows import Flows
from qaprs.problem import Problem
from qaprs.solve import solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES, _MOST_BOWED = 20_000, 500
_FLOWS_AT_A_TIME = 2**20
#: Beyond this many dots, a vector file holds them as one image.
_MOST_SHAPES = 5000
#: The most of the floor that the lines may cover.
_INK = 0.15
#: In points.
_SMALL_DOT = 5
_HEAT = ("#f3ecd9", "#f2b866", "#d9622b", "#6e1423")


def arranged(floor: Floor, statement: Statement, sites: Array) -> Floor:
    """With the outer boxes of a hierarchy moved so that the lines between them are short.

    They are all equally far apart, so in the order of their numbers the lines would be a tangle.
    """
    if not isinstance(statement.topology, Hierarchy) or floor.box_of is None:
        return floor
    count = int(floor.box_of[-1]) + 1
    flows = Flows.of(statement.data.flow).between(floor.box_of[sites])
    if count < 3 or not len(flows.halves):
        return floor
    corners = floor.points[:: len(floor.points) // count]
    weights = Matrix(Sparse.from_entries(count, flows.first, flows.second, flows.strength()))
    boxes = Problem.at_points(weights, corners, "euclidean")
    order = solve(boxes, iterations=2000, time_limit=1, seed=0, workers=1).assignment
    shifts = corners[order] - corners
    return floor._replace(
        points=floor.points + shifts[floor.box_of],
        remarks=(f"{floor.remarks[0]}, rearranged",),
        boxes=tuple(
            level + np.repeat(np.tile(shifts, 2), len(level) // count, axis=0)
            for level in floor.boxes
        ),
        titles=tuple(str(box + 1) for box in range(count if floor.boxes else 0)),
    )


def draw(
    axes: Axes, statement: Statement, floor: Floor, sites: Array, places: Array, room: float
) -> str:
    """Draws the facilities `room` points apart, and their flows. Returns the caption."""
    # Where facilities lie unevenly, dots that suit the closest would be too small to see.
    area = np.ptp(places, axis=0).prod() * _style.points_per_unit(axes) ** 2
    room = max(room, min(0.4 * (area / len(places)) ** 0.5, _SMALL_DOT))
    flows = Flows.of(statement.data.flow)
    heat = _mean_distances(flows, statement.data.distance, sites)
    # The seats of one site are alike, and in the order of their heat they show its spread.
    heat[np.argsort(sites, kind="stable")] = heat[np.lexsort((heat, sites))]
    is_hierarchy = isinstance(statement.topology, Hierarchy)
    if is_hierarchy and floor.box_of is not None:
        group_of, noun = floor.box_of[sites], "flows between the outer boxes"
    elif statement.data.capacity is not None:
        group_of, noun = sites, "flows between sites"
    else:
        group_of, noun = np.arange(len(sites)), "flows"
    counts = np.maximum(np.bincount(group_of), 1)
    if noun != "flows":
        flows = flows.between(group_of)
        if room < _SMALL_DOT / 2:
            # Single dots of this size would be noise.
            known = np.bincount(group_of, ~np.isnan(heat))
            means = np.bincount(group_of, np.nan_to_num(heat)) / np.where(known, known, np.nan)
            heat = means[group_of]
    is_line = not np.ptp(floor.points[:, 1]) and room < _SMALL_DOT
    _draw_dots(axes, places, heat, room, is_line)
    centres = np.column_stack([np.bincount(group_of, axis) / counts for axis in places.T])
    site_of = np.zeros(len(counts), np.int64)
    site_of[group_of] = sites
    if floor.titles and not is_hierarchy and floor.box_of is not None:
        layer = floor.box_of[site_of]
        flows = flows.picked(layer[flows.first] == layer[flows.second])
        noun += " within a layer"
    shown, caption = flows.strongest(min(max(4 * len(counts), 45), _MOST_LINES), noun)
    if len(shown.halves):
        start, end, which = _flows.ends(shown, centres, floor, site_of)
        if is_line:
            lines = _arches(axes, start, end)
        elif len(start) <= _MOST_BOWED:
            lines = _flows.bowed(start, end)
        else:
            lines = np.stack([start, end], axis=1)
        thickest = min(0.07 * room * counts.max() ** 0.5, 3)
        _draw_lines(axes, lines, shown.picked(which), thickest)
    return caption


def _arches(axes: Axes, start: Array, end: Array) -> Array:
    """Above a line of sites, each as high as it is long, to a scale that fills the axes."""
    along, span = np.linspace(0, 1, 17)[:, None], (end - start)[:, None]
    top, lengths = 0.25 * axes.viewLim.width, np.abs(span[..., :1])
    axes.set_ylim(start[0, 1] - 0.1 * top, start[0, 1] + 1.05 * top)
    heights = top * lengths / (lengths.max() or 1)
    arches: Array = start[:, None] + along * span + 4 * along * (1 - along) * heights * [0, 1]
    return arches


def _draw_lines(axes: Axes, lines: Array, flows: Flows, thickest: float) -> None:
    strength, scale = flows.strength(), _style.points_per_unit(axes)
    widths = 0.2 + thickest * strength
    # Fainter where many long lines would otherwise cover the floor.
    lengths = np.linalg.norm(np.diff(lines, axis=1), axis=2).sum(axis=1) * scale
    cover = (lengths * widths).sum() / (axes.viewLim.width * axes.viewLim.height * scale**2)
    opacity = (0.3 + 0.5 * strength) * min(1, max(_INK / (cover or 1), 0.02))
    _flows.draw(axes, lines, flows.halves, widths, opacity, z=4)


def _mean_distances(flows: Flows, distance: storage.Stored, sites: Array) -> Array:
    """How far each facility's flows go, weighted by their size; NaN where it has none."""
    weighted, totals = np.zeros((2, len(sites)))
    largest = np.abs(flows.halves).max(initial=0)
    for begin in range(0, len(flows.halves), _FLOWS_AT_A_TIME):
        first, second, halves = (column[begin : begin + _FLOWS_AT_A_TIME] for column in flows)
        here, there, weights = sites[first], sites[second], np.abs(halves) / largest
        apart = storage.at(distance, here, there) / 2 + storage.at(distance, there, here) / 2
        for facilities in first, second:
            weighted += np.bincount(facilities, weights * apart, len(sites))
            totals += np.bincount(facilities, weights, len(sites))
    return weighted / np.where(totals > 0, totals, np.nan)


def _draw_dots(axes: Axes, places: Array, heat: Array, room: float, is_line: bool) -> None:
    known = heat[~np.isnan(heat)]
    low, high = (known.min(), np.percentile(known, 99.5)) if len(known) else (0, 0)
    colors = _style.matplotlib("colors").LinearSegmentedColormap.from_list("heat", _HEAT)
    # The farthest last, on top.
    order = np.argsort(np.nan_to_num(heat, nan=-np.inf), kind="stable")
    dots = axes.scatter(
        places[order, 0],
        places[order, 1],
        s=(12 if is_line else min(max(0.9 * room, 1.5), 20)) ** 2,
        c=np.zeros(len(heat)),
        marker="|" if is_line else "s",
        cmap=colors.with_extremes(bad=_style.OUTLINE),
        vmin=low,
        vmax=high if high - low > 1e-9 * abs(low) else low + max(abs(low), 1),
        linewidths=max(room, 0.5) if is_line else 0,
        snap=False,
        zorder=3,
        rasterized=len(places) > _MOST_SHAPES,
    )
    # Given afterwards, since matplotlib 3.7 cannot scatter colours that are all NaN.
    dots.set_array(heat[order])
    if len(known):
        bar = axes.figure.colorbar(dots, cax=axes.inset_axes((1.0, 0.25, 0.015, 0.5)))
        bar.set_label("mean distance of a facility's flows", color=_style.FAINT, size=8.5)
        bar.ax.tick_params(labelsize=7.5, colors=_style.FAINT, length=2)
        bar.ax.spines[:].set_visible(False)
