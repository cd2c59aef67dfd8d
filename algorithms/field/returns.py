"""What the check and the export say of the straight way back to a pad."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import shapely

from ..common.wording import listed
from ..errors import PerchError
from ..formats.missions.aircraft import LostLink
from ..monitor import Monitor
from ..replay.legs import Finding
from ..report.wings import LEGAL_HEIGHT
from .airborne import Airborne
from .battery import UNSURE
from .charge import Charges
from .flights import Flight, flights_of
from .holds import in_the_air
from .routes import Routes
from .way_back import Spot, WayBack, ways_back

# Percent. DJI turns back while it can still land at home, and does not say with how much left.
_DJI_MARGIN = 10.0
_FLY_ON = "Let the drone fly on when its link is lost (LOST_LINK), or add a station."


class Hazard(NamedTuple):
    """``text`` goes on from “The straight way back”."""

    kind: str
    spot: Spot
    text: str


def hazards(way: WayBack, legal_height: float) -> Iterator[Hazard]:
    """A ``legal_height`` of 0 is none."""
    if way.ground:
        yield Hazard(
            "ground", way.ground, "meets the ground, which rises faster than a wing climbs"
        )
    if way.zone:
        yield Hazard("zone", way.zone, "crosses a no-fly zone")
    if way.battery.figure < -UNSURE:
        yield Hazard("battery", way.battery, f"outlasts the battery, by {-way.battery.figure:.1f}%")
    if 0 < legal_height < way.needed.figure:
        yield Hazard(
            "height",
            way.needed,
            f"needs a height of at least {way.needed.figure:,.0f} m above the ground to clear the "
            f"terrain, over the legal limit of {legal_height:g} m",
        )
    if way.unknown:
        yield Hazard("unknown", way.unknown, "passes over ground without data, of unknown height")


def return_findings(
    plan: Routes, flown: Airborne, zones: Any, legal_height: float, monitor: Monitor
) -> Iterator[Finding]:
    """Each kind once for a route. A flight that several routes share is told for the first."""
    if not plan.routes:
        return
    plan = plan.with_legs(in_the_air)
    flights = [flight for route in plan.routes for flight in flights_of(route)]
    ways = ways_back(flights, flown, Charges(plan, monitor), zones, monitor)
    legal_height = legal_height and max(legal_height, flown.model.altitude)
    told: set[tuple[int, str]] = set()
    for way in ways:
        for kind, spot, text in hazards(way, legal_height):
            if (spot.leg.route, kind) not in told:
                told.add((spot.leg.route, kind))
                message = (
                    f"If the link is lost here, the straight way back to “{spot.pad}” {text}. "
                    "Let the drone fly on instead."
                )
                yield Finding("return", message, spot.leg, shapely.Point(spot.xy))
    if told:
        monitor.info(
            "Warnings of the way back matter only if the drone returns in a straight line. An "
            "export lets it fly on by default, once the pilot has made the settings on its page."
        )


def judge_returns(
    ways: Sequence[tuple[Flight, WayBack]],
    lost_link: LostLink,
    highest: float,
    allow_empty: bool,
    monitor: Monitor,
) -> None:
    """Refuse a chosen return that cannot be flown. ``highest`` is the autopilot's limit for one."""
    returns = lost_link is LostLink.RETURN
    if high := [(flight, way) for flight, way in ways if way.above_take_off > highest]:
        fault = (
            f"On {_titles([flight for flight, _ in high])}, a return must climb up to "
            f"{max(way.above_take_off for _, way in high):,} m above the take-off point to clear "
            f"the ground, and the autopilot allows {highest:,g} m."
        )
        if returns:
            raise PerchError(f"{fault} {_FLY_ON}")
        monitor.warn(f"{fault} Do not let these flights return by themselves.")
    found: dict[str, list[tuple[Flight, Hazard]]] = {}
    for flight, way in ways:
        for hazard in hazards(way, LEGAL_HEIGHT):
            found.setdefault(hazard.kind, []).append((flight, hazard))
    for kind, pairs in found.items():
        fault = (
            f"After a lost link on {_titles([flight for flight, _ in pairs])}, the straight way "
            f"back {pairs[0][1].text}."
        )
        if returns and (kind == "ground" or (kind == "battery" and not allow_empty)):
            raise PerchError(f"{fault} {_FLY_ON}")
        if kind == "unknown":
            monitor.warn(f"{fault} The return height may be too low: use a DEM that covers it.")
        elif returns:
            monitor.warn(f"{fault} {_FLY_ON}")


def dji_turns_back(way: WayBack, lands_at_home: bool) -> bool:
    """Whether DJI's low-battery return, which aims at the take-off point, would end a flight."""
    return not lands_at_home and way.battery.figure < _DJI_MARGIN


def warn_of_dji_returns(flights: Sequence[Flight], monitor: Monitor) -> None:
    if flights:
        monitor.warn(
            "DJI's low-battery return turns a drone back while it can still reach its take-off "
            f"point, and would do so on these one-way flights: {_titles(flights)}. Fly them as "
            "tasks between two docks (PAIRED_DOCKS), move the home point to the landing pad in "
            "flight, or plan shorter hops."
        )


def _titles(flights: Sequence[Flight]) -> str:
    return listed([f"“{flight.title}”" for flight in flights])
