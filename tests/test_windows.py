"""What differs on Windows, acted out so that it is tested on every system."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import qaprs
from qaprs import _files
from reference import random_problem

CLINIC = ["flow.csv", "distance.csv"]
pytestmark = pytest.mark.usefixtures("among_the_samples")


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr(_files, "IS_WINDOWS", True)
    monkeypatch.setattr(_files, "_SECONDS_BETWEEN_TRIES", [0] * 6)


@pytest.fixture
def held_open(on_windows, monkeypatch):
    """Makes this many of the next attempts to replace a file fail."""
    replace = os.replace

    def hold(attempts):
        refusals = iter(range(attempts))

        def refusing(source, target):
            if next(refusals, None) is not None:
                raise PermissionError(errno.EACCES, "Access is denied", source)
            replace(source, target)

        monkeypatch.setattr(os, "replace", refusing)

    return hold


def test_a_write_waits_for_a_brief_reader(held_open):
    held_open(3)
    result = qaprs.solve(random_problem(0, 4))
    result.write("best.json")
    assert json.loads(Path("best.json").read_bytes())["cost"] == result.cost


def test_a_file_that_stays_open_is_named_and_kept(held_open, command):
    Path("best.csv").write_bytes(b"old")
    before = set(os.listdir())
    held_open(100)
    status, output, errors = command("solve", *CLINIC, "--output", "best.csv")
    assert (status, "902" in output) == (2, True)
    assert "best.csv: the file is open in another program" in errors
    assert (Path("best.csv").read_bytes(), set(os.listdir())) == (b"old", before)


def test_a_locked_file_is_refused_before_the_search(on_windows, command, monkeypatch):
    def locked(path, mode):
        raise PermissionError(errno.EACCES, "Permission denied", path)

    Path("best.csv").write_bytes(b"old")
    monkeypatch.setattr(_files, "open", locked, raising=False)
    status, output, errors = command("solve", *CLINIC, "--output", "best.csv")
    assert (status, output, "open in another program" in errors) == (2, "", True)


def test_a_checkpoint_that_is_open_does_not_end_the_run(held_open):
    held_open(1000)
    with pytest.warns(RuntimeWarning, match="not saved.*open in another program"):
        assert qaprs.solve(random_problem(0, 6), "exact", checkpoint="a.json").status == "optimal"


def test_an_input_under_another_name_is_not_overwritten(command):
    # Where case is ignored, this name is the input's already.
    if not os.path.exists("FLOW.csv"):
        os.link("flow.csv", "FLOW.csv")
    status, _, errors = command("solve", *CLINIC, "--output", "FLOW.csv")
    assert (status, "the run needs this file" in errors) == (2, True)


def qaprs_in_a_process(*words, prelude="", **variables):
    code = f"import sys, qaprs.cli\n{prelude}\nsys.exit(qaprs.cli.main())"
    strict = ["-X", "warn_default_encoding", "-W", "error::EncodingWarning"]
    command = [sys.executable, *strict, "-c", code, *words]
    return subprocess.run(command, capture_output=True, env=os.environ | variables)


def test_a_closed_pipe_ends_quietly_and_the_answer_is_saved():
    prelude = f"""
def closed(*_, **__):
    raise OSError({errno.EINVAL}, "Invalid argument")
qaprs._files.IS_WINDOWS, qaprs.cli.answer.print = True, closed
"""
    done = qaprs_in_a_process("solve", *CLINIC, "--output", "best.json", prelude=prelude)
    assert (done.returncode, b"Invalid" in done.stderr) == (141, False)
    assert json.loads(Path("best.json").read_bytes())["cost"] == 902


def test_names_beyond_the_code_page_are_escaped_on_screen_and_whole_in_files():
    Path("a.csv").write_text("from,to,trips\nSäge,倉庫,5\n", encoding="utf-8")
    words = "solve a.csv --grid 1x2 --output best.csv --checkpoint saved.json"
    done = qaprs_in_a_process(*words.split(), PYTHONIOENCODING="cp1252")
    assert done.returncode == 0, done.stderr
    assert {"Säge", r"\u5009\u5eab"} <= set(done.stdout.decode("cp1252").split())
    assert "倉庫" in Path("best.csv").read_text("utf-8-sig")
