"""The words by which titles, columns and totals are recognised."""

import re
import unicodedata
from functools import lru_cache

from qaprs._tables.cells import is_value


def set_of(text: str) -> frozenset[str]:
    return frozenset(text.split())


FROM = set_of("from source src origin start von de desde origen origem sender")
TO = set_of("to target dst dest destination end nach vers hasta destino receiver")
#: The two ends of a synapse.
PRE, POST = set_of("pre presynaptic"), set_of("post postsynaptic")
FLOW = set_of(
    "flow flows trip trips traffic load loads volume volumes moves movements frequency "
    "fluss materialfluss flux flujo flujos"
)
DISTANCE = set_of("distance distances dist entfernung entfernungen distanz distancia distancias")
WEIGHT = FLOW | DISTANCE | set_of("weight count value amount quantity qty cost length")
COST = set_of("cost costs price rate tariff kosten preis cout prix costo coste precio")
TIME = set_of(
    "time times duration minutes minute min mins hours hour hrs seconds sec secs setup cycle zeit"
)
X, Y = set_of("x xcoord east easting col column"), set_of("y ycoord north northing row")
CAPACITY = set_of("capacity kapazitat capacite capacidad")
ZONE = set_of("zone zones zona")
DEGREES = set_of("lat latitude lon lng longitude")
LEVEL = set_of("floor level storey story layer deck etage stock stockwerk piso planta")
FACILITY = set_of("facility facilities department departments dept machine unit")
SITE = set_of("site sites location locations room rooms position place")
NAME = SITE | set_of("name label bay")
AREA = set_of("area areas size space sqm sqft m2 ft2 sq footprint surface cells flache superficie")
WIDTH, DEPTH = set_of("width w dx breite"), set_of("height h depth dy hohe tiefe")
SERIAL = set_of("id no nr index unnamed")
CLOSENESS = set_of("closeness rating rel relation relationship proximity adjacency")
PART = set_of("part parts product item job patient family sku teil produkt piece pieza")
ROUTE = set_of(
    "route routes routing routings sequence path pathway process operations steps itinerary "
    "flow arbeitsplan arbeitsfolge reihenfolge gamme ruta secuencia"
)
#: Over routes of one step, such as "Saw-Pack".
MOVE = set_of("pair pairs link links move moves connection lane fromto")
STEP = set_of("step seq sequence op operation stop stage schritt etape paso")
MACHINE = FACILITY | set_of(
    "machines workcenter workcentre center centre station workstation resource cell maschine"
)
BIGRAM = set_of("bigram bigrams digram digraph ngram gram pair letters keys bigramm")
ORDER = set_of(
    "order orders orderid orderno invoice invoiceno basket cart ticket transaction receipt "
    "picklist pick shipment delivery auftrag auftragsnummer bestellung commande pedido"
)
ITEM = set_of(
    "sku skus item items itemid product products productid article stockcode material artikel "
    "artikelnummer produit producto articulo"
)

