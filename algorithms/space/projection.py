"""The plane in which a job is measured, in metres, and the ways into and out of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from ..common.arrays import Bools, Floats, Geometries, Ints
from ..common.geometries import shapes_of
from ..errors import PerchError
from .bulk import Bulk, Region, on_earth, with_company
from .datums import WGS84, reprojection
from .planes import choose_plane, middle
from .units import AS_DEGREES, AS_METRES, Labelled, check_units, look_like_degrees, look_like_metres

Role = tuple[str, GeoDataFrame]

FAR = "It lies far from the rest"
MAKE_POINTS = (
    "If it is a table with coordinates in two fields, run “Create points layer from table” on it, "
    "and choose the result."
)
_NOTABLE_ERROR = 5e-3


def layer_label(layer: GeoDataFrame, role: str) -> str:
    """How messages name a layer: by its role, and by ``attrs["name"]`` where it has one."""
    name = layer.attrs.get("name")
    return f"{role} layer “{name}”" if name else f"{role} layer"


def layer_crs(layer: GeoDataFrame, role: str) -> CRS:
    crs = layer.crs
    if (
        crs is None
        or not (crs.is_projected or crs.is_geographic)
        or "undefined" in crs.name.lower()
    ):
        if len(layer) and layer.geometry.isna().all():
            raise PerchError(f"The {layer_label(layer, role)} has no geometry. {MAKE_POINTS}")
        raise PerchError(
            f"The {layer_label(layer, role)} has no coordinate reference system (CRS), so its "
            "units are unknown. Give it one with “Assign projection”."
        )
    return crs


class Frame:
    """The first layer's own CRS where that is true to scale, and a local projection otherwise.

    ``layers`` are (role, layer) pairs that show where the job is, the first layer first.
    Failed geocodes among them do not move the frame. ``reach`` is the drone's range, if any.
    A far part of the first layer belongs to the job if another layer is there too. Where there
    is no other, a second place of its own will do, or one of the ``stations`` layers.
    ``doubts`` are warnings for the user.
    """

    def __init__(
        self, layers: Sequence[Role], reach: float = 0.0, stations: Sequence[Role] = ()
    ) -> None:
        probes = [_Probes.of(layer, role) for role, layer in layers]
        self.output_crs = probes[0].crs
        self.doubts = check_units([it.labelled for it in probes])
        voters = _voters(probes, zeros=False) or _voters(probes, zeros=True)
        if not voters:
            remedy = "Check its coordinate reference system, and whether x and y are swapped."
            raise PerchError(
                f"No feature of the {probes[0].label} has a position on Earth. "
                f"{remedy if len(probes[0].xy) else MAKE_POINTS}"
            )
        self.bulk = Bulk([Region.of(voters)], reach)
        self._add_far_regions(probes, stations)
        lonlat = np.vstack([it.lonlat[~self._lost(it.xy, it.lonlat, it.crs)] for it in probes])
        self.centre = middle(lonlat)
        self.crs, error = choose_plane(self.output_crs, lonlat)
        if error > _NOTABLE_ERROR:
            self.doubts.append(
                f"The job is spread so widely that lengths may be overstated by {error:.1%}. Plan "
                "each region on its own for true ones."
            )
        self._metres_per_unit = self.crs.axis_info[0].unit_conversion_factor

    def astray(self, xy: Floats, crs: CRS) -> dict[int, str]:
        """The points that cannot be part of this job, each with the reason."""
        lonlat = reprojection(crs, WGS84)(xy)
        lost = np.flatnonzero(self._lost(xy, lonlat, crs))
        xy, lonlat = xy[lost], lonlat[lost]
        causes = {
            "It lies at 0, 0, far from the rest: probably a failed geocode.": _at_zero(xy, lonlat),
            f"{FAR}: its x and y are probably swapped.": self._swapped(xy, lonlat, crs),
            f"{FAR}: its coordinates {AS_DEGREES}.": look_like_degrees(xy, crs),
            f"{FAR}: its coordinates {AS_METRES}.": look_like_metres(xy, crs),
            f"{FAR}: check its coordinates and its CRS.": np.ones(len(lost), bool),
        }
        reasons, first_fit = list(causes), np.argmax(list(causes.values()), axis=0)
        return {index: reasons[cause] for index, cause in zip(lost.tolist(), first_fit)}

    def is_near(self, xy: Floats, crs: CRS) -> Bools:
        return self.bulk.is_near(reprojection(crs, WGS84)(xy))

    def to_metres(self, geometries: Geometries, crs: Any) -> Geometries:
        convert = reprojection(crs, self.crs)
        return shapely.transform(geometries, lambda xy: convert(xy) * self._metres_per_unit)

    def from_metres(self, geometries: Geometries, crs: Any = None) -> Geometries:
        """Into ``crs``, by default the first layer's. Lines stay whole across the antimeridian."""
        crs = self.output_crs if crs is None else CRS(crs)
        convert = reprojection(self.crs, crs)
        converted = shapely.transform(geometries, lambda xy: convert(xy / self._metres_per_unit))
        return unwrap(converted, crs)

    def _lost(self, xy: Floats, lonlat: Floats, crs: CRS) -> Bools:
        lost = ~self.bulk.is_near(lonlat)
        xy, lonlat = xy[lost], lonlat[lost]
        suspect = _at_zero(xy, lonlat) | self._swapped(xy, lonlat, crs)
        lost[lost.copy()] = suspect | self.bulk.is_astray(lonlat)
        return lost

    def _swapped(self, xy: Floats, lonlat: Floats, crs: CRS) -> Bools:
        return self.is_near(xy[:, ::-1], crs) | self.bulk.is_near(lonlat[:, ::-1])

    def _add_far_regions(self, probes: Sequence[_Probes], stations: Sequence[Role]) -> None:
        first = probes[0]
        far = self.bulk.is_astray(first.lonlat) & first.on_earth
        xy, lonlat = first.xy[far], first.lonlat[far]
        suspect = _at_zero(xy, lonlat) | look_like_degrees(xy, first.crs)
        far[far.copy()] = ~(suspect | self._swapped(xy, lonlat, first.crs))
        chosen = far[first.features].all(axis=1)
        if not chosen.any():
            return
        others = probes[1:] or [_Probes.of(layer, role) for role, layer in stations]
        witnesses = [it.lonlat[it.on_earth] for it in others]
        if len(probes) == 1:
            # A polygon's own corners are no second place.
            places = np.where(first.is_area[:, None], first.features[:, :1], first.features)
            witnesses.append(with_company(first.lonlat[places[chosen].ravel()]))
        self.bulk.add_regions(first.lonlat[first.features[chosen]], np.vstack(witnesses))


