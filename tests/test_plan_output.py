"""Block layouts and rows from the command, and their drawings and pictures."""

import json
import re
import sys
from pathlib import Path

import ezdxf
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import qaprs
from layouts import check

pytestmark = pytest.mark.filterwarnings("error")
FILES = {
    "trips.csv": "from,to,trips\nSaw,Lathe,4\nSaw,Press,1\nLathe,Press,6\nOffice,Saw,1",
    "rooms.csv": "name,area,max aspect\nSaw,30,\nLathe,20,1.5\nPress,72,\nOffice,12,",
    "lengths.csv": "name,length\nSaw,2.5\nLathe,3\nPress,1\nOffice,2",
    "today.csv": "name,x,y,width,depth\n"
    "Saw,0,0,5,6\nLathe,25,0,5,4\nPress,10,0,9,8\nOffice,0,6,3,4",
    "order.csv": "Saw\nPress\nOffice\nLathe",
    "rules.csv": "rule,first,second,distance\nfar,Office,Press,12",
    "zones.csv": "rule,first,second\napart,Office,Press",
}
FLOOR = "plan", "trips.csv", "rooms.csv", "--floor", "30.5x10", "--iterations", 1000, "--seed", 0
ROW = "plan", "trips.csv", "lengths.csv", "--row"
ODD = ["100%%d", "a\\Pb{c}", "x^J^", "\\U+00B0", "%<\\AcVar Login>%", "$x$ Säge 工", "two\nlines"]


@pytest.fixture(autouse=True)
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def test_every_flag_reaches_the_layout(command, monkeypatch):
    found = []
    monkeypatch.setattr(qaprs.BlockLayout, "write", lambda layout, _: found.append(layout))
    flags = "--max-aspect 2 --max-aspect office=none --min-side 2 --min-side Lathe=4 --sides "
    flags += "Press=24x3 --fix Saw=0,0,5,6 --block 28,8,9,9 --near Saw,Lathe,9 --rules rules.csv"
    status, output, errors = command(*FLOOR, *flags.split(), "--output", "plan.csv")
    assert status == 0 and "5 x 6 at x 0, y 0 (fixed)" in output and "rules: 1 far" in errors
    rules = {"max_aspect": [2, 1.5, 2, None], "min_side": [2, 4, 2, 2], "sides": {2: (3, 24)}}
    rules |= {"fixed": {0: (0, 0, 5, 6)}, "blocked": [(28, 8, 9, 9)]}
    rules |= {"near": [(0, 1, 9)], "far": [(2, 3, 12)]}
    check(found[0], found[0].flow, [30, 20, 72, 12], 30.5, 10, **rules)


def test_the_saving_on_a_start_is_reported(command):
    status, output, errors = command(*FLOOR, "--start", "today.csv", "--output", "plan.json")
    saved = json.loads(Path("plan.json").read_text())
    assert (status, saved["format_version"], "warning" in errors) == (0, 1, False)
    assert re.search(r"start: +213\n", output)
    assert float(re.search(r"saving: +(\S+)", output)[1]) == pytest.approx(213 - saved["cost"])
    errors = command(*FLOOR, "--start", "today.csv", "--min-side", "Office=3.2")[2]
    assert re.search("warning: today.csv breaks min_side.*'Office'", errors)
    output = command(*ROW, "--start", "order.csv", "--plot", "row.svg")[1]
    assert re.search(r"start: +52\nsaving: +22 \(42.3%\)\nstatus: +optimal", output)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (FLOOR[:3], "say which kind of plan"),
        ((*FLOOR, "--row"), "not allowed with"),
        ((*FLOOR[:2], *FLOOR[3:]), "--floor needs two files"),
        ((*FLOOR, "--walking"), "--walking is for --grid, not --floor"),
        ((*ROW, "--fix", "Saw=1,1"), "--fix is for --floor or --grid, not --row"),
        (
            (*FLOOR[:3], "--grid", "20x20", "--start", "today.csv"),
            "--start is for --floor or --row",
        ),
        ((*FLOOR[:3], "--grid", "20x20", "--output", "a.dxf"), "ends in one of .csv, .json"),
        ((*FLOOR, "--floor", "30,5x10"), "expected WIDTHxDEPTH"),
        ((*FLOOR, "--floor", "10x10"), "floor"),
        ((*FLOOR, "--fix", "Saw=1,1"), "expected X,Y,WIDTH,DEPTH"),
        ((*FLOOR, "--sides", "3x24"), "expected DEPARTMENT=WIDTHxLENGTH"),
        ((*FLOOR, "--sides", "Pres=3x24"), "--sides: no department is named 'Pres'"),
        ((*FLOOR, "--max-aspect", "Saw=2", "--max-aspect", "Saw=3"), "listed twice"),
        ((*FLOOR, "--rules", "zones.csv"), "no zones for apart"),
        ((*FLOOR, "--start", "rooms.csv"), "needs its x, y, width and depth"),
        ((*FLOOR, "--output", "rooms.csv"), "the run needs this file"),
    ],
)
def test_a_clear_error(command, words, cause):
    status, output, errors = command(*words)
    assert (status, output, cause in errors) == (2, "", True), errors


