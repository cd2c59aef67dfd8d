"""The people under a finished plan: the replay's findings, and what its report says of them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..common.wording import counted
from ..flight import sora
from ..flight.itinerary import Leg, by_route
from ..job import USUAL_ALTITUDE
from ..monitor import Monitor
from ..replay.heights import highest_above_ground
from ..replay.legs import Finding
from ..replay.people import Exposure, density_findings, exposures, footprint_of
from .scene import Scene

_DENSITY = "Highest density in the footprint"
FLAT = (
    "A flat plan (ALTITUDE 0) has no height, so its footprint on the ground is that of flights at "
    f"{USUAL_ALTITUDE:g} m. Set ALTITUDE to the height that you will fly."
)


def measure_exposure(
    scene: Scene, legs: Sequence[Leg]
) -> tuple[list[tuple[str, str]], list[Finding]]:
    """The report's key figures, and the footprints that reach MAX_DENSITY."""
    census, people, monitor = scene.surroundings.census, scene.job.people, scene.monitor
    if census is None or not legs:
        return [], []
    height = scene.job.altitude
    if scene.ground is not None:
        height = max(highest_above_ground(legs, scene.ground), height)
    elif not height:
        height = USUAL_ALTITUDE
        monitor.info(FLAT)
    routes = by_route(legs)
    footprints = [footprint_of(route, height, people.corridor) for route in routes]
    found = exposures(routes, footprints, census.source, census.population, scene.frame, monitor)
    warn_of_unknown(found, [route[0].name for route in routes], "route", census.label, monitor)
    return _figures(scene, found), list(density_findings(found, people.max_density))


def warn_of_unknown(
    found: Sequence[Exposure], names: Sequence[str], noun: str, label: str, monitor: Monitor
) -> None:
    if lost := [name for name, it in zip(names, found) if it.leaves_data]:
        monitor.warn(
            f"The footprint of {counted(len(lost), noun)} reaches outside the data of the {label}: "
            f"{'; '.join(lost[:3])}{' and others' * (len(lost) > 3)}. That ground is unknown, not "
            "empty, so the true density and class may be higher. Use a POPULATION that covers it, "
            "with 0 where nobody lives."
        )


def _figures(scene: Scene, found: Sequence[Exposure]) -> list[tuple[str, str]]:
    known = [it.density for it in found if not math.isnan(it.density)]
    if not known:
        return [(_DENSITY, "unknown")]
    drone, row = scene.drone, sora.row_of(max(known))
    doubt = ", where there is data" * any(it.leaves_data for it in found)
    density = f"{sora.density_words(max(known))} people per km²{doubt}"
    verdict = "needs SIZE and TOP_SPEED"
    if drone.size and drone.top_speed:
        fastest = max(drone.top_speed, *(leg.drone.speed for it in found for leg in it.legs))
        igrc = sora.ground_risk_class(row, sora.column_of(drone.size, fastest))
        verdict = f"{igrc}{doubt}" if igrc else "outside SORA"
    figures = [(_DENSITY, density), ("Intrinsic ground risk class", verdict)]
    scene.monitor.info(" ".join(f"{name}: {text}." for name, text in figures))
    return figures
