"""Block layouts, against a check of their own."""

import pickle

import numpy as np
import pandas as pd
import pytest

import qaprs
from bench.reports.plans import block_instance, layout_cost, references
from layouts import check, planted

pytestmark = pytest.mark.filterwarnings("error")
NAMES = ["Saw", "Lathe", "Press"]
FLOW = pd.DataFrame([[0, 4, 1], [0, 0, 6], [0, 0, 0]], NAMES, NAMES)
AREAS = [30, 20, 72]
TODAY = [[0, 0, 5, 6], [25, 0, 5, 4], [10, 0, 9, 8]]


def quick(*arguments, **options):
    return qaprs.block_layout(*arguments, **{"iterations": 500, "seed": 0, "workers": 1} | options)


@pytest.mark.parametrize("seed", range(60))
def test_a_plant_that_fits_gets_a_valid_layout(seed):
    plant, rules, _ = planted(np.random.default_rng(seed))
    check(quick(*plant, **rules, iterations=2000, workers=1 + seed % 2), *plant, **rules)


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_result_is_no_worse_than_its_start(seed):
    plant, rules, start = planted(np.random.default_rng(seed))
    layout = quick(*plant, **rules, start=start, iterations=seed % 2 * 300)
    check(layout, *plant, **rules)
    before = layout_cost(start, *plant, **rules)
    assert layout.cost <= before + 1e-9 * abs(before)


@pytest.mark.parametrize(
    ("fault", "rules"),
    [
        ([[0, 0, 5, 6], [4, 0, 5, 4], [10, 0, 9, 8]], {}),
        ([[0, 0, 5, 6], [26, 0, 5, 4], [10, 0, 9, 8]], {}),
        ([[0, 0, 5, 6.1], [25, 0, 5, 4], [10, 0, 9, 8]], {}),
        (TODAY, {"max_aspect": 1.2}),
        (TODAY, {"min_side": 4.2}),
        (TODAY, {"sides": {2: (3, 24)}}),
        (TODAY, {"fixed": {0: (0, 1, 5, 6)}}),
        (TODAY, {"blocked": [(4, 5, 2, 2)]}),
        (TODAY, {"near": [(0, 1, 20)]}),
        (TODAY, {"far": [(0, 2, 14)]}),
    ],
)
def test_a_start_that_breaks_a_rule_fails_the_check_and_is_only_a_hint(fault, rules):
    plant = FLOW.to_numpy(), AREAS, 30, 10
    with pytest.raises(AssertionError):
        layout_cost(np.array(fault), *plant, **rules)
    check(quick(*plant, **rules, start=fault), *plant, **rules)


def test_a_full_floor_may_need_a_pinwheel():
    """No straight cut crosses the only layout of these five."""
    plant, sides = (np.ones((5, 5)), [6, 6, 6, 6, 1], 5, 5), dict.fromkeys(range(4), (2, 3))
    layout = quick(*plant, sides=sides)
    check(layout, *plant, sides=sides)
    assert layout.rectangles[4] == pytest.approx([2, 2, 1, 1])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("share", "pillars"), [(0.92, 0), (0.85, 4)])
def test_many_machines_are_packed_on_a_crowded_floor(seed, share, pillars):
    rng = np.random.default_rng(seed)
    sides, flow = rng.uniform(2, 12, (80, 2)), rng.random((80, 80)) < 0.05
    areas = sides.prod(axis=1)
    width = np.sqrt(areas.sum() / share) * (0.8, 1.3)[seed % 2]
    depth = areas.sum() / share / width
    blocked = [(width * x, depth * y, 0.5, 0.5) for x in (0.3, 0.7) for y in (0.3, 0.7)]
    plant = flow.astype(int), areas, width, depth
    rules = {"sides": dict(enumerate(map(tuple, sides))), "blocked": blocked[:pillars]}
    check(quick(*plant, **rules), *plant, **rules)


def test_spare_floor_gives_the_optimum_to_the_last_digits():
    layout = quick([[0, 1], [0, 0]], [4, 4], 1e5, 1e5, iterations=3000)
    assert layout.cost == pytest.approx(1, rel=1e-8)
    assert layout.rectangles[:, :2].min(axis=0).tolist() == [0, 0]


