"""Earliest arrival on one battery: a connection scan over (time, metres flown).

Delays change the order of connections in every sample. So they are not sorted: each run waits in
a list for the second of its next departure, and the scan walks through the seconds. As time only
moves on, a stop or a run needs to know just the least that any drone there has flown so far.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..solving.jit import lean_kernel
from .drones import END, Drones, Rules, is_beaten, land, new_drones, queue, release
from .hops import Hops
from .timetable import Records, Timetable

_WORK_PER_SLICE = 2_000_000
_LABELS_PER_STOP = 32
_INSTANT = 1e-6
_RUN = np.dtype(
    [
        ("flown", "f8"),
        ("call", "i4"),
        ("last", "i4"),
        ("shift", "i4"),
        ("link", "i4"),
        ("new", "?"),
    ],
    align=True,
)


class _Runs(NamedTuple):
    """``due[second]`` heads a list, linked through ``state``, of the runs that depart then."""

    due: Ints
    state: Records


def earliest_arrivals(
    timetable: Timetable,
    hops: Hops,
    from_depot: Floats,
    rules: Rules,
    request: float,
    delays: Ints,
    monitor: Monitor,
) -> Floats:
    """When a drone sent at ``request`` can be at each stop, or infinity.

    ``from_depot`` is the length of the first flight, infinite where there is none. Each run is
    late by its entry in ``delays``, in whole seconds.
    """
    calls, shift, start = timetable.calls, timetable.shift + delays, math.floor(request)
    seconds = max(int((calls["depart"][timetable.last] + shift).max()) + 1 - start, 0)
    capacity = _LABELS_PER_STOP * len(from_depot)
    # Following only the soonest drone at each stop is exact as long as the battery never stops it.
    soonest_only = True
    while True:
        runs = _new_runs(timetable, shift, seconds)
        drones = new_drones(len(from_depot), capacity, start, seconds, rules, soonest_only)
        _begin(calls, runs, drones, from_depot, request)
        second = 0
        while second < seconds:
            monitor.check()
            second = _scan(calls, hops, runs, drones, second)
        if soonest_only and drones.tally[0]["cut_short"]:
            soonest_only = False
        elif drones.tally[0]["labels"] > capacity:
            capacity = 4 * capacity + 1
        else:
            return drones.arrival


def _new_runs(timetable: Timetable, shift: Ints, seconds: int) -> _Runs:
    state = np.empty(len(shift), _RUN)
    state["call"], state["last"] = timetable.first, timetable.last
    state["shift"], state["flown"], state["new"] = shift, np.inf, True
    return _Runs(np.full(seconds, END, np.int32), state)


@lean_kernel
def _begin(calls: Records, runs: _Runs, drones: Drones, from_depot: Floats, request: float) -> None:
    for stop in range(len(from_depot)):
        if from_depot[stop] <= drones.rules.range:
            drones.arrival[stop] = request + from_depot[stop] / drones.rules.speed
            queue(drones, stop, drones.arrival[stop], from_depot[stop])
    for index in range(len(runs.state)):
        run = runs.state[index]
        start = drones.start - run["shift"]
        if calls[run["last"] - 1]["depart"] >= start:
            while calls[run["call"]]["depart"] < start:
                run["call"] += 1
            second = calls[run["call"]]["depart"] - start
            run["link"], runs.due[second] = runs.due[second], index


@lean_kernel
def _scan(calls: Records, hops: Hops, runs: _Runs, drones: Drones, second: int) -> int:
    """Do a slice of work from this second on, and return the second at which to go on."""
    tally = drones.tally[0]
    tally["work"] = 0
    while second < len(runs.due) and tally["work"] < _WORK_PER_SLICE:
        release(drones, second)
        if runs.due[second] != END:
            # Without a transfer time, rides that take no time can feed each other in one second.
            while drones.rules.transfer_time < _INSTANT:
                _depart(calls, hops, runs, drones, second, False)
                if drones.due[second] == END:
                    break
                release(drones, second)
            _depart(calls, hops, runs, drones, second, True)
            if tally["labels"] > len(drones.link) or (tally["cut_short"] and drones.slack > 0):
                return len(runs.due)
        second += 1
    return second


@lean_kernel
def _depart(
    calls: Records, hops: Hops, runs: _Runs, drones: Drones, second: int, move_on: bool
) -> None:
    """Ride every connection that leaves in this second. Only with ``move_on`` do runs advance."""
    index = runs.due[second]
    while index != END:
        run = runs.state[index]
        if run["new"]:
            run["new"] = False
            if _leads_nowhere_sooner(calls, drones, run["call"], run["last"], run["shift"]):
                run["call"] = run["last"]
        call, flown, following, leaves = run["call"], run["flown"], run["link"], second
        while call < run["last"] and leaves == second:
            here, there = calls[call], calls[call + 1]
            if here["boards"]:
                flown = min(flown, drones.waiting[here["stop"]])
            if flown < np.inf and there["alights"]:
                time = float(there["arrive"] + run["shift"])
                if not is_beaten(drones.landed, there["stop"], time, flown + drones.slack):
                    land(hops, drones, there["stop"], time, flown)
            call += 1
            leaves = there["depart"] + run["shift"] - drones.start
        if move_on and call < run["last"]:
            run["call"], run["flown"] = call, flown
            run["link"], runs.due[leaves] = runs.due[leaves], index
        drones.tally[0]["work"] += 1
        index = following


@lean_kernel
def _leads_nowhere_sooner(
    calls: Records, drones: Drones, first: int, last: int, shift: int
) -> bool:
    """Once a region is reached, this drops its runs at their start, in one pass through memory."""
    for index in range(first + 1, last + 1):
        call = calls[index]
        time = float(call["arrive"] + shift)
        if call["alights"] and not is_beaten(drones.landed, call["stop"], time, drones.slack):
            return False
    drones.tally[0]["work"] += last - first
    return True
