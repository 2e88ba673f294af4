"""Roles for the columns that the caller has not named, from their headings and their profiles."""

from qaprs._tables import headings
from qaprs._tables.guesses import departments, flows, places, weights
from qaprs._tables.hints import NOUNS, Purpose
from qaprs._tables.profile import Profile, Roles, names_both_sides


def guessed(profile: Profile, purpose: Purpose, given: Roles) -> Roles | None:
    """None for a chart, or for a table that is not understood. `given` is kept."""
    if profile.table.nodes:
        return weights.with_weight(profile, {"from": [0], "to": [1]}, purpose, given)
    if profile.table.width > headings.MOST_COLUMNS or not len(profile):
        return None
    if purpose == "areas":
        return departments.areas(profile, given)
    if purpose == "linear":
        is_list = profile.table.width == 3 and profile[0].is_text and profile[1].is_text
        return {"from": [0], "to": [1], "weight": [2]} if is_list else None
    # "x from" and "x to" would pass for the ends of a list.
    is_placed = purpose == "distance" and (profile.hints.axes or places.rectangle(profile.header))
    is_chart = names_both_sides(profile.table)
    if not is_placed and not is_chart and (roles := flows.pairs(profile, purpose)):
        return weights.with_weight(profile, roles, purpose, given)
    if is_chart and purpose != "distance":
        return None
    if roles := places.sites(profile, given, is_wanted=purpose == "distance"):
        if purpose == "distance":
            return roles
        advice = "; the flows come first" * (purpose == "flow")
        raise profile.table.error(f"expected {NOUNS[purpose]}, found coordinates{advice}")
    return None
