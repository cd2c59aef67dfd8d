"""The undominated charging paths between two places, found on demand and remembered."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...solving.jit import lean_kernel
from ..problem import NONE, Problem, Rules, flight_between
from .chains import Chains
from .pareto import CRITERIA, admit

# A path flies to a pad on FIRST energy, along a CHAIN whose flights take CHARGING seconds to make
# good, and on with LAST energy: LENGTH metres and SECONDS in all. The leading five columns rank
# paths, and hold 0 for whatever makes no difference.
LENGTH, _FIRST_RANK, _LAST_RANK, _DELAY, _REFILL, FIRST, LAST, SECONDS, CHARGING, CHAIN = range(10)
_UNTIMED_CRITERIA = _LAST_RANK + 1

_ENTRY = np.dtype([("pair", "i4"), ("size", "i4")])


class ChargingPaths(NamedTuple):
    chains: Chains
    width: int  # Paths kept for a pair of places.
    breadth: int  # Pads near either end that may start or finish a chain.
    entries: Any  # A hash table: each entry names the pair of places whose paths its rows hold.
    rows: Floats


def new_paths(
    problem: Problem, chains: Chains, width: int, breadth: int, count: int
) -> ChargingPaths:
    entries = np.zeros(min(count, problem.bases.stop**2), _ENTRY)
    entries["pair"] = NONE
    return ChargingPaths(
        chains, width, breadth, entries, np.empty((len(entries) * (width + 2), CHAIN + 1))
    )


@lean_kernel
def paths_between(
    problem: Problem, paths: ChargingPaths, origin: int, target: int
) -> tuple[int, int]:
    """The first row and the number of paths, shortest first. Valid until the next call."""
    pair = origin * (problem.site_count + problem.base_count) + target
    index = pair if pair < len(paths.entries) else pair % len(paths.entries)
    entry, start = paths.entries[index], index * (paths.width + 2)
    if entry["pair"] == pair:
        return start, entry["size"]
    rules, sites, chains, rows = problem.rules, problem.site_count, paths.chains, paths.rows
    pads, depth = chains.near_pads.shape[1], CRITERIA if rules.is_timed else _UNTIMED_CRITERIA
    count, entrances = 0, 0
    for near_origin in range(pads):
        entrance = chains.near_pads[origin, near_origin]
        first = flight_between(problem.flights, origin, entrance)
        if _is_too_far(rules, first.length):
            break
        if first.energy > rules.usable_energy or entrance == origin:
            continue
        entrances += 1
        exits = pads if target >= sites else paths.breadth
        if origin < sites and entrances > paths.breadth:
            exits = 0
        # The round before the first exit is the single stop, tried at every pad in reach.
        for near_target in range(-1, pads):
            way_out = entrance if near_target < 0 else chains.near_pads_before[target, near_target]
            last = flight_between(problem.flights, way_out, target)
            if near_target >= 0 and (exits == 0 or _is_too_far(rules, last.length)):
                break
            if last.energy > rules.usable_energy or way_out == target:
                continue
            exits -= near_target >= 0
            ends = (entrance - sites) * pads + way_out - sites
            for number in range(chains.start[ends], chains.start[ends + 1]):
                chain, row = chains.table[number], start + count
                seconds = first.seconds + chain["seconds"] + last.seconds
                charging = chain["refill"] - chain["seconds"]
                # A drone that must fill up pays at once for all but the last flight.
                filled = seconds + charging + first.energy * rules.charge_ratio
                rows[row, LENGTH] = first.length + chain["length"] + last.length
                rows[row, _FIRST_RANK] = first.energy if origin < sites else 0.0
                rows[row, _LAST_RANK] = last.energy if target < sites else 0.0
                rows[row, _DELAY] = filled if rules.fills else seconds
                rows[row, _REFILL] = filled + last.energy * rules.charge_ratio
                rows[row, FIRST], rows[row, LAST] = first.energy, last.energy
                rows[row, SECONDS], rows[row, CHARGING] = seconds, charging
                rows[row, CHAIN] = number
                count = admit(rows, start, count, paths.width, depth)
    entry["pair"], entry["size"] = pair, count
    return start, count


@lean_kernel
def _is_too_far(rules: Rules, length: float) -> bool:
    """Whatever the ground and the wind, with a metre to spare for rounding."""
    return (length - 1) * rules.least_pace > rules.usable_energy


def stacked(arrays: Sequence[Any]) -> Any:
    """Along a new first axis. A single array is not copied."""
    return arrays[0][None] if len(arrays) == 1 else np.array(arrays, arrays[0].dtype)


def stack_paths(kinds: Sequence[ChargingPaths]) -> ChargingPaths:
    """Those of several vehicle types as one, each array with a first axis for the type."""
    longest = max(len(paths.chains.table) for paths in kinds)
    start, table, after, before, _ = zip(*(paths.chains for paths in kinds))
    padded = [own if len(own) == longest else np.resize(own, longest) for own in table]
    chains = Chains(stacked(start), stacked(padded), stacked(after), stacked(before), False)
    entries = stacked([paths.entries for paths in kinds])
    rows = np.empty((len(kinds), *kinds[0].rows.shape))
    return kinds[0]._replace(chains=chains, entries=entries, rows=rows)


@lean_kernel
def paths_of_kind(stack: ChargingPaths, kind: int) -> ChargingPaths:
    start, table, after, before, is_complete = stack.chains
    chains = Chains(start[kind], table[kind], after[kind], before[kind], is_complete)
    return ChargingPaths(chains, stack.width, stack.breadth, stack.entries[kind], stack.rows[kind])
