"""Random problems that mix every feature."""

import qaprs
from reference import constraints_of, random_problem

FLAGS = ("symmetric", "floats", "negative", "linear", "maximize")


def varied_problem(rng, sites):
    """At most this many sites. A third are sparse, with ties and interchangeable facilities."""
    size = int(max(rng.integers(1, sites + 1, 2)))
    spare = int(rng.integers(size)) if rng.random() < 0.25 else 0
    problem = random_problem(
        rng,
        size - spare,
        spare=spare,
        pins=int(rng.random() < 0.15),
        bans=int(rng.choice([0, 0, 1, size, 3 * size])),
        **{flag: bool(rng.random() < 0.4) for flag in FLAGS},
    )
    if rng.random() < 2 / 3:
        return problem
    kinds = rng.integers(min(4, size - spare), size=size - spare)
    flow = problem.flow * (abs(problem.flow) > 9)
    return qaprs.Problem(
        flow[kinds][:, kinds],
        problem.distance // 6,
        linear=None if problem.linear is None else problem.linear[kinds],
        **constraints_of(problem),
        maximize=problem.maximize,
    )
