"""What the pictures of plans share: the colours of departments, their names, and the main flows.

A room is a rectangle within a department, as the x and y of its centre, its width and its height.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.names import printable
from qaprs.plot import _flows, _labels, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Light enough for dark names and lines.
_FILLS = (
    *("#bcd8ee", "#fbd3a8", "#c5e3b7", "#f6c3c5", "#d9cbea", "#fbefae"),
    *("#b9e3de", "#e5cfbd", "#f5cfe6", "#dce3a9", "#c6cdf3", "#f9c0a6"),
)
BLOCKED = "#5d6773"
_BACKING = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.85}


def figure_size(departments: int, share: float, ratio: float) -> tuple[float, float]:
    """Inches that leave each room for its name, if they take this `share` of the floor."""
    side = min(max(1.5 * math.sqrt(departments / max(share, 0.3)), 6), 13)
    stretch = math.sqrt(ratio)
    scale = side / max(1, side * max(stretch, 1 / stretch) / 15)
    return max(scale * stretch + 0.5, 5), max(scale / stretch, 0.6) + 1


def fills(touches: Array) -> list[str]:
    """Departments that touch get different colours."""
    chosen: list[int] = []
    for at in range(len(touches)):
        near = [chosen[other] for other in np.flatnonzero(touches[at, :at])]
        chosen.append(min(range(len(_FILLS)), key=lambda k: (near.count(k), chosen.count(k))))
    return [_FILLS[k] for k in chosen]


def fills_in_turn(count: int) -> list[str]:
    return [_FILLS[at % len(_FILLS)] for at in range(count)]


def main_flows(flow: Array) -> tuple[_flows.Flows, str]:
    """And their caption."""
    size = len(flow)
    return _flows.Flows.of(flow).strongest(max(size + size // 4, 10) if size < 30 else 35)


def draw_flows(axes: Axes, flow: Array, rooms: Array, scale: float, low: Any, high: Any) -> str:
    """Between the corners `low` and `high`, at `scale` points a unit. Gives the caption."""
    shown, caption = main_flows(flow)
    if len(shown.halves):
        room, strength = scale * math.sqrt((rooms[:, 2] * rooms[:, 3]).mean()), shown.strength()
        curves = _flows.bowed(rooms[shown.first, :2], rooms[shown.second, :2]).clip(low, high)
        widths = 0.5 + min(room / 22, 5) * strength
        _flows.draw(axes, curves, shown.halves, widths, 0.3 + 0.35 * strength, z=2)
    return caption


def draw_names(
    axes: Axes, names: Iterable[object], rooms: Array, scale: float, sizes: Sequence[str] = ()
) -> None:
    """With `sizes`, each is added where it fits, and a room too small for any name has none."""
    for at, (name, (x, y, width, height)) in enumerate(zip(names, rooms.tolist(), strict=True)):
        box = width * scale, height * scale
        if sizes and min(box) < _labels.SMALLEST_FONT:
            continue
        across, turned = (
            _fitted(printable(name), sizes[at] if sizes else "", *sides)
            for sides in (box, box[::-1])
        )
        is_turned = height > width and across[2] < 7 and turned[2] > 1.25 * across[2]
        text, size, _ = turned if is_turned else across
        style: dict[str, Any] = {"color": _style.INK, "bbox": _BACKING, **_labels.CENTRED}
        axes.text(x, y, text, size=size, rotation=90 * is_turned, **style)


def _fitted(name: str, sides: str, width: float, height: float) -> tuple[str, float, float]:
    """The text, its font size, and how well it reads: that size, less if something is left out."""
    alone, size = _labels.within(name, width, height)
    if not sides:
        return alone, size, size
    # The spaces within the sides do not break, so that those stay on one line.
    whole = sides.replace(" ", "\N{NO-BREAK SPACE}")
    text, smaller = max(
        _labels.within(name, width, height, whole),
        _labels.within(f"{name} ({whole})", width, min(height, 20)),
        key=lambda fit: fit[1],
    )
    if smaller > _labels.SMALLEST_FONT:
        return text, min(smaller, 9), smaller
    return alone, min(size, 9), 0.4 * size
