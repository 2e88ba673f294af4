"""Methods and bounds in plain Python, to test the core against and to time it beside."""

import itertools

import numpy as np
from scipy.optimize import linear_sum_assignment, linprog

import qaprs


def swapped(sites, a, b):
    sites = list(sites)
    sites[a], sites[b] = sites[b], sites[a]
    return sites


class PlainKList:
    """Section 2 of Drezner's paper, with no tables."""

    def __init__(self, problem, k):
        self.problem, self.k = problem, k
        self.sweeps = {}

    def sweep(self, centre, depth):
        """The scans made; and a better centre, or else the two to restart from."""
        cost, n = self.problem.cost, len(centre)
        lists, scanned = {0: {centre: cost(centre)}}, []
        for distance in range(depth + 1):
            members = lists.get(distance, {})
            for member in sorted(members, key=members.get)[: self.k]:
                scanned.append((distance, members[member], member))
                near = np.array([swapped(member, *p) for p in itertools.combinations(range(n), 2)])
                costs = cost(near)
                if costs.min() < cost(centre):
                    return len(scanned), tuple(near[costs.argmin()]), None
                for sites, value, away in zip(near, costs, (near != centre).sum(1), strict=True):
                    if away > distance:
                        lists.setdefault(away, {})[tuple(sites)] = value
        farthest = min(entry for entry in scanned if entry[0] == depth)[2]
        return len(scanned), None, (farthest, min(entry[1:] for entry in scanned[1:])[1])

    def run(self, start, rng):
        """The scans and the cost of one run."""
        state = (start, self.problem.cost(start), 0, 0)
        while state[2] < 5:
            state = self.iteration(rng.integers(len(start) - 4, len(start) - 1), *state)
        return state[3], state[1]

    def endings(self, start):
        """Every (scans, cost) in which a run can end, over all draws of the depths."""
        waiting, seen, endings = [(start, self.problem.cost(start), 0, 0)], set(), set()
        while waiting:
            state = waiting.pop()
            if state not in seen:
                seen.add(state)
                for depth in range(len(start) - 4, len(start) - 1):
                    _, best, fruitless, scans = following = self.iteration(depth, *state)
                    if fruitless == 5:
                        endings.add((scans, best))
                    else:
                        waiting.append(following)
        return endings

    def iteration(self, depth, centre, best, fruitless, scans):
        better = centre
        while better:
            centre = better
            if (centre, depth) not in self.sweeps:
                self.sweeps[centre, depth] = self.sweep(centre, depth)
            made, better, restarts = self.sweeps[centre, depth]
            scans += made
        if self.problem.cost(centre) < best:
            return centre, self.problem.cost(centre), 0, scans
        return restarts[fruitless % 2], best, fruitless + 1, scans


def plain_lexisearch(problem):
    """Section 4.4 of Ahmed's paper, on `reformulate`'s pieces: the cost of each incumbent."""
    pieces = qaprs.reformulate(problem)
    flow, distance = pieces.reduced_flow.tolist(), pieces.reduced_distance.tolist()
    surplus, alphabets = pieces.reduced_surplus.tolist(), pieces.alphabet_table.tolist()
    least = (pieces.reduced_surplus + pieces.bound_matrix).tolist()
    incumbents = [float("inf")]

    def search(leader, value):
        i, free = len(leader), [site for site in range(len(flow)) if site not in leader]
        if value + sum(min(row[site] for site in free) for row in least[i:]) >= incumbents[-1]:
            return
        if not free:
            return incumbents.append(value)
        for k in (site for site in alphabets[i] if site in free):
            pairs = (
                flow[i][j] * distance[k][at] + flow[j][i] * distance[at][k]
                for j, at in enumerate(leader)
            )
            search([*leader, k], value + surplus[i][k] + sum(pairs))

    search([], pieces.constant)
    return incumbents[1:]


def naive_gilmore_lawler(problem):
    flow, distance, n = problem.flow, problem.distance, len(problem.flow)
    costs = np.outer(flow.diagonal(), distance.diagonal()) + problem.linear
    for i, j in itertools.product(range(n), repeat=2):
        costs[i, j] += np.sort(np.delete(flow[i], i))[::-1] @ np.sort(np.delete(distance[j], j))
    return costs[linear_sum_assignment(costs)].sum()


def rlt1_by_linear_programming(problem):
    """y[i, j, k, l] stands for x[i, j]·x[k, l], and so y[i, j, i, j] for x[i, j]."""
    n = len(problem.flow)
    y = np.eye(n**4).reshape(n, n, n, n, n**4)
    x = np.einsum("ijijv->ijv", y)
    zeros = [y.sum(2) - x[:, :, None], y.sum(3) - x[:, :, None], y - y.transpose(2, 3, 0, 1, 4)]
    zeros = np.vstack([rows.reshape(-1, n**4) for rows in zeros])
    ones = np.vstack([x.sum(0), x.sum(1)])
    costs = np.einsum("ik,jl->ijkl", problem.flow, problem.distance).ravel()
    sums = [0] * len(zeros) + [1] * len(ones)
    return linprog(costs, A_eq=np.vstack([zeros, ones]), b_eq=sums).fun