def test_sides_must_agree_with_a_fixed_rectangle():
    with pytest.raises(qaprs.Infeasible, match="'Press' is 9 x 8, but its sides are 3 x 24"):
        quick(FLOW, AREAS, 30, 10, sides={"Press": (3, 24)}, fixed={"Press": (0, 0, 9, 8)})


def test_limits():
    first, again = (quick(FLOW, AREAS, 30, 10, workers=2) for _ in range(2))
    assert (first.rectangles == again.rectangles).all() and first.status == "iterations"
    reached = quick(FLOW, AREAS, 30, 10, iterations=50_000, target=1.5 * first.cost)
    assert reached.status == "target" and reached.cost <= 1.5 * first.cost
    stopped = quick(FLOW, AREAS, 30, 10, iterations=10**9, progress=lambda now: True)
    assert stopped.status == "interrupted" and stopped.stages


def test_a_long_run_soon_reaches_an_easy_target():
    limits = {"iterations": 10**9, "progress": lambda now: now.iterations > 50_000}
    assert quick(FLOW, AREAS, 30, 10, target=100, **limits).status == "target"


def test_ctrl_c_gives_the_best_layout_so_far():
    def press(now):
        raise KeyboardInterrupt

    with pytest.raises(qaprs.Interrupted) as caught:
        quick(FLOW, AREAS, 30, 10, iterations=10**9, progress=press)
    check(caught.value.result, FLOW.to_numpy(), AREAS, 30, 10)


def test_a_layout_pickles_and_stays_read_only():
    layout = quick(FLOW, AREAS, 30, 10, fixed={"saw": TODAY[0]}, blocked=[(29, 9, 5, 5)])
    copy = pickle.loads(pickle.dumps(layout))
    assert copy.to_dict() == layout.to_dict() and copy.fixed == (0,)
    assert not any(one.flags.writeable for one in (layout.rectangles, copy.rectangles, copy.flow))
    assert repr(copy).startswith("BlockLayout(3 departments on 30 x 10, cost=")


@pytest.fixture
def stated(monkeypatch):
    """What `block_layout` hands to the core."""
    monkeypatch.setattr(qaprs.blocks, "planned", lambda plant, _: plant)
    return lambda areas=AREAS, **options: qaprs.block_layout(FLOW, areas, 30, 10, **options)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (2, [2, 2, 2]),
        (None, [np.inf] * 3),
        ([2, None, np.inf], [2, np.inf, np.inf]),
        (np.array([2, 3, 5]), [2, 3, 5]),
        ({"press": 9, "Saw": None}, [np.inf, 4, 9]),
        (pd.Series([9, np.nan], ["Press", "Saw"]), [4, 4, 9]),
        (pd.Series([2, 3, 5]), [2, 3, 5]),
    ],
)
def test_limits_in_any_form(stated, given, expected):
    assert stated(max_aspect=given).max_aspect == expected


def test_an_area_follows_from_the_sides_or_the_rectangle(stated):
    shapes = {"sides": {"Press": (3, 24)}, "fixed": {"Saw": TODAY[0]}}
    for areas in [None, 20, np.nan], {"Lathe": 20}, pd.Series([20, None], ["Lathe", "Saw"]):
        assert stated(areas, **shapes).areas == AREAS
    assert stated({"Lathe": 20, "Office": 5}, **shapes).areas == [*AREAS, 5]


def test_rules_in_any_form(stated):
    listed = [("Press", "saw", 2.5)]
    for given in listed, iter(listed), pd.DataFrame(listed):
        assert stated(near=given, far=None).near == [(0, 2, 2.5)]


@pytest.mark.parametrize(
    "text",
    [
        "department,area,max aspect,min side,width,length,x,y\n"
        "Saw,,,,5,6,0,1\nLathe,20,2.5,none,,,,\nPress,,,,3,24,,",
        "Machine;Area (m²);Max. L/W;Min width (m);W (m);L (m);Fixed X;Fixed Y\n"
        "Press;72;-;-;3;24;-;-\nLathe;20;2,5:1;0;;;;\nSaw;30;;;5;6;0;1\nTotal;122;;;;;;",
        "Rooms\n\nleft\tbottom\tname\twidth\tdepth\tsqm\taspect_ratio\tminimum side\n"
        "0\t1\tSaw\t5 m\t6 m\t\t\t\n\t\tLathe\t\t\t20\t1:2.5\t0\n\t\tPress\t3 m\t24 m\t\t\t",
        '[{"name": "Saw", "x": 0, "y": 1, "width": 5, "depth": 6}, {"name": "Lathe", "area": 20, '
        '"maxAspect": 2.5, "min_side": 0}, {"name": "Press", "width": 3, "depth": 24}]',
    ],
)
def test_the_table_gives_limits_sides_and_places(stated, tmp_path, text):
    (path := tmp_path / "rooms.txt").write_text(text, encoding="utf-8")
    plant = stated(path, max_aspect=3, min_side=1)
    assert (plant.areas, plant.max_aspect, plant.min_side) == (AREAS, [3, 2.5, 3], [1, 0, 1])
    assert (plant.sides, plant.fixed) == ([None, None, (3, 24)], [(0, 1, 5, 6), None, None])
    assert stated(path, max_aspect={"Lathe": 5}).max_aspect == [4, 5, 4]


