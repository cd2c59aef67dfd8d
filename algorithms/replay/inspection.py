"""The part of the replay that holds lines and areas against the legs that inspect them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..common.arrays import Geometries
from ..common.wording import length
from ..flight.itinerary import Leg
from ..monitor import Monitor
from .beside import seen_beside
from .legs import METRES, Finding


def unflown_findings(
    names: Sequence[str],
    parts: Geometries,
    legs: Sequence[Leg],
    listed: Geometries,
    spacing: float,
    tolerance: float,
    monitor: Monitor,
) -> Iterator[Finding]:
    """A finding for each single part that is neither flown nor within what is ``listed``.

    A leg must follow a line at its offset, pass within half the ``spacing`` of an area, and end at
    a point.
    """
    over = [leg for leg in legs if leg.along and not leg.along.offset_m]
    flown = np.array([shapely.linestrings(leg.path) for leg in over], object)
    ends = np.array([shapely.Point(leg.path[-1]) for leg in legs if not leg.target.is_pad], object)
    reaches = (ends, tolerance), (flown, tolerance), (flown, spacing / 2 + tolerance)
    excused = shapely.buffer(listed, tolerance)
    for dimension, (shapes, reach) in enumerate(reaches):
        own = np.flatnonzero(shapely.get_dimensions(parts) == dimension)
        if not len(own):
            continue
        # Fine arcs, so that the round end of a wide pass is not cut short by the tolerance.
        seen = shapely.buffer(shapes, reach, quad_segs=int(2 + np.sqrt(reach / tolerance) * 2))
        if dimension == 1:
            seen = np.concatenate([seen, seen_beside(legs, tolerance)])
        covers = np.concatenate([seen, excused])
        for index, left in zip(own, uncovered(parts[own], covers, monitor)):
            if not left.is_empty and (dimension < 2 or left.area > METRES * left.length):
                size = ("", f"{length(left.length)} of ", f"{left.area:,.0f} m² of ")[dimension]
                message = f"{size}“{names[index]}” is neither flown nor listed as unserved."
                yield Finding("missing", message, where=left.representative_point())


def uncovered(shapes: Geometries, covers: Geometries, monitor: Monitor) -> Geometries:
    """What is left of each shape outside all the covers."""
    monitor.check()
    left = shapes.copy()
    shapely.prepare(covers)
    shape, cover = shapely.STRtree(covers).query(shapes, predicate="intersects")
    left[shape[shapely.covers(covers[cover], shapes[shape])]] = shapely.Point()
    for rows in np.split(np.arange(len(shape)), np.flatnonzero(np.diff(shape)) + 1):
        monitor.check()
        if len(rows) and not left[index := shape[rows[0]]].is_empty:
            left[index] = left[index].difference(shapely.union_all(covers[cover[rows]]))
    return left
