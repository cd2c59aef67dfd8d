"""The tours met in good solutions, kept for recombining: a hash table by their sets of sites."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...solving.jit import lean_kernel
from ..problem import Tour
from ..tours import Tours, head_of
from .evaluation import arc_key
from .tour_cost import bucket_of

_BUCKETS = 1 << 15
# Longer tours hardly ever fit together in a new way.
_LONGEST = 40
# ``key`` is the hash of the set of sites, and ``merit`` the cost of the best solution with it.
_ENTRY = np.dtype([("key", "i8"), ("size", "i8"), ("cost", "f8"), ("merit", "f8")])


class RoutePool(NamedTuple):
    entries: Any
    places: Ints  # The base, then the sites.


def new_route_pool() -> RoutePool:
    entries = np.zeros(_BUCKETS, _ENTRY)
    entries["merit"] = np.inf
    return RoutePool(entries, np.zeros((_BUCKETS, _LONGEST + 1), np.int16))


def best_tours(pool: RoutePool, count: int) -> list[Tour]:
    buckets, tours = np.argsort(pool.entries["merit"], kind="stable")[:count], []
    for (_, size, cost, _), places in zip(pool.entries[buckets].tolist(), pool.places[buckets]):
        if size:
            tours.append(Tour(int(places[0]), tuple(places[1 : size + 1].tolist()), cost))
    return tours


@lean_kernel
def remember(
    pool: RoutePool | None, tasks: Any, tours: Tours, tour: int, cost: float, merit: float
) -> None:
    if pool is None:
        return
    key, node = 0, head_of(tours, tour)
    size = tours.nodes[node]["size"]
    if not 0 < size <= _LONGEST:
        return
    for _ in range(size):
        node = tours.nodes[node]["after"]
        key ^= arc_key(tasks[node]["mark"], tasks[node]["mark"])
    bucket = bucket_of(key, _BUCKETS)
    entry = pool.entries[bucket]
    is_wanted = cost < entry["cost"] if entry["key"] == key else merit < entry["merit"]
    entry["merit"] = min(entry["merit"], merit)
    if is_wanted:
        entry["key"], entry["cost"], entry["size"] = key, cost, size
        node = head_of(tours, tour)
        for position in range(size + 1):
            pool.places[bucket, position] = tours.nodes[node]["place"]
            node = tours.nodes[node]["after"]
