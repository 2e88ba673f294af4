"""Keeps modules importable under the names that they were released with, as pickles need."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_SHEETS = ("axes", "cells", "headings", "numbers")
_FORMATS = ("delimited", "qaplib", "records", "workbook")
MOVED = {
    "qaprs._cluster.errors": "qaprs._errors",
    "qaprs._progress": "qaprs._run.progress",
    "qaprs._run.cluster": "qaprs._cluster",
    "qaprs.readers.tables": "qaprs._tables.finding",
    "qaprs.readers.tabular": "qaprs._tables.roles",
    **{f"qaprs.readers.{name}": f"qaprs._tables.{name}" for name in _SHEETS},
    **{f"qaprs.readers.{name}": f"qaprs._tables.kinds.{name}" for name in ("lists", "matrix")},
    **{f"qaprs.readers.{name}": f"qaprs.readers.formats.{name}" for name in _FORMATS},
}


class _Importer:
    def find_spec(self: Any, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


sys.meta_path.append(_Importer())
