"""Reads a problem from one file or two."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qaprs._arguments import flag
from qaprs._errors import Infeasible, Overflow, warn_of_reading
from qaprs._files import FilePath, is_same
from qaprs._model import amounts, geometry, matrices, network, rules, storage, terms
from qaprs._model import names as _names
from qaprs._model.matrices import Matrix
from qaprs._model.names import Axis, Names, key
from qaprs._model.sparse import Sparse
from qaprs._model.statement import restated
from qaprs._tables import headings
from qaprs._tables.hints import HINTS, Hints, Purpose, option
from qaprs.problem import Problem
from qaprs.readers import formats, side_files, solutions
from qaprs.readers.formats import records

#: The keywords that describe the sites, each of which the command has as a flag.
SITE_KEYWORDS = (
    *("grid", "metric", "wrap", "hierarchy", "level_distances", "shortest_paths"),
    *("capacity", "imbalance"),
)
_MOVES = ("current", "move_cost", "max_moves")
#: The command has these too, under the same names.
MODEL_KEYWORDS = (
    *("terms", "sizes", "node_weights", "min_load", "zones", "rules", *rules.KINDS, *_MOVES),
)
#: The two ways to say how much a site holds.
_ROOM = ("capacity", "imbalance")
_RULES = ("fixed", "forbidden", "allowed", *rules.KINDS)
_KEYWORDS = ("linear", "maximize", "facilities", "sites", *_RULES, *SITE_KEYWORDS, *MODEL_KEYWORDS)


#: The axis that each of these lists is along.
_BY_AXIS = {"sizes": 0, "move_cost": 0, "capacity": 1, "min_load": 1, "zones": 1}


def load(path: FilePath, distance_path: FilePath | None, options: dict[str, Any]) -> Problem:
    options = {name: value for name, value in options.items() if value is not None}
    told = {name: options[name] for name in options if name in HINTS or name not in _KEYWORDS}
    node_weights = options.pop("node_weights", None)
    if node_weights is not None:
        node_weights = flag(node_weights, "node_weights")
    if "sizes" in options:
        node_weights = False
    weighs_nodes = True if node_weights is None and "imbalance" in options else node_weights
    has_sizes = "sizes" in options or bool(weighs_nodes)
    hints = Hints.of(told, "read", has_sizes=has_sizes, weighs_nodes=weighs_nodes)
    options = {name: value for name, value in options.items() if name in _KEYWORDS}
    files = _files(path, distance_path, options)
    paths = " and ".join(name for name, _ in files)
    if len(files) > 1 and is_same(files[0][0], files[1][0]):
        hints = replace(hints, also_read=frozenset({"flow", "distance"}))
    arguments: dict[str, Any] = {}
    accounts, keeps_floats = [], False
    for name, wanted in files:
        (found, account), has_types = formats.read(name, wanted, hints)
        if "linear" in found and "linear" in arguments and not hints.also_read:
            raise ValueError(f"{paths}: both files hold linear costs; keep one")
        arguments, keeps_floats = arguments | found, keeps_floats or has_types
        accounts.append(f"{name}: {account}")
    hints.check_followed(paths)
    first_node = arguments.pop("first_node", 0)
    if node_weights:
        _check_node_weights(files[0][0], arguments | options)
    if "linear" in arguments:
        arguments["linear"] = _by_facility(arguments["linear"], arguments["flow"])
    options, of_side_files = side_files.read(options, hints)
    if "terms" in arguments and "terms" in options:
        raise ValueError(f"{paths}: the file has terms of its own; give all of them in one place")
    for name in _RULES:
        if name in arguments and name in options:
            given = options[name]
            pairs = given.items() if hasattr(given, "items") else given
            options[name] = [*arguments[name], *pairs]
    if "points" in arguments or "grid" in arguments:
        accounts[-1] += f", {(arguments | options).get('metric', 'manhattan')} distances"
    if any(name in options for name in _ROOM) and any(name in arguments for name in _ROOM):
        arguments = {name: value for name, value in arguments.items() if name not in _ROOM}
        accounts[-1] += "; its capacities give way to the one that is set"
    try:
        labelled = _with_names(arguments, options)
        stated = labelled | options
        if isinstance(today := options.get("current"), side_files.PATHS):
            # Its names, and whether its numbers are names, are known once there is a problem.
            plain = _build({one: stated[one] for one in stated if one not in _MOVES}, keeps_floats)
            plain = restated(plain, first_node=first_node)
            stated["current"] = sites = solutions.current(today, plain, Hints(hints.encoding))
            count = len(sites) - sites.count(None)
            of_side_files.append(f"{today}: the current sites of {count} facilities")
        problem = _build(stated, keeps_floats)
        return restated(problem, notes=(*accounts, *of_side_files), first_node=first_node)
    except MemoryError:
        raise
    except Infeasible as error:
        raise Infeasible(f"{paths}: {error}", error.proved) from None
    except (TypeError, ValueError) as error:
        # A wrong type inside a file is bad data, not a wrong call.
        kind = TypeError if isinstance(error, TypeError) and options else ValueError
        raise kind(f"{paths}: {error}") from None


def _check_node_weights(path: str, stated: dict[str, Any]) -> None:
    if "sizes" not in stated:
        raise ValueError(
            f"{path}: {option('node_weights')} is for a METIS or Scotch graph whose nodes have "
            "weights, and this file has none"
        )
    if not any(name in stated for name in _ROOM) and np.max(stated["sizes"]) > 1:
        raise ValueError(
            f"{path}: with node weights, say how much a site holds: {option('imbalance')}, such "
            f"as 0.03, or {option('capacity')}"
        )


def _with_names(found: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """What belongs to a name in the files is labelled with it, and so follows it to any order."""
    found, place = dict(found), next((name for name in records.PLACES if name in found), "")
    names: list[Names | None] = []
    for argument, held in ("facilities", "flow"), ("sites", place):
        matrix, own = found.get(held), found.get(argument)
        own = _names.checked(own, argument) if own else getattr(matrix, "rows", None)
        if argument in options:  # which may be an iterator
            options[argument] = _names.checked(options[argument], argument)
        given = options.get(argument)
        # Names that are all new rename the file's, by position.
        is_ordered = given and own and not set(map(key, own)).isdisjoint(map(key, given))
        names.append(own if is_ordered else None)
        if not is_ordered or own is None or argument not in found:
            continue
        if isinstance(matrix, Matrix) and held != "points":
            found[held] = type(matrix)(*matrices.square(matrix, held, own, argument))
        elif isinstance(matrix, list) and held == "links":
            found[held] = network.by_name(matrix, own)
        else:
            found["own_sites"] = own
    if "linear" in found and any(names):
        values, rows, columns, _ = found["linear"]
        fitting = [
            one if one and len(one) == size else None
            for one, size in zip(names, values.shape, strict=True)
        ]
        found["linear"] = Matrix(values, rows or fitting[0], columns or fitting[1])
    for keyword, axis in _BY_AXIS.items():
        if keyword in found:
            found[keyword] = amounts.by_name(found[keyword], names[axis], names[axis])
    if isinstance(found.get("current"), list):
        found["current"] = _in_given_order(found["current"], names, options)
    if "terms" in found and any(names):
        found["terms"] = {
            name: tuple(_labelled(one, own, name) for one, own in zip(term, names, strict=True))
            for name, *term in terms.listed(found["terms"])
        }
    return found


def _in_given_order(
    current: list[Any], names: list[Names | None], options: dict[str, Any]
) -> list[Any]:
    """An assignment by the indices of its file, for the caller's order of the names."""
    if names[0] and len(current) == len(names[0]):
        rows = _names.order(names[0], options["facilities"], "the file", "facilities")
        current = [current[row] for row in rows]
    if names[1]:
        index_of = dict(enumerate(_names.order(options["sites"], names[1], "sites", "the file")))
        current = [index_of.get(site, site) if type(site) is int else site for site in current]
    return current


