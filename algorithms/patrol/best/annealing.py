"""Simulated annealing over tours and stations together, for min-max location-routing.

The neighbourhood is ruin and recreate, after Christiaens and Vanden Berghe (2020), "Slack induction
by string removals for vehicle routing problems", with 2-opt, 2-opt* and moves of stations and
bases. Dynamic programming then repairs the trips that exceed the battery.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.arrays import Ints
from ...routing.tours import ABSENT, keep, save_best, undo
from ...solving.jit import lean_kernel
from ...solving.rng import allowance, below, uniform
from ..problem import TIE, Problem
from .insertion import PenaltyWeights, recreate
from .moves import change_base, change_station, force_in, reconnect, ruin
from .placement import LabelTable
from .repair import drop_idle_stops, replace_stops
from .state import NONE, State, measure_between, measure_changes

# Reversing or exchanging parts of a tour with more sites than this is slow, so it is done less.
_LONG_TOUR = 60
# One uniform draw picks the move. Ruin and recreate, the most general, gets all that these leave.
_RECONNECT_BELOW, _NEW_STOPS_BELOW, _STATION_BELOW, _BASE_ABOVE = 0.12, 0.18, 0.42, 0.95
# That ruin and recreate follows another move, which may pay only once the sites near it adapt.
_RUIN_CHANCE = 0.5
# That a move seeks a site of the longest tour, as only that tour sets the cost.
_LONGEST_TOUR_CHANCE = 0.25
# No one penalty weight suits every job, so each move draws its own: the most, times a uniform draw
# to the power of the bias. Most are thus mild, and a few strict.
_MOST_LENGTH_WEIGHT, _LENGTH_WEIGHT_BIAS = 20, 3
_MOST_ENERGY_WEIGHT, _ENERGY_WEIGHT_BIAS = 2, 2
# Repairing a trip is taken to cost a station, and a detour of this share of the range.
_REPAIR_DETOUR = 0.3
# Otherwise a station is discounted at random, since later trips may share it.
_FULL_PRICE_CHANCE = 0.7
# The steps that any move takes, and the further ones for each drone.
_MOVE_STEPS, _DRONE_STEPS = 160, 12


class Surrogate(NamedTuple):
    """What the search minimises, which need not be the true cost.

    The longest tour alone would be blind to all the others. So this takes a smooth maximum
    (log-sum-exp), in which tours within about ``smoothing`` metres of the longest count, and a
    share of the mean.
    """

    temperature: float
    smoothing: float
    mean_share: float
    worth: float
    ceiling: float  # No tour may be longer,
    most_stations: float  # and no plan may build more.


@lean_kernel
def anneal(
    problem: Problem, state: State, table: LabelTable, legs: Ints, surrogate: Surrogate, steps: int
) -> int:
    """Search for about this many steps, and return the number taken.

    A move changes the tours, recreates what it removed, and repairs the trips left too long.
    """
    tours, resources, counts, rng = state.tours, state.resources, state.counts, state.rng
    if counts["stamp"] == 0:
        for head in range(tours.first_head, len(resources), 2):
            measure_between(problem, state, head, head + 1)
        _is_best(problem, state)
    counts["steps"], current = 0, _surrogate_cost(state, surrogate)
    while counts["steps"] < steps:
        counts["steps"] += _MOVE_STEPS + _DRONE_STEPS * problem.drones
        served, longest = counts["served"], _longest_tour(state)
        ceiling = resources[tours.first_head + 2 * longest]["total"]
        threshold = current + allowance(rng, surrogate.temperature)
        node = _pick_node(problem, state, longest)
        price = _station_price(state, surrogate, max(tours.nodes[node]["tour"], 0))
        is_changed, is_good = _random_move(problem, state, node), True
        if is_changed:
            measure_changes(problem, state, tours.counts["changed"])
            repair_cost = price + _REPAIR_DETOUR * problem.reach
            energy_weight = repair_cost * _MOST_ENERGY_WEIGHT * uniform(rng) ** _ENERGY_WEIGHT_BIAS
            length_weight = _MOST_LENGTH_WEIGHT * uniform(rng) ** _LENGTH_WEIGHT_BIAS
            penalties = PenaltyWeights(ceiling, length_weight, energy_weight)
            is_good = recreate(problem, state, legs, penalties)
        if counts["served"] != served:
            threshold = math.inf if counts["served"] > served else -math.inf
        if is_good and problem.usable_energy < math.inf:
            is_good = _repair(
                problem, state, table, surrogate, NONE if is_changed else node, threshold
            )
        value = _surrogate_cost(state, surrogate) if is_good else math.inf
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
    for _ in range(2 * problem.drones if uniform(rng) < _LONGEST_TOUR_CHANCE else 0):
        if nodes[node]["tour"] == longest:
            break
        node = below(rng, problem.sites)
    other = below(rng, state.counts["stops_end"] + problem.drones) - problem.drones
    if other < 0:
        return state.tours.first_head - 2 * (other + 1)
    return other if other >= problem.sites and nodes[other]["tour"] != ABSENT else node


@lean_kernel
def _random_move(problem: Problem, state: State, node: int) -> bool:
    """Make one random move, or return False to ask only for new stops round the node."""
    tours, rng, counts = state.tours, state.rng, state.counts
    counts["tabu"] = counts["waived"] = NONE
    seed, tour = int(tours.nodes[node]["place"]), tours.nodes[node]["tour"]
    head, choice, ruin_chance = tours.first_head + 2 * max(tour, 0), uniform(rng), _RUIN_CHANCE
    has_stops = problem.usable_energy < math.inf and state.resources[head]["end"] != head + 1
    if tour == ABSENT:
        force_in(problem, state, node)
    elif choice * max(tours.nodes[head]["size"] / _LONG_TOUR, 1.0) < _RECONNECT_BELOW:
        reconnect(problem, state, node)
    elif _RECONNECT_BELOW < choice < _NEW_STOPS_BELOW and has_stops:
        return False
    elif (
        _NEW_STOPS_BELOW < choice < _STATION_BELOW
        and has_stops
        and problem.first_candidate < len(problem.work)
    ):
        seed = change_station(problem, state)
        ruin_chance = _RUIN_CHANCE if counts["waived"] == NONE else 1.0
    elif choice > _BASE_ABOVE and problem.dealt < problem.drones and node < problem.sites:
        seed = change_base(problem, state, node)
    else:
        ruin_chance = 1.0
    if uniform(rng) < ruin_chance:
        ruin(problem, state, seed)
    return True


@lean_kernel
def _repair(
    problem: Problem,
    state: State,
    table: LabelTable,
    surrogate: Surrogate,
    node: int,
    threshold: float,
) -> bool:
    """Choose new stops round a node, if given, and for every trip that is too long.

    Returns whether the tours can now be flown. It gives up once they are past the threshold.
    """
    tours, entry = state.tours, 0
    drop_idle_stops(problem, state)
    while node != NONE or entry < tours.counts["changed"]:
        if node == NONE:
            resource, entry = state.resources[tours.journal[entry]["changed"]], entry + 1
            if resource["tour"] == ABSENT or resource["trip"] <= problem.usable_energy:
                continue
            if _surrogate_cost(state, surrogate) >= threshold:
                return False
            node = resource["start"]
        price = _station_price(state, surrogate, tours.nodes[node]["tour"])
        if state.counts["stations"] >= surrogate.most_stations:
            # At the limit a further station is refused, so a long detour is better.
            price = max(price, problem.reach * uniform(state.rng))
        if not replace_stops(problem, state, table, node, price):
            return False
        node = NONE
    return True


@lean_kernel
def _longest_tour(state: State) -> int:
    resources, first_head = state.resources, state.tours.first_head
    longest = first_head
    for head in range(first_head, len(resources), 2):
        longest = head if resources[head]["total"] > resources[longest]["total"] else longest
    return (longest - first_head) // 2


@lean_kernel
def _tour_statistics(state: State, smoothing: float) -> tuple[float, float, float]:
    """The longest tour, the mean one, and the sum of the tours' weights in the smooth maximum."""
    resources, first_head = state.resources, state.tours.first_head
    longest = total = weight_sum = 0.0
    for head in range(first_head, len(resources), 2):
        longest, total = max(longest, resources[head]["total"]), total + resources[head]["total"]
    for head in range(first_head, len(resources), 2):
        weight_sum += math.exp((resources[head]["total"] - longest) / smoothing)
    return longest, 2 * total / (len(resources) - first_head), weight_sum


