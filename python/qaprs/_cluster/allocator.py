"""Dask starts its workers with a low `MALLOC_TRIM_THRESHOLD_`, which also stops glibc from raising
its threshold for `mmap`. Each matrix of a bound is then mapped and faulted in anew, which takes
a fifth of a proof's time.
"""

import ctypes
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

#: The parameters of `mallopt`, from malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
#: The highest that glibc would choose by itself.
RAISED = {M_TRIM_THRESHOLD: 64 << 20, M_MMAP_THRESHOLD: 32 << 20}
DEFAULT_MMAP_THRESHOLD = 128 << 10


@cache
def _fixed_thresholds() -> dict[int, int]:
    """Those that this process was started with, if as Dask does it; `os.environ` may be newer."""
    with suppress(OSError):
        environment = Path("/proc/self/environ").read_bytes()
        trim = re.search(rb"(?:^|\0)MALLOC_TRIM_THRESHOLD_=(\d{1,6})\0", environment)
        if trim and b"MALLOC_MMAP_" not in environment and hasattr(ctypes.CDLL(None), "mallopt"):
            return {M_TRIM_THRESHOLD: int(trim[1]), M_MMAP_THRESHOLD: DEFAULT_MMAP_THRESHOLD}
    return {}


@contextmanager
def reusing_freed_memory() -> Iterator[None]:
    """Raises the thresholds for one round, and leaves other tasks the worker's own."""
    for parameter in _fixed_thresholds():
        ctypes.CDLL(None).mallopt(parameter, RAISED[parameter])
    try:
        yield
    finally:
        for parameter, value in _fixed_thresholds().items():
            ctypes.CDLL(None).mallopt(parameter, value)
