"""The people under a finished plan: the replay's findings, and what its report says of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ..common.wording import counted
from ..errors import PerchError
from ..flight import sora
from ..flight.itinerary import Leg, by_route
from ..job import USUAL_ALTITUDE
from ..monitor import Monitor
from ..replay.heights import highest_above_ground
from ..replay.legs import Finding
from ..replay.people import Exposure, density_findings, exposures, footprint_of
from ..report.summary import Summary
from .scene import Scene

_DENSITY, _CLASS = "Highest density in the footprint", "Ground risk class (iGRC)"
FLAT = (
    "A flat plan (ALTITUDE 0) has no height, so its footprint on the ground is that of flights at "
    f"{USUAL_ALTITUDE:g} m. Set ALTITUDE to the height that you will fly."
)


class HigherThanExpected(PerchError):
    """A VTOL's plan that flies ``height`` above the ground, and so needs a wider footprint."""

    def __init__(self, height: float) -> None:
        super().__init__(
            "The VTOL flies higher than the job expects, so its footprint may reach MAX_DENSITY. "
            "Raise the job's expected_height, or set it to 0."
        )
        self.height = height


def with_exposure(
    summary: Summary, scene: Scene, legs: Sequence[Leg], undrawn: int
) -> tuple[Summary, list[Finding]]:
    """The summary with the highest density and its class, and the faults against MAX_DENSITY."""
    census, people, monitor = scene.surroundings.census, scene.job.people, scene.monitor
    if census is None or not legs:
        return summary, []
    height = scene.job.altitude
    if scene.ground is not None:
        height = max(highest_above_ground(legs, scene.ground), height)
    elif not height:
        height = USUAL_ALTITUDE
        monitor.info(FLAT)
    routes = by_route(legs)
    footprints = [footprint_of(route, height, people.corridor) for route in routes]
    found = exposures(routes, footprints, census.source, census.population, scene.frame, monitor)
    faults = list(density_findings(found, people.max_density))
    expected = scene.job.expected_height
    if expected and scene.drone.vtol and (undrawn or (faults and height > expected)):
        # Nothing says how high the flights go that are not drawn.
        raise HigherThanExpected(math.inf if undrawn else height)
    warn_of_unknown(found, [route[0].name for route in routes], "route", census.label, monitor)
    return _with_figures(summary, scene, found, undrawn), faults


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


def _with_figures(
    summary: Summary, scene: Scene, found: Sequence[Exposure], undrawn: int
) -> Summary:
    known = [it.density for it in found if not math.isnan(it.density)]
    if not known:
        return replace(summary, figures=[*summary.figures, (_DENSITY, "unknown")])
    doubt = ", where there is data" * any(it.leaves_data for it in found)
    doubt += ", on the flights that are drawn" * bool(undrawn)
    drone, density, verdict = scene.drone, max(known), "needs SIZE and TOP_SPEED"
    compared = {"Highest density (people per km²)": float(math.floor(density))}
    if drone.size and drone.top_speed:
        fastest = max(drone.top_speed, *(leg.drone.speed for it in found for leg in it.legs))
        igrc = sora.ground_risk_class(sora.row_of(density), sora.column_of(drone.size, fastest))
        verdict = f"{igrc}{' or more' * bool(doubt)}" if igrc else "outside SORA"
        compared.update({_CLASS: igrc} if igrc else {})
    figures = [(_DENSITY, f"{sora.density_words(density)} per km²{doubt}"), (_CLASS, verdict)]
    scene.monitor.info(" ".join(f"{name}: {text}." for name, text in figures))
    return replace(summary, figures=[*figures, *summary.figures], compared=compared)
