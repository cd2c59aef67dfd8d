"""The cheapest charging stops for sites in a fixed order, by dynamic programming.

This is a shortest path with one resource, the battery, solved by labelling with Pareto dominance.
Montoya, Guéret, Mendoza and Villegas (2017) call it the fixed-route vehicle charging problem.

A label is a way to stand at a site: what it has cost, and how much energy it has used since the
last pad. Between two sites a drone may charge at any chain of the pads on offer (Dijkstra).
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...monitor import Monitor
from ...solving.counters import Counters, new_counters
from ...solving.jit import lean_kernel
from ..problem import STOP_PRICE, Problem, Solution, is_flyable, without_stops

# Steps for each pad on offer.
_OFFER_STEPS = 3
NO_STOP = -1
_MAX_LABELS = 2048
_SETTLED = -1.0
_LABEL = np.dtype([("cost", "f8"), ("used", "f8"), ("stop", "i8")])
_STOP = np.dtype([("pad", "i4"), ("gap", "i4"), ("parent", "i4")])
# ``cost`` is that of standing charged on the pad. ``position`` is where the pad of the row's number
# is listed, and ``unsampled`` is a list of candidates to draw offers from.
_OFFER = np.dtype(
    [
        ("price", "f8"),
        ("cost", "f8"),
        *((n, "i4") for n in ("pad", "parent", "position", "unsampled")),
    ]
)


class LabelTable(NamedTuple):
    """Labels alternate between two rows, cheapest first. Each names its last stop."""

    labels: Any
    stops: Any
    offers: Any
    counts: Counters


def new_table(problem: Problem) -> LabelTable:
    return LabelTable(
        labels=np.zeros((2, _MAX_LABELS), _LABEL),
        stops=np.empty((problem.sites + 1) * len(problem.pads), _STOP),
        offers=np.zeros(len(problem.work), _OFFER),
        counts=new_counters(labels=0, stops=0, offers=0, last_stop=NO_STOP),
    )


def place_stations(
    problem: Problem, solution: Solution, pads: Ints, prices: Floats, monitor: Monitor
) -> Solution:
    """Give each tour in turn the best stops for its order, in place of any that it has.

    An earlier tour's stations are free. A tour that the pads cannot carry stays as it is.
    """
    table, placed = new_table(problem), []
    offers = table.offers[: len(pads)]
    offers["pad"], offers["price"], table.counts["offers"] = pads, prices + STOP_PRICE, len(pads)
    for tour in solution:
        order = without_stops(problem, tour)
        if is_flyable(problem, order):
            placed.append(order)
            continue
        places = order.tolist()
        for gap, (here, there) in enumerate(zip(places, places[1:])):
            monitor.check()
            _cross_gap(problem, table, gap, here, there)
        stop = table.counts["last_stop"]
        while stop != NO_STOP:
            pad, gap, stop = table.stops[stop].tolist()
            places.insert(gap + 1, pad)
        placed.append(np.array(places) if table.counts["labels"] else tour)
        offers["price"][np.isin(pads, placed[-1])] = STOP_PRICE
    return placed


@lean_kernel
def _cross_gap(problem: Problem, table: LabelTable, gap: int, here: int, there: int) -> int:
    """For calls from Python, which would otherwise compile all of ``cross_gap`` again."""
    return cross_gap(problem, table, gap, here, there)


@lean_kernel
def cross_gap(problem: Problem, table: LabelTable, gap: int, here: int, there: int) -> int:
    """Carry the labels from one place of the order to the next. Returns the steps taken.

    Pads are settled in order of the cost of going on to that place, so its labels arise cheapest
    first, and the search ends once no pad could leave more battery.
    """
    labels, offers, counts, row = table.labels, table.offers, table.counts, gap % 2
    if gap == 0:
        labels[0, 0]["cost"], labels[0, 0]["used"], labels[0, 0]["stop"] = 0.0, 0.0, NO_STOP
        counts["labels"], counts["stops"] = 1, 0
    known, work = counts["labels"], problem.work[there]
    position, enough = _land(problem, table, here, there, row)
    counts["labels"] = 0
    least, direct, steps = math.inf, 0, _OFFER_STEPS * counts["offers"] + known
    while direct < known or (position != NO_STOP and least > enough):
        cost = math.inf
        if position != NO_STOP and least > enough:
            cost = offers[position]["cost"] + problem.length[there, offers[position]["pad"]]
        label = labels[row, min(direct, known - 1)]
        if direct < known and label["cost"] + problem.length[here, there] <= cost:
            cost, last_stop = label["cost"] + problem.length[here, there], label["stop"]
            used = label["used"] + problem.energy[here, there] + work
            direct += 1
        else:
            last_stop, pad = counts["stops"], offers[position]["pad"]
            used, stop = problem.energy[pad, there] + work, table.stops[last_stop]
            stop["pad"], stop["gap"], stop["parent"] = pad, gap, offers[position]["parent"]
            counts["stops"] += 1
            position = _hop(problem, offers, counts, position, there)
            steps += counts["offers"]
        if used < least and used <= problem.usable_energy:
            # When full, the last label gives way: the newcomer has more battery, so it can fly on.
            counts["labels"] = min(counts["labels"] + 1, _MAX_LABELS)
            label = labels[1 - row, counts["labels"] - 1]
            label["cost"], label["used"], label["stop"] = cost, used, last_stop
            least = used
    counts["last_stop"] = labels[1 - row, 0]["stop"] if counts["labels"] else NO_STOP
    return steps


@lean_kernel
def _land(
    problem: Problem, table: LabelTable, here: int, there: int, row: int
) -> tuple[int, float]:
    """Fly to each pad from the cheapest label that can.

    Returns the pad to settle first, and the least energy that any pad could leave used ``there``.
    """
    labels, known, usable = table.labels, table.counts["labels"], problem.usable_energy
    first, least, enough = NO_STOP, math.inf, usable
    for position in range(table.counts["offers"]):
        offer = table.offers[position]
        pad, offer["cost"] = offer["pad"], math.inf
        if there < problem.sites and problem.length[there, pad] <= problem.reach:
            enough = min(enough, problem.energy[pad, there] + problem.work[there])
        flight = problem.energy[here, pad]
        if known and labels[row, known - 1]["used"] + flight <= usable:
            index = 0
            while labels[row, index]["used"] + flight > usable:
                index += 1
            offer["cost"] = labels[row, index]["cost"] + problem.length[here, pad] + offer["price"]
            offer["parent"] = labels[row, index]["stop"]
            if offer["cost"] + problem.length[there, pad] < least:
                first, least = position, offer["cost"] + problem.length[there, pad]
    return first, enough


@lean_kernel
def _hop(problem: Problem, offers: Any, counts: Counters, settled: int, there: int) -> int:
    """Fly on from the pad of the last stop to the others. Returns the one to settle next."""
    here, so_far = offers[settled]["pad"], offers[settled]["cost"]
    offers[settled]["cost"] = _SETTLED
    following, least = NO_STOP, math.inf
    for position in range(counts["offers"]):
        offer = offers[position]
        if offer["cost"] == _SETTLED:
            continue
        pad = offer["pad"]
        cost = so_far + problem.length[here, pad] + offer["price"]
        if cost < offer["cost"] and problem.energy[here, pad] <= problem.usable_energy:
            offer["cost"], offer["parent"] = cost, counts["stops"] - 1
        if offer["cost"] + problem.length[there, pad] < least:
            following, least = position, offer["cost"] + problem.length[there, pad]
    return following
