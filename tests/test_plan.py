"""Floor plans, against a flood fill, a naive cost and brute force."""

import csv
import itertools
import json
import pickle

import matplotlib
import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

import qaprs
from bench.reports.plans import by_reduction, measures, random_plant

matplotlib.use("Agg")
pytestmark = pytest.mark.filterwarnings("error")
NAMES = ["Saw", "Lathe", "=Weld"]
FLOW = pd.DataFrame([[0, 4, 1], [0, 0, 6], [0, 0, 0]], NAMES, NAMES)


def quick(*arguments, **options):
    return qaprs.floor_plan(*arguments, **{"iterations": 2000, "seed": 0, "workers": 1} | options)


def check(plan, flow, cells, blocked=(), fixed=None, side=1):
    grid, size = plan.grid, len(cells)
    assert [(grid == at).sum() for at in range(size)] == list(cells)
    assert [ndimage.label(grid == at)[1] for at in range(size)] == [1] * size
    assert all(grid[cell] == -1 for cell in blocked)
    assert all(grid[cell] == at for at, cell in (fixed or {}).items())
    centres = [np.argwhere(grid == at).mean(axis=0) for at in range(size)]
    assert np.allclose(plan.centroids, centres)
    pairs = itertools.product(range(size), repeat=2)
    cost = sum(flow[i][j] * side * np.abs(centres[i] - centres[j]).sum() for i, j in pairs)
    assert plan.cost == pytest.approx(cost)


def planted(rng):
    """Departments that were grown at random among blocked cells, and so are known to fit."""
    grid = np.where(rng.random(rng.integers(1, 10, 2)) < rng.choice([0, 0.1, 0.3]), -2, -1)
    grid[0, 0] = -1
    seeds = rng.permutation(np.argwhere(grid == -1))[: rng.integers(1, 7)]
    grid[tuple(seeds.T)] = np.arange(len(seeds))
    for _ in range(rng.choice([10, 40, 300])):
        at = rng.integers(len(seeds))
        rim = np.argwhere(ndimage.binary_dilation(grid == at) & (grid == -1))
        if len(rim):
            grid[tuple(rng.choice(rim))] = at
    fixed = {at: tuple(cell) for at, cell in enumerate(seeds.tolist()) if rng.random() < 0.3}
    return grid, np.bincount(grid[grid >= 0]), [*map(tuple, np.argwhere(grid == -2))], fixed


@pytest.mark.parametrize("seed", range(150))
def test_a_plant_that_fits_gets_a_valid_plan(seed):
    rng = np.random.default_rng(seed)
    grid, cells, blocked, fixed = planted(rng)
    flow = rng.integers(-3, 9, (len(cells),) * 2) * rng.choice([1, 0.37, 0])
    options = {"blocked": blocked, "fixed": fixed, "iterations": int(rng.choice([0, 500]))}
    plan = quick(flow, 4 * cells, *grid.shape, cell_area=4, workers=1 + seed % 2, **options)
    check(plan, flow, cells, blocked, fixed, side=2)


