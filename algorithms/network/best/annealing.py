"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) that relocates one station a move.

The objective is the penalties of the unserved sites, plus the weighted time if that counts.
Penalties may rise while a site stays unserved, as in the breakout method (Morris, 1993). A move
that disconnects the network is rejected.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.arrays import Floats, Ints
from ...common.rows import Records, Rows
from ...solving.counters import Counters
from ...solving.jit import lean_kernel
from ...solving.rng import allowance, below, uniform
from ..coverage import (
    FLIGHT_STEPS,
    MISSING_COUNT,
    NO_HUB,
    WORTH_TOLERANCE,
    Coverage,
    gain,
    loss,
    measure,
    recount,
)
from ..graph import (
    EMPTY,
    Graph,
    activates_no_other,
    attach,
    detach,
    find_ready_times,
    is_bypassed,
    is_cut_off,
    restore,
)
from ..tables import HubSet

# Steps to draw a move, to price it, to try it on the graph, and to keep it.
_DRAWING_STEPS, _PRICING_STEPS, _TRYING_STEPS, _KEEPING_STEPS = 80, 60, 150, 200
# One uniform draw picks the move: to cover a missing site, to a near hub, along a link, along a
# link of another station, or to any hub. The long ones are rare, since few are accepted.
_COVERING_BELOW, _LINKED_ABOVE, _ELSEWHERE_ABOVE, _ANYWHERE_ABOVE = 0.35, 0.8, 0.85, 0.97
# Moves between two rises of the penalties; more for each missing site, so that each gets tried.
_PERIOD, _PERIOD_A_SITE = 30, 10
# Above so many nodes, a move that needs a search of the whole graph is tried ever more rarely.
_ALWAYS_SEARCHED_NODES = 30
# Of covering moves, those that take any station, so that one can leave a crowded area.
_RANDOM_STATION_SHARE = 0.25
# The others sample a station near the site and a hub near that station: a scan would cost more.
_OWNER_TRIES, _MOST_SAMPLED_HUBS = 3, 16


class Objective(NamedTuple):
    timed: bool  # Whether time counts, or only the penalties.
    penalty_step: float = 0.0  # Added now and then to the penalty of each unserved site.
    most_gain: float = 0.0  # The most that a move is expected to gain in time.


class BestLayout(NamedTuple):
    """The best layout met."""

    hubs: Ints  # By node.
    score: Counters  # Its "missed" worth and "total" time, and the "current_total".


@lean_kernel
def anneal(
    hub_set: HubSet,
    graph: Graph,
    coverage: Coverage,
    penalty: Floats,
    objective: Objective,
    temperature: float,
    best_layout: BestLayout,
    rng: Ints,
    steps: int,
) -> int:
    """Search for about so many steps; untimed, stop once all is served. Needs one empty node."""
    nodes, cover, missing = graph.nodes, hub_set.cover, coverage.missing
    free = len(nodes) - 1
    while nodes[free]["hub"] != EMPTY:
        free -= 1
    total, done, since_rise = best_layout.score["current_total"], 0, 0
    while done < steps and (objective.timed or missing[MISSING_COUNT] > 0):
        done += _DRAWING_STEPS
        since_rise += 1
        if (
            objective.penalty_step > 0
            and since_rise > _PERIOD + _PERIOD_A_SITE * missing[MISSING_COUNT]
        ):
            since_rise = 0
            for k in range(missing[MISSING_COUNT]):
                penalty[missing[k]] += objective.penalty_step

        node, kind = hub_set.existing + below(rng, len(nodes) - hub_set.existing), uniform(rng)
        if kind < _COVERING_BELOW and missing[MISSING_COUNT] > 0:
            site = missing[below(rng, missing[MISSING_COUNT])]
            node, new = _covering_move(
                hub_set.hubs, cover, hub_set.coverers, graph, coverage, rng, node, site
            )
        else:
            new = _random_move(hub_set.links, hub_set.neighbours, nodes, rng, node, kind)
        old = nodes[node]["hub"]
        if old < hub_set.existing or new == EMPTY or graph.node_of[new] != EMPTY:
            continue
        allowed = allowance(rng, temperature)
        leaving = old if nodes[node]["active"] != EMPTY else NO_HUB
        change = -gain(cover, coverage, penalty, new, leaving)
        change += loss(cover, coverage, penalty, old) if leaving != NO_HUB else 0.0
        done += _PRICING_STEPS + FLIGHT_STEPS * (cover.start[new + 1] - cover.start[new])
        done += FLIGHT_STEPS * (cover.start[old + 1] - cover.start[old])
        if change > allowed + objective.most_gain:
            continue

        detach(graph, node)
        done += _TRYING_STEPS + attach(hub_set.links, graph, free, new, hub_set.hubs[new]["entry"])
        local = not objective.timed and leaving != NO_HUB and activates_no_other(graph, free)
        accepted = local = local and is_bypassed(graph, node)
        new_total = total
        # In a large network a move without a bypass seldom pays for searching all of it.
        if not local and (objective.timed or uniform(rng) * len(nodes) < _ALWAYS_SEARCHED_NODES):
            done += find_ready_times(graph)
            accepted = _is_connected(nodes, free)
        if accepted and objective.timed:
            lost, new_total, spent = measure(
                cover,
                hub_set.reach,
                hub_set.direct,
                hub_set.sites,
                nodes,
                coverage,
                penalty,
                leaving,
            )
            for k in range(missing[MISSING_COUNT]):
                lost -= penalty[missing[k]]
            accepted, done = lost + new_total - total <= allowed, done + spent
        if not accepted:
            detach(graph, free)
            restore(graph, node, old)
            continue

        done += (
            _KEEPING_STEPS
            + missing[MISSING_COUNT]
            + recount(cover, hub_set.sites, coverage, nodes[node], EMPTY)
        )
        for other in range(free if local else 0, free + 1 if local else len(nodes)):
            if other == free or nodes[other]["ready"] < math.inf:
                done += recount(cover, hub_set.sites, coverage, nodes[other], nodes[other]["hub"])
        free, total = node, new_total
        _keep_if_best(hub_set.sites, nodes, missing, total, best_layout)
    best_layout.score["current_total"] = total
    return done


