"""What every kind of plan has, and shows in the same way."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from qaprs._files import FilePath
from qaprs._model.matrices import Array
from qaprs._model.names import Names, for_json
from qaprs.result import FORMAT_VERSION, Stage, Status


class Plan:
    """The base of frozen dataclasses, each of which lists these fields among its own."""

    cost: float
    status: Status
    seconds: float
    seed: int
    departments: Names | None
    flow: Array
    stages: tuple[Stage, ...]

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    if TYPE_CHECKING:

        def to_dict(self) -> dict[str, Any]: ...
        def write(self, path: FilePath) -> None: ...

    def _as_dict(self, **own: Any) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "departments": self.departments and [for_json(name) for name in self.departments],
            **own,
            "cost": self.cost,
            "status": str(self.status),
            "seconds": self.seconds,
            "seed": self.seed,
            "stages": [stage._asdict() for stage in self.stages],
        }

    def _described(self, where: str) -> str:
        return (
            f"{type(self).__name__}({len(self.flow)} departments {where}, "
            f"cost={self.cost:.12g}, status='{self.status}', seconds={self.seconds:.3g})"
        )


def labels(plan: Plan) -> Sequence[Hashable]:
    """For people: the departments' names, or their numbers from 1."""
    return plan.departments or range(1, len(plan.flow) + 1)
