"""A job's layers, cleaned and in metres, with the airspace between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats
from ..common.boxes import OUTWARDS
from ..drone import Drone
from ..flight.itinerary import Itinerary, Leg
from ..flight.radio import RadioModel
from ..flight.timetable import time_legs
from ..job import Job
from ..monitor import Monitor
from ..space.projection import Frame
from . import doubts
from .antennas import radio_model, require_mast_field
from .bending import bending_model
from .building.land import Land, read_land
from .building.rules import Choice
from .lack import lack_of
from .names import StationNames, with_own_names
from .parts import counted_shapes, measures
from .places import LeftOut, Places
from .reading import read_optional, require_features
from .sifting import open_sites, usable_bases, usable_places
from .station_layers import StationLayers
from .surroundings import Surroundings


class MoreLayer(NamedTuple):
    """A further layer of places, such as stops. Without an id field, ids are prefix + fid."""

    layer: GeoDataFrame
    kind: str
    id_field: str | None = None
    id_prefix: str = ""
    name_field: str | None = None


class Scene:
    """The job's layers cleaned and in metres, with the airspace between them.

    ``role`` is what messages call the first layer. ``more`` maps roles to further layers, which
    appear under the same roles in ``self.more``, with their ``unusable`` features still to be
    accounted for. ``offered`` is the candidate layer as read. Without a ``drone`` a scene only
    measures. A planner that serves all of each line and polygon sets ``whole_shapes``; then
    ``whole`` has what counts of each place of ``first``, or None where that is one point. With
    an ``offset``, flights keep that far to the right of lines, which zones therefore do not cut.
    New stations keep ``line_setback`` from them. ``choice`` is set once candidates are chosen.
    Some legs fly ``speeds``, or those in the first layer's ``speed_field``, not the drone's.
    """

    def __init__(
        self,
        job: Job,
        drone: Drone | None = None,
        monitor: Monitor | None = None,
        *,
        role: str = "sites",
        more: Mapping[str, MoreLayer] | None = None,
        whole_shapes: bool = False,
        offset: float = 0.0,
        line_setback: float = 0.0,
        speeds: Sequence[float] = (),
        speed_field: str | None = None,
    ) -> None:
        self.job, self.drone, self.monitor = job, drone or Drone(), monitor or Monitor()
        self.offset, self._line_setback = offset, line_setback
        anchors = [(role, require_features(job.sites, role))]
        if job.bases is not None:
            anchors.append(("bases", require_features(job.bases, "bases")))
        anchors += [
            (name, it.layer) for name, it in (more or {}).items() if it.kind == "destination"
        ]
        stations = {"existing stations": job.existing, "candidates": job.candidates}
        stations["earlier stations"] = job.earlier
        given = [(name, it) for name, it in stations.items() if it is not None and len(it)]
        self.frame = Frame(anchors, self.drone.range, given)
        self.first = self._read(role, MoreLayer(job.sites, "site", job.id_field))
        self.whole = np.full(len(self.first), None, object)
        if whole_shapes:
            self.whole = counted_shapes(self.first.shapes, job.spacing, self.monitor)
        self.has_shapes = bool(shapely.is_geometry(self.whole).any())
        self._serves_shapes = whole_shapes
        self.more = {name: self._read(name, layer) for name, layer in (more or {}).items()}
        served = (self.first, *(it for it in self.more.values() if it.kind != "stop"))
        bounds = np.vstack([shapely.bounds(it.shapes).reshape(-1, 4) for it in served])
        self.stations = StationLayers(
            job, self.frame, self.monitor, self.drone.usable_range, bounds
        )
        self._bases, self._existing = self.stations.bases, self.stations.existing
        self.offered, self.station_layers = self.stations.offered, self.stations.all
        stops = (places for places in self.more.values() if places.kind == "stop")
        self.names = StationNames(
            [*self.station_layers, *stops], self.stations.earlier, self.drone.range
        )
        for places in self.more.values():
            if places.kind == "destination" and doubts.lies_apart(places):
                self.monitor.warn(doubts.blaming_both(places, self.first))
        self.left_out = {unusable.id: unusable for unusable in self.first.unusable}
        self.parts_left_out: list[LeftOut] = []
        self.cell_size = job.cell_size
        self.choice: Choice | None = None
        points = landing_points((self.first, *self.station_layers, *self.more.values()))
        core = np.vstack([self.extent, self.stations.moved.xy, self.stations.pinned.xy])
        if speed_field and job.people.max_density:
            speeds = np.unique(self.first.numbers(speed_field, 0.0, warn_blank=False)).tolist()
        self.surroundings = Surroundings(
            job, self.drone, self.frame, points, core, self.first.shapes, self.monitor, speeds
        )
        require_mast_field(job.radio, [*self.station_layers, self.surroundings.relays])
        self.model = bending_model(self, points)
        self.airspace, self.ground = self.model.airspace, self.model.ground
        self.zones, self.height = self.surroundings.zones, self.surroundings.height
        self.bars_landing = self.surroundings.bars_landing
        self.monitor.check()

    @cached_property
    def sites(self) -> Places:
        """The first layer's places with their work times, less those inside a zone.

        If the job ``has_shapes``, each shape is a point, or the open part of a line or an area.
        """
        return open_sites(self, self._serves_shapes)

    @cached_property
    def bases(self) -> Places:
        """At least one."""
        return usable_bases(self)

    @cached_property
    def existing(self) -> Places:
        return self.usable(self._existing)

    @cached_property
    def land(self) -> Land:
        """What BUILD_AREA and KEEP_OFF say, wherever a station of this job may stand."""
        corners = shapely.bounds(np.concatenate([self.first.shapes, self.offered.shapes]))
        points = np.vstack([self.extent, self.stations.pinned.xy, corners.reshape(-1, 2)])
        land = read_land(self.job, self.frame, points, self.drone.range, self.monitor)
        return land.clear_of_lines(self.first.shapes, self._line_setback)

    @cached_property
    def radio(self) -> RadioModel | None:
        """None while the link is not modelled."""
        return radio_model(self.surroundings.antennas, self.model, self.station_layers, self.extent)

    @property
    def extent_layers(self) -> list[Places]:
        """The layers that say how far the job reaches. A feed's stops may cover a whole region."""
        more = (places for places in self.more.values() if places.kind != "stop")
        return [self.first, self._bases, self._existing, *more]

    @property
    def extent(self) -> Floats:
        """Points that say how far the job reaches."""
        corners = shapely.bounds(self.whole[shapely.is_geometry(self.whole)])
        corners = (corners + abs(self.offset) * OUTWARDS).reshape(-1, 2)
        return np.vstack([landing_points(self.extent_layers), corners])

    @property
    def partly_left_out(self) -> set[str]:
        return {part.id for part in self.parts_left_out}

    def mast_heights(self, places: Places) -> Floats:
        """From MAST_FIELD, or else MAST_HEIGHT."""
        return places.mast_heights(self.job.radio.mast_height)

    def usable(self, places: Places) -> Places:
        """The places outside the zones, with a warning about all others."""
        return usable_places(self, places)

    def zone_words(self, xy: Floats) -> str:
        """Where a point that is closed to flight, or to landing, lies."""
        return self.surroundings.words(xy[None])[0]

    def leave_out(self, name: str, reason: str, geometry: BaseGeometry | None = None) -> None:
        """Put a site or mission in UNSERVED. ``geometry``, in metres, is for one of no layer."""
        if name in self._first_index:
            geometry = self.first.originals[self._first_index[name]]
        elif geometry is not None:
            geometry = self.frame.from_metres(np.array([geometry]))[0]
        self.left_out.setdefault(name, LeftOut(name, str(reason), geometry, lack=lack_of(reason)))

    def leave_out_part(self, name: str, reason: str, part: BaseGeometry) -> None:
        """Put some or all of a line or an area in UNSERVED. ``part`` is in metres."""
        geometry = self.frame.from_metres(np.array([part], object))[0]
        item = LeftOut(name, str(reason), geometry, *measures(part), lack_of(reason))
        self.parts_left_out.append(item)

    def fly(self, itineraries: Sequence[Itinerary]) -> list[Leg]:
        """The timed legs, whose stations have their names."""
        return self.names.settle(time_legs(itineraries, self.model))[0]

    @cached_property
    def _first_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.first.ids)}

    def _read(self, role: str, source: MoreLayer) -> Places:
        layer, kind, id_field, id_prefix, name_field = source
        places = read_optional(layer, role, kind, self.frame, self.monitor, id_prefix, id_field)
        is_named = kind in ("site", "destination") or id_field or not len(places)
        return places if is_named else with_own_names(places, name_field)


def landing_points(layers: Sequence[Places]) -> Floats:
    """A point on each place, and the ends of those that are lines."""
    points = []
    for places in layers:
        lines = shapely.get_parts(places.shapes[shapely.get_dimensions(places.shapes) == 1])
        points += [
            places.xy,
            *(shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)),
        ]
    return np.vstack(points)
