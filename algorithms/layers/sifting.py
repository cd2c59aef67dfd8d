"""Which of a scene's places a drone may fly to or land on, and the words for the others."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np
import shapely

from ..common.arrays import Ints
from ..common.geometries import single_parts
from ..common.wording import listed
from ..errors import PerchError
from ..space.projection import layer_label
from . import doubts
from .parts import collected, cut_at_closed
from .places import Places
from .reading import require_features

if TYPE_CHECKING:
    from .scene import Scene


def open_sites(scene: Scene, serves_shapes: bool) -> Places:
    """The others, and the closed parts of lines and areas, are left out."""
    work_s = scene.first.durations(scene.job.work_field, scene.job.work_time)
    sites = dataclasses.replace(scene.first, work_s=work_s)
    doubts.doubt_zeros(sites)
    doubts.doubt_sites_on_bases(sites, scene.stations.bases)
    is_point = shapely.is_missing(scene.whole)
    doubts.doubt_wide_shapes(sites.take(is_point), serves_shapes)
    inside = scene.model.is_closed(sites.xy) & is_point
    for index, words in zip(np.flatnonzero(inside), scene.surroundings.words(sites.xy[inside])):
        scene.leave_out(sites.ids[index], f"It lies {words}.")
    if scene.has_shapes:
        sites = _open_parts(scene, sites, np.flatnonzero(~is_point))
    return sites.take(~inside & shapely.is_geometry(sites.shapes))


def usable_bases(scene: Scene) -> Places:
    """An error if there is none."""
    layer = require_features(scene.job.bases, "bases")
    bases, skipped = _sift(scene, scene.stations.bases)
    if doubts.lies_apart(scene.stations.bases):
        raise PerchError(doubts.blaming_both(scene.stations.bases, scene.first))
    if not len(bases):
        remedy = "Move a base outside the zones and near the sites, or add one."
        if any("MAX_DENSITY" in sentence for sentence in skipped):
            remedy = "Move a base to emptier ground that has data, or raise MAX_DENSITY."
        raise PerchError(
            f"The {layer_label(layer, 'bases')} has no usable base. {' '.join(skipped)} {remedy}"
        )
    return usable_places(scene, scene.stations.bases)


def usable_places(scene: Scene, places: Places) -> Places:
    kept, skipped = _sift(scene, places)
    if doubts.lies_apart(places):
        skipped = [f"All. {doubts.blaming_both(places, scene.first)}"]
    for sentence in skipped:
        scene.monitor.warn(f"Skipped in the {places.label}: {sentence}")
    return kept


def _open_parts(scene: Scene, sites: Places, wide: Ints) -> Places:
    shapes, originals, xy = shapely.points(sites.xy), sites.originals.copy(), sites.xy.copy()
    cut = cut_at_closed(scene.whole[wide], scene.model, keep_lines=bool(scene.offset))
    shapes[wide] = cut.open
    for index, closed in zip(wide, cut.closed):
        if closed is None:
            continue
        parts, _ = single_parts(np.array([closed], object))
        middles = shapely.get_coordinates(shapely.point_on_surface(parts))
        where = np.array(scene.surroundings.words(middles))
        for words in dict.fromkeys(where.tolist()):
            part = collected(parts[where == words])
            scene.leave_out_part(sites.ids[index], f"It lies {words}.", part)
        if shapes[index] is not None:
            originals[index] = scene.frame.from_metres(shapes[index : index + 1])[0]
            xy[index] = shapes[index].representative_point().coords[0]
    return dataclasses.replace(sites, shapes=shapes, originals=originals, xy=xy)


def _sift(scene: Scene, places: Places) -> tuple[Places, list[str]]:
    inside = scene.bars_landing(places.xy) if len(places) else np.zeros(0, bool)
    names: dict[str, list[str]] = {}
    for unusable in places.unusable:
        names.setdefault(unusable.reason, []).append(unusable.id)
    for index, words in zip(np.flatnonzero(inside), scene.surroundings.words(places.xy[inside])):
        reason = f"It lies {words}."
        names.setdefault(reason, []).append(places.place(index).name)
    return places.take(~inside), [f"{listed(ids)}. {why}" for why, ids in names.items()]
