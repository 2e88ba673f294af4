"""NumPy's `.npy` and `.npz` files."""

import io

import numpy as np

from qaprs._tables.hints import Reading, Role, side
from qaprs.readers import source
from qaprs.readers.formats import records
from qaprs.readers.source import File


def read(file: File, roles: list[Role]) -> Reading:
    if file.content.startswith(b"PK"):
        source.archive_names(file.path, file.content, source.MAX_MATRIX_BYTES)
    elif not file.content.startswith(b"\x93NUMPY"):
        raise ValueError(f"{file.path}: this is not a file that NumPy saved")
    with source.damage_reported(file.path, "NumPy arrays"):
        loaded = np.load(io.BytesIO(file.content), allow_pickle=False)
        record = {side(roles[0]): loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    if len(record) == len(roles) == 1:
        record = {side(roles[0]): record.popitem()[1]}
    return records.read(file.path, record, roles, "NumPy arrays")
