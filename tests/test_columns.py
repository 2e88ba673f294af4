"""Naming the columns of a table, and the notes and refusals that show how.

`inputs/cases.tsv` has commands and their right results: the optimum by brute force, or for `match`
the overlap. `refused:WORD` is exit 2, and `warned:WORD` a warning, with that word in the message.
"""

import ast
import json
import re
import shlex
import warnings
from pathlib import Path

import pytest

import qaprs
from test_kinds import FLOWS, TRIPS, flows, read_flows, saved  # noqa: F401
from workbooks import save_workbook

pytestmark = pytest.mark.filterwarnings("error")
INPUTS = Path(__file__).parent / "inputs"
CASES = [line.split("\t") for line in (INPUTS / "cases.tsv").read_text().splitlines()[1:]]
SHOWN = re.compile(r"""--((?:\w+-)?columns|kind) ("[^"]*"|'[^']*'|[^\s)]+)""")


def options_in(text):
    """As keywords, the last option that a note or a refusal shows."""
    name, value = SHOWN.findall(text)[-1]
    return {name.replace("-", "_"): shlex.split(value)[0]}


@pytest.mark.parametrize(("line", "right"), CASES)
def test_each_case(command, monkeypatch, line, right):
    monkeypatch.chdir(INPUTS)
    status, output, errors = command(*shlex.split(line), "--json", "--seed", 0, "--workers", 1)
    said = {"refused": errors * (status == 2), "warned": "".join(re.findall("warning: .*", errors))}
    value = None if status else json.loads(output)["overlap" if line[0] == "m" else "cost"]
    outcomes = (one.partition(":")[::2] for one in right.split("|"))
    assert any(word in said[how] if word else value == float(how) for how, word in outcomes), errors


@pytest.mark.parametrize("text", [text for text, _ in FLOWS])
def test_the_option_in_a_note_says_what_was_guessed(saved, text):  # noqa: F811
    guessed = qaprs.read(saved(text), grid=(3, 3))
    told = qaprs.read(saved(text), grid=(3, 3), **options_in(guessed.notes[0]))
    assert (told.facilities, flows(told)) == (guessed.facilities, flows(guessed))


AB_BC = {("1", "2"): 5, ("2", "3"): 7, ("3", "1"): 2}
ROUTE = {("a", "b"): 1, ("b", "c"): 1, ("c", "a"): 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("zone,p,q,x1,trips // N,1,2,.5,5 // N,2,3,.1,7 // S,3,1,.5,2", AB_BC),
        ("from,to,May,June // 1,2,5,0 // 2,3,7,0 // 3,1,2,1", AB_BC),
        ("from,to,2023,2024 // 1,2,5,0 // 2,3,7,0 // 3,1,2,1", AB_BC),
        (
            "who,1st,2nd // p,q,r // q,r,p // r,p,",
            {(a, b): 1 for a, b in ["pq", "pr", "qr", "qp", "rp"]},
        ),
        ("plan,op,machine,time // 0,2,c,9 // 0,0,a,8 // 0,1,b,7 // 1,0,c,6 // 1,1,a,5", ROUTE),
        ("who,likes // p,q;r // q,r // r,", {("p", "q"): 1, ("p", "r"): 1, ("q", "r"): 1}),
        ("word,count // abc,1 // ca,1", ROUTE),
        (",a,b,c // a,,x, // b,,,X // c,x,,", ROUTE),
        (",p,q // a,2,2 // b,3,0", {("a", "p"): 2, ("a", "q"): 2, ("b", "p"): 3}),
        ("job,a,b,c // P,5,12,30 // Q,8,,3", ROUTE),
    ],
)
def test_the_option_in_a_refusal_works(saved, text, expected):  # noqa: F811
    with pytest.raises(ValueError, match="It has\n") as refusal:
        read_flows(saved(text))
    message = str(refusal.value)
    for heading in filter(None, text.partition(" // ")[0].split(",")):
        assert re.search(rf"^  {heading} +(text|numbers|ratings), \d distinct", message, re.M)
    spellings = [options_in(message)]
    spellings += [{"columns": ast.literal_eval(one)} for one in re.findall("=({.*})", message)]
    warnings.simplefilter("ignore", qaprs.ReadWarning)
    for options in spellings:
        assert read_flows(saved(text), **options) == expected


