"""Assesses a saved plan: each flight's footprint, its highest density and its class."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from geopandas import GeoDataFrame

from ..common.boxes import widened
from ..common.wording import counted
from ..drone import Drone
from ..errors import PerchError
from ..field.airborne import Airborne, airborne
from ..field.flights import Flight, named_flights, warn_of_sample
from ..field.inference import planned_drones
from ..field.people import GivenPeople, greatest_height, is_level
from ..field.remembered import (
    Figures,
    compare_surroundings,
    figures_of,
    given_fields,
    recall_for_all,
    with_figures,
)
from ..field.routes import Routes, read_routes, with_own
from ..flight import sora
from ..flight.itinerary import Leg
from ..layers.census import Census
from ..layers.exposure import warn_of_unknown
from ..monitor import Monitor
from ..people import People
from ..replay.people import exposures, footprint_of
from ..space.dem import Dem
from . import areas
from .assessment import Assessment, FlightRisk

_NOT_ASSESSED = (
    "Those are not assessed, and their class may be higher. Plan with a MAX_DENSITY, which holds "
    "for every flight."
)


def assess_risk(
    routes: GeoDataFrame,
    people: GivenPeople = None,
    drone: Figures = None,
    *,
    altitude: float | None = None,
    dem: Dem | None = None,
    monitor: Monitor | None = None,
) -> Assessment:
    """The intrinsic ground risk of a ROUTES layer.

    Figures that are None, or missing from ``people`` or a ``drone`` given as a mapping, are the
    plan's own. The population itself must be given, and so must a VTOL's ``dem``. A 3D plan keeps
    its heights unless an ``altitude`` is given.
    """
    monitor, figures = monitor or Monitor(), figures_of(drone)
    # In a dialog, 0 is what an unknown figure reads.
    figures = {name: it for name, it in figures.items() if it or name not in ("size", "top_speed")}
    plan = _with_drones(read_routes(routes, monitor, figures), figures, monitor)
    given = given_fields(People, people)
    if given["population"] is None:
        raise PerchError(
            "The ground risk depends on where people are. Choose a raster, polygons or points of "
            "people in POPULATION."
        )
    # Neither changes the risk, so plans that differ in them may be assessed together.
    own = People(**recall_for_all(plan.plans, {**given, "detour": 0, "max_density": 0}, monitor))
    compare_surroundings([replace(it, zones="") for it in plan.plans], None, dem, monitor)
    in_air = airborne(plan, altitude, dem, None, monitor)
    flights = named_flights(in_air.plan)
    if not flights:
        raise PerchError("The routes fly nowhere, so they have no footprint. Choose another plan.")
    footprints = _footprints(flights, in_air, own.corridor, monitor)
    top_speeds = [_top_speed(flight.legs, monitor) for flight in flights]
    width = sora.adjacent_width(max(top_speeds))
    margin = width + max(it.reach for it in footprints)
    census = Census(own, plan.frame, widened(plan.box, margin), monitor)
    monitor.progress(0.3)
    legs = [flight.legs for flight in flights]
    found = exposures(legs, footprints, census.source, census.population, plan.frame, monitor)
    monitor.progress(0.7)
    risks = [
        FlightRisk(flight, it, speed, sora.column_of(it.footprint.size, speed))
        for flight, it, speed in zip(flights, found, top_speeds)
    ]
    nested = areas.covers(found, monitor)
    adjacent = areas.adjacent_area(nested, width, census.population, monitor)
    warn_of_unknown(found, [flight.title for flight in flights], "flight", census.label, monitor)
    _warn(risks, plan, monitor)
    is_sample = warn_of_sample(plan, _NOT_ASSESSED, monitor)
    return Assessment(
        plan, own, census, risks, areas.rings(nested), adjacent, is_sample, list(monitor.warnings)
    )


def _with_drones(plan: Routes, figures: Mapping[str, Any], monitor: Monitor) -> Routes:
    """A route that does not remember its drone has the speed that its times show."""
    if "speed" not in figures and len(plan.memories) < len(plan.routes):
        planned = planned_drones(plan, figures, monitor)
        if None in planned.values():
            raise PerchError(
                "The routes say neither their drone nor their times, so the speed that decides "
                "their footprint is unknown. Give SPEED, or a PROFILE."
            )
        monitor.warn(
            "The plan does not say which drone it is for, so the speed is read from its times. "
            "Give SPEED and WIND, or a PROFILE, which also says whether it is a VTOL."
        )
        flying = cache(lambda route: with_figures(planned[route] or Drone(), figures))
        plan = plan.with_legs(lambda leg: replace(leg, drone=with_own(flying(leg.route), leg)))
    drones = {leg.drone for leg in plan.legs}
    needs = {
        "greatest width (SIZE)": all(drone.size for drone in drones),
        "top speed (TOP_SPEED)": all(drone.top_speed for drone in drones),
    }
    if missing := [words for words, is_known in needs.items() if not is_known]:
        raise PerchError(
            f"The ground risk class depends on the drone's {' and '.join(missing)}, which the plan "
            "does not say. Enter what its data sheet gives."
        )
    return plan


def _footprints(
    flights: Sequence[Flight], in_air: Airborne, corridor: float, monitor: Monitor
) -> list[sora.Footprint]:
    """The flights of one plan share their flight geography's height."""
    plan, model = in_air.plan, in_air.model
    is_unknown = model.altitude and model.ground is None and not is_level(in_air)
    if is_unknown and any(leg.drone.vtol for leg in plan.legs):
        raise PerchError(
            "Over terrain a VTOL flies higher than its ALTITUDE, and its footprint grows with that "
            "height. Choose the plan's elevation model in DEM."
        )
    memories = [plan.memories.get(flight.legs[0].route) for flight in flights]
    heights = {}
    for memory in dict.fromkeys(memories):
        legs = [leg for it, own in zip(flights, memories) if own == memory for leg in it.legs]
        heights[memory] = greatest_height(legs, in_air, monitor)
    return [footprint_of(it.legs, heights[own], corridor) for it, own in zip(flights, memories)]


