"""Has the replay judge a plan in its scene, and stops one that fails."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..flight.itinerary import Leg
from ..replay.heights import ground_findings
from ..replay.legs import Finding, replay
from ..replay.limits import Limits, account
from ..replay.wings import wing_findings
from .places import Places
from .scene import Scene
from .zoning import require_complete


def flight_findings(scene: Scene, legs: Sequence[Leg], limits: Limits) -> list[Finding]:
    """Against the battery, the zones and the ground."""
    findings = replay(
        legs,
        scene.airspace.zones,
        scene.job.clearance,
        horizon=limits.horizon,
        payload=limits.payload,
        compass=scene.model.compass,
        monitor=scene.monitor,
    )
    if scene.ground is not None:
        lowest = scene.model.altitude - scene.model.height_tolerance
        findings += ground_findings(legs, scene.ground, lowest, scene.monitor)
        findings += wing_findings(
            legs, scene.ground, scene.job.altitude, lowest, scene.model.compass
        )
    if legs and scene.job.altitude:
        xy = np.vstack([leg.path for leg in legs])
        require_complete(scene.job.obstacles, scene.height, np.r_[xy.min(axis=0), xy.max(axis=0)])
        findings += scene.zones.landing_findings(legs, scene.job.clearance)
    scene.monitor.check()
    return findings


def service_findings(scene: Scene, sites: Places, legs: Sequence[Leg]) -> Iterator[Finding]:
    """Every site must be served once or be left out."""
    served = set(sites.ids)
    wanted = [key for key in scene.first.ids if key not in scene.left_out]
    if len(wanted) != len(sites) or not served.issuperset(wanted):
        yield Finding("missing", f"It serves {len(served):,} sites, not the {len(wanted):,} left.")
    drawn = {leg.target.id for leg in legs if leg.target.kind == "site"}
    yield from account(legs, drawn & served, ())


def require_safe(findings: Sequence[Finding]) -> None:
    if not findings:
        return
    lines = [
        f"Route {f.leg.name}, leg {f.leg.seq}: {f.message}" if f.leg else f.message
        for f in findings[:5]
    ]
    raise RuntimeError(
        "The plan failed its safety replay, so nothing was written. This is a fault in Perch; "
        f"another SEED or METHOD may avoid it. {' '.join(lines)}"
    )