def test_the_command_shows_a_column_on_each_line(command):
    status, _, errors = command("solve", INPUTS / "trips.csv", INPUTS / "two-measures.csv")
    assert (status, errors.splitlines()[1:-1]) == (
        2,
        [
            "  from     text, 4 distinct",
            "  to       text, 4 distinct",
            "  metres   numbers, 10 distinct",
            "  minutes  numbers, 6 distinct",
            "Name them, as in: --distance-columns from=from,to=to,weight=metres",
        ],
    )
    assert "--weight-column" not in errors


ROWS = [f"{n},x,{b},{2 * n},{a}" for (a, b), n in TRIPS.items()]


@pytest.mark.parametrize(
    "columns",
    ["from=p,to=q,weight=n", " FROM = P , to=3,weight=1", {"from": 5, "to": ["q"], "weight": "N"}],
)
@pytest.mark.parametrize("above", ["", "Plant 2,May // 1,2,3 //  // ", "a,b,c,d,e // "])
def test_named_columns_are_found_under_any_titles(saved, columns, above):  # noqa: F811
    path = saved(above + " // ".join(["n,kind,q,trips,p", *ROWS]))
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("always" if above else "error")
        assert read_flows(path, columns=columns) == TRIPS


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ('p,"q, r",n,$ // a,b,2,3', "from=p,to=q, r,weight=n,cost=$", {("a", "b"): 6}),
        ("7,,1,2,3 // 8,,2,1,4", "from=3,to=4,weight=5", {("1", "2"): 3, ("2", "1"): 4}),
        ("1,2,5 // 2,3,7 // 3,1,2", "from=1,to=2,weight=3", AB_BC),
        ("from,to,p,q // 1,2,0,5 // 2,3,0,7 // 3,1,0,2", "weight=q", AB_BC),
        ("p,q,,note,n // 1,2,,x,5 // 2,3,,y,7 // 3,1,,,2", "from=1,to=2,weight=5", AB_BC),
        ("p,q,,note,n // 1,2,,x,5 // 2,3,,y,7 // 3,1,,,2", "from=p,to=q,weight=n", AB_BC),
        (
            "p,q,n,m // 1,2,4,0 // 1,2,1,0 // 2,3,7,0 //  // 3,1,1,0 // 3,1,1,0",
            "from=p,to=q,weight=n",
            AB_BC,
        ),
        ('p,q // 1,"2,3" // 2, // 3,', "from=p,to=q", {("1", "2"): 1, ("1", "3"): 1}),
        ("p,q,r // a,b,E", "from=p,to=q,rating=r", {("a", "b"): 3}),
        ("p;q // a;b // b;c // c;a // d;", "from=p,to=q", ROUTE),
        ("p;q // a;b c // b;c // c;", "from=p,to=q", {("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 1}),
        ("p;q // A, B;C // C;A, B", "from=p,to=q", {("A, B", "C"): 1, ("C", "A, B"): 1}),
        ("p,q,r // a,b,c // c,a,", "route=p,route=q,route=r", ROUTE),
        ("p,n // 1-2,5 // 2-3,7 // 3-1,2", "pair=p,weight=n", AB_BC),
    ],
)
def test_each_role(saved, text, columns, expected):  # noqa: F811
    assert read_flows(saved(text), columns=columns) == expected


def test_the_roles_of_sites_and_areas(saved):  # noqa: F811
    rooms = saved("e,seats,n,up,id,rent // 0,2,0,0,7,9 // 3,0,4,1,5,9", "rooms.csv")
    roles = {"name": "id", "x": "e", "y": "n", "z": "up", "capacity": "seats"}
    problem = qaprs.read(saved("a,b,1"), rooms, distance_columns=roles)
    assert (problem.sites, problem.distance[0, 1]) == (("7", "5"), 8)
    assert qaprs.solve(problem).mapping == {"a": "7", "b": "7"}
    sizes = saved("p,who,q,staff // 1,a,2,9 // 3,b,1,9", "sizes.csv")
    with pytest.warns(qaprs.ReadWarning, match="not the width and the length"):
        plan = qaprs.floor_plan(
            saved("n,p,q // 4,a,b"),
            sizes,
            *(1, 5),
            flow_columns="from=p,to=q,weight=n",
            area_columns={"name": "who", "width": "p", "length": "q"},
            iterations=10,
        )
    assert (sorted(plan.grid[0]), plan.cost) == ([0, 0, 1, 1, 1], 10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "from=p,to=nope"}, "no column is named 'nope'"),
        ({"columns": "from=p,to=9"}, "no column is named '9'"),
        ({"columns": "source=p,to=q"}, "'source' is none of the roles from,to"),
        ({"columns": "from=p,from=q,to=n"}, "too many columns"),
        ({"columns": "from=p,to=p"}, "each column one role"),
        ({"columns": "machine=p"}, "make up no table"),
        ({"columns": "p,q"}, "expected a role for each column"),
        ({"columns": "from=p,to=n,weight=q"}, "line 2, column 2.*found 'b'"),
        ({"kind": "list"}, "kind must be one of"),
        ({"distance_columns": "x=p"}, "--distance-columns.*none was found"),
        ({"area_table": "Sizes"}, "--area-table.*none was found"),
        ({"cost_table": "Prices"}, "cost_table 'Prices' must be"),
    ],
)
def test_a_wrong_option_is_named(saved, options, message):  # noqa: F811
    with pytest.raises(ValueError, match=message):
        read_flows(saved("p,q,n // a,b,1 // b,c,2"), **options)


