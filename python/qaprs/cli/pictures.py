"""The picture that `--plot` saves."""

import io
import warnings
from typing import Any

from qaprs import _files, plot
from qaprs._extras import require
from qaprs._model.matrices import Array
from qaprs.cli import inputs
from qaprs.plot import _plan
from qaprs.plot._style import figure_size
from qaprs.problem import Problem
from qaprs.result import Result

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_HISTORY_INCHES = 2.2


def check(path: str, *needed: str | None) -> None:
    _files.checked_suffix(path, _SUFFIXES)
    inputs.check_destination(path, *needed)
    require("matplotlib.figure", "plot", "--plot")


def save(path: str, problem: Problem, answer: Result | Array) -> None:
    """The layout and, for the result of a run, the cost over time below it."""
    figures = require("matplotlib.figure", "plot", "--plot")
    width, height = figure_size(problem)
    heights = [height, _HISTORY_INCHES] if isinstance(answer, Result) else [height]
    figure = figures.Figure(figsize=(width, sum(heights)), layout="constrained")
    axes = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    plot.layout(problem, answer, axes[0])
    if isinstance(answer, Result):
        plot.history(answer, axes[1])
    _write(path, figure)


def save_plan(path: str, plan: _plan.AnyPlan) -> None:
    figures = require("matplotlib.figure", "plot", "--plot")
    figure = figures.Figure(figsize=_plan.figure_size(plan), layout="constrained")
    plot.floor_plan(plan, figure.subplots())
    _write(path, figure)


def _write(path: str, figure: Any) -> None:
    image = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        figure.savefig(image, format=_files.checked_suffix(path, _SUFFIXES)[1:], dpi=150)
    if any("missing from" in str(warning.message) for warning in caught):
        warnings.warn(
            f"{path}: the font lacks some letters of the names; set font.family in matplotlibrc",
            stacklevel=1,
        )
    _files.write_atomically(path, image.getvalue())
