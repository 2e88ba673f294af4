"""Names of facilities and sites: checking them, finding them and matching two lists of them."""

import operator
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from qaprs._model.sparse import Array

Names = tuple[Hashable, ...]

# Spaces, invisible marks, a hyphen or underscore that joins a word to the next, a full stop.
_SPACING = r"[\s\u0307\u200b\u200e\u200f\xad]|(?<=[^\W\d_])(?:[-_](?=[^\W_])|\.$)"


class JsonKey(str):
    """The key of a JSON object, which is text even where it stands for an index."""


class Cell(str):
    """A name in a file or a flag. Errors give its place, and where it is a number it counts from 1.

    Two with one text are different keys of a dictionary, so that a repeat is noticed.
    """

    place: str

    def __new__(cls, text: str, place: str) -> "Cell":
        cell = super().__new__(cls, text)
        cell.place = place
        return cell

    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = object.__hash__


def place_of(label: object, otherwise: str) -> str:
    return label.place if isinstance(label, Cell) else otherwise


def key(name: object) -> str:
    """What is left of a name once letter case, spacing and Unicode form are set aside."""
    text = str(name).casefold()
    if text.isascii() and text.isalnum():
        return (text.lstrip("0") or "0") if text.isdecimal() else text
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(_SPACING, "", text)
    # Spreadsheets turn the label 07 into 7, and other programs 7 into 7.0.
    whole = re.fullmatch(r"([0-9]+)(\.0+)?", text)
    return (whole[1].lstrip("0") or "0") if whole else text


def printable(name: object) -> str:
    """`name` on one line, with any control character spelt out for a terminal or a picture."""
    text = re.sub(r"[^\S ]", " ", str(name))
    return re.sub(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]", lambda odd: ascii(odd[0])[1:-1], text)


def for_json(name: Hashable) -> Hashable:
    return name if isinstance(name, str | int) else str(name)


def listing(names: Iterable[object], most: int = 8) -> str:
    """A few names for a one-line message."""
    shown = [repr(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def checked(names: Iterable[Hashable], argument: str) -> Names:
    """`names` as a tuple of distinct plain values."""
    if isinstance(names, str | bytes | set | frozenset) or not isinstance(names, Iterable):
        raise TypeError(f"{argument} must be a sequence of names, not {type(names).__name__}")
    plain = tuple(names)
    # Most long lists are sound, which shows without a loop.
    if set(map(type, plain)) <= {str, int} and len(set(plain)) == len(plain):
        return plain
    plain = tuple(name.item() if isinstance(name, np.generic) else name for name in plain)
    seen: set[Hashable] = set()
    for name in plain:
        if not isinstance(name, Hashable):
            raise TypeError(f"{argument}: a {type(name).__name__} cannot be a name")
        if name in seen:
            raise ValueError(f"{argument}: the name {name!r} appears twice")
        seen.add(name)
    return plain


class Finder:
    """Finds a name exactly or, failing that, by its `key` where only one name has that key."""

    def __init__(self, names: Sequence[Hashable]) -> None:
        self._names = names
        self._exact = dict(zip(names, range(len(names)), strict=True))

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        by_key: dict[str, int | None] = {}
        for index, name in enumerate(self._names):
            loose = key(name)
            by_key[loose] = None if loose in by_key else index
        return by_key

    def find(self, name: object) -> int | None:
        if isinstance(name, Hashable) and name in self._exact:
            return self._exact[name]
        return self._loose.get(key(name))

    def find_all(self, names: Sequence[object]) -> Array:
        """The index of each, or -1 for one that is not found."""
        try:
            found = np.fromiter(map(self._exact.get, names, repeat(-1)), np.int64, len(names))
        except TypeError:  # One of them cannot be hashed.
            found = np.full(len(names), -1)
        missed = np.flatnonzero(found < 0)
        loose = (self.find(names[at]) for at in missed.tolist())
        found[missed] = [-1 if index is None else index for index in loose]
        return found


def order(
    found: Sequence[Hashable], wanted: Sequence[Hashable], found_in: str, wanted_in: str
) -> list[int]:
    """Where each of `wanted` stands in `found`. The two must hold the same names."""
    finder = Finder(found)
    places = [finder.find(name) for name in wanted]
    used = {place for place in places if place is not None}
    missing = [name for name, place in zip(wanted, places, strict=True) if place is None]
    extra = [name for place, name in enumerate(found) if place not in used]
    if missing or extra or len(used) < len(wanted):
        sides = [
            f"{listing(names)} only in {side}"
            for names, side in ((extra, found_in), (missing, wanted_in))
            if names
        ]
        raise ValueError("the names do not match: " + ("; ".join(sides) or "one appears twice"))
    return [place for place in places if place is not None]


def by_number(names: Names) -> Names | None:
    """`names` sorted, if they are 0, 1, 2, ... in some order and spelling."""
    by_key = {key(name): name for name in names}
    numbers = [str(number) for number in range(len(names))]
    return tuple(by_key[number] for number in numbers) if by_key.keys() == set(numbers) else None


class Axis:
    """The facilities or the sites of a problem: by name if they have names, else by number."""

    def __init__(self, noun: str, size: int, names: Names | None, first: int = 0) -> None:
        self.noun, self.size, self.names, self.first = noun, size, names, first
        self._finder: Finder | None = None

    def index(self, label: Any, argument: str) -> int:
        """The 0-based index of `label`; errors name `argument`."""
        if isinstance(label, Cell):
            counted = self if self.names else Axis(self.noun, self.size, None, first=1)
            return counted.index(str(label), label.place)
        if self.names is not None:
            self._finder = self._finder or Finder(self.names)
            found = self._finder.find(label)
            if found is None:
                raise ValueError(
                    f"{argument}: no {self.noun} is named {label!r}; "
                    f"the names are {listing(self.names)}"
                )
            return found
        expected = f"expected a number from {self.first} to {self.first + self.size - 1}"
        typed = isinstance(label, JsonKey) or (self.first and isinstance(label, str))
        if typed and re.fullmatch(r"\s*\d{1,18}(\.0*)?\s*", label):
            label = int(label.partition(".")[0])
        try:
            index = operator.index(label) - self.first
        except TypeError:
            raise ValueError(
                f"{argument}: no {self.noun} has a name, so {label!r} is unknown; {expected}"
            ) from None
        if not 0 <= index < self.size:
            raise ValueError(f"{argument}: there is no {self.noun} {label}; {expected}")
        return index

    def indices(self, labels: Sequence[Any], argument: str) -> Array:
        """`index` for many labels at once."""
        found = np.full(len(labels), -1)
        if self.names is not None:
            self._finder = self._finder or Finder(self.names)
            found = self._finder.find_all(labels)
        elif all(issubclass(kind, int | np.integer) for kind in set(map(type, labels))):
            with suppress(OverflowError):
                found = np.array(labels, np.int64) - self.first
        for at in np.flatnonzero((found < 0) | (found >= self.size)).tolist():
            found[at] = self.index(labels[at], argument)
        return found

    def label(self, index: int) -> Hashable:
        return index + self.first if self.names is None else self.names[index]

    def labels(self, indices: Array) -> list[Any]:
        if self.names is None:
            return list((indices + self.first).tolist())
        return list(map(self.names.__getitem__, indices.tolist()))

    @property
    def plural(self) -> str:
        return "facilities" if self.noun == "facility" else f"{self.noun}s"

    def describe(self, *indices: int) -> str:
        """For example "site 3" or "facilities 'Paint', 'Press'"."""
        noun = self.noun if len(indices) == 1 else self.plural
        return f"{noun} {listing(map(self.label, indices), most=20)}"
