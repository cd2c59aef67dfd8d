"""A job made ready for a planner, and the way from its itineraries to a checked plan."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats
from ..common.wording import counted, listed
from ..drone import Drone
from ..errors import PerchError
from ..flight import replay
from ..flight.itinerary import Itinerary, Leg, Place
from ..flight.timetable import time_legs
from ..job import Job
from ..monitor import Monitor
from ..plan import Plan
from ..report.summary import Summary
from ..space.airspace import Airspace
from ..space.grid import grid_centres, pick_cell_size
from ..space.projection import Frame, layer_label
from . import plan_layers
from .obstacles import read_obstacles, zones_around
from .places import LeftOut, Places
from .reading import read_places, require_features

_OUTWARDS = np.array([-1.0, -1.0, 1.0, 1.0])


class MoreLayer(NamedTuple):
    """A further layer of places, such as stops. Without an id field, ids are prefix + fid."""

    layer: GeoDataFrame
    kind: str
    id_field: str | None = None
    id_prefix: str = ""


class Scene:
    """The job's layers cleaned and in metres, with the airspace between them.

    ``role`` is what messages call the first layer. ``more`` maps roles to further layers, which
    appear under the same roles in ``self.more``, with their ``unusable`` features still to be
    accounted for. Without a ``drone`` a scene only measures.
    """

    def __init__(
        self,
        job: Job,
        drone: Drone | None = None,
        monitor: Monitor | None = None,
        *,
        role: str = "sites",
        more: Mapping[str, MoreLayer] | None = None,
    ) -> None:
        self.job, self.drone, self.monitor = job, drone or Drone(), monitor or Monitor()
        anchors = [(role, require_features(job.sites, role))]
        if job.bases is not None:
            anchors.append(("bases", require_features(job.bases, "bases")))
        anchors += [
            (name, it.layer) for name, it in (more or {}).items() if it.kind == "destination"
        ]
        self.frame = Frame(anchors, self.drone.range)
        self.first = self._read(role, MoreLayer(job.sites, "site", job.id_field))
        self.more = {name: self._read(name, layer) for name, layer in (more or {}).items()}
        self._bases = self._read("bases", MoreLayer(job.bases, "base", None, "Base "))
        self._existing = self._read(
            "existing stations", MoreLayer(job.existing, "existing", None, "Existing ")
        )
        self._candidates = self._read(
            "candidates", MoreLayer(job.candidates, "new", None, "Station ")
        )
        self.left_out = {unusable.id: unusable for unusable in self.first.unusable}
        self.cell_size = job.cell_size
        self.airspace = self._airspace()
        self.monitor.check()

    @cached_property
    def sites(self) -> Places:
        """The first layer's places with their work times, less those inside a zone."""
        work_s = self.first.numbers(self.job.work_field, self.job.work_time)
        sites = dataclasses.replace(self.first, work_s=work_s)
        self._doubt_zeros(sites)
        inside = self.airspace.inside(sites.xy)
        for index in np.flatnonzero(inside):
            self.leave_out(sites.ids[index], f"It lies {self.zone_words(sites.xy[index])}.")
        return sites.take(~inside)

    @cached_property
    def bases(self) -> Places:
        """At least one."""
        layer = require_features(self.job.bases, "bases")
        bases, skipped = self._sift(self._bases)
        if not len(bases):
            raise PerchError(
                f"The {layer_label(layer, 'bases')} has no usable base. {' '.join(skipped)} "
                "Move a base outside the zones and near the sites, or add one."
            )
        return self.usable(self._bases)

    @cached_property
    def existing(self) -> Places:
        return self.usable(self._existing)

    def candidates(self, reach: float | None = None) -> Places:
        """Where a station may be built: the job's layer, or else a grid over the job.

        The grid is fine enough for flights of ``reach`` metres, by default the usable range.
        """
        if self.job.candidates is None:
            return self._grid(reach or self.drone.usable_range)
        if not len(self.job.candidates):
            self.monitor.warn(f"The {self._candidates.label} is empty: no station can be built.")
        return self.usable(self._candidates)

    def usable(self, places: Places) -> Places:
        """The places outside the zones, with a warning about all others."""
        kept, skipped = self._sift(places)
        for sentence in skipped:
            self.monitor.warn(f"Skipped in the {places.label}: {sentence}")
        return kept

    def zone_words(self, xy: Floats) -> str:
        """Where a point that the airspace blocks lies."""
        if shapely.intersects_xy(self.airspace.zones, *xy):
            return "inside a no-fly zone"
        return f"within the {self.job.clearance:g} m clearance of a no-fly zone"

    def leave_out(self, name: str, reason: str, geometry: BaseGeometry | None = None) -> None:
        """Put a site or mission in UNSERVED. ``geometry``, in metres, is for one of no layer."""
        if name in self._first_index:
            geometry = self.first.originals[self._first_index[name]]
        elif geometry is not None:
            geometry = self.frame.from_metres(np.array([geometry]))[0]
        self.left_out.setdefault(name, LeftOut(name, reason, geometry))

    def fly(self, itineraries: Sequence[Itinerary]) -> list[Leg]:
        return time_legs(itineraries, self.drone, self.airspace)

    def finish(
        self,
        legs: Sequence[Leg],
        *,
        cost: float,
        lower_bound: float,
        summary: Summary,
        stations: Sequence[Place] = (),
        links: Sequence[tuple[Place, Place]] | None = None,
        reach: float | None = None,
        rounds: int = 1,
        horizon: float = math.inf,
        payload: float = math.inf,
        figures: Mapping[str, float] | None = None,
    ) -> Plan:
        """Replay the legs, and make the plan's layers.

        STATIONS holds the bases, stations and stops on the legs, and ``stations``. COVERAGE has a
        disc for each, and an ellipse for each of ``links`` (by default, each flight from one to
        another), for a flight of ``reach`` metres (by default, the usable range).
        """
        zones, clearance = self.airspace.zones, self.job.clearance
        findings = replay.replay(legs, zones, clearance, horizon=horizon, payload=payload)
        findings += replay.account(legs, self.first.ids, self.left_out, rounds)
        if findings:
            raise _unflyable(findings)
        if self.left_out:
            self.monitor.warn(
                f"From the {self.first.label}, {len(self.left_out):,} cannot be served: "
                f"{listed(list(self.left_out))}. The unserved layer says why."
            )
        self.monitor.check()
        visits = plan_layers.station_visits(legs, stations)
        cell = self.cell_size or self.drone.usable_range / 50
        shapes = plan_layers.Reach(self.airspace, reach or self.drone.usable_range, cell)
        return Plan(
            routes=plan_layers.routes(legs, self.drone, self.frame),
            stations=plan_layers.stations(visits, self.frame),
            coverage=plan_layers.coverage(
                legs, list(visits), links, shapes, self.drone, self.frame
            ),
            unserved=plan_layers.unserved(list(self.left_out.values()), self.frame),
            cost=float(cost),
            lower_bound=float(min(lower_bound, cost)),
            summary=summary,
            legs=list(legs),
            figures=dict(figures or {}),
            warnings=list(self.monitor.warnings),
        )

    @cached_property
    def _first_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.first.ids)}

    def _read(self, role: str, source: MoreLayer) -> Places:
        self.monitor.check()
        if source.layer is None or not len(source.layer):
            empty = Places.at(source.kind, [], np.empty((0, 2)), self.monitor)
            if source.layer is None:
                return empty
            label = layer_label(source.layer, role)
            return dataclasses.replace(empty, label=label, rows=source.layer)
        options: dict[str, Any] = {"id_field": source.id_field, "id_prefix": source.id_prefix}
        return read_places(source.layer, role, source.kind, self.frame, self.monitor, **options)

    def _doubt_zeros(self, places: Places) -> None:
        """Where 0, 0 is near the job it may be meant, so such a place is planned, with a word."""
        zero = shapely.equals_exact(places.originals, shapely.Point(0, 0))
        if zero.any():
            self.monitor.warn(
                f"In the {places.label}, {listed(places.take(zero).ids)} lies at exactly 0, 0. It "
                "is planned; remove it if it is a failed geocode."
            )

    def _sift(self, places: Places) -> tuple[Places, list[str]]:
        inside = self.airspace.inside(places.xy) if len(places) else np.zeros(0, bool)
        names: dict[str, list[str]] = {}
        for unusable in places.unusable:
            names.setdefault(unusable.reason, []).append(unusable.id)
        for index in np.flatnonzero(inside):
            reason = f"It lies {self.zone_words(places.xy[index])}."
            names.setdefault(reason, []).append(places.ids[index])
        return places.take(~inside), [f"{listed(ids)}. {why}" for why, ids in names.items()]

    def _airspace(self) -> Airspace:
        layers = (self.first, self._bases, self._existing, self._candidates, *self.more.values())
        points = np.vstack([_landing_points(places) for places in layers])
        zones = read_obstacles(self.job.obstacles, self.frame, self.monitor)
        if len(zones) and len(points):
            box = np.concatenate([points.min(axis=0), points.max(axis=0)])
            margin = 2 * max(self.drone.range, self.job.cell_size, *(box[2:] - box[:2]))
            shapes = shapely.total_bounds(self.first.shapes) if len(self.first) else box
            box = np.concatenate([np.minimum(box, shapes)[:2], np.maximum(box, shapes)[2:]])
            zones = zones_around(zones, box + margin * _OUTWARDS, self.job.clearance)
            if not len(zones):
                label = layer_label(self.job.obstacles, "no-fly zones")
                self.monitor.warn(f"No zone of the {label} is near the job. Check its CRS.")
        return Airspace(list(zones), self.job.clearance, keep_clear=points, monitor=self.monitor)

    def _grid(self, reach: float) -> Places:
        # A whole feed's stops would stretch the grid over a region; a planner adds those it needs.
        layers = [self.first, self._bases, self._existing]
        layers += [places for places in self.more.values() if places.kind != "stop"]
        points = np.vstack([_landing_points(places) for places in layers])
        if not len(points):
            return self._candidates
        box = np.concatenate([points.min(axis=0), points.max(axis=0)])
        box = self._with_detours(box)
        self.cell_size = self.job.cell_size or pick_cell_size(tuple(box), reach)
        # Half a cell more on each side puts centres on the box's edge.
        box = box + self.cell_size / 2 * _OUTWARDS
        xy = grid_centres(tuple(box), self.cell_size, self.airspace)
        self.monitor.info(f"Candidates: {counted(len(xy), 'cell')} of {self.cell_size:g} m.")
        return Places.at("new", [f"Station {n}" for n in range(1, len(xy) + 1)], xy, self.monitor)

    def _with_detours(self, box: Floats) -> Floats:
        """Widen the box where a zone crosses its edge, so that stations can lead around it."""
        if self.airspace.is_open:
            return box
        parts = shapely.get_parts(self.airspace.blocked)
        crossing = parts[shapely.intersects(parts, shapely.box(*(box + _OUTWARDS)).exterior)]
        if not len(crossing):
            return box
        wanted = shapely.total_bounds(crossing) + self.drone.usable_range / 8 * _OUTWARDS
        furthest = max(self.drone.range, *(box[2:] - box[:2])) * 1.5
        return box + np.clip((wanted - box) * _OUTWARDS, 0, furthest) * _OUTWARDS


def _landing_points(places: Places) -> Floats:
    """A point on each place, and the ends of those that are lines."""
    lines = shapely.get_parts(places.shapes[shapely.get_dimensions(places.shapes) == 1])
    ends = [shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)]
    return np.vstack([places.xy, *ends])


def _unflyable(findings: Sequence[replay.Finding]) -> RuntimeError:
    lines = [
        f"Route {f.leg.name}, leg {f.leg.seq}: {f.message}" if f.leg else f.message
        for f in findings[:5]
    ]
    return RuntimeError(
        "The plan failed its safety replay, so nothing was written. This is a fault in Perch; "
        f"another SEED or METHOD may avoid it. {' '.join(lines)}"
    )
