"""The examples and the code in the manual run, and its links lead somewhere."""

import inspect
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from operator import attrgetter
from pathlib import Path

import pytest
from matplotlib import pyplot
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import qaprs
from bench.reports.__main__ import SECTIONS

ROOT = Path(__file__).parent.parent
MANUAL = sorted(page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md"))
PAGES = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md", *MANUAL]
FIRST_PAGES = [page for page in MANUAL if page.startswith("docs/start/")]
#: These are there for the site alone, so the README lists the files that they include.
SITE_ONLY = ["docs/index.md", "docs/contributing.md", "docs/changelog.md"]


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


def run_shell_blocks(page, command, request):
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        if "$QAPLIB_DIR" in line:
            request.getfixturevalue("qaplib")
        program, *words = map(os.path.expandvars, shlex.split(line))
        if program == "qaprs":
            status, output, errors = command(*words)
            assert (status, bool(output)) == (0, True), errors


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("plant_layout", "25668 today"),
        ("block_layout", r"Pallet metres a week: 1\d{4}\n"),
        ("floor_plan", r"Pallet metres a week: 1\d{4}\n"),
        ("hospital_floors", r"The rules cost 1\d% more walking"),
        ("few_moves", r" 3 moves save 21\.4%"),
        ("wedding", r"Top table \(\d seats\): Bride, .*Groom"),
        ("keyboard_layout", r"[3-6]\d% less travel"),
        ("graph_matching", r"(9\d|100) of 100 nodes recovered"),
        ("brain_halves", r"(9\d|100)% of the surer half are right"),
    ],
)
def test_examples(name, expected, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(f"examples/{name}.py")
    assert re.search(expected, capsys.readouterr().out)


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in text_of(page)])
def test_python_blocks(page, command, request):
    exec("\n".join(blocks(page, "python")), {"__name__": "__main__"})
    if page in FIRST_PAGES:
        # The picture that the page shows is the one that its code saves.
        assert Path(re.search(r"!\[.*\]\((.*)\)", text_of(page))[1]).exists()
        if "```sh" in text_of(page):
            run_shell_blocks(page, command, request)


def install_line(page):
    return re.search(r"pip install (.*)", text_of(page))[1]


def brought_by(requirement):
    """The names of the distributions that pip installs for it."""
    names = {canonicalize_name(requirement.name)}
    for needed in map(Requirement, metadata.requires(requirement.name) or []):
        extras = ["", *requirement.extras]
        if not needed.marker or any(needed.marker.evaluate({"extra": one}) for one in extras):
            names |= brought_by(needed)
    return names


@pytest.mark.parametrize("page", ["README.md", *FIRST_PAGES])
def test_the_install_line_serves_the_first_pages(page):
    """The page's code runs with every other installed library hidden."""
    words = (re.sub(r"^\.", "qaprs", word) for word in shlex.split(install_line("README.md")))
    installed = set().union(*(brought_by(Requirement(word)) for word in words))
    hidden = [
        module
        for module, names in metadata.packages_distributions().items()
        if module not in sys.stdlib_module_names
        and installed.isdisjoint(map(canonicalize_name, names))
    ]
    hide = f"import sys; sys.modules.update(dict.fromkeys({hidden}))"
    code = "\n".join([hide, *blocks(page, "python")])
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | {"MPLBACKEND": "agg"})


@pytest.mark.parametrize("page", ["Makefile", "docs/index.md"])
def test_the_demo_and_the_site_install_what_the_readme_does(page):
    assert install_line(page) == install_line("README.md")


def test_the_report_remakes_every_table_that_is_marked_for_it():
    marked = [
        (page, name) for page in PAGES for name in re.findall(r"<!-- (\w+) -->", text_of(page))
    ]
    assert sorted(marked) == [
        ("docs/benchmarks.md", name) for name in sorted(["machine", *SECTIONS])
    ]


def test_the_readme_lists_every_page():
    index = text_of("README.md").partition("## Manual")[2]
    assert [page for page in PAGES[1:] if page not in SITE_ONLY and f"]({page})" not in index] == []


@pytest.mark.skipif(sys.platform == "win32", reason="bash there may be that of WSL")
def test_on_pypi_the_readme_links_to_the_repository():
    shutil.copy(ROOT / "README.md", ".")
    home = "https://example.org/qaprs"
    subprocess.run(["bash", ROOT / ".ci/readme-for-pypi", home, "v1"], check=True)
    linked = Path("README.md").read_text("utf-8")
    assert re.findall(r"\]\((.*?)\)", linked) == [
        f"{home}/{'raw' if name.endswith('.png') else 'blob'}/v1/{name}"
        for name in re.findall(r"\]\((.*?)\)", text_of("README.md"))
    ]
    assert re.sub(rf"{home}/\w+/v1/", "", linked) == text_of("README.md")


def test_no_page_has_a_name_that_sphinx_takes_for_its_own():
    """Sphinx would write over such a page, with no warning."""
    assert not {"docs/search.md", "docs/genindex.md", "docs/py-modindex.md"} & set(MANUAL)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text_of(page)):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(target))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_a_name_leads_to_the_file_with_its_docstring():
    links = [
        (name, (ROOT / page).parent / path)
        for page in MANUAL
        for name, path in re.findall(r"\[`([\w.]+)`\]\(([./]*python/[\w/.]+)\)", text_of(page))
    ]
    assert links
    for name, path in links:
        defined_in = Path(inspect.getsourcefile(attrgetter(name)(qaprs)))
        assert path.parts[-2:] == defined_in.parts[-2:], name


@pytest.mark.parametrize("page", ["README.md", "docs/command.md", "docs/rules.md"])
def test_shell_blocks(page, command, request):
    run_shell_blocks(page, command, request)


def test_the_json_form():
    Path("problem.json").write_text(blocks("docs/input-files.md", "json")[0])
    assert qaprs.solve(qaprs.read("problem.json")).mapping == {"Saw": "South", "Paint": "Middle"}


def test_the_citation_and_the_changelog_have_the_version():
    version = re.search(r'(?m)^version = "(.*)"', text_of("Cargo.toml"))[1]
    assert f"\nversion: {version}\n" in text_of("CITATION.cff")
    assert f"\n## {version}\n" in text_of("CHANGELOG.md")
