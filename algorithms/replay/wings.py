"""The part of the replay that asks whether a wing can follow its line, and turn where it must."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..common.arrays import Floats
from ..flight.itinerary import Leg
from ..space.compass import Compass
from ..space.ground import Ground
from .heights import least_height
from .legs import METRES, Finding, ground_speeds
from .losses import goes_around

# Of a cell: how far apart the ground under a circle is sampled, in at most so many rings.
_SPACING, _MOST_RINGS = 0.5, 12
_LEAST_TURN = 1e-3
_ADVICE = "Plan again, with a VTOL's PROFILE and this DEM."


def wing_findings(
    legs: Sequence[Leg], ground: Ground | None, altitude: float, lowest: float, compass: Compass
) -> Iterator[Finding]:
    """A finding for each VTOL's leg that, as a wing flies it, passes under ``lowest`` metres.

    Without ``ground``, the lines are taken to be ``altitude`` above it.
    """
    judged: dict[tuple[int, object], Finding | None] = {}
    for leg in legs:
        if leg.drone.vtol and leg.heights is not None and np.isfinite(leg.heights).all():
            key = id(leg.path), leg.drone
            if key not in judged:
                faults = _faults(leg, leg.heights, ground, altitude, lowest, compass)
                judged[key] = next(faults, None)
            if finding := judged[key]:
                yield replace(finding, leg=leg)


def _faults(
    leg: Leg,
    heights: Floats,
    ground: Ground | None,
    altitude: float,
    lowest: float,
    compass: Compass,
) -> Iterator[Finding]:
    drone, metres = leg.drone, np.hypot(*np.diff(leg.path, axis=0).T)
    # A wind without a direction may come from behind.
    fastest = drone.speed + drone.wind
    seconds = metres / (ground_speeds(leg.path, drone, compass) if drone.knows_wind else fastest)
    under = _lag(np.diff(heights) - seconds * drone.climb_rate, metres)
    over = _lag(-np.diff(heights) - seconds * drone.descent_rate, metres)
    if under.max() > METRES:
        height, xy = altitude - under.max(), leg.path[under.argmax()]
        if ground is not None:
            height, xy = least_height(replace(leg, heights=heights - under), ground)
        if height < lowest - METRES:
            cause = "The ground rises faster than the VTOL climbs on its wings"
            yield _too_low(f"{cause}, so it", height, xy)
    if ground is not None:
        for vertex, radius, doing in turns(leg, metres):
            height = heights[vertex] - _highest(ground, leg.path[vertex], radius)
            if height < lowest - METRES:
                yield _too_low(f"Where the VTOL {doing}, it", height, leg.path[vertex])
    if over.max() > altitude - lowest + METRES:
        message = (
            f"The line falls faster than the VTOL sinks on its wings, so it stays "
            f"{over.max():,.0f} m too high. {_ADVICE}"
        )
        yield Finding("slope", message, None, shapely.Point(leg.path[over.argmax()]))


def _lag(excess: Floats, metres: Floats) -> Floats:
    """At each vertex, the metres by which a wing has fallen behind. In circles it catches up."""
    behind = np.append(0, np.where(metres < METRES, -np.abs(excess).sum(), excess).cumsum())
    return behind - np.minimum.accumulate(behind)


def turns(leg: Leg, metres: Floats) -> Iterator[tuple[int, float, str]]:
    """Each vertex about which the wing leaves the line, how far, and what it does there."""
    radius, last = leg.drone.turn_radius, len(leg.path) - 1
    first, final = int(leg.source.is_pad), last - leg.target.is_pad
    if first > final or (leg.source.is_pad and leg.target.is_pad and not metres.any()):
        return
    if not leg.target.is_pad:
        yield final, radius, "circles at the site"
    elif goes_around(leg.path, leg.drone):
        yield final, radius + leg.drone.approach, "goes around to land"
    if leg.source.is_pad:
        yield first, radius, "changes to its wings"
    for piece in np.flatnonzero(metres[first:final] < METRES) + first:
        yield from ((vertex, radius, "circles") for vertex in (piece, piece + 1))
    moves = np.flatnonzero(metres >= METRES)
    tracks = np.arctan2(*np.diff(leg.path, axis=0)[moves].T)
    along = np.append(0, metres.cumsum())
    for vertex in moves[1:][np.abs(np.diff(np.unwrap(tracks))) > _LEAST_TURN]:
        at = along[vertex] + np.array([-radius, 0, radius])
        chords = np.diff([np.interp(at, along, axis) for axis in leg.path.T])
        angle = abs(math.remainder(float(np.diff(np.arctan2(*chords))[0]), math.tau))
        yield vertex, radius * min(angle / (math.pi / 2), 1.0), "cuts a corner"


def _highest(ground: Ground, middle: Floats, radius: float) -> float:
    """Of the ground that has data."""
    rings = min(math.ceil(radius / (_SPACING * ground.cell)) + 1, _MOST_RINGS)
    bearings = np.linspace(0, math.tau, 12 + 6 * rings, endpoint=False)
    offsets = np.outer(np.linspace(0, radius, rings + 1), np.exp(1j * bearings)).ravel()
    elevations = ground.elevations(middle + np.column_stack([offsets.real, offsets.imag]))
    return float(np.max(elevations, initial=-np.inf, where=~np.isnan(elevations)))


def _too_low(subject: str, height: float, xy: Floats) -> Finding:
    outcome = f"passes only {height:,.0f} m above the ground"
    if height <= 0:
        outcome = f"flies into the ground, by {-height:,.0f} m"
    return Finding("ground", f"{subject} {outcome}. {_ADVICE}", None, shapely.Point(xy), height)
