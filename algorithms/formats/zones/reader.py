"""Reads an airspace file, and keeps the zones that a flight at one height must avoid."""

from __future__ import annotations

import io
import math
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame, read_file

from ...common.geometries import shapes_of
from ...common.wording import counted, listed
from ...errors import PerchError, require_at_least
from ...layers.zone_heights import Validity, upside_down
from ...monitor import Monitor
from ...space.projection import WGS84, layer_crs, reprojection
from ..text import read_text, trim
from .attributes import USUAL_GROUND
from .geozones import read_geozones
from .kml import kml_polygons, read_kml
from .openair import read_openair
from .placemarks import is_kml, read_placemarks
from .volume import Broken, Volume

MAX_FILE_BYTES = 200_000_000
_SHAPEFILE_MARK = b"\x00\x00\x27\x0a"


def read_zones(
    path: str | os.PathLike[str],
    *,
    altitude: float = 100.0,
    ground: float | None = None,
    keep_below: bool = False,
    skip_broken: bool = False,
    encoding: str = "",
    monitor: Monitor | None = None,
) -> GeoDataFrame:
    """The zones that restrict a flight ``altitude`` metres above the ground, in WGS 84.

    A zone stays unless it surely does not. ``ground``, the highest terrain in metres above sea
    level, lets floors above sea level be compared. ``keep_below`` also keeps zones under the
    flight, for take-off and landing. ``attrs["left_out"]`` counts the others, and fields
    record the heights for which none of them matters.
    """
    monitor = monitor or Monitor()
    require_at_least("The height of flight (ALTITUDE)", altitude)
    if ground is not None:
        require_at_least("The highest ground (GROUND)", ground, -500)
    volumes, broken = _read_volumes(Path(path), encoding, skip_broken, monitor)
    fates = [_fate(volume, altitude, ground, keep_below) for volume in volumes]
    groups = defaultdict(list)
    for volume, fate in zip(volumes, fates):
        groups[fate].append(volume)
    kept = [volume for volume, fate in zip(volumes, fates) if fate in ("kept", "unsure")]
    monitor.info(f"Kept {len(kept):,} of {counted(len(volumes), 'zone')}.")
    _explain(groups, altitude, monitor)
    if ground is None and (high := [it for it in groups["above"] if it.usual_ground]):
        monitor.warn(
            f"{_names(high)}: left out as above the flight, which holds where the ground is under "
            f"{USUAL_GROUND:,.0f} m. In higher country, give the highest ground (GROUND)."
        )
    _warn_about(kept, monitor)
    layer = _layer(kept)
    _validity(groups, altitude, ground).stamp(layer)
    layer.attrs["left_out"] = broken + len(volumes) - len(kept)
    return layer


def read_kml_polygons(path: str | os.PathLike[str], monitor: Monitor) -> GeoDataFrame:
    """Every polygon of a KML or KMZ file, whatever its height."""
    name = Path(path).name
    layer = kml_polygons(read_placemarks(_content(Path(path)), name, "", monitor), name, monitor)
    layer.attrs["name"] = name
    return layer


