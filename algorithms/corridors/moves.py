"""Proposals: which stations to close and offer, and which missions to reroute."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from ..solving.rng import below, uniform
from .legs import leg_length
from .problem import Problem
from .state import BUILT, END, MOVED, State, add_once, offer

_MOST_TRIES = 24
_SAMPLE = 30
_MOST_SHUFFLED = 12


class Hints(NamedTuple):
    nearby: Ints  # Each station's nearest stations, nearest first.
    fastest: Floats  # Each mission's least time.
    mission: Ints  # With ``stops``: routes worth trying.
    stops: Ints


@lean_kernel
def propose(problem: Problem, state: State, hints: Hints, rng: Ints) -> bool:
    """Set up a move. True if it pays off only once other missions take up what it builds."""
    draw = uniform(rng)
    if state.counts[BUILT] == 0 or draw < 0.1:
        _follow_hint(problem, state, hints, rng)
        return uniform(rng) < 0.5
    station = state.pool[below(rng, state.counts[BUILT])]
    partner = _built_near(problem, state, rng, station) if draw < 0.45 else station
    _move_users(state, station)
    _move_users(state, partner)
    if draw < 0.2:
        _reshuffle(problem, state, hints, rng, station)
        return False
    offer(state, station, np.inf)
    offer(state, partner, np.inf)
    if draw < 0.3:
        # Both move at once, since a leg at full range holds each in place.
        offer(state, _near(hints.nearby, rng, station), 0.0)
        offer(state, _near(hints.nearby, rng, partner), 0.0)
    elif draw < 0.9:
        offer(state, _best_site(problem, state, hints, rng, station), 0.0)
    elif draw < 0.95:
        for _ in range(2):
            offer(state, _near(hints.nearby, rng, station), 0.0)
    return uniform(rng) < 0.1


@lean_kernel
def _follow_hint(problem: Problem, state: State, hints: Hints, rng: Ints) -> None:
    """Offer a hinted route, for an unserved mission if one turns up, and clear its way."""
    hint = below(rng, len(hints.mission))
    for _ in range(below(rng, 30)):
        if state.trial.stops[hints.mission[hint], 0] != END:
            hint = below(rng, len(hints.mission))
    state.moved[0], state.counts[MOVED] = hints.mission[hint], 1
    share, crowd = uniform(rng), uniform(rng)
    for station in hints.stops[hint]:
        if station == END:
            break
        offer(state, station, problem.stations.cost[station] * share * share)
        if state.load[station] >= problem.stations.capacity[station]:
            _move_users(state, station)
            _reshuffle(problem, state, hints, rng, station)
        elif crowd < 0.3 and state.counts[BUILT]:
            _move_users(state, _built_near(problem, state, rng, station))


@lean_kernel
def _reshuffle(problem: Problem, state: State, hints: Hints, rng: Ints, station: int) -> None:
    """Reroute the users of a few stations, and offer the sites around them at random discounts."""
    wanted, sample = below(rng, _MOST_SHUFFLED), below(rng, _SAMPLE)
    for _ in range(_MOST_SHUFFLED):
        for _ in range(sample):
            site = _near(hints.nearby, rng, station)
            offer(state, site, problem.stations.cost[site] * uniform(rng))
        if state.counts[MOVED] > wanted:
            break
        station = _built_near(problem, state, rng, station)
        _move_users(state, station)


@lean_kernel
def _move_users(state: State, station: int) -> None:
    stops, moved, count = state.trial.stops, state.moved, state.counts[MOVED]
    for mission in range(len(stops)):
        index = 0
        while stops[mission, index] != END and stops[mission, index] != station:
            index += 1
        if stops[mission, index] == station:
            count = add_once(moved, count, mission)
    state.counts[MOVED] = count


@lean_kernel
def _near(nearby: Ints, rng: Ints, station: int) -> int:
    """A random station, most often a close one."""
    rank = int(nearby.shape[1] ** uniform(rng) + uniform(rng))
    station = nearby[station, min(rank, nearby.shape[1] - 1)]
    while uniform(rng) < 0.25:
        station = nearby[station, below(rng, nearby.shape[1])]
    return station


@lean_kernel
def _built_near(problem: Problem, state: State, rng: Ints, station: int) -> int:
    """Another built station, by distance with some noise; the same one if it stands alone."""
    xy, found, least = problem.stations.xy, station, np.inf
    for other in state.pool[: state.counts[BUILT]]:
        apart = (xy[other, 0] - xy[station, 0]) ** 2 + (xy[other, 1] - xy[station, 1]) ** 2
        if other != station and apart < least:
            apart /= uniform(rng) ** 2
            if apart < least:
                found, least = other, apart
    return found


@lean_kernel
def _best_site(problem: Problem, state: State, hints: Hints, rng: Ints, station: int) -> int:
    """Of a few sites, the one that best fills the gaps that the closing stations leave."""
    found, least = station, np.inf
    for _ in range(int(_MOST_TRIES ** uniform(rng))):
        site = _near(hints.nearby, rng, found)
        if state.load[site] == 0:
            cost = _gap_cost(problem, state, site, station)
            if cost < least:
                found, least = site, cost
    return found


@lean_kernel
def _gap_cost(problem: Problem, state: State, site: int, station: int) -> float:
    """A guess at the cost of sending the moved missions through ``site``."""
    _, slot, first_row, lengths, _ = problem.legs
    reach, pace, drain, _ = problem.missions
    stops, asking, ends = state.trial.stops, state.asking, problem.ends
    total = problem.stations.cost[site]
    for mission in state.moved[: state.counts[MOVED]]:
        index = 0
        while asking[stops[mission, index]] < np.inf:
            index += 1
        if index == 0:
            inward = ends.outward[mission, site]
        else:
            inward = leg_length(slot, first_row, lengths, stops[mission, index - 1], site)
        while stops[mission, index] != END and asking[stops[mission, index]] == np.inf:
            index += 1
        if stops[mission, index] == END:
            onward = ends.onward[mission, site]
        else:
            onward = leg_length(slot, first_row, lengths, stops[mission, index], site)
        if max(inward, onward) > reach[mission]:
            total += problem.stations.cost[station] / state.load[station]
            inward = onward = 1.1 * reach[mission]
        charging = inward * drain[mission] * problem.stations.charge_time[site]
        if stops[mission, index] != END:
            charging += onward * drain[mission] * problem.stations.charge_time[site]
        total += problem.time_cost * ((inward + onward) * pace[mission] + charging)
    return total
