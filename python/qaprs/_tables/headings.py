"""The words by which titles, columns and totals are recognised."""

import re

from qaprs._tables.cells import Row, is_value, words


def set_of(text: str) -> frozenset[str]:
    return frozenset(text.split())


FROM = set_of("from source src origin start von de desde origen origem sender")
TO = set_of("to target dst dest destination end nach vers hasta destino receiver")
FLOW = set_of(
    "flow flows trip trips traffic load loads volume volumes moves movements frequency "
    "fluss materialfluss flux flujo flujos"
)
DISTANCE = set_of("distance distances dist entfernung entfernungen distanz distancia distancias")
WEIGHT = FLOW | DISTANCE | set_of("weight count value amount quantity qty cost length")
X, Y, Z = (
    set_of("x xcoord east easting col column"),
    set_of("y ycoord north northing row"),
    set_of("z"),
)
CAPACITY = set_of("capacity kapazitat capacite capacidad")
DEGREES = set_of("lat latitude lon lng longitude")
FACILITY = set_of("facility facilities department departments dept machine unit")
SITE = set_of("site sites location locations room rooms position place")
NAME = SITE | set_of("name label bay")
COST = set_of("cost costs price rate tariff kosten preis cout prix costo coste precio")
AREA = set_of("area areas size space sqm sqft m2 ft2 sq footprint surface cells flache superficie")
WIDTH, DEPTH = set_of("width w dx breite"), set_of("height h depth dy hohe tiefe")
SERIAL = set_of("id no nr index unnamed")
CLOSENESS = set_of("closeness rating rel relation relationship proximity adjacency")
PART = set_of("part parts product item job patient family sku teil produkt piece pieza")

_ROLES = (
    ("linear", set_of("linear placement installation setup")),
    ("flow", FLOW),
    ("distance", DISTANCE | set_of("coordinates coords points positions")),
    ("distance", set_of("sites rooms locations travel")),
)
_TOTAL = set_of(
    "total totals subtotal sum sums summe gesamt gesamtergebnis somme totale totaal tcr "
    "\N{GREEK SMALL LETTER SIGMA}"
)
_BESIDE_TOTAL = FLOW | FROM | TO | set_of("grand row column col in out of all general")
_LEVEL = set_of("floor level storey story layer deck etage stock stockwerk piso planta")
_ANNOTATION = SERIAL | set_of(
    "note notes comment comments remark remarks description reason reasons why code ref rank "
    "date year month name label part product item sku material unit units uom type key"
)
#: Such as "node1", "node2" or "Gene A", "Gene B".
_TWINS = re.compile(r"(\D+)(?:1\n\1[2]|0\n\1[1]|a\n\1b|i\n\1j|u\n\1v)", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|[mck]?m|ft|kg|t|min|[-sh%]|met(er|re)s|feet|units?|.*(/|per )\w+")


def role(title: str) -> str | None:
    """Which of "flow", "distance" and "linear" a title or a sheet's name speaks of, if any."""
    found = words(title)
    # The first telling word counts: "Distance per trip", "Trips between rooms".
    for telling in (_ROLES[:3], _ROLES[3:]):
        for word in found:
            for name, known in telling:
                if word.rstrip("0123456789").removesuffix("matrix") in known:
                    return name
    return None


def is_total(cell: str) -> bool:
    if cell == "\N{N-ARY SUMMATION}":
        return True
    found = set(words(cell))
    return bool(found & _TOTAL) and found <= _TOTAL | _BESIDE_TOTAL


def is_units(row: Row) -> bool:
    """Whether `row` only gives the units of the columns above it."""
    first, *rest = row.cells
    if first and words(first) not in (["unit"], ["units"]) and first[0] not in "([-":
        return False
    units = [cell for cell in rest if cell]
    return bool(units) and all(len(cell) < 40 and _UNIT.fullmatch(cell) for cell in units)


def columns(header: Row, known: frozenset[str]) -> list[int]:
    """The columns headed by one of the `known` words alone, else those with one among others."""
    headings = [words(cell) for cell in header.cells]
    alone = [at for at, found in enumerate(headings) if len(found) == 1 and found[0] in known]
    return alone or [at for at, found in enumerate(headings) if known.intersection(found)]


def pair(header: Row, first: frozenset[str], second: frozenset[str]) -> tuple[int, int] | None:
    """The two columns of a list that `header` names, such as from and to."""
    if len(header.cells) > 100 or any(map(is_value, header.cells)):
        return None
    ones, others = columns(header, first), columns(header, second)
    # A heading such as "Trips from A to B" names neither.
    ones, others = [at for at in ones if at not in others], [at for at in others if at not in ones]
    return (ones[0], others[0]) if ones and others else None


def twins(header: Row) -> tuple[int, int] | None:
    """Two neighbouring columns whose headings end in 1 and 2 or the like, with no third."""
    cells = header.cells if len(header.cells) <= 100 else []
    for at in range(len(cells) - 1):
        if found := _TWINS.fullmatch(f"{cells[at]}\n{cells[at + 1]}"):
            return (at, at + 1) if sum(cell.startswith(found[1]) for cell in cells) == 2 else None
    return None


def ends(header: Row) -> tuple[int, int] | None:
    return pair(header, FROM, TO) or twins(header)


def without_unit(heading: str) -> str:
    return re.sub(r"\s*[(\[].*|[ _](?:[mc]?m|ft|px)$", "", heading[:200])


def is_level(heading: str) -> bool:
    found = words(heading)
    return bool(_LEVEL.intersection(found)) and AREA.isdisjoint(found)


def is_annotation(heading: str) -> bool:
    """Whether a column only describes or numbers its rows, even if it holds numbers."""
    found = words(heading)
    is_amount = (
        "of" in found or "per" in found or found == ["units"] or (WEIGHT | COST).intersection(found)
    )
    return bool(_ANNOTATION.intersection(found)) and not is_amount


def heads_a_list(row: Row) -> bool:
    return bool(pair(row, FROM, TO) or pair(row, X, Y))


def heads_areas(row: Row) -> bool:
    return row.filled == 2 == row.extent and bool(AREA.intersection(words(row.cells[1])))
