"""The keywords of `read` that may be given as files of their own: sizes, zones, rules and terms."""

import os
from typing import Any

from qaprs._model import terms
from qaprs._tables import by_name
from qaprs._tables.cells import Table
from qaprs._tables.hints import Hints, Purpose
from qaprs.readers import formats
from qaprs.readers.formats import foreign, json_file
from qaprs.readers.source import MAX_WORKBOOK_BYTES

PATHS = (str, os.PathLike)


def read(options: dict[str, Any], hints: Hints) -> tuple[dict[str, Any], list[str]]:
    """The options with what their files hold, and an account of each file."""
    options, accounts = dict(options), []
    # The roles and the tables that the caller names are those of the main files.
    hints = Hints(hints.encoding, hints.separator, hints.decimal)
    for keyword in by_name.COLUMNS:
        if isinstance(path := options.get(keyword), PATHS):
            options[keyword], account = by_name.values(sheets(path, hints), keyword)
            accounts.append(f"{path}: {account}")
    if (path := options.pop("rules", None)) is not None:
        if not isinstance(path, PATHS):
            raise TypeError(f"rules must be the path of a table, not {type(path).__name__}")
        found, account = by_name.rules(sheets(path, hints))
        options |= {kind: [*options.get(kind, ()), *listed] for kind, listed in found.items()}
        accounts.append(f"{path}: {account}")

    def matrix(given: Any, purpose: Purpose) -> Any:
        if not isinstance(given, PATHS):
            return given
        (found, account), _ = formats.read(os.fspath(given), [purpose], hints)
        if purpose not in found:
            raise ValueError(f"{given}: a term needs its distances as a matrix or a list of pairs")
        accounts.append(f"{given}: {account}")
        return found[purpose]

    if "terms" in options:
        options["terms"] = {
            name: (matrix(flow, "flow"), matrix(distance, "distance"))
            for name, flow, distance in terms.listed(options["terms"])
        }
    return options, accounts


def sheets(path: Any, hints: Hints) -> list[Table]:
    """Those of the file that are not empty."""
    file = formats.opened(path, hints, MAX_WORKBOOK_BYTES)
    foreign.refuse(file)
    is_json = json_file.resembles(file) or file.suffix == ".json"
    found = json_file.sheets(file) if is_json else formats.sheets_of(file)
    if not (found := [sheet for sheet in found if sheet.width]):
        raise ValueError(f"{path}: expected a table, found nothing")
    return found
