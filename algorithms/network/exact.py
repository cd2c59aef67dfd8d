"""Branch and bound over the sets of stations. Sets of hubs are the bits of an integer."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..common.arrays import Ints
from .anneal import WORTH_TOLERANCE
from .draft import CALL_WORK, TIME_TOLERANCE, Draft, Layout
from .effort import Effort
from .prices import Prices
from .tables import Pool, Rows, Sites, row_numbers, row_of


class OutOfEffort(Exception):
    pass


class BranchAndBound:
    """Improves ``best`` until no layout beats it, or raises :class:`OutOfEffort`."""

    def __init__(self, pool: Pool, sites: Sites, best: Layout, effort: Effort) -> None:
        self.best = best
        self._pool, self._sites, self._effort = pool, sites, effort
        self._draft = Draft(pool, sites)
        self._links = self._masks(pool.links)
        self._coverers = self._masks(pool.coverers)
        self._entered = self._mask(np.flatnonzero(np.isfinite(pool.entry)))
        self._existing = (1 << pool.existing) - 1
        self._candidates = (1 << len(pool.hubs)) - 1 - self._existing
        self._cover_hub = row_numbers(pool.cover)
        away = np.flatnonzero(2 * sites.home > sites.budget).tolist()
        self._needy = [site for site in away if not self._coverers[site] & self._existing]
        self._prices = Prices.none(pool)
        self._fewest = False

    def least_stations(self) -> None:
        """For a ``best`` that serves every site: find one that does so with the fewest."""
        self._fewest = True
        count = math.inf
        while 0 < len(self.best.stations) < count:
            count = len(self.best.stations)
            self._visit([], self._candidates, self._needy, count - 1)
        self._fewest = False

    def least_time(self, count: int, prices: Prices) -> None:
        if not self.best.missed:
            self._prices = prices
        self._visit([], self._candidates, self._needy, count)

    def _visit(self, chosen: list[int], free: int, needy: list[int], left: int) -> None:
        """Search the layouts that add at most ``left`` of the ``free`` hubs to the chosen ones."""
        if self._fewest and len(self.best.stations) <= len(chosen) + left:
            return
        if not self._effort.spend(2 * CALL_WORK + 300 * len(needy) + self._draft.take_work()):
            raise OutOfEffort
        beside, free = self._linkable(chosen, free, left)
        if (promising := self._promising(chosen, free, left)) is None:
            return
        free = promising
        options = self._options(beside & free, free, needy, left)
        if options is None:
            return
        if not (options and left) or left == 1:
            self._finish(chosen, self._members(options if left else 0))
            return
        hubs = self._members(options)
        for hub in hubs[np.argsort(-self._prices.price[hubs], kind="stable")].tolist():
            free &= ~(1 << hub)
            others = [site for site in needy if not self._coverers[site] >> hub & 1]
            self._visit([*chosen, hub], free, others, left - 1)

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
                    self._effort.done += 300
                    if hop and not free & ~near:
                        return beside, free
                relays = 0
            if not hop:
                beside = near
        return beside, free & near

    def _promising(self, chosen: list[int], free: int, left: int) -> int | None:
        """The free hubs that the prices do not rule out; None if they rule out the whole branch."""
        if self._prices.floor == -math.inf:
            return free
        self._effort.done += 3 * CALL_WORK
        price, hubs = self._prices.price, self._members(free)
        richest = np.sort(price[hubs])[::-1][:left]
        least = self._prices.floor - price[chosen].sum() - richest.sum()
        margin = self.best.total * (1 - TIME_TOLERANCE) - least
        if margin <= 0:
            return None
        return self._mask(hubs[price[hubs] > richest[-1] - margin]) if len(richest) else free

    def _options(self, beside: int, free: int, needy: list[int], left: int) -> int | None:
        """Hubs of which a better layout must add one; None if there can be no better layout."""
        if self.best.missed:
            return beside if self._may_serve_enough(free, needy, left) else None
        masks = sorted((self._coverers[site] & free for site in needy), key=_size)
        taken = apart = 0
        for mask in masks:
            if not mask & taken:
                taken, apart = taken | mask, apart + 1
        if masks and (not masks[0] or apart > left):
            return None
        if left == 1:
            for mask in masks:
                beside &= mask
            return beside if beside or not masks else None
        return min([beside, *masks[:1]], key=_size)

    def _may_serve_enough(self, free: int, needy: list[int], left: int) -> bool:
        worth, cover = np.zeros(len(self._sites.worth)), self._pool.cover
        worth[needy] = self._sites.worth[needy]
        self._effort.done += 3 * CALL_WORK + 5 * len(cover.index)
        gains = np.bincount(self._cover_hub, worth[cover.index], len(self._pool.hubs))
        most = np.sort(gains[self._members(free)])[::-1][:left].sum()
        hopeless = sum(worth[site] for site in needy if not self._coverers[site] & free)
        return max(worth.sum() - most, hopeless) <= self.best.missed + WORTH_TOLERANCE

    def _finish(self, chosen: list[int], last: Ints) -> None:
        self._draft.become(np.array(chosen, np.int64))
        layout = self._draft.best_addition(last)[1] if len(last) else self._draft.layout()
        if layout.beats(self.best, fewest=self._fewest):
            self.best = layout

    def _masks(self, rows: Rows) -> list[int]:
        return [self._mask(row_of(rows, row)) for row in range(len(rows.start) - 1)]

    def _mask(self, hubs: Ints) -> int:
        flags = np.zeros(len(self._pool.hubs), bool)
        flags[hubs] = True
        return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")

    def _members(self, mask: int) -> Ints:
        packed = np.frombuffer(mask.to_bytes(len(self._pool.hubs) // 8 + 1, "little"), np.uint8)
        return np.flatnonzero(np.unpackbits(packed, bitorder="little"))


def _bits(mask: int) -> Iterator[int]:
    while mask:
        bit = mask.bit_length() - 1
        mask ^= 1 << bit
        yield bit


def _size(mask: int) -> int:
    return bin(mask).count("1")
