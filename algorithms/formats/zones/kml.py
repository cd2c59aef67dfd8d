"""The zones that the placemarks of a KML or KMZ file draw."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element  # nosec B405

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ...common.arrays import Floats
from ...common.wording import counted, listed
from ...errors import PerchError
from ...layers.zone_heights import Limit
from ...monitor import Monitor
from ...space.datums import WGS84
from . import shapes
from .attributes import stated
from .cells import joined
from .height_limits import with_height_limit
from .placemarks import Placemark
from .volume import Broken, Unreadable, Volume

_REFERENCES = {"relativeToGround": "AGL", "absolute": "AMSL"}
_WITHOUT_AREA = ("Point", "LineString", "Track", "Model")


class _Face(NamedTuple):
    """A shell and its holes, as longitude, latitude and height above ``reference``, if any."""

    rings: list[Floats]
    reference: str
    extruded: bool

    @property
    def has_area(self) -> bool:
        return bool(shapely.multipoints(self.rings[0][:, :2]).convex_hull.area)


def read_kml(
    placemarks: Sequence[Placemark], label: str, monitor: Monitor
) -> Iterator[Volume | Broken]:
    """A volume for each placemark, with the limits that its data state or else its shape has."""
    for mark, faces in _drawn(placemarks, label, monitor):
        try:
            if isinstance(faces, Unreadable):
                raise faces
            areas = [shapes.polygon(rings) for rings in _footprints(faces)]
            shape = shapes.on_the_map(shapely.union_all(areas))
        except Unreadable as problem:
            yield Broken(mark.name, str(problem))
            continue
        said = stated(mark.data)
        lower, upper = said.limits or _limits(faces)
        times = [mark.element.findtext(f"TimeSpan/{end}", "").strip() for end in ("begin", "end")]
        active = "/".join(times) if any(times) else said.active
        kind = said.kind or mark.folder
        lines = mark.description.split("\n")
        message = joined(*lines, "" if said.message in mark.description else said.message)
        volume = Volume(
            mark.id, mark.name, kind, lower, upper, active, shape, message=message, **said.terms()
        )
        yield volume if said.for_aircraft else with_height_limit(volume)


def kml_polygons(placemarks: Sequence[Placemark], label: str, monitor: Monitor) -> GeoDataFrame:
    """All polygons as they are drawn, with their placemarks' data as fields."""
    rows, names, polygons = [], [], []
    for mark, faces in _drawn(placemarks, label, monitor):
        try:
            if isinstance(faces, Unreadable):
                raise faces
            parts = [shapely.Polygon(shell, holes) for shell, *holes in _footprints(faces)]
        except Unreadable as problem:
            raise PerchError(
                f"Cannot read “{mark.name}” in {label}: {problem}. Mend the file."
            ) from None
        rows.append({key: value for key, value in mark.data.items() if key != "geometry"})
        names.append(mark.name)
        polygons.append(shapely.MultiPolygon(parts))
    return GeoDataFrame(rows, geometry=polygons, crs=WGS84).set_axis(names)


def _drawn(
    placemarks: Sequence[Placemark], label: str, monitor: Monitor
) -> list[tuple[Placemark, list[_Face] | Unreadable]]:
    """The placemarks that outline an area. A point beside a placemark's polygon is its label."""
    drawn: list[tuple[Placemark, list[_Face] | Unreadable]] = []
    loose, closed = [], []
    for mark in placemarks:
        monitor.check()
        try:
            faces, lines = list(_polygons(mark.element)), list(_lines(mark.element))
        except Unreadable as problem:
            drawn.append((mark, problem))
            continue
        loops = [line for line in lines if line.has_area and _is_closed(line.rings[0])]
        if loops and not faces:
            closed.append(mark.name)
        if faces or loops:
            drawn.append((mark, faces or loops))
        elif any(each.tag in _WITHOUT_AREA for each in mark.element.iter()):
            loose.append(mark.name)
        if (faces or loops) and _stick_out(lines, faces or loops):
            loose.append(mark.name)
    if loose and not drawn:
        raise PerchError(
            f"{label} holds only points or lines ({listed(loose)}), which have no area to avoid. "
            "Buffer them into polygons."
        )
    if loose:
        monitor.warn(
            f"In {label}, {counted(len(loose), 'placemark has', 'placemarks have')} points or "
            f"lines, which are NOT avoided: {listed(loose)}. If they are zones, buffer them."
        )
    if closed:
        monitor.warn(f"In {label}, closed lines are taken as zones: {listed(closed)}.")
    return drawn


