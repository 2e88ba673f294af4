"""Checks of scalar arguments, with errors that name the argument."""

import math
import numbers

import numpy as np

LARGEST_COUNT = 2**63 - 1
_FLAGS = (bool, np.bool_)


def whole_number(value: object, name: str, *, least: int, most: int = LARGEST_COUNT) -> int:
    """An integer in a range. A whole float, such as ``1e6``, counts as one."""
    if type(value) is int and least <= value <= most:
        return value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    if int(value) > most:
        raise ValueError(f"{name} must be at most {most}, not {value}")
    return int(value)


def finite_number(value: object, name: str) -> int | float:
    """A real number; an integer stays exact."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if isinstance(value, numbers.Integral) and int(value).bit_length() < 1000:
        return int(value)
    if isinstance(value, numbers.Integral) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value}")
    return float(value)


def seconds(value: object, name: str) -> float:
    number = float(finite_number(value, name))
    if number < 0:
        raise ValueError(f"{name} must be 0 seconds or more, not {value}")
    return number


def flag(value: object, name: str) -> bool:
    if not isinstance(value, _FLAGS):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)
