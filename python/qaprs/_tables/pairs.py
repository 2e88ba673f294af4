"""Gathers the cells of a list of pairs, and turns them into edges."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np

from qaprs import _core
from qaprs._errors import warn_of_reading
from qaprs._model import names as _names
from qaprs._model.matrices import Array
from qaprs._tables import headings, numbers
from qaprs._tables.cells import Row, Table, name_in
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Role

_WHOLE_FLOAT = re.compile(r"[0-9]+\.0*|[0-9]\.[0-9]{6,}e\+[0-9]{2}")


def whole(cell: str) -> str | None:
    """The digits of a node's number, which NumPy may have written as 1.2e+01; else None."""
    if cell.isdecimal():
        return cell if len(cell) < 19 else None
    if _WHOLE_FLOAT.fullmatch(cell) and float(cell).is_integer() and float(cell) < 2**53:
        return str(int(float(cell)))
    return None


class Pairs:
    """Holds each spelling of a name once, so that a long list takes little memory."""

    def __init__(
        self, table: Table, ends: list[int], factors: list[int], names: Sequence[str] = ()
    ) -> None:
        """The weight is the product of the columns `factors`. `names` need be in no pair."""
        self.table, self.end_columns, self.factors = table, ends, factors
        self.spellings: dict[str, int] = defaultdict(count().__next__)
        self._ends = [np.zeros(0, np.int64)]
        self._lines = [np.zeros(0, np.int64)]
        self._weights: list[list[str]] = [[] for _ in factors]
        self.add(list(names), [[] for _ in factors], self._lines[0], self._ends[0])

    def add(
        self, names: list[str], weights: list[list[str]], lines: Array, ends: Array | None = None
    ) -> None:
        """`names` has a source and then its target for each line; or `ends` picks those from it."""
        indices = np.fromiter(map(self.spellings.__getitem__, names), np.int64, len(names))
        self._ends.append(indices if ends is None else indices[ends])
        self._lines.append(lines)
        for known, new in zip(self._weights, weights, strict=True):
            known += new

    def add_rows(self, rows: list[Row]) -> None:
        self.add(
            [row.cells[end] for row in rows for end in self.end_columns],
            [[row.cells[at] for row in rows] for at in self.factors],
            np.array([row.line for row in rows], np.int64),
        )

    def add_repeatedly(self, ends: list[str], row: Row) -> None:
        """Several pairs, each with the weight of this row."""
        count = len(ends) // 2
        self.add(ends, [[row.cells[at]] * count for at in self.factors], np.full(count, row.line))

    def edges(self, role: Role, cells: list[str] | None = None) -> Edges:
        """`cells` may give the `spellings` in a cleaner form."""
        cells = cells or list(self.spellings)
        # Under a header that says from and to, the names are kept as they are written.
        are_floats = cells and "." in cells[0] and all(map(whole, cells))
        if are_floats and not headings.heads_a_list(self.table.rows[0]):
            cells = [whole(cell) or cell for cell in cells]
        names, node_of = _nodes(self.table, cells, role)
        ends, lines = node_of[np.concatenate(self._ends)], np.concatenate(self._lines)

        weights, blank = self._product(lines)
        edges = Edges(self.table, "list", len(names), ends[::2], ends[1::2], weights, lines, names)
        if not blank.any():
            if role == "flow" and weights is not None and len(weights) > 1 and not weights.any():
                self.table.warn("every weight is 0; if those are formulas, recalculate them")
            return edges
        if blank.all():
            message = "this column is to hold the weights, but is empty; fill it in, or remove it"
            raise self.table.error(message, None, self.factors[-1])
        if role != "distance":
            taken_as = "no link" if role == "links" else "0"
            listed = _names.listing(np.unique(lines[blank]).tolist(), most=3)
            self.table.remarks.append(f"no weight on line {listed}, taken as {taken_as}")
            self.table.warn(f"the blank weight on line {listed} is taken as {taken_as}; fill it in")
        return edges.taken(~blank)

    def _product(self, lines: Array) -> tuple[Array | None, Array]:
        """The weights, and where any factor is blank."""
        weights, blank = None, np.zeros(len(lines), bool)
        for at, cells in zip(self.factors, self._weights, strict=True):

            def blame(message: str, _: int, edge: int, at: int = at) -> ValueError:
                return self.table.error(message, Row(lines[edge], []), at)

            (factor,), (is_blank,) = numbers.parse(self.table, [cells], blame)
            if weights is not None:
                with np.errstate(over="ignore"):
                    size = np.abs(weights * factor.astype(np.float64))
                    factor = weights * factor
                if (is_over := size >= (2.0**63 if factor.dtype.kind == "i" else np.inf)).any():
                    raise blame("the product would overflow", 0, int(is_over.argmax()))
            weights, blank = factor, blank | is_blank
        return weights, blank


def _plain_numbers(cells: list[str]) -> Array | None:
    """The numbers, if each cell is one in its shortest spelling."""
    text = " ".join(["", *cells, ""]).encode(errors="replace")
    if text.translate(None, b"0123456789 ") or text.count(b" ") != len(cells) + 1:
        return None
    found = _core.parse_numbers(text) if text.count(b" 0") == cells.count("0") else None
    return found if found is not None and len(found) == len(cells) else None


def _are_plain_words(cells: list[str]) -> bool:
    """Whether each cell is a name as it stands, and is like no other; known without a loop."""
    text = "\n".join(cells)
    if re.search(r"[^-\w.:\n]|^[^A-Za-z]", text, re.ASCII | re.MULTILINE):
        return False
    keys = text.lower().translate(dict.fromkeys(b"-_.")).split("\n")
    return len(keys) == len(set(keys)) == len(cells)


def _nodes(table: Table, cells: list[str], role: Role) -> tuple[tuple[str, ...], Array]:
    """The names in order of appearance (numbers in their own), and the node of each cell."""
    if (found := _plain_numbers(cells)) is not None:
        distinct, node_of = np.unique(found, return_inverse=True)
        return tuple(map(str, distinct.tolist())), node_of
    table.check_calculated(cells)
    if _are_plain_words(cells):
        return tuple(cells), np.arange(len(cells))
    first_spelling: dict[str, str] = {}
    spelt, alike = [], None
    for name in map(name_in, cells):
        key = _names.key(name)
        first = first_spelling.setdefault(key, name)
        if first != name and role == "graph" and not key.isdecimal():
            # A program has named these nodes, and may well tell "a" from "A".
            first, alike = name, alike or (first, name)
        elif first != name and len(table.remarks) < 10:
            table.remarks.append(f"{name!r} taken as {first!r}")
        spelt.append(first)
    if alike:
        warn_of_reading(
            f"{table.path}: names such as {alike[0]!r} and {alike[1]!r} are read as two nodes"
        )
    names = list(dict.fromkeys(spelt))
    if all(name.isdecimal() and len(name) < 20 for name in names):
        names.sort(key=int)
    place = {name: at for at, name in enumerate(names)}
    return tuple(names), np.array([place[name] for name in spelt], np.int64)
