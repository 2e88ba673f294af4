"""Terms, sizes, rules and moves, from files and from the command."""

import json
import pickle
from pathlib import Path

import openpyxl
import pytest

import qaprs

FILES = {
    "trips.csv": "from,to,trips\nSaw,Lathe,30\nLathe,Weld,25\nWeld,Paint,40\nPaint,Saw,5\n",
    "halls.csv": "hall,x,y,capacity (m2),zone\n"
    "North,0,30,120.5,old\nMid,0,0,150,Old\nEast,40,0,100,new\n",
    "machines.csv": "machine,owner,size\nSaw,A,40\nLathe,A,35.5\nWeld,B,60\nPaint,B,80\n",
    "rules.csv": "rule,first,second,distance\n"
    "near,Saw,Lathe,10.5\nfar,Paint,Weld,25\napart,Saw,Paint,\n",
    "today.csv": "machine,site\nSaw,North\nLathe,North\nWeld,North\n",
}
TABLES = {"sizes": "machines.csv", "rules": "rules.csv", "current": "today.csv"}
FLAGS = "trips.csv", "halls.csv", *(word for name in TABLES for word in (f"--{name}", TABLES[name]))
KEYWORDS = {
    "flow": [[0, 30, 0, 0], [0, 0, 25, 0], [0, 0, 0, 40], [5, 0, 0, 0]],
    "points": [[0, 30], [0, 0], [40, 0]],
    "facilities": ["Saw", "Lathe", "Weld", "Paint"],
    "sites": ["North", "Mid", "East"],
    "capacity": [120.5, 150, 100],
    "zones": ["old", "old", "new"],
    "sizes": [40, 35.5, 60, 80],
    "near": [["Saw", "Lathe", 10.5]],
    "far": [["Paint", "Weld", 25]],
    "apart": [["Saw", "Paint"]],
    "current": [0, 0, 0, None],
}


@pytest.fixture(autouse=True)
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def stated(problem):
    state = pickle.loads(pickle.dumps(problem)).__getstate__()
    return {
        name: state[name] for name in KEYWORDS if name in state.keys() - {"flow", "capacity"}
    } | {
        "capacity": state["capacity"].tolist(),
        "cost": problem.cost([0, 1, 2, 0]),
    }


def from_files(**changes):
    return qaprs.read("trips.csv", "halls.csv", **TABLES | changes)


EXPECTED = stated(qaprs.Problem.at_points(**KEYWORDS))


def test_tables_json_and_a_workbook_state_the_same_problem():
    assert stated(from_files()) == EXPECTED
    Path("whole.json").write_text(json.dumps(KEYWORDS))
    assert stated(qaprs.read("whole.json")) == EXPECTED
    book = openpyxl.Workbook()
    for name in list(FILES)[:4]:
        sheet = book.create_sheet(name.removesuffix(".csv"))
        for line in FILES[name].splitlines():
            sheet.append(
                [float(cell) if cell[:1].isdecimal() else cell for cell in line.split(",")]
            )
    book.save("whole.xlsx")
    assert stated(qaprs.read("whole.xlsx", current="today.csv")) == EXPECTED


def test_everything_in_a_json_problem_follows_its_name_into_another_order():
    term = [KEYWORDS["flow"][::-1], [[0, 1, 2], [3, 0, 4], [5, 6, 0]]]
    more = {"terms": [term], "move_cost": [1, 20, 300, 0], "min_load": [0, 10, 0], "max_moves": 2}
    Path("whole.json").write_text(json.dumps(KEYWORDS | more))
    order = {name: KEYWORDS[name][1:] + KEYWORDS[name][:1] for name in ("facilities", "sites")}
    first, second = (qaprs.solve(qaprs.read("whole.json", **names)) for names in ({}, order))
    for name in "mapping", "parts", "moves", "loads":
        assert getattr(first, name) == getattr(second, name)
    assert list(first.parts) == ["flow", "term 1", "moves"] and first.moves


def test_a_remark_in_an_older_json_problem_is_still_skipped():
    Path("old.json").write_text('{"flow": [[1]], "distance": [[2]], "size": 1, "terms": "MIT"}')
    assert qaprs.solve(qaprs.read("old.json")).cost == 2
    Path("typo.json").write_text('{"flow": [[1]], "distance": [[2]], "max_move": 1}')
    with pytest.warns(qaprs.ReadWarning, match="did you mean 'max_moves'"):
        qaprs.read("typo.json")


