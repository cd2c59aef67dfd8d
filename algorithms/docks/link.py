"""The docks' antennas, and the calls that only the radio link keeps from them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..flight.itinerary import Place
from ..flight.linked import HIGHEST_MAST, LinkedFlights
from ..reach.link import link_reason
from ..solving.jit import PACE
from .calls import Calls, Spots
from .evaluation import Evaluation
from .options import Objective, Terms
from .trips import Masts, price_pairs

# So many flights share the search for a mast: each spot's from its nearest docks.
_MOST_FLIGHTS = int(max(40_000 * PACE, 1000))
_MOST_DOCKS = 100
_ANOTHER = " A further dock at one of the candidates would reach it too."


class Pads(NamedTuple):
    xy: Floats
    masts: Masts
    name: Callable[[int], str]


class _Needs(NamedTuple):
    """For each spot the least mast, and its dock or -1 where no dock's drone gets there."""

    mast: Floats
    dock: Ints


def unbuilt_name(place: Place) -> str:
    return f"the candidate {place.own_name}" if place.own_name else "a place for a dock near it"


def with_link_reasons(
    evaluation: Evaluation, missed: Ints, why: NDArray[np.object_], built: Pads, offered: Pads
) -> NDArray[np.object_]:
    """``why`` the calls are ``missed``, but with the radio link where only that rules one out."""
    calls, why = evaluation.calls, why.copy()
    asked = ~evaluation.dispatch.in_time[missed]
    if calls.time is not None:
        asked &= np.isfinite(calls.time[missed])
    if asked.any():
        in_reach = evaluation.problem.in_reach[missed[asked]]
        words = _reasons(calls, missed[asked], in_reach, built, offered, evaluation.terms)
        why[asked] = [new or old for new, old in zip(words, why[asked])]
    return why


def _reasons(
    calls: Calls, missed: Ints, in_reach: Bools, built: Pads, offered: Pads, terms: Terms
) -> list[str]:
    """For each ``missed`` call; empty unless a dock would serve it but for the link.

    A call is asked about at the ``built`` docks. If no mast helps there, and it is ``in_reach`` of
    none of the places ``offered``, it is asked about at those.
    """
    has_target = terms.objective == Objective.SHARE or calls.time is not None
    launch, within = terms.launch_time, terms.target_time if has_target else np.inf
    spots = calls.spots(missed)
    needs = _needs(built, spots, launch, within)
    open_spots = np.setdiff1d(
        np.flatnonzero(~(needs.mast <= HIGHEST_MAST)), spots.of_call[in_reach]
    )
    others = _needs(offered, spots.take(open_spots), launch, within)
    helps = (others.mast <= HIGHEST_MAST) | (needs.dock[open_spots] < 0)
    better = helps & (others.mast != 0) & (others.dock >= 0)
    is_offered = np.isin(np.arange(len(spots.xy)), open_spots[better])
    needs.mast[is_offered], needs.dock[is_offered] = others.mast[better], others.dock[better]

    spot = _hardest_of_feature(calls.samples.feature[missed], spots.of_call, needs.mast)
    words = [
        link_reason(built.masts.radio, mast, (offered if elsewhere else built).name(dock))
        if dock >= 0 and mast
        else ""
        for mast, dock, elsewhere in zip(needs.mast.tolist(), needs.dock.tolist(), is_offered)
    ]
    return [
        words[index] + _ANOTHER * bool(words[index] and has_place)
        for index, has_place in zip(spot.tolist(), in_reach.tolist())
    ]


def _needs(pads: Pads, spots: Spots, launch: float, within: float) -> _Needs:
    count, (radio, heights) = len(spots.xy), pads.masts
    needs = _Needs(np.full(count, np.inf), np.full(count, -1))
    if not (count and len(pads.xy)):
        return needs
    each = int(np.clip(_MOST_FLIGHTS // count, 1, min(_MOST_DOCKS, len(pads.xy))))
    near = cKDTree(pads.xy).query(spots.xy, list(range(1, each + 1)))[1]
    pairs = near.ravel(), np.repeat(np.arange(count), each)
    trips = price_pairs(radio.model, pads.xy, spots, launch, within, *pairs)
    needs.mast[trips.spot], needs.dock[trips.spot] = np.nan, trips.dock
    dock, spot = trips.dock[:_MOST_FLIGHTS], trips.spot[:_MOST_FLIGHTS]
    flights = LinkedFlights(radio, pads.xy, heights, spots.probes)
    masts, chosen = flights.least_masts(dock, spot, dock, spot, count)
    found = chosen >= 0
    needs.mast[found], needs.dock[found] = masts[found], dock[chosen[found]]
    return needs


def _hardest_of_feature(feature: Ints, spot: Ints, mast: Floats) -> Ints:
    """Each call's spot. Pieces of one feature that masts reach share that of the highest mast."""
    rows = np.flatnonzero((mast[spot] > 0) & (mast[spot] <= HIGHEST_MAST))
    rows = rows[np.argsort(mast[spot[rows]], kind="stable")]
    hardest, spot = np.zeros(feature.max(initial=0) + 1, int), spot.copy()
    hardest[feature[rows]] = spot[rows]
    spot[rows] = hardest[feature[rows]]
    return spot