@lean_kernel
def _surrogate_cost(state: State, surrogate: Surrogate) -> float:
    longest, mean, weight_sum = _tour_statistics(state, surrogate.smoothing)
    soft = longest + surrogate.smoothing * math.log(weight_sum)
    value = soft + surrogate.mean_share * (mean - soft) + surrogate.worth * state.counts["stations"]
    is_allowed = state.counts["stations"] <= surrogate.most_stations
    return value if is_allowed and longest <= surrogate.ceiling else math.inf


@lean_kernel
def _station_price(state: State, surrogate: Surrogate, tour: int) -> float:
    """The metres of this tour that a station is worth; by chance less, as it may be reused."""
    (longest, _, weight_sum), first_head = (
        _tour_statistics(state, surrogate.smoothing),
        state.tours.first_head,
    )
    weight = math.exp(
        (state.resources[first_head + 2 * tour]["total"] - longest) / surrogate.smoothing
    )
    drones, rng = (len(state.resources) - first_head) // 2, state.rng
    weight = weight / weight_sum + surrogate.mean_share * (1 / drones - weight / weight_sum)
    return (
        surrogate.worth
        / weight ** uniform(rng)
        * (1.0 if uniform(rng) < _FULL_PRICE_CHANCE else uniform(rng))
    )


@lean_kernel
def _is_best(problem: Problem, state: State) -> bool:
    """Whether the tours are the best so far by their true cost, which is then noted."""
    counts, (longest, mean, _) = state.counts, _tour_statistics(state, 1.0)
    # Of two plans of one cost, that with fewer stations is better.
    cost = longest + (problem.worth + 2 * TIE) * counts["stations"]
    is_tidier = cost < counts["best_cost"] + TIE and mean < counts["best_mean"] - TIE
    if counts["served"] > counts["best_served"] or cost < counts["best_cost"] - TIE or is_tidier:
        counts["best_served"], counts["best_cost"] = counts["served"], cost
        counts["best_mean"] = mean
        return True
    return False