@pytest.mark.parametrize("seed", range(8))
def test_a_single_row_is_optimal(seed):
    rng = np.random.default_rng(seed)
    flow, lengths = rng.integers(0, 9, (6, 6)), rng.integers(1, 8, 6)

    def cost(order):
        centres = np.empty(6)
        centres[order] = np.cumsum(lengths[order]) - lengths[order] / 2
        return (flow * np.abs(centres[:, None] - centres)).sum()

    shape = (1, lengths.sum() + seed // 4 * 3)[:: seed % 2 or -1]
    best = min(map(cost, map(list, itertools.permutations(range(6)))))
    assert quick(flow, lengths, *shape, iterations=5000).cost == pytest.approx(best)


def test_plans_are_compact_and_cheaper_than_the_reduction():
    plants = [random_plant(14, 140, seed) for seed in range(3)]
    ours = [measures(quick(*plant, 10, 14, iterations=60_000).grid, *plant) for plant in plants]
    theirs = [
        measures(by_reduction(*plant, (10, 14), iterations=20_000), *plant) for plant in plants
    ]
    cost, fill, aspect, valid = np.mean(ours, axis=0)
    assert cost < np.mean(theirs, axis=0)[0] and fill > 0.8 and aspect < 2.2 and valid == 1


@pytest.mark.parametrize(("size", "side"), [(50, 50), (400, 70)])
def test_a_large_floor_gets_a_valid_plan_at_once(size, side):
    plant = random_plant(size, side * side, 0)
    assert measures(quick(*plant, side, side, iterations=0).grid, *plant)[3]


@pytest.mark.parametrize(
    "areas",
    [
        [3, 5, 2],
        np.array([2.9, 5.2, 2.05]),
        {"=weld": 2, "Saw": 3, "LATHE": 5},
        pd.Series([2, 5, 3], NAMES[::-1]),
        pd.Series([3, 5, 2]),
    ],
)
def test_areas_in_any_form(areas):
    plan = quick(FLOW, areas, 3, 4, fixed={"lathe": (2, 3)})
    check(plan, FLOW.to_numpy(), [3, 5, 2], fixed={1: (2, 3)})
    assert plan.departments == tuple(NAMES)


@pytest.mark.parametrize(
    "text",
    [
        "Name;Notes;Size (m2)\nSaw;new;3\nLathe;;5\n=Weld;;2\nTotal;;10",
        "Saw,3\n=Weld,2\nLathe,5",
        "id,dept,area\n1,Saw,3 m²\n2,Lathe,5 sqm\n3,=Weld,2 m2",
        "Saw,Lathe,=Weld\n3,5,2",
        "3\n5\n2",
        "3 5 2",
        '{"Saw": 3, "Lathe": 5, "=Weld": 2}',
        '[{"name": "Saw", "area": 3}, {"name": "Lathe", "area": 5}, {"name": "=Weld", "area": 2}]',
    ],
)
def test_areas_from_a_file(tmp_path, text):
    (tmp_path / "areas.txt").write_text(text, encoding="utf-8")
    check(quick(FLOW, tmp_path / "areas.txt", 3, 4), FLOW.to_numpy(), [3, 5, 2])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dept,width,length\nSaw,1,3\nLathe,2,2.5\n=Weld,2,1", "not the width and the length"),
        ("dept,area,width,length\nSaw,3,1,3\nLathe,5,,\n=Weld,2,,", "'length' is skipped"),
        ("dept,area\nSaw,2.5\nLathe,5.4\n=Weld,1.6", "'=Weld' gets an area of 2 for its 1.6"),
        ("dept,area\nSaw,3.4\nLathe,5\n=Weld,2", "'Saw' gets an area of 3 for its 3.4;"),
    ],
)
def test_what_a_grid_cannot_keep_gives_a_warning(tmp_path, text, cause):
    (tmp_path / "areas.csv").write_text(text)
    with pytest.warns(qaprs.ReadWarning, match=f"{cause}.*--floor"):
        check(quick(FLOW, tmp_path / "areas.csv", 3, 4), FLOW.to_numpy(), [3, 5, 2])


def steps_from(cell, blocked):
    """A breadth-first search."""
    steps, queue = {cell: 0}, [cell]
    for row, column in queue:
        for near in (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1):
            is_inside = 0 <= near[0] < blocked.shape[0] and 0 <= near[1] < blocked.shape[1]
            if is_inside and not blocked[near] and near not in steps:
                steps[near] = steps[row, column] + 1
                queue.append(near)
    return steps


