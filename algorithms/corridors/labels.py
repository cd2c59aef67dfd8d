"""Label setting: the cheapest route within a deadline and a number of new stations.

This is the shortest path problem with resource constraints (Irnich and Desaulniers, 2005), on a few
eligible stations. A label is one way of reaching one of them. Labels are extended in A* order, and
dominated ones are dropped.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..common.rows import Records, records
from ..solving.jit import lean_kernel
from .problem import END, Problem, leg_seconds

# A station beside the other missions' routes.
OFFER = np.dtype(
    [
        ("load", "i8"),
        ("opening_cost", "f8"),  # What building it is to cost.
        ("price", "f8"),  # What a further mission pays: 0 once built, inf once full.
    ]
)
_LABEL = np.dtype(
    [
        ("station", "i8"),
        ("parent", "i8"),
        ("next", "i8"),  # The next label of the same station.
        ("built", "i8"),
        ("cost", "f8"),
        ("seconds", "f8"),
        ("key", "f8"),  # Inf once the label has been extended.
    ]
)
_SHORTLISTED = np.dtype([("station", "i8"), ("label", "i8")])
_MOST_LABELS = 4000


class Labels(NamedTuple):
    """The work arrays of a search."""

    labels: Records
    waiting: Ints
    shortlist: Records


def new_labels(station_count: int) -> Labels:
    room = station_count + _MOST_LABELS
    return Labels(
        np.zeros(room, _LABEL), np.zeros(room, np.int64), np.zeros(station_count, _SHORTLISTED)
    )


def offers_at(problem: Problem, loads: Ints) -> Records:
    cost = problem.stations["cost"]
    price = np.where(loads >= problem.stations["capacity"], np.inf, np.where(loads, 0.0, cost))
    return records(OFFER, len(loads), load=loads, opening_cost=cost, price=price)


@lean_kernel
def find_route(
    problem: Problem,
    work: Labels,
    offers: Records,
    eligible: Ints,
    mission: int,
    limit: float,
    room: int,
    stops: Ints,
) -> float:
    """Put in ``stops`` the cheapest route under ``limit`` that builds ``room`` stations at most.

    Returns its seconds, or inf if there is none. The time cost must be above 0.
    """
    labels, waiting, shortlist = work
    own, ends, time_cost = problem.missions[mission], problem.ends, problem.time_cost
    size = 0
    for station in eligible:
        least = ends[mission, station]["before"] + ends[mission, station]["after"]
        if offers[station]["price"] + time_cost * least < limit:
            shortlist[size]["station"], shortlist[size]["label"] = station, END
            size += 1
    # Unless a limit applies, neither seconds nor stations keep a dearer label alive.
    any_seconds, counts = 0.0 if own["deadline"] < np.inf else np.inf, room < size

    label, made, pending, best, best_seconds = 0, 1, 0, END, np.inf
    while label != END:
        here = labels[label]
        here["key"] = np.inf
        last = ends[mission, here["station"]]["last"] if label else own["direct"]
        if here["cost"] + time_cost * last < limit and here["seconds"] + last <= own["deadline"]:
            best, best_seconds = label, here["seconds"] + last
            limit = here["cost"] + time_cost * last
        for entry in range(size):
            station, sibling = shortlist[entry]["station"], shortlist[entry]["label"]
            if sibling != END and _dominates(
                labels[sibling], here["cost"], here["seconds"] + any_seconds, here["built"]
            ):
                continue
            leg, terms = ends[mission, station]["first"], problem.stations[station]
            if label:
                leg = leg_seconds(problem.legs, own, here["station"], station, terms["charge_time"])
            cost = here["cost"] + time_cost * leg + offers[station]["price"]
            seconds, after = here["seconds"] + leg, ends[mission, station]["after"]
            built = here["built"] + terms["is_new"] * (counts and offers[station]["load"] == 0)
            key = cost + time_cost * after
            if key >= limit or seconds + after > own["deadline"] or built > room:
                continue
            new = _place_for(labels, sibling, made, cost, seconds, built, any_seconds)
            if new == END:
                continue
            there = labels[new]
            if new == made:
                there["next"], shortlist[entry]["label"], waiting[pending] = sibling, new, new
                made, pending = made + 1, pending + 1
            there["station"], there["parent"], there["built"] = station, label, built
            there["cost"], there["seconds"], there["key"] = cost, seconds, key

        turn, least_key, label = END, limit, END
        for index in range(pending):
            if labels[waiting[index]]["key"] < least_key:
                turn, least_key = index, labels[waiting[index]]["key"]
        if turn != END:
            label, pending = waiting[turn], pending - 1
            waiting[turn] = waiting[pending]
    return best_seconds if _trace(labels, best, stops) else np.inf


@lean_kernel
def _dominates(label: Any, cost: float, seconds: float, built: int) -> bool:
    return bool(label["cost"] <= cost and label["seconds"] <= seconds and label["built"] <= built)


@lean_kernel
def _place_for(
    labels: Records,
    sibling: int,
    made: int,
    cost: float,
    seconds: float,
    built: int,
    any_seconds: float,
) -> int:
    """Where a label goes: over a waiting one that it dominates, at ``made``, or nowhere."""
    place = made if made < len(labels) else END
    while sibling != END:
        other = labels[sibling]
        if _dominates(other, cost, seconds + any_seconds, built):
            return END
        as_good = cost <= other["cost"] and seconds <= other["seconds"] + any_seconds
        if as_good and built <= other["built"] and other["key"] < np.inf:
            place = sibling
        sibling = other["next"]
    return place


@lean_kernel
def _trace(labels: Records, last: int, stops: Ints) -> bool:
    """Write out a label's route, unless it is too long. Label 0 is the origin."""
    count, label = 0, last
    while label > 0:
        count, label = count + 1, labels[label]["parent"]
    fits = count < len(stops)
    stops[count * fits] = END
    for index in range(count * fits):
        stops[count - 1 - index], last = labels[last]["station"], labels[last]["parent"]
    return fits
