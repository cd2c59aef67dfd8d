"""The zones that matter to flights at one height: in cruise, and at take-off and landing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from ..common.arrays import Bools, Floats, Geometries
from ..common.boxes import widened
from ..errors import PerchError
from ..flight.itinerary import Leg
from ..flight.memory import Memory
from ..monitor import Monitor
from ..replay.legs import Finding
from ..space.ground import Ground
from ..space.outline import polygons_in
from ..space.projection import Frame, layer_label
from ..space.zones import repaired
from .obstacles import ZoneLayers, layers_in, read_obstacles, zones_around
from .zone_heights import Limit, Validity, limits_of
from .zone_warnings import warn_of_advisory, warn_of_left_out, warn_of_legal_limit

_ROLE = "no-fly zones"
# The lowest and the highest ground, above sea level, over which a flight is in a zone.
Band = tuple[float, float]
_ANYWHERE: Band = (-math.inf, math.inf)
_PLANNED_CORNERS, _JUDGED_CORNERS = 4_000, 100_000
_PLANNED_MARGIN_M = 1.0


class Height(NamedTuple):
    """Flights hold ``altitude`` above the ground, within ``tolerance`` over a known ``ground``.

    With an altitude of 0 the height is unknown, and so every zone blocks. Flights that are still
    ``to_plan`` keep off a wider and plainer outline of high ground than they are judged by.
    Where they fly higher in places, as over a valley, ``peak`` is their greatest height above the
    ground, and every zone between the two heights blocks.
    """

    altitude: float = 0.0
    ground: Ground | None = None
    tolerance: float = 0.0
    to_plan: bool = False
    peak: float = 0.0

    @property
    def leeway(self) -> float:
        return 0.0 if self.ground is None else min(self.tolerance, self.altitude / 10)

    @property
    def top(self) -> float:
        """The greatest height that is planned."""
        return max(self.altitude, self.peak)

    @property
    def span(self) -> tuple[float, float]:
        """The least and the greatest height of a cruise."""
        return self.altitude - self.leeway, self.top + self.leeway


class Zones(NamedTuple):
    """Polygons in metres. No flight enters ``cruise``, or takes off or lands in ``landing``."""

    cruise: Geometries
    landing: Geometries

    def bars_landing(self, xy: Floats, clearance: float) -> Bools:
        """Which points lie in a ``landing`` zone, or within the clearance of one."""
        barred = np.zeros(len(xy), bool)
        if len(self.landing) and len(xy):
            pads = shapely.STRtree(shapely.points(xy))
            barred[pads.query(self.landing, "dwithin", clearance)[1]] = True
        return barred

    def landing_findings(self, legs: Sequence[Leg], clearance: float) -> Iterator[Finding]:
        """A finding for each take-off and each landing through a zone that flights pass over."""
        ends = [
            (leg, place, verb)
            for leg in legs
            for place, verb in ((leg.source, "takes off"), (leg.target, "lands"))
            if place.is_pad and len(self.landing)
        ]
        xy = np.array([(place.x, place.y) for _, place, _ in ends]).reshape(-1, 2)
        for index in np.flatnonzero(self.bars_landing(xy, clearance)):
            leg, place, verb = ends[index]
            message = f"It {verb} at “{place.name}”, through or beside a low no-fly zone."
            yield Finding("zone", message, leg, shapely.Point(xy[index]))


def zones_near(
    layers: ZoneLayers,
    frame: Frame,
    box: Floats,
    margin: float,
    monitor: Monitor,
    *,
    clearance: float = 0.0,
    height: Height = Height(),
    subject: str = "job",
) -> Zones:
    """The zones that can matter to flights within ``margin`` of ``box``. In doubt, a zone blocks.

    ``subject`` is what messages call those flights.
    """
    require_complete(layers, height, box)
    around = widened(box, margin)
    cruise, landing = [np.empty(0, object)], [np.empty(0, object)]
    for layer in layers_in(layers):
        polygons = read_obstacles(layer, frame, monitor)
        if len(polygons) and not len(zones_around(polygons, around, clearance)):
            label = layer_label(layer, _ROLE)
            monitor.warn(f"No zone of the {label} is near the {subject}. Check its CRS.")
        if height.altitude and len(polygons):
            judged = _judged(layer, polygons, frame, height, monitor)
        else:
            judged = Zones(polygons, polygons[:0])
        cruise.append(judged.cruise)
        landing.append(judged.landing)
        _warn_about(layer, frame, around, height, monitor)
    return Zones(*(zones_around(np.concatenate(it), around, clearance) for it in (cruise, landing)))


def state_heights(layers: ZoneLayers) -> bool:
    """Whether the height of flight makes any difference to these layers."""
    return any(
        math.isfinite(Validity.of(layer).read) or set(limits_of(layer)) - {(Limit(), Limit())}
        for layer in layers_in(layers)
    )


def heights_to_remember(layers: ZoneLayers) -> list[dict[str, float]]:
    """For ``Memory.zone_heights``."""
    stamps = (Validity.of(layer).fields() for layer in layers_in(layers))
    return [stamp for stamp in stamps if stamp.keys() - {"read_m"}]


def require_complete(layers: ZoneLayers, height: Height, box: Floats) -> None:
    """Refuse a layer from perch:zones that has left out a zone which flights may be in."""
    for layer in layers_in(layers):
        _require_valid(Validity.of(layer), layer_label(layer, _ROLE), height, box)


def require_as_remembered(
    plans: Sequence[Memory], layers: ZoneLayers, height: Height, box: Floats
) -> None:
    """What a plan's layers left out counts without them too, until the file is read again."""
    if not any(Validity.of(layer).fields() for layer in layers_in(layers)):
        for stamp in (stamp for plan in plans for stamp in plan.zone_heights):
            _require_valid(Validity.of(pd.DataFrame([stamp])), "plan's zone layer", height, box)