@pytest.mark.parametrize("seed", range(20))
def test_walking_goes_round_blocked_cells(seed):
    rng = np.random.default_rng(seed)
    blocked = rng.random((7, 9)) < 0.05 * (seed % 3)
    blocked[:5, 3 : 4 + seed % 2] = True
    blocked[5:] = False
    flow, cells = rng.integers(0, 9, (5, 5)), rng.integers(2, 9, 5)
    plan = quick(flow, 4 * cells, 7, 9, cell_area=4, blocked=blocked, walking=True, iterations=500)
    central = []
    for at in range(5):
        own = np.argwhere(plan.grid == at)
        # In whole numbers, so that a tie is exact.
        central.append(tuple(own[np.abs(len(own) * own - own.sum(axis=0)).sum(axis=1).argmin()]))
    walks = np.array([[steps_from(a, blocked)[b] for b in central] for a in central])
    detours = walks - np.abs(np.array(central)[:, None] - central).sum(axis=2)
    straight = np.abs(plan.centroids[:, None] - plan.centroids).sum(axis=2)
    assert plan.cost == pytest.approx(2 * (flow * (straight + detours)).sum())
    assert plan.walking and plan.to_dict()["walking"]


def test_flows_and_areas_in_one_file(tmp_path):
    (path := tmp_path / "plant.csv").write_text("from,to,n\na,b,5\n\nroom,area\na,4\nb,2\nc,1\n")
    plan = quick(path, path, 2, 4)
    assert plan.departments == ("a", "b", "c")
    check(plan, [[0, 5, 0], [0] * 3, [0] * 3], [4, 2, 1])


WALL = [(row, 2) for row in range(3)]


