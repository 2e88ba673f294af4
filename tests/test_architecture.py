"""Imports go one way, in Rust and in Python, and the layers keep to their jobs."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
#: Each imports only from those before it.
PYTHON_LAYERS = [
    *("_errors", "_core", "_moved", "_arguments", "_extras", "_files", "_model", "_tables"),
    *("_launch", "problem", "result", "methods", "_run", "_cluster", "solve", "batch"),
    *("bounds", "reformulation", "readers", "_alignment", "matching", "_plans", "planning"),
    *("blocks", "rows", "plot", "compat", "cli", "__main__"),
]
#: The parts of `search/` that are no method, and so are there for all of them.
SHARED_BY_METHODS = {"common", "starts"}


def modules(folder, suffix):
    """The text of each file, by its module's path."""
    paths = {path.relative_to(folder).with_suffix(""): path for path in folder.rglob(f"*{suffix}")}
    return {
        name.parts[:-1] if name.stem in ("mod", "lib", "__init__") else name.parts: path.read_text(
            "utf-8"
        )
        for name, path in paths.items()
    }


def use_paths(tree):
    """The paths in `a::{self, b, c::d}`."""
    tree = re.sub(r"\s", "", tree)
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        items = [group[1] + item for item in group[2].split(",") if item]
        tree = tree.replace(group[0], ",".join(items), 1)
    return [path.removesuffix("::self").split("::") for path in tree.split(",") if path]


def rust_imports(sources):
    """The modules that each one's code names, tests aside, with re-exports followed."""
    code = {
        module: re.sub(r"//.*", "", re.split(r"#\[cfg\(test\)\]\nmod tests \{", text)[0])
        for module, text in sources.items()
        if module[-1:] != ("tests",)
    }
    statement = r"^ *(pub(?:\(crate\))? )?use ([^;]*);"
    names = {module: {} for module in code}
    for module, text in code.items():
        for _, tree in re.findall(statement, text, re.MULTILINE):
            names[module] |= {path[-1]: path for path in use_paths(tree)}

    def resolved(module, path):
        for segment in path:
            if segment in ("crate", "super"):
                module = () if segment == "crate" else module[:-1]
            elif (*module, segment) in code:
                module = (*module, segment)
            elif (used := names[module].get(segment)) and len(used) > 1 and is_ours(module, used):
                module = resolved(module, used)
                if module[-1] != segment:
                    break
            else:
                break
        return module

    def is_ours(module, path):
        return path[0] in ("crate", "super") or (*module, path[0]) in code

    imports = {}
    for module, text in code.items():
        found = re.findall(statement, text, re.MULTILINE)
        paths = [path for public, tree in found if not public for path in use_paths(tree)]
        body = re.sub(statement, "", text, flags=re.MULTILINE)
        paths += [path.split("::") for path in re.findall(r"(?<![\w:])\w+(?:::\w+)+", body)]
        # `use super::x` in an inline module names the file's own items.
        imports[module] = {resolved(module, path) for path in paths} - {module, ()}
    return imports


def python_imports(sources):
    """The modules of the package that each one imports, also inside functions."""
    imports = {module: set() for module in sources}
    for module, text in sources.items():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{module}: write the import in full"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    package, *path = (prefix + alias.name).split(".")
                    if package == "qaprs":
                        imports[module].add(tuple(path if tuple(path) in sources else path[:-1]))
    return imports


RUST_SOURCES = modules(ROOT / "rust" / "src", ".rs")
PYTHON_SOURCES = modules(ROOT / "python" / "qaprs", ".py") | {("_core",): ""}
#: The table in `lib.rs` gives their order.
RUST_LAYERS = re.findall(r"^//! \| \[?`(\w+)`", RUST_SOURCES[()], re.MULTILINE)
RUST, PYTHON = rust_imports(RUST_SOURCES), python_imports(PYTHON_SOURCES)


def upward(imports, layers):
    return [
        (module, used)
        for module, all_used in imports.items()
        for used in all_used
        if module and (not used or layers.index(used[0]) > layers.index(module[0]))
    ]


@pytest.mark.parametrize(
    ("imports", "layers"), [(RUST, RUST_LAYERS), (PYTHON, PYTHON_LAYERS)], ids=["rust", "python"]
)
def test_imports_go_one_way(imports, layers):
    assert {module[0] for module in imports if module} == set(layers)
    assert upward(imports, layers) == []
    graphlib.TopologicalSorter(imports).prepare()  # raises on a circle of files


def test_the_reader_of_rust_sees_every_way_to_name_a_module():
    sources = {
        (): "",
        ("low",): "mod inner;\npub use inner::Thing;",
        ("low", "inner"): "use crate::{high::{self}};\nfn f() { high::deep::g() }",
        ("high",): "pub mod deep;",
        ("high", "deep"): "use crate::low::Thing;\n// crate::unused::X\nuse std::fmt;",
        ("unused",): "",
    }
    imports = rust_imports(sources)
    assert imports["high", "deep"] == {("low", "inner")}
    assert imports["low", "inner"] == {("high",), ("high", "deep")}
    assert len(upward(imports, ["low", "high", "unused"])) == 2
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports).prepare()


def test_no_method_imports_another():
    def method_of(module):
        is_method = len(module) > 1 and module[0] in ("search", "exact")
        return module[:2] if is_method and module[1] not in SHARED_BY_METHODS else None

    assert {method_of(used) for used in RUST["solver", "method"]} >= {("search", "k_list")}
    for module, all_used in RUST.items():
        others = {method_of(used) for used in all_used} - {method_of(module), None}
        assert not others or module[0] in ("solver", "python"), module


def test_only_the_bounds_folder_names_a_bound():
    private = {
        module[:2] for module in RUST if module[1:2] in [("rlt",), ("gilmore_lawler",), ("dnn",)]
    }
    assert len(private) == 3
    for module, all_used in RUST.items():
        assert module[:1] == ("bounds",) or not private & {used[:2] for used in all_used}, module


def test_private_members_are_used_by_their_owner_alone():
    """Besides `self._x`, there are only NamedTuple's methods and the table of `qaprs.methods`."""
    allowed = {"_replace", "_asdict", "_make", "_fields", "_BY_NAME", "_resolved"}
    for module, text in PYTHON_SOURCES.items():
        reached = {
            node.attr
            for node in ast.walk(ast.parse(text))
            if isinstance(node, ast.Attribute)
            and re.match("_[^_]", node.attr)
            and ast.unparse(node.value) != "self"
        }
        owns_statement = module in [("problem",), ("_model", "statement")]
        assert reached - allowed <= ({"_statement"} if owns_statement else set()), module
