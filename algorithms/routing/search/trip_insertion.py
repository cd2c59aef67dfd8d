"""Greedy insertion for home trips: into a trip that is flown, or as a new one of any vehicle."""

from __future__ import annotations

import math

from ...solving.jit import lean_kernel
from ...solving.rng import uniform
from ..problem import NONE, Problem
from .evaluation import evaluate
from .insertion import Insertion, insert_at, open_tour, weigh_detours
from .positions import near_positions
from .roster import Roster, book, book_change, busy_time, overshoot
from .state import CURRENT, State

# The first visit of a repair is given a new trip so often. No single insertion makes one pay.
_NEW_TRIP_CHANCE = 0.02


@lean_kernel
def insert_on_trip(
    problem: Problem, state: State, roster: Roster | None, visit: int, limit: float
) -> float:
    """Serve a visit if that costs less than ``limit``; returns the cost, or infinity."""
    if roster is None:
        return math.inf
    site = state.visits[visit]["task"]
    alone, best = state.alone[site], Insertion(limit, NONE, site, 0.0)
    count = near_positions(problem, state, visit)
    for _ in range(1 + (problem.tasks[site]["reverse"] != site)):
        best = weigh_detours(problem, state, roster, site, count, best)[0]
        site = problem.tasks[site]["reverse"]
    is_forced = visit == state.tours.removed[0] and uniform(state.rng) < _NEW_TRIP_CHANCE
    if is_forced or best.added > alone["cost"]:
        cost, vehicle, base = _cheapest_new_trip(problem, state, roster, visit)
        if cost < (limit if is_forced else best.added):
            tour = open_tour(state, visit, alone["site"], base)
            evaluate(problem, state, tour)
            totals = state.totals[CURRENT, tour]
            totals["cost"], totals["vehicle"] = totals["relaxed_cost"], vehicle
            book(roster, problem.site_count, totals, 1)
            return cost
    if best.position == NONE:
        return math.inf
    totals = state.totals[CURRENT, state.tours.nodes[best.position]["tour"]]
    seconds, energy = totals["seconds"], totals["energy"]
    insert_at(problem, state, visit, best)
    totals["cost"] = totals["relaxed_cost"]
    book_change(roster, totals, seconds, energy)
    return best.added


@lean_kernel
def _cheapest_new_trip(
    problem: Problem, state: State, roster: Roster, visit: int
) -> tuple[float, int, int]:
    """The cost, vehicle and base of a trip for this visit alone."""
    figures, flights, alone = (
        roster.figures,
        problem.flights,
        state.alone[state.visits[visit]["task"]],
    )
    site, round_ = alone["site"], state.visits[visit]["round"]
    task, free_base = problem.tasks[site], _nearest_with_room(problem, roster, site, alone["base"])
    best, best_vehicle, best_base = math.inf, NONE, NONE
    for number in range(len(roster.vehicles)):
        vehicle = roster.vehicles[number]
        base = vehicle["base"] if vehicle["trips"] else free_base
        if base == NONE or roster.flown[round_, number] >= figures["max_trips"]:
            continue
        length = flights.length[base, site] + task["length"] + flights.length[site, base]
        energy = flights.energy[base, site] + task["energy"] + flights.energy[site, base]
        seconds = flights.seconds[base, site] + task["work"] + flights.seconds[site, base]
        busy = busy_time(figures, seconds, energy) + figures["swap_time"]
        cost = problem.rules.metre_cost * length + figures["price"] * (vehicle["trips"] == 0)
        cost += figures["late_cost"] * overshoot(vehicle["busy"], busy, figures["deadline"])
        cost += figures["penalty"] * overshoot(0.0, energy, figures["usable_energy"])
        if cost < best:
            best, best_vehicle, best_base = cost, number, base
    return best, best_vehicle, best_base


@lean_kernel
def _nearest_with_room(problem: Problem, roster: Roster, site: int, nearest: int) -> int:
    if roster.room[nearest - problem.site_count] > 0:
        return nearest
    lengths, best = problem.flights.length, NONE
    for base in range(problem.site_count, problem.site_count + problem.base_count):
        is_nearer = best == NONE or lengths[site, base] < lengths[site, best]
        if is_nearer and roster.room[base - problem.site_count] > 0:
            best = base
    return best
