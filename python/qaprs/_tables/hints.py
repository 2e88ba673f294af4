"""What a table is read as, and what the caller says about it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from qaprs._arguments import finite_number

#: What a file or table is read as. The paths over "links" are distances; a "graph" is for `match`.
Role = Literal["flow", "distance", "linear", "links", "graph", "areas"]
NOUNS: dict[Role, str] = {
    "flow": "flows",
    "graph": "edges",
    "distance": "distances",
    "links": "links",
    "linear": "linear costs",
    "areas": "areas",
}
#: Arguments of `Problem`, and a line that says how their file was understood.
Reading = tuple[dict[str, Any], str]


@dataclass(frozen=True)
class Hints:
    """What the caller says about files that could be read in two ways."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    labels: bool | None = None
    weight_column: str | None = None
    flow_table: str | int | None = None
    distance_table: str | int | None = None
    #: The second file may then be a graph, in which a blank is no edge.
    maximize: bool | None = None
    cost_column: str | None = None
    #: These two may also be given as the command's text.
    axes: Any = None
    ratings: Any = None
    #: The roles that are read from the same file in another call.
    also_read: frozenset[str] = frozenset()
    #: The names of the options in `_NEEDS`, once some table has followed them.
    followed: set[str] = field(default_factory=set, init=False, compare=False)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise ValueError(f"separator must be one character, not {self.separator!r}")
        if self.axes is not None:
            object.__setattr__(self, "axes", _axes(self.axes))
        if self.ratings is not None:
            object.__setattr__(self, "ratings", _ratings(self.ratings))

    def check_followed(self, paths: str) -> None:
        """An option that nothing has followed shows that a file was not read as it was meant."""
        for name, what in _NEEDS.items():
            if getattr(self, name) is not None and name not in self.followed:
                raise ValueError(f"{paths}: {option(name)} is for {what}, and none was found")


HINTS = tuple(one.name for one in fields(Hints) if one.init and one.name != "also_read")
_NEEDS = {
    "cost_column": "a list of flows or of routings",
    "axes": "a table of coordinates",
    "ratings": "a relationship chart or list",
}


def _axes(given: Any) -> tuple[str, ...]:
    listed = given.split(",") if isinstance(given, str) else given
    if not isinstance(listed, list | tuple):
        raise TypeError(f"axes must be a list of columns, not {given!r}")
    names = tuple(str(name).strip() for name in listed)
    if not names or not all(names) or len(set(names)) < len(names):
        raise ValueError(f"axes must name distinct columns, such as x,y,floor, not {given!r}")
    return names


def _ratings(given: Any) -> dict[str, int | float]:
    if isinstance(given, str):
        entries = [
            re.fullmatch(r"(.+)=\s*([-+]?\d*\.?\d+(e[-+]?\d+)?)\s*", one, re.I)
            for one in given.split(",")
        ]
        if not all(entries):
            raise ValueError(f"ratings: expected a form such as A=16,E=8,X=-16, not {given!r}")
        given = {one[1]: float(one[2]) for one in entries if one}
    if not isinstance(given, Mapping):
        raise TypeError(f"ratings must map each letter to a number, not {given!r}")
    if not all(str(name).strip() for name in given):
        raise ValueError("ratings: a rating has no name")
    return {
        str(name).strip().upper(): finite_number(value, f"the rating {name}")
        for name, value in given.items()
    }


def side(role: Role) -> Role:
    """The matrix of a whole problem that stands for `role`."""
    return "flow" if role == "graph" else "distance" if role == "links" else role


def option(name: str) -> str:
    """A hint as the command and `read` spell it."""
    return f"--{name.replace('_', '-')} ({name}= in Python)"


def shown(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")
