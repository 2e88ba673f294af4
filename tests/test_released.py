"""What was released still works. The files in `released/` were written by release bf7e318."""

import importlib
import inspect
import json
import pickle
import re
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import qaprs
from qaprs.methods import Auto, Exchange, KList, Lexisearch
from reference import constraints_of

FOLDER = Path(__file__).parent / "released"
INTERFACE = json.loads((FOLDER / "interface.json").read_text())


def test_every_module_can_be_imported():
    for name in INTERFACE["modules"].split():
        assert importlib.import_module(name).__name__.startswith("qaprs")
    from qaprs.readers.cells import Row

    assert Row is importlib.import_module("qaprs._tables.cells").Row


def spelt(parameter):
    stars = {parameter.KEYWORD_ONLY: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return stars + parameter.name + default


@pytest.mark.parametrize(("name", "arguments"), INTERFACE["names"].items(), ids=INTERFACE["names"])
def test_every_name_keeps_its_arguments(name, arguments):
    found = attrgetter(name.removeprefix("qaprs."))(qaprs)
    if arguments is None:
        assert isinstance(found, property)
        return
    released, now = arguments.split(), [*map(spelt, inspect.signature(found).parameters.values())]
    by_position = [argument for argument in released if argument[0] != "*"]
    assert now[: len(by_position)] == by_position
    assert set(released) <= set(now)


@pytest.mark.parametrize("name", INTERFACE["flags"])
def test_every_flag_is_still_there(name, command, capsys):
    with pytest.raises(SystemExit):
        command(name, "--help")
    assert set(INTERFACE["flags"][name].split()) <= set(
        re.findall(r"[-\w]+", capsys.readouterr().out)
    )


class OnAnyNumpy(pickle.Unpickler):
    """NumPy 2 wrote the arrays, under a module name that NumPy 1 did not have at first."""

    def find_class(self, module, name):
        if np.__version__.startswith("1."):
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name)


def test_pickles_open_whole():
    with (FOLDER / "objects.pickle").open("rb") as file:
        stored = OnAnyNumpy(file).load()
    problem, result = stored["problem"], stored["result"]
    assert constraints_of(problem) == {"fixed": {0: 2}, "forbidden": ((1, 3),)}
    assert result.mapping == {"Saw": "South", "Weld": "Middle", "Paint": "North"}
    assert qaprs.solve(problem).mapping == result.mapping
    assert problem.cost(result.assignment) == result.cost == 860
    assert problem.__getstate__()["positions"].tolist() == [[0, 20], [0, 10], [0, 0], [7, 0]]
    assert qaprs.solve(stored["nameless"]).cost == 7.0
    assert stored["status"] is result.status is qaprs.Status.OPTIMAL
    for name, kind in ("interrupted", qaprs.Interrupted), ("executor_error", qaprs.ExecutorError):
        assert (type(stored[name]), stored[name].result) == (kind, result)
    assert (stored["snapshot"].cost, stored["snapshot"].iterations) == (3541550, 167156)
    assert stored["methods"] == [KList(3, 7), Exchange("forward"), Lexisearch(False), Auto()]
    assert stored["reformulation"].constant == qaprs.reformulate(problem).constant == 581
    assert stored["scipy_result"].col_ind.tolist() == [1, 2, 0]
