"""Random changes to one tour or two. Each writes them into the spare rows."""

from __future__ import annotations

from typing import NamedTuple

from ...common.arrays import Ints
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from .problem import Neighbours, Rules
from .state import QUEUED, State
from .stops import append, insert, remove

_LONGEST_STRING = 3


class Spot(NamedTuple):
    """A position in a drone's present row, and the spare row that takes its new tour."""

    row: int
    position: int
    spare: int


@lean_kernel
def exchange(rules: Rules, state: State, own: Spot, other: Spot, rng: Ints) -> None:
    """Between two tours: move or swap strings, tails or whole trips."""
    size, other_size = state.tours[own.row]["size"], state.tours[other.row]["size"]
    first, start = own.position, max(min(other.position + below(rng, 2), other_size - 1), 1)
    kind, step = uniform(rng), 1
    if kind < 0.25:
        first, end, stop = first + below(rng, 2), size, other_size
    elif kind < (0.55 if rules.stays_home else 0.28):
        first, end = _trip_round(rules, state, own)
        start, stop = _trip_round(rules, state, other)
        if uniform(rng) < 0.6:
            start = stop = stop if uniform(rng) < 0.5 else start
    else:
        end = min(first + 1 + below(rng, 1 + below(rng, _LONGEST_STRING + 1)), size - 1)
        stop = max(min(start + below(rng, 2 + below(rng, _LONGEST_STRING)), other_size - 1), start)
        step = 1 if uniform(rng) < 0.7 else -1
    append(state, own.spare, own.row, 0, first, 1)
    append(state, own.spare, other.row, start, stop, 1)
    append(state, own.spare, own.row, end, size, 1)
    append(state, other.spare, other.row, 0, start, 1)
    append(state, other.spare, own.row, first, end, step)
    append(state, other.spare, other.row, stop, other_size, 1)


@lean_kernel
def split(rules: Rules, state: State, own: Spot, idle: Spot, rng: Ints) -> None:
    """An idle drone takes over some sites. Both keep all the stops, and so stay in range."""
    size = state.tours[own.row]["size"]
    end = own.position + 1 + below(rng, size)
    append(state, own.spare, own.row, 0, 1, 1)
    append(state, idle.spare, idle.row, 0, 1, 1)
    for position in range(1, size):
        is_pad = state.nodes[own.row, position]["place"] >= rules.sites
        is_taken = own.position <= position < end
        if is_pad or not is_taken:
            append(state, own.spare, own.row, position, position + 1, 1)
        if is_pad or is_taken:
            append(state, idle.spare, own.row, position, position + 1, 1)


@lean_kernel
def reorder(rules: Rules, state: State, own: Spot, position: int, rng: Ints) -> None:
    """Within a tour: reverse a stretch, swap its ends, or move a string or a trip past it."""
    row, spare, size = own.row, own.spare, state.tours[own.row]["size"]
    low, high, kind = min(own.position, position), max(own.position, position), uniform(rng)
    if kind < 0.3:
        first = low + below(rng, 2)
        append(state, spare, row, 0, first, 1)
        append(state, spare, row, first, high + 1, -1)
        append(state, spare, row, high + 1, size, 1)
        return
    if kind < 0.45:
        append(state, spare, row, 0, size, 1)
        state.nodes[spare, low] = state.nodes[row, high]
        state.nodes[spare, high] = state.nodes[row, low]
        return
    end, count = high + 1, 1 + below(rng, _LONGEST_STRING)
    cut = min(low + count, end) if uniform(rng) < 0.5 else max(end - count, low)
    if kind < (0.7 if rules.stays_home else 0.5):
        low, cut = _trip_round(rules, state, Spot(row, low, spare))
        start, end = _trip_round(rules, state, Spot(row, high, spare))
        cut = cut if uniform(rng) < 0.5 else start
    append(state, spare, row, 0, low, 1)
    append(state, spare, row, cut, end, 1)
    append(state, spare, row, low, cut, 1)
    append(state, spare, row, end, size, 1)


@lean_kernel
def charge_elsewhere(rules: Rules, near: Neighbours, state: State, own: Spot, rng: Ints) -> None:
    """Drop a stop, add one, or both."""
    spare, size = own.spare, state.tours[own.row]["size"]
    append(state, spare, own.row, 0, size, 1)
    position, kind = own.position + below(rng, 2), uniform(rng)
    stop = state.trips[own.row, below(rng, state.tours[own.row]["trips"])]["end"]
    pad = state.nodes[spare, stop]["place"]
    if kind < 0.8 and stop < size - 1:
        remove(state, spare, stop)
        if kind < 0.25:
            return
        position = max(min(stop + below(rng, 5) - 2, size - 2), 1) if kind < 0.6 else stop
    if kind > 0.4:
        beside = state.nodes[spare, position - below(rng, 2)]["place"]
        pad = near.pads[beside, below(rng, 1 + below(rng, near.pads.shape[1]))]
    insert(state, spare, position, pad, 0)


@lean_kernel
def retime(rules: Rules, state: State, own: Spot, rng: Ints) -> None:
    """At a stop, charge more or less, or give way. At the base, leave later or sooner."""
    tour, kind = state.tours[own.row], uniform(rng)
    append(state, own.spare, own.row, 0, tour["size"], 1)
    position = state.trips[own.row, below(rng, tour["trips"])]["end"]
    is_take_off = position == tour["size"] - 1 and not rules.stays_home
    node = state.nodes[own.spare, 0 if is_take_off else position]
    # Steps of every size, down to a ten-thousandth.
    nudge = (2 * uniform(rng) - 1) * 1e-4 ** (uniform(rng) ** 2)
    if is_take_off:
        run = state.runs[own.row, QUEUED]
        later = run["depart"] + nudge * (run["clock"] - run["depart"])
        node["defer"] = later if kind < 0.8 and rules.leaves_late else 0.0
    elif rules.fills or kind < 0.35:
        longest_stop = rules.swap_time + rules.usable_energy * rules.charge_ratio
        node["defer"] = 2 * longest_stop * uniform(rng) ** 2 * (uniform(rng) < 0.6)
    elif kind < 0.65:
        node["extra"] = below(rng, 3) - 1
    else:
        node["extra"] = min(max(node["extra"] + nudge, -1.0), 1.0)


@lean_kernel
def _trip_round(rules: Rules, state: State, spot: Spot) -> tuple[int, int]:
    """The first position of the trip that has this one, and the position after its landing."""
    size = state.tours[spot.row]["size"]
    first = last = max(spot.position, 1)
    while state.nodes[spot.row, first - 1]["place"] < rules.sites:
        first -= 1
    while last < size and state.nodes[spot.row, last]["place"] < rules.sites:
        last += 1
    return first, min(last + 1, size)
