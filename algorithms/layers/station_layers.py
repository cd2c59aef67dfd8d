"""A job's bases, existing stations, pinned stations and candidates, as read from their layers."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..common.states import DELETED
from ..common.wording import counted, listed
from ..flight.itinerary import Place
from ..job import Job
from ..monitor import Monitor
from ..space.projection import Frame
from .antennas import with_masts
from .building.roadside import along_lines
from .earlier import SAME_PLACE_M, Earlier, is_near
from .names import free_names, with_own_names
from .places import Places
from .reading import read_optional
from .station_fields import PLANNED, StationPlaces, column_for, is_plans, plan_texts, restored
from .values import as_text, is_blank

# A polygon within a circle of this radius is a roof or a yard, with room for one station.
ROOF_RADIUS_M = 50.0


class StationLayers:
    """Some of these may still lie in a zone.

    ``pinned`` are new stations that every plan builds. ``moved`` are existing stations that only
    the earlier plan has there. ``offered`` are the candidates: of a line, the places along it
    that are near the job, whose other places have the ``bounds``.
    """

    def __init__(
        self, job: Job, frame: Frame, monitor: Monitor, usable_range: float, bounds: Floats
    ) -> None:
        self._frame, self._monitor = frame, monitor
        given = [it for it in (job.bases, job.existing, job.candidates) if it is not None]
        self._known = [str(name) for it in given if not is_plans(it) for name in it.columns]
        self.earlier = None
        if job.earlier is not None and len(job.earlier):
            self.earlier = Earlier(job.earlier, frame, self._known)
        self.bases = self._read(job.bases, "bases", "base", "Base ", job.base_name_field)
        existing = self._read(
            job.existing, "existing stations", "existing", "Existing ", job.existing_name_field
        )
        offered = self._read(
            job.candidates, "candidates", "new", "Station ", job.candidate_name_field
        )
        points = np.vstack([bounds.reshape(-1, 2), self.bases.xy, existing.xy])
        self.offered, self.roadside = along_lines(offered, job.cell_size, usable_range, points)
        self.existing = self._stations_only(existing)
        self.moved, self.pinned = (
            Places.at(kind, [], np.empty((0, 2)), monitor) for kind in ("existing", "new")
        )
        if self.earlier is not None:
            gone = self.earlier.xy[self.earlier.is_deleted & ~self.earlier.is_new]
            self.existing = self.existing.take(~is_near(self.existing.xy, gone))
            self.moved = self._pins(self.earlier, "existing", existing)
            self.pinned = self._pins(self.earlier, "new", self.offered)
            # Named now, as one that no drone lands at is on no leg.
            taken = {
                *self.earlier.names,
                *(it for layer in self.all for it in layer.own_names.values()),
            }
            free, own = free_names(taken), self.pinned.own_names
            names = {key: own.get(key) or next(free) for key in self.pinned.ids}
            self.pinned = dataclasses.replace(self.pinned, own_names=names)
        self.bases, self.existing, self.moved, self.pinned, self.offered = (
            with_masts(places, job.radio) for places in self.all
        )

    @property
    def all(self) -> list[Places]:
        return [self.bases, self.existing, self.moved, self.pinned, self.offered]

    def are_pinned(self, places: Sequence[Place]) -> Ints:
        """1 or 0 for each."""
        xy = np.array([(place.x, place.y) for place in places]).reshape(-1, 2)
        pins = self.earlier.xy[self.earlier.is_pinned] if self.earlier else xy[:0]
        is_station = np.array([place.leg_kind == "station" for place in places], bool)
        return (is_station & is_near(xy, pins)).astype(int)

    def _read(
        self, layer: GeoDataFrame | None, role: str, kind: str, prefix: str, name_field: str | None
    ) -> Places:
        if layer is not None and is_plans(layer):
            layer = restored(layer, self._known)
        places = read_optional(layer, role, kind, self._frame, self._monitor, id_prefix=prefix)
        if not len(places):
            return places
        if PLANNED + "kind" not in places.rows:
            return with_own_names(places, name_field)
        planned = PLANNED + (name_field or "name").lower()
        name_field = planned if planned in places.rows else name_field
        return with_own_names(StationPlaces.of(places), name_field)

    def _stations_only(self, existing: Places) -> Places:
        """A plan's STATIONS also lists its bases, and transit stops, which charge no drone."""
        kinds = plan_texts(existing.rows, "kind").to_numpy()
        is_base = (kinds == "base") & is_near(existing.xy, self.bases.xy)
        for noun, found in (("base", is_base), ("transit stop", kinds == "stop")):
            if found.any():
                self._monitor.info(
                    f"Not taken as a station from the {existing.label}: "
                    f"{counted(int(found.sum()), noun)}."
                )
        is_mark = (plan_texts(existing.rows, "state") == DELETED).to_numpy()
        others = is_base | (kinds == "stop") | is_mark
        return existing.take(~others) if others.any() else existing

    def _pins(self, earlier: Earlier, kind: str, source: Places) -> Places:
        chosen = earlier.is_pinned & (earlier.is_new == (kind == "new"))
        layer = earlier.layer[chosen]
        role = "earlier stations"
        pins = read_optional(
            layer if len(layer) else None, role, kind, self._frame, self._monitor, "Pinned "
        )
        if not len(pins):
            return pins
        name_field = PLANNED + ("name" if PLANNED + "name" in layer else "id")
        pins = with_own_names(pins, name_field) if name_field in layer else pins
        # One that is built by now is that existing station.
        pins = pins.take(~is_near(pins.xy, np.vstack([self.existing.xy, self.moved.xy])))
        doubled = is_near(pins.xy, self.bases.xy)
        if kind == "new":
            doubled |= repeats(pins.xy)
        if doubled.any():
            self._monitor.warn(
                f"Skipped in the {pins.label}: {listed(pins.take(doubled).names)}. A base or "
                "another pinned station stands in the same place."
            )
        pins = pins.take(~doubled)
        return _completed(pins, source, _origins(pins, source, earlier))


