"""Lists of pairs: with a column for each end, or with both ends in one cell."""

import re
from typing import Any

import numpy as np

from qaprs._model.matrices import Matrix, check_size
from qaprs._model.names import key
from qaprs._tables import counts, headings, numbers, pairs, ratings, routes
from qaprs._tables.cells import (
    BETWEEN_ITEMS,
    BLANK,
    NEVER_CALCULATED,
    NOTHING,
    TEXT,
    UNCALCULATED,
    is_number,
    name_in,
)
from qaprs._tables.edges import Edges
from qaprs._tables.hints import Purpose, Reading, most_nodes, option, shown, side
from qaprs._tables.profile import Column, Profile, Roles

#: What may stand between the names in one cell.
_DIVIDERS = (BETWEEN_ITEMS, r"[,;|\n]")
_WEAK_DIVIDERS = (r"[,;/+&]| and ", r"\s+")
_NO_NAME = "expected a name, found an empty cell"


def of_ends(profile: Profile, roles: Roles, purpose: Purpose) -> Reading:
    table, ends = profile.table, [profile[at] for at in roles["from"] + roles["to"]]
    is_named = "to" in profile.hints.roles(purpose)
    mark = None if table.nodes else _divider(ends, is_named)
    has_wishes = mark or len(ends) > 2 or (is_named and ends[0].is_distinct and not ends[1].is_full)
    are_keys = not all(end.is_full for end in ends) and all(_has_space_key(end) for end in ends)
    for end in ends[:1] if has_wishes else ends * (not are_keys):
        if not end.is_full:
            raise profile.error(_NO_NAME, (end.types == BLANK).argmax(), end.at)
    if are_keys:
        found = zip(range(len(profile)), *(end.as_typed(1) for end in ends[:2]), strict=True)
        edges = pairs.of_names(profile, roles, purpose, found)
    elif has_wishes:
        edges = _wishes(profile, roles, purpose, ends, mark)
    else:
        # The names are in the order in which they first appear.
        codes, index = table.distinct(np.stack([end.codes for end in ends]))
        firsts = np.full(len(codes), index.size)
        for at, places in enumerate(index):
            np.minimum.at(firsts, places, np.arange(at, index.size, 2))
        order = np.argsort(firsts)
        cells, index = table.cells(codes[order]), np.argsort(order)[index]
        edges = pairs.weighted(profile, roles, purpose, cells, index, np.arange(len(profile)))
        if table.counts:
            edges = counts.under_counts(edges, table.counts, most_nodes(purpose))
        elif table.counts is not None and not profile.is_headed:
            edges = counts.under_first_line(edges, most_nodes(purpose))
        if not table.nodes:
            _warn_of_strays(profile, edges, ends, is_named or purpose != "flow")
    return _finished(profile, roles, purpose, edges)


def _has_space_key(end: Column) -> bool:
    """Where other cells are padded too, a space is a name that is missing."""
    return end.has_keys(1) and all(end.as_typed(1)) and not end.is_padded


def _divider(ends: list[Column], is_named: bool) -> str | None:
    """What parts several names in a cell. A name may hold a comma too, as in "Smith, Ann"."""
    source, text = ends[0], "\0".join(cell for end in ends[1:] for cell in end.texts)
    for mark in filter(lambda mark: re.search(mark, text), _DIVIDERS + _WEAK_DIVIDERS * is_named):
        search = re.compile(mark).search
        cells = {cell for end in ends[1:] for cell in end.texts}.difference(source.texts)
        items = {key(item) for cell in filter(search, cells) for item in re.split(mark, cell)} - {
            ""
        }
        known = len(items & source.keys)
        if mark == BETWEEN_ITEMS or 0 < known == len(items):
            return mark
        if known and mark in _DIVIDERS and not any(map(search, source.texts)):
            return mark
    return None


def _wishes(
    profile: Profile, roles: Roles, purpose: Purpose, ends: list[Column], mark: str | None
) -> Edges:
    """Each row has any number of targets."""
    sources, known = ends[0].cells(), ends[0].keys
    found = [
        (row, sources[row], target)
        for row, cells in enumerate(zip(*(end.cells() for end in ends[1:]), strict=True))
        for cell in cells
        for item in (re.split(mark, cell) if mark and key(cell) not in known else [cell])
        if (target := item.strip()) not in NOTHING
    ]
    if mark:
        profile.table.remarks.append("a cell may hold several names")
        if mark != BETWEEN_ITEMS and not profile.hints.roles(purpose):
            profile.table.warn(
                f"the cells of {ends[1].label!r} are read as lists of names; "
                f"confirm that with {option('columns')}"
            )
    return pairs.of_names(profile, roles, purpose, found, sources)


