"""Two stations within a round trip of each site, links aside: far quicker to search, and where
sites are dense it is all that backup takes.
"""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.rows import Records, Rows, records
from ...solving.jit import lean_kernel
from ..searcher import Stream
from ..tables import Pool

_SITE = np.dtype([(name, "i4") for name in ("need", "count", "one", "other")] + [("penalty", "f8")])
_SLOT = np.dtype([("hub", "i8"), ("loss", "f8"), ("refund", "f8")])
_SWAPS_A_SLICE = 500
_TABU = 3


def double_cover(pool: Pool, hubs: Ints, stream: Stream) -> Ints | None:
    """As many new stations as ``hubs`` that cover twice; None if the budget ends first."""
    own, flights, count = pool.sites, pool.cover.entries, len(pool.sites)
    fits = flights["there"] + flights["back"] <= own["budget"][flights["to"]]
    cover = pool.cover.where(fits & (own["there"] + own["back"] > own["budget"])[flights["to"]])
    site, pad = (cover.entries[name].astype(np.int32) for name in ("to", "pad"))
    is_new = pad >= pool.existing
    need = np.minimum(np.bincount(site, minlength=count), 2)
    need -= np.bincount(site[~is_new], minlength=count)
    sites = records(_SITE, count, need=need, penalty=1)
    slots, free_at = records(_SLOT, len(hubs), hub=hubs), np.zeros(len(pool.hubs))
    free_at[hubs] = math.inf
    by_hub, by_site = Rows(cover.start, site), Rows.of(site[is_new], pad[is_new], count)
    while stream.spend():
        draws = stream.generator.random(_SWAPS_A_SLICE)
        steps, is_covered = _swap(by_hub, by_site, sites, slots, free_at, draws)
        stream.spend(steps)
        if is_covered:
            return slots["hub"].copy()
        free_at -= _SWAPS_A_SLICE
    return None


@lean_kernel
def _swap(
    by_hub: Rows, by_site: Rows, sites: Records, slots: Records, free_at: Floats, draws: Floats
) -> tuple[int, bool]:
    """The best swaps for random sites that lack cover, whose penalties rise as long as they do."""
    steps, last = 0, -1
    for turn in range(len(draws)):
        for k in range(len(sites)):
            sites[k]["count"] = 0
        for slot in range(len(slots)):
            for k in range(by_hub.start[slots[slot]["hub"]], by_hub.start[slots[slot]["hub"] + 1]):
                site = sites[by_hub.entries[k]]
                site["count"], site["one"], site["other"] = site["count"] + 1, slot, site["one"]
                steps += 8
        lacking = 0
        for k in range(len(sites)):
            if sites[k]["count"] < sites[k]["need"]:
                sites[k]["penalty"] += 1
                lacking += 1
        if not lacking:
            return steps, True
        chosen, skipped = -1, int(draws[turn] * lacking)
        while skipped >= 0:
            chosen += 1
            skipped -= int(sites[chosen]["count"] < sites[chosen]["need"])
        for slot in range(len(slots)):
            loss = 0.0
            for k in range(by_hub.start[slots[slot]["hub"]], by_hub.start[slots[slot]["hub"] + 1]):
                site = sites[by_hub.entries[k]]
                loss += site["penalty"] * (site["count"] <= site["need"])
            slots[slot]["loss"] = math.inf if slot == last else loss

        most, best_hub, best_slot = -math.inf, -1, -1
        for position in range(by_site.start[chosen], by_site.start[chosen + 1]):
            hub, gain = by_site.entries[position], 0.0
            if free_at[hub] > turn:
                continue
            for k in range(by_hub.start[hub], by_hub.start[hub + 1]):
                site = sites[by_hub.entries[k]]
                if site["count"] < site["need"]:
                    gain += site["penalty"]
                elif site["count"] == site["need"] and site["need"] > 0:
                    slots[site["one"]]["refund"] += site["penalty"]
                    if site["need"] == 2:
                        slots[site["other"]]["refund"] += site["penalty"]
            for slot in range(len(slots)):
                value = gain + slots[slot]["refund"] - slots[slot]["loss"]
                slots[slot]["refund"] = 0.0
                if value > most:
                    most, best_hub, best_slot = value, hub, slot
            steps += 4 * (by_hub.start[hub + 1] - by_hub.start[hub]) + 2 * len(slots)
        steps, last = steps + 3 * len(sites), best_slot
        if best_slot >= 0:
            free_at[slots[best_slot]["hub"]], free_at[best_hub] = turn + _TABU, math.inf
            slots[best_slot]["hub"] = best_hub
    return steps, False
