"""Few linked stations that have every site in reach, tours aside: a connected set cover.

Annealing can close a station only where the others already serve its sites, so it stalls well
above the fewest. This local search swaps stations until one is spare, and weighs a site more for
every turn that it stays uncovered. The row weighting follows Gao, Yao, Weise and Li (2015), "An
efficient local search heuristic with row weighting for the unicost set covering problem".
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Bools, Ints
from ...solving.budget import Budget
from ...solving.counters import Counters, new_counters
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..problem import SCANNED_A_STEP, Problem, Solution
from .placement import place_stations

# Steps for a swap, to weigh a pad, and to follow the hops from one.
_SWAP_STEPS, _WEIGHING_STEPS, _HOP_STEPS = 50, 3, 2
# Pads that do not serve the site are passed over faster than any other scan.
_SKIPPED_A_STEP = 3
_NONE = -1
# Both outweigh all sites: a free pad is added first, and the pad just added is removed last.
_FREE_PAD_GAIN, _TABU_LOSS = 1e15, 1e18
# How many members cover a site, and the sum of their numbers, which names a sole one; and a list.
_SITE = np.dtype([("weight", "f8"), ("covers", "i4"), ("coverer", "i4"), ("uncovered", "i8")])
# What a pad's sites weigh; then the lists of members, and of the smallest full cover's.
_PAD = np.dtype([("loss", "f8"), ("member", "i4"), ("fewest", "i4")])


class Cover(NamedTuple):
    """Pads are numbered from 0. The first ``roots`` members are the drones' bases."""

    serves: Bools  # For each pad and site.
    is_linked: Bools  # By a hop both ways.
    sites: Any
    pads: Any
    counts: Counters
    roots: int
    first_candidate: int


def onto_few_stations(
    problem: Problem, solution: Solution, share: float, rng: Ints, budget: Budget
) -> Solution:
    """The same orders, by way of few pads that serve each site on ``share`` of the battery."""
    first_pad = problem.sites + 1
    used = np.unique(np.concatenate(solution))
    cover = _new_cover(problem, np.unique([tour[0] for tour in solution]), used, share)
    meter = budget.start()
    while meter.spend(_search(cover, rng, budget.slice)) < 1:
        pass
    if not cover.counts["fewest"]:
        return solution
    fewest = first_pad + cover.pads["fewest"][: cover.counts["fewest"]]
    free = np.union1d(np.arange(first_pad, problem.first_candidate), fewest)
    return place_stations(problem, solution, free, np.zeros(len(free)), budget.monitor)


def _new_cover(problem: Problem, bases: Ints, used: Ints, share: float) -> Cover:
    """It starts from the pads among the ``used`` places that are linked to the bases."""
    first_pad, energy = problem.sites + 1, problem.energy
    sites = used[used < problem.sites]
    trips = energy[first_pad:, : problem.sites] + energy[: problem.sites, first_pad:].T
    spare = problem.usable_energy - problem.work[: problem.sites]
    serves = (trips <= np.minimum(np.maximum(share * spare, trips.min(axis=0)), spare))[:, sites]
    serves = np.ascontiguousarray(serves[:, serves.any(axis=0)])
    is_linked = energy[first_pad:, first_pad:] <= problem.usable_energy
    is_linked = is_linked & is_linked.T
    members, others = bases - first_pad, np.setdiff1d(used[used >= first_pad], bases) - first_pad
    while (is_joining := is_linked[np.ix_(members, others)].any(axis=0)).any():
        members, others = np.concatenate([members, others[is_joining]]), others[~is_joining]
    rows, pads = np.zeros(serves.shape[1], _SITE), np.zeros(len(serves), _PAD)
    rows["weight"], pads["member"][: len(members)] = 1.0, members
    rows["covers"], rows["coverer"] = serves[members].sum(axis=0), members @ serves[members]
    first_candidate = problem.first_candidate - first_pad
    counts = new_counters(
        steps=0,
        members=len(members),
        stations=int(np.count_nonzero(members >= first_candidate)),
        fewest=0,
        to_beat=int(np.count_nonzero(used >= problem.first_candidate)),
    )
    return Cover(serves, is_linked, rows, pads, counts, len(bases), first_candidate)


