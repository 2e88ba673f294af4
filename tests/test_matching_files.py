"""The files of `qaprs match`: known pairs, candidates, similarities and layers."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

#: Any turn or reflection of one ring fits the other, so only the other files can settle it.
FILES = {
    "a.txt": "a b\nb c\nc d\nd é\né a\n",
    "b.txt": "p q\nq r\nr s\ns =t\n=t p\n",
    "ring.graph": "5 5\n2 5\n1 3\n2 4\n3 5\n4 1\n",
    "a2.txt": "from to weight\na b 9\nb c 2\n",
    "b2.txt": "from to weight\nr q 7\nq p 3\n",
}
TURNED = {"a": "r", "b": "q", "c": "p", "d": "=t", "é": "s"}


@pytest.fixture(autouse=True)
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")


@pytest.fixture
def match(command):
    def run(words, table=None):
        if table is not None:
            Path("table.csv").write_text(table.replace("/", "\n"), "utf-8")
        status, output, errors = command("match", *words.split(), "--json", "--workers", "1")
        assert status == 0, errors
        return json.loads(output)

    return run


@pytest.mark.parametrize("flag", ["--seeds", "--allowed"])
@pytest.mark.parametrize(
    "table",
    [
        "a r/b q",
        "a,r/b,q/",
        "\ufeffleft;right\r/A;r\r/b;q\r/",
        "Known pairs//left,right/a,r/b,q//Checked in May",
        "second,first/r,a/q,b",
        ",left,right/0,a,r/1,b,q",
        "first\tsecond\tconfidence/a\tr\t0.5/d\t'=t\t1",
    ],
)
def test_pairs_as_people_save_them(flag, table, match):
    assert match(f"a.txt b.txt {flag} table.csv", table)["mapping"] == TURNED


@pytest.mark.parametrize(
    "table",
    [
        "a r 2/b q 1/a p 0.5",
        "left;right;bits/a;r;2,5/b;q;1/a;p;0,5",
        "score,left,right,note/2,a,r,seen/1,b,q,",
        ",r,q,p,s,=t/b,0,1,0,0,0/a,2,0,0,0,0/c,0,0,0,0,0/d,0,0,0,0,0/é,0,0,0,0,0",
        "0 0 2 0 0/0 1 0 0 0/0 0 0 0 0/0 0 0 0 0/0 0 0 0 0",
    ],
)
def test_similarities_as_pairs_or_as_a_matrix(table, match):
    found = match("a.txt b.txt --similarity table.csv", table)
    assert (found["mapping"], found["overlap"]) == (TURNED, 5)


def test_a_similarity_from_numpy(match):
    np.save("scores.npy", np.eye(5)[[2, 1, 0, 4, 3]])
    assert match("a.txt b.txt --similarity scores.npy")["mapping"] == TURNED


def test_nodes_without_names_count_from_1(match):
    found = match("ring.graph a.txt --seeds table.csv --fix 2=a", "1.000000e+00 b")
    assert found["mapping"] == {"0": "b", "1": "a", "2": "é", "3": "d", "4": "c"}


@pytest.mark.parametrize("graphs", ["a.txt b.txt", "ring.graph b.txt", "ring.graph ring.graph"])
def test_the_output_works_as_seeds(graphs, match):
    found = match(f"{graphs} --output pairs.csv --seed 1")
    again = match(f"{graphs} --seeds pairs.csv")
    assert again["mapping"] == found["mapping"]
    assert (set(found["confidence"].values()) != {1}, set(again["confidence"].values())) == (
        True,
        {1},
    )


@pytest.mark.parametrize(
    ("flags", "overlap"),
    [
        ("", 5 + 9 * 7 + 2 * 3),
        ("--agreement min --layer a2.txt b2.txt", 5 + 2 * (7 + 2)),
        ("--agreement gaussian --width 2", 5 + np.exp(-1) + np.exp(-1 / 4)),
    ],
)
def test_layers_and_agreements(flags, overlap, match):
    found = match(f"a.txt b.txt --layer a2.txt b2.txt {flags}")
    assert (found["mapping"], found["overlap"]) == (TURNED, pytest.approx(overlap))


def test_a_number_that_no_edge_names_is_skipped_with_a_warning(command):
    Path("gaps.txt").write_text("source target\n0 1\n1 3\n3 4\n4 5\n")
    Path("seeds.txt").write_text("2 a\n3 b\n")
    status, output, errors = command("match", "gaps.txt", "a.txt", "--seeds", "seeds.txt", "--json")
    assert (status, json.loads(output)["mapping"]["3"]) == (0, "b")
    assert "warning: seeds.txt, line 1: no edge of first names '2'" in errors
    Path("seeds.txt").write_text("6 a\n3 b\n")
    assert command("match", "gaps.txt", "a.txt", "--seeds", "seeds.txt")[0] == 2


def test_a_long_matching_is_summed_up(command):
    Path("path.txt").write_text("".join(f"n{at} n{at + 1}\n" for at in range(300)))
    status, output, _ = command("match", "path.txt", "path.txt", "--output", "pairs.csv")
    assert (status, len(output.splitlines()) < 10) == (0, True)
    assert output.startswith("301 pairs; pairs.csv has each")
    assert len(Path("pairs.csv").read_text().splitlines()) == 302


@pytest.mark.parametrize(
    ("words", "table", "message"),
    [
        ("b.txt --seeds table.csv", "a,r/b,z", "line 2: second has no node 'z'"),
        ("b.txt --seeds table.csv", "z,r/b,q", "line 1: first has no node 'z'"),
        ("ring.graph --seeds table.csv", "a,0", "no node '0'; expected a number from 1 to 5"),
        ("b.txt --seeds table.csv", "a,r/b,r", "table.csv: node 'r' of second is paired with both"),
        ("b.txt --seeds table.csv --fix a=p", "a,r", "table.csv and --fix: node 'a' of first"),
        ("b.txt --seeds table.csv", "a/b", "expected a node of each graph"),
        ("b.txt --seeds table.csv", "y,z", "line 1: expected known pairs"),
        ("b.txt --allowed table.csv", "a,p,q/b,p,r", "line 1, column 3: .*give each a line"),
        ("ring.graph --allowed table.csv", "a,1/b,1", "only node 1 of second for nodes 'a', 'b'"),
        ("b.txt --similarity table.csv", "a,r/b,q", "two nodes and their score"),
        ("b.txt --similarity table.csv", "a,r,1/b,q,high", "line 2, column 3: expected a number"),
        ("b.txt --similarity table.csv", "a,r,1/b,q,", "line 2, column 3: expected a score"),
        ("b.txt --similarity table.csv", "a,r,1/a,r,2", "table.csv: .*two scores"),
        ("b.txt --layer b2.txt a2.txt", "", "same nodes, but most of those of b2.txt are not in a"),
        ("table.csv --agreement min", "from,to,weight/x,y,-1", "table.csv: the edge from 'x' to"),
        ("b.txt --width 2", "", "width is for the agreement gaussian"),
        ("table.csv", "1000001 2/1 2 5/2 3 1", "line 1: .*limit of 1,000,000 nodes"),
        *(
            (f"b.txt {flag} table.csv --output table.csv", "a,r,1", "the run needs this file")
            for flag in ("--seeds", "--allowed", "--similarity", "--layer a2.txt")
        ),
    ],
)
def test_bad_input_is_one_line_and_status_2(words, table, message, command):
    Path("table.csv").write_text(table.replace("/", "\n"))
    status, output, errors = command("match", "a.txt", *words.split())
    assert (status, output) == (2, "")
    assert re.fullmatch(f"qaprs: .*{message}.*\n", errors)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("large.graph", "1000001 0\n"),
        ("large.mtx", "%%MatrixMarket matrix coordinate pattern general\n1000001 1000001 0\n"),
        ("large.grf", "0\n1000001 0\n0 000\n"),
    ],
)
def test_too_many_nodes_are_refused_from_the_header(name, text, command):
    Path(name).write_text(text)
    status, _, errors = command("match", "a.txt", name)
    assert (status, "limit of 1,000,000 nodes" in errors) == (2, True)
