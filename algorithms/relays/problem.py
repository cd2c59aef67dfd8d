"""The connected set covering problem: rows to cover with masts that hang together with the pads."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from .visibility import Bits, unpacked

_ONES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(axis=1, dtype=np.uint8)


class Choice(NamedTuple):
    """``least`` is a count of masts that no choice as good can undercut."""

    masts: list[int]
    is_proven: bool
    least: int = 0


@dataclass(frozen=True, eq=False)
class Backhaul:
    """``is_first`` says which masts see a pad, and row k of ``feeds`` which masts see mast k."""

    is_first: Bools
    feeds: Bools

    @classmethod
    def not_needed(cls, count: int) -> Backhaul:
        return cls(np.ones(count, bool), np.zeros((count, count), bool))

    def among(self, masts: Ints) -> Backhaul:
        return Backhaul(self.is_first[masts], self.feeds[np.ix_(masts, masts)])

    def connected(self, masts: Iterable[int]) -> list[int]:
        """Those that a chain among them joins to a pad."""
        own = np.array(list(masts), int)
        return own[np.isfinite(self.among(own).chains([])[0])].tolist()

    def fed_by(self, masts: list[int]) -> Bools:
        """Which masts see a pad, or one of these."""
        return self.is_first | self.feeds[masts].any(axis=0)

    def chains(self, connected: list[int], promise: Floats | None = None) -> tuple[Floats, Ints]:
        """For each other mast, how many masts join it to the connected ones, and its parent.

        A breadth-first search. Among chains of one length, it prefers those of most ``promise``.
        """
        count = len(self.is_first)
        depth, parent = np.full(count, np.inf), np.full(count, -1)
        gain = np.zeros(count) if promise is None else promise.copy()
        depth[connected] = 0
        layer, level = np.flatnonzero(self.fed_by(connected) & np.isinf(depth)), 1
        while len(layer):
            depth[layer] = level
            layer = layer[np.argsort(-gain[layer], kind="stable")]
            feeds = self.feeds[layer]
            following = np.flatnonzero(feeds.any(axis=0) & np.isinf(depth))
            parent[following] = layer[feeds[:, following].argmax(axis=0)]
            gain[following] += gain[parent[following]]
            layer, level = following, level + 1
        return depth, parent

    def are_needed(self) -> Bools:
        """Of connected masts, each that is another's only feeder nearer to the pads."""
        depth = self.chains([])[0]
        feeds = self.feeds & (depth[:, None] < depth)
        return feeds[:, feeds.sum(axis=0) == 1].any(axis=1)

    def next_towards(self, wanted: Bools, connected: list[int]) -> Bools:
        """The masts that can start a shortest chain from the connected ones to a wanted one."""
        is_fed, reached = self.fed_by(connected), wanted
        while not (reached & is_fed).any():
            reached = reached | self.fed_from[reached].any(axis=0)
        return reached & is_fed

    def layers(self, wanted: Bools, is_fed: Bools) -> list[Bools]:
        """Sets that each part the wanted masts from the pads, a hop further back each time."""
        found, passed = [], wanted & ~is_fed
        while True:
            found.append(self.feeders(wanted, passed))
            if (found[-1] & is_fed).any():
                return found
            passed = passed | found[-1]

    @cached_property
    def fed_from(self) -> Bools:
        """Row k says which masts mast k sees."""
        return np.ascontiguousarray(self.feeds.T)

    def feeders(self, masts: Bools, through: Bools) -> Bools:
        """The first masts that are not to pass ``through``, on all ways back from these masts."""
        reached, layer = masts.copy(), masts & through
        while layer.any():
            more = self.fed_from[layer].any(axis=0) & ~reached
            reached |= more
            layer = more & through
        return reached & ~through


@dataclass(frozen=True, eq=False)
class Problem:
    """A row is covered by any mast whose bit it has. Rows differ, and the scarcest come first."""

    rows: Bits
    weights: Floats
    sizes: Ints
    backhaul: Backhaul

    @classmethod
    def of(cls, rows: Bits, weights: Floats, backhaul: Backhaul) -> Problem:
        """Masts that no chain joins to a pad cover nothing, and rows without a mast are dropped."""
        rows = rows & np.packbits(np.isfinite(backhaul.chains([])[0]))
        is_kept = rows.any(axis=1)
        rows, weights = np.ascontiguousarray(rows[is_kept]), weights[is_kept]
        if len(rows):
            keys = rows.view(f"V{rows.shape[1]}").ravel()
            _, first, alike = np.unique(keys, return_index=True, return_inverse=True)
            rows, weights = rows[first], np.bincount(alike.ravel(), weights).astype(float)
        sizes = _ONES[rows].sum(axis=1, dtype=np.int64)
        order = np.argsort(sizes, kind="stable")
        return cls(np.asfortranarray(rows[order]), weights[order], sizes[order], backhaul)

    @property
    def count(self) -> int:
        return len(self.backhaul.is_first)

    def covers(self, mast: int) -> Bools:
        return self.rows[:, mast // 8] & (128 >> mast % 8) > 0

    def covered(self, masts: Iterable[int]) -> Bools:
        covered = np.zeros(len(self.rows), bool)
        for mast in masts:
            covered |= self.covers(mast)
        return covered

    def weight(self, masts: Iterable[int]) -> float:
        return float(self.weights[self.covered(masts)].sum())

    def masts_of(self, rows: Ints) -> Bools:
        return unpacked(self.rows[rows], self.count)


def in_windows(rows: Bits, first: Ints, last: Ints) -> Bits:
    """For each run of rows, the masts that any of them has. Runs double in length by level."""
    found, spans, width = np.empty((len(first), rows.shape[1]), np.uint8), last - first + 1, 1
    while width <= spans.max(initial=0):
        fits = np.flatnonzero((width <= spans) & (spans < 2 * width))
        found[fits] = rows[first[fits]] | rows[last[fits] - width + 1]
        rows, width = rows[:-width] | rows[width:], 2 * width
    return found
