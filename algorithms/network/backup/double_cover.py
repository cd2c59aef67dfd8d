"""Set multicover: two stations within a round trip of each site, links aside.

That is far quicker to search, and where sites are dense it is all that backup takes. The method is
a swap search with rising penalties on uncovered sites (Morris, 1993) and a tabu list (Glover,
1989).
"""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.rows import Records, Rows, records
from ...solving.jit import lean_kernel
from ..searcher import Stream
from ..tables import HubSet

# Steps to count a site's coverer, to weigh a site of a hub on trial, and for a station and a site.
_COUNTING_STEPS, _WEIGHING_STEPS, _STATION_STEPS, _SITE_STEPS = 8, 4, 2, 3
_SITE = np.dtype([(name, "i4") for name in ("need", "count", "one", "other")] + [("penalty", "f8")])
# `overlap` is the part of a station's loss that the hub on trial would make good.
_STATION = np.dtype([("hub", "i8"), ("loss", "f8"), ("overlap", "f8")])
_SWAPS_A_SLICE = 500
# Swaps before a closed hub may reopen, so that a swap is not undone at once.
_TABU_TENURE = 3


def double_cover(hub_set: HubSet, hubs: Ints, stream: Stream) -> Ints | None:
    """As many new stations as ``hubs`` that cover twice; None if the budget ends first."""
    own, flights, count = hub_set.sites, hub_set.cover.entries, len(hub_set.sites)
    fits = flights["there"] + flights["back"] <= own["budget"][flights["to"]]
    cover = hub_set.cover.where(fits & (own["there"] + own["back"] > own["budget"])[flights["to"]])
    site, pad = (cover.entries[name].astype(np.int32) for name in ("to", "pad"))
    is_new = pad >= hub_set.existing
    need = np.minimum(np.bincount(site, minlength=count), 2)
    need -= np.bincount(site[~is_new], minlength=count)
    sites = records(_SITE, count, need=need, penalty=1)
    stations, tabu_until = records(_STATION, len(hubs), hub=hubs), np.zeros(len(hub_set.hubs))
    tabu_until[hubs] = math.inf
    by_hub, by_site = Rows(cover.start, site), Rows.of(site[is_new], pad[is_new], count)
    while stream.spend():
        draws = stream.generator.random(_SWAPS_A_SLICE)
        steps, is_covered = _swap(by_hub, by_site, sites, stations, tabu_until, draws)
        stream.spend(steps)
        if is_covered:
            return stations["hub"].copy()
        tabu_until -= _SWAPS_A_SLICE
    return None


@lean_kernel
def _swap(
    by_hub: Rows,
    by_site: Rows,
    sites: Records,
    stations: Records,
    tabu_until: Floats,
    draws: Floats,
) -> tuple[int, bool]:
    """The best swaps for random sites that lack cover, whose penalties rise as long as they do."""
    steps, last = 0, -1
    for turn in range(len(draws)):
        for k in range(len(sites)):
            sites[k]["count"] = 0
        for station in range(len(stations)):
            for k in range(
                by_hub.start[stations[station]["hub"]], by_hub.start[stations[station]["hub"] + 1]
            ):
                site = sites[by_hub.entries[k]]
                site["count"], site["one"], site["other"] = site["count"] + 1, station, site["one"]
                steps += _COUNTING_STEPS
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
        for station in range(len(stations)):
            loss = 0.0
            for k in range(
                by_hub.start[stations[station]["hub"]], by_hub.start[stations[station]["hub"] + 1]
            ):
                site = sites[by_hub.entries[k]]
                loss += site["penalty"] * (site["count"] <= site["need"])
            stations[station]["loss"] = math.inf if station == last else loss

        most, best_hub, best_station = -math.inf, -1, -1
        for position in range(by_site.start[chosen], by_site.start[chosen + 1]):
            hub, gain = by_site.entries[position], 0.0
            if tabu_until[hub] > turn:
                continue
            for k in range(by_hub.start[hub], by_hub.start[hub + 1]):
                site = sites[by_hub.entries[k]]
                if site["count"] < site["need"]:
                    gain += site["penalty"]
                elif site["count"] == site["need"] and site["need"] > 0:
                    stations[site["one"]]["overlap"] += site["penalty"]
                    if site["need"] == 2:
                        stations[site["other"]]["overlap"] += site["penalty"]
            for station in range(len(stations)):
                value = gain + stations[station]["overlap"] - stations[station]["loss"]
                stations[station]["overlap"] = 0.0
                if value > most:
                    most, best_hub, best_station = value, hub, station
            steps += _WEIGHING_STEPS * (by_hub.start[hub + 1] - by_hub.start[hub])
            steps += _STATION_STEPS * len(stations)
        steps, last = steps + _SITE_STEPS * len(sites), best_station
        if best_station >= 0:
            tabu_until[stations[best_station]["hub"]], tabu_until[best_hub] = (
                turn + _TABU_TENURE,
                math.inf,
            )
            stations[best_station]["hub"] = best_hub
    return steps, False