_TITLES = (
    ("linear", set_of("linear placement installation setup")),
    ("flow", FLOW),
    ("distance", DISTANCE | set_of("coordinates coords points positions")),
    ("distance", set_of("sites rooms locations travel")),
)
_TOTAL = set_of(
    "total totals subtotal sum sums summe gesamt gesamtergebnis somme totale totaal tcr "
    "\N{GREEK SMALL LETTER SIGMA}"
)
_BESIDE_TOTAL = WEIGHT | AREA | FROM | TO | set_of("grand row column col in out of all general")
_SIZE = AREA | set_of("length width")
#: Every total has one of these, which is quick to see.
IN_TOTALS = ("tot", "sum", "som", "gesamt", "tcr", "\u03c3", "\u2211")
REMARK = set_of("note notes comment comments remark remarks description reason reasons why")
_ANNOTATION = (SERIAL | REMARK) | set_of(
    "code ref rank date year month name label part product item sku material "
    "unit units uom type key"
)
#: Such as "node1", "node2" or "Gene A", "Gene B".
_TWINS = re.compile(r"(\D+)(?:1\n\1[2]|0\n\1[1]|a\n\1b|i\n\1j|u\n\1v)", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|[mck]?m|ft|kg|t|min|[-sh%]|met(er|re)s|feet|units?|.*(/|per )\w+")
#: A wider table is a chart, unless the caller names its columns.
MOST_COLUMNS = 100


@lru_cache(maxsize=4096)
def words(cell: str) -> list[str]:
    """The lower-case words of a heading, without accents: "FromRoom (m)" has from, room, m."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", cell[:200]))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


def has(heading: str, known: frozenset[str]) -> bool:
    return not known.isdisjoint(words(heading))


def subject(title: str) -> str | None:
    """Which of "flow", "distance" and "linear" a title or a sheet's name speaks of, if any."""
    # The first telling word counts: "Distance per trip", "Trips between rooms".
    for telling in (_TITLES[:3], _TITLES[3:]):
        for word in words(title):
            for name, known in telling:
                if word.rstrip("0123456789").removesuffix("matrix") in known:
                    return name
    return None


def is_total(cell: str) -> bool:
    found = set(words(cell)) if any(map(cell.lower().__contains__, IN_TOTALS)) else set()
    return cell == "\N{N-ARY SUMMATION}" or bool(found & _TOTAL and found <= _TOTAL | _BESIDE_TOTAL)


def is_units(row: list[str]) -> bool:
    """Whether `row` only gives the units of the columns above it."""
    first, *rest = row
    if first and words(first) not in (["unit"], ["units"]) and first[0] not in "([-":
        return False
    return any(rest) and all(len(cell) < 40 and _UNIT.fullmatch(cell) for cell in rest if cell)


def columns(header: list[str], known: frozenset[str]) -> list[int]:
    """The columns headed by one of the `known` words alone, else those with one among others."""
    found = [at for at, cell in enumerate(header) if cell and has(cell, known)]
    return [at for at in found if len(words(header[at])) == 1] or found


def pair(header: list[str], first: frozenset[str], second: frozenset[str]) -> list[int]:
    """The two columns that `header` names, such as from and to; or none."""
    if len(header) > MOST_COLUMNS:
        return []
    ones, others = columns(header, first), columns(header, second)
    # A heading such as "Trips from A to B" names neither.
    ones, others = [at for at in ones if at not in others], [at for at in others if at not in ones]
    return [ones[0], others[0]] if ones and others else []


def ends(header: list[str]) -> list[int]:
    return pair(header, FROM, TO) or pair(header, PRE, POST)


def twins(header: list[str]) -> list[int]:
    """Two neighbouring columns whose headings end in 1 and 2 or the like, with no third."""
    for at in range(min(len(header), MOST_COLUMNS) - 1):
        if found := _TWINS.fullmatch(f"{header[at][:200]}\n{header[at + 1][:200]}"):
            return [at, at + 1] * (sum(cell.startswith(found[1]) for cell in header) == 2)
    return []


def steps(header: list[str]) -> list[int]:
    """The columns of a route that has one for each step, such as "Op 1", "Op 2"."""
    found = [re.fullmatch(r"([^\W\d_]+)[\W_]*\d+", cell.casefold()) for cell in header]
    places = [at for at, one in enumerate(found) if one and one[1] in STEP | MACHINE]
    is_stepped = any(one and one[1] in STEP for one in found)
    return places if len(places) > 2 - is_stepped and header[0] else []


def is_annotation(heading: str) -> bool:
    """Whether a column only describes or numbers its rows, even if it holds numbers."""
    is_amount = words(heading) == ["units"] or has(heading, WEIGHT | COST | {"of", "per"})
    return has(heading, _ANNOTATION) and not is_amount


def heads_a_list(row: list[str]) -> bool:
    return bool(ends(row) or pair(row, X, Y)) and (says_from_to(row) or not any(map(is_value, row)))


def says_from_to(row: list[str]) -> bool:
    """Then even numbers, such as years, are headings."""
    return [cell.lower() for cell in row[:2]] == ["from", "to"] and sum(map(is_value, row)) > 1


def heads_areas(row: list[str]) -> bool:
    return len(row) > 1 and all(row[:2]) and not any(row[2:]) and has(row[1], _SIZE)


def heads_weighted_pairs(row: list[str]) -> bool:
    """Such as "u,v,weight" or "dept1,dept2,n", which are no three names of a matrix."""
    return len(row) == 3 and (words(row[2]) in (["weight"], ["count"]) or twins(row) == [0, 1])
