"""A drone counts its heights from where it takes off, whatever its plan says of that place."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..flight.itinerary import Leg
from ..space.ground import Ground


def sunk_to_the_ground(legs: Sequence[Leg], ground: Ground, rounding: float) -> list[Leg]:
    """Each flight lowered by as much as the plan has its take-off above the ground, if it does."""
    starts = ground.elevations(np.array([leg.path[0] for leg in legs]))
    sunk, above, route = [], 0.0, None
    for leg, start in zip(legs, starts.tolist()):
        if leg.source.is_pad or leg.route != route:
            above, route = 0.0, leg.route
            if leg.source.is_pad and leg.heights is not None:
                above = leg.heights[0] - start
        if above > rounding and leg.heights is not None:
            # A path of its own, since legs that share one are taken to be flown alike.
            leg = dataclasses.replace(leg, path=leg.path.copy(), heights=leg.heights - above)
        sunk.append(leg)
    return sunk
