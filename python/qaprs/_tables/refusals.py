"""What to tell the caller of a table that is not understood: its columns, and options to try."""

import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import numpy as np

from qaprs._errors import UnclearColumns
from qaprs._model.names import printable
from qaprs._tables import guesses, headings, kinds, routes
from qaprs._tables.guesses import weights
from qaprs._tables.hints import COLUMN_OPTIONS, Hints, Purpose, side
from qaprs._tables.kinds import matrix
from qaprs._tables.profile import Profile, Roles, names_agree

_MOST_SHOWN = 24


def cause(profile: Profile, purpose: Purpose) -> str:
    """For a table that is no chart, and whose columns have no roles."""
    if purpose == "distance":
        return (
            "cannot tell which columns are the sites and their distances; coordinates need a "
            "column each, headed x and y or named with --axes"
        )
    texts = [at for at in profile.places if profile[at].is_text]
    if len(texts) == 1 < profile.table.width < 4:
        return "each row has one name or word, but a flow needs a pair"
    return "cannot tell which columns are the two ends"


def wishes(profile: Profile, roles: Roles) -> dict[str, list[str | int]]:
    """Each column by its heading, where that would find it, and else by its number."""

    def name(at: int) -> str | int:
        heading, number = profile.header[at], int(profile.table.places[at]) + 1
        is_plain = heading and heading == printable(heading)[:60] and "=" not in heading
        return heading if is_plain and profile.find(heading) == at else number

    return {role: list(map(name, columns)) for role, columns in roles.items()}


def option(profile: Profile, roles: Roles, purpose: Purpose) -> str:
    """As it is typed. Double quotes serve in the shells of Windows too."""
    text = ",".join(f"{role}={one}" for role, on in wishes(profile, roles).items() for one in on)
    is_plain = shlex.quote(text) == text or not set(text).isdisjoint('"$`\\!')
    flag = COLUMN_OPTIONS[side(purpose)].replace("_", "-")
    return f"--{flag} {shlex.quote(text)}" if is_plain else f'--{flag} "{text}"'


def message(
    profile: Profile, purpose: Purpose, error: UnclearColumns, working: Roles | str | None
) -> str:
    labels = [printable(profile[at].label)[:40] for at in profile.places[:_MOST_SHOWN]]
    width, more = max(map(len, labels)), len(profile.places) - len(labels)
    lines = [f"  {label.ljust(width)}  {profile[at].summary}" for at, label in enumerate(labels)]
    lines += [f"  and {more} more"] * bool(more)
    keyword = COLUMN_OPTIONS.get(side(purpose))
    if keyword is None:
        lines.append("Make it a chart, or a list that is headed from,to,cost")
    elif isinstance(working, str):
        lines.append(f"If it is such a chart, say so: --kind {working} (kind= in Python)")
    elif working:
        named = {role: on if on[1:] else on[0] for role, on in wishes(profile, working).items()}
        keyword = "flow_columns" if keyword == "columns" and profile.hints.has_grid else keyword
        lines.append(f"Name them, as in: {option(profile, working, purpose)}")
        lines.append(f"In Python: {keyword}={named}")
    else:
        lines.append(f"Correct it, or name them: --{keyword.replace('_', '-')} ROLE=COLUMN,...")
        lines.append(f"The roles are {kinds.roles_of(purpose, profile.hints)}")
    return "\n".join([f"{error}. It has", *lines])


