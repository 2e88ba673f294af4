"""The examples, the docstrings and the code in the manual all run."""

import doctest
import importlib
import os
import pkgutil
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import qaprs

ROOT = Path(__file__).parent.parent
PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("plant_layout", "25668 today"),
        ("floor_plan", r"Pallet metres a week: 1\d{4}\n"),
        ("keyboard_layout", r"[3-6]\d% less travel"),
        ("graph_matching", r"(9\d|100) of 100 nodes recovered"),
    ],
)
def test_examples(name, expected, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(f"examples/{name}.py")
    assert re.search(expected, capsys.readouterr().out)


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in text_of(page)])
def test_python_blocks(page):
    exec("\n".join(blocks(page, "python")), {"__name__": "__main__"})


def test_the_readme_lists_every_page():
    index = text_of("README.md").partition("## Manual")[2]
    assert [page for page in PAGES[1:] if f"]({page})" not in index] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text_of(page)):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(target))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", ["README.md", "docs/command.md"])
def test_shell_blocks(page, command, request):
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        if "$QAPLIB_DIR" in line:
            request.getfixturevalue("qaplib")
        program, *words = map(os.path.expandvars, shlex.split(line))
        if program == "qaprs":
            status, output, errors = command(*words)
            assert (status, bool(output)) == (0, True), errors


def test_the_json_form():
    Path("problem.json").write_text(blocks("docs/input-files.md", "json")[0])
    assert qaprs.solve(qaprs.read("problem.json")).mapping == {"Saw": "South", "Paint": "Middle"}


def test_docstrings():
    names = [module.name for module in pkgutil.walk_packages(qaprs.__path__, "qaprs.")]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert not any(outcome.failed for outcome in outcomes)
    assert any(outcome.attempted for outcome in outcomes)
