"""The cheapest route that keeps its deadline, through a small pool of stations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .legs import leg_length
from .problem import Problem, Route

_MOST_LABELS = 4000


class Router(NamedTuple):
    """Working arrays. A label is one way of reaching a station; a route ends up in ``stops``."""

    stops: Ints
    shortlist: Ints
    cheapest: Ints  # The cheapest label of each shortlisted station, or -1.
    soonest: Floats  # The time that a further label there must beat.
    waiting: Ints
    place: Ints  # Each label's station, as a position in the shortlist.
    parent: Ints
    cost: Floats
    time: Floats
    key: Floats


def new_router(problem: Problem) -> Router:
    count = problem.station_count
    labels = count + _MOST_LABELS
    stops, shortlist, cheapest = (np.zeros(count, np.int64) for _ in range(3))
    waiting, place, parent = (np.zeros(labels, np.int64) for _ in range(3))
    cost, time, key = (np.zeros(labels) for _ in range(3))
    return Router(
        stops, shortlist, cheapest, np.zeros(count), waiting, place, parent, cost, time, key
    )


def route_among(problem: Problem, mission: int, pool: Ints, prices: Floats) -> Route | None:
    router = new_router(problem)
    count, _ = find_route(problem, router, mission, pool, prices, np.inf)
    return tuple(router.stops[:count].tolist()) or None


@lean_kernel
def find_route(
    problem: Problem, router: Router, mission: int, pool: Ints, prices: Floats, limit: float
) -> tuple[int, float]:
    """The stop count and time of the cheapest route under ``limit``; no stops if there is none.

    A* over labels: a dearer way to a station is kept only if it is sooner and a deadline applies.
    """
    stops, shortlist, cheapest, soonest, waiting, place, parent, cost, time, key = router
    outward, onward, before, after = problem.ends
    _, slot, first_row, lengths, _ = problem.legs
    charge_time, weight, missions = (
        problem.stations.charge_time,
        problem.time_cost,
        problem.missions,
    )
    reach, pace = missions.reach[mission], missions.pace[mission]
    drain, deadline = missions.drain[mission], missions.deadline[mission]
    hurried = deadline < np.inf

    size = 0
    for station in pool:
        if prices[station] + weight * (before[mission, station] + after[mission, station]) < limit:
            shortlist[size], cheapest[size], soonest[size] = station, -1, np.inf
            size += 1

    label, here, spent, clock = -1, -1, 0.0, 0.0
    labels, pending, best, best_time = 0, 0, -1, np.inf
    while True:
        for index in range(size):
            if soonest[index] <= clock:
                continue
            station = shortlist[index]
            if label < 0:
                length = outward[mission, station]
            else:
                length = leg_length(slot, first_row, lengths, here, station)
            if length > reach:
                continue
            seconds = length * (pace + drain * charge_time[station]) + problem.swap_time
            offer, charged = spent + weight * seconds + prices[station], clock + seconds
            estimate = offer + weight * after[mission, station]
            if estimate >= limit or charged + after[mission, station] > deadline:
                continue
            rival = cheapest[index]
            if rival >= 0 and offer >= cost[rival] and not (hurried and charged < time[rival]):
                continue
            if charged >= soonest[index]:
                continue
            if rival >= 0 and key[rival] < np.inf and not (hurried and time[rival] < charged):
                new = rival if offer <= cost[rival] else labels
            else:
                new = labels
            if new == len(key):
                continue
            if new == labels:
                waiting[pending] = new
                labels, pending = labels + 1, pending + 1
            place[new], parent[new], key[new] = index, label, estimate
            cost[new], time[new] = offer, charged
            if rival < 0 or offer < cost[rival]:
                cheapest[index] = new

        label = -1
        while pending and label < 0:
            turn = 0
            for index in range(1, pending):
                if key[waiting[index]] < key[waiting[turn]]:
                    turn = index
            label, pending = waiting[turn], pending - 1
            waiting[turn] = waiting[pending]
            if key[label] >= limit:
                label, pending = -1, 0
            elif time[label] >= soonest[place[label]]:
                key[label], label = np.inf, -1
        if label < 0:
            break
        here, spent, clock = shortlist[place[label]], cost[label], time[label]
        key[label], soonest[place[label]] = np.inf, clock if hurried else -np.inf
        seconds = onward[mission, here] * pace
        if onward[mission, here] <= reach and spent + weight * seconds < limit:
            best, best_time, limit = label, clock + seconds, spent + weight * seconds

    count, label = 0, best
    while label >= 0:
        count, label = count + 1, parent[label]
    for index in range(count - 1, -1, -1):
        stops[index], best = shortlist[place[best]], parent[best]
    return count, best_time