def suggestions(profile: Profile, purpose: Purpose, error: UnclearColumns) -> Iterator[Roles | str]:
    """Roles, or kinds of chart, from the likeliest on."""
    if side(purpose) not in COLUMN_OPTIONS:
        return
    yield from filter(None, [error.likely])
    trial = Profile(
        profile.table.on_trial(), Hints(plan=profile.hints.plan), profile.is_headed, profile.rows
    )
    with suppress(ValueError):
        yield from filter(None, [guesses.guessed(trial, purpose, {})])
    table, places = trial.table, trial.places[: headings.MOST_COLUMNS]
    texts = [at for at in places if trial[at].is_text]
    numeric = [at for at in places if trial[at].has_numbers and at not in texts]
    distinct = [at for at in texts + numeric[:1] if trial[at].is_distinct]
    names = {"name": distinct[:1]} if distinct and (texts or trial[distinct[0]].is_whole) else {}
    numeric = [at for at in numeric if [at] != names.get("name")]
    if purpose == "areas":
        size = "length" if profile.hints.plan == "row" else "area"
        yield from (names | {size: [at]} for at in numeric[::-1][:3])
        return
    is_chart, is_flow = matrix.may_be_one(table) and len(texts) < 2, side(purpose) == "flow"
    if is_flow and len(texts) < 2 < table.width and not names_agree(table):
        # Where every cell is filled, the columns are more likely the steps than the machines.
        is_full = all(trial[at].is_whole and "0" not in trial[at].texts for at in numeric)
        is_full = is_full and not trial.header[1].lower().startswith("m")
        yield from [{"route": _numbered_alike(trial.header)}] * is_full
        yield "steps"
    if is_flow and table.width > 2 and (is_chart or names_agree(table)):
        yield "matrix"
    if names_agree(table) or (is_chart and not texts):
        return
    if purpose == "distance" and len(numeric) > 1 and names:
        x, y = sorted(sorted(numeric[::-1], key=lambda at: trial[at].is_whole)[:2])
        yield names | {"x": [x], "y": [y]}
    for roles in _pairs(trial, texts):
        try:
            yield weights.with_weight(trial, roles, purpose, {})
        except UnclearColumns as unclear:
            yield unclear.likely or roles
        yield roles


def _numbered_alike(header: list[str]) -> list[int]:
    """Such as "choice 1" and "choice 2"."""
    stems = [re.sub(r"\d+(st|nd|rd|th)?", "#", heading) for heading in header[:1000]]
    return [at for at, stem in enumerate(stems) if "#" in stem and stems.count(stem) > 1]


def _pairs(profile: Profile, texts: list[int]) -> Iterator[Roles]:
    """The ends of a list share their names. Amounts may share their values too, but less."""
    columns = (profile[at] for at in profile.places[:_MOST_SHOWN])
    ends = [one for one in columns if one.texts and (one.is_text or one.is_whole)]
    ends = [one for one in ends if not headings.has(one.heading, headings.WEIGHT)]
    cells = {one.at: set(map(str.lower, one.texts)) for one in ends}
    shares = {
        (a.at, b.at): len(cells[a.at] & cells[b.at])
        / len(cells[a.at] | cells[b.at])
        * (1 + a.is_text)
        for a, b in combinations(ends, 2)
        if not cells[a.at].isdisjoint(cells[b.at])
    }
    # The steps of one part follow one another, and the machines recur among the parts.
    header, recurring = profile.header, [one for one in ends if not one.is_distinct]
    parts = [one.at for one in recurring if np.diff(one.codes).astype(bool).sum() < len(one.texts)]
    steps = [at for at in headings.columns(header, headings.STEP) if profile[at].is_whole][:1]
    others = [one for one in recurring if one.at not in parts + steps and one.is_full]
    called = headings.columns(header, headings.MACHINE)
    if parts and others and (steps or called):
        machine = max(others, key=lambda one: (one.at in called, one.is_text, len(one.texts)))
        yield {"part": parts[:1], "machine": [machine.at]} | ({"step": steps} if steps else {})
    alike = _numbered_alike(header)
    for source in (at for at in texts[:2] if profile[at].is_distinct):
        wishes = [b for a, b in shares if a == source and (b in alike or not alike)]
        if len(wishes) > 1 and not any(routes.divider(profile[at].texts) for at in wishes[:1]):
            yield {"from": [source], "to": wishes}
    if len(alike) > 2 and (alike[0], alike[1]) in shares:
        yield {"route": alike}
    for source, target in sorted(shares, key=shares.__getitem__, reverse=True)[:2]:
        yield {"from": [source], "to": [target]}
    for at in texts[::-1][:3]:
        if (mark := routes.divider(profile[at].texts)) or len(texts) == 1:
            items = {
                one.strip() for cell in cells.get(at, ()) for one in re.split(mark or "$", cell)
            }
            owners = (k for k in texts if k != at and not items.isdisjoint(cells.get(k, ())))
            yield from ({"from": [owner], "to": [at]} for owner in owners)
            if mark != routes.SPACE or len(texts) == 1:
                yield from ({"pair": [at]}, {"route": [at]})
    if len(named := texts if texts[1:] else [one.at for one in ends]) > 1:
        yield {"from": named[:1], "to": named[1:2]}
