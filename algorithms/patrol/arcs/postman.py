"""Frederickson's tour for the rural postman: match odd nodes, join the rest, and follow Euler.

On a connected network with a minimum matching, no closed tour is shorter. See Frederickson (1979),
"Approximation algorithms for some postman problems".
"""

from __future__ import annotations

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.optimize import Bounds, LinearConstraint, linear_sum_assignment
from scipy.sparse import csc_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints
from ...flight.model import FlightModel
from ...monitor import Monitor
from ...reach.ways import shortest_ways
from ...solving.mip import solve_mip

_MOST_EXACT = 700
_MOST_ASSIGNED = 2000
_NEIGHBOURS = 8
_BRANCHES = 200
_GAP = 1e-3
# In place of the length of a way that does not exist.
NO_WAY = 1e8


def odd_nodes(edges: Ints) -> Ints:
    return np.flatnonzero(np.bincount(edges.ravel()) % 2)


def postman_tour(xy: Floats, edges: Ints, model: FlightModel) -> Ints:
    """Each edge once, in a closed tour: 2e for edge e as given, and 2e + 1 for it backwards."""
    odd, monitor = odd_nodes(edges), model.monitor
    # Near nodes stand together in a k-d tree, so a long list is matched a stretch at a time.
    odd = odd[cKDTree(xy[odd]).indices] if len(odd) else odd
    walked = [edges]
    for first in range(0, len(odd), _MOST_ASSIGNED):
        some = odd[first : first + _MOST_ASSIGNED]
        walked.append(some[_matching(way_lengths(xy[some], model), monitor)])
    joins = _joins(xy, np.vstack(walked), monitor)
    circuit = _euler_circuit(np.vstack([*walked, joins, joins]), len(xy), monitor)
    return circuit[circuit < 2 * len(edges)]


def way_lengths(xy: Floats, model: FlightModel) -> Floats:
    """Between all the points, around the zones."""
    every = np.arange(len(xy))
    return np.minimum(shortest_ways(model, xy).matrix(every, every), NO_WAY)


def _matching(length: Floats, monitor: Monitor) -> Ints:
    """Rows of two points. For few points it is the least among near neighbours."""
    np.fill_diagonal(length, 2 * NO_WAY)
    pairs, count = _assigned_pairs(length, monitor), len(length)
    if not 2 < count <= _MOST_EXACT:
        return pairs
    near = np.argsort(length, axis=1)[:, : min(_NEIGHBOURS, count - 1)]
    links = np.column_stack([np.repeat(np.arange(count), near.shape[1]), near.ravel()])
    links = np.unique(np.sort(np.vstack([links, pairs]), axis=1), axis=0)
    ends = csc_matrix((np.ones(links.size), (links.ravel(), np.arange(links.size) // 2)))
    costs, once = length[links[:, 0], links[:, 1]], LinearConstraint(ends, 1, 1)
    found = solve_mip(
        costs,
        once,
        np.ones(len(links), bool),
        Bounds(np.zeros(len(links)), np.ones(len(links))),
        monitor,
        node_limit=_BRANCHES,
        gap=_GAP,
    )
    is_better = found.values is not None and found.cost < length[pairs[:, 0], pairs[:, 1]].sum()
    return links[np.asarray(found.values) > 0.5] if is_better else pairs


def _assigned_pairs(length: Floats, monitor: Monitor) -> Ints:
    """Every other link of the cycles of a least assignment. Odd cycles leave a point for later."""
    pairs, left = [], np.arange(len(length))
    while len(left):
        monitor.check()
        following = dict(
            zip(left.tolist(), left[linear_sum_assignment(length[np.ix_(left, left)])[1]].tolist())
        )
        spare = []
        while following:
            cycle = [next(iter(following))]
            while (point := following.pop(cycle[-1])) != cycle[0]:
                cycle.append(point)
            twice, paired = np.array(cycle * 2), len(cycle) // 2 * 2
            links = length[twice[:-1], twice[1:]]
            start = min(range(len(cycle)), key=lambda at: links[at : at + paired : 2].sum())
            turned = twice[start : start + len(cycle)]
            pairs.append(turned[:paired].reshape(-1, 2))
            spare += turned[paired:].tolist()
        left = np.array(spare, int)
    return np.vstack(pairs)


def _joins(xy: Floats, edges: Ints, monitor: Monitor) -> Ints:
    """Short links that make one network of the edges, by Borůvka's method."""
    graph = csc_matrix((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(len(xy),) * 2)
    nodes = np.unique(edges)
    label = connected_components(graph, directed=False)[1]
    groups, joins = DisjointSet(np.unique(label[nodes]).tolist()), []
    while groups.n_subsets > 1:
        group = np.unique([groups[it] for it in label[nodes].tolist()], return_inverse=True)[1]
        gap, nearest = np.full(len(nodes), np.inf), np.zeros(len(nodes), int)
        # Any two groups differ in some bit of their numbers.
        for bit in range(int(group.max()).bit_length()):
            is_set = (group >> bit) % 2 == 1
            for these, others in ((is_set, ~is_set), (~is_set, is_set)):
                monitor.check()
                apart, index = cKDTree(xy[nodes[others]]).query(xy[nodes[these]])
                is_nearer = apart < gap[these]
                rows = np.flatnonzero(these)[is_nearer]
                gap[rows], nearest[rows] = apart[is_nearer], nodes[others][index[is_nearer]]
        order = np.argsort(gap, kind="stable")
        for row in order[np.sort(np.unique(group[order], return_index=True)[1])]:
            if groups.merge(int(label[nodes[row]]), int(label[nearest[row]])):
                joins.append((nodes[row], nearest[row]))
    return np.array(joins, int).reshape(-1, 2)


def _euler_circuit(edges: Ints, nodes: int, monitor: Monitor) -> Ints:
    """Hierholzer's method. It keeps to a feature where it can, as those have adjacent numbers."""
    entry = edges.ravel().tolist()
    leaving: list[list[int]] = [[] for _ in range(nodes)]
    for arc in reversed(range(len(entry))):
        leaving[entry[arc]].append(arc)
    is_used, trail, circuit = [False] * len(edges), [0], []
    is_used[0] = True
    while trail:
        monitor.check()
        free = [arc for arc in leaving[entry[trail[-1] ^ 1]] if not is_used[arc // 2]]
        if free:
            trail.append(min(free, key=lambda arc: abs(arc - trail[-1])))
            is_used[trail[-1] // 2] = True
        else:
            circuit.append(trail.pop())
    return np.array(circuit[::-1])
