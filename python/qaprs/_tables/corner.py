"""The corner of a chart, which may say that its rows are the destinations."""

import re

from qaprs._tables import headings
from qaprs._tables.cells import Table, words

_DOWN = re.compile("[\N{DOWNWARDS ARROW}\N{BLACK DOWN-POINTING TRIANGLE}]|rows?", re.IGNORECASE)
_ACROSS = re.compile("[\N{RIGHTWARDS ARROW}\N{BLACK RIGHT-POINTING POINTER}]|col(umn)?s?", re.I)


def rows_are_destinations(table: Table, corner: str) -> bool:
    """ "To/From" names the rows first; but a word that stands above another heads the columns."""
    found = [
        word for word in words(corner) if not (_DOWN.fullmatch(word) or _ACROSS.fullmatch(word))
    ]
    if len(found) == 1:
        return found[0] in headings.TO and words(table.title) == ["from"]
    if len(found) != 2 or headings.FROM.isdisjoint(found) or headings.TO.isdisjoint(found):
        return False
    to_is_first = found[0] in headings.TO
    if (down := _DOWN.search(corner)) and (across := _ACROSS.search(corner)):
        return to_is_first == (down.start() < across.start())
    if "\n" not in corner:
        return to_is_first
    # With no indent, this may be the title "From-To", wrapped.
    if not to_is_first and not corner[0].isspace():
        table.warn(
            "the corner has From above To, and the rows are taken as From; "
            "write From/To or To/From there, with the rows first"
        )
        return False
    return not to_is_first