def of_pairs(profile: Profile, roles: Roles, purpose: Purpose) -> Reading:
    column = profile[roles["pair"][0]]
    are_keys = column.has_keys(2) or not routes.divider(column.texts)
    profile.table.remarks += ["each pair of letters is two keys"] * are_keys
    found = []
    for row, cell in enumerate(column.as_typed(2) if are_keys else column.cells()):
        if not cell and "rating" in roles:
            continue  # a rating that no pair has
        for pair in [list(cell)] if are_keys else routes.pairs(cell):
            if len(pair) != 2 or not all(pair):
                expected = "two keys" if are_keys else "pairs such as Saw-Pack"
                message = f"expected {expected}, found {shown(cell)}"
                is_formula = cell == UNCALCULATED
                raise profile.error(NEVER_CALCULATED if is_formula else message, row, column.at)
            found.append((row, pair[0], pair[1]))
    return of_names(profile, roles, purpose, found)


def of_names(profile: Profile, roles: Roles, purpose: Purpose, *found: Any) -> Reading:
    """`found` is as for `pairs.of_names`."""
    return _finished(profile, roles, purpose, pairs.of_names(profile, roles, purpose, *found))


def _finished(profile: Profile, roles: Roles, purpose: Purpose, edges: Edges) -> Reading:
    if "rating" in roles and edges.weights is not None and side(purpose) == "flow":
        ends = np.column_stack([edges.sources, edges.targets])
        ratings.warn_if_uneven(profile.table, edges.names, ends, edges.weights)
    account = f"a list of {len(edges)} pair{'s' * (len(edges) != 1)} among {edges.size} names"
    if profile.table.nodes:
        account = f"a graph of {edges.size} nodes and {len(profile)} edges"
    return edges.arguments(purpose, profile.hints), account


def _warn_of_strays(profile: Profile, edges: Edges, ends: list[Column], may_differ: bool) -> None:
    """Any word can name a node, so a header or a mistyped number would pass for one."""
    words, table = sum(end.counts[TEXT] for end in ends), profile.table
    if len(edges) < 3 or not words:
        return
    sent, got = (np.bincount(end, minlength=edges.size) for end in (edges.sources, edges.targets))
    uses, names = sent + got, edges.names or ()
    if words <= 2 < edges.size - words:
        worded = [node for node, name in enumerate(names) if not str(name).isdecimal()]
        if worded and uses[worded].max() == 1:
            at = ((edges.sources == worded[0]) | (edges.targets == worded[0])).argmax()
            stray = f"{names[worded[0]]!r} is read as a node, though the others are numbers"
            return table.warn(stray, edges.lines[at])
    if edges.weights is None and uses.min() == 1:
        for at in np.flatnonzero((uses[edges.sources] == 1) & (uses[edges.targets] == 1)):
            pair = [str(names[edges.sources[at]]), str(names[edges.targets[at]])]
            is_note = is_number(pair[1]) > is_number(pair[0]) and ends[1].is_text
            if is_note or headings.ends(pair) or (at == 0 and not profile.is_headed):
                stray = "read as an edge that touches no other; if it is a header, start it with #"
                return table.warn(stray, edges.lines[at])
    is_headed = not profile.is_headed or headings.ends(profile.header)
    if not (may_differ or is_headed or headings.twins(profile.header) or (sent * got).any()):
        # Any two columns of names would pass for from and to, such as customers and what they buy.
        table.warn(
            f"read as flows from {ends[0].label!r} to {ends[1].label!r}, though no name is in "
            f"both; if that is meant, say so with {option('columns')}"
        )


def of_location_costs(profile: Profile, roles: Roles, purpose: Purpose) -> Reading:
    """From each facility to each site."""
    (costs,), _ = numbers.columns(profile.table, profile.rows, roles["weight"])
    ends = [list(map(name_in, profile[roles[end][0]].cells())) for end in ("from", "to")]
    for at, cells in enumerate(ends):
        for odd, message in ("", _NO_NAME), (UNCALCULATED, NEVER_CALCULATED):
            if odd in cells:
                raise profile.error(message, cells.index(odd), at)
    down, across = (tuple(dict.fromkeys(cells)) for cells in ends)
    check_size(max(len(down), len(across)), profile.table.path)
    cost_of = dict(zip(zip(*ends, strict=True), costs, strict=True))
    if not len(costs) == len(cost_of) == len(down) * len(across):
        raise profile.table.error("expected one cost for each facility at each site")
    values = np.array([[cost_of[row, column] for column in across] for row in down])
    return {purpose: Matrix(values, down, across)}, f"a list of {len(costs)} costs"
