"""Routes that are written in one cell, such as "Saw > Drill > Pack" or "A-C-B"."""

import re
from collections.abc import Iterable

from qaprs._model.names import key
from qaprs._tables.arrows import ARROW
from qaprs._tables.cells import is_number, is_text

_WORD, _SPACE = r"\s(?i:to|then|\+)\s", r"\s+"
#: In order, since a name may hold a later one: "X-ray > Ward".
_DIVIDERS = [
    ARROW,
    "[;|]",
    ",",
    r"\s[-\u2013\u2014/]\s",
    r"[-\u2013\u2014]{1,2}",
    "/",
    _WORD,
    _SPACE,
]
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d.*|\d\d?[-/]\w{1,3}[-/]\d{4}.*")
_BRACKETED = re.compile(r"\[([^][]*)\]|\(([^()]*)\)")
_LABEL = re.compile(r"[^:]+:\s*(?=\S)")
#: A step's time, as in "Saw (5 min)"; and its number, as in "1. Saw".
_ASIDES = (
    re.compile(r"(?<=\S)\s?[(\[]\d[^()\[\]]{0,20}[)\]]$"),
    re.compile(r"^\d+[.)]\s*(?=[^\W\d])"),
)
_PUNCTUATION = re.compile(r"[^\w\s'&#.-]|\.(?!\d)")


def divider(routes: list[str]) -> str | None:
    """The first that at least half of the routes have."""
    routes = list(dict.fromkeys(filter(None, routes)))
    for mark in _DIVIDERS:
        if 2 * sum(bool(re.search(mark, route)) for route in routes) >= max(len(routes), 1):
            return mark
    return None


def steps(route: str, usual: str | None) -> list[str] | None:
    """As written: by the `usual` divider, or by letters. None if this route has another divider."""
    if found := _BRACKETED.fullmatch(route):
        route = found[1] or found[2] or ""
    own = divider([route])
    if usual and own and _DIVIDERS.index(own) < _DIVIDERS.index(usual):
        # Between spaces or words, a dash is more likely that of a name.
        if own == ARROW or usual not in (_WORD, _SPACE) or not re.search(usual, route):
            usual = own
    elif usual and own not in (usual, None, _WORD, _SPACE) and not re.search(usual, route):
        return None
    return [part.strip().strip("'\"") for part in (re.split(usual, route) if usual else route)]


def without_asides(routes: list[list[str]]) -> list[list[str]]:
    """Without what every step has beside its name, or every route in front: "Leg: Saw > Pack"."""
    labels = [_LABEL.match(route[0]) for route in routes]
    is_labelled = len({found[0] for found in labels if found}) == len(routes) > 1
    if is_labelled and not any(":" in step for route in routes for step in route[1:]):
        routes = [[_LABEL.sub("", route[0], 1), *route[1:]] for route in routes]
    for aside in _ASIDES:
        written = {step for route in routes for step in route}
        plain = {aside.sub("", step) for step in written}
        # Where each name has its own number, that is part of it.
        if all(map(aside.search, written)) and len(plain) < len(written):
            routes = [[aside.sub("", step) for step in route] for route in routes]
    return routes


def lookalikes(names: Iterable[str]) -> tuple[str, str] | None:
    """Two that may be one department with an aside, or one and a choice: "Saw" and "Saw/Laser"."""
    written = {key(name): name for name in names}
    cores: dict[tuple[str, ...], str] = {}
    for own, name in written.items():
        pieces = [key(piece) for piece in _PUNCTUATION.split(name) if piece.strip()]
        core = tuple(piece for piece in pieces if not piece[:1].isdecimal()) or (own,)
        others = [cores.setdefault(core, name), *(written.get(piece, name) for piece in core)]
        if other := next((one for one in others if one != name), None):
            return other, name
    return None


def are_routes(cells: list[str], is_headed: bool) -> bool:
    """Under a heading that says so, less evidence will do."""
    cells = list(dict.fromkeys(filter(None, cells)))
    if not cells or all(map(is_number, cells)) or any(map(_DATE.fullmatch, cells)):
        return False
    mark = divider(cells)
    if mark is None:
        return is_headed and all(re.fullmatch("[A-Z]{2,}", cell) for cell in cells)
    routes = [steps(cell, mark) or [] for cell in cells]
    if mark == ARROW or (is_headed and mark != _SPACE):
        return sum(map(all, routes)) > len(routes) / 2
    if is_headed:
        return len({step for route in routes for step in route}) < sum(map(len, routes))
    # Names such as "rack-1-a" have their parts at fixed places.
    places = {(step, at) for route in routes for at, step in enumerate(route) if is_text(step)}
    has_moved = len(places) > len({step for step, _ in places})
    return mark not in (_WORD, _SPACE) and has_moved and max(map(len, routes)) > 2
