"""The arguments that choose a method and its limits."""

import argparse
import dataclasses
import typing
from typing import Any

from qaprs import methods

LIMITS = ("time_limit", "iterations", "workers")


def add_limits(group: Any) -> None:
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    group.add_argument("--iterations", type=int, metavar="N", help="stop after this many, in all")
    group.add_argument(
        "--workers", type=int, metavar="N", help="parallel searches (default: cores)"
    )


def add_arguments(group: Any, measure: str = "COST", goal: str = "a cost this good") -> None:
    """Those of a single search."""
    add_limits(group)
    add = group.add_argument
    add("--target", type=cost, metavar=measure, help=f"stop at {goal}")
    add("--seed", type=int, metavar="N", help="repeats a run (default: drawn, and reported)")
    help_text = "tell on stderr what ran, for how long, and the cost after it"
    add("--verbose", action="store_true", help=help_text)


def limits(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in LIMITS}


def cost(text: str) -> int | float:
    """An integer stays one, since a float would round it beyond 2**53."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def _owners() -> dict[str, list[Any]]:
    """For each option of a method, the classes that have it."""
    owners: dict[str, list[Any]] = {}
    method: Any
    for method in methods._BY_NAME.values():
        for field in dataclasses.fields(method):
            owners.setdefault(field.name, []).append(method)
    return owners


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_method_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("options of single methods")
    for name, owners in _owners().items():
        annotation = typing.get_type_hints(owners[0])[name]
        kinds = typing.get_args(annotation) or (annotation,)
        details: dict[str, Any]
        if typing.get_origin(annotation) is typing.Literal:
            details = {"choices": kinds}
        elif kinds[0] is bool:
            details = {"action": argparse.BooleanOptionalAction}
        else:
            details = {"type": kinds[0], "metavar": "N" if kinds[0] is int else name.upper()}
        defaults = [(owner.name, getattr(owner(), name)) for owner in owners]
        uses = [
            method + ("" if default is None else f" (default: {default})")
            for method, default in defaults
        ]
        group.add_argument(
            _flag(name), dest=f"method_{name}", help=f"for {', '.join(uses)}", **details
        )


def chosen_methods(names: list[str], options: argparse.Namespace) -> list[Any]:
    """The methods with their own options, each of which must belong to one of them."""
    classes = []
    for name in names:
        known = methods._BY_NAME.get(name.strip().lower().replace("-", "_"))
        if known is None:
            raise ValueError(
                f"--method: unknown method {name!r}; choose from {', '.join(methods._BY_NAME)}"
            )
        classes.append(known)
    settings: dict[Any, dict[str, Any]] = {method: {} for method in classes}
    for name, owners in _owners().items():
        if (value := getattr(options, f"method_{name}")) is None:
            continue
        users = [owner for owner in owners if owner in settings]
        if not users:
            raise ValueError(
                f"{_flag(name)} needs --method {' or '.join(owner.name for owner in owners)}"
            )
        for user in users:
            settings[user][name] = value
    return [method(**own) for method, own in settings.items()]
