"""Which columns hold the names and positions of sites."""

import re

import numpy as np

from qaprs._errors import UnclearColumns
from qaprs._model.matrices import Array
from qaprs._model.names import key
from qaprs._tables import headings, numbers
from qaprs._tables.cells import TEXT, count_up_in_any_order
from qaprs._tables.edges import missing_advice
from qaprs._tables.headings import columns, has, words
from qaprs._tables.hints import option
from qaprs._tables.profile import Profile, Roles, is_headed_matrix, names_agree

_END = "min|max|[012]|lo|hi|low|high|start|end|from|to|left|right|top|bottom|ll|ur"
#: For each axis: other names of its two ends, and the role and the names of its extent.
_AXES = {
    "x": ("left|right", "width", headings.WIDTH),
    "y": ("top|bottom|upper|lower", "length", headings.DEPTH),
    "z": ("$^", "", frozenset[str]()),
}
_UNIT = re.compile(r"\s*[(\[].*|[ _](?:[mc]?m|ft|px)$")
_MOST_TO_COMPARE = 2000


def rectangle(header: list[str]) -> Roles:
    """Each axis that has two ends, or one end and an extent."""
    found = ["".join(words(_UNIT.sub("", cell[:200]))) for cell in header[: headings.MOST_COLUMNS]]
    roles: Roles = {}
    for axis, (sides, extent, names) in _AXES.items():
        pattern = rf"{axis}(?:{_END})|(?:{_END}){axis}|{sides}"
        ends = [at for at, text in enumerate(found) if text and re.fullmatch(pattern, text)]
        sizes = [at for at, text in enumerate(found) if text in names]
        if len(ends) == 2:
            roles[axis] = ends
        elif len(ends) == len(sizes) == 1:
            roles |= {axis: ends, extent: sizes}
    return roles if {"x", "y"} <= roles.keys() else {}


def are_sites(profile: Profile) -> bool:
    """Whether the header says so."""
    header, table = profile.header, profile.table
    is_headed = headings.pair(header, headings.X, headings.Y) or rectangle(header)
    return bool(is_headed) and not names_agree(table) and not is_headed_matrix(table)


def sites(profile: Profile, given: Roles, is_wanted: bool) -> Roles | None:
    header, table, hints = profile.header, profile.table, profile.hints
    if profile.is_headed and (names_agree(table) or is_headed_matrix(table)):
        return None
    roles, plane = rectangle(header), headings.pair(header, headings.X, headings.Y)
    if hints.axes is not None and is_wanted:
        hints.followed.add("axes")
        roles = _chosen(profile, roles)
    elif roles or plane:
        roles = roles or {"x": plane[:1], "y": plane[1:]}
        if heights := [at for at in columns(header, frozenset("z")) if at in profile.others(roles)]:
            roles.setdefault("z", heights[:1])
        roles |= _extents(profile, roles) if is_wanted else {}
    elif len(degrees := columns(header, headings.DEGREES)) > 1:
        roles = {"x": degrees[:1], "y": degrees[1:2]}
        raise UnclearColumns(
            f"{table.place()}: latitude and longitude are not distances; give x and y in a unit "
            "of length, or accept that a degree counts the same both ways",
            {"name": names} | roles
            if (names := _site_names(profile, profile.others(roles)))
            else roles,
        )
    else:
        width, is_named = table.width, profile[0].is_text
        is_plain = len(table) > 2 and (table.extents == width).all() and width == 2 + is_named
        if profile.is_headed or not is_plain or not table.types[0, 0] or table.types[0, 1] == TEXT:
            return None
        roles = {"x": [width - 2], "y": [width - 1]}
        if is_wanted and not is_named:
            _check_are_no_links(profile)
    roles |= given
    # With a unit, such as kg, it would be no count of facilities.
    held = columns(header, headings.CAPACITY)
    held = [at for at in held if len(words(header[at])) == 1 or hints.has_sizes]
    roles = {"capacity": [at for at in profile.others(roles) if at in held][:1]} | roles
    roles = {"name": _site_names(profile, profile.others(roles))} | roles
    zones = [at for at in columns(header, headings.ZONE) if at in profile.others(roles)]
    roles = {"zone": [at for at in zones if len(words(header[at])) == 1][:1]} | roles
    return {role: places for role, places in roles.items() if places}


def _chosen(profile: Profile, centres: Roles) -> Roles:
    """The columns of `axes`, in which x, y and z may stand for the centres of rectangles."""
    roles: Roles = {}
    for at, name in enumerate(profile.hints.axes):
        role = "xyz"[at] if at < 3 else "axis"
        if profile.find(name, in_file=False) is None and key(name) in centres:
            roles[role] = centres[key(name)]
            if (extent := _AXES[key(name)][1]) in centres:
                roles[_AXES.get(role, _AXES["z"])[1]] = centres[extent]
        else:
            roles.setdefault(role, []).append(profile.required(name, in_file=False))
    return roles


def _site_names(profile: Profile, rest: list[int]) -> list[int]:
    header = profile.header
    if not profile.is_headed:
        return [at for at in rest[:1] if at == 0 and profile[0].is_text]
    first = [at for at in rest if at == 0 and not is_level(header[0])]
    called = [at for at in columns(header, headings.NAME) if at in rest]
    return (
        sorted(called, key=lambda at: not profile[at].is_distinct)
        or [at for at in rest if profile[at].is_distinct and profile[at].is_text]
        or [at for at in rest if at in first or at in columns(header, headings.SERIAL)]
    )[:1]


def is_level(heading: str) -> bool:
    return has(heading, headings.LEVEL) and not has(heading, headings.AREA)


def _extents(profile: Profile, roles: Roles) -> Roles:
    """Beside a width and a depth, x and y are a corner if as centres the rooms would overlap."""
    sizes = headings.pair(profile.header, headings.WIDTH, headings.DEPTH)
    if not sizes or "width" in roles or len(roles["x"]) > 1 or len(profile) > _MOST_TO_COMPARE:
        return {}
    try:
        places = [*roles["x"], *roles["y"][:1], *sizes]
        found = numbers.columns(profile.table.on_trial(), profile.rows, places)[0]
    except ValueError:
        return {}
    points, extents = np.split(found.astype(np.float64), 2)

    def overlap(centres: Array) -> bool:
        apart = np.abs(centres[:, :, None] - centres[:, None])
        gaps = apart - (extents[:, :, None] + extents[:, None]) * 0.4999
        return bool(np.triu((gaps < 0).all(axis=0), 1).any())

    with np.errstate(all="ignore"):
        if not overlap(points) or overlap(points + extents / 2):
            return {}
    profile.table.warn(
        "x and y are taken as corners, since as centres the rectangles would overlap; "
        f"to take them as they stand, name them with {option('axes')}"
    )
    return {"width": sizes[:1], "length": sizes[1:]}


def _check_are_no_links(profile: Profile) -> None:
    """Two columns might hold nodes that are numbered in turn, with no loop."""
    nodes = profile[0].keys | profile[1].keys
    if (
        count_up_in_any_order(nodes)
        and len(nodes) > 2
        and (profile[0].codes != profile[1].codes).all()
    ):
        advice = f"for coordinates, add the header x,y; {missing_advice(profile.hints)}"
        if profile.hints.maximize:
            raise profile.table.error(f"these pairs could be coordinates or edges; {advice}")
        profile.table.warn(f"read as coordinates, but like edges; {advice}")
