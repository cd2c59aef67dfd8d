"""Fronts: the unbeaten labels at one place of a route, over all choices of where to charge."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Floats
from ..solving.jit import lean_kernel
from .label import Label, Task, fly, join, recharge, serve, value
from .links import CHAIN, FIRST, LAST, MIDDLE, STOPS, TOTAL
from .pareto import CRITERIA, admit, is_beaten
from .problem import NEVER, Rules

# A stored label: its value, then its fields with lower always better, then where it came from.
VALUE, TIME, DRAIN, FULL = range(4)
PARENT, VIA, COLUMNS = 10, 11, 12
# With a price on time, only a comparison of every field is sure to keep the best label.
EVERY_FIELD = PARENT


class Front(NamedTuple):
    start: int
    size: int


class Gap(NamedTuple):
    """The flight between two places: its direct length, and its rows among the links."""

    length: float
    start: int
    size: int


@lean_kernel
def as_row(rules: Rules, label: Label, parent: int, via: float) -> tuple[float, ...]:
    return (
        value(rules, label),
        label.time,
        label.drain,
        label.full,
        -label.latest if rules.hover_drain > 0 else -NEVER,
        label.cost,
        label.elapsed,
        label.refill,
        label.lag,
        -label.launch,
        float(parent),
        via,
    )


@lean_kernel
def store(rules: Rules, rows: Floats, row: int, label: Label) -> None:
    entry = as_row(rules, label, row, -1.0)
    for column in range(PARENT):
        rows[row, column] = entry[column]


@lean_kernel
def load(rows: Floats, row: int) -> Label:
    return Label(
        rows[row, 5],
        rows[row, TIME],
        rows[row, DRAIN],
        rows[row, FULL],
        -rows[row, 4],
        rows[row, 6],
        rows[row, 7],
        rows[row, 8],
        -rows[row, 9],
    )


@lean_kernel
def extend(
    rules: Rules,
    rows: Floats,
    source: Front,
    target: Front,
    links: Floats,
    gap: Gap,
    task: Task,
    backward: bool,
    width: int,
    depth: int,
) -> int:
    """Carry a front across a gap and through a task, into ``target``; returns that front's size."""
    size = target.size
    for row in range(source.start, source.start + source.size):
        if rows[row, DRAIN] + gap.length <= rules.capacity:
            label = serve(rules, fly(rules, load(rows, row), gap.length), task)
            if label.drain <= rules.capacity:
                entry = as_row(rules, label, row, -1.0)
                if depth > CRITERIA or not is_beaten(rows, target.start, size, entry):
                    size = admit(rows, target.start, size, width, entry, depth)
    for link in range(gap.start, gap.start + gap.size):
        first, last = links[link, FIRST], links[link, LAST]
        if backward:
            first, last = last, first
        time = full = math.inf
        for row in range(source.start, source.start + source.size):
            if rows[row, DRAIN] + first > rules.capacity:
                continue
            # A landing forgets the drain, so a dearer label has to be earlier to matter.
            if rows[row, TIME] >= time and rows[row, FULL] >= full and depth == CRITERIA:
                continue
            time, full = rows[row, TIME], rows[row, FULL]
            label = fly(rules, load(rows, row), first)
            label = recharge(rules, label, links[link, MIDDLE], links[link, STOPS], backward)
            label = serve(rules, fly(rules, label, last), task)
            if label.drain <= rules.capacity:
                entry = as_row(rules, label, row, links[link, CHAIN])
                if depth > CRITERIA or not is_beaten(rows, target.start, size, entry):
                    size = admit(rows, target.start, size, width, entry, depth)
    return size


@lean_kernel
def meet(rules: Rules, rows: Floats, starts: Front, ends: Front, links: Floats, gap: Gap) -> float:
    """The cost of the cheapest route that joins two fronts across a gap, or infinity."""
    best = math.inf
    if ends.size == 0:
        return best
    for link in range(gap.start - 1, gap.start + gap.size):
        direct = link < gap.start
        length = gap.length if direct else links[link, TOTAL]
        first = gap.length if direct else links[link, FIRST]
        crossing = length * (rules.metre_cost + rules.time_cost * rules.pace)
        for row in range(starts.start, starts.start + starts.size):
            floor = rows[row, VALUE] + crossing
            if floor + rows[ends.start, VALUE] >= best:
                break
            if rows[row, DRAIN] + first > rules.capacity:
                continue
            label = fly(rules, load(rows, row), first)
            if not direct:
                label = recharge(rules, label, links[link, MIDDLE], links[link, STOPS], False)
                label = fly(rules, label, links[link, LAST])
            for end in range(ends.start, ends.start + ends.size):
                if floor + rows[end, VALUE] >= best:
                    break
                best = min(best, join(rules, label, load(rows, end)))
    return best
