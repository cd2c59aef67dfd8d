"""Kernels that judge a layout by what survives each failure, and anneal it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.rows import Records, Rows
from ...solving.jit import lean_kernel
from ..graph import EMPTY, Graph, attach, detach, find_ready_times
from .soundness import mark_sound

NO_RISK = -1
TIE = 1e-9
# As a ceiling on the worth missed: no layout is under it, so none is timed.
UNTIMED = -1.0

# ``risk`` is the hub whose avoidable failure takes most pads away with this one, or NO_RISK.
COVER = np.dtype([("to", "i4"), ("risk", "i4"), ("there", "f8"), ("back", "f8")])
# For each way: the least energy, its risk, and the least at another risk.
SITE = np.dtype(
    [
        *((name, "f8") for name in ("worth", "budget", "source_there", "source_back")),
        *((name, "f8") for name in ("there", "other_there", "back", "other_back", "time")),
        *((name, "i4") for name in ("there_risk", "back_risk")),
        ("paired_s", "f8"),
        # The risks that all the pairs that serve it share, and whether any does.
        *((name, "i4") for name in ("pair_risk", "other_pair_risk")),
        ("paired", "i8"),
        ("penalty", "f8"),
        ("lack", "f8"),  # 0 if it is protected, 1 if it is not even served.
    ]
)
SCORE = np.dtype([("missed", "f8"), ("total", "f8"), ("shortfall", "f8")])
# The lack of a site that is served but not protected: halfway, so that serving it is progress.
_EXPOSED = 0.5


class Tables(NamedTuple):
    hubs: Records
    sites: Records
    dfs: Records
    links: Rows
    cover: Rows
    reach: Rows
    direct: Records
    partners: Rows


@lean_kernel
def put(tables: Tables, graph: Graph, node: int, hub: int) -> None:
    """Give a node this hub, or EMPTY. Another node that has it is emptied."""
    if graph.nodes[node]["hub"] == hub:
        return
    if graph.nodes[node]["hub"] != EMPTY:
        detach(graph, node)
    if hub != EMPTY:
        if graph.node_of[hub] != EMPTY:
            detach(graph, graph.node_of[hub])
        attach(tables.links, graph, node, hub, tables.hubs[hub]["entry"])


@lean_kernel
def protect(tables: Tables, graph: Graph) -> tuple[float, float]:
    """The worth of the sites that are not protected, and their penalties by what they lack."""
    sites, cover = tables.sites, tables.cover
    mark_sound(tables.hubs, tables.dfs, graph)
    for k in range(len(sites)):
        site = sites[k]
        site["there"], site["back"] = site["source_there"], site["source_back"]
        site["other_there"] = site["other_back"] = math.inf
        site["there_risk"] = site["back_risk"] = NO_RISK
        site["pair_risk"] = site["other_pair_risk"] = NO_RISK
        site["paired"] = site["paired_s"] < math.inf
    if len(tables.partners.entries):
        _use_pairs(tables, graph, False)
    for node in range(len(graph.nodes)):
        if not tables.dfs[node]["sound"]:
            continue
        hub = graph.nodes[node]["hub"]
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
        is_exposed = worst > site["budget"]
        if is_exposed and site["paired"]:
            is_exposed = _needs(site, site["pair_risk"]) or _needs(site, site["other_pair_risk"])
        site["lack"] = 0.0
        if is_exposed:
            is_served = site["paired"] != 0 or site["there"] + site["back"] <= site["budget"]
            site["lack"] = _EXPOSED if is_served else 1.0
            missed += site["worth"]
            shortfall += site["penalty"] * site["lack"]
    return missed, shortfall


@lean_kernel
def _needs(site: Records, risk: int) -> bool:
    """Whether, pairs aside, the site is not served after this failure."""
    there = site["other_there"] if site["there_risk"] == risk else site["there"]
    back = site["other_back"] if site["back_risk"] == risk else site["back"]
    return risk != NO_RISK and there + back > site["budget"]


@lean_kernel
def _use_pairs(tables: Tables, graph: Graph, timed: bool) -> None:
    """Lower the sites' times by the pairs of sound stations, or else find their shared risks."""
    cover, partners = tables.cover, tables.partners
    for node in range(len(graph.nodes)):
        if not tables.dfs[node]["sound"]:
            continue
        hub, ready = graph.nodes[node]["hub"], graph.nodes[node]["ready"]
        for position in range(cover.start[hub], cover.start[hub + 1]):
            site = tables.sites[cover.entries[position]["to"]]
            for k in range(partners.start[position], partners.start[position + 1]):
                pair = partners.entries[k]
                risk = other_risk = cover.entries[position]["risk"]
                if pair["other"] != EMPTY:
                    other = graph.node_of[pair["other"]]
                    if other == EMPTY or not tables.dfs[other]["sound"]:
                        continue
                    other_risk = cover.entries[pair["mate"]]["risk"]
                if timed:
                    site["time"] = min(site["time"], pair["seconds"] + ready * pair["departs"])
                elif not site["paired"]:
                    site["paired"], site["pair_risk"], site["other_pair_risk"] = 1, risk, other_risk
                else:
                    if site["pair_risk"] != risk and site["pair_risk"] != other_risk:
                        site["pair_risk"] = NO_RISK
                    if site["other_pair_risk"] != risk and site["other_pair_risk"] != other_risk:
                        site["other_pair_risk"] = NO_RISK


@lean_kernel
def total_time(tables: Tables, graph: Graph) -> float:
    """After `protect`: the time to the protected sites, each counted by its worth."""
    sites, reach = tables.sites, tables.reach
    find_ready_times(graph)
    for k in range(len(sites)):
        sites[k]["time"] = sites[k]["paired_s"]
    if len(tables.partners.entries):
        _use_pairs(tables, graph, True)
    for k in range(len(tables.direct)):
        flight = tables.direct[k]
        site = sites[flight["to"]]
        if flight["there"] + site["back"] <= site["budget"]:
            site["time"] = min(site["time"], flight["seconds"])
    for node in range(len(graph.nodes)):
        if tables.dfs[node]["sound"]:
            hub, ready = graph.nodes[node]["hub"], graph.nodes[node]["ready"]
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
    """Each row fills the last nodes. Only those that miss no more than ``ceiling`` are timed."""
    first = len(graph.nodes) - layouts.shape[1]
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

    A move takes a node's hub to its ``neighbour`` of that rank, or if that is EMPTY to ``hub``.
    ``best`` and ``score`` keep the last nodes' best hubs.
    """
    nodes, kept = graph.nodes, score[0]
    energy = math.inf
    for k in range(-1, len(moves)):
        node = old = EMPTY
        if k >= 0:
            node, hub = moves[k]["node"], moves[k]["hub"]
            old = nodes[node]["hub"]
            if moves[k]["neighbour"] != EMPTY and old != EMPTY:
                hub = neighbours[old, moves[k]["neighbour"]]
            if graph.node_of[hub] != EMPTY:
                continue
            put(tables, graph, node, hub)
        missed, value = protect(tables, graph)
        if timed:
            value = total_time(tables, graph) if missed <= kept["missed"] + TIE else math.inf
        if missed < kept["missed"] - TIE or (timed and value < kept["total"]):
            kept["missed"], kept["total"], energy = missed, value if timed else math.inf, math.inf
            for place in range(len(best)):
                best[place] = nodes[len(nodes) - len(best) + place]["hub"]
        if k < 0 or value <= energy + allowances[k]:
            energy = value
        else:
            put(tables, graph, node, old)
        if not timed and not missed:
            return