def unwrap(geometries: Geometries, crs: CRS) -> Geometries:
    """Carry a geometry that crosses the antimeridian past 180° rather than around the world."""
    period = world_width(crs)
    if not period or not len(geometries):
        return geometries
    bounds = shapely.bounds(geometries)
    geometries = geometries.copy()
    for index in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > period / 2):
        rings = shapely.get_parts(geometries[index])
        if shapely.get_dimensions(geometries[index]) == 2:
            rings = shapely.get_rings(rings)
        steps = np.abs(np.concatenate([np.diff(shapely.get_coordinates(r)[:, 0]) for r in rings]))
        # An edge from −180° to 180° is meant: it belongs to a box around the world.
        if np.any((steps > period / 2) & (steps < period * (1 - 1e-9))):
            geometries[index] = shapely.transform(
                geometries[index],
                lambda xy: xy + np.outer(np.round((xy[0, 0] - xy[:, 0]) / period), (period, 0)),
            )
    return geometries


def world_width(crs: CRS) -> float:
    """Once around the Earth in its x, or 0 where x does not go round."""
    if crs.is_geographic:
        return 2 * np.pi / crs.axis_info[0].unit_conversion_factor
    if "Pseudo-Mercator" in crs.name or "World Mercator" in crs.name:
        return 2 * np.pi * crs.ellipsoid.semi_major_metre
    return 0.0


class _Probes(NamedTuple):
    """The first, middle and last vertex of each geometry: ``features`` are (n, 3) indices."""

    label: str
    crs: CRS
    xy: Floats
    lonlat: Floats
    features: Ints
    is_area: Bools

    @classmethod
    def of(cls, layer: GeoDataFrame, role: str) -> _Probes:
        shapes, crs = shapes_of(layer), layer_crs(layer, role)
        xy, owner = shapely.get_coordinates(shapes, return_index=True)
        rows, first, count = np.unique(owner, return_index=True, return_counts=True)
        vertices = np.column_stack([first, first + count // 2, first + count - 1])
        used, features = np.unique(vertices.ravel(), return_inverse=True)
        lonlat = reprojection(crs, WGS84)(xy[used])
        is_area = shapely.get_dimensions(shapes[rows]) == 2
        return cls(
            layer_label(layer, role), crs, xy[used], lonlat, features.reshape(-1, 3), is_area
        )

    @property
    def labelled(self) -> Labelled:
        return Labelled(self.label, self.xy, self.crs)

    @property
    def on_earth(self) -> Bools:
        return on_earth(self.lonlat)


def _voters(probes: Sequence[_Probes], zeros: bool) -> list[Floats]:
    """For each layer that has any, in degrees, the features that may say where the job is."""
    voters = []
    for it in probes:
        sound = (it.on_earth & (zeros | ~_at_zero(it.xy, it.lonlat)))[it.features].all(axis=1)
        if sound.any():
            voters.append(it.lonlat[it.features[sound]])
    return voters


def _at_zero(xy: Floats, lonlat: Floats) -> Bools:
    return (np.abs(xy).max(axis=-1) < 1e-6) | (np.abs(lonlat).max(axis=-1) < 1e-6)
