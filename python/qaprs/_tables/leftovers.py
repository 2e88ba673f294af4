"""The cells and columns that no role uses: a note on each, and a warning if it could matter."""

import numpy as np

from qaprs._tables import headings, units
from qaprs._tables.guesses import departments, places
from qaprs._tables.guesses.weights import advice
from qaprs._tables.headings import has
from qaprs._tables.hints import Purpose, option
from qaprs._tables.profile import Profile, Roles

_SCALES = headings.set_of("unit units uom currency per period frequency einheit")
_DIRECTIONS = headings.set_of("direction bidirectional directed undirected way twoway richtung")


def check_lengths(profile: Profile, roles: Roles) -> None:
    """A row with a cell too many or too few has its other cells in the wrong columns."""
    table, rows = profile.table, profile.rows
    is_routed = "route" in roles or "machine" in roles
    is_long = table.extents[rows] > table.lengths[0]
    if is_routed and profile.is_headed and is_long.any():
        message = "this row is longer than the header; put its route in quotes"
        raise profile.error(message, is_long.argmax())
    is_short = table.lengths[rows] <= max(map(max, roles.values()))
    if not is_routed and len(roles.get("to", ())) < 2 and (wrong := is_long | is_short).any():
        found = table.extents[rows[wrong.argmax()]]
        raise profile.error(f"expected {table.extents[0]} cells, found {found}", wrong.argmax())


def account_for_columns(profile: Profile, roles: Roles, purpose: Purpose, are_named: bool) -> None:
    """Where the caller has named the columns, only one that changes the unit needs a warning."""
    table, unused = profile.table, profile.others(roles)
    if skipped := [at for at in unused if profile.header[at] or not profile[at].is_empty]:
        table.remarks.append(f"column {profile.listed(skipped)} skipped")
    for at in unused:
        is_headed, words = has(profile.header[at], _SCALES), profile[at].words
        spelt = set(map(units.spelling, words if is_headed or len(words) < 20 else ()))
        is_unit = is_headed or ("weight" in roles and spelt <= units.KNOWN)
        if len(spelt) > 1 and is_unit and not profile[at].has_numbers:
            _warn(profile, at, "its unit is not the same throughout; convert all rows to one unit")
    if are_named:
        return
    rivals = [at for at in unused if not profile.is_harmless(at)]
    numeric = [at for at in rivals if profile[at].has_numbers]
    if purpose == "areas":
        _account_for_sizes(profile, rivals)
    elif "x" in roles:
        _account_for_axes(profile, roles, rivals)
    else:
        _warn_of_qualifiers(profile, roles, unused)
        weights = roles.get("weight", []) + roles.get("rating", [])
        wish = profile.hints.weight_column
        if wish is not None and [profile.find(wish, in_file=False)] == weights:
            return
        if not weights and not table.nodes:
            # Words, or a heading with nothing below it, may have been meant for the weights.
            unfilled = [at for at in skipped if not headings.is_annotation(profile.header[at])]
            unfilled = [at for at in unfilled if profile[at].is_empty]
            numeric = [at for at in rivals if at or "route" not in roles] or unfilled
        if numeric:
            taken = f"the weight is {profile.listed(weights)}" if weights else "each row counts 1"
            way_out = advice(profile, numeric, purpose)
            table.warn(f"{taken}, and column {profile.listed(numeric)} is skipped; {way_out}")


def _warn(profile: Profile, at: int, cause: str) -> None:
    profile.table.warn(f"column {profile.listed([at])} is skipped, though {cause}")


def _account_for_sizes(profile: Profile, rivals: list[int]) -> None:
    """Even words may be a rule for a shape or a place, but a grid takes none of those."""
    is_grid, choose = profile.hints.plan in (None, "grid"), option("area_columns")
    worded = [at for at in rivals if not has(profile.header[at], departments.NAMES)]
    skipped = [at for at in rivals if profile[at].has_numbers or (at in worded and not is_grid)]
    advice = f"remove it, or name the columns to use with {choose}"
    advice += "; for sides, places and limits, use --floor (block_layout in Python)" * is_grid
    if skipped:
        profile.table.warn(f"column {profile.listed(skipped)} is skipped; {advice}")


def _warn_of_qualifiers(profile: Profile, roles: Roles, unused: list[int]) -> None:
    """A column of words may change what a row means: its direction, or a further stop."""
    ends = [profile[at] for at in roles.get("from", []) + roles.get("to", [])]
    for column in (profile[at] for at in unused if profile[at].is_text):
        shared = sum(len(column.words & end.words) for end in ends) * (not profile.is_headed)
        if has(column.heading, _DIRECTIONS) and not profile.table.nodes:
            _warn(profile, column.at, "it may say which way a row goes; give each way its own row")
        elif "via" in headings.words(column.heading) or 2 * shared > len(column.words):
            _warn(profile, column.at, "it names departments; for routes, give each the role route")


def _account_for_axes(profile: Profile, roles: Roles, rivals: list[int]) -> None:
    """Refuses to skip a column that alone tells two sites apart, and warns of other numbers."""
    table = profile.table
    rivals = [at for at in rivals if profile[at].has_numbers or places.is_level(profile.header[at])]
    zones = [at for at in roles.get("zone", ()) if profile[at].has_numbers]
    if not rivals + zones or profile.hints.axes is not None:
        return
    axes = {axis: roles[axis] for axis in "xyz" if axis in roles}
    is_centred = "width" in roles or len(roles["x"]) > 1
    used = ",".join(axis if is_centred else profile[at[0]].label for axis, at in axes.items())
    points = np.stack([profile[at].codes for found in axes.values() for at in found], axis=1)
    _, firsts, index = np.unique(points, return_index=True, return_inverse=True, axis=0)
    twins = firsts[index.ravel()]
    for column in map(profile.__getitem__, rivals + zones):
        if (differs := column.codes != column.codes[twins]).any():
            line = table.lines[profile.rows[twins[differs.argmax()]]]
            raise profile.error(
                f"this site has the position of that on line {line}, unless {column.label!r} is a "
                f"coordinate too; say which are with {option('axes')}: "
                f"{used},{column.label} or {used}",
                differs.argmax(),
            )
    if rivals:
        table.warn(
            f"the coordinates are {used}, and column {profile.listed(rivals)} is skipped; "
            f"choose with {option('axes')} or --distance-columns"
        )
