"""A list of hosts, as Open MPI, MPICH, PBS and `scontrol show hostnames` write it."""

import ipaddress
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from qaprs._tables.hints import shown

_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]*")
_ENTRY = re.compile(
    r"(?P<name>\S+?)(?::(?P<count>[0-9]{1,9}))?"
    r"(?:[ \t]+(?:slots *= *(?P<slots>[0-9]{1,9})|max[-_]slots *= *(?P<most>[0-9]{1,9})))*"
)
#: What `sinfo` and spreadsheets put above the names.
_HEADINGS = ("hosts", "hostname", "hostnames", "nodelist")
_MOST_BYTES = 2**26


class Hosts(NamedTuple):
    #: Where they were given, for messages.
    source: str
    #: Each name once, in order, with its slots if those are known.
    slots: dict[str, int | None]


def read(given: Any) -> Hosts:
    """From a file or a list. Where names are repeated, each mention is a slot."""
    is_file = isinstance(given, str | os.PathLike)
    source = os.fspath(given) if is_file else "hosts"
    entries = [_entry(*one) for one in (_lines(source) if is_file else _items(given))]
    if not entries:
        raise ValueError(f"{source}: expected the name of a host, found none")
    slots = dict(entries)
    if len(slots) < len(entries):
        totals = dict.fromkeys(slots, 0)
        for name, count in entries:
            totals[name] += count or 1
        slots.update(totals)
    return Hosts(source, slots)


def _items(given: Any) -> Iterator[tuple[str, str]]:
    is_unordered = isinstance(given, set | frozenset | Mapping)
    if isinstance(given, bytes) or not isinstance(given, Iterable) or is_unordered:
        raise TypeError(f"hosts must be a list of names or a path, not {type(given).__name__}")
    for at, text in enumerate(given):
        if not isinstance(text, str):
            raise TypeError(f"hosts[{at}] must be text, not {text!r}")
        yield text, f"hosts[{at}]"


def _lines(path: str) -> Iterator[tuple[str, str]]:
    from charset_normalizer import from_bytes

    with open(path, "rb") as file:
        content = file.read(_MOST_BYTES + 1)
    found = from_bytes(content, cp_isolation=["utf_8", "utf_16", "cp1252"], threshold=math.inf)
    if len(content) > _MOST_BYTES or not found:
        raise ValueError(f"{path}: expected a text file with a host on each line")
    for number, line in enumerate(str(found.best()).splitlines(), 1):
        text, place = line.partition("#")[0].strip(), f"{path}, line {number}"
        if text.lower() in _HEADINGS:
            raise ValueError(
                f"{place}: {text!r} looks like a heading; remove it, or put # before it"
            )
        if text:
            yield text, place


def _entry(text: str, place: str) -> tuple[str, int | None]:
    if "[" in text:
        raise ValueError(
            f"{place}: {shown(text)} is a range; list its hosts with scontrol show hostnames"
        )
    if not (found := _ENTRY.fullmatch(text)):
        raise ValueError(
            f"{place}: expected one host, as 'name', 'name slots=32' or 'name:32', "
            f"found {shown(text)}"
        )
    name, count = found["name"], found["slots"] or found["count"] or found["most"]
    # The end of an IPv6 address looks like MPICH's count.
    if _is_ipv6(first := text.split()[0]):
        name, count = first, found["slots"] or found["most"]
    elif not _NAME.fullmatch(name):
        raise ValueError(
            f"{place}: {shown(name)} is no host name, which has only letters, digits, '.', '-' "
            "and '_'"
        )
    if count and not int(count):
        raise ValueError(f"{place}: the host {name!r} has no slots; leave it out")
    return name, int(count) if count else None


def _is_ipv6(text: str) -> bool:
    try:
        return ":" in text and ipaddress.IPv6Address(text).scope_id is None
    except ValueError:
        return False
