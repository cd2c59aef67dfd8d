"""The tours met in good plans, kept for recombining."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from ..problem import Route
from .pricing import slot_of
from .tours import COST, FORWARD, SIZE, Tours, arc_key

_SLOTS = 1 << 15
# Longer tours hardly ever fit together in a new way.
_LONGEST = 40


class Pool(NamedTuple):
    key: Ints  # of the set of sites
    cost: Floats
    merit: Floats  # the cost of the best plan that a tour was part of
    size: Ints
    places: Ints  # the base, then the sites


def new_pool() -> Pool:
    return Pool(
        np.zeros(_SLOTS, np.int64),
        np.zeros(_SLOTS),
        np.full(_SLOTS, np.inf),
        np.zeros(_SLOTS, np.int64),
        np.zeros((_SLOTS, _LONGEST + 1), np.int16),
    )


def best_routes(pool: Pool, count: int) -> list[Route]:
    slots = np.argsort(pool.merit, kind="stable")[:count]
    routes = []
    for slot in slots[pool.size[slots] > 0]:
        base, *sites = pool.places[slot, : pool.size[slot] + 1].tolist()
        routes.append(Route(base, tuple(sites), float(pool.cost[slot])))
    return routes


@lean_kernel
def remember(pool: Pool, tours: Tours, sites: int, tour: int, merit: float) -> None:
    size, cost = int(tours.totals[tour, SIZE]), tours.totals[tour, COST]
    if not 0 < size <= _LONGEST:
        return
    key, node = 0, sites + 2 * tour
    for _ in range(size):
        node = tours.step[FORWARD, node]
        key ^= arc_key(tours.marks, node, node)
    slot = slot_of(key, _SLOTS)
    wanted = cost < pool.cost[slot] if pool.key[slot] == key else merit < pool.merit[slot]
    pool.merit[slot] = min(pool.merit[slot], merit)
    if wanted:
        pool.key[slot], pool.cost[slot], pool.size[slot] = key, cost, size
        node = sites + 2 * tour
        for position in range(size + 1):
            pool.places[slot, position] = tours.place[node]
            node = tours.step[FORWARD, node]
