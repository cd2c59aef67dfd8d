"""A label: the resources used by the start of a tour, and their resource extension functions.

A label fixes where a drone lands, but neither how much it charges nor when it takes off: if it
is here at time ``t``, it lacks ``max(drain, (full - t) * charge_rate)`` of a full battery, and
after ``latest`` the drain grows by hovering. docs/routing.md derives the functions.
The end of a tour is the same thing with time running backward, over flights that keep their own
direction. So one set of functions serves both, and a start and an end are joined in constant time.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...solving.jit import lean_kernel
from ..problem import NEVER, TIME_SLACK, Flight, Rules


class Label(NamedTuple):
    cost: float  # Of the distance.
    time: float  # The earliest that the drone can be here.
    drain: float  # The least that the battery can lack; over the usable energy if infeasible.
    full: float  # When it would be full again, were there a charger here.
    latest: float  # To be here after this time, the drone must have hovered.
    # A first take-off at s makes time, full and drain * charge_ratio at least s plus these:
    elapsed: float
    refill: float
    lag: float
    launch: float  # The latest such s.


def departure(label: Label) -> float:
    """The first take-off that makes a whole tour briefest: any earlier only adds waiting."""
    return max(min(label.launch - 2 * TIME_SLACK, label.time - label.elapsed), 0.0)


@lean_kernel
def take_off(rules: Rules, backward: bool) -> Label:
    time = -rules.horizon if backward else 0.0
    return Label(0.0, time, 0.0, time, NEVER, 0.0, 0.0, -NEVER, NEVER)


@lean_kernel
def spend(rules: Rules, label: Label, length: float, seconds: float, energy: float) -> Label:
    """Fly or work."""
    whole = rules.usable_energy * rules.charge_ratio
    charging = energy * rules.charge_ratio
    full = label.full + (seconds + charging)
    refill = label.refill + (seconds + charging)
    lag = label.lag + charging
    return Label(
        label.cost + length * rules.metre_cost,
        max(label.time + seconds, full - whole),
        label.drain + energy,
        full,
        label.latest + seconds,
        max(label.elapsed + seconds, refill - whole),
        refill,
        lag,
        min(label.launch, whole - lag),
    )


@lean_kernel
def fly(rules: Rules, label: Label, flight: Flight) -> Label:
    return spend(rules, label, flight.length, flight.seconds, flight.energy)


@lean_kernel
def serve(rules: Rules, label: Label, task: Any, backward: bool) -> Label:
    """Wait for the window, on the ground as far as earlier windows allow, and do the work."""
    opens, closes = task["opens"], task["closes"]
    if backward:
        opens, closes = -closes - task["work"], -opens - task["work"]
    hovered = 0.0 if task["lands"] else rules.hover_factor * max(opens - label.latest, 0.0)
    drain = label.drain + hovered
    lag = label.lag + hovered * rules.charge_ratio
    time = max(label.time, opens)
    full = max(label.full, opens + drain * rules.charge_ratio)
    refill = max(label.refill, opens + lag)
    started = Label(
        label.cost,
        time,
        max(drain, (full - closes) * rules.charge_rate) if time <= closes else NEVER,
        full,
        NEVER if task["lands"] else min(max(label.latest, opens), closes),
        label.elapsed,
        refill,
        max(lag, refill - closes),
        min(label.launch, closes - label.elapsed),
    )
    return spend(rules, started, task["length"], task["work"], task["energy"])


@lean_kernel
def recharge(rules: Rules, label: Label, seconds: float, charging: float, backward: bool) -> Label:
    """Land, and go on along a chain of pads that takes these seconds and this much ``charging``."""
    whole = rules.usable_energy * rules.charge_ratio
    full, refill = label.full, label.refill
    if rules.fills and backward:
        # Seen backward, a stop charges exactly what the next flight needs, from empty.
        full, refill = label.time + whole, label.elapsed + whole
    full += seconds + charging
    refill += seconds + charging
    time = max(label.time + seconds, full - whole)
    elapsed = max(label.elapsed + seconds, refill - whole)
    if rules.fills and not backward:
        time, elapsed = full, refill
    return Label(label.cost, time, 0.0, full, NEVER, elapsed, refill, -NEVER, label.launch)


@lean_kernel
def relax(rules: Rules, label: Label) -> Label:
    """As if there were a charger right here, which takes no landing."""
    if not rules.recharges:
        return label
    cost, time, _, full, _, elapsed, refill, _, launch = label
    return Label(cost, time, 0.0, full, NEVER, elapsed, refill, -NEVER, launch)


@lean_kernel
def next_span(tasks: Any, site: int, time: float, backward: bool) -> int:
    """The row of ``tasks`` that spans the site's windows that are not yet missed at this time."""
    task = tasks[site]
    first, count = task["first_window"], task["windows"]
    for missed in range(count - 1):
        if backward and tasks[first + count - 1 - missed]["opens"] > -time - task["work"]:
            site = first + 3 * count - 2 - missed
        elif not backward and tasks[first + missed]["closes"] < time:
            site = first + count + missed + 1
    return site


@lean_kernel
def value(rules: Rules, label: Label) -> float:
    """The cost so far, of distance and time."""
    return label.cost + rules.time_cost * max(label.elapsed, label.time - label.launch)


@lean_kernel
def join(rules: Rules, start: Label, end: Label) -> float:
    """The cost of the tour made of a start and an end that meet, or infinity."""
    room = rules.usable_energy - rules.hover_factor * max(-start.latest - end.latest, 0.0)
    whole = rules.usable_energy * rules.charge_ratio
    if start.drain + end.drain > room or start.time + end.time > 0 or start.full + end.full > whole:
        return math.inf
    if rules.time_cost == 0:
        return start.cost + end.cost
    duration = max(
        start.elapsed + end.elapsed,
        start.refill + end.refill - whole,
        start.lag + end.lag - room * rules.charge_ratio,
        -_last_launch(rules, start, end, room) - _last_launch(rules, end, start, room),
    )
    return start.cost + end.cost + rules.time_cost * duration


@lean_kernel
def _last_launch(rules: Rules, own: Label, other: Label, room: float) -> float:
    return min(
        own.launch,
        -other.time - own.elapsed,
        rules.usable_energy * rules.charge_ratio - other.full - own.refill,
        (room - other.drain) * rules.charge_ratio - own.lag,
    )
