import os
import shutil
import signal
from pathlib import Path

import pytest

# A shell starts background jobs with Ctrl-C ignored, and the tests of Ctrl-C need it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def qaplib():
    """The folder of QAPLIB's .dat and .sln files."""
    folder = os.environ.get("QAPLIB_DIR")
    if not folder:
        pytest.skip("set QAPLIB_DIR to a folder of QAPLIB's .dat and .sln files")
    return Path(folder)


@pytest.fixture(scope="session")
def connectomes():
    """The folder of brains, each with its two halves and their known pairs."""
    folder = os.environ.get("CONNECTOMES_DIR")
    if not folder:
        pytest.skip("set CONNECTOMES_DIR to the folder of worm_herm and larva_subset")
    return Path(folder)


@pytest.fixture(scope="session")
def plans():
    """The folder of public block layouts and single rows, with their reference costs."""
    folder = os.environ.get("PLANS_DIR")
    if not folder:
        pytest.skip("set PLANS_DIR to the folder of blocks and rows")
    return Path(folder)


@pytest.fixture(scope="session")
def data():
    """The folder of small input files, one of each kind that users bring."""
    return Path(__file__).parent / "data"


@pytest.fixture
def among_the_samples(data, tmp_path, monkeypatch):
    shutil.copytree(data, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    """Runs `qaprs` in this process, and gives its exit status, stdout and stderr."""
    from qaprs.cli import main

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def ctrl_c_inside():
    """Presses Ctrl-C once the named function has been seen twice in one call, as into the core."""
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs an interval timer")

    def arm(function):
        seen = []

        def look(number, frame):
            seen.append((frame.f_code.co_name, frame.f_lasti))
            if seen[-1][0] == function and seen[-2:-1] == seen[-1:]:
                signal.setitimer(signal.ITIMER_REAL, 0)
                raise KeyboardInterrupt

        signal.signal(signal.SIGALRM, look)
        signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)

    previous = signal.getsignal(signal.SIGALRM)
    yield arm
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, previous)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if any test is skipped")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter.stats.get("skipped"):
        reporter.write_line("\nSome tests were skipped, and --no-skips is set", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