@lean_kernel
def _search(cover: Cover, rng: Ints, steps: int) -> int:
    sites, pads, counts = cover.sites, cover.pads, cover.counts
    counts["steps"] = 0
    while counts["steps"] < steps:
        counts["steps"] += _SWAP_STEPS + len(sites)
        uncovered, newest = 0, _NONE
        for site in range(len(sites)):
            if sites[site]["covers"] == 0:
                sites[site]["weight"] += 1
                sites[uncovered]["uncovered"] = site
                uncovered += 1
        if uncovered:
            newest = _best_addition(cover, uncovered, rng)
        elif counts["stations"] < counts["to_beat"]:
            counts["fewest"], counts["to_beat"] = counts["members"], counts["stations"]
            for index in range(counts["members"]):
                pads[index]["fewest"] = pads[index]["member"]
        if newest != _NONE:
            pads[counts["members"]]["member"] = newest
            _count(cover, newest, 1)
        if counts["stations"] >= counts["to_beat"]:
            _remove_least_missed(cover, newest, rng)
    return counts["steps"]


@lean_kernel
def _best_addition(cover: Cover, uncovered: int, rng: Ints) -> int:
    """Of the linked pads that cover one of the uncovered sites, a free one or else the best."""
    sites, counts = cover.sites, cover.counts
    site, best, most = sites[below(rng, uncovered)]["uncovered"], _NONE, 0.0
    for pad in range(len(cover.pads)):
        if not cover.serves[pad, site]:
            continue
        gain = uniform(rng) + (_FREE_PAD_GAIN if pad < cover.first_candidate else 0.0)
        for index in range(uncovered):
            other = sites[index]["uncovered"]
            gain += sites[other]["weight"] * cover.serves[pad, other]
        counts["steps"] += _WEIGHING_STEPS + uncovered // SCANNED_A_STEP
        for index in range(counts["members"] if gain > most else 0):
            if cover.is_linked[pad, cover.pads[index]["member"]]:
                best, most = pad, gain
                break
    counts["steps"] += len(cover.pads) // _SKIPPED_A_STEP
    return best


@lean_kernel
def _remove_least_missed(cover: Cover, newest: int, rng: Ints) -> None:
    """Remove the station whose sites weigh least, of those that no other hangs on."""
    pads, last = cover.pads, cover.counts["members"] - 1
    for index in range(last + 1):
        pad = pads[index]["member"]
        loss = uniform(rng) + (_TABU_LOSS if pad == newest else 0.0)
        pads[pad]["loss"] = loss if pad >= cover.first_candidate else math.inf
    for site in range(len(cover.sites)):
        if cover.sites[site]["covers"] == 1:
            pads[cover.sites[site]["coverer"]]["loss"] += cover.sites[site]["weight"]
    while True:
        least = last
        for index in range(last):
            if pads[pads[index]["member"]]["loss"] < pads[pads[least]["member"]]["loss"]:
                least = index
        pad = pads[least]["member"]
        if pads[pad]["loss"] == math.inf:
            return
        pads[least]["member"], pads[last]["member"] = pads[last]["member"], pad
        if _are_linked(cover, last):
            _count(cover, pad, -1)
            return
        pads[pad]["loss"] = math.inf


@lean_kernel
def _are_linked(cover: Cover, count: int) -> bool:
    """Whether hops lead from the bases to all the first members, whose order it changes."""
    pads, reached, done = cover.pads, cover.roots, 0
    while done < reached < count:
        cover.counts["steps"] += _HOP_STEPS + (count - reached) // SCANNED_A_STEP
        for index in range(reached, count):
            pad = pads[index]["member"]
            if cover.is_linked[pads[done]["member"], pad]:
                pads[index]["member"], pads[reached]["member"] = pads[reached]["member"], pad
                reached += 1
        done += 1
    return reached == count


@lean_kernel
def _count(cover: Cover, pad: int, change: int) -> None:
    cover.counts["members"] += change
    cover.counts["stations"] += change * (pad >= cover.first_candidate)
    for site in range(len(cover.sites)):
        if cover.serves[pad, site]:
            cover.sites[site]["covers"] += change
            cover.sites[site]["coverer"] += change * pad
