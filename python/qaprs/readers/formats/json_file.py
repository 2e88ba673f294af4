"""JSON: a problem, one of its matrices, tables of records, a graph, or an assignment."""

import json
import re
from operator import eq
from typing import Any

from qaprs._errors import FileError
from qaprs._model import amounts, constraints
from qaprs._model.matrices import Array
from qaprs._model.names import Axis, JsonKey, key
from qaprs._model.statement import Statement
from qaprs._tables import choice
from qaprs._tables.cells import Table
from qaprs._tables.hints import Purpose, Reading, shown, side
from qaprs.readers.formats import json_tables, networks, records
from qaprs.readers.source import File, damage_reported, without_comments
from qaprs.result import FORMAT_VERSION


def resembles(file: File) -> bool:
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{["\n\r ]', file.content[:100]))


def parsed(file: File) -> Any:
    path, text = file.path, file.text

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for name, value in pairs:
            if name in entries:
                raise FileError(f"{path}: the key {shown(name)} appears twice")
            entries[name] = value
        return entries

    with damage_reported(path, "JSON"):
        text = without_comments(text)
        if re.match(r"\s*\{.*\}\n\{", text[:10_000]):
            text = "[" + re.sub(r"\}(?=\s*\n\{)", "},", text) + "]"  # JSON Lines
        try:
            return json.loads(text, object_pairs_hook=unique)
        except json.JSONDecodeError as error:
            raise FileError(
                f"{path}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
            ) from None


def read(file: File, purposes: list[Purpose]) -> Reading:
    record = parsed(file)
    if networks.is_node_link(record):
        purpose = choice.of_a_graph(file.path, purposes)
        return choice.described(purpose, networks.node_link(file, record, purpose))
    if sheets := json_tables.sheets(file, record, purposes):
        return choice.read(file.path, sheets, purposes, file.hints)
    if isinstance(record, list) and len(purposes) == 1:
        record = {side(purposes[0]): record}
    if not isinstance(record, dict):
        raise ValueError(f'{file.path}: expected a JSON object with "flow" and "distance"')
    record, accounts = json_tables.with_matrices(file, record)
    arguments, account = records.read(file.path, record, purposes, "JSON")
    return arguments, "; ".join([account, *accounts])


def sheets(file: File) -> list[Table]:
    """Of a file that holds records, or an object from names to values."""
    return json_tables.sheets(file, parsed(file), ["areas"])


def read_placements(file: File, problem: Statement) -> list[tuple[int, int]]:
    """They may leave out facilities."""
    record = parsed(file)
    if listed := _as_written(record, problem):
        return list(enumerate(listed))
    try:
        return _placements(record, problem)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{file.path}: {error}") from None


def read_assignment(file: File, problem: Statement) -> Array:
    record = parsed(file)
    try:
        site_of = _as_written(record, problem) or constraints.assignment_of(
            "", _placements(record, problem), problem.axes[0]
        )
        return problem.checked(site_of, "the assignment")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{file.path}: {error}") from None


def _as_written(record: Any, problem: Statement) -> list[int] | None:
    """The short way, for a result with no names that nobody has changed; else None."""
    if not isinstance(record, dict) or record.get("format_version") != FORMAT_VERSION:
        return None
    listed = amounts.plain_list(record.get("assignment"), problem.axes[0], {int})
    if not listed or record.get("facilities") or record.get("sites"):
        return None
    mapping = record.get("mapping")
    is_same = isinstance(mapping, dict) and list(mapping.values()) == listed
    is_same = is_same and all(map(eq, mapping or (), map(str, range(len(listed)))))
    return listed if is_same and 0 <= min(listed) <= max(listed) < problem.axes[1].size else None


def _placements(record: Any, problem: Statement) -> list[tuple[int, int]]:
    facilities, sites = problem.axes
    if isinstance(record, list):
        record = {"assignment": record}
    if not isinstance(record, dict):
        raise ValueError('expected a JSON object with "assignment" or "mapping"')
    if record.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise ValueError(f"this version of qaprs reads format_version {FORMAT_VERSION} only")
    if "assignment" not in record:
        mapping = record.get("mapping", record)
        if not isinstance(mapping, dict):
            raise ValueError("mapping must be an object from facility to site")
        return [
            (facilities.index(JsonKey(facility), "mapping"), sites.index(site, "mapping"))
            for facility, site in mapping.items()
        ]
    listed = record["assignment"]
    if isinstance(listed, list):
        listed = [int(k) if isinstance(k, float) and k.is_integer() else k for k in listed]
    listed = constraints.assignments(listed, "assignment", facilities).tolist()
    listed = [Axis("site", sites.size, None).index(site, "assignment") for site in listed]

    def label(names: Any, index: int) -> Any:
        if names is not None and (not isinstance(names, list) or index >= len(names)):
            raise ValueError("facilities and sites must list a name for each index")
        return index if names is None else names[index]

    saved = record.get("facilities"), record.get("sites")
    implied = {key(label(saved[0], i)): key(label(saved[1], k)) for i, k in enumerate(listed)}
    written = record.get("mapping")
    if isinstance(written, dict) and implied != {key(i): key(k) for i, k in written.items()}:
        raise ValueError("assignment and mapping disagree; keep only the one that is right")

    def translated(axis: Axis, names: Any, index: int) -> int:
        # By name where both have names, since the problem's rows may have moved since.
        return axis.index(names[index], "mapping") if names and axis.names else index

    return [
        (translated(facilities, saved[0], i), translated(sites, saved[1], k))
        for i, k in enumerate(listed)
    ]
