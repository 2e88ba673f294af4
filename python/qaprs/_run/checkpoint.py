"""Checkpoint files: reading, checking and writing them. docs/clusters.md has the format."""

import hashlib
import json
import os
import time
import warnings
from pathlib import Path
from typing import Any

from qaprs import _files
from qaprs._model.statement import Statement
from qaprs._run.fingerprint import canonical, fingerprint
from qaprs._run.request import Progress, Request
from qaprs.methods import Method

FORMAT = "qaprs checkpoint"
FORMAT_VERSION = 1
METHODS = ("auto", "exact")
SECONDS_BETWEEN_SAVES = 2.0
#: The key that marks a proof on floats whose scale has followed its incumbent.
FINELY_SCALED = "finely_scaled"


class Checkpoint:
    """A file that holds the best assignment, and the states that the core has saved.

    `auto` has a state for each island, and `exact` one at most. A state may be older than the
    assignment, never newer: a proof has pruned only what that assignment beats. There is no
    assignment until one has met the rules.
    """

    def __init__(self, path: _files.FilePath, problem: Statement, method: Method) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, not {type(path).__name__}")
        if method.name not in METHODS:
            raise ValueError(f"checkpoint works with auto and exact, not with {method.name}")
        _files.check_writable(path)
        self._path = Path(path).absolute()
        self._problem = problem
        self._header: dict[str, Any] = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "method": method.name,
            "problem": fingerprint(problem.data),
        }
        if method.name == "exact" and problem.data.dtype.kind == "f":
            self._header[FINELY_SCALED] = True
        self._written_at = time.perf_counter()
        self._is_failing = False
        self.assignment: list[int] | None = None
        self.states: list[str] = []
        if self._path.exists():
            try:
                self._read()
            except ValueError as error:
                raise ValueError(f"{path}: {error}; the file was left as it is") from None

    def _read(self) -> None:
        try:
            content = json.loads(self._path.read_bytes()) if self._path.is_file() else None
        except OSError as error:
            raise ValueError(f"cannot read the checkpoint: {error.strerror}") from None
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise ValueError("this is not a checkpoint, or it is damaged")
        if (version := content.get("format_version")) != FORMAT_VERSION:
            raise ValueError(
                f"the checkpoint has format {version}, and this qaprs reads {FORMAT_VERSION}"
            )
        checksum, states = content.pop("checksum", None), content.get("states")
        if checksum != _checksum(content) or not isinstance(states, list):
            raise ValueError("the checkpoint is damaged: its checksum does not match")
        if content.get("problem") != self._header["problem"]:
            raise ValueError("the checkpoint belongs to another problem")
        if (method := content.get("method")) != self._header["method"]:
            raise ValueError(f"the checkpoint belongs to {method}, not {self._header['method']}")
        self.states = [json.dumps(state) for state in states]
        if content.get("assignment", []) is None and self._problem.core.may_be_infeasible:
            return
        self.assignment = self._problem.checked_start(content.get("assignment", []))
        is_unmarked = FINELY_SCALED in self._header and FINELY_SCALED not in content
        if states and is_unmarked and _may_be_blurred(self._problem, self.assignment):
            self.states = []
            warnings.warn(
                f"{self._path.name}: an earlier qaprs saved this proof, and its rounding beside "
                "huge entries may have cut off the optimum; it starts again from the best layout",
                RuntimeWarning,
                stacklevel=5,
            )

    def resuming(self, request: Request) -> Request:
        """The request that goes on from here, and from its own start if that is better."""
        starts = [start for start in (request.start, self.assignment) if start is not None]
        if len(starts) == 2:
            starts.sort(key=self._problem.cost, reverse=self._problem.data.maximize)
        return request._replace(
            start=starts[0] if starts else None,
            resume=self.states[0] if self.states else None,
            save_every=SECONDS_BETWEEN_SAVES,
        )

    def is_due(self) -> bool:
        return time.perf_counter() - self._written_at >= SECONDS_BETWEEN_SAVES

    def observe(self, now: Progress) -> None:
        """Follow a local run."""
        has_news = now.saved is not None or self.is_due()
        if has_news and (now.assignment is not None or self._problem.core.may_be_infeasible):
            self.write_local(now.assignment, now.saved)

    def write_local(self, assignment: list[int] | None, state: str | None) -> None:
        """A local run has one state, and leaves those of other islands as they are."""
        self.write(assignment, self.states if state is None else [state, *self.states[1:]])

    def write(self, assignment: list[int] | None, states: list[str]) -> None:
        self.assignment, self.states = assignment, states
        content = {**self._header, "assignment": assignment, "states": [*map(json.loads, states)]}
        text = canonical({**content, "checksum": _checksum(content)})
        try:
            _files.write_atomically(self._path, text + b"\n")
            self._is_failing = False
        except (OSError, ValueError) as error:
            # A full disk should not cost the run as well.
            if not self._is_failing:
                message = f"the checkpoint was not saved: {error}"
                warnings.warn(message, RuntimeWarning, stacklevel=1)
            self._is_failing = True
        self._written_at = time.perf_counter()


def _may_be_blurred(problem: Statement, assignment: list[int]) -> bool:
    """Whether a proof that was scaled for the largest entries has rounded by 1e-9 of this cost."""
    rounding = 1e-14 * problem.axes[1].size * problem.core.span
    return not problem.core.is_integer and rounding > 1e-9 * abs(problem.cost(assignment))


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(canonical(content)).hexdigest()