@pytest.mark.parametrize(
    "costs",
    [
        [["", "c", "b", "a"], ["c", 0, 9, 5], ["b", 3, 0, 9], ["a", 9, 2, 0]],
        [["", "a", "b", "c"], ["a", "", 2, 5], ["b", "", "", 3], ["c", "", "", ""]],
        [["from", "to", "km", "price"], ["C", "a", 1, 5], ["a", "b", 1, 2], ["b", "c", 1, 3]],
    ],
)
def test_unit_costs_multiply_the_flows_by_name(tmp_path, costs):
    trips = [["from", "to", "n"], ["a", "b", 10], ["b", "c", 1.5], ["c", "a", 4]]
    path = save_workbook(tmp_path / "w.xlsx", {"Prices": costs, "Moves": trips})
    with warnings.catch_warnings(record=True):
        warnings.filterwarnings("always", ".*'km' is skipped")
        found = read_flows(path, cost_table="prices")
    assert found == {("a", "b"): 20, ("b", "c"): 4.5, ("c", "a"): 20}


def test_the_table_of_areas_is_no_rival_to_the_flows(tmp_path):
    sheets = {"One": [["", "a", "b"], ["a", 0, 4], ["b", 0, 0]], "Two": [["a", 1, 2], ["b", 3, 1]]}
    path = save_workbook(tmp_path / "w.xlsx", sheets)
    options = {"area_table": "Two", "area_columns": "name=1,width=2,length=3", "iterations": 10}
    with pytest.warns(qaprs.ReadWarning, match="not the width and the length"):
        assert qaprs.floor_plan(path, path, 1, 5, **options).cost == 10


def test_a_flow_with_no_unit_cost_gives_a_warning(saved):  # noqa: F811
    text = "Flow // from,to,n // a,b,1 // b,c,2 //  // Prices // from,to,cost // a,b,3 // a,c,4"
    with pytest.warns(qaprs.ReadWarning, match="no unit cost, such as 'b' to 'c'"):
        assert read_flows(saved(text), cost_table="Prices") == {("a", "b"): 3}
