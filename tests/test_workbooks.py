"""The three formats of workbooks are read alike."""

import contextlib
import csv
import io
import os
import random
import warnings
import zipfile

import pytest

import qaprs
from workbooks import SUFFIXES, save_workbook

pytestmark = pytest.mark.filterwarnings("error")
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1200")) // 8
CHART = [["", "A", "B", "C"], ["A", 0, 5, 0.25], ["B", 2, 0, 7], ["C", 1, 3, 0]]
FLOW = [row[1:] for row in CHART[1:]]


@pytest.fixture(params=SUFFIXES)
def path(request, tmp_path):
    return tmp_path / f"w{request.param}"


def changed(row, column, value):
    return [
        [value if (k, at) == (row, column) else cell for at, cell in enumerate(cells)]
        for k, cells in enumerate(CHART)
    ]


def test_titles_count_for_more_than_the_name_of_their_sheet(path, data):
    rows = list(csv.reader((data / "location-costs.csv").read_text().splitlines()))
    assert qaprs.solve(qaprs.read(save_workbook(path, {"Location costs": rows}))).cost == 38


def test_a_whole_problem(path):
    sites = [["room", "x", "y"], ["P", 0, 0], ["Q", 1.5, 0], ["R", 0, 2]]
    sheets = {"Old": CHART, "Rooms": sites, "Trips": [["Plant 2"], [], *CHART]}
    problem = qaprs.read(save_workbook(path, sheets, hidden=["Old"]))
    assert (problem.flow.tolist(), problem.distance[0].tolist()) == (FLOW, [0, 1.5, 2])


@pytest.mark.parametrize(
    ("rows", "merged", "cause"),
    [
        (changed(1, 2, "=2+3"), [], "row 2, column C.*never been calculated"),
        (changed(1, 0, "=B1"), [], "row 2, column A.*never been calculated"),
        ([["from", "to", "lots"], ["A", "B", "=1+1"]], [], "row 2, column C.*never been calc"),
        ([["from", "to", "lots"], ["A", "=A2", 3]], [], "row 2, column B.*never been calc"),
        ([["from", "to", "n"], ["=B3", "=A3", 3], ["A", "B", 1]], [], "row 2, column A.*never"),
        ([["pair", "n"], ["th", 9], ["he", 7], ["=A2", 5], ["et", 2]], [], "row 4.*never been"),
        (changed(1, 2, "#N/A"), [], "row 2, column C.*'#N/A'"),
        (changed(1, 3, ""), [(1, 2, 1, 3)], "row 2, column C.*5 is in merged cells"),
        (changed(3, 1, ""), [(2, 1, 3, 1)], "row 3, column B.*2 is in merged cells"),
        ([["from", "to", "n"], ["A", "B", 4], ["B", "C", ""]], [(1, 2, 2, 2)], "4 is in merged"),
    ],
)
def test_a_cell_whose_value_is_unclear_is_refused(path, rows, merged, cause):
    with pytest.raises(ValueError, match=cause):
        qaprs.read(save_workbook(path, {"Flow": rows}, merged), grid=(2, 2))


def test_a_formula_for_a_name_among_the_location_costs_is_refused(path):
    costs = [["facility", "site", "cost"], ["A", "X", 1], ["A", "=B2", 2], ["B", "X", 3]]
    sheets = {"Flow": [["from", "to", "n"], ["A", "B", 4]], "Location costs": costs}
    with pytest.raises(ValueError, match=r"'Location costs', row 3, column B.*never been"):
        qaprs.read(save_workbook(path, sheets), grid=(2, 2))


def test_harmless_formulas_and_merged_cells_are_read(path):
    rows = [
        ["Plant 2", "", "", "", ""],
        [*CHART[0], "Total"],
        *([*row, "=1+2"] for row in CHART[1:]),
    ]
    problem = qaprs.read(save_workbook(path, {"Flow": rows}, [(0, 0, 0, 3)]), grid=(2, 2))
    assert problem.flow.tolist() == FLOW
    rows = [["from", "to", "n"], ["A", "B", 4], ["", "C", 6]]
    problem = qaprs.read(save_workbook(path, {"Flow": rows}, [(1, 0, 2, 0)]), grid=(2, 2))
    assert problem.flow[0].tolist() == [0, 4, 6]


def rezipped(content, change):
    """With `change` applied to the XML of the cells."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            has_cells = name.endswith(("content.xml", "sheet1.xml"))
            new.writestr(name, change(old.read(name)) if has_cells else old.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize("repeated", [b"table-row ", b"table-cell "])
def test_repeats_beyond_the_limit_are_refused(tmp_path, repeated):
    path = save_workbook(tmp_path / "w.ods", {"Flow": [[1, 2], [3, 4]]})
    axis = b"rows" if b"row" in repeated else b"columns"
    tag, count = b"<table:" + repeated, b'table:number-%s-repeated="2000000000" ' % axis

    def change(xml):
        return xml.replace(b"<table:table-row>", b"<table:table-row >").replace(tag, tag + count)

    path.write_bytes(rezipped(path.read_bytes(), change))
    with pytest.raises(ValueError, match="size limit"):
        qaprs.read(path, grid=(2, 2))


def test_any_damage_gives_a_problem_or_a_value_error(path):
    content = save_workbook(path, {"Flow": CHART}).read_bytes()
    warnings.simplefilter("ignore", qaprs.ReadWarning)
    rng, accepted = random.Random(0), 0

    def damaged(whole):
        changing = bytearray(whole)
        for _ in range(rng.choice([1, 2, 6])):
            changing[rng.randrange(len(whole))] = rng.choice(
                [*b"\0\xff\x7f019-e", rng.randrange(256)]
            )
        return bytes(changing)

    for _ in range(ROUNDS):
        is_inside = path.suffix != ".xls" and rng.random() < 0.7
        path.write_bytes(rezipped(content, damaged) if is_inside else damaged(content))
        with contextlib.suppress(ValueError):
            accepted += isinstance(qaprs.read(path, grid=(2, 2)), qaprs.Problem)
    assert 0 < accepted < ROUNDS
