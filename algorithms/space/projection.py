"""The plane in which a job is measured, in metres, and the ways into and out of it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS, Geod

from ..common.arrays import Bools, Floats, Geometries
from ..errors import PerchError
from .bulk import Bulk, on_earth
from .datums import WGS84, reprojection

SCALE_TOLERANCE = 1e-3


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
        raise PerchError(
            f"The {layer_label(layer, role)} has no coordinate reference system (CRS), so its "
            "units are unknown. Give it one with “Assign projection”."
        )
    return crs


class Frame:
    """The first layer's own CRS where that is true to scale, and a local projection otherwise.

    ``layers`` are (role, layer) pairs that show where the job is, the first layer first.
    Failed geocodes among them do not move the frame. ``reach`` is the drone's range, if any.
    """

    def __init__(self, layers: Sequence[tuple[str, GeoDataFrame]], reach: float = 0.0) -> None:
        self.output_crs = layer_crs(layers[0][1], layers[0][0])
        probes = [(_probes(layer), layer_crs(layer, role)) for role, layer in layers]
        voters = _voters(probes, zeros=False) or _voters(probes, zeros=True)
        if not voters:
            raise PerchError(
                f"No feature of the {layer_label(layers[0][1], layers[0][0])} has a position on "
                "Earth. Check its geometry and its coordinate reference system."
            )
        self.bulk = Bulk.of(voters, reach)
        kept = []
        for features, crs in probes:
            xy = features.reshape(-1, 2)
            belongs = np.array([why is None for why in self.astray(xy, crs)], bool)
            kept.append(reprojection(crs, WGS84)(xy[belongs]))
        lonlat = np.vstack(kept)
        self.centre = _middle(lonlat)
        if _true_to_scale(self.output_crs, lonlat):
            self.crs = self.output_crs
        else:
            # Azimuthal equidistant never understates a length, so flights stay within range.
            lon, lat = np.round(self.centre, 4).tolist()
            self.crs = CRS.from_dict({"proj": "aeqd", "lon_0": lon, "lat_0": lat, "datum": "WGS84"})
        self._metres_per_unit = self.crs.axis_info[0].unit_conversion_factor

    def astray(self, xy: Floats, crs: CRS) -> list[str | None]:
        """For each point, why it cannot be part of this job, or None where it can."""
        lonlat = reprojection(crs, WGS84)(xy)
        zero = _is_zero(xy) | _is_zero(lonlat)
        swapped = self.is_near(xy[:, ::-1], crs) | self.bulk.is_near(lonlat[:, ::-1])
        lost = self.bulk.is_astray(lonlat) | (~self.bulk.is_near(lonlat) & (zero | swapped))
        reasons: list[str | None] = [None] * len(xy)
        for index in np.flatnonzero(lost):
            if zero[index]:
                reasons[index] = "It lies at 0, 0, far from the rest: probably a failed geocode."
            elif swapped[index]:
                reasons[index] = "It lies far from the rest: its x and y are probably swapped."
            else:
                reasons[index] = "It lies far from the rest: check its coordinates and its CRS."
        return reasons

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


def unwrap(geometries: Geometries, crs: CRS) -> Geometries:
    """Carry a geometry that crosses the antimeridian past 180° rather than around the world."""
    period = _world_width(crs)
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


def _world_width(crs: CRS) -> float:
    if crs.is_geographic:
        return 2 * np.pi / crs.axis_info[0].unit_conversion_factor
    if "Pseudo-Mercator" in crs.name or "World Mercator" in crs.name:
        return 2 * np.pi * crs.ellipsoid.semi_major_metre
    return 0.0


def _probes(layer: GeoDataFrame) -> Floats:
    """The first, middle and last vertex of each geometry, as (features, 3, 2)."""
    xy, owner = shapely.get_coordinates(np.asarray(layer.geometry), return_index=True)
    _, first, count = np.unique(owner, return_index=True, return_counts=True)
    return xy[np.column_stack([first, first + count // 2, first + count - 1])]


def _voters(probes: Sequence[tuple[Floats, CRS]], zeros: bool) -> list[Floats]:
    """For each layer that has any, in degrees, the features that may say where the job is."""
    voters = []
    for xy, crs in probes:
        lonlat = reprojection(crs, WGS84)(xy.reshape(-1, 2)).reshape(xy.shape)
        sound = on_earth(lonlat) & (zeros | ~(_is_zero(xy) | _is_zero(lonlat)))
        if sound.all(axis=1).any():
            voters.append(lonlat[sound.all(axis=1)])
    return voters


def _is_zero(xy: Floats) -> Bools:
    return np.abs(xy).max(axis=-1) < 1e-6


def _middle(lonlat: Floats) -> Floats:
    east = (lonlat[:, 0] - lonlat[0, 0] + 180) % 360 - 180
    lon = lonlat[0, 0] + (east.min() + east.max()) / 2
    return np.array([(lon + 180) % 360 - 180, (lonlat[:, 1].min() + lonlat[:, 1].max()) / 2])


def _true_to_scale(crs: CRS, lonlat: Floats) -> bool:
    if not crs.is_projected:
        return False
    extremes = np.concatenate([lonlat.argmin(axis=0), lonlat.argmax(axis=0)])
    probes = np.vstack([lonlat[extremes], _middle(lonlat)])
    project = reprojection(WGS84, crs)
    step = functools.partial(Geod(ellps="WGS84").fwd, *probes.T, dist=np.full(len(probes), 100.0))
    for azimuth in (0.0, 45.0, 90.0, 135.0):
        ends = np.column_stack(step(az=np.full(len(probes), azimuth))[:2])
        with np.errstate(invalid="ignore"):
            units = np.linalg.norm(project(ends) - project(probes), axis=1)
        scale = units * crs.axis_info[0].unit_conversion_factor / 100.0
        if not np.all(np.abs(scale - 1) <= SCALE_TOLERANCE):
            return False
    return True
