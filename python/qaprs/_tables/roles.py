"""Reads one table: the roles of its columns decide its kind, and a table with none is a chart."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from qaprs._errors import FileError, UnclearColumns
from qaprs._tables import guesses, kinds, leftovers, refusals, totals
from qaprs._tables.cells import TEXT, Table
from qaprs._tables.guesses import departments, weights
from qaprs._tables.hints import COLUMN_OPTIONS, Hints, Purpose, Reading, side
from qaprs._tables.kinds import charts, matrix
from qaprs._tables.profile import Profile, Roles, names_agree


def read(table: Table, purpose: Purpose, hints: Hints) -> Reading:
    """The note, like every refusal, shows the option that says what the columns are."""
    table = _as_column(table, hints) if purpose == "areas" and not hints.area_columns else table
    profile = Profile.of(table, purpose, hints)
    options: list[str] = []
    try:
        arguments, account = _read(profile, purpose, options)
    except UnclearColumns as error:
        tried = refusals.suggestions(profile, purpose, error)
        working = next((one for one in tried if _reads(profile, purpose, one)), None)
        message = refusals.message(profile, purpose, error, working)
        raise UnclearColumns(message, working if isinstance(working, dict) else None) from None
    except FileError as error:
        found = f"the columns {profile.listed(profile.places)}" if profile.is_headed else "it"
        read_as = f"{found} as {options[0]}" if options else found
        raise FileError(f"{error} (in reading {read_as})" if read_as != "it" else error) from None
    profile.table.remarks += options
    return arguments, account + profile.table.remarked


def _reads(profile: Profile, purpose: Purpose, suggestion: Roles | str) -> bool:
    told: dict[str, Any] = dict.fromkeys(("kind", "weight_column", "cost_column", "columns"))
    if isinstance(suggestion, str):
        told["kind"] = suggestion
    else:
        told[COLUMN_OPTIONS[side(purpose)]] = refusals.wishes(profile, suggestion)
    with suppress(ValueError):
        hints = replace(profile.hints, followed=set(), **told)
        trial = Profile.of(profile.table.on_trial(), purpose, hints)
        return bool(_read(trial, purpose, []))
    return False


def _read(profile: Profile, purpose: Purpose, options: list[str]) -> Reading:
    """Adds to `options` the one that says how the table is taken, as soon as that is known."""
    table, hints = profile.table, profile.hints
    given = _given(profile, purpose)
    if hints.kind and side(purpose) == "flow" and not table.nodes:
        hints.followed.add("kind")
        return _read_chart(profile, purpose, given, hints.kind, options)
    is_complete = kinds.kind_of(given, purpose, hints) is not None
    roles = given if is_complete else guesses.guessed(profile, purpose, given)
    if roles is None and given.keys() <= {"weight", "cost"} and purpose != "areas":
        return _read_chart(profile, purpose, given, None, options)
    if roles is None or (kind := kinds.kind_of(roles, purpose, hints)) is None:
        cause = "these roles make up no table" if given else "found a header but no rows"
        raise UnclearColumns(f"{table.place()}: {cause}")
    said = {role: roles[role] for role in roles if not (table.nodes and role in ("from", "to"))}
    if said and side(purpose) in COLUMN_OPTIONS:
        options.append(refusals.option(profile, said, purpose))
    profile = totals.without_totals(profile, roles)
    if not len(profile) and not table.nodes:
        raise table.error("found a header but no rows")
    leftovers.check_lengths(profile, roles)
    leftovers.account_for_columns(profile, roles, purpose, is_complete or "weight" in given)
    return kind.read(profile, roles, purpose)


def _given(profile: Profile, purpose: Purpose) -> Roles:
    hints, place = profile.hints, profile.table.place()
    wishes = hints.roles(purpose)
    hints.followed.update([COLUMN_OPTIONS[side(purpose)]] if wishes else [])
    if profile.table.nodes:  # whose format says what the ends are
        wishes = {role: wishes[role] for role in wishes if role not in ("from", "to")}
    known = [one.needs + one.may_have for one in kinds.possible(purpose, hints)]
    for role, columns in wishes.items():
        if not any(role in roles for roles in known):
            there = kinds.roles_of(purpose, hints)
            raise UnclearColumns(f"{place}: {role!r} is none of the roles {there}")
        if len(columns) > kinds.MOST_COLUMNS.get(role, 1):
            raise UnclearColumns(f"{place}: the role {role} is given too many columns")
    given = {role: list(map(profile.required, columns)) for role, columns in wishes.items()}
    used = [at for columns in given.values() for at in columns]
    if len(set(used)) < len(used) or {"weight", "rating"} <= given.keys():
        raise UnclearColumns(f"{place}: give each column one role, and a weight or a rating")
    return given | weights.unit_cost(profile, purpose) if given else given


def _read_chart(
    profile: Profile, purpose: Purpose, given: Roles, kind: str | None, options: list[str]
) -> Reading:
    table, hints, is_flow = profile.table, profile.hints, side(purpose) == "flow"
    is_guessed = kind is None
    if is_guessed and is_flow:
        is_rated = charts.is_rated(table, hints)
        kind = "ratings" if is_rated else "steps" if charts.has_steps(table) else None
    if (
        kind is None
        and purpose != "linear"
        and departments.are_areas(profile)
        and profile[0].is_text
    ):
        raise table.error(
            "these are the areas of departments; for a floor plan, "
            "use qaprs plan FLOWS AREAS --floor WIDTHxDEPTH (block_layout in Python)"
        )
    if given and kind != "steps":
        raise UnclearColumns(f"{table.place()}: cannot tell the roles of the other columns")
    options += [f"--kind {kind or 'matrix'}"] * is_flow
    if kind == "steps":
        return charts.of_steps(table, purpose, hints, given)
    hints = replace(hints, kind=None) if is_guessed else hints
    if kind == "ratings":
        return charts.of_ratings(table, purpose, hints)
    try:
        if not table.values.any():
            table = charts.with_ones_for_marks(table, hints)
        values, account = matrix.read(table, purpose, hints)
    except FileError as error:
        if not matrix.may_be_one(table) and not kind:
            raise UnclearColumns(f"{table.place()}: {refusals.cause(profile, purpose)}") from None
        is_chart = kind or not profile.is_headed or names_agree(table)
        raise error if is_chart else UnclearColumns(str(error)) from None
    return {purpose: values}, account


def _as_column(table: Table, hints: Hints) -> Table:
    """Areas may stand in one row, below the names."""
    last = table.types[-1]
    is_one_row = len(table) <= 2 and TEXT not in last[1:] and table.filled[-1] > 1 + (TEXT in last)
    if not is_one_row or departments.headed(Profile(table, hints, not table.values[0])):
        return table
    rows = [table.cells(column) for column in table.codes.T[: table.width]]
    turned = replace(table, merged=None, is_headed=None)
    return turned.with_rows(rows, [table.lines[-1]] * len(rows))
