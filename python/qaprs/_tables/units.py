"""Quantities that are written with a unit or a currency sign, such as "30 plt" or "$4.50"."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain

from qaprs._tables.cells import NUMBER, Entry, Table, is_value
from qaprs._tables.hints import shown

_CURRENCIES = "$\xa2-\xa5\u20a0-\u20bf"
_SIGN = rf"(?:[A-Z]{{0,2}}[{_CURRENCIES}]|(?i:USD|EUR|GBP|CHF|JPY|CNY|INR|Rs\.?))"
_UNIT = rf"(?:[^\W\d_]|/(?!\s?\d)|[%\xb0{_CURRENCIES}])(?:[^\W\d]|[ ./%{_CURRENCIES}]){{0,24}}[23]?"
_QUANTITY = re.compile(
    rf"(?P<minus>-?)(?P<sign>{_SIGN})?\s*(?P<number>{NUMBER})(?P<gap>\s*)(?P<unit>{_UNIT})?"
)
_MAY_BE_ONE = re.compile(r"\d\s?[^\s\d.,eE]|\d\s[eE]|^-?[^\d\s.,+-].*\d$", re.MULTILINE)
_SPELLINGS = {
    "m": "meter metre",
    "km": "kilometer kilometre",
    "ft": "feet foot",
    "kg": "kilo kilogram",
    "t": "ton tonne",
    "plt": "pal pallet",
    "pc": "piece",
    "min": "minute",
    "h": "hr hour",
    "m2": "m\N{SUPERSCRIPT TWO} sqm qm",
    "ft2": "ft\N{SUPERSCRIPT TWO} sqft sf",
    "$": "usd us$",
    "\N{EURO SIGN}": "eur euro",
    "\N{POUND SIGN}": "gbp",
}
_USUAL = {other: unit for unit, others in _SPELLINGS.items() for other in [unit, *others.split()]}
_KNOWN = {*_SPELLINGS, "cm", "mm", "lb", "%", "trip", "load", "unit"}
#: Thousands or millions. Without a currency sign, m is for metres.
_ABBREVIATED = re.compile(
    rf"\d\s*(?:k|mn|mio|mln|bn|tsd|thousands?|millions?|billions?)\b|[{_CURRENCIES}].*\d\s*[mb]\b",
    re.IGNORECASE,
)


@lru_cache(maxsize=2**14)
def split(cell: str) -> tuple[str, str] | None:
    """The number and the unit, in one spelling; None if the cell is anything else."""
    found = _QUANTITY.fullmatch(cell) if len(cell) < 80 else None
    if not found or not (found["sign"] or found["unit"]):
        return None
    unit = found["unit"] or ""
    # Such as the room 2B, or the slip 1O for 10.
    if not found["gap"] and len(unit) == 1 and unit.isupper() and not found["sign"]:
        return None
    return found["minus"] + found["number"], usual(f"{found['sign'] or ''}/{unit}")


@lru_cache(maxsize=256)
def usual(unit: str) -> str:
    parts = [re.sub(r"[ .]", "", part) for part in re.split(r"/| per ", unit.casefold())]
    parts = [re.sub(r"(?<=\w\w)(?:(?<=x)es|(?<=ch)es|s)$", "", part) for part in parts if part]
    return "/".join(_USUAL.get(part, part) for part in parts)


def are_quantities(cells: list[str]) -> bool:
    return 2 * sum(split(cell) is not None for cell in cells) > len(cells)


def stripped(
    table: Table, block: Sequence[list[str]], blame: Callable[[str, int, int], ValueError]
) -> Sequence[list[str]]:
    """Without the unit, which must be the same throughout. A stray word is left in, as a slip."""
    counts = Counter(chain.from_iterable(block))
    parts = {cell: found for cell in counts if (found := split(cell))}
    if not parts:
        return block
    for cell in "", "0", "-":
        del counts[cell]
    is_stray = 2 * sum(counts[cell] for cell in parts) <= counts.total()

    def fault(message: str, cell: str) -> ValueError:
        row = next(at for at, written in enumerate(block) if cell in written)
        return blame(message, row, block[row].index(cell))

    first = next(iter(parts))
    for cell, (_, unit) in parts.items():
        if is_stray and not _KNOWN.issuperset(unit.split("/")):
            raise fault(f"expected a number, found {shown(cell)}", cell)
        if _ABBREVIATED.search(cell):
            raise fault(f"{shown(cell)} is abbreviated; write the number in full", cell)
        if unit != parts[first][1]:
            raise fault(
                f"{shown(cell)} has another unit than {shown(first)}; convert all to one", cell
            )
    if parts[first][1] == "%" and (bare := [cell for cell in counts if cell not in parts]):
        raise fault(f"{shown(bare[0])} has no % sign, unlike {shown(first)}", bare[0])
    table.remarks.append(f"in {parts[first][1]}")
    plain = {cell: number for cell, (number, _) in parts.items()}
    return [list(map(plain.get, row, row)) for row in block]


def mark(sheet: Table) -> None:
    """Lets quantities count as numbers while the tables are found.

    Names such as "1 North" look the same. So a unit must recur in several rows, in columns that are
    mostly numbers, and never in the first column.
    """
    rows = sheet.rows if len(sheet.rows) < 400 else sheet.rows[:300] + sheet.rows[-100:]
    lines: dict[str, set[int]] = defaultdict(set)
    for row in rows:
        if _MAY_BE_ONE.search("\n".join(row.cells[1:30])):
            for found in filter(None, map(split, row.cells[1:30])):
                lines[found[1]].add(row.line)
    labels = filter(None, (split(row.label) for row in rows if lines))
    units = {unit for unit, seen in lines.items() if len(seen) > 1} - {unit for _, unit in labels}
    if not units:
        return

    def is_quantity(cell: str) -> bool:
        return bool((found := split(cell)) and found[1] in units)

    def holds_names(at: int) -> bool:
        cells = [cell for row in rows if (cell := row.at(at))]
        return 2 * sum(is_value(cell) or is_quantity(cell) for cell in cells) < len(cells)

    names = {0, *filter(holds_names, range(1, 4))}
    distinct = {cell for row in sheet.rows for cell in row.cells}
    entries = {cell: Entry(cell) for cell in filter(is_quantity, distinct)}
    for _, cells in sheet.rows:
        first = cells[:4]
        cells[:] = map(entries.get, cells, cells)
        cells[:4] = [first[at] if at in names else cell for at, cell in enumerate(cells[:4])]
