"""Edits of one tour: writing it, and choosing where it charges."""

from __future__ import annotations

import math

from ...common.arrays import Ints
from ...solving.jit import lean_kernel
from ...solving.rng import uniform
from .problem import ABSENT, Neighbours, Problem, Rules
from .state import State

# A move seldom needs more new stops than this, and one that does is seldom accepted.
_MOST_ADDED = 4
# Building a station seldom pays, so most repairs look only at the open pads.
_BUILD_CHANCE = 0.15
# Metres of detour are weighed against so many times the metres that a battery falls short by.
_SHORTFALL_WEIGHT = 10.0
# A shortfall before the new stop counts more, since one after it may be mended by the next stop.
_EARLY_SHORTFALL_WEIGHT = 2
# Greedy insertion with blinks: a best position is skipped so often, which varies the repairs.
_BLINK_CHANCE = 0.2


@lean_kernel
def append(state: State, row: int, source: int, first: int, end: int, step: int) -> None:
    """Copy nodes from ``first`` up to ``end``; backward for a ``step`` of -1."""
    tour = state.tours[row]
    for index in range(end - first):
        if tour["size"] < state.nodes.shape[1]:
            position = first + index if step > 0 else end - 1 - index
            state.nodes[row, tour["size"]] = state.nodes[source, position]
        tour["size"] += 1


@lean_kernel
def insert(state: State, row: int, position: int, place: int, round_: int) -> None:
    """Like ``append``, this leaves a size at which ``has_room`` fails if the row is full."""
    tour = state.tours[row]
    if tour["size"] < state.nodes.shape[1]:
        for later in range(tour["size"], position, -1):
            state.nodes[row, later] = state.nodes[row, later - 1]
        node = state.nodes[row, position]
        node["place"], node["round"], node["extra"], node["defer"] = place, round_, 0.0, 0.0
    tour["size"] += 1


@lean_kernel
def remove(state: State, row: int, position: int) -> None:
    tour = state.tours[row]
    tour["size"] -= 1
    for later in range(position, tour["size"]):
        state.nodes[row, later] = state.nodes[row, later + 1]


@lean_kernel
def has_room(state: State, row: int) -> bool:
    return state.tours[row]["size"] < state.nodes.shape[1]


@lean_kernel
def normalise(rules: Rules, state: State, row: int) -> None:
    """Make the tour end where it must, and never land twice running at one pad."""
    nodes, tour = state.nodes, state.tours[row]
    home, size, sites = nodes[row, 0]["place"], 1, 0
    if tour["size"] == 1 or nodes[row, tour["size"] - 1]["place"] < rules.sites:
        insert(state, row, tour["size"], home, 0)
    last = tour["size"] - 1
    nodes[row, last]["place"] = home if rules.finish == ABSENT else rules.finish
    for position in range(1, last + 1):
        node = nodes[row, position]
        sites += node["place"] < rules.sites
        if node["place"] >= rules.sites:
            if rules.stays_home:
                node["place"] = home
            is_stray = position < last and node["place"] == rules.finish
            if is_stray or node["place"] == nodes[row, size - 1]["place"]:
                continue
        nodes[row, size] = node
        size += 1
    tour["size"] = size if sites else 1


@lean_kernel
def drop_needless_stops(problem: Problem, state: State, row: int) -> None:
    """Drop each stop whose two trips fit on one battery."""
    nodes, rules = state.nodes, problem.rules
    stop, merged, energy, position = 0, 0.0, 0.0, 1
    while position < state.tours[row]["size"]:
        origin, place = nodes[row, position - 1]["place"], nodes[row, position]["place"]
        energy += problem.energy[origin, place] + problem.places[place]["energy"]
        if place >= rules.sites:
            if stop:
                before, pad = nodes[row, stop - 1]["place"], nodes[row, stop]["place"]
                after = nodes[row, stop + 1]["place"]
                merged += energy + problem.energy[before, after]
                merged -= problem.energy[before, pad] + problem.energy[pad, after]
                is_one_round = nodes[row, stop - 1]["round"] == nodes[row, stop + 1]["round"]
                if merged <= rules.usable_energy and is_one_round:
                    remove(state, row, stop)
                    position, energy = position - 1, merged
            stop, merged, energy = position, energy, 0.0
        position += 1
    state.counts[0]["steps"] += position


@lean_kernel
def add_needed_stops(problem: Problem, near: Neighbours, state: State, row: int, rng: Ints) -> None:
    """Split trips that overdraw the battery, by greedy insertion of stops with blinks."""
    nodes, rules, energies = state.nodes, problem.rules, problem.energy
    breadth = near.pads.shape[1] if uniform(rng) < _BUILD_CHANCE else near.open_pads
    first, added = 0, 0
    while first + 1 < state.tours[row]["size"] and added < _MOST_ADDED and has_room(state, row):
        end, energy, length = first, 0.0, 0.0
        while end == first or nodes[row, end]["place"] < rules.sites:
            origin, place = nodes[row, end]["place"], nodes[row, end + 1]["place"]
            energy += energies[origin, place] + problem.places[place]["energy"]
            length, end = length + problem.length[origin, place], end + 1
        state.counts[0]["steps"] += end - first
        if energy <= rules.usable_energy:
            first = end
            continue
        least, best_position, best_pad, used = math.inf, 0, 0, 0.0
        for position in range(first + 1, end + 1):
            origin, place = nodes[row, position - 1]["place"], nodes[row, position]["place"]
            left = energy - used - energies[origin, place]
            for column in range(1 if rules.stays_home else 2 * breadth):
                pad = near.pads[place if column & 1 else origin, column // 2]
                pad = nodes[row, 0]["place"] if rules.stays_home else pad
                short = max(used + energies[origin, pad] - rules.usable_energy, 0.0)
                short *= _EARLY_SHORTFALL_WEIGHT
                short += max(left + energies[pad, place] - rules.usable_energy, 0.0)
                detour = problem.length[origin, pad] + problem.length[pad, place]
                detour += (
                    _SHORTFALL_WEIGHT * short * length / energy - problem.length[origin, place]
                )
                is_new = pad != origin and pad != place
                if detour < least and is_new and uniform(rng) > _BLINK_CHANCE:
                    least, best_position, best_pad = detour, position, pad
            used += energies[origin, place] + problem.places[place]["energy"]
            state.counts[0]["steps"] += breadth
            if used > rules.usable_energy:
                break
        if not best_position:
            return
        insert(state, row, best_position, best_pad, 0)
        added += 1
