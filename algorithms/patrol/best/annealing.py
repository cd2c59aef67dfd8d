"""Simulated annealing over tours and stations together."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.arrays import Ints
from ...routing.tours import ABSENT, keep, save_best, undo
from ...solving.jit import lean_kernel
from ...solving.rng import allowance, below, uniform
from ..problem import TIE, Problem
from .insertion import Penalties, recreate
from .moves import change_base, change_station, force_in, reconnect, ruin
from .placement import Table
from .repair import drop_idle_stops, replace_stops
from .state import NONE, State, measure_between, measure_changes

# Reversing or exchanging parts of a tour with more sites than this is slow, so it is done less.
_LONG_TOUR = 60


class Guide(NamedTuple):
    """What the search minimises, which need not be the true cost.

    The longest tour alone would be blind to all the others. So the guide takes a soft maximum,
    in which tours within about ``softness`` metres of the longest count, and a share of the mean.
    """

    temperature: float
    softness: float
    mean_share: float
    worth: float
    ceiling: float  # No tour may be longer.


@lean_kernel
def anneal(
    problem: Problem, state: State, table: Table, legs: Ints, guide: Guide, steps: int
) -> int:
    """Search for about this many steps, and return the number taken.

    A move changes the tours, recreates what it removed, and repairs the trips left too long.
    """
    tours, gauges, counts, rng = state.tours, state.gauges, state.counts, state.rng
    if counts["stamp"] == 0:
        for head in range(tours.first_head, len(gauges), 2):
            measure_between(problem, state, head, head + 1)
        _is_best(problem, state)
    counts["steps"], current = 0, _value(state, guide)
    while counts["steps"] < steps:
        counts["steps"] += 160 + 12 * problem.drones
        served, longest = counts["served"], _longest_tour(state)
        ceiling = gauges[tours.first_head + 2 * longest]["total"]
        threshold = current + allowance(rng, guide.temperature)
        node = _pick_node(problem, state, longest)
        price = _price(state, guide, max(tours.nodes[node]["tour"], 0))
        is_changed, is_good = _change(problem, state, node), True
        if is_changed:
            measure_changes(problem, state, tours.counts["changed"])
            toll = (price + 0.3 * problem.reach) * 2 * uniform(rng) ** 2
            penalties = Penalties(ceiling, 20 * uniform(rng) ** 3, toll)
            is_good = recreate(problem, state, legs, penalties)
        if counts["served"] != served:
            threshold = math.inf if counts["served"] > served else -math.inf
        if is_good and problem.usable_energy < math.inf:
            is_good = _repair(problem, state, table, guide, NONE if is_changed else node, threshold)
        value = _value(state, guide) if is_good else math.inf
        if value < threshold:
            current = value
            keep(tours)
            if _is_best(problem, state):
                save_best(tours)
        else:
            entries = tours.counts["changed"]
            undo(tours)
            measure_changes(problem, state, entries)
    return counts["steps"]


@lean_kernel
def _pick_node(problem: Problem, state: State, longest: int) -> int:
    """A site, more often of the longest tour, or a stop or head."""
    nodes, rng = state.tours.nodes, state.rng
    node = below(rng, problem.sites)
    for _ in range(2 * problem.drones if uniform(rng) < 0.25 else 0):
        if nodes[node]["tour"] == longest:
            break
        node = below(rng, problem.sites)
    other = below(rng, state.counts["stops_end"] + problem.drones) - problem.drones
    if other < 0:
        return state.tours.first_head - 2 * (other + 1)
    return other if other >= problem.sites and nodes[other]["tour"] != ABSENT else node


@lean_kernel
def _change(problem: Problem, state: State, node: int) -> bool:
    """Make one random move, or return False to ask only for new stops round the node."""
    tours, rng, counts = state.tours, state.rng, state.counts
    counts["banned"] = counts["gift"] = NONE
    seed, tour = int(tours.nodes[node]["place"]), tours.nodes[node]["tour"]
    head, choice, ruin_chance = tours.first_head + 2 * max(tour, 0), uniform(rng), 0.5
    has_stops = problem.usable_energy < math.inf and state.gauges[head]["end"] != head + 1
    if tour == ABSENT:
        force_in(problem, state, node)
    elif choice * max(tours.nodes[head]["size"] / _LONG_TOUR, 1.0) < 0.12:
        reconnect(problem, state, node)
    elif 0.12 < choice < 0.18 and has_stops:
        return False
    elif 0.18 < choice < 0.42 and has_stops and problem.first_candidate < len(problem.work):
        seed = change_station(problem, state)
        ruin_chance = 0.5 if counts["gift"] == NONE else 1.0
    elif choice > 0.95 and problem.dealt < problem.drones and node < problem.sites:
        seed = change_base(problem, state, node)
    else:
        ruin_chance = 1.0
    if uniform(rng) < ruin_chance:
        ruin(problem, state, seed)
    return True


@lean_kernel
def _repair(
    problem: Problem, state: State, table: Table, guide: Guide, node: int, threshold: float
) -> bool:
    """Choose new stops round a node, if given, and for every trip that is too long.

    Returns whether the tours can now be flown. It gives up once they are past the threshold.
    """
    tours, entry = state.tours, 0
    drop_idle_stops(problem, state)
    while node != NONE or entry < tours.counts["changed"]:
        if node == NONE:
            gauge, entry = state.gauges[tours.journal[entry]["changed"]], entry + 1
            if gauge["tour"] == ABSENT or gauge["trip"] <= problem.usable_energy:
                continue
            if _value(state, guide) >= threshold:
                return False
            node = gauge["start"]
        price = _price(state, guide, tours.nodes[node]["tour"])
        if not replace_stops(problem, state, table, node, price):
            return False
        node = NONE
    return True


@lean_kernel
def _longest_tour(state: State) -> int:
    gauges, first_head = state.gauges, state.tours.first_head
    longest = first_head
    for head in range(first_head, len(gauges), 2):
        longest = head if gauges[head]["total"] > gauges[longest]["total"] else longest
    return (longest - first_head) // 2


@lean_kernel
def _spread(state: State, softness: float) -> tuple[float, float, float]:
    """The longest tour, the mean one, and the sum of the tours' weights in the soft maximum."""
    gauges, first_head = state.gauges, state.tours.first_head
    top = total = weights = 0.0
    for head in range(first_head, len(gauges), 2):
        top, total = max(top, gauges[head]["total"]), total + gauges[head]["total"]
    for head in range(first_head, len(gauges), 2):
        weights += math.exp((gauges[head]["total"] - top) / softness)
    return top, 2 * total / (len(gauges) - first_head), weights


