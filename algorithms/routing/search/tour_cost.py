"""The true cost of a tour, stations placed at their best.

A front depends only on the sites up to it, so fronts are cached under the hash of those sites and
need no upkeep as tours change. Whole tours are cached likewise.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...solving.jit import lean_kernel
from ...solving.references import by_reference
from ..labels.chains import Chains
from ..labels.charging_paths import (
    ChargingPaths,
    new_paths,
    paths_between,
    paths_of_kind,
    stack_paths,
)
from ..labels.fronts import COLUMNS, Beam, Front, Gap, beam_of, extend, meet, store
from ..labels.label import take_off
from ..labels.pareto import copy_row
from ..labels.placement import QUICK_BREADTH, QUICK_WIDTH
from ..problem import NONE, Problem, flight_between
from ..tours import head_of
from .evaluation import arc_key, mark_of, renew_segments
from .state import CURRENT, State

# Wider fronts are slower, and seldom find a cheaper tour. A front needs two spare rows.
_FRONT_WIDTH = 6
_FRONT_ROWS = _FRONT_WIDTH + 2
# The sizes of the hash tables, some tens of megabytes in all. Fronts have one in each direction.
_FRONT_BUCKETS, _PRICE_BUCKETS, _PATH_BUCKETS = 1 << 13, 1 << 18, 65_521
# The middle bits of a key are its best mixed.
_LOW_BITS = 20
_EXTENDING, _MEETING = 0.7, 0.4  # Their effort.


class Cache(NamedTuple):
    paths: ChargingPaths  # Stacked, by vehicle type.
    beam: Beam
    rows: Floats  # The fronts, and one more as scratch.
    fronts: Any
    prices: Any


def new_cache(problems: Sequence[Problem], chains: Sequence[Chains]) -> Cache:
    paths = [
        new_paths(problem, own, QUICK_WIDTH, QUICK_BREADTH, _PATH_BUCKETS)
        for problem, own in zip(problems, chains)
    ]
    return Cache(
        stack_paths(paths),
        beam_of(problems[0].rules, _FRONT_WIDTH, False),
        np.empty(((2 * _FRONT_BUCKETS + 1) * _FRONT_ROWS, COLUMNS)),
        np.zeros(2 * _FRONT_BUCKETS, [("key", "i8"), ("size", "i8")]),
        np.zeros(_PRICE_BUCKETS, [("key", "i8"), ("cost", "f8")]),
    )


@lean_kernel
def bucket_of(key: int, buckets: int) -> int:
    return (key >> _LOW_BITS) & (buckets - 1)


@lean_kernel
def tour_cost(
    problem: Problem, state: State, cache: Cache | None, before: int, visit: int
) -> float:
    """The cost of a node's tour, with a ``visit`` that is not NONE put after that node.

    The problem must be that of the tour's vehicle type.
    """
    if cache is None:
        return math.inf
    rules, tasks, tours, nodes = problem.rules, problem.tasks, state.tours, state.tours.nodes
    totals, keys = state.totals[CURRENT, nodes[before]["tour"]], state.segments.keys
    if not totals["has_segments"]:
        head = head_of(tours, nodes[before]["tour"])
        renew_segments(problem, state, state.segments, head, head + 1)
    last, after, key = before, nodes[before]["after"], keys[2 * before]
    if visit != NONE:
        last = visit
        key ^= arc_key(mark_of(tasks, tours, before), mark_of(tasks, tours, visit))
        keys[2 * visit] = key
    key ^= arc_key(mark_of(tasks, tours, last), mark_of(tasks, tours, after)) ^ keys[2 * after + 1]
    cached = cache.prices[bucket_of(key, _PRICE_BUCKETS)]
    if cached["key"] == key:
        return cached["cost"]
    paths = by_reference(paths_of_kind(cache.paths, totals["kind"]))
    starts = front = Front(0, 0)
    for backward in range(2):
        # Go back to the nearest front that is cached, and carry it on to the goal.
        node = goal = after if backward else last
        while node < tours.first_head and not _is_known(cache.fronts, keys, node, backward):
            earlier = before if node == visit else nodes[node]["before"]
            node = nodes[node]["after"] if backward else earlier
        starts, front = front, _front_of(cache.fronts, keys, node, backward)
        if node >= tours.first_head:
            front = Front(front.start, 1)
            store(rules, cache.rows, front.start, take_off(rules, backward == 1))
            _remember(cache.fronts, keys, node, backward, 1)
        while node != goal:
            place = nodes[node]["place"]
            later = visit if node == before else nodes[node]["after"]
            node = nodes[node]["before"] if backward else later
            site = nodes[node]["place"]
            origin, target = (site, place) if backward else (place, site)
            start, size = paths_between(problem, paths, origin, target)
            gap = Gap(flight_between(problem.flights, origin, target), paths.rows, start, size)
            source, front = front, Front(_front_of(cache.fronts, keys, node, backward).start, 0)
            if source.start == front.start:
                source = _set_aside(cache.rows, source)
            for number in range(tasks[site]["windows"]):
                window = tasks[tasks[site]["first_window"] + number]
                front = extend(
                    rules, cache.rows, source, front, gap, window, backward == 1, cache.beam
                )
            _remember(cache.fronts, keys, node, backward, front.size)
            state.counts["effort"] += _EXTENDING * tasks[site]["windows"]
    origin, target = nodes[last]["place"], nodes[after]["place"]
    start, size = paths_between(problem, paths, origin, target)
    gap = Gap(flight_between(problem.flights, origin, target), paths.rows, start, size)
    cached["key"], cached["cost"] = key, meet(rules, cache.rows, starts, front, gap)
    state.counts["effort"] += _MEETING
    return cached["cost"]


@lean_kernel
def _front_bucket(key: int, backward: int) -> int:
    return backward * _FRONT_BUCKETS + bucket_of(key, _FRONT_BUCKETS)


@lean_kernel
def _is_known(fronts: Any, keys: Any, node: int, backward: int) -> bool:
    key = keys[2 * node + backward]
    return fronts[_front_bucket(key, backward)]["key"] == key


@lean_kernel
def _front_of(fronts: Any, keys: Any, node: int, backward: int) -> Front:
    bucket = _front_bucket(keys[2 * node + backward], backward)
    return Front(bucket * _FRONT_ROWS, fronts[bucket]["size"])


@lean_kernel
def _remember(fronts: Any, keys: Any, node: int, backward: int, size: int) -> None:
    key = keys[2 * node + backward]
    front = fronts[_front_bucket(key, backward)]
    front["key"], front["size"] = key, size


@lean_kernel
def _set_aside(rows: Floats, front: Front) -> Front:
    scratch = Front(len(rows) - _FRONT_ROWS, front.size)
    for row in range(front.size):
        copy_row(rows, front.start + row, scratch.start + row)
    return scratch
