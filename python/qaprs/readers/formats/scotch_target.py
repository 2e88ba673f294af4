"""Scotch's target architecture: the name of a kind, and its numbers. Terminal k is site k."""

import re
from itertools import accumulate
from typing import Any

import numpy as np

from qaprs._errors import warn_of_reading
from qaprs._model.geometry import MAX_AXES
from qaprs._model.matrices import MAX_SITES, Matrix
from qaprs._tables.hints import Purpose, Reading, shown
from qaprs.readers.source import File, without_comments

#: Each kind, and the numbers that follow it.
_KINDS = {
    "cmplt": "SITES",
    "hcub": "DIMENSIONS",
    "mesh2D": "X Y",
    "mesh3D": "X Y Z",
    "meshXD": "DIMENSIONS X Y ...",
    "torus2D": "X Y",
    "torus3D": "X Y Z",
    "torusXD": "DIMENSIONS X Y ...",
    "tleaf": "LEVELS SIZE COST SIZE COST ...",
}
#: Beyond a grid's axes, a hypercube is a set of points, which needs a dense matrix.
_LARGEST_CUBE = MAX_SITES.bit_length() - 1


def resembles(file: File) -> bool:
    pattern = rf"(?i)({'|'.join(_KINDS)})(\s+\d+)+\s*"
    return bool(re.fullmatch(pattern.encode(), file.head))


def read(file: File, purposes: list[Purpose]) -> Reading:
    path = file.path
    if purposes != ["distance"]:
        raise ValueError(
            f"{path}: a Scotch target gives the sites and their distances; "
            "name it after the file of the flows"
            + ", with no --shortest-paths"
            * ("links" in purposes)
        )
    name, *words = without_comments(file.text).split() or [""]
    kind = next((one for one in _KINDS if one.lower() == name.lower()), None)
    if kind is None:
        raise ValueError(
            f"{path}: expected a Scotch target of the kind {', '.join(_KINDS)}; found {shown(name)}"
        )
    numbers = [int(word) if re.fullmatch(r"[0-9]{1,18}", word) else 0 for word in words]
    count = len(_KINDS[kind].split())
    if _KINDS[kind].endswith("...") and numbers:
        count = 1 + numbers[0] * (2 if kind == "tleaf" else 1)
    if len(numbers) != count or not all(numbers):
        raise ValueError(
            f"{path}: expected '{kind} {_KINDS[kind]}', in whole numbers from 1; "
            f"found {shown(' '.join([name, *words]))}"
        )
    arguments = _sites(path, kind, numbers)
    account = f"sites, as Scotch's {kind} {' '.join(words)}"
    if "hierarchy" in arguments:
        levels, distances = (":".join(map(str, one)) for one in arguments.values())
        account += f" (--hierarchy {levels} --level-distances {distances})"
    elif "grid" in arguments:
        account += (
            f" (--grid {'x'.join(map(str, arguments['grid']))}{' --wrap' * arguments['wrap']})"
        )
    return arguments, account


def _sites(path: str, kind: str, numbers: list[int]) -> dict[str, Any]:
    first = numbers[0]
    if kind == "cmplt":
        return {"hierarchy": [first], "level_distances": [1]}
    if kind == "tleaf":
        # Scotch begins at the root, and adds up the costs of the levels that a path climbs.
        sizes, costs = numbers[1::2][::-1], numbers[2::2][::-1]
        return {"hierarchy": sizes, "level_distances": list(accumulate(costs))}
    most = _LARGEST_CUBE if kind == "hcub" else MAX_AXES
    if kind.endswith(("hcub", "XD")) and first > most:
        raise ValueError(f"{path}: a {kind} may have {most} dimensions, not {first}")
    if kind == "hcub" and first > MAX_AXES:
        return {"points": Matrix(np.arange(2**first)[:, None] >> np.arange(first) & 1)}
    lengths = [2] * first if kind == "hcub" else numbers[kind.endswith("XD") :]
    # Scotch's X is the fastest axis, which makes it the columns.
    shape = [*lengths[:2][::-1], *lengths[2:]]
    wraps = kind.startswith("torus")
    if kind == "meshXD" and max(shape) > 2:
        wraps = True
        warn_of_reading(
            f"{path}: Scotch 7 measures a meshXD as a torus, and so it is read as one; for a mesh "
            f"whose edges are not joined, use --grid {'x'.join(map(str, shape))} in its place"
        )
    return {"grid": shape, "wrap": wraps}
