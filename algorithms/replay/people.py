"""The part of the replay that looks at the people under each flight's footprint.

It measures from the lines to the data's densities, and knows nothing of the outlines that the
planners fly around.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats
from ..flight import sora
from ..flight.itinerary import Leg
from ..monitor import Monitor
from ..space.census.peaks import peaks_near
from ..space.census.source import Source
from ..space.census.squares import Squares
from ..space.population import Population
from ..space.projection import Frame
from .legs import METRES, Finding
from .wings import turns

# Heights are whole metres, and saving a plan may add this much.
_ROUNDING = 0.05


@dataclass(frozen=True, eq=False)
class Exposure:
    """Of some legs. ``track`` is their line, with a wing's circles.

    ``density`` is the highest in the footprint, in people per km², and lies at ``xy``. It is NaN
    if none of the footprint has data. ``unknown_xy`` is a place in it without data, or NaN.
    """

    legs: Sequence[Leg]
    track: BaseGeometry
    footprint: sora.Footprint
    density: float
    xy: Floats
    unknown_xy: Floats

    @property
    def leaves_data(self) -> bool:
        return not math.isnan(self.unknown_xy[0])

    def leg_at(self, xy: Floats) -> Leg:
        return min(self.legs, key=lambda leg: track_of([leg]).distance(shapely.Point(xy)))


def footprint_of(legs: Sequence[Leg], height: float, corridor: float) -> sora.Footprint:
    """``height`` is their greatest above the ground."""
    drones = {leg.drone for leg in legs}
    return sora.Footprint(
        speed=max(map(sora.highest_speed, drones)),
        height=whole_height(height),
        size=max(drone.size for drone in drones),
        corridor=corridor,
        is_wing=any(drone.vtol for drone in drones),
    )


def whole_height(height: float) -> float:
    return float(math.ceil(height - _ROUNDING))


def track_of(legs: Sequence[Leg]) -> BaseGeometry:
    parts = []
    for leg in {id(leg.path): leg for leg in legs}.values():
        metres = np.hypot(*np.diff(leg.path, axis=0).T)
        if not metres.any():
            parts.append(shapely.Point(leg.path[0]))
        else:
            parts.append(
                shapely.simplify(shapely.linestrings(leg.path), METRES, preserve_topology=False)
            )
        if leg.drone.vtol:
            circles = {(*leg.path[vertex], radius) for vertex, radius, _ in turns(leg, metres)}
            parts += [shapely.Point(x, y).buffer(radius) for x, y, radius in circles if radius > 1]
    return shapely.GeometryCollection(parts)


def exposures(
    flights: Sequence[Sequence[Leg]],
    footprints: Sequence[sora.Footprint],
    source: Source,
    population: Population,
    frame: Frame,
    monitor: Monitor,
) -> list[Exposure]:
    tracks = np.array([track_of(legs) for legs in flights], object)
    reach, square = np.array([(it.reach, it.square) for it in footprints]).reshape(-1, 2).T
    density, (xy, unknown_xy) = np.zeros(len(tracks)), np.zeros((2, len(tracks), 2))
    for side in np.unique(square).tolist():
        own = square == side
        squares = Squares(source, frame, side)
        dense, unknown = peaks_near(squares, tracks[own], reach[own], population, monitor)
        density[own], xy[own], unknown_xy[own] = dense.value, dense.xy, unknown.xy
    highest = np.where(density >= 0, density, np.nan).tolist()
    return list(map(Exposure, flights, tracks, footprints, highest, xy, unknown_xy))


def density_findings(found: Sequence[Exposure], max_density: float) -> Iterator[Finding]:
    """A finding for each footprint that reaches ``max_density``, unless that is 0."""
    for it in found:
        if max_density and it.density >= max_density:
            message = (
                f"Its footprint, {it.footprint.reach:,.0f} m to either side, reaches "
                f"{sora.density_words(it.density)} people per km². It must stay under "
                f"{max_density:,g} (MAX_DENSITY)."
            )
            yield Finding("people", message, it.leg_at(it.xy), shapely.Point(it.xy))