def test_a_frame_and_its_named_columns(stated):
    frame = pd.DataFrame({"p": [5, 4, 3], "q": [6, 5, 24], "r": [2, None, 2]}, NAMES)
    plant = stated(frame, area_columns="name=1,width=p,depth=q,max-aspect=r")
    assert (plant.areas, plant.sides[2], plant.max_aspect) == (AREAS, (3, 24), [2, 4, 2])


def test_a_table_with_places_beside_the_flows(tmp_path):
    text = "from,to,n\na,b,5\n\nroom,x,y,width,depth\na,0,0,2,2\nb,,,1,2\n"
    (path := tmp_path / "plant.csv").write_text(text)
    assert quick(path, path, 3, 2).cost == pytest.approx(7.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,area,max width\nSaw,30,9\nLathe,20,9\nPress,72,9", "'max width' is skipped"),
        ("name,area,width\nSaw,30,5\nLathe,20,\nPress,72,", "'width' is skipped"),
        ("name,area,may turn\nSaw,30,no\nLathe,20,\nPress,72,", "'may turn' is skipped"),
        ("name,area,centre x,centre y\nSaw,30,3,3\nLathe,20,,\nPress,72,,", "'centre y' is skip"),
        ("name,width,length\nSaw,5,6\nLathe,4,\nPress,3,24", "line 3: 'Lathe' has its width but"),
        ("name,area,x,y\nSaw,30,0,0\nLathe,20,,\nPress,72,,", "'Saw' needs a width and a length"),
        ("name,area,aspect\nSaw,30,2\nLathe,20,0.5\nPress,72,", "line 3: max_aspect.*at least 1"),
        ("name,area,aspect\nSaw,30,2\nLathe,20,low\nPress,72,", "line 3.*found 'low'"),
        ("name,area,aspect\nSaw,30,2\nLathe,,2\nPress,72,", "'Lathe' has no area"),
        ("name,width (m),length (ft)\nSaw,5,6\nLathe,4,5\nPress,3,24", "different units"),
        ("name,length\nSaw,5\nLathe,4\nPress,3", "an area, or a width and a length"),
    ],
)
def test_nothing_in_a_table_is_passed_over(stated, tmp_path, text, cause):
    (path := tmp_path / "rooms.csv").write_text(text)
    with pytest.raises((qaprs.ReadWarning, ValueError), match=cause):
        stated(path)


def test_a_start_in_any_form(stated, tmp_path):
    frame = pd.DataFrame(TODAY, NAMES, ["x", "y", "width", "depth"])
    starts = [np.array(TODAY), dict(zip(NAMES, TODAY, strict=True)), frame[::-1]]
    starts += [frame.reset_index(drop=True), frame.reset_index(), pd.DataFrame(TODAY, NAMES)]
    texts = [
        "Today\n\nRoom;Width;Depth;X;Y\nPress;9;8;10;0\nsaw;5;6,0;0;0\nLathe;5;4;25;0",
        "x,y,width,depth\n0,0,5,6\n25,0,5,4\n10,0,9,8",
        '{"Press": [10, 0, 9, 8], "Saw": [0, 0, 5, 6], "Lathe": [25, 0, 5, 4]}',
    ]
    for number, text in enumerate(texts):
        starts.append(tmp_path / f"{number}.txt")
        starts[-1].write_text(text)
    for start in starts:
        assert stated(start=start).start == list(map(tuple, TODAY))


