"""Any way of saving a table reads back the same, and any bytes give a Problem or a ValueError.

For a longer run of the fuzzer: FUZZ_ROUNDS=100000 pytest tests/test_reader_properties.py
"""

import contextlib
import csv
import io
import json
import os
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qaprs
from qaprs._model.names import Axis
from qaprs._tables.hints import Hints
from qaprs.readers import layouts, plants
from test_kinds import FLOWS

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "600"))
NAMES = ["Café", "Main hall", "X-ray", "R2", "a;b", "c,d", 'The "Pit"', "=A1", "Größe", "$x$"]
PIECES = [
    *(bytes([byte]) for byte in b',;\t \n\r"-.#|0159e[]{}:\0\xff\xe9'),
    *(b"\n\n", b",,", b"Total", b"inf", b"nan", b"1e999", b"9" * 30, b"from,to", b"x,y", b"null"),
    *(b">", b"->", b"A", b"X", b"$", b" kg", b'" "', b"route", b"area", b"x_min", b"order"),
    *(b"Flow\n", b"Distance\n", b"Linear\n", "²".encode(), "٣".encode(), b"\xff\xfe", b"true"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("readers")


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(
    names=st.lists(st.sampled_from(NAMES), min_size=2, max_size=6, unique=True),
    seed=st.integers(0, 2**32),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    habits=st.sets(st.sampled_from(["list", "title", "totals", "gap", "comma", "case", "margin"])),
)
def test_any_way_of_saving(folder, names, seed, separator, encoding, line_end, habits):
    rng, size = np.random.default_rng(seed), len(names)
    flow = rng.integers(-40, 400, (size, size)) / 4

    def cell(value):
        return f"{value:g}".replace(".", "," if "comma" in habits else ".")

    def respelt(name):
        return f" {name.swapcase()} " if "case" in habits else name

    if "list" in habits:
        rows = [["From", "To", "Trips"], *([name, name, "0"] for name in names)]
        rows += [[names[i], respelt(names[j]), cell(flow[i, j])] for i, j in np.ndindex(size, size)]
        rows += [["Total", "", cell(flow.sum())]] * ("totals" in habits)
    else:
        order = rng.permutation(size)
        body, top, side = flow[:, order], [respelt(names[j]) for j in order], names
        if "totals" in habits:
            body = np.column_stack([body, body.sum(axis=1)])
            body, top, side = [*body, body.sum(axis=0)], [*top, "Total"], [*side, "Total"]
        rows = [
            ["", *top],
            *([name, *map(cell, row)] for name, row in zip(side, body, strict=True)),
        ]
    if "gap" in habits:
        rows.insert(rng.integers(1, len(rows)), [""] * rng.choice([0, size + 1]))
    if "title" in habits:
        rows.insert(0, ["Trips from room to room, May 2024"])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end)
    writer.writerows(["", *row, ""] if "margin" in habits else row for row in rows)
    (folder / "saved.csv").write_bytes(text.getvalue().encode(encoding))
    problem = qaprs.read(folder / "saved.csv", grid=(2, 3))
    assert (problem.facilities, problem.flow.tolist()) == (tuple(names), flow.tolist())


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at, length = rng.randrange(len(content) + 1), rng.choice([0, 0, 1, 3, 20, 200])
        source = rng.randrange(len(content) + 1)
        choices = [b"", rng.choice(PIECES), rng.choice(PIECES), content[source : source + 30]]
        content[at : at + length] = rng.choice([*choices, rng.randbytes(length)])
    return content


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_bytes_give_a_problem_or_a_value_error(folder, data):
    problem = qaprs.read(data / "flow.csv", data / "distance.csv")
    for suffix in ("csv", "json", "sln"):
        qaprs.solve(problem, seed=0, iterations=10).write(folder / f"answer.{suffix}")
    np.savez(folder / "whole.npz", flow=problem.flow, distance=problem.distance)
    record = {"flow": [[0, 1], [2, 0]], "points": [[0, 1], [2, 3]], "sites": ["p", "q"]}
    record |= {"fixed": {"0": "p"}, "forbidden": [[1, "p"]], "metric": "euclidean"}
    (folder / "whole.json").write_text(json.dumps(record))
    tables = [
        title.encode() + b"\n" + (data / f"{title}.csv").read_bytes() for title in ("flow", "rooms")
    ]
    (folder / "whole.csv").write_bytes(b"\n".join(tables))
    samples = sorted([*data.glob("[!.]*"), *folder.glob("whole.*"), *folder.glob("answer.*")])
    rng, accepted = random.Random(0), 0
    for _ in range(ROUNDS):
        sample = rng.choice(samples)
        (path := folder / f"fuzzed{sample.suffix}").write_bytes(mutated(sample.read_bytes(), rng))
        with contextlib.suppress(ValueError):
            if sample.stem == "answer":
                problem.cost(qaprs.read_solution(path, problem))
            elif sample.suffix in (".csv", ".tsv") and sample.stem != "whole":
                pair = rng.choice([(path, data / "rooms.csv"), (data / "bare-flow.csv", path)])
                assert isinstance(qaprs.read(*pair), qaprs.Problem)
            else:
                assert isinstance(qaprs.read(path), qaprs.Problem)
            accepted += 1
    assert 0.02 * ROUNDS < accepted < 0.9 * ROUNDS


@pytest.mark.filterwarnings("error", "ignore::qaprs.ReadWarning")
def test_any_damage_to_any_kind_gives_a_problem_or_a_value_error(folder, data):
    graph = nx.node_link_data(
        nx.les_miserables_graph().subgraph(["Valjean", "Javert"]), edges="edges"
    )
    texts = [text.replace(" // ", "\n") for text, _ in FLOWS] + [json.dumps(graph)]
    texts += [
        path.read_text("latin-1") for path in sorted(data.iterdir()) if path.suffix != ".xlsx"
    ]
    rng, accepted, path = random.Random(0), 0, folder / "kind.txt"
    (folder / "one.csv").write_text("0")
    options = [{}, {}, {"weight_column": "3"}, {"cost_column": "4"}, {"ratings": {"A": 0.5}}]
    calls = [
        lambda: qaprs.read(path, grid=(9, 9), **rng.choice(options)),
        lambda: qaprs.read(path, grid=(9, 9)),
        lambda: qaprs.read(folder / "one.csv", path, axes=rng.choice([None, "x,y", "2,3"])),
        lambda: qaprs.read(folder / "one.csv", path, shortest_paths=True),
        lambda: qaprs.read(path),
        lambda: qaprs.match(path, [[0]], iterations=1),
        lambda: qaprs.floor_plan(data / "line-trips.csv", path, 9, 9, iterations=0),
    ]
    for _ in range(2 * ROUNDS):
        path.write_bytes(mutated(rng.choice(texts).encode(), rng))
        with contextlib.suppress(ValueError):
            accepted += rng.choice(calls)() is not None
    assert 0.05 * ROUNDS < accepted < ROUNDS


@pytest.mark.filterwarnings("error", "ignore::qaprs.ReadWarning")
def test_any_arrangement_of_cells_gives_a_problem_or_a_value_error(folder):
    cells = [""] * 4 + [*"0112233AABBC-xy", "from", "to", "Total", "Flow", "Linear", "1,5", "inf"]
    cells += ["E", "A>B", "A-B-C", "ab", "route", "area", "2 kg", "order", "sku", "x1", "Op 1", "*"]
    cells += ["part", "pair", "rating", "A<-B", "B: 2", "A(1)>B(2)", "width", "length", "aspect"]
    rng, accepted, path = random.Random(0), 0, folder / "cells.csv"
    problem = qaprs.Problem(np.eye(2), np.eye(3), facilities=["A", "B"])
    (folder / "one.csv").write_text("0")
    calls = [
        lambda: qaprs.read(path, grid=(3, 3)),
        lambda: qaprs.read(folder / "one.csv", path),
        lambda: qaprs.read(path),
        lambda: qaprs.read_solution(path, problem),
        lambda: plants.load([[0]], path, Hints(plan=rng.choice(["grid", "blocks", "row"]))),
        lambda: layouts.order(path, Axis("department", 2, ("A", "B")), Hints()),
    ]
    for _ in range(ROUNDS):
        width, pool = rng.randint(1, 5), rng.sample(cells, rng.choice([3, 5, 20]))
        widths = [rng.choice([width] * 5 + [0, 1, 2, 6]) for _ in range(rng.randint(1, 7))]
        separator = rng.choice(";; ")
        path.write_text("\n".join(separator.join(rng.choices(pool, k=k)) for k in widths))
        for call in calls:
            try:
                call()
                accepted += 1
            except ValueError as error:
                assert "cells.csv" in str(error)
    assert accepted > 0.02 * ROUNDS
