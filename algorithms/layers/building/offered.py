"""The user's own candidates, on ground that the rules allow."""

from __future__ import annotations

import dataclasses

import numpy as np
import shapely

from ...common.arrays import Ints
from ...common.geometries import single_parts
from ...common.wording import counted, listed
from ..places import Places
from ..scene import Scene
from .roadside import Roadside
from .rules import ALLOWED, MARGIN_M, Barred, Rules, squares

_COLLECTION = shapely.GeometryType.GEOMETRYCOLLECTION


def offered_places(scene: Scene, rules: Rules) -> tuple[Places, Barred]:
    if not len(scene.offered.rows) and not scene.offered.unusable and scene.job.earlier is None:
        scene.monitor.warn(f"The {scene.offered.label} is empty: no station can be built.")
    places, broken = onto_allowed_ground(scene.offered, scene.stations.roadside, rules)
    barred = Barred(places.xy[broken != ALLOWED], broken[broken != ALLOWED], rules.all)
    # What is along a line is Perch's own pick, like a grid's cell, so its loss is no surprise.
    is_picked = np.array([key in scene.stations.roadside.lines for key in places.ids], bool)
    for number, rule in enumerate(rules.all):
        if count := np.count_nonzero(is_picked & (broken == number)):
            scene.monitor.info(f"Left out {counted(count, 'place')} along lines, {rule.words}.")
        if number < rules.of_land and len(skipped := places.take(~is_picked & (broken == number))):
            scene.monitor.info(
                f"Skipped in the {places.label}: {counted(len(skipped), 'place')} {rule.words}: "
                f"{listed(skipped.names)}."
            )
    # The user's own places in a zone or on a slope stay for now, to be named in a warning.
    is_named = ~is_picked & ~rules.is_of_land(broken) & ~rules.is_of_land(rules.broken(places.xy))
    places = places.take((broken == ALLOWED) | is_named)
    return _level(scene, scene.usable(places)), barred


def onto_allowed_ground(places: Places, roadside: Roadside, rules: Rules) -> tuple[Places, Ints]:
    """A polygon, or a place's stretch of line, that is partly allowed gets a point in that part."""
    broken = rules.broken(places.xy)
    lines = np.array([roadside.lines.get(key) for key in places.ids], object)
    is_picked = shapely.is_geometry(lines)
    is_wide = (shapely.get_dimensions(places.shapes) == 2) & bool(rules.of_land)
    broken[is_picked | is_wide] = rules.broken(places.xy[is_picked | is_wide], MARGIN_M)
    rows = np.flatnonzero((is_picked | is_wide) & (broken != ALLOWED))
    if not len(rows):
        return places, broken
    shapes, along = shapely.make_valid(places.shapes[rows]), rows[is_picked[rows]]
    around = squares(places.xy[along], roadside.spacing)
    shapes[is_picked[rows]] = shapely.intersection(lines[along], around)
    # Of a collection, only what has the most dimensions counts.
    for row in np.flatnonzero(shapely.get_type_id(shapes) == _COLLECTION):
        parts = single_parts(shapes[row])[0]
        sizes = shapely.get_dimensions(parts)
        shapes[row] = shapely.union_all(parts[sizes == sizes.max(initial=0)])
    xy, (spots, broken[rows]) = places.xy.copy(), rules.spots_in(shapes, places.xy[rows])
    xy[rows] = np.where(np.isnan(spots), xy[rows], spots)
    return dataclasses.replace(places, xy=xy), broken


def _level(scene: Scene, candidates: Places) -> Places:
    if scene.ground is None or not len(candidates):
        return candidates
    slopes = scene.ground.slopes(candidates.xy)
    steep = np.flatnonzero(slopes > scene.job.max_slope)
    if len(steep):
        names = [f"{candidates.place(index).name} ({slopes[index]:.0f}°)" for index in steep]
        scene.monitor.warn(
            f"Skipped in the {candidates.label}: {counted(len(steep), 'place')} on ground steeper "
            f"than {scene.job.max_slope:g}° (MAX_SLOPE): {listed(names)}."
        )
    return candidates.take(slopes <= scene.job.max_slope)
