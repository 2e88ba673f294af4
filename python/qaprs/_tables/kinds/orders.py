"""Order lines, which look like a list of pairs but are none."""

from qaprs._model.names import listing
from qaprs._tables import headings
from qaprs._tables.cells import Claim, Entry, Row, Table, is_text
from qaprs._tables.columns import SAMPLE_ROWS, sample
from qaprs._tables.hints import Hints, Role

_ORDER = headings.set_of(
    "order orders orderid orderno invoice invoiceno basket cart ticket transaction receipt "
    "picklist pick shipment delivery auftrag auftragsnummer bestellung commande pedido"
)
_ITEM = headings.set_of(
    "sku skus item items itemid product products productid article stockcode material artikel "
    "artikelnummer produit producto articulo"
)


class _Item(Entry):
    """A cell with what was ordered."""


def _columns(rows: list[Row]) -> tuple[int, int] | None:
    """Those of the order and of the item, if the first row heads such lines."""
    header = rows[0]
    if len(rows) < 2 or header.has_values or header.filled < 2 or headings.heads_a_list(header):
        return None
    orders, items = headings.columns(header, _ORDER), headings.columns(header, _ITEM)
    if not (orders or items) or headings.twins(header) or not header.at(0):
        return None
    # One word is enough in the first two of three columns, unless those share their names.
    ends = headings.pair(header, _ORDER, _ITEM)
    if ends is None and header.extent == 3 and min(orders + items) < 2:
        ends = (0, 1) if is_text(rows[1].at(1)) else None
    if ends is None:
        return None
    first, second = ({*sample(rows[1:], at)} for at in ends)
    is_chart = {header.at(at) for at in ends} & {*sample(rows[1:], 0), *first, *second}
    are_numbers = all(map(str.isdecimal, first | second))
    return ends if not is_chart and (are_numbers or first.isdisjoint(second)) else None


def claims(sheet: Table, hints: Hints) -> list[Claim]:
    """Their items, so that the lines are found even with no number, and pass for no edges."""
    for start in range(min(len(sheet.rows), 5)):
        if ends := _columns(sheet.rows[start : start + SAMPLE_ROWS]):
            rows, at = sheet.rows[start + 1 :], ends[1]
            return [(row, at, _Item(row.cells[at])) for row in rows if row.at(at)]
    return []


def refuse(table: Table, role: Role, hints: Hints) -> None:
    if table.places_of(_Item):
        raise table.error(
            f"these look like order lines ({listing(table.rows[0].cells)}), not flows; count "
            "how often each two items share an order, and list that as from,to,count. If one "
            "column does send to the other, head them from and to"
        )
