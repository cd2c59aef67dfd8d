"""Kernels that judge a layout by what survives each failure, and anneal it.

A station is *sound* if only unavoidable failures cut it off. The others count as not built, so
one more station never makes a layout worse.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.rows import Records, Rows
from ...solving.jit import lean_kernel
from ..graph import EMPTY, Graph, attach, detach, settle

NO_RISK = -1
TIE = 1e-9

# ``risk`` is the hub whose avoidable failure takes most pads away with this one, or NO_RISK.
COVER = np.dtype([("to", "i4"), ("risk", "i4"), ("there", "f8"), ("back", "f8")])
# ``dominator`` is as with every candidate built.
HUB = np.dtype([("entry", "f8"), ("dominator", "i8")])
# For each way: the least energy, its risk, and the least at another risk.
SITE = np.dtype(
    [
        *((name, "f8") for name in ("worth", "budget", "source_there", "source_back")),
        *((name, "f8") for name in ("there", "other_there", "back", "other_back", "time")),
        *((name, "i4") for name in ("there_risk", "back_risk")),
        ("penalty", "f8"),
        ("lack", "f8"),  # 0 if it is protected, 1 if it is not even served.
    ]
)
# By slot, for the depth-first search. ``nth`` is a column of its own: the slots in that order.
NODE = np.dtype(
    [(name, "i8") for name in ("number", "low", "parent", "next", "dominator", "sound", "nth")]
)
SCORE = np.dtype([("missed", "f8"), ("total", "f8"), ("shortfall", "f8")])
_EXPOSED = 0.5


class Tables(NamedTuple):
    hubs: Records
    sites: Records
    nodes: Records
    links: Rows
    cover: Rows
    reach: Rows
    direct: Records


@lean_kernel
def put(tables: Tables, graph: Graph, slot: int, hub: int) -> None:
    """Give a slot this hub, or EMPTY. Another slot that has it is emptied."""
    if graph.slots[slot]["hub"] == hub:
        return
    if graph.slots[slot]["hub"] != EMPTY:
        detach(graph, slot)
    if hub != EMPTY:
        if graph.slot_of[hub] != EMPTY:
            detach(graph, graph.slot_of[hub])
        attach(tables.links, graph, slot, hub, tables.hubs[hub]["entry"])


@lean_kernel
def mark_sound(hubs: Records, nodes: Records, graph: Graph) -> None:
    slots, count = graph.slots, 0
    for slot in range(len(slots)):
        nodes[slot]["number"] = nodes[slot]["sound"] = nodes[slot]["next"] = 0
    for start in range(len(slots)):
        if slots[start]["hub"] == EMPTY or slots[start]["entry"] == math.inf:
            continue
        if nodes[start]["number"]:
            continue
        slot, nodes[start]["parent"] = start, EMPTY
        while slot != EMPTY:
            node = nodes[slot]
            if not node["number"]:
                nodes[count]["nth"] = slot
                count += 1
                node["number"] = count
                node["low"] = 0 if slots[slot]["entry"] < math.inf else count
            if node["next"] < slots[slot]["degree"]:
                other = graph.links[slot, node["next"]]["to"]
                node["next"] += 1
                if nodes[other]["number"]:
                    node["low"] = min(node["low"], nodes[other]["number"])
                else:
                    nodes[other]["parent"], slot = slot, other
            else:
                slot = node["parent"]
                if slot != EMPTY:
                    nodes[slot]["low"] = min(nodes[slot]["low"], node["low"])
    for k in range(count):
        slot = nodes[k]["nth"]
        above = nodes[slot]["parent"]
        if above != EMPTY and nodes[slot]["low"] < nodes[above]["number"]:
            above = nodes[above]["dominator"]
        nodes[slot]["dominator"] = above
        if above == EMPTY:
            nodes[slot]["sound"] = 1
        elif slots[above]["hub"] == hubs[slots[slot]["hub"]]["dominator"]:
            nodes[slot]["sound"] = nodes[above]["sound"]


@lean_kernel
def protect(tables: Tables, graph: Graph) -> tuple[float, float]:
    """The worth of the sites that are not protected, and their penalties by what they lack."""
    sites, cover = tables.sites, tables.cover
    mark_sound(tables.hubs, tables.nodes, graph)
    for k in range(len(sites)):
        site = sites[k]
        site["there"], site["back"] = site["source_there"], site["source_back"]
        site["other_there"] = site["other_back"] = math.inf
        site["there_risk"] = site["back_risk"] = NO_RISK
    for slot in range(len(graph.slots)):
        if not tables.nodes[slot]["sound"]:
            continue
        hub = graph.slots[slot]["hub"]
        for k in range(cover.start[hub], cover.start[hub + 1]):
            flight = cover.entries[k]
            site, risk = sites[flight["to"]], flight["risk"]
            if risk != site["there_risk"]:
                site["other_there"] = min(site["other_there"], max(site["there"], flight["there"]))
            if flight["there"] < site["there"]:
                site["there"], site["there_risk"] = flight["there"], risk
            if risk != site["back_risk"]:
                site["other_back"] = min(site["other_back"], max(site["back"], flight["back"]))
            if flight["back"] < site["back"]:
                site["back"], site["back_risk"] = flight["back"], risk
    missed = shortfall = 0.0
    for k in range(len(sites)):
        site = sites[k]
        there = site["there"] if site["there_risk"] == NO_RISK else site["other_there"]
        back = site["back"] if site["back_risk"] == NO_RISK else site["other_back"]
        worst = there + back
        if site["there_risk"] != site["back_risk"]:
            worst = max(there + site["back"], site["there"] + back)
        site["lack"] = 0.0
        if worst > site["budget"]:
            site["lack"] = _EXPOSED if site["there"] + site["back"] <= site["budget"] else 1.0
            missed += site["worth"]
            shortfall += site["penalty"] * site["lack"]
    return missed, shortfall


@lean_kernel
def total_time(tables: Tables, graph: Graph) -> float:
    """After `protect`: the time to the protected sites, each counted by its worth."""
    sites, reach = tables.sites, tables.reach
    settle(graph)
    for k in range(len(sites)):
        sites[k]["time"] = math.inf
    for k in range(len(tables.direct)):
        flight = tables.direct[k]
        site = sites[flight["to"]]
        if flight["there"] + site["back"] <= site["budget"]:
            site["time"] = min(site["time"], flight["seconds"])
    for slot in range(len(graph.slots)):
        if tables.nodes[slot]["sound"]:
            hub, ready = graph.slots[slot]["hub"], graph.slots[slot]["ready"]
            for k in range(reach.start[hub], reach.start[hub + 1]):
                flight = reach.entries[k]
                site = sites[flight["to"]]
                if flight["there"] + site["back"] <= site["budget"]:
                    site["time"] = min(site["time"], ready + flight["seconds"])
    total = 0.0
    for k in range(len(sites)):
        if not sites[k]["lack"]:
            total += sites[k]["worth"] * sites[k]["time"]
    return total


@lean_kernel
def try_layouts(
    tables: Tables, graph: Graph, layouts: Ints, ceiling: float, scores: Records
) -> None:
    """Each row fills the last slots. Only those that miss no more than ``ceiling`` are timed."""
    first = len(graph.slots) - layouts.shape[1]
    for row in range(len(layouts)):
        for k in range(layouts.shape[1]):
            put(tables, graph, first + k, layouts[row, k])
        score = scores[row]
        score["missed"], score["shortfall"] = protect(tables, graph)
        score["total"] = total_time(tables, graph) if score["missed"] <= ceiling else math.inf


@lean_kernel
def anneal(
    tables: Tables,
    graph: Graph,
    neighbours: Ints,
    moves: Records,
    allowances: Floats,
    timed: bool,
    best: Ints,
    score: Records,
) -> None:
    """Lower the shortfall, or if ``timed`` the time of layouts that miss no more than the best.

    A move takes a slot's hub to its ``neighbour`` of that rank, or if that is EMPTY to ``hub``.
    ``best`` and ``score`` keep the last slots' best hubs.
    """
    slots, kept = graph.slots, score[0]
    energy = math.inf
    for k in range(-1, len(moves)):
        slot = old = EMPTY
        if k >= 0:
            slot, hub = moves[k]["slot"], moves[k]["hub"]
            old = slots[slot]["hub"]
            if moves[k]["neighbour"] != EMPTY and old != EMPTY:
                hub = neighbours[old, moves[k]["neighbour"]]
            if graph.slot_of[hub] != EMPTY:
                continue
            put(tables, graph, slot, hub)
        missed, value = protect(tables, graph)
        if timed:
            value = total_time(tables, graph) if missed <= kept["missed"] + TIE else math.inf
        if missed < kept["missed"] - TIE or (timed and value < kept["total"]):
            kept["missed"], kept["total"], energy = missed, value if timed else math.inf, math.inf
            for place in range(len(best)):
                best[place] = slots[len(slots) - len(best) + place]["hub"]
        if k < 0 or value <= energy + allowances[k]:
            energy = value
        else:
            put(tables, graph, slot, old)
        if not timed and not missed:
            return
