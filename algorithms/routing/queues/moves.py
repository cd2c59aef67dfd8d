"""The neighbourhoods: random changes to one tour or two, each written into the spare rows."""

from __future__ import annotations

from typing import NamedTuple

from ...common.arrays import Ints
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from .problem import Neighbours, Rules
from .state import QUEUED, State
from .stops import append, insert, remove

# Or-opt's usual limit.
_LONGEST_STRING = 3

# A move draws one number from 0 to 1, and is of the first kind whose threshold lies above it.
# Moves of whole trips get a large share only where all trips start and end at one base.
# Between tours: 2-opt*, then trips, and otherwise CROSS-exchange.
_TAILS, _TRIPS, _TRIPS_FROM_HOME = 0.25, 0.28, 0.55
# Within a tour: 2-opt, swap, then trips, and otherwise Or-opt.
_TWO_OPT, _SWAP, _OWN_TRIPS, _OWN_TRIPS_FROM_HOME = 0.3, 0.45, 0.5, 0.7
# A stop is dropped, shifted, shifted to another pad or replaced in place; otherwise one is added.
_DROP, _SHIFT, _SHIFT_ELSEWHERE, _REPLACE = 0.25, 0.4, 0.6, 0.8
# At a stop: give way, charge by another rule, and otherwise adjust the charge.
_GIVE_WAY, _CHARGE_RULE = 0.35, 0.65
# At the base: shift the take-off, and otherwise leave as soon as possible.
_SHIFT_TAKE_OFF = 0.8

# Within a kind, the variant that disturbs less is the likelier.
_RELOCATE_TRIP_CHANCE, _KEEP_DIRECTION_CHANCE = 0.6, 0.7
# Otherwise the drone stops giving way, so that such delays do not pile up.
_DEFER_CHANCE = 0.6
# A drone gives way for no more than so many full charges, and a stop shifts by so many positions.
_MOST_STOPS_DEFERRED, _FARTHEST_SHIFT = 2, 2
# Adjustments come in every size down to this share, since a slot may be missed by a second.
_FINEST_STEP = 1e-4
_EVEN_CHANCE = 0.5


class Cursor(NamedTuple):
    """A position in a drone's present row, and the spare row that takes its new tour."""

    row: int
    position: int
    spare: int


@lean_kernel
def exchange(rules: Rules, state: State, own: Cursor, other: Cursor, rng: Ints) -> None:
    """Between two tours: 2-opt* on tails, CROSS-exchange of strings, or moves of whole trips."""
    size, other_size = state.tours[own.row]["size"], state.tours[other.row]["size"]
    first, start = own.position, max(min(other.position + below(rng, 2), other_size - 1), 1)
    kind, step = uniform(rng), 1
    if kind < _TAILS:
        first, end, stop = first + below(rng, 2), size, other_size
    elif kind < (_TRIPS_FROM_HOME if rules.stays_home else _TRIPS):
        first, end = _trip_around(rules, state, own)
        start, stop = _trip_around(rules, state, other)
        if uniform(rng) < _RELOCATE_TRIP_CHANCE:
            start = stop = stop if uniform(rng) < _EVEN_CHANCE else start
    else:
        end = min(first + 1 + below(rng, 1 + below(rng, _LONGEST_STRING + 1)), size - 1)
        stop = max(min(start + below(rng, 2 + below(rng, _LONGEST_STRING)), other_size - 1), start)
        step = 1 if uniform(rng) < _KEEP_DIRECTION_CHANCE else -1
    append(state, own.spare, own.row, 0, first, 1)
    append(state, own.spare, other.row, start, stop, 1)
    append(state, own.spare, own.row, end, size, 1)
    append(state, other.spare, other.row, 0, start, 1)
    append(state, other.spare, own.row, first, end, step)
    append(state, other.spare, other.row, stop, other_size, 1)