@lean_kernel
def _value(state: State, guide: Guide) -> float:
    top, mean, weights = _spread(state, guide.softness)
    soft = top + guide.softness * math.log(weights)
    value = soft + guide.mean_share * (mean - soft) + guide.worth * state.counts["stations"]
    return value if top <= guide.ceiling else math.inf


@lean_kernel
def _price(state: State, guide: Guide, tour: int) -> float:
    """The metres of this tour that a station is worth; by chance less, as it may be reused."""
    (top, _, weights), first_head = _spread(state, guide.softness), state.tours.first_head
    weight = math.exp((state.gauges[first_head + 2 * tour]["total"] - top) / guide.softness)
    drones, rng = (len(state.gauges) - first_head) // 2, state.rng
    weight = weight / weights + guide.mean_share * (1 / drones - weight / weights)
    return guide.worth / weight ** uniform(rng) * (1.0 if uniform(rng) < 0.7 else uniform(rng))


@lean_kernel
def _is_best(problem: Problem, state: State) -> bool:
    """Whether the tours are the best so far by their true cost, which is then noted."""
    counts, (top, mean, _) = state.counts, _spread(state, 1.0)
    # Of two plans of one cost, that with fewer stations is better.
    cost = top + (problem.worth + 2 * TIE) * counts["stations"]
    is_tidier = cost < counts["best_cost"] + TIE and mean < counts["best_mean"] - TIE
    if counts["served"] > counts["best_served"] or cost < counts["best_cost"] - TIE or is_tidier:
        counts["best_served"], counts["best_cost"] = counts["served"], cost
        counts["best_mean"] = mean
        return True
    return False