@lean_kernel
def _is_connected(nodes: Records, joining: int) -> bool:
    for node in range(len(nodes)):
        if is_cut_off(nodes[node]):
            return False
    return nodes[joining]["ready"] < math.inf


@lean_kernel
def _random_move(
    links: Rows, neighbours: Ints, nodes: Records, rng: Ints, node: int, kind: float
) -> int:
    """A hub to move to: mostly a near one, and now and then one near another station, or any."""
    anchor = nodes[below(rng, len(nodes)) if kind > _ELSEWHERE_ABOVE else node]["hub"]
    if kind > _ANYWHERE_ABOVE or anchor == EMPTY:
        return below(rng, len(neighbours))
    first, end = links.start[anchor], links.start[anchor + 1]
    if kind > _LINKED_ABOVE and end > first:
        return links.entries[first + below(rng, end - first)]["to"]
    return int(neighbours[anchor, int(uniform(rng) ** 2 * neighbours.shape[1])])


@lean_kernel
def _covering_move(
    hubs: Records,
    cover: Rows,
    coverers: Rows,
    graph: Graph,
    coverage: Coverage,
    rng: Ints,
    node: int,
    site: int,
) -> tuple[int, int]:
    """A node and a hub for a missing site, mostly by drawing a station near it a little closer."""
    first, size = coverers.start[site], coverers.start[site + 1] - coverers.start[site]
    if not size:
        return node, EMPTY
    hub = int(coverers.entries[first + below(rng, size)]["pad"])
    if uniform(rng) < _RANDOM_STATION_SHARE:
        return node, hub
    for _ in range(_OWNER_TRIES):
        position = cover.start[hub] + below(rng, cover.start[hub + 1] - cover.start[hub])
        best = coverage.cheapest[cover.entries[position]["to"]]
        owner = best["there_hub"] if uniform(rng) < 0.5 else best["back_hub"]
        if owner != EMPTY and best["next_there"] + best["next_back"] > best["budget"]:
            node = graph.node_of[owner]
            break
    origin, nearest, best = hubs[graph.nodes[node]["hub"]], math.inf, coverage.cheapest[site]
    for _ in range(1 + below(rng, _MOST_SAMPLED_HUBS)):
        flight = coverers.entries[first + below(rng, size)]
        east, north = hubs[flight["pad"]]["x"] - origin["x"], hubs[flight["pad"]]["y"] - origin["y"]
        need = min(flight["there"], best["there"]) + min(flight["back"], best["back"])
        # A flight that cannot be flown by itself is there for its pairs.
        helps = need <= best["budget"] or flight["seconds"] == flight["back"] == math.inf
        if helps and east * east + north * north < nearest:
            nearest, hub = east * east + north * north, int(flight["pad"])
    return node, hub


@lean_kernel
def _keep_if_best(
    sites: Records, nodes: Records, missing: Ints, total: float, best_layout: BestLayout
) -> None:
    missed = 0.0
    for k in range(missing[MISSING_COUNT]):
        missed += sites[missing[k]]["worth"]
    gained = best_layout.score["missed"] - missed
    if gained > WORTH_TOLERANCE or (
        gained > -WORTH_TOLERANCE and total < best_layout.score["total"]
    ):
        best_layout.score["missed"], best_layout.score["total"] = missed, total
        for node in range(len(nodes)):
            best_layout.hubs[node] = nodes[node]["hub"]
