"""The ways from pad to pad that charge at every landing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor


class Chains(NamedTuple):
    """Entries ``start[a * pads + b]`` up to the next start lead from pad ``a`` to pad ``b``."""

    start: Ints
    length: Floats
    stops: Ints  # landings, counting both ends
    pad: Ints  # the last of them
    before: Ints  # the entry without that last landing, or -1

    def pads(self, entry: int) -> list[int]:
        """The pads along an entry, numbered from the first base."""
        pads = []
        while entry >= 0:
            pads.append(int(self.pad[entry]))
            entry = self.before[entry]
        return pads[::-1]


def find_chains(length: Floats, reach: float, stops_matter: bool, monitor: Monitor) -> Chains:
    """For each pair of pads the shortest chain and, if stops matter, any with fewer stops."""
    count = len(length)
    hops = np.where(length <= reach, length, np.inf)
    blocks, entries = [np.zeros((5, 0))], 0
    for source in range(count):
        monitor.check()
        pad, metres, stops, before = _chains_from(hops, source)
        kept = np.lexsort((-stops, pad))
        if not stops_matter:
            kept = kept[np.unique(pad[kept], return_index=True)[1]]
        # Any chain to the same pad that is no longer will do for one that was dropped.
        position = np.searchsorted(pad[kept], pad)
        position[kept] = np.arange(len(kept))
        before = np.where(before < 0, -1, entries + position[before])
        blocks.append(np.array([source * count + pad, metres, stops, pad, before])[:, kept])
        entries += len(kept)
    pair, metres, *numbers = np.hstack(blocks)
    start = np.searchsorted(pair, np.arange(count * count + 1)).astype(np.int32)
    return Chains(start, metres.copy(), *(column.astype(np.int32) for column in numbers))


def _chains_from(hops: Floats, source: int) -> tuple[Ints, Floats, Ints, Ints]:
    """Bellman-Ford, keeping each improvement: its pad, length, stops and predecessor."""
    shortest = np.full(len(hops), np.inf)
    shortest[source] = 0.0
    pads, metres, before = [np.array([source])], [np.zeros(1)], [np.array([-1])]
    first = 0
    while len(pads[-1]):
        onward = metres[-1][:, None] + hops[pads[-1]]
        reached = onward.min(axis=0)
        improved = np.flatnonzero(reached < shortest - 1e-6)
        shortest[improved] = reached[improved]
        before.append(first + onward[:, improved].argmin(axis=0))
        first += len(pads[-1])
        pads.append(improved)
        metres.append(reached[improved])
    stops = np.repeat(np.arange(1, len(pads) + 1), [len(layer) for layer in pads])
    return np.concatenate(pads), np.concatenate(metres), stops, np.concatenate(before)