def _labelled(given: Any, names: Names | None, argument: str) -> Any:
    """A term's plain matrix, under the names that its file has."""
    if given is None or names is None or matrices.needs_reading(given):
        return given
    return matrices.square(given, argument, names, "the file")


def _by_facility(linear: Matrix, flow: Matrix) -> Matrix:
    """Transposed, if the facilities are its columns and not its rows."""
    rows, columns, wanted = (
        set(map(key, names or ())) for names in (linear.rows, linear.columns, flow.rows)
    )
    if wanted and columns == wanted != rows:
        return Matrix(storage.dense(linear.values).T.copy(), linear.columns, linear.rows)
    return linear


def _files(
    path: FilePath, distance_path: FilePath | None, options: dict[str, Any]
) -> list[tuple[str, list[Purpose]]]:
    """Each file, and what to read from it."""
    sites = ["distance file"] * (distance_path is not None)
    sites += [name for name in ("grid", "hierarchy") if name in options]
    if len(sites) > 1:
        raise ValueError(f"give either a {sites[0]} or a {sites[1]}, not both")
    second: Purpose = "distance"
    if flag(options.get("shortest_paths", False), "shortest_paths"):
        second = "links"
    if distance_path is None:
        return [(os.fspath(path), ["flow"] if sites else ["flow", second])]
    subjects = [headings.subject(Path(name).stem) for name in (path, distance_path)]
    if subjects == ["distance", "flow"]:
        warn_of_reading(f"{path} is read as the flows: are the two files swapped?")
    return [(os.fspath(path), ["flow"]), (os.fspath(distance_path), [second])]


