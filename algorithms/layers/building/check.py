"""Has the replay judge the ground of a plan's new stations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...flight.itinerary import Leg, Place
from ...replay.land import land_findings
from ...replay.legs import Finding
from ..scene import Scene


def building_findings(scene: Scene, legs: Sequence[Leg], others: Sequence[Place]) -> list[Finding]:
    """A pinned station stands where the user wants it, whatever the rules."""
    ends = (*others, *(end for leg in legs for end in (leg.source, leg.target)))
    new = {(it.id, it.x, it.y): it for it in ends if it.kind == "new"}
    stations = [it for it in new.values() if it.id not in scene.stations.pinned.ids]
    if not stations:
        return []
    xy = np.array([(it.x, it.y) for it in stations])
    findings = list(land_findings(stations, *scene.land))
    if scene.ground is not None:
        findings += [
            Finding("limit", f"“{place.name}” stands on a slope of {slope:.0f}°.")
            for place, slope in zip(stations, scene.ground.slopes(xy))
            if slope > scene.job.max_slope
        ]
    return findings
