"""The methods that `qaprs.solve` takes, with their options.

A method's name, as a string, stands for its defaults: ``"k_list"`` is ``KList()``. A bad option
raises `ValueError` or `TypeError` at once. :doc:`/methods` says which to choose, how each works,
and where it departs from its paper.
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
    """The base of all methods. It is no method itself.

    Attributes
    ----------
    name : str
        The string that stands for the class, and that a `qaprs.Result` reports.

    Examples
    --------
    >>> isinstance(qaprs.methods.KList(), qaprs.methods.Method), qaprs.methods.KList.name
    (True, 'k_list')
    """

    name: ClassVar[str]

    def _check_counts(self, *fields: str, optional: bool = False) -> None:
        for field in fields:
            value = getattr(self, field)
            if value is not None or not optional:
                object.__setattr__(self, field, whole_number(value, field, least=1))


@dataclass(frozen=True)
class Auto(Method):
    """``"auto"``, the default: the best search that we have for the problem and the budget.

    It also proves small problems. See :doc:`/auto`.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> result = qaprs.solve(problem, qaprs.methods.Auto())
    >>> print(result.cost, result.status)
    7 optimal
    """

    name: ClassVar[str] = "auto"


@dataclass(frozen=True)
class Tabu(Method):
    """``"tabu"``: robust tabu search, with one independent walk for each worker.

    References
    ----------
    Taillard, Parallel Computing 17, 1991.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> qaprs.solve(problem, qaprs.methods.Tabu(), iterations=100, seed=0).cost
    7
    """

    name: ClassVar[str] = "tabu"


@dataclass(frozen=True)
class KList(Method):
    """``"k_list"``: Drezner's heuristic, which searches outward from a centre.

    Parameters
    ----------
    k : int
        How many assignments it keeps at each distance from the centre. 1 is usually best.
    runs : int, optional
        The result is the best of this many independent runs. By default they go on until a limit,
        or 120/k times if there is none.

    References
    ----------
    Drezner, "A new heuristic for the quadratic assignment problem", Journal of Applied
    Mathematics and Decision Sciences 6(3), 2002.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> qaprs.solve(problem, qaprs.methods.KList(k=3, runs=10), seed=0).cost
    7
    """

    name: ClassVar[str] = "k_list"
    k: int = 1
    runs: int | None = None

    def __post_init__(self) -> None:
        self._check_counts("k")
        self._check_counts("runs", optional=True)


@dataclass(frozen=True)
class RandomPoint(Method):
    """``"random_point"``: the best of some random assignments.

    Parameters
    ----------
    samples : int
        How many to draw.

    References
    ----------
    Ahyaningsih and Sitompul, "Developing a combined strategy for solving quadratic
    assignment problem".

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> qaprs.solve(problem, qaprs.methods.RandomPoint(samples=100), seed=0).cost
    7
    """

    name: ClassVar[str] = "random_point"
    samples: int = 1000

    def __post_init__(self) -> None:
        self._check_counts("samples")


@dataclass(frozen=True)
class Exchange(Method):
    """``"exchange"``: the best of some random assignments, and then passes of improving swaps.

    Parameters
    ----------
    direction : {"forward", "backward", "both"}
        The order in which a pass takes the facilities. "both" alternates the two.
    samples : int
        How many random assignments a run draws for its start.
    runs : int, optional
        The result is the best of this many independent runs. By default they go on until a limit,
        or 500 times if there is none.
    passes : int, optional
        The most passes in a run. By default they go on until one changes nothing.

    References
    ----------
    Ahyaningsih, "Solving quadratic assignment problem using forward and backward exchange
    algorithm"; and the paper of `RandomPoint`.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> qaprs.solve(problem, qaprs.methods.Exchange("forward", runs=5), seed=0).cost
    7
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
    """``"vnz"``: one descent, in two phases of swaps. It may stop short of a local optimum.

    References
    ----------
    Vollmann, Nugent and Zartler's procedure, reconstructed from the paper of `Gupta`.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> problem.cost([0, 2, 1]), qaprs.solve(problem, qaprs.methods.VNZ(), start=[0, 2, 1]).cost
    (12, 7)
    """

    name: ClassVar[str] = "vnz"


@dataclass(frozen=True)
class Gupta(Method):
    """``"gupta"``: a construction by Gupta's flow shop rule, modified. It has no randomness.

    With t[i][j] = flow[i][j] * distance[i][j], facilities take the sites in ascending order of::

        f(i) = A / min(t[i][j] + t[i][j + 1] for each j)

    where A is 1 if the last entry of row i is at most its first, and else -1.

    Parameters
    ----------
    improve : bool
        Follow the construction with the second phase of `VNZ`.

    References
    ----------
    Reconstructed from "A new heuristic procedure…", for quadratic assignment problems.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> [qaprs.solve(problem, qaprs.methods.Gupta(improve)).cost for improve in (False, True)]
    [9, 7]
    """

    name: ClassVar[str] = "gupta"
    improve: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "improve", flag(self.improve, "improve"))


@dataclass(frozen=True)
class FAQ(Method):
    """``"faq"``: Frank-Wolfe steps on the continuous relaxation, rounded to an assignment.

    The relaxation lets P be any doubly stochastic matrix, not only a permutation, in::

        trace(flow @ P @ distance.T @ P.T) + sum(linear * P)

    References
    ----------
    Vogelstein et al., PLOS ONE 10, 2015.

    Examples
    --------
    >>> flow = [[0, 9, 0], [0, 0, 1], [0, 0, 0]]
    >>> problem = qaprs.Problem(flow, [[0, 8, 9], [7, 0, 1], [2, 6, 0]])
    >>> qaprs.solve(problem, qaprs.methods.FAQ()).cost
    11
    """

    name: ClassVar[str] = "faq"


@dataclass(frozen=True)
class Enumerate(Method):
    """``"enumerate"``: a proof that visits every assignment, for up to 14 facilities or so.

    With rules, sizes or a limit on moves it is the tree of `Exact`; see :doc:`/rules`.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> result = qaprs.solve(problem, qaprs.methods.Enumerate())
    >>> print(result.cost, result.status)
    7 optimal
    """

    name: ClassVar[str] = "enumerate"


@dataclass(frozen=True)
class Lexisearch(Method):
    """``"lexisearch"``: a proof that runs through the assignments like words in a dictionary.

    `qaprs.reformulate` gives the pieces that it works with.

    Parameters
    ----------
    guided : bool
        Add a first incumbent, a better order and a tighter bound, which need O(n³) memory. False is
        the paper's own order, from no incumbent.

    References
    ----------
    Ahmed, "A new reformulation and an exact algorithm for the quadratic assignment problem".

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> result = qaprs.solve(problem, qaprs.methods.Lexisearch(guided=False))
    >>> print(result.cost, result.status)
    7 optimal
    """

    name: ClassVar[str] = "lexisearch"
    guided: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "guided", flag(self.guided, "guided"))


@dataclass(frozen=True)
class Exact(Method):
    """``"exact"``: the strongest proof that we have, a branch and bound.

    Stopped early, it gives its best assignment and a valid bound. See :doc:`/proofs`.

    Examples
    --------
    >>> problem = qaprs.Problem.on_grid([[0, 5, 0], [0, 0, 2], [0, 0, 0]], rows=1, columns=3)
    >>> result = qaprs.solve(problem, qaprs.methods.Exact())
    >>> print(result.cost, result.bound, result.status)
    7 7 optimal
    """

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
