"""Proposals: which stations to close and offer, and which missions to reroute."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...common.rows import Records
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..problem import END, Problem, leg_seconds
from .state import TRIAL, State, add_once

# Each move draws its own size up to these, so that most are small and quick: the candidates
# compared, those offered round a station, the missions reshuffled, and the hints drawn.
_MOST_TRIES, _SAMPLE, _MOST_SHUFFLED, _MOST_HINT_DRAWS = 24, 30, 12, 30
# One uniform draw picks the move. In this order: follow a hint, reshuffle, replace two stations by
# two, merge two into one, relocate one, split one, and for the rest just close one.
_HINT_BELOW, _RESHUFFLE_BELOW, _TWO_FOR_TWO_BELOW = 0.1, 0.2, 0.3
_MERGE_BELOW, _RELOCATE_BELOW, _SPLIT_BELOW = 0.45, 0.9, 0.95
# The shares of hinted and other moves that get slack. It is slow, as they are not given up early.
_HINTED_SLACK_SHARE, _SLACK_SHARE = 0.5, 0.1
# A hint also reroutes the users of a near station, or past COUNT of any, so that one may close.
_NEAR_USERS_BELOW, _ANY_USERS_ABOVE = 0.3, 0.6
# The chance of each further step of a random walk, by which any station can be reached.
_FURTHER_STEP = 0.25
# Batteries charged to a gap that a candidate cannot fill: more than any two legs that do.
_UNFILLED_GAP_BATTERIES = 2.2


class Hints(NamedTuple):
    neighbours: Ints  # Each station's nearest stations, nearest first.
    mission: Ints  # With ``stops``: routes worth trying.
    stops: Ints


@lean_kernel
def propose(problem: Problem, state: State, hints: Hints, rng: Ints) -> bool:
    """Set up a move. True if it pays off only once other missions take up what it builds."""
    stations, neighbours, draw = problem.stations, hints.neighbours, uniform(rng)
    if state.counters["built"] == 0 or draw < _HINT_BELOW:
        full = _follow_hint(stations, problem.most_new, state, hints, rng)
        if full != END:
            _reshuffle(stations, state, neighbours, rng, full)
        return uniform(rng) < _HINTED_SLACK_SHARE
    station = state.eligible[below(rng, state.counters["built"])]
    partner = _built_near(stations, state, rng, station) if draw < _MERGE_BELOW else station
    _move_users(state, station)
    _move_users(state, partner)
    if draw < _RESHUFFLE_BELOW:
        _reshuffle(stations, state, neighbours, rng, station)
        return False
    _offer(state, station, np.inf)
    _offer(state, partner, np.inf)
    if _TWO_FOR_TWO_BELOW <= draw < _RELOCATE_BELOW:
        _offer(state, _best_candidate(problem, state, neighbours, rng, station), 0.0)
    elif draw < _SPLIT_BELOW:
        # Two at once: where a leg at full range holds each in place, or to split a station.
        _offer(state, _near(neighbours, rng, station), 0.0)
        _offer(state, _near(neighbours, rng, partner), 0.0)
    return uniform(rng) < _SLACK_SHARE


@lean_kernel
def _follow_hint(stations: Records, most_new: int, state: State, hints: Hints, rng: Ints) -> int:
    """Offer a hinted route, for an unserved mission if one turns up, and clear its way.

    Returns a station on it that is full, if any.
    """
    counters, hint = state.counters, below(rng, len(hints.mission))
    for _ in range(below(rng, _MOST_HINT_DRAWS)):
        if state.seconds[TRIAL, hints.mission[hint]] < np.inf:
            hint = below(rng, len(hints.mission))
    state.moved[0], counters["moved"] = hints.mission[hint], 1
    share, draw, full, new, index = uniform(rng), uniform(rng), END, counters["new"], 0
    while hints.stops[hint, index] != END:
        station, index = hints.stops[hint, index], index + 1
        terms, load = stations[station], state.offers[station]["load"]
        _offer(state, station, terms["cost"] * share * share)
        new += terms["is_new"] * (load == 0)
        if load >= terms["capacity"]:
            full = station
        elif counters["built"] and new > most_new and load == 0 and draw > _ANY_USERS_ABOVE:
            station = state.eligible[below(rng, counters["built"])]
        elif counters["built"] and (draw < _NEAR_USERS_BELOW or (new > most_new and load == 0)):
            station = _built_near(stations, state, rng, station)
        else:
            continue
        _move_users(state, station)
    return full


@lean_kernel
def _reshuffle(stations: Records, state: State, neighbours: Ints, rng: Ints, station: int) -> None:
    """Reroute the users of a few stations, and offer those around them at random discounts."""
    wanted, sample = below(rng, _MOST_SHUFFLED), below(rng, _SAMPLE)
    for _ in range(_MOST_SHUFFLED):
        for _ in range(sample):
            candidate = _near(neighbours, rng, station)
            _offer(state, candidate, stations[candidate]["cost"] * uniform(rng))
        if state.counters["moved"] > wanted:
            break
        station = _built_near(stations, state, rng, station)
        _move_users(state, station)


@lean_kernel
def _offer(state: State, station: int, price: float) -> None:
    """Let the move on trial build a station at this price."""
    offer = state.offers[station]
    state.counters["eligible"] = add_once(state.eligible, state.counters["eligible"], station)
    offer["opening_cost"] = price
    if offer["load"] == 0:
        offer["price"] = price


@lean_kernel
def _move_users(state: State, station: int) -> None:
    stops, counters = state.stops, state.counters
    for mission in range(len(state.moved)):
        index = 0
        while stops[TRIAL, mission, index] != END and stops[TRIAL, mission, index] != station:
            index += 1
        if stops[TRIAL, mission, index] == station:
            counters["moved"] = add_once(state.moved, counters["moved"], mission)


@lean_kernel
def _near(neighbours: Ints, rng: Ints, station: int) -> int:
    """A random station, most often a close one."""
    rank = int(neighbours.shape[1] ** uniform(rng) + uniform(rng))
    station = neighbours[station, min(rank, neighbours.shape[1] - 1)]
    while uniform(rng) < _FURTHER_STEP:
        station = neighbours[station, below(rng, neighbours.shape[1])]
    return station


@lean_kernel
def _built_near(stations: Records, state: State, rng: Ints, station: int) -> int:
    """Another built station, by distance with some noise; the same one if it stands alone."""
    here, found, least = stations[station]["xy"], station, np.inf
    for index in range(state.counters["built"]):
        other = state.eligible[index]
        east, north = stations[other]["xy"][0] - here[0], stations[other]["xy"][1] - here[1]
        apart = east * east + north * north
        if other != station and apart < least:
            noise = uniform(rng)
            if apart < least * noise * noise:
                found, least = other, apart / (noise * noise)
    return found


@lean_kernel
def _best_candidate(
    problem: Problem, state: State, neighbours: Ints, rng: Ints, station: int
) -> int:
    """Of a few candidates, the one that best fills the gaps that the closing stations leave."""
    found, least = station, np.inf
    # What a mission that the candidate cannot serve is taken to pay for another.
    cost_share = problem.stations[station]["cost"] / state.offers[station]["load"]
    for _ in range(int(_MOST_TRIES ** uniform(rng))):
        candidate = _near(neighbours, rng, found)
        if state.offers[candidate]["load"]:
            continue
        cost = problem.stations[candidate]["cost"]
        for index in range(state.counters["moved"]):
            own = problem.missions[state.moved[index]]
            seconds = _gap_seconds(problem, state, state.moved[index], candidate)
            if seconds == np.inf:
                charging = problem.stations[candidate]["charge_time"] / own["endurance"]
                seconds = (
                    _UNFILLED_GAP_BATTERIES * own["usable_energy"] * (1 + charging)
                    + 2 * own["swap_time"]
                )
                cost += cost_share
            cost += problem.time_cost * seconds
        if cost < least:
            found, least = candidate, cost
    return found


@lean_kernel
def _gap_seconds(problem: Problem, state: State, mission: int, candidate: int) -> float:
    """The two legs by which a mission would pass the candidate in place of the closing stations."""
    stops, own, ends = state.stops, problem.missions[mission], problem.ends[mission, candidate]
    inward, onward, index = ends["first"], ends["last"], 0
    while state.offers[stops[TRIAL, mission, index]]["opening_cost"] < np.inf:
        index += 1
    if index:
        tail, charge_time = (
            stops[TRIAL, mission, index - 1],
            problem.stations[candidate]["charge_time"],
        )
        inward = leg_seconds(problem.legs, own, tail, candidate, charge_time)
    head = stops[TRIAL, mission, index]
    while head != END and state.offers[head]["opening_cost"] == np.inf:
        index += 1
        head = stops[TRIAL, mission, index]
    if head != END:
        onward = leg_seconds(
            problem.legs, own, candidate, head, problem.stations[head]["charge_time"]
        )
    return inward + onward
