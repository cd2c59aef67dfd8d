"""Pareto fronts: the undominated labels at one place of a tour, over all ways to charge."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...common.arrays import Floats
from ...solving.jit import lean_kernel
from ..problem import NEVER, Flight, Rules
from .charging_paths import CHAIN, CHARGING, FIRST, LAST, LENGTH, SECONDS
from .label import Label, fly, join, recharge, serve, spend, value
from .pareto import CRITERIA, admit

# A stored label: its value, then its fields with lower always better, then where it came from.
VALUE, DRAIN, TIME, _FULL, _LATEST, _COST, _ELAPSED, _REFILL, _LAG, _LAUNCH = range(10)
PARENT, VIA, COLUMNS = 10, 11, 12
# Where time does not matter, only the value and the drain are compared.
_UNTIMED_CRITERIA, _EVERY_FIELD = DRAIN + 1, PARENT


class Front(NamedTuple):
    start: int
    size: int


class Gap(NamedTuple):
    """The ways from one place to the next: the direct flight, and some rows of ``paths``."""

    flight: Flight
    paths: Floats
    start: int
    size: int


class Beam(NamedTuple):
    """How many labels a front keeps, and on how many columns it compares them."""

    width: int
    depth: int


def beam_of(rules: Rules, width: int, is_exact: bool) -> Beam:
    """With a price on time, only a comparison of every field is sure to keep the best label."""
    if is_exact and rules.time_cost:
        return Beam(width, _EVERY_FIELD)
    return Beam(width, CRITERIA if rules.is_timed else _UNTIMED_CRITERIA)


@lean_kernel
def store(rules: Rules, rows: Floats, row: int, label: Label) -> None:
    rows[row, VALUE], rows[row, _COST] = value(rules, label), label.cost
    rows[row, DRAIN], rows[row, TIME], rows[row, _FULL] = label.drain, label.time, label.full
    rows[row, _LATEST] = -label.latest if rules.hover_factor > 0 else -NEVER
    rows[row, _ELAPSED], rows[row, _REFILL] = label.elapsed, label.refill
    rows[row, _LAG], rows[row, _LAUNCH] = label.lag, -label.launch


@lean_kernel
def load(rows: Floats, row: int) -> Label:
    return Label(
        rows[row, _COST],
        rows[row, TIME],
        rows[row, DRAIN],
        rows[row, _FULL],
        -rows[row, _LATEST],
        rows[row, _ELAPSED],
        rows[row, _REFILL],
        rows[row, _LAG],
        -rows[row, _LAUNCH],
    )


@lean_kernel
def extend(
    rules: Rules,
    rows: Floats,
    source: Front,
    target: Front,
    gap: Gap,
    task: Any,
    backward: bool,
    beam: Beam,
) -> Front:
    """Carry a front across a gap and through a task, into ``target``. Call it for each window."""
    size = target.size
    for path in range(gap.start - 1, gap.start + gap.size):
        is_direct = path < gap.start
        first = gap.flight.energy if is_direct else gap.paths[path, LAST if backward else FIRST]
        time = full = math.inf
        for row in range(source.start, source.start + source.size):
            if rows[row, DRAIN] + first > rules.usable_energy:
                continue
            # A landing forgets the drain, so a dearer label has to be earlier to matter.
            is_later = rows[row, TIME] >= time and rows[row, _FULL] >= full
            if is_later and not is_direct and beam.depth <= CRITERIA:
                continue
            time, full = rows[row, TIME], rows[row, _FULL]
            label = _cross(rules, load(rows, row), gap, path, backward)
            label = serve(rules, label, task, backward)
            if label.drain <= rules.usable_energy:
                new = target.start + size
                store(rules, rows, new, label)
                rows[new, PARENT], rows[new, VIA] = row, -1 if is_direct else gap.paths[path, CHAIN]
                size = admit(rows, target.start, size, beam.width, beam.depth)
    return Front(target.start, size)


@lean_kernel
def meet(rules: Rules, rows: Floats, starts: Front, ends: Front, gap: Gap) -> float:
    """The cost of the cheapest tour that joins two fronts across a gap, or infinity."""
    best = math.inf
    if ends.size == 0:
        return best
    for path in range(gap.start - 1, gap.start + gap.size):
        length, seconds, first = gap.flight.length, gap.flight.seconds, gap.flight.energy
        if path >= gap.start:
            length, seconds = gap.paths[path, LENGTH], gap.paths[path, SECONDS]
            first = gap.paths[path, FIRST]
        crossing = length * rules.metre_cost + seconds * rules.time_cost
        for row in range(starts.start, starts.start + starts.size):
            floor = rows[row, VALUE] + crossing
            if floor + rows[ends.start, VALUE] >= best:
                break
            if rows[row, DRAIN] + first > rules.usable_energy:
                continue
            label = _cross(rules, load(rows, row), gap, path, False)
            for end in range(ends.start, ends.start + ends.size):
                if floor + rows[end, VALUE] >= best:
                    break
                best = min(best, join(rules, label, load(rows, end)))
    return best


@lean_kernel
def _cross(rules: Rules, label: Label, gap: Gap, path: int, backward: bool) -> Label:
    """By a path, or directly for the number before the first."""
    if path < gap.start:
        return fly(rules, label, gap.flight)
    paths = gap.paths
    first, last = paths[path, FIRST], paths[path, LAST]
    if backward:
        first, last = last, first
    label = spend(rules, label, paths[path, LENGTH], 0.0, first)
    label = recharge(rules, label, paths[path, SECONDS], paths[path, CHARGING], backward)
    return spend(rules, label, 0.0, 0.0, last)