@pytest.mark.parametrize("is_named", [True, False])
def test_a_layout_and_its_files_serve_as_a_start(is_named, tmp_path):
    flow = FLOW.rename(index={"Saw": "=Säge"}, columns={"Saw": "=Säge"})
    flow, other = (flow, flow.iloc[::-1, ::-1]) if is_named else (FLOW.to_numpy(),) * 2
    layout = quick(flow, AREAS, 30, 10, iterations=3000)
    for name in "layout.csv", "layout.json":
        layout.write(tmp_path / name)
    for start in layout, tmp_path / "layout.csv", tmp_path / "layout.json":
        again = quick(other, AREAS[:: -1 if is_named else 1], 30, 10, start=start, iterations=0)
        assert again.cost <= layout.cost * (1 + 1e-9)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"areas": [30, None, 72]}, "'Lathe' has no area"),
        ({"areas": [30, -1, 72]}, "'Lathe' must be above 0"),
        ({"max_aspect": 0.5}, "max_aspect must be at least 1"),
        ({"max_aspect": "4"}, "max_aspect must be a number"),
        ({"max_aspect": np.nan}, "max_aspect must be a finite number"),
        ({"max_aspect": [2, 2]}, "2 entries, but there are 3 departments"),
        ({"min_side": {"Saw": -1}}, "min_side for department 'Saw' must be at least 0"),
        ({"sides": {"Pres": (3, 24)}}, "no department is named 'Pres'"),
        ({"sides": {"Press": (3, 0)}}, "'Press': the length must be above 0"),
        ({"sides": {"Press": (3, 24), "press": (3, 24)}}, "listed twice"),
        ({"fixed": {"Saw": (0, 0)}}, r"expected \(x, y, width, depth\)"),
        ({"blocked": (0, 0, 1, 1)}, r"blocked: expected \(x, y, width, depth\)"),
        ({"blocked": [(0, np.inf, 1, 1)]}, "the y must be a finite number"),
        ({"blocked": [(0, 0, 1, 1)] * 1001}, "over the limit of 1,000"),
        ({"near": [("Saw", "saw", 1)]}, "department 'saw' is in a rule with itself"),
        ({"far": [("Saw", "Press", -1)]}, "must be 0 or more"),
        ({"far": [("Saw", "Press", 1)] * 10_001}, "over the limit of 10,000"),
        ({"start": {"Saw": TODAY[0]}}, "none for departments 'Lathe', 'Press'"),
        ({"start": TODAY[:2]}, "start has 2 entries"),
        ({"walking": True}, "unexpected keyword argument 'walking'"),
    ],
)
def test_a_clear_error(stated, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        stated(**options)


def test_too_many_departments_and_a_bad_floor():
    with pytest.raises(ValueError, match="9,000 departments are over the limit of 1,000"):
        qaprs.block_layout(np.broadcast_to(0, (9000, 9000)), [1] * 9000, 100, 100)
    with pytest.raises(ValueError, match="depth must be above 0"):
        qaprs.block_layout(FLOW, AREAS, 30, 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"blocked": [(0, 0, 20, 10)]}, "floor"),
        ({"min_side": 5}, "'Lathe'"),
        ({"sides": {"Press": (2, 36)}}, "'Press'"),
        ({"sides": {"Press": (3, 20)}}, "'Press'"),
        ({"fixed": {"Saw": TODAY[0], "Lathe": (1, 1, 5, 4)}}, "'Saw'.*'Lathe'|'Lathe'.*'Saw'"),
        ({"far": [("Saw", "Press", 41)]}, "far"),
    ],
)
def test_a_layout_that_cannot_exist_says_why(options, cause):
    with pytest.raises(qaprs.Infeasible, match=cause) as caught:
        quick(FLOW, AREAS, 30, 10, **options)
    assert caught.value.proved


def test_a_layout_that_is_not_found_names_what_was_broken():
    """Two squares of side 2 need a floor of 4 x 2."""
    with pytest.raises(qaprs.Infeasible, match=r"no layout was found.*broke.*department") as caught:
        quick(np.ones((2, 2)), [4, 4], 3.5, 3.5, max_aspect=1)
    assert not caught.value.proved


@pytest.mark.parametrize("name", ["O9", "vC10Rs", "MB12"])
def test_public_instances(name, plans):
    plant, rules = block_instance(plans / "blocks" / f"{name}.txt")
    goal = 1.05 * references(plans / "blocks")[name]
    layout = quick(*plant, **rules, iterations=300_000, target=goal)
    check(layout, *plant, **rules)
    assert layout.cost <= goal
