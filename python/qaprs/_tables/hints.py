"""What a table is read as, and what the caller says about it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from qaprs._arguments import finite_number
from qaprs._model.matrices import MAX_FACILITIES, MAX_NODES

#: What a file or table is read as. The paths over "links" are distances; a "graph" is for `match`.
Purpose = Literal["flow", "distance", "linear", "links", "graph", "areas", "cost"]
NOUNS: dict[Purpose, str] = {
    "flow": "flows",
    "graph": "edges",
    "distance": "distances",
    "links": "links",
    "linear": "linear costs",
    "areas": "areas",
    "cost": "unit costs",
}
#: Arguments of `Problem`, and a line that says how their file was understood.
Reading = tuple[dict[str, Any], str]
#: The kinds of plan: departments in cells, as rectangles, or in one row.
PlanKind = Literal["grid", "blocks", "row"]
CHART_KINDS = ("matrix", "ratings", "steps")
#: The options that name the columns and that choose the table, by `side`.
COLUMN_OPTIONS = {"flow": "columns", "distance": "distance_columns", "areas": "area_columns"}
TABLE_OPTIONS = {
    "flow": "flow_table",
    "distance": "distance_table",
    "areas": "area_table",
    "cost": "cost_table",
}
#: Options that are errors where no table follows them, and what each is for.
_NEEDS = {
    "columns": "a table of flows or edges",
    "distance_columns": "a table of sites",
    "area_columns": "a table of areas",
    "kind": "a chart",
    "area_table": "a file of areas",
    "cost_table": "a file with the flows and their unit costs",
    "cost_column": "a list of flows or of routings",
    "axes": "a table of coordinates",
    "ratings": "a relationship chart or list",
}
_ALIASES = {"flow_columns": "columns", "weight": "weight_column"}


@dataclass(frozen=True)
class Hints:
    """What the caller says about the files. Mappings and lists may come as the command's text."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    labels: bool | None = None
    #: From each role to its columns.
    columns: Any = None
    distance_columns: Any = None
    area_columns: Any = None
    kind: str | None = None
    weight_column: str | None = None
    cost_column: str | None = None
    axes: Any = None
    ratings: Any = None
    flow_table: str | int | None = None
    distance_table: str | int | None = None
    area_table: str | int | None = None
    cost_table: str | int | None = None
    #: The second file may then be a graph, in which a blank is no edge.
    maximize: bool | None = None
    #: What is read from the same file in another call.
    also_read: frozenset[str] = frozenset()
    #: The keys of the names that the flows use, by which the areas' column of names is known.
    departments: frozenset[str] = frozenset()
    #: The plan that is being made, on which the columns of the areas depend.
    plan: PlanKind | None = None
    #: Whether `columns` is the caller's word for the width of a grid.
    has_grid: bool = False
    #: Whether the facilities have sizes, so that a capacity is no count of them.
    has_sizes: bool = False
    #: Whether a graph's node weights are the sizes. None says no, and warns that they are not.
    weighs_nodes: bool | None = False
    #: Those of `_NEEDS` that some table has followed.
    followed: set[str] = field(default_factory=set, compare=False)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise ValueError(f"separator must be one character, not {self.separator!r}")
        if self.kind not in (None, *CHART_KINDS):
            raise ValueError(f"kind must be one of {', '.join(CHART_KINDS)}, not {self.kind!r}")
        parsers = {"axes": _axes, "ratings": _ratings}
        for name in *parsers, *COLUMN_OPTIONS.values():
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, parsers.get(name, _roles)(given, name))

    @classmethod
    def of(cls, options: Mapping[str, Any], caller: str, **known: Any) -> "Hints":
        """From the keywords of a public function."""
        given: dict[str, Any] = {}
        for name, value in options.items():
            if name not in HINTS or (name == "maximize" and caller != "read"):
                raise TypeError(f"{caller}() got an unexpected keyword argument {name!r}")
            if value is not None and given.setdefault(_ALIASES.get(name, name), value) is not value:
                raise TypeError(f"{caller}() got {_ALIASES.get(name, name)} under two names")
        return cls(**given, **known)

    def roles(self, purpose: Purpose) -> dict[str, list[str | int]]:
        """The columns that the caller has named for each role."""
        return getattr(self, COLUMN_OPTIONS.get(side(purpose), ""), None) or {}

    def table(self, purpose: Purpose) -> str | int | None:
        return getattr(self, TABLE_OPTIONS.get(side(purpose), ""), None)

    def check_followed(self, paths: str) -> None:
        """An option that nothing has followed shows that a file was not read as it was meant."""
        for name, what in _NEEDS.items():
            if getattr(self, name) is not None and name not in self.followed:
                raise ValueError(f"{paths}: {option(name)} is for {what}, and none was found")


#: As keywords.
HINTS = (*(one.name for one in fields(Hints)[:-7]), *_ALIASES)


def _roles(given: Any, name: str) -> dict[str, list[str | int]]:
    expected = f"{name}: expected a role for each column, such as from=source,to=target,weight=3"
    if isinstance(given, str):
        # A heading may hold a comma.
        entries = [one.partition("=")[::2] for one in re.split(r",(?=\s*[\w-]+\s*=)", given)]
    elif isinstance(given, Mapping):
        entries = list(given.items())
    else:
        raise TypeError(f"{expected}, not {given!r}")
    roles: dict[str, list[str | int]] = {}
    for role, columns in entries:
        listed = list(columns) if isinstance(columns, list | tuple) else [columns]
        if not listed or not all(isinstance(one, str | int) and str(one).strip() for one in listed):
            raise ValueError(f"{expected}, not {given!r}")
        role = re.sub("[- ]", "_", str(role).strip().lower())
        roles.setdefault("length" if role == "depth" else role, []).extend(listed)
    return roles


def _axes(given: Any, name: str) -> tuple[str, ...]:
    listed = given.split(",") if isinstance(given, str) else given
    if not isinstance(listed, list | tuple):
        raise TypeError(f"{name} must be a list of columns, not {given!r}")
    names = tuple(str(one).strip() for one in listed)
    if not names or not all(names) or len(set(names)) < len(names):
        raise ValueError(f"{name} must name distinct columns, such as x,y,floor, not {given!r}")
    return names


def _ratings(given: Any, name: str) -> dict[str, int | float]:
    if isinstance(given, str):
        entries = [
            re.fullmatch(r"(.+)=\s*([-+]?\d*\.?\d+(e[-+]?\d+)?)\s*", one, re.I)
            for one in given.split(",")
        ]
        if not all(entries):
            raise ValueError(f"{name}: expected a form such as A=16,E=8,X=-16, not {given!r}")
        given = {one[1]: float(one[2]) for one in entries if one}
    if not isinstance(given, Mapping):
        raise TypeError(f"{name} must map each letter to a number, not {given!r}")
    if not all(str(letter).strip() for letter in given):
        raise ValueError(f"{name}: a rating has no name")
    return {
        str(letter).strip().upper(): finite_number(value, f"the rating {letter}")
        for letter, value in given.items()
    }


def side(purpose: Purpose) -> Purpose:
    """The matrix of a whole problem that stands for `purpose`."""
    return "flow" if purpose == "graph" else "distance" if purpose == "links" else purpose


def most_nodes(purpose: Purpose) -> int:
    """The limit that a file is held to as soon as it states its size."""
    return MAX_NODES if purpose == "graph" else MAX_FACILITIES


def option(name: str) -> str:
    """A hint as the command and `read` spell it."""
    return f"--{name.replace('_', '-')} ({name}= in Python)"


def shown(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")