def _top_speed(legs: Sequence[Leg], monitor: Monitor) -> float:
    stated, flown = max(leg.drone.top_speed for leg in legs), max(leg.drone.speed for leg in legs)
    if flown > stated:
        monitor.warn(
            f"The plan flies faster than the drone's top speed (TOP_SPEED) of {stated:g} m/s, so "
            "the speed flown counts for the class. Check the data sheet."
        )
    return max(stated, flown)


def _warn(risks: Sequence[FlightRisk], plan: Routes, monitor: Monitor) -> None:
    size, speed = sora.COLUMNS[-1]
    if any(it.column is None for it in risks):
        monitor.warn(
            f"A drone over {size} m (SIZE) or {speed} m/s (TOP_SPEED) is outside SORA, so it has "
            "no ground risk class. Check both figures; such a drone needs the certified category."
        )
    elif outside := sum(it.is_outside for it in risks):
        monitor.warn(
            f"{counted(outside, 'flight is', 'flights are')} outside SORA, which has no class for "
            f"this drone over {sora.DENSITY_LIMITS[-1]:,} people per km² or more. Plan again with "
            "a MAX_DENSITY, or use a smaller drone."
        )
    limits = {route: it.settings.get("max_density") for route, it in plan.memories.items()}
    over = sum(
        it.exposure.density >= (limits.get(it.flight.legs[0].route) or math.inf) for it in risks
    )
    if over:
        monitor.warn(
            f"{counted(over, 'flight reaches', 'flights reach')} the density that the plan was "
            "made to keep away from (MAX_DENSITY). The routes, the people or the footprint have "
            "changed since; plan again to keep it."
        )
