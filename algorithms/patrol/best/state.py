"""The tours under annealing, with their lengths, the energy of their trips and their stations.

Moves change the linked tours, and ``measure`` then brings the figures in step, node by node.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...routing.tours import ABSENT, Tours, insert, lay_out, new_tours
from ...solving.counters import Counters, new_counters
from ...solving.jit import lean_kernel
from ..problem import Problem, Solution

# Steps to measure a node, and for each site of its trip.
_NODE_STEPS, _SITE_STEPS = 6, 3
NONE = -1
# A uniform draw to this power picks a rank among neighbours, so that nearer ones are likelier.
RANK_BIAS = 2
# Nodes cannot be added during a run, so there is room for many more stops than it starts with.
_STOP_GROWTH, _SPARE_STOPS = 3, 64

# For each node: the length and energy consumed round it, by which an insertion is priced at once.
_RESOURCES = np.dtype(
    [
        ("leg", "f8"),  # The length to the next node.
        ("total", "f8"),  # In a head: the length of its tour.
        ("spent", "f8"),  # Energy used since the last pad, on leaving.
        ("ahead", "f8"),  # Energy needed until the next pad, on arriving.
        ("trip", "f8"),  # The energy of the trip that holds the leg,
        ("start", "i4"),  # and its ends.
        ("end", "i4"),
        ("tour", "i4"),  # The tour and the place for which the node is counted.
        ("place", "i4"),
        ("stamp", "i8"),  # The measurement that last walked its trip.
    ]
)
# For each place, its stops and its position in the list of open pads; then that list.
_PAD = np.dtype([("stops", "i4"), ("position", "i4"), ("open", "i4")])


class State(NamedTuple):
    """A pad is open if it costs nothing more to use.

    While a move lasts, one candidate may be ``tabu``, and one has its price ``waived``, as if open.
    """

    tours: Tours
    resources: Any
    pads: Any
    counts: Counters
    rng: Ints


def new_state(problem: Problem, solution: Solution, rng: Ints) -> State:
    """Still to be measured."""
    sites, free = problem.sites, np.arange(problem.sites + 1, problem.first_candidate)
    stops = np.concatenate([tour[1:-1][tour[1:-1] > sites] for tour in solution])
    starts, ends = np.array([(tour[0], tour[-1]) for tour in solution]).T
    room = _STOP_GROWTH * len(stops) + sites + _SPARE_STOPS
    tours = new_tours(np.arange(sites), starts, ends, room)
    tours.nodes["place"][sites : sites + len(stops)] = stops
    numbers = iter(range(sites, tours.first_head))
    orders = [[p if p < sites else next(numbers) for p in t[1:-1].tolist()] for t in solution]
    lay_out(tours, orders)
    resources, pads = np.zeros(len(tours.nodes), _RESOURCES), np.zeros(len(problem.work), _PAD)
    resources["tour"], pads["open"][: len(free)] = ABSENT, free
    counts = new_counters(
        steps=0,
        stamp=0,
        served=0,
        stations=0,
        open=len(free),
        first_unused=sites,  # No earlier stop is absent,
        stops_end=sites + len(stops),  # and none from here on was ever used.
        tabu=NONE,
        waived=NONE,
        best_served=0,
        best_cost=math.inf,
        best_mean=math.inf,
    )
    return State(tours, resources, pads, counts, rng)


def solution_of(state: State, best: bool) -> Solution:
    """The tours as they are, or as they were when they were best."""
    nodes, prefix = state.tours.nodes, "best_" if best else ""
    after, solution = nodes[f"{prefix}after"].tolist(), []
    for head in range(state.tours.first_head, len(after), 2):
        order = [head]
        while order[-1] != head + 1:
            order.append(after[order[-1]])
        solution.append(nodes[f"{prefix}place"][order].astype(np.int64))
    return solution


@lean_kernel
def measure(problem: Problem, state: State, node: int) -> None:
    """Count a node and the leg from it afresh; also its trip, once for each stamp."""
    nodes, resources, counts = state.tours.nodes, state.resources, state.counts
    first_head, resource = state.tours.first_head, resources[node]
    tour, place = nodes[node]["tour"], nodes[node]["place"]
    counts["steps"] += _NODE_STEPS
    if node < problem.sites:
        counts["served"] += int(tour != ABSENT) - int(resource["tour"] != ABSENT)
    elif node < first_head:
        if tour == ABSENT:
            counts["first_unused"] = min(counts["first_unused"], node)
        elif place >= problem.first_candidate:
            _count_stop(state.pads, counts, place, 1)
        if resource["tour"] != ABSENT and resource["place"] >= problem.first_candidate:
            _count_stop(state.pads, counts, resource["place"], -1)
    elif (node - first_head) % 2:
        return
    if resource["tour"] != ABSENT:
        resources[first_head + 2 * resource["tour"]]["total"] -= resource["leg"]
    resource["tour"], resource["place"] = tour, place
    if tour == ABSENT:
        return
    resource["leg"] = problem.length[place, nodes[nodes[node]["after"]]["place"]]
    resources[first_head + 2 * tour]["total"] += resource["leg"]
    if resource["stamp"] != counts["stamp"] and problem.usable_energy < math.inf:
        _measure_trip(problem, nodes, resources, counts, node)


@lean_kernel
def _count_stop(pads: Any, counts: Counters, place: int, change: int) -> None:
    if pads[place]["stops"] == 0:
        pads[place]["position"], pads[counts["open"]]["open"] = counts["open"], place
        counts["open"] += 1
        counts["stations"] += 1
    pads[place]["stops"] += change
    if pads[place]["stops"] == 0:
        counts["open"] -= 1
        counts["stations"] -= 1
        last, position = pads[counts["open"]]["open"], pads[place]["position"]
        pads[position]["open"], pads[last]["position"] = last, position


@lean_kernel
def _measure_trip(
    problem: Problem, nodes: Any, resources: Any, counts: Counters, start: int
) -> None:
    while start < problem.sites:
        start = nodes[start]["before"]
    end = nodes[start]["after"]
    energy = problem.energy[nodes[start]["place"], nodes[end]["place"]]
    while end < problem.sites:
        following = nodes[end]["after"]
        resources[end]["spent"] = energy = energy + problem.work[end]
        energy += problem.energy[end, nodes[following]["place"]]
        end = following
        counts["steps"] += _SITE_STEPS
    node = start
    while node != end:
        resource = resources[node]
        resource["trip"], resource["stamp"] = energy, counts["stamp"]
        resource["start"], resource["end"] = start, end
        if node != start:
            resource["ahead"] = energy - resource["spent"] + problem.work[node]
        node = nodes[node]["after"]


@lean_kernel
def measure_changes(problem: Problem, state: State, entries: int) -> None:
    """Measure the first nodes of the journal."""
    state.counts["stamp"] += 1
    for entry in range(entries):
        measure(problem, state, state.tours.journal[entry]["changed"])


@lean_kernel
def measure_between(problem: Problem, state: State, node: int, end: int) -> None:
    """Measure the legs from one node to a later one."""
    state.counts["stamp"] += 1
    while node != end:
        measure(problem, state, node)
        node = state.tours.nodes[node]["after"]


@lean_kernel
def add_stop(tours: Tours, counts: Counters, pad: int, after: int) -> bool:
    """Put a stop behind a node. Returns whether there was room for it."""
    stop = counts["first_unused"]
    while stop < tours.first_head and tours.nodes[stop]["tour"] != ABSENT:
        stop += 1
    if stop == tours.first_head:
        return False
    counts["first_unused"], counts["stops_end"] = stop, max(counts["stops_end"], stop + 1)
    insert(tours, stop, after)
    tours.nodes[stop]["place"] = pad
    return True
