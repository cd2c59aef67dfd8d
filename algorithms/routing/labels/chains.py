"""The ways from pad to pad that charge at every landing."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...monitor import Monitor
from ...solving.jit import lean_kernel
from ..problem import NONE, Flights, Problem, Rules, flight_between

# ``seconds`` has the fixed time of every landing, and ``refill`` adds the charging for its flights.
# ``before`` is the chain without its last ``pad``, and ``sibling`` an earlier one to that pad.
_CHAIN = np.dtype(
    [(name, "f8") for name in ("length", "seconds", "refill")]
    + [(name, "i4") for name in ("pad", "before", "sibling", "is_dominated")]
)
# Metres that each landing counts for, which keeps out those that gain nothing.
LANDING = 1e-6
_ROUNDING = 1e-9
# A search keeps the rows of chains that later ones dominate, so each pad needs room for those too.
_ROWS_A_CHAIN, _SPARE_ROWS = 4, 50


class Chains(NamedTuple):
    """Rows ``start[a * pads + b]`` of the table, up to the next start, lead from pad a to pad b."""

    start: Ints
    table: Any
    near_pads: Ints  # For each site and base, the pads from the nearest on, as places.
    near_pads_before: Ints  # The same for the flight from the pad.
    is_complete: bool  # Whether every undominated chain is here.

    def pads(self, chain: int) -> list[int]:
        """The pads along a chain, numbered from the first base."""
        pads = []
        while chain >= 0:
            pads.append(int(self.table[chain]["pad"]))
            chain = self.table[chain]["before"]
        return pads[::-1]


def find_chains(problem: Problem, width: int, monitor: Monitor) -> Chains:
    """For each pair of pads, up to ``width`` chains that none dominates."""
    sites = problem.site_count
    pads = slice(sites, None if problem.rules.recharges else sites)
    hops = Flights(*(np.ascontiguousarray(matrix[pads, pads]) for matrix in problem.flights))
    count, is_complete = len(hops.length), True
    found = np.empty(count * (_ROWS_A_CHAIN * width + _SPARE_ROWS), _CHAIN)
    blocks, pairs, rows = [found[:0]], [np.zeros(0, np.int64)], 0
    for source in range(count):
        monitor.check()
        newest = np.full(count, NONE, np.int64)
        size, is_whole = _chains_from(problem.rules, hops, source, found, newest, width)
        block = found[:size].copy()
        block["before"][1:] += rows
        blocks.append(block)
        pairs.append(np.where(block["is_dominated"], count * count, source * count + block["pad"]))
        rows, is_complete = rows + size, is_complete and is_whole
    pair = np.concatenate(pairs)
    order = np.argsort(pair, kind="stable")
    table = np.concatenate(blocks)[order]
    table["before"] = np.r_[np.argsort(order), NONE][table["before"]]
    start = np.searchsorted(pair[order], np.arange(count * count + 1)).astype(np.int32)
    after, before = (
        np.ascontiguousarray(
            sites + np.argsort(lengths[: problem.bases.stop, pads], 1, "stable"), "i4"
        )
        for lengths in (problem.flights.length, problem.flights.length.T)
    )
    return Chains(start, table, after, before, bool(is_complete))


@lean_kernel
def _chains_from(
    rules: Rules, hops: Flights, source: int, found: Any, newest: Ints, width: int
) -> tuple[int, bool]:
    """Bellman and Ford's search, with several labels a pad. Also says whether all had room."""
    swap = rules.swap_time
    _write(found[0], LANDING, swap, swap, source, NONE, NONE)
    newest[source], size, row, is_whole = 0, 1, 0, True
    while row < size:
        chain = found[row]
        for pad in range(0 if chain["is_dominated"] else len(newest)):
            hop = flight_between(hops, chain["pad"], pad)
            if hop.energy > rules.usable_energy:
                continue
            length = chain["length"] + hop.length + LANDING
            seconds = chain["seconds"] + hop.seconds + swap
            refill = chain["refill"] + hop.seconds + swap + hop.energy * rules.charge_ratio
            sibling, shorter = newest[pad], 0
            while sibling >= 0:
                other = found[sibling]
                if other["length"] <= length + _ROUNDING:
                    if not rules.is_timed or (
                        other["seconds"] <= seconds + _ROUNDING
                        and other["refill"] <= refill + _ROUNDING
                    ):
                        break
                    shorter += 1 - other["is_dominated"]
                sibling = other["sibling"]
            if sibling >= 0:
                continue
            if shorter >= width or size == len(found):
                is_whole = False
                continue
            _write(found[size], length, seconds, refill, pad, row, newest[pad])
            sibling, newest[pad], size = newest[pad], size, size + 1
            while sibling >= 0:
                other = found[sibling]
                is_slower = seconds <= other["seconds"] and refill <= other["refill"]
                if length <= other["length"] and (is_slower or not rules.is_timed):
                    other["is_dominated"] = 1
                sibling = other["sibling"]
        row += 1
    return size, is_whole


@lean_kernel
def _write(
    chain: Any, length: float, seconds: float, refill: float, pad: int, before: int, sibling: int
) -> None:
    chain["length"], chain["seconds"], chain["refill"] = length, seconds, refill
    chain["pad"], chain["before"], chain["sibling"], chain["is_dominated"] = pad, before, sibling, 0
