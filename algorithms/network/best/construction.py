"""Greedy construction for connected set covering, and ruin and recreate (Schrimpf et al., 2000).

Each unserved site is joined to the network by a shortest chain of new stations, as in the
shortest-path heuristic for Steiner trees. Redundant stations are then dropped.
"""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ..coverage import WORTH_TOLERANCE
from ..graph import EMPTY
from ..layout import CALL_STEPS, Layout
from ..problem import Solution
from ..searcher import Stream
from ..tables import HubSet, pairs_of
from .moves import LABEL, estimate_losses, find_chain

# After so many sites without a short enough chain, the rest are unlikely to have one.
_FAILED_CHAINS = 8
# Stations removed at once: enough for a chain, few enough to recreate quickly.
_LARGEST_RUIN = 7
# Closing a station outdates the others' losses, so only so many are estimated ahead.
_HUBS_AT_ONCE = 32


def construct(hub_set: HubSet, stream: Stream) -> Solution:
    """A solution that serves every site: the better of growing outwards and working inwards."""
    solutions = []
    for sign in (1, -1):
        layout = Layout(hub_set)
        extend(layout, np.argsort(sign * hub_set.sites["remoteness"]), len(hub_set.hubs), stream)
        drop_redundant(layout, outermost_first(layout), stream)
        solutions.append(layout.solution())
    return min(solutions, key=lambda solution: solution.score(fewest=True))


def extend(layout: Layout, order: Ints, most: int, stream: Stream) -> None:
    """Serve these sites in turn, each by short chains, while ``most`` stations allow."""
    failures = 0
    for site in order[layout.coverage.cheapest["position"][order] != EMPTY].tolist():
        while layout.coverage.cheapest[site]["position"] != EMPTY:
            room = most - len(layout.hubs)
            if failures == _FAILED_CHAINS or (failures and not room):
                return
            chain = _chain_to(layout, _covering_hubs(layout, site), room, stream)
            if not chain:
                failures += 1
                break
            layout.replace(new=chain)


def _covering_hubs(layout: Layout, site: int) -> Ints:
    """The hubs that would serve a missing site; if it takes two, those to take off from."""
    flights, best = layout.hub_set.coverers.row(site), layout.coverage.cheapest[site]
    there, back = (np.minimum(flights[way], best[way]) for way in ("there", "back"))
    helps = there + back <= best["budget"]
    pairs = pairs_of(layout.hub_set, site)
    hubs = pairs["pad"][layout.coverage.states["active"][pairs["other"]] != 0]
    if not (helps.any() or len(hubs)):
        helps, hubs = there + back.min(initial=np.inf) <= best["budget"], pairs["pad"]
    return np.union1d(flights["pad"][helps], hubs).astype(np.int64)


def _chain_to(layout: Layout, targets: Ints, room: int, stream: Stream) -> list[int]:
    hub_set, labels, chain = layout.hub_set, np.empty(len(layout.hub_set.hubs), LABEL), []
    state = (layout.graph, layout.coverage, layout.worth)
    hub, steps = find_chain(
        hub_set.hubs, hub_set.links, hub_set.cover, *state, targets, room, labels, stream.rng
    )
    stream.spend(steps + 5 * CALL_STEPS + layout.take_steps())
    while hub != EMPTY:
        chain.append(hub)
        hub = int(labels[hub]["onward"])
    return chain


def outermost_first(layout: Layout) -> Ints:
    """The new stations, each before those that relay to it."""
    layout.replace()
    return layout.hubs[np.argsort(-layout.graph.nodes["ready"][layout.nodes], kind="stable")]


def drop_redundant(layout: Layout, hubs: Ints, stream: Stream) -> None:
    """Close those of these stations that no site needs."""
    missing = len(layout.missing)
    for first in range(0, len(hubs), _HUBS_AT_ONCE):
        some = hubs[first : first + _HUBS_AT_ONCE]
        while len(some := some[_losses(layout, some, WORTH_TOLERANCE, stream) < WORTH_TOLERANCE]):
            layout.replace(old=some[:1])
            if len(layout.missing) > missing:
                layout.replace(new=some[:1])
            some = some[1:]


def drop_cheapest(layout: Layout, stream: Stream) -> None:
    """Close the station that serving needs least; of many, only a leaf is worth asking."""
    hubs = layout.hubs
    if len(hubs) > _HUBS_AT_ONCE and len(leaves := _leaves(layout)):
        hubs = leaves
    hubs = stream.generator.permutation(hubs)
    layout.replace(old=[hubs[_losses(layout, hubs, math.inf, stream).argmin()]])


def _losses(layout: Layout, hubs: Ints, ceiling: float, stream: Stream) -> Floats:
    losses, state = np.empty(len(hubs)), (layout.graph, layout.coverage, layout.worth)
    steps = estimate_losses(layout.hub_set.cover, *state, hubs, ceiling, losses)
    stream.spend(steps + 2 * CALL_STEPS + layout.take_steps())
    return losses


def _leaves(layout: Layout) -> Ints:
    """The new stations that are on no other's fastest way."""
    layout.replace()
    nodes, links = layout.graph.nodes, layout.graph.links[layout.nodes]
    own = nodes[layout.nodes, None]
    linked = np.arange(links.shape[1]) < own["degree"]
    relays = linked & (own["ready"] + links["there"] <= nodes["ready"][links["to"]])
    return layout.hubs[~relays.any(axis=1)]


def heavy_first(layout: Layout, stream: Stream) -> Ints:
    """The missing sites in a random order that favours their weight."""
    missing = layout.missing
    random_keys = stream.generator.exponential(size=len(missing)) / layout.worth[missing]
    return missing[np.argsort(random_keys)]


def ruin_and_recreate(layout: Layout, most: int, stream: Stream) -> None:
    """Remove some neighbouring stations, and serve what that loses as far as ``most`` allows."""
    hub_set, hubs, generator = layout.hub_set, layout.hubs, stream.generator
    if not len(hubs):
        return
    own, centre = hub_set.hubs[hubs], hub_set.hubs[generator.choice(hubs)]
    nearest = np.argsort(np.hypot(own["x"] - centre["x"], own["y"] - centre["y"]), kind="stable")
    layout.replace(old=hubs[nearest[: generator.integers(1, _LARGEST_RUIN + 1)]])
    kept = layout.hubs
    extend(layout, heavy_first(layout, stream), most, stream)
    added = np.setdiff1d(layout.hubs, kept, assume_unique=True)
    suspect = np.zeros(len(hub_set.hubs), bool)
    suspect[added] = suspect[hub_set.links.among(added)["to"]] = True
    idle = layout.graph.nodes["active"][layout.nodes] == EMPTY
    drop_redundant(layout, generator.permutation(layout.hubs[suspect[layout.hubs] | idle]), stream)
    stream.spend(20 * CALL_STEPS)


def fill_up(layout: Layout, count: int, stream: Stream) -> None:
    """Add stations at random beside the network, so that a search has ``count`` to move."""
    hub_set = layout.hub_set
    while (wanted := count - len(layout.hubs)) > 0:
        beside, active = np.isfinite(hub_set.hubs["entry"]), layout.graph.nodes["active"]
        beside[hub_set.links.among(active[active != EMPTY])["to"]] = True
        options = np.flatnonzero(beside & (layout.graph.node_of == EMPTY))
        if not len(options):
            return
        layout.replace(new=stream.generator.permutation(options)[:wanted])