def occupied(places: Places, stations: Floats) -> Bools:
    """Which of the places have one of these stations on them."""
    taken = is_near(places.xy, stations)
    taken[_on_roofs(places, stations)[1]] = True
    return taken


def repeats(xy: Floats, within: float = SAME_PLACE_M) -> Bools:
    """Which points lie in the same place as an earlier one that is no repeat itself."""
    repeated = np.ones(len(xy), bool)
    repeated[np.unique(xy, axis=0, return_index=True)[1]] = False
    rows = np.flatnonzero(~repeated)
    pairs = rows[cKDTree(xy[rows]).query_pairs(within, output_type="ndarray")]
    for first, second in sorted(pairs.tolist()):
        repeated[second] |= not repeated[first]
    return repeated


def _on_roofs(places: Places, xy: Floats) -> tuple[Ints, Ints]:
    """Pairs of a point and a small polygon that it lies on."""
    wide = np.flatnonzero(shapely.get_dimensions(places.shapes) == 2)
    roofs = wide[shapely.minimum_bounding_radius(places.shapes[wide]) <= ROOF_RADIUS_M]
    point, roof = shapely.STRtree(places.shapes[roofs]).query(shapely.points(xy), "intersects")
    return point, roofs[roof]


def _origins(pins: Places, source: Places, earlier: Earlier) -> Ints:
    """Each pin's row in ``source``, or -1: the namesake that it was moved from, or its place."""
    origins = np.full(len(pins), -1)
    if not (len(source) and len(pins)):
        return origins
    point, roof = _on_roofs(source, pins.xy)
    origins[point] = roof
    apart, nearest = cKDTree(source.xy).query(pins.xy)
    origins = np.where(apart <= SAME_PLACE_M, nearest, origins)
    vacated = np.flatnonzero(is_near(source.xy, earlier.xy[earlier.is_deleted]))
    by_name = {source.own_names.get(source.ids[row]): row for row in vacated}
    return np.array([by_name.get(name, row) for name, row in zip(pins.names, origins)], int)


def _completed(pins: Places, source: Places, origins: Ints) -> Places:
    """With the attributes that they lack taken from their origins."""
    rows, cautions = pins.rows.copy(), {}
    for name in source.rows.columns if (origins >= 0).any() else ():
        if (
            str(name).startswith(PLANNED)
            or str(name).lower() == "name" == source.name_field.lower()
        ):
            continue
        cells = list(source.spellings.cells(source.rows, name))
        theirs = [None if row < 0 else cells[row] for row in origins]
        column = column_for(rows.columns, str(name))
        column = name if column is None or column.startswith(PLANNED) else column
        own = list(rows[column]) if column in rows else theirs
        if differing := [it for it, *pair in zip(pins.names, own, theirs) if _differ(*pair)]:
            cautions[column] = (
                f"In the {pins.label}, “{name}” of {listed(differing)} is not that in the "
                f"{source.label}. A pinned station keeps its own: change it there, or empty it."
            )
        merged = [other if is_blank(mine) else mine for mine, other in zip(own, theirs)]
        rows[column] = pd.Series(merged, rows.index, object)
    names = {
        key: name
        for key, row in zip(pins.ids, origins)
        if (name := pins.own_names.get(key) or (row >= 0 and source.own_names.get(source.ids[row])))
    }
    return StationPlaces.of(
        dataclasses.replace(pins, rows=rows, own_names=names), cautions=cautions
    )


def _differ(one: Any, other: Any) -> bool:
    if is_blank(one) or is_blank(other):
        return False
    if isinstance(one, Real) and isinstance(other, Real):
        return not math.isclose(one, other)
    return as_text(one) != as_text(other)
