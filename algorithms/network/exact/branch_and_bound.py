"""Branch and bound over the sets of stations. Sets of hubs are the bits of an integer."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Ints
from ...common.rows import Rows
from ...solving.incumbent import beats
from ..bound.prices import Prices
from ..coverage import WORTH_TOLERANCE
from ..layout import CALL_STEPS, Layout
from ..problem import Solution
from ..searcher import Stream
from ..tables import Pool

_TIME_TOLERANCE = 1e-10

# The sites that the open hubs do not serve, each with its least energy there and back.
Needy = dict[int, tuple[float, float]]


class OutOfBudget(Exception):
    pass


class BranchAndBound:
    """Improves ``best`` until no solution beats it, or raises :class:`OutOfBudget`."""

    def __init__(self, pool: Pool, best: Solution, stream: Stream) -> None:
        self.best = best
        self._pool, self._stream, self._layout = pool, stream, Layout(pool)
        self._steps = 0
        self._links = self._masks(pool.links, "to")
        self._coverers = self._masks(pool.coverers, "pad")
        self._entered = self._mask(np.flatnonzero(np.isfinite(pool.hubs["entry"])))
        self._existing = (1 << pool.existing) - 1
        self._candidates = (1 << len(pool.hubs)) - 1 - self._existing
        self._budgets = pool.sites["budget"].tolist()
        self._needy: Needy = {
            site: (there, back)
            for site, (there, back) in enumerate(pool.sites[["there", "back"]].tolist())
            if there + back > self._budgets[site]
        }
        for hub in range(pool.existing):
            self._needy = self._still_needy(self._needy, hub)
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

    def _visit(self, chosen: list[int], free: int, needy: Needy, left: int) -> None:
        """Search the layouts that add at most ``left`` of the ``free`` hubs to the chosen ones."""
        if self._fewest and len(self.best.stations) <= len(chosen) + left:
            return
        steps, self._steps = self._steps + self._layout.take_steps(), 0
        if not self._stream.spend(steps + 3 * CALL_STEPS + 300 * len(needy)):
            raise OutOfBudget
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
            self._visit([*chosen, hub], free, self._still_needy(needy, hub), left - 1)

    def _still_needy(self, needy: Needy, hub: int) -> Needy:
        """Whether or not the hub is linked, which only makes the search prune less."""
        others, flights = dict(needy), self._pool.cover.row(hub)
        self._steps += 200 * len(flights)
        for _, site, there, back, _ in flights.tolist():
            if site in needy:
                others[site] = min(there, needy[site][0]), min(back, needy[site][1])
                if sum(others[site]) <= self._budgets[site]:
                    del others[site]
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
                    self._steps += 300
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
        self._steps += 3 * CALL_STEPS
        price, hubs = self._prices.price, self._members(free)
        richest = np.sort(price[hubs])[::-1][:left]
        least = self._prices.floor - price[chosen].sum() - richest.sum()
        margin = self.best.total * (1 - _TIME_TOLERANCE) - least
        if margin <= 0:
            return None
        return self._mask(hubs[price[hubs] > richest[-1] - margin]) if len(richest) else free

    def _options(self, beside: int, free: int, needy: Needy, left: int) -> int | None:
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

    def _may_serve_enough(self, free: int, needy: Needy, left: int) -> bool:
        worth, cover = np.zeros(len(self._budgets)), self._pool.cover.entries
        worth[list(needy)] = self._layout.worth[list(needy)]
        self._steps += 3 * CALL_STEPS + 5 * len(cover)
        gains = np.bincount(cover["pad"], worth[cover["to"]], len(self._pool.hubs))
        most = np.sort(gains[self._members(free)])[::-1][:left].sum()
        hopeless = sum(worth[site] for site in needy if not self._coverers[site] & free)
        return max(worth.sum() - most, hopeless) <= self.best.missed + WORTH_TOLERANCE

    def _finish(self, chosen: list[int], last: Ints) -> None:
        self._layout.become(np.array(chosen, np.int64))
        found = self._layout.best_addition(last)[1] if len(last) else self._layout.solution()
        if beats(found.score(self._fewest), self.best.score(self._fewest)):
            self.best = found

    def _masks(self, rows: Rows, field: str) -> list[int]:
        return [self._mask(rows.row(row)[field]) for row in range(len(rows.start) - 1)]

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
