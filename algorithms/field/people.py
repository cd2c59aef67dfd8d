"""The people under a saved plan's flights."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Union

import numpy as np
import shapely

from ..common.boxes import widened
from ..flight.itinerary import Leg
from ..flight.memory import Memory
from ..layers.census import Census
from ..layers.exposure import FLAT
from ..monitor import Monitor
from ..people import People
from ..replay.heights import highest_above_ground
from ..replay.legs import Finding
from ..replay.people import density_findings, exposures, footprint_of
from .airborne import USUAL_ALTITUDE, Airborne, over_level_ground
from .flights import flights_of
from .remembered import recall

GivenPeople = Union[People, Mapping[str, Any], None]

# Metres around the footprints that are read too, to tell the sea from a gap in the data.
_SURROUNDINGS = 5000.0


def people_findings(in_air: Airborne, given: GivenPeople, monitor: Monitor) -> Iterator[Finding]:
    """A fault for each flight that reaches MAX_DENSITY, and a warning where the data ends."""
    plan = in_air.plan
    by_plan: dict[Memory | None, list[Sequence[Leg]]] = {}
    for route in plan.routes:
        by_plan.setdefault(plan.memories.get(route[0].route), []).extend(flights_of(route))
    for memory, flights in by_plan.items():
        people = recall(People, memory, given)
        if not (flights and people.max_density):
            continue
        if people.population is None:
            if not (memory and "population" in memory.fingerprints):
                message = "MAX_DENSITY is not checked without a layer in POPULATION. Choose one."
                yield Finding("unchecked", message, flights[0][0])
            continue
        height = greatest_height([leg for legs in flights for leg in legs], in_air, monitor)
        footprints = [footprint_of(legs, height, people.corridor) for legs in flights]
        margin = max(it.reach for it in footprints) + _SURROUNDINGS
        census = Census(people, plan.frame, widened(plan.box, margin), monitor)
        found = exposures(
            flights, footprints, census.source, census.population, plan.frame, monitor
        )
        yield from density_findings(found, people.max_density)
        for it in (it for it in found if it.leaves_data):
            message = "Its footprint reaches ground without population data, which may be crowded."
            yield Finding(
                "unchecked", message, it.leg_at(it.unknown_xy), shapely.Point(it.unknown_xy)
            )


def greatest_height(legs: Sequence[Leg], in_air: Airborne, monitor: Monitor) -> float:
    """Above the ground. Without the ground, what the plan's height and tolerance allow."""
    model = in_air.model
    if not model.altitude:
        monitor.warn(FLAT)
        return USUAL_ALTITUDE
    if model.ground is not None:
        return max(highest_above_ground(legs, model.ground), model.altitude)
    heights = np.concatenate([[0.0], *(leg.heights for leg in legs if leg.heights is not None)])
    if is_level(in_air):
        return max(float(heights.max()), model.altitude)
    return model.altitude + model.height_tolerance


def is_level(in_air: Airborne) -> bool:
    """Whether a 3D plan was made without an elevation model, however it was edited since."""
    plan = in_air.plan
    if plan.plans:
        return not any(memory.ground for memory in plan.plans)
    return over_level_ground(plan)
