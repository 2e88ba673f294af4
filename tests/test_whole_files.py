"""QAPLIB, JSON and NumPy files, each of which holds a whole problem."""

import csv
import json
import warnings
import zipfile

import numpy as np
import pytest

import qaprs
from reference import constraints_of, naive_cost

INVERTED = {"esc128", "kra30a", "kra30b", "ste36c", "tai60a", "tai80a", "tho30", "tho150"}
FLOW, DISTANCE = np.arange(16).reshape(4, 4), np.arange(16, 32).reshape(4, 4)
BODY = "".join(" ".join(map(str, row)) + "\n" for row in [*FLOW, *DISTANCE])


def test_all_of_qaplib(qaplib):
    with open(qaplib / "best_known.csv") as file:
        sizes = {row["name"]: int(row["n"]) for row in csv.DictReader(file)}
    assert len(sizes) == 137
    warned, solutions = {}, 0
    for name, size in sizes.items():
        problem = qaprs.read(qaplib / f"{name}.dat")
        tokens = (qaplib / f"{name}.dat").read_text().split()[1 : 1 + 2 * size * size]
        assert np.array_equal(
            [problem.flow, problem.distance], np.int64(tokens).reshape(2, size, size)
        )
        if not (path := qaplib / f"{name}.sln").exists():
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assignment = qaprs.read_solution(path, problem)
        warned.update((name, str(warning.message)) for warning in caught)
        stated = 88700 if name == "kra32" else int(path.read_text().split()[1])
        assert problem.cost(assignment) == naive_cost(problem, assignment) == stated, name
        solutions += 1
    assert solutions == 128
    assert "costs 88700, but the file states 88900" in warned.pop("kra32")
    assert set(warned) == INVERTED
    assert all("inverted" in message for message in warned.values())


@pytest.mark.parametrize("suffix", [".dat", ".DAT", ".txt"])
@pytest.mark.parametrize(
    "text",
    [
        f"4\n{BODY}",
        f"\n  4 99\n\n{BODY}".replace("\n", "\r\n"),
        f"4 99.5 100\n{BODY}".replace("\n", "\r"),
        f"4\n99\n{BODY}",
        f"4\n{BODY}\n99\n",
        f"4 99\n{BODY}99",
        "4\n" + BODY.replace(" ", "\n"),
        "4\n" + BODY.replace(" ", ".0\t"),
    ],
)
def test_dat_framings(tmp_path, text, suffix):
    (path := tmp_path / f"a{suffix}").write_bytes(text.encode())
    problem = qaprs.read(path)
    assert np.array_equal([problem.flow, problem.distance], [FLOW, DISTANCE])
    assert (problem.linear, problem.flow.dtype) == (None, np.int64)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_dat_on_one_line_with_a_comment(tmp_path, encoding):
    (path := tmp_path / "a.dat").write_text("# Café\n4 " + BODY.replace("\n", " "), encoding)
    assert np.array_equal(qaprs.read(path).distance, DISTANCE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"4 99\n{BODY[:-3]}", "32 numbers expected, 31 found"),
        ("4\n" + BODY.replace(" 5 ", " 5 5 "), "32 numbers expected.*33 found"),
        ("4\n" + BODY.replace(" 5 ", " nan "), "line 3, column 3.*'nan'"),
        ("4\n" + BODY.replace(" 5 ", f" {2**64} "), "line 3, column 3.*overflow"),
        ("0\n", "expected the size"),
        ("-4\n", "expected the size"),
        ("9" * 5000, "limit"),
        ("", "empty"),
    ],
)
def test_bad_dat(tmp_path, text, message):
    (path := tmp_path / "a.dat").write_text(text)
    with pytest.raises(ValueError, match=f"a.dat.*{message}"):
        qaprs.read(path)


def test_floats_in_a_file_are_the_way_out_of_an_overflow(tmp_path):
    (path := tmp_path / "a.dat").write_text(f"1\n{10**12}\n{10**12}\n")
    with pytest.raises(ValueError, match="float"):
        qaprs.read(path)
    path.write_text("1\n1e12\n1e12\n")
    assert qaprs.read(path).cost([0]) == 1e24


def test_json_with_everything(tmp_path):
    record = {
        "Flow": FLOW.tolist(),
        "grid": [2, 3],
        "metric": "euclidean",
        "linear": np.ones((4, 6)).tolist(),
        "sites": list("pqrstu"),
        "fixed": {"1": "q"},
        "forbidden": [[0, "p"]],
        "maximize": True,
        "author": "someone",
    }
    (path := tmp_path / "a.json").write_text(json.dumps(record))
    problem = qaprs.read(path, fixed={2: "u"})
    assert constraints_of(problem) == {"fixed": {1: 1, 2: 5}, "forbidden": ((0, 0),)}
    assert problem.maximize
    assert (problem.distance[0, 4], problem.linear.sum()) == (pytest.approx(2**0.5), 24)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"flow": [[1]],\n}', "line \\d, column \\d"),
        ('{"flow": [[1]]}', "one of the keys 'distance'"),
        ('{"flow": [[1]], "distance": [[1]], "maximise": true}', "did you mean 'maximize'"),
        ('{"flow": [[1]], "flow": [[2]]}', "appears twice"),
        ('{"flow": [[null]], "distance": [[1]]}', r"flow\[0\]\[0\]"),
        ('{"flow": [[1]], "distance": [[1]], "maximize": 3}', "maximize"),
        ('{"flow": [[1]], "distance": [[1]], "metric": "euclidean"}', "metric applies"),
        ("[" * 100_000, "JSON"),
    ],
    ids=range(8),
)
def test_bad_json(tmp_path, text, message):
    (path := tmp_path / "a.json").write_text(text)
    with pytest.raises(ValueError, match=f"a.json.*{message}"):
        qaprs.read(path)


def test_numpy_files(tmp_path):
    np.savez(tmp_path / "a.npz", flow=FLOW, distance=DISTANCE / 1, facilities=list("abcd"))
    np.savez_compressed(tmp_path / "b.npz", FLOW, DISTANCE)
    np.save(tmp_path / "flow.npy", FLOW)
    named, unnamed = qaprs.read(tmp_path / "a.npz"), qaprs.read(tmp_path / "b.npz")
    assert (named.facilities, named.flow.dtype) == (tuple("abcd"), np.float64)
    assert np.array_equal(unnamed.distance, DISTANCE)
    assert np.array_equal(qaprs.read(tmp_path / "flow.npy", grid=(2, 2)).flow, FLOW)


def test_pickled_arrays_are_not_loaded(tmp_path):
    np.savez(tmp_path / "a.npz", flow=FLOW.astype(object), distance=DISTANCE)
    with pytest.raises(ValueError, match=r"a\.npz.*pickle"):
        qaprs.read(tmp_path / "a.npz")


@pytest.mark.parametrize(("name", "megabytes"), [("a.csv", 256), ("a.xlsx", 100), ("a.dat", 2048)])
def test_an_oversized_file_is_refused(tmp_path, name, megabytes):
    with open(tmp_path / name, "wb") as file:
        file.truncate(megabytes * 2**20 + 1)
    with pytest.raises(ValueError, match=f"size limit of {megabytes:,} MB"):
        qaprs.read(tmp_path / name)


def test_a_workbook_that_unpacks_too_large_is_refused(tmp_path):
    with zipfile.ZipFile(
        tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(101 * 2**20))
    with pytest.raises(ValueError, match="limit of 100 MB, unpacked"):
        qaprs.read(tmp_path / "a.xlsx")