def test_a_missing_extra_is_refused_before_the_search(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    status, output, errors = command(*FLOOR, "--output", "plan.dxf")
    assert (status, output, 'pip install "qaprs[dxf]"' in errors) == (2, "", True)


@pytest.fixture(scope="module")
def odd_plans():
    flow, limits = pd.DataFrame(np.tri(len(ODD)), ODD, ODD), {"iterations": 500, "seed": 0}
    rules = {"fixed": {ODD[0]: (0, 0, 2, 3)}, "blocked": [(9, 6, 1, 1)]}
    layout = qaprs.block_layout(flow, [6] * len(ODD), 10, 7, **rules, **limits)
    return layout, qaprs.single_row(flow, range(3, 3 + len(ODD)))


def test_a_drawing_is_read_back(odd_plans):
    layout, row = odd_plans
    for plan in row, layout:
        plan.write("plan.dxf")
        document = ezdxf.readfile("plan.dxf")
        audit, space = document.audit(), document.modelspace()
        assert not audit.errors and not audit.fixes
        for is_fast in True, False:
            texts = [text.plain_text(fast=is_fast) for text in space.query("MTEXT")]
            assert texts == [*ODD[:-1], "two lines"]
        assert not any(ezdxf.has_dxf_unicode(text.text) for text in space.query("MTEXT"))
        outlines = space.query("LWPOLYLINE")
        assert all(outline.closed for outline in outlines)
        corners = np.array([outline.get_points("xy") for outline in outlines])
        centres = corners[-len(ODD) :].mean(axis=1)
        assert np.allclose(centres[:, 0] if plan is row else centres, plan.centres)
    layers = [outline.dxf.layer for outline in outlines]
    assert layers == ["FLOOR", "BLOCKED", "FIXED", *["DEPARTMENTS"] * (len(ODD) - 1)]
    assert np.allclose(corners[2:, 2] - corners[2:, 0], layout.rectangles[:, 2:])


def test_a_picture_has_each_name_and_size_in_its_place(odd_plans):
    layout, row = odd_plans
    for plan, caption in (row, "length: 42"), (layout, "hatched: fixed; dark: blocked"):
        axes = qaprs.plot.floor_plan(plan, Figure(figsize=(14, 10)).subplots())
        places = np.array([text.get_position() for text in axes.texts])
        assert np.allclose(places[:, 0] if plan is row else places, plan.centres)
        assert not any(text.get_parse_math() for text in axes.texts)
        assert caption in axes.get_xlabel()
    assert axes.texts[0].get_text().split() == [ODD[0], "2", "\N{MULTIPLICATION SIGN}", "3"]
    assert (axes.get_xlim(), axes.get_ylim(), axes.get_aspect()) == ((0, 10), (0, 7), 1)
