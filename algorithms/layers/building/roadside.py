"""Candidates along roads and other lines."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from ...common.arrays import Floats, Geometries, Ints
from ...common.boxes import box_around, longer_side, widened
from ...common.geometries import single_parts
from ...common.wording import counted
from ...errors import PerchError
from ...space.grid import MAX_CELLS, pick_spacing
from ..earlier import SAME_PLACE_M
from ..places import Places

_MANY_PLACES = 5000


class Roadside(NamedTuple):
    """``lines`` has, by its id, the line that a candidate lies on."""

    lines: dict[str, shapely.LineString]
    spacing: float


def along_lines(
    places: Places, spacing: float, usable_range: float, points: Floats
) -> tuple[Places, Roadside]:
    """With each line as places ``spacing`` apart from its start, and one at its end.

    They keep its attributes. Their ids count along the feature, and their names along all
    features of that name. A ``spacing`` of 0 picks one. Those far from all of the job's ``points``
    are left out.
    """
    is_line = (shapely.get_dimensions(places.shapes) == 1) & (shapely.length(places.shapes) > 0)
    if not is_line.any() or not len(points):
        return places, Roadside({}, spacing)
    box = box_around(points)
    box = widened(box, max(2 * usable_range, longer_side(box) / 2))
    lines, row = single_parts(places.shapes[is_line])
    row = np.flatnonzero(is_line)[row]
    is_near = (shapely.length(lines) > 0) & shapely.intersects(lines, shapely.box(*box))
    near_m = shapely.length(shapely.clip_by_rect(lines[is_near], *box)).sum()
    spacing = spacing or pick_spacing(near_m, usable_range)
    counts = np.ceil(np.maximum(shapely.length(lines) - SAME_PLACE_M, 0) / spacing).astype(int) + 1
    if (total := counts[is_near].sum()) > MAX_CELLS:
        raise PerchError(
            f"A candidate every {spacing:g} m along the {places.label} makes {total:,}; the limit "
            f"is {MAX_CELLS:,}. Raise CELL_SIZE, or select the lines near the job."
        )
    line, step, xy = _steps(lines, counts * is_near, spacing)
    inside = ((box[:2] <= xy) & (xy <= box[2:])).all(axis=1)
    line, step, xy = line[inside], step[inside], xy[inside]

    keys = [places.ids[it] for it in row]
    names = [places.own_names.get(key, "") for key in keys]
    in_feature, in_name = (_before(it, counts)[line] + step + 1 for it in (keys, names))
    ids = [f"{keys[own]}.{number}" for own, number in zip(line, in_feature)]
    own_names = {key: f"{names[own]} #{n}" for key, own, n in zip(ids, line, in_name) if names[own]}
    others = places.take(~is_line)
    places.monitor.info(
        f"Candidates: {counted(len(ids), 'place')} along the lines, every {spacing:g} m."
    )
    found = dataclasses.replace(
        places.take(np.concatenate([np.flatnonzero(~is_line), row[line]])),
        ids=[*others.ids, *ids],
        xy=np.vstack([others.xy, xy]),
        shapes=np.concatenate([others.shapes, shapely.points(xy)]),
        own_names={**places.own_names, **own_names},
    )
    return found, Roadside(dict(zip(ids, lines[line])), spacing)


def thinned_out(
    places: Places, roadside: Roadside, drawback: Callable[[Places], Floats] | None
) -> Places:
    """Where short lines make very many places, one in each square: that of least ``drawback``."""
    along = np.flatnonzero([key in roadside.lines for key in places.ids])
    if len(along) <= _MANY_PLACES:
        return places
    if drawback:
        along = along[np.argsort(drawback(places)[along], kind="stable")]
    first = np.unique(places.xy[along] // roadside.spacing, axis=0, return_index=True)[1]
    places.monitor.info(
        f"Kept {counted(len(first), 'place')} along the lines, one in each square of "
        f"{roadside.spacing:g} m. Set CELL_SIZE to keep all."
    )
    return places.take(np.delete(np.arange(len(places)), np.delete(along, first)))


def _steps(lines: Geometries, counts: Ints, spacing: float) -> tuple[Ints, Ints, Floats]:
    """Each point's line, its number along it, and its position."""
    line = np.repeat(np.arange(len(lines)), counts)
    step = np.arange(len(line)) - np.repeat(np.cumsum(counts) - counts, counts)
    xy = shapely.get_coordinates(shapely.line_interpolate_point(lines[line], step * spacing))
    return line, step, xy


def _before(keys: list[str], counts: Ints) -> Ints:
    """For each line, the points on the earlier lines of its key."""
    seen, before = Counter[str](), []
    for key, count in zip(keys, counts.tolist()):
        before.append(seen[key])
        seen[key] += count
    return np.array(before, int)
