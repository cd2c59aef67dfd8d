"""SORA's areas on the ground, for all flights together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries
from ..monitor import Monitor
from ..replay.people import Exposure
from ..space.outline import as_area, polygons_in
from ..space.population import Population
from ..space.zones import unite

NAMES = {
    "geography": "Flight geography",
    "contingency": "Contingency volume",
    "buffer": "Ground risk buffer",
}
# Metres. Without a corridor the flight geography is the track, which is drawn this wide each way.
_THINNEST = 0.5
# Metres by which an outline is simplified for the adjacent area, which is kilometres wide.
_ROUGH = 25.0
# Metres by which a chord may cut a round corner, which takes at most so many in a right angle.
_SAGITTA, _MOST_CHORDS = 0.25, 16
_AT_ONCE = 500


class Adjacent(NamedTuple):
    """From the footprint's edge to ``width`` metres beyond the contingency volume.

    ``people`` live on the ``known_km2`` of it that have data.
    """

    width: float
    area: BaseGeometry
    people: float
    known_km2: float

    @property
    def density(self) -> float:
        return self.people / self.known_km2 if self.known_km2 else math.nan

    @property
    def unknown_share(self) -> float:
        return max(1 - self.known_km2 * 1e6 / self.area.area, 0.0) if self.area.area else 0.0


def covers(found: Sequence[Exposure], monitor: Monitor) -> list[BaseGeometry]:
    """The ground within the outer edge of each of the three areas, the innermost first."""
    parts, owner = shapely.get_parts([it.track for it in found], return_index=True)
    own = [it.footprint for it in found]
    edges = np.array([(it.corridor, it.corridor + it.contingency, it.reach) for it in own])[owner]
    # A hop that is flown both ways, or many times, is drawn once.
    keys = zip(shapely.to_wkb(shapely.normalize(parts)), map(bytes, edges))
    rows = list({key: row for row, key in enumerate(keys)}.values())
    return [_within(parts[rows], it, monitor) for it in np.maximum(edges[rows], _THINNEST).T]


def rings(nested: Sequence[BaseGeometry]) -> dict[str, BaseGeometry]:
    """By the keys of ``NAMES``, each less the one inside it."""
    outer = (as_area(it.difference(inner)) for inner, it in zip(nested, nested[1:]))
    return dict(zip(NAMES, (nested[0], *outer)))


def adjacent_area(
    nested: Sequence[BaseGeometry], width: float, population: Population, monitor: Monitor
) -> Adjacent:
    _, volume, footprint = nested
    parts = shapely.simplify(polygons_in(volume), _ROUGH)
    # In two steps, since a wide buffer of a ragged outline is slow.
    near = shapely.simplify(polygons_in(_within(parts, width / 10, monitor)), _ROUGH)
    area = as_area(_within(near, 0.9 * width, monitor).difference(footprint))
    share = population.cover(polygons_in(area))
    known = np.where(population.vacant, 1.0, np.minimum(population.known, 1.0))
    known_km2 = float((share * known).sum()) * population.cell**2 / 1e6
    return Adjacent(width, area, float((share * population.people).sum()), known_km2)


def _within(shapes: Geometries, distances: Floats | float, monitor: Monitor) -> BaseGeometry:
    distances, grown = np.broadcast_to(distances, len(shapes)), []
    angle = math.sqrt(8 * _SAGITTA / distances.max())
    chords = min(math.ceil(math.pi / 2 / angle), _MOST_CHORDS)
    for first in range(0, len(shapes), _AT_ONCE):
        monitor.check()
        some = slice(first, first + _AT_ONCE)
        grown.append(shapely.buffer(shapes[some], distances[some], quad_segs=chords))
    return unite(np.concatenate(grown), monitor)