@pytest.mark.parametrize(
    ("areas", "options", "cause"),
    [
        ([9, 5, 2], {}, "exceed the floor: they need 16 cells.*it has 15"),
        ([6, 5, 2], {"blocked": WALL}, "exceed the floor.*less 3 blocked"),
        ([3, 5, 0.4], {}, "'=Weld', 0.4, rounds to no cell"),
        ([3, 0, 2], {}, "'Lathe' must be above 0"),
        ([3, np.nan, 2], {}, "'Lathe' has no area"),
        ({"Saw": 3, "=Weld": 2}, {}, "'Lathe' has no area"),
        ({"Saw": 3, "Lath": 5, "=Weld": 2}, {}, "'Lathe' has no area.*no department 'Lath'"),
        ([3, 5], {}, "3 departments, and there are 2 areas"),
        (
            [3, 5, 2],
            {"blocked": WALL, "fixed": {"Saw": (1, 2)}},
            r"'Saw'.*\(1, 2\), which is blocked",
        ),
        ([3, 5, 2], {"fixed": {"Saw": (0, 0), "Lathe": (0, 0)}}, "and so is department 'Saw'"),
        ([3, 5, 2], {"fixed": {"Paint": (0, 0)}}, "no department is named 'Paint'"),
        ([3, 5, 2], {"blocked": [(-1, 0)]}, "outside the floor"),
        ([4, 4, 4], {"blocked": WALL}, "parts of 6, 6 cells, which cannot hold.*4, 4, 4"),
        ([3, 5, 2], {"blocked": WALL, "fixed": {"Saw": (0, 0), "Lathe": (0, 1)}}, "pinned"),
        ([3, 5, 2], {"cell_area": 0}, "cell_area must be above 0"),
    ],
)
def test_a_clear_error(areas, options, cause):
    with pytest.raises(ValueError, match=cause):
        quick(FLOW, areas, 3, 5, **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("flow", [1e250, 1e308])
def test_a_cost_that_could_overflow_is_refused_by_every_kind_of_plan(flow):
    flows = np.full((2, 2), flow)
    for plan in (
        lambda: qaprs.floor_plan(flows, [1e60] * 2, 1, 2, cell_area=1e60),
        lambda: qaprs.block_layout(flows, [1e59] * 2, 1e30, 1e30),
        lambda: qaprs.single_row(flows, [1e30] * 2),
    ):
        with pytest.raises(ValueError, match="could overflow"):
            plan()


def test_a_floor_whose_shape_allows_no_plan():
    """A cross of five cells holds no two pieces of two."""
    with pytest.raises(ValueError, match=r"no way .* in one piece"):
        quick(np.ones((2, 2)), [2, 2], 3, 3, blocked=[(0, 0), (0, 2), (2, 0), (2, 2)])


def test_limits():
    plant = (*random_plant(8, 60, 0), 6, 10)
    first, again = (quick(*plant, workers=2) for _ in range(2))
    assert (first.grid == again.grid).all() and first.status == "iterations"
    assert quick(*plant, iterations=None).status == "finished"
    assert quick(*plant, iterations=None, time_limit=0).status == "time_limit"
    reached = quick(*plant, iterations=None, time_limit=60, target=1.1 * first.cost)
    assert reached.status == "target" and reached.cost <= 1.1 * first.cost
    seen = []
    stopped = quick(*plant, iterations=10**9, progress=lambda now: seen.append(now) or True)
    assert (stopped.status, stopped.cost) == ("interrupted", seen[0].cost)


def test_ctrl_c_gives_the_best_plan_so_far(ctrl_c_inside):
    flow, cells = random_plant(8, 60, 0)
    ctrl_c_inside("run")
    with pytest.raises(qaprs.Interrupted) as caught:
        qaprs.floor_plan(flow, cells, 6, 10, time_limit=60)
    check(caught.value.result, flow, cells)


def test_a_plan_is_saved(tmp_path):
    plan = quick(FLOW, [3, 5, 2], 3, 4, blocked=[(0, 0)])
    plan.write(tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text()) == plan.to_dict()
    assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()
    plan.write(tmp_path / "plan.csv")
    _, *rows = csv.reader((tmp_path / "plan.csv").read_text().splitlines())
    shown = np.array(["Saw", "Lathe", "'=Weld", ""])[plan.grid]
    assert [row[1:] for row in rows] == shown.tolist()


def test_each_name_is_drawn_inside_its_department():
    flow, cells = random_plant(12, 100, 1)
    names = [f"$Room {at}$" for at in range(12)]
    plan = quick(
        pd.DataFrame(flow, names, names), cells, 10, 12, blocked=[(4, 4)], fixed={names[0]: (0, 0)}
    )
    axes = qaprs.plot.floor_plan(plan)
    axes.figure.canvas.draw()
    assert [" ".join(text.get_text().split()) for text in axes.texts] == names
    assert not any(text.get_parse_math() for text in axes.texts)
    x, y = np.array([text.get_position() for text in axes.texts]).T
    assert plan.grid[(y - 0.51).astype(int), (x - 0.51).astype(int)].tolist() == list(range(12))
    colors = np.asarray(axes.images[0].get_array())
    differ = (colors[1:] != colors[:-1]).any(axis=2)
    assert differ[plan.grid[1:] != plan.grid[:-1]].all()
    matplotlib.pyplot.close(axes.figure)


@pytest.mark.usefixtures("among_the_samples")
def test_the_command(command):
    words = ["plan", "line-trips.csv", "line-areas.csv", "--grid", "4x6", "--iterations", 500]
    flags = ["--block", "1-2,6", "--block", "4,1", "--fix", "pack=1,1", "--output", "plan.json"]
    assert json.loads(command(*words, "--walking", "--json")[1])["walking"]
    status, output, errors = command(*words, *flags, "--plot", "plan.svg")
    with open("plan.json") as file:
        saved = json.load(file)
    assert (status, saved["blocked"], saved["grid"][0][0]) == (0, [[0, 5], [1, 5], [3, 0]], 3)
    assert output.startswith("D ") and "Lathe -> 7 cells" in output and "areas, as" in errors
    for flags, cause in [
        (["--block", "5,1"], "outside the floor of 4 x 6, whose rows and columns count from 1"),
        (["--block", "1-999999999,1"], "outside the floor"),
        (["--block", "first"], "expected ROW,COLUMN"),
        (["--fix", "Saw"], "expected DEPARTMENT=ROW,COLUMN"),
        (["--cell-area", "5"], "'Weld', 2, rounds to no cell"),
        (["--output", "line-areas.csv"], "the run needs this file"),
    ]:
        status, _, errors = command(*words, *flags)
        assert (status, cause in errors) == (2, True), errors
