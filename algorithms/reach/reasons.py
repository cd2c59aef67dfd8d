"""Why no drone gets to a site: the cause, then the remedy.

A planner describes its unserved sites, and `why_unserved` asks each of ``_CAUSES`` in turn about
those that are still unexplained. A further cause is one more function there. What only makes a
flight cost more belongs in ``hindrances``. A planner words only what its own limits rule out, such
as a window or a count.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.wording import length
from ..drone import ENERGY_SLACK
from ..flight.costs import CostTable
from ..flight.model import FlightModel
from ..layers.lack import Reason
from .hindrances import barrier_names, barriers, hindrances, too_demanding, unhindered
from .pads import PadForest, nearest
from .ways import has_barriers, shortest_ways

# Behind a zone or a hill the nearest pad on the map is not the best, so this many are tried.
_NEAR_PADS = 8
_BLOCK_PAIRS = 1_000_000
# A smaller one is not worth naming.
_LEAST_DETOUR_M = 100.0


@dataclass(frozen=True, eq=False)
class Unserved:
    """Sites, and the pads around them. Places are rows of x and y."""

    model: FlightModel
    xy: Floats
    work_s: Floats
    bases: Floats  # Wherever a drone may start.
    pads: Floats  # All that drones get to, with the bases.
    remedy: str  # For a site that is too far from them.
    pad_noun: str = "base"
    base_noun: str = "base"
    stranded: Floats = field(default_factory=lambda: np.empty((0, 2)))  # Pads that none gets to.
    bridging: str = ""  # The remedy for a gap before those.
    returns: bool = True
    held_back: Floats | float = 0.0  # Energy that each site takes besides its work and flights.

    @property
    def usable(self) -> float:
        return self.model.drone.usable_energy + ENERGY_SLACK

    @property
    def spare(self) -> Floats:
        """The energy that is left for the flights to and from each site."""
        return self.usable - self.model.drone.work_factor * self.work_s - self.held_back

    def take(self, rows: Ints) -> Unserved:
        held_back = np.broadcast_to(self.held_back, len(self.xy))[rows]
        return replace(self, xy=self.xy[rows], work_s=self.work_s[rows], held_back=held_back)


def why_unserved(sites: Unserved) -> list[str]:
    """A reason for each site. Where another place for a station may help, it is a `Reason`."""
    reasons = np.full(len(sites.xy), "", object)
    for cause in _CAUSES:
        if len(left := np.flatnonzero(reasons == "")):
            sites.model.monitor.check()
            reasons[left] = cause(sites.take(left))
    return reasons.tolist()


def _cut_off(sites: Unserved) -> list[str]:
    model, count = sites.model, len(sites.xy)
    if not has_barriers(model):
        return [""] * count
    ways = shortest_ways(model, np.vstack([sites.xy, sites.bases]))
    left, bases = np.arange(count), count + np.arange(len(sites.bases))
    for some in np.array_split(bases, min(count * len(bases) // _BLOCK_PAIRS + 1, len(bases))):
        left = left[np.isinf(ways.matrix(some, left)).all(axis=0)] if len(left) else left
    suspects = ", the clearance and the DEM" if model.ground else " and the clearance"
    remedy = f"check what the zones{suspects} close off"
    remedy = "raise MAX_DENSITY" if model.airspace.is_crowded else remedy
    reason = (
        f"{barriers(model)} close every way to it, and cut it off from every {sites.base_noun} "
        f"whatever the range. Add a {sites.base_noun} on its side of them, or {remedy}."
    )
    return [reason if it else "" for it in np.isin(np.arange(count), left)]


def _too_demanding(sites: Unserved) -> list[str]:
    model = sites.model
    said = {work_s: too_demanding(model, work_s) for work_s in np.unique(sites.work_s).tolist()}
    # The last site of an open tour needs no landing.
    applies = sites.returns | (sites.spare < 0)
    return [said[work_s] if it else "" for work_s, it in zip(sites.work_s.tolist(), applies)]


def _beyond_a_gap(sites: Unserved) -> list[str]:
    """For sites that a stranded pad could serve."""
    model, reasons = sites.model, [""] * len(sites.xy)
    if not len(sites.stranded):
        return reasons
    rows, pads = _served_by_stranded(sites)
    if not len(rows):
        return reasons
    flights = (
        f"of up to {length(model.hop_length)}" if model.is_level else "that can also be flown back"
    )
    gap = (
        f"It is out of reach: no chain of flights {flights} leads to the stations that could serve "
        "it. They are too far from any base, or from each other."
    )
    for row, hindrance in zip(rows, _what_strands(sites, pads)):
        reasons[row] = Reason(" ".join(filter(None, (gap, hindrance, sites.bridging))))
    return reasons


def _served_by_stranded(sites: Unserved) -> tuple[Ints, Ints]:
    """Those sites, and for each the stranded pad with the cheapest round trip."""
    xy, spare = np.vstack([sites.stranded, sites.pads, sites.xy]), sites.spare
    first = len(xy) - len(spare)
    stranded, connected = np.split(np.arange(first), [len(sites.stranded)])
    table = CostTable(sites.model, xy, np.arange(len(xy)) < first, sites.usable)
    left, rows, pads = np.arange(len(spare)), [], []
    for tries in (1, _NEAR_PADS):
        own, others = (nearest(it, table, first + left, tries) for it in (stranded, connected))
        there, back = table.pairs_both_ways(np.hstack([own, others]), first + left[:, None])
        # In a wind a drone may have to land on another pad than it left.
        ways, count = np.array([there.energy, back.energy][: 1 + sites.returns]), own.shape[1]
        by_any, by_connected = (it.min(axis=2).sum(axis=0) for it in (ways, ways[..., count:]))
        is_served = (by_any <= spare[left]) & (by_connected > spare[left])
        cheapest = ways[..., :count].sum(axis=0).argmin(axis=1)
        rows.append(left[is_served])
        pads.append(own[np.arange(len(left)), cheapest][is_served])
        if not len(left := left[~is_served]):
            break
    return np.concatenate(rows), np.concatenate(pads)


def _what_strands(sites: Unserved, pads: Ints) -> list[str]:
    """For each of these stranded pads, what breaks a chain that distances alone would allow."""
    model, xy, count = sites.model, np.vstack([sites.stranded, sites.pads]), len(sites.stranded)
    simple = unhindered(model)
    if simple is model:
        return [""] * len(pads)
    forest = PadForest(CostTable(simple, xy, True, sites.usable), np.arange(count, len(xy)))
    has_chain = forest.is_connected[pads]
    far = pads[has_chain]
    while (goes_on := forest.parent[far] < count).any():
        far[goes_on] = forest.parent[far[goes_on]]
    far, which = np.unique(far, return_inverse=True)
    hop = xy[forest.parent[far]], xy[far]
    out, home = (
        hindrances(model, *ends, sites.usable, returns=False, lands=True)
        for ends in (hop, hop[::-1])
    )
    sentences = np.full(len(pads), "", object)
    sentences[has_chain] = [out[index] or home[index] for index in which]
    return sentences.tolist()


def _too_far(sites: Unserved) -> list[str]:
    """The last cause, which has words for every site."""
    model, spare, pads = sites.model, sites.spare, np.vstack([sites.pads, sites.stranded])
    usable_m = model.drone.usable_energy * model.calm_speed
    straight, pad = cKDTree(pads).query(sites.xy)
    way, hindered = straight.copy(), np.full(len(spare), "", object)
    if len(near := np.flatnonzero(straight <= usable_m)):
        if has_barriers(model):
            pad[near], way[near] = _shortest_approach(model, pads, sites.xy[near])
        ends = pads[pad[near]], sites.xy[near]
        hindered[near] = hindrances(model, *ends, spare[near], returns=sites.returns)

    vertical = model.take_off.energy + model.landing.energy * sites.returns
    flying_m = (spare - vertical) * model.calm_speed
    excess = np.where(np.isfinite(way), way, straight) * (1 + sites.returns) - flying_m
    usable_range = f"the usable range of {length(usable_m)}"

    def detail(row: int) -> str:
        if excess[row] <= 0:
            return f"The flight takes more than the battery holds, with {usable_range}."
        works = bool(sites.work_s[row] * model.drone.work_factor)
        allowed = length(max(flying_m[row], 0.0) / (1 + sites.returns))
        flight = "there and back" if sites.returns else "there"
        if straight[row] + _LEAST_DETOUR_M < way[row] < np.inf:
            flight += f" around the {barrier_names(model)}"
        if model.drone.knows_wind:
            flight += " in still air"
        return (
            f"The battery allows {allowed}{' each way' * sites.returns}{' after the work' * works}"
            f", and flying {flight} takes at least {length(excess[row])} more than fits within "
            f"{usable_range}."
        )

    return [
        Reason(
            f"It is out of reach: the nearest {sites.pad_noun} is {length(straight[row])} away. "
            f"{hindered[row] or detail(row)} {sites.remedy}"
        )
        for row in range(len(spare))
    ]


def _shortest_approach(model: FlightModel, pads: Floats, xy: Floats) -> tuple[Ints, Floats]:
    """For each place, which of its near pads has the shortest way to it, and how long that is."""
    near = cKDTree(pads).query(xy, k=list(range(1, min(_NEAR_PADS, len(pads)) + 1)))[1]
    used, index = np.unique(near, return_inverse=True)
    ways, rows = shortest_ways(model, np.vstack([pads[used], xy])), np.arange(len(xy))
    metres = ways.pairs(index.reshape(near.shape), len(used) + rows[:, None])
    return near[rows, metres.argmin(axis=1)], metres.min(axis=1)


# In order: no remedy for a later cause helps while an earlier one holds.
_CAUSES = (_cut_off, _too_demanding, _beyond_a_gap, _too_far)
