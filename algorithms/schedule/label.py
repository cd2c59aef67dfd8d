"""All that the start of a route leaves open, in a few numbers, and how each step changes them.

A label fixes where a drone lands, but neither how much it charges nor when it takes off: if it
is here at time ``t``, it lacks ``max(drain, (full - t) * charge_rate)`` metres of a full battery.
The end of a route is the same thing with time running backward, so one set of functions serves
both directions, and a start and an end are joined in constant time.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Floats
from ..solving.jit import lean_kernel
from .problem import CLOSE, ENERGY, NEVER, OPEN, WORK, Rules


class Label(NamedTuple):
    cost: float  # of the distance
    time: float  # the earliest that the drone can be here
    drain: float  # the least that the battery can lack; over the capacity if infeasible
    full: float  # when it would be full again, were there a charger here
    latest: float  # to be here after this time, the drone must have hovered
    # A first take-off at s makes time, full and drain * charge_pace at least s plus these:
    elapsed: float
    refill: float
    lag: float
    launch: float  # the latest such s


class Task(NamedTuple):
    opens: float
    closes: float
    work: float
    energy: float


@lean_kernel
def take_off(rules: Rules, backward: bool) -> Label:
    time = -rules.horizon if backward else 0.0
    return Label(0.0, time, 0.0, time, NEVER, 0.0, 0.0, -NEVER, NEVER)


@lean_kernel
def task_at(tasks: Floats, place: int, backward: bool) -> Task:
    opens, closes, work = tasks[place, OPEN], tasks[place, CLOSE], tasks[place, WORK]
    if backward:
        opens, closes = -closes - work, -opens - work
    return Task(opens, closes, work, tasks[place, ENERGY])


@lean_kernel
def fly(rules: Rules, label: Label, metres: float) -> Label:
    return _spend(rules, label, metres * rules.pace, metres, metres * rules.metre_cost)


@lean_kernel
def serve(rules: Rules, label: Label, task: Task) -> Label:
    """Wait for the window, on the ground as far as earlier windows allow, and do the work."""
    hovered = rules.hover_drain * max(task.opens - label.latest, 0.0)
    drain = label.drain + hovered
    lag = label.lag + hovered * rules.charge_pace
    time = max(label.time, task.opens)
    full = max(label.full, task.opens + drain * rules.charge_pace)
    refill = max(label.refill, task.opens + lag)
    started = Label(
        label.cost,
        time,
        max(drain, (full - task.closes) * rules.charge_rate) if time <= task.closes else NEVER,
        full,
        min(max(label.latest, task.opens), task.closes),
        label.elapsed,
        refill,
        max(lag, refill - task.closes),
        min(label.launch, task.closes - label.elapsed),
    )
    return _spend(rules, started, task.work, task.energy, 0.0)


@lean_kernel
def recharge(rules: Rules, label: Label, metres: float, stops: float, backward: bool) -> Label:
    """Land, and go on along a chain of this length with this many landings in all."""
    whole = rules.capacity * rules.charge_pace
    full, refill = label.full, label.refill
    if rules.fills and backward:
        # Seen backward, a stop charges exactly what the next flight needs, from empty.
        full, refill = label.time + whole, label.elapsed + whole
    seconds = stops * rules.swap_time + metres * rules.pace
    full += seconds + metres * rules.charge_pace
    refill += seconds + metres * rules.charge_pace
    time = max(label.time + seconds, full - whole)
    elapsed = max(label.elapsed + seconds, refill - whole)
    if rules.fills and not backward:
        time, elapsed = full, refill
    # The token price of a landing keeps out those that gain nothing.
    cost = label.cost + (metres + 1e-6 * stops) * rules.metre_cost
    return Label(cost, time, 0.0, full, NEVER, elapsed, refill, -NEVER, label.launch)


@lean_kernel
def loosen(rules: Rules, label: Label) -> Label:
    """As if there were a charger right here, with no fixed time: a bound on every real route."""
    if not rules.recharges:
        return label
    cost, time, _, full, _, elapsed, refill, _, launch = label
    return Label(cost, time, 0.0, full, NEVER, elapsed, refill, -NEVER, launch)


@lean_kernel
def value(rules: Rules, label: Label) -> float:
    """The cost so far, of distance and time."""
    return label.cost + rules.time_cost * max(label.elapsed, label.time - label.launch)


@lean_kernel
def join(rules: Rules, start: Label, end: Label) -> float:
    """The cost of the route made of a start and an end that meet, or infinity."""
    room = rules.capacity - rules.hover_drain * max(-start.latest - end.latest, 0.0)
    whole = rules.capacity * rules.charge_pace
    if start.drain + end.drain > room or start.time + end.time > 0 or start.full + end.full > whole:
        return math.inf
    if rules.time_cost == 0:
        return start.cost + end.cost
    duration = max(
        start.elapsed + end.elapsed,
        start.refill + end.refill - whole,
        start.lag + end.lag - room * rules.charge_pace,
        -_last_launch(rules, start, end, room) - _last_launch(rules, end, start, room),
    )
    return start.cost + end.cost + rules.time_cost * duration


@lean_kernel
def _last_launch(rules: Rules, own: Label, other: Label, room: float) -> float:
    return min(
        own.launch,
        -other.time - own.elapsed,
        rules.capacity * rules.charge_pace - other.full - own.refill,
        (room - other.drain) * rules.charge_pace - own.lag,
    )


@lean_kernel
def _spend(rules: Rules, label: Label, seconds: float, energy: float, cost: float) -> Label:
    whole = rules.capacity * rules.charge_pace
    charging = energy * rules.charge_pace
    full = label.full + (seconds + charging)
    refill = label.refill + (seconds + charging)
    lag = label.lag + charging
    return Label(
        label.cost + cost,
        max(label.time + seconds, full - whole),
        label.drain + energy,
        full,
        label.latest + seconds,
        max(label.elapsed + seconds, refill - whole),
        refill,
        lag,
        min(label.launch, whole - lag),
    )
