"""The ways from pad to pad that charge at every landing."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...monitor import Monitor
from ...solving.jit import lean_kernel
from ..problem import Problem, Rules

# ``seconds`` has the fixed time of every landing, and ``refill`` adds the charging for its flights.
# ``before`` is the chain without its last ``pad``, and ``rival`` an earlier one to that pad, or -1.
_CHAIN = np.dtype(
    [(name, "f8") for name in ("length", "seconds", "refill")]
    + [(name, "i4") for name in ("pad", "before", "rival", "is_beaten")]
)
# Metres that each landing counts for, which keeps out those that gain nothing.
LANDING = 1e-6
_ROUNDING = 1e-9


class Chains(NamedTuple):
    """Rows ``start[a * pads + b]`` of the table, up to the next start, lead from pad a to pad b."""

    start: Ints
    table: Any
    near_pads: Ints  # For each site and base, the pads from the nearest on, as places.
    is_complete: bool  # Whether every unbeaten chain is here.

    def pads(self, chain: int) -> list[int]:
        """The pads along a chain, numbered from the first base."""
        pads = []
        while chain >= 0:
            pads.append(int(self.table[chain]["pad"]))
            chain = self.table[chain]["before"]
        return pads[::-1]


def find_chains(problem: Problem, width: int, monitor: Monitor) -> Chains:
    """For each pair of pads, up to ``width`` chains that none beats in length, time and energy."""
    sites = problem.site_count
    pads = slice(sites, None if problem.rules.recharges else sites)
    hops = np.ascontiguousarray(problem.flights[pads, pads])
    count, is_complete = len(hops), True
    found = np.empty(count * (4 * width + 50), _CHAIN)
    blocks, pairs, rows = [found[:0]], [np.zeros(0, np.int64)], 0
    for source in range(count):
        monitor.check()
        newest = np.full(count, -1, np.int64)
        size, is_whole = _chains_from(problem.rules, hops, source, found, newest, width)
        block = found[:size].copy()
        block["before"][1:] += rows
        blocks.append(block)
        pairs.append(np.where(block["is_beaten"], count * count, source * count + block["pad"]))
        rows, is_complete = rows + size, is_complete and is_whole
    pair = np.concatenate(pairs)
    order = np.argsort(pair, kind="stable")
    table = np.concatenate(blocks)[order]
    table["before"] = np.r_[np.argsort(order), -1][table["before"]]
    start = np.searchsorted(pair[order], np.arange(count * count + 1)).astype(np.int32)
    lengths = problem.flights["length"][: len(problem.tasks), pads]
    near_pads = (sites + np.argsort(lengths, axis=1, kind="stable")).astype(np.int32)
    return Chains(start, table, near_pads, bool(is_complete))


@lean_kernel
def _chains_from(
    rules: Rules, hops: Any, source: int, found: Any, newest: Ints, width: int
) -> tuple[int, bool]:
    """Bellman and Ford's search, with several labels a pad. Also says whether all had room."""
    swap = rules.swap_time
    _write(found[0], LANDING, swap, swap, source, -1, -1)
    newest[source], size, row, is_whole = 0, 1, 0, True
    while row < size:
        chain = found[row]
        for pad in range(0 if chain["is_beaten"] else len(hops)):
            hop = hops[chain["pad"], pad]
            if hop["energy"] > rules.usable_energy:
                continue
            length = chain["length"] + hop["length"] + LANDING
            seconds = chain["seconds"] + hop["seconds"] + swap
            refill = chain["refill"] + hop["seconds"] + swap + hop["energy"] * rules.charge_ratio
            rival, shorter = newest[pad], 0
            while rival >= 0:
                other = found[rival]
                if other["length"] <= length + _ROUNDING:
                    if not rules.is_timed or (
                        other["seconds"] <= seconds + _ROUNDING
                        and other["refill"] <= refill + _ROUNDING
                    ):
                        break
                    shorter += 1 - other["is_beaten"]
                rival = other["rival"]
            if rival >= 0:
                continue
            if shorter >= width or size == len(found):
                is_whole = False
                continue
            _write(found[size], length, seconds, refill, pad, row, newest[pad])
            rival, newest[pad], size = newest[pad], size, size + 1
            while rival >= 0:
                other = found[rival]
                is_slower = seconds <= other["seconds"] and refill <= other["refill"]
                if length <= other["length"] and (is_slower or not rules.is_timed):
                    other["is_beaten"] = 1
                rival = other["rival"]
        row += 1
    return size, is_whole


@lean_kernel
def _write(
    chain: Any, length: float, seconds: float, refill: float, pad: int, before: int, rival: int
) -> None:
    chain["length"], chain["seconds"], chain["refill"] = length, seconds, refill
    chain["pad"], chain["before"], chain["rival"], chain["is_beaten"] = pad, before, rival, 0
