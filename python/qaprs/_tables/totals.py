"""The rows of a list that sum up others. Such a row may look like one more pair."""

import numpy as np

from qaprs._model.matrices import Array
from qaprs._model.names import key, listing
from qaprs._tables import headings, numbers
from qaprs._tables.cells import BLANK, TEXT, per_row
from qaprs._tables.hints import shown
from qaprs._tables.profile import Column, Profile, Roles

_NAMING = ("from", "to", "pair", "route", "machine", "name")


def without_totals(profile: Profile, roles: Roles) -> Profile:
    table, rows = profile.table, profile.rows
    named = [profile[at] for role in _NAMING for at in roles.get(role, ())]
    if table.nodes or not named or not len(rows):
        return profile
    is_worded = table.words_where(headings.is_total, *headings.IN_TOTALS).take(rows, axis=0)
    has_word = per_row(is_worded) > 0
    in_names = per_row(is_worded[:, [column.at for column in named]]) > 0
    blanks = per_row(np.transpose([column.types == BLANK for column in named]))
    # With both of its ends, a pair is a total only if it adds up. A part may have any name.
    is_pair = "from" in roles and len(named) == 2
    is_total = has_word & (blanks > 0 if is_pair else in_names | (blanks == len(named)))
    is_total[-1] |= len(named) > 1 and blanks[-1] == len(named)
    is_suspect, tolerance = has_word & ~is_total, numbers.ROUNDING
    if not (has_word | is_total).any():
        is_suspect[-1], tolerance = _ends_in_a_stranger(profile, named, is_pair), 1e-9
        if not is_suspect[-1]:
            return profile
    sums_up = _sums_up(profile, roles, is_suspect | is_total, tolerance)
    for at in np.flatnonzero(is_suspect & (in_names | bool(sums_up)))[:1]:
        is_total |= in_names & bool(sums_up)
        cells = " to ".join(shown(table.texts[column.codes[at]]) for column in named)
        verdict = "is skipped as a total" if is_total[at] else "is read, but may be a total"
        table.warn(f"{cells} {verdict}; remove it, or give it other names", table.lines[rows[at]])
    if lines := listing(table.lines[rows[is_total]].tolist(), 3):
        table.remarks.append(f"totals on line {lines} skipped")
        if sums_up is False:
            table.warn(f"line {lines} is skipped as a total, but is not the sum of the others")
    return Profile(table, profile.hints, profile.is_headed, rows[~is_total])


def _ends_in_a_stranger(profile: Profile, named: list[Column], is_pair: bool) -> bool:
    """The last row may be a total under any words, if neither another row nor a flow has them."""
    if len(profile) < 3 + is_pair or named[0].types[-1] != TEXT:
        return False
    known = profile.hints.departments
    is_spare = bool(known) and key(profile.table.texts[named[0].codes[-1]]) not in known
    return (is_pair or is_spare) and all((one.codes == one.codes[-1]).sum() == 1 for one in named)


def _sums_up(profile: Profile, roles: Roles, is_total: Array, tolerance: float) -> bool | None:
    """Whether each of these rows is the sum of all the others, or of those since the last.

    None if there is nothing to add up.
    """
    amounts = roles.get("weight") or roles.get("area")
    amounts = amounts or (roles.get("length") if profile.hints.plan == "row" else None)
    if not amounts or "machine" in roles:
        return None
    try:
        (values,), (blank,) = numbers.columns(profile.table.on_trial(), profile.rows, amounts)
    except ValueError:
        return False
    with np.errstate(all="ignore"):
        above = np.cumsum(np.where(is_total, 0, values), dtype=np.float64)
        sums = above[-1], np.diff(above[is_total], prepend=0)
        agree = [np.isclose(values[is_total], one, rtol=tolerance, atol=0) for one in sums]
    # By chance alone, a flow may equal the only other one that is not zero.
    if tolerance < numbers.ROUNDING and np.count_nonzero(values[~is_total]) < 2:
        return False
    return bool((agree[0] | agree[1] | blank[is_total]).all())
