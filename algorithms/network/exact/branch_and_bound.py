"""Depth-first branch and bound (Land and Doig, 1960) for connected covering and p-median.

It branches on the hubs that cover the hardest site, or on those that link to the network. It prunes
by counting sites that share no covering hub, and by the Lagrangian bound with reduced-cost fixing.
Sets of hubs are the bits of an integer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Ints
from ...common.rows import Rows
from ...solving.incumbent import beats
from ..bound.lagrangian import Relaxation
from ..coverage import WORTH_TOLERANCE
from ..layout import CALL_STEPS, Layout
from ..problem import Solution
from ..searcher import Stream
from ..tables import HubSet, needs_no_station

# Steps of plain Python for each uncovered site, flight and relay, and of numpy for each flight.
_SITE_STEPS, _FLIGHT_STEPS, _RELAY_STEPS, _ARRAY_STEPS = 300, 200, 300, 5
_TIME_TOLERANCE = 1e-10

# The sites that the open hubs do not serve, each with its least energy there and back.
Uncovered = dict[int, tuple[float, float]]


class OutOfBudget(Exception):
    pass


class BranchAndBound:
    """Improves ``best`` until no solution beats it, or raises :class:`OutOfBudget`."""

    def __init__(self, hub_set: HubSet, best: Solution, stream: Stream) -> None:
        self.best = best
        self._hub_set, self._stream, self._layout = hub_set, stream, Layout(hub_set)
        self._steps = 0
        self._links = self._masks(hub_set.links, "to")
        self._coverers = self._masks(hub_set.coverers, "pad")
        self._entered = self._mask(np.flatnonzero(np.isfinite(hub_set.hubs["entry"])))
        self._existing = (1 << hub_set.existing) - 1
        self._candidates = (1 << len(hub_set.hubs)) - 1 - self._existing
        self._budgets = hub_set.sites["budget"].tolist()
        # By hub and site, the other hubs of its pairs. A pair that needs none names the hub itself.
        self._partners: list[dict[int, int]] = [{} for _ in hub_set.hubs]
        for hub, site, other in hub_set.partners.entries[["pad", "to", "other"]].tolist():
            own = self._partners[hub]
            own[site] = own.get(site, 0) | 1 << (hub if other < 0 else other)
        away = np.flatnonzero(~needs_no_station(hub_set.sites))
        self._uncovered: Uncovered = dict(
            zip(away.tolist(), hub_set.sites[["there", "back"]][away].tolist())
        )
        for hub in range(hub_set.existing):
            self._uncovered = self._still_uncovered(self._uncovered, [hub])
        self._relaxation = Relaxation.none(hub_set)
        self._fewest = False

    def least_stations(self) -> None:
        """For a ``best`` that serves every site: find one that does so with the fewest."""
        self._fewest = True
        count = math.inf
        while 0 < len(self.best.stations) < count:
            count = len(self.best.stations)
            self._visit([], self._candidates, self._uncovered, count - 1)
        self._fewest = False

    def least_time(self, count: int, relaxation: Relaxation) -> None:
        if not self.best.missed:
            self._relaxation = relaxation
        self._visit([], self._candidates, self._uncovered, count)

    def _visit(self, chosen: list[int], free: int, uncovered: Uncovered, left: int) -> None:
        """Search the layouts that add at most ``left`` of the ``free`` hubs to the chosen ones."""
        if self._fewest and len(self.best.stations) <= len(chosen) + left:
            return
        steps, self._steps = self._steps + self._layout.take_steps(), 0
        if not self._stream.spend(steps + 3 * CALL_STEPS + _SITE_STEPS * len(uncovered)):
            raise OutOfBudget
        beside, free = self._linkable(chosen, free, left)
        if (not_fixed := self._not_fixed(chosen, free, left)) is None:
            return
        free = not_fixed
        options = self._options(beside & free, free, uncovered, left)
        if options is None:
            return
        if not (options and left) or left == 1:
            self._finish(chosen, self._members(options if left else 0))
            return
        hubs = self._members(options)
        for hub in hubs[np.argsort(-self._relaxation.revenue[hubs], kind="stable")].tolist():
            free &= ~(1 << hub)
            more = [*chosen, hub]
            self._visit(more, free, self._still_uncovered(uncovered, more), left - 1)

    def _still_uncovered(self, uncovered: Uncovered, chosen: list[int]) -> Uncovered:
        """With the last of the chosen hubs too, linked or not, which only prunes less."""
        hub = chosen[-1]
        others, flights = dict(uncovered), self._hub_set.cover.row(hub)
        self._steps += _FLIGHT_STEPS * len(flights)
        for _, site, there, back, _ in flights.tolist():
            if site in uncovered:
                others[site] = min(there, uncovered[site][0]), min(back, uncovered[site][1])
                if sum(others[site]) <= self._budgets[site]:
                    del others[site]
        if self._partners[hub]:
            opened = self._existing | sum(1 << each for each in chosen)
            for site, partners in self._partners[hub].items():
                if partners & opened:
                    others.pop(site, None)
        return others

    def _linkable(self, chosen: list[int], free: int, left: int) -> tuple[int, int]:
        """The free hubs that link to the network as it is, and those within ``left`` new ones."""
        opened = self._existing | sum(1 << hub for hub in chosen)
        beside = near = self._entered
        spread = 0
        for hop in range(max(left, 1)):
            relays = near & free & ~spread if hop else 0
            while relays := relays | near & opened & ~spread:
                spread |= relays
                for hub in _bits(relays):
                    near |= self._links[hub]
                    self._steps += _RELAY_STEPS
                    if hop and not free & ~near:
                        return beside, free
                relays = 0
            if not hop:
                beside = near
        return beside, free & near

    def _not_fixed(self, chosen: list[int], free: int, left: int) -> int | None:
        """The free hubs that reduced-cost fixing leaves; None if the bound prunes the branch."""
        if self._relaxation.constant == -math.inf:
            return free
        self._steps += 3 * CALL_STEPS
        revenue, hubs = self._relaxation.revenue, self._members(free)
        largest = np.sort(revenue[hubs])[::-1][:left]
        least = self._relaxation.constant - revenue[chosen].sum() - largest.sum()
        margin = self.best.total * (1 - _TIME_TOLERANCE) - least
        if margin <= 0:
            return None
        return self._mask(hubs[revenue[hubs] > largest[-1] - margin]) if len(largest) else free

    def _options(self, beside: int, free: int, uncovered: Uncovered, left: int) -> int | None:
        """Hubs of which a better layout must add one; None if there can be no better layout."""
        if self.best.missed:
            return beside if self._may_serve_enough(free, uncovered, left) else None
        masks = sorted((self._coverers[site] & free for site in uncovered), key=_size)
        taken = disjoint = 0
        for mask in masks:
            if not mask & taken:
                taken, disjoint = taken | mask, disjoint + 1
        if masks and (not masks[0] or disjoint > left):
            return None
        if left == 1:
            for mask in masks:
                beside &= mask
            return beside if beside or not masks else None
        return min([beside, *masks[:1]], key=_size)

    def _may_serve_enough(self, free: int, uncovered: Uncovered, left: int) -> bool:
        worth, cover = np.zeros(len(self._budgets)), self._hub_set.cover.entries
        worth[list(uncovered)] = self._layout.worth[list(uncovered)]
        self._steps += 3 * CALL_STEPS + _ARRAY_STEPS * len(cover)
        gains = np.bincount(cover["pad"], worth[cover["to"]], len(self._hub_set.hubs))
        most = np.sort(gains[self._members(free)])[::-1][:left].sum()
        uncoverable = sum(worth[site] for site in uncovered if not self._coverers[site] & free)
        return max(worth.sum() - most, uncoverable) <= self.best.missed + WORTH_TOLERANCE

    def _finish(self, chosen: list[int], last: Ints) -> None:
        self._layout.become(np.array(chosen, np.int64))
        found = self._layout.best_addition(last)[1] if len(last) else self._layout.solution()
        if beats(found.score(self._fewest), self.best.score(self._fewest)):
            self.best = found

    def _masks(self, rows: Rows, field: str) -> list[int]:
        return [self._mask(rows.row(row)[field]) for row in range(len(rows.start) - 1)]

    def _mask(self, hubs: Ints) -> int:
        flags = np.zeros(len(self._hub_set.hubs), bool)
        flags[hubs] = True
        return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")

    def _members(self, mask: int) -> Ints:
        packed = np.frombuffer(mask.to_bytes(len(self._hub_set.hubs) // 8 + 1, "little"), np.uint8)
        return np.flatnonzero(np.unpackbits(packed, bitorder="little"))


def _bits(mask: int) -> Iterator[int]:
    while mask:
        bit = mask.bit_length() - 1
        mask ^= 1 << bit
        yield bit


def _size(mask: int) -> int:
    return bin(mask).count("1")