@pytest.mark.parametrize(
    ("keyword", "text"),
    [
        ("sizes", "Saw,40\nLathe,35.5\nWeld,60\nPaint,80\n"),
        (
            "sizes",
            "Our shop\n\nName;Area\n;m2\n"
            "PAINT;80\nWeld;60\nLathe;35,5\nSaw;40\nTotal;215,5\n\nAs of May\n",
        ),
        ("sizes", '{"Saw": 40, "Lathe": 35.5, "Weld": 60, "Paint": 80}'),
        ("rules", "near,Saw,Lathe,10.5\nfar,Paint,Weld,25\napart,Saw,Paint\n"),
        (
            "rules",
            "Rules\nA;B;Type;Limit;Why\n"
            "Lathe;Saw;Near;10,5 m;crane\nPaint;Weld;FAR;25 m;fire\nSaw;Paint;apart;-;dust\n",
        ),
        ("current", "Weld,North\nSaw,North\nLathe,North\nPaint,\n"),
        ("current", "Maschine,Halle\nWeld,North\nSaw,North\nLathe,North\n"),
        ("current", '{"Saw": "North", "Lathe": "North", "Weld": "North"}'),
        ("zones", "room,floor\nEast,new\nMid,old\nNorth,OLD\n"),
        ("capacity", "hall,capacity\nEast,100\nMid,150\nNorth,120.5\n"),
    ],
)
def test_tables_as_people_write_them(keyword, text):
    Path("other.txt").write_text(text)
    assert stated(from_files(**{keyword: "other.txt"})) == EXPECTED


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "rules.csv",
            "Paint,Weld",
            "Paint,Drill",
            "rules.csv, line 3: no facility is named 'Drill'",
        ),
        (
            "rules.csv",
            "Paint,Weld",
            "Paint,paint",
            "line 3: facility 'paint' is in a rule with itself",
        ),
        ("rules.csv", "far", "close", "line 3: 'close' is no rule"),
        ("rules.csv", ",25", ",", "line 3: far needs two facilities and a distance"),
        (
            "rules.csv",
            "Saw,Paint,",
            "Saw,Paint,9",
            "line 4: apart needs two or more facilities, and no",
        ),
        ("machines.csv", "60", "-60", "line 4: the size of facility 'Weld' must be 0 or more"),
        ("machines.csv", "Weld", "Saw", "line 4: facility 'Saw' is listed twice"),
        ("machines.csv", ",60", ",", "line 4, column 3 ('size'): expected a number, found none"),
        ("today.csv", "Weld,North", "Weld,South", "line 4, column 2 ('site'): no site is named"),
        ("today.csv", "Weld", "Saw", "today.csv: facility 'Saw' is listed twice"),
    ],
)
def test_a_fault_is_named_with_its_line(name, old, new, message, command):
    Path(name).write_text(FILES[name].replace(old, new))
    status, printed, told = command("solve", *FLAGS)
    assert (status, printed, told.count("\n")) == (2, "", 1) and message in told


def test_a_facility_that_the_sizes_leave_out_is_warned_of():
    Path("machines.csv").write_text(FILES["machines.csv"].replace("Weld,B,60\n", ""))
    with pytest.warns(qaprs.ReadWarning, match="leaves out facility 'Weld', for which 1 is taken"):
        from_files()


def test_the_command_explains_its_answer(command):
    more = "--move-cost", 100, "--max-moves", 3, "--term", "trips.csv", "--min-load", 0.5
    status, printed, _ = command("solve", *FLAGS, *more, "--allow", "Paint=new", "--plot", "a.svg")
    assert status == 0 and Path("a.svg").exists()
    for line in (
        "moves: 1 (at most 3)\n  Weld: North -> Mid\n",
        "North -> 75.5 of 120.5\n",
        "cost:   5500\nparts:  flow 2700, term 1 2700, moves 100\n",
    ):
        assert line in printed
    assert "the run needs this file" in command("solve", *FLAGS, "--output", "today.csv")[2]


def test_evaluate_lists_all_that_is_broken(command):
    Path("plan.csv").write_text("Saw,North\nLathe,Mid\nWeld,North\nPaint,North\n")
    status, printed, told = command("evaluate", *FLAGS[:2], "plan.csv", *FLAGS[2:], "--json")
    found = json.loads(printed)
    assert (status, found["feasible"], found["parts"]) == (0, False, {"flow": 1650})
    assert len(found["violations"]) == told.count("warning: plan.csv puts") == 4


def test_rules_as_flags_count_from_one_where_there_are_no_names(command):
    Path("flow.txt").write_text("0 5 0\n0 0 2\n0 0 0\n")
    words = "solve", "flow.txt", "--grid", "1x3", "--far", "1,2,2"
    assert json.loads(command(*words, "--json")[1])["assignment"][2] == 1
    status, _, told = command(*words, "--near", "2, 1, 1.5")
    assert (
        status == 2 and "near: facilities 1, 2 are at most 1.5 apart; far: facilities 1, 2" in told
    )
    assert "--near: expected A,B,DISTANCE" in command(*words, "--near", "1,2")[2]
    assert "--together: there is no facility 0" in command(*words, "--together", "0,1")[2]


def test_an_area_that_is_taken_as_a_head_count_is_warned_of(command):
    Path("halls.csv").write_text("hall,x,y,capacity\nNorth,0,30,120\nMid,0,0,150\n")
    assert "taken as a head count" in command("solve", "trips.csv", "halls.csv")[2]
    for flags in ("--sizes", "machines.csv"), ("--capacity", 3):
        status, _, told = command("solve", "trips.csv", "halls.csv", *flags)
        assert status == 0 and "warning" not in told