def _build(arguments: dict[str, Any], keeps_floats: bool) -> Problem:
    """Text has no types, so 12.0 and 4E+11 count as integers, unless only floats can hold them."""
    if not keeps_floats and (whole := as_integers(arguments)):
        with suppress(Overflow):
            return _problem(**(arguments | whole))
    return _problem(**arguments)


def as_integers(arguments: dict[str, Any]) -> dict[str, Any]:
    """The matrices of floats among `arguments` as integers, if all of their numbers are whole."""
    fractional = {
        name: value
        for name, value in arguments.items()
        if isinstance(value, Matrix) and value.values.dtype.kind == "f"
    }
    if not all(map(_is_whole, fractional.values())):
        return {}
    return {
        name: value._replace(values=value.values.astype(np.int64))
        for name, value in fractional.items()
    }


def _is_whole(matrix: Matrix) -> bool:
    rows = [matrix.values.values] if isinstance(matrix.values, Sparse) else matrix.values
    return all((row == np.rint(row)).all() and (np.abs(row) < 2**53).all() for row in rows)


def _problem(
    flow: Any,
    distance: Any = None,
    points: Any = None,
    grid: Any = None,
    hierarchy: Any = None,
    links: Any = None,
    metric: str | None = None,
    wrap: bool = False,
    level_distances: Any = None,
    shortest_paths: bool = False,
    own_sites: Names | None = None,
    **options: Any,
) -> Problem:
    if flag(wrap, "wrap") and grid is None:
        raise ValueError(f"{option('wrap')} joins the edges of a grid, but there is none")
    if (hierarchy is None) != (level_distances is None):
        raise ValueError(f"{option('hierarchy')} and {option('level_distances')} go together")
    if shortest_paths and links is None:
        raise ValueError(f"{option('shortest_paths')} needs a file or table of links")
    measure = "manhattan" if metric is None else metric
    if grid is not None:
        sites = geometry.at_points(geometry.grid(grid, "grid"), measure, wrap)
    elif points is not None:
        sites = geometry.at_points(geometry.points(points), measure)
    elif metric is not None:
        raise ValueError("a metric applies to coordinates or a grid, but these are distances")
    elif hierarchy is not None:
        sites = geometry.hierarchy(hierarchy, level_distances)
    elif links is not None:
        return _on_network(flow, links, options)
    else:
        return Problem(flow, distance, **options)
    return Problem(flow, sites.named(own_sites), **options)


def _on_network(flow: Any, links: Any, options: dict[str, Any]) -> Problem:
    try:
        return Problem.on_network(flow, links, **options)
    except network.LinkError as error:
        if isinstance(links, Matrix):
            # A file counts nameless sites from 1.
            error.sites = Axis("site", error.sites.size, error.sites.names, first=1)
        if not isinstance(links, matrices.Directed):
            raise
        # Programs for drawing give every edge a direction, whether or not one is meant.
        problem = _on_network(flow, Matrix(*links), options)
        warn_of_reading(f"by the directions of the {error}; so each link is taken both ways")
        return problem
