"""The methods that `solve` takes, with their options.

A method's name, as a string, stands for its defaults: ``"k_list"`` is ``KList()``.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from qaprs._arguments import flag, whole_number

__all__ = [
    "FAQ",
    "VNZ",
    "Auto",
    "Enumerate",
    "Exact",
    "Exchange",
    "Gupta",
    "KList",
    "Lexisearch",
    "Method",
    "RandomPoint",
    "Tabu",
]


@dataclass(frozen=True)
class Method:
    """The base of all methods."""

    name: ClassVar[str]

    def _check_counts(self, *fields: str, optional: bool = False) -> None:
        for field in fields:
            value = getattr(self, field)
            if value is not None or not optional:
                object.__setattr__(self, field, whole_number(value, field, least=1))


@dataclass(frozen=True)
class Auto(Method):
    """The best search that we have for the problem and the budget."""

    name: ClassVar[str] = "auto"


@dataclass(frozen=True)
class Tabu(Method):
    """Robust tabu search (Taillard, 1991), with one full scan an iteration."""

    name: ClassVar[str] = "tabu"


@dataclass(frozen=True)
class KList(Method):
    """Drezner's K-list heuristic: the best of `runs` runs with lists of `k` assignments.

    With ``runs=None`` it runs until a limit, or 120/k times if there is none.
    """

    name: ClassVar[str] = "k_list"
    k: int = 1
    runs: int | None = None

    def __post_init__(self) -> None:
        self._check_counts("k")
        self._check_counts("runs", optional=True)


@dataclass(frozen=True)
class RandomPoint(Method):
    """The best of `samples` random assignments."""

    name: ClassVar[str] = "random_point"
    samples: int = 1000

    def __post_init__(self) -> None:
        self._check_counts("samples")


@dataclass(frozen=True)
class Exchange(Method):
    """Ahyaningsih's strategy: the best of `samples` random assignments, then passes of exchanges.

    ``"both"`` alternates forward and backward passes. With ``passes=None`` they go on to a local
    optimum. With ``runs=None`` all this is repeated until a limit, or 500 times if there is none.
    """

    name: ClassVar[str] = "exchange"
    direction: Literal["forward", "backward", "both"] = "both"
    samples: int = 100
    runs: int | None = None
    passes: int | None = None

    def __post_init__(self) -> None:
        if self.direction not in ("forward", "backward", "both"):
            raise ValueError(
                f"direction must be 'forward', 'backward' or 'both', not {self.direction!r}"
            )
        self._check_counts("samples")
        self._check_counts("runs", "passes", optional=True)


@dataclass(frozen=True)
class VNZ(Method):
    """Vollmann, Nugent and Zartler's two phases of exchanges."""

    name: ClassVar[str] = "vnz"


@dataclass(frozen=True)
class Gupta(Method):
    """The modified Gupta construction, followed by VNZ's second phase if `improve` is set."""

    name: ClassVar[str] = "gupta"
    improve: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "improve", flag(self.improve, "improve"))


@dataclass(frozen=True)
class FAQ(Method):
    """Frank-Wolfe on the continuous relaxation (Vogelstein et al., 2015)."""

    name: ClassVar[str] = "faq"


@dataclass(frozen=True)
class Enumerate(Method):
    """Total enumeration."""

    name: ClassVar[str] = "enumerate"


@dataclass(frozen=True)
class Lexisearch(Method):
    """Ahmed's reformulation and lexisearch.

    ``guided=False`` is the paper's own order, from no incumbent.
    """

    name: ClassVar[str] = "lexisearch"
    guided: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "guided", flag(self.guided, "guided"))


@dataclass(frozen=True)
class Exact(Method):
    """The strongest branch and bound that we have."""

    name: ClassVar[str] = "exact"


_BY_NAME: dict[str, type[Method]] = {method.name: method for method in Method.__subclasses__()}


def _resolved(method: str | Method) -> Method:
    if isinstance(method, str):
        if method not in _BY_NAME:
            raise ValueError(f"method must be one of {', '.join(_BY_NAME)}, not {method!r}")
        return _BY_NAME[method]()
    if not isinstance(method, tuple(_BY_NAME.values())):
        raise TypeError(
            f"method must be a name such as 'tabu', or an instance such as Tabu(), not {method!r}"
        )
    return method