@lean_kernel
def split(rules: Rules, state: State, own: Cursor, idle: Cursor, rng: Ints) -> None:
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
def reorder(rules: Rules, state: State, own: Cursor, position: int, rng: Ints) -> None:
    """Within a tour: 2-opt, a swap of two nodes, or Or-opt of a string or a whole trip."""
    row, spare, size = own.row, own.spare, state.tours[own.row]["size"]
    low, high, kind = min(own.position, position), max(own.position, position), uniform(rng)
    if kind < _TWO_OPT:
        first = low + below(rng, 2)
        append(state, spare, row, 0, first, 1)
        append(state, spare, row, first, high + 1, -1)
        append(state, spare, row, high + 1, size, 1)
        return
    if kind < _SWAP:
        append(state, spare, row, 0, size, 1)
        state.nodes[spare, low] = state.nodes[row, high]
        state.nodes[spare, high] = state.nodes[row, low]
        return
    end, count = high + 1, 1 + below(rng, _LONGEST_STRING)
    cut = min(low + count, end) if uniform(rng) < _EVEN_CHANCE else max(end - count, low)
    if kind < (_OWN_TRIPS_FROM_HOME if rules.stays_home else _OWN_TRIPS):
        low, cut = _trip_around(rules, state, Cursor(row, low, spare))
        start, end = _trip_around(rules, state, Cursor(row, high, spare))
        cut = cut if uniform(rng) < _EVEN_CHANCE else start
    append(state, spare, row, 0, low, 1)
    append(state, spare, row, cut, end, 1)
    append(state, spare, row, low, cut, 1)
    append(state, spare, row, end, size, 1)


@lean_kernel
def charge_elsewhere(rules: Rules, near: Neighbours, state: State, own: Cursor, rng: Ints) -> None:
    """Drop a stop, add one, or both."""
    spare, size = own.spare, state.tours[own.row]["size"]
    append(state, spare, own.row, 0, size, 1)
    position, kind = own.position + below(rng, 2), uniform(rng)
    stop = state.trips[own.row, below(rng, state.tours[own.row]["trips"])]["end"]
    pad = state.nodes[spare, stop]["place"]
    if kind < _REPLACE and stop < size - 1:
        remove(state, spare, stop)
        if kind < _DROP:
            return
        position = stop
        if kind < _SHIFT_ELSEWHERE:
            shift = below(rng, 2 * _FARTHEST_SHIFT + 1) - _FARTHEST_SHIFT
            position = max(min(stop + shift, size - 2), 1)
    if kind > _SHIFT:
        beside = state.nodes[spare, position - below(rng, 2)]["place"]
        pad = near.pads[beside, below(rng, 1 + below(rng, near.pads.shape[1]))]
    insert(state, spare, position, pad, 0)


@lean_kernel
def retime(rules: Rules, state: State, own: Cursor, rng: Ints) -> None:
    """At a stop, charge more or less, or give way. At the base, leave later or sooner."""
    tour, kind = state.tours[own.row], uniform(rng)
    append(state, own.spare, own.row, 0, tour["size"], 1)
    position = state.trips[own.row, below(rng, tour["trips"])]["end"]
    is_take_off = position == tour["size"] - 1 and not rules.stays_home
    node = state.nodes[own.spare, 0 if is_take_off else position]
    nudge = (2 * uniform(rng) - 1) * _FINEST_STEP ** (uniform(rng) ** 2)
    if is_take_off:
        timing = state.timings[own.row, QUEUED]
        later = timing["depart"] + nudge * (timing["clock"] - timing["depart"])
        node["defer"] = later if kind < _SHIFT_TAKE_OFF and rules.leaves_late else 0.0
    elif rules.fills or kind < _GIVE_WAY:
        longest_stop = rules.swap_time + rules.usable_energy * rules.charge_ratio
        delay = _MOST_STOPS_DEFERRED * longest_stop * uniform(rng) ** 2
        node["defer"] = delay if uniform(rng) < _DEFER_CHANCE else 0.0
    elif kind < _CHARGE_RULE:
        node["extra"] = below(rng, 3) - 1
    else:
        node["extra"] = min(max(node["extra"] + nudge, -1.0), 1.0)


@lean_kernel
def _trip_around(rules: Rules, state: State, cursor: Cursor) -> tuple[int, int]:
    """The first position of the trip that has this one, and the position after its landing."""
    size = state.tours[cursor.row]["size"]
    first = last = max(cursor.position, 1)
    while state.nodes[cursor.row, first - 1]["place"] < rules.sites:
        first -= 1
    while last < size and state.nodes[cursor.row, last]["place"] < rules.sites:
        last += 1
    return first, min(last + 1, size)