def _require_valid(valid: Validity, label: str, height: Height, box: Floats) -> None:
    altitude, top, ground = height.altitude, height.top, height.ground
    if not altitude:
        return
    for flown in (top, altitude):
        if not (valid.over < flown < valid.upto or abs(flown - valid.read) < 0.01):
            edge = f"up to {valid.over:g}" if flown <= valid.over else f"from {valid.upto:g}"
            again = f"{math.ceil(top)} and KEEP_BELOW" if top > altitude else f"{altitude:g}"
            raise PerchError(
                f"The {label} was read for a height of {valid.read:g} m, and left out a zone that "
                f"applies {edge} m. A flight at {flown:g} m could cross it. Run “No-fly zones "
                f"from an airspace file” (perch:zones) again with ALTITUDE {again}."
            )
    if ground is not None and math.isfinite(valid.sea):
        highest = ground.span(shapely.multipoints(box.reshape(2, 2)))[1]
        if highest + top >= valid.sea:
            raise PerchError(
                f"The {label} left out a zone that may begin {valid.sea:,.0f} m above sea "
                f"level, and the ground here rises to {highest:,.0f} m. Run “No-fly zones from "
                f"an airspace file” (perch:zones) again with GROUND {math.ceil(highest)}."
            )


def _warn_about(
    layer: GeoDataFrame, frame: Frame, box: Floats, height: Height, monitor: Monitor
) -> None:
    def is_near(rows: list[int]) -> bool:
        polygons = read_obstacles(layer.iloc[rows], frame, monitor.muted())
        return bool(len(zones_around(polygons, box, 0.0)))

    label = layer_label(layer, _ROLE)
    warn_of_legal_limit(layer, label, height.altitude, height.span[0], is_near, monitor)
    warn_of_left_out(
        Validity.of(layer), label, (height.altitude, height.top), height.leeway, monitor
    )
    blocking = [
        row
        for row, limits in enumerate(limits_of(layer))
        if not height.altitude or _band(*limits, height) is not None
    ]
    warn_of_advisory(layer, label, blocking, is_near, monitor)


def _judged(
    layer: GeoDataFrame, polygons: Geometries, frame: Frame, height: Height, monitor: Monitor
) -> Zones:
    """``polygons`` are those of the whole layer, which serve where no zone has a known limit."""
    groups: dict[tuple[Band | None, Band | None], list[int]] = {}
    for row, (lower, upper) in enumerate(limits_of(layer)):
        # A climb passes every height up to the flight's, so only the floor can spare it.
        bands = _band(lower, upper, height), _band(lower, Limit(), height)
        groups.setdefault(bands, []).append(row)
    if set(groups) == {(_ANYWHERE, _ANYWHERE)}:
        return Zones(polygons, polygons[:0])
    cruise, landing = [polygons[:0]], [polygons[:0]]
    for (flight, climb), rows in groups.items():
        if climb is not None:
            own = repaired(read_obstacles(layer.iloc[rows], frame, monitor.muted()), monitor)
            cruise.append(_over(own, flight, height))
            landing.append(_over(own, None if climb == flight else climb, height))
    spared = sum(len(rows) for (flight, _), rows in groups.items() if flight is None)
    if spared:
        monitor.info(
            f"Flights at {height.altitude:g} m pass above or below {spared:,} of the zones in the "
            f"{layer_label(layer, _ROLE)}."
        )
    return Zones(np.concatenate(cruise), np.concatenate(landing))


def _band(lower: Limit, upper: Limit, height: Height) -> Band | None:
    """None where the flight is never between the limits."""
    lowest, highest = height.span
    floor, top = lower.above_ground, upper.above_ground
    if (floor is not None and floor > highest) or (top is not None and top < lowest):
        return None
    if height.ground is None:
        return _ANYWHERE
    return (
        lower.above_sea[0] - highest if lower.above_sea else -math.inf,
        upper.above_sea[1] - lowest if upper.above_sea else math.inf,
    )


def _over(polygons: Geometries, band: Band | None, height: Height) -> Geometries:
    """The parts of the polygons that may lie over ground in the band."""
    if band is None or not len(polygons):
        return polygons[:0]
    if height.ground is None or band == _ANYWHERE:
        return polygons
    corners = _PLANNED_CORNERS if height.to_plan else _JUDGED_CORNERS
    squares = height.ground.between(shapely.multipolygons(polygons), *band, corners)
    # The margin closes the gap between two squares that meet at a corner.
    squares = squares.buffer(_PLANNED_MARGIN_M if height.to_plan else 0, join_style="mitre")
    return polygons_in(shapely.intersection(polygons, squares))
