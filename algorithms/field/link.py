"""A saved plan against its radio: the plan's own, or what the caller gives in its place."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Union

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..common.wording import duration, length, listed
from ..errors import PerchError
from ..flight.itinerary import Leg, Place, by_route
from ..formats.missions.aircraft import LostLink
from ..layers.antennas import read_antennas, read_relays, with_masts
from ..layers.reading import read_places
from ..layers.station_fields import StationPlaces, is_plans, restored
from ..layers.terrain import with_relays
from ..monitor import Monitor
from ..radio import Radio
from ..replay.legs import Finding
from ..replay.link import ROUNDING, DarkStretch, LinkReplay, link_finding
from ..space.dem import Dem
from .airborne import Airborne, ground_under
from .remembered import recall
from .routes import LENGTH_SHARE, Routes

# A whole radio, or those of its fields by name that are not to be the plan's own.
GivenRadio = Union[Radio, Mapping[str, Any], None]

_LEEWAY = ROUNDING._replace(share=LENGTH_SHARE)
# A station's point may lie this many metres from its pad.
_NEAR = 5.0
# Metres beyond the radio's range to which relays get their ground, which is read with a margin.
_BEYOND = 2000.0


@dataclass(frozen=True, eq=False)
class Links:
    """By route, for those whose link is modelled: its legs, their radio and their dark stretches.

    ``too_long`` are over MAX_DARK beyond doubt. Without ``knows_ground``, only the range counted.
    """

    routes: dict[int, Sequence[Leg]] = field(default_factory=dict)
    radios: dict[int, Radio] = field(default_factory=dict)
    stretches: dict[int, list[DarkStretch]] = field(default_factory=dict)
    too_long: list[DarkStretch] = field(default_factory=list)
    knows_ground: bool = False

    def of(self, legs: Sequence[Leg]) -> list[DarkStretch]:
        """Those that start on these legs, or on their copies."""
        wanted = {(leg.route, leg.seq) for leg in legs}
        return [
            stretch
            for route in dict.fromkeys(leg.route for leg in legs)
            for stretch in self.stretches.get(route, ())
            if (route, stretch.parts[0].leg.seq) in wanted
        ]


def has_radio(plan: Routes, given: GivenRadio) -> bool:
    return any(recall(Radio, memory, given).radio_range for memory in plan.by_memory)


def links_of(
    flown: Airborne,
    given: GivenRadio,
    dem: Dem | None,
    monitor: Monitor,
    stations: GeoDataFrame | None = None,
) -> Links:
    """``stations`` that have MAST_FIELD give the masts of the pads at which they stand."""
    plan, links = flown.plan, Links(knows_ground=flown.model.ground is not None)
    for memory, routes in plan.by_memory.items():
        radio, ground = recall(Radio, memory, given), flown.model.ground
        if not radio.radio_range and has_radio(plan, None):
            continue
        relays = read_relays(radio, plan.frame, monitor)
        box = with_relays(plan.box, relays.xy, radio.radio_range + _BEYOND)
        if dem is not None and (box != plan.box).any():
            ground = ground_under(plan, dem, monitor.muted(), box)
        antennas = read_antennas(radio, plan.frame, ground, monitor)
        if antennas is None:
            continue
        legs = [leg for route in routes for leg in route]
        masts = _masts_of(stations, legs, radio, plan, monitor)
        if masts is not None:
            legs = [_with_masts(leg, masts) for leg in legs]
        elif relays.mast_m is None:
            _require_planned(radio.mast_field, recall(Radio, memory, None).mast_field)
        replay = LinkReplay(antennas, monitor)
        stretches = replay.stretches(legs)
        links.too_long.extend(replay.too_long(stretches, radio.max_dark, _LEEWAY))
        for route in by_route(legs):
            number = route[0].route
            links.routes[number], links.radios[number], links.stretches[number] = route, radio, []
        for stretch in stretches:
            links.stretches[stretch.flight[0].route].append(stretch)
    return links


def link_findings(links: Links, plan: Routes) -> Iterator[Finding]:
    """A flight that lacks its first or last legs has lost a pad, whose antenna may have seen it."""
    for stretch in links.too_long:
        first, last = stretch.flight[0], stretch.flight[-1]
        max_dark = links.radios[first.route].max_dark
        finding = link_finding(stretch, max_dark)
        if not (first.source.is_pad and last.target.is_pad):
            written = (
                plan.dark_m.get((it.leg.route, it.leg.seq), math.nan) for it in stretch.parts
            )
            cause = "unchecked" if sum(written) <= _LEEWAY.allowed(max_dark) else "link"
            lacking = " Legs of its flight are missing, and with them a pad's antenna."
            finding = dataclasses.replace(finding, cause=cause, message=finding.message + lacking)
        yield finding


def dark_words(stretch: DarkStretch) -> str:
    """Its length and, unless the plan's times are blank, how long it takes."""
    time = f" ({duration(stretch.seconds)})" if stretch.seconds >= 0 else ""
    return length(max(stretch.length, 1)) + time


def warn_of_darkness(links: Links, lost_link: LostLink | None, monitor: Monitor) -> None:
    """``lost_link`` is what the missions make the drone do, if there are any."""
    if links.too_long:
        lost = (stretch.parts[0].leg for stretch in links.too_long)
        legs = listed(list(dict.fromkeys(f"leg {leg.seq} of “{leg.name}”" for leg in lost)))
        monitor.warn(
            f"The radio link is lost for longer than MAX_DARK allows on {legs}, for up to "
            f"{length(max(max(stretch.length for stretch in links.too_long), 1))}. Do not fly "
            "there unless the drone may fly without a link. “Check a plan” shows each place."
        )
    if lost_link not in (None, LostLink.CONTINUE) and any(links.stretches.values()):
        monitor.warn(
            "The drone loses its radio link on the way, and these missions then break off "
            "(LOST_LINK). Let it fly on, or link all of the way with higher masts or RELAYS."
        )


def _masts_of(
    layer: GeoDataFrame | None, legs: Sequence[Leg], radio: Radio, plan: Routes, monitor: Monitor
) -> dict[Place, float] | None:
    """For the pads at which a station has a mast. None unless the layer has MAST_FIELD."""
    if layer is None or not len(layer) or not radio.mast_field:
        return None
    points = restored(layer) if is_plans(layer) else layer
    stations = read_places(points, "stations", "station", plan.frame, monitor)
    stations = with_masts(StationPlaces.of(stations), radio)
    if stations.mast_m is None:
        return None
    pads = list({end: 0 for leg in legs for end in (leg.source, leg.target) if end.is_pad})
    xy = shapely.points(np.reshape([(pad.x, pad.y) for pad in pads], (-1, 2)))
    known = np.flatnonzero(np.isfinite(stations.mast_m))
    pad, near = shapely.STRtree(stations.shapes[known]).query_nearest(xy, max_distance=_NEAR)
    return dict(zip((pads[it] for it in pad), stations.mast_m[known[near]].tolist()))


def _with_masts(leg: Leg, masts: Mapping[Place, float]) -> Leg:
    source, target = (
        dataclasses.replace(end, mast_m=masts[end]) if end in masts else end
        for end in (leg.source, leg.target)
    )
    return dataclasses.replace(leg, source=source, target=target)


def _require_planned(mast_field: str | None, planned: str | None) -> None:
    if mast_field and mast_field.lower() != (planned or "").lower():
        raise PerchError(
            f"MAST_FIELD is “{mast_field}”, but the plan was not made with it, and no layer here "
            "has that field. Choose one that has it in STATIONS or RELAYS."
        )
