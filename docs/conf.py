"""Sphinx's settings. The site is built, and read, without a network."""

import inspect
import re

import qaprs

project = "qaprs"
author = "The qaprs contributors"
project_copyright = f"2026, {author}"
release = qaprs.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes alone, so that a quoted name can be pasted

nitpicky = True
# Other libraries' classes, whose links would need their inventories from the network.
nitpick_ignore_regex = [("py:class", r"(numpy|matplotlib)\..*")]

# In a docstring, `name` is a public name or an argument, and anything else is in double backticks.
default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
# The types of arguments are words such as "matrix", and no classes to link to.
napoleon_use_param = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"qaprs {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = False


def redirect_links(app, page, source):
    """The pages link to files, as a git host needs. The site shows some of those as pages."""
    # [`solve`](../python/qaprs/solve.py) means that name's docstring.
    docstring = r"\[`([\w.]+)`\]\((?:\.\./)+python/qaprs/[\w/]+\.py\)"
    text = re.sub(docstring, r"{py:obj}`\1 <qaprs.\1>`", source[0])
    included = r"\]\((?:\.\./)+(CONTRIBUTING|CHANGELOG)\.md"
    source[0] = re.sub(included, lambda link: f"](/{link[1].lower()}.md", text)


def leave_arguments_unlinked(app, env, node, text):
    """An argument has no entry of its own. Any other name without one still fails the build."""
    takers = [qaprs.Problem, qaprs.Problem.on_hierarchy, qaprs.solve, qaprs.match, qaprs.floor_plan]
    takers += [qaprs.plot.layout, qaprs.plot.floor_plan, qaprs.compat.quadratic_assignment]
    takers += [qaprs.block_layout, qaprs.single_row]
    is_argument = any(node["reftarget"] in inspect.signature(one).parameters for one in takers)
    return text if is_argument and node["reftype"] == "obj" else None


def setup(app):
    app.connect("source-read", redirect_links)
    app.connect("missing-reference", leave_arguments_unlinked)
