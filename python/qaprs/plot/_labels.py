"""Fitting names into the room that they have."""

import textwrap
from typing import Any

from qaprs._model.names import printable
from qaprs.plot import _style

LETTER_WIDTH = 0.6  # of the font size
SMALLEST_FONT, _LARGEST_FONT = 4.5, 11.0
CENTRED: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 3, **_style.PLAIN_TEXT}


def fitted(labels: list[Any], room: float) -> tuple[list[str], float]:
    """The labels wrapped, and the largest font in which their words fit between the sites."""
    longest = max(len(word) for label in labels for word in printable(label).split() or ["."])
    size = min(0.85 * room / (LETTER_WIDTH * min(longest, 16) + 0.6), room / 3.6)
    size = min(max(size, SMALLEST_FONT), _LARGEST_FONT)
    width = max(int((0.85 * room / size - 0.6) / LETTER_WIDTH + 0.01), min(longest, 10))
    lines = 3 if room > 6 * size else 2
    return [wrapped(label, width, lines) for label in labels], size


def within(name: str, width: float, height: float, below: str = "") -> tuple[str, float]:
    """The name wrapped, and the largest font in which it fits a box of so many points.

    `below` is a last line, which is left out if even the smallest font is too large.
    """
    size = _LARGEST_FONT
    while True:
        letters = max(int((0.92 * width / size - 0.4) / LETTER_WIDTH), 1)
        lines = max(int((0.92 * height / size - 0.4) / 1.2), 1)
        whole = textwrap.wrap(name, letters, break_long_words=False) or [""]
        whole += [below] * bool(below)
        if len(whole) <= lines and max(map(len, whole)) <= letters and size < height / 1.5:
            return "\n".join(whole), size
        if size <= SMALLEST_FONT:
            return wrapped(name, max(letters, 3), lines), size
        size -= 0.5


def wrapped(label: object, width: int, most_lines: int) -> str:
    text = printable(label)
    lines = textwrap.wrap(text, width)
    if len(lines) > most_lines:
        # The end of a name is often what tells it from the others.
        lines[most_lines - 1 :] = ["\N{HORIZONTAL ELLIPSIS}" + text[-max(width - 1, 1) :]]
    return "\n".join(lines)
