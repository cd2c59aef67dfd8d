"""The drones that a scan follows: where they can be, how soon, and after how much flying."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import inline_kernel, lean_kernel
from .hops import Hops
from .timetable import Records

END = -1

_SOONEST_TIME, _SOONEST_FLOWN, _LEANEST_TIME, _LEANEST_FLOWN = range(4)
_TALLY = np.dtype([("labels", "i8"), ("work", "i8"), ("cut_short", "?")], align=True)


class Rules(NamedTuple):
    range: float
    speed: float
    transfer_time: float


class Drones(NamedTuple):
    """A label is a drone on its way to a stop, listed under the second from which it can board.

    ``waiting`` is the least that a drone now at each stop has flown. ``landed`` and ``ready`` hold
    each stop's soonest and leanest drone that left a vehicle, or could board one; only the first
    kind may fly on. A later drone is followed only if it has flown over ``slack`` metres less.
    Seconds count from ``start``.
    """

    arrival: Floats
    waiting: Floats
    landed: Floats
    ready: Floats
    due: Ints
    link: Ints
    stop: Ints
    flown: Floats
    tally: Records
    start: int
    slack: float
    rules: Rules


def new_drones(
    stops: int, capacity: int, start: int, seconds: int, rules: Rules, soonest_only: bool
) -> Drones:
    return Drones(
        arrival=np.full(stops, np.inf),
        waiting=np.full(stops, np.inf),
        landed=np.full((stops, 4), np.inf),
        ready=np.full((stops, 4), np.inf),
        due=np.full(seconds, END, np.int32),
        link=np.empty(capacity, np.int32),
        stop=np.empty(capacity, np.int32),
        flown=np.empty(capacity),
        tally=np.zeros(1, _TALLY),
        start=start,
        slack=rules.range if soonest_only else 0.0,
        rules=rules,
    )


@lean_kernel
def land(hops: Hops, drones: Drones, stop: int, time: float, flown: float) -> None:
    """Leave the vehicle, and stay or fly to each stop nearby."""
    rules, tally = drones.rules, drones.tally[0]
    _record(drones.landed, stop, time, flown)
    for hop in range(hops.start[stop], hops.start[stop + 1]):
        target, total = hops.stop[hop], flown + hops.length[hop]
        if total + drones.slack >= drones.waiting[target]:
            continue
        arrival = time + hops.length[hop] / rules.speed
        if total <= rules.range:
            drones.arrival[target] = min(drones.arrival[target], arrival)
            ready = arrival + rules.transfer_time
            if not is_beaten(drones.ready, target, ready, total + drones.slack):
                queue(drones, target, ready, total)
        elif arrival < drones.arrival[target]:
            tally["cut_short"] = True
    tally["work"] += hops.start[stop + 1] - hops.start[stop]


@lean_kernel
def queue(drones: Drones, stop: int, ready: float, flown: float) -> None:
    """Add a label. One that does not fit is counted, so that the scan starts anew with room."""
    _record(drones.ready, stop, ready, flown)
    if ready - drones.start <= len(drones.due) - 1:
        second, label = math.ceil(ready) - drones.start, drones.tally[0]["labels"]
        drones.tally[0]["labels"] += 1
        if label < len(drones.link):
            drones.stop[label], drones.flown[label] = stop, flown
            drones.link[label], drones.due[second] = drones.due[second], label


@inline_kernel
def release(drones: Drones, second: int) -> None:
    """Let the drones that are due in this second wait for a vehicle."""
    label = drones.due[second]
    drones.due[second] = END
    while label != END:
        stop = drones.stop[label]
        drones.waiting[stop] = min(drones.waiting[stop], drones.flown[label])
        label = drones.link[label]


@inline_kernel
def is_beaten(best: Floats, stop: int, time: float, flown: float) -> bool:
    by_leanest = (best[stop, _LEANEST_TIME] <= time) & (best[stop, _LEANEST_FLOWN] <= flown)
    by_soonest = (best[stop, _SOONEST_TIME] <= time) & (best[stop, _SOONEST_FLOWN] <= flown)
    return by_leanest | by_soonest


@lean_kernel
def _record(best: Floats, stop: int, time: float, flown: float) -> None:
    if time <= best[stop, _SOONEST_TIME]:
        best[stop, _SOONEST_TIME], best[stop, _SOONEST_FLOWN] = time, flown
    if flown <= best[stop, _LEANEST_FLOWN]:
        best[stop, _LEANEST_TIME], best[stop, _LEANEST_FLOWN] = time, flown
