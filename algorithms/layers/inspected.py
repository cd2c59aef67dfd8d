"""What a patrol's legs serve of a scene's lines, areas and points, judged from geometry alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..common.geometries import single_parts
from ..flight.itinerary import Leg
from ..replay.beside import stray_findings
from ..replay.inspection import uncovered, unflown_findings
from ..replay.legs import Finding
from ..replay.limits import account
from .parts import collected
from .places import Places
from .scene import Scene

# Metres by which a leg may stray from its line, as it does where lines nearly meet.
TOLERANCE = 0.25


def inspection_findings(scene: Scene, legs: Sequence[Leg]) -> Iterator[Finding]:
    """Every point must be visited once, and all of every line and area be flown or listed."""
    points = set(scene.first.take(shapely.is_missing(scene.whole)).ids)
    yield from account([leg for leg in legs if leg.target.id in points], points, scene.left_out)
    parts, row = single_parts(scene.whole)
    listed = _in_metres(scene, [part.geometry for part in scene.parts_left_out])
    names = [scene.first.ids[index] for index in row]
    yield from unflown_findings(
        names, parts, legs, listed, scene.job.spacing, TOLERANCE, scene.monitor
    )
    yield from stray_findings(legs, parts[shapely.get_dimensions(parts) == 1], TOLERANCE)


def inspected(scene: Scene, legs: Sequence[Leg]) -> tuple[Places, dict[str, Any]]:
    """Each site as far as it is served, with the route and the time at which its work begins."""
    sites, first = scene.sites, dict[str, tuple[float, int]]()
    starts = [leg.depart_s if leg.along else leg.arrive_s for leg in legs]
    for start_s, leg in sorted(zip(starts, legs), key=lambda pair: pair[0]):
        if not leg.target.is_pad:
            first.setdefault(leg.target.id, (start_s, leg.route))
    shapes, originals = sites.shapes.copy(), sites.originals.copy()
    lost: dict[str, list[Any]] = {}
    for part in scene.parts_left_out:
        lost.setdefault(part.id, []).append(part.geometry)
    for row in (row for row, name in enumerate(sites.ids) if name in lost):
        gone = shapely.buffer(_in_metres(scene, lost[sites.ids[row]]), TOLERANCE / 10)
        left = single_parts(uncovered(single_parts(shapes[row : row + 1])[0], gone, scene.monitor))[
            0
        ]
        shapes[row] = collected(left) if len(left) else None
        originals[row] = scene.frame.from_metres(shapes[row : row + 1])[0]
    # No leg is named after a line that doubles another.
    flown = [leg for leg in legs if leg.along]
    tree = shapely.STRtree([shapely.linestrings(leg.path) for leg in flown])
    for name, shape in zip(sites.ids, shapes):
        if name not in first and name not in scene.left_out and shape is not None and flown:
            leg = flown[tree.nearest(shape.representative_point())]
            first[name] = leg.depart_s, leg.route
    is_served = np.array([name in first for name in sites.ids], bool) & shapely.is_geometry(shapes)
    served = replace(sites, shapes=shapes, originals=originals).take(is_served)
    return served, {
        "route": np.array([first[name][1] for name in served.ids], int),
        "arrive_s": np.array([first[name][0] for name in served.ids], float),
    }


def _in_metres(scene: Scene, shapes: Sequence[Any]) -> Any:
    return scene.frame.to_metres(np.array(shapes, object), scene.frame.output_crs)
