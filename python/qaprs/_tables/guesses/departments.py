"""Which columns hold the names of departments, and their areas, sides, places and limits."""

from qaprs._errors import UnclearColumns
from qaprs._model.names import key
from qaprs._tables import headings, units
from qaprs._tables.headings import columns, has, set_of, words
from qaprs._tables.profile import Profile, Roles

NAMES = headings.FACILITY | headings.NAME | headings.SERIAL
_LENGTH, _DEPTH = set_of("length"), set_of("depth")
#: Where sides are expected, they may have shorter headings.
_WIDE = headings.WIDTH | set_of("b breadth wide widths largeur ancho")
_LONG = _LENGTH | set_of("l len long lengths lange laenge longueur largo longitud")
_DEEP = _DEPTH | set_of("d deep dy tiefe profondeur")
_LEAST = set_of("min minimum minimal least shortest smallest mindest")
_MOST = set_of("max maximum maximal longest largest")
_ASPECT = set_of("aspect aspectratio maxaspect maxratio seitenverhaltnis elongation")
_MIN_SIDE = set_of("minside minwidth minlength mindestbreite")
_SIDE = _WIDE | _LONG | _DEEP | set_of("side sides edge dimension dim seite")
#: The headings of a lower left corner, once these words are set aside. A centre is not among them.
_BESIDE_CORNER = set_of("fixed fix at pos position coord coordinate corner origin min lower ll")
_CORNER = {"x": set_of("x x0 xmin xpos xcoord left"), "y": set_of("y y0 ymin ypos ycoord bottom")}


def _limits(header: list[str]) -> Roles:
    """The columns that only a block layout has, beside the sizes."""
    roles: Roles = {}
    for at, heading in enumerate(header):
        found = set(words(heading))
        is_ratio = "ratio" in found or (found & (_LONG | _DEEP) and found & _WIDE)
        if found & _ASPECT or found == {"ratio"} or (found & _MOST and is_ratio):
            if not found & _LEAST:
                roles.setdefault("max_aspect", [at])
        elif found & _MIN_SIDE or (found & _LEAST and found & _SIDE):
            roles.setdefault("min_side", [at])
        for axis, known in _CORNER.items():
            if found & known and found - _BESIDE_CORNER - units.KNOWN <= known:
                roles.setdefault(axis, [at])
    return roles


def _sides(header: list[str], *pairs: tuple[frozenset[str], frozenset[str]]) -> Roles:
    found = next(filter(None, (headings.pair(header, *pair) for pair in pairs)), None)
    return {"width": found[:1], "length": found[1:]} if found else {}


def headed(profile: Profile) -> Roles:
    """The sizes that the header names, for the kind of plan that is being made."""
    header, plan = profile.header, profile.hints.plan
    if headings.ends(header):
        return {}
    found = [at for at in columns(header, headings.AREA) if profile[at].has_numbers]
    found = [at for at in found if has(header[at], frozenset({"area"}))] or found
    area = {"area": found} if found else {}
    # A height is a side of the floor only where there is no other.
    if plan in (None, "grid"):
        pairs = (headings.WIDTH, _LENGTH | _DEPTH), (headings.WIDTH, headings.DEPTH)
        return area or _sides(header, *pairs, (_LENGTH, _DEPTH))
    exact = ["" if has(heading, _LEAST | _MOST | _ASPECT) else heading for heading in header]
    if plan == "row":
        along = columns(exact, _LONG) or columns(exact, _WIDE)
        return {"length": along[:1]} if along else area
    pairs = (_WIDE, _DEEP), (_WIDE, _LONG)
    return area | _sides(exact, *pairs, (_LONG, _DEEP), (_WIDE, headings.DEPTH))


def are_areas(profile: Profile) -> bool:
    """Unlike a chart with a department named Area or M2, it has names of its own down its side."""
    if profile.table.width > headings.MOST_COLUMNS:
        return False
    # In a block layout, x and y fix a department, and make no table of sites.
    if profile.hints.plan != "blocks" and headings.heads_a_list(profile.header):
        return False
    names, found = profile[0], headed(profile)
    # In a chart of machines, M2 is one among M1 and M3.
    is_machine = {"m1", "m3"}.intersection(map(key, profile.header))
    is_named = names.is_distinct and names.words.isdisjoint(profile.header) and not is_machine
    return bool(found) and is_named and (names.is_text or has(names.heading, NAMES))


def areas(profile: Profile, given: Roles) -> Roles:
    header, table, plan = profile.header, profile.table, profile.hints.plan
    if headings.ends(header):
        raise table.error("expected the areas, found flows; the flows come first")
    limits = _limits(header) if plan == "blocks" else {}
    numeric = [at for at in profile.others(limits | given) if profile[at].has_numbers]
    if plan != "grid":
        numeric = [at for at in numeric if not has(header[at], _SIDE)]
    roles = (headed(profile) or {"area": numeric}) | limits
    # A column has the caller's role, whatever its heading says.
    free = profile.others(given)
    roles = {role: on for role, on in roles.items() if role == "area" or on[0] in free} | given
    if "name" not in roles:
        others, wanted = profile.others(roles), profile.hints.departments
        texts = [at for at in others if profile[at].is_text]
        called = [at for at in columns(header, headings.FACILITY | headings.NAME) if at in texts]
        names = sorted(called + texts, key=lambda at: -len(profile[at].texts)) or others
        if not names and len(roles.get("area", ())) > 1:
            names = [roles["area"].pop(0)]
        # The flows may go by the departments' numbers or codes, and not by their names.
        spare = [*others, *roles.get("area", ())[:-1]]
        if names and not wanted <= profile[names[0]].keys:
            names = [at for at in spare if wanted <= profile[at].keys] or names
        if names:
            rest = {role: [at for at in roles[role] if at != names[0]] for role in roles}
            roles = {"name": names[:1]} | rest
    if len(roles.get("area", ())) > 1:
        roles["area"] = [at for at in roles["area"] if not headings.is_annotation(header[at])]
    size, noun = ("length", "a length") if plan == "row" else ("area", "an area")
    found = roles.pop("area", None) if plan == "row" else roles.get("area")
    if found is None:
        return roles
    if len(found) != 1:
        cause = f"any of {profile.listed(found)} could be that" if found else "found no number"
        noun += ", or a width and a length," * (plan == "blocks")
        message = f"{table.place()}: expected {noun} for each department, but {cause}"
        raise UnclearColumns(message, roles | {size: found[-1:]} if found else None)
    if plan == "row" and has(header[found[0]], headings.AREA - {"size"}):
        table.warn(f"column {profile.listed(found)} is taken as the lengths; head it length")
    return roles | {size: found}
