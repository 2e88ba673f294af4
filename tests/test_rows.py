"""Single rows, against brute force."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import qaprs
from bench.reports.plans import references, row_cost

pytestmark = pytest.mark.filterwarnings("error")
NAMES = ["Saw", "Lathe", "=Weld"]
FLOW = pd.DataFrame([[0, 4, 1], [0, 0, 6], [0, 0, 0]], NAMES, NAMES)
LENGTHS, BEST = [2.5, 3, 1], 4 * 2.75 + 6 * 2 + 4.75


@pytest.mark.parametrize("seed", range(30))
def test_a_short_row_is_proved_best(seed):
    rng = np.random.default_rng(seed)
    size = 1 + seed % 6
    flow, lengths = rng.integers(-3, 9, (size, size)) * 0.37, rng.uniform(0.1, 9, size)
    row = qaprs.single_row(flow, lengths, seed=seed, workers=1 + seed % 2)
    best = min(row_cost(order, flow, lengths) for order in itertools.permutations(range(size)))
    assert row.status == "optimal" and row.cost == pytest.approx(best)
    assert row_cost(row.order, flow, lengths) == pytest.approx(best)
    assert (flow * np.abs(row.centres - row.centres[:, None])).sum() == pytest.approx(best)


def test_a_long_row_repeats_and_is_no_worse_than_its_start():
    rng = np.random.default_rng(0)
    plant = rng.integers(-2, 9, (60, 60)), rng.uniform(1, 9, 60)
    first, again = (qaprs.single_row(*plant, iterations=2000, seed=1, workers=2) for _ in range(2))
    assert first.order.tolist() == again.order.tolist() and first.status == "iterations"
    assert first.cost == pytest.approx(row_cost(first.order, *plant))
    assert qaprs.single_row(*plant, start=first, iterations=0).cost <= first.cost * (1 + 1e-12)
    copy = pickle.loads(pickle.dumps(first))
    assert copy.to_dict() == first.to_dict() and not copy.order.flags.writeable


def test_ctrl_c_gives_the_best_row_so_far():
    def press(now):
        raise KeyboardInterrupt

    with pytest.raises(qaprs.Interrupted) as caught:
        qaprs.single_row(np.tri(40), [1] * 40, iterations=10**9, progress=press)
    assert sorted(caught.value.result.order) == list(range(40))


@pytest.mark.parametrize(
    "text",
    [
        "machine,length (m)\nSaw,2.5\nLathe,3\n=Weld,1\nTotal,6.5",
        "Name;Width;Notes\n=Weld;1;new\nSaw;2,5;\nLathe;3;",
        "Saw,2.5\nLathe,3\n=Weld,1",
        "Saw,Lathe,=Weld\n2.5,3,1",
        "2.5\n3\n1",
    ],
)
def test_lengths_from_a_file(tmp_path, text):
    (path := tmp_path / "lengths.csv").write_text(text)
    row = qaprs.single_row(FLOW, path)
    assert (row.lengths.tolist(), row.cost, row.departments) == (LENGTHS, BEST, tuple(NAMES))


@pytest.mark.parametrize(
    ("header", "cause"),
    [("length,width", "'width' is skipped"), ("area,no", "'area' is taken as the lengths")],
)
def test_other_sizes_give_a_warning(tmp_path, header, cause):
    (path := tmp_path / "lengths.csv").write_text(f"name,{header}\nSaw,2.5,1\nLathe,3,2\n=Weld,1,3")
    with pytest.warns(qaprs.ReadWarning, match=cause):
        assert qaprs.single_row(FLOW, path).cost == BEST


@pytest.mark.parametrize(
    "text",
    [
        "3\n2.5 3 1\n0 4 1\n4 0 6\n1 6 0\n",
        "\ufeff3,,\r\n2.5,3,1\r\n\r\n0,4,1,\r\n4,0,6,\r\n1,6,0",
        "# a row\n3 2.5 3\n1 0 4 1 4 0\t6 1 6 0",
        "3;;\n2,5;3;1\n0;4;1\n4;0;6\n1;6;0",
        "3\n2.5 3 1\n0 4 1\n0 0 6\n0 0 0",
        "3\n0 4 1\n4 0 6\n1 6 0\n2.5 3 1",
    ],
)
def test_the_file_of_the_literature_counts_each_pair_once(tmp_path, text):
    (path := tmp_path / "row.txt").write_text(text, encoding="utf-8", newline="")
    assert qaprs.single_row(path).cost == BEST
    with pytest.raises(ValueError, match=r"qaprs plan FILE --row" * ("\n2.5 3 1" in text) or None):
        qaprs.read(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3\n2.5 3 1\n0 4 1\n4 0 6\n1 6", "3 lengths and 9 flows expected, but 11 numbers"),
        ("3\n2.5 3 1\n0 4 1\n4 0 x\n1 6 0", "line 4, column 5"),
        ("3\n2.5 0 1\n0 4 1\n4 0 6\n1 6 0", "length of department 1 must be above 0"),
        ("3\n2.5 3 1\n0 4 1\n5 0 6\n1 6 0", "not symmetric, as at row 1, column 2"),
        ("2\n1 1\n0 1,000\n1,000 0", "thousands separators"),
        ("from,to,trips\na,b,1", "starts with 'from'.*name that of the lengths too"),
        ("5001\n1 2 3", "5,001 departments are over the limit of 5,000"),
    ],
)
def test_a_faulty_file_is_not_taken_in_silence(tmp_path, text, cause):
    (path := tmp_path / "row.txt").write_text(text)
    with pytest.raises((ValueError, qaprs.ReadWarning), match=cause):
        qaprs.single_row(path)


def test_a_start_in_any_form(tmp_path, monkeypatch):
    row = qaprs.single_row(FLOW.iloc[::-1, ::-1], LENGTHS[::-1])
    monkeypatch.setattr(qaprs.rows, "planned", lambda plant, _: plant.start)
    for name in "row.csv", "row.json":
        row.write(tmp_path / name)
    for start in row, tmp_path / "row.csv", tmp_path / "row.json":
        assert qaprs.single_row(FLOW, LENGTHS, start=start) == (2 - row.order).tolist()
    starts = [[1, 2, 0], np.array([1, 2, 0]), ["lathe", "=Weld", "Saw"]]
    texts = ["Lathe\n=Weld\nSaw", "machine\nLathe\n=Weld\nSaw", "Lathe, =Weld, Saw"]
    texts += ["La the\n=Weld\nSaw"]
    texts += ["Today\n\nposition;name\n3;Saw\n1;Lathe\n2;=Weld", '["Lathe", "=Weld", "Saw"]']
    for number, text in enumerate(texts):
        starts.append(tmp_path / f"{number}.{'json' if '[' in text else 'txt'}")
        starts[-1].write_text(text)
    for start in starts:
        assert qaprs.single_row(FLOW, LENGTHS, start=start) == [1, 2, 0]


@pytest.mark.parametrize(
    ("lengths", "start", "cause"),
    [
        (None, None, "needs lengths"),
        ([2, 3], None, "3 departments, and there are 2 lengths"),
        ({"Saw": 2, "Lathe": 3}, None, "'=Weld' has no length"),
        ([2, 3, np.inf], None, "length of department '=Weld' must be a finite number"),
        (LENGTHS, ["Saw", "Lathe"], "lacks department '=Weld'"),
        (LENGTHS, ["Saw", "Lathe", "saw"], "'saw' is listed twice"),
    ],
)
def test_a_clear_error(lengths, start, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        qaprs.single_row(FLOW, lengths, start=start)


@pytest.mark.parametrize("name", ["H30", "ste36_1", "AKV60_1"])
def test_public_instances(name, plans, command):
    cost = references(plans / "rows")[name]
    limits = "--iterations", 200_000, "--target", cost, "--seed", 0, "--workers", 1
    _, output, errors = command("plan", plans / "rows" / f"{name}.txt", "--row", *limits)
    assert f"cost:   {cost:.12g}\n" in output and "each pair counts once" in errors
