"""What a layout shows beside its flows: zones, rules and moves."""

from __future__ import annotations

from itertools import combinations, pairwise
from typing import TYPE_CHECKING

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.names import printable
from qaprs._model.rules import moved
from qaprs._model.statement import Statement
from qaprs.plot import _flows, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOVE, _CLOSER, _FURTHER = "#d9730d", "#2e8b57", "#8e44ad"
_TINTS = ("#dcebf7", "#fbe8d3", "#dff2df", "#ece2f4", "#faf3cf", "#fadfe3", "#d9f1f0", "#e9e6df")
#: More would cover the layout.
_MOST_LINES, _MOST_WORDED = 200, 30
#: A larger group that must be apart is drawn as a chain, and not pair by pair.
_LARGEST_CLIQUE = 4


def draw_zones(axes: Axes, statement: Statement, points: Array, spacing: float) -> list[str]:
    """A tint behind the sites of each zone, and a legend if the tints tell them apart."""
    zones = [zone for zone in dict.fromkeys(statement.zones or ()) if zone is not None]
    patches = _style.matplotlib("patches")
    tint_of = {zone: _TINTS[at % len(_TINTS)] for at, zone in enumerate(zones)}
    sites = [site for site, zone in enumerate(statement.zones or ()) if zone is not None]
    if not sites:
        return []
    corners = points[sites, None] + 0.48 * spacing * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    tints = [tint_of[zone] for zone in statement.zones or () if zone is not None]
    squares = _style.matplotlib("collections").PolyCollection(corners, fc=tints, lw=0, zorder=0.72)
    axes.add_collection(squares, autolim=False)
    if len(zones) <= len(_TINTS):
        legend = axes.legend(
            [patches.Patch(fc=tint, ec=_style.OUTLINE) for tint in tint_of.values()],
            [printable(zone)[:24] for zone in zones],
            loc="upper center",
            bbox_to_anchor=(0.5, 1.0),
            borderaxespad=0,
            ncols=len(zones),
            frameon=False,
            fontsize=7.5,
        )
        for text in legend.get_texts():
            text.set(color=_style.FAINT, **_style.PLAIN_TEXT)
    return ["tints: zones"]


def draw_rules(axes: Axes, statement: Statement, places: Array) -> list[str]:
    """A dashed line for each, with its words where there are few."""
    lines = []
    for kind, group, distance in statement.data.rules:
        is_clique = kind == "apart" and len(group) <= _LARGEST_CLIQUE
        words = (
            kind
            if distance is None
            else f"{'≤' if kind == 'near' else '≥'} {_style.amount(distance)}"
        )
        color = _CLOSER if kind in ("near", "together") else _FURTHER
        lines += [
            (*pair, words, color)
            for pair in (combinations(group, 2) if is_clique else pairwise(group))
        ]
    backing = {"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.85}
    for first, second, words, color in lines[:_MOST_LINES]:
        # It bows to the other side from the flow between the same two.
        (curve,) = _flows.bowed(places[[second]], places[[first]])
        axes.plot(
            *curve.T, color=color, lw=1.1, dashes=(3, 2), zorder=2.4, scalex=False, scaley=False
        )
        if len(lines) <= _MOST_WORDED:
            x, y = curve[len(curve) // 2]
            axes.text(
                x, y, words, size=7, color=color, bbox=backing, ha="center", va="center", zorder=2.6
            )
    some = f"{_MOST_LINES} of {len(lines):,} " * (len(lines) > _MOST_LINES)
    return [f"dashed: {some}rules, green for near or together, purple for far or apart"] * bool(
        lines
    )


def draw_moves(
    axes: Axes, statement: Statement, points: Array, sites: Array, places: Array, room: float
) -> list[str]:
    """An arrow from each facility's current site to where it now is."""
    current = statement.data.current or ()
    moves = moved(current, sites.tolist())
    for facility, site, _ in moves[:_MOST_LINES]:
        arrow = _style.matplotlib("patches").FancyArrowPatch(
            points[site],
            places[facility],
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.25",
            mutation_scale=min(max(room / 4, 6), 14),
            shrinkA=min(room / 5, 12),
            shrinkB=min(room / 3.5, 20),
            color=_MOVE,
            lw=min(max(room / 30, 0.6), 1.8),
            zorder=2.8,
        )
        axes.add_artist(arrow)
    some = f"{_MOST_LINES} of " * (len(moves) > _MOST_LINES)
    return [
        f"arrows: {some}{len(moves):,} move{'s' * (len(moves) > 1)}" if moves else "no moves"
    ] * bool(current)
