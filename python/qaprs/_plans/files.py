"""Writing a plan of rectangles: as JSON, as a table, or as a DXF drawing for CAD programs."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from qaprs import _files
from qaprs._extras import require
from qaprs._model.names import printable
from qaprs._plans.plan import labels

SUFFIXES = (".csv", ".json", ".dxf")
#: Each with its number among AutoCAD's colours.
_LAYERS = {"FLOOR": 7, "DEPARTMENTS": 150, "FIXED": 1, "BLOCKED": 8, "NAMES": 7}
_MIDDLE_CENTRE = 5


class Drawing(NamedTuple):
    """Each rectangle is (x, y, width, depth)."""

    floor: Sequence[float]
    rectangles: list[list[float]]
    fixed: Sequence[int] = ()
    blocked: Sequence[Sequence[float]] = ()


def check(path: _files.FilePath) -> str:
    """The suffix, if a file with that can be made."""
    if (suffix := _files.checked_suffix(path, SUFFIXES)) == ".dxf":
        require("ezdxf", "dxf", "Writing DXF")
    return suffix


def write(
    path: _files.FilePath,
    plan: Any,
    drawing: Drawing,
    columns: dict[str, Any],
    order: Iterable[int],
) -> None:
    """The table has the departments in this `order`, each with its number in all `columns`."""
    suffix, names = check(path), labels(plan)
    if suffix == ".json":
        _files.write_json(path, plan.to_dict())
    elif suffix == ".csv":
        # A rounding error must not put a minus before a zero, which would make the cell text.
        rows = (
            [names[at], *(f"{max(0.0, one[at]):.15g}" for one in columns.values())] for at in order
        )
        _files.write_csv(path, ["department", *columns], rows)
    else:
        _files.write_atomically(path, _dxf(drawing, list(map(printable, names))))


def _dxf(drawing: Drawing, names: list[str]) -> bytes:
    # The caller's unit is not known, so the drawing states none.
    document = require("ezdxf", "dxf", "Writing DXF").new("R2010", units=0)
    for layer, colour in _LAYERS.items():
        document.layers.add(layer, color=colour)
    space, (floor_width, floor_depth) = document.modelspace(), drawing.floor

    def outline(layer: str, x: float, y: float, width: float, depth: float) -> None:
        corners = [(x, y), (x + width, y), (x + width, y + depth), (x, y + depth)]
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    outline("FLOOR", 0, 0, floor_width, floor_depth)
    for rectangle in drawing.blocked:
        outline("BLOCKED", *rectangle)
    for at, (x, y, width, depth) in enumerate(drawing.rectangles):
        outline("FIXED" if at in drawing.fixed else "DEPARTMENTS", x, y, width, depth)
        # A name runs along the longer side, where it would be much smaller across.
        letters, tallest = len(names[at]) + 1, max(drawing.floor) / 50
        across = min(width / letters, depth / 2, tallest)
        upright = min(depth / letters, width / 2, tallest)
        is_turned = upright > 1.5 * across
        height = upright if is_turned else across
        text = space.add_mtext(_plain(names[at]), {"layer": "NAMES", "char_height": height})
        text.set_location((x + width / 2, y + depth / 2), 90 * is_turned, _MIDDLE_CENTRE)
    document.set_modelspace_vport(1.1 * max(drawing.floor), (floor_width / 2, floor_depth / 2))
    stream = io.StringIO()
    document.write(stream)
    return bytes(document.encode(stream.getvalue()))


def _plain(name: str) -> str:
    r"""As MTEXT that shows just this. An empty group breaks up codes such as %%d and \U+00B0."""
    escaped = re.sub(r"[\\{}]", r"\\\g<0>", name).replace("^", "^ ")
    return re.sub(r"%(?=[%<])|\\(?=[UuMm]\+)", r"\g<0>{}", escaped)