def _content(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise PerchError(
                f"{path.name} has {path.stat().st_size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_FILE_BYTES / 1e6:g} MB. Use the file of one country or region."
            )
        return path.read_bytes()
    except OSError as error:
        raise PerchError(f"Cannot open {path} ({error.strerror}). Choose another file.") from None


def _zones_in(path: Path, encoding: str, monitor: Monitor) -> Iterator[Volume | Broken]:
    content, name = _content(path), path.name
    if is_kml(content):
        return read_kml(read_placemarks(content, name, encoding, monitor), name, monitor)
    if content.startswith(_SHAPEFILE_MARK):
        return read_geozones(_as_geojson(path), name, monitor)
    text = read_text(
        lambda: io.BytesIO(content),
        lambda stream: stream.read(),
        name=name,
        encoding=encoding,
        monitor=monitor,
    )
    text = text.lstrip("\ufeff").rstrip("\x1a\x00 \n")
    if trim(text[:1000]).startswith(("{", "[")):
        return read_geozones(text, name, monitor)
    return read_openair(text, name)


def _as_geojson(shapefile: Path) -> str:
    try:
        layer = read_file(shapefile)
    except (RuntimeError, ValueError, ImportError) as error:
        raise PerchError(f"Cannot read {shapefile.name} ({error}). Save it as GeoJSON.") from None
    layer.attrs["name"] = shapefile.name
    convert = reprojection(layer_crs(layer, "zones"), WGS84)
    shapes = shapely.transform(shapes_of(layer), convert)
    return GeoDataFrame(layer.drop(columns="geometry"), geometry=shapes).to_json(default=str)


def _read_volumes(
    path: Path, encoding: str, skip_broken: bool, monitor: Monitor
) -> tuple[list[Volume], int]:
    """The zones, and how many more were skipped."""
    volumes, broken = [], 0
    for zone in _zones_in(path, encoding, monitor):
        monitor.check()
        if not isinstance(zone, Broken):
            volumes.append(zone)
        elif skip_broken:
            broken += 1
            monitor.warn(f"Left out “{zone.name}”, which flights will cross: {zone.problem}.")
        else:
            raise PerchError(
                f"Cannot read “{zone.name}” in {path.name}: {zone.problem}. Mend the file, or go "
                "on without this zone (SKIP_BROKEN)."
            )
    return volumes, broken


def _fate(volume: Volume, altitude: float, ground: float | None, keep_below: bool) -> str:
    if not volume.restricts:
        return "free"
    if upside_down(volume.lower, volume.upper):
        return "unsure"
    floor, ceiling = volume.floor(ground), volume.upper.above_ground
    if floor is not None and floor > altitude:
        return "above"
    if ceiling is not None and ceiling < altitude and not keep_below:
        return "below"
    return "unsure" if floor is None else "kept"


def _validity(groups: dict[str, list[Volume]], altitude: float, ground: float | None) -> Validity:
    above, below = groups["above"], groups["below"]
    return Validity(
        altitude,
        max((volume.upper.above_ground or 0.0 for volume in below), default=-math.inf),
        min((volume.floor(ground) or 0.0 for volume in above), default=math.inf),
        min((sea[0] for volume in above if (sea := volume.lower.above_sea)), default=math.inf),
    )


def _explain(groups: dict[str, list[Volume]], altitude: float, monitor: Monitor) -> None:
    height = f"{altitude:g} m above the ground"
    for fate, tell, message in (
        ("free", monitor.info, "Left out {count} without a restriction: {names}."),
        ("above", monitor.info, "Left out {count} starting higher than {height}: {names}."),
        (
            "below",
            monitor.warn,
            "Left out {count} ending lower than {height}: {names}. To rule out take-off and "
            "landing there, keep the zones below the flight (KEEP_BELOW).",
        ),
        (
            "unsure",
            monitor.warn,
            "Kept {count} whose limits cannot be compared with {height}: {names}. Where a floor "
            "counts from sea level, the highest ground (GROUND) or a planner's DEM settles it.",
        ),
    ):
        if volumes := groups.get(fate):
            count = counted(len(volumes), "zone")
            tell(message.format(count=count, height=height, names=_names(volumes)))


def _warn_about(kept: list[Volume], monitor: Monitor) -> None:
    if not kept:
        monitor.warn("No zone is left, so the layer is empty. Check the file and ALTITUDE.")
    if timed := [volume for volume in kept if volume.active]:
        monitor.info(
            f"Kept {counted(len(timed), 'zone')} in force only at times; see the field “active”."
        )
    for doubt in sorted({volume.doubt for volume in kept} - {""}):
        monitor.warn(f"{doubt} {_names([volume for volume in kept if volume.doubt == doubt])}.")


def _names(volumes: list[Volume]) -> str:
    return listed(list(dict.fromkeys(volume.name for volume in volumes)))


def _layer(volumes: list[Volume]) -> GeoDataFrame:
    columns = {
        name: np.array([getattr(volume, name) for volume in volumes], object)
        for name in ("id", "name", "kind")
    }
    for end in ("lower", "upper"):
        limits = [getattr(volume, end) for volume in volumes]
        columns[f"{end}_m"] = np.array([limit.metres for limit in limits], float).round(4)
        columns[f"{end}_ref"] = np.array([limit.reference for limit in limits], object)
    columns["active"] = np.array([volume.active for volume in volumes], object)
    return GeoDataFrame(columns, geometry=[volume.shape for volume in volumes], crs=WGS84)
