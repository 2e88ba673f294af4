"""Random problems with any mix of terms, sizes, rules and moves, and their brute force.

Nothing here calls qaprs: it is the definition, written out in NumPy.
"""

import itertools
from fractions import Fraction

import numpy as np


def random_keywords(seed, most_facilities=5, most_sites=6):
    """The arguments of `Problem`, for so few facilities that all assignments can be tried."""
    rng = np.random.default_rng(seed)

    def maybe(chance):
        return rng.random() < chance

    is_shared = maybe(0.5)
    m = int(rng.integers(1 if maybe(0.1) else 3, most_facilities + 1))
    n = int(rng.integers(2, 5) if is_shared else rng.integers(m, most_sites + 1))
    unit = 0.37 if maybe(0.3) else 1

    def matrix(size, least):
        values = rng.integers(least, 10, (size, size)) * (rng.random((size, size)) < 0.8)
        values = np.triu(values) + np.triu(values, 1).T if maybe(0.5) else values
        # Few distinct rows make twins.
        like = rng.integers(0, 2, size) if maybe(0.2) else np.arange(size)
        values = values[np.ix_(like % size, like % size)]
        return (values * (1 - np.eye(size, dtype=int)) if maybe(0.6) else values) * unit

    def group(size):
        return rng.permutation(m)[:size].tolist()

    least = -5 if maybe(0.25) else 0
    found = {"flow": matrix(m, least), "distance": matrix(n, least), "maximize": maybe(0.25)}
    if maybe(0.4):
        found["terms"] = [
            (
                found["flow"] if maybe(0.2) else matrix(m, least),
                None if maybe(0.2) else matrix(n, 0),
            )
            for _ in range(rng.integers(1, 4))
        ]
    if maybe(0.3):
        found["linear"] = rng.integers(-20, 40, (m, n)) * unit
    if is_shared and maybe(0.6):
        sizes, tenths = rng.integers(0, 6, m), maybe(0.4)
        capacity = rng.integers(2, 4 * m // n + 6, n)
        found |= (
            {"sizes": sizes / 10, "capacity": capacity / 10}
            if tenths
            else {"sizes": sizes, "capacity": capacity}
        )
    elif is_shared:
        found["capacity"] = rng.integers(0, 3, n) + m // n
    if maybe(0.25):
        tenths = np.asarray(found.get("sizes", 1)).dtype.kind == "f"
        found["min_load"] = (
            rng.integers(0, 3 if is_shared else 2, n)
            * (rng.random(n) < 0.6)
            / (10 if tenths else 1)
        )
    if maybe(0.4):
        found["zones"] = rng.choice(["east", "west", "north"], n).tolist()
    for kind, chance in ("near", 0.35), ("far", 0.35):
        if m > 1 and maybe(chance):
            # The looser of two, so that most problems can be met.
            drawn = rng.choice(found["distance"].ravel(), (2, rng.integers(1, 3)))
            limits = drawn.max(axis=0) if kind == "near" else drawn.min(axis=0)
            found[kind] = [(*group(2), limit.item()) for limit in limits]
    for kind in "together", "apart":
        if m > 1 and maybe(0.3 if is_shared or "zones" in found else 0.05):
            found[kind] = [group(rng.integers(2, 4)) for _ in range(rng.integers(1, 3))]
    if maybe(0.4):
        sites = rng.integers(0, n, m) if is_shared or maybe(0.3) else rng.permutation(n)[:m]
        found["current"] = {i: int(site) for i, site in enumerate(sites) if maybe(0.85)}
        if maybe(0.5):
            found["move_cost"] = rng.integers(0, 30, m) * unit if maybe(0.5) else 7
        if maybe(0.7):
            found["max_moves"] = int(rng.integers(0, m))
    if maybe(0.2):
        found["fixed"] = {0: int(rng.integers(n))}
    if maybe(0.25):
        found["forbidden"] = [(int(rng.integers(m)), int(rng.integers(n))) for _ in range(3)]
    if maybe(0.2):
        zones = found.get("zones", [])
        found["allowed"] = {m - 1: [zones[0]] if zones else rng.permutation(n)[:2].tolist()}
    return found


def parts(keywords, sites):
    """The costs of each row of `sites`, by name."""
    rows, columns = sites[:, :, None], sites[:, None, :]
    terms = [(keywords["flow"], None), *keywords.get("terms", [])]
    found = {}
    for at, (flow, distance) in enumerate(terms):
        distance = keywords["distance"] if distance is None else distance
        found[f"term {at}" if at else "flow"] = (flow * distance[rows, columns]).sum(axis=(1, 2))
    if "linear" in keywords:
        found["linear"] = keywords["linear"][np.arange(sites.shape[1]), sites].sum(axis=1)
    if "move_cost" in keywords:
        paid = (has_moved(keywords, sites) * keywords["move_cost"]).sum(axis=1)
        found["moves"] = -paid if keywords.get("maximize") else paid
    return found


def has_moved(keywords, sites):
    current = np.array([keywords["current"].get(i, -1) for i in range(sites.shape[1])])
    return (current >= 0) & (sites != current)


def are_feasible(keywords, sites):
    """For each row of `sites`. Sizes are added as the decimals that were typed."""
    (count, m), distance = sites.shape, keywords["distance"]
    n = len(distance)

    def tenths(name, length, default):
        given = np.broadcast_to(keywords.get(name, default), length)
        return np.array([int(Fraction(str(one)) * 10) for one in given.tolist()])

    loads = np.stack([(sites == k) @ tenths("sizes", m, 1) for k in range(n)], axis=1)
    checks = [*(loads <= tenths("capacity", n, 1)).T, *(loads >= tenths("min_load", n, 0)).T]
    names = np.array(keywords.get("zones", range(n)))
    for kind, compare in ("near", np.less_equal), ("far", np.greater_equal):
        for i, j, limit in keywords.get(kind, []):
            checks += [
                compare(distance[sites[:, a], sites[:, b]], limit) for a, b in ((i, j), (j, i))
            ]
    for kind, compare in ("together", np.equal), ("apart", np.not_equal):
        for group in keywords.get(kind, []):
            pairs = itertools.combinations(group, 2)
            checks += [compare(names[sites[:, i]], names[sites[:, j]]) for i, j in pairs]
    if "max_moves" in keywords:
        checks.append(has_moved(keywords, sites).sum(axis=1) <= keywords["max_moves"])
    checks += [sites[:, i] == k for i, k in keywords.get("fixed", {}).items()]
    checks += [sites[:, i] != k for i, k in keywords.get("forbidden", [])]
    for i, listed in keywords.get("allowed", {}).items():
        checks.append(
            np.isin(names[sites[:, i]] if isinstance(listed[0], str) else sites[:, i], listed)
        )
    return np.all(checks, axis=0).reshape(count)


def all_assignments(keywords):
    m, n = len(keywords["flow"]), len(keywords["distance"])
    return np.indices((n,) * m).reshape(m, -1).T


def optimum(keywords):
    """None if no assignment is feasible."""
    sites = all_assignments(keywords)
    costs = sum(parts(keywords, sites[are_feasible(keywords, sites)]).values())
    return (
        None
        if not len(costs)
        else (costs.max() if keywords.get("maximize") else costs.min()).item()
    )
