"""What an export refuses or warns of, besides the battery and the fence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from ..common.wording import length, listed
from ..errors import PerchError
from ..flight.itinerary import Leg
from ..formats.missions.aircraft import Autopilot
from ..formats.missions.dji import LOWEST_SPEED, TOP_SPEED
from ..layers.zoning import Zones
from ..monitor import Monitor
from ..replay.legs import Finding, ground_speeds, zone_findings
from ..space.projection import WGS84
from . import holds
from .airborne import Airborne, shape_findings
from .lines import JOINED
from .routes import Routes

# Few multirotors cruise this fast, and none needs this much power to hover.
_WINGED_SPEED, _WINGED_HOVER_FACTOR = 20.0, 2.0
_SAME_SPEED = 0.01


def check_lines(flown: Airborne, monitor: Monitor) -> None:
    """Refuse lines that no drone can follow, and warn of those that it should not."""
    plan, low = flown.plan, list(flown.ground_findings())
    for finding in low:
        if finding.leg and not finding.level > 0:
            raise _grounded(plan, finding.leg, finding)
    for route in plan.routes:
        _require_joined(route)
        for finding in shape_findings(route):
            raise PerchError(
                f"In {_legs([finding])}, the 3D line was changed. {finding.message} Mend it, or "
                "plan again."
            )
    if unflyable := list(flown.wing_findings()):
        raise PerchError(f"A fixed-wing VTOL cannot fly {_legs(unflyable)}. {unflyable[0].message}")
    if low:
        monitor.warn(
            f"Flights are too low over this terrain on {_legs(low)}, down to "
            f"{min(finding.level for finding in low):,.0f} m. Plan again with this DEM."
        )
    if starts := [route[0].name for route in plan.routes if not route[0].source.is_pad]:
        monitor.warn(f"Legs are missing: {listed(starts)} would take off from a site.")
    if ends := [route[0].name for route in plan.routes if not route[-1].target.is_pad]:
        monitor.warn(f"The mission of {listed(ends)} lands at a site. Check that it can.")
    holds.doubt_factors(plan.legs, monitor)
    if any(map(holds.holds_too_cheaply, plan.legs)):
        monitor.warn(
            f"{holds.ADVICE} The battery is judged at the power of flight. Where the drone should "
            "wait or work on the ground, edit those holds."
        )


def warn_of_zones(plan: Routes, cruise: Any, zones: Zones, monitor: Monitor) -> None:
    legs = plan.legs
    entered = [
        *zone_findings(legs, cruise, 0.0, plan.slack.depth),
        *zones.landing_findings(legs, 0),
    ]
    if entered:
        monitor.warn(f"Do not fly these missions. They enter a no-fly zone on {_legs(entered)}.")


def warn_of_aircraft(plan: Routes, is_guess: bool, monitor: Monitor) -> None:
    drones = {leg.drone for leg in plan.legs}
    if any(drone.wind_from is not None and not drone.wind for drone in drones):
        monitor.warn("The wind has a direction (WIND_FROM) but no speed. Set WIND too.")
    if is_guess and any(
        drone.speed > _WINGED_SPEED or drone.hover_factor > _WINGED_HOVER_FACTOR for drone in drones
    ):
        monitor.warn(
            "These missions are for a multirotor, but the plan's drone looks like a fixed-wing "
            "VTOL, which would hover all the way. Choose the aircraft (VEHICLE)."
        )


def warn_of_dji_speeds(plan: Routes, monitor: Monitor) -> bool:
    """Returns whether the plan is faster anywhere than DJI's missions fly."""
    monitor.info("These files are for DJI Pilot 2 and FlightHub 2, not for DJI Fly or GO.")
    speeds = np.concatenate([ground_speeds(leg.path, leg.drone, plan.compass) for leg in plan.legs])
    limits = f"DJI's missions fly at {LOWEST_SPEED:g} to {TOP_SPEED:g} m/s over the ground"
    if speeds.min() < LOWEST_SPEED - _SAME_SPEED:
        monitor.warn(
            f"{limits}, so these do not keep the plan's {speeds.min():.3g} m/s. Plan again with "
            "a higher SPEED."
        )
    if is_faster := bool(speeds.max() > TOP_SPEED + _SAME_SPEED):
        monitor.warn(
            f"{limits}, so these take longer than the plan, which reaches {speeds.max():.3g} m/s. "
            f"Plan again with MAX_GROUND_SPEED {TOP_SPEED:g}."
        )
    return is_faster


def warn_of_item_limits(counts: Mapping[str, int], autopilot: Autopilot, monitor: Monitor) -> None:
    """``counts`` are the mission items of each flight, by its title."""
    if long := [f"“{title}” ({n:,})" for title, n in counts.items() if n > autopilot.items]:
        boards = {Autopilot.ARDUPILOT: "Small ArduPilot boards hold about"}
        monitor.warn(
            f"{boards.get(autopilot, 'Many PX4 boards hold')} {autopilot.items} mission items, and "
            f"these flights have more: {listed(long)}. Check what yours holds. A higher TOLERANCE, "
            "a smoother DEM or shorter flights need fewer."
        )


def _require_joined(route: Sequence[Leg]) -> None:
    for before, leg in zip(route, route[1:]):
        gap = math.dist(before.path[-1], leg.path[0])
        if gap > JOINED and not before.target.is_pad:
            raise PerchError(
                f"Leg {leg.seq} of “{leg.name}” starts {length(gap)} from where the leg before "
                "it ends, so the flight is broken. Join them, or export whole routes."
            )


def _grounded(plan: Routes, leg: Leg, finding: Finding) -> PerchError:
    lon, lat = plan.converter(WGS84)(shapely.get_coordinates(finding.where))[0]
    where = f"{_name(leg)}, at latitude {lat:.5f}, longitude {lon:.5f}"
    if np.isnan(finding.level):
        return PerchError(
            f"The elevation model (DEM) has no data under {where}. Use one that covers every "
            "route, or fill its gaps with “Fill nodata”."
        )
    return PerchError(
        f"The plan's own heights meet the ground on {where}. {finding.message} Plan again with "
        "this DEM, or check DEM_UNIT."
    )


def _legs(findings: Iterable[Finding]) -> str:
    return listed(list(dict.fromkeys(_name(each.leg) for each in findings if each.leg)))


def _name(leg: Leg) -> str:
    return f"leg {leg.seq} of “{leg.name}”"
