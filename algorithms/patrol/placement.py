"""The cheapest charging stops for sites in a fixed order, by dynamic programming.

A label is a way to stand at a site: what it has cost, and how much range it has used since
the last charge. Between two sites a drone may charge at any chain of chargers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..solving.jit import lean_kernel
from .problem import Problem, Tours

# Added to the price of every stop, so that a drone never lands for nothing.
STOP_PRICE = 1e-5
_MAX_LABELS = 2048
_NONE = -1
_SETTLED = -1.0
_COST, _USED = 0, 1
_NODE, _GAP, _PARENT = 0, 1, 2
_LABELS, _RECORDS = 0, 1


class Table(NamedTuple):
    """Labels alternate between two layers, cheapest first. A record is one charging stop."""

    label: Floats
    origin: Ints  # Each label's last record.
    record: Ints
    key: Floats  # For each charger on offer: the cost of standing there, charged.
    parent: Ints
    tally: Ints


def new_table(problem: Problem) -> Table:
    offered = len(problem.work) - problem.sites
    return Table(
        label=np.empty((2, _MAX_LABELS, 2)),
        origin=np.empty((2, _MAX_LABELS), np.int64),
        record=np.empty(((problem.sites + 1) * offered, 3), np.int32),
        key=np.empty(offered),
        parent=np.empty(offered, np.int64),
        tally=np.zeros(2, np.int64),
    )


def place_stations(problem: Problem, tours: Tours, offered: Ints, monitor: Monitor) -> Tours:
    """Give each tour in turn the best stops for its order, in place of any that it has.

    An earlier tour's stations are free. A tour that the offer cannot carry stays as it is.
    """
    table = new_table(problem)
    prices = np.where(offered >= problem.first_cell, problem.worth, 0.0) + STOP_PRICE
    placed = []
    for tour in tours:
        order = tour[np.r_[True, tour[1:-1] < problem.sites, True]]
        begin(table)
        for gap in range(len(order) - 1):
            monitor.check()
            cross_gap(problem, table, order, gap, offered, prices)
        nodes = np.empty(len(order) + table.tally[_RECORDS], np.int64)
        start = trace(table, order, nodes)
        between = tour[1:-1] if start == _NONE else nodes[start:]
        prices[np.isin(offered, between)] = STOP_PRICE
        placed.append(np.concatenate([order[:1], between, order[-1:]]))
    return placed


@lean_kernel
def begin(table: Table) -> None:
    table.label[0, 0, _COST] = table.label[0, 0, _USED] = 0.0
    table.origin[0, 0] = _NONE
    table.tally[_LABELS], table.tally[_RECORDS] = 1, 0


@lean_kernel
def is_stuck(table: Table) -> bool:
    return table.tally[_LABELS] == 0


@lean_kernel
def cross_gap(
    problem: Problem, table: Table, order: Ints, gap: int, offered: Ints, prices: Floats
) -> int:
    """Carry the labels from ``order[gap]`` to the next node. Returns the steps taken.

    Chargers are settled in order of the cost of going on to that node, so its labels arise
    cheapest first, and the search ends once no charger could leave more battery.
    """
    there, layer = order[gap + 1], gap % 2
    onward, work = problem.distance[there], problem.work[there]
    leg, labels, known = onward[order[gap]], table.label[layer], table.tally[_LABELS]
    slot = _land(problem, table, order[gap], there, layer, offered, prices)
    enough = problem.reach
    if there < problem.sites:
        for node in offered:
            enough = min(enough, onward[node] + work)

    table.tally[_LABELS] = 0
    least, direct, steps = np.inf, 0, 2 * len(offered)
    while least > enough and (direct < known or slot != _NONE):
        cost = np.inf if slot == _NONE else table.key[slot] + onward[offered[slot]]
        if direct < known and labels[direct, _COST] + leg <= cost:
            cost, used = labels[direct, _COST] + leg, labels[direct, _USED] + leg + work
            origin = table.origin[layer, direct]
            direct += 1
        else:
            used, origin = onward[offered[slot]] + work, table.tally[_RECORDS]
            table.record[origin, _NODE], table.record[origin, _GAP] = offered[slot], gap
            table.record[origin, _PARENT] = table.parent[slot]
            table.tally[_RECORDS] += 1
            slot = _hop(problem, table, slot, there, offered, prices)
            steps += len(offered)
        if used < least and used <= problem.reach:
            # When full, the last label gives way: the newcomer has more battery, so it can fly on.
            index = min(table.tally[_LABELS], _MAX_LABELS - 1)
            table.label[1 - layer, index, _COST], table.label[1 - layer, index, _USED] = cost, used
            table.origin[1 - layer, index] = origin
            table.tally[_LABELS] = index + 1
            least = used
    return steps + known


@lean_kernel
def _land(
    problem: Problem, table: Table, here: int, there: int, layer: int, offered: Ints, prices: Floats
) -> int:
    """Fly to each charger from the cheapest label that can. Returns the one to settle first."""
    labels, known = table.label[layer], table.tally[_LABELS]
    first, least = _NONE, np.inf
    for slot in range(len(offered)):
        flight = problem.distance[here, offered[slot]]
        table.key[slot] = np.inf
        if known and labels[known - 1, _USED] + flight <= problem.reach:
            index = 0
            while labels[index, _USED] + flight > problem.reach:
                index += 1
            table.key[slot] = labels[index, _COST] + flight + prices[slot]
            table.parent[slot] = table.origin[layer, index]
            estimate = table.key[slot] + problem.distance[there, offered[slot]]
            if estimate < least:
                first, least = slot, estimate
    return first


@lean_kernel
def _hop(
    problem: Problem, table: Table, settled: int, there: int, offered: Ints, prices: Floats
) -> int:
    """Fly on from the charger just recorded to the others. Returns the one to settle next."""
    flights, onward, key = problem.distance[offered[settled]], problem.distance[there], table.key
    cost, key[settled] = key[settled], _SETTLED
    following, least = _NONE, np.inf
    for slot in range(len(offered)):
        if key[slot] == _SETTLED:
            continue
        flight = flights[offered[slot]]
        if flight <= problem.reach and cost + flight + prices[slot] < key[slot]:
            key[slot] = cost + flight + prices[slot]
            table.parent[slot] = table.tally[_RECORDS] - 1
        if key[slot] + onward[offered[slot]] < least:
            following, least = slot, key[slot] + onward[offered[slot]]
    return following


@lean_kernel
def trace(table: Table, order: Ints, nodes: Ints) -> int:
    """Write the best way between the order's ends into the end of ``nodes``.

    Returns where it starts, or -1 if there is no way or no room.
    """
    if is_stuck(table):
        return _NONE
    gap, start = len(order) - 2, len(nodes)
    record = table.origin[(gap + 1) % 2, 0]
    while gap > 0 or record != _NONE:
        start -= 1
        if start < 0:
            return _NONE
        if record != _NONE and table.record[record, _GAP] == gap:
            nodes[start] = table.record[record, _NODE]
            record = table.record[record, _PARENT]
        else:
            nodes[start] = order[gap]
            gap -= 1
    return start
