"""Every public name is in the API reference, with its arguments and an example that runs."""

import dataclasses
import doctest
import enum
import inspect
import re
from pathlib import Path

import pytest
from matplotlib import pyplot

import qaprs
from qaprs._tables.hints import HINTS
from qaprs.compat import _SCIPY_METHODS, _SOLVE_OPTIONS
from qaprs.readers.problems import _KEYWORDS
from qaprs.reformulation import Reformulation

ROOT = Path(__file__).parent.parent
MODULES = [qaprs, qaprs.methods, qaprs.plot, qaprs.compat]
#: Users get these from a function and never build them, so their fields are attributes.
RECORDS = (qaprs.Result, qaprs.Batch, qaprs.Matching, Reformulation)
RECORDS += (qaprs.BlockLayout, qaprs.Row, qaprs.FloorPlan)
#: What a function takes beyond its signature, in `**options` or in a dictionary.
OPTIONS = {
    qaprs.read: {*_KEYWORDS, *HINTS},
    qaprs.compat.quadratic_assignment: {"maximize", "rng", "partial_match", *_SOLVE_OPTIONS}.union(
        *(options for _, options in _SCIPY_METHODS.values())
    ),
}


def members(owner):
    """A class's own public methods and properties."""
    found = {name: getattr(owner, name) for name in vars(owner) if not name.startswith("_")}
    return {
        name: member
        for name, member in found.items()
        if inspect.isroutine(member) or isinstance(member, property)
    }


EXPORTED = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if callable(getattr(module, name))
} | {"qaprs.reformulation.Reformulation": Reformulation}
PUBLIC = EXPORTED | {
    f"{name}.{own}": member
    for name, owner in EXPORTED.items()
    if inspect.isclass(owner)
    for own, member in members(owner).items()
}


def sections(thing):
    """The text under each heading of a docstring in NumPy's style. None is inherited."""
    summary, *rest = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""))
    return {"Summary": summary, **dict(zip(rest[::2], rest[1::2], strict=True))}


def described(section):
    """The names that start an entry with a description below it."""
    entries = re.findall(r"(?m)^(\S.*?)(?: : .*)?\n +\S", section)
    return {name.lstrip("*") for entry in entries for name in entry.split(", ")}


def arguments(thing):
    if isinstance(thing, property | enum.EnumMeta) or thing in RECORDS:
        return set()
    if inspect.isclass(thing) and not inspect.isfunction(thing.__init__):
        return set()
    function = thing.__init__ if inspect.isclass(thing) else thing
    return set(inspect.signature(function).parameters) - {"self"}


def attributes(thing):
    if isinstance(thing, enum.EnumMeta):
        return set(thing.__members__)
    if thing is qaprs.Stage:
        return set(thing._fields)
    if thing in RECORDS:
        return {field.name for field in dataclasses.fields(thing) if field.name[0] != "_"}
    if thing in (qaprs.Interrupted, qaprs.ExecutorError):
        return {"result"}
    if thing is qaprs.Infeasible:
        return {"proved", "results"}
    return {"name"} if thing is qaprs.methods.Method else set()


def faults(thing):
    """What the docstring lacks, and what it has too much."""
    text = sections(thing)
    found = [] if text["Summary"].strip() else ["no summary"]
    if ">>>" not in text.get("Examples", ""):
        found.append("no example")
    if inspect.isroutine(thing):
        gives = inspect.signature(thing).return_annotation not in (None, "None")
        if gives != ("Returns" in text):
            found.append("no Returns" if gives else "stale Returns")
    for heading, names in {
        "Parameters": arguments(thing),
        "Other Parameters": OPTIONS.get(thing, set()),
        "Attributes": attributes(thing),
    }.items():
        listed = described(text.get(heading, ""))
        found += [f"undocumented {name}" for name in sorted(names - listed)]
        found += [f"stale {name}" for name in sorted(listed - names)]
    return found


def failures(thing):
    """The report on the examples that fail. They may assume `import qaprs`, and nothing else."""
    test = doctest.DocTestParser().get_doctest(thing.__doc__, {"qaprs": qaprs}, "", None, 0)
    report = []
    doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    return "".join(report)


def referenced(text):
    """The names that a page of the reference shows. conf.py adds the members of a class."""
    names, module = set(), None
    for directive, name in re.findall(r"(?m)^\.\. (\w+):: ([\w.]+)", text):
        if directive in ("automodule", "currentmodule"):
            module = name
        elif directive in ("autofunction", "autoclass", "autoexception"):
            names.add(f"{module}.{name}")
    return names


@pytest.fixture
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def test_every_public_name_is_described():
    assert {"qaprs.solve", "qaprs.Problem.on_grid", "qaprs.Result.gap"} <= set(PUBLIC)
    assert {name: found for name, thing in PUBLIC.items() if (found := faults(thing))} == {}
    assert all(module.__doc__ for module in MODULES)


@pytest.mark.parametrize("name", ["qaprs", *PUBLIC])
def test_the_examples_run(name, in_an_empty_folder):
    report = failures(PUBLIC.get(name, qaprs))
    assert not report, report


def test_no_example_is_out_of_reach():
    def count(texts):
        return sum(len(re.findall(r"(?m)^ *>>> ", text)) for text in texts)

    sources = (path.read_text("utf-8") for path in Path(qaprs.__file__).parent.rglob("*.py"))
    assert count(sources) == count(thing.__doc__ for thing in [qaprs, *PUBLIC.values()])


def test_the_reference_has_every_public_name():
    pages = [page.read_text("utf-8") for page in ROOT.glob("docs/api/*.rst")]
    assert set().union(*map(referenced, pages)) == set(EXPORTED)
    index = re.findall(r"\[`([\w.]+)`\]", (ROOT / "docs" / "api.md").read_text("utf-8"))
    assert set(EXPORTED) - {f"qaprs.{name}" for name in index} == set()


SOUND = """Double a number.

Parameters
----------
x : int
    The number.

Returns
-------
int

Examples
--------
>>> 2 * 3
6
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        (SOUND, "", ["no summary", "no example", "no Returns", "undocumented x"]),
        ("x : int", "y : int", ["undocumented x", "stale y"]),
        ("    The number.\n", "", ["undocumented x"]),
        (">>> ", "", ["no example"]),
        ("Returns\n-------\nint", "Attributes\n---\nz\n    Gone.", ["no Returns", "stale z"]),
        ("\n6", "\n7", ["failed"]),
        ("2 * 3", "Problem and 6", ["failed"]),
    ],
)
def test_each_check_can_fail(old, new, expected):
    def double(x) -> int: ...

    double.__doc__ = SOUND.replace(old, new)
    assert faults(double) + ["failed"] * bool(failures(double)) == expected