def _polygons(placemark: Element) -> Iterator[_Face]:
    bounding = set()
    for polygon in placemark.iter("Polygon"):
        holes = polygon.findall("innerBoundaryIs//LinearRing")
        shells = [ring for ring in polygon.iter("LinearRing") if ring not in holes]
        if not shells:
            raise Unreadable("a polygon has no outline")
        bounding |= {*holes, *shells}
        yield from (_face(polygon, [shell, *holes]) for shell in shells)
    yield from (_face(it, [it]) for it in placemark.iter("LinearRing") if it not in bounding)


def _lines(placemark: Element) -> Iterator[_Face]:
    lines = placemark.iter("LineString")
    return (_face(it, [it]) for it in lines if it.findtext("coordinates", "").strip())


def _face(geometry: Element, rings: Sequence[Element]) -> _Face:
    reference = _REFERENCES.get(geometry.findtext("altitudeMode", "").strip(), "")
    extruded = geometry.findtext("extrude", "").strip() in ("1", "true")
    return _Face([_coordinates(ring) for ring in rings], reference, extruded)


def _coordinates(ring: Element) -> Floats:
    points = []
    for text in re.sub(r"\s*,\s*", ",", ring.findtext("coordinates", "")).split():
        try:
            lon, lat, *height = map(float, text.rstrip(",").split(","))
            (z,) = height or [0.0]
        except ValueError:
            raise Unreadable(f"“{text[:40]}” is not a longitude and latitude") from None
        points.append((*shapes.position(lon, lat), z))
    if not points:
        raise Unreadable("it has no coordinates")
    return np.array(points)


def _is_closed(line: Floats) -> bool:
    return bool((line[0, :2] == line[-1, :2]).all())


def _stick_out(lines: Sequence[_Face], faces: Sequence[_Face]) -> bool:
    """Whether lines do more than trace the faces' outline, to about a metre."""
    if not lines:
        return False
    hull, traced = (
        shapely.multipoints(np.vstack([face.rings[0][:, :2] for face in group])).convex_hull
        for group in (faces, lines)
    )
    return not hull.buffer(1e-5).covers(traced)


def _footprints(faces: Sequence[_Face]) -> list[list[Floats]]:
    """The rings of each polygon on the map. The walls of a solid count only if it has no lid."""
    # A ring along a parallel has no area in degrees, but may go around a pole.
    flat = [face for face in faces if face.has_area or np.ptp(face.rings[0][:, 0]) > 180]
    if flat:
        return [[ring[:, :2] for ring in face.rings if len(ring) > 2] for face in flat]
    walls = [shapely.multipoints(face.rings[0][:, :2]).convex_hull for face in faces]
    rooms = shapely.get_parts(shapely.polygonize([shapely.union_all(walls)]))
    if not len(rooms):
        raise Unreadable("its outline encloses no area")
    return [[shapely.get_coordinates(room.exterior)] for room in rooms]


def _limits(faces: Sequence[_Face]) -> tuple[Limit, Limit]:
    """Those of a solid. A lone surface in the air may be a floor or a lid, so it says nothing."""
    references = {face.reference for face in faces}
    heights = [np.vstack(face.rings)[:, 2] for face in faces]
    low, high = float(min(map(np.min, heights))), float(max(map(np.max, heights)))
    if len(references) > 1 or not (reference := references.pop()) or not high > 0:
        return Limit(), Limit()
    if all(face.extruded and z.min() > 0 for face, z in zip(faces, heights)):
        return Limit(0.0, "AGL"), Limit(high, reference)
    has_walls = any(not face.has_area and np.ptp(z) for face, z in zip(faces, heights))
    if has_walls and not any(face.extruded for face in faces):
        return Limit(low, reference), Limit(high, reference)
    return Limit(), Limit()
